//! Perrier's parallel algorithm: all trucks finish one class as early as they can, and start the next
//! from where they stand.

use super::scope::{FLEET_RULES, Scope};
use crate::graph::{Dijkstra, Lists};
use crate::problem::TaskId;
use crate::rules::{Millis, Objective, Rule};
use crate::solver::Budget;
use crate::solver::construct::TourBuilder;
use crate::solver::distance_oracle::Exit;
use crate::solver::model::{ModeId, Model};
use crate::solver::solution::{Solution, Team, Trip, Truck};
use std::collections::BTreeMap;

pub const SCOPE: Scope = Scope {
    objectives: &[Objective::Makespan, Objective::Priority],
    rules: FLEET_RULES.and(&[Rule::AllowedClasses, Rule::ClassOrder]),
    several_trips: false,
    several_truck_types: true,
    several_depots: false,
};

/// A class's tour is shared out from this many starts.
const ROTATIONS: usize = 24;

/// A truck's route so far.
#[derive(Clone)]
pub struct Partial {
    pub truck: Truck,
    pub modes: Vec<ModeId>,
    pub at: Exit,
    pub time: Millis,
}

impl Partial {
    pub fn fleet(model: &Model) -> Vec<Self> {
        let trucks = Truck::all(model).into_iter().flat_map(|truck| {
            vec![truck; truck.spec(model).count.unwrap_or(1).min(model.problem.tasks.len())]
        });
        trucks
            .map(|truck| Self {
                truck,
                modes: Vec::new(),
                at: model.depots[truck.depot].leave,
                time: Millis::ZERO,
            })
            .collect()
    }

    fn time_after(&self, model: &Model, mode: ModeId) -> Millis {
        let profile = self.truck.spec(model).profile;
        self.time
            + (model.deadhead(self.at, model.mode(mode).entry, profile) + model.service(mode, profile))
                .duration
    }

    pub fn serve(&mut self, model: &Model, mode: ModeId) {
        (self.time, self.at) = (self.time_after(model, mode), model.mode(mode).exit);
        self.modes.push(mode);
    }
}

/// Serves whatever waits on a truck's way, which is how a class is upgraded.
pub struct Upgrader<'a> {
    model: &'a Model<'a>,
    searches: Vec<Dijkstra<'a>>,
    on_link: Lists<ModeId>,
    pub is_done: Vec<bool>,
}

impl<'a> Upgrader<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        let modes = model.modes.iter().enumerate().map(|(id, mode)| (mode.link.index(), ModeId::from(id)));
        let searches = model.problem.profiles.iter().map(|own| Dijkstra::new(&own.graph)).collect();
        Self {
            model,
            searches,
            on_link: Lists::grouped(model.problem.graph().links().len(), modes),
            is_done: vec![false; model.problem.tasks.len()],
        }
    }

    /// Adds these tasks of one class to a route, and those of lower classes that lie between them.
    pub fn extend(&mut self, route: &mut Partial, modes: &[ModeId]) {
        let (model, truck, graph) = (self.model, route.truck, self.model.problem.graph());
        for &mode in modes {
            let from = route.modes.last().map_or(model.problem.depots[truck.depot].leave, |&last| {
                graph.link(model.mode(last).link).head
            });
            let path =
                self.searches[truck.spec(model).profile].path(from, graph.link(model.mode(mode).link).tail);
            for link in path.into_iter().flatten().filter(|_| !model.constraints.orders_ranks()) {
                let waits = |&own: &ModeId| {
                    let task = model.task_in(own);
                    !self.is_done[model.task_of(own).index()]
                        && task.class > model.task_in(mode).class
                        && truck.may_do(model, task, 1)
                };
                if let Some(own) = self.on_link[link.index()].iter().copied().find(waits) {
                    self.is_done[model.task_of(own).index()] = true;
                    route.serve(model, own);
                }
            }
            self.is_done[model.task_of(mode).index()] = true;
            route.serve(model, mode);
        }
    }
}

pub fn by_class(model: &Model, tasks: impl Iterator<Item = TaskId>) -> impl Iterator<Item = Vec<TaskId>> {
    let mut classes = BTreeMap::<usize, Vec<_>>::new();
    tasks.for_each(|task| classes.entry(model.problem.task(task).class).or_default().push(task));
    classes.into_values()
}

pub fn solution(model: &Model, routes: Vec<Partial>) -> Solution {
    let used = routes.into_iter().filter(|route| !route.modes.is_empty());
    Solution {
        teams: used
            .map(|route| Team::new(model, route.truck, vec![Trip::lone(model, route.truck, route.modes)]))
            .collect(),
    }
}

pub fn solve(model: &Model, budget: &Budget) -> Solution {
    let (mut routes, mut tourer, mut upgrader) =
        (Partial::fleet(model), TourBuilder::new(model, 0, budget), Upgrader::new(model));
    for mut tasks in by_class(model, model.problem.task_ids()) {
        tasks.retain(|task| !upgrader.is_done[task.index()]);
        let tour = tourer.open_tour(model.depots[0].leave, 0, &tasks);
        let starts = (0..tour.len())
            .step_by(tour.len().div_ceil(ROTATIONS).max(1))
            .take_while(|&start| start == 0 || !budget.is_over());
        let shares =
            starts.filter_map(|start| earliest(model, &routes, &[&tour[start..], &tour[..start]].concat()));
        let (_, pieces) = shares.min_by_key(|(finish, _)| *finish).unwrap_or_default();
        pieces.iter().for_each(|(truck, piece)| upgrader.extend(&mut routes[*truck], piece));
    }
    solution(model, routes)
}

type Pieces = Vec<(usize, Vec<ModeId>)>;

/// The earliest finish at which the tour can be shared out, to the second.
fn earliest(model: &Model, routes: &[Partial], tour: &[ModeId]) -> Option<(Millis, Pieces)> {
    let (mut low, mut best) =
        (Millis::ZERO, (Millis(1 << 31), share_out(model, routes, tour, Millis(1 << 31))?));
    while best.0 - low > Millis(1000) {
        let middle = Millis(low.0.midpoint(best.0.0));
        match share_out(model, routes, tour, middle) {
            Some(pieces) => best = (middle, pieces),
            None => low = middle,
        }
    }
    Some(best)
}

/// Each piece of the tour goes to the truck that is nearest to its start, as far as it gets by the limit.
fn share_out(model: &Model, routes: &[Partial], mut tour: &[ModeId], limit: Millis) -> Option<Pieces> {
    let (mut free, mut pieces) = ((0..routes.len()).collect::<Vec<_>>(), Vec::new());
    while let Some(&first) = tour.first() {
        free.retain(|&truck| routes[truck].truck.may_do(model, model.task_in(first), 1));
        let nearest = (0..free.len())
            .min_by_key(|&place| routes[free[place]].time_after(model, first) - routes[free[place]].time)?;
        let truck = free.swap_remove(nearest);
        let mut route = Partial { modes: Vec::new(), ..routes[truck] };
        while let Some(&mode) = tour.first().filter(|&&mode| route.time_after(model, mode) <= limit) {
            route.serve(model, mode);
            tour = &tour[1..];
        }
        pieces.push((truck, route.modes));
    }
    Some(pieces)
}
