//! Prices a splice under side constraints.
//!
//! A piece that stays with a similar truck is priced in constant time. Any other is walked, and a
//! piece that goes to another team also moves the borders of the territories, task by task. So that
//! long pieces do not slow the search, each attempt earns a little *credit*, which they spend.

use super::splice::{NewTrip, Piece};
use crate::problem::TaskId;
use crate::rules::{Cost, Millis, RouteSegment, Rule};
use crate::sectors::compactness::TeamId;
use crate::solver::state::linked_trips::{LinkedTrips, TripId};
use crate::solver::state::stop_table::{StopId, StopModeId};

/// Up to this many tasks may go to another team without any credit.
const FREE_TRANSFERS: usize = 24;
/// Each attempt earns the credit to transfer this many tasks.
const CREDIT_PER_ATTEMPT: usize = 1;
/// Walking this many stops takes as long as transferring one task.
const WALKED_STOPS_PER_TRANSFER: usize = 10;

/// A task that goes to another team.
struct Transfer {
    task: TaskId,
    from: TeamId,
    to: TeamId,
}

#[derive(Default)]
pub struct ConstrainedSplice {
    new_totals: Vec<(TripId, RouteSegment)>,
    transfers: Vec<Transfer>,
    /// How many transfers of one task have been saved up for.
    credit: usize,
}

impl ConstrainedSplice {
    /// Returns the total price after the splice, if it is allowed. The territories have then been
    /// changed already, so the caller must go on to make the splice.
    pub fn accept(
        &mut self,
        state: &mut LinkedTrips,
        new_trips: &[NewTrip],
        allowance: Cost,
    ) -> Option<Cost> {
        let model = state.table.model;
        self.credit = (self.credit + CREDIT_PER_ATTEMPT).min(model.modes.len());
        let change = self.price_change(state, new_trips)?;
        let cuts = new_trips.iter().flat_map(|new_trip| new_trip.pieces).map(|piece| piece.after);
        let ceiling = state.total_price() + state.weighted(allowance, cuts);
        let new_price = state.total_price() + change;

        if let Some(compactness) = model.territories() {
            let transferred_stops: usize =
                new_trips.iter().map(|new_trip| stops_from_other_teams(state, new_trip)).sum();
            if transferred_stops > 0 {
                let is_hopeless =
                    new_price > ceiling + state.cache.compactness_price(compactness.max_repair_gain());
                let lacks_credit = transferred_stops > FREE_TRANSFERS && transferred_stops > self.credit;
                if is_hopeless || lacks_credit || !self.transfer_tasks(state, new_trips, ceiling - change) {
                    return None;
                }
                return Some(state.total_price() + change);
            }
        }
        (new_price <= ceiling).then_some(new_price)
    }

    /// The change in price apart from compactness. `None` if a piece may not go to its new trip.
    #[inline]
    fn price_change(&mut self, state: &LinkedTrips, new_trips: &[NewTrip]) -> Option<Cost> {
        self.new_totals.clear();
        let mut change = Cost::ZERO;
        for new_trip in new_trips {
            let trip = state.trip(new_trip.id);
            let totals = self.totals(state, new_trip)?;
            change +=
                state.evaluator.trip_price(totals.stops, totals.travel.cost, totals.load, trip.capacity)
                    - trip.price;
            self.new_totals.push((new_trip.id, totals));
        }
        // There are at most two trips, and they may be of one team.
        let mut priced_team = None;
        for team in new_trips.iter().map(|new_trip| state.trip(new_trip.id).team) {
            if priced_team != Some(team) {
                change += state.team_price(team, &self.new_totals) - state.cache.team_prices[team.index()];
                priced_team = Some(team);
            }
        }
        Some(change + state.depot_price(&self.new_totals) - state.cache.depot_price)
    }

    /// `None` if the trip's crew may not do some task, or if there is too little credit to find out.
    fn totals(&mut self, state: &LinkedTrips, new_trip: &NewTrip) -> Option<RouteSegment> {
        let table = state.table;
        let model = table.model;
        let trip = state.trip(new_trip.id);
        let truck = table.team(trip.team).truck;
        let crew_size = table.trip(new_trip.id).crew.size();
        let mut totals = RouteSegment::default();
        let mut last_exit = state[trip.head].exit;
        for piece in new_trip.nonempty_pieces() {
            let old_trip = state[piece.after].trip;
            // What a truck has already driven stays on its first trip.
            if model.problem.has_trucks_underway
                && old_trip != new_trip.id
                && starts_in_the_past(state, piece)
            {
                return None;
            }
            if can_take_over_unchecked(state, old_trip, new_trip.id) {
                totals.travel += model.deadhead(last_exit, state.next_entry(piece.after), trip.profile);
                append_from_prefixes(state, &mut totals, piece);
                last_exit = state[piece.through].exit;
                continue;
            }
            if !self.try_to_spend(piece.stop_count(state) as usize / WALKED_STOPS_PER_TRANSFER) {
                return None;
            }
            for mode in modes_in(state, piece) {
                if !table.tasks_of(mode).all(|task| truck.may_do(model, model.problem.task(task), crew_size))
                {
                    return None;
                }
                totals.travel += model.deadhead(last_exit, table.mode(mode).entry, trip.profile);
                table.append_to(&mut totals, mode, trip.profile);
                last_exit = table.mode(mode).exit;
            }
        }
        totals.travel += model.deadhead(last_exit, state[trip.tail].entry, trip.profile);
        Some(totals)
    }

