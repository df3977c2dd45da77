//! The trucks while a solution is built: which are idle, which have started, and at which depot.

use super::vehicle_slots::{self, VehicleSlot};
use crate::problem::timetable::{Crew, MAX_TEAM_SIZE};
use crate::problem::{TaskId, TruckType};
use crate::rules::{Cost, Millis};
use crate::sectors::tiers::Tier;
use crate::sectors::unassigned::Unassigned;
use crate::solver::depot_usage::{self, DepotUsage};
use crate::solver::model::{DepotEnds, ModeId, Model};
use crate::solver::solution::{Solution, Team, Truck, idle_trucks};
use std::cmp::Reverse;

pub struct Fleet<'a> {
    pub model: &'a Model<'a>,
    pub teams: Vec<StartedTeam>,
    /// By type: the trucks that have not started. An unlimited type counts down from `usize::MAX`.
    pub idle: Vec<usize>,
}

/// A team that has a depot, and is being given work.
pub struct StartedTeam {
    pub team: Team,
    /// How many trucks it has, including those that have no trip yet.
    pub size: usize,
    /// The members that have had their turn at the current tier.
    pub had_turn: Crew,
}

/// A team that has just been started, and the task for which its depot was chosen.
pub struct NewTeam {
    pub team: usize,
    pub seed: TaskId,
}

impl StartedTeam {
    /// By member: when it is back from its last trip, or zero if it has none.
    pub fn return_times(&self, model: &Model) -> [Millis; MAX_TEAM_SIZE] {
        let mut returns = [Millis::ZERO; MAX_TEAM_SIZE];
        for (trip, start) in self.team.trips.iter().zip(self.team.starts(model)) {
            for member in trip.crew.members() {
                returns[member] = start + trip.totals.travel.duration;
            }
        }
        returns
    }

    /// When the last member of a crew is back.
    pub fn return_time_of(&self, model: &Model, crew: Crew) -> Millis {
        let returns = self.return_times(model);
        crew.members().map(|member| returns[member]).max().unwrap_or_default()
    }

    /// The last trip in which any member of a crew takes part.
    pub fn last_trip_of(&self, crew: Crew) -> Option<usize> {
        self.team.trips.iter().rposition(|trip| trip.crew.0 & crew.0 != 0)
    }

    pub fn last_mode_of(&self, crew: Crew) -> Option<ModeId> {
        self.team.trips[self.last_trip_of(crew)?].modes.last().copied()
    }
}

