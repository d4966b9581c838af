//! A state of many instances, by how many are where.

use super::model::Model;
use crate::net::Units;

/// Instances of one process that are in the same state.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Group {
    pub process: usize,
    /// By move of the process.
    pub done: Vec<bool>,
    pub count: u64,
}

/// Sorts interchangeable instances into layers, joins equal groups, and drops those that hold nothing.
pub fn tidy(model: &Model<'_>, mut groups: Vec<Group>) -> Vec<Group> {
    groups.sort_unstable();
    let mut tidy: Vec<Group> = Vec::new();
    for alike in groups.chunk_by(|a, b| a.process == b.process) {
        if model.processes[alike[0].process].pooled {
            tidy.extend(layers(alike));
        } else {
            let join = |equal: &[Group]| Group {
                count: equal.iter().map(|g| g.count).sum(),
                ..equal[0].clone()
            };
            tidy.extend(alike.chunk_by(|a, b| a.done == b.done).map(join));
        }
    }
    tidy.retain(|group| load_of(model, group).iter().any(|&units| units > 0));
    tidy
}

fn layers(groups: &[Group]) -> Vec<Group> {
    let made =
        |mv: usize| groups.iter().filter(|group| group.done[mv]).map(|group| group.count).sum();
    let times: Vec<u64> = (0..groups[0].done.len()).map(made).collect();
    let mut levels = [&[0], &times[..]].concat();
    levels.sort_unstable();
    levels.dedup();
    let layer = |pair: &[u64]| Group {
        process: groups[0].process,
        done: times.iter().map(|&times| times >= pair[1]).collect(),
        count: pair[1] - pair[0],
    };
    levels.windows(2).map(layer).collect()
}

/// What one instance of the group holds.
pub fn load_of(model: &Model<'_>, group: &Group) -> Vec<Units> {
    model.processes[group.process].load(&group.done, model.resources.len())
}

/// What is left of `capacities` beside `groups`, if they fit.
pub fn free_beside(
    model: &Model<'_>,
    groups: &[Group],
    capacities: &[Units],
) -> Option<Vec<Units>> {
    let mut free = capacities.to_vec();
    for group in groups {
        for (free, units) in free.iter_mut().zip(load_of(model, group)) {
            *free = free
                .checked_sub(units.checked_mul(group.count as Units)?)
                .filter(|&free| free >= 0)?;
        }
    }
    Some(free)
}
