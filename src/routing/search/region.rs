//! A part of a plan as a small problem of its own.
//!
//! Tasks inside the region are free to move. Each stretch of a route that lies outside is
//! folded into one fixed stop, so a move costs the same on a town and on a province.

use crate::graph::{Lists, Weight};
use crate::problem::{Cost, Load, TaskId};
use crate::routing::draft::{Draft, Trip, Truck};
use crate::routing::gaps::{Entry, Exit};
use crate::routing::model::{ModeId, Model};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

crate::index_type!(
    /// A task, a folded stretch, or one end of a route.
    StopId
);
crate::index_type!(
    /// One way to drive a stop.
    WayId
);

/// The routes that one job may change.
#[derive(Clone, Default)]
pub struct Share {
    pub trips: Vec<Trip>,
    /// Idle trucks that it may put to work.
    pub spare: Vec<Truck>,
    /// The tasks that may move; `None` is all of them.
    pub free: Option<FxHashSet<TaskId>>,
    /// Tasks that are on no route yet.
    pub unrouted: Vec<TaskId>,
}

impl Share {
    pub fn whole(draft: &Draft) -> Self {
        Self { trips: draft.trips.clone(), ..Self::default() }
    }
}

pub struct Work {
    pub load: Load,
    pub ways: Range<u32>,
    /// False for a folded stretch.
    pub free: bool,
}

#[derive(Clone, Copy)]
pub struct Way {
    pub stop: StopId,
    pub entry: Entry,
    pub exit: Exit,
    pub cost: Cost,
}

/// A stop that is `gap` away, as long as it is driven this way.
#[derive(Clone, Copy)]
pub struct Near {
    pub stop: StopId,
    pub way: WayId,
    pub gap: Weight,
}

pub struct Region<'a> {
    pub model: &'a Model<'a>,
    /// By stop. The ends of routes are numbered after these.
    pub work: Vec<Work>,
    pub free: Vec<StopId>,
    pub ways: Vec<Way>,
    /// By way: the modes that it drives.
    members: Lists<ModeId>,
    /// By way, nearest first.
    pub after: Lists<Near>,
    pub before: Lists<Near>,
    /// By stop: itself, then the free stops around it.
    pub around: Lists<StopId>,
    /// The routes as they came, the spare trucks last.
    pub routes: Vec<(Truck, Vec<WayId>)>,
    pub unrouted: Vec<StopId>,
}

impl<'a> Region<'a> {
    pub fn new(model: &'a Model<'a>, share: &Share) -> Self {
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
            unrouted: Vec::new(),
        };
        let is_free =
            |&mode: &ModeId| share.free.as_ref().is_none_or(|free| free.contains(&model.task_of(mode)));
        for trip in &share.trips {
            let stretches = trip.modes.chunk_by(|a, b| !is_free(a) && !is_free(b));
            let ways =
                stretches.map(|s| if is_free(&s[0]) { region.add_task(s[0]) } else { region.add_folded(s) });
            let ways = ways.collect();
            region.routes.push((trip.truck, ways));
        }
        region.routes.extend(share.spare.iter().map(|&truck| (truck, Vec::new())));
        for &task in &share.unrouted {
            let way = region.add_task(model.nth_mode(task, 0));
            region.unrouted.push(region.way(way).stop);
        }
        region.find_neighbours();
        region
    }

    #[inline]
    pub fn way(&self, id: WayId) -> &Way {
        &self.ways[id.index()]
    }

    #[inline]
    pub fn ways_of(&self, stop: StopId) -> impl ExactSizeIterator<Item = WayId> + use<> {
        self.work[stop.index()].ways.clone().map(WayId)
    }

    /// The same stop the other way round, in a reversible model.
    #[inline]
    pub fn mirrored(way: WayId) -> WayId {
        WayId(way.0 ^ 1)
    }

    pub fn trip(&self, truck: Truck, ways: &[WayId]) -> Trip {
        Trip::new(
            self.model,
            truck,
            ways.iter().flat_map(|way| &self.members[way.index()]).copied().collect(),
        )
    }

    /// Adds a free stop, and returns the way that drives it in this mode.
    fn add_task(&mut self, mode: ModeId) -> WayId {
        let (task, first) = (self.model.task_of(mode), self.ways.len() as u32);
        self.model.modes_of(task).for_each(|option| self.add_way(&[option]));
        self.free.push(StopId::from(self.work.len()));
        self.work.push(Work {
            load: self.model.load_of(mode),
            ways: first..self.ways.len() as u32,
            free: true,
        });
        WayId(first + mode.0 - self.model.nth_mode(task, 0).0)
    }

    fn add_folded(&mut self, modes: &[ModeId]) -> WayId {
        let (model, first) = (self.model, self.ways.len() as u32);
        self.add_way(modes);
        if model.reversible {
            self.add_way(&modes.iter().rev().map(|&mode| model.mirrored(mode)).collect::<Vec<_>>());
        }
        let load = modes.iter().map(|&mode| model.load_of(mode)).sum();
        self.work.push(Work { load, ways: first..self.ways.len() as u32, free: false });
        WayId(first)
    }

    fn add_way(&mut self, modes: &[ModeId]) {
        let model = self.model;
        let service: Cost = modes.iter().map(|&mode| model.mode(mode).cost).sum();
        self.ways.push(Way {
            stop: StopId::from(self.work.len()),
            entry: model.mode(modes[0]).entry,
            exit: model.mode(modes[modes.len() - 1]).exit,
            cost: service + modes.windows(2).map(|pair| model.gap(pair[0], pair[1])).sum(),
        });
        self.members.push(modes.iter().copied());
    }

    fn find_neighbours(&mut self) {
        let members = |way: usize| &self.members[way];
        let ids = || (0..self.ways.len()).map(|way| (members(way), WayId::from(way)));
        let starting: FxHashMap<_, _> = ids().map(|(modes, way)| (modes[0], way)).collect();
        let ending: FxHashMap<_, _> = ids().map(|(modes, way)| (modes[modes.len() - 1], way)).collect();
        let (mut after, mut before) = (Lists::default(), Lists::default());
        for own in &self.ways {
            let local = |ways: &FxHashMap<ModeId, WayId>, &(mode, gap): &(ModeId, Weight)| {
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
