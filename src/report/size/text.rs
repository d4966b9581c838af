//! Sizes for people.

use super::bottleneck::{bottleneck, fears_deadlock};
use super::figure;
use crate::analysis::{Figure, Pareto, ResourceSize, Sizes};
use crate::net::Net;
use crate::report::phrase::{count, say};
use crate::report::table::Align::{Left, Right};
use crate::report::table::Table;

pub fn text(net: &Net, sizes: &Sizes) -> String {
    let mut out = String::new();
    let titles = ["capacity", "to finish", "safe from", "never waits"].map(|title| (title, Right));
    let mut table = Table::new([("resource", Left)].into_iter().chain(titles));
    let mut figures = sizes.instances.clone();
    for (resource, size) in net.resources.iter().zip(&sizes.resources) {
        let own = [size.to_finish, size.safe_from, size.never_waits];
        let cells = own.map(|own| figure(own, |units| resource.show(units)));
        let declared = [resource.name.clone(), resource.show_amount(resource.declared)];
        table.row(declared.into_iter().chain(cells));
        figures.extend(own);
    }
    table.write(&mut out);
    out.push('\n');

    let mut table = Table::new([("workflow", Left), ("instances", Right), ("safe up to", Right)]);
    for (workflow, &most) in net.workflows.iter().zip(&sizes.instances) {
        let declared = workflow.header.instances.count().map_or("any".into(), |n| n.to_string());
        table.row([&workflow.header.name, &declared, &figure(most, |count| count.to_string())]);
    }
    table.write(&mut out);
    if let Some(pareto) = &sizes.pareto {
        write_pareto(net, pareto, &mut out);
    }

    out.push('\n');
    say(&mut out, bottleneck(net, sizes).sentence);
    if figures.contains(&Figure::None) {
        say(&mut out, "`none`: no amount would do while the rest stays as declared.");
    }
    let beyond_capacity =
        |size: &ResourceSize| size.safe_from == Figure::None && size.to_finish != Figure::None;
    if fears_deadlock(net, sizes)
        && !sizes.resources.is_empty()
        && sizes.resources.iter().all(beyond_capacity)
    {
        say(
            &mut out,
            "No one capacity rules out deadlock: `asmflow check` looks for other repairs.",
        );
    }
    if sizes.pareto.is_none() && sizes.resources.iter().any(|size| size.to_finish == Figure::None) {
        say(&mut out, "`--pareto` varies all capacities at once.");
    }
    if !figures.into_iter().all(Figure::is_exact) {
        say(&mut out, "A range is as much as was proven: `--budget` or `--timeout` may narrow it.");
    }
    out
}

fn write_pareto(net: &Net, pareto: &Pareto, out: &mut String) {
    let sets = count(pareto.vectors.len(), "set");
    out.push_str(&if pareto.complete {
        format!("\nThe least capacities with which everything can finish ({sets}):\n\n")
    } else {
        format!("\nCapacities with which everything can finish ({sets}; less may do):\n\n")
    });
    let mut table = Table::new(net.resources.iter().map(|resource| (&*resource.name, Right)));
    for vector in &pareto.vectors {
        table.row(net.resources.iter().zip(vector).map(|(resource, &units)| resource.show(units)));
    }
    table.write(out);
}
