//! What each merge and split consumes.

use super::globals::{Globals, wrong_kind};
use super::names::{Report, shown};
use super::outline::{BlockId, Outline, PartId};
use super::waits::{Pick, pick};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::source::Span;
use crate::syntax::ast::{Member, NodeKind, Segment};
use std::collections::BTreeMap;
use std::ops::Range;

pub static CONSUMED_TWICE: Rule = Rule {
    code: "consumed-twice",
    severity: Severity::Error,
    summary: "A subprocess goes into two merges or splits",
    explanation: "A merge or split takes its inputs out of their last steps, so each can go into \
        only one. To send a subprocess two ways, split it first. To wait for it without consuming \
        it, use `after`.",
    failing: "workflow ci {\n  subprocess build { task compile }\n  \
        merge test from build { task run }\n  merge docs from build { task write }\n}\n",
    fixed: "workflow ci {\n  subprocess build { task compile }\n  split build {\n    \
        subprocess test { task run }\n    subprocess docs { task write }\n  }\n}\n",
};

pub static UNEVEN_COPIES: Rule = Rule {
    code: "uneven-copies",
    severity: Severity::Error,
    summary: "An input's copies do not divide among the copies of a merge",
    explanation: "`merge m[N]` makes N merges, and each takes an equal share of every input's \
        copies, in index order. So each input must have a multiple of N copies.",
    failing: "workflow cart {\n  subprocess wheel[3] { step cast }\n  \
        merge axle[2] from wheel { step fit }\n}\n",
    fixed: "workflow cart {\n  subprocess wheel[4] { step cast }\n  \
        merge axle[2] from wheel { step fit }\n}\n",
};

/// A merge with all its copies, or a split.
pub struct Join {
    /// The merge's name, or the split up to its last input.
    pub span: Span,
    pub is_merge: bool,
    pub inputs: Vec<Pick>,
    pub outputs: Range<PartId>,
}

/// Where each part is consumed: one copy of it, or with `None` all.
type Consumed = BTreeMap<(PartId, Option<u32>), Span>;

pub fn resolve(outline: &mut Outline<'_>, globals: &Globals<'_>, report: &mut Report) {
    for block in 0..outline.blocks.len() {
        let mut consumed = Consumed::new();
        let mut next = outline.blocks[block].parts.start;
        for member in &outline.blocks[block].body.members {
            let outputs = next..next + member.nodes().count();
            next = outputs.end;
            let (span, written, shares) = match member {
                Member::Node(node) if node.kind == NodeKind::Merge => {
                    (node.name.span, &node.inputs, Some(outputs.start))
                }
                Member::Split(split) => {
                    let last = split.inputs.last().map_or(split.span, |input| input.span);
                    (split.span.to(last), &split.inputs, None)
                }
                _ => continue,
            };
            let resolve = |input: &Segment| {
                let pick = find(outline, block, input, globals, report)?;
                let is_free = consume(&mut consumed, pick, input, report);
                let divides =
                    shares.is_none_or(|merge| divides(outline, block, pick, input, merge, report));
                (is_free && divides).then_some(pick)
            };
            let inputs: Vec<Pick> = written.iter().filter_map(resolve).collect();
            let block = &mut outline.blocks[block];
            block.broken |= inputs.len() < written.len();
            for output in &mut outline.parts[outputs.clone()] {
                output.origin = Some(block.joins.len() as u32);
            }
            block.joins.push(Join { span, is_merge: shares.is_some(), inputs, outputs });
        }
    }
}

fn find(
    outline: &Outline<'_>,
    block: BlockId,
    input: &Segment,
    globals: &Globals<'_>,
    report: &mut Report,
) -> Option<Pick> {
    let name = &input.name;
    let found =
        outline.scopes(block).find_map(|scope| Some((scope, outline.find(scope, &name.text)?)));
    let Some((scope, part)) = found else {
        let help = "a merge or split consumes the subprocesses and merges of its own body";
        report.unknown(name, "subprocess", outline.names_in(block), help);
        return None;
    };
    let pick = pick(outline, scope, part, input, globals, report);
    let (is, help) = if outline.parts[part].is_step() {
        (
            "a step, not a subprocess",
            "name the subprocess that ends with it, or wait for it with `after`",
        )
    } else if scope != block {
        (
            "outside this body",
            "a body starts with nothing of its own: wait for it with `after` instead",
        )
    } else {
        return pick;
    };
    report.push(wrong_kind(name, is, outline.parts[part].node.name.span).help(help));
    None
}

fn consume(consumed: &mut Consumed, pick: Pick, input: &Segment, report: &mut Report) -> bool {
    let earlier = match pick.copy {
        Some(_) => consumed.get(&(pick.part, None)).or(consumed.get(&(pick.part, pick.copy))),
        None => {
            consumed.range((pick.part, None)..(pick.part + 1, None)).next().map(|entry| entry.1)
        }
    };
    let Some(&first) = earlier else {
        consumed.insert((pick.part, pick.copy), input.span);
        return true;
    };
    report.push(
        Diagnostic::new(
            &CONSUMED_TWICE,
            input.span,
            format!("{} is consumed twice", shown(&input.name)),
        )
        .label(input.span, "again here")
        .label(first, "first here")
        .help("split it so that each takes a part, or only wait for it with `after`"),
    );
    false
}

fn divides(
    outline: &Outline<'_>,
    block: BlockId,
    pick: Pick,
    input: &Segment,
    merge: PartId,
    report: &mut Report,
) -> bool {
    let (part, merge) = (&outline.parts[pick.part], &outline.parts[merge]);
    let offered = if pick.copy.is_some() { Some(1) } else { part.copies };
    let (Some(offered), Some(shares)) = (offered, merge.copies) else { return false };
    let is_even = offered.is_multiple_of(shares);
    if !is_even && !outline.blocks[block].body.damaged {
        let (name, copies) = (shown(&input.name), if offered == 1 { "copy" } else { "copies" });
        let message =
            format!("{offered} {copies} of {name} cannot be divided among {shares} merges");
        let count = merge.node.copies.as_ref().map_or(merge.node.name.span, |index| index.span);
        report.push(
            Diagnostic::new(&UNEVEN_COPIES, input.span, message)
                .label(input.span, format!("{offered} {copies}"))
                .label(count, format!("{shares} merges, each with an equal share"))
                .help(format!(
                    "give {name} a multiple of {shares} copies, or write each merge out"
                )),
        );
    }
    is_even
}
