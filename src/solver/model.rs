//! A problem prepared for searching: numbered modes, the gaps between them, and who is near whom.

use super::distance_oracle::{DistanceOracle, Entry, Exit, Places};
use super::landmarks::LandmarkBounds;
use super::strategy::Strategy;
use super::{Budget, round_trips};
use crate::graph::{Dijkstra, Direction, Flow, Graph, LinkId, Lists, UNREACHABLE, Vertex, Weight};
use crate::problem::{Problem, Task, TaskId};
use crate::rules::{Constraints, Cost, Load, Metric, Millis, Objective, RouteSegment, Rule, Service, Travel};
use crate::sectors::compactness::CompactnessModel;
use rayon::prelude::*;
use std::ops::Range;

/// How many near successors and predecessors are listed for each mode.
pub const NEIGHBOURS: usize = 32;

crate::index_type!(
    /// A mode of a task, counted over all tasks.
    ModeId
);

#[derive(Clone, Copy, Debug)]
pub struct ModeInfo {
    pub task: TaskId,
    pub link: LinkId,
    pub entry: Entry,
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
    /// The problem's terms, eased where not even a truck sent for one task could keep them.
    pub constraints: Constraints,
    pub metric: Metric,
    pub strategy: Strategy,
    /// Whether there is more to keep than capacity.
    pub has_side_constraints: bool,
    /// Whether it matters when, within a trip, each rank is served.
    pub tracks_ranks: bool,
    /// By profile.
    pub distances: Vec<DistanceOracle>,
    /// Under the gaps of the first profile.
    pub landmarks: LandmarkBounds,
    /// Where the model is ruled and has streets.
    pub compactness: Option<CompactnessModel<'a>>,
    /// By task, where the model is ruled: the quickest drive there and back.
    pub round_trip_durations: Vec<Millis>,
    pub modes: Vec<ModeInfo>,
    first_mode: Vec<u32>,
    /// Where each depot's trucks set out and come home.
    pub depots: Vec<DepotEnds>,
    /// By exit: the modes that start soonest after it, nearest first.
    pub successors: Lists<(ModeId, Weight)>,
    /// By entry: the modes that end soonest before it, nearest first.
    pub predecessors: Lists<(ModeId, Weight)>,
    /// Whether any stretch of a route costs the same backwards. Each task then has two modes.
    pub reversible: bool,
    /// The mean deadhead along a task: the yardstick for temperatures.
    pub mean_link_cost: f64,
    /// What a millisecond of driving usually costs.
    pub cost_per_milli: f64,
}

impl<'a> Model<'a> {
    pub fn new(problem: &'a Problem, budget: &Budget) -> Self {
        let strategy = Strategy::choose(problem, problem.tasks.len(), budget);
        let (graph, constraints) = (problem.graph(), &problem.constraints);
        let links = || problem.tasks.iter().flat_map(|task| &task.modes).map(|&link| graph.link(link));
        let order = graph.patch_order();
        let exits =
            Places::new(&order, links().map(|l| l.head).chain(problem.depots.iter().map(|d| d.leave)));
        let entries =
            Places::new(&order, links().map(|l| l.tail).chain(problem.depots.iter().map(|d| d.arrive)));
        let exit = |vertex| Exit(exits.number(vertex).unwrap_or_default());
        let entry = |vertex| Entry(entries.number(vertex).unwrap_or_default());
        let (mut modes, mut first_mode) = (Vec::new(), vec![0]);
        for task in problem.task_ids() {
            modes.extend(problem.task(task).modes.iter().map(|&link| ModeInfo {
                task,
                link,
                entry: entry(graph.link(link).tail),
                exit: exit(graph.link(link).head),
            }));
            first_mode.push(modes.len() as u32);
        }
        let (gaps, (successors, predecessors)): (Vec<_>, _) = rayon::join(
            || {
                problem
                    .profiles
                    .par_iter()
                    .map(|own| {
                        DistanceOracle::new(
                            &own.graph,
                            &exits,
                            &entries,
                            strategy.distance_table_rows,
                            problem.profiles.len(),
                        )
                    })
                    .collect()
            },
            || {
                let after = nearest(graph, &exits, links().map(|link| link.tail), Direction::Forward);
                (after, nearest(graph, &entries, links().map(|link| link.head), Direction::Backward))
            },
        );
        let open = modes.iter().filter(|mode| graph.link(mode.link).weight < UNREACHABLE);
        let along: Travel = open
            .map(|mode| problem.metric.travel(graph.path_weight(mode.link, graph.link(mode.link).weight)))
            .sum();
        let typical_link = (along.cost.0 as f64 / modes.len().max(1) as f64).max(1.0);
        let has_side_constraints = problem.has_side_constraints();
        let mut model = Self {
            constraints: constraints.clone(),
            metric: problem.metric,
            strategy,
            has_side_constraints,
            landmarks: if matches!(gaps[0], DistanceOracle::Table { .. }) {
                LandmarkBounds::default()
            } else {
                LandmarkBounds::new(graph, &exits, &entries)
            },
            tracks_ranks: constraints.needs().rank_finishes || problem.objective == Objective::Priority,
            compactness: problem.streets.as_ref().filter(|_| has_side_constraints).map(|streets| {
                CompactnessModel::new(problem, streets, typical_link, strategy.follows_giant_tour)
            }),
            round_trip_durations: Vec::new(),
            cost_per_milli: along.cost.0.max(1) as f64 / along.duration.0.max(1) as f64,
            depots: problem
                .depots
                .iter()
                .map(|depot| DepotEnds { leave: exit(depot.leave), arrive: entry(depot.arrive) })
                .collect(),
            reversible: !has_side_constraints && is_reversible(problem),
            mean_link_cost: typical_link,
            problem,
            distances: gaps,
            modes,
            first_mode,
            successors,
            predecessors,
        };
        if has_side_constraints {
            (model.round_trip_durations, model.constraints) =
                round_trips::durations_and_relaxed_constraints(problem);
        }
        model
    }

