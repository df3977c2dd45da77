//! What Perrier's two methods have in common: routes that are extended one class at a time, and that
//! serve the roads of lower classes that they pass.

use crate::graph::{Dijkstra, LinkId, Lists};
use crate::problem::TaskId;
use crate::rules::Millis;
use crate::solver::distance_oracle::Exit;
use crate::solver::model::{ModeId, Model};
use crate::solver::solution::{Solution, Team, Trip, Truck};
use std::collections::BTreeMap;

/// A truck's route so far.
#[derive(Clone)]
pub struct PartialRoute {
    pub truck: Truck,
    pub modes: Vec<ModeId>,
    /// Where and when its last task ends.
    pub position: Exit,
    pub time: Millis,
}

impl PartialRoute {
    /// An empty route for each truck. A type with no count has one truck.
    pub fn for_each_truck(model: &Model) -> Vec<Self> {
        let mut routes = Vec::new();
        for truck in Truck::all(model) {
            let count = truck.spec(model).count.unwrap_or(1).min(model.problem.tasks.len());
            let position = model.depots[truck.depot].leave;
            routes.extend(vec![Self { truck, modes: Vec::new(), position, time: Millis::ZERO }; count]);
        }
        routes
    }

    /// How long it takes to drive to a task and serve it.
    pub fn time_to_serve(&self, model: &Model, mode: ModeId) -> Millis {
        let profile = self.truck.spec(model).profile;
        let deadhead = model.deadhead(self.position, model.mode(mode).entry, profile);
        deadhead.duration + model.service(mode, profile).duration
    }

    pub fn serve(&mut self, model: &Model, mode: ModeId) {
        self.time += self.time_to_serve(model, mode);
        self.position = model.mode(mode).exit;
        self.modes.push(mode);
    }
}

/// Each route that has any work becomes one trip.
pub fn into_solution(model: &Model, routes: Vec<PartialRoute>) -> Solution {
    let used = routes.into_iter().filter(|route| !route.modes.is_empty());
    let teams = used.map(|route| {
        Team::new(model, route.truck, vec![Trip::of_one_truck(model, route.truck, route.modes)])
    });
    Solution { teams: teams.collect() }
}

/// These tasks in groups, from the highest class to the lowest.
pub fn by_class(model: &Model, tasks: impl IntoIterator<Item = TaskId>) -> impl Iterator<Item = Vec<TaskId>> {
    let mut classes = BTreeMap::<usize, Vec<_>>::new();
    for task in tasks {
        classes.entry(model.problem.task(task).class).or_default().push(task);
    }
    classes.into_values()
}

/// Extends routes, and lets them serve the roads of lower classes that they would otherwise deadhead
/// along. The paper calls that class upgrading.
pub struct Upgrader<'a> {
    model: &'a Model<'a>,
    /// By profile.
    searches: Vec<Dijkstra<'a>>,
    modes_on_link: Lists<ModeId>,
    /// By task.
    is_served: Vec<bool>,
}

impl<'a> Upgrader<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        let by_link = model.modes.iter().enumerate().map(|(id, mode)| (mode.link.index(), ModeId::from(id)));
        Self {
            model,
            searches: model.problem.profiles.iter().map(|profile| Dijkstra::new(&profile.graph)).collect(),
            modes_on_link: Lists::grouped(model.problem.graph().links().len(), by_link),
            is_served: vec![false; model.problem.tasks.len()],
        }
    }

    pub fn is_served(&self, task: TaskId) -> bool {
        self.is_served[task.index()]
    }

    /// Adds these tasks of one class to a route. Nothing is upgraded where the classes must be served in order.
    pub fn extend(&mut self, route: &mut PartialRoute, modes: &[ModeId]) {
        for &mode in modes {
            if !self.model.constraints.orders_ranks() {
                self.upgrade_along_path_to(route, mode);
            }
            self.serve(route, mode);
        }
    }

    fn upgrade_along_path_to(&mut self, route: &mut PartialRoute, destination: ModeId) {
        let model = self.model;
        let class = model.task_in(destination).class;
        for link in self.path_to(route, destination).unwrap_or_default() {
            let upgrade = self.modes_on_link[link.index()].iter().copied().find(|&mode| {
                let task = model.task_in(mode);
                !self.is_served(model.task_of(mode))
                    && task.class > class
                    && route.truck.may_do(model, task, 1)
            });
            if let Some(mode) = upgrade {
                self.serve(route, mode);
            }
        }
    }

    fn path_to(&mut self, route: &PartialRoute, destination: ModeId) -> Option<Vec<LinkId>> {
        let model = self.model;
        let link_of = |mode: ModeId| model.problem.graph().link(model.mode(mode).link);
        let depot = model.problem.depots[route.truck.depot];
        let from = route.modes.last().map_or(depot.leave, |&last| link_of(last).head);
        self.searches[route.truck.spec(model).profile].path(from, link_of(destination).tail)
    }

    fn serve(&mut self, route: &mut PartialRoute, mode: ModeId) {
        self.is_served[self.model.task_of(mode).index()] = true;
        route.serve(self.model, mode);
    }
}
