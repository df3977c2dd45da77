//! Divides the fleet among the depots, by the work that lies nearest to each.

use super::depot_options::DepotOption;
use crate::problem::Problem;
use crate::rules::{Cost, Load};
use std::cmp::Reverse;

/// The work that lies nearer to one depot than to any other.
#[derive(Clone, Copy, Default)]
struct Demand {
    tasks: usize,
    service: Cost,
    /// The part of the service that no other depot reaches.
    exclusive_service: Cost,
    /// The load for which the depot's trucks have no room yet.
    uncovered_load: Load,
}

/// How badly a depot needs one more truck. It is compared field by field, and the greatest need wins.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Need {
    /// Set only while the depot has no truck, so that every depot gets one before any gets two.
    exclusive_service: Option<Cost>,
    uncovered_load: Load,
    service_per_truck: i64,
}

/// By depot: the type of each truck that is based there.
///
/// Trucks with a home depot go there. The others go one at a time, the largest first, to the depot
/// with the greatest need. `options` are by task.
pub fn by_depot(problem: &Problem, options: &[Vec<DepotOption>]) -> Vec<Vec<usize>> {
    let mut demands = demands(problem, options);
    let mut trucks = vec![Vec::new(); problem.depots.len()];
    let mut types: Vec<_> = problem.fleet.iter().enumerate().collect();
    types.sort_by_key(|(_, spec)| (spec.depot.is_none(), Reverse(spec.capacity)));
    for (truck_type, spec) in types {
        // A home depot always takes a truck, so one must stand for an unlimited type there.
        let count_if_unlimited = if spec.depot.is_some() { 1 } else { usize::MAX };
        for _ in 0..spec.count.unwrap_or(count_if_unlimited).min(problem.tasks.len()) {
            let Some(depot) = spec.depot.or_else(|| neediest_depot(problem, &demands, &trucks)) else {
                break;
            };
            trucks[depot].push(truck_type);
            demands[depot].uncovered_load = demands[depot].uncovered_load.over(spec.capacity);
        }
    }
    trucks
}

fn demands(problem: &Problem, options: &[Vec<DepotOption>]) -> Vec<Demand> {
    let mut demands = vec![Demand::default(); problem.depots.len()];
    for (task, options) in problem.tasks.iter().zip(options) {
        let Some(nearest) = options.first() else { continue };
        let service = problem.least_service(task);
        let demand = &mut demands[nearest.depot];
        demand.tasks += 1;
        demand.service += service;
        demand.uncovered_load += task.load;
        if options.len() == 1 {
            demand.exclusive_service += service;
        }
    }
    demands
}

/// `None` if no depot has any use for another truck.
fn neediest_depot(problem: &Problem, demands: &[Demand], trucks: &[Vec<usize>]) -> Option<usize> {
    let need_of = |depot: usize| {
        let demand = demands[depot];
        let count = trucks[depot].len();
        // Where the longest route counts, a further truck helps even if the load is covered.
        let would_help = count == 0 || demand.uncovered_load > Load::ZERO || problem.objective.is_min_max();
        (would_help && count < demand.tasks).then(|| Need {
            exclusive_service: (count == 0).then_some(demand.exclusive_service),
            uncovered_load: demand.uncovered_load,
            service_per_truck: demand.service.0 / count.max(1) as i64,
        })
    };
    let needs = (0..demands.len()).filter_map(|depot| Some((need_of(depot)?, depot)));
    needs.max().map(|(_, depot)| depot)
}
