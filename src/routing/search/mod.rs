//! The search: simulated annealing over string removals and re-linking.
//!
//! With time for only one cooling, one plan is cooled region by region, side by side. With
//! time for many, a population of plans is cooled and crossed.

mod anneal;
mod breed;
mod clock;
mod divide;
mod edit;
mod evolve;
mod pricing;
mod region;
mod reinsert;
mod relink;
mod repick;
mod settings;
mod splice;
mod tours;

use super::dice::Dice;
use super::draft::{Draft, Score, idle_trucks};
use super::model::Model;
use super::{Effort, shed};
use crate::problem::{Cost, Load, Objective};
use anneal::{Job, Outcome, Pace, anneal};
use clock::Clock;
use divide::{Divider, spare_trucks};
use rayon::prelude::*;
use region::Share;
use settings::Settings;
use std::ops::Range;

/// A population needs the effort of this many coolings.
const FEWEST_COOLINGS: f64 = 12.0;
/// Between two dealings into shares, each free task gets this many iterations.
const ITERATIONS_PER_DEAL: f64 = 2.0;
/// From this progress on, each round goes on from its best plan and not from its last.
const SETTLING: f64 = 0.97;
/// With fewer tasks a route than this, routes cannot all be made equally long.
const LUMPY: usize = 20;

/// The best plan found, starting from a first one.
pub fn improve(model: &Model, first: Draft, effort: &Effort) -> Draft {
    let tasks = first.task_count();
    if tasks == 0 {
        return first;
    }
    let settings = Settings::new(model, &first);
    let mut search = Search {
        model,
        dice: Dice::new(effort.seed),
        overload_rate: settings.overload_rate,
        pace: pace(model, &first),
        best: (first.score(model), first.clone()),
        settings,
        clock: Clock::new(effort, suitable_iterations(tasks)),
    };
    let fits_one_share = tasks <= Divider::LARGEST_SHARE;
    if fits_one_share && search.clock.is_timed() {
        // A short trial shows how many iterations the time will hold.
        search.raise(vec![Share::whole(&first); search.clock.lanes()], 0.5..1.0, 0.01);
    }
    let coolings = search.clock.expected_iterations() / settings.one_cooling;
    if fits_one_share && coolings >= FEWEST_COOLINGS {
        search.evolve(&first, coolings);
    } else {
        search.cool_in_regions(first);
    }
    search.best.1
}

/// The effort when none is given: about a second for a village, and a minute for a region.
fn suitable_iterations(tasks: usize) -> u64 {
    (150.0 * tasks as f64).min(4000.0 * (tasks as f64).sqrt()) as u64 + 10_000
}

fn pace(model: &Model, draft: &Draft) -> Pace {
    if model.problem.objective != Objective::Longest {
        return Pace::default();
    }
    let round_trip = |id| {
        let mode = model.mode(id);
        let drives = model.depots.iter().map(|&(leave, arrive)| {
            Cost::from(model.gaps.get(leave, mode.entry))
                + mode.cost
                + model.gaps.get(mode.exit, arrive).into()
        });
        drives.min()
    };
    let tasks = draft.trips.iter().flat_map(|trip| &trip.modes).map(|&mode| model.task_of(mode));
    let floor = tasks.filter_map(|task| model.modes_of(task).filter_map(round_trip).min()).max();
    let trucks =
        model.problem.fleet.iter().map(|kind| kind.count.unwrap_or(0)).sum::<usize>().max(draft.trips.len());
    Pace { elsewhere: Cost::ZERO, trucks, floor: floor.unwrap_or_default(), to_beat: None }
}

struct Search<'a> {
    model: &'a Model<'a>,
    settings: Settings,
    clock: Clock<'a>,
    dice: Dice,
    overload_rate: f64,
    pace: Pace,
    best: (Score, Draft),
}

