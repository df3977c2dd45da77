//! The first plan: one tour through each sector, cut into routes.

mod postman;

use super::Effort;
use super::draft::{Draft, Trip, Truck};
use super::model::{ModeId, Model};
use crate::graph::{Dijkstra, Direction, Flow, Lists, UNREACHABLE};
use crate::problem::{Cost, Load, Objective};
use crate::sectors::Sector;
use rayon::prelude::*;

pub fn build(model: &Model, sectors: &[Sector], effort: &Effort) -> Draft {
    let manned = sectors.par_iter().enumerate().filter(|(_, sector)| !sector.tasks.is_empty());
    let trips = manned.flat_map_iter(|(depot, sector)| {
        let greedy = nearest_first(model, depot, sector);
        let tour = postman::tour(model, depot, &greedy, effort).unwrap_or(greedy);
        cut(model, depot, sector, &tour)
    });
    Draft { trips: trips.collect() }
}

/// A tour that always goes on to the nearest task. It also settles each task's mode.
fn nearest_first(model: &Model, depot: usize, sector: &Sector) -> Vec<ModeId> {
    let (graph, yard) = (&model.problem.graph, model.problem.depots[depot]);
    let home = graph.distances(&[yard.arrive], Direction::Backward);
    let link = |mode: ModeId| graph.link(model.mode(mode).link);
    let modes = sector.tasks.iter().flat_map(|&(task, _)| model.modes_of(task));
    let returning = modes.filter(|&mode| home[link(mode).head.index()] < UNREACHABLE);
    let starting =
        Lists::grouped(graph.vertex_count(), returning.map(|mode| (link(mode).tail.index(), mode)));
    let mut done = vec![false; model.problem.tasks.len()];
    let (mut search, mut tour) = (Dijkstra::new(graph), Vec::with_capacity(sector.tasks.len()));
    let mut waiting = sector.tasks.iter();
    while tour.len() < sector.tasks.len() {
        let mut found = None;
        let at = tour.last().map_or(yard.leave, |&mode| link(mode).head);
        search.explore(&[at], Direction::Forward, |vertex, _| {
            found = starting[vertex.index()].iter().copied().find(|&mode| !done[model.task_of(mode).index()]);
            if found.is_some() { Flow::Break(()) } else { Flow::Continue(()) }
        });
        // Some tasks can be reached from the depot alone, and not from another task.
        let from_depot =
            || waiting.find(|(task, _)| !done[task.index()]).map(|&(task, mode)| model.nth_mode(task, mode));
        let Some(mode) = found.or_else(from_depot) else { break };
        done[model.task_of(mode).index()] = true;
        tour.push(mode);
    }
    tour
}

/// Cuts a tour into equal times, or into full loads. The last truck takes whatever is left.
fn cut(model: &Model, depot: usize, sector: &Sector, tour: &[ModeId]) -> Vec<Trip> {
    let problem = model.problem;
    let mut kinds =
        sector.trucks.iter().copied().chain(problem.endless_type(depot).into_iter().cycle()).peekable();
    let step = |place: usize| {
        let approach = place.checked_sub(1).map_or(Cost::ZERO, |before| model.gap(tour[before], tour[place]));
        approach + model.mode(tour[place]).cost
    };
    let (mut trips, mut next) = (Vec::new(), 0);
    let mut remaining: Cost = (0..tour.len()).map(step).sum();
    while next < tour.len()
        && let Some(kind) = kinds.next()
    {
        let trucks_left = sector.trucks.len().saturating_sub(trips.len()).max(1);
        let quota = match problem.objective {
            Objective::Longest => Cost(remaining.0 / trucks_left as i64),
            Objective::Total => remaining,
        };
        let (first, mut load, mut cost) = (next, Load::ZERO, Cost::ZERO);
        while let Some(&mode) = tour.get(next) {
            load += model.load_of(mode);
            let full = load > problem.fleet[kind].capacity || cost + Cost(step(next).0 / 2) > quota;
            if full && next > first && kinds.peek().is_some() {
                break;
            }
            cost += step(next);
            next += 1;
        }
        remaining -= cost;
        trips.push(Trip::new(model, Truck { kind, depot }, tour[first..next].to_vec()));
    }
    trips
}