    /// Gives the tasks to their new teams in the territories. Returns whether the total price is
    /// then within the ceiling and `max_moved` is kept. If not, it gives them back.
    fn transfer_tasks(&mut self, state: &mut LinkedTrips, new_trips: &[NewTrip], ceiling: Cost) -> bool {
        self.list_transfers(state, new_trips);
        if !self.try_to_spend(self.transfers.len()) {
            // The list was long to make, so the next must wait.
            self.credit = 0;
            return false;
        }
        let price = state.total_price();
        let cache = &mut state.cache;
        let Some(territories) = &mut cache.territories else { return false };
        let mut penalty_change = Cost::ZERO;
        for &Transfer { task, from, to } in &self.transfers {
            penalty_change += territories.transfer(task, Some(from), to);
        }
        if price + cache.compactness_price(penalty_change) <= ceiling && cache.keeps_max_moved() {
            cache.compactness_penalty += penalty_change;
            return true;
        }
        if let Some(territories) = &mut cache.territories {
            for &Transfer { task, from, .. } in &self.transfers {
                territories.set(task, Some(from));
            }
        }
        false
    }

    fn list_transfers(&mut self, state: &LinkedTrips, new_trips: &[NewTrip]) {
        self.transfers.clear();
        for new_trip in new_trips {
            let to = state.trip(new_trip.id).team;
            for piece in new_trip.pieces {
                let from = state.trip_of(piece.after).team;
                if from != to {
                    let tasks = modes_in(state, piece).flat_map(|mode| state.table.tasks_of(mode));
                    self.transfers.extend(tasks.map(|task| Transfer { task, from, to }));
                }
            }
        }
    }

    /// Pays for so many transfers, unless they are few enough to be free. Returns false, and pays
    /// nothing, if there is too little credit.
    #[inline]
    fn try_to_spend(&mut self, transfers: usize) -> bool {
        let due = if transfers > FREE_TRANSFERS { transfers } else { 0 };
        let Some(left) = self.credit.checked_sub(due) else { return false };
        self.credit = left;
        true
    }
}

/// Whether the crew of trip `to` drives as that of trip `from` does, and may do all that it may.
#[inline]
fn can_take_over_unchecked(state: &LinkedTrips, from: TripId, to: TripId) -> bool {
    let table = state.table;
    let old_truck = table.team(state.trip(from).team).truck;
    let new_truck = table.team(state.trip(to).team).truck;
    let old_type = old_truck.spec(table.model);
    let new_type = new_truck.spec(table.model);
    let shares_the_district =
        || !table.model.constraints.has(Rule::Districts) || new_truck.depot == old_truck.depot;
    let may_serve_as_much = || {
        let is_barred_from_no_more =
            || new_type.barred_classes.iter().all(|class| old_type.barred_classes.contains(class));
        old_truck.truck_type == new_truck.truck_type || (!old_type.has_pins && is_barred_from_no_more())
    };
    let is_as_wide = || {
        table.trip(from).crew.size() * old_type.trucks_abreast
            <= table.trip(to).crew.size() * new_type.trucks_abreast
    };
    old_type.profile == new_type.profile && shares_the_district() && may_serve_as_much() && is_as_wide()
}

/// Appends a piece to a segment in constant time. The deadhead before it is the caller's to add.
#[inline]
fn append_from_prefixes(state: &LinkedTrips, totals: &mut RouteSegment, piece: &Piece) {
    let model = state.table.model;
    let before_entry = state.prefix(piece.after).travel + state.metric.travel(state[piece.after].deadhead);
    let travel = state.prefix(piece.through).travel - before_entry;
    let stops = piece.stop_count(state);
    let load = piece.load(state);
    if !model.tracks_ranks {
        totals.stops += stops;
        totals.load += load;
        totals.travel += travel;
        return;
    }
    let cache = &state.cache;
    // A rank that ended before the piece gets 0, which stands for no task.
    let finishes = cache.prefix_finishes[piece.through.index()]
        .map(|finish| Millis(finish.into()).over(before_entry.duration).0 as u32);
    let order_at_end = cache.prefix_orders.get(piece.through.index());
    let order =
        order_at_end.map(|order| order.since(&cache.prefix_orders[piece.after.index()])).unwrap_or_default();
    totals.append(&model.constraints, &RouteSegment { stops, load, travel, finishes, order });
}

