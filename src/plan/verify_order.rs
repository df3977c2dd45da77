//! Holds a truck's day against the rules on what it serves when.

use super::{Fault, Truck};
use crate::network::{ArcId, Network};
use crate::problem::rules::Rules;
use crate::units::Metres;
use rustc_hash::FxHashSet;

/// Walks the day backwards, so that it knows at each leg what is still to come.
pub fn truck(network: &Network, rules: &Rules, truck: &Truck) -> Vec<(Fault, ArcId)> {
    let (mut faults, mut to_come) = (Vec::new(), vec![false; rules.classes.len()]);
    let (mut upgraded, mut first_upgraded) = (Metres(0.0), None);
    for trip in truck.trips().collect::<Vec<_>>().into_iter().rev() {
        let (mut served_later, mut own_class) = (FxHashSet::default(), None);
        for (leg, class) in
            trip.iter().rev().filter_map(|leg| Some((leg, network.segment_of(leg.arc).class?)))
        {
            let is_early = rules.classes[class].after.iter().any(|&due| to_come[due]);
            if !leg.serves {
                let is_own = served_later.contains(&leg.arc) && !rules.in_echelon(network, leg.arc);
                faults.extend(
                    (rules.serve_first && is_own && !is_early).then_some((Fault::PassedOver, leg.arc)),
                );
                continue;
            }
            if is_early {
                (upgraded, first_upgraded) = (upgraded + network.segment_of(leg.arc).length, Some(leg.arc));
            }
            if rules.one_class_per_route && *own_class.get_or_insert(class) != class {
                faults.push((Fault::MixedClasses, leg.arc));
            }
            to_come[class] = true;
            served_later.extend(network.sides(leg.arc).filter(|_| rules.serve_first));
        }
    }
    faults.extend(
        first_upgraded.filter(|_| upgraded > rules.max_upgrade).map(|arc| (Fault::Upgraded(upgraded), arc)),
    );
    faults
}
