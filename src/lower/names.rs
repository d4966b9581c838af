//! What lowering has to say about names: references, errors and warnings.

use super::{Reference, SymbolKind, Unmatched};
use crate::diagnostic::{Diagnostic, Edit, Fix, Rule, Severity};
use crate::source::Span;
use crate::syntax::ast::{self, Item, Name};
use crate::syntax::{self, Findings, cite, quote};
use rustc_hash::FxHashSet;
use std::sync::Arc;

pub static UNKNOWN_NAME: Rule = Rule {
    code: "unknown-name",
    severity: Severity::Error,
    summary: "A name is not declared",
    explanation: "Resources, params and templates are declared anywhere in the file or in its \
        imports. The first name of a path is looked up in the bodies around it, from the nearest \
        outwards, but never beyond its template or workflow. Each further name is looked up in the \
        one before it. Upper and lower case differ.",
    failing: "resource robot = 1\n\nworkflow cell { step load needs robto }\n",
    fixed: "resource robot = 1\n\nworkflow cell { step load needs robot }\n",
};

pub static WRONG_KIND: Rule = Rule {
    code: "wrong-kind",
    severity: Severity::Error,
    summary: "A name stands for the wrong kind of thing",
    explanation: "`needs`, `holds` and `keeps` name resources, and `$` names a param. A merge or \
        split consumes subprocesses and merges of its own body. A subprocess or merge runs only a \
        template of steps; a step can run any template.",
    failing: "param robot = 1\n\nworkflow cell { step load needs robot }\n",
    fixed: "resource robot = 1\n\nworkflow cell { step load needs robot }\n",
};

pub static DUPLICATE: Rule = Rule {
    code: "duplicate",
    severity: Severity::Error,
    summary: "Something is declared twice",
    explanation: "Params and resources share one set of names, across imports. Workflows, \
        templates and each body have a set of their own, and the subprocesses of a split belong to \
        the body around it. A file expects either `safe` or `can-finish`, not both.",
    failing: "workflow cell {\n  step wash\n  step wash\n}\n",
    fixed: "workflow cell {\n  step wash\n  step rinse\n}\n",
};

pub static UNUSED: Rule = Rule {
    code: "unused",
    severity: Severity::Warning,
    summary: "A resource, param or template is never used",
    explanation: "Nothing refers to this declaration, so it has no effect on the verdict. Often a \
        step was meant to need it. A file without workflows is taken for a library, and neither it \
        nor an imported file gets this warning.",
    failing: "resource robot = 1\n\nworkflow cell { step load }\n",
    fixed: "resource robot = 1\n\nworkflow cell { step load needs robot }\n",
};

/// How many pairs of letters are compared to find near names, in one file. Without an end to it,
/// many errors among many names would take quadratic time.
const MAX_COMPARISONS: usize = 20_000_000;

#[derive(Default)]
pub struct Report {
    pub findings: Findings,
    pub references: Vec<Reference>,
    pub unmatched: Vec<Unmatched>,
    /// Names that a syntax error may have kept from being declared.
    pub lost: FxHashSet<Arc<str>>,
    /// Whether an import is missing, which may have declared anything.
    pub incomplete: bool,
    /// The size of the text, imports included.
    pub points: usize,
    comparisons: usize,
}

impl Report {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        self.findings.push(diagnostic);
    }

    pub fn refer(&mut self, name: &Name, definition: Span, kind: SymbolKind) {
        self.references.push(Reference { span: name.span, definition, kind });
    }

    pub fn declare(&mut self, name: &Name, kind: SymbolKind) {
        self.refer(name, name.span, kind);
    }

    pub fn duplicate(&mut self, name: &Name, first: Span) {
        self.push(
            Diagnostic::new(&DUPLICATE, name.span, format!("{} is declared twice", shown(name)))
                .label(name.span, "again here")
                .label(first, "first here")
                .help("rename or remove one of them"),
        );
    }

    /// The candidates that there is still time to look at.
    pub fn affordable<T>(
        &mut self,
        candidates: impl Iterator<Item = T>,
        cost: impl Fn(&T) -> usize,
    ) -> impl Iterator<Item = T> {
        candidates.take_while(move |candidate| {
            self.comparisons = self.comparisons.saturating_add(cost(candidate));
            self.comparisons <= MAX_COMPARISONS
        })
    }

    pub fn nearest<'a>(
        &mut self,
        name: &str,
        all: impl Iterator<Item = &'a str>,
    ) -> Option<&'a str> {
        syntax::nearest(name, self.affordable(all, |other| 64 + name.len() * other.len()))
    }

    /// Reports that no `what` has this name. `help` is for when no candidate is near.
    pub fn unknown<'a>(
        &mut self,
        name: &Name,
        what: &str,
        candidates: impl Iterator<Item = &'a str>,
        help: &str,
    ) {
        if self.lost.contains(&name.text) {
            return;
        }
        let error =
            Diagnostic::new(&UNKNOWN_NAME, name.span, format!("unknown {what} {}", shown(name)))
                .label(name.span, "not declared");
        let error = match self.nearest(&name.text, candidates).map(quote) {
            Some(near) => error.suggest(format!("did you mean {}?", cite(&near)), name.span, near),
            None => error.help(help),
        };
        self.push(error);
    }

    pub fn unmatched<'a>(
        &mut self,
        name: &str,
        wanted: &'static str,
        all: impl Iterator<Item = &'a str>,
    ) {
        if !self.incomplete && !self.lost.contains(name) {
            let nearest = self.nearest(name, all).map(String::from);
            self.unmatched.push(Unmatched { name: name.into(), wanted, nearest });
        }
    }
}

/// A name as a message shows it.
pub fn shown(name: &Name) -> String {
    syntax::code(&name.text)
}

/// After an error, a declaration may only seem unused.
pub fn warn_of_unused(root: &ast::File, report: &mut Report) {
    let is_library = !root.items.iter().any(|item| matches!(item, Item::Workflow(_)));
    if is_library || report.findings.has_errors() {
        return;
    }
    let uses = report
        .references
        .iter()
        .filter(|r| r.kind <= SymbolKind::Template && r.span != r.definition);
    let used: FxHashSet<Span> = uses.map(|reference| reference.definition).collect();
    for item in &root.items {
        let (name, what, usage) = match item {
            Item::Param(param) => (&param.name, "param", "write `$` and its name as an amount"),
            Item::Resource(resource) => (&resource.name, "resource", "add it to a step's `needs`"),
            Item::Template(template) => (&template.name, "template", "name it after `runs`"),
            _ => continue,
        };
        if !used.contains(&name.span) {
            let edits = vec![Edit { span: item.span(), text: String::new() }];
            report.push(
                Diagnostic::new(
                    &UNUSED,
                    name.span,
                    format!("{what} {} is never used", shown(name)),
                )
                .label(name.span, "nothing refers to this")
                .help(format!("{usage}, or remove it"))
                .fix(Fix {
                    title: format!("remove {}", shown(name)),
                    safe: false,
                    edits,
                }),
            );
        }
    }
}
