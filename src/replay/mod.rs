//! The dull checker of move sequences. It plays the token game on places and their needs, and
//! shares no code with the analyses whose answers it checks.

#[cfg(test)]
mod tests;

use crate::net::{Firing, MoveId, Net, Place, PlaceId, ResourceId, Scenario, Units, Workflow};
use std::collections::BTreeMap;

/// Why a move cannot happen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The net has no such workflow, instance or move.
    Unknown,
    /// This input place is empty: the move is too early, or has happened.
    Unmarked(PlaceId),
    /// The load afterwards would be over this resource's capacity.
    Short(ResourceId),
}

/// Whether `order` takes one instance of `workflow`, alone, from its start to its end.
pub fn finishes(workflow: &Workflow, capacities: &[Units], order: &[MoveId]) -> bool {
    let mut marked: Vec<bool> = workflow.places().iter().map(|p| p.from.is_none()).collect();
    let mut load: BTreeMap<ResourceId, Units> = BTreeMap::new();
    let mut fired = vec![false; workflow.moves().len()];
    for &mv in order {
        if fired.get(mv) != Some(&false) || workflow.inputs(mv).any(|place| !marked[place]) {
            return false;
        }
        fired[mv] = true;
        let inputs = workflow.inputs(mv).map(|place| (place, -1));
        for (place, sign) in inputs.chain(workflow.outputs(mv).map(|place| (place, 1))) {
            marked[place] = sign > 0;
            for &(resource, units) in workflow.place(place).need.iter() {
                let load = load.entry(resource).or_default();
                *load += sign * units;
                if *load > capacities[resource] {
                    return false;
                }
            }
        }
    }
    order.len() == fired.len()
}

/// A state of the whole net. Instances that have not moved take no memory.
#[derive(Clone, Debug)]
pub struct Replay<'a> {
    net: &'a Net,
    scenario: &'a Scenario,
    /// How often each move has happened, by workflow and instance. Interchangeable instances all
    /// count as instance 0.
    fired: BTreeMap<(usize, u32), BTreeMap<MoveId, u32>>,
    load: Vec<Units>,
    peak: Vec<Units>,
}

impl<'a> Replay<'a> {
    /// The start. A workflow with `instances any` has as many as the moves name.
    pub fn new(net: &'a Net, scenario: &'a Scenario) -> Self {
        let load = vec![0; net.resources.len()];
        Replay { net, scenario, fired: BTreeMap::new(), peak: load.clone(), load }
    }

    /// Plays `moves` from the start, or gives the position of the first that cannot happen.
    pub fn run(
        net: &'a Net,
        scenario: &'a Scenario,
        moves: impl IntoIterator<Item = Firing>,
    ) -> Result<Self, (usize, Refusal)> {
        let mut replay = Replay::new(net, scenario);
        for (position, firing) in moves.into_iter().enumerate() {
            replay.fire(firing).map_err(|refusal| (position, refusal))?;
        }
        Ok(replay)
    }

    /// Makes a move, or changes nothing.
    pub fn fire(&mut self, firing: Firing) -> Result<(), Refusal> {
        for (resource, load) in self.try_move(firing)? {
            self.load[resource] = load;
            self.peak[resource] = self.peak[resource].max(load);
        }
        let key = self.key(firing.workflow, firing.instance);
        *self.fired.entry(key).or_default().entry(firing.mv).or_default() += 1;
        Ok(())
    }

    /// The loads that a move would leave, of the resources that it touches.
    pub fn try_move(&self, firing: Firing) -> Result<BTreeMap<ResourceId, Units>, Refusal> {
        let workflow = self.net.workflows.get(firing.workflow).ok_or(Refusal::Unknown)?;
        let count = self.scenario.instances[firing.workflow].count().unwrap_or(u32::MAX);
        if !workflow.moves().contains(&firing.mv) || firing.instance >= count {
            return Err(Refusal::Unknown);
        }
        let empty = |&p: &PlaceId| self.tokens(firing.workflow, firing.instance, p) == 0;
        if let Some(place) = workflow.inputs(firing.mv).find(empty) {
            return Err(Refusal::Unmarked(place));
        }
        let mut after = BTreeMap::new();
        let inputs = workflow.inputs(firing.mv).map(|place| (place, -1));
        for (place, sign) in inputs.chain(workflow.outputs(firing.mv).map(|place| (place, 1))) {
            for &(resource, units) in workflow.place(place).need.iter() {
                *after.entry(resource).or_insert(self.load[resource]) += sign * units;
            }
        }
        match after.iter().find(|&(&r, &load)| load > self.scenario.capacities[r]) {
            Some((&resource, _)) => Err(Refusal::Short(resource)),
            None => Ok(after),
        }
    }

    /// The tokens on a place: of one instance, or of all where they are interchangeable.
    pub fn tokens(&self, workflow: usize, instance: u32, place: PlaceId) -> u32 {
        let Place { from, to, .. } = *self.net.workflows[workflow].place(place);
        let counts = self.fired.get(&self.key(workflow, instance));
        let fired = |mv| counts.and_then(|counts| counts.get(&mv)).copied().unwrap_or(0);
        from.map_or(self.released(workflow), fired) - to.map_or(0, fired)
    }

    /// The instances of a workflow that have moved. Interchangeable ones are one, numbered 0.
    pub fn started(&self, workflow: usize) -> impl Iterator<Item = u32> + '_ {
        self.fired.range((workflow, 0)..=(workflow, u32::MAX)).map(|(key, _)| key.1)
    }

    pub fn load(&self) -> &[Units] {
        &self.load
    }

    /// The most held at once so far.
    pub fn peak(&self) -> &[Units] {
        &self.peak
    }

    /// Whether every move of every instance has happened.
    pub fn is_finished(&self) -> bool {
        self.net.workflows.iter().enumerate().all(|(index, workflow)| {
            let counts = self.started(index).flat_map(|i| self.fired[&(index, i)].values());
            let count = self.scenario.instances[index].count();
            let instances = count.map_or(self.started(index).count(), |count| count as usize);
            counts.map(|&count| count as usize).sum::<usize>() == instances * workflow.moves().len()
        })
    }

    /// Whether something is left to do and nothing at all can move.
    pub fn is_stuck(&self) -> bool {
        let can_move = |workflow: usize| {
            // Instances that have not moved are all alike, so one stands for the rest.
            let fresh = (0..).find(|&instance| !self.fired.contains_key(&(workflow, instance)));
            self.started(workflow).chain(fresh).any(|instance| {
                let mut moves = self.net.workflows[workflow].moves();
                moves.any(|mv| self.try_move(Firing { workflow, instance, mv }).is_ok())
            })
        };
        !self.is_finished() && !(0..self.net.workflows.len()).any(can_move)
    }

    fn key(&self, workflow: usize, instance: u32) -> (usize, u32) {
        let pooled = self.scenario.instances[workflow].is_interchangeable();
        (workflow, if pooled { 0 } else { instance })
    }

    /// How often `tI` has fired for one key.
    fn released(&self, workflow: usize) -> u32 {
        let instances = self.scenario.instances[workflow];
        instances.count().filter(|_| instances.is_interchangeable()).unwrap_or(1)
    }
}
