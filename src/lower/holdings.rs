//! What each step and subprocess holds, in grains. All copies of a part hold the same.

use super::globals::Globals;
use super::joins::Join;
use super::names::{Report, shown};
use super::outline::{BlockId, Demand, Outline, Part, PartId};
use crate::diagnostic::{Diagnostic, Rule, Severity};
use crate::net::{Amount, Need, ResourceId, Unit, Units, amount_of, sum_of};
use crate::syntax::ast::NodeKind;
use crate::syntax::quote;
use std::collections::BTreeMap;

pub static DROPPED_HOLD: Rule = Rule {
    code: "dropped-hold",
    severity: Severity::Warning,
    summary: "A merge gives back what its input `holds`",
    explanation: "`holds` ends with its subprocess. The merge that consumes it goes on without the \
        resource, unless it `keeps` or `holds` it or its first step needs it. If the part really \
        stays on its pallet, the verdict is too hopeful. To say that giving it back is meant, \
        write `holds 0 pallet` on the merge.",
    failing: "resource pallet = 1\n\nworkflow box {\n  subprocess base holds pallet { step mill }\n  \
        subprocess lid { step cast }\n  merge whole from base, lid { step bolt }\n}\n",
    fixed: "resource pallet = 1\n\nworkflow box {\n  subprocess base holds pallet { step mill }\n  \
        subprocess lid { step cast }\n  merge whole from base, lid keeps pallet { step bolt }\n}\n",
};

pub static KEEPS_NOTHING: Rule = Rule {
    code: "keeps-nothing",
    severity: Severity::Warning,
    summary: "A merge `keeps` what none of its inputs has",
    explanation: "`keeps` takes over what the inputs hold while they wait: their `holds`, and the \
        needs of their last steps. A last `task` has given its needs back by then.",
    failing: "resource node = 2\n\nworkflow train {\n  subprocess worker[2] { task up needs node }\n  \
        merge all from worker keeps node { step run }\n}\n",
    fixed: "resource node = 2\n\nworkflow train {\n  subprocess worker[2] { step up needs node }\n  \
        merge all from worker keeps node { step run }\n}\n",
};

/// Amounts saturate, far above the limit that the finished net is checked against.
pub struct Holdings {
    /// By resource: the greatest amount that divides all its needs, or zero if it has none.
    grains: Vec<u128>,
    /// By resource: the first unit that a need of it is written in.
    pub units: Vec<Option<Unit>>,
    /// By part: a step's needs, or all that a subprocess holds throughout, `keeps` included.
    pub own: Vec<Need>,
}

impl Holdings {
    /// For the given workflows only.
    pub fn of(
        outline: &Outline<'_>,
        workflows: &[usize],
        globals: &Globals<'_>,
        report: &mut Report,
    ) -> Self {
        let blocks = reachable(outline, workflows);
        let parts = || blocks.iter().flat_map(|&block| outline.blocks[block].parts.clone());
        let count = globals.resources.len();
        let own = vec![Need::default(); outline.parts.len()];
        let mut holdings = Holdings { grains: vec![0; count], units: vec![None; count], own };
        let gates = workflows.iter().flat_map(|&workflow| &outline.roots[workflow].holds);
        for demand in gates.chain(parts().flat_map(|part| &outline.parts[part].demands)) {
            let Demand { resource, quantity, .. } = *demand;
            holdings.grains[resource] = gcd(holdings.grains[resource], quantity.amount.0);
            holdings.units[resource] = holdings.units[resource].or(quantity.unit);
        }
        for part in parts() {
            holdings.own[part] = holdings.need(&outline.parts[part].demands);
        }
        // With a name unresolved, a resource may only seem to be missing.
        let warns = !report.findings.has_errors();
        for &block in &blocks {
            for merge in merges_in_order(outline, block) {
                holdings.keep(outline, merge);
                if warns {
                    holdings.warn(outline, merge, globals, report);
                }
            }
        }
        holdings
    }

    pub fn grain(&self, resource: ResourceId) -> Amount {
        Some(self.grains[resource]).filter(|&grain| grain > 0).map_or(Amount::ONE, Amount)
    }

    pub fn need(&self, demands: &[Demand]) -> Need {
        let units = |demand: &Demand| demand.quantity.amount.0 / self.grain(demand.resource).0;
        total(demands.iter().map(|d| (d.resource, units(d).try_into().unwrap_or(Units::MAX))))
    }

    /// What one copy of a subprocess holds while it waits to be consumed.
    fn waiting(
        &self,
        outline: &Outline<'_>,
        part: PartId,
    ) -> impl Iterator<Item = (ResourceId, Units)> {
        let last = outline.steps_of(&outline.parts[part]).last();
        let last = last.filter(|&step| outline.parts[step].node.kind == NodeKind::Step);
        [part].into_iter().chain(last).flat_map(|part| self.own[part].iter().copied())
    }

