//! Finds the largest cluster that fits at the end of a trip.
//!
//! How long a cluster takes is known only once it has a tour. So a cluster is grown to some amount of
//! service, toured and timed, and the time that is left over or lacking gives the next amount to try.

use super::Workload;
use super::builder::Builder;
use crate::problem::{TaskId, timetable};
use crate::rules::{Millis, Objective, RouteSegment, Travel};
use crate::sectors::cluster::{self, Cluster, ClusterRequest};
use crate::solver::model::ModeId;
use crate::solver::solution::{Trip, Truck};

/// A cluster is large enough when the slack is less than this share of the time that it adds.
const SLACK_TOLERANCE: f64 = 0.012;
/// After this many resizings, a cluster that fits is taken unless one twice its size seems to fit.
const USUAL_RESIZINGS: usize = 4;
const MAX_ATTEMPTS: usize = 24;
/// A cluster grows into only this share of the slack, so that the next size is likely to fit.
const GROWTH_DAMPING: f64 = 0.98;
/// A cluster that is too large shrinks by more than it seems to need: by this share for each attempt.
const EXTRA_SHRINKAGE_PER_ATTEMPT: f64 = 0.3;
/// One resizing divides a cluster's service by this at most.
const MAX_SHRINK_FACTOR: i64 = 3;
/// A small cluster can give a wild ratio of time to service, so that is held to this at most.
const MAX_TIME_PER_SERVICE: f64 = 4.0;
/// Slack is measured up to this many milliseconds either way, which is about 25 days.
const MAX_SLACK: i64 = 1 << 31;

/// A trip of one of the fleet's teams.
#[derive(Clone, Copy)]
pub struct TripId {
    pub team: usize,
    pub trip: usize,
}

pub struct SizedCluster {
    pub cluster: Cluster,
    /// The task from which it grew.
    pub seed: TaskId,
    /// The whole trip, with the cluster at its end.
    pub trip: Trip,
    /// The time that the cluster adds to the trip, without the drive to it and back.
    pub time_inside: Millis,
}

/// What came of touring one size of cluster.
#[derive(Clone, Copy)]
struct Measurement {
    service: Millis,
    /// How much longer the cluster makes the trip.
    added_time: Millis,
    /// How much longer still the trip could be. Below zero, it is that much too long.
    slack: Millis,
}

/// Chooses the next amount of service to try. The first is zero, which gives a cluster of one task.
struct SizeEstimate {
    service: Millis,
    time_per_service: f64,
    /// The deadhead that the first cluster added, which any larger one is taken to need too.
    access_time: Millis,
}

impl SizeEstimate {
    fn update(&mut self, attempt: usize, measurement: Measurement) {
        let Measurement { service, added_time, slack } = measurement;
        let base = if attempt == 0 {
            self.access_time = added_time - service;
            service
        } else {
            let ratio = (added_time - self.access_time).0 as f64 / service.0.max(1) as f64;
            self.time_per_service = ratio.clamp(1.0, MAX_TIME_PER_SERVICE);
            // A cluster takes whole segments and may stop short of what was asked. Going on from the
            // amount that was asked lets the next one get past a long segment.
            self.service.min(service + Millis(slack.0.abs()))
        };
        let damping = if slack < Millis::ZERO {
            1.0 + EXTRA_SHRINKAGE_PER_ATTEMPT * attempt as f64
        } else {
            GROWTH_DAMPING
        };
        let change = Millis((slack.0 as f64 / self.time_per_service * damping) as i64);
        self.service = (base + change).max(Millis(service.0 / MAX_SHRINK_FACTOR));
    }
}

