//! Perrier's cluster-first algorithm: a compact cluster of even workload for each truck, and then a
//! route through it, class by class.

use super::class_by_class::{Partial, Upgrader, by_class, solution};
use super::scope::{FLEET_RULES, Scope};
use crate::graph::{Direction, Vertex};
use crate::problem::TaskId;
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

/// The prices that even out the workloads are adjusted this often.
const ADJUSTMENTS: usize = 200;
/// A cap on workload that cannot be kept is raised by this factor.
const LOOSENING: f64 = 1.02;
/// Seeds on the rim of a city give thin clusters, so each moves to the middle of its own this often.
const RECENTRINGS: usize = 12;

pub fn solve(model: &Model, budget: &Budget) -> Solution {
    let mut routes = Partial::fleet(model);
    let mut drives = seeds(model, &routes);
    let mut clusters = assign(model, &routes, &drives);
    for _ in (0..RECENTRINGS).take_while(|_| !budget.is_over()) {
        let centres: Vec<_> = clusters.iter().map(|cluster| centre(cluster, &drives)).collect();
        for (row, centre) in drives.iter_mut().zip(centres).filter_map(|(row, centre)| Some((row, centre?))) {
            *row = round_trips_from(model, centre);
        }
        clusters = assign(model, &routes, &drives);
    }
    let mut tourers: Vec<_> =
        (0..model.distances.len()).map(|profile| TourBuilder::new(model, profile, budget)).collect();
    let mut upgrader = Upgrader::new(model);
    for (route, cluster) in routes.iter_mut().zip(clusters) {
        for mut tasks in by_class(model, cluster.into_iter()) {
            tasks.retain(|task| !upgrader.is_done[task.index()]);
            let tour = tourers[route.truck.spec(model).profile].open_tour(route.at, 0, &tasks);
            upgrader.extend(route, &tour);
        }
    }
    solution(model, routes)
}

/// By task: the drive from one vertex to it, and on to another.
fn round_trips(model: &Model, from: Vertex, to: Vertex) -> Vec<f64> {
    let graph = model.problem.graph();
    let (out, back) =
        (graph.distances(&[from], Direction::Forward), graph.distances(&[to], Direction::Backward));
    let links = model.problem.tasks.iter().map(|task| graph.link(task.modes[0]));
    links.map(|link| f64::from(out[link.tail.index()]) + f64::from(back[link.head.index()])).collect()
}

fn round_trips_from(model: &Model, seed: TaskId) -> Vec<f64> {
    let link = model.problem.graph().link(model.problem.task(seed).modes[0]);
    round_trips(model, link.head, link.tail)
}

/// The task whose drives to all seeds are most like the cluster's mean.
fn centre(cluster: &[TaskId], drives: &[Vec<f64>]) -> Option<TaskId> {
    let mean =
        |row: &Vec<f64>| cluster.iter().map(|task| row[task.index()]).sum::<f64>() / cluster.len() as f64;
    let means: Vec<_> = drives.iter().map(mean).collect();
    let offset = |task: TaskId| {
        drives.iter().zip(&means).map(|(row, mean)| (row[task.index()] - mean).abs()).sum::<f64>()
    };
    cluster.iter().copied().min_by_key(|&task| offset(task) as u64)
}

/// By truck, then by task: the drive from its seed to the task and back. Each seed has the largest
/// product of such drives to the depot and to the seeds before it.
fn seeds(model: &Model, routes: &[Partial]) -> Vec<Vec<f64>> {
    let problem = model.problem;
    let mut spread: Vec<_> = round_trips(model, problem.depots[0].leave, problem.depots[0].arrive)
        .into_iter()
        .map(f64::ln_1p)
        .collect();
    let rows = routes.iter().map(|route| {
        let able = problem.task_ids().filter(|&task| route.truck.may_do(model, problem.task(task), 1));
        let seed = able.max_by(|a, b| spread[a.index()].total_cmp(&spread[b.index()])).unwrap_or(TaskId(0));
        let row = round_trips_from(model, seed);
        spread.iter_mut().zip(&row).for_each(|(spread, travel)| *spread += travel.ln_1p());
        spread[seed.index()] = f64::MIN;
        row
    });
    rows.collect()
}