impl<'a> Fleet<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        Self { model, teams: Vec::new(), idle: idle_trucks(model, &[]) }
    }

    /// Drops the teams that got no work.
    pub fn into_solution(self) -> Solution {
        let teams = self
            .teams
            .into_iter()
            .map(|started| Team::new(self.model, started.team.truck, started.team.trips));
        Solution { teams: teams.filter(|team| !team.trips.is_empty()).collect() }
    }

    pub fn is_unlimited(&self, truck_type: usize) -> bool {
        self.idle[truck_type] > usize::MAX / 2
    }

    pub fn is_any_type_unlimited(&self) -> bool {
        (0..self.idle.len()).any(|truck_type| self.is_unlimited(truck_type))
    }

    pub fn is_every_type_unlimited(&self) -> bool {
        (0..self.idle.len()).all(|truck_type| self.is_unlimited(truck_type))
    }

    pub fn make_unlimited(&mut self) {
        self.idle.fill(usize::MAX);
    }

    /// Lets every truck have another turn.
    pub fn reset_turns(&mut self) {
        for team in &mut self.teams {
            team.had_turn = Crew(0);
        }
    }

    /// By depot supply: how many more trucks it can house.
    pub fn free_places(&self) -> Vec<usize> {
        let mut places = depot_usage::free_places(self.model, []);
        for started in &self.teams {
            places[depot_usage::supply_of(self.model, started.team.truck.depot)] -= started.size;
        }
        places
    }

    /// Starts a team for each tier of wide roads, the widest first, unless one that has started can
    /// serve it. Otherwise the narrow roads might take all trucks singly. This resets `unassigned`.
    pub fn reserve_wide_teams(&mut self, tiers: &[Tier], unassigned: &mut Unassigned) {
        let mut wide: Vec<_> = tiers.iter().filter(|tier| tier.sample.width > 1).collect();
        wide.sort_by_key(|tier| Reverse(tier.sample.width));
        for tier in wide {
            if !self.has_team_for(tier) {
                self.start_team_for(tier, unassigned);
            }
        }
    }

    /// Divides a limited fleet among the districts by their work, since no truck can help in another
    /// district later. This resets `unassigned`.
    pub fn divide_among_districts(&mut self, tiers: &[Tier], unassigned: &mut Unassigned) {
        if self.is_any_type_unlimited() {
            return;
        }
        let mut candidates: Vec<_> = tiers.iter().filter(|tier| tier.sample.depot.is_some()).collect();
        while let Some(neediest) =
            (0..candidates.len()).max_by_key(|&index| self.need(candidates[index], tiers))
        {
            let tier = candidates[neediest];
            let has_a_truck_per_task = self.trucks_in_district_of(tier) >= tier.tasks.len();
            if has_a_truck_per_task || self.start_team_for(tier, unassigned).is_none() {
                candidates.swap_remove(neediest);
            }
        }
    }

    fn need(&self, tier: &Tier, tiers: &[Tier]) -> DistrictNeed {
        let in_district = tiers.iter().filter(|other| other.sample.depot == tier.sample.depot);
        let service: Millis = in_district.map(|other| other.service[0]).sum();
        DistrictNeed {
            class_without_team: (!self.has_team_for(tier)).then_some(Reverse(tier.sample.class)),
            service_per_truck: service.0 / self.trucks_in_district_of(tier).max(1) as i64,
        }
    }

    fn trucks_in_district_of(&self, tier: &Tier) -> usize {
        let based_there =
            self.teams.iter().filter(|started| Some(started.team.truck.depot) == tier.sample.depot);
        based_there.map(|started| started.size).sum()
    }

    fn has_team_for(&self, tier: &Tier) -> bool {
        vehicle_slots::for_tier(self, tier).iter().any(VehicleSlot::is_started)
    }

    /// Starts a team of the first type that can do some task of the tier.
    fn start_team_for(&mut self, tier: &Tier, unassigned: &mut Unassigned) -> Option<NewTeam> {
        unassigned.reset(&tier.tasks);
        let mut idle_slots =
            vehicle_slots::for_tier(self, tier).into_iter().filter(|slot| !slot.is_started());
        idle_slots.find_map(|slot| self.start_team(slot, unassigned))
    }

    /// Chooses a seed and a depot for the idle trucks of a slot. `None` if no depot with room for them
    /// reaches an unassigned task that they can carry.
    pub fn start_team(&mut self, slot: VehicleSlot, unassigned: &Unassigned) -> Option<NewTeam> {
        let model = self.model;
        let spec = &model.problem.fleet[slot.truck_type];
        let size = slot.crew.size();
        let district = unassigned.in_order().next().and_then(|task| model.problem.task(task).depot);
        let free_places = self.free_places();
        let is_possible = |&depot: &usize| {
            let has_room = free_places[depot_usage::supply_of(model, depot)] >= size;
            has_room && spec.may_use(depot) && district.is_none_or(|district| district == depot)
        };
        let depots: Vec<_> = (0..model.depots.len()).filter(is_possible).collect();
        let mut seeds = unassigned.in_order().filter(|&task| model.problem.task(task).load <= spec.capacity);

        let (seed, depot) = if let Some(home) = spec.depot
            && depots.contains(&home)
            && model.depots.len() > 1
            && district.is_none()
        {
            // A truck with a home depot starts where the other depots are worst placed.
            let advantages = seeds.filter_map(|task| Some((home_advantage(model, spec, task, home)?, task)));
            let (_, seed) = advantages.max()?;
            (seed, home)
        } else {
            let usage = DepotUsage::of(model, self.teams.iter().map(|started| &started.team));
            seeds.find_map(|task| Some((task, nearest_depot(model, spec, task, &depots, &usage)?)))?
        };

        self.idle[slot.truck_type] -= size;
        let truck = Truck { truck_type: slot.truck_type, depot };
        let team = Team { truck, trips: Vec::new(), compactness_penalty: Cost::ZERO };
        self.teams.push(StartedTeam { team, size, had_turn: Crew(0) });
        Some(NewTeam { team: self.teams.len() - 1, seed })
    }
}

/// How badly a tier needs one more truck in its district. It is compared field by field.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct DistrictNeed {
    /// Set while no team can serve the tier. Such tiers come first, the highest class before the rest.
    class_without_team: Option<Reverse<usize>>,
    service_per_truck: i64,
}

/// The nearest of these depots to a task. One that is nearly exhausted is taken only if no other will do.
fn nearest_depot(
    model: &Model,
    spec: &TruckType,
    task: TaskId,
    depots: &[usize],
    usage: &DepotUsage,
) -> Option<usize> {
    let options = depots.iter().filter_map(|&depot| {
        let deadhead = round_trip_deadhead(model, spec, task, depot)?;
        Some((usage.is_exhausted(model, depot), deadhead, depot))
    });
    options.min().map(|(.., depot)| depot)
}

/// How much less deadhead a task takes from `home` than from any other depot.
fn home_advantage(model: &Model, spec: &TruckType, task: TaskId, home: usize) -> Option<Cost> {
    const NO_OTHER_DEPOT: Cost = Cost(i64::MAX / 2);
    let others = (0..model.depots.len()).filter(|&depot| depot != home);
    let from_others = others.filter_map(|depot| round_trip_deadhead(model, spec, task, depot)).min();
    Some(from_others.unwrap_or(NO_OTHER_DEPOT) - round_trip_deadhead(model, spec, task, home)?)
}

/// `None` if this type of truck cannot get from the depot to the task and back.
fn round_trip_deadhead(model: &Model, spec: &TruckType, task: TaskId, depot: usize) -> Option<Cost> {
    let DepotEnds { leave, arrive } = model.depots[depot];
    let costs = model.modes_from(task, depot, spec.profile).map(|mode| {
        let outbound = model.deadhead(leave, model.mode(mode).entry, spec.profile);
        let inbound = model.deadhead(model.mode(mode).exit, arrive, spec.profile);
        outbound.cost + inbound.cost
    });
    costs.min()
}
