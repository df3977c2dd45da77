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

pub struct Work {
    pub load: Load,
    pub ways: Range<u32>,
    /// False for a folded stretch.
    pub free: bool,
    /// That of its first task.
    pub rank: u8,
    /// For a folded stretch of a ranked model: where its tallies start.
    trip_totals: u32,
}

/// A trip as it came.
pub struct Route {
    pub team: TeamId,
    pub ends: [usize; 2],
    pub crew: Crew,
    pub ways: Vec<StopModeId>,
}

#[derive(Clone, Copy)]
pub struct StopMode {
    pub stop: StopId,
    pub entry: Entry,
    pub exit: Exit,
    /// For the first profile.
    pub cost: Cost,
}

/// A stop that is `gap` away, as long as it is driven this way.
#[derive(Clone, Copy)]
pub struct Near {
    pub stop: StopId,
    pub way: StopModeId,
    pub gap: Weight,
}

pub struct StopTable<'a> {
    pub model: &'a Model<'a>,
    /// By stop. The ends of routes are numbered after these.
    pub work: Vec<Work>,
    pub free: Vec<StopId>,
    pub ways: Vec<StopMode>,
    /// By way: the modes that it drives.
    pub members: Lists<ModeId>,
    /// By way, then by profile.
    drives: Vec<Travel>,
    /// By folded stretch, then by profile.
    trip_totals: Vec<RouteSegment>,
    /// Under compact territories, by task.
    pub stop_of: FxHashMap<TaskId, StopId>,
    /// By way, nearest first.
    pub after: Lists<Near>,
    pub before: Lists<Near>,
    /// By stop: itself, then the free stops around it.
    pub around: Lists<StopId>,
    /// Those of one team follow each other.
    pub routes: Vec<Route>,
    pub teams: Vec<(Truck, Range<usize>)>,
    pub unrouted: Vec<StopId>,
}

impl<'a> StopTable<'a> {
    pub fn new(model: &'a Model<'a>, share: &Subproblem) -> Self {
        let mut region = Self {
            model,
            work: Vec::new(),
            free: Vec::new(),
            ways: Vec::new(),
            members: Lists::default(),
            after: Lists::default(),
            before: Lists::default(),
            around: Lists::default(),
            routes: Vec::new(),
            teams: Vec::new(),
            drives: Vec::new(),
            trip_totals: Vec::new(),
            stop_of: FxHashMap::default(),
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
            let ways =
                stretches.map(|s| if is_free(&s[0]) { region.add_task(s[0]) } else { region.add_folded(s) });
            let ways = ways.collect();
            region.routes.push(Route { team: TeamId::from(team), ends: trip.ends, crew: trip.crew, ways });
        }
        for team in &share.teams {
            let first = region.teams.last().map_or(0, |(_, routes)| routes.end);
            region.teams.push((team.truck, first..first + team.trips.len()));
        }
        for &task in &share.unrouted {
            let way = region.add_task(model.nth_mode(task, 0));
            region.unrouted.push(region.way(way).stop);
        }
        region.find_neighbours();
        region
    }

    #[inline]
    pub fn way(&self, id: StopModeId) -> &StopMode {
        &self.ways[id.index()]
    }

    #[inline]
    pub fn ways_of(&self, stop: StopId) -> impl ExactSizeIterator<Item = StopModeId> + use<> {
        self.work[stop.index()].ways.clone().map(StopModeId)
    }

    /// The same stop the other way round, in a reversible model.
    #[inline]
    pub fn mirrored(way: StopModeId) -> StopModeId {
        StopModeId(way.0 ^ 1)
    }

    #[inline]
    pub fn travel(&self, way: StopModeId, profile: usize) -> Travel {
        self.drives[way.index() * self.model.distances.len() + profile]
    }

