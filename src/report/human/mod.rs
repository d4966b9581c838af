//! Diagnostics for people: a headline, the lines of source with their labels, and the help.

mod excerpt;

use crate::diagnostic::{Diagnostic, Label, Severity};
use crate::source::text::plain;
use crate::source::{Sources, Span};
use ariadne::{Color, Fmt};
use excerpt::Excerpt;

const FRAME: Color = Color::Fixed(246);

/// Each diagnostic, followed by an empty line.
pub fn render<'a>(
    sources: &Sources,
    diagnostics: impl IntoIterator<Item = &'a Diagnostic>,
    colored: bool,
) -> String {
    let mut page = Page { sources, colored, margin: 0, text: String::new() };
    diagnostics.into_iter().for_each(|diagnostic| page.diagnostic(diagnostic));
    page.text
}

/// Where a span starts, as `path:line:column`.
pub fn location(sources: &Sources, span: Span) -> String {
    let (line, column) = sources.line_column(span);
    format!("{}:{line}:{column}", plain(&sources.get(span.file).path.to_string_lossy()))
}

/// `severity[code]`, as each finding starts.
pub fn heading(diagnostic: &Diagnostic, colored: bool) -> String {
    let heading = format!("{}[{}]", diagnostic.severity.name(), diagnostic.rule.code);
    heading.fg(colored.then_some(color_of(diagnostic.severity))).to_string()
}

fn color_of(severity: Severity) -> Color {
    match severity {
        Severity::Warning => Color::Yellow,
        Severity::Error => Color::Red,
    }
}

struct Page<'a> {
    sources: &'a Sources,
    colored: bool,
    /// The width of the line numbers.
    margin: usize,
    text: String,
}

impl Page<'_> {
    fn diagnostic(&mut self, diagnostic: &Diagnostic) {
        let heading = heading(diagnostic, self.colored);
        self.text += &format!("{heading}: {}\n", plain(&diagnostic.message));
        self.excerpts(diagnostic);
        for help in &diagnostic.help {
            let word = "help".fg(self.color(Color::Green));
            self.row("", "│", &format!("{word}: {}", plain(help)));
        }
        self.trace(&diagnostic.trace);
        self.text.push('\n');
    }

    fn excerpts(&mut self, diagnostic: &Diagnostic) {
        let excerpts = Excerpt::all(self.sources, diagnostic);
        let last_line = excerpts.iter().map(|excerpt| excerpt.line + 1).max().unwrap_or(1);
        self.margin = last_line.to_string().len();
        let mut file = diagnostic.span.file;
        self.row("", &format!("╭─[{}]", location(self.sources, diagnostic.span)), "");
        for excerpt in &excerpts {
            if excerpt.start().file != file {
                file = excerpt.start().file;
                self.row("", &format!("├─[{}]", location(self.sources, excerpt.start())), "");
            }
            let colors = [color_of(diagnostic.severity), Color::Cyan].map(|c| self.color(c));
            let mut number = (excerpt.line + 1).to_string();
            for row in excerpt.draw(self.sources, colors) {
                self.row(&std::mem::take(&mut number), "│", &row);
            }
        }
    }

    fn trace(&mut self, moves: &[Label]) {
        if !moves.is_empty() {
            self.row("", "│", &format!("{}:", "trace".fg(self.color(Color::Green))));
        }
        let width = moves.len().to_string().len() + 2;
        for (index, step) in moves.iter().enumerate() {
            let (line, _) = self.sources.line_column(step.span);
            let row = format!("{:width$}. {} (line {line})", index + 1, plain(&step.message));
            self.row("", "│", &row);
        }
    }

    fn row(&mut self, number: &str, frame: &str, content: &str) {
        let margin = format!(" {number:>0$} {frame}", self.margin).fg(self.color(FRAME));
        self.text += format!("{margin} {content}").trim_end();
        self.text.push('\n');
    }

    fn color(&self, color: Color) -> Option<Color> {
        self.colored.then_some(color)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::Rule;
    use crate::source::{FileId, Source};

    static RULE: Rule = Rule {
        code: "test",
        severity: Severity::Error,
        summary: "",
        explanation: "",
        failing: "",
        fixed: "",
    };

    fn show(texts: &[&str], diagnostic: &Diagnostic) -> String {
        let mut sources = Sources::default();
        for (index, text) in texts.iter().enumerate() {
            sources.add(Source::new(format!("{index}.asm"), text.as_bytes()));
        }
        render(&sources, [diagnostic], false)
    }

    fn at(range: std::ops::Range<usize>) -> Span {
        Span::new(FileId::ROOT, range)
    }

    #[test]
    fn labels_stand_under_their_text_in_each_file() {
        let diagnostic = Diagnostic::new(&RULE, at(6..12), "wrong")
            .label(Span::new(FileId(1), 3..4), "there")
            .label(at(6..12), "first")
            .label(at(13..22), "second")
            .help("mend it");
        insta::assert_snapshot!(show(&["é\r\nx 名前 two\nlines", "é\nb"], &diagnostic), @r"
        error[test]: wrong
           ╭─[0.asm:2:3]
         2 │ x 名前 two
           │   ──┬─ ─┬─
           │     ╰─────── first
           │         ╰─── second
           ├─[1.asm:2:1]
         2 │ b
           │ ┬
           │ ╰── there
           │ help: mend it
        ");
    }

    #[test]
    fn a_long_line_is_cut_and_controls_stay_text() {
        let text = format!("{0}\x1b[2J\u{2028}{0}", "é".repeat(100_000));
        let shown = show(&[&text], &Diagnostic::new(&RULE, at(200_000..200_004), "a\nb"));
        assert!(shown.len() < 1000, "{shown}");
        assert!(shown.contains("a␊b\n   ╭─[0.asm:1:100001]\n 1 │ …é"), "{shown}");
        assert!(shown.contains("é␛[2J\u{fffd}é"), "{shown}");
    }

    #[test]
    fn every_span_of_an_odd_text_is_drawn() {
        for text in ["", "\n", "\ta\u{200b} \r\n\r😀\u{85}\x0c"] {
            let bounds: Vec<_> = (0..=text.len()).filter(|&i| text.is_char_boundary(i)).collect();
            for (&start, &end) in bounds.iter().flat_map(|a| bounds.iter().map(move |b| (a, b))) {
                let span = at(start..end);
                let shown = show(&[text], &Diagnostic::new(&RULE, span, "").label(span, "here"));
                assert!(shown.contains(" here\n"), "{start}..{end} of {text:?}:\n{shown}");
            }
        }
    }
}
