//! Peels the work off the map from the far edge inward. Each trip is a patch, grown until its tour
//! just fits every rule, so the plan is legal and compact from the start.

use super::tiers::{self, Tier};
use super::tour::TourBuilder;
use super::unassigned::{Order, Unassigned};
use super::vehicle_slots::{self, Roster, VehicleSlot};
use crate::graph::Vertex;
use crate::problem::TaskId;
use crate::problem::timetable::{self, Crew, RETURN_INDEX};
use crate::rules::{Cost, Millis, Objective, RouteSegment, Rule, Travel};
use crate::solver::Budget;
use crate::solver::depot_usage::{self, DepotUsage};
use crate::solver::model::{DepotEnds, Model};
use crate::solver::solution::{Solution, Team, Trip, Truck, idle_trucks};

/// A patch is large enough when its trip leaves no more than this share of its time unused.
const SNUG: f64 = 0.012;
/// How often a patch is resized once one size fits, and at most.
const TRIES: (usize, usize) = (4, 24);
/// A further trip must spend this share of its time on service.
const WORTHWHILE: f64 = 0.15;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    /// Each truck takes all that it can.
    Full,
    /// Each takes full loads until it has its share.
    EvenLoads,
    /// All finish together.
    Even,
}

#[derive(Clone, Copy)]
pub struct Params<'a> {
    pub pace: Pace,
    /// Whether the limits on time and length are kept.
    pub punctual: bool,
    /// Whether trucks are added when the fleet runs out.
    pub hires: bool,
    /// By heat, if known: when the trucks of an earlier go finished, on average.
    pub levels: &'a [Millis],
}

struct ClusterFirstBuilder<'a> {
    model: &'a Model<'a>,
    manner: Params<'a>,
    land: Unassigned<'a>,
    /// By profile.
    tourers: Vec<TourBuilder<'a>>,
    rosters: Vec<Roster>,
    idle: Vec<usize>,
    /// The time within the patches of this tier so far, and their service.
    spent: (f64, f64),
}

/// What the fleet cannot do is on no trip.
pub fn all<'a>(model: &'a Model<'a>, budget: &'a Budget<'a>, manner: Params<'a>) -> Solution {
    let Some(compactness) = &model.compactness else { return Solution::default() };
    let tourers = TourBuilder::by_profile(model, budget);
    let (land, idle) = (Unassigned::new(model, compactness), idle_trucks(model, &[]));
    let mut peeler =
        ClusterFirstBuilder { model, manner, land, tourers, rosters: Vec::new(), idle, spent: (0.0, 0.0) };
    let tiers = tiers::sort(model);
    peeler.reserve_wide_teams(&tiers);
    peeler.man_the_districts(&tiers);
    for place in 0..tiers.len() {
        peeler.hand_out(&tiers[place], &tiers[place + 1..]);
    }
    let teams =
        peeler.rosters.into_iter().map(|roster| Team::new(model, roster.team.truck, roster.team.trips));
    Solution { teams: teams.filter(|team| !team.trips.is_empty()).collect() }
}

pub fn mean_finishes(model: &Model, solution: &Solution) -> Vec<Millis> {
    let mut sums = [(Millis::ZERO, 0); RETURN_INDEX + 1];
    for team in &solution.teams {
        let own = team.evaluate(model).finishes;
        timetable::evaluate(&model.constraints, team.truck.spec(model), team.trip_totals(), |what, time| {
            if what == RETURN_INDEX || time == own[what] {
                sums[what] = (sums[what].0 + time, sums[what].1 + 1);
            }
        });
    }
    let heats = if model.problem.objective == Objective::Priority {
        &sums[..RETURN_INDEX]
    } else {
        &sums[RETURN_INDEX..]
    };
    heats.iter().map(|&(sum, count)| Millis(sum.0 / count.max(1))).collect()
}

