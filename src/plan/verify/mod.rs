//! Checks a finished plan against the network and the rules.
//!
//! The verifier shares no code with the solver, and knows nothing of tasks, turn states or distance
//! tables. It walks the legs that a driver would get, so a fault in the solver cannot hide itself.

mod depots;
mod fleet;
mod legality;
mod order;
mod service;
#[cfg(test)]
mod tests;
mod times;
mod violation;

pub use violation::{Fault, Violation};

use super::{Leg, Plan, Truck};
use crate::network::Network;
use crate::rules::{Rule, Rules};

/// Sums of floats, and times that were read back from a file, may be this far off.
pub(super) const TOLERANCE: f64 = 5e-3;

/// Everything that is wrong with a plan.
pub fn verify(network: &Network, rules: &Rules, plan: &Plan) -> Vec<Violation> {
    let verifier = Verifier { network, rules, plan };
    let mut violations = verifier.service();
    violations.extend(verifier.driving());
    violations.extend(verifier.schedules());
    for &rule in Rule::ALL {
        violations.extend(verifier.check(rule));
    }
    violations
}

struct Verifier<'a> {
    network: &'a Network,
    rules: &'a Rules,
    plan: &'a Plan,
}

impl<'a> Verifier<'a> {
    fn check(&self, rule: Rule) -> Vec<Violation> {
        match rule {
            Rule::Capacity => self.capacity(),
            Rule::FleetSize => self.fleet_size(),
            Rule::HomeDepot => self.home_depot(),
            Rule::MaxTrips => self.max_trips(),
            Rule::AllowedClasses => self.allowed_classes(),
            Rule::Deadline => self.deadline(),
            Rule::Cycle => self.cycle(),
            Rule::Shift => self.shift(),
            Rule::TripDuration => self.trip_duration(),
            Rule::TripDistance => self.trip_distance(),
            Rule::Balance => self.balance(),
            Rule::Echelon => self.echelon(),
            Rule::ClassOrder => self.class_order(),
            Rule::OneClass => self.one_class(),
            Rule::PinnedFirst => self.pinned_first(),
            Rule::ServeFirst => self.serve_first(),
            Rule::Stock => self.stock(),
            Rule::MaxTrucks => self.max_trucks(),
            Rule::SectorBalance => self.sector_balance(),
            Rule::Districts => self.districts(),
            // This is a preference, and has no limit to break.
            Rule::Compact => Vec::new(),
            // A plan does not record its pairs. The echelon check sees whether they plow together.
            Rule::Partner => Vec::new(),
            // This takes two plans, and is checked where the new one is compared with the prior one.
            Rule::MaxMoved => Vec::new(),
        }
    }

    /// Each truck, with its index in the plan.
    fn trucks(&self) -> impl Iterator<Item = (usize, &'a Truck)> + use<'a> {
        self.plan.trucks.iter().enumerate()
    }

    /// The legs of each trip, with the index of its truck.
    fn trips(&self) -> impl Iterator<Item = (usize, &'a [Leg])> + use<'a> {
        self.trucks().flat_map(|(index, truck)| truck.trips().map(move |trip| (index, trip)))
    }

    /// The legs that serve a road, each with that road's class.
    fn served(&self, legs: &'a [Leg]) -> impl DoubleEndedIterator<Item = (&'a Leg, usize)> + use<'a> {
        let network = self.network;
        legs.iter().filter(|leg| leg.serves).filter_map(|leg| Some((leg, network.segment_of(leg.arc).class?)))
    }
}
