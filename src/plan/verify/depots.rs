//! Checks a plan against what its depots have, and against the user's districts.

use super::{Fault, TOLERANCE, Verifier, Violation};
use crate::plan::Truck;
use crate::rules::districts::OutOfDistrict;
use crate::rules::sector_balance::Overworked;
use crate::rules::stock::OutOfStock;
use crate::rules::{Breach, Site};
use crate::units::{Kilograms, Seconds};

/// A depot's total gathers the rounding of every pass, so it gets a wider tolerance.
const STOCK_TOLERANCE: Kilograms = Kilograms(100.0 * TOLERANCE);

impl Verifier<'_> {
    pub(super) fn max_trucks(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        for (site, depot) in self.open_depots() {
            let trucks = self.based_at(site).count();
            if depot.max_trucks.is_some_and(|most| trucks > most) {
                let words = format!("depot `{}` has {trucks} trucks, more than its `max_trucks`", depot.name);
                violations.push(Fault::illegal(words).at(None));
            }
        }
        violations
    }

    /// A trip takes its load from the depot at which it starts.
    pub(super) fn stock(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        for (site, depot) in self.open_depots() {
            let Some(stock) = depot.stock else { continue };
            let runs = self.plan.trucks.iter().flat_map(Truck::driven);
            let from_here = runs.filter(|trip| self.network.arc(trip[0].arc).from == depot.node);
            let used: Kilograms = from_here.flatten().map(|leg| leg.load).sum();
            if used > stock + STOCK_TOLERANCE {
                violations.push(Fault::Broken(Breach::Stock(OutOfStock { site, used })).at(None));
            }
        }
        violations
    }

    pub(super) fn sector_balance(&self) -> Vec<Violation> {
        let Some(allowed) = self.rules.sector_balance else { return Vec::new() };
        let work = |site: usize| -> Seconds {
            self.based_at(site).flat_map(|truck| &truck.runs).map(|run| run.end - run.start).sum()
        };
        let total: Seconds = self.open_depots().map(|(site, _)| work(site)).sum();
        let mean = total.0 / self.open_depots().count() as f64;
        let mut violations = Vec::new();
        for (site, _) in self.open_depots() {
            let ratio = work(site).0 / mean;
            if ratio > 1.0 + allowed + TOLERANCE {
                violations.push(Fault::Broken(Breach::SectorBalance(Overworked { site, ratio })).at(None));
            }
        }
        violations
    }

    /// The first of its depot's districts that a truck serves is taken to be its own.
    pub(super) fn districts(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        for (index, truck) in self.trucks() {
            let mut own_district = None;
            for leg in truck.legs.iter().filter(|leg| leg.serves) {
                let Some(district) = self.network.segment_of(leg.arc).district else { continue };
                let is_of_its_depot = self.plan.sites[truck.site].districts.contains(&district);
                if !is_of_its_depot || *own_district.get_or_insert(district) != district {
                    violations.push(Fault::Broken(Breach::Districts(OutOfDistrict)).by(index, leg.arc));
                }
            }
        }
        violations
    }

    fn open_depots(&self) -> impl Iterator<Item = (usize, &Site)> {
        self.plan.sites.iter().enumerate().filter(|(_, site)| site.open)
    }

    fn based_at(&self, site: usize) -> impl Iterator<Item = &Truck> {
        self.plan.trucks.iter().filter(move |truck| truck.site == site)
    }
}
