//! Keeps track of which team has which task during a search, and prices each change exactly.

use super::CompactnessModel;
use crate::graph::Vertex;
use crate::problem::{KnownTeam, TaskId};
use crate::rules::{Cost, Rule};
use std::collections::VecDeque;

crate::index::index_type!(
    /// A team of a subproblem.
    TeamId
);

/// The owner of a task that is unrouted or outside the subproblem.
const NOBODY: u16 = u16::MAX;

pub struct Territories<'a> {
    compactness: &'a CompactnessModel<'a>,
    /// By task: its team, or [`NOBODY`]. Two bytes each keep the table in the processor's cache.
    owners: Vec<u16>,
    /// By node: the stamp of the last search that reached it. Old stamps need no clearing.
    visited: Vec<u32>,
    /// The latest search stamps its two sides with this number and the next.
    stamp: u32,
    /// The queue of each side of a search, kept here so that a search allocates nothing.
    frontiers: [VecDeque<Vertex>; 2],
    /// By team. It is empty where no task has a former team.
    known_teams: Vec<Option<KnownTeam>>,
    /// How many more decimetres may leave their former teams.
    pub reassignable: i64,
}

impl<'a> Territories<'a> {
    /// At first no task has an owner. `known_teams` has an entry for each team.
    pub fn new(
        compactness: &'a CompactnessModel<'a>,
        known_teams: impl Iterator<Item = Option<KnownTeam>>,
    ) -> Self {
        let has_former_teams = compactness.problem.constraints.has(Rule::MaxMoved);
        Self {
            compactness,
            owners: vec![NOBODY; compactness.problem.tasks.len()],
            visited: vec![0; compactness.segments_at.len()],
            stamp: 0,
            frontiers: Default::default(),
            known_teams: if has_former_teams { known_teams.collect() } else { Vec::new() },
            reassignable: 0,
        }
    }

    /// Changes a task's owner, and prices nothing.
    #[inline]
    pub fn set(&mut self, task: TaskId, team: Option<TeamId>) {
        let new_owner = team.map_or(NOBODY, |team| team.0 as u16);
        let old_owner = std::mem::replace(&mut self.owners[task.index()], new_owner);
        let reassigned = |owner: u16| {
            let known_team = self.known_teams.get(usize::from(owner));
            known_team.map_or(0, |&known_team| self.compactness.problem.task(task).reassigned(known_team))
        };
        self.reassignable += reassigned(old_owner) - reassigned(new_owner);
    }

    #[inline]
    fn serves(&self, team: TeamId, segment: usize) -> bool {
        self.compactness.tasks_on[segment].iter().any(|task| self.owners[task.index()] == team.0 as u16)
    }

    #[inline]
    fn touches(&self, team: TeamId, node: Vertex) -> bool {
        self.compactness.segments_at(node).iter().any(|&(segment, _)| self.serves(team, segment))
    }

    /// The teams that work at either end of a task, some of them more than once, and then its former team.
    pub fn adjacent_teams(&self, task: TaskId) -> impl Iterator<Item = TeamId> {
        let task = self.compactness.problem.task(task);
        let former_team = match task.former_team {
            Some(former) => self.known_teams.iter().position(|&team| team == Some(former)),
            None => None,
        };
        self.compactness
            .streets
            .end_nodes(task.segment)
            .into_iter()
            .flat_map(|node| self.compactness.segments_at(node))
            .flat_map(|&(segment, _)| &self.compactness.tasks_on[segment])
            .map(|adjacent| self.owners[adjacent.index()])
            .filter(|&owner| owner != NOBODY)
            .map(|owner| TeamId(owner.into()))
            .chain(former_team.map(TeamId::from))
    }

    /// What taking a task would add to a team's penalty, if it joined no two of the team's components.
    ///
    /// `None` stands for any team that works far away.
    pub fn marginal_penalty(&self, team: Option<TeamId>, task: TaskId) -> Cost {
        let segment = self.compactness.problem.task(task).segment;
        let known_team = team.and_then(|team| *self.known_teams.get(team.index())?);
        let reassignment = self.compactness.reassignment_penalty(known_team, task);
        if team.is_some_and(|team| self.serves(team, segment)) {
            return reassignment;
        }
        let [a, b] = self.compactness.streets.end_nodes(segment);
        let [a_is_new, b_is_new] = [a, b].map(|node| team.is_none_or(|team| !self.touches(team, node)));
        let new_nodes = i64::from(a_is_new) + i64::from(b_is_new && a != b);
        let new_components = i64::from(a_is_new && b_is_new);
        self.compactness.price(1, new_nodes, new_components) + reassignment
    }

    /// Hands a task over, and returns what that adds to the penalties of the two teams.
    pub fn transfer(&mut self, task: TaskId, from: Option<TeamId>, to: TeamId) -> Cost {
        self.set(task, None);
        let added = self.exact_marginal_penalty(to, task);
        let saved = from.map_or(Cost::ZERO, |from| self.exact_marginal_penalty(from, task));
        self.set(task, Some(to));
        added - saved
    }

    /// Like [`Self::marginal_penalty`], but it also finds out whether the task joins two components.
    fn exact_marginal_penalty(&mut self, team: TeamId, task: TaskId) -> Cost {
        let segment = self.compactness.problem.task(task).segment;
        let [a, b] = self.compactness.streets.end_nodes(segment);
        let joins_components = !self.serves(team, segment)
            && a != b
            && self.touches(team, a)
            && self.touches(team, b)
            && !self.are_connected(team, [a, b]);
        let saved = if joins_components { self.compactness.component_price } else { Cost::ZERO };
        self.marginal_penalty(Some(team), task) - saved
    }

    /// Whether the team's segments lead from one node to the other.
    ///
    /// It searches breadth first from both nodes in turn, so the work is that of the smaller component.
    fn are_connected(&mut self, team: TeamId, nodes: [Vertex; 2]) -> bool {
        self.stamp += 2;
        for (side, node) in nodes.into_iter().enumerate() {
            self.visited[node.index()] = self.stamp + side as u32;
            self.frontiers[side].clear();
            self.frontiers[side].push_back(node);
        }
        let mut side = 0;
        while let Some(node) = self.frontiers[side].pop_front() {
            let own_stamp = self.stamp + side as u32;
            for &(segment, next) in self.compactness.segments_at(node) {
                let last_visit = self.visited[next.index()];
                if last_visit != own_stamp && self.serves(team, segment) {
                    let meets_other_side = last_visit >= self.stamp;
                    if meets_other_side {
                        return true;
                    }
                    self.visited[next.index()] = own_stamp;
                    self.frontiers[side].push_back(next);
                }
            }
            side = 1 - side;
        }
        false
    }
}
