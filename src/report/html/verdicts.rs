//! The answers in a sentence each, and the findings.

use super::{MAX_ROWS, Page, listing, prose, rest, section};
use crate::analysis::{Finish, Safety, Verdict};
use crate::diagnostic::Diagnostic;
use crate::net::{Expect, Workflow};
use crate::report::phrase::{self, count};
use crate::report::{check, human, plan, size};
use crate::rules::undecided;
use crate::source::text::markup;

const GOOD: &str = "good";
const BAD: &str = "bad";
const OPEN: &str = "open";
const PLAIN: &str = "plain";

pub fn badge(page: Page<'_>) -> String {
    let verdict = page.checked.verdict();
    let tone = match (verdict, &page.checked.safety) {
        (Verdict::Safe, _) | (Verdict::CanFinish, Safety::NotAsked) => GOOD,
        (Verdict::CanDeadlock | Verdict::Impossible, _) => BAD,
        (Verdict::CanFinish | Verdict::Undecided, _) => OPEN,
    };
    format!(
        "<span id=\"verdict\" class=\"badge {tone}\">{}</span>",
        check::verdict_name(Some(verdict))
    )
}

pub fn sentences(page: Page<'_>) -> String {
    let workflows = page.net.workflows.iter().zip(&page.checked.finish).take(MAX_ROWS);
    let each = workflows.map(|(workflow, answer)| finish(page, workflow, answer));
    let bottleneck = (PLAIN, size::bottleneck(page.net, page.sizes).sentence);
    let all = each.chain(safety(page)).chain(planned(page)).chain([bottleneck]);
    let items: String =
        all.map(|(tone, text)| format!("<li class=\"{tone}\">{}</li>\n", prose(&text))).collect();
    format!(
        "<ul class=\"verdicts\">\n{items}</ul>\n{}",
        rest(page.net.workflows.len(), "workflows")
    )
}

fn finish(page: Page<'_>, workflow: &Workflow, answer: &Finish) -> (&'static str, String) {
    let name = &workflow.header.name;
    match answer {
        Finish::Yes(_) => (GOOD, format!("`{name}` can finish.")),
        Finish::No(obstacle) => {
            let why = phrase::obstacle(&page.compiled.sources, page.net, workflow, obstacle);
            (BAD, format!("`{name}` cannot finish: {why}."))
        }
        Finish::Unknown(stop) => (
            OPEN,
            format!("Whether `{name}` can finish is undecided: {}.", undecided::reason(*stop)),
        ),
    }
}

fn safety(page: Page<'_>) -> Option<(&'static str, String)> {
    Some(match &page.checked.safety {
        Safety::Safe => (GOOD, "There is no deadlock: every order finishes.".to_owned()),
        Safety::Deadlock(deadlock) => {
            let moves = count(deadlock.moves.len(), "move");
            (BAD, format!("There can be a deadlock: one order is stuck after {moves}."))
        }
        Safety::Unknown(stop) => (
            OPEN,
            format!("Whether there can be a deadlock is undecided: {}.", undecided::reason(*stop)),
        ),
        Safety::NotAsked => {
            page.net.expect.filter(|expect| expect.0 == Expect::CanFinish)?;
            (
                PLAIN,
                "Deadlocks were not looked for, since the file has `expect can-finish`.".to_owned(),
            )
        }
    })
}

fn planned(page: Page<'_>) -> Option<(&'static str, String)> {
    match page.plan {
        Ok(plan) => {
            let (moves, stages) =
                (count(plan.moves.len(), "move"), count(plan.stages.len(), "stage"));
            let mut instances = page.net.workflows.iter().map(|workflow| workflow.header.instances);
            let any = if instances.any(|i| i.count().is_none()) {
                ", with one instance for `any`"
            } else {
                ""
            };
            Some((PLAIN, format!("A plan finishes everything in {moves} and {stages}{any}.")))
        }
        // That has been said.
        Err(_) if page.checked.verdict() == Verdict::Impossible => None,
        Err(failure) => {
            let (why, _) = plan::explain(&page.compiled.sources, page.net, None, failure);
            Some((OPEN, format!("There is no plan to show: {why}.")))
        }
    }
}

pub fn findings(page: Page<'_>) -> String {
    if page.findings.is_empty() {
        return String::new();
    }
    let cards: String =
        page.findings.iter().take(MAX_ROWS).map(|found| card(page, found)).collect();
    section("findings", "Findings", &(cards + &rest(page.findings.len(), "findings")))
}

fn card(page: Page<'_>, finding: &Diagnostic) -> String {
    let sources = &page.compiled.sources;
    let (severity, code, message) =
        (finding.severity.name(), finding.rule.code, prose(&finding.message));
    let (line, place) =
        (listing::line_id(sources, finding.span), markup(&human::location(sources, finding.span)));
    let help: String =
        finding.help.iter().map(|help| format!("<li>{}</li>\n", prose(help))).collect();
    format!(
        "<article class=\"finding {severity}\">\n<h3><span class=\"code\">{severity}[{code}]</span> {message}</h3>\n\
         <a href=\"#{line}\">{place}</a>\n<ul>\n{help}</ul>\n</article>\n"
    )
}
