//! Tasks, fleet and objective, free of geography. A map and a benchmark file both become a
//! [`Problem`], so one search serves both.
//!
//! [`roads`] builds a problem from a road network, and [`instance`] from a benchmark file.

pub mod commitments;
mod fleet;
pub mod instance;
mod known_teams;
mod link_weights;
pub mod relaxation;
pub mod roads;
mod task;
mod task_builder;
pub mod timetable;
mod truck_type;
mod turn_graph;

pub use task::{KnownTeam, Task, TaskId};
pub use truck_type::TruckType;

use crate::graph::{Graph, LinkId, PathWeight, Vertex};
use crate::rules::{Constraints, Cost, Load, Metric, Objective, Rule, RuleSet};

/// The roads as one type of truck drives them. All profiles share their vertices and links, and
/// differ only in the weights.
#[derive(Clone, Debug)]
pub struct Profile {
    pub graph: Graph,
    /// By link: the weight of serving it. The links that can be served come first in the graph.
    pub service: Vec<PathWeight>,
}

/// The road segments without their directions and turns. Territories are measured on these.
#[derive(Clone, Debug)]
pub struct Streets {
    /// Links `2 * segment` and `2 * segment + 1` run along a segment, one in each direction.
    pub graph: Graph,
    /// By depot: the node at which it stands.
    pub depot_nodes: Vec<Vertex>,
    /// By segment: whether it may be driven from its first node, and from its second.
    pub open: Vec<[bool; 2]>,
    /// By link of the problem's own graph: whether it leaves the first node of its segment.
    pub is_forward: Vec<bool>,
}

impl Streets {
    pub fn end_nodes(&self, segment: usize) -> [Vertex; 2] {
        let link = self.graph.links()[2 * segment];
        [link.tail, link.head]
    }

    /// The segment along which a link of [`Self::graph`] runs.
    pub fn segment_of(link: LinkId) -> usize {
        link.index() / 2
    }

    pub fn segment_count(&self) -> usize {
        self.graph.links().len() / 2
    }
}

/// Where trips start and end. A free link leads from `leave` to `arrive`, unless they are one vertex.
///
/// A site that serves several districts becomes one depot for each, so that no truck works in two.
#[derive(Clone, Copy, Debug)]
pub struct Depot {
    pub leave: Vertex,
    pub arrive: Vertex,
    /// Its index in [`Problem::supplies`]. The depots of one site share it.
    pub supply: usize,
}

/// How many trucks one open site can house, and how much material it can hand out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DepotSupply {
    pub trucks: usize,
    pub stock: Load,
}

impl DepotSupply {
    pub const UNLIMITED: Self = Self { trucks: usize::MAX, stock: Load::UNLIMITED };

    /// The most trucks that any one of these can house, and at least one.
    fn most_trucks(supplies: &[Self]) -> usize {
        supplies.iter().map(|supply| supply.trucks).max().unwrap_or(1).max(1)
    }
}

/// An arc routing problem. Every task can be reached from some depot, and that depot from the task.
#[derive(Clone, Debug)]
pub struct Problem {
    /// There is at least one, and the first is the least restricted.
    pub profiles: Vec<Profile>,
    /// A benchmark file has none.
    pub streets: Option<Streets>,
    pub tasks: Vec<Task>,
    pub depots: Vec<Depot>,
    /// One for each open site.
    pub supplies: Vec<DepotSupply>,
    pub fleet: Vec<TruckType>,
    pub objective: Objective,
    pub constraints: Constraints,
    pub metric: Metric,
    /// Whether some trucks had their names before the search.
    pub has_known_trucks: bool,
    /// Whether some of the known trucks are in the middle of a trip.
    pub has_trucks_underway: bool,
    /// A fixed cost, paid once by each trip that serves anything.
    pub route_cost: Cost,
}

impl Problem {
    /// The graph of the least restricted profile.
    pub fn graph(&self) -> &Graph {
        &self.profiles[0].graph
    }

    #[inline]
    pub fn task(&self, id: TaskId) -> &Task {
        &self.tasks[id.index()]
    }

    pub fn task_ids(&self) -> impl ExactSizeIterator<Item = TaskId> + Clone + use<> {
        (0..self.tasks.len()).map(TaskId::from)
    }

    /// Whether capacity is the only rule, and each truck makes one trip.
    pub fn is_plain(&self) -> bool {
        const PLAIN_RULES: RuleSet =
            RuleSet::of(&[Rule::Capacity, Rule::FleetSize, Rule::HomeDepot, Rule::MaxTrips]);
        self.constraints.in_force().is_within(PLAIN_RULES)
            && self.constraints.class_order.max_upgrade == 0
            && self.metric == Metric::CostOnly
            && self.profiles.len() == 1
            && !self.has_known_trucks
            && self.fleet.iter().all(|truck_type| truck_type.max_trips == 1)
    }

    /// Whether it asks for more than the least total cost within the trucks' capacity.
    pub fn has_side_constraints(&self) -> bool {
        !self.is_plain() || !self.objective.is_min_sum()
    }

    /// The same problem with each task pinned to the team that had it in the prior plan.
    pub fn pinned_to_former_teams(&self) -> Self {
        let mut problem = self.clone();
        for task in &mut problem.tasks {
            task.owner = task.owner.or(task.former_team);
        }
        problem
    }

    /// The largest type of truck of which a depot can have as many as it needs.
    pub fn unlimited_type(&self, depot: usize) -> Option<usize> {
        (0..self.fleet.len())
            .filter(|&index| self.fleet[index].count.is_none() && self.fleet[index].may_use(depot))
            .max_by_key(|&index| self.fleet[index].capacity)
    }

    /// The least that serving a task costs any truck.
    pub fn least_service(&self, task: &Task) -> Cost {
        self.profiles
            .iter()
            .flat_map(|profile| task.modes.iter().map(|link| profile.service[link.index()]))
            .min()
            .map_or(Cost::ZERO, |service| service.weight().into())
    }

    /// A lower bound on the cost: the service itself, and the fewest trips that can carry the load.
    pub fn least_cost(&self) -> Cost {
        let service: Cost = self.tasks.iter().map(|task| self.least_service(task)).sum();
        let load: Load = self.tasks.iter().map(|task| task.load).sum();
        let capacity = self.fleet.iter().map(|truck_type| truck_type.capacity.0).max().unwrap_or(1).max(1);
        let fewest_trips = (load.0 + capacity - 1) / capacity;
        service + Cost(self.route_cost.0 * fewest_trips)
    }
}
