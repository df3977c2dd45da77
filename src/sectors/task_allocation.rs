//! Gives each task to the nearest depot whose trucks have the room for it and, if possible, the time.

use super::depot_options::DepotOption;
use crate::problem::{Problem, TaskId};
use crate::rules::{Cost, Load};
use std::cmp::Reverse;

/// Where the longest route counts, a depot should take at most this multiple of its trucks' even share.
const MAX_IMBALANCE: f64 = 1.15;

/// What the trucks of one depot can still take.
struct Spare {
    /// `None` if the depot has no truck.
    largest_truck: Option<Load>,
    load: Load,
    /// Once this is below zero, the depot takes only tasks for which no other has the time.
    service: Cost,
}

impl Spare {
    /// `service` is the most that these trucks should do.
    fn of_depot(problem: &Problem, depot: usize, trucks: &[usize], service: Cost) -> Self {
        let capacity_of = |&truck_type: &usize| problem.fleet[truck_type].capacity;
        let unlimited_type = if trucks.is_empty() { None } else { problem.unlimited_type(depot) };
        let load = match unlimited_type {
            Some(_) => Load::UNLIMITED,
            None => {
                trucks.iter().map(capacity_of).fold(Load::ZERO, |sum, more| (sum + more).min(Load::UNLIMITED))
            }
        };
        Self { largest_truck: trucks.iter().chain(&unlimited_type).map(capacity_of).max(), load, service }
    }

    fn has_room_for(&self, load: Load) -> bool {
        self.largest_truck.is_some_and(|capacity| capacity >= load) && self.load >= load
    }
}

/// By depot: its tasks. A task for which no depot has room is left out.
///
/// `options` are by task, and `trucks` are by depot.
pub fn by_depot(problem: &Problem, options: &[Vec<DepotOption>], trucks: &[Vec<usize>]) -> Vec<Vec<TaskId>> {
    let mut spare = spare_by_depot(problem, trucks);
    let mut tasks = vec![Vec::new(); trucks.len()];
    for id in order_of_choosing(problem, options, &spare) {
        let task = problem.task(id);
        let depots = options[id.index()].iter().map(|option| option.depot);
        let with_room = depots.filter(|&depot| spare[depot].has_room_for(task.load));
        if let Some(depot) = with_room.min_by_key(|&depot| spare[depot].service < Cost::ZERO) {
            tasks[depot].push(id);
            spare[depot].load -= task.load;
            spare[depot].service -= problem.least_service(task);
        }
    }
    tasks
}

fn spare_by_depot(problem: &Problem, trucks: &[Vec<usize>]) -> Vec<Spare> {
    let all_service: Cost = problem.tasks.iter().map(|task| problem.least_service(task)).sum();
    let all_trucks: usize = trucks.iter().map(Vec::len).sum();
    let spare = trucks.iter().enumerate().map(|(depot, based_here)| {
        let share = if problem.objective.is_min_max() {
            MAX_IMBALANCE * based_here.len() as f64 / all_trucks.max(1) as f64
        } else {
            1.0
        };
        Spare::of_depot(problem, depot, based_here, Cost((all_service.0 as f64 * share) as i64))
    });
    spare.collect()
}

/// The tasks with the greatest regret choose first: those that lose most at their second depot.
/// Where the trucks cannot carry everything, the higher classes come before that.
fn order_of_choosing(problem: &Problem, options: &[Vec<DepotOption>], spare: &[Spare]) -> Vec<TaskId> {
    let all_load: Load = problem.tasks.iter().map(|task| task.load).sum();
    let lacks_room = all_load > spare.iter().map(|depot| depot.load).sum();
    let mut order: Vec<_> = problem.task_ids().filter(|task| !options[task.index()].is_empty()).collect();
    order.sort_by_key(|&task| {
        let options = &options[task.index()];
        let nearest = options[0].deadhead;
        let regret = options.get(1).map_or(Cost(i64::MAX), |second| second.deadhead - nearest);
        (lacks_room.then_some(problem.task(task).class), Reverse(regret), nearest)
    });
    order
}
