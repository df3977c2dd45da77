//! Holds a truck's day against the rules on what it serves when.

use crate::network::{ArcId, Network};
use crate::plan::{Fault, Leg};
use crate::rules::Rules;
use crate::units::Metres;
use rustc_hash::FxHashSet;

/// Walks the day backwards, so that it knows at each leg what is still to come.
pub fn day(network: &Network, rules: &Rules, legs: &[Leg]) -> Vec<(Fault, ArcId)> {
    let (mut faults, mut to_come) = (Vec::new(), vec![false; rules.classes.len()]);
    let (mut upgraded, mut first_upgraded) = (Metres(0.0), None);
    let (served, is_first) =
        (legs.iter().filter(|leg| leg.serves), |leg: &&Leg| network.segment_of(leg.arc).is_first);
    faults.extend(served.clone().skip_while(is_first).filter(is_first).map(|leg| (Fault::NotFirst, leg.arc)));
    let mut firsts_to_come = false;
    for trip in legs.chunk_by(|a, b| a.trip == b.trip).rev() {
        let (mut served_later, mut own_class) = (FxHashSet::default(), None);
        for (leg, class) in
            trip.iter().rev().filter_map(|leg| Some((leg, network.segment_of(leg.arc).class?)))
        {
            let is_early = !is_first(&leg) && rules.classes[class].after.iter().any(|&due| to_come[due]);
            if !leg.serves {
                let is_own = served_later.contains(&leg.arc) && !rules.in_echelon(network, leg.arc);
                faults.extend(
                    (rules.serve_first && is_own && !is_early && !firsts_to_come)
                        .then_some((Fault::PassedOver, leg.arc)),
                );
                continue;
            }
            if is_early {
                (upgraded, first_upgraded) = (upgraded + network.segment_of(leg.arc).length, Some(leg.arc));
            }
            if rules.one_class_per_route && *own_class.get_or_insert(class) != class {
                faults.push((Fault::MixedClasses, leg.arc));
            }
            to_come[class] |= !is_first(&leg);
            firsts_to_come |= is_first(&leg);
            served_later.extend(network.sides(leg.arc).filter(|_| rules.serve_first));
        }
    }
    faults.extend(
        first_upgraded.filter(|_| upgraded > rules.max_upgrade).map(|arc| (Fault::Upgraded(upgraded), arc)),
    );
    faults
}
