//! Amounts of several resources: as a list of those that occur, or with an entry for every resource.

use super::{ResourceId, Units};
use std::collections::BTreeMap;

/// Positive amounts, by resource.
pub type Sparse = BTreeMap<ResourceId, Units>;

pub fn add(mut sum: Sparse, terms: impl IntoIterator<Item = (ResourceId, Units)>) -> Sparse {
    terms.into_iter().for_each(|(resource, units)| *sum.entry(resource).or_default() += units);
    sum
}

/// Makes `most` at least each of `amounts`.
pub fn raise(most: &mut Sparse, amounts: impl IntoIterator<Item = (ResourceId, Units)>) {
    for (resource, units) in amounts {
        most.entry(resource).and_modify(|most| *most = units.max(*most)).or_insert(units);
    }
}

/// The first resource of which `load` has more than `limit`, and how much it has.
pub fn first_beyond(load: &Sparse, limit: &[Units]) -> Option<(ResourceId, Units)> {
    load.iter().map(|(&resource, &units)| (resource, units)).find(|&(r, units)| units > limit[r])
}

/// With an entry for each of so many `resources`.
pub fn dense(amounts: &Sparse, resources: usize) -> Vec<Units> {
    (0..resources).map(|resource| amounts.get(&resource).copied().unwrap_or(0)).collect()
}

/// Leaves one entry for each resource, in order, and none whose sum is zero.
///
/// A sum saturates, far above the limit that every net is checked against.
pub fn add_up(terms: &mut Vec<(ResourceId, Units)>) {
    terms.sort_unstable();
    terms.dedup_by(|term, sum| {
        let is_same = term.0 == sum.0;
        if is_same {
            sum.1 = sum.1.saturating_add(term.1);
        }
        is_same
    });
    terms.retain(|sum| sum.1 != 0);
}

/// The terms, [added up](add_up).
pub fn sum_of(terms: impl IntoIterator<Item = (ResourceId, Units)>) -> Vec<(ResourceId, Units)> {
    let mut sums = Vec::from_iter(terms);
    add_up(&mut sums);
    sums
}

/// The amount of `resource` in a list that is sorted by resource.
pub fn amount_of(amounts: &[(ResourceId, Units)], resource: ResourceId) -> Units {
    amounts.binary_search_by_key(&resource, |entry| entry.0).map_or(0, |at| amounts[at].1)
}

/// Whether `load` has no more of any resource than `limit`.
pub fn is_within(load: &[Units], limit: &[Units]) -> bool {
    load.iter().zip(limit).all(|(load, limit)| load <= limit)
}
