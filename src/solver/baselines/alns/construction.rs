//! The first solution: the trucks are divided into teams, and each team's route grows from a seed.

use crate::problem::timetable::{Crew, MAX_TEAM_SIZE};
use crate::rules::Cost;
use crate::solver::baselines::single_depot::{DEPOT, PROFILE, TRUCK, deadhead, exit_before, service};
use crate::solver::model::{ModeId, Model};
use crate::solver::solution::Trip;

/// A team's route while it grows.
struct GrowingRoute {
    team_size: usize,
    modes: Vec<ModeId>,
    /// Without the drive back to the depot.
    cost: Cost,
}

/// By team: its route. The widest roads are assigned first. The shortest route of a team that is wide
/// enough always takes the next task.
pub fn initial_routes(model: &Model) -> Vec<Trip> {
    let empty_route = |team_size| GrowingRoute { team_size, modes: Vec::new(), cost: Cost::ZERO };
    let mut routes: Vec<_> = team_sizes(model).into_iter().map(empty_route).collect();
    for width in (1..=MAX_TEAM_SIZE).rev() {
        let tasks = model.problem.task_ids().filter(|&task| model.problem.task(task).width == width);
        let mut unrouted: Vec<_> = tasks.flat_map(|task| model.modes_from(task, DEPOT, PROFILE)).collect();
        while let Some(shortest) = shortest_route(&routes, width)
            && let Some(mode) = next_mode(model, &routes, shortest, &unrouted)
        {
            let route = &mut routes[shortest];
            let from = exit_before(model, &route.modes, route.modes.len());
            route.cost += deadhead(model, from, model.mode(mode).entry) + service(model, mode);
            route.modes.push(mode);
            unrouted.retain(|&other| model.task_of(other) != model.task_of(mode));
        }
    }
    let into_trip = |route: GrowingRoute| {
        Trip::new(model, TRUCK, [DEPOT; 2], Crew::whole_team(route.team_size), route.modes)
    };
    routes.into_iter().map(into_trip).collect()
}

/// The widest roads get a team first. Each further team goes to the width with the most work per team.
fn team_sizes(model: &Model) -> Vec<usize> {
    let problem = model.problem;
    let mut work_by_width = [0.0; MAX_TEAM_SIZE + 1];
    for task in &problem.tasks {
        work_by_width[task.width.min(MAX_TEAM_SIZE)] += problem.least_service(task).0 as f64;
    }
    let mut trucks_left = TRUCK.spec(model).count.unwrap_or(1).min(MAX_TEAM_SIZE * problem.tasks.len());
    let mut sizes = Vec::new();
    loop {
        // Roads of some width or more can only be done by teams at least that wide. While there is no
        // such team, this is infinite.
        let work_per_team = |width: usize| {
            let teams = sizes.iter().filter(|&&size| size >= width).count();
            work_by_width[width..].iter().sum::<f64>() / teams as f64
        };
        let widths = (1..=trucks_left.min(MAX_TEAM_SIZE)).filter(|&width| work_by_width[width] > 0.0);
        let Some(size) = widths.max_by(|&a, &b| work_per_team(a).total_cmp(&work_per_team(b))) else {
            return sizes;
        };
        trucks_left -= size;
        sizes.push(size);
    }
}

/// Among the teams that can serve roads of this width.
fn shortest_route(routes: &[GrowingRoute], width: usize) -> Option<usize> {
    (0..routes.len()).filter(|&team| routes[team].team_size >= width).min_by_key(|&team| routes[team].cost)
}

/// A route goes on with the nearest of the `unrouted` modes, which are sorted. An empty route takes as
/// its seed the one furthest from the depot and from the other seeds.
fn next_mode(model: &Model, routes: &[GrowingRoute], team: usize, unrouted: &[ModeId]) -> Option<ModeId> {
    let Some(&last) = routes[team].modes.last() else {
        return unrouted.iter().copied().max_by_key(|&mode| remoteness(model, routes, mode));
    };
    let mut nearby = model.successors[model.mode(last).exit.index()].iter().map(|&(mode, _)| mode);
    let nearest = nearby.find(|mode| unrouted.binary_search(mode).is_ok());
    nearest.or_else(|| unrouted.iter().copied().min_by_key(|&mode| model.deadhead_cost(last, mode)))
}

/// The deadhead to a mode from the depot or from the nearest seed, whichever is less.
fn remoteness(model: &Model, routes: &[GrowingRoute], mode: ModeId) -> Cost {
    let from_depot = deadhead(model, model.depots[DEPOT].leave, model.mode(mode).entry);
    let seeds = routes.iter().filter_map(|route| route.modes.first());
    seeds.map(|&seed| model.deadhead_cost(seed, mode)).fold(from_depot, Cost::min)
}
