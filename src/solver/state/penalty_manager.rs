//! What a team's route costs the search, beyond the driving of one truck.
//!
//! A bare maximum gives annealing no slope. So each finish pays its share of a *soft* maximum over
//! the whole fleet, which grows sharper as the search cools.
//!
//! Prices are in units of [`Cost`]. Times become prices through the model's `cost_per_milli`, and
//! penalty points through the rates in this file.

use super::cost_evaluator::capped;
use crate::problem::TruckType;
use crate::problem::timetable::{self, Crew, RETURN_INDEX};
use crate::rules::{Cost, Millis, Objective, Penalty, RANKS, RouteSegment};
use crate::solver::anneal::settings::geometric_blend;
use crate::solver::model::Model;
use crate::solver::score::truck_price;
use std::ops::Range;

/// What a later return of the whole fleet costs, as a multiple of every truck driving that long.
const MAKESPAN_WEIGHT: f64 = 3.0;
/// The same under `Priority`.
const PRIORITY_WEIGHT: f64 = 1.4 * MAKESPAN_WEIGHT;
/// Where no finish counts, a trace of that weight still spreads the trips over the trucks.
const SPREADING_WEIGHT: f64 = 0.01;
/// Under `Priority`, each rank weighs this many times as much as the next.
const RANK_WEIGHT_RATIO: f64 = 3.0;
/// The last rank weighs only this many times as much as the last return, as the two nearly always agree.
const LAST_RANK_WEIGHT_RATIO: f64 = 1.5;
/// A *contender* is a truck that finishes a rank nearly last. At least one truck in this many is
/// taken to be one.
const MAX_TRUCKS_PER_CONTENDER: f64 = 3.0;

/// The *softness* is how far before the latest finish others still count. These are its shares of
/// the latest finish, at the start and at the end of a cooling.
const INITIAL_SOFTNESS: f64 = 0.02;
const FINAL_SOFTNESS: f64 = 0.0015;
/// From this many softnesses after the latest finish, the price of a finish grows in a straight line.
const MAX_EXPONENT: f64 = 3.0;
/// From this many softnesses before it, a finish costs too little to be worth computing.
const MIN_EXPONENT: f64 = -12.0;

/// A team pays double for each point of lateness once it is late by this share of the mean route.
const LATENESS_DOUBLING_SHARE: f64 = 0.02;
/// The price of a point for misplaced service. The first solution has none, and no move should add any.
const PLACEMENT_RATE: f64 = 1e10;

/// The end of a rank on one trip, or one truck's return: the rank or [`RETURN_INDEX`], and the time.
pub type Finish = (usize, Millis);

/// The soft maximum of the finishes of one rank, or of the returns.
#[derive(Clone, Copy, Default)]
struct SoftMaximum {
    latest: Millis,
    /// One over the softness in milliseconds.
    sharpness: f64,
    /// The price of a finish that is as late as the latest. Zero where these finishes do not count.
    price_at_latest: f64,
}

impl SoftMaximum {
    #[inline]
    fn price(&self, time: Millis) -> f64 {
        let exponent = (time - self.latest).0 as f64 * self.sharpness;
        let counts = self.price_at_latest > 0.0 && exponent > MIN_EXPONENT;
        if !counts {
            0.0
        } else if exponent < MAX_EXPONENT {
            self.price_at_latest * exponent.exp()
        } else {
            self.price_at_latest * (MAX_EXPONENT.exp() * (1.0 + exponent - MAX_EXPONENT))
        }
    }
}

#[derive(Clone)]
pub struct PenaltyManager {
    /// The price of a penalty point for a broken limit, which is that of a millisecond too late.
    pub lateness_rate: f64,
    /// A team with this many points pays double for each, which spreads lateness to the teams with
    /// time to spare.
    lateness_doubling_points: f64,
    /// By rank, and last for the returns.
    soft_maxima: [SoftMaximum; RANKS + 1],
    /// When trucks should return to be in balance.
    balanced_returns: Option<Range<Millis>>,
    /// By rank: the whole price of a longer drive there, with the finishes that it delays, for each
    /// unit of its own cost.
    pub(super) driving_weights: [f64; RANKS],
    /// The driving weight of the last rank that has any work.
    pub(super) least_driving_weight: f64,
}

impl Default for PenaltyManager {
    fn default() -> Self {
        Self {
            lateness_rate: 0.0,
            lateness_doubling_points: 1.0,
            soft_maxima: Default::default(),
            balanced_returns: None,
            driving_weights: [1.0; RANKS],
            least_driving_weight: 1.0,
        }
    }
}

