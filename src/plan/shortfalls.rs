//! Says what a plan leaves undone, why, and what would mend it.

use super::{Plan, Violation};
use crate::findings::{Findings, Kind};
use crate::geometry;
use crate::network::{Duty, Network};
use crate::problem::rules::Rules;
use crate::text::counted;
use crate::units::{Kilograms, Measure, Metres, Units};
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    OnePassIsTooHeavy,
    FleetIsFull,
    OutOfReach,
}

/// One sentence for each cause. Each road left undone also becomes a finding.
pub fn shortfalls(
    network: &Network,
    rules: &Rules,
    plan: &Plan,
    violations: &[Violation],
    units: Units,
    findings: &mut Findings,
) -> Vec<String> {
    let capacities = rules.trucks.iter().map(|truck| truck.capacity).collect::<Option<Vec<_>>>();
    let largest = capacities.and_then(|all| all.into_iter().reduce(Measure::larger));
    let carriers_are_out = |load: Kilograms| {
        let mut carriers = rules.trucks.iter().enumerate().filter(|(_, rule)| rule.capacity >= Some(load));
        carriers.all(|(kind, rule)| {
            rule.count == Some(plan.trucks.iter().filter(|truck| truck.kind == kind).count())
        })
    };
    let heaviest = |duty: Duty| rules.loads(network, duty).fold(Kilograms(0.0), Measure::larger);
    let mut by_cause = BTreeMap::<Cause, Vec<(Duty, f64)>>::new();
    for violation in violations {
        let &Violation::Unserved { duty, passes } = violation else { continue };
        let cause = match largest {
            Some(largest) if heaviest(duty) > largest => Cause::OnePassIsTooHeavy,
            Some(_) if carriers_are_out(heaviest(duty)) => Cause::FleetIsFull,
            _ => Cause::OutOfReach,
        };
        by_cause.entry(cause).or_default().push((duty, passes.into()));
        let message = format!("{} of {} left undone", passes, counted(duty.passes as usize, "pass"));
        findings.add(
            Kind::Unserved,
            &network.road_of(duty.arc).source_id,
            geometry::middle(&network.segment_of(duty.arc).points),
            message,
        );
    }
    let sentences = by_cause.into_iter().map(|(cause, undone)| {
        let length: Metres = undone.iter().map(|&(duty, passes)| network.segment_of(duty.arc).length * passes).sum();
        let cure = match cause {
            Cause::OnePassIsTooHeavy => {
                let most = undone.iter().map(|&(duty, _)| heaviest(duty)).fold(Kilograms(0.0), Measure::larger);
                format!("one pass takes up to {}, more than any truck holds; raise `capacity` or lower `rate`", units.mass(most))
            }
            Cause::FleetIsFull => {
                let loads = undone.iter().flat_map(|&(duty, passes)| rules.loads(network, duty).take(passes as usize));
                let loads: Vec<_> = loads.collect();
                let (load, trucks) = (loads.iter().copied().sum(), trucks_for(loads, largest.unwrap_or_default()));
                format!("the fleet is {} short; add {}", units.mass(load), counted(trucks, "truck"))
            }
            Cause::OutOfReach => "no truck with room for it can get there from its depot; add a truck at a depot that reaches it".to_owned(),
        };
        let streets = network.streets(&undone.iter().map(|(duty, _)| duty.arc).collect::<Vec<_>>());
        format!("{} of service is left undone ({streets}): {cure}", units.distance(length))
    });
    sentences.collect()
}

/// How many trucks carry these passes, packed heaviest first. A pass cannot be split.
fn trucks_for(mut loads: Vec<Kilograms>, capacity: Kilograms) -> usize {
    loads.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut trucks: Vec<Kilograms> = Vec::new();
    for load in loads {
        match trucks.iter_mut().find(|carried| **carried + load <= capacity) {
            Some(carried) => *carried += load,
            None => trucks.push(load),
        }
    }
    trucks.len()
}
