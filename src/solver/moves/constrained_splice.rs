//! Prices a re-linking under every rule. A piece that stays with the same kind of truck is priced
//! in constant time. Any other is walked, and a long walk is allowed only now and then.

use super::splice::{Piece, Rebuilt};
use crate::problem::TaskId;
use crate::rules::{Cost, Millis, RouteSegment, Rule};
use crate::sectors::compactness::TeamId;
use crate::solver::state::linked_trips::{LinkedTrips, TripId};
use crate::solver::state::stop_table::{StopId, StopModeId};

/// Up to this many tasks may always change hands. More must be saved up for, at this many a try.
const SMALL_TRADE: usize = 24;
const SAVED_PER_TRY: usize = 1;
/// Walking a task is this many times cheaper than moving a border over it.
const WALKS_PER_TRANSFER: usize = 10;

#[derive(Default)]
pub struct ConstrainedSplice {
    trip_totals: Vec<(TripId, RouteSegment)>,
    handed: Vec<(TaskId, TeamId, TeamId)>,
    savings: usize,
}

impl ConstrainedSplice {
    /// If the tours may be rebuilt, hands over the territory and returns the whole price to come.
    pub fn agree(&mut self, state: &mut LinkedTrips, rebuilt: &[Rebuilt], allowance: Cost) -> Option<Cost> {
        self.savings = (self.savings + SAVED_PER_TRY).min(state.table.model.modes.len());
        self.trip_totals.clear();
        let (mut change, mut crossing) = (Cost::ZERO, 0);
        for &(id, pieces) in rebuilt {
            let (trip, totals) = (state.trip(id), self.totals(state, id, pieces)?);
            change +=
                state.evaluator.trip_price(totals.stops, totals.travel.cost, totals.load, trip.capacity)
                    - trip.price;
            crossing += pieces
                .iter()
                .filter(|piece| team_of(state, piece) != trip.team)
                .map(|piece| stops_in(state, piece))
                .sum::<usize>();
            self.trip_totals.push((id, totals));
        }
        let mut teams = rebuilt.iter().map(|&(id, _)| state.trip(id).team);
        let (first, second) = (teams.next(), teams.next());
        for team in first.into_iter().chain(second.filter(|_| second != first)) {
            change += state.team_price(team, &self.trip_totals) - state.cache.team_prices[team.index()];
        }
        change += state.depot_price(&self.trip_totals) - state.cache.depot_price;
        let joints = rebuilt.iter().flat_map(|(_, pieces)| *pieces).map(|piece| piece.after);
        let ceiling = state.total_price() + state.weighted(allowance, joints);
        if let Some(compactness) = state.table.model.territories().filter(|_| crossing > 0) {
            let is_hopeless = state.total_price() + change
                > ceiling + state.cache.compactness_price(compactness.max_repair_gain());
            if is_hopeless || (crossing > SMALL_TRADE && crossing > self.savings) {
                return None;
            }
            return self.hand_over(state, rebuilt, ceiling - change).then(|| state.total_price() + change);
        }
        Some(state.total_price() + change).filter(|&price| price <= ceiling)
    }

    fn spend(&mut self, tasks: usize) -> Option<()> {
        self.savings = self.savings.checked_sub(if tasks > SMALL_TRADE { tasks } else { 0 })?;
        Some(())
    }