    /// Under compact territories, or where tasks have former teams.
    pub fn territories(&self) -> Option<&CompactnessModel<'a>> {
        self.compactness
            .as_ref()
            .filter(|_| self.constraints.has(Rule::Compact) || self.constraints.has(Rule::MaxMoved))
    }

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

    #[inline]
    pub fn deadhead(&self, from: Exit, to: Entry, profile: usize) -> Travel {
        self.metric.travel(self.distances[profile].path_weight(from, to))
    }

    #[inline]
    pub fn task_in(&self, id: ModeId) -> &Task {
        self.problem.task(self.task_of(id))
    }

    /// The modes in which a truck from this depot can do a task and get back.
    pub fn modes_from(&self, task: TaskId, depot: usize, profile: usize) -> impl Iterator<Item = ModeId> {
        let (DepotEnds { leave, arrive }, gaps) = (self.depots[depot], &self.distances[profile]);
        self.modes_of(task).filter(move |&id| {
            let mode = self.mode(id);
            self.service(id, profile).cost < UNREACHABLE.into()
                && gaps.is_reachable(leave, mode.entry)
                && gaps.is_reachable(mode.exit, arrive)
        })
    }

    #[inline]
    pub fn mode(&self, id: ModeId) -> &ModeInfo {
        &self.modes[id.index()]
    }

    pub fn task_of(&self, id: ModeId) -> TaskId {
        self.mode(id).task
    }

    pub fn load_of(&self, id: ModeId) -> Load {
        self.problem.task(self.task_of(id)).load
    }

    fn mode_range(&self, task: TaskId) -> Range<u32> {
        self.first_mode[task.index()]..self.first_mode[task.index() + 1]
    }

    pub fn modes_of(&self, task: TaskId) -> impl Iterator<Item = ModeId> + use<> {
        self.mode_range(task).map(ModeId)
    }

    /// The mode that a task lists in this place.
    pub fn nth_mode(&self, task: TaskId, place: usize) -> ModeId {
        ModeId(self.mode_range(task).start + place as u32)
    }

    /// The same task the other way round, in a reversible model.
    pub fn mirrored(&self, id: ModeId) -> ModeId {
        debug_assert!(self.reversible);
        ModeId(id.0 ^ 1)
    }

    pub fn deadhead_cost(&self, from: ModeId, to: ModeId) -> Cost {
        self.distances[0].get(self.mode(from).exit, self.mode(to).entry).into()
    }

    /// The tasks near either end of a mode, nearest first at each end.
    pub fn nearby_tasks(&self, id: ModeId) -> impl Iterator<Item = TaskId> {
        let mode = self.mode(id);
        let (after, before) = (&self.successors[mode.exit.index()], &self.predecessors[mode.entry.index()]);
        let both = (0..NEIGHBOURS).flat_map(|rank| after.get(rank).into_iter().chain(before.get(rank)));
        both.map(|&(near, _)| self.task_of(near))
    }
}

/// For each place, the nearest modes, where `mode_ends` gives the vertex at which each is met.
fn nearest(
    graph: &Graph,
    places: &Places,
    mode_ends: impl Iterator<Item = Vertex>,
    direction: Direction,
) -> Lists<(ModeId, Weight)> {
    let at = Lists::grouped(
        graph.vertex_count(),
        mode_ends.enumerate().map(|(id, v)| (v.index(), ModeId::from(id))),
    );
    let lists = places.vertices.par_iter().with_min_len(256).map_init(
        || Dijkstra::new(graph),
        |search, &place| {
            let mut found = Vec::with_capacity(NEIGHBOURS);
            search.explore(&[place], direction, |vertex, distance| {
                found.extend(
                    at[vertex.index()].iter().take(NEIGHBOURS - found.len()).map(|&mode| (mode, distance)),
                );
                if found.len() < NEIGHBOURS { Flow::Continue(()) } else { Flow::Break(()) }
            });
            found
        },
    );
    lists.collect::<Vec<_>>().into_iter().collect()
}

fn is_reversible(problem: &Problem) -> bool {
    let mirrored = problem.tasks.iter().all(|task| {
        let [there, back] = task.modes[..] else { return false };
        let (a, b) = (problem.graph().link(there), problem.graph().link(back));
        problem.profiles[0].service[there.index()] == problem.profiles[0].service[back.index()]
            && a.tail == b.head
            && a.head == b.tail
    });
    mirrored
        && problem.depots.iter().all(|depot| depot.leave == depot.arrive)
        && problem.graph().is_symmetric()
}
