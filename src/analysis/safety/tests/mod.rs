mod guards;
mod parts;
mod verdicts;

use super::model::Model;
use super::passes::{self, Method};
use super::siphons::Known;
use super::{Question, witness};
use crate::analysis::{Budget, Stop, Verdict, Watch};
use crate::net::{Net, Scenario};
use crate::oracle::{self, Shape, Space};

pub const NO_REDUCTIONS: Method<'static> = Method {
    ample: false,
    siphons: false,
    parts: false,
    few_instances: false,
    twins: false,
    engines: &[],
};

/// Samples whose workflows can each finish.
pub fn samples(usual: u64) -> impl Iterator<Item = (u64, String, Net)> {
    oracle::seeds(usual).filter_map(|seed| {
        let (text, net) =
            oracle::sample(seed, if seed % 4 == 0 { Shape::Graph } else { Shape::Whole });
        (oracle::verdict(&net, &net.scenario()) != Verdict::Impossible).then_some((seed, text, net))
    })
}

pub fn can_get_stuck(net: &Net, scenario: &Scenario) -> bool {
    Space::of(net, scenario).stuck().next().is_some()
}

/// The capacities at which a method finds a deadlock that replays.
fn found(
    question: &Question<'_>,
    method: &Method<'_>,
    work: u64,
) -> Result<Option<Vec<i64>>, Stop> {
    let budget = &mut Budget::new(work, Watch::default());
    let stuck = passes::search(question, method, budget, &mut Vec::new())?;
    Ok(stuck.map(|stuck| {
        assert_eq!(witness::replay_alone(question, &stuck, budget), Ok(()));
        stuck.capacities
    }))
}

/// All workflows and all resources, numbered as in the net.
pub fn whole<'a>(question: &'a Question<'a>) -> Model<'a> {
    Model::parts(question, &Known::nothing(question), &NO_REDUCTIONS).swap_remove(0)
}
