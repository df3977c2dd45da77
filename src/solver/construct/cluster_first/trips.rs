//! One crew's turn: it lengthens its last trip with a cluster, and then adds trips of one cluster each.

use super::Workload;
use super::builder::Builder;
use super::cluster_size::{SizedCluster, TripId};
use crate::problem::TaskId;
use crate::problem::timetable::Crew;
use crate::rules::{Millis, Rule};
use crate::solver::solution::Trip;

/// Where a new truck could go instead, a further trip must spend this share of its time on service.
const MIN_SERVICE_SHARE: f64 = 0.15;

impl Builder<'_> {
    /// Gives a crew work until it can take no more, or is back later than `target`. With no `seed`,
    /// its first cluster grows from where it last worked.
    pub fn take_turn(&mut self, team: usize, crew: Crew, seed: Option<TaskId>, target: Millis) {
        let model = self.model;
        let started = &mut self.fleet.teams[team];
        started.had_turn.0 |= crew.0;
        let truck = started.team.truck;
        let last_task = started.last_mode_of(crew).map(|mode| model.task_of(mode));
        let Some(mut seed) = seed.or(last_task).or_else(|| self.unassigned.in_order().next()) else { return };

        if let Some(trip) = self.extendable_trip(team, crew) {
            seed = self.add_cluster(TripId { team, trip }, seed, target).unwrap_or(seed);
        }
        while self.may_add_trip(team, crew, target) {
            let trips = &mut self.fleet.teams[team].team.trips;
            let trip = trips.len();
            trips.push(Trip::new(model, truck, [truck.depot; 2], crew, Vec::new()));
            let Some(next_seed) = self.add_cluster(TripId { team, trip }, seed, target) else {
                self.fleet.teams[team].team.trips.pop();
                return;
            };
            seed = next_seed;
        }
    }

    /// The crew's last trip, if the current tier's tasks may be added to it.
    fn extendable_trip(&self, team: usize, crew: Crew) -> Option<usize> {
        let constraints = &self.model.constraints;
        let started = &self.fleet.teams[team];
        let last = started.last_trip_of(crew)?;
        let has_trips_left = started.team.trips.len() < started.team.truck.spec(self.model).max_trips;
        // A trip repeats at its shortest cycle, so a tier is better off on a trip of its own.
        let needs_own_trip =
            constraints.has(Rule::OneClass) || (constraints.has(Rule::Cycle) && has_trips_left);
        (started.team.trips[last].crew == crew && !needs_own_trip).then_some(last)
    }

    fn may_add_trip(&self, team: usize, crew: Crew, target: Millis) -> bool {
        let started = &self.fleet.teams[team];
        let trips = &started.team.trips;
        let spec = started.team.truck.spec(self.model);
        // For a truck that does not reload, a new trip only marks a change of crew.
        let is_pointless = !spec.reloads && trips.last().is_some_and(|trip| trip.crew == crew);
        !self.unassigned.is_empty()
            && trips.len() < spec.max_trips
            && started.return_time_of(self.model, crew) <= target
            && !is_pointless
    }

    /// Adds the largest cluster that fits to the end of a trip, as close to `near` as there is work.
    /// Returns the task from which it grew, or `None` if nothing was added.
    fn add_cluster(&mut self, id: TripId, near: TaskId, target: Millis) -> Option<TaskId> {
        let sized = self.largest_cluster(id, near, target)?;
        if self.is_better_left_to_a_new_truck(id, &sized) {
            return None;
        }
        self.pace.record(sized.time_inside, sized.cluster.service);
        self.unassigned.remove(&sized.cluster.tasks);
        self.fleet.teams[id.team].team.trips[id.trip] = sized.trip;
        Some(sized.seed)
    }

    /// Whether this would be a further trip that is mostly deadhead and less than half a load, while
    /// more work is left for which a new truck must start anyway.
    fn is_better_left_to_a_new_truck(&self, id: TripId, sized: &SizedCluster) -> bool {
        let team = &self.fleet.teams[id.team].team;
        let totals = &sized.trip.totals;
        let is_further_trip = team.trips.len() > 1 && team.trips[id.trip].modes.is_empty();
        let is_mostly_deadhead =
            (sized.cluster.service.0 as f64) < MIN_SERVICE_SHARE * totals.travel.duration.0 as f64;
        let is_under_half_a_load = totals.load + totals.load < team.truck.spec(self.model).capacity;
        let leaves_work = sized.cluster.tasks.len() < self.unassigned.totals().tasks;
        let has_new_trucks = self.params.workload == Workload::Full && self.fleet.is_any_type_unlimited();
        is_further_trip && is_mostly_deadhead && is_under_half_a_load && leaves_work && has_new_trucks
    }
}
