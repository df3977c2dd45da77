//! Gives each route a truck id: that of a known truck, or else a new one.

use super::Truck;
use crate::network::{Network, NodeId};
use crate::problem::commitments::{Commitments, Lock};
use crate::problem::roads::RoadProblem;
use crate::rules::{Rules, Site};
use crate::solver::Route;
use crate::{geometry, text};
use std::collections::BTreeMap;

/// A form of an id that is the same for two spellings of it, such as `Plow-3` and `plow-03`.
pub fn plain_id(id: &str) -> String {
    let id = text::file_safe(id, "truck").to_lowercase();
    let stem = id.trim_end_matches(|character: char| character.is_ascii_digit());
    let digits = &id[stem.len()..];
    let number = digits.parse::<u64>().map_or_else(|_| digits.to_owned(), |number| number.to_string());
    format!("{} {number}", stem.trim_end_matches('-'))
}

/// How well a known truck suits a route. The order of the fields is their precedence, and greater is better.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Pairing {
    /// How many of the route's passes are pinned to the truck.
    pinned_passes: usize,
    /// How many of them are assigned to it, with any lock.
    assigned_passes: usize,
    route: usize,
    truck: usize,
}

/// For each route, the known truck that drives it, if any.
///
/// The solver does not tell apart the like trucks of one team, so each route goes to the one that
/// had most of its passes.
pub fn drivers(problem: &RoadProblem, commitments: &Commitments, routes: &[Route]) -> Vec<Option<usize>> {
    let mut pairings = Vec::new();
    for (index, route) in routes.iter().enumerate() {
        let truck_type = problem.members[route.truck_type][route.place_abreast];
        let tasks = route.trips.iter().flat_map(|trip| &trip.steps).filter_map(|step| step.task);
        let assignments = tasks.filter_map(|(task, _lane)| problem.assignments[task.index()]);
        let team = &problem.known[route.truck_type];
        for &truck in team.iter().filter(|&&truck| commitments.trucks[truck].truck_type == truck_type) {
            let assigned = assignments.clone().filter(|assignment| assignment.truck == truck);
            pairings.push(Pairing {
                pinned_passes: assigned.clone().filter(|assignment| assignment.lock == Lock::Pinned).count(),
                assigned_passes: assigned.count(),
                route: index,
                truck,
            });
        }
    }
    pairings.sort_unstable();

    let mut truck_of_route = vec![None; routes.len()];
    let mut has_route = vec![false; commitments.trucks.len()];
    for Pairing { route, truck, .. } in pairings.into_iter().rev() {
        if truck_of_route[route].is_none() && !has_route[truck] {
            truck_of_route[route] = Some(truck);
            has_route[truck] = true;
        }
    }
    truck_of_route
}

/// Sorts the trucks, and numbers those that have no id.
///
/// Known trucks come first, in their own order. The others follow by type and depot, clockwise around
/// the depot, so that trucks with near numbers work near each other.
pub fn number(
    network: &Network,
    rules: &Rules,
    sites: &[Site],
    commitments: &Commitments,
    trucks: &mut [Truck],
) {
    trucks.sort_by_cached_key(|truck| {
        let known = commitments.trucks.iter().position(|known| known.id == truck.id);
        let bearing = bearing_of_work(network, sites[truck.site].node, truck);
        (known.unwrap_or(usize::MAX), truck.truck_type, truck.site, bearing)
    });

    let known_ids: Vec<_> = commitments.trucks.iter().map(|truck| plain_id(&truck.id)).collect();
    let digits = trucks.len().to_string().len();
    // Types whose names give the same stem share one series, so that no two ids are alike.
    let mut numbers_by_stem = BTreeMap::new();
    for truck in trucks.iter_mut().filter(|truck| truck.id.is_empty()) {
        let stem = text::file_safe(&rules.trucks[truck.truck_type].name, "truck");
        let numbers = numbers_by_stem.entry(stem.to_lowercase()).or_insert(1..);
        let mut ids = numbers.map(|number| format!("{stem}-{number:0digits$}"));
        truck.id = ids.find(|id| !known_ids.contains(&plain_id(id))).unwrap_or_default();
    }
}

/// Whole degrees clockwise from north, from the depot to the truck's middle pass. `None` if it serves nothing.
fn bearing_of_work(network: &Network, depot: NodeId, truck: &Truck) -> Option<u32> {
    let passes: Vec<_> = truck.legs.iter().filter(|leg| leg.serves).collect();
    let middle_pass = passes.get(passes.len() / 2)?;
    let from = network.nodes[depot.index()].at;
    let to = network.nodes[network.arc(middle_pass.arc).to.index()].at;
    Some(geometry::bearing(from, to).rem_euclid(360.0) as u32)
}
