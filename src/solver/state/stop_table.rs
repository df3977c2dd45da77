//! A part of a solution as a small problem of its own.
//!
//! Each task that the subproblem sets free is a *free stop*. Each stretch of a trip that lies
//! outside is fused into one *fixed stop*, so a move costs the same on a town and on a province.

use super::linked_trips::TripId;
use crate::graph::{Lists, Weight};
use crate::problem::timetable::Crew;
use crate::problem::{Task, TaskId};
use crate::rules::{Cost, Load, RouteSegment, Travel};
use crate::sectors::compactness::TeamId;
use crate::solver::distance_oracle::{Entry, Exit};
use crate::solver::model::{ModeId, Model};
use crate::solver::solution::{Solution, Team, Trip, Truck};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

crate::index::index_type!(
    /// A free stop, a fixed stop, or the head or tail of a trip.
    StopId
);
crate::index::index_type!(
    /// One mode of a stop, counted over all stops.
    StopModeId
);

/// The teams that one job may change.
#[derive(Clone, Default)]
pub struct Subproblem {
    /// An empty trip is one that may be put to use.
    pub teams: Vec<Team>,
    /// The tasks that may move; `None` is all of them.
    pub free: Option<FxHashSet<TaskId>>,
    /// Tasks that are on no trip yet.
    pub unrouted: Vec<TaskId>,
}

