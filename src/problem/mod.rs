//! Tasks, fleet and objective, free of geography. A map and a benchmark file both become a
//! [`Problem`], so one search serves both.

pub mod commitments;
mod fleet;
pub mod instance;
mod known_teams;
pub mod relaxation;
pub mod roads;
mod tasks;
pub mod timetable;
mod turn_graph;

use crate::graph::{Graph, LinkId, PathWeight, Vertex};
use crate::rules::{Constraints, Cost, Load, Metric, Millis, Objective, Rule, RuleSet};

crate::index_type!(
    /// A task of a [`Problem`].
    TaskId
);

/// A team whose trucks are known by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KnownTeam(u32);

impl From<usize> for KnownTeam {
    fn from(team: usize) -> Self {
        Self(team as u32)
    }
}

/// One pass over one road, or the passes of one direction that trucks make side by side.
#[derive(Clone, Debug)]
pub struct Task {
    /// The links that do it, of which exactly one is driven.
    pub modes: Vec<LinkId>,
    /// For each truck that takes part.
    pub load: Load,
    /// Its class. If the fleet cannot do everything, the highest numbers are left first.
    pub class: usize,
    /// Classes that the rules treat alike share a rank, which is below [`RANKS`].
    pub rank: usize,
    /// How many trucks do it together.
    pub width: usize,
    /// At least 1, unless it is past.
    pub decimetres: u32,
    /// Its place among the blocks of the [`Streets`].
    pub segment: usize,
    /// The depot whose trucks must do it.
    pub depot: Option<usize>,
    /// The team that must do it, and the one that loses it only at a price.
    pub owner: Option<KnownTeam>,
    pub former_team: Option<KnownTeam>,
    /// Whether it stands for what its owner has already driven, and so opens that truck's day.
    pub is_past: bool,
}

impl Task {
    /// Its decimetres, if this is another team than the one that had it.
    #[inline]
    pub fn reassigned(&self, team: Option<KnownTeam>) -> i64 {
        if self.former_team.is_some() && self.former_team != team {
            i64::from(self.decimetres) * self.width as i64
        } else {
            0
        }
    }
}

impl Default for Task {
    fn default() -> Self {
        Self {
            modes: Vec::new(),
            load: Load::ZERO,
            class: 0,
            rank: 0,
            width: 1,
            decimetres: 1,
            segment: 0,
            depot: None,
            owner: None,
            former_team: None,
            is_past: false,
        }
    }
}

/// The roads as one kind of truck drives them. All profiles share their vertices and links.
#[derive(Clone, Debug)]
pub struct Profile {
    pub graph: Graph,
    /// By link: the price of serving it.
    pub service: Vec<PathWeight>,
}

/// The roads without their directions and turns, which is how a territory is seen.
#[derive(Clone, Debug)]
pub struct Streets {
    /// Links `2 * block` and `2 * block + 1` run along a block, each way.
    pub graph: Graph,
    /// By depot: where it stands.
    pub depot_nodes: Vec<Vertex>,
    /// By block: whether it may be driven from its first corner, and from its second.
    pub open: Vec<[bool; 2]>,
    /// By link of the problem's own graph: whether it leaves its block's first corner.
    pub is_forward: Vec<bool>,
}

impl Streets {
    pub fn end_nodes(&self, block: usize) -> [Vertex; 2] {
        let link = self.graph.links()[2 * block];
        [link.tail, link.head]
    }

    pub fn segment_count(&self) -> usize {
        self.graph.links().len() / 2
    }
}

/// Where routes start and end. A free link leads from `leave` to `arrive`, unless they are one.
#[derive(Clone, Copy, Debug)]
pub struct Depot {
    pub leave: Vertex,
    pub arrive: Vertex,
    /// A yard with several districts is a depot for each, so that no truck works in two.
    pub supply: usize,
}

/// What one yard can supply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DepotSupply {
    pub trucks: usize,
    pub stock: Load,
}

impl DepotSupply {
    pub const UNLIMITED: Self = Self { trucks: usize::MAX, stock: Load::UNLIMITED };
}

