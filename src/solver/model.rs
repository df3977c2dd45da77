//! A problem prepared for searching: its modes numbered, the deadhead between them, and which are near which.

use super::distance_oracle::{DistanceOracle, Entry, Exit, VertexNumbering};
use super::landmarks::LandmarkBounds;
use super::strategy::Strategy;
use super::{Budget, round_trips};
use crate::graph::{Dijkstra, Direction, Flow, Graph, Link, LinkId, Lists, UNREACHABLE, Vertex, Weight};
use crate::problem::{Problem, Task, TaskId};
use crate::rules::{Constraints, Cost, Load, Metric, Millis, Objective, RouteSegment, Rule, Service, Travel};
use crate::sectors::compactness::CompactnessModel;
use rayon::prelude::*;
use std::ops::Range;

/// How many near successors and predecessors are listed for each mode.
pub const NEIGHBOURS: usize = 32;
/// Each thread allocates a search of its own, which pays only if it has this many to run.
const MIN_SEARCHES_PER_THREAD: usize = 256;

crate::index::index_type!(
    /// One way to serve a task. The modes of all tasks are numbered together, task by task.
    ModeId
);

#[derive(Clone, Copy, Debug)]
pub struct ModeInfo {
    pub task: TaskId,
    pub link: LinkId,
    /// Where the link starts.
    pub entry: Entry,
    /// Where the link ends.
    pub exit: Exit,
}

/// Where a depot's trucks set out, and where they come back.
#[derive(Clone, Copy, Debug)]
pub struct DepotEnds {
    pub leave: Exit,
    pub arrive: Entry,
}

pub struct Model<'a> {
    pub problem: &'a Problem,
    /// The problem's constraints, relaxed where not even a truck sent for one task could keep them.
    pub constraints: Constraints,
    pub metric: Metric,
    pub strategy: Strategy,
    /// Whether there is more to keep than capacity.
    pub has_side_constraints: bool,
    /// Whether it matters when, within a trip, each rank is served.
    pub tracks_ranks: bool,
    /// By profile: the deadhead from any exit to any entry.
    pub distances: Vec<DistanceOracle>,
    /// Lower bounds on the distances of the first profile. They are zero where those are in a table.
    pub landmarks: LandmarkBounds,
    /// Set if the problem has side constraints and streets. See also [`Model::territories`].
    pub compactness: Option<CompactnessModel<'a>>,
    /// By task: the quickest trip that serves it alone. It is empty without side constraints.
    pub round_trip_durations: Vec<Millis>,
    pub modes: Vec<ModeInfo>,
    /// By task: the number of its first mode. One more entry ends the last task's modes.
    first_mode: Vec<u32>,
    pub depots: Vec<DepotEnds>,
    /// By exit: the modes that start soonest after it, with the deadhead to each, nearest first.
    pub successors: Lists<(ModeId, Weight)>,
    /// By entry: the modes that end soonest before it, with the deadhead from each, nearest first.
    pub predecessors: Lists<(ModeId, Weight)>,
    /// Whether any stretch of a trip costs the same backwards. Each task then has two modes.
    pub reversible: bool,
    /// The mean cost of deadheading along a task. Temperatures and penalties are multiples of it.
    pub mean_link_cost: f64,
    /// What a millisecond of driving costs on average.
    pub cost_per_milli: f64,
}

impl<'a> Model<'a> {
    pub fn new(problem: &'a Problem, budget: &Budget) -> Self {
        let strategy = Strategy::choose(problem, problem.tasks.len(), budget);
        let graph = problem.graph();
        let endpoints = Endpoints::new(problem);
        let modes = endpoints.modes(problem);
        let (distances, (successors, predecessors)) = rayon::join(
            || endpoints.distances(problem, strategy.distance_table_rows),
            || endpoints.successors_and_predecessors(problem),
        );
        // Looking a distance up in a table is quicker than bounding it.
        let landmarks = match distances[0] {
            DistanceOracle::Table(_) => LandmarkBounds::default(),
            DistanceOracle::HubLabels(_) => LandmarkBounds::new(graph, &endpoints.exits, &endpoints.entries),
        };
        let along_modes = deadhead_along(problem, &modes);
        let mean_link_cost = (along_modes.cost.0 as f64 / modes.len().max(1) as f64).max(1.0);
        let depots = problem.depots.iter().map(|depot| DepotEnds {
            leave: endpoints.exit(depot.leave),
            arrive: endpoints.entry(depot.arrive),
        });
        let has_side_constraints = problem.has_side_constraints();
        let mut model = Self {
            problem,
            constraints: problem.constraints.clone(),
            metric: problem.metric,
            strategy,
            has_side_constraints,
            tracks_ranks: problem.constraints.needs().rank_finishes
                || problem.objective == Objective::Priority,
            distances,
            landmarks,
            compactness: None,
            round_trip_durations: Vec::new(),
            modes,
            first_mode: first_modes(problem),
            depots: depots.collect(),
            successors,
            predecessors,
            reversible: !has_side_constraints && is_reversible(problem),
            mean_link_cost,
            cost_per_milli: along_modes.cost.0.max(1) as f64 / along_modes.duration.0.max(1) as f64,
        };
        if has_side_constraints {
            model.compactness = problem.streets.as_ref().map(|streets| {
                CompactnessModel::new(problem, streets, mean_link_cost, strategy.follows_giant_tour)
            });
            (model.round_trip_durations, model.constraints) =
                round_trips::durations_and_relaxed_constraints(problem);
        }
        model
    }

