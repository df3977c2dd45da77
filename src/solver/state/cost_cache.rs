//! The books of a ruled region: a tally for each tour, and a price for each team's day.

use super::cost_evaluator::capped;
use super::linked_trips::{LinkedTrip, LinkedTrips, TripId};
use super::penalty_manager::{Finish, PenaltyManager};
use super::stop_table::{StopId, StopModeId, StopTable};
use crate::problem::TruckType;
use crate::problem::timetable::{self, Crew};
use crate::rules::{Cost, Millis, Penalty, RANKS, RankOrder, RouteSegment, Travel, Violations};
use crate::sectors::compactness::{TeamId, Territories};
use crate::solver::depot_usage::DepotUsage;
use crate::solver::score::{RouteEvaluation, Score};

/// One move is not expected to take more than this many typical links off a team's price.
const RELIEF: f64 = 0.5;

/// Where each rank begins and ends on a tour.
#[derive(Clone, Copy)]
struct Bounds {
    first: [u32; RANKS],
    last_stop: [StopId; RANKS],
}

pub struct CostCache<'a> {
    pub penalties: PenaltyManager,
    /// By tour.
    pub trip_totals: Vec<RouteSegment>,
    bounds: Vec<Bounds>,
    /// By team.
    pub team_prices: Vec<Cost>,
    total: Cost,
    /// By stop, in a ranked model: when it ends.
    clock: Vec<Millis>,
    /// By stop: those parts of the tally up to its end. Out of date while a removal is open.
    pub prefix_finishes: Vec<[u32; RANKS]>,
    pub prefix_orders: Vec<RankOrder>,
    pub territories: Option<Territories<'a>>,
    /// Counted from where the region began.
    pub compactness_penalty: Cost,
    /// What the teams outside the region take from each yard.
    drawn_elsewhere: DepotUsage,
    pub depot_price: Cost,
}

impl<'a> CostCache<'a> {
    pub fn new(table: &'a StopTable<'a>) -> Self {
        let (model, state) = (table.model, table.trips.len());
        let stops = |kept: bool| if kept { table.stops.len() + 2 * state } else { 0 };
        Self {
            penalties: PenaltyManager::default(),
            trip_totals: vec![RouteSegment::default(); state],
            bounds: vec![Bounds { first: [0; RANKS], last_stop: [StopId(0); RANKS] }; state],
            team_prices: vec![Cost::ZERO; table.teams.len()],
            total: Cost::ZERO,
            clock: vec![Millis::ZERO; stops(model.tracks_ranks)],
            prefix_finishes: vec![[0; RANKS]; stops(model.tracks_ranks)],
            prefix_orders: vec![RankOrder::default(); stops(model.constraints.orders_ranks())],
            territories: model.territories().map(|compactness| {
                Territories::new(compactness, table.teams.iter().map(|team| team.0.spec(model).known_team))
            }),
            compactness_penalty: Cost::ZERO,
            drawn_elsewhere: DepotUsage::default(),
            depot_price: Cost::ZERO,
        }
    }

    /// Whether no more has left its former teams than may.
    #[inline]
    pub fn keeps_max_moved(&self) -> bool {
        self.territories.as_ref().is_none_or(|territories| territories.reassignable >= 0)
    }

    /// Sprawl weighs as the driving of the last rank does.
    #[inline]
    pub fn compactness_price(&self, compactness_penalty: Cost) -> Cost {
        Cost(compactness_penalty.0 * self.penalties.least_driving_weight.round() as i64)
    }
}

impl<'a> LinkedTrips<'a> {
    pub fn start_pricing(&mut self, lateness: f64, drawn_elsewhere: DepotUsage, reassignable: i64) {
        (self.cache.penalties.lateness_rate, self.cache.drawn_elsewhere) = (lateness, drawn_elsewhere);
        let Some(territories) = &mut self.cache.territories else { return };
        for route in &self.table.trips {
            route
                .initial_modes
                .iter()
                .flat_map(|&mode| self.table.tasks_of(mode))
                .for_each(|task| territories.set(task, Some(route.team)));
        }
        territories.reassignable = reassignable;
    }

