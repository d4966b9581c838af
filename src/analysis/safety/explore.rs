//! A search of the reachable states, each of which counts how many instances are in which state.
//!
//! An instance that holds nothing could have come that far alone, before anything else began. So
//! instances enter the search from any state in which they hold nothing, and a move back to such a
//! state is not followed.

use super::Stuck;
use super::automaton::{self, State};
use super::confirm::{Outcome, confirm};
use super::group::Group;
use super::model::Model;
use crate::analysis::{Budget, Stop};
use crate::net::Units;
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// The most bytes in the set of seen states, roughly.
const MAX_BYTES: usize = 160 << 20;

/// Each capacity in a range takes a search of its own.
const MAX_RANGE: Units = 64;

/// So many instances of a process are in one of its states.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Tally {
    process: u32,
    state: u32,
    count: u32,
}

pub fn search(model: &Model<'_>, budget: &mut Budget) -> Result<Option<Stuck>, Stop> {
    let ranged = model.ranged().unwrap_or(0);
    if model.most[ranged] - model.least[ranged] >= MAX_RANGE {
        return Err(Stop::Memory);
    }
    let mut capacities = model.most.clone();
    while capacities[ranged] >= model.least[ranged] {
        if let Some(stuck) = search_at(model, &capacities, budget)? {
            return Ok(Some(stuck));
        }
        capacities[ranged] -= 1;
    }
    Ok(None)
}

fn search_at(
    model: &Model<'_>,
    capacities: &[Units],
    budget: &mut Budget,
) -> Result<Option<Stuck>, Stop> {
    let automata = automaton::build(&model.processes, capacities, budget)?;
    let entries: Vec<Vec<&State>> = automata
        .iter()
        .map(|states| states.iter().filter(|state| state.holds_nothing()).collect())
        .collect();
    let state_of = |tally: &Tally| &automata[tally.process as usize][tally.state as usize];
    let mut seen: FxHashSet<Rc<[Tally]>> = FxHashSet::default();
    let (mut open, mut bytes): (Vec<Rc<[Tally]>>, _) = (vec![Rc::new([])], 0);
    let (mut free, mut next) = (Vec::new(), Vec::new());
    while let Some(tallies) = open.pop() {
        capacities.clone_into(&mut free);
        let mut unused: Vec<u64> = model.processes.iter().map(|process| process.count).collect();
        for tally in tallies.iter() {
            let load = &state_of(tally).load;
            free.iter_mut()
                .zip(load)
                .for_each(|(free, load)| *free -= load * Units::from(tally.count));
            unused[tally.process as usize] -= u64::from(tally.count);
        }
        let under_way =
            tallies.iter().enumerate().map(|(at, t)| (t.process as usize, state_of(t), Some(at)));
        let starting = (0..unused.len()).filter(|&process| unused[process] > 0);
        let entering = starting
            .flat_map(|process| entries[process].iter().map(move |&state| (process, state, None)));
        let mut is_stuck = !tallies.is_empty();
        for (process, state, position) in under_way.chain(entering) {
            budget.spend((2 + state.next.len() + free.len() / 4) as u64)?;
            let moves = &model.processes[process].moves;
            let fitting = state.next.iter().filter(|&&(at, _)| !moves[at as usize].is_short(&free));
            for target in fitting.filter_map(|&(_, target)| target) {
                is_stuck &= position.is_none();
                if automata[process][target as usize].holds_nothing() {
                    continue;
                }
                budget.spend(12 + tallies.len() as u64)?;
                advance(&tallies, position, (process as u32, target), &mut next);
                if !seen.contains(&next[..]) {
                    let next: Rc<[Tally]> = next[..].into();
                    bytes += 80 + size_of_val(&*next);
                    if bytes > MAX_BYTES {
                        return Err(Stop::Memory);
                    }
                    seen.insert(next.clone());
                    open.push(next);
                }
            }
        }
        if is_stuck {
            let group = |t: &Tally| Group {
                process: t.process as usize,
                done: state_of(t).done.to_vec(),
                count: t.count.into(),
            };
            match confirm(model, tallies.iter().map(group).collect(), budget)? {
                Outcome::Stuck(stuck) => return Ok(Some(stuck)),
                // For one, interchangeable instances may have parts that can merge.
                Outcome::NotStuck => {}
                Outcome::Unreachable => return Err(Stop::Unconfirmed),
            }
        }
    }
    Ok(None)
}

/// Moves one instance, from the tally at `position` or from outside, to a process's state.
fn advance(
    tallies: &[Tally],
    position: Option<usize>,
    (process, state): (u32, u32),
    next: &mut Vec<Tally>,
) {
    tallies.clone_into(next);
    if let Some(position) = position {
        next[position].count -= 1;
        next.retain(|tally| tally.count > 0);
    }
    match next.binary_search_by_key(&(process, state), |tally| (tally.process, tally.state)) {
        Ok(at) => next[at].count += 1,
        Err(at) => next.insert(at, Tally { process, state, count: 1 }),
    }
}
