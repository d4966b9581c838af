//! The formats with one line a finding: `short` and `github`.

use super::Region;
use crate::diagnostic::{Diagnostic, Label};
use crate::report::human::{heading, location};
use crate::source::Sources;
use crate::source::text::plain;

pub fn short(sources: &Sources, findings: &[Diagnostic], colored: bool) -> String {
    let mut text = String::new();
    for finding in findings {
        let (place, heading) = (location(sources, finding.span), heading(finding, colored));
        text += &format!("{place}: {heading}: {}\n", plain(&finding.message));
        for step in &finding.trace {
            text += &format!("{}: note: {}\n", location(sources, step.span), plain(&step.message));
        }
    }
    text
}

/// Workflow commands, which GitHub Actions turns into annotations.
pub fn github(sources: &Sources, findings: &[Diagnostic]) -> String {
    findings.iter().map(|finding| annotation(sources, finding)).collect()
}

fn annotation(sources: &Sources, finding: &Diagnostic) -> String {
    let Region { path, line, column, end_line, end_column } = Region::new(sources, finding.span);
    let mut place = format!("file={},line={line},endLine={end_line}", property(&path));
    // GitHub takes columns only within one line.
    if line == end_line {
        place += &format!(",col={column},endColumn={end_column}");
    }
    let located = |label: &Label| format!("{}: {}", location(sources, label.span), label.message);
    let lines = [finding.message.clone()]
        .into_iter()
        .chain(finding.labels.iter().filter(|label| !label.message.is_empty()).map(located))
        .chain(finding.help.iter().map(|help| format!("help: {help}")))
        .chain(finding.trace.iter().map(located));
    let message = lines.map(|line| data(&line)).collect::<Vec<_>>().join("%0A");
    let (level, code) = (finding.severity.name(), finding.rule.code);
    format!("::{level} {place},title=asmflow ({code})::{message}\n")
}

fn data(text: &str) -> String {
    plain(text).replace('%', "%25")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