    #[inline]
    pub fn total_price(&self) -> Cost {
        self.trips_price
            + self.cache.total
            + self.cache.depot_price
            + self.cache.compactness_price(self.cache.compactness_penalty)
    }

    /// An amount of driving as the least that it costs at any of these stops.
    #[inline]
    pub fn weighted(&self, driving: Cost, stops: impl Iterator<Item = StopId>) -> Cost {
        if !self.table.model.has_side_constraints {
            return driving;
        }
        let rank = stops
            .filter_map(|stop| self.table.stops.get(stop.index()))
            .map(|work| usize::from(work.rank))
            .max();
        Cost(
            (driving.0 as f64
                * rank.map_or(self.cache.penalties.least_driving_weight, |rank| {
                    self.cache.penalties.driving_weights[rank]
                })) as i64,
        )
    }

    #[inline]
    pub fn truck_type(&self, team: TeamId) -> &'a TruckType {
        self.table.teams[team.index()].0.spec(self.table.model)
    }

    /// A team's trips, with other tallies in place of some.
    #[inline]
    fn trips<'t>(
        &'t self,
        team: TeamId,
        changed: &'t [(TripId, RouteSegment)],
    ) -> impl Iterator<Item = (&'t RouteSegment, Crew)> + Clone {
        self.table.teams[team.index()].1.clone().map(move |trip| {
            let totals = changed
                .iter()
                .find(|(id, _)| id.index() == trip)
                .map_or(&self.cache.trip_totals[trip], |(_, totals)| totals);
            (totals, self.table.trips[trip].crew)
        })
    }

    #[inline]
    pub fn team_price(&self, team: TeamId, changed: &[(TripId, RouteSegment)]) -> Cost {
        self.cache.penalties.price(self.table.model, self.truck_type(team), self.trips(team, changed))
    }

    /// How far the yards are over their quotas, with other tallies in place of some.
    fn over_quota(&self, changed: &[(TripId, RouteSegment)]) -> Violations {
        let (model, mut usage) = (self.table.model, self.cache.drawn_elsewhere.clone());
        for (team, (truck, state)) in
            self.teams().zip(&self.table.teams).take_while(|_| model.constraints.needs().depot_totals)
        {
            for ((totals, crew), route) in self.trips(team, changed).zip(&self.table.trips[state.clone()]) {
                usage.add(model, *truck, route.ends[0], totals, crew);
            }
        }
        usage.violations(model)
    }

    #[inline]
    pub fn depot_price(&self, changed: &[(TripId, RouteSegment)]) -> Cost {
        let penalties = &self.cache.penalties;
        match self.table.model.constraints.needs().depot_totals {
            true => capped(
                self.over_quota(changed).limits.points()
                    * penalties.lateness_rate
                    * penalties.driving_weights[0],
            ),
            false => Cost::ZERO,
        }
    }

    fn teams(&self) -> impl Iterator<Item = TeamId> + use<> {
        (0..self.table.teams.len()).map(TeamId::from)
    }

    pub fn set_penalties(&mut self, penalties: PenaltyManager) {
        self.cache.penalties = penalties;
        self.teams().for_each(|team| self.book(team));
        self.cache.depot_price = self.depot_price(&[]);
    }

    /// Brings the books up to date with these tours.
    pub fn update_prices(&mut self, state: impl Iterator<Item = TripId> + Clone) {
        state.clone().for_each(|trip| self.retally(trip, false));
        state.for_each(|trip| self.book(self.trip(trip).team));
        self.cache.depot_price = self.depot_price(&[]);
    }

    fn book(&mut self, team: TeamId) {
        let price = self.team_price(team, &[]);
        self.cache.total += price - std::mem::replace(&mut self.cache.team_prices[team.index()], price);
        let relief = price.min(Cost((RELIEF * self.table.model.mean_link_cost) as i64));
        self.trips[self.table.teams[team.index()].1.clone()]
            .iter_mut()
            .for_each(|trip| trip.team_saving = relief);
    }

    /// With `marking`, each stop also gets the tally up to its end.
    pub fn retally(&mut self, id: TripId, marking: bool) {
        let (LinkedTrip { head, stop_count: len, load, travel, profile, .. }, table) =
            (*self.trip(id), self.table);
        if !table.model.tracks_ranks {
            let totals = &mut self.cache.trip_totals[id.index()];
            (totals.stops, totals.load, totals.travel) = (len, load, travel);
            return;
        }
        let (mut totals, mut at, cache) = (RouteSegment::default(), head, &mut self.cache);
        let (mut bounds, orders_ranks) = (
            Bounds { first: [u32::MAX; RANKS], last_stop: [head; RANKS] },
            table.model.constraints.orders_ranks(),
        );
        loop {
            totals.travel += self.metric.travel(self.stops[at.index()].deadhead);
            at = self.stops[at.index()].next;
            let Some(mode) = self.stops[at.index()].mode() else { break };
            table.append_to(&mut totals, mode, profile);
            cache.clock[at.index()] = totals.travel.duration;
            bounds.last_stop[usize::from(table.stops[at.index()].rank)] = at;
            if orders_ranks {
                bounds.first =
                    std::array::from_fn(|rank| bounds.first[rank].min(totals.finishes[rank].wrapping_sub(1)));
            }
            if marking {
                cache.prefix_finishes[at.index()] = totals.finishes;
                cache.prefix_orders.get_mut(at.index()).into_iter().for_each(|order| *order = totals.order);
            }
        }
        (cache.trip_totals[id.index()], cache.bounds[id.index()]) = (totals, bounds);
    }

    /// The stops at which a tour is done with each rank. A task of the next fits there.
    pub fn last_stops_by_rank(&self, id: TripId) -> impl Iterator<Item = StopId> {
        self.cache.bounds[id.index()].last_stop.into_iter().filter(|&stop| self[stop].mode().is_some())
    }

    /// What a free stop would add after another, overload and territory aside. `None` if it is barred.
    pub fn insertion_price(&self, mode: StopModeId, after: StopId) -> Option<Cost> {
        let (table, before, model) = (self.table, &self[after], self.table.model);
        let (LinkedTrip { team, profile, stop_count: len, .. }, constraints) =
            (*self.trip(before.trip), &model.constraints);
        let (own, task) = (table.mode(mode), model.task_in(table.task_modes[mode.index()][0]));
        if !table.teams[team.index()].0.may_do(model, task, table.trips[before.trip.index()].crew.size()) {
            return None;
        }
        let served = model.deadhead(before.exit, own.entry, profile) + table.travel(mode, profile);
        let detour: Travel = served + model.deadhead(own.exit, self[before.next].entry, profile)
            - self.metric.travel(before.deadhead);
        let mut totals = self.cache.trip_totals[before.trip.index()];
        let unpaid = if len == 0 { totals.travel.cost } else { Cost::ZERO };
        totals.stops += 1;
        totals.load += task.load;
        totals.travel += detour;
        if model.tracks_ranks {
            let now = if before.mode().is_some() { self.cache.clock[after.index()] } else { Millis::ZERO };
            if constraints.orders_ranks() {
                self.insert_in_order(&mut totals, before.trip, task.rank, task.decimetres, now);
            }
            for last in totals.finishes.iter_mut().filter(|last| i64::from(**last) > now.0) {
                *last = RouteSegment::finish_at(Millis((*last).into()) + detour.duration);
            }
            totals.finishes[task.rank] =
                totals.finishes[task.rank].max(RouteSegment::finish_at(now + served.duration));
        }
        let changed = [(before.trip, totals)];
        let (now, then) = (
            self.cache.team_prices[team.index()] + self.cache.depot_price,
            self.team_price(team, &changed) + self.depot_price(&changed),
        );
        Some(unpaid + detour.cost + then - now)
    }

    /// Whatever lower rank it overtakes is taken to lie evenly in time.
    fn insert_in_order(
        &self,
        totals: &mut RouteSegment,
        trip: TripId,
        rank: usize,
        decimetres: u32,
        now: Millis,
    ) {
        let (constraints, now) = (&self.table.model.constraints, now.0 as f64);
        let due_until = |rank: usize| {
            (0..RANKS)
                .filter(|&other| constraints.class_order.after[rank] >> other & 1 == 1)
                .map(|other| totals.finishes[other])
                .max()
                .unwrap_or(0)
        };
        let mut order = totals.order;
        for lower in (0..RANKS).filter(|&lower| constraints.class_order.after[lower] >> rank & 1 == 1) {
            let from = f64::from(self.cache.bounds[trip.index()].first[lower].max(due_until(lower)));
            let overtaken =
                ((now - from) / (f64::from(totals.finishes[lower]) - from).max(1.0)).clamp(0.0, 1.0);
            order.in_order[lower] -= (f64::from(order.in_order[lower]) * overtaken).ceil() as u32;
        }
        order.served[rank] = order.served[rank].saturating_add(decimetres);
        if f64::from(due_until(rank)) <= now {
            order.in_order[rank] = order.in_order[rank].saturating_add(decimetres);
        }
        totals.order = order;
    }

    pub fn finishes(&self) -> Vec<Finish> {
        let mut finishes = Vec::new();
        for team in self.teams() {
            timetable::evaluate(
                &self.table.model.constraints,
                self.truck_type(team),
                self.trips(team, &[]),
                |what, time| finishes.push((what, time)),
            );
        }
        finishes
    }

    fn evaluate(&self, team: TeamId) -> RouteEvaluation {
        RouteEvaluation::of(self.table.model, self.truck_type(team), self.trips(team, &[]))
    }

    pub fn late_teams(&self) -> usize {
        let constraints = &self.table.model.constraints;
        let unbalanced =
            constraints.needs().whole_fleet && self.ruled_score().violations.limits > Penalty::ZERO;
        self.teams()
            .filter(|&team| unbalanced || self.evaluate(team).violations.limits > Penalty::ZERO)
            .count()
    }

    pub fn ruled_score(&self) -> Score {
        let score = Score::of(
            self.table.model,
            self.teams().map(|team| self.evaluate(team)),
            self.cache.compactness_penalty,
        );
        Score { violations: score.violations + self.over_quota(&[]), ..score }
    }

    /// Whether a price is that of every team, from its modes alone. Debug builds hold each move against it.
    pub fn is_exact_price(&self, predicted: Cost) -> bool {
        let (table, model) = (self.table, self.table.model);
        let trip = |trip: usize| {
            table.build_trip(&table.trips[trip], &self.modes(TripId::from(trip)).collect::<Vec<_>>())
        };
        let trips: Vec<_> = (0..self.trips.len()).map(trip).collect();
        let (mut price, mut compactness_penalty) = (self.recomputed_trips_price(), Cost::ZERO);
        for (truck, state) in table.teams.iter().filter(|_| model.has_side_constraints) {
            let own = &trips[state.clone()];
            price += self.cache.penalties.price(
                model,
                truck.spec(model),
                own.iter().map(|trip| (&trip.totals, trip.crew)),
            );
            if let Some(compactness) = model.territories() {
                compactness_penalty += compactness.compactness_penalty(
                    truck.spec(model).known_team,
                    own.iter().flat_map(|trip| &trip.modes).map(|&mode| model.task_of(mode)),
                );
                compactness_penalty -= compactness.compactness_penalty(
                    truck.spec(model).known_team,
                    table.trips[state.clone()]
                        .iter()
                        .flat_map(|route| &route.initial_modes)
                        .flat_map(|&mode| table.tasks_of(mode)),
                );
            }
        }
        // Times on a trip that cannot be driven are clipped, and do not add up.
        let is_drivable = trips.iter().all(|trip| trip.totals.travel.cost < crate::graph::UNREACHABLE.into());
        !is_drivable
            || predicted == price + self.depot_price(&[]) + self.cache.compactness_price(compactness_penalty)
    }
}
