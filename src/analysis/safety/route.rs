//! Finds an order of moves that brings instances to given states.

use super::group::{Group, free_beside, load_of};
use super::model::Model;
use crate::analysis::finish::{self, Leg};
use crate::analysis::{Budget, Stop};
use crate::net::{MoveId, Units};

/// The most instances whose moves are ordered in one search.
const MAX_TANGLED: u64 = 10_000;

/// How to reach a state: some instances together, then the others one by one.
pub struct Route {
    /// The group of each instance that goes first.
    pub tangled: Vec<usize>,
    /// Their moves, each with its position in `tangled`.
    pub first: Vec<(usize, MoveId)>,
    /// The other groups, last first, with the moves of each of their instances.
    pub then: Vec<(usize, Vec<MoveId>)>,
}

/// Whether the instances can be in these states together, at the largest capacities.
pub fn is_reachable(
    model: &Model<'_>,
    groups: &[Group],
    budget: &mut Budget,
) -> Result<bool, Stop> {
    Ok(route(model, groups, &model.most, budget)?.is_some())
}

/// An instance that can go its whole way while all others wait in their states may as well go last,
/// since it is in nobody's way until then. So may its whole group, which has no less room.
pub fn route(
    model: &Model<'_>,
    groups: &[Group],
    capacities: &[Units],
    budget: &mut Budget,
) -> Result<Option<Route>, Stop> {
    let Some(mut free) = free_beside(model, groups, capacities) else { return Ok(None) };
    let by_id = |group: &Group| {
        let mut goal = vec![false; group.done.len()];
        let moves = &model.processes[group.process].moves;
        moves.iter().zip(&group.done).for_each(|(mv, &done)| goal[mv.id] = done);
        goal
    };
    let goals: Vec<Vec<bool>> = groups.iter().map(by_id).collect();
    let nothing = vec![false; goals.iter().map(Vec::len).max().unwrap_or(0)];
    let leg = |&group: &usize| Leg {
        workflow: model.processes[groups[group].process].workflow,
        done: &nothing[..goals[group].len()],
        goal: Some(&goals[group]),
    };
    let (mut left, mut then): (Vec<usize>, _) = ((0..groups.len()).collect(), Vec::new());
    let mut failures = 0;
    while failures < left.len() {
        let group = left.remove(0);
        let load = load_of(model, &groups[group]);
        let room: Vec<Units> = free.iter().zip(&load).map(|(free, load)| free + load).collect();
        budget.spend(20 + 2 * goals[group].len() as u64 + 4 * model.vector_work())?;
        let order = match may_be_last(model, &groups[group], &free) {
            true => finish::order(&[leg(&group)], &model.capacities(&room), budget)?,
            false => None,
        };
        if let Some(order) = order {
            then.push((group, order.into_iter().map(|(_, mv)| mv).collect()));
            free.iter_mut()
                .zip(load)
                .for_each(|(free, load)| *free += load * groups[group].count as Units);
            failures = 0;
        } else {
            left.push(group);
            failures += 1;
        }
    }
    if left.is_empty() {
        return Ok(Some(Route { tangled: Vec::new(), first: Vec::new(), then }));
    }
    let instances: u64 = left.iter().map(|&group| groups[group].count).sum();
    if instances == 1 || !left.iter().any(|&group| may_be_last(model, &groups[group], &free)) {
        return Ok(None);
    }
    if instances > MAX_TANGLED {
        return Err(Stop::Memory);
    }
    let tangled: Vec<usize> =
        left.iter().flat_map(|&group| (0..groups[group].count).map(move |_| group)).collect();
    let legs: Vec<Leg<'_>> = tangled.iter().map(leg).collect();
    let first = finish::order(&legs, &model.capacities(capacities), budget)?;
    Ok(first.map(|first| Route { tangled, first, then }))
}

/// Whether some move of the group can be taken back within `free`.
fn may_be_last(model: &Model<'_>, group: &Group, free: &[Units]) -> bool {
    let made =
        model.processes[group.process].moves.iter().zip(&group.done).filter(|(_, done)| **done);
    made.map(|(mv, _)| mv).any(|mv| {
        mv.after.iter().all(|&later| !group.done[later])
            && mv.change.iter().all(|&(r, units)| -units <= free[r])
    })
}
