//! The randomised greedy construction: each route goes on with a random one of the cheaper tasks among
//! the nearest that fit.

use crate::problem::TaskId;
use crate::rules::Cost;
use crate::solver::baselines::single_depot::{TRUCK, deadhead, exit_before, service};
use crate::solver::distance_oracle::Exit;
use crate::solver::model::{ModeId, Model};
use crate::solver::rng::Rng;

/// The thesis's alpha: the share of the range of costs that the restricted candidate list covers.
const CANDIDATE_RANGE_SHARE: f64 = 0.5;

/// Routes for all tasks. The first is left empty, for the annealing to fill if that pays.
pub fn randomised_routes(model: &Model, rng: &mut Rng) -> Vec<Vec<ModeId>> {
    let mut unrouted: Vec<_> = model.problem.task_ids().collect();
    let mut routes = vec![Vec::new()];
    while !unrouted.is_empty() {
        routes.push(next_route(model, &mut unrouted, rng));
    }
    routes
}

/// Takes tasks out of `unrouted`, which is sorted, until no more fit.
fn next_route(model: &Model, unrouted: &mut Vec<TaskId>, rng: &mut Rng) -> Vec<ModeId> {
    let mut route = Vec::new();
    let mut room = TRUCK.spec(model).capacity;
    loop {
        // An empty route takes any task, so that even one that is too heavy gets a route.
        let fits = |task: TaskId| route.is_empty() || model.problem.task(task).load <= room;
        let at = exit_before(model, &route, route.len());
        let candidates = restricted_candidates(model, nearest_modes(model, at, unrouted, fits));
        let Some(&mode) = candidates.get(rng.below(candidates.len())) else { return route };
        unrouted.retain(|&task| task != model.task_of(mode));
        room = room.over(model.load_of(mode));
        route.push(mode);
    }
}

/// Of the modes of the unrouted tasks that fit, all those that are tied for the nearest.
fn nearest_modes(model: &Model, at: Exit, unrouted: &[TaskId], fits: impl Fn(TaskId) -> bool) -> Vec<ModeId> {
    let is_available = |task: TaskId| fits(task) && unrouted.binary_search(&task).is_ok();
    let nearby = model.successors[at.index()].iter().filter(|&&(mode, _)| is_available(model.task_of(mode)));
    let mut options: Vec<_> = nearby.map(|&(mode, distance)| (mode, Cost::from(distance))).collect();
    if options.is_empty() {
        let anywhere = unrouted.iter().filter(|&&task| fits(task)).flat_map(|&task| model.modes_of(task));
        options.extend(anywhere.map(|mode| (mode, deadhead(model, at, model.mode(mode).entry))));
    }
    let least = options.iter().map(|&(_, distance)| distance).min();
    options.into_iter().filter(|&(_, distance)| Some(distance) == least).map(|(mode, _)| mode).collect()
}

/// Keeps the modes whose service is among the cheaper.
fn restricted_candidates(model: &Model, mut modes: Vec<ModeId>) -> Vec<ModeId> {
    let costs = || modes.iter().map(|&mode| service(model, mode));
    let lowest = costs().min().unwrap_or_default().0 as f64;
    let highest = costs().max().unwrap_or_default().0 as f64;
    let threshold = lowest + CANDIDATE_RANGE_SHARE * (highest - lowest);
    modes.retain(|&mode| service(model, mode).0 as f64 <= threshold);
    modes
}
