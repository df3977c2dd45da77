//! Re-walks a plan against the network and the rules. It shares no pricing code with the
//! search, and knows nothing of tasks, states or distance tables.

use super::{Fault, Leg, Plan, Truck, Violation, verify_depots, verify_order, verify_times};
use crate::network::{ArcId, Network};
use crate::problem::rules::Rules;
use crate::units::{Kilograms, Measure, Seconds};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// Sums of floats, and times that were read back from a file, may be this far off.
pub const SLACK: f64 = 5e-3;

pub fn verify(network: &Network, rules: &Rules, plan: &Plan) -> Vec<Violation> {
    let banned: FxHashSet<&[ArcId]> = network.bans.iter().map(Vec::as_slice).collect();
    let mut cleared = vec![Seconds(f64::INFINITY); network.arcs.len()];
    for (leg, side) in plan
        .legs()
        .filter(|leg| leg.serves)
        .flat_map(|leg| network.sides(leg.arc).map(move |side| (leg, side)))
    {
        cleared[side.index()] = cleared[side.index()].smaller(leg.end);
    }
    let walker =
        Walker { network, rules, plan, spans: banned.iter().map(|ban| ban.len()).collect(), banned, cleared };
    let mut violations = service(network, rules, plan);
    for (index, truck) in plan.trucks.iter().enumerate() {
        let faults = walker.truck(truck).into_iter().map(|(words, arc)| (Fault::Illegal(words), arc));
        let faults = faults
            .chain(verify_times::truck(network, rules, truck))
            .chain(verify_order::truck(network, rules, truck));
        violations.extend(faults.map(|(fault, arc)| fault.by(index, arc)));
    }
    for (kind, rule) in rules.trucks.iter().enumerate() {
        let used = plan.trucks.iter().filter(|truck| truck.kind == kind).count();
        if rule.count.is_some_and(|count| used > count) {
            violations.push(
                Fault::illegal(format!("{used} trucks of type `{}` are more than there are", rule.name))
                    .at(None),
            );
        }
    }
    violations.extend(verify_times::balance(rules, plan));
    violations.extend(verify_depots::all(network, rules, plan));
    violations
}

/// Whether each road gets its passes and its material, and each echelon starts together.
fn service(network: &Network, rules: &Rules, plan: &Plan) -> Vec<Violation> {
    let mut served = vec![Vec::new(); network.arcs.len()];
    for (index, truck) in plan.trucks.iter().enumerate() {
        truck.legs.iter().filter(|leg| leg.serves).for_each(|leg| served[leg.arc.index()].push((index, leg)));
    }
    let mut violations = Vec::new();
    for duty in network.duties() {
        let made: Vec<(usize, &Leg)> =
            duty.arcs().flat_map(|arc| std::mem::take(&mut served[arc.index()])).collect();
        let (passes, spread) = (made.len() as u32, made.iter().map(|(_, leg)| leg.load).sum::<Kilograms>());
        let is_apart = |(place, (truck, leg)): (usize, &(usize, &Leg))| {
            (leg.start - made[0].1.start).0.abs() > SLACK
                || made[..place].iter().any(|(other, _)| other == truck)
        };
        let fault = if passes < duty.passes {
            Fault::Unserved { duty, passes: duty.passes - passes }
        } else if passes > duty.passes {
            Fault::illegal(format!("a road is served {passes} times, and needs {}", duty.passes))
        } else if (spread - rules.loads(network, duty).sum()).0.abs() > SLACK {
            Fault::illegal("a road gets the wrong amount")
        } else if rules.in_echelon(network, duty.arc) && made.iter().enumerate().any(is_apart) {
            Fault::Apart
        } else {
            continue;
        };
        violations.push(fault.at(Some(duty.arc)));
    }
    violations.extend(
        served
            .iter()
            .flatten()
            .map(|&(truck, leg)| Fault::illegal("serves a road that needs no service").by(truck, leg.arc)),
    );
    violations
}

struct Walker<'a> {
    network: &'a Network,
    rules: &'a Rules,
    plan: &'a Plan,
    banned: FxHashSet<&'a [ArcId]>,
    spans: BTreeSet<usize>,
    /// By arc: when its first pass ends.
    cleared: Vec<Seconds>,
}

