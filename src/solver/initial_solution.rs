//! A solution in the form that a search can start from: who serves which tasks, and in what order.
//!
//! It refers to the problem alone, so it can be made, and kept, without a model.

use super::distance_oracle::{Entry, Exit};
use super::model::{ModeId, Model};
use super::solution::{Solution, Team, Trip, Truck};
use crate::graph::LinkId;
use crate::problem::TaskId;
use crate::problem::timetable::Crew;
use crate::rules::Cost;
use std::ops::Range;

#[derive(Clone, Debug, Default)]
pub struct InitialSolution(pub Vec<InitialTeam>);

#[derive(Clone, Debug)]
pub struct InitialTeam {
    pub truck_type: usize,
    pub depot: usize,
    pub trips: Vec<InitialTrip>,
}

#[derive(Clone, Debug)]
pub struct InitialTrip {
    /// The depot at which it starts, and the one at which it ends.
    pub ends: [usize; 2],
    pub crew: Crew,
    /// Each task with the link that serves it. With no link, it gets the mode that best suits its neighbours.
    pub stops: Vec<(TaskId, Option<LinkId>)>,
}

impl InitialSolution {
    pub(super) fn of(model: &Model, solution: &Solution) -> Self {
        let teams = solution.teams.iter().map(|team| InitialTeam {
            truck_type: team.truck.truck_type,
            depot: team.truck.depot,
            trips: team.trips.iter().map(|trip| InitialTrip::of(model, trip)).collect(),
        });
        Self(teams.collect())
    }

    /// A task that its team may not serve, or cannot reach, is left out.
    pub(super) fn to_solution(&self, model: &Model) -> Solution {
        let teams = self.0.iter().map(|team| {
            let truck = Truck { truck_type: team.truck_type, depot: team.depot };
            Team::new(model, truck, team.trips.iter().map(|trip| trip.to_trip(model, truck)).collect())
        });
        Solution { teams: teams.filter(|team| !team.trips.is_empty()).collect() }
    }
}

impl InitialTrip {
    fn of(model: &Model, trip: &Trip) -> Self {
        let stops = trip.modes.iter().map(|&mode| (model.task_of(mode), Some(model.mode(mode).link)));
        Self { ends: trip.ends, crew: trip.crew, stops: stops.collect() }
    }

    fn to_trip(&self, model: &Model, truck: Truck) -> Trip {
        let [start, end] = self.ends;
        let profile = truck.spec(model).profile;
        let mut search = ModeSearch::new(model, profile, model.depots[start].leave);
        for &(task, link) in &self.stops {
            if truck.may_do(model, model.problem.task(task), self.crew.size()) {
                let modes = model.modes_from(task, start, profile);
                search.add_task(modes.filter(|&mode| link.is_none_or(|link| model.mode(mode).link == link)));
            }
        }
        Trip::new(model, truck, self.ends, self.crew, search.cheapest_modes(model.depots[end].arrive))
    }
}

/// Chooses the cheapest modes for tasks in a fixed order, as a shortest path with one layer for each task.
struct ModeSearch<'a> {
    model: &'a Model<'a>,
    profile: usize,
    labels: Vec<Label>,
    last_layer: Range<usize>,
}

/// The cheapest way to serve the tasks so far that ends with one mode.
struct Label {
    /// `None` at the depot.
    mode: Option<ModeId>,
    exit: Exit,
    cost: Cost,
    previous: usize,
}

impl<'a> ModeSearch<'a> {
    fn new(model: &'a Model<'a>, profile: usize, start: Exit) -> Self {
        let at_depot = Label { mode: None, exit: start, cost: Cost::ZERO, previous: 0 };
        Self { model, profile, labels: vec![at_depot], last_layer: 0..1 }
    }

    /// The least cost of getting to an entry after the last layer, and the label that gives it.
    fn cheapest_arrival(&self, entry: Entry) -> (Cost, usize) {
        let arrivals = self.last_layer.clone().map(|index| {
            let label = &self.labels[index];
            (label.cost + self.model.deadhead(label.exit, entry, self.profile).cost, index)
        });
        arrivals.min().unwrap_or_default()
    }

    /// A task with no modes is skipped.
    fn add_task(&mut self, modes: impl Iterator<Item = ModeId>) {
        for mode in modes {
            let (arrival, previous) = self.cheapest_arrival(self.model.mode(mode).entry);
            let cost = arrival + self.model.service(mode, self.profile).cost;
            self.labels.push(Label { mode: Some(mode), exit: self.model.mode(mode).exit, cost, previous });
        }
        if self.labels.len() > self.last_layer.end {
            self.last_layer = self.last_layer.end..self.labels.len();
        }
    }

    fn cheapest_modes(&self, end: Entry) -> Vec<ModeId> {
        let (_, mut index) = self.cheapest_arrival(end);
        let mut modes = Vec::new();
        while let Some(mode) = self.labels[index].mode {
            modes.push(mode);
            index = self.labels[index].previous;
        }
        modes.reverse();
        modes
    }
}
