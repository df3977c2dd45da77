//! What it costs a team to be spread out: a price for each block that it serves, for each corner
//! that it touches, and for each piece that its roads fall into. A block or a corner that two teams
//! share is paid for twice, so sharing costs and short borders pay. So does a road taken from its former team.

use crate::graph::{Direction, Lists, UnionFind, Vertex};
use crate::problem::{KnownTeam, Problem, Streets, TaskId};
use crate::rules::{Cost, Objective, Rule};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// In typical links.
const BLOCK_PRICE: f64 = 1.0;
const CORNER_PRICE: f64 = 0.15;
const PIECE_PRICE: f64 = 8.0;

/// For a task of the mean length.
const STRAY_PRICE: f64 = 0.5;
/// Each shift in a higher class must be made up for in the last, whose borders then have to move freely.
const UNDER_PRIORITY: f64 = 0.4;
/// A stretch of one tour hangs together as it is, though the roads that it serves may not.
const ON_ONE_TOUR: f64 = 0.01;

crate::index_type!(
    /// A team of a region.
    TeamId
);

pub struct CompactnessModel<'a> {
    problem: &'a Problem,
    pub streets: &'a Streets,
    /// By block.
    pub tasks_on: Lists<TaskId>,
    /// By corner: the blocks with work on them, each with its other corner.
    segments_at: Lists<(usize, Vertex)>,
    block_price: Cost,
    corner_price: Cost,
    piece_price: Cost,
    /// For each decimetre.
    stray_price: f64,
    homing_gain: Cost,
}

impl<'a> CompactnessModel<'a> {
    pub fn new(
        problem: &'a Problem,
        streets: &'a Streets,
        typical_link: f64,
        follows_giant_tour: bool,
    ) -> Self {
        let tasks_on = Lists::grouped(
            streets.segment_count(),
            problem.task_ids().map(|id| (problem.task(id).segment, id)),
        );
        let worked = |corner: usize| {
            let hops = streets.graph.hops(Vertex::from(corner), Direction::Forward).iter();
            hops.map(|hop| (hop.link.index() / 2, hop.to)).filter(|&(block, _)| !tasks_on[block].is_empty())
        };
        let blocks_at = (0..streets.graph.vertex_count()).map(worked).collect();
        let ease = if problem.objective == Objective::Priority { UNDER_PRIORITY } else { 1.0 };
        let ease = if follows_giant_tour { ease * ON_ONE_TOUR } else { ease };
        let ease = if problem.constraints.has(Rule::Compact) { ease } else { 0.0 };
        let length: f64 = problem.tasks.iter().map(|task| f64::from(task.decimetres)).sum();
        let has_former_teams = problem.constraints.has(Rule::MaxMoved);
        let (stray_price, homing_gain) = if has_former_teams {
            let per_decimetre = STRAY_PRICE * typical_link * problem.tasks.len() as f64 / length.max(1.0);
            (per_decimetre, Cost((PIECE_PRICE * STRAY_PRICE * typical_link) as i64))
        } else {
            (0.0, Cost::ZERO)
        };
        let [block_price, corner_price, piece_price] =
            [BLOCK_PRICE, CORNER_PRICE, PIECE_PRICE].map(|links| Cost((links * typical_link * ease) as i64));
        Self {
            problem,
            streets,
            tasks_on,
            segments_at: blocks_at,
            block_price,
            corner_price,
            piece_price,
            stray_price,
            homing_gain,
        }
    }

    pub fn segments_at(&self, corner: Vertex) -> &[(usize, Vertex)] {
        &self.segments_at[corner.index()]
    }

    /// The most that mending one place is expected to save.
    pub fn max_repair_gain(&self) -> Cost {
        self.piece_price + self.block_price + self.block_price + self.homing_gain
    }

    #[inline]
    fn straying(&self, team: Option<KnownTeam>, task: TaskId) -> Cost {
        Cost((self.problem.task(task).reassigned(team) as f64 * self.stray_price) as i64)
    }

    pub fn compactness_penalty(&self, team: Option<KnownTeam>, tasks: impl Iterator<Item = TaskId>) -> Cost {
        let mut straying = Cost::ZERO;
        let tasks = tasks.inspect(|&task| straying += self.straying(team, task));
        let mut blocks: Vec<_> = tasks.map(|task| self.problem.task(task).segment).collect();
        blocks.sort_unstable();
        blocks.dedup();
        let (mut numbers, mut pieces, mut joined) =
            (FxHashMap::default(), UnionFind::new(2 * blocks.len()), 0);
        for &block in &blocks {
            let [a, b] = self.streets.end_nodes(block).map(|corner| {
                let next = numbers.len();
                *numbers.entry(corner).or_insert(next)
            });
            joined += i64::from(pieces.unite(a, b));
        }
        self.price(blocks.len() as i64, numbers.len() as i64, numbers.len() as i64 - joined) + straying
    }

    fn price(&self, blocks: i64, corners: i64, pieces: i64) -> Cost {
        Cost(self.block_price.0 * blocks + self.corner_price.0 * corners + self.piece_price.0 * pieces)
    }
}

