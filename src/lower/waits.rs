//! What each `after`, `until` and `order` names.

use super::globals::Globals;
use super::names::{Report, shown};
use super::outline::{BlockId, IMPLIED_STEP, Outline, PartId};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::source::Span;
use crate::syntax::ast::{self, ClauseKind, Member, Name, Segment};
use crate::syntax::{cite, quote};
use std::ops::Range;

pub static BAD_INDEX: Rule = Rule {
    code: "bad-index",
    severity: Severity::Error,
    summary: "An index names a copy that does not exist",
    explanation: "The copies of `subprocess p[N]` are `p[1]` to `p[N]`, and `p` alone names them \
        all. Steps, and whatever is declared without copies, take no index.",
    failing: "workflow tests {\n  subprocess shard[2] { task run }\n  order shard[1] before shard[3]\n}\n",
    fixed: "workflow tests {\n  subprocess shard[2] { task run }\n  order shard[1] before shard[2]\n}\n",
};

/// One copy of a part, counted from 0, or all its copies.
#[derive(Clone, Copy)]
pub struct Pick {
    pub part: PartId,
    pub copy: Option<u32>,
}

impl Pick {
    pub fn copies(self, outline: &Outline<'_>) -> Range<u32> {
        self.copy.map_or(0..outline.parts[self.part].count(), |copy| copy..copy + 1)
    }
}

/// A resolved path.
#[derive(Clone)]
pub struct Target {
    /// How many bodies outwards its first name is declared.
    pub up: usize,
    pub picks: Box<[Pick]>,
}

/// Each of `waiters` is entered, or left, only once each of `awaited` has been left.
pub struct Wait {
    pub span: Span,
    pub awaited: Target,
    pub waiters: Target,
    /// Whether it is leaving that waits, as with `until`.
    pub to_leave: bool,
}

pub fn resolve(outline: &mut Outline<'_>, globals: &Globals<'_>, report: &mut Report) {
    for block in 0..outline.blocks.len() {
        let mut scope = Scope { outline, block, globals, report, waits: Vec::new() };
        for part in scope.outline.blocks[block].parts.clone() {
            scope.clauses(part);
        }
        for member in &scope.outline.blocks[block].body.members {
            if let Member::Order(order) = member {
                scope.order(order);
            }
        }
        let mut waits = scope.waits;
        waits.shrink_to_fit();
        outline.blocks[block].waits = waits;
    }
}

/// The copies that `segment` names of `part`, which `block` declares.
pub fn pick(
    outline: &Outline<'_>,
    block: BlockId,
    part: PartId,
    segment: &Segment,
    globals: &Globals<'_>,
    report: &mut Report,
) -> Option<Pick> {
    let declared = &outline.parts[part];
    report.refer(&segment.name, declared.node.name.span, declared.node.kind.into());
    let Some(index) = &segment.index else { return Some(Pick { part, copy: None }) };
    let (number, count) = (globals.count(&index.amount, "an index", report)?, declared.copies?);
    let name = shown(&segment.name);
    let error = |message| {
        Diagnostic::new(&BAD_INDEX, index.span, message).label(index.span, "no such copy")
    };
    match &declared.node.copies {
        Some(_) if number <= count => return Some(Pick { part, copy: Some(number - 1) }),
        Some(copies) => report.push(
            error(format!(
                "{name} has only {count} {}",
                if count == 1 { "copy" } else { "copies" }
            ))
            .label(copies.span, "declared here")
            .help(format!("use an index from 1 to {count}, or none to name them all")),
        ),
        None if outline.blocks[block].body.damaged => {}
        None => report.push(
            error(format!("{name} has no copies"))
                .label(declared.node.name.span, "declared here")
                .suggest("remove the index", index.span, ""),
        ),
    }
    None
}

struct Scope<'s, 'a> {
    outline: &'s Outline<'a>,
    block: BlockId,
    globals: &'s Globals<'s>,
    report: &'s mut Report,
    waits: Vec<Wait>,
}

