//! Works out why a plan leaves a road unserved, and what would cure that.

use super::Reviewer;
use crate::network::RequiredArc;
use crate::rules::TruckRules;
use crate::text::counted;
use crate::units::{Kilograms, Measure, Metres};
use std::collections::BTreeSet;

/// Why passes are left undone. The first cause that applies is given.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// Imported routes skip the road, and the solver was not asked to add it.
    Missed,
    /// Every truck dropped out during the storm.
    NoTruckLeft,
    NoTypeMayServe,
    OnePassIsTooHeavy,
    /// Every truck that could serve the road is out, with a limit on both its load and its trips.
    FleetIsFull,
    DepotsAreFull,
    DistrictHasNoTruck,
    /// No other cause applies.
    OutOfReach,
}

/// A road, and how many of its passes are left undone.
pub struct Unserved {
    pub required: RequiredArc,
    pub passes: u32,
}

impl Reviewer<'_> {
    pub(super) fn cause(&self, required: RequiredArc) -> Cause {
        let heaviest_pass = self.heaviest_pass(required);
        let carriers: Vec<_> = self
            .types_that_may_serve(required)
            .filter(|&truck_type| {
                self.rules.trucks[truck_type].capacity.is_none_or(|capacity| capacity >= heaviest_pass)
            })
            .collect();
        let district = self.network.segment_of(required.arc).district;

        if self.attempted.as_ref().is_some_and(|attempted| !attempted[required.arc.index()]) {
            Cause::Missed
        } else if self.has_every_truck_dropped_out() {
            Cause::NoTruckLeft
        } else if self.types_that_may_serve(required).next().is_none() {
            Cause::NoTypeMayServe
        } else if carriers.is_empty() {
            Cause::OnePassIsTooHeavy
        } else if carriers.iter().all(|&truck_type| self.is_type_used_up(truck_type)) {
            Cause::FleetIsFull
        } else if self.are_depots_full() {
            Cause::DepotsAreFull
        } else if district.is_some_and(|district| !self.has_truck_in(district)) {
            Cause::DistrictHasNoTruck
        } else {
            Cause::OutOfReach
        }
    }

    /// One sentence on all the roads that are unserved for one cause.
    pub(super) fn unserved_sentence(&self, cause: Cause, roads: &[Unserved], streets: &str) -> String {
        let length_of = |road: &Unserved| self.network.segment_of(road.required.arc).length;
        let length: Metres = roads.iter().map(|road| length_of(road) * f64::from(road.passes)).sum();
        let advice = match cause {
            Cause::Missed => "these routes miss it; give it to a truck",
            Cause::NoTruckLeft => "no truck is left; raise a `count` to call up another",
            Cause::NoTypeMayServe => {
                "no type of truck may serve it; check `serves`, `avoids`, `weight` and `height`"
            }
            Cause::OnePassIsTooHeavy => &self.advice_on_heavy_passes(roads),
            Cause::FleetIsFull => &self.advice_on_full_fleet(roads),
            Cause::DepotsAreFull => {
                "every depot holds its `max_trucks`, and those trucks cannot do it; raise `max_trucks`"
            }
            Cause::DistrictHasNoTruck => &self.advice_on_empty_districts(roads),
            Cause::OutOfReach => {
                "no truck that may serve it can get there from its depot, with room and a trip to spare; \
                 see whether `avoids`, `weight` or `height` cuts it off, \
                 or add a truck at a depot that reaches it"
            }
        };
        format!("{} of service is left undone ({streets}): {advice}", self.units.distance(length))
    }

    fn advice_on_heavy_passes(&self, roads: &[Unserved]) -> String {
        let loads = roads.iter().map(|road| self.heaviest_pass(road.required));
        let heaviest = self.units.mass(loads.fold(Kilograms(0.0), Measure::larger));
        format!(
            "one pass takes up to {heaviest}, more than any truck holds; raise `capacity` or lower `rate`"
        )
    }

    /// Says how many more trucks of the largest suitable type would carry what is left.
    fn advice_on_full_fleet(&self, roads: &[Unserved]) -> String {
        let loads: Vec<_> = roads
            .iter()
            .flat_map(|road| self.rules.loads(self.network, road.required).take(road.passes as usize))
            .collect();
        let shortage = self.units.mass(loads.iter().copied().sum());

        let capacity = |truck: &TruckRules| truck.capacity.unwrap_or_default();
        let largest_type = roads
            .iter()
            .flat_map(|road| self.types_that_may_serve(road.required))
            .map(|truck_type| &self.rules.trucks[truck_type])
            .filter(|truck| truck.capacity.is_some())
            .max_by(|a, b| capacity(a).0.total_cmp(&capacity(b).0));
        let trips = trips_to_carry(loads, largest_type.map(capacity).unwrap_or_default());
        let trucks = counted(trips.div_ceil(self.rules.max_trips.unwrap_or(1)), "truck");
        let of_type = match largest_type {
            Some(truck) if self.rules.trucks.len() > 1 => format!(" of type `{}`", truck.name),
            _ => String::new(),
        };
        format!("the fleet is {shortage} short; add {trucks}{of_type}, or raise `max_trips`")
    }

    fn advice_on_empty_districts(&self, roads: &[Unserved]) -> String {
        let districts: BTreeSet<_> =
            roads.iter().map(|road| self.network.segment_of(road.required.arc).district).collect();
        format!(
            "a truck keeps to one district, which leaves {} with none; add at least {}",
            counted(districts.len(), "district"),
            counted(districts.len(), "truck")
        )
    }

    fn types_that_may_serve(&self, required: RequiredArc) -> impl Iterator<Item = usize> {
        let class = self.network.segment_of(required.arc).class.unwrap_or(0);
        (0..self.rules.trucks.len()).filter(move |&truck_type| {
            !self.rules.trucks[truck_type].barred.contains(&class)
                && self.rules.may_drive(self.network, truck_type, required.arc)
        })
    }

    fn heaviest_pass(&self, required: RequiredArc) -> Kilograms {
        self.rules.loads(self.network, required).fold(Kilograms(0.0), Measure::larger)
    }

    fn has_every_truck_dropped_out(&self) -> bool {
        let storm = &self.plan.storm;
        !storm.events.is_empty() && self.plan.trucks.iter().all(|truck| storm.stop_of(truck).is_some())
    }

    /// Whether all the trucks of a type are out, and there is a limit to what each carries in a shift.
    fn is_type_used_up(&self, truck_type: usize) -> bool {
        let truck_rules = &self.rules.trucks[truck_type];
        let in_use = self.plan.trucks.iter().filter(|truck| truck.truck_type == truck_type).count();
        truck_rules.count == Some(in_use) && truck_rules.capacity.is_some() && self.rules.max_trips.is_some()
    }

    fn are_depots_full(&self) -> bool {
        let trucks_at = |site: usize| self.plan.trucks.iter().filter(|truck| truck.site == site).count();
        let mut open_sites = self.plan.sites.iter().enumerate().filter(|(_, site)| site.open);
        open_sites.all(|(index, site)| site.max_trucks.is_some_and(|limit| trucks_at(index) >= limit))
    }

    /// A truck keeps to one district, so its first pass tells which.
    fn has_truck_in(&self, district: usize) -> bool {
        let mut first_passes =
            self.plan.trucks.iter().filter_map(|truck| truck.legs.iter().find(|leg| leg.serves));
        first_passes.any(|leg| self.network.segment_of(leg.arc).district == Some(district))
    }
}

/// How many trips carry these passes, by first-fit decreasing bin packing. A pass cannot be split.
fn trips_to_carry(mut loads: Vec<Kilograms>, capacity: Kilograms) -> usize {
    loads.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut trips: Vec<Kilograms> = Vec::new();
    for load in loads {
        match trips.iter_mut().find(|carried| **carried + load <= capacity) {
            Some(carried) => *carried += load,
            None => trips.push(load),
        }
    }
    trips.len()
}