    /// The compactness model, if its penalty counts: under compact territories, or where tasks have former teams.
    pub fn territories(&self) -> Option<&CompactnessModel<'a>> {
        let is_priced = self.constraints.has(Rule::Compact) || self.constraints.has(Rule::MaxMoved);
        if is_priced { self.compactness.as_ref() } else { None }
    }

    /// The travel of serving a task in this mode.
    #[inline]
    pub fn service(&self, id: ModeId, profile: usize) -> Travel {
        self.metric.travel(self.problem.profiles[profile].service[self.mode(id).link.index()])
    }

    /// Appends the service of a task to a segment. The deadhead before it is the caller's to add.
    #[inline]
    pub fn serve(&self, segment: &mut RouteSegment, id: ModeId, profile: usize) {
        let Task { load, rank, decimetres, .. } = *self.task_in(id);
        segment
            .serve(&self.constraints, Service { load, rank, decimetres, travel: self.service(id, profile) });
    }

    /// The travel along the cheapest path. Its cost is [`UNREACHABLE`] if there is none.
    #[inline]
    pub fn deadhead(&self, from: Exit, to: Entry, profile: usize) -> Travel {
        self.metric.travel(self.distances[profile].path_weight(from, to))
    }

    /// The cost of the deadhead between two modes, for the least restricted truck.
    pub fn deadhead_cost(&self, from: ModeId, to: ModeId) -> Cost {
        self.distances[0].get(self.mode(from).exit, self.mode(to).entry).into()
    }

    #[inline]
    pub fn mode(&self, id: ModeId) -> &ModeInfo {
        &self.modes[id.index()]
    }

    /// The task that a mode serves.
    #[inline]
    pub fn task_in(&self, id: ModeId) -> &Task {
        self.problem.task(self.task_of(id))
    }

    /// The id of the task that a mode serves.
    pub fn task_of(&self, id: ModeId) -> TaskId {
        self.mode(id).task
    }

    pub fn load_of(&self, id: ModeId) -> Load {
        self.task_in(id).load
    }

    fn mode_range(&self, task: TaskId) -> Range<u32> {
        self.first_mode[task.index()]..self.first_mode[task.index() + 1]
    }

    pub fn modes_of(&self, task: TaskId) -> impl Iterator<Item = ModeId> + use<> {
        self.mode_range(task).map(ModeId)
    }

    /// The modes in which a truck from this depot can serve a task and get back.
    pub fn modes_from(&self, task: TaskId, depot: usize, profile: usize) -> impl Iterator<Item = ModeId> {
        let DepotEnds { leave, arrive } = self.depots[depot];
        let distances = &self.distances[profile];
        self.modes_of(task).filter(move |&id| {
            let mode = self.mode(id);
            self.service(id, profile).cost < UNREACHABLE.into()
                && distances.is_reachable(leave, mode.entry)
                && distances.is_reachable(mode.exit, arrive)
        })
    }

    /// The mode at this index in [`Task::modes`].
    pub fn nth_mode(&self, task: TaskId, index: usize) -> ModeId {
        ModeId(self.mode_range(task).start + index as u32)
    }

    /// The same task in the other direction. The model must be reversible.
    pub fn mirrored(&self, id: ModeId) -> ModeId {
        debug_assert!(self.reversible);
        ModeId(id.0 ^ 1)
    }

    /// The tasks near the two ends of a mode, nearest first and from each end in turn. A task may repeat.
    pub fn nearby_tasks(&self, id: ModeId) -> impl Iterator<Item = TaskId> {
        let mode = self.mode(id);
        let after = &self.successors[mode.exit.index()];
        let before = &self.predecessors[mode.entry.index()];
        let both = (0..NEIGHBOURS).flat_map(|index| after.get(index).into_iter().chain(before.get(index)));
        both.map(|&(near, _)| self.task_of(near))
    }
}

/// The vertices at which a deadhead can start, and those at which one can end.
struct Endpoints {
    exits: VertexNumbering,
    entries: VertexNumbering,
}

