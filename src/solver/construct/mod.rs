//! The first plan. Under capacity alone it is one tour through each sector, cut into loads.
//! Under more rules it is peeled off the map, one patch for each trip.

mod cluster_first;
mod orient;
mod postman;
mod route_first;
mod tiers;
mod tour;
mod unassigned;
mod vehicle_slots;

pub use tour::TourBuilder;

use super::Budget;
use super::model::Model;
use super::solution::Solution;
use super::strategy::Construction;
use crate::rules::{Objective, Rule};
use cluster_first::{Pace, Params};
use std::time::{Duration, Instant};

/// An even plan is peeled again this often, while the time left is this many times what it has taken.
const RETRIES: usize = 2;
const PATIENCE: u32 = 7;

pub fn build(model: &Model, budget: &Budget) -> Solution {
    match model.strategy.construction {
        Construction::RouteFirst => route_first::build(model, budget),
        Construction::ClusterFirst => peeled(model, budget),
    }
}

/// Tries to keep the limits on time, and failing that, to do all the work.
fn peeled(model: &Model, budget: &Budget) -> Solution {
    let (problem, counted) = (model.problem, model.problem.fleet.iter().all(|kind| kind.count.is_some()));
    let usual = match problem.objective {
        objective if objective.is_min_max() => Pace::Even,
        Objective::Distance | Objective::Time if counted && model.constraints.has(Rule::Balance) => {
            Pace::Even
        }
        Objective::Distance | Objective::Time if counted => Pace::EvenLoads,
        _ => Pace::Full,
    };
    let mut manners = vec![(usual, true), (Pace::Full, true), (Pace::Even, false)];
    manners.dedup();
    let (mut best, started) = (Solution::default(), Instant::now());
    let has_time_for = |spent: Duration| {
        budget.iterations.is_some()
            || budget.deadline.is_none_or(|deadline| started + spent * PATIENCE < deadline)
    };
    for (pace, punctual) in manners {
        // Only even shares lead to a balance, so they are worth a late start.
        let seeks_balance = model.constraints.has(Rule::Balance) && !best.score(model).keeps_the_rules();
        if best.task_count() < problem.tasks.len() || seeks_balance {
            let manner = Params { pace, punctual, hires: false, levels: &[] };
            let mut solution = cluster_first::all(model, budget, manner);
            // A first go shows how long the work really takes.
            for _ in (0..RETRIES).take_while(|_| pace == Pace::Even && has_time_for(started.elapsed())) {
                let again = cluster_first::all(
                    model,
                    budget,
                    Params { levels: &cluster_first::mean_finishes(model, &solution), ..manner },
                );
                if again.score(model) >= solution.score(model) {
                    break;
                }
                solution = again;
            }
            let is_better = solution.task_count() > best.task_count()
                || (seeks_balance && solution.score(model) < best.score(model));
            best = if is_better { solution } else { best };
        }
    }
    best
}

/// By type: how many trucks beyond the fleet it takes to build a plan that keeps every limit.
pub fn reinforcements(model: &Model, budget: &Budget) -> Option<Vec<usize>> {
    let unhurried = Budget { deadline: None, ..*budget };
    let solution = cluster_first::all(
        model,
        &unhurried,
        Params { pace: Pace::Full, punctual: true, hires: true, levels: &[] },
    );
    let more = model.problem.fleet.iter().enumerate().map(|(index, kind)| {
        let used: usize = solution
            .teams
            .iter()
            .filter(|team| team.truck.truck_type == index)
            .map(|team| team.members().size())
            .sum();
        used.saturating_sub(kind.count.unwrap_or(used))
    });
    Some(more.collect::<Vec<_>>())
        .filter(|more| more.iter().any(|&more| more > 0) && solution.score(model).keeps_the_rules())
}
