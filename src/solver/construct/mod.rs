//! The first plan. Under capacity alone it is one tour through each sector, cut into loads.
//! Under more rules it is peeled off the map, one patch for each trip.

mod cluster_first;
mod orient;
mod postman;
mod tiers;
mod tour;
mod unassigned;
mod vehicle_slots;

pub use tiers::fleet_is_short;
pub use tour::TourBuilder;

use super::Budget;
use super::model::{ModeId, Model};
use super::solution::{Solution, Team, Trip, Truck};
use super::strategy::Construction;
use crate::rules::{Cost, Load, Objective, Rule};
use crate::sectors::{self, Sector};
use cluster_first::{Pace, Params};
use rayon::prelude::*;
use std::time::{Duration, Instant};

/// An even plan is peeled again this often, while the time left is this many times what it has taken.
const RETRIES: usize = 2;
const PATIENCE: u32 = 7;

pub fn build(model: &Model, budget: &Budget) -> Solution {
    if model.strategy.construction == Construction::ClusterFirst {
        return peeled(model, budget);
    }
    let sectors = sectors::design(model.problem);
    let manned = sectors.par_iter().enumerate().filter(|(_, sector)| !sector.tasks.is_empty());
    let teams = manned.flat_map_iter(|(depot, sector)| {
        cut(model, depot, sector, &TourBuilder::new(model, 0, budget).through_depot(depot, &sector.tasks))
    });
    Solution { teams: teams.collect() }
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

/// Cuts a tour into equal times, or into full loads. The last truck takes whatever is left.
fn cut(model: &Model, depot: usize, sector: &Sector, mut tour: &[ModeId]) -> Vec<Team> {
    let problem = model.problem;
    let mut kinds =
        sector.trucks.iter().copied().chain(problem.unlimited_type(depot).into_iter().cycle()).peekable();
    let steps = |tour: &[ModeId], place: usize| {
        let approach =
            place.checked_sub(1).map_or(Cost::ZERO, |before| model.deadhead_cost(tour[before], tour[place]));
        approach + model.service(tour[place], 0).cost
    };
    let (mut teams, mut remaining) =
        (Vec::new(), (0..tour.len()).map(|place| steps(tour, place)).sum::<Cost>());
    while !tour.is_empty()
        && let Some(kind) = kinds.next()
    {
        let trucks_left = sector.trucks.len().saturating_sub(teams.len()).max(1) as i64;
        let quota =
            if problem.objective.is_min_max() { Cost(remaining.0 / trucks_left) } else { Cost(i64::MAX) };
        let (truck, mut load, mut cost) = (Truck { truck_type: kind, depot }, Load::ZERO, Cost::ZERO);
        let fitting = (0..tour.len()).take_while(|&place| {
            (load, cost) = (load + model.load_of(tour[place]), cost + steps(tour, place));
            load <= problem.fleet[kind].capacity && cost - Cost(steps(tour, place).0 / 2) <= quota
        });
        let (own, rest) =
            tour.split_at(if kinds.peek().is_some() { fitting.count().max(1) } else { tour.len() });
        teams.push(Team::new(model, truck, vec![Trip::lone(model, truck, own.to_vec())]));
        remaining -= (0..own.len()).map(|place| steps(own, place)).sum();
        tour = rest;
    }
    teams
}