    fn totals(&mut self, state: &LinkedTrips, id: TripId, pieces: &[Piece]) -> Option<RouteSegment> {
        let (table, model, trip) = (state.table, state.table.model, state.trip(id));
        let (kind, crew) = (state.truck_type(trip.team), table.trips[id.index()].crew.size());
        let (mut totals, mut at) = (RouteSegment::default(), state[trip.head].exit);
        for piece in pieces.iter().filter(|piece| piece.after != piece.through) {
            let from = state[piece.after].trip;
            if model.problem.has_trucks_underway && from != id && opens_a_day(state, piece) {
                return None;
            }
            let own_kind = state.truck_type(state.trip(from).team);
            let (truck, own_truck) =
                (table.teams[trip.team.index()].truck, table.teams[state.trip(from).team.index()].truck);
            let is_alike = own_kind.profile == kind.profile
                && (!model.constraints.has(Rule::Districts) || truck.depot == own_truck.depot)
                && (std::ptr::eq(own_kind, kind)
                    || (!own_kind.has_pins
                        && kind.barred_classes.iter().all(|class| own_kind.barred_classes.contains(class))))
                && table.trips[from.index()].crew.size() * own_kind.trucks_abreast
                    <= crew * kind.trucks_abreast;
            if is_alike {
                totals.travel += model.deadhead(at, state[state[piece.after].next].entry, trip.profile);
                Self::append(state, &mut totals, piece);
                at = state[piece.through].exit;
                continue;
            }
            self.spend(stops_in(state, piece) / WALKS_PER_TRANSFER)?;
            for mode in modes(state, piece) {
                if !table.tasks_of(mode).all(|task| truck.may_do(model, model.problem.task(task), crew)) {
                    return None;
                }
                totals.travel += model.deadhead(at, table.mode(mode).entry, trip.profile);
                table.append_to(&mut totals, mode, trip.profile);
                at = table.mode(mode).exit;
            }
        }
        totals.travel += model.deadhead(at, state[trip.tail].entry, trip.profile);
        Some(totals)
    }

    #[inline]
    fn append(state: &LinkedTrips, totals: &mut RouteSegment, piece: &Piece) {
        let (from, to, cache) = (state.prefix(piece.after), state.prefix(piece.through), &state.cache);
        let (model, start) =
            (state.table.model, from.travel + state.metric.travel(state[piece.after].deadhead));
        let (stops, load, travel) = (to.position - from.position, to.load - from.load, to.travel - start);
        if !model.tracks_ranks {
            (totals.stops, totals.load, totals.travel) =
                (totals.stops + stops, totals.load + load, totals.travel + travel);
            return;
        }
        let (before, after, start) = (piece.after.index(), piece.through.index(), start.duration);
        let last = cache.prefix_finishes[after].map(|last| Millis(last.into()).over(start).0 as u32);
        let order = cache
            .prefix_orders
            .get(after)
            .map(|order| order.since(&cache.prefix_orders[before]))
            .unwrap_or_default();
        totals.append(&model.constraints, &RouteSegment { stops, load, travel, finishes: last, order });
    }

    /// Moves the borders, and leaves them there if the whole price then stays under the ceiling.
    fn hand_over(&mut self, state: &mut LinkedTrips, rebuilt: &[Rebuilt], ceiling: Cost) -> bool {
        self.handed.clear();
        for &(id, pieces) in rebuilt {
            let to = state.trip(id).team;
            for (piece, from) in
                pieces.iter().map(|piece| (piece, team_of(state, piece))).filter(|&(_, from)| from != to)
            {
                self.handed.extend(
                    modes(state, piece)
                        .flat_map(|mode| state.table.tasks_of(mode))
                        .map(|task| (task, from, to)),
                );
            }
        }
        if self.spend(self.handed.len()).is_none() {
            self.savings = 0;
            return false;
        }
        let price = state.total_price();
        let Some(territories) = &mut state.cache.territories else { return false };
        let change =
            self.handed.iter().map(|&(task, from, to)| territories.transfer(task, Some(from), to)).sum();
        let agreed =
            price + state.cache.compactness_price(change) <= ceiling && state.cache.keeps_max_moved();
        match &mut state.cache.territories {
            Some(territories) if !agreed => {
                self.handed.iter().for_each(|&(task, from, _)| territories.set(task, Some(from)))
            }
            _ => state.cache.compactness_penalty += change,
        }
        agreed
    }
}

/// What a truck has already driven stays on its first trip.
fn opens_a_day(state: &LinkedTrips, piece: &Piece) -> bool {
    let (table, first) = (state.table, state[state[piece.after].next].mode());
    first.is_some_and(|mode| table.first_task(mode).is_past)
}

fn team_of(state: &LinkedTrips, piece: &Piece) -> TeamId {
    state.trip(state[piece.after].trip).team
}

fn stops_in(state: &LinkedTrips, piece: &Piece) -> usize {
    (state.prefix(piece.through).position - state.prefix(piece.after).position) as usize
}

fn modes<'t>(state: &'t LinkedTrips, piece: &Piece) -> impl Iterator<Item = StopModeId> + use<'t> {
    let stops = std::iter::successors(Some(state[piece.after].next), |&stop: &StopId| Some(state[stop].next));
    stops.take(stops_in(state, piece)).filter_map(|stop| state[stop].mode())
}
