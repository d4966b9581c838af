//! Who holds what and waits for what in a stuck state.
//!
//! Everything is stuck in a deadlock, but most of it only queues behind a few culprits. A *cause* is
//! a set of holders that would keep each other waiting even if all the others let go.

mod graph;
mod group;
#[cfg(test)]
mod tests;

use super::Deadlock;
use crate::net::{MoveId, Net, PlaceId, ResourceId, Units, sum_of};
use graph::WaitGraph;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cause {
    /// What has run out, in declared order. No two causes of one deadlock share a resource.
    pub resources: Vec<ResourceId>,
    /// By workflow, then as written. Never empty.
    pub holders: Vec<Holder>,
    /// By workflow, then as written. Never empty.
    pub requests: Vec<Request>,
}

impl Cause {
    /// What all holders hold together.
    pub fn held(&self) -> Vec<(ResourceId, Units)> {
        sum_of(self.holders.iter().flat_map(|holder| &holder.holds).copied())
    }

    /// Whether the holders of one resource wait for another, in a circle. If not, this is a plain
    /// shortage: those who hold a resource wait for more of it.
    pub fn is_cycle(&self) -> bool {
        self.resources.len() > 1
    }
}

/// How many of a kind there are, over all copies and instances.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Crowd {
    pub count: u64,
    /// In how many instances they are.
    pub instances: u64,
}

/// All that wait in one step or gap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Holder {
    pub workflow: usize,
    /// The place of one of the copies.
    pub place: PlaceId,
    pub crowd: Crowd,
    /// What they hold together, of the cause's resources.
    pub holds: Vec<(ResourceId, Units)>,
    pub link: Link,
    /// The first few requests that keep them here, as indices into [`Cause::requests`]. Never empty.
    pub waits_for: Vec<usize>,
}

/// Why a holder cannot leave before a request is granted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    /// The request is its own next move.
    Next,
    /// Its body has not ended.
    Body,
    /// This merge or split lacks another input.
    Merge(MoveId),
    /// This `after`, `until` or `order` is not met.
    Wait(PlaceId),
}

/// All that could make one move, if only there were enough.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    pub workflow: usize,
    /// The move of one of the copies.
    pub mv: MoveId,
    pub crowd: Crowd,
    /// How much more that move asks for, of the cause's resources that it cannot get.
    pub needs: Vec<(ResourceId, Units)>,
}

/// The distinct causes of a deadlock, as written. There is at least one if each workflow can finish.
pub fn causes(net: &Net, deadlock: &Deadlock) -> Vec<Cause> {
    let graph = WaitGraph::new(net, deadlock);
    let mut causes: Vec<Cause> = graph.knots().iter().map(|k| group::cause(&graph, k)).collect();
    causes.sort_by_key(|cause| {
        let first = &cause.holders[0];
        (first.workflow, net.workflows[first.workflow].place(first.place).span, cause.resources[0])
    });
    causes
}
