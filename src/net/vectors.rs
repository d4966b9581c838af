//! Amounts of several resources: as a list of those that occur, or with an entry for every resource.

use super::{ResourceId, Units};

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