impl Subproblem {
    pub fn whole(solution: &Solution) -> Self {
        Self { teams: solution.teams.clone(), ..Self::default() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum StopKind {
    Free,
    Fixed,
}

pub struct StopInfo {
    pub load: Load,
    modes: Range<u32>,
    /// A fixed stop is never removed from its trip, though an exchange may carry it to another.
    pub is_free: bool,
    /// The rank of its first task.
    pub rank: u8,
    /// For a fixed stop of a model that tracks ranks: where its entries in `fixed_segments` start.
    first_segment: u32,
}

#[derive(Clone, Copy)]
pub struct StopMode {
    pub stop: StopId,
    pub entry: Entry,
    pub exit: Exit,
    /// The cost from entry to exit, for the first profile.
    pub cost: Cost,
}

/// A stop that is `deadhead` away, as long as it is served in this mode.
#[derive(Clone, Copy)]
pub struct Neighbour {
    pub stop: StopId,
    pub mode: StopModeId,
    pub deadhead: Weight,
}

pub struct TripInfo {
    pub team: TeamId,
    /// The depots at which it starts and ends.
    pub ends: [usize; 2],
    pub crew: Crew,
    /// Its stops before the search.
    pub initial_modes: Vec<StopModeId>,
}

pub struct TeamInfo {
    pub truck: Truck,
    /// The indices of its trips, in the order in which it drives them.
    pub trips: Range<usize>,
}

pub struct StopTable<'a> {
    pub model: &'a Model<'a>,
    /// The free and the fixed stops. The heads and tails of trips are numbered after these.
    pub stops: Vec<StopInfo>,
    pub free_stops: Vec<StopId>,
    /// The free stops that are on no trip before the search.
    pub unrouted: Vec<StopId>,
    /// The stop of each free task. Empty unless the model has territories.
    pub stop_of_task: FxHashMap<TaskId, StopId>,
    pub modes: Vec<StopMode>,
    /// By stop mode: the modes of the tasks that it serves, in order.
    task_modes: Lists<ModeId>,
    /// By stop mode, then by profile: the travel from entry to exit.
    travels: Vec<Travel>,
    /// By fixed stop, then by profile. Empty unless the model tracks ranks.
    fixed_segments: Vec<RouteSegment>,
    /// By stop mode, nearest first.
    pub successors: Lists<Neighbour>,
    /// By stop mode, nearest first.
    pub predecessors: Lists<Neighbour>,
    /// By stop: the stop itself if it is free, and then the free stops around it, nearest first.
    pub nearby_free_stops: Lists<StopId>,
    pub trips: Vec<TripInfo>,
    pub teams: Vec<TeamInfo>,
}

impl<'a> StopTable<'a> {
    pub fn new(model: &'a Model<'a>, subproblem: &Subproblem) -> Self {
        let mut table = Self {
            model,
            stops: Vec::new(),
            free_stops: Vec::new(),
            unrouted: Vec::new(),
            stop_of_task: FxHashMap::default(),
            modes: Vec::new(),
            task_modes: Lists::default(),
            travels: Vec::new(),
            fixed_segments: Vec::new(),
            successors: Lists::default(),
            predecessors: Lists::default(),
            nearby_free_stops: Lists::default(),
            trips: Vec::new(),
            teams: Vec::new(),
        };
        for team in &subproblem.teams {
            table.add_team(team, subproblem.free.as_ref());
        }
        for &task in &subproblem.unrouted {
            let mode = table.add_free_stop(model.nth_mode(task, 0));
            table.unrouted.push(table.mode(mode).stop);
        }
        table.list_neighbours();
        table.list_nearby_free_stops();
        table
    }

    /// Only for a free or a fixed stop.
    #[inline]
    pub fn stop(&self, id: StopId) -> &StopInfo {
        &self.stops[id.index()]
    }

    #[inline]
    pub fn mode(&self, id: StopModeId) -> &StopMode {
        &self.modes[id.index()]
    }

    #[inline]
    pub fn trip(&self, id: TripId) -> &TripInfo {
        &self.trips[id.index()]
    }

    #[inline]
    pub fn team(&self, id: TeamId) -> &TeamInfo {
        &self.teams[id.index()]
    }

    #[inline]
    pub fn trip_ids(&self) -> impl Iterator<Item = TripId> + use<> {
        (0..self.trips.len()).map(TripId::from)
    }

    #[inline]
    pub fn team_ids(&self) -> impl Iterator<Item = TeamId> + use<> {
        (0..self.teams.len()).map(TeamId::from)
    }

    #[inline]
    pub fn modes_of(&self, stop: StopId) -> impl ExactSizeIterator<Item = StopModeId> + use<> {
        self.stop(stop).modes.clone().map(StopModeId)
    }

    #[inline]
    pub fn first_mode(&self, stop: StopId) -> StopModeId {
        StopModeId(self.stop(stop).modes.start)
    }

    /// The same stop in the other direction. Only a reversible model has one for every mode.
    #[inline]
    pub fn mirrored(mode: StopModeId) -> StopModeId {
        StopModeId(mode.0 ^ 1)
    }

    /// The travel from a mode's entry to its exit.
    #[inline]
    pub fn travel(&self, mode: StopModeId, profile: usize) -> Travel {
        self.travels[mode.index() * self.model.distances.len() + profile]
    }

    #[inline]
    pub fn tasks_of(&self, mode: StopModeId) -> impl Iterator<Item = TaskId> {
        self.task_modes[mode.index()].iter().map(|&task_mode| self.model.task_of(task_mode))
    }

    /// The first task that a mode serves, which for a free stop is the only one.
    #[inline]
    pub fn first_task(&self, mode: StopModeId) -> &'a Task {
        self.model.task_in(self.task_modes[mode.index()][0])
    }

    /// The task of a free stop.
    #[inline]
    pub fn task_of(&self, stop: StopId) -> TaskId {
        self.model.task_of(self.task_modes[self.first_mode(stop).index()][0])
    }

    /// The tasks that a team had before the search.
    pub fn initial_tasks(&self, team: TeamId) -> impl Iterator<Item = TaskId> {
        let trips = &self.trips[self.team(team).trips.clone()];
        trips.iter().flat_map(|trip| &trip.initial_modes).flat_map(|&mode| self.tasks_of(mode))
    }

    /// Appends a stop to the totals of a stretch. The deadhead before it is the caller's to add.
    #[inline]
    pub fn append_to(&self, segment: &mut RouteSegment, mode: StopModeId, profile: usize) {
        let constraints = &self.model.constraints;
        let stop = self.stop(self.mode(mode).stop);
        if self.model.tracks_ranks && !stop.is_free {
            segment.append(constraints, &self.fixed_segments[stop.first_segment as usize + profile]);
            return;
        }
        segment.stops += 1;
        segment.load += stop.load;
        segment.travel += self.travel(mode, profile);
        if self.model.tracks_ranks {
            segment.finishes[usize::from(stop.rank)] = RouteSegment::finish_at(segment.travel.duration);
            if constraints.orders_ranks() {
                segment.order.serve(constraints, stop.rank.into(), self.first_task(mode).decimetres);
            }
        }
    }

    /// The trip that serves these stops, as a solution holds it.
    pub fn build_trip(&self, id: TripId, modes: impl Iterator<Item = StopModeId>) -> Trip {
        let trip = self.trip(id);
        let task_modes = modes.flat_map(|mode| &self.task_modes[mode.index()]).copied().collect();
        Trip::new(self.model, self.team(trip.team).truck, trip.ends, trip.crew, task_modes)
    }

    fn add_team(&mut self, team: &Team, free_tasks: Option<&FxHashSet<TaskId>>) {
        let model = self.model;
        let is_free = |mode: ModeId| {
            !model.task_in(mode).is_past && free_tasks.is_none_or(|free| free.contains(&model.task_of(mode)))
        };
        let id = TeamId::from(self.teams.len());
        let first_trip = self.trips.len();
        for trip in &team.trips {
            let mut initial_modes = Vec::new();
            for stretch in trip.modes.chunk_by(|&a, &b| !is_free(a) && !is_free(b)) {
                let first = stretch[0];
                let mode =
                    if is_free(first) { self.add_free_stop(first) } else { self.add_fixed_stop(stretch) };
                initial_modes.push(mode);
            }
            self.trips.push(TripInfo { team: id, ends: trip.ends, crew: trip.crew, initial_modes });
        }
        self.teams.push(TeamInfo { truck: team.truck, trips: first_trip..self.trips.len() });
    }

    /// Adds a stop with all modes of a task, and returns the stop mode that matches `task_mode`.
    fn add_free_stop(&mut self, task_mode: ModeId) -> StopModeId {
        let model = self.model;
        let task = model.task_of(task_mode);
        let stop = StopId::from(self.stops.len());
        let first_mode = self.modes.len() as u32;
        for mode in model.modes_of(task) {
            self.add_mode(&[mode], StopKind::Free);
        }
        self.free_stops.push(stop);
        if model.territories().is_some() {
            self.stop_of_task.insert(task, stop);
        }
        self.stops.push(StopInfo {
            load: model.load_of(task_mode),
            modes: first_mode..self.modes.len() as u32,
            is_free: true,
            rank: model.task_in(task_mode).rank as u8,
            first_segment: 0,
        });
        StopModeId(first_mode + task_mode.0 - model.nth_mode(task, 0).0)
    }

    /// Fuses a stretch of tasks into one stop, and returns the mode that drives it as it is.
    fn add_fixed_stop(&mut self, task_modes: &[ModeId]) -> StopModeId {
        let model = self.model;
        let first_mode = self.modes.len() as u32;
        let first_segment = self.fixed_segments.len() as u32;
        self.add_mode(task_modes, StopKind::Fixed);
        if model.reversible {
            let backwards: Vec<_> = task_modes.iter().rev().map(|&mode| model.mirrored(mode)).collect();
            self.add_mode(&backwards, StopKind::Fixed);
        }
        self.stops.push(StopInfo {
            load: task_modes.iter().map(|&mode| model.load_of(mode)).sum(),
            modes: first_mode..self.modes.len() as u32,
            is_free: false,
            rank: model.task_in(task_modes[0]).rank as u8,
            first_segment,
        });
        StopModeId(first_mode)
    }

    /// Adds a mode to the stop that is about to be added.
    fn add_mode(&mut self, task_modes: &[ModeId], kind: StopKind) {
        let model = self.model;
        let first_travel = self.travels.len();
        for profile in 0..model.distances.len() {
            let segment = segment_of(model, task_modes, profile);
            self.travels.push(segment.travel);
            if kind == StopKind::Fixed && model.tracks_ranks {
                self.fixed_segments.push(RouteSegment { stops: 1, ..segment });
            }
        }
        self.modes.push(StopMode {
            stop: StopId::from(self.stops.len()),
            entry: model.mode(task_modes[0]).entry,
            exit: model.mode(task_modes[task_modes.len() - 1]).exit,
            cost: self.travels[first_travel].cost,
        });
        self.task_modes.push(task_modes.iter().copied());
    }

    /// Narrows the model's lists of near task modes to those at which a stop starts or ends.
    fn list_neighbours(&mut self) {
        let with_task_modes =
            || (0..self.modes.len()).map(|mode| (&self.task_modes[mode], StopModeId::from(mode)));
        let by_first: FxHashMap<_, _> = with_task_modes().map(|(served, id)| (served[0], id)).collect();
        let by_last: FxHashMap<_, _> =
            with_task_modes().map(|(served, id)| (served[served.len() - 1], id)).collect();
        for own in &self.modes {
            let neighbour =
                |stop_modes: &FxHashMap<ModeId, StopModeId>, task_mode: ModeId, deadhead: Weight| {
                    let mode = *stop_modes.get(&task_mode)?;
                    let stop = self.modes[mode.index()].stop;
                    (stop != own.stop).then_some(Neighbour { stop, mode, deadhead })
                };
            let after = self.model.successors[own.exit.index()].iter();
            self.successors.push(after.filter_map(|&(mode, deadhead)| neighbour(&by_first, mode, deadhead)));
            let before = self.model.predecessors[own.entry.index()].iter();
            self.predecessors
                .push(before.filter_map(|&(mode, deadhead)| neighbour(&by_last, mode, deadhead)));
        }
    }

    fn list_nearby_free_stops(&mut self) {
        // By stop: the stop in whose list it was last put, so that no list holds it twice.
        let mut last_listed_for = vec![None; self.stops.len()];
        for stop in (0..self.stops.len()).map(StopId::from) {
            let mode = self.first_mode(stop).index();
            let mut neighbours: Vec<_> =
                self.successors[mode].iter().chain(&self.predecessors[mode]).collect();
            neighbours.sort_by_key(|neighbour| neighbour.deadhead);
            let nearby = std::iter::once(stop).chain(neighbours.iter().map(|neighbour| neighbour.stop));
            self.nearby_free_stops.push(nearby.filter(|other| {
                self.stops[other.index()].is_free
                    && last_listed_for[other.index()].replace(stop) != Some(stop)
            }));
        }
    }
}

/// The totals of some tasks that are served in a row, with the deadheads between them.
fn segment_of(model: &Model, task_modes: &[ModeId], profile: usize) -> RouteSegment {
    let mut segment = RouteSegment::default();
    let mut last_exit = None;
    for &mode in task_modes {
        if let Some(exit) = last_exit {
            segment.travel += model.deadhead(exit, model.mode(mode).entry, profile);
        }
        model.serve(&mut segment, mode, profile);
        last_exit = Some(model.mode(mode).exit);
    }
    segment
}
