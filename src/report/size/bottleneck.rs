//! Which resource to get more of first.

use super::figure;
use crate::analysis::{Figure, ResourceSize, Sizes};
use crate::net::{Expect, Net, Resource, ResourceId};

/// The [`pressure`] of a figure that equals the capacity.
const FULL: u128 = 1 << 60;

/// The resource that holds things back most, and a sentence that says so.
pub struct Bottleneck {
    pub resource: Option<ResourceId>,
    pub sentence: String,
}

/// A resource that keeps a workflow from finishing comes first, then one of which more would rule
/// out deadlock, then the one that is asked for most beyond its capacity.
pub fn bottleneck(net: &Net, sizes: &Sizes) -> Bottleneck {
    let all = || net.resources.iter().zip(&sizes.resources).enumerate();
    let name = |id: ResourceId, needed: Figure, claim: &str| {
        let resource = &net.resources[id];
        let has = resource.show_amount(resource.declared);
        let fixed = if resource.fixed { ", which is fixed" } else { "" };
        let claim = claim.replace("{}", &figure(needed, |units| resource.show(units)));
        let sentence =
            format!("The bottleneck is `{}`: it has {has}{fixed}, and {claim}.", resource.name);
        Bottleneck { resource: Some(id), sentence }
    };
    // The smallest step up wins, and one that is ours to take before one that is not.
    let cheapest = |pick: fn(&ResourceSize) -> Figure| {
        let short = all().filter(|(_, (resource, size))| {
            matches!(pick(size), Figure::Range { min, .. } if min > resource.capacity)
        });
        let cost = |resource: &Resource, size| {
            let unproven = matches!(pick(size), Figure::Range { max: None, .. });
            (unproven, resource.fixed, pressure(resource, pick(size)))
        };
        let best = short.min_by_key(|&(_, (resource, size))| cost(resource, size));
        best.map(|(id, (_, size))| (id, pick(size)))
    };
    if let Some((id, needed)) = cheapest(|size| size.to_finish) {
        return name(id, needed, "finishing takes {}");
    }
    if sizes.resources.iter().any(|size| size.to_finish == Figure::None) {
        let sentence = "There is no single bottleneck: finishing takes more of several resources.";
        return Bottleneck { resource: None, sentence: sentence.to_owned() };
    }
    if let Some((id, needed)) =
        cheapest(|size| size.safe_from).filter(|_| fears_deadlock(net, sizes))
    {
        return name(id, needed, "being sure of no deadlock takes {}");
    }
    let contested = all().filter(|(_, (r, size))| pressure(r, size.never_waits) > FULL).rev();
    let most = contested
        .max_by_key(|(_, (r, size))| (pressure(r, size.never_waits), pressure(r, size.to_finish)));
    match most {
        Some((id, (_, size))) if size.never_waits == Figure::Unbounded => {
            name(id, size.to_finish, "one instance alone takes {}")
        }
        Some((id, (_, size))) => name(id, size.never_waits, "running without waits takes {}"),
        None if sizes.resources.iter().all(|size| size.never_waits.is_exact()) => {
            let sentence = "There is no bottleneck: nothing ever waits for a resource.";
            Bottleneck { resource: None, sentence: sentence.to_owned() }
        }
        None => Bottleneck { resource: None, sentence: "No bottleneck was found.".to_owned() },
    }
}

/// Not if the file asks only to finish, nor if it is safe as declared, as it may be below `safe_from`.
pub fn fears_deadlock(net: &Net, sizes: &Sizes) -> bool {
    let safe = net.workflows.iter().zip(&sizes.instances).any(|(workflow, most)| {
        match (*most, workflow.header.instances.count()) {
            (Figure::Range { min, .. }, Some(declared)) => min >= declared.into(),
            (most, _) => most == Figure::Unbounded,
        }
    });
    !safe && !matches!(net.expect, Some((Expect::CanFinish, _)))
}

/// A figure's lower end as a share of the capacity, rounded up.
fn pressure(resource: &Resource, figure: Figure) -> u128 {
    match (figure, resource.capacity.unsigned_abs()) {
        (Figure::Range { min: 0, .. }, _) => 0,
        (Figure::Range { min, .. }, capacity @ 1..) => {
            (u128::from(min.unsigned_abs()) * FULL).div_ceil(capacity.into())
        }
        _ => u128::MAX,
    }
}
