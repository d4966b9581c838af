//! Letting go before waiting: `task` for `step`, and `after` for `until`.

use super::Change;
use super::blame::Holder;
use super::needs::Entry;
use crate::diagnostic::Edit;
use crate::net::Resource;
use crate::repair::Subject;
use crate::repair::layout::replace;
use crate::rules::words::list;
use crate::source::FileId;
use crate::syntax::ast::{Body, ClauseKind, Item, Node, NodeKind};
use crate::syntax::code;

/// A step that waits with `until` takes what it needs only afterwards.
pub fn wait_first(subject: Subject<'_>, holder: &Holder<'_>) -> Vec<Change> {
    let site = &holder.claim.site;
    let waits = site.node().clauses.iter().filter(|c| matches!(c.kind, ClauseKind::Until(_)));
    let edits: Vec<_> = waits.map(|clause| replace(clause.keyword_span(), "after")).collect();
    let advice = format!(
        "write `after` for `until`, so that {} waits before it takes {}",
        site.name(),
        code(&holder.claim.resource.name)
    );
    let change = Change::at(subject, site, advice, edits);
    Vec::from_iter((!change.edits.is_empty()).then_some(change))
}

/// A step gives back what it has before it asks for the next.
pub fn make_task(subject: Subject<'_>, holder: &Holder<'_>) -> Vec<Change> {
    let (site, resource) = (&holder.claim.site, holder.claim.resource);
    // A merge that `keeps` the resource says that it must not be let go.
    let merge = holder.merge.as_ref();
    let is_kept = merge.is_some_and(|(m, _)| Entry::find(m.node(), "keeps", resource).is_some());
    if is_kept || !is_step_with(site.node(), Some(resource)) {
        return Vec::new();
    }
    let (name, resource) = (site.name(), code(&resource.name));
    let advice = format!("make {name} a `task`, so that it lets go of {resource} before it waits");
    vec![Change {
        task: Some(name),
        ..Change::at(subject, site, advice, vec![to_task(site.node())])
    }]
}

/// One sentence for several changes, if each only makes a task.
pub fn in_short(changes: &[Change]) -> Option<String> {
    let steps: Vec<_> = changes.iter().map(|change| change.task.clone()).collect::<Option<_>>()?;
    (steps.len() > 1)
        .then(|| format!("make {} tasks, so that they let go before they wait", list(steps)))
}

/// The same for all the file's steps that need one of the holders' resources, and for all its steps.
pub fn sweeping(subject: Subject<'_>, holders: &[Holder<'_>]) -> Vec<Change> {
    let mut resources: Vec<_> = holders.iter().map(|holder| holder.claim.id).collect();
    resources.sort_unstable();
    resources.dedup();
    let resources = resources.into_iter().take(2).map(|id| Some(&subject.net().resources[id]));
    let change = |resource: Option<&Resource>| {
        let mut edits = Vec::new();
        for item in &subject.compiled.trees[FileId::ROOT.0 as usize].items {
            match item {
                Item::Template(template) => sweep(&template.body, resource, &mut edits),
                Item::Workflow(workflow) => sweep(&workflow.body, resource, &mut edits),
                _ => {}
            }
        }
        let needed = resource.map_or("anything".to_owned(), |resource| code(&resource.name));
        let advice = format!(
            "make every `step` that needs {needed} a `task`, which lets go before it waits"
        );
        (!edits.is_empty()).then_some(Change { advice, edits, ..Change::default() })
    };
    resources.chain([None]).filter_map(change).collect()
}

fn sweep(body: &Body, resource: Option<&Resource>, edits: &mut Vec<Edit>) {
    for node in body.nodes() {
        edits.extend(is_step_with(node, resource).then(|| to_task(node)));
        node.body().into_iter().for_each(|body| sweep(body, resource, edits));
    }
}

/// Whether this is a `step` that needs `resource`, or for `None`, anything.
fn is_step_with(node: &Node, resource: Option<&Resource>) -> bool {
    let needs = node.clauses.iter().flat_map(|clause| match &clause.kind {
        ClauseKind::Needs(needs) => needs.as_slice(),
        _ => &[],
    });
    let mut names = needs.map(|need| &*need.resource.text);
    node.kind == NodeKind::Step && names.any(|name| resource.is_none_or(|r| r.name == name))
}

pub fn to_task(step: &Node) -> Edit {
    replace(step.keyword_span(), "task")
}
