//! One line of source with its labels. Ariadne sees only that line, cut to a window, so the cost of
//! a finding depends neither on the size of the file nor on the length of the line.

use crate::diagnostic::Diagnostic;
use crate::source::text::{plain, visible};
use crate::source::{Sources, Span};
use ariadne::{Color, Config, Report, ReportKind, Source};
use std::ops::Range;

/// A line of more bytes than this is cut.
const WIDTH: usize = 200;
/// The bytes that a cut line keeps around its labels.
const CONTEXT: usize = 40;
/// More labels than this repeat their line, since ariadne's time is cubic in their number.
const MAX_LABELS: usize = 6;

struct Mark<'a> {
    span: Span,
    message: &'a str,
    primary: bool,
}

pub struct Excerpt<'a> {
    /// From 0.
    pub line: usize,
    marks: Vec<Mark<'a>>,
}

impl<'a> Excerpt<'a> {
    /// In the order of the text, the diagnostic's own file first.
    pub fn all(sources: &Sources, diagnostic: &'a Diagnostic) -> Vec<Self> {
        let main = diagnostic.span;
        let line_of = |span: Span| (span.file, sources.get(span.file).line_of(span.range().start));
        let is_primary = |span: Span| {
            line_of(span) == line_of(main) && span.start <= main.end && main.start <= span.end
        };
        let mut marks: Vec<Mark> = (diagnostic.labels.iter())
            .map(|l| Mark { span: l.span, message: &l.message, primary: is_primary(l.span) })
            .collect();
        if !marks.iter().any(|mark| mark.primary) {
            marks.push(Mark { span: main, message: "", primary: true });
        }
        marks.sort_by_key(|mark| (mark.span.file != main.file, mark.span));

        let mut excerpts: Vec<Excerpt> = Vec::new();
        for mark in marks {
            let (file, line) = line_of(mark.span);
            match excerpts.last_mut() {
                Some(last)
                    if (last.start().file, last.line) == (file, line) && last.fits(&mark) =>
                {
                    last.marks.push(mark);
                }
                _ => excerpts.push(Excerpt { line, marks: vec![mark] }),
            }
        }
        excerpts
    }

    pub fn start(&self) -> Span {
        self.marks[0].span
    }

    fn fits(&self, mark: &Mark) -> bool {
        let distance = (mark.span.start - self.start().start) as usize;
        self.marks.len() < MAX_LABELS && distance < WIDTH - 2 * CONTEXT
    }

    /// The line, then the rows below it. `colors` are for the primary label and for the others.
    pub fn draw(&self, sources: &Sources, colors: [Option<Color>; 2]) -> Vec<String> {
        let source = sources.get(self.start().file);
        let line = source.line_range(self.line);
        let window = self.window(&source.text, line.clone());
        let [before, after] = [line.start < window.start, window.end < line.end]
            .map(|is_cut| if is_cut { "…" } else { "" });
        let shown = source.text[window.clone()].chars();
        let shown: String = shown.map(|c| if c == '\t' { c } else { visible(c) }).collect();
        let column = |offset: u32| {
            let passed = window.start..(offset as usize).clamp(window.start, window.end);
            before.chars().count() + source.text[passed].chars().count()
        };
        let labels = self.marks.iter().map(|mark| {
            let start = column(mark.span.start);
            let label = ariadne::Label::new(start..column(mark.span.end).max(start + 1));
            let label = label.with_message(plain(mark.message));
            match colors[usize::from(!mark.primary)] {
                Some(color) => label.with_color(color),
                None => label,
            }
        });
        // The last space gives a label at the end of the line something to point at.
        let mut rows = rows(format!("{before}{shown}{after} "), labels);
        if self.marks.iter().all(|mark| mark.message.is_empty()) {
            rows.truncate(2);
            rows[1] = rows[1].replace('┬', "─");
        }
        rows
    }

    fn window(&self, text: &str, line: Range<usize>) -> Range<usize> {
        if line.len() <= WIDTH {
            return line;
        }
        let boundary = |at: usize| (0..=at).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let first = self.start().range().start;
        let last = self.marks.iter().map(|mark| mark.span.range().end).fold(first, usize::max);
        let start = first.saturating_sub(CONTEXT).max(line.start);
        boundary(start)..boundary((last + CONTEXT).min(start + WIDTH).min(line.end))
    }
}

/// What ariadne draws for one line, without its frame.
fn rows(line: String, labels: impl Iterator<Item = ariadne::Label>) -> Vec<String> {
    // Labels keep their colours, because they are added before colour is turned off for the rest.
    let report = Report::build(ReportKind::Error, 0..0).with_labels(labels);
    let report = report.with_config(Config::new().with_color(false)).finish();
    let mut drawn = Vec::new();
    report.write(Source::from(line), &mut drawn).expect("a vector takes any bytes");
    let drawn = String::from_utf8_lossy(&drawn);
    let inside = drawn.lines().filter_map(|row| Some(row.split_once("│ ")?.1));
    // After the line and its underlines, every other row only carries the arrows down.
    let needed = inside.enumerate().filter(|(index, _)| *index < 2 || index % 2 == 0);
    needed.map(|(_, row)| row.to_owned()).collect()
}
