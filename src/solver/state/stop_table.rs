//! A part of a plan as a small problem of its own.
//!
//! Tasks inside the region are free to move. Each stretch of a route that lies outside is
//! folded into one fixed stop, so a move costs the same on a town and on a province.

use crate::graph::{Lists, Weight};
use crate::problem::TaskId;
use crate::problem::timetable::Crew;
use crate::rules::{Cost, Load, RouteSegment, Travel};
use crate::sectors::compactness::TeamId;
use crate::solver::distance_oracle::{Entry, Exit};
use crate::solver::model::{ModeId, Model};
use crate::solver::solution::{Solution, Team, Trip, Truck};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

crate::index_type!(
    /// A task, a folded stretch, or one end of a route.
    StopId
);
crate::index_type!(
    /// One way to drive a stop.
    StopModeId
);

/// The routes that one job may change.
#[derive(Clone, Default)]
pub struct Subproblem {
    /// An empty trip is one that may be put to use.
    pub teams: Vec<Team>,
    /// The tasks that may move; `None` is all of them.
    pub free: Option<FxHashSet<TaskId>>,
    /// Tasks that are on no route yet.
    pub unrouted: Vec<TaskId>,
}

impl Subproblem {
    pub fn whole(solution: &Solution) -> Self {
        Self { teams: solution.teams.clone(), ..Self::default() }
    }
}

pub struct StopInfo {
    pub load: Load,
    pub modes: Range<u32>,
    /// False for a folded stretch.
    pub is_free: bool,
    /// That of its first task.
    pub rank: u8,
    /// For a folded stretch of a ranked model: where its tallies start.
    trip_totals: u32,
}

/// A trip as it came.
pub struct TripInfo {
    pub team: TeamId,
    pub ends: [usize; 2],
    pub crew: Crew,
    pub initial_modes: Vec<StopModeId>,
}

#[derive(Clone, Copy)]
pub struct StopMode {
    pub stop: StopId,
    pub entry: Entry,
    pub exit: Exit,
    /// For the first profile.
    pub cost: Cost,
}

/// A stop that is `deadhead` away, as long as it is driven this way.
#[derive(Clone, Copy)]
pub struct Neighbour {
    pub stop: StopId,
    pub mode: StopModeId,
    pub deadhead: Weight,
}

pub struct StopTable<'a> {
    pub model: &'a Model<'a>,
    /// By stop. The ends of routes are numbered after these.
    pub stops: Vec<StopInfo>,
    pub free_stops: Vec<StopId>,
    pub modes: Vec<StopMode>,
    /// By way: the modes that it drives.
    pub task_modes: Lists<ModeId>,
    /// By way, then by profile.
    drives: Vec<Travel>,
    /// By folded stretch, then by profile.
    trip_totals: Vec<RouteSegment>,
    /// Under compact territories, by task.
    pub stop_of_task: FxHashMap<TaskId, StopId>,
    /// By way, nearest first.
    pub successors: Lists<Neighbour>,
    pub predecessors: Lists<Neighbour>,
    /// By stop: itself, then the free stops around it.
    pub nearby_free_stops: Lists<StopId>,
    /// Those of one team follow each other.
    pub trips: Vec<TripInfo>,
    pub teams: Vec<(Truck, Range<usize>)>,
    pub unrouted: Vec<StopId>,
}

impl<'a> StopTable<'a> {
    pub fn new(model: &'a Model<'a>, share: &Subproblem) -> Self {
        let mut table = Self {
            model,
            stops: Vec::new(),
            free_stops: Vec::new(),
            modes: Vec::new(),
            task_modes: Lists::default(),
            successors: Lists::default(),
            predecessors: Lists::default(),
            nearby_free_stops: Lists::default(),
            trips: Vec::new(),
            teams: Vec::new(),
            drives: Vec::new(),
            trip_totals: Vec::new(),
            stop_of_task: FxHashMap::default(),
            unrouted: Vec::new(),
        };
        let is_free = |&mode: &ModeId| {
            !model.task_in(mode).is_past
                && share.free.as_ref().is_none_or(|free| free.contains(&model.task_of(mode)))
        };
        for (team, trip) in share
            .teams
            .iter()
            .enumerate()
            .flat_map(|(team, own)| own.trips.iter().map(move |trip| (team, trip)))
        {
            let stretches = trip.modes.chunk_by(|a, b| !is_free(a) && !is_free(b));
            let modes =
                stretches.map(|s| if is_free(&s[0]) { table.add_task(s[0]) } else { table.add_folded(s) });
            let modes = modes.collect();
            table.trips.push(TripInfo {
                team: TeamId::from(team),
                ends: trip.ends,
                crew: trip.crew,
                initial_modes: modes,
            });
        }
        for team in &share.teams {
            let first = table.teams.last().map_or(0, |(_, routes)| routes.end);
            table.teams.push((team.truck, first..first + team.trips.len()));
        }
        for &task in &share.unrouted {
            let mode = table.add_task(model.nth_mode(task, 0));
            table.unrouted.push(table.mode(mode).stop);
        }
        table.find_neighbours();
        table
    }

    #[inline]
    pub fn mode(&self, id: StopModeId) -> &StopMode {
        &self.modes[id.index()]
    }

    #[inline]
    pub fn modes_of(&self, stop: StopId) -> impl ExactSizeIterator<Item = StopModeId> + use<> {
        self.stops[stop.index()].modes.clone().map(StopModeId)
    }

    /// The same stop the other way round, in a reversible model.
    #[inline]
    pub fn mirrored(mode: StopModeId) -> StopModeId {
        StopModeId(mode.0 ^ 1)
    }

    #[inline]
    pub fn travel(&self, mode: StopModeId, profile: usize) -> Travel {
        self.drives[mode.index() * self.model.distances.len() + profile]
    }

