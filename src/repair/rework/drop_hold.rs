//! Dropping a hold that may not be needed.

use super::Change;
use super::blame::{Claim, Holder};
use super::needs::Entry;
use crate::repair::Subject;
use crate::syntax::code;

/// An inner step uses what the step around it already has.
pub fn reuse(subject: Subject<'_>, holder: &Holder<'_>) -> Vec<Change> {
    let outer = &holder.claim;
    let change = |inner: &Claim<'_>| {
        // Subprocesses run side by side, and could not all use the same units.
        let is_in_line = outer.site.way_to(&inner.site)?.iter().all(|node| node.kind.is_step());
        (is_in_line && inner.id == outer.id && inner.amount <= outer.amount).then_some(())?;
        let edits = Entry::find(inner.site.node(), "needs", inner.resource)?.remove(subject);
        let (name, resource) = (inner.site.name(), code(&inner.resource.name));
        let around = code(&outer.site.node().name.text);
        let advice = format!("let {name} use the {resource} that {around} already holds");
        Some(Change::at(subject, &inner.site, advice, edits))
    };
    holder.awaits.iter().filter_map(change).collect()
}

/// A subprocess no longer holds the resource from its first step to its last.
pub fn unhold(subject: Subject<'_>, holder: &Holder<'_>) -> Vec<Change> {
    let (mut site, resource) = (holder.claim.site.clone(), holder.claim.resource);
    if site.node().kind.is_step() && site.nodes.len() > 1 {
        site.nodes.pop();
    }
    let change = |keyword: &str| {
        let edits = Entry::find(site.node(), keyword, resource)?.remove(subject);
        let (name, resource) = (site.name(), code(&resource.name));
        let advice =
            format!("drop {resource} from the `{keyword}` of {name}, if it can wait without");
        Some(Change::at(subject, &site, advice, edits))
    };
    ["holds", "keeps"].into_iter().filter_map(change).collect()
}
