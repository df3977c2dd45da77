//! Finds the routes: a [`Problem`] and its sectors in, every link to drive out.

mod dice;
mod draft;
mod first_plan;
mod gaps;
mod model;
mod search;
mod shed;
#[cfg(test)]
mod tests;

use crate::graph::{Dijkstra, LinkId};
use crate::problem::{Problem, TaskId};
use crate::sectors::Sector;
use draft::Trip;
use model::Model;
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

/// How long to search. With neither limit, the search picks an effort that suits the size.
pub struct Effort<'a> {
    pub seed: u64,
    pub deadline: Option<Instant>,
    /// With this set, one seed gives one plan, unless the deadline cuts the search short.
    pub iterations: Option<u64>,
    /// Set from outside to end the search with the best plan so far.
    pub stop: &'a AtomicBool,
    /// Told how much of the search is done, from 0 to 1.
    pub on_progress: &'a (dyn Fn(f64) + Sync),
}

impl Effort<'_> {
    fn is_over(&self) -> bool {
        self.stop.load(Relaxed) || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

/// One link driven, and the task that this does, if any.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    pub link: LinkId,
    pub task: Option<TaskId>,
}

/// One truck's drive from its depot and back.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    pub truck_type: usize,
    pub depot: usize,
    pub steps: Vec<Step>,
}

/// The best routes found. A task that the fleet cannot do is on none of them.
pub fn solve(problem: &Problem, sectors: &[Sector], effort: &Effort) -> Vec<Route> {
    let model = Model::new(problem);
    let first = first_plan::build(&model, sectors, effort);
    let mut best = search::improve(&model, first, effort);
    shed::until_drivable(&model, &mut best);
    shed::take_up_the_rest(&model, &mut best);
    best.trips.sort_by_key(|trip| (trip.truck.kind, trip.truck.depot));
    let routes = best
        .trips
        .par_iter()
        .map_init(|| Dijkstra::new(&problem.graph), |search, trip| trace(&model, search, trip));
    routes.collect()
}

/// Fills in the deadhead between a trip's tasks.
fn trace(model: &Model, search: &mut Dijkstra, trip: &Trip) -> Route {
    let (graph, depot) = (&model.problem.graph, model.problem.depots[trip.truck.depot]);
    let mut deadhead =
        |from, to| search.path(from, to).into_iter().flatten().map(|link| Step { link, task: None });
    let (mut steps, mut at) = (Vec::new(), depot.leave);
    for &id in &trip.modes {
        let mode = model.mode(id);
        steps.extend(deadhead(at, graph.link(mode.link).tail));
        steps.push(Step { link: mode.link, task: Some(mode.task) });
        at = graph.link(mode.link).head;
    }
    steps.extend(deadhead(at, depot.arrive));
    Route { truck_type: trip.truck.kind, depot: trip.truck.depot, steps }
}