    fn keep(&mut self, outline: &Outline<'_>, join: &Join) {
        let (id, merge) = (join.outputs.start, &outline.parts[join.outputs.start]);
        if merge.keeps.is_empty() {
            return;
        }
        let kept = join.inputs.iter().flat_map(|input| {
            let share = input.copies(outline).len() as Units / Units::from(merge.count());
            let kept =
                self.waiting(outline, input.part).filter(|&(resource, _)| keeps(merge, resource));
            kept.map(move |(resource, units)| (resource, units.saturating_mul(share)))
        });
        self.own[id] = total(kept.chain(self.own[id].iter().copied()));
    }

    fn warn(&self, outline: &Outline<'_>, join: &Join, globals: &Globals<'_>, report: &mut Report) {
        let merge = &outline.parts[join.outputs.start];
        let name = |resource: ResourceId| &globals.resources[resource].name;
        let first = outline.steps_of(merge).next().map(|step| &outline.parts[step]);
        let mut dropped = BTreeMap::new();
        for input in &join.inputs {
            for &(resource, _) in self.own[input.part].iter() {
                dropped.entry(resource).or_insert(&outline.parts[input.part]);
            }
        }
        if !dropped.is_empty() {
            let demands =
                merge.demands.iter().chain(first.into_iter().flat_map(|step| &step.demands));
            for resource in demands.map(|d| d.resource).chain(merge.keeps.iter().map(|kept| kept.0))
            {
                dropped.remove(&resource);
            }
        }
        for (resource, holder) in dropped {
            let (span, held) = (merge.node.name.span, shown(name(resource)));
            let message = format!(
                "{} gives back the {held} that {} holds",
                shown(&merge.node.name),
                shown(&holder.node.name)
            );
            let (word, end) = (
                quote(&name(resource).text),
                merge.node.inputs.last().map_or(span, |input| input.span),
            );
            report.push(
                Diagnostic::new(&DROPPED_HOLD, span, message)
                    .label(span, format!("goes on without {held}"))
                    .label(holder.node.name.span, format!("holds {held} until the merge"))
                    .suggest(
                        format!("to go on holding it, add `keeps {word}`"),
                        end.after(),
                        format!(" keeps {word}"),
                    )
                    .suggest(
                        format!("if that is meant, add `holds 0 {word}`"),
                        end.after(),
                        format!(" holds 0 {word}"),
                    ),
            );
        }
        if merge.keeps.is_empty() {
            return;
        }
        let offered = total(join.inputs.iter().flat_map(|input| self.waiting(outline, input.part)));
        for &(resource, span) in &merge.keeps {
            if amount_of(&offered, resource) == 0 {
                let message = format!(
                    "no input of {} has any {} to keep",
                    shown(&merge.node.name),
                    shown(name(resource))
                );
                report.push(
                    Diagnostic::new(&KEEPS_NOTHING, span, message)
                        .label(span, "this keeps nothing")
                        .help("let an input hold it or end in a `step` that needs it, or write `holds` here"),
                );
            }
        }
    }
}

fn keeps(merge: &Part<'_>, resource: ResourceId) -> bool {
    merge.keeps.binary_search_by_key(&resource, |kept| kept.0).is_ok()
}

/// Adds up the terms of each resource. An empty need takes no memory of its own.
pub fn total(terms: impl Iterator<Item = (ResourceId, Units)>) -> Need {
    let sums = sum_of(terms);
    if sums.is_empty() { Need::default() } else { sums.into() }
}

fn gcd(mut a: u128, mut b: u128) -> u128 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

fn reachable(outline: &Outline<'_>, workflows: &[usize]) -> Vec<BlockId> {
    let mut seen = vec![false; outline.blocks.len()];
    let mut stack: Vec<BlockId> = workflows.iter().map(|&w| outline.roots[w].block).collect();
    while let Some(block) = stack.pop() {
        if !std::mem::replace(&mut seen[block], true) {
            stack.extend(outline.parts_of(block).iter().filter_map(|part| part.inner));
        }
    }
    (0..seen.len()).filter(|&block| seen[block]).collect()
}

/// A block's merges, each after those that it consumes. Any on a cycle are left out.
fn merges_in_order<'s>(outline: &'s Outline<'_>, block: BlockId) -> Vec<&'s Join> {
    let joins = &outline.blocks[block].joins;
    let (mut pending, mut consumers) = (vec![0; joins.len()], vec![Vec::new(); joins.len()]);
    for (consumer, join) in joins.iter().enumerate() {
        for source in join.inputs.iter().filter_map(|input| outline.parts[input.part].origin) {
            pending[consumer] += 1;
            consumers[source as usize].push(consumer);
        }
    }
    let mut ready: Vec<usize> = (0..joins.len()).filter(|&join| pending[join] == 0).collect();
    let mut merges = Vec::new();
    while let Some(join) = ready.pop() {
        merges.extend(Some(&joins[join]).filter(|join| join.is_merge));
        for &consumer in &consumers[join] {
            pending[consumer] -= 1;
            ready.extend((pending[consumer] == 0).then_some(consumer));
        }
    }
    merges
}
