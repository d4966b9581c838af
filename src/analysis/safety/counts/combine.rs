//! Tries every set of stuck instances within a target, for when the first few could not be reached.
//!
//! A set that cannot be reached is part of no set that can, so it is not extended.

use super::window::{Bound, Target};
use crate::analysis::safety::Stuck;
use crate::analysis::safety::automaton::State;
use crate::analysis::safety::confirm::confirm;
use crate::analysis::safety::group::Group;
use crate::analysis::safety::route::is_reachable;
use crate::analysis::{Budget, Stop};
use crate::net::{Units, is_within};

/// A state in which one instance is stuck within the target.
struct Kind<'a> {
    process: usize,
    state: &'a State,
    /// By bound: the most that an instance of this or a later kind of the process adds.
    best: Vec<i128>,
}

pub fn search(
    target: &Target<'_>,
    bounds: &[Bound],
    automata: &[Vec<State>],
    budget: &mut Budget,
) -> Result<Option<Stuck>, Stop> {
    let model = target.model;
    let kinds = kinds(target, bounds, automata, budget)?;
    budget.spend((model.processes.len().pow(2) * bounds.len() / 8) as u64)?;
    let reserve = |process| bounds.iter().map(|bound| bound.most(model, process + 1)).collect();
    let reserves: Vec<Vec<i128>> = (0..model.processes.len()).map(reserve).collect();
    let mut left: Vec<u64> = model.processes.iter().map(|process| process.count).collect();
    let mut load: Vec<Units> = vec![0; model.resources.len()];
    // Kinds in rising order, each with its number of instances.
    let mut chosen: Vec<(usize, u64)> = Vec::new();
    let mut next = 0;
    loop {
        if let Some(kind) = kinds.get(next) {
            budget.spend((4 + 2 * bounds.len() + chosen.len()) as u64)?;
            let can_reach = |(at, bound): (usize, &Bound)| {
                let others = kind.best[at].saturating_mul((left[kind.process] - 1).into());
                let own = bound.weigh(&load) + bound.weigh(&kind.state.load);
                others.saturating_add(reserves[kind.process][at]).saturating_add(own)
                    >= bound.needed
            };
            let fits = |r: usize| load[r] + kind.state.load[r] <= target.upper[r];
            let is_layer = |&(other, _): &(usize, u64)| {
                kinds[other].process != kind.process || are_nested(kinds[other].state, kind.state)
            };
            if left[kind.process] == 0
                || !(0..load.len()).all(fits)
                || !bounds.iter().enumerate().all(can_reach)
                || (model.processes[kind.process].pooled && !chosen.iter().all(is_layer))
            {
                next += 1;
                continue;
            }
            match chosen.last_mut() {
                Some((last, count)) if *last == next => *count += 1,
                _ => chosen.push((next, 1)),
            }
            left[kind.process] -= 1;
            load.iter_mut().zip(&kind.state.load).for_each(|(load, more)| *load += more);
            let group = |&(at, count): &(usize, u64)| Group {
                process: kinds[at].process,
                done: kinds[at].state.done.to_vec(),
                count,
            };
            let groups: Vec<Group> = chosen.iter().map(group).collect();
            if is_reachable(model, &groups, budget)? {
                if is_within(&target.lower, &load)
                    && let Some(stuck) = confirm(model, groups, budget)?.stuck()
                {
                    return Ok(Some(stuck));
                }
                continue;
            }
        }
        let Some((last, count)) = chosen.pop() else { return Ok(None) };
        chosen.extend((count > 1).then_some((last, count - 1)));
        left[kinds[last].process] += 1;
        load.iter_mut().zip(&kinds[last].state.load).for_each(|(load, less)| *load -= less);
        next = last + 1;
    }
}

/// By process, and within it the best for the last bound first.
fn kinds<'a>(
    target: &Target<'_>,
    bounds: &[Bound],
    automata: &'a [Vec<State>],
    budget: &mut Budget,
) -> Result<Vec<Kind<'a>>, Stop> {
    let mut kinds = Vec::new();
    for (process, states) in automata.iter().enumerate().rev() {
        budget.spend(2 * states.len() as u64)?;
        let is_stuck = |state: &&State| {
            state.next.iter().all(|&(mv, _)| target.may_stop[process][mv as usize])
        };
        let mut stuck: Vec<&State> =
            states.iter().filter(is_stuck).filter(|state| !state.holds_nothing()).collect();
        budget.spend((stuck.len() * (10 + bounds.len())) as u64)?;
        stuck.sort_by_cached_key(|state| bounds.last().map(|bound| bound.weigh(&state.load)));
        let mut best = vec![0; bounds.len()];
        for state in stuck {
            best.iter_mut()
                .zip(bounds)
                .for_each(|(best, bound)| *best = bound.weigh(&state.load).max(*best));
            kinds.push(Kind { process, state, best: best.clone() });
        }
    }
    kinds.reverse();
    Ok(kinds)
}

fn are_nested(a: &State, b: &State) -> bool {
    let within = |a: &State, b: &State| a.done.iter().zip(b.done.iter()).all(|(a, b)| a <= b);
    within(a, b) || within(b, a)
}