/// The generalised assignment: each task to a near seed, with no truck far above the even workload.
fn assign(model: &Model, routes: &[Partial], drives: &[Vec<f64>]) -> Vec<Vec<TaskId>> {
    let options = model.problem.task_ids().map(|task| {
        let able = routes
            .iter()
            .enumerate()
            .filter(|(_, route)| route.truck.may_do(model, model.problem.task(task), 1));
        let timed = able.filter_map(|(truck, route)| {
            let profile = route.truck.spec(model).profile;
            Some((
                truck,
                model.service(model.modes_from(task, 0, profile).next()?, profile).duration.0 as f64,
            ))
        });
        timed.collect::<Vec<_>>()
    });
    let options: Vec<_> = options.collect();
    let scale = drives.iter().flatten().filter(|&&travel| travel < 1e9).sum::<f64>()
        / (drives.len() * options.len()) as f64;
    let prices = prices(&options, drives, scale);
    // Prices alone cannot part tasks that lie alike to all seeds. Under a cap on workload, those with the least choice go first.
    let mut options: Vec<_> = options.into_iter().enumerate().filter(|(_, own)| !own.is_empty()).collect();
    let price = |task: usize, truck: usize| drives[truck][task] + prices[truck];
    options
        .iter_mut()
        .for_each(|(task, own)| own.sort_by(|a, b| price(*task, a.0).total_cmp(&price(*task, b.0))));
    options.sort_by_key(|(task, own)| {
        (own.len(), own.get(1).map(|next| (price(*task, own[0].0) - price(*task, next.0)) as i64))
    });
    let quickest = |own: &[(usize, f64)]| own.iter().map(|option| option.1).fold(f64::MAX, f64::min);
    let mean = options.iter().map(|(_, own)| quickest(own)).sum::<f64>() / routes.len() as f64;
    let mut caps = std::iter::successors(Some(mean.max(1.0)), |cap| Some(cap * LOOSENING));
    let within = |cap: f64| {
        let (mut clusters, mut loads) = (vec![Vec::new(); routes.len()], vec![0.0; routes.len()]);
        for (task, own) in &options {
            let &(truck, time) = own.iter().find(|&&(truck, time)| loads[truck] + time <= cap)?;
            clusters[truck].push(TaskId::from(*task));
            loads[truck] += time;
        }
        Some(clusters)
    };
    // The first cap that fits sends the last tasks across town, so the clusters get a little more room.
    caps.find_map(|cap| within(cap).map(|tight| within(cap * LOOSENING.powi(3)).unwrap_or(tight)))
        .unwrap_or_default()
}

/// By truck, as Lagrangian multipliers: one with too much work charges for its time.
/// `options` are by task: each truck that can do it, with the time that it would take.
fn prices(options: &[Vec<(usize, f64)>], drives: &[Vec<f64>], scale: f64) -> Vec<f64> {
    let mut prices = vec![0.0; drives.len()];
    for round in 0..ADJUSTMENTS {
        let mut loads = vec![0.0; drives.len()];
        for (task, options) in options.iter().enumerate() {
            let price = |&&(truck, _): &&(usize, f64)| drives[truck][task] + prices[truck];
            if let Some(&(truck, time)) = options.iter().min_by(|a, b| price(a).total_cmp(&price(b))) {
                loads[truck] += time;
            }
        }
        let mean = loads.iter().sum::<f64>() / loads.len() as f64;
        let stride = scale * 0.05 * 0.02f64.powf(round as f64 / ADJUSTMENTS as f64);
        prices
            .iter_mut()
            .zip(loads)
            .for_each(|(price, load)| *price += stride * (load / mean.max(1.0) - 1.0).min(2.0));
    }
    prices
}
