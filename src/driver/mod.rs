//! Runs the passes on one file, and gives each finding its final level.

mod config;
#[cfg(test)]
mod tests;

pub use config::{Config, ConfigError, Level, Levels, parse_work};

use crate::analysis::{self, Budget, Checked, Deadlock, PassStat, Safety, Verdict, safety};
use crate::diagnostic::{Diagnostic, Severity};
use crate::lower::{Compiled, Overrides};
use crate::net::Net;
use crate::repair::{self, Subject};
use crate::rules::allow::{self, Coverage};
use crate::rules::{self, assembly_file, deadlock};
use crate::source::FileId;

/// The search for further deadlocks may always do this much work, however easy the first was.
const WORK_FOR_OTHERS: u64 = 20_000_000;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Whether to look for repairs, and for deadlocks with other causes than the first.
    pub suggestions: bool,
    /// Whether each deadlock lists the moves that lead to it.
    pub trace: bool,
    pub levels: Levels,
}

pub struct Outcome {
    /// `None` for an invalid file.
    pub checked: Option<Checked>,
    /// Those of the compiler and those of the analyses, at their final levels, sorted by position.
    pub diagnostics: Vec<Diagnostic>,
}

impl Outcome {
    /// `None` for an invalid file.
    pub fn verdict(&self) -> Option<Verdict> {
        self.checked.as_ref().map(Checked::verdict)
    }
}

/// Checks a compiled file, valid or not.
pub fn check(subject: Subject<'_>, options: &Options, budget: &mut Budget) -> Outcome {
    let compiled = subject.compiled;
    let Some(net) = &compiled.net else {
        return Outcome { checked: None, diagnostics: compile_findings(compiled, options) };
    };
    let mut checked = analysis::check(net, &net.scenario(), budget);
    let mut findings = compiled.diagnostics.clone();
    findings.extend(rules::findings(net, &checked));
    if let Safety::Deadlock(first) = &checked.safety {
        let others = match options.suggestions {
            true => other_deadlocks(net, first, budget, &mut checked.stats),
            false => Vec::new(),
        };
        findings.extend(deadlock::findings(net, [first].into_iter().chain(&others), options.trace));
    }
    note_overrides(&mut findings, net, subject.overrides);
    let coverage = coverage(subject, net, &checked, options);
    let mut diagnostics = settle(compiled, findings, coverage, &options.levels);
    if options.suggestions {
        add_repairs(&mut diagnostics, subject, &mut checked, budget);
    }
    Outcome { checked: Some(checked), diagnostics }
}

/// The findings that take no search, at their final levels.
pub fn compile_findings(compiled: &Compiled, options: &Options) -> Vec<Diagnostic> {
    let coverage = match compiled.net {
        Some(_) => Coverage::Compiler,
        None if assembly_file::is_assembly(&compiled.sources.get(FileId::ROOT).text) => {
            return vec![assembly_file::finding()];
        }
        None => Coverage::Nothing,
    };
    settle(compiled, compiled.diagnostics.clone(), coverage, &options.levels)
}

/// Keeps a label on a capacity from contradicting its line.
fn note_overrides(findings: &mut [Diagnostic], net: &Net, overrides: &Overrides) {
    let set: Vec<_> =
        net.resources.iter().filter(|r| overrides.sets(&r.name)).map(|r| r.span).collect();
    let verdicts = findings.iter_mut().filter(|finding| rules::states_verdict(finding.rule));
    for label in verdicts.flat_map(|finding| &mut finding.labels) {
        if set.contains(&label.span) {
            label.message += ", as set for this run";
        }
    }
}

fn other_deadlocks(
    net: &Net,
    first: &Deadlock,
    budget: &mut Budget,
    stats: &mut Vec<PassStat>,
) -> Vec<Deadlock> {
    // Most of what is left is for the repairs.
    let share = budget.spent().max(WORK_FOR_OTHERS).min(budget.left() / 4);
    let (others, stat) = measured("other-causes", budget, |budget| {
        budget.capped(share, |budget| safety::others(net, &net.scenario(), first, budget))
    });
    stats.push(stat);
    others
}

/// Each repair mends the whole file, so the first finding carries them all, in place of its hint.
fn add_repairs(
    findings: &mut [Diagnostic],
    subject: Subject<'_>,
    checked: &mut Checked,
    budget: &mut Budget,
) {
    let mut repairable = findings.iter_mut().filter(|found| rules::is_repairable(found.rule));
    let Some(first) = repairable.next() else { return };
    let (repairs, stat) =
        measured("suggestions", budget, |budget| repair::suggest(subject, checked, budget));
    checked.stats.push(stat);
    if repairs.is_empty() {
        return;
    }
    first.help.clear();
    for repair in repairs {
        first.help.push(repair.help);
        first.fixes.extend(repair.fix);
    }
    let (line, _) = subject.compiled.sources.line_column(first.span);
    for other in repairable {
        other.help.push(format!("or see the finding on line {line}, whose repairs cover this too"));
    }
}

fn measured<T>(
    pass: &'static str,
    budget: &mut Budget,
    run: impl FnOnce(&mut Budget) -> T,
) -> (T, PassStat) {
    let before = budget.spent();
    let result = run(budget);
    (result, PassStat { pass, workflow: None, work: budget.spent() - before, decided: false })
}

/// An `allow` is unused only if the file, as written, was asked everything and gave its answer.
fn coverage(subject: Subject<'_>, net: &Net, checked: &Checked, options: &Options) -> Coverage {
    let changed = subject.overrides;
    if !(changed.amounts.is_empty() && changed.instances.is_empty() && changed.workflows.is_empty())
    {
        return Coverage::Nothing;
    }
    let is_complete = match checked.safety {
        Safety::Safe => !net.workflows.is_empty(),
        Safety::Deadlock(_) => options.suggestions,
        Safety::NotAsked => checked.verdict() == Verdict::CanFinish,
        Safety::Unknown(_) => false,
    };
    if is_complete { Coverage::Everything } else { Coverage::Compiler }
}

fn settle(
    compiled: &Compiled,
    mut findings: Vec<Diagnostic>,
    coverage: Coverage,
    levels: &Levels,
) -> Vec<Diagnostic> {
    allow::apply(compiled, &mut findings, coverage);
    findings.retain_mut(|finding| {
        // What a file expects of itself outranks what its project sets.
        let is_expected = finding.severity > finding.rule.severity;
        match levels.get(finding.rule.code).filter(|_| !is_expected) {
            Some(Level::Allow) => return false,
            Some(Level::Warning) => finding.severity = Severity::Warning,
            Some(Level::Error) => finding.severity = Severity::Error,
            None => {}
        }
        true
    });
    findings.sort_by_key(|finding| (finding.span.file, finding.span.start));
    findings
}
