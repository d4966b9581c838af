//! How much of each resource is needed, and how many instances are safe.

use super::{MAX_ROWS, Page, note, pane, pareto, resource_name, rest};
use crate::analysis::{Figure, Pareto, ResourceSize};
use crate::net::{Net, Units, Workflow};
use crate::report::size::figure;
use crate::source::text::markup;

pub fn section(page: Page<'_>) -> String {
    let (net, sizes) = (page.net, page.sizes);
    let resources =
        sizes.resources.iter().enumerate().map(|(index, size)| resource_row(net, index, size));
    let instances = net.workflows.iter().zip(&sizes.instances).map(instances_row);
    let tables = [
        table(["Resource", "Capacity", "To finish", "Safe from", "Never waits"], resources),
        rest(net.resources.len(), "resources"),
        table(["Workflow", "Instances", "Safe up to"], instances),
        rest(net.workflows.len(), "workflows"),
        note(
            "To finish: the least with which some order finishes. Safe from: from here up, every order \
             does. Never waits: the most that could be held at once. The first two leave the other \
             capacities as declared, so there may be none. A range is as much as was proven.",
        ),
    ];
    let front = sizes.pareto.as_ref().map_or(String::new(), |front| self::front(net, front));
    let content = format!(
        "<div class=\"pair\">\n<div>\n<h3>One at a time</h3>\n{}</div>\n<div>\n<h3>All together</h3>\n{}</div>\n</div>\n",
        pane("sizes", "The sizing table", &tables.concat()),
        pane("pareto", "The Pareto front", &front),
    );
    super::section("sizing", "How much is needed", &content)
}

fn resource_row(net: &Net, index: usize, size: &ResourceSize) -> Vec<String> {
    let resource = &net.resources[index];
    let cell = |own: Figure, matters: bool| {
        let text = figure(own, |units| resource.show(units));
        match own {
            Figure::Range { min, .. } if matters && min > resource.capacity => {
                format!("<mark>{text}</mark>")
            }
            _ => text,
        }
    };
    let capacity =
        resource.show_amount(resource.declared) + if resource.fixed { ", fixed" } else { "" };
    let figures =
        [cell(size.to_finish, true), cell(size.safe_from, true), cell(size.never_waits, false)];
    [resource_name(net, index), capacity].into_iter().chain(figures).collect()
}

fn instances_row((workflow, &most): (&Workflow, &Figure)) -> Vec<String> {
    let declared =
        workflow.header.instances.count().map_or("any".to_owned(), |count| count.to_string());
    vec![markup(&workflow.header.name), declared, figure(most, |count| count.to_string())]
}

fn front(net: &Net, front: &Pareto) -> String {
    if front.vectors.is_empty() || net.resources.is_empty() {
        return note("No least capacities were found.");
    }
    let caption = note(if front.complete {
        "The Pareto front: the least capacities with which everything can finish."
    } else {
        "Everything can finish with any of these capacities. The search was cut short, so less may do."
    });
    let shown = net.resources.len().min(MAX_ROWS);
    let names = (0..shown).map(|resource| resource_name(net, resource));
    let row = |(number, vector): (usize, &Vec<Units>)| {
        let amounts = net.resources[..shown]
            .iter()
            .zip(vector)
            .map(|(resource, &units)| resource.show(units));
        [number.to_string()].into_iter().chain(amounts).collect()
    };
    let table =
        table(["Set".to_owned()].into_iter().chain(names), (1..).zip(&front.vectors).map(row));
    [caption, pareto::plot(net, &front.vectors), table, rest(front.vectors.len(), "sets")].concat()
}

/// Cells are HTML. The first of a row heads it.
fn table(
    headings: impl IntoIterator<Item = impl AsRef<str>>,
    rows: impl Iterator<Item = Vec<String>>,
) -> String {
    let headings =
        headings.into_iter().map(|text| format!("<th scope=\"col\">{}</th>", text.as_ref()));
    let row = |cells: Vec<String>| {
        let others: String = cells[1..].iter().map(|cell| format!("<td>{cell}</td>")).collect();
        format!("<tr><th scope=\"row\">{}</th>{others}</tr>\n", cells[0])
    };
    let rows: String = rows.take(MAX_ROWS).map(row).collect();
    format!("<table>\n<tr>{}</tr>\n{rows}</table>\n", headings.collect::<String>())
}
