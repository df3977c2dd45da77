//! A good order for any set of tasks, at a cost that follows their number and not the map's size.

use super::orient::{self, Pass};
use super::postman::{self, Circulation};
use crate::graph::{Dijkstra, Direction, Flow, Lists, Vertex};
use crate::problem::TaskId;
use crate::rules::Cost;
use crate::solver::Budget;
use crate::solver::distance_oracle::Exit;
use crate::solver::model::{ModeId, Model};

pub struct TourBuilder<'a> {
    model: &'a Model<'a>,
    budget: &'a Budget<'a>,
    profile: usize,
    search: Dijkstra<'a>,
    flow: Circulation<'a>,
    /// By vertex.
    starting: Lists<ModeId>,
    /// By mode. All false between two tours.
    wanted: Vec<bool>,
}

impl<'a> TourBuilder<'a> {
    pub fn new(model: &'a Model<'a>, profile: usize, budget: &'a Budget<'a>) -> Self {
        let graph = &model.problem.profiles[profile].graph;
        let modes = model
            .modes
            .iter()
            .enumerate()
            .map(|(id, mode)| (graph.link(mode.link).tail.index(), ModeId::from(id)));
        Self {
            search: Dijkstra::new(graph),
            flow: Circulation::new(model, profile),
            starting: Lists::grouped(graph.vertex_count(), modes),
            wanted: vec![false; model.modes.len()],
            model,
            budget,
            profile,
        }
    }

    pub fn through_depot(&mut self, depot: usize, tasks: &[TaskId]) -> Vec<ModeId> {
        let greedy =
            self.nearest_first(Some(self.model.problem.depots[depot].leave), self.options(depot, tasks));
        postman::tour(self.model, &mut self.flow, Some(depot), &greedy, self.budget).unwrap_or(greedy)
    }

    /// One circuit through those of these tasks that any depot reaches.
    pub fn grand_tour(&mut self, tasks: &[TaskId]) -> Option<Vec<ModeId>> {
        let modes = |&task: &TaskId| {
            (0..self.model.depots.len())
                .map(|depot| self.options(depot, &[task]))
                .find(|modes| !modes.is_empty())
        };
        let greedy =
            self.nearest_first(None, self.oriented(tasks.iter().filter_map(modes).flatten().collect()));
        postman::tour(self.model, &mut self.flow, None, &greedy, self.budget)
    }

    /// A circuit of a patch, opened where the drives from `start` and to the depot add least.
    pub fn of_patch(&mut self, start: Exit, depot: usize, tasks: &[TaskId]) -> Vec<ModeId> {
        let (model, greedy) = (self.model, self.nearest_first(None, self.options(depot, tasks)));
        let mut circuit = postman::tour(model, &mut self.flow, None, &greedy, self.budget).unwrap_or(greedy);
        let gap = |from, to| Cost::from(model.distances[self.profile].get(from, to));
        let opening = (0..circuit.len()).min_by_key(|&place| {
            let (last, first) = (
                model.mode(circuit[(place + circuit.len() - 1) % circuit.len()]),
                model.mode(circuit[place]),
            );
            gap(start, first.entry) + gap(last.exit, model.depots[depot].arrive) - gap(last.exit, first.entry)
        });
        circuit.rotate_left(opening.unwrap_or(0));
        circuit
    }

    fn options(&self, depot: usize, tasks: &[TaskId]) -> Vec<ModeId> {
        tasks.iter().flat_map(|&task| self.model.modes_from(task, depot, self.profile)).collect()
    }

    /// On streets, keeps only those modes of each task that run one way.
    fn oriented(&self, mut options: Vec<ModeId>) -> Vec<ModeId> {
        let model = self.model;
        let Some(streets) = &model.problem.streets else {
            return options;
        };
        let is_forward = |mode: ModeId| streets.is_forward.get(model.mode(mode).link.index()) == Some(&true);
        let by_task: Vec<_> = options.chunk_by(|&a, &b| model.task_of(a) == model.task_of(b)).collect();
        let passes = by_task.iter().map(|modes| Pass {
            segment: model.task_in(modes[0]).segment,
            is_forward: is_forward(modes[0]),
            is_reversible: modes.iter().any(|&mode| is_forward(mode) != is_forward(modes[0])),
        });
        let mut passes: Vec<_> = passes.collect();
        if passes.iter().any(|pass| pass.is_reversible) {
            orient::choose_directions(streets, &mut passes);
            let oriented = by_task.into_iter().zip(passes);
            options = oriented
                .flat_map(|(modes, pass)| {
                    modes.iter().copied().filter(move |&mode| is_forward(mode) == pass.is_forward)
                })
                .collect();
        }
        options
    }

    /// A tour that always goes on to the nearest task. It also settles each task's mode.
    fn nearest_first(&mut self, mut at: Option<Vertex>, options: Vec<ModeId>) -> Vec<ModeId> {
        let model = self.model;
        let tasks = options.chunk_by(|&a, &b| model.task_of(a) == model.task_of(b)).count();
        options.iter().for_each(|mode| self.wanted[mode.index()] = true);
        let (mut tour, mut waiting) = (Vec::with_capacity(tasks), options.into_iter());
        while tour.len() < tasks {
            let mut found = None;
            self.search.explore(at.as_slice(), Direction::Forward, |vertex, _| {
                found = self.starting[vertex.index()].iter().copied().find(|mode| self.wanted[mode.index()]);
                if found.is_some() { Flow::Break(()) } else { Flow::Continue(()) }
            });
            // Some tasks can be reached from the depot alone, and not from another task.
            let Some(mode) = found.or_else(|| waiting.find(|mode| self.wanted[mode.index()])) else { break };
            model.modes_of(model.task_of(mode)).for_each(|mode| self.wanted[mode.index()] = false);
            at = Some(model.problem.graph().link(model.mode(mode).link).head);
            tour.push(mode);
        }
        tour
    }
}