impl ClusterFirstBuilder<'_> {
    /// A wide road needs its team before narrow ones have scattered the trucks.
    fn reserve_wide_teams(&mut self, tiers: &[Tier]) {
        let width = |tier: &Tier| self.model.problem.task(tier.sample).width;
        let mut wide: Vec<_> = tiers.iter().filter(|tier| width(tier) > 1).collect();
        wide.sort_by_key(|tier| std::cmp::Reverse(width(tier)));
        for tier in wide {
            self.land.open(&tier.tasks);
            let seats = vehicle_slots::offer(self.model, tier, &self.rosters, &self.idle);
            if seats.iter().all(|seat| seat.roster.is_none()) {
                seats.into_iter().find_map(|seat| self.enlist(seat));
            }
        }
    }

    /// A limited fleet is shared among the districts by their work, since no truck can help in another.
    fn man_the_districts(&mut self, tiers: &[Tier]) {
        let district = |tier: &Tier| self.model.problem.task(tier.sample).depot;
        let mut short: Vec<_> = tiers.iter().filter(|tier| district(tier).is_some()).collect();
        while self.idle.iter().all(|&idle| idle < usize::MAX / 2) {
            let crew = |depot| {
                self.rosters
                    .iter()
                    .filter(|roster| Some(roster.team.truck.depot) == depot)
                    .map(|roster| roster.size)
                    .sum::<usize>()
            };
            let need = |tier: &Tier| {
                let work: Millis = tiers
                    .iter()
                    .filter(|other| district(other) == district(tier))
                    .map(|other| other.service[0])
                    .sum();
                let is_manned = vehicle_slots::offer(self.model, tier, &self.rosters, &self.idle)
                    .iter()
                    .any(|seat| seat.roster.is_some());
                let urgency = std::cmp::Reverse(self.model.problem.task(tier.sample).class);
                ((!is_manned).then_some(urgency), work.0 / crew(district(tier)).max(1) as i64)
            };
            let Some(place) = (0..short.len()).max_by_key(|&place| need(short[place])) else { return };
            let is_full = crew(district(short[place])) >= short[place].tasks.len();
            self.land.open(&short[place].tasks);
            let seats = vehicle_slots::offer(self.model, short[place], &self.rosters, &self.idle);
            if is_full || !seats.into_iter().any(|seat| seat.roster.is_none() && self.enlist(seat).is_some())
            {
                short.swap_remove(place);
            }
        }
    }

    fn hand_out(&mut self, tier: &Tier, later: &[Tier]) {
        self.land.open(&tier.tasks);
        if self.model.strategy.thresholds.suit_a_giant_tour(self.model.problem, tier.tasks.iter().copied()) {
            self.tourers[0].giant_tour(&tier.tasks).into_iter().for_each(|tour| self.land.follow(&tour));
        }
        self.rosters.iter_mut().for_each(|roster| roster.served = 0);
        self.spent = (0.0, 0.0);
        let mut useless = vec![false; self.idle.len()];
        // A full yard or a deadline can keep a truck from its even share. The others then get a second turn.
        let (constraints, mut is_second_turn) = (&self.model.constraints, false);
        let has_second_turn = self.manner.pace != Pace::Full && constraints.needs().whole_fleet;
        while self.land.left.tasks > 0 {
            let mut seats = vehicle_slots::offer(self.model, tier, &self.rosters, &self.idle);
            seats.retain(|seat| seat.roster.is_some() || !useless[seat.kind]);
            let room = self.room().into_iter().fold(0, usize::saturating_add);
            for seat in seats.iter_mut().filter(|seat| seat.roster.is_none()) {
                seat.copies = seat.copies.min(room / seat.crew.size());
            }
            seats.retain(|seat| seat.copies > 0);
            // Under priority the trucks that are still in the yard have the most time to give.
            seats.sort_by_key(|seat| {
                seat.roster.is_some()
                    && self.model.problem.objective == Objective::Priority
                    && seat.ready > Millis::ZERO
            });
            let Some(&seat) = seats.first() else {
                if has_second_turn && !std::mem::replace(&mut is_second_turn, true) {
                    self.rosters.iter_mut().for_each(|roster| roster.served = 0);
                    continue;
                }
                if !self.manner.hires || self.idle.iter().all(|&idle| idle > usize::MAX / 2) {
                    return;
                }
                self.idle.fill(usize::MAX);
                continue;
            };
            // Where all must finish together, the deepest work goes first, to the nearest truck.
            let deepest =
                self.land.deepest().next().filter(|_| {
                    self.manner.pace == Pace::Even && seats.iter().all(|seat| seat.roster.is_some())
                });
            let seat = deepest
                .and_then(|task| seats.iter().copied().min_by_key(|&seat| self.distance(seat, task)))
                .unwrap_or(seat);
            let is_last = seats.len() == 1 && seat.copies == 1;
            let level = if self.manner.pace == Pace::Full || is_last || is_second_turn {
                Millis::NEVER
            } else {
                self.level(tier, later, &seats)
            };
            let Some((roster, seed)) =
                seat.roster.map(|roster| (roster, deepest)).or_else(|| self.enlist(seat))
            else {
                useless[seat.kind] = true;
                continue;
            };
            self.rosters[roster].served |= seat.crew.0;
            self.fill(roster, seat.crew, seed, level);
        }
    }

    fn distance(&self, seat: VehicleSlot, task: TaskId) -> Option<Cost> {
        let trip =
            self.rosters[seat.roster?].team.trips.iter().rfind(|trip| trip.crew.0 & seat.crew.0 != 0)?;
        Some(self.model.deadhead_cost(*trip.modes.last()?, self.model.nth_mode(task, 0)))
    }

    /// How much longer a patch takes than its service.
    fn stretch(&self) -> f64 {
        let (time, service) = self.spent;
        if service > 0.0 { time / service } else { 1.2 }
    }

    fn level(&self, tier: &Tier, later: &[Tier], seats: &[VehicleSlot]) -> Millis {
        let (model, left) = (self.model, self.land.left);
        let kind = &model.problem.fleet[seats[0].kind];
        // A patch is entered at its near edge.
        let approach = 0.7 * left.round_trips.0 as f64 / left.tasks as f64;
        let fresh = seats
            .iter()
            .filter(|seat| seat.ready == Millis::ZERO)
            .map(|seat| seat.copies.min(left.tasks))
            .sum::<usize>() as f64;
        let reloads = (left.load.0 as f64 / kind.capacity.0.max(1) as f64 - fresh).max(0.0);
        let work = left.service.0 as f64 * self.stretch()
            + fresh * approach
            + reloads * (approach + kind.turnaround.0 as f64);
        let width = |tier: &Tier| model.problem.task(tier.sample).width as f64;
        let to_come: f64 = later
            .iter()
            .filter(|other| other.heat == tier.heat && !model.constraints.has(Rule::Districts))
            .map(|other| 1.2 * other.service[0].0 as f64 * width(other))
            .sum();
        let busy: f64 = self
            .rosters
            .iter()
            .map(|roster| roster.back(model).iter().map(|time| time.0 as f64).sum::<f64>())
            .sum();
        let trucks: f64 = model
            .problem
            .fleet
            .iter()
            .map(|kind| (kind.count.unwrap_or(1 << 20) * kind.trucks_abreast) as f64)
            .sum();
        let overall = if to_come > 0.0 { (busy + work * width(tier) + to_come) / trucks } else { 0.0 };
        let known = self
            .manner
            .levels
            .get(tier.heat)
            .copied()
            .filter(|_| !model.constraints.has(Rule::Districts))
            .unwrap_or_default();
        vehicle_slots::level(model, tier, seats, work).max(Millis(overall as i64)).max(known)
    }

    /// By yard: how many more trucks it can house.
    fn room(&self) -> Vec<usize> {
        let mut room = depot_usage::free_places(self.model, []);
        for roster in &self.rosters {
            room[depot_usage::supply_of(self.model, roster.team.truck.depot)] -= roster.size;
        }
        room
    }

    /// Starts a team at the depot nearest to the deepest task that it can do, and returns both.
    fn enlist(&mut self, seat: VehicleSlot) -> Option<(usize, Option<TaskId>)> {
        let (model, kind) = (self.model, &self.model.problem.fleet[seat.kind]);
        let travel = |task: TaskId, depot: usize| {
            let DepotEnds { leave, arrive } = model.depots[depot];
            let modes = model.modes_from(task, depot, kind.profile).map(|mode| model.mode(mode));
            modes
                .map(|mode| {
                    (model.deadhead(leave, mode.entry, kind.profile)
                        + model.deadhead(mode.exit, arrive, kind.profile))
                    .cost
                })
                .min()
        };
        let teams = || self.rosters.iter().map(|roster| &roster.team);
        let (room, usage) = (self.room(), DepotUsage::of(model, teams()));
        let district = self.land.deepest().next().and_then(|task| model.problem.task(task).depot);
        let has_room = |depot: usize| room[depot_usage::supply_of(model, depot)] >= seat.crew.size();
        let homes: Vec<_> = (0..model.depots.len())
            .filter(|&depot| {
                kind.may_use(depot) && has_room(depot) && district.is_none_or(|own| own == depot)
            })
            .collect();
        let depots = || 0..model.depots.len();
        let fitting = || self.land.deepest().filter(|&task| model.problem.task(task).load <= kind.capacity);
        let (seed, depot) = match kind
            .depot
            .filter(|&own| model.depots.len() > 1 && homes.contains(&own) && district.is_none())
        {
            // A truck that is bound to a depot starts where the other depots are worst placed.
            Some(own) => {
                let lead = |task| {
                    let others =
                        depots().filter(|&other| other != own).filter_map(|other| travel(task, other));
                    Some(others.min().unwrap_or(Cost(i64::MAX / 2)) - travel(task, own)?)
                };
                (fitting().filter_map(|task| Some((lead(task)?, task))).max()?.1, own)
            }
            None => fitting().find_map(|task| {
                let offers = homes.iter().filter_map(|&depot| {
                    Some((usage.is_exhausted(model, depot), travel(task, depot)?, depot))
                });
                Some((task, offers.min()?.2))
            })?,
        };
        self.idle[seat.kind] -= seat.crew.size();
        let team = Team {
            truck: Truck { truck_type: seat.kind, depot },
            trips: Vec::new(),
            compactness_penalty: Cost::ZERO,
        };
        self.rosters.push(Roster { team, size: seat.crew.size(), served: 0 });
        Some((self.rosters.len() - 1, Some(seed)))
    }

    /// Lengthens the crew's last trip, and then adds trips, until it can take no more or has its share.
    fn fill(&mut self, roster: usize, crew: Crew, seed: Option<TaskId>, level: Millis) {
        let (model, team) = (self.model, &self.rosters[roster].team);
        let kind = team.truck.spec(model);
        let latest = team.trips.iter().rposition(|trip| trip.crew.0 & crew.0 != 0);
        let last_task =
            latest.and_then(|trip| team.trips[trip].modes.last()).map(|&mode| model.task_of(mode));
        let Some(mut seed) = seed.or(last_task).or(self.land.deepest().next()) else { return };
        let may_mix = !model.constraints.has(Rule::OneClass) && !model.constraints.has(Rule::Cycle);
        let open = latest
            .filter(|&trip| team.trips[trip].crew == crew && (may_mix || team.trips.len() >= kind.max_trips));
        if let Some(trip) = open.filter(|_| !model.constraints.has(Rule::OneClass)) {
            seed = self.extend(roster, trip, seed, level).unwrap_or(seed);
        }
        loop {
            let own = &mut self.rosters[roster];
            let back = crew.members().map(|member| own.back(model)[member]).max().unwrap_or_default();
            let is_pointless = !kind.reloads && own.team.trips.last().is_some_and(|trip| trip.crew == crew);
            if self.land.left.tasks == 0
                || own.team.trips.len() >= kind.max_trips
                || back > level
                || is_pointless
            {
                return;
            }
            let (truck, trip) = (own.team.truck, own.team.trips.len());
            own.team.trips.push(Trip::new(model, truck, [truck.depot; 2], crew, Vec::new()));
            let Some(next) = self.extend(roster, trip, seed, level) else {
                self.rosters[roster].team.trips.pop();
                return;
            };
            seed = next;
        }
    }

    /// Adds the largest patch that fits to the end of a trip. Returns the task that it grew from.
    fn extend(&mut self, roster: usize, place: usize, near: TaskId, level: Millis) -> Option<TaskId> {
        let (model, team) = (self.model, &self.rosters[roster].team);
        let (truck, base) = (team.truck, team.trips[place].clone());
        let (kind, is_first) = (truck.spec(model), team.trips.len() == 1 && base.modes.is_empty());
        let can_do = |task| model.modes_from(task, truck.depot, kind.profile).next().is_some();
        let order = |seed: Vertex, service| Order {
            seed,
            profile: kind.profile,
            service,
            room: kind.capacity.over(base.totals.load),
            can_do: &can_do,
        };
        let seed = if self.land.waits(near) && can_do(near) {
            near
        } else {
            *self.land.patch(&order(self.land.corner_of(near), Millis::ZERO)).tasks.first()?
        };
        let start = base.modes.last().map_or(model.depots[truck.depot].leave, |&mode| model.mode(mode).exit);
        let (mut service, mut stretch, mut fixed) = (Millis::ZERO, self.stretch(), None);
        let mut best: Option<(Trip, Vec<TaskId>, Millis, f64)> = None;
        for attempt in 0..TRIES.1 {
            let patch = self.land.patch(&order(self.land.corner_of(seed), service));
            let tour = self
                .land
                .toured(&patch.tasks, truck.depot, kind.profile)
                .unwrap_or_else(|| self.tourers[kind.profile].open_tour(start, truck.depot, &patch.tasks));
            let trip = base.with(model, truck, [&base.modes[..], &tour].concat());
            let (slack, added) =
                (self.slack(roster, place, &trip, level), (trip.totals.travel - base.totals.travel).duration);
            let fixed = *fixed.get_or_insert(added - patch.service);
            stretch = if attempt > 0 {
                ((added - fixed).0 as f64 / patch.service.0.max(1) as f64).clamp(1.0, 4.0)
            } else {
                stretch
            };
            let fits = slack >= Millis::ZERO || (attempt == 0 && is_first);
            let is_done =
                slack >= Millis::ZERO && (!patch.could_grow || (slack.0 as f64) < SNUG * added.0 as f64);
            let caution = if slack < Millis::ZERO { 1.0 + 0.3 * attempt as f64 } else { 0.98 };
            service = Millis(
                if attempt > 0 { service.min(patch.service + Millis(slack.0.abs())) } else { patch.service }
                    .0
                    + (slack.0 as f64 / stretch * caution) as i64,
            )
            .max(Millis(patch.service.0 / 3));
            if fits && best.as_ref().is_none_or(|best| patch.service > best.2) {
                best = Some((trip, patch.tasks, patch.service, (added - fixed).0 as f64));
            }
            let has_enough = attempt >= TRIES.0 && best.as_ref().is_some_and(|best| 2 * best.2.0 > service.0);
            if is_done || has_enough || (attempt == 0 && slack < Millis::ZERO) {
                break;
            }
        }
        let (trip, tasks, service, time) = best?;
        let is_slight = (service.0 as f64) < WORTHWHILE * trip.totals.travel.duration.0 as f64;
        let has_successors =
            self.manner.pace == Pace::Full && self.idle.iter().any(|&idle| idle > usize::MAX / 2);
        if base.modes.is_empty()
            && !is_first
            && is_slight
            && has_successors
            && tasks.len() < self.land.left.tasks
            && trip.totals.load + trip.totals.load < kind.capacity
        {
            return None;
        }
        self.spent = (self.spent.0 + time, self.spent.1 + service.0 as f64);
        self.land.take(&tasks);
        self.rosters[roster].team.trips[place] = trip;
        Some(seed)
    }

    /// How much longer a trip could be. Below zero, it is that much too long.
    fn slack(&mut self, roster: usize, place: usize, trip: &Trip, level: Millis) -> Millis {
        let (model, own) = (self.model, &mut self.rosters[roster]);
        let (constraints, kind) = (&model.constraints, own.team.truck.spec(model));
        let before = timetable::evaluate(constraints, kind, own.team.trip_totals(), |_, _| {});
        let old = std::mem::replace(&mut own.team.trips[place], trip.clone());
        let rank = trip.modes.last().map_or(0, |&mode| model.task_in(mode).rank);
        let fits = |more: i64| {
            let mut longer: RouteSegment = trip.totals;
            longer.travel += Travel::estimated(Millis(more));
            longer.finishes[rank] = RouteSegment::finish_at(Millis(i64::from(longer.finishes[rank]) + more));
            let trips = own
                .team
                .trip_totals()
                .enumerate()
                .map(|(index, (totals, crew))| (if index == place { &longer } else { totals }, crew));
            let violations = timetable::evaluate(constraints, kind, trips, |_, _| {});
            violations.placement <= before.placement
                && (!self.manner.punctual || violations.limits <= before.limits)
        };
        let (mut low, mut high) = (-trip.totals.travel.duration.0.min(1 << 31), 1 << 31);
        while high - low > 1 {
            let middle = (low + high) / 2;
            *if fits(middle) { &mut low } else { &mut high } = middle;
        }
        let back = trip.crew.members().map(|member| own.back(model)[member]).max().unwrap_or_default();
        // Under priority the race is to the end of the service, not back to the depot.
        let homeward = trip.totals.travel.duration - Millis(trip.totals.finishes[rank].into());
        let end = if model.problem.objective == Objective::Priority { back - homeward } else { back };
        own.team.trips[place] = old;
        if self.manner.pace == Pace::Even { Millis(low).min(level - end) } else { Millis(low) }
    }
}
