//! The work that waits for a truck, and the patches that are cut from it.

use super::tiers::service_time;
use crate::graph::{Direction, UNREACHABLE, Vertex, Weight};
use crate::problem::TaskId;
use crate::rules::{Load, Millis};
use crate::sectors::compactness::CompactnessModel;
use crate::solver::model::{ModeId, Model};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A patch grows across roads with no waiting work this many times more slowly.
const DETOUR: i64 = 4;
/// How much faster, in tenths, it grows away from the depots, so that what is left stays in one piece.
const OUTWARD: i64 = 5;
/// A patch takes along any group of blocks that it would cut off, if it is this many times their size.
const POCKET: usize = 5;

pub struct Unassigned<'a> {
    model: &'a Model<'a>,
    compactness: &'a CompactnessModel<'a>,
    /// By corner: how far the nearest depot is.
    depth: Vec<Weight>,
    /// By task.
    waits: Vec<bool>,
    /// The tasks of this tier, the deepest last. Those at the end may be gone.
    queue: Vec<TaskId>,
    pub left: Stock,
    /// By task, where the tier is handed out along one tour: its mode there.
    on_tour: Vec<Option<ModeId>>,
}

/// The totals of some tasks.
#[derive(Clone, Copy, Default)]
pub struct Stock {
    pub tasks: usize,
    pub service: Millis,
    pub load: Load,
    pub round_trips: Millis,
}

#[derive(Default)]
pub struct Cluster {
    pub tasks: Vec<TaskId>,
    pub service: Millis,
    pub load: Load,
    /// Whether more time would make it larger.
    pub could_grow: bool,
}

/// What a patch may hold.
pub struct Order<'o> {
    pub seed: Vertex,
    pub profile: usize,
    pub service: Millis,
    pub room: Load,
    pub can_do: &'o dyn Fn(TaskId) -> bool,
}

impl<'a> Unassigned<'a> {
    pub fn new(model: &'a Model<'a>, compactness: &'a CompactnessModel<'a>) -> Self {
        let depth = compactness.streets.graph.distances(&compactness.streets.depot_nodes, Direction::Forward);
        Self {
            model,
            compactness,
            depth,
            waits: vec![false; model.problem.tasks.len()],
            queue: Vec::new(),
            left: Stock::default(),
            on_tour: Vec::new(),
        }
    }

    pub fn corner_of(&self, task: TaskId) -> Vertex {
        self.compactness.streets.end_nodes(self.model.problem.task(task).segment)[0]
    }

    /// Makes these the tasks that wait.
    pub fn open(&mut self, tasks: &[TaskId]) {
        self.queue.iter().for_each(|task| self.waits[task.index()] = false);
        self.on_tour.clear();
        let mut queue = tasks.to_vec();
        queue.sort_by_key(|&task| self.depth[self.corner_of(task).index()]);
        (self.queue, self.left) = (queue, Stock::default());
        tasks.iter().for_each(|&task| self.count(task, true));
    }

    /// Makes each patch the next stretch of this tour through the waiting tasks.
    pub fn follow(&mut self, tour: &[ModeId]) {
        self.on_tour = vec![None; self.waits.len()];
        tour.iter().for_each(|&mode| self.on_tour[self.model.task_of(mode).index()] = Some(mode));
        self.queue.retain(|task| self.on_tour[task.index()].is_none());
        self.queue.extend(tour.iter().rev().map(|&mode| self.model.task_of(mode)));
    }

    /// The modes of a stretch of the tour, if a truck from this depot can drive it so.
    pub fn toured(&self, tasks: &[TaskId], depot: usize, profile: usize) -> Option<Vec<ModeId>> {
        let own = |&task: &TaskId| {
            (*self.on_tour.get(task.index())?)
                .filter(|&own| self.model.modes_from(task, depot, profile).any(|mode| mode == own))
        };
        tasks.iter().map(own).collect()
    }

    pub fn take(&mut self, tasks: &[TaskId]) {
        tasks.iter().for_each(|&task| self.count(task, false));
        while self.queue.pop_if(|task| !self.waits[task.index()]).is_some() {}
    }

    fn count(&mut self, task: TaskId, waits: bool) {
        let (model, left, sign) = (self.model, &mut self.left, if waits { 1 } else { -1 });
        self.waits[task.index()] = waits;
        left.tasks = left.tasks.saturating_add_signed(sign as isize);
        left.service.0 += sign * service_time(model, task, 0).0;
        left.load.0 += sign * model.problem.task(task).load.0;
        left.round_trips.0 += sign * model.round_trip_durations[task.index()].0;
    }

    /// The waiting tasks, the furthest from any depot first.
    pub fn deepest(&self) -> impl Iterator<Item = TaskId> {
        self.queue.iter().rev().copied().filter(|task| self.waits[task.index()])
    }

