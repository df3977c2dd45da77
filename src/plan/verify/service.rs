//! Checks that each road gets its passes and its material, and that each echelon starts together.

use super::{Fault, TOLERANCE, Verifier, Violation};
use crate::findings::Kind;
use crate::network::{RequiredArc, Status};
use crate::plan::Leg;
use crate::rules::Breach;
use crate::rules::echelon::LanesApart;
use crate::text::counted;
use crate::units::{Kilograms, Seconds};

/// Real trucks that enter a road within this of each other plow it together.
const ABREAST: Seconds = Seconds(60.0);

/// A leg that serves a road.
#[derive(Clone, Copy)]
struct Pass<'a> {
    truck: usize,
    leg: &'a Leg,
}

impl<'a> Verifier<'a> {
    pub(super) fn service(&self) -> Vec<Violation> {
        let mut by_arc = self.passes_by_arc();
        let mut violations = Vec::new();
        for required in self.network.required_arcs() {
            let fault = self.service_fault(required, &take_passes(&mut by_arc, required));
            violations.extend(fault.map(|fault| fault.at(Some(required.arc))));
        }
        // A pass against a one-way is reported as such, and not a second time here.
        let needless =
            by_arc.iter().flatten().filter(|pass| self.network.status(pass.leg.arc) != Status::WrongWay);
        for pass in needless {
            violations
                .push(Fault::illegal("serves a road that needs no service").by(pass.truck, pass.leg.arc));
        }
        violations
    }

    pub(super) fn echelon(&self) -> Vec<Violation> {
        let mut by_arc = self.passes_by_arc();
        let mut violations = Vec::new();
        for required in self.network.required_arcs() {
            if !self.rules.in_echelon(self.network, required.arc) {
                continue;
            }
            let passes = take_passes(&mut by_arc, required);
            if self.service_fault(required, &passes).is_none() && !self.are_side_by_side(&passes) {
                violations.push(Fault::Broken(Breach::Echelon(LanesApart)).at(Some(required.arc)));
            }
        }
        violations
    }

    fn passes_by_arc(&self) -> Vec<Vec<Pass<'a>>> {
        let mut by_arc = vec![Vec::new(); self.network.arc_count()];
        for (truck, own) in self.trucks() {
            for leg in own.legs.iter().filter(|leg| leg.serves) {
                by_arc[leg.arc.index()].push(Pass { truck, leg });
            }
        }
        by_arc
    }

    fn service_fault(&self, required: RequiredArc, passes: &[Pass]) -> Option<Fault> {
        let made = passes.len() as u32;
        if made < required.passes {
            return Some(Fault::Unserved { required, passes: required.passes - made });
        }
        if made > required.passes {
            let times = if made == 2 { "twice".to_owned() } else { format!("{made} times") };
            let needed = counted(required.passes as usize, "pass");
            return Some(Fault::Illegal(
                Kind::ServedTwice,
                format!("a road is served {times}, and needs {needed}"),
            ));
        }
        let spread: Kilograms = passes.iter().map(|pass| pass.leg.load).sum();
        let due: Kilograms = self.rules.loads(self.network, required).sum();
        // The rate may have changed between a storm's earlier passes and its later ones.
        let is_wrong = (spread - due).0.abs() > TOLERANCE && self.plan.storm.events.is_empty();
        is_wrong.then(|| Fault::illegal("a road gets the wrong amount"))
    }

    /// Passes on the two sides of a disruption cannot be made together, and are let off.
    fn are_side_by_side(&self, passes: &[Pass]) -> bool {
        let most_apart = if self.plan.is_measured { ABREAST } else { Seconds(TOLERANCE) };
        passes.iter().enumerate().all(|(place, pass)| {
            let first_start = passes[0].leg.start;
            let is_after_a_disruption =
                self.plan.storm.phase(pass.leg.start) != self.plan.storm.phase(first_start);
            let starts_with_the_first = (pass.leg.start - first_start).0.abs() <= most_apart.0;
            let has_its_own_truck = passes[..place].iter().all(|other| other.truck != pass.truck);
            is_after_a_disruption || (starts_with_the_first && has_its_own_truck)
        })
    }
}

fn take_passes<'a>(by_arc: &mut [Vec<Pass<'a>>], required: RequiredArc) -> Vec<Pass<'a>> {
    required.arcs().flat_map(|arc| std::mem::take(&mut by_arc[arc.index()])).collect()
}
