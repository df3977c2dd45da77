//! Estimates until when a crew should work, so that all crews finish at about the same time.
//!
//! The estimates are in milliseconds of one crew's work, as the first profile takes it.

use super::builder::Builder;
use super::vehicle_slots::VehicleSlot;
use crate::problem::TruckType;
use crate::problem::timetable::{self, RETURN_INDEX};
use crate::rules::{Millis, Objective, Rule};
use crate::sectors::tiers::Tier;
use crate::solver::model::Model;
use crate::solver::solution::Solution;

/// Until it has been measured, a cluster is taken to last this many times as long as its service.
const ASSUMED_TIME_PER_SERVICE: f64 = 1.2;
/// A cluster is entered at its near edge, so the drive there and back takes only this share of the
/// mean round trip to its tasks.
const ACCESS_SHARE: f64 = 0.7;
/// An unlimited type counts as this many trucks.
const UNLIMITED_TRUCKS: usize = 1 << 20;

/// How long some clusters took, without the drives to and from the depot, against their service.
#[derive(Default)]
pub struct ObservedPace {
    time: f64,
    service: f64,
}

impl ObservedPace {
    pub fn record(&mut self, time: Millis, service: Millis) {
        self.time += time.0 as f64;
        self.service += service.0 as f64;
    }

    pub fn time_per_service(&self) -> f64 {
        if self.service > 0.0 { self.time / self.service } else { ASSUMED_TIME_PER_SERVICE }
    }
}

/// What the target for one turn depends on.
pub struct TargetFinish<'a> {
    pub builder: &'a Builder<'a>,
    pub tier: &'a Tier<'a>,
    pub later_tiers: &'a [Tier<'a>],
    /// The crews that have not had their turn at the tier. There is at least one.
    pub slots: &'a [VehicleSlot],
}

impl TargetFinish<'_> {
    /// The latest of three times: when these crews would finish the tier together, when the whole
    /// fleet would finish the phase, and when it did finish the phase in an earlier attempt.
    pub fn estimate(&self) -> Millis {
        let work = self.work_left_in_tier();
        let tier_finish = self.tier_finish(work);
        // No truck can help in another district, so the state of the whole fleet says nothing there.
        if self.builder.model.constraints.has(Rule::Districts) {
            return tier_finish.max(Millis::ZERO);
        }
        let known_finish = self.builder.params.known_finishes.get(self.tier.phase).copied();
        tier_finish.max(self.phase_finish(work)).max(known_finish.unwrap_or_default())
    }

    /// The service and the deadhead between its tasks, the first drive of each fresh crew, and the reloads.
    fn work_left_in_tier(&self) -> f64 {
        let left = self.builder.unassigned.totals();
        let spec = &self.builder.model.problem.fleet[self.slots[0].truck_type];
        let access = ACCESS_SHARE * left.round_trips.0 as f64 / left.tasks as f64;
        let fresh_slots = self.slots.iter().filter(|slot| slot.ready == Millis::ZERO);
        let fresh_crews = fresh_slots.map(|slot| slot.count.min(left.tasks)).sum::<usize>() as f64;
        let loads = left.load.0 as f64 / spec.capacity.0.max(1) as f64;
        let reloads = (loads - fresh_crews).max(0.0);
        let in_clusters = left.service.0 as f64 * self.builder.pace.time_per_service();
        in_clusters + fresh_crews * access + reloads * (access + spec.turnaround.0 as f64)
    }

    /// When the slots would finish this work together. Each joins in when it is ready, unless the
    /// others are done by then.
    fn tier_finish(&self, work: f64) -> Millis {
        let specs = &self.builder.model.problem.fleet;
        let service_by = |profile: usize| self.tier.service[profile].0.max(1) as f64;
        let mut slots = self.slots.to_vec();
        slots.sort_by_key(|slot| slot.ready);
        let mut total_speed = 0.0;
        // The time before a crew is ready counts as work that it has done.
        let mut total_work = work;
        let mut finish = f64::MAX;
        for slot in slots {
            let ready = slot.ready.0 as f64;
            if ready < finish {
                let crews = slot.count.min(self.tier.tasks.len()) as f64;
                let speed = service_by(0) / service_by(specs[slot.truck_type].profile) * crews;
                total_speed += speed;
                total_work += speed * ready;
                finish = total_work / total_speed;
            }
        }
        Millis(finish as i64).min(Millis::NEVER)
    }

    /// When all trucks would finish the phase, if all its work were spread evenly over them. Zero in
    /// the last tier of a phase, where [`Self::tier_finish`] is the better estimate.
    fn phase_finish(&self, work_in_tier: f64) -> Millis {
        let model = self.builder.model;
        let width = |tier: &Tier| tier.sample.width as f64;
        let later_in_phase = self.later_tiers.iter().filter(|tier| tier.phase == self.tier.phase);
        let later_work: f64 = later_in_phase
            .map(|tier| ASSUMED_TIME_PER_SERVICE * tier.service[0].0 as f64 * width(tier))
            .sum();
        if later_work <= 0.0 {
            return Millis::ZERO;
        }
        let returns = self.builder.fleet.teams.iter().map(|team| team.return_times(model));
        let assigned_work: f64 =
            returns.map(|times| times.iter().map(|time| time.0 as f64).sum::<f64>()).sum();
        let trucks_of =
            |spec: &TruckType| (spec.count.unwrap_or(UNLIMITED_TRUCKS) * spec.trucks_abreast) as f64;
        let trucks: f64 = model.problem.fleet.iter().map(trucks_of).sum();
        Millis(((assigned_work + work_in_tier * width(self.tier) + later_work) / trucks) as i64)
    }
}

/// By phase: the mean time at which the trucks of a solution finish it.
pub fn mean_finishes(model: &Model, solution: &Solution) -> Vec<Millis> {
    // Both are by rank, and then for the return to the depot.
    let mut sums = [Millis::ZERO; RETURN_INDEX + 1];
    let mut counts = [0; RETURN_INDEX + 1];
    for team in &solution.teams {
        let last_finishes = team.evaluate(model).finishes;
        timetable::evaluate(&model.constraints, team.truck.spec(model), team.trip_totals(), |index, time| {
            // Each truck's return counts. Of a team's trips in one rank, only the last does.
            if index == RETURN_INDEX || time == last_finishes[index] {
                sums[index] += time;
                counts[index] += 1;
            }
        });
    }
    let mean = |index: usize| Millis(sums[index].0 / counts[index].max(1));
    if model.problem.objective == Objective::Priority {
        (0..RETURN_INDEX).map(mean).collect()
    } else {
        vec![mean(RETURN_INDEX)]
    }
}
