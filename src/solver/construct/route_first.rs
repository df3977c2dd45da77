//! Route first, split second: one postman tour through each depot's sector, cut into one trip a truck.
//!
//! This suits a problem with one profile, in which capacity is the only rule.

use super::tour::TourBuilder;
use crate::rules::{Cost, Load};
use crate::sectors::{self, Sector};
use crate::solver::Budget;
use crate::solver::model::{ModeId, Model};
use crate::solver::solution::{Solution, Team, Trip, Truck};
use rayon::prelude::*;

const PROFILE: usize = 0;

pub fn build(model: &Model, budget: &Budget) -> Solution {
    let sectors = sectors::design(model.problem);
    let with_work = sectors.par_iter().enumerate().filter(|(_, sector)| !sector.tasks.is_empty());
    let teams = with_work.flat_map_iter(|(depot, sector)| {
        let tour = TourBuilder::new(model, PROFILE, budget).through_depot(depot, &sector.tasks);
        split(model, depot, sector, &tour)
    });
    Solution { teams: teams.collect() }
}

/// Cuts a tour into full loads or, where the longest route counts, into pieces of equal cost. The last
/// truck takes whatever is left, even if that overloads it.
fn split(model: &Model, depot: usize, sector: &Sector, mut tour: &[ModeId]) -> Vec<Team> {
    let problem = model.problem;
    let unlimited_trucks = problem.unlimited_type(depot).into_iter().cycle();
    let mut truck_types = sector.trucks.iter().copied().chain(unlimited_trucks).peekable();
    let mut teams = Vec::new();
    let mut remaining_cost: Cost = step_costs(model, tour).sum();
    while !tour.is_empty()
        && let Some(truck_type) = truck_types.next()
    {
        let truck = Truck { truck_type, depot };
        let trucks_left = sector.trucks.len().saturating_sub(teams.len()).max(1) as i64;
        let target_cost = if problem.objective.is_min_max() {
            Cost(remaining_cost.0 / trucks_left)
        } else {
            Cost(i64::MAX)
        };
        let length = match truck_types.peek() {
            Some(_) => fitting_length(model, tour, truck.spec(model).capacity, target_cost).max(1),
            None => tour.len(),
        };
        let (piece, rest) = tour.split_at(length);
        teams.push(Team::new(model, truck, vec![Trip::of_one_truck(model, truck, piece.to_vec())]));
        remaining_cost -= step_costs(model, piece).sum();
        tour = rest;
    }
    teams
}

/// How many tasks from the start of the tour fit a truck. A task counts as within the target cost if
/// half of it is, so that the pieces are as often above the target as below it.
fn fitting_length(model: &Model, tour: &[ModeId], capacity: Load, target_cost: Cost) -> usize {
    let mut load = Load::ZERO;
    let mut cost = Cost::ZERO;
    for (position, step_cost) in step_costs(model, tour).enumerate() {
        load += model.load_of(tour[position]);
        cost += step_cost;
        if load > capacity || cost - Cost(step_cost.0 / 2) > target_cost {
            return position;
        }
    }
    tour.len()
}

/// For each task: its service, and the deadhead from the task before it.
fn step_costs(model: &Model, tour: &[ModeId]) -> impl Iterator<Item = Cost> {
    tour.iter().enumerate().map(|(position, &mode)| {
        let before = position.checked_sub(1);
        let deadhead = before.map_or(Cost::ZERO, |before| model.deadhead_cost(tour[before], mode));
        deadhead + model.service(mode, PROFILE).cost
    })
}
