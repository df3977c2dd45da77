//! `cluster-first`: the cluster first, route second algorithm of Perrier, Langevin and Amaya, *Vehicle
//! Routing for Urban Snow Plowing Operations* (2006).
//!
//! Each truck gets a seed, far from the depot and from the other seeds. The tasks are assigned to near
//! seeds so that the workloads are about even. Each truck then serves its cluster class by class.
//! Unless the classes must be served in order, it also serves any road of a lower class that it
//! drives along.
//!
//! It differs from the paper as follows:
//!
//! - The paper assigns the tasks by an integer program, with a least and a greatest workload. We use
//!   Lagrangian prices and a greedy assignment, with only a greatest workload.
//! - The paper routes all classes of a cluster in one integer program. We build a postman tour of
//!   each class in turn.
//! - We move each seed to the middle of its cluster, since seeds at the edge of a city give thin clusters.
//! - The paper's pairs of trucks in tandem are left out.

mod assignment;

use super::partial_route::{self, PartialRoute, Upgrader};
use super::scope::{FLEET_RULES, Scope};
use super::single_depot::DEPOT;
use crate::graph::{Direction, Vertex};
use crate::problem::{Problem, TaskId};
use crate::rules::{Objective, Rule};
use crate::solver::Budget;
use crate::solver::construct::TourBuilder;
use crate::solver::model::Model;
use crate::solver::solution::Solution;

pub const SCOPE: Scope = Scope {
    objectives: &[Objective::Makespan, Objective::Priority],
    rules: FLEET_RULES.and(&[Rule::AllowedClasses, Rule::ClassOrder]),
    several_trips: false,
    several_truck_types: true,
    several_depots: false,
};

/// Each seed is moved to the middle of its cluster this often.
const RECENTRINGS: usize = 12;

/// By task: the deadhead from one place to the task and back.
type RoundTrips = Vec<f64>;

pub fn solve(model: &Model, budget: &Budget) -> Solution {
    let mut routes = PartialRoute::for_each_truck(model);
    let clusters = clusters(model, budget, &routes);
    let mut tour_builders = TourBuilder::by_profile(model, budget);
    let mut upgrader = Upgrader::new(model);
    for (route, cluster) in routes.iter_mut().zip(clusters) {
        let tour_builder = &mut tour_builders[route.truck.spec(model).profile];
        for mut tasks in partial_route::by_class(model, cluster) {
            tasks.retain(|&task| !upgrader.is_served(task));
            let tour = tour_builder.open_tour(route.position, DEPOT, &tasks);
            upgrader.extend(route, &tour);
        }
    }
    partial_route::into_solution(model, routes)
}

/// By truck: its tasks.
fn clusters(model: &Model, budget: &Budget, routes: &[PartialRoute]) -> Vec<Vec<TaskId>> {
    let mut from_seeds = dispersed_seeds(model, routes);
    let mut clusters = assignment::assign(model, routes, &from_seeds);
    for _ in 0..RECENTRINGS {
        if budget.is_over() {
            break;
        }
        let centres: Vec<_> = clusters.iter().map(|cluster| centre(cluster, &from_seeds)).collect();
        for (from_seed, centre) in from_seeds.iter_mut().zip(centres) {
            if let Some(centre) = centre {
                *from_seed = round_trips_from_task(model.problem, centre);
            }
        }
        clusters = assignment::assign(model, routes, &from_seeds);
    }
    clusters
}

/// By truck: the round trips from its seed. Each seed is the task with the largest product of its
/// round trips from the depot and from the seeds before it.
fn dispersed_seeds(model: &Model, routes: &[PartialRoute]) -> Vec<RoundTrips> {
    let problem = model.problem;
    let depot = problem.depots[DEPOT];
    // Sums of logarithms stand for the products, which would overflow.
    let mut remoteness: Vec<_> =
        round_trips(problem, depot.leave, depot.arrive).into_iter().map(f64::ln_1p).collect();
    let mut from_seeds = Vec::new();
    for route in routes {
        let allowed = problem.task_ids().filter(|&task| route.truck.may_do(model, problem.task(task), 1));
        let most_remote = allowed.max_by(|a, b| remoteness[a.index()].total_cmp(&remoteness[b.index()]));
        let seed = most_remote.unwrap_or(TaskId(0));
        let from_seed = round_trips_from_task(problem, seed);
        for (remoteness, round_trip) in remoteness.iter_mut().zip(&from_seed) {
            *remoteness += round_trip.ln_1p();
        }
        remoteness[seed.index()] = f64::MIN;
        from_seeds.push(from_seed);
    }
    from_seeds
}

/// The task whose round trips from all seeds are most like the cluster's mean. Tasks have no
/// coordinates, so those round trips stand in for them.
fn centre(cluster: &[TaskId], from_seeds: &[RoundTrips]) -> Option<TaskId> {
    let mean_of = |from_seed: &RoundTrips| {
        cluster.iter().map(|task| from_seed[task.index()]).sum::<f64>() / cluster.len() as f64
    };
    let means: Vec<_> = from_seeds.iter().map(mean_of).collect();
    let offset = |task: TaskId| -> f64 {
        from_seeds.iter().zip(&means).map(|(from_seed, mean)| (from_seed[task.index()] - mean).abs()).sum()
    };
    cluster.iter().copied().min_by_key(|&task| offset(task) as u64)
}

fn round_trips_from_task(problem: &Problem, task: TaskId) -> RoundTrips {
    let link = problem.graph().link(problem.task(task).modes[0]);
    round_trips(problem, link.head, link.tail)
}

/// Each task is taken in its first mode.
fn round_trips(problem: &Problem, start: Vertex, end: Vertex) -> RoundTrips {
    let graph = problem.graph();
    let outbound = graph.distances(&[start], Direction::Forward);
    let inbound = graph.distances(&[end], Direction::Backward);
    let links = problem.tasks.iter().map(|task| graph.link(task.modes[0]));
    links.map(|link| f64::from(outbound[link.tail.index()]) + f64::from(inbound[link.head.index()])).collect()
}
