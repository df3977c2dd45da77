//! Which truck drives which route, and what the others are called.

use super::Truck;
use crate::network::Network;
use crate::problem::commitments::{Commitments, Lock};
use crate::problem::roads::RoadProblem;
use crate::rules::{Rules, Site};
use crate::solver::Route;
use crate::{geometry, text};
use std::collections::BTreeMap;

/// The same for two spellings of one id, such as `Plow-3` and `plow-03`.
pub fn plain_id(id: &str) -> String {
    let id = text::file_safe(id, "truck").to_lowercase();
    let stem = id.trim_end_matches(|c: char| c.is_ascii_digit());
    let number = id[stem.len()..]
        .parse::<u64>()
        .map_or_else(|_| id[stem.len()..].to_owned(), |number| number.to_string());
    format!("{} {number}", stem.trim_end_matches('-'))
}

/// By route: the known truck that drives it. Within a team, that is the one with most claim to it.
pub fn drivers(problem: &RoadProblem, bound: &Commitments, routes: &[Route]) -> Vec<Option<usize>> {
    let mut offers = Vec::new();
    for (index, route) in routes.iter().enumerate() {
        let kind = problem.members[route.truck_type][route.seat];
        for &truck in
            problem.known[route.truck_type].iter().filter(|&&truck| bound.trucks[truck].truck_type == kind)
        {
            let assignments = route
                .trips
                .iter()
                .flat_map(|trip| &trip.steps)
                .filter_map(|step| problem.assignments[step.task?.0.index()]);
            let own = assignments.filter(|assignment| assignment.truck == truck);
            offers.push((
                own.clone().filter(|assignment| assignment.lock == Lock::Pinned).count(),
                own.count(),
                index,
                truck,
            ));
        }
    }
    offers.sort_unstable_by(|a, b| b.cmp(a));
    let (mut drivers, mut taken) = (vec![None; routes.len()], vec![false; bound.trucks.len()]);
    for (.., route, truck) in offers {
        if drivers[route].is_none() && !std::mem::replace(&mut taken[truck], true) {
            drivers[route] = Some(truck);
        }
    }
    drivers
}

/// Numbers the trucks that have no id clockwise around their depot, so that near numbers work near each other.
pub fn number(network: &Network, rules: &Rules, sites: &[Site], bound: &Commitments, trucks: &mut [Truck]) {
    trucks.sort_by_cached_key(|truck| {
        let served: Vec<_> =
            truck.legs.iter().filter(|leg| leg.serves).map(|leg| network.arc(leg.arc).to).collect();
        let [yard, midway] = [Some(&sites[truck.site].node), served.get(served.len() / 2)]
            .map(|node| node.map(|node| network.nodes[node.index()].at));
        let bearing = yard.zip(midway).map(|(from, to)| geometry::bearing(from, to).rem_euclid(360.0) as u32);
        (
            bound.trucks.iter().position(|known| known.id == truck.id).unwrap_or(usize::MAX),
            truck.kind,
            truck.site,
            bearing,
        )
    });
    let taken: Vec<_> = bound.trucks.iter().map(|truck| plain_id(&truck.id)).collect();
    let (digits, mut numbers) = (trucks.len().to_string().len(), BTreeMap::new());
    for truck in trucks.iter_mut().filter(|truck| truck.id.is_empty()) {
        let stem = text::file_safe(&rules.trucks[truck.kind].name, "truck");
        let numbers = numbers.entry(stem.to_lowercase()).or_insert(1..);
        let mut ids = numbers.map(|number| format!("{stem}-{number:0digits$}"));
        truck.id = ids.find(|id| !taken.contains(&plain_id(id))).unwrap_or_default();
    }
}
