//! What side constraints add to the price: the route of each team, the limits of the depots and the
//! shape of the territories. Each is kept up to date, so that a move prices only what it changes.

use super::linked_trips::{LinkedTrip, LinkedTrips, TripId};
use super::penalty_manager::PenaltyManager;
use super::stop_table::{StopId, StopTable};
use crate::problem::timetable::Crew;
use crate::rules::{Cost, Millis, RANKS, RankOrder, RouteSegment, Violations};
use crate::sectors::compactness::{TeamId, Territories};
use crate::solver::depot_usage::DepotUsage;

/// One move is not expected to take more off a team's price than the cost of this many mean links.
const MAX_TEAM_SAVING_LINKS: f64 = 0.5;

/// Totals that stand in for the present ones of some trips, to price a move before it is made.
type ChangedTotals = [(TripId, RouteSegment)];

/// Where each rank begins and ends on a trip.
#[derive(Clone, Copy)]
pub(super) struct RankSpans {
    /// By rank, where the order of ranks matters: the milliseconds into the trip just before its
    /// first stop ends, or `u32::MAX` if it has none.
    pub first_finishes: [u32; RANKS],
    /// By rank: its last stop, or the head if it has none.
    pub last_stops: [StopId; RANKS],
}

impl RankSpans {
    fn empty(head: StopId) -> Self {
        Self { first_finishes: [u32::MAX; RANKS], last_stops: [head; RANKS] }
    }
}

/// Whether to renew `prefix_finishes` and `prefix_orders`. An edit that may yet be undone keeps them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RankPrefixes {
    Update,
    Keep,
}

pub struct CostCache<'a> {
    pub penalties: PenaltyManager,
    /// By trip.
    pub(super) trip_totals: Vec<RouteSegment>,
    /// By trip, where the model tracks ranks.
    pub(super) rank_spans: Vec<RankSpans>,
    /// By team: the price of its route, beyond the own prices of its trips.
    pub team_prices: Vec<Cost>,
    team_prices_sum: Cost,
    /// By stop, where the model tracks ranks: how long into its trip it ends.
    pub(super) end_times: Vec<Millis>,
    /// By stop, where the model tracks ranks: the finishes of its trip up to its end.
    /// Out of date while a journal holds an open edit.
    pub prefix_finishes: Vec<[u32; RANKS]>,
    /// The same for the order of ranks. Empty where that does not matter.
    pub prefix_orders: Vec<RankOrder>,
    pub territories: Option<Territories<'a>>,
    /// How much the compactness penalty has risen since the search of this subproblem began.
    pub compactness_penalty: Cost,
    /// What the teams outside the subproblem take from each depot.
    outside_depot_usage: DepotUsage,
    /// The price of going over the limits of the depots.
    pub depot_price: Cost,
}

impl<'a> CostCache<'a> {
    pub(super) fn new(table: &'a StopTable<'a>) -> Self {
        let model = table.model;
        let trip_count = table.trips.len();
        let stop_count = table.stops.len() + 2 * trip_count;
        let timed_stops = if model.tracks_ranks { stop_count } else { 0 };
        let ordered_stops = if model.constraints.orders_ranks() { stop_count } else { 0 };
        let known_teams = table.teams.iter().map(|team| team.truck.spec(model).known_team);
        Self {
            penalties: PenaltyManager::default(),
            trip_totals: vec![RouteSegment::default(); trip_count],
            rank_spans: vec![RankSpans::empty(StopId(0)); trip_count],
            team_prices: vec![Cost::ZERO; table.teams.len()],
            team_prices_sum: Cost::ZERO,
            end_times: vec![Millis::ZERO; timed_stops],
            prefix_finishes: vec![[0; RANKS]; timed_stops],
            prefix_orders: vec![RankOrder::default(); ordered_stops],
            territories: model.territories().map(|compactness| Territories::new(compactness, known_teams)),
            compactness_penalty: Cost::ZERO,
            outside_depot_usage: DepotUsage::default(),
            depot_price: Cost::ZERO,
        }
    }

    /// True while the service that has left its former teams is within `max_moved`.
    #[inline]
    pub fn keeps_max_moved(&self) -> bool {
        self.territories.as_ref().is_none_or(|territories| territories.reassignable >= 0)
    }

    /// The price of a compactness penalty, which weighs as much as driving in the last rank does.
    #[inline]
    pub fn compactness_price(&self, compactness_penalty: Cost) -> Cost {
        Cost(compactness_penalty.0 * self.penalties.least_driving_weight.round() as i64)
    }
}

