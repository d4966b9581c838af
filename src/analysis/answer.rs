//! What the analyses say about a net.

use super::Stop;
use crate::net::{Firing, MoveId, PlaceId, ResourceId, Scenario, Units};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Safe,
    CanDeadlock,
    CanFinish,
    Impossible,
    Undecided,
}

/// Whether one instance of a workflow can finish alone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Finish {
    /// It can, by all of its moves in this order.
    Yes(Vec<MoveId>),
    No(Obstacle),
    Unknown(Stop),
}

/// Why a workflow cannot finish. Resources are in rising order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// Just before or just after `at`, at least `load` of `resource` is held, and that is too much.
    /// `holders` are the places that hold it in a state where it is least.
    Overload { at: MoveId, resource: ResourceId, load: Units, holders: Vec<PlaceId> },
    /// `at` waits for all of `inputs`, and whichever of them comes last is short of one of
    /// `resources` while the others wait.
    NoLastInput { at: MoveId, inputs: Vec<PlaceId>, resources: Vec<ResourceId> },
    /// No order works, even if only `places` needed anything, and only `resources`. `at` is a move
    /// at which they come together.
    NoOrder { at: MoveId, places: Vec<PlaceId>, resources: Vec<ResourceId> },
}

/// A replayed way to get stuck.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Deadlock {
    /// What was asked, with each `any` replaced by the number of instances that it takes.
    pub scenario: Scenario,
    /// From the start to a state where nothing at all can move.
    pub moves: Vec<Firing>,
}

/// Whether all instances together can get stuck.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Safety {
    Safe,
    Deadlock(Deadlock),
    /// Not wanted, or some workflow is not known to finish.
    NotAsked,
    Unknown(Stop),
}

/// One pass that ran.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PassStat {
    pub pass: &'static str,
    /// `None` for a pass on all workflows together.
    pub workflow: Option<usize>,
    pub work: u64,
    pub decided: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Checked {
    /// By workflow.
    pub finish: Vec<Finish>,
    pub safety: Safety,
    pub stats: Vec<PassStat>,
}

impl Checked {
    /// The first workflow that cannot finish, and why.
    pub fn obstacle(&self) -> Option<(usize, &Obstacle)> {
        self.finish.iter().enumerate().find_map(|(index, finish)| match finish {
            Finish::No(obstacle) => Some((index, obstacle)),
            _ => None,
        })
    }

    pub fn verdict(&self) -> Verdict {
        if self.obstacle().is_some() {
            return Verdict::Impossible;
        }
        if self.finish.iter().any(|finish| matches!(finish, Finish::Unknown(_))) {
            return Verdict::Undecided;
        }
        match self.safety {
            Safety::Safe => Verdict::Safe,
            Safety::Deadlock(_) => Verdict::CanDeadlock,
            Safety::NotAsked | Safety::Unknown(_) => Verdict::CanFinish,
        }
    }
}

/// A figure of [`Sizes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Figure {
    /// Proven to lie in this range.
    Range {
        min: Units,
        max: Option<Units>,
    },
    Unbounded,
    /// No amount would do.
    None,
}

impl Figure {
    /// Whether no search could say more.
    pub fn is_exact(self) -> bool {
        !matches!(self, Figure::Range { min, max } if max != Some(min))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ResourceSize {
    pub to_finish: Figure,
    pub safe_from: Figure,
    pub never_waits: Figure,
}

/// The minimal capacity vectors with which every workflow can finish.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pareto {
    /// Sorted. Each is proven to be enough, and minimal if the front is `complete`.
    pub vectors: Vec<Vec<Units>>,
    pub complete: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sizes {
    pub resources: Vec<ResourceSize>,
    /// By workflow: the most instances that are safe.
    pub instances: Vec<Figure>,
    pub pareto: Option<Pareto>,
}
