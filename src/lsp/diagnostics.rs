//! Findings, as the editor shows them.

use super::document::{Document, Knowledge};
use super::snapshot::Snapshot;
use super::workspace::Workspace;
use super::{convert, transport};
use crate::diagnostic::{Diagnostic, Label, Severity};
use crate::report::human;
use crate::source::text::plain;
use lsp_types::notification::PublishDiagnostics;
use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, NumberOrString,
    PublishDiagnosticsParams, Uri,
};

/// An editor slows down under more, and nobody reads them.
const MAX_SHOWN: usize = 1000;

pub fn publish(workspace: &Workspace, document: &Document) {
    let diagnostics = document.knowledge().map(|known| all(workspace, known)).unwrap_or_default();
    let (uri, version) = (document.uri.clone(), Some(document.version));
    transport::notify::<PublishDiagnostics>(PublishDiagnosticsParams { uri, diagnostics, version });
}

pub fn clear(uri: Uri) {
    transport::notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(uri, Vec::new(), None));
}

/// The findings that the editor is told of: errors first, should there be too many.
pub fn shown(known: &Knowledge) -> impl Iterator<Item = &Diagnostic> {
    let of = |severity| known.diagnostics.iter().filter(move |found| found.severity == severity);
    of(Severity::Error).chain(of(Severity::Warning)).take(MAX_SHOWN)
}

fn all(workspace: &Workspace, known: &Knowledge) -> Vec<lsp_types::Diagnostic> {
    let config_error = known.snapshot.config_error.iter().map(|error| lsp_types::Diagnostic {
        severity: Some(DiagnosticSeverity::ERROR),
        source: Some("asmflow".into()),
        message: plain(error).into(),
        ..Default::default()
    });
    config_error
        .chain(shown(known).map(|found| convert(workspace, &known.snapshot, found)))
        .collect()
}

/// A finding in an import is shown in the importing file, with a link to its own place.
pub fn convert(
    workspace: &Workspace,
    snapshot: &Snapshot,
    found: &Diagnostic,
) -> lsp_types::Diagnostic {
    let sources = &snapshot.compiled.sources;
    let anchor = snapshot.imports.anchor(found);
    let mut lines = vec![found.message.clone()];
    let mut labels: Vec<_> =
        found.labels.iter().filter(|label| !label.message.is_empty()).collect();
    let origin = Label { span: found.span, message: "reported here".into() };
    if anchor != found.span {
        lines[0] = format!("{}: {}", human::location(sources, found.span), found.message);
        if labels.iter().all(|label| label.span != found.span) {
            labels.insert(0, &origin);
        }
    }
    lines.extend(found.help.iter().map(|help| format!("help: {help}")));

    let related = |label: &Label| DiagnosticRelatedInformation {
        location: workspace.location(snapshot, label.span),
        message: plain(&label.message).into(),
    };
    let is_unused = found.rule.code.starts_with("unused");
    lsp_types::Diagnostic {
        range: convert::range(sources, anchor),
        severity: Some(match found.severity {
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Error => DiagnosticSeverity::ERROR,
        }),
        code: Some(NumberOrString::String(found.rule.code.into())),
        source: Some("asmflow".into()),
        message: lines.iter().map(|line| plain(line)).collect::<Vec<_>>().join("\n"),
        related_information: Some(labels.into_iter().map(related).collect()),
        tags: is_unused.then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..Default::default()
    }
}
