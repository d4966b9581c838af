//! Repairs that only restrict scheduling: `order` lines, fewer instances, and gates.
//!
//! The search works on a [`Draft`], which is a net and so costs no compiling. It makes each workflow
//! safe alone with orders, limits the instances until all are safe together, and then loosens what
//! it can. Several drafts compete, and the best is written as text and checked again from that text.

mod draft;
mod grow;
mod limit;
mod lines;
mod loosen;
mod parallelism;
mod plan;
mod standing;
mod wait;
mod write;

use super::Subject;
use super::trial::{self, Repair, Trial};
use crate::analysis::{Budget, Checked, Verdict};
use crate::diagnostic::Edit;
use crate::lower::Overrides;
use crate::net::Net;
use crate::source::FileId;
use draft::Draft;
use grow::Style;
use write::Written;

/// The most work for finding a few orders, before the last resort is taken.
const FIRST_WORK: u64 = 100_000_000;
/// The most work for one more draft, once there is one that is safe.
const RIVAL_WORK: u64 = 25_000_000;
/// The most work for loosening one draft.
const LOOSENING_WORK: u64 = 25_000_000;
/// How often more orders are tried in exchange for more instances.
const MAX_WIDENINGS: usize = 6;
/// The share of the parallelism that each `order` line must save to be worth reading.
const LINE_COST: f64 = 0.02;
/// A search ends for want of work, time or memory, and only a smaller file helps with the last.
const SEARCH_FURTHER: &str = "raise `--budget` or `--timeout`, or try fewer instances or copies";

/// A file that has been made safe.
pub struct Fixed {
    pub text: String,
    /// What was done, and how much parallelism it keeps.
    pub summary: String,
}

/// Why there is no fix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    #[error("no schedule lets it finish, so the work or a capacity has to change")]
    Impossible,
    #[error("the check ended without finding a deadlock; {SEARCH_FURTHER}")]
    NoDeadlock,
    #[error("the search ended before it proved a fix; {SEARCH_FURTHER}")]
    Budget,
    #[error("even one instance at a time, ordered along a plan, can deadlock")]
    Unsafe,
    #[error("the `order` lines that it takes would break it without `--set` and `--instances`")]
    AsWritten,
}

/// A change that only restricts scheduling and makes a `can-deadlock` file safe.
pub fn fix(subject: Subject<'_>, checked: &Checked, budget: &mut Budget) -> Result<Fixed, Failure> {
    match checked.verdict() {
        Verdict::CanDeadlock => {}
        Verdict::Impossible => return Err(Failure::Impossible),
        Verdict::Undecided | Verdict::CanFinish | Verdict::Safe => return Err(Failure::NoDeadlock),
    }
    let (ranked, mut failure) = ranked(subject, checked, budget);
    for (position, written) in ranked.iter().enumerate() {
        let share = budget.share(ranked.len() - position);
        match budget.capped(share, |budget| confirm(subject, written, budget)) {
            Ok(proven) => {
                let text = trial::edited(subject, FileId::ROOT, &written.edits);
                let summary = format!("{} (checked: {proven})", written.advice);
                return Ok(Fixed { text: text.expect("these edits were compiled"), summary });
            }
            Err(cause) => failure = cause,
        }
    }
    Err(failure)
}

/// The best fix as a suggestion and, if that takes `order` lines, the best that takes none.
pub fn advise(subject: Subject<'_>, checked: &Checked, budget: &mut Budget) -> Vec<Repair> {
    let mut repairs = Vec::new();
    for written in ranked(subject, checked, budget).0 {
        if written.lines > 0 && !repairs.is_empty() {
            continue;
        }
        let Ok(proven) = confirm(subject, &written, budget) else { continue };
        let Written { mut advice, edits, is_spelled_out, lines, .. } = written;
        if !is_spelled_out {
            advice = format!("have `check --fix` restrict the schedule; one way is to {advice}");
        }
        repairs.push(Repair { advice, proven, is_complete: true, edits });
        if lines == 0 {
            break;
        }
    }
    repairs
}

/// Safe drafts as text, best first, and what to say if there are none.
fn ranked(subject: Subject<'_>, checked: &Checked, budget: &mut Budget) -> (Vec<Written>, Failure) {
    let Some(start) = Draft::new(subject.net(), checked, budget) else {
        return (Vec::new(), Failure::Budget);
    };
    // The rest is for checking the text.
    let (drafts, failure) = budget.capped(budget.left() / 3 * 2, |b| drafts(&start, b));
    let mut before = None;
    let mut ranked = Vec::new();
    for draft in &drafts {
        let before = *before.get_or_insert_with(|| parallelism::of(&start, budget));
        ranked.extend(write::text(subject, draft, parallelism::of(draft, budget) / before));
    }
    let worth = |written: &Written| written.kept / (1.0 + LINE_COST * written.lines as f64);
    ranked.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
    (ranked, failure)
}

