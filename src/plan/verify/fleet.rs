//! Checks the rules on what each type of truck may do.

use super::{Fault, TOLERANCE, Verifier, Violation};
use crate::findings::Kind;
use crate::units::Kilograms;

impl Verifier<'_> {
    pub(super) fn capacity(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        for (truck, trip) in self.trips() {
            let Some(capacity) = self.rules.trucks[self.plan.trucks[truck].truck_type].capacity else {
                continue;
            };
            let most = capacity + Kilograms(TOLERANCE * trip.len() as f64);
            let mut load = Kilograms(0.0);
            let mut runs_out_on = None;
            for leg in trip {
                load += leg.load;
                if load > most {
                    runs_out_on.get_or_insert(leg.arc);
                }
            }
            if let Some(arc) = runs_out_on {
                let words = format!(
                    "is overloaded: trip {} takes {:.0} kg, more than its capacity",
                    trip[0].trip, load.0
                );
                violations.push(Fault::Illegal(Kind::Overload, words).by(truck, arc));
            }
        }
        violations
    }

    pub(super) fn fleet_size(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        for (truck_type, own) in self.rules.trucks.iter().enumerate() {
            let used = self.plan.trucks.iter().filter(|truck| truck.truck_type == truck_type).count();
            if own.count.is_some_and(|count| used > count) {
                let words = format!("{used} trucks of type `{}` are more than there are", own.name);
                violations.push(Fault::illegal(words).at(None));
            }
        }
        violations
    }

    pub(super) fn home_depot(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        for (index, truck) in self.trucks() {
            let home = &self.plan.sites[truck.site].name;
            if self.rules.trucks[truck.truck_type].depot.as_ref().is_some_and(|depot| depot != home)
                && let Some(first) = truck.legs.first()
            {
                let words = format!("is based at {home}, which is not its type's depot");
                violations.push(Fault::illegal(words).by(index, first.arc));
            }
        }
        violations
    }

    pub(super) fn max_trips(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        for (index, truck) in self.trucks() {
            let trips = truck.trips().count();
            if self.rules.max_trips.is_some_and(|most| trips > most)
                && let Some(last) = truck.legs.last()
            {
                let words = format!("makes {trips} trips, more than `max_trips`");
                violations.push(Fault::illegal(words).by(index, last.arc));
            }
        }
        violations
    }

    /// Driving a road that is closed to the truck's type is reported with the other illegal driving.
    pub(super) fn allowed_classes(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        for (index, truck) in self.trucks() {
            for (leg, class) in self.served(&truck.legs) {
                let is_barred = self.rules.trucks[truck.truck_type].barred.contains(&class);
                if is_barred && self.rules.may_drive(self.network, truck.truck_type, leg.arc) {
                    violations.push(Fault::illegal("serves a class that it may not").by(index, leg.arc));
                }
            }
        }
        violations
    }
}
