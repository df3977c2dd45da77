//! The penalty for a team whose roads are spread out.
//!
//! A team pays for each segment that it serves, for each node that it touches, and for each connected
//! component that its roads fall into. A segment or a node that two teams share is paid for twice, so
//! short borders are cheaper than long ones. A team also pays for each road that it takes from another
//! team of the prior plan.
//!
//! [`CompactnessModel`] prices a whole team, and [`Territories`] prices the change from one move.

mod territories;

pub use territories::{TeamId, Territories};

use crate::graph::{Direction, Lists, UnionFind, Vertex};
use crate::problem::{KnownTeam, Problem, Streets, TaskId};
use crate::rules::{Cost, Objective, Rule};
use rustc_hash::FxHashMap;

// These prices are multiples of the mean cost of a link.
const SEGMENT_PRICE: f64 = 1.0;
const NODE_PRICE: f64 = 0.15;
const COMPONENT_PRICE: f64 = 8.0;
/// For reassigning a task of the mean length.
const REASSIGNMENT_PRICE: f64 = 0.5;

/// Under `Priority`, each change in a higher class must be made up for in the lowest one, whose
/// borders then have to move freely.
const WEIGHT_UNDER_PRIORITY: f64 = 0.4;
/// A stretch of a giant tour hangs together as it is, though the roads that it serves may not.
const WEIGHT_ON_GIANT_TOUR: f64 = 0.01;

pub struct CompactnessModel<'a> {
    problem: &'a Problem,
    pub streets: &'a Streets,
    /// By segment: its tasks.
    pub tasks_on: Lists<TaskId>,
    /// By node: the segments there that have tasks, each with the node at its other end.
    segments_at: Lists<(usize, Vertex)>,
    segment_price: Cost,
    node_price: Cost,
    component_price: Cost,
    /// For each decimetre that is reassigned.
    reassignment_price: f64,
    /// What one move is expected to save at most by giving tasks back to their former teams.
    max_restoring_gain: Cost,
}

impl<'a> CompactnessModel<'a> {
    pub fn new(
        problem: &'a Problem,
        streets: &'a Streets,
        mean_link_cost: f64,
        follows_giant_tour: bool,
    ) -> Self {
        let task_segments = problem.task_ids().map(|task| (problem.task(task).segment, task));
        let tasks_on = Lists::grouped(streets.segment_count(), task_segments);
        let segments_with_tasks = |node: usize| {
            let hops = streets.graph.hops(Vertex::from(node), Direction::Forward).iter();
            hops.map(|hop| (hop.link.index() / 2, hop.to))
                .filter(|&(segment, _)| !tasks_on[segment].is_empty())
        };
        let segments_at = (0..streets.graph.vertex_count()).map(segments_with_tasks).collect();

        let weight = weight_of_compactness(problem, follows_giant_tour);
        let scaled = |price: f64| Cost((price * mean_link_cost * weight) as i64);
        let mut model = Self {
            problem,
            streets,
            tasks_on,
            segments_at,
            segment_price: scaled(SEGMENT_PRICE),
            node_price: scaled(NODE_PRICE),
            component_price: scaled(COMPONENT_PRICE),
            reassignment_price: 0.0,
            max_restoring_gain: Cost::ZERO,
        };
        if problem.constraints.has(Rule::MaxMoved) {
            let decimetres: f64 = problem.tasks.iter().map(|task| f64::from(task.decimetres)).sum();
            model.reassignment_price =
                REASSIGNMENT_PRICE * mean_link_cost * problem.tasks.len() as f64 / decimetres.max(1.0);
            model.max_restoring_gain = Cost((COMPONENT_PRICE * REASSIGNMENT_PRICE * mean_link_cost) as i64);
        }
        model
    }

    /// The segments at a node that have tasks, each with the node at its other end.
    pub fn segments_at(&self, node: Vertex) -> &[(usize, Vertex)] {
        &self.segments_at[node.index()]
    }

    /// The most that one move is expected to take off the penalty.
    pub fn max_repair_gain(&self) -> Cost {
        self.component_price + self.segment_price + self.segment_price + self.max_restoring_gain
    }

    /// The penalty of a team that serves these tasks.
    pub fn compactness_penalty(&self, team: Option<KnownTeam>, tasks: impl Iterator<Item = TaskId>) -> Cost {
        let mut reassignment = Cost::ZERO;
        let mut segments = Vec::new();
        for task in tasks {
            reassignment += self.reassignment_penalty(team, task);
            segments.push(self.problem.task(task).segment);
        }
        segments.sort_unstable();
        segments.dedup();

        let mut node_numbers = FxHashMap::default();
        let mut components = UnionFind::new(2 * segments.len());
        let mut merges = 0;
        for &segment in &segments {
            let [a, b] = self.streets.end_nodes(segment).map(|node| {
                let next = node_numbers.len();
                *node_numbers.entry(node).or_insert(next)
            });
            merges += i64::from(components.unite(a, b));
        }
        let nodes = node_numbers.len() as i64;
        self.price(segments.len() as i64, nodes, nodes - merges) + reassignment
    }

    #[inline]
    fn reassignment_penalty(&self, team: Option<KnownTeam>, task: TaskId) -> Cost {
        Cost((self.problem.task(task).reassigned(team) as f64 * self.reassignment_price) as i64)
    }

    fn price(&self, segments: i64, nodes: i64, components: i64) -> Cost {
        Cost(
            self.segment_price.0 * segments + self.node_price.0 * nodes + self.component_price.0 * components,
        )
    }
}

/// The factor on the prices of segments, nodes and components, from 0 to 1.
fn weight_of_compactness(problem: &Problem, follows_giant_tour: bool) -> f64 {
    if !problem.constraints.has(Rule::Compact) {
        return 0.0;
    }
    let weight = if problem.objective == Objective::Priority { WEIGHT_UNDER_PRIORITY } else { 1.0 };
    if follows_giant_tour { weight * WEIGHT_ON_GIANT_TOUR } else { weight }
}
