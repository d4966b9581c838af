//! Stuck states as clauses: closed under "must come before", and every next move short of something.

use super::sums::Sum;
use crate::analysis::safety::model::Model;
use crate::analysis::safety::process::Process;
use crate::net::Units;
use batsat::{BasicSolver, Lit, SolverInterface};
use std::collections::BTreeMap;

/// The variables of one instance. One that takes no part has finished.
pub struct Instance {
    pub process: usize,
    /// By move.
    pub done: Vec<Lit>,
    /// By holding.
    pub marked: Vec<Lit>,
}

/// By resource and amount: "less than this is free".
type Shortages = BTreeMap<(usize, Units), Lit>;

pub fn encode(model: &Model<'_>, solver: &mut BasicSolver) -> (Vec<Instance>, Vec<Sum>) {
    let mut sums: Vec<Sum> = model.resources.iter().map(|_| Sum::default()).collect();
    let mut shortages = Shortages::new();
    let requests =
        model.processes.iter().flat_map(|process| &process.moves).flat_map(|mv| mv.requests());
    for request in requests.filter(|&(r, units)| units > model.spare[r]) {
        shortages.entry(request).or_insert_with(|| fresh(solver));
    }
    for (&(resource, units), &short) in &shortages {
        if let Some(&(shorter, _)) = sums[resource].floors.last() {
            add(solver, [!shorter, short]);
        }
        sums[resource].floors.push((short, model.least[resource] - units + 1));
    }
    let mut instances: Vec<Instance> = Vec::new();
    for (index, process) in model.processes.iter().enumerate() {
        for number in 0..process.count {
            let instance = instance(index, process, &shortages, solver);
            for (holding, &marked) in process.holdings.iter().zip(&instance.marked) {
                holding.need.iter().for_each(|&(r, units)| sums[r].terms.push((marked, units)));
            }
            if let Some(previous) = instances.last().filter(|_| number > 0) {
                follow(previous, &instance, process.pooled, solver);
            }
            instances.push(instance);
        }
    }
    for (resource, sum) in sums.iter_mut().enumerate() {
        sum.most = model.most[resource] - model.spare[resource];
    }
    add(solver, instances.iter().flat_map(|instance| &instance.marked).copied());
    (instances, sums)
}

fn instance(
    index: usize,
    process: &Process<'_>,
    shortages: &Shortages,
    solver: &mut BasicSolver,
) -> Instance {
    let done: Vec<Lit> = process.moves.iter().map(|_| fresh(solver)).collect();
    for (mv, &made) in process.moves.iter().zip(&done) {
        for &earlier in mv.before.iter().chain(&mv.twin) {
            add(solver, [!made, done[earlier]]);
        }
        let waits = mv.before.iter().map(|&earlier| !done[earlier]);
        let short = mv.requests().filter_map(|request| shortages.get(&request).copied());
        add(solver, waits.chain(short).chain([made]));
    }
    let marked = process.holdings.iter().map(|holding| {
        let (marked, from, to) = (fresh(solver), done[holding.from], done[holding.to]);
        add(solver, [!marked, from]);
        add(solver, [!marked, !to]);
        add(solver, [marked, !from, to]);
        marked
    });
    Instance { process: index, marked: marked.collect(), done }
}

/// Layers of interchangeable instances lie within each other. Separate instances may be numbered
/// in any way, so they are taken in falling lexicographic order.
fn follow(previous: &Instance, next: &Instance, pooled: bool, solver: &mut BasicSolver) {
    let mut differed: Option<Lit> = None;
    for (&previous, &next) in previous.done.iter().zip(&next.done) {
        add(solver, [previous, !next].into_iter().chain(differed));
        if !pooled {
            let differs = !fresh(solver);
            add(solver, [!differs, previous].into_iter().chain(differed));
            add(solver, [!differs, !next].into_iter().chain(differed));
            differed = Some(differs);
        }
    }
}

fn fresh(solver: &mut BasicSolver) -> Lit {
    Lit::new(solver.new_var_default(), true)
}

pub fn add(solver: &mut BasicSolver, clause: impl IntoIterator<Item = Lit>) {
    solver.add_clause_reuse(&mut clause.into_iter().collect());
}

#[cfg(test)]
mod tests {
    use super::*;
    use batsat::lbool;

    #[test]
    fn an_instance_may_follow_exactly_those_that_are_ahead_of_it() {
        for pooled in [false, true] {
            let solver = &mut BasicSolver::default();
            let [previous, next] = [0, 1].map(|_| {
                let done = (0..3).map(|_| fresh(solver)).collect();
                Instance { process: 0, done, marked: Vec::new() }
            });
            follow(&previous, &next, pooled, solver);
            // The highest bit is the first move.
            for bits in 0..1 << 6 {
                let moves = previous.done.iter().chain(&next.done).rev().enumerate();
                let state =
                    Vec::from_iter(moves.map(|(at, lit)| lit.apply_sign(bits >> at & 1 == 1)));
                let (first, second) = (bits >> 3, bits & 7);
                let is_ahead = if pooled { first & second == second } else { first >= second };
                assert_eq!(solver.solve_limited(&state) == lbool::TRUE, is_ahead, "{bits:06b}");
            }
        }
    }
}