/// Which team has which task, with the exact price of each change.
pub struct Territories<'a> {
    compactness: &'a CompactnessModel<'a>,
    /// By task. `NOBODY` outside the region.
    owners: Vec<u16>,
    /// By corner: the last search that reached it. Each search has two numbers, one for each side.
    seen: Vec<u32>,
    searches: u32,
    rims: [VecDeque<Vertex>; 2],
    /// By team. Empty where no task has a former one.
    known_teams: Vec<Option<KnownTeam>>,
    /// How many more decimetres may leave their former teams.
    pub reassignable: i64,
}

const NOBODY: u16 = u16::MAX;

impl<'a> Territories<'a> {
    pub fn new(
        compactness: &'a CompactnessModel<'a>,
        known_teams: impl Iterator<Item = Option<KnownTeam>>,
    ) -> Self {
        let known_teams =
            known_teams.filter(|_| compactness.problem.constraints.has(Rule::MaxMoved)).collect();
        let (owners, seen) =
            (vec![NOBODY; compactness.problem.tasks.len()], vec![0; compactness.segments_at.len()]);
        Self {
            compactness,
            owners,
            seen,
            searches: 0,
            rims: Default::default(),
            known_teams,
            reassignable: 0,
        }
    }

    /// Changes the owner, and prices nothing.
    #[inline]
    pub fn set(&mut self, task: TaskId, team: Option<TeamId>) {
        let new = team.map_or(NOBODY, |team| team.0 as u16);
        let old = std::mem::replace(&mut self.owners[task.index()], new);
        let reassigned = |team: u16| {
            self.known_teams
                .get(usize::from(team))
                .map_or(0, |&known_team| self.compactness.problem.task(task).reassigned(known_team))
        };
        self.reassignable += reassigned(old) - reassigned(new);
    }

    #[inline]
    fn holds(&self, team: TeamId, block: usize) -> bool {
        self.compactness.tasks_on[block].iter().any(|task| self.owners[task.index()] == team.0 as u16)
    }

    #[inline]
    fn touches(&self, team: TeamId, corner: Vertex) -> bool {
        self.compactness.segments_at(corner).iter().any(|&(block, _)| self.holds(team, block))
    }

    /// The teams that work at either end of a task, some of them more than once, and the one that had it.
    pub fn adjacent_teams(&self, task: TaskId) -> impl Iterator<Item = TeamId> {
        let corners = self.compactness.streets.end_nodes(self.compactness.problem.task(task).segment);
        let blocks = corners.into_iter().flat_map(|corner| self.compactness.segments_at(corner));
        let owners = blocks
            .flat_map(|&(block, _)| &self.compactness.tasks_on[block])
            .map(|task| self.owners[task.index()]);
        let former = self.compactness.problem.task(task).former_team;
        let former =
            former.and_then(|_| self.known_teams.iter().position(|&known_team| known_team == former));
        owners
            .filter(|&owner| owner != NOBODY)
            .map(|owner| TeamId(owner.into()))
            .chain(former.map(TeamId::from))
    }

    /// What taking a task would cost a team, if it joined no two pieces. `None` is a team far away.
    pub fn marginal_penalty(&self, team: Option<TeamId>, task: TaskId) -> Cost {
        let block = self.compactness.problem.task(task).segment;
        let straying =
            self.compactness.straying(team.and_then(|team| *self.known_teams.get(team.index())?), task);
        if team.is_some_and(|team| self.holds(team, block)) {
            return straying;
        }
        let [a, b] = self.compactness.streets.end_nodes(block);
        let [new_a, new_b] = [a, b].map(|corner| team.is_none_or(|team| !self.touches(team, corner)));
        self.compactness.price(1, i64::from(new_a) + i64::from(new_b && a != b), i64::from(new_a && new_b))
            + straying
    }

    /// Hands a task over, and returns what that adds to the sprawl of the two teams.
    pub fn transfer(&mut self, task: TaskId, from: Option<TeamId>, to: TeamId) -> Cost {
        self.set(task, None);
        let change = self.exact_toll(to, task) - from.map_or(Cost::ZERO, |from| self.exact_toll(from, task));
        self.set(task, Some(to));
        change
    }

    fn exact_toll(&mut self, team: TeamId, task: TaskId) -> Cost {
        let block = self.compactness.problem.task(task).segment;
        let [a, b] = self.compactness.streets.end_nodes(block);
        let bridges = !self.holds(team, block)
            && a != b
            && self.touches(team, a)
            && self.touches(team, b)
            && !self.are_joined(team, [a, b]);
        self.marginal_penalty(Some(team), task)
            - if bridges { self.compactness.piece_price } else { Cost::ZERO }
    }

    /// Spreads from both corners in turn, so the work follows the smaller side.
    fn are_joined(&mut self, team: TeamId, corners: [Vertex; 2]) -> bool {
        self.searches += 2;
        for (side, corner) in corners.into_iter().enumerate() {
            self.seen[corner.index()] = self.searches + side as u32;
            self.rims[side].clear();
            self.rims[side].push_back(corner);
        }
        let mut side = 0;
        while let Some(corner) = self.rims[side].pop_front() {
            for &(block, next) in self.compactness.segments_at(corner) {
                let seen = self.seen[next.index()];
                if seen != self.searches + side as u32 && self.holds(team, block) {
                    if seen >= self.searches {
                        return true;
                    }
                    self.seen[next.index()] = self.searches + side as u32;
                    self.rims[side].push_back(next);
                }
            }
            side = 1 - side;
        }
        false
    }
}
