//! Runs the passes for safety, cheapest first.

use super::engines::{self, COUNTS, EXPLORE, Engine, SOLVER, WALK, record};
use super::model::Model;
use super::siphons::Known;
use super::{Question, Stuck};
use crate::analysis::{Budget, PassStat, Stop};

/// Which reductions and engines to use. Only tests leave any out.
#[derive(Clone, Copy)]
pub struct Method<'a> {
    pub ample: bool,
    pub siphons: bool,
    pub parts: bool,
    pub few_instances: bool,
    pub twins: bool,
    pub engines: &'a [Engine],
}

impl Method<'_> {
    pub const ALL: Method<'static> = Method {
        ample: true,
        siphons: true,
        parts: true,
        few_instances: true,
        twins: true,
        engines: &[WALK, COUNTS, EXPLORE, SOLVER],
    };
}

type Reduce = fn(&mut Known, &Question<'_>, &mut Budget) -> Result<(), Stop>;

pub fn search(
    question: &Question<'_>,
    method: &Method<'_>,
    budget: &mut Budget,
    stats: &mut Vec<PassStat>,
) -> Result<Option<Stuck>, Stop> {
    let size = question.net.size();
    budget.spend(50 + question.size())?;
    let mut known = Known::nothing(question);
    let reductions: [(&str, bool, Reduce); 3] = [
        ("ample-capacity", method.ample, Known::drop_ample),
        ("siphons", method.siphons, Known::drain),
        ("largest-load", method.ample, Known::drop_by_cuts),
    ];
    for (pass, _, reduce) in reductions.into_iter().filter(|reduction| reduction.1) {
        let before = budget.spent();
        // What a reduction has found by the end of its share still holds.
        let share = (budget.left() / 4).min(100_000_000 + 100 * size);
        budget.capped(share, |budget| reduce(&mut known, question, budget)).ok();
        record(stats, pass, budget.spent() - before, known.is_safe());
        if known.is_safe() {
            return Ok(None);
        }
    }
    budget.spend(40 * size)?;
    match engines::run(Model::parts(question, &known, method), method.engines, budget, stats)? {
        Some(stuck) if !question.admits(&stuck) => Err(Stop::Unconfirmed),
        found => Ok(found),
    }
}
