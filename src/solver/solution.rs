//! A plan while it is being searched for: teams, their trips, and each trip a list of modes.

use super::depot_usage::{self, DepotUsage};
use super::model::{ModeId, Model};
use super::score::{RouteEvaluation, Score};
use crate::problem::timetable::{Crew, MAX_TEAM_SIZE};
use crate::problem::{Task, TaskId, TruckType};
use crate::rules::{Cost, Load, Millis, RouteSegment, Rule, Travel};

/// A truck of some type at some depot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Truck {
    pub truck_type: usize,
    pub depot: usize,
}

impl Truck {
    /// Each type at each depot that it may use.
    pub fn all(model: &Model) -> Vec<Self> {
        let (fleet, depots) = (&model.problem.fleet, model.depots.len());
        let pairs =
            (0..fleet.len()).flat_map(|kind| (0..depots).map(move |depot| Self { truck_type: kind, depot }));
        pairs.filter(|truck| fleet[truck.truck_type].may_use(truck.depot)).collect()
    }

    /// Whether so many such trucks together may do a task.
    #[inline]
    pub fn may_do(self, model: &Model, task: &Task, together: usize) -> bool {
        self.spec(model).may_do(task, together) && task.depot.is_none_or(|own| own == self.depot)
    }

    pub fn spec<'a>(self, model: &Model<'a>) -> &'a TruckType {
        &model.problem.fleet[self.truck_type]
    }
}

/// Tasks in order, from one depot to another or the same.
#[derive(Clone, Debug)]
pub struct Trip {
    pub ends: [usize; 2],
    pub crew: Crew,
    pub modes: Vec<ModeId>,
    pub totals: RouteSegment,
}

impl Trip {
    pub fn new(model: &Model, truck: Truck, ends: [usize; 2], crew: Crew, modes: Vec<ModeId>) -> Self {
        let (profile, mut at, mut totals) =
            (truck.spec(model).profile, model.depots[ends[0]].leave, RouteSegment::default());
        for &id in &modes {
            totals.travel += model.deadhead(at, model.mode(id).entry, profile);
            model.serve(&mut totals, id, profile);
            at = model.mode(id).exit;
        }
        totals.travel += model.deadhead(at, model.depots[ends[1]].arrive, profile);
        Self { ends, crew, modes, totals }
    }

    /// One truck's trip from home and back.
    pub fn lone(model: &Model, truck: Truck, modes: Vec<ModeId>) -> Self {
        Self::new(model, truck, [truck.depot; 2], Crew::ALONE, modes)
    }

    /// The same trip with other tasks.
    pub fn with(&self, model: &Model, truck: Truck, modes: Vec<ModeId>) -> Self {
        Self::new(model, truck, self.ends, self.crew, modes)
    }

    pub fn outbound_deadhead(&self, model: &Model, depot: usize, profile: usize) -> Travel {
        self.modes.first().map_or_else(Travel::default, |&first| {
            model.deadhead(model.depots[depot].leave, model.mode(first).entry, profile)
        })
    }

    pub fn inbound_deadhead(&self, model: &Model, depot: usize, profile: usize) -> Travel {
        self.modes.last().map_or_else(Travel::default, |&last| {
            model.deadhead(model.mode(last).exit, model.depots[depot].arrive, profile)
        })
    }
}

/// One truck, or a few of one type and depot that plow side by side, with their trips in order.
#[derive(Clone, Debug)]
pub struct Team {
    pub truck: Truck,
    pub trips: Vec<Trip>,
    pub compactness_penalty: Cost,
}

impl Team {
    /// Drops the empty trips, and bases and reloads the team wherever that is best.
    pub fn new(model: &Model, truck: Truck, mut trips: Vec<Trip>) -> Self {
        trips.retain(|trip| !trip.modes.is_empty());
        let mut team = Self { truck, trips, compactness_penalty: Cost::ZERO };
        team.compactness_penalty = model.territories().map_or(Cost::ZERO, |compactness| {
            compactness.compactness_penalty(truck.spec(model).known_team, team.tasks(model))
        });
        if model.depots.len() > 1 {
            team.choose_depots(model);
        }
        team
    }

