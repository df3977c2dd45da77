//! How good a solution is. The search keeps the solution with the lowest [`Score`].

use super::model::Model;
use crate::problem::TruckType;
use crate::problem::timetable::{self, Crew, RETURN_INDEX};
use crate::rules::{Cost, FleetTotals, Load, Millis, Objective, RANKS, RouteSegment, Violations};

/// Under `Priority`, a second of one rank counts as this many of the next.
const RANK_RATIO: i128 = 64;
/// Using a truck beside the known ones costs this many times the mean cost of a link.
const RESERVE_PRICE: f64 = 200.0;

/// What one team adds to a score. Without side constraints, only `overload` and `cost` are filled in.
#[derive(Clone, Copy, Debug, Default)]
pub struct RouteEvaluation {
    /// The load above capacity, summed over its trips.
    pub overload: Load,
    pub violations: Violations,
    /// How many real trucks drive.
    pub trucks: usize,
    /// When each rank is done, and at [`RETURN_INDEX`] when the last truck is back.
    pub finishes: [Millis; RANKS + 1],
    /// When the first truck is back for good.
    pub first_return: Millis,
    pub cost: Cost,
}

impl RouteEvaluation {
    /// Trips with no stops are ignored.
    pub fn of<'a>(
        model: &Model,
        truck_type: &TruckType,
        trips: impl Iterator<Item = (&'a RouteSegment, Crew)> + Clone,
    ) -> Self {
        let mut team = Self { first_return: Millis::NEVER, ..Self::default() };
        let mut working = Crew(0);
        for (totals, crew) in trips.clone().filter(|(totals, _)| totals.stops > 0) {
            let trucks = crew.size() * truck_type.trucks_abreast;
            team.overload += totals.load.over(truck_type.capacity);
            team.cost += Cost(totals.travel.cost.0 * trucks as i64) + model.problem.route_cost;
            working.0 |= crew.0;
        }
        if model.has_side_constraints {
            team.trucks = working.size() * truck_type.trucks_abreast;
            team.cost += Cost(truck_price(model, truck_type).0 * team.trucks as i64);
            team.violations = timetable::evaluate(&model.constraints, truck_type, trips, |index, time| {
                team.finishes[index] = team.finishes[index].max(time);
                if index == RETURN_INDEX {
                    team.first_return = team.first_return.min(time);
                }
            });
        }
        team
    }
}

/// The fixed cost of using one truck of a type.
pub fn truck_price(model: &Model, truck_type: &TruckType) -> Cost {
    if truck_type.is_reserve {
        Cost((RESERVE_PRICE * model.mean_link_cost) as i64)
    } else if truck_type.count.is_none() && truck_type.max_trips > 1 {
        // Of two solutions that drive as far, the better takes fewer trucks from an unlimited supply.
        Cost(model.mean_link_cost as i64)
    } else {
        Cost::ZERO
    }
}

/// Scores are compared field by field, and lower is better. What the objective does not count is zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score {
    /// How many tasks are on no trip.
    pub undone: usize,
    pub overload: Load,
    pub violations: Violations,
    pub trucks: usize,
    /// Under a min-max objective: the last return in milliseconds, or a weighted sum of finishes.
    pub finish: i128,
    /// The cost of all teams, with their compactness penalties.
    pub total: Cost,
    pub last_return: Millis,
}

impl Score {
    /// Adds up the teams. Undone tasks, and the limits on depots and on reassignment, are the caller's to add.
    pub fn of(
        model: &Model,
        teams: impl Iterator<Item = RouteEvaluation>,
        compactness_penalty: Cost,
    ) -> Self {
        let mut score = Self { total: compactness_penalty, ..Self::default() };
        let mut finishes = [Millis::ZERO; RANKS + 1];
        let mut first_return = Millis::NEVER;
        let mut trucks = 0;
        for team in teams {
            score.overload += team.overload;
            score.violations += team.violations;
            score.total += team.cost;
            finishes = std::array::from_fn(|index| finishes[index].max(team.finishes[index]));
            first_return = first_return.min(team.first_return);
            trucks += team.trucks;
        }
        let last_return = finishes[RETURN_INDEX];
        score.last_return = last_return;
        score.violations += model.constraints.price_fleet(&FleetTotals { first_return, last_return });

        let penalised_return = || last_return + compactness_as_delay(model, compactness_penalty, trucks);
        match model.problem.objective {
            Objective::Distance | Objective::Time => {}
            Objective::Trucks => score.trucks = trucks,
            Objective::Makespan => score.finish = penalised_return().0.into(),
            Objective::Priority => score.finish = weighted_finishes(&finishes[..RANKS], penalised_return()),
        }
        score
    }

    /// Whether no capacity or rule is broken. Tasks may still be undone.
    pub fn keeps_the_rules(&self) -> bool {
        self.overload == Load::ZERO && self.violations == Violations::NONE
    }
}

/// The compactness penalty as a delay to the last return: that much driving, shared evenly by the trucks.
///
/// This holds only under a min-max objective, where a cost is a number of milliseconds.
fn compactness_as_delay(model: &Model, penalty: Cost, trucks: usize) -> Millis {
    debug_assert!(!model.problem.objective.counts_distance());
    Millis(penalty.0 / trucks.max(1) as i64)
}

/// A sum in which each rank that has work weighs [`RANK_RATIO`] times the next, and the last return weighs 1.
fn weighted_finishes(rank_finishes: &[Millis], last_return: Millis) -> i128 {
    let with_work = rank_finishes.iter().filter(|&&time| time > Millis::ZERO);
    with_work.fold(0, |sum, time| (sum + i128::from(time.0)) * RANK_RATIO) + i128::from(last_return.0)
}