impl Endpoints {
    fn new(problem: &Problem) -> Self {
        let order = problem.graph().locality_order();
        let exits =
            mode_links(problem).map(|link| link.head).chain(problem.depots.iter().map(|depot| depot.leave));
        let entries =
            mode_links(problem).map(|link| link.tail).chain(problem.depots.iter().map(|depot| depot.arrive));
        Self { exits: VertexNumbering::new(&order, exits), entries: VertexNumbering::new(&order, entries) }
    }

    fn exit(&self, vertex: Vertex) -> Exit {
        Exit(self.exits.number(vertex).unwrap_or_default())
    }

    fn entry(&self, vertex: Vertex) -> Entry {
        Entry(self.entries.number(vertex).unwrap_or_default())
    }

    fn modes(&self, problem: &Problem) -> Vec<ModeInfo> {
        let mut modes = Vec::new();
        for task in problem.task_ids() {
            for &link in &problem.task(task).modes {
                let Link { tail, head, .. } = problem.graph().link(link);
                modes.push(ModeInfo { task, link, entry: self.entry(tail), exit: self.exit(head) });
            }
        }
        modes
    }

    /// One oracle for each profile.
    fn distances(&self, problem: &Problem, max_table_rows: usize) -> Vec<DistanceOracle> {
        let oracles = problem.profiles.par_iter().map(|profile| {
            DistanceOracle::new(
                &profile.graph,
                &self.exits,
                &self.entries,
                max_table_rows,
                problem.profiles.len(),
            )
        });
        oracles.collect()
    }

    fn successors_and_predecessors(&self, problem: &Problem) -> (NearModes, NearModes) {
        let graph = problem.graph();
        let successors =
            nearest_modes(graph, &self.exits, mode_links(problem).map(|link| link.tail), Direction::Forward);
        let predecessors = nearest_modes(
            graph,
            &self.entries,
            mode_links(problem).map(|link| link.head),
            Direction::Backward,
        );
        (successors, predecessors)
    }
}

type NearModes = Lists<(ModeId, Weight)>;

/// The link of each mode, in the order of their numbers.
fn mode_links(problem: &Problem) -> impl Iterator<Item = Link> + Clone {
    problem.tasks.iter().flat_map(|task| &task.modes).map(|&link| problem.graph().link(link))
}

fn first_modes(problem: &Problem) -> Vec<u32> {
    let mut first_modes = vec![0];
    let mut count = 0;
    for task in &problem.tasks {
        count += task.modes.len() as u32;
        first_modes.push(count);
    }
    first_modes
}

/// The total travel of deadheading along each mode that can be deadheaded.
fn deadhead_along(problem: &Problem, modes: &[ModeInfo]) -> Travel {
    let graph = problem.graph();
    modes
        .iter()
        .filter(|mode| graph.link(mode.link).weight < UNREACHABLE)
        .map(|mode| problem.metric.travel(graph.path_weight(mode.link, graph.link(mode.link).weight)))
        .sum()
}

/// The nearest modes to each of the `origins`. `mode_vertices` has the vertex at which each mode is met.
fn nearest_modes(
    graph: &Graph,
    origins: &VertexNumbering,
    mode_vertices: impl Iterator<Item = Vertex> + Clone,
    direction: Direction,
) -> NearModes {
    let numbered = mode_vertices.enumerate().map(|(id, vertex)| (vertex.index(), ModeId::from(id)));
    let modes_at = Lists::grouped(graph.vertex_count(), numbered);
    let lists = origins.vertices.par_iter().with_min_len(MIN_SEARCHES_PER_THREAD).map_init(
        || Dijkstra::new(graph),
        |search, &origin| {
            let mut found = Vec::with_capacity(NEIGHBOURS);
            search.explore(&[origin], direction, |vertex, distance| {
                let wanted = NEIGHBOURS - found.len();
                found.extend(modes_at[vertex.index()].iter().take(wanted).map(|&mode| (mode, distance)));
                if found.len() < NEIGHBOURS { Flow::Continue(()) } else { Flow::Break(()) }
            });
            found
        },
    );
    lists.collect::<Vec<_>>().into_iter().collect()
}

/// Whether the problem is undirected: each task and each path costs the same in both directions.
fn is_reversible(problem: &Problem) -> bool {
    let service = &problem.profiles[0].service;
    let is_undirected = |task: &Task| {
        let [there, back] = task.modes[..] else { return false };
        let [a, b] = [there, back].map(|link| problem.graph().link(link));
        service[there.index()] == service[back.index()] && a.tail == b.head && a.head == b.tail
    };
    problem.tasks.iter().all(is_undirected)
        && problem.depots.iter().all(|depot| depot.leave == depot.arrive)
        && problem.graph().is_symmetric()
}
