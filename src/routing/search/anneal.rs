//! Simulated annealing on one region, over both kinds of move.

use super::clock::{Clock, Shift};
use super::pricing::Pricing;
use super::region::{Region, Share, WayId};
use super::reinsert::Reinsert;
use super::relink::Relink;
use super::settings::Settings;
use super::tours::{TourId, Tours};
use crate::problem::{Cost, Objective};
use crate::routing::dice::Dice;
use crate::routing::draft::{Score, Trip};
use crate::routing::model::Model;
use std::ops::Range;

/// Iterations between two looks at the clock, the temperature and the penalties.
const ROUND: u64 = 16;

/// One run of annealing.
pub struct Job {
    pub share: Share,
    pub dice: Dice,
    /// The part of the cooling schedule to go through, which ends at 1.
    pub cooling: Range<f64>,
    pub shift: Shift,
    pub overload_rate: f64,
    pub pace: Pace,
}

/// How long routes should be, when the longest one counts.
#[derive(Clone, Copy, Default)]
pub struct Pace {
    /// The cost of all routes outside the share.
    pub elsewhere: Cost,
    pub trucks: usize,
    /// No plan's longest route is shorter than this.
    pub floor: Cost,
    /// Where tasks are too few or too large to share evenly, the best longest route so far is
    /// the better guide. The limit then lies this share of the way from it to the even length.
    pub to_beat: Option<(Cost, f64)>,
}

pub struct Outcome {
    pub last: Vec<Trip>,
    pub best: Vec<Trip>,
    pub overload_rate: f64,
    pub iterations: u64,
}

/// The best tours so far. Only those that changed are copied again.
struct Record {
    score: Score,
    ways: Vec<Vec<WayId>>,
}

impl Record {
    fn of(tours: &mut Tours) -> Self {
        let mut record = Self { score: tours.score(), ways: vec![Vec::new(); tours.tours.len()] };
        record.copy(tours);
        record
    }

    fn update(&mut self, tours: &mut Tours) {
        let score = tours.score();
        if score < self.score {
            self.score = score;
            self.copy(tours);
        }
    }

    fn copy(&mut self, tours: &mut Tours) {
        for (tour, ways) in self.ways.iter_mut().enumerate() {
            if std::mem::take(&mut tours.tours[tour].changed) {
                ways.clear();
                ways.extend(tours.ways(TourId::from(tour)));
            }
        }
    }

    fn trips(&self, region: &Region) -> Vec<Trip> {
        let used = region.routes.iter().zip(&self.ways).filter(|(_, ways)| !ways.is_empty());
        used.map(|((truck, _), ways)| region.trip(*truck, ways)).collect()
    }
}

pub fn anneal(model: &Model, settings: &Settings, clock: &Clock, mut job: Job) -> Outcome {
    let region = Region::new(model, &job.share);
    let pricing = Pricing {
        route_cost: model.problem.route_cost,
        overload_rate: job.overload_rate,
        limit: Cost(i64::MAX),
        overrun_rate: 0.0,
    };
    let mut tours = Tours::new(&region, pricing);
    let (mut reinsert, mut relink) = (Reinsert::new(&tours, *settings), Relink::default());
    reinsert.route_the_rest(&mut tours, &mut job.dice);
    let mut best = Record::of(&mut tours);
    // Drawing from a table of -ln(u) is far cheaper than a logarithm for every try.
    let luck: [f64; 256] = std::array::from_fn(|i| -((i as f64 + 0.5) / 256.0).ln());
    let (timer, mut iterations) = (clock.begin(job.shift), 0);
    while let Some(done) = timer.progress(iterations).filter(|_| !region.free.is_empty()) {
        let progress = job.cooling.start + done * (job.cooling.end - job.cooling.start);
        let temperature = settings.temperature(progress);
        tours.reprice(adapt(&tours, settings, job.pace, progress));
        let dice = &mut job.dice;
        for _ in 0..ROUND {
            let allowance = Cost((temperature * -dice.fraction().ln()) as i64);
            let mut changed = reinsert.attempt(&mut tours, dice, allowance);
            if changed {
                best.update(&mut tours);
            }
            for _ in 0..settings.relinks {
                let allowance = Cost((temperature * luck[dice.below(luck.len())]) as i64);
                changed |= relink.attempt(&mut tours, dice, allowance);
            }
            if changed {
                best.update(&mut tours);
            }
        }
        iterations += ROUND;
    }
    let best = best.trips(&region);
    tours.tours.iter_mut().for_each(|tour| tour.changed = true);
    Outcome {
        last: Record::of(&mut tours).trips(&region),
        best,
        overload_rate: tours.pricing.overload_rate,
        iterations,
    }
}

/// Steers the penalties: overload towards a few routes at a time, and the limit on a route's
/// cost towards the mean over all trucks.
fn adapt(tours: &Tours, settings: &Settings, pace: Pace, progress: f64) -> Pricing {
    let mut pricing = tours.pricing;
    let overloaded = tours.tours.iter().filter(|tour| tour.load > tour.capacity).count() as f64;
    let tolerated = settings.tolerated_overloads(tours.tours.len(), progress);
    let pressure = (overloaded / tolerated).min(4.0) - 1.0;
    let rates = settings.overload_rate;
    pricing.overload_rate =
        (pricing.overload_rate * (1.0 + settings.overload_step * pressure)).clamp(rates * 1e-3, rates * 1e6);
    if tours.region.model.problem.objective == Objective::Longest {
        let total = pace.elsewhere + tours.tours.iter().map(|tour| tour.cost).sum();
        let even = Cost(total.0 / pace.trucks.max(1) as i64).max(pace.floor);
        pricing.limit = even + Cost(settings.temperature(progress) as i64);
        pricing.overrun_rate = settings.overrun_rate(progress, pace.floor.0 as f64 / even.0.max(1) as f64);
        if let Some((record, share)) = pace.to_beat {
            let margin = ((record - even).0 as f64 * share).max(1.0);
            pricing.limit = record - Cost(margin as i64);
            pricing.overrun_rate /= share * share;
        }
    }
    pricing
}
