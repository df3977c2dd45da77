//! A plan while it is being searched for: routes as lists of modes.

use super::model::{ModeId, Model};
use crate::problem::{Cost, Load, Objective};

/// A truck of some type at some depot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Truck {
    pub kind: usize,
    pub depot: usize,
}

impl Truck {
    /// Each type at each depot that it may use.
    pub fn all(model: &Model) -> Vec<Self> {
        let (fleet, depots) = (&model.problem.fleet, model.depots.len());
        let pairs = (0..fleet.len()).flat_map(|kind| (0..depots).map(move |depot| Self { kind, depot }));
        pairs.filter(|truck| fleet[truck.kind].may_use(truck.depot)).collect()
    }
}

/// One truck's tasks in order, with their totals.
#[derive(Clone, Debug)]
pub struct Trip {
    pub truck: Truck,
    pub modes: Vec<ModeId>,
    pub load: Load,
    pub cost: Cost,
}

impl Trip {
    pub fn new(model: &Model, truck: Truck, modes: Vec<ModeId>) -> Self {
        let (mut at, home) = model.depots[truck.depot];
        let (mut load, mut cost) = (Load::ZERO, Cost::ZERO);
        for &id in &modes {
            let mode = model.mode(id);
            cost += Cost::from(model.gaps.get(at, mode.entry)) + mode.cost;
            load += model.load_of(id);
            at = mode.exit;
        }
        Self { truck, modes, load, cost: cost + model.gaps.get(at, home).into() }
    }

    pub fn overload(&self, model: &Model) -> Load {
        self.load.over(model.problem.fleet[self.truck.kind].capacity)
    }

    /// Bases the truck at whichever depot is nearest to the trip's ends, if its type may move.
    pub fn rehome(&mut self, model: &Model) {
        let (Some(&first), Some(&last)) = (self.modes.first(), self.modes.last()) else { return };
        let ends = |depot: usize| {
            let (leave, arrive) = model.depots[depot];
            Cost::from(model.gaps.get(leave, model.mode(first).entry))
                + model.gaps.get(model.mode(last).exit, arrive).into()
        };
        let kind = &model.problem.fleet[self.truck.kind];
        for depot in (0..model.depots.len()).filter(|&depot| kind.may_use(depot)) {
            let saving = ends(self.truck.depot) - ends(depot);
            if saving > Cost::ZERO {
                self.cost -= saving;
                self.truck.depot = depot;
            }
        }
    }
}

/// How good a plan is. Lower is better, field by field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score {
    pub overload: Load,
    /// Zero unless the objective is the longest route.
    pub longest: Cost,
    pub total: Cost,
}

impl Score {
    /// Scores the routes in use, each given as its overload and cost.
    pub fn of(model: &Model, routes: impl Iterator<Item = (Load, Cost)>) -> Self {
        let mut score = Self::default();
        for (overload, cost) in routes {
            score.overload += overload;
            score.total += cost + model.problem.route_cost;
            if model.problem.objective == Objective::Longest {
                score.longest = score.longest.max(cost);
            }
        }
        score
    }
}

/// Trips, none of them empty.
#[derive(Clone, Debug, Default)]
pub struct Draft {
    pub trips: Vec<Trip>,
}

impl Draft {
    pub fn score(&self, model: &Model) -> Score {
        Score::of(model, self.trips.iter().map(|trip| (trip.overload(model), trip.cost)))
    }

    pub fn task_count(&self) -> usize {
        self.trips.iter().map(|trip| trip.modes.len()).sum()
    }
}

/// How many trucks of each type these trips leave idle.
pub fn idle_trucks(model: &Model, trips: &[Trip]) -> Vec<usize> {
    let mut idle: Vec<_> = model.problem.fleet.iter().map(|kind| kind.count.unwrap_or(usize::MAX)).collect();
    for trip in trips {
        idle[trip.truck.kind] = idle[trip.truck.kind].saturating_sub(1);
    }
    idle
}
