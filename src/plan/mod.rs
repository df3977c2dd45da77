//! A finished plan: each truck's legs with their times, and the figures that follow from them.

mod bound;
mod compactness;
mod costs;
mod figures;
mod merit;
mod outline;
mod shortfalls;
mod siting;
#[cfg(test)]
mod tests;
mod timing;
mod verify;
mod verify_depots;
mod verify_order;
mod verify_times;
mod violation;

pub use bound::{Bound, Floor};
pub use compactness::Comparison;
pub use costs::Bill;
pub use figures::Figures;
pub use merit::Merit;
pub use shortfalls::Reviewer;
pub use siting::{Closing, Routed, Siting, TriedSet};
pub use verify::verify;
pub use violation::{Fault, Violation};

use crate::geometry;
use crate::network::{ArcId, Network};
use crate::problem::roads::{RoadProblem, Site};
use crate::problem::rules::Rules;
use crate::routing::Route;
use crate::text;
use crate::units::{Kilograms, Seconds, Units};
use std::collections::BTreeMap;

/// One arc driven. Turns are the gaps between legs.
#[derive(Clone, Copy, Debug)]
pub struct Leg {
    pub arc: ArcId,
    /// From 1.
    pub trip: usize,
    pub serves: bool,
    pub start: Seconds,
    pub end: Seconds,
    /// Spread on this leg.
    pub load: Kilograms,
}

#[derive(Clone, Debug)]
pub struct Truck {
    /// Unique in any letter case, and safe as a file name.
    pub id: String,
    /// Its place among the truck types.
    pub kind: usize,
    /// Its depot's place among the sites.
    pub site: usize,
    /// Each trip once, at the time of its first run.
    pub legs: Vec<Leg>,
    /// Every run of the shift, in order.
    pub runs: Vec<Run>,
}

#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub trip: usize,
    pub start: Seconds,
    pub end: Seconds,
}

/// What there is to say about a plan.
#[derive(Default)]
pub struct Review {
    /// Each rule broken or piece of work left undone, with its cure.
    pub shortfalls: Vec<String>,
    pub compactness: Option<Comparison>,
    pub siting: Siting,
    pub bound: Option<Bound>,
}

impl Review {
    /// What is worth saying beside the figures.
    pub fn notes(&self, units: Units) -> Vec<String> {
        let bound = self.bound.filter(|_| self.shortfalls.is_empty()).map(|bound| bound.sentence());
        bound
            .into_iter()
            .chain(self.siting.sentence())
            .chain(self.compactness.map(|own| own.sentence(units)))
            .collect()
    }
}

impl Truck {
    pub fn trips(&self) -> impl Iterator<Item = &[Leg]> {
        self.legs.chunk_by(|a, b| a.trip == b.trip)
    }

    /// Each trip as often as it runs.
    pub fn driven(&self) -> impl Iterator<Item = &[Leg]> {
        self.trips()
            .flat_map(|trip| self.runs.iter().filter(|run| run.trip == trip[0].trip).map(move |_| trip))
    }
}

#[derive(Clone, Debug)]
pub struct Plan {
    pub sites: Vec<Site>,
    pub trucks: Vec<Truck>,
}

impl Plan {
    pub fn new(
        network: &Network,
        rules: &Rules,
        sites: Vec<Site>,
        problem: &RoadProblem,
        routes: &[Route],
    ) -> Self {
        let mut trucks = timing::drive(network, rules, problem, routes);
        // Trucks are numbered clockwise around their depot, so that near numbers work near each other.
        trucks.sort_by_cached_key(|truck| {
            let served: Vec<_> =
                truck.legs.iter().filter(|leg| leg.serves).map(|leg| network.arc(leg.arc).to).collect();
            let [yard, midway] = [Some(&sites[truck.site].node), served.get(served.len() / 2)]
                .map(|node| node.map(|node| network.nodes[node.index()].at));
            (
                truck.kind,
                truck.site,
                yard.zip(midway).map(|(from, to)| geometry::bearing(from, to).rem_euclid(360.0) as u32),
            )
        });
        let (digits, mut numbers) = (trucks.len().to_string().len(), BTreeMap::new());
        for truck in &mut trucks {
            let stem = text::file_safe(&rules.trucks[truck.kind].name, "truck");
            let number = numbers.entry(stem.to_lowercase()).and_modify(|number| *number += 1).or_insert(1);
            truck.id = format!("{stem}-{number:0digits$}");
        }
        Self { sites, trucks }
    }

    /// The time spent deadheading, with each trip counted as often as it runs.
    pub fn weighted_deadhead(&self, network: &Network) -> Seconds {
        self.trucks.iter().flat_map(Truck::driven).map(|trip| Figures::of(network, trip).deadhead_time).sum()
    }

    pub fn legs(&self) -> impl Iterator<Item = &Leg> {
        self.trucks.iter().flat_map(|truck| &truck.legs)
    }
}