    /// Adds a way to the end of a tally. Only a ranked model keeps more than the totals.
    #[inline]
    pub fn add_to(&self, totals: &mut RouteSegment, way: StopModeId, profile: usize) {
        let (constraints, work) = (&self.model.constraints, &self.work[self.way(way).stop.index()]);
        if self.model.tracks_ranks && !work.free {
            return totals.append(constraints, &self.trip_totals[work.trip_totals as usize + profile]);
        }
        totals.stops += 1;
        totals.load += work.load;
        totals.travel += self.travel(way, profile);
        if self.model.tracks_ranks {
            totals.finishes[usize::from(work.rank)] = RouteSegment::finish_at(totals.travel.duration);
            if constraints.orders_ranks() {
                totals.order.serve(
                    constraints,
                    work.rank.into(),
                    self.model.task_in(self.members[way.index()][0]).decimetres,
                );
            }
        }
    }

    pub fn tasks_of(&self, way: StopModeId) -> impl Iterator<Item = TaskId> {
        self.members[way.index()].iter().map(|&mode| self.model.task_of(mode))
    }

    pub fn trip(&self, route: &Route, ways: &[StopModeId]) -> Trip {
        let modes = ways.iter().flat_map(|way| &self.members[way.index()]).copied().collect();
        Trip::new(self.model, self.teams[route.team.index()].0, route.ends, route.crew, modes)
    }

    /// Adds a free stop, and returns the way that drives it in this mode.
    fn add_task(&mut self, mode: ModeId) -> StopModeId {
        let (task, first) = (self.model.task_of(mode), self.ways.len() as u32);
        self.model.modes_of(task).for_each(|option| self.add_way(&[option], false));
        self.free.push(StopId::from(self.work.len()));
        if self.model.territories().is_some() {
            self.stop_of.insert(task, StopId::from(self.work.len()));
        }
        self.work.push(Work {
            load: self.model.load_of(mode),
            ways: first..self.ways.len() as u32,
            free: true,
            rank: self.model.task_in(mode).rank as u8,
            trip_totals: 0,
        });
        StopModeId(first + mode.0 - self.model.nth_mode(task, 0).0)
    }

    fn add_folded(&mut self, modes: &[ModeId]) -> StopModeId {
        let (model, first, trip_totals) = (self.model, self.ways.len() as u32, self.trip_totals.len() as u32);
        self.add_way(modes, true);
        if model.reversible {
            self.add_way(&modes.iter().rev().map(|&mode| model.mirrored(mode)).collect::<Vec<_>>(), true);
        }
        let load = modes.iter().map(|&mode| model.load_of(mode)).sum();
        self.work.push(Work {
            load,
            ways: first..self.ways.len() as u32,
            free: false,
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
        self.ways.push(StopMode {
            stop: StopId::from(self.work.len()),
            entry: model.mode(modes[0]).entry,
            exit: model.mode(modes[modes.len() - 1]).exit,
            cost: self.drives[first].cost,
        });
        self.members.push(modes.iter().copied());
    }

    fn find_neighbours(&mut self) {
        let members = |way: usize| &self.members[way];
        let ids = || (0..self.ways.len()).map(|way| (members(way), StopModeId::from(way)));
        let starting: FxHashMap<_, _> = ids().map(|(modes, way)| (modes[0], way)).collect();
        let ending: FxHashMap<_, _> = ids().map(|(modes, way)| (modes[modes.len() - 1], way)).collect();
        let (mut after, mut before) = (Lists::default(), Lists::default());
        for own in &self.ways {
            let local = |ways: &FxHashMap<ModeId, StopModeId>, &(mode, gap): &(ModeId, Weight)| {
                let way = *ways.get(&mode)?;
                Some(Near { stop: self.way(way).stop, way, gap }).filter(|near| near.stop != own.stop)
            };
            after.push(
                self.model.successors[own.exit.index()].iter().filter_map(|near| local(&starting, near)),
            );
            before.push(
                self.model.predecessors[own.entry.index()].iter().filter_map(|near| local(&ending, near)),
            );
        }
        let mut listed_for = vec![None; self.work.len()];
        for (stop, work) in self.work.iter().enumerate() {
            let way = work.ways.start as usize;
            let mut near: Vec<&Near> = after[way].iter().chain(&before[way]).collect();
            near.sort_by_key(|near| near.gap);
            let stops = std::iter::once(StopId::from(stop)).chain(near.iter().map(|near| near.stop));
            self.around.push(stops.filter(|other| {
                self.work[other.index()].free && listed_for[other.index()].replace(stop) != Some(stop)
            }));
        }
        (self.after, self.before) = (after, before);
    }
}
