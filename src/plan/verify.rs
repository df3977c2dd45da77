//! Re-walks a plan against the network and the rules. It shares no pricing code with the
//! search, and knows nothing of tasks, states or distance tables.

use super::{Leg, Plan, Truck};
use crate::network::{ArcId, Duty, Network};
use crate::problem::rules::Rules;
use crate::units::{Kilograms, Seconds};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// Sums of floats may be this far off.
const SLACK: f64 = 1e-3;

#[derive(Clone, Debug)]
pub enum Violation {
    /// A plan may be written with this, as long as it says so.
    Unserved { duty: Duty, passes: u32 },
    /// A plan with this must never reach a driver.
    Illegal(String),
}

pub fn verify(network: &Network, rules: &Rules, plan: &Plan) -> Vec<Violation> {
    let banned: FxHashSet<&[ArcId]> = network.bans.iter().map(Vec::as_slice).collect();
    let walker = Walker { network, rules, spans: banned.iter().map(|ban| ban.len()).collect(), banned };
    let mut faults = Vec::new();
    for truck in &plan.trucks {
        faults
            .extend(walker.truck(plan, truck).into_iter().map(|fault| format!("truck {} {fault}", truck.id)));
    }
    for (kind, rule) in rules.trucks.iter().enumerate() {
        let used = plan.trucks.iter().filter(|truck| truck.kind == kind).count();
        if rule.count.is_some_and(|count| used > count) {
            faults.push(format!("{used} trucks of type `{}` are more than there are", rule.name));
        }
    }
    let mut served = vec![(0, Kilograms(0.0)); network.arcs.len()];
    for leg in plan.legs().filter(|leg| leg.serves) {
        served[leg.arc.index()].0 += 1;
        served[leg.arc.index()].1 += leg.load;
    }
    let mut violations = Vec::new();
    for duty in network.duties() {
        let made = duty.arcs().map(|arc| std::mem::take(&mut served[arc.index()]));
        let (passes, spread) = made.fold((0, Kilograms(0.0)), |sum, made| (sum.0 + made.0, sum.1 + made.1));
        if passes < duty.passes {
            violations.push(Violation::Unserved { duty, passes: duty.passes - passes });
        } else if passes > duty.passes {
            faults.push(format!("arc {} is served {passes} times, and needs {}", duty.arc.0, duty.passes));
        } else if (spread - rules.loads(network, duty).sum()).0.abs() > SLACK {
            faults.push(format!("arc {} gets the wrong amount", duty.arc.0));
        }
    }
    faults.extend(
        served
            .iter()
            .position(|made| made.0 > 0)
            .map(|arc| format!("arc {arc} is served, and needs no service")),
    );
    violations.extend(faults.into_iter().map(Violation::Illegal));
    violations
}

struct Walker<'a> {
    network: &'a Network,
    rules: &'a Rules,
    banned: FxHashSet<&'a [ArcId]>,
    spans: BTreeSet<usize>,
}

impl Walker<'_> {
    fn truck(&self, plan: &Plan, truck: &Truck) -> Vec<String> {
        let (network, site, rule) = (self.network, &plan.sites[truck.site], &self.rules.trucks[truck.kind]);
        let mut faults = Vec::new();
        let ends = truck
            .legs
            .first()
            .zip(truck.legs.last())
            .map(|(first, last)| [network.arc(first.arc).from, network.arc(last.arc).to]);
        if !site.open || ends != Some([site.node; 2]) {
            faults.push("does not start and end at an open depot of its own".to_owned());
        }
        if rule.depot.as_ref().is_some_and(|depot| *depot != site.name) {
            faults.push(format!("is based at {}, which is not its type's depot", site.name));
        }
        faults.extend(
            truck.legs.iter().filter_map(|leg| Some(format!("{} on arc {}", self.leg(leg)?, leg.arc.0))),
        );
        faults.extend(truck.legs.windows(2).filter_map(|legs| {
            Some(format!("{} after arc {}", self.turn(&legs[0], &legs[1])?, legs[0].arc.0))
        }));
        for trip in truck.trips() {
            let arcs: Vec<_> = trip.iter().map(|leg| leg.arc).collect();
            let taken = self
                .spans
                .iter()
                .flat_map(|&span| arcs.windows(span))
                .filter(|&drive| self.banned.contains(drive));
            faults.extend(taken.map(|drive| format!("takes a banned turn after arc {}", drive[0].0)));
            let load: Kilograms = trip.iter().map(|leg| leg.load).sum();
            if rule.capacity.is_some_and(|capacity| load.0 > capacity.0 + SLACK) {
                faults.push(format!("carries {:.0} kg, more than its capacity", load.0));
            }
        }
        faults
    }

    fn leg(&self, leg: &Leg) -> Option<&'static str> {
        let covered =
            self.rules.speed(self.network, leg.arc, leg.serves) * (leg.end - leg.start + Seconds(SLACK));
        if !self.network.arc(leg.arc).status.is_drivable() {
            Some("drives a road that is off limits")
        } else {
            (covered < self.network.segment_of(leg.arc).length).then_some("drives too fast")
        }
    }

    fn turn(&self, first: &Leg, second: &Leg) -> Option<&'static str> {
        let pause = second.start - first.end + Seconds(SLACK);
        let u_turn = first.trip == second.trip && self.network.is_u_turn(first.arc, second.arc);
        if self.network.arc(first.arc).to != self.network.arc(second.arc).from {
            Some("jumps")
        } else if u_turn && self.rules.turns.u_turn.is_none_or(|time| pause < time) {
            Some("makes a U-turn that is banned or takes no time")
        } else {
            (pause < Seconds(0.0)).then_some("goes back in time")
        }
    }
}