#[derive(Clone, Debug)]
pub struct TruckType {
    pub capacity: Load,
    /// `None` is as many as needed.
    pub count: Option<usize>,
    /// `None` is wherever the planner needs it.
    pub depot: Option<usize>,
    /// How many depots after that one share its yard.
    pub extra_depots: usize,
    pub profile: usize,
    /// The most trips that one truck makes.
    pub max_trips: usize,
    /// Whether it stops at a depot between trips. If not, its trips only mark where crews change.
    pub reloads: bool,
    /// The time between two trips.
    pub turnaround: Millis,
    /// How many trucks always work as this one.
    pub trucks_abreast: usize,
    /// The classes that it may not serve.
    pub barred_classes: Vec<usize>,
    /// Where the type stands for one known team.
    pub known_team: Option<KnownTeam>,
    pub has_pins: bool,
    /// Whether it is called up only where the known trucks will not do.
    pub is_reserve: bool,
    /// When its first trip starts.
    pub ready: Millis,
}

impl Default for TruckType {
    fn default() -> Self {
        Self {
            capacity: Load::UNLIMITED,
            count: None,
            depot: None,
            extra_depots: 0,
            profile: 0,
            max_trips: 1,
            reloads: true,
            turnaround: Millis::ZERO,
            trucks_abreast: 1,
            barred_classes: Vec::new(),
            known_team: None,
            has_pins: false,
            is_reserve: false,
            ready: Millis::ZERO,
        }
    }
}

impl TruckType {
    pub fn may_use(&self, depot: usize) -> bool {
        self.depot.is_none_or(|own| (own..=own + self.extra_depots).contains(&depot))
    }

    /// Whether so many of these together may do a task.
    #[inline]
    pub fn may_do(&self, task: &Task, together: usize) -> bool {
        task.width <= together * self.trucks_abreast
            && task.owner.is_none_or(|owner| self.known_team == Some(owner))
            && (task.is_past || !self.barred_classes.contains(&task.class))
    }
}

/// Every task can be reached from some depot, and that depot from the task.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The first is the least restricted.
    pub profiles: Vec<Profile>,
    /// A benchmark file has none.
    pub streets: Option<Streets>,
    pub tasks: Vec<Task>,
    pub depots: Vec<Depot>,
    pub supplies: Vec<DepotSupply>,
    pub fleet: Vec<TruckType>,
    pub objective: Objective,
    pub constraints: Constraints,
    pub metric: Metric,
    /// Whether some trucks had their names before the search, and whether some of those are on the road.
    pub has_known_trucks: bool,
    pub has_trucks_underway: bool,
    /// Paid once by each route that serves anything.
    pub route_cost: Cost,
}

impl Problem {
    pub fn graph(&self) -> &Graph {
        &self.profiles[0].graph
    }

    #[inline]
    pub fn task(&self, id: TaskId) -> &Task {
        &self.tasks[id.index()]
    }

    pub fn task_ids(&self) -> impl ExactSizeIterator<Item = TaskId> + use<> {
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
            && self.fleet.iter().all(|kind| kind.max_trips == 1)
    }

    /// Whether there is more to it than the least total cost within the trucks' capacity.
    pub fn has_side_constraints(&self) -> bool {
        !self.is_plain() || !self.objective.is_min_sum()
    }

    /// The same problem with each task bound to the team that had it.
    pub fn pinned_to_former_teams(&self) -> Self {
        let mut problem = self.clone();
        problem.tasks.iter_mut().for_each(|task| task.owner = task.owner.or(task.former_team));
        problem
    }

    /// The largest type of truck of which a depot can have as many as it needs.
    pub fn unlimited_type(&self, depot: usize) -> Option<usize> {
        let endless = (0..self.fleet.len())
            .filter(|&kind| self.fleet[kind].count.is_none() && self.fleet[kind].may_use(depot));
        endless.max_by_key(|&kind| self.fleet[kind].capacity)
    }

    /// The least that serving a task costs any truck.
    pub fn least_service(&self, task: &Task) -> Cost {
        let prices =
            self.profiles.iter().flat_map(|own| task.modes.iter().map(|link| own.service[link.index()]));
        prices.min().map_or(Cost::ZERO, |path_weight| path_weight.weight().into())
    }

    /// A cost that no plan can beat: the service itself, and the fewest routes that carry it.
    pub fn least_cost(&self) -> Cost {
        let service: Cost = self.tasks.iter().map(|task| self.least_service(task)).sum();
        let load: Load = self.tasks.iter().map(|task| task.load).sum();
        let largest = self.fleet.iter().map(|truck| truck.capacity.0).max().unwrap_or(1).max(1);
        service + Cost(self.route_cost.0 * ((load.0 + largest - 1) / largest))
    }
}