    pub fn waits(&self, task: TaskId) -> bool {
        self.waits[task.index()]
    }

    fn waiting_on(&self, block: usize) -> impl Iterator<Item = TaskId> {
        self.compactness.tasks_on[block].iter().copied().filter(|task| self.waits[task.index()])
    }

    /// The nearest blocks to the seed that fit, and at least one task if any does.
    pub fn patch(&self, order: &Order) -> Cluster {
        if !self.on_tour.is_empty() {
            let mut patch = Cluster::default();
            _ = self
                .deepest()
                .all(|task| self.add_tasks(&mut patch, order, [task].into_iter(), order.service));
            return patch;
        }
        let (mut patch, mut offered, mut met) = (Cluster::default(), FxHashSet::default(), 0);
        let (mut known, mut rim) =
            (FxHashMap::from_iter([(order.seed, 0)]), BinaryHeap::from([Reverse((0, order.seed))]));
        'growing: while let Some(Reverse((distance, at))) = rim.pop().filter(|_| met < self.left.tasks) {
            let hops = self.compactness.streets.graph.hops(at, Direction::Forward).iter();
            for hop in
                hops.filter(|hop| hop.weight < UNREACHABLE && known[&at] == distance).collect::<Vec<_>>()
            {
                let block = hop.link.index() / 2;
                let waiting = self.waiting_on(block).count();
                if waiting > 0 && offered.insert(block) {
                    met += waiting;
                    if !self.add(&mut patch, order, &[block], order.service) {
                        offered.remove(&block);
                        rim.push(Reverse((distance, at)));
                        break 'growing;
                    }
                }
                let inward = i64::from(self.depth[at.index()]) - i64::from(self.depth[hop.to.index()]);
                let further = distance
                    + i64::from(hop.weight) * if waiting > 0 { 1 } else { DETOUR }
                    + inward * OUTWARD / 10;
                if known.get(&hop.to).is_none_or(|&known| further < known) {
                    known.insert(hop.to, further);
                    rim.push(Reverse((further, hop.to)));
                }
            }
        }
        if met < self.left.tasks {
            let (most, mut mainland) = (offered.len() / POCKET, FxHashSet::default());
            for Reverse((_, corner)) in rim.into_sorted_vec() {
                let pocket = self.pocket(corner, most, &offered, &mut mainland);
                if self.add(&mut patch, order, &pocket, Millis::NEVER) {
                    offered.extend(pocket);
                }
            }
        }
        patch
    }

    /// Adds the blocks if they fit. An empty patch takes one task of those that do not.
    fn add(&self, patch: &mut Cluster, order: &Order, blocks: &[usize], most: Millis) -> bool {
        self.add_tasks(patch, order, blocks.iter().flat_map(|&block| self.waiting_on(block)), most)
    }

    fn add_tasks(
        &self,
        patch: &mut Cluster,
        order: &Order,
        tasks: impl Iterator<Item = TaskId>,
        most: Millis,
    ) -> bool {
        let load_of = |task: TaskId| self.model.problem.task(task).load;
        let mut tasks: Vec<_> =
            tasks.filter(|&task| load_of(task) <= order.room && (order.can_do)(task)).collect();
        let service = |tasks: &[TaskId]| {
            tasks.iter().map(|&task| service_time(self.model, task, order.profile)).sum::<Millis>()
        };
        let load = |tasks: &[TaskId]| tasks.iter().map(|&task| load_of(task)).sum::<Load>();
        let (in_time, has_room) =
            (patch.service + service(&tasks) <= most, patch.load + load(&tasks) <= order.room);
        let fits = tasks.is_empty() || (in_time && has_room);
        if !fits {
            patch.could_grow |= has_room;
            tasks.truncate(usize::from(patch.tasks.is_empty()));
        }
        patch.service += service(&tasks);
        patch.load += load(&tasks);
        patch.tasks.extend(tasks);
        fits
    }

    /// The waiting blocks that hang together with a corner, if there are no more than `most`.
    /// `mainland` gathers those that are known to be among more.
    fn pocket(
        &self,
        corner: Vertex,
        most: usize,
        taken: &FxHashSet<usize>,
        mainland: &mut FxHashSet<usize>,
    ) -> Vec<usize> {
        let (mut blocks, mut seen, mut corners) = (Vec::new(), FxHashSet::default(), vec![corner]);
        while let Some(corner) = corners.pop() {
            for &(block, next) in self.compactness.segments_at(corner) {
                if !taken.contains(&block) && self.waiting_on(block).next().is_some() && seen.insert(block) {
                    blocks.push(block);
                    corners.push(next);
                    if blocks.len() > most || mainland.contains(&block) {
                        mainland.extend(blocks);
                        return Vec::new();
                    }
                }
            }
        }
        blocks
    }
}