impl Scope<'_, '_> {
    fn clauses(&mut self, part: PartId) {
        for clause in &self.outline.parts[part].node.clauses {
            let (paths, to_leave) = match &clause.kind {
                ClauseKind::After(paths) => (paths, false),
                ClauseKind::Until(paths) => (paths, true),
                _ => continue,
            };
            for path in paths {
                if let Some(awaited) = self.target(path) {
                    let waiters = Target { up: 0, picks: [Pick { part, copy: None }].into() };
                    self.waits.push(Wait { span: clause.span, awaited, waiters, to_leave });
                }
            }
        }
    }

    fn order(&mut self, order: &ast::Order) {
        let mut previous = None;
        for path in &order.paths {
            let target = self.target(path);
            if let (Some(awaited), Some(waiters)) = (previous, target.clone()) {
                self.waits.push(Wait { span: order.span, awaited, waiters, to_leave: false });
            }
            previous = target;
        }
    }

    fn target(&mut self, path: &ast::Path) -> Option<Target> {
        let (outline, (first, rest)) = (self.outline, path.segments.split_first()?);
        let declares = |(up, block)| Some((up, block, outline.find(block, &first.name.text)?));
        let Some((up, block, mut part)) = outline.scopes(self.block).enumerate().find_map(declares)
        else {
            self.unknown_start(&first.name);
            return None;
        };
        let mut picks = vec![pick(outline, block, part, first, self.globals, self.report)];
        for (position, segment) in rest.iter().enumerate() {
            let owner = &outline.parts[part];
            let is_implied = !owner.is_step() && outline.steps_of(owner).is_empty();
            // The implied step is entered and left with its subprocess.
            if is_implied
                && &*segment.name.text == IMPLIED_STEP
                && segment.index.is_none()
                && position + 1 == rest.len()
            {
                break;
            }
            let found = owner
                .inner
                .and_then(|inner| Some((inner, outline.find(inner, &segment.name.text)?)));
            let Some((inner, next)) = found else {
                self.unknown_inside(part, &segment.name);
                return None;
            };
            part = next;
            picks.push(pick(outline, inner, part, segment, self.globals, self.report));
        }
        Some(Target { up, picks: picks.into_iter().collect::<Option<_>>()? })
    }

    fn unknown_start(&mut self, name: &Name) {
        let outline = self.outline;
        // The usual slip is to name another subprocess's step without that subprocess.
        let around = outline.scopes(self.block).flat_map(|block| outline.parts_of(block));
        let owner = self
            .report
            .affordable(around, |_| 16 + name.text.len())
            .find(|part| part.inner.is_some_and(|inner| outline.find(inner, &name.text).is_some()));
        let Some(owner) = owner else {
            let names = outline.scopes(self.block).flat_map(|block| outline.names_in(block));
            let help =
                "a path begins with a name from a body around it, within its workflow or template";
            return self.report.unknown(name, "step or subprocess", names, help);
        };
        let path = format!("{}.{}", quote(&owner.node.name.text), quote(&name.text));
        let message = format!("unknown step or subprocess {}", shown(name));
        self.report.push(
            Diagnostic::new(&super::names::UNKNOWN_NAME, name.span, message)
                .label(name.span, "not declared in the bodies around this")
                .suggest(format!("did you mean {}?", cite(&path)), name.span, path),
        );
    }

    fn unknown_inside(&mut self, owner: PartId, name: &Name) {
        let owner = &self.outline.parts[owner];
        let is_unread = match owner.inner {
            Some(inner) => {
                self.outline.blocks[inner].body.damaged && self.outline.parts_of(inner).is_empty()
            }
            None => owner.node.inner.is_some(),
        };
        if !is_unread {
            let names = owner.inner.into_iter().flat_map(|inner| self.outline.names_in(inner));
            let help =
                format!("{} has nothing of that name directly inside it", shown(&owner.node.name));
            self.report.unknown(name, "step or subprocess", names, &help);
        }
    }
}
