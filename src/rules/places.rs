//! Labels on steps, with copies folded, and what the rules for an impossible workflow share.

use super::words;
use crate::diagnostic::{Diagnostic, Label, Rule};
use crate::net::{
    MoveId, Net, Path, Place, PlaceId, PlaceKind, ResourceId, TransitionKind, Units, Workflow,
};
use crate::source::Span;
use crate::syntax::cite;
use std::collections::BTreeMap;

/// The most steps that a finding points at for one reason.
pub const MAX_LABELS: usize = 12;

/// One workflow of a net.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub net: &'a Net,
    pub workflow: &'a Workflow,
}

/// The copies of one step.
pub struct Group<'a> {
    pub place: &'a Place,
    pub count: u64,
    /// What they hold together, of the resources asked about.
    pub holds: BTreeMap<ResourceId, Units>,
}

impl Group<'_> {
    /// `` `a.b` `` or ``3 copies of `a.b` ``.
    pub fn subject(&self) -> String {
        match self.count {
            1 => path_name(&self.place.path),
            count => format!("{count} copies of {}", path_name(&self.place.path)),
        }
    }
}

impl<'a> Scene<'a> {
    pub fn cannot_finish(self, rule: &'static Rule, span: Span, reason: &str) -> Diagnostic {
        let name = &self.workflow.header.name;
        Diagnostic::new(rule, span, format!("{} cannot finish: {reason}", cite(name)))
    }

    /// Those of `places` that hold any of `resources`, as written.
    pub fn groups(
        self,
        places: impl IntoIterator<Item = PlaceId>,
        resources: &[ResourceId],
    ) -> Vec<Group<'a>> {
        let mut resources = resources.to_vec();
        resources.sort_unstable();
        let mut groups = BTreeMap::new();
        for place in places.into_iter().map(|place| self.workflow.place(place)) {
            let wanted = place.need.iter().filter(|need| resources.binary_search(&need.0).is_ok());
            if wanted.clone().next().is_some() {
                let key = (place.span, place.path.folded(), place.kind == PlaceKind::Gap);
                let group =
                    groups.entry(key).or_insert(Group { place, count: 0, holds: BTreeMap::new() });
                group.count += 1;
                wanted.for_each(|&(id, units)| *group.holds.entry(id).or_default() += units);
            }
        }
        groups.into_values().collect()
    }

    /// A label on each of the first groups: its name, `verb`, what it holds, and `ending`.
    pub fn labels(self, groups: &[Group<'_>], verb: &str, ending: &str) -> Vec<Label> {
        let label = |group: &Group<'_>| {
            let (subject, s) = (group.subject(), words::s(group.count));
            let held = words::amounts(self.net, group.holds.iter().map(|(&id, &u)| (id, u)));
            let together = if group.count > 1 { " in all" } else { "" };
            let after = if group.place.kind == PlaceKind::Gap { " after the task" } else { "" };
            let message = format!("{subject} {verb}{s} {held}{together}{after}{ending}");
            Label { span: group.place.span, message }
        };
        capped(groups.iter().map(label))
    }

    /// A label on the declaration of each of the first resources.
    pub fn capacities(self, resources: &[ResourceId]) -> impl Iterator<Item = Label> {
        resources.iter().take(MAX_LABELS).map(move |&id| {
            let resource = &self.net.resources[id];
            let message = words::there_is_only(resource, resource.declared);
            Label { span: resource.span, message }
        })
    }

    /// What a sentence calls a move.
    pub fn move_name(self, mv: MoveId) -> String {
        let transition = self.workflow.transition(mv);
        match transition.kind {
            TransitionKind::Split => "the split".into(),
            _ => path_name(&transition.path),
        }
    }

    /// The hint for a workflow that has too little of `resources`.
    pub fn hint(self, advice: &str, resources: &[ResourceId]) -> String {
        let mut open = resources.to_vec();
        open.retain(|&id| !self.net.resources[id].fixed);
        if open.is_empty() {
            return advice.into();
        }
        let names = words::list_with("or", words::resources(self.net, &open));
        format!("{advice}, or ask `asmflow size` how much {names} would do")
    }
}

/// The first labels, the last of which says how many are left out.
pub fn capped(mut labels: impl ExactSizeIterator<Item = Label>) -> Vec<Label> {
    let mut shown: Vec<Label> = labels.by_ref().take(MAX_LABELS).collect();
    if let (Some(last), rest @ 1..) = (shown.last_mut(), labels.len()) {
        last.message += &format!(" ({} like it not shown)", words::count(rest as u64, "more step"));
    }
    shown
}

/// Whether this is the workflow itself, or the step that its `holds` adds.
pub fn is_workflow(path: &Path) -> bool {
    path.last().is_none() || path.is_instance()
}

fn path_name(path: &Path) -> String {
    if is_workflow(path) { "the workflow".into() } else { cite(&path.folded()) }
}
