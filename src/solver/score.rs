//! How good a plan is.

use super::model::Model;
use crate::problem::TruckType;
use crate::problem::timetable::{self, Crew, RETURN_INDEX};
use crate::rules::{Cost, FleetTotals, Load, Millis, Objective, RANKS, RouteSegment, Violations};

/// Under `Priority`, a second of one rank counts as this many of the next.
const RANK_RATIO: i128 = 64;

/// Calling up a truck beside the known ones costs this many typical links.
const RESERVE_PRICE: f64 = 200.0;

/// What one team adds to a score.
#[derive(Clone, Copy, Debug, Default)]
pub struct RouteEvaluation {
    pub overload: Load,
    pub violations: Violations,
    pub trucks: usize,
    /// When each rank is done, and when the last truck is [`HOME`].
    pub finishes: [Millis; RANKS + 1],
    pub first_return: Millis,
    pub cost: Cost,
}

impl RouteEvaluation {
    pub fn of<'a>(
        model: &Model,
        kind: &TruckType,
        trips: impl Iterator<Item = (&'a RouteSegment, Crew)> + Clone,
    ) -> Self {
        let (mut own, mut working) = (Self { first_return: Millis::NEVER, ..Self::default() }, 0);
        for (totals, crew) in trips.clone().filter(|(totals, _)| totals.stops > 0) {
            own.overload += totals.load.over(kind.capacity);
            own.cost += Cost(totals.travel.cost.0 * (crew.size() * kind.trucks_abreast) as i64)
                + model.problem.route_cost;
            working |= crew.0;
        }
        if model.has_side_constraints {
            own.trucks = Crew(working).size() * kind.trucks_abreast;
            own.cost += Cost(truck_price(model, kind).0 * own.trucks as i64);
            own.violations = timetable::evaluate(&model.constraints, kind, trips, |what, time| {
                own.finishes[what] = own.finishes[what].max(time);
                own.first_return =
                    if what == RETURN_INDEX { own.first_return.min(time) } else { own.first_return };
            });
        }
        own
    }
}

/// Of two plans that drive as far, the better takes fewer trucks from an endless supply.
pub fn truck_price(model: &Model, kind: &TruckType) -> Cost {
    if kind.is_reserve {
        Cost((RESERVE_PRICE * model.mean_link_cost) as i64)
    } else if kind.count.is_none() && kind.max_trips > 1 {
        Cost(model.mean_link_cost as i64)
    } else {
        Cost::ZERO
    }
}

/// Lower is better, field by field. What the objective does not count is zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score {
    pub undone: usize,
    pub overload: Load,
    pub violations: Violations,
    pub trucks: usize,
    pub finish: i128,
    pub total: Cost,
    pub last_return: Millis,
}

impl Score {
    pub fn of(
        model: &Model,
        teams: impl Iterator<Item = RouteEvaluation>,
        compactness_penalty: Cost,
    ) -> Self {
        let (mut score, mut finishes) =
            (Self { total: compactness_penalty, ..Self::default() }, [Millis::ZERO; RANKS + 1]);
        let (mut trucks, mut first_home) = (0, Millis::NEVER);
        for team in teams {
            score.overload += team.overload;
            score.violations += team.violations;
            score.total += team.cost;
            finishes = std::array::from_fn(|what| finishes[what].max(team.finishes[what]));
            (trucks, first_home) = (trucks + team.trucks, first_home.min(team.first_return));
        }
        score.last_return = finishes[RETURN_INDEX];
        score.violations += model
            .constraints
            .price_fleet(&FleetTotals { first_return: first_home, last_return: finishes[RETURN_INDEX] });
        // Sprawl counts as the same time would, shared among all trucks.
        let home = i128::from(finishes[RETURN_INDEX].0 + compactness_penalty.0 / trucks.max(1) as i64);
        match model.problem.objective {
            Objective::Distance | Objective::Time => {}
            Objective::Trucks => score.trucks = trucks,
            Objective::Makespan => score.finish = home,
            Objective::Priority => {
                let ranks = finishes[..RANKS].iter().filter(|&&time| time > Millis::ZERO);
                score.finish = ranks.fold(0, |sum, time| (sum + i128::from(time.0)) * RANK_RATIO) + home;
            }
        }
        score
    }

    pub fn keeps_the_rules(&self) -> bool {
        self.overload == Load::ZERO && self.violations == Violations::NONE
    }
}
