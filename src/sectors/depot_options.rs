//! Finds the depots from which each task can be done, and how far away they are.

use crate::graph::{Direction, LinkId, UNREACHABLE};
use crate::problem::Problem;
use crate::rules::Cost;
use rayon::prelude::*;

/// A depot that reaches a task.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct DepotOption {
    /// The cheapest drive from the depot to the task and back.
    pub deadhead: Cost,
    pub depot: usize,
}

/// By task: its options, the nearest first. A depot that no truck may use is no option.
pub fn by_task(problem: &Problem) -> Vec<Vec<DepotOption>> {
    let is_usable = |&depot: &usize| problem.fleet.iter().any(|spec| spec.may_use(depot));
    let usable: Vec<_> = (0..problem.depots.len()).filter(is_usable).collect();
    let by_depot: Vec<_> = usable.into_par_iter().map(|depot| from_depot(problem, depot)).collect();
    let options_of = |task: usize| {
        let mut options: Vec<_> = by_depot.iter().filter_map(|options| options[task]).collect();
        options.sort_unstable();
        options
    };
    (0..problem.tasks.len()).map(options_of).collect()
}

/// By task: `None` if no truck can get there from this depot and back again.
fn from_depot(problem: &Problem, depot: usize) -> Vec<Option<DepotOption>> {
    let graph = problem.graph();
    let outbound = graph.distances(&[problem.depots[depot].leave], Direction::Forward);
    let inbound = graph.distances(&[problem.depots[depot].arrive], Direction::Backward);
    let through = |&mode: &LinkId| {
        let there = outbound[graph.link(mode).tail.index()];
        let back = inbound[graph.link(mode).head.index()];
        let is_reachable = there < UNREACHABLE && back < UNREACHABLE;
        is_reachable.then(|| DepotOption { deadhead: Cost::from(there) + Cost::from(back), depot })
    };
    problem.tasks.iter().map(|task| task.modes.iter().filter_map(through).min()).collect()
}
