//! The first kind of move: cut strings of tasks out around a random task, and put each task
//! back at its cheapest place (Christiaens and Vanden Berghe's string removals).

use super::borders::Borders;
use super::mode_choice::ModeChoice;
use crate::rules::{Cost, Objective};
use crate::solver::anneal::settings::Settings;
use crate::solver::rng::Rng;
use crate::solver::state::journal::Journal;
use crate::solver::state::linked_trips::{LinkedTrip, LinkedTrips};
use crate::solver::state::stop::Stop;
use crate::solver::state::stop_table::{StopId, StopModeId};
use std::cmp::Reverse;

/// One place in this many is passed over, so that the same removal can end differently.
const BLINK_ODDS: usize = 100;
/// How many near places are tried on each side of a task.
const NEAR_PLACES: usize = 16;
/// A tour with no more stops than this is tried at every place.
const SHORT_TOUR: u32 = 8;
/// A ceiling that every insertion stays under.
const NO_CEILING: Cost = Cost(i64::MAX / 2);

/// The cheapest place found so far for a task.
struct Place {
    price: Cost,
    detour: Cost,
    mode: StopModeId,
    after: Option<StopId>,
}

pub struct RuinRecreate {
    settings: Settings,
    journal: Journal,
    repick: ModeChoice,
    has_choices: bool,
    removed: Vec<StopId>,
    borders: Borders,
}

impl RuinRecreate {
    pub fn new(state: &LinkedTrips, settings: Settings) -> Self {
        let has_choices = state.table.modes.len() > state.table.stops.len();
        Self {
            settings,
            journal: Journal::new(state),
            repick: ModeChoice::default(),
            has_choices,
            removed: Vec::new(),
            borders: Borders::default(),
        }
    }

    /// Puts the region's unrouted tasks on routes, whatever that costs.
    pub fn insert_unrouted(&mut self, state: &mut LinkedTrips, rng: &mut Rng) {
        self.removed.clone_from(&state.table.unrouted);
        self.borders.lift(state, &self.removed, false);
        self.put_back(state, rng, NO_CEILING);
        self.repick.around_edit(state, &mut self.journal);
        self.borders.settle(state);
        self.update_prices(state);
        self.journal.commit(state);
    }

    /// Makes one move if it raises the price by no more than `allowance`. Returns whether it did.
    pub fn attempt(&mut self, state: &mut LinkedTrips, rng: &mut Rng, allowance: Cost) -> bool {
        let before = state.total_price();
        self.removed.clear();
        match self.borders.patch(state, rng) {
            [] => self.cut_strings(state, rng),
            patch => {
                patch.iter().for_each(|&stop| self.journal.remove(state, stop));
                self.removed.extend(patch);
            }
        }
        let ceiling = before + state.weighted(allowance, self.removed.iter().copied());
        let hope = self.borders.lift(state, &self.removed, true);
        self.update_prices(state);
        let turning_gain = if self.has_choices { self.settings.max_mode_choice_gain } else { Cost::ZERO };
        let turning_gain = state.weighted(turning_gain, self.removed.iter().copied());
        if self.put_back(state, rng, ceiling + turning_gain + hope) {
            if self.has_choices {
                self.repick.around_edit(state, &mut self.journal);
                self.update_prices(state);
            }
            if state.total_price() <= ceiling + hope {
                self.borders.settle(state);
                if state.total_price() <= ceiling && state.cache.keeps_max_moved() {
                    debug_assert!(state.is_exact_price(state.total_price()));
                    return self.journal.commit(state);
                }
            }
        }
        self.borders.restore(state);
        self.journal.undo(state);
        false
    }

    fn update_prices(&self, state: &mut LinkedTrips) {
        self.journal.update_prices(state);
    }

