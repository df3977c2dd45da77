//! A finished plan: each truck's legs with their times, and the figures that follow from them.

mod figures;
mod shortfalls;
#[cfg(test)]
mod tests;
mod verify;

pub use figures::Figures;
pub use shortfalls::shortfalls;
pub use verify::{Violation, verify};

use crate::geometry;
use crate::network::{ArcId, Network};
use crate::problem::roads::{RoadProblem, Site};
use crate::problem::rules::Rules;
use crate::routing::Route;
use crate::units::{Kilograms, Seconds};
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
    pub legs: Vec<Leg>,
}

impl Truck {
    pub fn trips(&self) -> impl Iterator<Item = &[Leg]> {
        self.legs.chunk_by(|a, b| a.trip == b.trip)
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
        let trucks = routes.iter().map(|route| Truck {
            id: String::new(),
            kind: route.truck_type,
            site: problem.sites[route.depot],
            legs: legs(network, rules, problem, route),
        });
        let mut trucks: Vec<_> = trucks.collect();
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
            let stem = file_safe(&rules.trucks[truck.kind].name);
            let number = numbers.entry(stem.to_lowercase()).and_modify(|number| *number += 1).or_insert(1);
            truck.id = format!("{stem}-{number:0digits$}");
        }
        Self { sites, trucks }
    }

    pub fn legs(&self) -> impl Iterator<Item = &Leg> {
        self.trucks.iter().flat_map(|truck| &truck.legs)
    }
}

fn legs(network: &Network, rules: &Rules, problem: &RoadProblem, route: &Route) -> Vec<Leg> {
    let mut legs: Vec<Leg> = Vec::new();
    for step in &route.steps {
        let Some(arc) = problem.arcs[step.link.index()] else { continue };
        let start =
            legs.last().map_or(Seconds(0.0), |last| last.end + rules.turn_time(network, last.arc, arc));
        let end = start + rules.driving_time(network, arc, step.task.is_some());
        let load = step.task.map_or(Kilograms(0.0), |task| problem.loads[task.index()]);
        legs.push(Leg { arc, trip: 1, serves: step.task.is_some(), start, end, load });
    }
    legs
}

/// The letters and digits of a name, so that it can neither leave the output folder nor start a formula.
fn file_safe(name: &str) -> String {
    let words: Vec<_> = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    if words.is_empty() { "truck".to_owned() } else { words.join("-").chars().take(40).collect() }
}
