//! `class-by-class`: the parallel algorithm of Perrier, Langevin and Amaya, *Vehicle Routing for Urban
//! Snow Plowing Operations* (2006).
//!
//! All trucks together finish one class as early as they can, and start the next from where they
//! stand. Unless the classes must be served in order, they also serve any road of a lower class that
//! they drive along.
//!
//! It differs from the paper as follows:
//!
//! - The paper solves an integer program for each class, and found no solution in an hour for a class
//!   of 761 arcs. We build one postman tour of the class instead, and cut it into a piece for each
//!   truck so that the last finishes earliest.
//! - The paper's limits on the balance of the routes and its pairs of trucks in tandem are left out.

use super::partial_route::{self, PartialRoute, Upgrader};
use super::rotations::rotations;
use super::scope::{FLEET_RULES, Scope};
use super::single_depot::{DEPOT, PROFILE, depot_ends};
use crate::rules::{Millis, Objective, Rule};
use crate::solver::Budget;
use crate::solver::construct::TourBuilder;
use crate::solver::model::{ModeId, Model};
use crate::solver::solution::Solution;

pub const SCOPE: Scope = Scope {
    objectives: &[Objective::Makespan, Objective::Priority],
    rules: FLEET_RULES.and(&[Rule::AllowedClasses, Rule::ClassOrder]),
    several_trips: false,
    several_truck_types: true,
    several_depots: false,
};

/// A class's tour is cut from at most this many starts.
const MAX_ROTATIONS: usize = 24;
/// The bisection for the earliest finish starts from this time, which is about 25 days.
const LATEST_FINISH: Millis = Millis(1 << 31);
const FINISH_PRECISION: Millis = Millis(1000);

/// A tour that is cut into pieces, all of which are done by `finish`.
struct Split {
    finish: Millis,
    pieces: Vec<Piece>,
}

struct Piece {
    route: usize,
    modes: Vec<ModeId>,
}

pub fn solve(model: &Model, budget: &Budget) -> Solution {
    let mut routes = PartialRoute::for_each_truck(model);
    let mut tour_builder = TourBuilder::new(model, PROFILE, budget);
    let mut upgrader = Upgrader::new(model);
    for mut tasks in partial_route::by_class(model, model.problem.task_ids()) {
        tasks.retain(|&task| !upgrader.is_served(task));
        let tour = tour_builder.open_tour(depot_ends(model).leave, DEPOT, &tasks);
        let splits =
            rotations(&tour, MAX_ROTATIONS, budget).filter_map(|tour| earliest_split(model, &routes, &tour));
        let Some(best) = splits.min_by_key(|split| split.finish) else { continue };
        for piece in best.pieces {
            upgrader.extend(&mut routes[piece.route], &piece.modes);
        }
    }
    partial_route::into_solution(model, routes)
}

/// Bisects for the earliest time by which the trucks can do the whole tour.
fn earliest_split(model: &Model, routes: &[PartialRoute], tour: &[ModeId]) -> Option<Split> {
    let mut too_early = Millis::ZERO;
    let mut best = split_by(model, routes, tour, LATEST_FINISH)?;
    while best.finish - too_early > FINISH_PRECISION {
        let middle = Millis(too_early.0.midpoint(best.finish.0));
        match split_by(model, routes, tour, middle) {
            Some(split) => best = split,
            None => too_early = middle,
        }
    }
    Some(best)
}

/// Gives the start of the tour to the nearest truck, as far as it gets by `finish`, and so on with the
/// rest. `None` if the trucks run out first.
fn split_by(model: &Model, routes: &[PartialRoute], mut tour: &[ModeId], finish: Millis) -> Option<Split> {
    let mut unused: Vec<_> = (0..routes.len()).collect();
    let mut pieces = Vec::new();
    while let Some(&first) = tour.first() {
        unused.retain(|&route| routes[route].truck.may_do(model, model.task_in(first), 1));
        let nearest =
            (0..unused.len()).min_by_key(|&index| routes[unused[index]].time_to_serve(model, first))?;
        let route = unused.swap_remove(nearest);
        let mut piece = PartialRoute { modes: Vec::new(), ..routes[route] };
        while let [mode, rest @ ..] = tour
            && piece.time + piece.time_to_serve(model, *mode) <= finish
        {
            piece.serve(model, *mode);
            tour = rest;
        }
        pieces.push(Piece { route, modes: piece.modes });
    }
    Some(Split { finish, pieces })
}