    /// A truck with nothing to do yet.
    pub fn idle(model: &Model, truck: Truck) -> Self {
        Self { truck, trips: vec![Trip::lone(model, truck, Vec::new())], compactness_penalty: Cost::ZERO }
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

    /// Whether its day opens with what it has already driven.
    pub fn is_underway(&self, model: &Model) -> bool {
        self.modes().next().is_some_and(|mode| model.task_in(mode).is_past)
    }

    /// How many decimetres it has taken over from other teams.
    pub fn reassigned(&self, model: &Model) -> i64 {
        let tasks = self.modes().take_while(|_| model.constraints.has(Rule::MaxMoved));
        tasks.map(|mode| model.task_in(mode).reassigned(self.truck.spec(model).known_team)).sum()
    }

    pub fn members(&self) -> Crew {
        Crew(self.trips.iter().fold(0, |all, trip| all | trip.crew.0))
    }

    pub fn trip_totals(&self) -> impl Iterator<Item = (&RouteSegment, Crew)> + Clone {
        self.trips.iter().map(|trip| (&trip.totals, trip.crew))
    }

    /// When each trip starts, if they run once and in order.
    pub fn starts(&self, model: &Model) -> Vec<Millis> {
        let mut ready = [self.truck.spec(model).ready; MAX_TEAM_SIZE];
        let starts = self.trips.iter().map(|trip| {
            let start = trip.crew.members().map(|member| ready[member]).max().unwrap_or_default();
            let rested = start + trip.totals.travel.duration + self.truck.spec(model).turnaround;
            trip.crew.members().for_each(|member| ready[member] = rested);
            start
        });
        starts.collect()
    }

    pub fn evaluate(&self, model: &Model) -> RouteEvaluation {
        RouteEvaluation::of(model, self.truck.spec(model), self.trip_totals())
    }

    /// The same trips, each with what `change` makes of its tasks.
    pub fn edited(&self, model: &Model, truck: Truck, mut change: impl FnMut(&Trip) -> Vec<ModeId>) -> Self {
        Self::new(model, truck, self.trips.iter().map(|trip| trip.with(model, truck, change(trip))).collect())
    }

    /// Trips that repeat, or that crews share, all start at home. Others reload wherever is nearest.
    fn choose_depots(&mut self, model: &Model) {
        let (kind, trips) = (self.truck.spec(model), &self.trips);
        let (Some(first), Some(last)) = (trips.first(), trips.last()) else { return };
        let stays_home = model.constraints.has(Rule::Cycle) || !kind.reloads || self.members().size() > 1;
        let visit = |depot: usize, before: &Trip, after: &Trip| {
            before.inbound_deadhead(model, depot, kind.profile)
                + after.outbound_deadhead(model, depot, kind.profile)
        };
        // Where yards have districts or limits, a move must be weighed against the whole plan.
        let is_settled = model.constraints.has(Rule::Districts) || model.constraints.needs().depot_totals;
        let has_stocks = model.problem.supplies.iter().any(|yard| yard.stock < Load::UNLIMITED);
        let homes = (0..model.depots.len()).filter(|&depot| kind.may_use(depot) && !is_settled);
        let home = cheapest(homes, self.truck.depot, |depot| match stays_home {
            true => trips.iter().map(|trip| visit(depot, trip, trip)).sum(),
            false => visit(depot, last, first),
        });
        let reloads = trips.windows(2).map(|pair| match stays_home {
            true => home,
            false if has_stocks => pair[0].ends[1],
            false => {
                cheapest(0..model.depots.len(), pair[0].ends[1], |depot| visit(depot, &pair[0], &pair[1]))
            }
        });
        let stops: Vec<_> = [home].into_iter().chain(reloads).chain([home]).collect();
        let truck = Truck { depot: home, ..self.truck };
        let moved = trips.iter().zip(stops.windows(2)).map(|(trip, ends)| match trip.ends == ends {
            true => trip.clone(),
            false => Trip::new(model, truck, [ends[0], ends[1]], trip.crew, trip.modes.clone()),
        });
        let moved = Self { truck, trips: moved.collect(), compactness_penalty: self.compactness_penalty };
        let is_chain = trips.windows(2).all(|pair| pair[0].ends[1] == pair[1].ends[0])
            && [first.ends[0], last.ends[1]] == [self.truck.depot; 2];
        if !is_chain || moved.evaluate(model).violations.limits <= self.evaluate(model).violations.limits {
            *self = moved;
        }
    }
}

/// The present depot wins a tie.
fn cheapest(depots: impl Iterator<Item = usize>, present: usize, travel: impl Fn(usize) -> Travel) -> usize {
    depots.min_by_key(|&depot| (travel(depot).cost, depot != present)).unwrap_or(present)
}

/// Teams, none of them idle.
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
        let mut done = vec![false; model.problem.tasks.len()];
        self.teams.iter().flat_map(|team| team.tasks(model)).for_each(|task| done[task.index()] = true);
        model.problem.task_ids().filter(|task| !done[task.index()]).collect()
    }
}

/// How many more decimetres may leave their former teams. Below zero, too many have.
pub fn reassignable<'t>(model: &Model, teams: impl IntoIterator<Item = &'t Team>) -> i64 {
    model.constraints.max_moved.remaining(reassigned(model, teams))
}

fn reassigned<'t>(model: &Model, teams: impl IntoIterator<Item = &'t Team>) -> i64 {
    teams.into_iter().map(|team| team.reassigned(model)).sum()
}

/// How many trucks of each type these teams leave idle.
pub fn idle_trucks<'t>(model: &Model, teams: impl IntoIterator<Item = &'t Team>) -> Vec<usize> {
    let mut idle: Vec<_> = model.problem.fleet.iter().map(|kind| kind.count.unwrap_or(usize::MAX)).collect();
    for team in teams {
        idle[team.truck.truck_type] = idle[team.truck.truck_type].saturating_sub(team.members().size());
    }
    idle
}