impl LinkedTrips<'_> {
    /// Takes in what the rest of the solution leaves to this subproblem, and notes which team has which
    /// task. `reassignable` is how many more decimetres may leave their former teams.
    pub fn start_pricing(&mut self, lateness_rate: f64, outside_depot_usage: DepotUsage, reassignable: i64) {
        self.cache.penalties.lateness_rate = lateness_rate;
        self.cache.outside_depot_usage = outside_depot_usage;
        let Some(territories) = &mut self.cache.territories else { return };
        for team in self.table.team_ids() {
            for task in self.table.initial_tasks(team) {
                territories.set(task, Some(team));
            }
        }
        territories.reassignable = reassignable;
    }

    /// What the search minimises.
    #[inline]
    pub fn total_price(&self) -> Cost {
        self.trips_price
            + self.cache.team_prices_sum
            + self.cache.depot_price
            + self.cache.compactness_price(self.cache.compactness_penalty)
    }

    /// Converts a cost of driving to a price. Under side constraints, driving also delays finishes, by
    /// a weight that depends on the rank. This takes the least weight among these stops.
    #[inline]
    pub fn weighted(&self, driving: Cost, stops: impl Iterator<Item = StopId>) -> Cost {
        if !self.table.model.has_side_constraints {
            return driving;
        }
        let penalties = &self.cache.penalties;
        // The head and the tail of a trip are not in the table, and have no rank.
        let ranks =
            stops.filter_map(|stop| self.table.stops.get(stop.index())).map(|stop| usize::from(stop.rank));
        let weight =
            ranks.max().map_or(penalties.least_driving_weight, |rank| penalties.driving_weights[rank]);
        Cost((driving.0 as f64 * weight) as i64)
    }

    /// The totals and the crew of each of a team's trips.
    #[inline]
    pub(super) fn team_trips<'t>(
        &'t self,
        team: TeamId,
        changed: &'t ChangedTotals,
    ) -> impl Iterator<Item = (&'t RouteSegment, Crew)> + Clone {
        self.table.team(team).trips.clone().map(move |trip| {
            let replacement = changed.iter().find(|(id, _)| id.index() == trip);
            let totals = replacement.map_or(&self.cache.trip_totals[trip], |(_, totals)| totals);
            (totals, self.table.trips[trip].crew)
        })
    }

    /// The price of a team's route, with other totals in place of those of some trips.
    #[inline]
    pub fn team_price(&self, team: TeamId, changed: &ChangedTotals) -> Cost {
        self.cache.penalties.price(self.table.model, self.truck_type(team), self.team_trips(team, changed))
    }

    /// The price of going over the limits of the depots, with other totals in place of those of some trips.
    #[inline]
    pub fn depot_price(&self, changed: &ChangedTotals) -> Cost {
        if !self.table.model.constraints.needs().depot_totals {
            return Cost::ZERO;
        }
        self.cache.penalties.depot_price(self.depot_violations(changed).limits)
    }

    pub(super) fn depot_violations(&self, changed: &ChangedTotals) -> Violations {
        let model = self.table.model;
        let mut usage = self.cache.outside_depot_usage.clone();
        if model.constraints.needs().depot_totals {
            for (id, team) in self.table.team_ids().zip(&self.table.teams) {
                let trips = &self.table.trips[team.trips.clone()];
                for ((totals, crew), trip) in self.team_trips(id, changed).zip(trips) {
                    usage.add(model, team.truck, trip.ends[0], totals, crew);
                }
            }
        }
        usage.violations(model)
    }

    pub fn set_penalties(&mut self, penalties: PenaltyManager) {
        self.cache.penalties = penalties;
        for team in self.table.team_ids() {
            self.reprice_team(team);
        }
        self.cache.depot_price = self.depot_price(&[]);
    }

    /// Brings the prices of the teams and the depots up to date, after a change to these trips.
    pub fn update_prices(&mut self, trips: impl Iterator<Item = TripId> + Clone) {
        // A team may have several of the trips, so all totals come before any price.
        for trip in trips.clone() {
            self.update_totals(trip, RankPrefixes::Keep);
        }
        for trip in trips {
            self.reprice_team(self.trip(trip).team);
        }
        self.cache.depot_price = self.depot_price(&[]);
    }

    fn reprice_team(&mut self, team: TeamId) {
        let price = self.team_price(team, &[]);
        let old_price = std::mem::replace(&mut self.cache.team_prices[team.index()], price);
        self.cache.team_prices_sum += price - old_price;
        let max_saving = Cost((MAX_TEAM_SAVING_LINKS * self.table.model.mean_link_cost) as i64);
        for trip in &mut self.trips[self.table.team(team).trips.clone()] {
            trip.team_saving = price.min(max_saving);
        }
    }

    /// Renews the cached totals of a trip. Only a model that tracks ranks needs a walk for that.
    pub(super) fn update_totals(&mut self, id: TripId, prefixes: RankPrefixes) {
        let table = self.table;
        let cache = &mut self.cache;
        let LinkedTrip { head, stop_count, load, travel, profile, .. } = self.trips[id.index()];
        if !table.model.tracks_ranks {
            let totals = &mut cache.trip_totals[id.index()];
            totals.stops = stop_count;
            totals.load = load;
            totals.travel = travel;
            return;
        }

        let orders_ranks = table.model.constraints.orders_ranks();
        let mut totals = RouteSegment::default();
        let mut spans = RankSpans::empty(head);
        let mut stop = head;
        loop {
            totals.travel += self.metric.travel(self.stops[stop.index()].deadhead);
            stop = self.stops[stop.index()].next;
            let Some(mode) = self.stops[stop.index()].mode() else { break };
            table.append_to(&mut totals, mode, profile);
            cache.end_times[stop.index()] = totals.travel.duration;
            spans.last_stops[usize::from(table.stop(stop).rank)] = stop;
            if orders_ranks {
                // A finish of 0 stands for no task, and wraps round to the value that never wins.
                spans.first_finishes = std::array::from_fn(|rank| {
                    spans.first_finishes[rank].min(totals.finishes[rank].wrapping_sub(1))
                });
            }
            if prefixes == RankPrefixes::Update {
                cache.prefix_finishes[stop.index()] = totals.finishes;
                if let Some(order) = cache.prefix_orders.get_mut(stop.index()) {
                    *order = totals.order;
                }
            }
        }
        cache.trip_totals[id.index()] = totals;
        cache.rank_spans[id.index()] = spans;
    }

    /// The stops at which a trip is done with each rank. A task of the next rank fits there.
    pub fn last_stops_by_rank(&self, id: TripId) -> impl Iterator<Item = StopId> {
        self.cache.rank_spans[id.index()].last_stops.into_iter().filter(|&stop| self[stop].is_served())
    }
}