    /// Adds a way to the end of a tally. Only a ranked model keeps more than the totals.
    #[inline]
    pub fn append_to(&self, totals: &mut RouteSegment, mode: StopModeId, profile: usize) {
        let (constraints, work) = (&self.model.constraints, &self.stops[self.mode(mode).stop.index()]);
        if self.model.tracks_ranks && !work.is_free {
            return totals.append(constraints, &self.trip_totals[work.trip_totals as usize + profile]);
        }
        totals.stops += 1;
        totals.load += work.load;
        totals.travel += self.travel(mode, profile);
        if self.model.tracks_ranks {
            totals.finishes[usize::from(work.rank)] = RouteSegment::finish_at(totals.travel.duration);
            if constraints.orders_ranks() {
                totals.order.serve(
                    constraints,
                    work.rank.into(),
                    self.model.task_in(self.task_modes[mode.index()][0]).decimetres,
                );
            }
        }
    }

    pub fn tasks_of(&self, mode: StopModeId) -> impl Iterator<Item = TaskId> {
        self.task_modes[mode.index()].iter().map(|&mode| self.model.task_of(mode))
    }

    pub fn build_trip(&self, route: &TripInfo, modes: &[StopModeId]) -> Trip {
        let modes = modes.iter().flat_map(|mode| &self.task_modes[mode.index()]).copied().collect();
        Trip::new(self.model, self.teams[route.team.index()].0, route.ends, route.crew, modes)
    }

    /// Adds a free stop, and returns the way that drives it in this mode.
    fn add_task(&mut self, mode: ModeId) -> StopModeId {
        let (task, first) = (self.model.task_of(mode), self.modes.len() as u32);
        self.model.modes_of(task).for_each(|option| self.add_way(&[option], false));
        self.free_stops.push(StopId::from(self.stops.len()));
        if self.model.territories().is_some() {
            self.stop_of_task.insert(task, StopId::from(self.stops.len()));
        }
        self.stops.push(StopInfo {
            load: self.model.load_of(mode),
            modes: first..self.modes.len() as u32,
            is_free: true,
            rank: self.model.task_in(mode).rank as u8,
            trip_totals: 0,
        });
        StopModeId(first + mode.0 - self.model.nth_mode(task, 0).0)
    }

    fn add_folded(&mut self, modes: &[ModeId]) -> StopModeId {
        let (model, first, trip_totals) =
            (self.model, self.modes.len() as u32, self.trip_totals.len() as u32);
        self.add_way(modes, true);
        if model.reversible {
            self.add_way(&modes.iter().rev().map(|&mode| model.mirrored(mode)).collect::<Vec<_>>(), true);
        }
        let load = modes.iter().map(|&mode| model.load_of(mode)).sum();
        self.stops.push(StopInfo {
            load,
            modes: first..self.modes.len() as u32,
            is_free: false,
            rank: model.task_in(modes[0]).rank as u8,
            trip_totals,
        });
        StopModeId(first)
    }

    fn add_way(&mut self, modes: &[ModeId], is_folded: bool) {
        let model = self.model;
        let first = self.drives.len();
        for profile in 0..model.distances.len() {
            let mut totals = RouteSegment::default();
            for (place, &mode) in modes.iter().enumerate() {
                if place > 0 {
                    totals.travel +=
                        model.deadhead(model.mode(modes[place - 1]).exit, model.mode(mode).entry, profile);
                }
                model.serve(&mut totals, mode, profile);
            }
            self.drives.push(totals.travel);
            self.trip_totals
                .extend((is_folded && model.tracks_ranks).then_some(RouteSegment { stops: 1, ..totals }));
        }
        self.modes.push(StopMode {
            stop: StopId::from(self.stops.len()),
            entry: model.mode(modes[0]).entry,
            exit: model.mode(modes[modes.len() - 1]).exit,
            cost: self.drives[first].cost,
        });
        self.task_modes.push(modes.iter().copied());
    }

    fn find_neighbours(&mut self) {
        let members = |mode: usize| &self.task_modes[mode];
        let ids = || (0..self.modes.len()).map(|mode| (members(mode), StopModeId::from(mode)));
        let starting: FxHashMap<_, _> = ids().map(|(modes, mode)| (modes[0], mode)).collect();
        let ending: FxHashMap<_, _> = ids().map(|(modes, mode)| (modes[modes.len() - 1], mode)).collect();
        let (mut after, mut before) = (Lists::default(), Lists::default());
        for own in &self.modes {
            let local = |modes: &FxHashMap<ModeId, StopModeId>, &(mode, deadhead): &(ModeId, Weight)| {
                let mode = *modes.get(&mode)?;
                Some(Neighbour { stop: self.mode(mode).stop, mode, deadhead })
                    .filter(|near| near.stop != own.stop)
            };
            after.push(
                self.model.successors[own.exit.index()].iter().filter_map(|near| local(&starting, near)),
            );
            before.push(
                self.model.predecessors[own.entry.index()].iter().filter_map(|near| local(&ending, near)),
            );
        }
        let mut listed_for = vec![None; self.stops.len()];
        for (stop, work) in self.stops.iter().enumerate() {
            let mode = work.modes.start as usize;
            let mut near: Vec<&Neighbour> = after[mode].iter().chain(&before[mode]).collect();
            near.sort_by_key(|near| near.deadhead);
            let stops = std::iter::once(StopId::from(stop)).chain(near.iter().map(|near| near.stop));
            self.nearby_free_stops.push(stops.filter(|other| {
                self.stops[other.index()].is_free && listed_for[other.index()].replace(stop) != Some(stop)
            }));
        }
        (self.successors, self.predecessors) = (after, before);
    }
}
