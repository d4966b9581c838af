//! Taking everything at once, so that nothing is held while the rest is awaited.

use super::Change;
use super::blame::{Claim, Holder};
use super::needs::{self, Entry};
use crate::net::Amount;
use crate::repair::Subject;
use crate::repair::layout::replace;
use crate::syntax::code;

/// A step also takes what a step inside it, or the step after it, will ask for.
pub fn with_next(subject: Subject<'_>, holder: &Holder<'_>) -> Vec<Change> {
    let held = &holder.claim;
    let change = |wanted: &Claim<'_>| {
        let (step, resource) = (held.site.node(), wanted.resource);
        let entry = Entry::find(wanted.site.node(), "needs", resource)?;
        let is_same = wanted.id == held.id;
        let (total, mut edits) = match held.site.way_to(&wanted.site) {
            // Subprocesses run side by side, and could not all use the same units.
            Some(way) if way.iter().all(|node| node.kind.is_step()) => {
                let own = if is_same { held.amount.0 } else { 0 };
                (Amount(own + wanted.amount.0), entry.remove(subject))
            }
            None if is_next(held, wanted) => (wanted.amount, Vec::new()),
            _ => return None,
        };
        let need = needs::written(resource, total);
        let (edit, what) = match Entry::find(step, "needs", resource) {
            Some(own) if is_same => {
                let all = format!("all {} {}", resource.show_amount(total), code(&resource.name));
                (replace(own.span(), need), all)
            }
            None if !is_same && step.kind.is_step() => {
                let both = format!("{} and {}", code(&held.resource.name), code(&resource.name));
                (needs::add(step, "needs", subject.text(entry.span())), both)
            }
            _ => return None,
        };
        edits.push(edit);
        let advice = format!("have {} take {what} at once", held.site.name());
        Some(Change::at(subject, &held.site, advice, edits))
    };
    holder.awaits.iter().filter_map(change).collect()
}

/// A merge takes all that it `keeps` in one move, where its inputs gathered it bit by bit.
pub fn whole_merge(subject: Subject<'_>, holder: &Holder<'_>) -> Vec<Change> {
    let resource = holder.claim.resource;
    let change = || {
        let (site, total) = holder.merge.as_ref()?;
        let merge = site.node();
        let mut edits = Entry::find(merge, "keeps", resource)?.remove(subject);
        edits.push(needs::add(merge, "holds", &needs::written(resource, *total)));
        let is_input = |name: &str| merge.inputs.iter().any(|input| *input.name.text == *name);
        for input in site.body.nodes().filter(|node| is_input(&node.name.text)) {
            let last = input.body().and_then(|body| body.nodes().next_back());
            let need = last.and_then(|step| Entry::find(step, "needs", resource));
            edits.extend(need.into_iter().flat_map(|need| need.remove(subject)));
        }
        let (total, name) = (resource.show_amount(*total), code(&resource.name));
        let advice =
            format!("have {} take all {total} {name} at once, in place of its inputs", site.name());
        Some(Change::at(subject, site, advice, edits))
    };
    Vec::from_iter(change())
}

fn is_next(held: &Claim<'_>, wanted: &Claim<'_>) -> bool {
    let mut later = held.site.body.nodes().skip_while(|node| node.span != held.site.node().span);
    later.nth(1).is_some_and(|next| next.span == wanted.site.node().span)
}