impl Walker<'_> {
    fn truck(&self, truck: &Truck) -> Vec<(String, ArcId)> {
        let (network, site, rule) =
            (self.network, &self.plan.sites[truck.site], &self.rules.trucks[truck.kind]);
        let (Some(first), Some(last)) = (truck.legs.first(), truck.legs.last()) else { return Vec::new() };
        let mut faults = Vec::new();
        if !site.open || [network.arc(first.arc).from, network.arc(last.arc).to] != [site.node; 2] {
            faults.push(("does not start and end at an open depot of its own".to_owned(), last.arc));
        }
        if rule.depot.as_ref().is_some_and(|depot| *depot != site.name) {
            faults.push((format!("is based at {}, which is not its type's depot", site.name), first.arc));
        }
        if self.rules.max_trips.is_some_and(|most| truck.trips().count() > most) {
            faults.push((format!("makes {} trips, more than `max_trips`", truck.trips().count()), last.arc));
        }
        faults.extend(
            truck.legs.iter().filter_map(|leg| Some((self.leg(truck.kind, leg)?.to_owned(), leg.arc))),
        );
        faults.extend(
            truck
                .legs
                .windows(2)
                .filter_map(|legs| Some((self.turn(&legs[0], &legs[1])?.to_owned(), legs[0].arc))),
        );
        for trip in truck.trips() {
            let arcs: Vec<_> = trip.iter().map(|leg| leg.arc).collect();
            let taken = self
                .spans
                .iter()
                .flat_map(|&span| arcs.windows(span))
                .filter(|&drive| self.banned.contains(drive));
            faults.extend(taken.map(|drive| ("takes a banned turn".to_owned(), drive[0])));
            let mut load = Kilograms(0.0);
            let runs_out = trip.iter().find(|leg| {
                load += leg.load;
                rule.capacity.is_some_and(|capacity| load.0 > capacity.0 + SLACK * trip.len() as f64)
            });
            let all: Kilograms = trip.iter().map(|leg| leg.load).sum();
            faults.extend(
                runs_out.map(|leg| (format!("carries {:.0} kg, more than its capacity", all.0), leg.arc)),
            );
        }
        faults
    }

    fn leg(&self, kind: usize, leg: &Leg) -> Option<&'static str> {
        let (network, rules) = (self.network, self.rules);
        let least = match leg.serves || self.cleared[leg.arc.index()] <= leg.start + Seconds(SLACK) {
            true => rules.driving_time(network, kind, leg.arc, leg.serves),
            false => rules.unplowed_time(network, kind, leg.arc),
        };
        let class = network.segment_of(leg.arc).class.filter(|_| leg.serves);
        if !network.arc(leg.arc).status.is_drivable() {
            Some("drives a road that is off limits")
        } else if !rules.may_drive(network, kind, leg.arc) {
            Some("drives a road that is closed to its type")
        } else if class.is_some_and(|class| rules.trucks[kind].barred.contains(&class)) {
            Some("serves a class that it may not")
        } else {
            (leg.end - leg.start + Seconds(SLACK) < least).then_some("drives too fast")
        }
    }

    fn turn(&self, first: &Leg, second: &Leg) -> Option<&'static str> {
        let (pause, node) = (second.start - first.end + Seconds(SLACK), self.network.arc(first.arc).to);
        if node != self.network.arc(second.arc).from {
            Some("jumps")
        } else if pause < Seconds(0.0) {
            Some("goes back in time")
        } else if first.trip != second.trip {
            let at_depot = self.plan.sites.iter().any(|site| site.open && site.node == node);
            (!at_depot || pause < self.rules.reload).then_some("reloads away from an open depot, or too fast")
        } else if self.network.is_u_turn(first.arc, second.arc) && self.rules.turns.u_turn.is_none() {
            Some("makes a U-turn, which is banned")
        } else {
            (pause < self.rules.turn_time(self.network, first.arc, second.arc)).then_some("turns too fast")
        }
    }
}
