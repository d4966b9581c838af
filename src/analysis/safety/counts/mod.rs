//! Solves for stuck states by how many instances are in which state, and then tries to reach one.
//!
//! The free units are cut into windows. Most windows fall to a bound on what stuck instances can
//! hold; in the rest, a knapsack finds instances whose loads add up, or shows that none do.

mod combine;
mod diagram;
mod fill;
mod knapsack;
#[cfg(test)]
mod tests;
mod weights;
mod window;

use super::Stuck;
use super::automaton::{self, State};
use super::model::Model;
use crate::analysis::{Budget, Stop};
use crate::net::Units;
use diagram::Diagram;
use knapsack::{Knapsack, Sampled};
use window::{Target, Weights, Window};

/// Up to this many, weighted sums of loads cannot overflow.
const MAX_RESOURCES: usize = 64;

/// The most nodes of all diagrams together, times the resources: each bound has a number a node.
const MAX_TABLES: usize = 3_000_000;

/// How many weighted sums that refuted a window are tried on the next.
const CUTS: usize = 8;

pub fn search(model: &Model<'_>, budget: &mut Budget) -> Result<Option<Stuck>, Stop> {
    if model.resources.len() > MAX_RESOURCES {
        return Err(Stop::Memory);
    }
    let (mut diagrams, mut nodes) = (Vec::new(), 0);
    for process in &model.processes {
        diagrams.push(Diagram::new(process, &model.spare, budget)?);
        nodes += diagrams[diagrams.len() - 1].nodes.len();
        if nodes * (model.resources.len() + 4) > MAX_TABLES {
            return Err(Stop::Memory);
        }
    }
    let requests = request_sizes(model);
    let mut windows = vec![Window::widest(model)];
    let (mut hard, mut cuts) = (Vec::new(), Vec::new());
    while let Some(mut window) = windows.pop() {
        let Some(target) = window.tighten(model, &diagrams, budget)? else { continue };
        if is_cut_off(&target, &mut cuts, budget)? {
            continue;
        }
        if let Some(halves) = window.split(&requests) {
            windows.extend(halves);
            continue;
        }
        let sample = |budget: &mut Budget| {
            let mut knapsack = Knapsack::new(&target, budget)?;
            knapsack.sample(budget).map(|sampled| (sampled, knapsack))
        };
        match budget.capped(budget.left() / 4, sample) {
            Ok((Sampled::Stuck(stuck), _)) => return Ok(Some(stuck)),
            Ok((Sampled::Empty, knapsack)) => {
                cuts.splice(..0, knapsack.refutation().map(|bound| bound.weights.clone()));
                cuts.truncate(CUTS);
            }
            Ok((Sampled::Unreached, _)) | Err(_) => hard.push(window),
        }
    }
    exhaust(model, &diagrams, hard, budget)
}

/// Neighbouring windows tend to fall to the same weights, so the last to work is tried first.
fn is_cut_off(
    target: &Target<'_>,
    cuts: &mut [Weights],
    budget: &mut Budget,
) -> Result<bool, Stop> {
    for at in 0..cuts.len() {
        if target.bound(cuts[at].clone(), budget)?.refutes(target.model) {
            cuts[..=at].rotate_right(1);
            return Ok(true);
        }
    }
    Ok(false)
}

/// Settles the windows that a little work did not.
fn exhaust(
    model: &Model<'_>,
    diagrams: &[Diagram],
    hard: Vec<Window>,
    budget: &mut Budget,
) -> Result<Option<Stuck>, Stop> {
    let mut automata: Option<Vec<Vec<State>>> = None;
    let mut answer = Ok(None);
    for (left, mut window) in (1..=hard.len()).rev().zip(hard) {
        let Some(target) = window.tighten(model, diagrams, budget)? else { continue };
        let settle = |budget: &mut Budget| {
            let mut knapsack = Knapsack::new(&target, budget)?;
            match knapsack.sample(budget)? {
                Sampled::Stuck(stuck) => return Ok(Some(stuck)),
                Sampled::Empty => return Ok(None),
                Sampled::Unreached => {}
            }
            let automata = match &automata {
                Some(automata) => automata,
                None => automata.insert(automaton::build(&model.processes, &model.most, budget)?),
            };
            combine::search(&target, &knapsack.bounds, automata, budget)
        };
        match budget.capped(budget.share(left), settle) {
            Ok(None) => {}
            Ok(stuck) => return Ok(stuck),
            Err(stop) => answer = Err(stop),
        }
    }
    answer
}

/// By resource, the amounts that moves ask for, sorted.
fn request_sizes(model: &Model<'_>) -> Vec<Vec<Units>> {
    let mut sizes = vec![Vec::new(); model.resources.len()];
    let moves = model.processes.iter().flat_map(|process| &process.moves);
    moves.flat_map(|mv| mv.requests()).for_each(|(r, units)| sizes[r].push(units));
    for sizes in &mut sizes {
        sizes.sort_unstable();
        sizes.dedup();
    }
    sizes
}
