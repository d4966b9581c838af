//! The completing sequence that the supervisor keeps at all times. Its first move can always be
//! granted, and most other moves can be pulled ahead in it without any search.

use super::holders::{Holders, Witness};
use super::route::Route;
use super::state::{Slot, State};
use crate::net::{MoveId, amount_of};
use std::collections::{BTreeMap, VecDeque};

/// A move of an instance.
pub type Turn = (Slot, MoveId);

/// Moves after which nobody holds anything. From there each instance follows its route alone.
#[derive(Default)]
pub struct Plan {
    /// It may list moves that have happened, but not at its front.
    joint: VecDeque<Turn>,
}

impl Plan {
    /// Whether the plan could begin with this move.
    pub fn leads(&self, state: &State, (slot, mv): Turn) -> bool {
        let instance = &state.instances[slot];
        match self.joint.front() {
            Some(&first) => first == (slot, mv),
            None => instance.route.rest(&instance.done).next() == Some(mv),
        }
    }

    /// Whether the plan still works with a ready move that fits pulled to its front. Only the
    /// moves that it overtakes find less free, and only of what it takes.
    pub fn survives(&self, state: &State, turn: Turn, steps: &mut u64) -> bool {
        let instance = &state.instances[turn.0];
        state.shape(turn.0).takes(turn.1).all(|(resource, units)| {
            let own = instance.route.unbooked(&instance.done).map(|mv| (turn.0, mv));
            let mut overtaken = self.pending(state).chain(own).take_while(|&other| other != turn);
            let mut free = state.free[resource] - units;
            overtaken.all(|(slot, mv)| {
                *steps += 1;
                free -= amount_of(state.shape(slot).change(mv), resource);
                free >= 0
            })
        })
    }

    /// Makes a move that the plan survives.
    pub fn follow(&mut self, state: &mut State, (slot, mv): Turn) {
        let booked = state.instances[slot].route.booked[mv];
        state.fire(slot, mv);
        let instance = &state.instances[slot];
        if instance.is_finished() {
            self.joint.retain(|turn| turn.0 != slot);
        } else if !booked && state.shape(slot).weight(mv) != 0 {
            // The plan now leaves this instance holding what the move took.
            let rest = instance.route.unbooked(&instance.done).map(|mv| (slot, mv));
            let more: Vec<Turn> = until_idle(state, state.shape(slot).weight(mv), rest).collect();
            self.book(state, &more);
        }
        while self.joint.front().is_some_and(|&(slot, mv)| state.instances[slot].done[mv]) {
            self.joint.pop_front();
        }
        self.respect_layers(state);
    }

    /// Goes on by a witness for the present holders.
    pub fn adopt(&mut self, state: &mut State, witness: &Witness) {
        let sequence = Holders::now(state).sequence(witness);
        self.install(state, &sequence);
        self.respect_layers(state);
    }

    /// The plan as a witness for the holders after a move that it survives.
    pub fn witness_after(&self, state: &State, turn: Turn) -> Witness {
        let holders = Holders::after(state, turn);
        // Only the instance that moves may still hold something after the joint moves.
        let others = holders.slots().filter(|&slot| slot != turn.0);
        let sequence = self.sequence(state, [turn.0].into_iter().chain(others));
        holders.witness(sequence.filter(|&other| other != turn))
    }

    /// All remaining moves of the instances under way, in an order that works.
    pub fn whole(&self, state: &State) -> Vec<Turn> {
        self.sequence(state, state.under_way()).collect()
    }

    /// Goes on by a working order of all remaining moves of some instances, every holder among them.
    pub fn install(&mut self, state: &mut State, sequence: &[Turn]) {
        for (slot, mv) in self.joint.drain(..) {
            state.instances[slot].route.booked[mv] = false;
        }
        let mut orders: BTreeMap<Slot, Vec<MoveId>> = BTreeMap::new();
        for run in sequence.chunk_by(|a, b| a.0 == b.0) {
            orders.entry(run[0].0).or_default().extend(run.iter().map(|turn| turn.1));
        }
        for (slot, order) in orders {
            let instance = &mut state.instances[slot];
            instance.route = Route::new(order.into(), instance.done.len());
        }
        let held = state.holders.iter().map(|&slot| state.instances[slot].held).sum();
        let joint = until_idle(state, held, sequence.iter().copied()).count();
        self.book(state, &sequence[..joint]);
    }

    /// A move of interchangeable instances always goes to the lowest layer that lacks it. If the
    /// plan begins otherwise, the same moves are dealt out again by that rule.
    pub fn respect_layers(&mut self, state: &mut State) {
        let Some(&(slot, mv)) = self.joint.front() else { return };
        let first = &state.instances[slot];
        if state.rosters[first.workflow].layer(mv).is_none_or(|layer| layer == first.number) {
            return;
        }
        let mut fired: Vec<Vec<u64>> = state.rosters.iter().map(|r| r.fired.clone()).collect();
        let mut sequence = self.whole(state);
        for (slot, mv) in &mut sequence {
            let workflow = state.instances[*slot].workflow;
            if let Some(count) = fired[workflow].get_mut(*mv) {
                *count += 1;
                *slot = state.rosters[workflow].under_way[count];
            }
        }
        self.install(state, &sequence);
    }

    fn pending(&self, state: &State) -> impl Iterator<Item = Turn> {
        self.joint.iter().copied().filter(|&(slot, mv)| !state.instances[slot].done[mv])
    }

    /// The joint moves, then the rest of the routes of `slots`.
    fn sequence(
        &self,
        state: &State,
        slots: impl Iterator<Item = Slot>,
    ) -> impl Iterator<Item = Turn> {
        self.pending(state).chain(slots.flat_map(|slot| {
            let instance = &state.instances[slot];
            instance.route.unbooked(&instance.done).map(move |mv| (slot, mv))
        }))
    }

    fn book(&mut self, state: &mut State, turns: &[Turn]) {
        for &(slot, mv) in turns {
            state.instances[slot].route.booked[mv] = true;
        }
        self.joint.extend(turns);
    }
}

/// The first of `turns`, up to the one that gives back the last of `held`.
fn until_idle(
    state: &State,
    mut held: i128,
    turns: impl Iterator<Item = Turn>,
) -> impl Iterator<Item = Turn> {
    turns.take_while(move |&(slot, mv)| {
        let holding = held != 0;
        held += state.shape(slot).weight(mv);
        holding
    })
}