impl Search<'_> {
    /// Anneals the shares side by side, using `portion` of the whole search.
    /// `total` is the cost of the plan that they are parts of, unless each is a whole plan.
    fn run(
        &mut self,
        shares: Vec<Share>,
        total: Option<Cost>,
        cooling: Range<f64>,
        portion: f64,
    ) -> Vec<Outcome> {
        let shift = self.clock.shift(portion.min(1.0 - self.clock.progress()), shares.len());
        let jobs = shares.into_iter().map(|share| {
            let own = share.trips.iter().map(|trip| trip.cost).sum();
            let lumpy =
                share.trips.iter().map(|trip| trip.modes.len()).sum::<usize>() < LUMPY * share.trips.len();
            let to_beat = (lumpy && self.dice.one_in(2))
                .then(|| (self.best.0.longest, 0.01f64.powf(self.dice.fraction())));
            let pace = Pace { elsewhere: total.unwrap_or(own) - own, to_beat, ..self.pace };
            Job {
                share,
                dice: self.dice.split(),
                cooling: cooling.clone(),
                shift,
                overload_rate: self.overload_rate,
                pace,
            }
        });
        let jobs = jobs.collect::<Vec<_>>().into_par_iter().with_max_len(1);
        let outcomes: Vec<_> = jobs.map(|job| anneal(self.model, &self.settings, &self.clock, job)).collect();
        self.clock.count(outcomes.iter().map(|outcome| outcome.iterations).sum());
        // The share that finds it hardest to keep within capacity sets the price.
        self.overload_rate = outcomes.iter().map(|outcome| outcome.overload_rate).fold(0.0, f64::max);
        self.clock.report();
        outcomes
    }

    /// Anneals whole plans side by side, and returns the best of each.
    fn raise(&mut self, mut shares: Vec<Share>, cooling: Range<f64>, portion: f64) -> Vec<(Score, Draft)> {
        for share in &mut shares {
            share.spare =
                spare_trucks(self.model, &mut idle_trucks(self.model, &share.trips), &mut self.dice);
        }
        let plans = self.run(shares, None, cooling, portion).into_iter().map(|outcome| {
            let mut draft = Draft { trips: outcome.best };
            draft.trips.iter_mut().for_each(|trip| trip.rehome(self.model));
            (self.offer(&draft), draft)
        });
        plans.collect()
    }

    fn offer(&mut self, draft: &Draft) -> Score {
        let score = draft.score(self.model);
        if score < self.best.0 {
            self.best = (score, draft.clone());
        }
        score
    }

    fn cool_in_regions(&mut self, mut draft: Draft) {
        let (mut divider, lanes) = (Divider::new(self.model), self.clock.lanes());
        let per_deal = ITERATIONS_PER_DEAL * (divider.share_size(lanes) * lanes) as f64;
        while !self.clock.is_over() {
            let (progress, iterations) = (self.clock.progress(), self.clock.expected_iterations());
            self.settings.fit_to(iterations);
            let portion = (per_deal / iterations).min(0.01);
            let total = draft.trips.iter().map(|trip| trip.cost).sum();
            let shares = divider.divide(self.model, &mut draft, lanes, &mut self.dice);
            let mut peak = draft.clone();
            for outcome in self.run(shares, Some(total), progress..progress + portion, portion) {
                peak.trips.extend(outcome.best);
                draft.trips.extend(outcome.last);
            }
            self.offer(&peak);
            if progress > SETTLING {
                draft = peak;
            }
            draft.trips.iter_mut().for_each(|trip| trip.rehome(self.model));
        }
        self.mend(draft);
    }

    /// A search that is cut short may stand on a good plan with a few trucks overloaded.
    /// Moves their excess to other trucks, and keeps the result if it is the best so far.
    fn mend(&mut self, mut draft: Draft) {
        let score = draft.score(self.model);
        if score.overload > Load::ZERO && score.total < self.best.0.total {
            let unrouted = draft.trips.iter_mut().flat_map(|trip| shed::overload(self.model, trip)).collect();
            self.overload_rate = f64::MAX;
            self.raise(vec![Share { unrouted, ..Share::whole(&draft) }], 1.0..1.0, 0.0);
        }
    }
}