    fn cut_strings(&mut self, state: &mut LinkedTrips, rng: &mut Rng) {
        let (table, longest) = (state.table, self.settings.longest_string);
        let mut strings = 1 + (rng.fraction() * self.settings.strings) as usize;
        let seed = table.free_stops[rng.below(table.free_stops.len())];
        // A higher rank is cooled at a greater heat, which must not reach the lower ones.
        let one_rank = table.model.problem.objective == Objective::Priority && !rng.one_in(4);
        let rank = |stop: StopId| table.stops[stop.index()].rank;
        for &stop in table.nearby_free_stops[seed.index()]
            .iter()
            .filter(|&&stop| !one_rank || rank(stop) == rank(seed))
        {
            let len = state.trip(state[stop].trip).stop_count as usize;
            // A long route passes the same place more than once, so it may lose several strings.
            if state[stop].mode().is_none()
                || (self.journal.has_touched_trip(state[stop].trip) && len < 3 * longest)
            {
                continue;
            }
            let taken = 1 + rng.below(longest.min(len));
            let kept = if taken > 1 && rng.one_in(2) {
                rng.below_favouring_small((len - taken).min(longest) + 1)
            } else {
                0
            };
            self.cut_string(state, rng, stop, taken, kept);
            strings -= 1;
            if strings == 0 {
                break;
            }
        }
    }

    /// Removes `taken` stops around one, sparing `kept` more in their middle.
    fn cut_string(
        &mut self,
        state: &mut LinkedTrips,
        rng: &mut Rng,
        around: StopId,
        taken: usize,
        kept: usize,
    ) {
        let on_route = |state: &LinkedTrips, stop: StopId| state[stop].mode().is_some();
        let (mut first, mut last, mut span) = (around, around, 1);
        let ahead = rng.below(taken + kept);
        while span <= ahead && on_route(state, state[last].next) {
            (last, span) = (state[last].next, span + 1);
        }
        while span < taken + kept && on_route(state, state[first].prev) {
            (first, span) = (state[first].prev, span + 1);
        }
        let spared_from = 1 + rng.below(taken - 1);
        for place in 0..taken + kept {
            if !on_route(state, first) {
                break;
            }
            let stop = first;
            first = state[stop].next;
            if !(spared_from..spared_from + kept).contains(&place) && state.table.stops[stop.index()].is_free
            {
                self.journal.remove(state, stop);
                self.removed.push(stop);
            }
        }
    }

    /// Returns false as soon as the price passes the ceiling: insertions never lower it.
    fn put_back(&mut self, state: &mut LinkedTrips, rng: &mut Rng, ceiling: Cost) -> bool {
        let table = state.table;
        let yard = state[state.trips[0].head].exit;
        let distance = |stop: &StopId| state.deadhead(yard, table.mode(table.first_mode(*stop)).entry);
        match rng.below(11) {
            0..4 => rng.shuffle(&mut self.removed),
            4..8 => self.removed.sort_by_key(|stop| Reverse(table.stops[stop.index()].load)),
            8..10 => self.removed.sort_by_key(|stop| Reverse(distance(stop))),
            _ => self.removed.sort_by_key(distance),
        }
        for &stop in &self.removed {
            let budget = if ceiling == NO_CEILING { ceiling } else { ceiling - state.total_price() };
            let Place { mode, after, .. } = match table.model.has_side_constraints {
                true => {
                    self.borders.survey(state, stop);
                    Self::cheapest_place::<true>(state, &self.borders, rng, stop, budget)
                }
                false => Self::cheapest_place::<false>(state, &self.borders, rng, stop, budget),
            };
            match after {
                Some(after) => self.journal.insert(state, mode, after),
                None if ceiling == NO_CEILING => continue,
                None => return false,
            }
            if table.model.has_side_constraints {
                Borders::put_down(state, stop);
                state.update_prices([state[stop].trip].into_iter());
            }
        }
        true
    }