/// Checks a draft again from its text, and says what was proven.
fn confirm(
    subject: Subject<'_>,
    written: &Written,
    budget: &mut Budget,
) -> Result<String, Failure> {
    let trial = Trial::of(subject, &written.edits, budget);
    if trial.map(|trial| trial.checked.verdict()) != Some(Verdict::Safe) {
        return Err(Failure::Budget);
    }
    if written.lines > 0 && harms_as_written(subject, &written.edits, budget) {
        return Err(Failure::AsWritten);
    }
    Ok(format!("safe, and keeps {}", parallelism::share(written.kept)))
}

/// Safe drafts, and why the last resort failed if it did.
fn drafts<'a>(start: &Draft<'a>, budget: &mut Budget) -> (Vec<Draft<'a>>, Failure) {
    let (mut found, mut limited) = (Vec::new(), Vec::<Draft>::new());
    let mut failure = Failure::Budget;
    for style in styles(start.base) {
        let (for_orders, for_limits) = match (found.is_empty(), style) {
            (true, Style::Serial) => (budget.left(), budget.left()),
            (true, _) => (FIRST_WORK.min(budget.left() / 3), budget.left() / 4 * 3),
            (false, _) => (RIVAL_WORK, RIVAL_WORK),
        };
        let ordered = budget.capped(for_orders, |budget| grow::each_alone(start, style, budget));
        failure = ordered.as_ref().err().copied().unwrap_or(Failure::Budget);
        let Ok(ordered) = ordered else { continue };
        // Where no workflow needs orders of its own, the styles all start from the same draft.
        let known = limited.iter().find(|known| known.has_waits_of(&ordered)).cloned();
        let draft = known.or_else(|| {
            let draft = budget.capped(for_limits, |budget| limit::until_safe(&ordered, budget))?;
            found.push(loosened(&draft, budget));
            limited.push(draft.clone());
            Some(draft)
        });
        if let Some(draft) = draft.filter(|_| style != Style::Serial) {
            budget.capped(RIVAL_WORK.min(budget.left() / 2), |budget| {
                widen(draft, style, &mut found, budget);
            });
        }
    }
    (found, failure)
}

fn styles(net: &Net) -> Vec<Style> {
    let mut places = net.workflows.iter().flat_map(|workflow| workflow.places());
    let has_copies = places.any(|place| place.path.is_copied());
    let folded = has_copies.then_some(Style::Folded);
    folded.into_iter().chain([Style::Single, Style::Serial]).collect()
}

/// Adds drafts in which more orders let more instances run.
fn widen<'a>(mut draft: Draft<'a>, style: Style, found: &mut Vec<Draft<'a>>, budget: &mut Budget) {
    for round in 0..MAX_WIDENINGS {
        let mut wider = limit::wider(&draft).peekable();
        let all = (round == 0 && wider.peek().is_some()).then(|| draft.unlimited());
        let grown = all.into_iter().chain(wider).find_map(|wider| {
            budget.capped(budget.left() / 2, |b| grow::together(wider, style, b))
        });
        let Some(grown) = grown else { return };
        draft = limit::until_safe(&grown.unlimited(), budget).unwrap_or(grown);
        found.push(loosened(&draft, budget));
    }
}

fn loosened<'a>(draft: &Draft<'a>, budget: &mut Budget) -> Draft<'a> {
    budget.capped(LOOSENING_WORK.min(budget.left() / 2), |b| loosen::loosen(draft.clone(), b))
}

/// Orders that suit the caller's amounts may name a copy that the file by itself does not have, or
/// rule out the only orders that fit its own capacities.
fn harms_as_written(subject: Subject<'_>, edits: &[Edit], budget: &mut Budget) -> bool {
    if subject.overrides.amounts.is_empty() && subject.overrides.instances.is_empty() {
        return false;
    }
    let overrides =
        Overrides { workflows: subject.overrides.workflows.clone(), ..Overrides::default() };
    let mut standing = |edits: &[Edit]| {
        let net =
            trial::recompile(Subject { overrides: &overrides, ..subject }, edits, budget)?.net;
        let verdict =
            net.map(|net| crate::analysis::check(&net, &net.scenario(), budget).verdict());
        Some(verdict.map(|verdict| (trial::finishes(verdict), verdict == Verdict::Safe)))
    };
    match (standing(&[]), standing(edits)) {
        (Some(before), Some(after)) => after < before,
        _ => true,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lower::net_of;
    use crate::repair::tests::brute_force::{samples, verdict};
    use crate::repair::tests::on;

    /// Some other draft nearly always wins, so the tests of `fix` seldom see this one.
    #[test]
    fn brute_force_confirms_the_last_resort() {
        for (text, _) in samples(120, &[Verdict::CanDeadlock]) {
            let new = on(&text, |subject, checked, budget| {
                let start = Draft::new(subject.net(), checked, budget)?;
                let ordered = grow::each_alone(&start, Style::Serial, budget).ok()?;
                let written = write::text(subject, &limit::until_safe(&ordered, budget)?, 1.0)?;
                trial::edited(subject, FileId::ROOT, &written.edits)
            });
            let new = new.unwrap_or_else(|| panic!("the last resort failed on\n{text}"));
            assert_eq!(verdict(&net_of(&new)), Verdict::Safe, "{text}\n{new}");
        }
    }
}
