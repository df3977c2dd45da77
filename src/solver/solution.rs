//! A solution while it is being searched for: teams, their trips, and each trip a list of modes.
//!
//! The deadhead between two modes is always a cheapest path, so it is not stored.

use super::depot_choice;
use super::depot_usage::{self, DepotUsage};
use super::model::{ModeId, Model};
use super::score::{RouteEvaluation, Score};
use crate::problem::timetable::{Crew, MAX_TEAM_SIZE};
use crate::problem::{Task, TaskId, TruckType};
use crate::rules::{Cost, Load, Millis, RouteSegment, Rule, Travel};

/// A truck of some type, based at some depot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Truck {
    /// Its index in the problem's fleet.
    pub truck_type: usize,
    pub depot: usize,
}

impl Truck {
    /// Each type at each depot that it may use.
    pub fn all(model: &Model) -> Vec<Self> {
        (0..model.problem.fleet.len())
            .flat_map(|truck_type| (0..model.depots.len()).map(move |depot| Self { truck_type, depot }))
            .filter(|truck| truck.spec(model).may_use(truck.depot))
            .collect()
    }

    /// Whether a crew of `crew_size` such trucks may serve a task. The load is not considered.
    #[inline]
    pub fn may_do(self, model: &Model, task: &Task, crew_size: usize) -> bool {
        self.spec(model).may_do(task, crew_size) && task.depot.is_none_or(|depot| depot == self.depot)
    }

    /// The properties of its type.
    pub fn spec<'a>(self, model: &Model<'a>) -> &'a TruckType {
        &model.problem.fleet[self.truck_type]
    }
}

/// Tasks in order, from one depot to another or the same.
#[derive(Clone, Debug)]
pub struct Trip {
    /// The depot at which it starts, and the one at which it ends.
    pub ends: [usize; 2],
    pub crew: Crew,
    pub modes: Vec<ModeId>,
    /// The totals from depot to depot, for one truck of the crew.
    pub totals: RouteSegment,
}

impl Trip {
    pub fn new(model: &Model, truck: Truck, ends: [usize; 2], crew: Crew, modes: Vec<ModeId>) -> Self {
        let profile = truck.spec(model).profile;
        let mut totals = RouteSegment::default();
        let mut at = model.depots[ends[0]].leave;
        for &id in &modes {
            totals.travel += model.deadhead(at, model.mode(id).entry, profile);
            model.serve(&mut totals, id, profile);
            at = model.mode(id).exit;
        }
        totals.travel += model.deadhead(at, model.depots[ends[1]].arrive, profile);
        Self { ends, crew, modes, totals }
    }

    /// The trip of a single truck, from its own depot and back.
    pub fn of_one_truck(model: &Model, truck: Truck, modes: Vec<ModeId>) -> Self {
        Self::new(model, truck, [truck.depot; 2], Crew::ALONE, modes)
    }

    /// A trip with the same ends and crew, and other tasks.
    pub fn with(&self, model: &Model, truck: Truck, modes: Vec<ModeId>) -> Self {
        Self::new(model, truck, self.ends, self.crew, modes)
    }

    /// The deadhead from a depot to the first task, or nothing if the trip is empty.
    pub fn outbound_deadhead(&self, model: &Model, depot: usize, profile: usize) -> Travel {
        let Some(&first) = self.modes.first() else { return Travel::default() };
        model.deadhead(model.depots[depot].leave, model.mode(first).entry, profile)
    }

    /// The deadhead from the last task to a depot, or nothing if the trip is empty.
    pub fn inbound_deadhead(&self, model: &Model, depot: usize, profile: usize) -> Travel {
        let Some(&last) = self.modes.last() else { return Travel::default() };
        model.deadhead(model.mode(last).exit, model.depots[depot].arrive, profile)
    }
}

/// One truck, or a few of one type and depot that plow side by side, with their trips in order.
#[derive(Clone, Debug)]
pub struct Team {
    pub truck: Truck,
    pub trips: Vec<Trip>,
    /// As it was when the team was made. Editing `trips` in place does not update it.
    pub compactness_penalty: Cost,
}

impl Team {
    /// Drops the empty trips, and has the team start and reload at whichever depots are best.
    pub fn new(model: &Model, truck: Truck, mut trips: Vec<Trip>) -> Self {
        trips.retain(|trip| !trip.modes.is_empty());
        let mut team = Self { truck, trips, compactness_penalty: Cost::ZERO };
        if let Some(compactness) = model.territories() {
            team.compactness_penalty =
                compactness.compactness_penalty(truck.spec(model).known_team, team.tasks(model));
        }
        if model.depots.len() > 1 {
            depot_choice::move_to_best_depots(model, &mut team);
        }
        team
    }

    /// A truck with one empty trip, which a search may put to use.
    pub fn idle(model: &Model, truck: Truck) -> Self {
        Self {
            truck,
            trips: vec![Trip::of_one_truck(model, truck, Vec::new())],
            compactness_penalty: Cost::ZERO,
        }
    }