fn starts_in_the_past(state: &LinkedTrips, piece: &Piece) -> bool {
    let first = &state[state[piece.after].next];
    first.mode().is_some_and(|mode| state.table.first_task(mode).is_past)
}

#[inline]
fn stops_from_other_teams(state: &LinkedTrips, new_trip: &NewTrip) -> usize {
    let team = state.trip(new_trip.id).team;
    let transferred = new_trip.pieces.iter().filter(|piece| state.trip_of(piece.after).team != team);
    transferred.map(|piece| piece.stop_count(state) as usize).sum()
}

fn modes_in<'t>(state: &'t LinkedTrips, piece: &Piece) -> impl Iterator<Item = StopModeId> + use<'t> {
    let stops = std::iter::successors(Some(state[piece.after].next), |&stop: &StopId| Some(state[stop].next));
    stops.take(piece.stop_count(state) as usize).filter_map(|stop| state[stop].mode())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::moves::testing::{PENALTY_RATE, Road, made, splicer, stop};
    use crate::solver::moves::{swap_trips, two_opt_star};

    /// The change in price that is predicted for moving `d` from after `a` to the end of the second trip.
    fn predicted_change(road: &Road) -> Option<i64> {
        let mut change = None;
        road.apply(|state| {
            let cut = stop(state, 'a');
            let first = [Piece::until(state, cut)];
            let second = [Piece::whole(state, TripId(1)), Piece::after(state, cut)];
            let new_trips = [NewTrip::new(TripId(0), &first), NewTrip::new(TripId(1), &second)];
            change = ConstrainedSplice::default().price_change(state, &new_trips).map(|change| change.0);
            false
        });
        change
    }

    /// How many attempts it takes until the first truck gets all the tasks of the second.
    fn attempts_to_take_over(road: &Road) -> usize {
        let mut attempts = 1;
        let change = road.apply(|state| {
            let cuts = [stop(state, 'a'), state.trip(TripId(1)).head];
            let mut splicer = splicer(0);
            while attempts < 100 && !two_opt_star::attempt(state, &mut splicer, cuts, Cost::ZERO) {
                attempts += 1;
            }
            true
        });
        assert!(change.is_some_and(|change| change.trips.ends_with(" -")));
        attempts
    }

    #[test]
    fn a_walked_piece_has_the_same_price_as_one_taken_from_the_prefixes() {
        // The pieces of a truck with pins are walked. Either limit is missed by 1 ms, which counts double.
        for road in [Road::new("ad bc"), Road::new("ad bc").pinned('a')] {
            assert_eq!(predicted_change(&road.clone().shift(109)), Some(-40 + 2 * PENALTY_RATE));
            assert_eq!(predicted_change(&road.deadline(69)), Some(-40 + 2 * PENALTY_RATE));
        }
    }

    #[test]
    fn a_team_that_has_both_trips_is_priced_once() {
        // The route is 10 ms late before the move, which counts as 10 * 11.
        assert_eq!(predicted_change(&Road::new("ad+bc").shift(170)), Some(-40 - 10 * 11 * PENALTY_RATE));
    }

    #[test]
    fn a_pinned_task_has_no_price_on_another_truck() {
        assert_eq!(predicted_change(&Road::new("ad bc").pinned('d')), None);
    }

    #[test]
    fn what_has_been_driven_stays_on_its_trip() {
        let road = Road::new("ad bc").driven('a');
        let swap = road.apply(|state| swap_trips::attempt(state, &mut splicer(0), [TripId(0), TripId(1)]));
        assert_eq!(swap, None);
        assert_eq!(predicted_change(&road), Some(-40));
    }

    #[test]
    fn tasks_go_back_to_their_territories_if_the_new_ones_cost_too_much() {
        // Besides 40 in driving, the swap adds a component and a node.
        let road = Road::new("ab cd").compact();
        assert_eq!(road.exchange(two_opt_star::attempt, ['a', 'c'], 121), made("ad cb", 40 + 80 + 1));
        assert_eq!(road.exchange(two_opt_star::attempt, ['a', 'c'], 120), None);
    }

    #[test]
    fn a_large_transfer_waits_until_it_has_the_credit() {
        let road = |tasks| Road::new(&format!("a {}", String::from_iter(('b'..='z').take(tasks)))).compact();
        assert_eq!(attempts_to_take_over(&road(FREE_TRANSFERS)), 1);
        assert_eq!(attempts_to_take_over(&road(FREE_TRANSFERS + 1)), FREE_TRANSFERS + 1);
    }
}
