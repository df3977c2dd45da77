//! The generalised assignment problem: each task goes to a near seed, and no truck gets much more
//! than an even workload.
//!
//! Lagrangian prices first make the trucks with too much work less attractive. Prices alone cannot
//! part tasks that lie alike to all seeds, so the tasks are then assigned greedily under a cap on workload.

use super::RoundTrips;
use crate::problem::TaskId;
use crate::solver::baselines::partial_route::PartialRoute;
use crate::solver::baselines::single_depot::DEPOT;
use crate::solver::model::Model;

/// The prices are adjusted this often.
const PRICE_ROUNDS: usize = 200;
/// The first step of a price, as a share of the mean round trip.
const FIRST_STEP_SHARE: f64 = 0.05;
/// Over all rounds, the step shrinks to this share of the first.
const STEP_DECAY: f64 = 0.02;
/// A price rises by at most this many steps in one round.
const MAX_STEPS_PER_ROUND: f64 = 2.0;
/// A round trip this long has no path, and does not count towards the mean.
const NO_PATH: f64 = 1e9;
/// A cap on workload that cannot be kept is raised by this factor.
const CAP_GROWTH: f64 = 1.02;
/// The first cap that fits sends the last tasks across town, so it is raised this many times more.
const EXTRA_CAP_RAISES: i32 = 3;

/// A task, and the trucks that can do it.
struct Choice {
    task: TaskId,
    options: Vec<TruckOption>,
}

struct TruckOption {
    truck: usize,
    /// The round trip from the truck's seed.
    distance: f64,
    /// How long the truck takes to serve the task, in milliseconds.
    service: f64,
}

impl TruckOption {
    fn cost(&self, prices: &[f64]) -> f64 {
        self.distance + prices[self.truck]
    }
}

/// By truck: its tasks. `from_seeds` is by truck too. A task that no truck can do is left out.
pub fn assign(model: &Model, routes: &[PartialRoute], from_seeds: &[RoundTrips]) -> Vec<Vec<TaskId>> {
    let choices = model.problem.task_ids().map(|task| choice_for(model, routes, from_seeds, task));
    let mut choices: Vec<_> = choices.filter(|choice| !choice.options.is_empty()).collect();
    let with_path = from_seeds.iter().flatten().filter(|&&round_trip| round_trip < NO_PATH);
    let mean_round_trip = with_path.sum::<f64>() / (routes.len() * model.problem.tasks.len()) as f64;
    let prices = lagrangian_prices(&choices, routes.len(), mean_round_trip);

    for choice in &mut choices {
        choice.options.sort_by(|a, b| a.cost(&prices).total_cmp(&b.cost(&prices)));
    }
    // The tasks with the fewest trucks choose first, and then those that lose most at their second.
    choices.sort_by_key(|Choice { options, .. }| {
        let minus_regret =
            options.get(1).map(|second| (options[0].cost(&prices) - second.cost(&prices)) as i64);
        (options.len(), minus_regret)
    });

    let quickest =
        |choice: &Choice| choice.options.iter().map(|option| option.service).fold(f64::MAX, f64::min);
    let even_workload = choices.iter().map(quickest).sum::<f64>() / routes.len() as f64;
    let mut cap = even_workload.max(1.0);
    loop {
        if let Some(tight) = assign_under_cap(&choices, routes.len(), cap) {
            let looser_cap = cap * CAP_GROWTH.powi(EXTRA_CAP_RAISES);
            return assign_under_cap(&choices, routes.len(), looser_cap).unwrap_or(tight);
        }
        cap *= CAP_GROWTH;
    }
}

fn choice_for(model: &Model, routes: &[PartialRoute], from_seeds: &[RoundTrips], task: TaskId) -> Choice {
    let allowed =
        routes.iter().enumerate().filter(|(_, route)| route.truck.may_do(model, model.problem.task(task), 1));
    let options = allowed.filter_map(|(truck, route)| {
        let profile = route.truck.spec(model).profile;
        let mode = model.modes_from(task, DEPOT, profile).next()?;
        let service = model.service(mode, profile).duration.0 as f64;
        Some(TruckOption { truck, distance: from_seeds[truck][task.index()], service })
    });
    Choice { task, options: options.collect() }
}

/// By truck: what it charges for each task. In each round every task goes to its cheapest truck, and
/// a truck with more than the mean workload raises its price.
fn lagrangian_prices(choices: &[Choice], trucks: usize, mean_round_trip: f64) -> Vec<f64> {
    let mut prices = vec![0.0; trucks];
    for round in 0..PRICE_ROUNDS {
        let mut workloads = vec![0.0; trucks];
        for Choice { options, .. } in choices {
            if let Some(cheapest) = options.iter().min_by(|a, b| a.cost(&prices).total_cmp(&b.cost(&prices)))
            {
                workloads[cheapest.truck] += cheapest.service;
            }
        }
        let mean_workload = (workloads.iter().sum::<f64>() / trucks as f64).max(1.0);
        let step = mean_round_trip * FIRST_STEP_SHARE * STEP_DECAY.powf(round as f64 / PRICE_ROUNDS as f64);
        for (price, workload) in prices.iter_mut().zip(workloads) {
            *price += step * (workload / mean_workload - 1.0).min(MAX_STEPS_PER_ROUND);
        }
    }
    prices
}

/// Each task in turn takes its first option that stays within the cap. `None` if some task has none.
fn assign_under_cap(choices: &[Choice], trucks: usize, cap: f64) -> Option<Vec<Vec<TaskId>>> {
    let mut clusters = vec![Vec::new(); trucks];
    let mut workloads = vec![0.0; trucks];
    for Choice { task, options } in choices {
        let option = options.iter().find(|option| workloads[option.truck] + option.service <= cap)?;
        clusters[option.truck].push(*task);
        workloads[option.truck] += option.service;
    }
    Some(clusters)
}
