//! The moves that lead to a deadlock, in words.

use super::places::is_workflow;
use super::words;
use crate::analysis::Deadlock;
use crate::diagnostic::Label;
use crate::net::{Firing, Instances, Net, Path, Scenario};

pub fn labels(net: &Net, deadlock: &Deadlock) -> Vec<Label> {
    deadlock.moves.iter().map(|&firing| label(net, &deadlock.scenario, firing)).collect()
}

/// One move, at its place in the file.
pub fn label(net: &Net, scenario: &Scenario, Firing { workflow, instance, mv }: Firing) -> Label {
    let number = match scenario.instances[workflow] {
        Instances::Separate(1) | Instances::Interchangeable(_) => String::new(),
        _ => format!(" #{}", instance + 1),
    };
    let workflow = &net.workflows[workflow];
    let name =
        |path: &Path| if is_workflow(path) { "its `holds`".into() } else { format!("`{path}`") };
    let left = words::list(workflow.leaves(mv).map(name));
    let entered = words::list(workflow.enters(mv).map(name));
    let taken = workflow.change(mv).iter().copied().filter(|change| change.1 > 0);
    let action = match (left.is_empty(), entered.is_empty()) {
        (true, true) => format!("is done with {}", name(&workflow.transition(mv).path)),
        (true, false) => format!("enters {entered}"),
        (false, true) => format!("leaves {left}"),
        (false, false) => format!("goes from {left} to {entered}"),
    };
    let mut message = format!("`{}`{number} {action}", workflow.header.name);
    if taken.clone().next().is_some() {
        message += &format!(", taking {}", words::amounts(net, taken));
    }
    Label { span: workflow.transition(mv).span, message }
}
