//! A recognised net as `.asm` text.

use super::holdings::Holdings;
use super::lanes::{self, Context};
use super::structure::{Process, Structure};
use super::{Hint, IdleHint, PetriNet, Place, ResourceHint};
use crate::interop::ImportOptions;
use crate::interop::error::{ImportError, Result};
use crate::interop::names::{Names, comment, written};
use crate::net::{Amount, Quantity};
use crate::source::MAX_FILE_BYTES;
use rustc_hash::FxHashMap;

const PLAIN: ResourceHint =
    ResourceHint { token: Amount::ONE, capacity: None, unit: None, fixed: false };

pub(super) fn file(
    net: &PetriNet<'_>,
    structure: &Structure,
    holdings: &Holdings,
    options: &ImportOptions,
) -> Result<String> {
    let mut namespace = Names::default();
    let places = structure.resources.iter();
    let names: FxHashMap<usize, String> =
        places.map(|&r| (r, namespace.claim(&net.places[r].name))).collect();
    let settings = options
        .capacities_of(&structure.resources.iter().map(|r| &*names[r]).collect::<Vec<_>>())?;
    if holdings.iter().flatten().map(|held| names[&held.0].len()).sum::<usize>() > MAX_FILE_BYTES {
        return Err(ImportError::new("its steps' needs are too long for a workflow file"));
    }

    let mut text = comment(&assumptions(net, structure)) + "\n";
    for (resource, set) in structure.resources.iter().zip(settings) {
        let (place, name) = (&net.places[*resource], &names[resource]);
        let capacity = set.unwrap_or_else(|| capacity(place));
        let fixed = if scale(place).fixed { " fixed" } else { "" };
        text += &format!("resource {} = {capacity}{fixed}\n", written(name));
    }
    text.extend(net.expect.map(|expect| format!("\nexpect {expect}\n")));
    let need = |resource: usize, tokens| match quantity(&net.places[resource], tokens) {
        Quantity { amount: Amount::ONE, unit: None } => written(&names[&resource]),
        amount => format!("{amount} {}", written(&names[&resource])),
    };
    let mut namespace = Names::default();
    for workflow in workflows(&Context { net, structure, holdings, need: &need }) {
        let instances = match (workflow.instances, workflow.interchangeable) {
            (1, false) => String::new(),
            (count, false) => format!("instances {count}\n\n"),
            (count, true) => format!("instances {count} interchangeable\n\n"),
        };
        let name = written(&namespace.claim(workflow.name));
        text += &format!("\nworkflow {name} {{\n{instances}{}}}\n", workflow.body);
    }
    Ok(text)
}

fn assumptions(net: &PetriNet<'_>, structure: &Structure) -> Vec<String> {
    let mut lines = vec![format!("Imported from the PNML net `{}`.", net.name)];
    if net.is_ours {
        return lines;
    }
    lines.push(
        "Each process place is a step, and the tokens that start a process are its instances."
            .into(),
    );
    if structure.processes.iter().any(|process| process.repeats) {
        lines.push(
            "The net repeats, and an instance here runs once: `safe` means that the net is live."
                .into(),
        );
    }
    if let Some(place) = structure.assumed_token {
        let name = &net.places[place].name;
        lines.push(format!(
            "`{name}` is given no token, and is taken to have one, as in a workflow net."
        ));
    }
    if net.is_timed {
        lines.push(
            "Times and rates are left out: any transition that is enabled may fire next.".into(),
        );
    }
    lines
}

fn scale(place: &Place) -> &ResourceHint {
    match &place.hint {
        Hint::Resource(hint) => hint,
        _ => &PLAIN,
    }
}

/// An amount that saturates is past the language's limit, and is refused there.
fn quantity(place: &Place, tokens: u128) -> Quantity {
    Quantity {
        amount: Amount(scale(place).token.0.saturating_mul(tokens)),
        unit: scale(place).unit,
    }
}

/// The recorded capacity may include a part of a token. It counts only while the marking agrees.
fn capacity(place: &Place) -> Quantity {
    let ResourceHint { token, capacity, unit, .. } = *scale(place);
    match capacity.filter(|capacity| capacity.0 / token.0 == place.tokens) {
        Some(amount) => Quantity { amount, unit },
        None => quantity(place, place.tokens),
    }
}

struct Workflow<'a> {
    name: &'a str,
    instances: u32,
    interchangeable: bool,
    body: String,
}

/// Processes that `export` unfolded are one workflow again, if they are still alike.
fn workflows<'a>(context: &Context<'a>) -> Vec<Workflow<'a>> {
    let mut all: Vec<Workflow<'a>> = Vec::new();
    let mut unfolded: FxHashMap<(&str, String), usize> = FxHashMap::default();
    for process in &context.structure.processes {
        let hint = idle_hint(context.net, process);
        let name = match (hint, &context.structure.processes[..]) {
            (Some(hint), _) => &hint.workflow,
            (None, [_]) => &context.net.name,
            (None, _) => &context.net.places[process.start].name,
        };
        let body = lanes::body(context, process, hint.map_or("", |hint| &hint.prefix));
        let interchangeable =
            process.instances > 1 || hint.is_some_and(|hint| hint.interchangeable);
        if hint.is_some() && !interchangeable {
            let twin = *unfolded.entry((name, body.clone())).or_insert(all.len());
            if let Some(twin) = all.get_mut(twin) {
                twin.instances += 1;
                continue;
            }
        }
        all.push(Workflow { name, instances: process.instances, interchangeable, body });
    }
    all
}

fn idle_hint<'a>(net: &'a PetriNet<'_>, process: &Process) -> Option<&'a IdleHint> {
    match &net.places[process.start].hint {
        Hint::Idle(hint) => Some(hint),
        _ => None,
    }
}
