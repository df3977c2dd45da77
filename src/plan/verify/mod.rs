//! Re-walks a plan against the network and the rules. It shares no pricing code with the
//! search, and knows nothing of tasks, states or distance tables.

pub mod depots;
pub mod order;
#[cfg(test)]
mod tests;
pub mod times;
pub mod violation;

use super::{Fault, Leg, Plan, Truck, Violation};
use crate::findings::Kind;
use crate::network::{ArcId, Network, Status};
use crate::rules::Rules;
use crate::text::counted;
use crate::units::{Kilograms, Measure, Seconds};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// Sums of floats, and times that were read back from a file, may be this far off.
pub const SLACK: f64 = 5e-3;

/// Real trucks that enter a road within this of each other plow it together.
const ABREAST: Seconds = Seconds(60.0);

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
        let faults = walker.truck(truck).into_iter();
        // A truck that takes over in a storm starts its classes afresh.
        let phases = truck.legs.chunk_by(|a, b| plan.storm.phase(a.start) == plan.storm.phase(b.start));
        let faults = faults
            .chain(times::truck(network, rules, truck, plan.is_measured))
            .chain(phases.flat_map(|legs| order::day(network, rules, legs)));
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
    violations.extend(times::balance(rules, plan));
    violations.extend(depots::all(network, rules, plan));
    violations
}