    pub fn modes(&self) -> impl Iterator<Item = ModeId> + Clone {
        self.trips.iter().flat_map(|trip| &trip.modes).copied()
    }

    pub fn tasks(&self, model: &Model) -> impl Iterator<Item = TaskId> {
        self.modes().map(|mode| model.task_of(mode))
    }

    pub fn task_count(&self) -> usize {
        self.trips.iter().map(|trip| trip.modes.len()).sum()
    }

    /// Whether its route opens with what it has already driven.
    pub fn is_underway(&self, model: &Model) -> bool {
        self.modes().next().is_some_and(|mode| model.task_in(mode).is_past)
    }

    /// How many decimetres it has taken over from other teams of the prior plan.
    pub fn reassigned(&self, model: &Model) -> i64 {
        if !model.constraints.has(Rule::MaxMoved) {
            return 0;
        }
        let known_team = self.truck.spec(model).known_team;
        self.modes().map(|mode| model.task_in(mode).reassigned(known_team)).sum()
    }

    /// The trucks that drive any of its trips.
    pub fn members(&self) -> Crew {
        Crew(self.trips.iter().fold(0, |members, trip| members | trip.crew.0))
    }

    pub fn trip_totals(&self) -> impl Iterator<Item = (&RouteSegment, Crew)> + Clone {
        self.trips.iter().map(|trip| (&trip.totals, trip.crew))
    }

    /// When each trip starts, if they run once and in order.
    pub fn starts(&self, model: &Model) -> Vec<Millis> {
        let truck_type = self.truck.spec(model);
        let mut ready = [truck_type.ready; MAX_TEAM_SIZE];
        let mut starts = Vec::with_capacity(self.trips.len());
        for trip in &self.trips {
            let start = trip.crew.members().map(|member| ready[member]).max().unwrap_or_default();
            for member in trip.crew.members() {
                ready[member] = start + trip.totals.travel.duration + truck_type.turnaround;
            }
            starts.push(start);
        }
        starts
    }

    pub fn evaluate(&self, model: &Model) -> RouteEvaluation {
        RouteEvaluation::of(model, self.truck.spec(model), self.trip_totals())
    }

    /// A team of `truck` with the same trips, each with the modes that `new_modes` gives for it.
    pub fn edited(
        &self,
        model: &Model,
        truck: Truck,
        mut new_modes: impl FnMut(&Trip) -> Vec<ModeId>,
    ) -> Self {
        let trips = self.trips.iter().map(|trip| trip.with(model, truck, new_modes(trip)));
        Self::new(model, truck, trips.collect())
    }
}

/// The teams that have work. A task is on one trip at most.
#[derive(Clone, Debug, Default)]
pub struct Solution {
    pub teams: Vec<Team>,
}

impl Solution {
    pub fn score(&self, model: &Model) -> Score {
        let compactness_penalty = self.teams.iter().map(|team| team.compactness_penalty).sum();
        let score = Score::of(model, self.teams.iter().map(|team| team.evaluate(model)), compactness_penalty);
        Score {
            undone: model.problem.tasks.len() - self.task_count(),
            violations: score.violations
                + depot_usage::surplus_trucks(model, &self.teams)
                + model.constraints.max_moved.price(reassigned(model, &self.teams))
                + DepotUsage::of(model, &self.teams).violations(model),
            ..score
        }
    }

    pub fn trips(&self) -> impl Iterator<Item = &Trip> {
        self.teams.iter().flat_map(|team| &team.trips)
    }

    pub fn task_count(&self) -> usize {
        self.teams.iter().map(Team::task_count).sum()
    }

    pub fn load(&self) -> Load {
        self.trips().map(|trip| trip.totals.load).sum()
    }

    /// The tasks that are on no trip.
    pub fn undone(&self, model: &Model) -> Vec<TaskId> {
        let mut is_done = vec![false; model.problem.tasks.len()];
        for task in self.teams.iter().flat_map(|team| team.tasks(model)) {
            is_done[task.index()] = true;
        }
        model.problem.task_ids().filter(|task| !is_done[task.index()]).collect()
    }
}

/// How many more decimetres may leave their former teams. It is negative if too many have left.
pub fn reassignable<'t>(model: &Model, teams: impl IntoIterator<Item = &'t Team>) -> i64 {
    model.constraints.max_moved.remaining(reassigned(model, teams))
}

fn reassigned<'t>(model: &Model, teams: impl IntoIterator<Item = &'t Team>) -> i64 {
    teams.into_iter().map(|team| team.reassigned(model)).sum()
}

/// By type: how many trucks these teams leave idle. An unlimited type has nearly `usize::MAX`.
pub fn idle_trucks<'t>(model: &Model, teams: impl IntoIterator<Item = &'t Team>) -> Vec<usize> {
    let mut idle: Vec<_> =
        model.problem.fleet.iter().map(|truck_type| truck_type.count.unwrap_or(usize::MAX)).collect();
    for team in teams {
        let of_its_type = &mut idle[team.truck.truck_type];
        *of_its_type = of_its_type.saturating_sub(team.members().size());
    }
    idle
}
