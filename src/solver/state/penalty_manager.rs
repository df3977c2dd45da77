//! What a team's day costs the search, beyond its driving.
//!
//! A bare maximum gives annealing no slope. So each finish pays its share of a *soft* maximum over
//! the whole fleet, which grows sharper as the search cools.

use super::cost_evaluator::capped;
use crate::problem::TruckType;
use crate::problem::timetable::{self, Crew, RETURN_INDEX};
use crate::rules::{Cost, Millis, Objective, Penalty, RANKS, RouteSegment};
use crate::solver::anneal::settings::geometric_blend;
use crate::solver::model::Model;
use crate::solver::score::truck_price;

/// What a later finish of the whole fleet costs, as a multiple of every truck driving that long.
const RACE: f64 = 3.0;
/// Where no finish counts, a trace of it still spreads the trips over the trucks.
const FAIRNESS: f64 = 0.01;
/// Under `Priority`, each rank weighs this much more than the next.
const RANK_STEP: f64 = 3.0;
/// The last rank and the last return nearly always pull the same way.
const HOME_STEP: f64 = 1.5;
/// How far below the latest finish others still count, as a share of it, at the start and the end.
const SOFTNESS: (f64, f64) = (0.02, 0.0015);
/// Beyond this many softnesses, the price of a finish grows in a straight line.
const STEEPEST: f64 = 3.0;
/// The first plan serves nothing out of order, and no move should.
const MISPLACED: f64 = 1e10;

/// The end of a rank on one trip, or one truck's return.
pub type Finish = (usize, Millis);

#[derive(Clone, Copy, Default)]
struct Aim {
    latest: Millis,
    sharpness: f64,
    /// The price of a finish that is as late as the latest.
    price: f64,
}

#[derive(Clone, Copy)]
pub struct PenaltyManager {
    /// The price of a millisecond too late.
    pub lateness_rate: f64,
    /// A team that is this late pays double, which spreads lateness to the teams with time to spare.
    lateness_doubles: f64,
    aims: [Aim; RANKS + 1],
    /// When trucks should be home to be in balance.
    band: Option<(Millis, Millis)>,
    /// By rank: what a longer drive costs there, all told, for each unit of its own cost.
    pub driving_weights: [f64; RANKS],
    /// That of the last rank with any work.
    pub least_driving_weight: f64,
}

impl Default for PenaltyManager {
    fn default() -> Self {
        Self {
            lateness_rate: 0.0,
            lateness_doubles: 1.0,
            aims: Default::default(),
            band: None,
            driving_weights: [1.0; RANKS],
            least_driving_weight: 1.0,
        }
    }
}

impl PenaltyManager {
    pub fn new(model: &Model, finishes: &[&[Finish]], lateness: f64, progress: f64, zeal: f64) -> Self {
        let times = |what: usize| {
            finishes.iter().copied().flatten().filter(move |finish| finish.0 == what).map(|finish| finish.1)
        };
        let trucks = times(RETURN_INDEX).count().max(1) as f64;
        let mean = times(RETURN_INDEX).sum::<Millis>().0 as f64 / trucks;
        let mut penalties =
            Self { lateness_rate: lateness, lateness_doubles: (0.02 * mean).max(1.0), ..Self::default() };
        penalties.band = model.constraints.balance.window(mean).map(|window| (window.start, window.end));
        let (objective, is_counted) =
            (model.problem.objective, model.problem.fleet.iter().all(|kind| kind.count.is_some()));
        let mut weight = trucks
            * model.cost_per_milli
            * match objective {
                Objective::Makespan => RACE,
                Objective::Priority => 1.4 * RACE,
                Objective::Distance | Objective::Time if !is_counted => 0.0,
                Objective::Distance | Objective::Time | Objective::Trucks => FAIRNESS,
            };
        let mut leverage = 1.0;
        for what in (0..=RETURN_INDEX).rev() {
            let latest =
                times(what).max().filter(|_| what == RETURN_INDEX || objective == Objective::Priority);
            if let Some(latest) = latest {
                let softness =
                    (latest.0 as f64 * geometric_blend(SOFTNESS.0, SOFTNESS.1, progress.max(0.0)) * zeal)
                        .max(1.0);
                let shares = || times(what).map(|time| ((time - latest).0 as f64 / softness).exp());
                let (all, squares) =
                    (shares().sum::<f64>(), shares().map(|share| share * share).sum::<f64>());
                penalties.aims[what] =
                    Aim { latest, sharpness: 1.0 / softness, price: weight * zeal * softness / all };
                // The weight falls on the trucks that are in the running, if only a few may serve this rank.
                let runners =
                    if what == RETURN_INDEX { trucks } else { (all * all / squares).max(trucks / 3.0) };
                leverage += weight / model.cost_per_milli / runners;
                weight *= if what == RETURN_INDEX { HOME_STEP } else { RANK_STEP };
            }
            penalties.driving_weights[..=what.min(RANKS - 1)].fill(leverage);
        }
        penalties.least_driving_weight =
            penalties.driving_weights[(0..RANKS).rfind(|&rank| times(rank).next().is_some()).unwrap_or(0)];
        penalties
    }

    pub fn price<'a>(
        &self,
        model: &Model,
        kind: &TruckType,
        trips: impl Iterator<Item = (&'a RouteSegment, Crew)> + Clone,
    ) -> Cost {
        let (mut race, mut unbalanced, mut trucks) = (0.0, Millis::ZERO, 0);
        let violations = timetable::evaluate(&model.constraints, kind, trips.clone(), |what, time| {
            let aim = &self.aims[what];
            let over = (time - aim.latest).0 as f64 * aim.sharpness;
            if aim.price > 0.0 && over > -12.0 {
                race += aim.price
                    * if over < STEEPEST { over.exp() } else { STEEPEST.exp() * (1.0 + over - STEEPEST) };
            }
            if what == RETURN_INDEX {
                trucks += kind.trucks_abreast as i64;
                unbalanced +=
                    self.band.map_or(Millis::ZERO, |(early, late)| early.over(time) + time.over(late));
            }
        });
        let late = (violations.limits + Penalty::lateness(unbalanced)).points();
        let lateness =
            self.lateness_rate * self.driving_weights[0] * late * (1.0 + late / self.lateness_doubles);
        let companions = trips
            .filter(|(totals, _)| totals.stops > 0)
            .map(|(totals, crew)| totals.travel.cost.0 * ((crew.size() * kind.trucks_abreast) as i64 - 1));
        capped(race + lateness)
            + capped(MISPLACED * self.driving_weights[0] * violations.placement.points())
            + Cost(companions.sum::<i64>() + trucks * truck_price(model, kind).0)
    }
}
