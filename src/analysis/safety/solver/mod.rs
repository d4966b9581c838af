//! Solves for a stuck state with a SAT solver, tries to reach it, and if that fails rules it out and
//! solves again. This suits many resources and tangled waits, but only a few instances.

mod encode;
mod sums;

use super::Stuck;
use super::confirm::confirm;
use super::group::Group;
use super::model::Model;
use super::process::Holding;
use crate::analysis::{Budget, Stop};
use crate::net::Units;
use batsat::{BasicSolver, Lit, SolverInterface, lbool};
use encode::Instance;
use std::cell::Cell;
use std::rc::Rc;
use sums::Sums;

/// The most places in all instances together.
const MAX_PLACES: u64 = 200_000;

/// The work on one formula, which bounds the memory of the clauses that the solver learns.
const MAX_WORK: u64 = 1_000_000_000;

pub fn search(model: &Model<'_>, budget: &mut Budget) -> Result<Option<Stuck>, Stop> {
    let places = model.processes.iter().map(|p| p.count.min(MAX_PLACES + 1) * p.workflow.size());
    let places: u64 = places.sum();
    if places > MAX_PLACES {
        return Err(Stop::Memory);
    }
    if 150 * places > budget.left() {
        return Err(Stop::Work);
    }
    budget.spend(150 * places)?;
    budget.capped(MAX_WORK, |budget| solve(model, budget))
}

fn solve(model: &Model<'_>, budget: &mut Budget) -> Result<Option<Stuck>, Stop> {
    let mut solver = BasicSolver::default();
    let (instances, sums) = encode::encode(model, &mut solver);
    let stop = Rc::new(Cell::new(None));
    let mut sums = Sums::new(sums, solver.num_vars() as usize, budget, stop.clone());
    let polled = stop.clone();
    solver.cb_mut().set_stop(move || polled.get().is_some());
    loop {
        let result = solver.solve_limited_th(&mut sums, &[]);
        if result != lbool::TRUE {
            return if result == lbool::FALSE {
                Ok(None)
            } else {
                Err(stop.get().unwrap_or(Stop::Work))
            };
        }
        sums.budget.spend(u64::from(solver.num_vars()))?;
        let holds = |lit: &Lit| solver.value_lit(*lit) == lbool::TRUE;
        let mut blamed = unreachable_places(model, &instances, holds, sums.budget)?;
        if blamed.is_empty() {
            let group = |i: &Instance| Group {
                process: i.process,
                done: i.done.iter().map(holds).collect(),
                count: 1,
            };
            if let Some(stuck) =
                confirm(model, instances.iter().map(group).collect(), sums.budget)?.stuck()
            {
                return Ok(Some(stuck));
            }
            // Whatever the other instances do, those that hold something cannot be where they are.
            // A range of capacities is another matter: the others decide at which one they are stuck.
            let counts = |i: &&Instance| model.ranged().is_some() || i.marked.iter().any(holds);
            let moves = instances.iter().filter(counts).flat_map(|instance| &instance.done);
            blamed = moves.map(|lit| if holds(lit) { *lit } else { !*lit }).collect();
        }
        encode::add(&mut solver, blamed.into_iter().map(|lit| !lit));
    }
}

/// The places that a move has marked and that still are, and those that it emptied.
type Arrival<'a> = (Vec<(Lit, &'a Holding<'a>)>, Vec<&'a Holding<'a>>);

/// Marked places that can never be marked together, or none if this test finds none.
///
/// Of the moves that mark a set of places one is the last, and just before it the rest of the set
/// and its own inputs are marked. A move for which that fits is set aside, with its places. Whatever
/// remains has no last move.
fn unreachable_places(
    model: &Model<'_>,
    instances: &[Instance],
    holds: impl Fn(&Lit) -> bool,
    budget: &mut Budget,
) -> Result<Vec<Lit>, Stop> {
    let mut free = model.most.clone();
    let mut arrivals: Vec<Arrival<'_>> = Vec::new();
    for instance in instances {
        let holdings = &model.processes[instance.process].holdings;
        let mut by_move = vec![(Vec::new(), Vec::new()); instance.done.len()];
        for (holding, marked) in holdings.iter().zip(&instance.marked) {
            by_move[holding.to].1.push(holding);
            if holds(marked) {
                by_move[holding.from].0.push((*marked, holding));
                shift(&mut free, [holding], -1);
            }
        }
        arrivals.extend(by_move.into_iter().filter(|(marked, _)| !marked.is_empty()));
    }
    loop {
        let before = arrivals.len();
        budget.spend(8 * before as u64)?;
        arrivals.retain(|(marked, emptied)| {
            let marked = || marked.iter().map(|&(_, holding)| holding);
            shift(&mut free, marked(), 1);
            shift(&mut free, emptied.iter().copied(), -1);
            let fits =
                emptied.iter().flat_map(|holding| &*holding.need).all(|&(r, _)| free[r] >= 0);
            shift(&mut free, emptied.iter().copied(), 1);
            if !fits {
                shift(&mut free, marked(), -1);
            }
            !fits
        });
        if arrivals.len() == before {
            return Ok(arrivals
                .iter()
                .flat_map(|(marked, _)| marked)
                .map(|&(lit, _)| lit)
                .collect());
        }
    }
}

fn shift<'a>(free: &mut [Units], holdings: impl IntoIterator<Item = &'a Holding<'a>>, sign: Units) {
    holdings
        .into_iter()
        .flat_map(|holding| &*holding.need)
        .for_each(|&(r, units)| free[r] += sign * units);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::safety::Question;
    use crate::analysis::safety::tests::whole;
    use crate::lower::net_of;

    /// To be in their second steps together, the two must pass each other.
    #[test]
    fn places_are_blamed_only_if_there_is_no_room_to_reach_them() {
        let blamed = |capacity: Units, step: usize| {
            let net = net_of(&format!(
                "resource x = 4 resource y = {capacity}
                 workflow u {{ step a needs 3 x; step b needs 3 y }}
                 workflow v {{ step c needs 2 y; step d needs 2 x }}"
            ));
            let scenario = net.scenario();
            let question = Question::new(&net, &scenario);
            let model = whole(&question);
            let (instances, _) = encode::encode(&model, &mut BasicSolver::default());
            let holds = |lit: &Lit| instances.iter().any(|one| one.marked[step] == *lit);
            unreachable_places(&model, &instances, holds, &mut Budget::default()).unwrap().len()
        };
        assert_eq!([blamed(4, 0), blamed(4, 1), blamed(5, 1)], [0, 2, 0]);
    }
}
