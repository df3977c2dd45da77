//! Tasks, fleet and objective, free of geography. A map and a benchmark file both become a
//! [`Problem`], so one search serves both.

pub mod instance;
pub mod roads;
pub mod rules;

use crate::graph::{Graph, LinkId, Vertex, Weight};
use derive_more::{Add, AddAssign, Neg, Sub, SubAssign, Sum};

/// What the objective counts: centimetres, milliseconds, or a benchmark's own unit.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Add, AddAssign, Sub, SubAssign, Neg, Sum,
)]
pub struct Cost(pub i64);

impl Cost {
    pub const ZERO: Self = Self(0);
}

impl From<Weight> for Cost {
    #[inline]
    fn from(weight: Weight) -> Self {
        Self(weight.into())
    }
}

/// What a truck carries: grams, or a benchmark's own unit.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Add, AddAssign, Sub, SubAssign, Sum,
)]
pub struct Load(pub i64);

impl Load {
    pub const ZERO: Self = Self(0);
    /// More than any plan carries, and small enough to add up.
    pub const UNLIMITED: Self = Self(1 << 50);

    /// How far this load is over a capacity, or zero.
    #[inline]
    pub fn over(self, capacity: Self) -> Self {
        (self - capacity).max(Self::ZERO)
    }
}

crate::index_type!(
    /// A task of a [`Problem`].
    TaskId
);

/// One way to do a task: a link, driven at the price of serving it.
#[derive(Clone, Copy, Debug)]
pub struct Mode {
    pub link: LinkId,
    pub cost: Cost,
}

/// One pass over one road.
#[derive(Clone, Debug)]
pub struct Task {
    /// At least one. Exactly one of them is driven.
    pub modes: Vec<Mode>,
    pub load: Load,
    /// If the fleet cannot do everything, tasks with the highest number are left first.
    pub priority: usize,
}

/// Where routes start and end. A free link leads from `leave` to `arrive`, unless they are one.
#[derive(Clone, Copy, Debug)]
pub struct Depot {
    pub leave: Vertex,
    pub arrive: Vertex,
}

#[derive(Clone, Debug)]
pub struct TruckType {
    pub capacity: Load,
    /// `None` is as many as needed.
    pub count: Option<usize>,
    /// `None` is wherever the planner needs it.
    pub depot: Option<usize>,
}

impl TruckType {
    pub fn may_use(&self, depot: usize) -> bool {
        self.depot.is_none_or(|own| own == depot)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objective {
    /// The least cost over all routes together.
    Total,
    /// The least cost of the longest route, and then the least total.
    Longest,
}

/// Every task can be reached from some depot, and that depot from the task.
#[derive(Clone, Debug)]
pub struct Problem {
    pub graph: Graph,
    pub tasks: Vec<Task>,
    pub depots: Vec<Depot>,
    pub fleet: Vec<TruckType>,
    pub objective: Objective,
    /// Paid once by each route that serves anything.
    pub route_cost: Cost,
}

impl Problem {
    pub fn task(&self, id: TaskId) -> &Task {
        &self.tasks[id.index()]
    }

    pub fn task_ids(&self) -> impl Iterator<Item = TaskId> + use<> {
        (0..self.tasks.len()).map(TaskId::from)
    }

    /// The largest type of truck of which a depot can have as many as it needs.
    pub fn endless_type(&self, depot: usize) -> Option<usize> {
        let endless = (0..self.fleet.len())
            .filter(|&kind| self.fleet[kind].count.is_none() && self.fleet[kind].may_use(depot));
        endless.max_by_key(|&kind| self.fleet[kind].capacity)
    }

    /// A cost that no plan can beat: the service itself, and the fewest routes that carry it.
    pub fn least_cost(&self) -> Cost {
        let service = self.tasks.iter().filter_map(|task| task.modes.iter().map(|mode| mode.cost).min());
        let load: Load = self.tasks.iter().map(|task| task.load).sum();
        let largest = self.fleet.iter().map(|truck| truck.capacity.0).max().unwrap_or(1).max(1);
        service.sum::<Cost>() + Cost(self.route_cost.0 * ((load.0 + largest - 1) / largest))
    }
}
