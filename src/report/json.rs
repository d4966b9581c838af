//! The pieces that all JSON output shares.

use crate::net::{Amount, Firing, MoveId, Net, PlaceKind, ResourceId, Scenario, Units, Workflow};
use serde::{Serialize, Serializer, ser::Error};
use serde_json::value::RawValue;

/// The fields of `body` after `"version": 1`, indented, with a final line end.
pub fn document(body: &impl Serialize) -> String {
    #[derive(Serialize)]
    struct Versioned<T> {
        version: u32,
        #[serde(flatten)]
        body: T,
    }
    let text = serde_json::to_string_pretty(&Versioned { version: 1, body });
    text.expect("a document is an object whose keys are strings") + "\n"
}

/// An amount with all its digits. Going through `serde_json::Value` would round it.
#[derive(Clone, Copy)]
pub struct Number(pub Amount);

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Some(whole) = self.0.whole().and_then(|whole| u64::try_from(whole).ok()) {
            return serializer.serialize_u64(whole);
        }
        RawValue::from_string(self.0.to_string()).map_err(S::Error::custom)?.serialize(serializer)
    }
}

/// An object from every resource's name to its amount.
#[derive(Clone, Copy)]
pub struct Vector<'a>(pub &'a Net, pub &'a [Units]);

impl Serialize for Vector<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let pairs = self.0.resources.iter().zip(self.1);
        serializer.collect_map(pairs.map(|(r, &units)| (&r.name, Number(r.amount(units)))))
    }
}

/// Like a [`Vector`], of only some resources.
pub struct Amounts<'a>(pub &'a Net, pub Vec<(ResourceId, Units)>);

impl Serialize for Amounts<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let pairs = self.1.iter().map(|&(resource, units)| (&self.0.resources[resource], units));
        serializer.collect_map(pairs.map(|(r, units)| (&r.name, Number(r.amount(units)))))
    }
}

pub fn place_kind(kind: PlaceKind) -> &'static str {
    match kind {
        PlaceKind::Step => "step",
        PlaceKind::Gap => "gap",
        PlaceKind::Ready => "ready",
        PlaceKind::Done => "done",
        PlaceKind::Wait => "wait",
    }
}

#[derive(Serialize)]
pub struct Move<'a> {
    pub workflow: &'a str,
    /// From 1; `None` where instances are interchangeable.
    pub instance: Option<u64>,
    pub leaves: Vec<String>,
    pub enters: Vec<String>,
}

impl<'a> Move<'a> {
    pub fn new(net: &'a Net, scenario: &Scenario, firing: Firing) -> Self {
        let workflow = &net.workflows[firing.workflow];
        let numbered = !scenario.instances[firing.workflow].is_interchangeable();
        Move::of(workflow, numbered.then_some(u64::from(firing.instance) + 1), firing.mv)
    }

    pub fn of(workflow: &'a Workflow, instance: Option<u64>, mv: MoveId) -> Self {
        Move {
            workflow: &workflow.header.name,
            instance,
            leaves: workflow.leaves(mv).map(ToString::to_string).collect(),
            enters: workflow.enters(mv).map(ToString::to_string).collect(),
        }
    }
}
