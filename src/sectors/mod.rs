//! Which depot owns which task, and which trucks it gets. The search starts from this and
//! then moves work between depots wherever that pays.

pub mod compactness;
pub mod districts;

use crate::graph::{Direction, UNREACHABLE};
use crate::problem::{Problem, TaskId};
use crate::rules::{Cost, Load};
use rayon::prelude::*;
use std::cmp::Reverse;

/// When the longest route counts, a depot takes this much more than its trucks' even share at most.
const MOST_SHARE: f64 = 1.15;

/// The share of one depot.
#[derive(Clone, Debug, Default)]
pub struct Sector {
    pub tasks: Vec<TaskId>,
    /// The type of each truck based here. A type with no limit may send more.
    pub trucks: Vec<usize>,
}

/// A depot's cheapest drive to a task and back.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    drive: Cost,
    depot: usize,
}

/// One sector per depot. What the fleet cannot carry is in none, the least important tasks first.
pub fn design(problem: &Problem) -> Vec<Sector> {
    let usable =
        (0..problem.depots.len()).filter(|&depot| problem.fleet.iter().any(|truck| truck.may_use(depot)));
    let by_depot: Vec<_> =
        usable.collect::<Vec<_>>().into_par_iter().map(|depot| offers_of(problem, depot)).collect();
    let offers = problem.task_ids().map(|task| {
        let mut offers: Vec<Offer> = by_depot.iter().filter_map(|offers| offers[task.index()]).collect();
        offers.sort_unstable();
        offers
    });
    let offers: Vec<_> = offers.collect();
    let mut sectors = allot_trucks(problem, &offers);
    share_out(problem, &offers, &mut sectors);
    sectors
}

fn offers_of(problem: &Problem, depot: usize) -> Vec<Option<Offer>> {
    let out = problem.graph().distances(&[problem.depots[depot].leave], Direction::Forward);
    let back = problem.graph().distances(&[problem.depots[depot].arrive], Direction::Backward);
    let cheapest = problem.tasks.iter().map(|task| {
        let trips = task.modes.iter().filter_map(|own| {
            let link = problem.graph().link(*own);
            let (there, home) = (out[link.tail.index()], back[link.head.index()]);
            (there.max(home) < UNREACHABLE)
                .then(|| Offer { drive: Cost::from(there) + Cost::from(home), depot })
        });
        trips.min()
    });
    cheapest.collect()
}

/// What lies nearest to a depot.
#[derive(Clone, Copy, Default)]
struct Demand {
    tasks: usize,
    work: Cost,
    uncarried: Load,
    /// The work that no other depot reaches.
    sole_work: Cost,
}

/// Each depot gets its own trucks. The others go one at a time to the depot that is shortest of them.
fn allot_trucks(problem: &Problem, offers: &[Vec<Offer>]) -> Vec<Sector> {
    let mut demands = vec![Demand::default(); problem.depots.len()];
    for (task, offers) in problem.tasks.iter().zip(offers).filter(|(_, offers)| !offers.is_empty()) {
        let (demand, work) = (&mut demands[offers[0].depot], problem.least_service(task));
        demand.tasks += 1;
        demand.work += work;
        demand.uncarried += task.load;
        demand.sole_work += if offers.len() == 1 { work } else { Cost::ZERO };
    }
    let mut sectors = vec![Sector::default(); demands.len()];
    let mut kinds: Vec<usize> = (0..problem.fleet.len()).collect();
    kinds.sort_by_key(|&kind| (problem.fleet[kind].depot.is_none(), Reverse(problem.fleet[kind].capacity)));
    for kind in kinds {
        let truck = &problem.fleet[kind];
        let usual = if truck.depot.is_some() { 1 } else { usize::MAX };
        for _ in 0..truck.count.unwrap_or(usual).min(problem.tasks.len()) {
            let needs = demands.iter().zip(&sectors).enumerate().filter_map(|(depot, (demand, sector))| {
                let trucks = sector.trucks.len();
                let wanted = trucks == 0 || demand.uncarried > Load::ZERO || problem.objective.is_min_max();
                let first = (trucks == 0).then_some(demand.sole_work);
                (wanted && trucks < demand.tasks)
                    .then(|| (first, demand.uncarried, demand.work.0 / trucks.max(1) as i64, depot))
            });
            let Some(depot) = truck.depot.or_else(|| needs.max().map(|(.., depot)| depot)) else { break };
            sectors[depot].trucks.push(kind);
            demands[depot].uncarried = demands[depot].uncarried.over(truck.capacity);
        }
    }
    sectors
}

/// Gives each task to the nearest depot whose trucks have the room for it and, if possible, the time.
fn share_out(problem: &Problem, offers: &[Vec<Offer>], sectors: &mut [Sector]) {
    let work: Cost = problem.tasks.iter().map(|task| problem.least_service(task)).sum();
    let trucks: usize = sectors.iter().map(|sector| sector.trucks.len()).sum();
    let left = sectors.iter().enumerate().map(|(depot, sector)| {
        let capacities = || sector.trucks.iter().map(|&kind| problem.fleet[kind].capacity);
        let endless = problem
            .unlimited_type(depot)
            .filter(|_| !sector.trucks.is_empty())
            .map(|kind| problem.fleet[kind].capacity);
        let room = capacities()
            .chain(endless.map(|_| Load::UNLIMITED))
            .fold(Load::ZERO, |sum, more| (sum + more).min(Load::UNLIMITED));
        let share = match problem.objective.is_min_max() {
            true => MOST_SHARE * sector.trucks.len() as f64 / trucks.max(1) as f64,
            false => 1.0,
        };
        (capacities().chain(endless).max(), room, Cost((work.0 as f64 * share) as i64))
    });
    let mut left: Vec<_> = left.collect();
    // Tasks with the most to lose choose first. Where room may run out, the higher classes do.
    let mut order: Vec<_> = problem.task_ids().filter(|task| !offers[task.index()].is_empty()).collect();
    let short = problem.tasks.iter().map(|task| task.load).sum::<Load>()
        > left.iter().map(|&(_, room, _)| room).sum();
    order.sort_by_key(|&task| {
        let offers = &offers[task.index()];
        let regret = offers.get(1).map_or(Cost(i64::MAX), |second| second.drive - offers[0].drive);
        (short.then_some(problem.task(task).class), Reverse(regret), offers[0].drive)
    });
    for id in order {
        let task = problem.task(id);
        let fitting = offers[id.index()]
            .iter()
            .filter(|offer| left[offer.depot].0 >= Some(task.load) && left[offer.depot].1 >= task.load);
        if let Some(offer) = fitting.min_by_key(|offer| left[offer.depot].2 < Cost::ZERO) {
            sectors[offer.depot].tasks.push(id);
            left[offer.depot].1 -= task.load;
            left[offer.depot].2 -= problem.least_service(task);
        }
    }
}