/// Whether each road gets its passes and its material, and each echelon starts together.
fn service(network: &Network, rules: &Rules, plan: &Plan) -> Vec<Violation> {
    let mut served = vec![Vec::new(); network.arcs.len()];
    for (index, truck) in plan.trucks.iter().enumerate() {
        truck.legs.iter().filter(|leg| leg.serves).for_each(|leg| served[leg.arc.index()].push((index, leg)));
    }
    let mut violations = Vec::new();
    for required in network.required_arcs() {
        let made: Vec<(usize, &Leg)> =
            required.arcs().flat_map(|arc| std::mem::take(&mut served[arc.index()])).collect();
        let (passes, spread) = (made.len() as u32, made.iter().map(|(_, leg)| leg.load).sum::<Kilograms>());
        let is_apart = |(place, (truck, leg)): (usize, &(usize, &Leg))| {
            let together = if plan.is_measured { ABREAST } else { Seconds(SLACK) };
            let is_split = plan.storm.phase(leg.start) != plan.storm.phase(made[0].1.start);
            !is_split
                && ((leg.start - made[0].1.start).0.abs() > together.0
                    || made[..place].iter().any(|(other, _)| other == truck))
        };
        let fault = if passes < required.passes {
            Fault::Unserved { required, passes: required.passes - passes }
        } else if passes > required.passes {
            Fault::Illegal(
                Kind::ServedTwice,
                format!(
                    "a road is served {}, and needs {}",
                    if passes == 2 { "twice".to_owned() } else { format!("{passes} times") },
                    counted(required.passes as usize, "pass")
                ),
            )
        } else if (spread - rules.loads(network, required).sum()).0.abs() > SLACK
            && plan.storm.events.is_empty()
        {
            Fault::illegal("a road gets the wrong amount")
        } else if rules.in_echelon(network, required.arc) && made.iter().enumerate().any(is_apart) {
            Fault::Apart
        } else {
            continue;
        };
        violations.push(fault.at(Some(required.arc)));
    }
    violations.extend(
        served
            .iter()
            .flatten()
            .filter(|(_, leg)| network.arc(leg.arc).status != Status::WrongWay)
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
    fn truck(&self, truck: &Truck) -> Vec<(Fault, ArcId)> {
        let (network, site, rule) =
            (self.network, &self.plan.sites[truck.site], &self.rules.trucks[truck.kind]);
        let (Some(first), Some(last)) = (truck.legs.first(), truck.legs.last()) else { return Vec::new() };
        let mut faults = Vec::new();
        let is_home = network.arc(last.arc).to == site.node || self.plan.storm.stop_of(truck).is_some();
        if !site.open || network.arc(first.arc).from != site.node || !is_home {
            let place = if is_home { first.arc } else { last.arc };
            faults.push((Fault::illegal("does not start and end at an open depot of its own"), place));
        }
        if rule.depot.as_ref().is_some_and(|depot| *depot != site.name) {
            faults.push((
                Fault::illegal(format!("is based at {}, which is not its type's depot", site.name)),
                first.arc,
            ));
        }
        if self.rules.max_trips.is_some_and(|most| truck.trips().count() > most) {
            faults.push((
                Fault::illegal(format!("makes {} trips, more than `max_trips`", truck.trips().count())),
                last.arc,
            ));
        }
        faults.extend(truck.legs.iter().filter_map(|leg| Some((self.leg(truck.kind, leg)?, leg.arc))));
        faults.extend(
            truck.legs.windows(2).filter_map(|legs| Some((self.turn(&legs[0], &legs[1])?, legs[0].arc))),
        );
        for trip in truck.trips() {
            let arcs: Vec<_> = trip.iter().map(|leg| leg.arc).collect();
            let taken = self
                .spans
                .iter()
                .flat_map(|&span| arcs.windows(span))
                .filter(|&drive| self.banned.contains(drive));
            faults.extend(
                taken.map(|drive| {
                    (Fault::Illegal(Kind::BannedTurn, "takes a banned turn".to_owned()), drive[0])
                }),
            );
            let mut load = Kilograms(0.0);
            let runs_out = trip.iter().find(|leg| {
                load += leg.load;
                rule.capacity.is_some_and(|capacity| load.0 > capacity.0 + SLACK * trip.len() as f64)
            });
            let all: Kilograms = trip.iter().map(|leg| leg.load).sum();
            let words = || {
                format!("is overloaded: trip {} takes {:.0} kg, more than its capacity", trip[0].trip, all.0)
            };
            faults.extend(runs_out.map(|leg| (Fault::Illegal(Kind::Overload, words()), leg.arc)));
        }
        faults
    }

    fn leg(&self, kind: usize, leg: &Leg) -> Option<Fault> {
        let (network, rules, status) = (self.network, self.rules, self.network.arc(leg.arc).status);
        let least = match leg.serves || self.cleared[leg.arc.index()] <= leg.start + Seconds(SLACK) {
            true => rules.driving_time(network, kind, leg.arc, leg.serves),
            false => rules.unplowed_time(network, kind, leg.arc),
        };
        let class = network.segment_of(leg.arc).class.filter(|_| leg.serves);
        let words = if status == Status::WrongWay {
            return Some(Fault::Illegal(Kind::WrongWay, "drives the wrong way on a one-way road".to_owned()));
        } else if !status.is_drivable() {
            "drives a road that is off limits"
        } else if self.plan.storm.bars(leg.arc, leg.start) {
            "enters a road after it has closed"
        } else if !rules.may_drive(network, kind, leg.arc) {
            "drives a road that is closed to its type"
        } else if class.is_some_and(|class| rules.trucks[kind].barred.contains(&class)) {
            "serves a class that it may not"
        } else if leg.end - leg.start + Seconds(SLACK) < least && !self.plan.is_measured {
            "drives too fast"
        } else {
            return None;
        };
        Some(Fault::illegal(words))
    }

    fn turn(&self, first: &Leg, second: &Leg) -> Option<Fault> {
        let (network, rules) = (self.network, self.rules);
        let (pause, node) = (second.start - first.end + Seconds(SLACK), network.arc(first.arc).to);
        let is_hasty = |least: Seconds| pause < least && !self.plan.is_measured;
        let must_turn_back =
            self.plan.storm.phase(second.start) > 0 && self.plan.storm.ends_the_road_at(node);
        if node != network.arc(second.arc).from {
            Some(Fault::Illegal(Kind::Jump, "jumps".to_owned()))
        } else if pause < Seconds(0.0) {
            Some(Fault::illegal("goes back in time"))
        } else if first.trip != second.trip {
            let at_depot = self.plan.sites.iter().any(|site| site.open && site.node == node);
            (!at_depot || is_hasty(rules.reload))
                .then(|| Fault::illegal("reloads away from an open depot, or too fast"))
        } else if network.is_u_turn(first.arc, second.arc) && rules.turns.u_turn.is_none() && !must_turn_back
        {
            Some(Fault::Illegal(Kind::BannedTurn, "makes a U-turn, which is banned".to_owned()))
        } else {
            is_hasty(rules.turn_time(network, first.arc, second.arc))
                .then(|| Fault::illegal("turns too fast"))
        }
    }
}
