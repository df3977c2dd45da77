//! Checks the rules on what a truck serves when.
//!
//! Most of them walk a route backwards, so that they know at each leg what is still to come.

use super::{Fault, Verifier, Violation};
use crate::plan::Leg;
use crate::rules::class_order::Upgraded;
use crate::rules::one_class::MixedClasses;
use crate::rules::pinned_first::NotFirst;
use crate::rules::serve_first::PassedOver;
use crate::rules::{Breach, ClassRules};
use crate::units::Metres;
use rustc_hash::FxHashSet;

/// What a truck serves after the present leg.
struct StillToServe {
    /// By class. Roads that are pinned first are left out.
    classes: Vec<bool>,
    pinned_first: bool,
}

impl StillToServe {
    fn nothing(classes: usize) -> Self {
        Self { classes: vec![false; classes], pinned_first: false }
    }

    fn add(&mut self, class: usize, is_pinned_first: bool) {
        self.classes[class] |= !is_pinned_first;
        self.pinned_first |= is_pinned_first;
    }

    fn has_a_class_due_before(&self, class: &ClassRules) -> bool {
        class.after.iter().any(|&earlier| self.classes[earlier])
    }
}

impl<'a> Verifier<'a> {
    pub(super) fn class_order(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        for (truck, legs) in self.phases() {
            let mut later = StillToServe::nothing(self.rules.classes.len());
            let mut length = Metres(0.0);
            let mut first_upgraded = None;
            for (leg, class) in self.served(legs).rev() {
                if !self.is_pinned_first(leg) && later.has_a_class_due_before(&self.rules.classes[class]) {
                    length += self.network.segment_of(leg.arc).length;
                    first_upgraded = Some(leg.arc);
                }
                later.add(class, self.is_pinned_first(leg));
            }
            if length > self.rules.max_upgrade
                && let Some(arc) = first_upgraded
            {
                violations.push(Fault::Broken(Breach::ClassOrder(Upgraded { length })).by(truck, arc));
            }
        }
        violations
    }

    /// The class that a trip serves last is taken to be its own.
    pub(super) fn one_class(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        if !self.rules.one_class_per_route {
            return violations;
        }
        for (truck, legs) in self.phases() {
            for trip in trips_backwards(legs) {
                let mut own_class = None;
                for (leg, class) in self.served(trip).rev() {
                    if *own_class.get_or_insert(class) != class {
                        violations.push(Fault::Broken(Breach::OneClass(MixedClasses)).by(truck, leg.arc));
                    }
                }
            }
        }
        violations
    }

    pub(super) fn pinned_first(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        for (truck, legs) in self.phases() {
            let served = legs.iter().filter(|leg| leg.serves);
            let after_the_opening = served.skip_while(|leg| self.is_pinned_first(leg));
            for leg in after_the_opening.filter(|leg| self.is_pinned_first(leg)) {
                violations.push(Fault::Broken(Breach::PinnedFirst(NotFirst)).by(truck, leg.arc));
            }
        }
        violations
    }

    /// A truck may pass over its own road while another rule says that it is too early to serve it.
    pub(super) fn serve_first(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        if !self.rules.serve_first {
            return violations;
        }
        for (truck, legs) in self.phases() {
            let mut later = StillToServe::nothing(self.rules.classes.len());
            for trip in trips_backwards(legs) {
                let mut served_later_on_the_trip = FxHashSet::default();
                for leg in trip.iter().rev() {
                    let Some(class) = self.network.segment_of(leg.arc).class else { continue };
                    if leg.serves {
                        later.add(class, self.is_pinned_first(leg));
                        served_later_on_the_trip.extend(self.network.sides(leg.arc));
                        continue;
                    }
                    let must_wait = later.pinned_first
                        || self.rules.in_echelon(self.network, leg.arc)
                        || (!self.is_pinned_first(leg)
                            && later.has_a_class_due_before(&self.rules.classes[class]));
                    if served_later_on_the_trip.contains(&leg.arc) && !must_wait {
                        violations.push(Fault::Broken(Breach::ServeFirst(PassedOver)).by(truck, leg.arc));
                    }
                }
            }
        }
        violations
    }

    /// Each truck's legs from one disruption to the next. A truck that takes over roads in a storm
    /// starts its classes afresh.
    fn phases(&self) -> impl Iterator<Item = (usize, &'a [Leg])> + use<'a> {
        let storm = &self.plan.storm;
        self.trucks().flat_map(move |(index, truck)| {
            let phases = truck.legs.chunk_by(|a, b| storm.phase(a.start) == storm.phase(b.start));
            phases.map(move |legs| (index, legs))
        })
    }

    fn is_pinned_first(&self, leg: &Leg) -> bool {
        self.network.is_pinned_first(self.network.arc(leg.arc).segment)
    }
}

fn trips_backwards(legs: &[Leg]) -> impl Iterator<Item = &[Leg]> {
    legs.chunk_by(|a, b| a.trip == b.trip).rev()
}
