//! Grows a compact cluster of unassigned tasks around a seed, up to a given service time and load.
//!
//! A cluster takes whole segments, the nearest first. It grows faster away from the depots than
//! towards them, and it takes along any small pocket of work that it would cut off. Both keep the
//! work that is left in one piece.

use super::tiers::service_time;
use super::unassigned::Unassigned;
use crate::graph::{Direction, Hop, UNREACHABLE, Vertex};
use crate::problem::{Streets, TaskId};
use crate::rules::{Load, Millis};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A segment with no unassigned task counts as this many times as long.
const DEADHEAD_FACTOR: i64 = 4;
/// A step counts as shorter by this percentage of the distance that it gains from the depots.
const OUTWARD_BIAS_PERCENT: i64 = 50;
/// A cluster takes along a pocket only if it has at least this many segments for each of the pocket's.
const SEGMENTS_PER_POCKET_SEGMENT: usize = 5;

/// Where a cluster starts, and what it may hold.
#[derive(Clone, Copy)]
pub struct ClusterRequest<'a> {
    /// The cluster grows from this task's place, whether or not the task itself is unassigned.
    pub seed: TaskId,
    /// The profile by which service is timed.
    pub profile: usize,
    /// The cluster's first task, and its pockets, may go beyond this.
    pub max_service: Millis,
    pub max_load: Load,
    /// Whether the truck can reach and serve a task.
    pub can_do: &'a dyn Fn(TaskId) -> bool,
}

/// Tasks that lie together, in no useful order unless they follow a tour.
#[derive(Default)]
pub struct Cluster {
    pub tasks: Vec<TaskId>,
    pub service: Millis,
    pub load: Load,
    /// Whether a higher limit on service would make it larger.
    pub could_grow: bool,
}

/// The cluster has at least one task if the truck can do any that it meets. The tasks stay unassigned.
pub fn grow(unassigned: &Unassigned, request: ClusterRequest) -> Cluster {
    let mut growth = Growth {
        unassigned,
        request,
        cluster: Cluster::default(),
        segments: FxHashSet::default(),
        tasks_met: 0,
    };
    if unassigned.follows_tour() {
        growth.add_along_tour();
    } else {
        let frontier = growth.add_nearest_segments();
        if growth.has_tasks_to_meet() {
            growth.add_pockets(frontier);
        }
    }
    growth.cluster
}

/// The nodes from which a cluster would grow next, each with its distance from the seed.
type Frontier = BinaryHeap<Reverse<(i64, Vertex)>>;

struct Growth<'a> {
    unassigned: &'a Unassigned<'a>,
    request: ClusterRequest<'a>,
    cluster: Cluster,
    /// The segments from which the cluster has taken all that it can.
    segments: FxHashSet<usize>,
    /// How many unassigned tasks it has come across, whether or not it took them.
    tasks_met: usize,
}