impl Builder<'_> {
    /// The largest cluster that was found to fit, as close to `near` as there is work for the truck.
    ///
    /// A team's first trip gets one task even if that does not fit, so that the task is not left undone.
    pub fn largest_cluster(&mut self, id: TripId, near: TaskId, target: Millis) -> Option<SizedCluster> {
        let model = self.model;
        let team = &self.fleet.teams[id.team].team;
        let truck = team.truck;
        let spec = truck.spec(model);
        let base = team.trips[id.trip].clone();
        let has_no_work_yet = team.trips.len() == 1 && base.modes.is_empty();

        let can_do = |task| model.modes_from(task, truck.depot, spec.profile).next().is_some();
        let mut request = ClusterRequest {
            seed: near,
            profile: spec.profile,
            max_service: Millis::ZERO,
            max_load: spec.capacity.over(base.totals.load),
            can_do: &can_do,
        };
        if !self.unassigned.contains(near) || !can_do(near) {
            request.seed = *cluster::grow(&self.unassigned, request).tasks.first()?;
        }

        let time_per_service = self.pace.time_per_service();
        let mut estimate =
            SizeEstimate { service: Millis::ZERO, time_per_service, access_time: Millis::ZERO };
        let mut best: Option<SizedCluster> = None;
        for attempt in 0..MAX_ATTEMPTS {
            request.max_service = estimate.service;
            let cluster = cluster::grow(&self.unassigned, request);
            let trip = self.extended_trip(truck, &base, &cluster.tasks);
            let added_time = trip.totals.travel.duration - base.totals.travel.duration;
            let slack = self.slack(id, &trip, target);
            estimate.update(attempt, Measurement { service: cluster.service, added_time, slack });

            let fits = slack >= Millis::ZERO;
            let is_tight = (slack.0 as f64) < SLACK_TOLERANCE * added_time.0 as f64;
            // If even the smallest cluster does not fit, no other will.
            let is_final = if fits { is_tight || !cluster.could_grow } else { attempt == 0 };
            let is_acceptable = fits || (attempt == 0 && has_no_work_yet);
            if is_acceptable && best.as_ref().is_none_or(|best| cluster.service > best.cluster.service) {
                let time_inside = added_time - estimate.access_time;
                best = Some(SizedCluster { cluster, seed: request.seed, trip, time_inside });
            }
            let is_near_estimate =
                best.as_ref().is_some_and(|best| 2 * best.cluster.service.0 > estimate.service.0);
            if is_final || (attempt >= USUAL_RESIZINGS && is_near_estimate) {
                break;
            }
        }
        best
    }

    /// A trip with a tour of these tasks added to its end.
    fn extended_trip(&mut self, truck: Truck, base: &Trip, tasks: &[TaskId]) -> Trip {
        let model = self.model;
        let tour = self.stretch_of_giant_tour(truck, tasks).unwrap_or_else(|| {
            let start =
                base.modes.last().map_or(model.depots[truck.depot].leave, |&last| model.mode(last).exit);
            self.tour_builders[truck.spec(model).profile].open_tour(start, truck.depot, tasks)
        });
        base.with(model, truck, [&base.modes[..], &tour].concat())
    }

    /// The modes that these tasks have on the giant tour, if all are on it and the truck can drive them.
    fn stretch_of_giant_tour(&self, truck: Truck, tasks: &[TaskId]) -> Option<Vec<ModeId>> {
        let profile = truck.spec(self.model).profile;
        let mode_on_tour = |&task: &TaskId| {
            let on_tour = (*self.giant_tour_modes.get(task.index())?)?;
            self.model.modes_from(task, truck.depot, profile).find(|&mode| mode == on_tour)
        };
        tasks.iter().map(mode_on_tour).collect()
    }

    /// How much longer `trip` could be in place of the trip `id`. Below zero, it is that much too long.
    fn slack(&mut self, id: TripId, trip: &Trip, target: Millis) -> Millis {
        let within_rules = self.slack_within_rules(id, trip);
        if self.params.workload == Workload::EvenFinish {
            within_rules.min(target - self.finish_time(id, trip))
        } else {
            within_rules
        }
    }

    /// Bisects for the most driving that can be added to the trip's last task without breaking any
    /// rule further. That way, this needs to know none of the rules.
    fn slack_within_rules(&self, id: TripId, trip: &Trip) -> Millis {
        let model = self.model;
        let team = &self.fleet.teams[id.team].team;
        let violations_with = |replacement: &RouteSegment| {
            let trips = team.trip_totals().enumerate();
            let trips = trips
                .map(|(index, (totals, crew))| (if index == id.trip { replacement } else { totals }, crew));
            timetable::evaluate(&model.constraints, team.truck.spec(model), trips, |_, _| {})
        };
        let before = violations_with(&team.trips[id.trip].totals);
        let rank = self.last_rank(trip);
        let fits = |extra: Millis| {
            let mut longer = trip.totals;
            longer.travel += Travel::estimated(extra);
            longer.finishes[rank] = RouteSegment::finish_at(Millis(longer.finishes[rank].into()) + extra);
            let after = violations_with(&longer);
            after.placement <= before.placement
                && (!self.params.keeps_limits || after.limits <= before.limits)
        };
        let mut low = -trip.totals.travel.duration.0.min(MAX_SLACK);
        let mut high = MAX_SLACK;
        while high - low > 1 {
            let middle = (low + high) / 2;
            if fits(Millis(middle)) {
                low = middle;
            } else {
                high = middle;
            }
        }
        Millis(low)
    }

    /// When the crew would be back with `trip` in place of the trip `id`. Under [`Objective::Priority`]
    /// the drive back does not count, and this is the end of its service.
    fn finish_time(&mut self, id: TripId, trip: &Trip) -> Millis {
        let started = &mut self.fleet.teams[id.team];
        let present = std::mem::replace(&mut started.team.trips[id.trip], trip.clone());
        let return_time = started.return_time_of(self.model, trip.crew);
        started.team.trips[id.trip] = present;
        if self.model.problem.objective != Objective::Priority {
            return return_time;
        }
        let end_of_service = Millis(trip.totals.finishes[self.last_rank(trip)].into());
        return_time - (trip.totals.travel.duration - end_of_service)
    }

    fn last_rank(&self, trip: &Trip) -> usize {
        trip.modes.last().map_or(0, |&mode| self.model.task_in(mode).rank)
    }
}