    fn cheapest_place<const RULED: bool>(
        state: &LinkedTrips,
        borders: &Borders,
        rng: &mut Rng,
        stop: StopId,
        budget: Cost,
    ) -> Place {
        let (table, evaluator) = (state.table, &state.evaluator);
        let load = table.stops[stop.index()].load;
        let mut best =
            Place { price: budget + Cost(1), detour: Cost::ZERO, mode: StopModeId(0), after: None };
        let must_place = budget == NO_CEILING;
        // The least that taking this task adds to a tour's price.
        let burden = |trip: &LinkedTrip| {
            let mut opening = if trip.stop_count == 0 { evaluator.trip_cost } else { Cost::ZERO };
            if RULED {
                opening += borders.toll(trip.team);
            }
            if trip.load + load <= trip.capacity {
                return opening;
            }
            opening + evaluator.overload_price(trip.load + load, trip.capacity)
                - evaluator.overload_price(trip.load, trip.capacity)
        };
        let mut offer = |best: &mut Place, mode: StopModeId, after: StopId, detour: Cost| {
            if detour < best.price {
                let trip = state.trip(state[after].trip);
                let mut price = detour + burden(trip);
                if RULED && price < best.price {
                    // Where only a trip's length counts, a longer detour on the same trip cannot win.
                    let is_beaten = !table.model.tracks_ranks
                        && table.model.distances.len() == 1
                        && best.detour <= detour
                        && best.after.is_some_and(|best| state[best].trip == state[after].trip);
                    let Some(own) = (!is_beaten).then(|| state.insertion_price(mode, after)).flatten() else {
                        return;
                    };
                    price += own - detour;
                }
                if price < best.price && (must_place || !rng.one_in(BLINK_ODDS)) {
                    *best = Place { price, detour, mode, after: Some(after) };
                }
            }
        };
        for id in table.modes_of(stop) {
            let mode = table.mode(id);
            for near in table.predecessors[id.index()].iter().take(NEAR_PLACES) {
                let after = &state[near.stop];
                let so_far = Cost::from(near.deadhead) + mode.cost - after.deadhead_cost();
                if after.has_mode(near.mode) && so_far < best.price {
                    let onward =
                        state.deadhead_up_to(best.price - so_far, mode.exit, state[after.next].entry);
                    offer(&mut best, id, near.stop, so_far + onward);
                }
            }
            for near in table.successors[id.index()].iter().take(NEAR_PLACES) {
                if state[near.stop].has_mode(near.mode) {
                    let after = state[near.stop].prev;
                    let so_far = Cost::from(near.deadhead) + mode.cost - state[after].deadhead_cost();
                    if so_far < best.price {
                        let there = state.deadhead_up_to(best.price - so_far, state[after].exit, mode.entry);
                        offer(&mut best, id, after, so_far + there);
                    }
                }
            }
        }
        for trip in &state.trips {
            if burden(trip) >= best.price {
                continue;
            }
            let mut try_after = |after: StopId| {
                let Stop { exit, next, deadhead, .. } = state[after];
                for id in table.modes_of(stop) {
                    let mode = table.mode(id);
                    let (own, onward) = (mode.cost - deadhead.weight().into(), state[next].entry);
                    if own + state.deadhead_bound(exit, mode.entry) + state.deadhead_bound(mode.exit, onward)
                        < best.price
                    {
                        offer(
                            &mut best,
                            id,
                            after,
                            own + state.deadhead(exit, mode.entry) + state.deadhead(mode.exit, onward),
                        );
                    }
                }
            };
            if trip.stop_count <= SHORT_TOUR {
                let mut after = trip.head;
                while after != trip.tail {
                    try_after(after);
                    after = state[after].next;
                }
                continue;
            }
            let last = state[trip.tail].prev;
            try_after(trip.head);
            try_after(last);
            if RULED && table.model.tracks_ranks {
                state.last_stops_by_rank(state[last].trip).for_each(&mut try_after);
            }
            trip.longest_deadheads
                .into_iter()
                .filter(|&s| s != last && state[s].mode().is_some())
                .for_each(try_after);
        }
        best
    }
}