impl PenaltyManager {
    /// `finishes` are those of the whole fleet, and `progress` is that of the cooling.
    /// `finish_weight` is at least 1, and says how many times more than usual an early finish is worth.
    pub fn new(
        model: &Model,
        finishes: &[&[Finish]],
        lateness_rate: f64,
        progress: f64,
        finish_weight: f64,
    ) -> Self {
        let times = |wanted: usize| {
            let all = finishes.iter().copied().flatten();
            all.filter(move |&&(index, _)| index == wanted).map(|&(_, time)| time)
        };
        let trucks = times(RETURN_INDEX).count().max(1) as f64;
        let mean_return = times(RETURN_INDEX).sum::<Millis>().0 as f64 / trucks;
        let mut penalties = Self {
            lateness_rate,
            // A penalty point is a millisecond of lateness.
            lateness_doubling_points: (LATENESS_DOUBLING_SHARE * mean_return).max(1.0),
            balanced_returns: model.constraints.balance.window(mean_return),
            ..Self::default()
        };

        let softness_share = geometric_blend(INITIAL_SOFTNESS, FINAL_SOFTNESS, progress.max(0.0));
        let mut price_per_milli = trucks * model.cost_per_milli * return_weight(model);
        let mut driving_weight = 1.0;
        // Driving in one rank also delays the later ranks and the return, so the weights add up backwards.
        for index in (0..=RETURN_INDEX).rev() {
            let is_return = index == RETURN_INDEX;
            if (is_return || model.problem.objective == Objective::Priority)
                && let Some(latest) = times(index).max()
            {
                let softness = (latest.0 as f64 * softness_share * finish_weight).max(1.0);
                let terms = || times(index).map(|time| ((time - latest).0 as f64 / softness).exp());
                let sum: f64 = terms().sum();
                penalties.soft_maxima[index] = SoftMaximum {
                    latest,
                    sharpness: 1.0 / softness,
                    price_at_latest: price_per_milli * finish_weight * softness / sum,
                };
                // If only a few trucks may serve a rank, its weight falls on those that finish near the latest.
                let contenders = if is_return {
                    trucks
                } else {
                    let sum_of_squares: f64 = terms().map(|term| term * term).sum();
                    (sum * sum / sum_of_squares).max(trucks / MAX_TRUCKS_PER_CONTENDER)
                };
                driving_weight += price_per_milli / model.cost_per_milli / contenders;
                price_per_milli *= if is_return { LAST_RANK_WEIGHT_RATIO } else { RANK_WEIGHT_RATIO };
            }
            penalties.driving_weights[..=index.min(RANKS - 1)].fill(driving_weight);
        }
        let last_rank = (0..RANKS).rfind(|&rank| times(rank).next().is_some()).unwrap_or(0);
        penalties.least_driving_weight = penalties.driving_weights[last_rank];
        penalties
    }

    /// The price of one team's route, beyond the own prices of its trips.
    pub(super) fn price<'a>(
        &self,
        model: &Model,
        truck_type: &TruckType,
        trips: impl Iterator<Item = (&'a RouteSegment, Crew)> + Clone,
    ) -> Cost {
        let mut finishes_price = 0.0;
        let mut imbalance = Millis::ZERO;
        let mut trucks = 0;
        let violations = timetable::evaluate(&model.constraints, truck_type, trips.clone(), |index, time| {
            finishes_price += self.soft_maxima[index].price(time);
            if index == RETURN_INDEX {
                trucks += truck_type.trucks_abreast as i64;
                if let Some(window) = &self.balanced_returns {
                    imbalance += window.start.over(time) + time.over(window.end);
                }
            }
        });
        let lateness_price = self.lateness_price(violations.limits + Penalty::lateness(imbalance));
        capped(finishes_price + lateness_price)
            + self.placement_price(violations.placement)
            + driving_of_further_trucks(truck_type, trips)
            + Cost(trucks * truck_price(model, truck_type).0)
    }

    #[inline]
    fn lateness_price(&self, penalty: Penalty) -> f64 {
        let points = penalty.points();
        self.lateness_rate * self.driving_weights[0] * points * (1.0 + points / self.lateness_doubling_points)
    }

    #[inline]
    fn placement_price(&self, penalty: Penalty) -> Cost {
        capped(PLACEMENT_RATE * self.driving_weights[0] * penalty.points())
    }

    /// The price of going over the limits of the depots.
    #[inline]
    pub(super) fn depot_price(&self, penalty: Penalty) -> Cost {
        capped(penalty.points() * self.lateness_rate * self.driving_weights[0])
    }
}

/// What a later return of the whole fleet costs, as a multiple of every truck driving that long.
fn return_weight(model: &Model) -> f64 {
    let is_fleet_limited = model.problem.fleet.iter().all(|truck_type| truck_type.count.is_some());
    match model.problem.objective {
        Objective::Makespan => MAKESPAN_WEIGHT,
        Objective::Priority => PRIORITY_WEIGHT,
        Objective::Distance | Objective::Time if !is_fleet_limited => 0.0,
        Objective::Distance | Objective::Time | Objective::Trucks => SPREADING_WEIGHT,
    }
}

/// A trip's own price pays for one truck. This is the driving of the others that plow beside it.
#[inline]
fn driving_of_further_trucks<'a>(
    truck_type: &TruckType,
    trips: impl Iterator<Item = (&'a RouteSegment, Crew)>,
) -> Cost {
    let costs = trips.filter(|(totals, _)| totals.stops > 0).map(|(totals, crew)| {
        let further_trucks = (crew.size() * truck_type.trucks_abreast) as i64 - 1;
        Cost(totals.travel.cost.0 * further_trucks)
    });
    costs.sum()
}
