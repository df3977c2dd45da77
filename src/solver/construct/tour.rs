//! Puts any set of tasks in a good order, in a time that follows their number and not the map's size.
//!
//! A nearest-neighbour tour chooses each task's mode. A postman tour then reorders those modes,
//! unless that would take too long.

use super::orient::{self, Pass};
use super::postman::Postman;
use crate::graph::{Dijkstra, Direction, Flow, Lists, Vertex};
use crate::problem::TaskId;
use crate::rules::Cost;
use crate::solver::Budget;
use crate::solver::distance_oracle::Exit;
use crate::solver::model::{ModeId, Model};

/// Builds tours for one profile, and reuses its memory from one tour to the next.
///
/// A task that no truck from the given depot can do is left out of the tour.
pub struct TourBuilder<'a> {
    model: &'a Model<'a>,
    profile: usize,
    search: Dijkstra<'a>,
    postman: Postman<'a>,
    /// By vertex: the modes that start there.
    modes_starting_at: Lists<ModeId>,
    /// By mode: whether the current tour may still use it. All are false between two tours.
    is_wanted: Vec<bool>,
}

impl<'a> TourBuilder<'a> {
    pub fn new(model: &'a Model<'a>, profile: usize, budget: &'a Budget<'a>) -> Self {
        let graph = &model.problem.profiles[profile].graph;
        let modes = model.modes.iter().enumerate();
        let by_tail = modes.map(|(id, mode)| (graph.link(mode.link).tail.index(), ModeId::from(id)));
        Self {
            model,
            profile,
            search: Dijkstra::new(graph),
            postman: Postman::new(model, profile, budget),
            modes_starting_at: Lists::grouped(graph.vertex_count(), by_tail),
            is_wanted: vec![false; model.modes.len()],
        }
    }

    /// One builder for each profile.
    pub fn by_profile(model: &'a Model<'a>, budget: &'a Budget<'a>) -> Vec<Self> {
        (0..model.problem.profiles.len()).map(|profile| Self::new(model, profile, budget)).collect()
    }

    /// A tour that starts and ends at a depot.
    pub fn through_depot(&mut self, depot: usize, tasks: &[TaskId]) -> Vec<ModeId> {
        let start = self.model.problem.depots[depot].leave;
        let greedy = self.nearest_neighbour_tour(Some(start), self.usable_modes(depot, tasks));
        self.postman.tour(Some(depot), &greedy).unwrap_or(greedy)
    }

    /// One circuit through those of these tasks that any depot reaches, or `None` if the postman
    /// tour was given up.
    pub fn giant_tour(&mut self, tasks: &[TaskId]) -> Option<Vec<ModeId>> {
        let from_first_depot_that_reaches = |&task: &TaskId| {
            let mut by_depot = (0..self.model.depots.len()).map(|depot| self.usable_modes(depot, &[task]));
            by_depot.find(|modes| !modes.is_empty())
        };
        let modes = tasks.iter().filter_map(from_first_depot_that_reaches).flatten().collect();
        let greedy = self.nearest_neighbour_tour(None, self.oriented(modes));
        self.postman.tour(None, &greedy)
    }

    /// A circuit through the tasks, opened where the drives from `start` and back to the depot add least.
    pub fn open_tour(&mut self, start: Exit, depot: usize, tasks: &[TaskId]) -> Vec<ModeId> {
        let model = self.model;
        let greedy = self.nearest_neighbour_tour(None, self.usable_modes(depot, tasks));
        let mut circuit = self.postman.tour(None, &greedy).unwrap_or(greedy);
        let deadhead = |from, to| Cost::from(model.distances[self.profile].get(from, to));
        let home = model.depots[depot].arrive;
        let opening = (0..circuit.len()).min_by_key(|&position| {
            let first = model.mode(circuit[position]);
            let last = model.mode(circuit[(position + circuit.len() - 1) % circuit.len()]);
            deadhead(start, first.entry) + deadhead(last.exit, home) - deadhead(last.exit, first.entry)
        });
        circuit.rotate_left(opening.unwrap_or(0));
        circuit
    }

    /// The modes in which a truck from this depot can do these tasks, with those of one task together.
    fn usable_modes(&self, depot: usize, tasks: &[TaskId]) -> Vec<ModeId> {
        tasks.iter().flat_map(|&task| self.model.modes_from(task, depot, self.profile)).collect()
    }

    /// Chooses a direction for each task, and keeps only its modes that run in that direction.
    /// A benchmark instance has no streets, and keeps all its modes.
    fn oriented(&self, modes: Vec<ModeId>) -> Vec<ModeId> {
        let model = self.model;
        let Some(streets) = &model.problem.streets else { return modes };
        let is_forward = |mode: ModeId| streets.is_forward.get(model.mode(mode).link.index()) == Some(&true);
        let by_task = || modes.chunk_by(|&a, &b| model.task_of(a) == model.task_of(b));
        let pass_of = |task_modes: &[ModeId]| Pass {
            segment: model.task_in(task_modes[0]).segment,
            is_forward: is_forward(task_modes[0]),
            is_reversible: task_modes.iter().any(|&mode| is_forward(mode) != is_forward(task_modes[0])),
        };
        let mut passes: Vec<_> = by_task().map(pass_of).collect();
        if !passes.iter().any(|pass| pass.is_reversible) {
            return modes;
        }
        orient::choose_directions(streets, &mut passes);
        let mut oriented = Vec::new();
        for (task_modes, pass) in by_task().zip(passes) {
            oriented.extend(task_modes.iter().filter(|&&mode| is_forward(mode) == pass.is_forward));
        }
        oriented
    }

    /// A tour that always goes on to the nearest of these modes, and so chooses one for each task.
    /// With no `start`, it begins with the first mode.
    fn nearest_neighbour_tour(&mut self, start: Option<Vertex>, modes: Vec<ModeId>) -> Vec<ModeId> {
        let model = self.model;
        let task_count = modes.chunk_by(|&a, &b| model.task_of(a) == model.task_of(b)).count();
        for mode in &modes {
            self.is_wanted[mode.index()] = true;
        }
        let mut tour = Vec::with_capacity(task_count);
        let mut in_given_order = modes.into_iter();
        let mut at = start;
        while tour.len() < task_count {
            // Some tasks can be reached only from the depot, and not from another task.
            let nearest = self.nearest_wanted(at);
            let next = nearest.or_else(|| in_given_order.find(|mode| self.is_wanted[mode.index()]));
            let Some(mode) = next else { break };
            for same_task in model.modes_of(model.task_of(mode)) {
                self.is_wanted[same_task.index()] = false;
            }
            at = Some(model.problem.graph().link(model.mode(mode).link).head);
            tour.push(mode);
        }
        tour
    }

    fn nearest_wanted(&mut self, from: Option<Vertex>) -> Option<ModeId> {
        let mut found = None;
        self.search.explore(from.as_slice(), Direction::Forward, |vertex, _| {
            let mut starting = self.modes_starting_at[vertex.index()].iter().copied();
            found = starting.find(|mode| self.is_wanted[mode.index()]);
            if found.is_some() { Flow::Break(()) } else { Flow::Continue(()) }
        });
        found
    }
}
