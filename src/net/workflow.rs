//! One workflow's process net. In a marked graph each place has one producer and one consumer, so
//! transitions are the nodes of the graph and places its edges. `p0` is implied.

use super::{Instances, Need, Path, ResourceId, Units, add_up};
use crate::source::Span;
use petgraph::Direction;
use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};
use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::sync::Arc;

/// An index into a workflow's transitions. `tI` and `tF` are not moves.
pub type MoveId = usize;

/// An index into a workflow's places.
pub type PlaceId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TransitionKind {
    /// A subprocess starts, goes on or ends.
    Advance,
    Merge,
    Split,
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub kind: TransitionKind,
    /// The merge or split; otherwise the name of the step entered, or else of the one left.
    pub span: Span,
    pub path: Path,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlaceKind {
    /// A named step or task, `wait` and `@instance` included.
    Step,
    /// After a task. It has the task's path.
    Gap,
    /// Before a subprocess's first step, from `tI` or from the move that enters the enclosing step.
    Ready,
    /// After a subprocess's last step, to `tF` or to the move that leaves the enclosing step.
    Done,
    /// An `after`, `until` or `order`. It has the span of the clause and the path waited for.
    Wait,
}

/// The producer or consumer of a place: a move, or `None` for `tI` and `tF`.
pub type End = Option<MoveId>;

#[derive(Clone, Debug)]
pub struct Place {
    pub kind: PlaceKind,
    pub from: End,
    pub to: End,
    /// Empty unless this is a step or a gap.
    pub need: Need,
    pub span: Span,
    pub path: Path,
}

#[derive(Clone, Debug)]
pub struct Header {
    pub name: String,
    /// The name in the declaration.
    pub span: Span,
    pub instances: Instances,
}

#[derive(Clone, Debug)]
pub struct Workflow {
    pub header: Header,
    /// The resources whose grain is not 1, sorted. One grain of these is not a single unit.
    pub scaled: Arc<[ResourceId]>,
    // Clones share these, since a repair makes many that differ only in the header.
    places: Arc<Vec<Place>>,
    /// The moves, then `tI`, then `tF`.
    graph: Arc<DiGraph<Option<Transition>, u32>>,
    order: Arc<[MoveId]>,
    changes: Arc<Vec<(ResourceId, Units)>>,
    change_ends: Arc<[u32]>,
    /// How many amounts the needs of all places have together.
    needs: usize,
}

impl Workflow {
    /// Builds the net, or returns the places along a cycle in each knot of waits.
    pub fn new(
        header: Header,
        transitions: Vec<Transition>,
        places: Vec<Place>,
    ) -> Result<Workflow, Vec<Vec<Place>>> {
        let moves = transitions.len();
        let mut graph = DiGraph::with_capacity(moves + 2, places.len());
        for transition in transitions.into_iter().map(Some).chain([None, None]) {
            graph.add_node(transition);
        }
        // petgraph lists a node's edges newest first.
        for (id, place) in places.iter().enumerate().rev() {
            let (from, to) = (place.from.unwrap_or(moves), place.to.unwrap_or(moves + 1));
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), id as u32);
        }
        let mut workflow = Workflow {
            header,
            scaled: Arc::default(),
            needs: places.iter().map(|place| place.need.len()).sum(),
            places: places.into(),
            graph: graph.into(),
            order: Arc::default(),
            changes: Arc::default(),
            change_ends: Arc::default(),
        };
        let Ok(order) = toposort(&*workflow.graph, None) else {
            return Err(workflow.cycles());
        };
        workflow.order = order.into_iter().map(NodeIndex::index).filter(|&m| m < moves).collect();
        workflow.sum_changes();
        Ok(workflow)
    }

    pub fn moves(&self) -> Range<MoveId> {
        0..self.graph.node_count() - 2
    }

    /// What one pass over it costs, in places. Those that need many resources count for more.
    pub fn size(&self) -> u64 {
        self.places.len().max(self.needs / 2) as u64
    }

    /// All moves, each after those that it waits for.
    pub fn topological(&self) -> &[MoveId] {
        &self.order
    }

    pub fn transition(&self, mv: MoveId) -> &Transition {
        self.graph[NodeIndex::new(mv)].as_ref().expect("`tI` and `tF` are not moves")
    }

    pub fn places(&self) -> &[Place] {
        &self.places
    }

    pub fn place(&self, place: PlaceId) -> &Place {
        &self.places[place]
    }

    /// The places that `mv` empties, in rising order.
    pub fn inputs(&self, mv: MoveId) -> impl Iterator<Item = PlaceId> + '_ {
        self.adjacent(mv, Direction::Incoming)
    }

    /// The places that `mv` marks, in rising order.
    pub fn outputs(&self, mv: MoveId) -> impl Iterator<Item = PlaceId> + '_ {
        self.adjacent(mv, Direction::Outgoing)
    }

    /// The moves that `mv` waits for directly, once for each place between them.
    pub fn predecessors(&self, mv: MoveId) -> impl Iterator<Item = MoveId> + '_ {
        self.inputs(mv).filter_map(|place| self.places[place].from)
    }

    /// The moves that wait directly for `mv`, once for each place between them.
    pub fn successors(&self, mv: MoveId) -> impl Iterator<Item = MoveId> + '_ {
        self.outputs(mv).filter_map(|place| self.places[place].to)
    }

    /// How `mv` changes the load: amounts other than zero, sorted by resource.
    pub fn change(&self, mv: MoveId) -> &[(ResourceId, Units)] {
        &self.changes[self.change_ends[mv] as usize..self.change_ends[mv + 1] as usize]
    }

    /// The paths of the named steps that `mv` leaves.
    pub fn leaves(&self, mv: MoveId) -> impl Iterator<Item = &Path> {
        self.inputs(mv).filter_map(|place| self.step_path(place))
    }

    /// The paths of the named steps that `mv` enters.
    pub fn enters(&self, mv: MoveId) -> impl Iterator<Item = &Path> {
        self.outputs(mv).filter_map(|place| self.step_path(place))
    }

    fn step_path(&self, place: PlaceId) -> Option<&Path> {
        let place = &self.places[place];
        (place.kind == PlaceKind::Step).then_some(&place.path)
    }

    fn adjacent(&self, mv: MoveId, direction: Direction) -> impl Iterator<Item = PlaceId> + '_ {
        let edges = self.graph.edges_directed(NodeIndex::new(mv), direction);
        edges.map(|edge| *edge.weight() as usize)
    }

    fn sum_changes(&mut self) {
        let mut terms: Vec<(ResourceId, Units)> = Vec::new();
        let (mut changes, mut ends) = (Vec::new(), vec![0]);
        for mv in self.moves() {
            for place in self.inputs(mv) {
                terms.extend(self.places[place].need.iter().map(|&(r, units)| (r, -units)));
            }
            for place in self.outputs(mv) {
                terms.extend(self.places[place].need.iter());
            }
            add_up(&mut terms);
            changes.append(&mut terms);
            ends.push(changes.len() as u32);
        }
        changes.shrink_to_fit();
        (self.changes, self.change_ends) = (changes.into(), ends.into());
    }

    fn cycles(&self) -> Vec<Vec<Place>> {
        let mut knots: Vec<Vec<MoveId>> = kosaraju_scc(&*self.graph)
            .into_iter()
            .map(|knot| knot.into_iter().map(NodeIndex::index).collect())
            .collect();
        knots.iter_mut().for_each(|knot| knot.sort_unstable());
        knots.sort_unstable();
        knots.iter().filter_map(|knot| self.cycle_within(knot)).collect()
    }

    /// A shortest cycle through the first move of a sorted, strongly connected set.
    fn cycle_within(&self, knot: &[MoveId]) -> Option<Vec<Place>> {
        let start = knot[0];
        let mut reached_by: BTreeMap<MoveId, &Place> = BTreeMap::new();
        let mut queue = VecDeque::from([start]);
        while !reached_by.contains_key(&start) {
            for place in self.outputs(queue.pop_front()?).map(|place| self.place(place)) {
                if let Some(to) = place.to.filter(|to| knot.binary_search(to).is_ok()) {
                    reached_by.entry(to).or_insert_with(|| {
                        queue.push_back(to);
                        place
                    });
                }
            }
        }
        let back = |place: &&Place| place.from.filter(|&m| m != start).map(|m| reached_by[&m]);
        let mut cycle: Vec<Place> =
            std::iter::successors(Some(reached_by[&start]), back).cloned().collect();
        cycle.reverse();
        Some(cycle)
    }
}
