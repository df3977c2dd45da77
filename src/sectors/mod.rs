//! Which depot and which truck owns which road: the territories of the first solution.
//!
//! The search starts from these, and then moves work wherever that pays. Nothing here knows in which
//! order a truck drives its roads.
//!
//! - Where capacity is the only rule, [`design`] gives each depot a [`Sector`] of tasks and trucks.
//! - Under more rules, the work is sorted into [`tiers`], and each trip takes a [`cluster`] from the
//!   tasks that are still [`unassigned`].
//! - [`districts`] are the user's own sectors, and [`compactness`] prices the shape of a territory.

pub mod cluster;
pub mod compactness;
mod depot_options;
pub mod districts;
mod task_allocation;
pub mod tiers;
mod truck_allocation;
pub mod unassigned;

use crate::problem::{Problem, TaskId};

/// The tasks and trucks of one depot.
#[derive(Clone, Debug, Default)]
pub struct Sector {
    pub tasks: Vec<TaskId>,
    /// The type of each truck that is based here. A type with no limit on its count may send more.
    pub trucks: Vec<usize>,
}

/// One sector for each depot. What the fleet cannot carry is in none, the lowest classes first.
pub fn design(problem: &Problem) -> Vec<Sector> {
    let options = depot_options::by_task(problem);
    let trucks = truck_allocation::by_depot(problem, &options);
    let tasks = task_allocation::by_depot(problem, &options, &trucks);
    tasks.into_iter().zip(trucks).map(|(tasks, trucks)| Sector { tasks, trucks }).collect()
}