impl Growth<'_> {
    fn has_tasks_to_meet(&self) -> bool {
        self.tasks_met < self.unassigned.totals().tasks
    }

    fn add_along_tour(&mut self) {
        for task in self.unassigned.in_order() {
            if !self.try_add([task], self.request.max_service) {
                return;
            }
        }
    }

    /// Adds segments in the order of Dijkstra's algorithm, until one does not fit.
    fn add_nearest_segments(&mut self) -> Frontier {
        let unassigned = self.unassigned;
        let graph = &unassigned.compactness.streets.graph;
        let seed = unassigned.node_of(self.request.seed);
        let mut distances = FxHashMap::from_iter([(seed, 0)]);
        let mut frontier = Frontier::from([Reverse((0, seed))]);
        while self.has_tasks_to_meet()
            && let Some(Reverse((distance, node))) = frontier.pop()
        {
            if distances[&node] != distance {
                continue;
            }
            for hop in graph.hops(node, Direction::Forward).iter().filter(|hop| hop.weight < UNREACHABLE) {
                let segment = Streets::segment_of(hop.link);
                let task_count = unassigned.on_segment(segment).count();
                if task_count > 0 && !self.segments.contains(&segment) {
                    self.tasks_met += task_count;
                    if !self.try_add(unassigned.on_segment(segment), self.request.max_service) {
                        frontier.push(Reverse((distance, node)));
                        return frontier;
                    }
                    self.segments.insert(segment);
                }
                let further = distance + self.biased_length(node, hop, task_count);
                if distances.get(&hop.to).is_none_or(|&known| further < known) {
                    distances.insert(hop.to, further);
                    frontier.push(Reverse((further, hop.to)));
                }
            }
        }
        frontier
    }

    /// How long a hop counts as, if its segment has so many unassigned tasks.
    fn biased_length(&self, from: Vertex, hop: &Hop, task_count: usize) -> i64 {
        let factor = if task_count > 0 { 1 } else { DEADHEAD_FACTOR };
        let inward = self.unassigned.depot_distance(from) - self.unassigned.depot_distance(hop.to);
        i64::from(hop.weight) * factor + inward * OUTWARD_BIAS_PERCENT / 100
    }

    /// Adds the small groups of segments that only the cluster joins to the rest of the work.
    fn add_pockets(&mut self, frontier: Frontier) {
        let unassigned = self.unassigned;
        let max_size = self.segments.len() / SEGMENTS_PER_POCKET_SEGMENT;
        let mut in_large_piece = FxHashSet::default();
        for Reverse((_, node)) in frontier.into_sorted_vec() {
            let Some(pocket) = self.pocket_at(node, max_size, &mut in_large_piece) else { continue };
            let tasks = pocket.iter().flat_map(|&segment| unassigned.on_segment(segment));
            if self.try_add(tasks, Millis::NEVER) {
                self.segments.extend(pocket);
            }
        }
    }

    /// The segments with work outside the cluster that hang together with a node, unless there are more
    /// than `max_size`. `in_large_piece` gathers those that are known to be among more.
    fn pocket_at(
        &self,
        node: Vertex,
        max_size: usize,
        in_large_piece: &mut FxHashSet<usize>,
    ) -> Option<Vec<usize>> {
        let mut pocket = Vec::new();
        let mut seen = FxHashSet::default();
        let mut stack = vec![node];
        while let Some(node) = stack.pop() {
            for &(segment, other_end) in self.unassigned.compactness.segments_at(node) {
                let has_work_left =
                    !self.segments.contains(&segment) && self.unassigned.on_segment(segment).next().is_some();
                if has_work_left && seen.insert(segment) {
                    pocket.push(segment);
                    stack.push(other_end);
                    if pocket.len() > max_size || in_large_piece.contains(&segment) {
                        in_large_piece.extend(pocket);
                        return None;
                    }
                }
            }
        }
        Some(pocket)
    }

    /// Adds those of the tasks that the truck can do, if they all fit, and returns whether they did.
    /// If they do not, an empty cluster still takes the first of them.
    fn try_add(&mut self, tasks: impl IntoIterator<Item = TaskId>, max_service: Millis) -> bool {
        let problem = self.unassigned.problem;
        let ClusterRequest { profile, max_load, can_do, .. } = self.request;
        let service_of =
            |tasks: &[TaskId]| tasks.iter().map(|&task| service_time(problem, task, profile)).sum::<Millis>();
        let load_of = |tasks: &[TaskId]| tasks.iter().map(|&task| problem.task(task).load).sum::<Load>();
        let is_possible = |&task: &TaskId| problem.task(task).load <= max_load && can_do(task);
        let mut tasks: Vec<_> = tasks.into_iter().filter(is_possible).collect();

        let cluster = &mut self.cluster;
        let has_time = cluster.service + service_of(&tasks) <= max_service;
        let has_room = cluster.load + load_of(&tasks) <= max_load;
        let fits = tasks.is_empty() || (has_time && has_room);
        if !fits {
            cluster.could_grow |= has_room;
            tasks.truncate(if cluster.tasks.is_empty() { 1 } else { 0 });
        }
        cluster.service += service_of(&tasks);
        cluster.load += load_of(&tasks);
        cluster.tasks.extend(tasks);
        fits
    }
}
