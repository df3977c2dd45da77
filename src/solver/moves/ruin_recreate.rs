//! Ruin and recreate: removes some stops that are near each other, and inserts each at its cheapest position.
//!
//! ```text
//! before:  P Q R S      ruined:  P . . S      after:  P U S
//!          T U V                 T . V                T R Q V
//! ```
//!
//! The ruin is [`string_removal`] or [`segment_removal`](super::segment_removal). The recreate step is
//! [`insertion`], and then [`mode_choice`](super::mode_choice) around the edit.

use super::borders::{Borders, Origin};
use super::insertion::{self, Insertion, NO_LIMIT};
use super::mode_choice::ModeChoice;
use super::segment_removal::SegmentRemoval;
use super::string_removal;
use crate::rules::Cost;
use crate::solver::anneal::settings::Settings;
use crate::solver::rng::Rng;
use crate::solver::state::journal::Journal;
use crate::solver::state::linked_trips::LinkedTrips;
use crate::solver::state::stop_table::StopId;
use std::cmp::Reverse;

/// Where there are territories, one removal in this many looks for whole segments at a border.
const SEGMENT_REMOVAL_ODDS: usize = 3;

#[derive(Clone, Copy)]
enum InsertionOrder {
    Random,
    HeaviestFirst,
    FarthestFirst,
    NearestFirst,
}

impl InsertionOrder {
    /// The weights, 4 to 4 to 2 to 1, are Christiaens and Vanden Berghe's.
    #[inline]
    fn draw(rng: &mut Rng) -> Self {
        match rng.below(11) {
            0..4 => Self::Random,
            4..8 => Self::HeaviestFirst,
            8..10 => Self::FarthestFirst,
            _ => Self::NearestFirst,
        }
    }
}

pub struct RuinRecreate {
    settings: Settings,
    journal: Journal,
    segment_removal: SegmentRemoval,
    mode_choice: ModeChoice,
    /// Whether any stop has more than one mode.
    has_mode_choices: bool,
    removed: Vec<StopId>,
    borders: Borders,
}

impl RuinRecreate {
    pub fn new(state: &LinkedTrips, settings: Settings) -> Self {
        Self {
            settings,
            journal: Journal::new(state),
            segment_removal: SegmentRemoval::default(),
            mode_choice: ModeChoice::default(),
            has_mode_choices: state.table.modes.len() > state.table.stops.len(),
            removed: Vec::new(),
            borders: Borders::default(),
        }
    }

    /// Inserts the subproblem's unrouted tasks, whatever that costs. One that no trip may take stays out.
    pub fn insert_unrouted(&mut self, state: &mut LinkedTrips, rng: &mut Rng) {
        self.removed.clone_from(&state.table.unrouted);
        self.borders.release(state, &self.removed, Origin::Unrouted);
        self.insert_removed(state, rng, NO_LIMIT);
        self.mode_choice.around_edit(state, &mut self.journal);
        self.borders.price_exactly(state);
        self.journal.update_prices(state);
        self.journal.commit(state);
    }

    /// Makes one move if it raises the price by no more than `allowance`. Returns whether the trips changed.
    pub fn attempt(&mut self, state: &mut LinkedTrips, rng: &mut Rng, allowance: Cost) -> bool {
        let old_price = state.total_price();
        self.removed.clear();
        if state.cache.territories.is_some() && rng.one_in(SEGMENT_REMOVAL_ODDS) {
            self.remove_segments(state, rng);
        }
        if self.removed.is_empty() {
            string_removal::remove_strings(state, &mut self.journal, &self.settings, rng, &mut self.removed);
        }
        let ceiling = old_price + state.weighted(allowance, self.removed.iter().copied());
        self.recreate_or_undo(state, rng, ceiling)
    }

    fn remove_segments(&mut self, state: &mut LinkedTrips, rng: &mut Rng) {
        self.segment_removal.pick(state, rng, &mut self.removed);
        for &stop in &self.removed {
            self.journal.remove(state, stop);
        }
    }

    /// Ends the open edit. Returns whether the trips changed.
    fn recreate_or_undo(&mut self, state: &mut LinkedTrips, rng: &mut Rng, ceiling: Cost) -> bool {
        if self.recreate(state, rng, ceiling) {
            debug_assert!(state.is_exact_price(state.total_price()));
            return self.journal.commit(state);
        }
        self.borders.restore(state);
        self.journal.undo(state);
        false
    }

    /// Returns whether the total price ends within the ceiling. Each step gives up as soon as the
    /// price is further above it than the later steps are expected to save.
    fn recreate(&mut self, state: &mut LinkedTrips, rng: &mut Rng, ceiling: Cost) -> bool {
        let border_gain = self.borders.release(state, &self.removed, Origin::Removed);
        self.journal.update_prices(state);
        let driving_gain =
            if self.has_mode_choices { self.settings.max_mode_choice_gain } else { Cost::ZERO };
        let mode_choice_gain = state.weighted(driving_gain, self.removed.iter().copied());
        if !self.insert_removed(state, rng, ceiling + mode_choice_gain + border_gain) {
            return false;
        }
        if self.has_mode_choices {
            self.mode_choice.around_edit(state, &mut self.journal);
            self.journal.update_prices(state);
        }
        if state.total_price() > ceiling + border_gain {
            return false;
        }
        self.borders.price_exactly(state);
        state.total_price() <= ceiling && state.cache.keeps_max_moved()
    }

    /// Returns false as soon as the total price would pass the ceiling, since insertions never lower it.
    fn insert_removed(&mut self, state: &mut LinkedTrips, rng: &mut Rng, ceiling: Cost) -> bool {
        let has_side_constraints = state.table.model.has_side_constraints;
        self.sort_removed(state, rng);
        for &stop in &self.removed {
            let max_price = if ceiling == NO_LIMIT { NO_LIMIT } else { ceiling - state.total_price() };
            let cheapest = if has_side_constraints {
                self.borders.estimate_prices(state, stop);
                insertion::cheapest::<true>(state, &self.borders, rng, stop, max_price)
            } else {
                insertion::cheapest::<false>(state, &self.borders, rng, stop, max_price)
            };
            match cheapest {
                Some(Insertion { mode, after }) => self.journal.insert(state, mode, after),
                None if ceiling == NO_LIMIT => continue,
                None => return false,
            }
            if has_side_constraints {
                Borders::assign(state, stop);
                state.update_prices([state[stop].trip].into_iter());
            }
        }
        true
    }

    fn sort_removed(&mut self, state: &LinkedTrips, rng: &mut Rng) {
        let table = state.table;
        let first_depot = state[state.trips[0].head].exit;
        let distance = |&stop: &StopId| state.deadhead(first_depot, table.mode(table.first_mode(stop)).entry);
        match InsertionOrder::draw(rng) {
            InsertionOrder::Random => rng.shuffle(&mut self.removed),
            InsertionOrder::HeaviestFirst => self.removed.sort_by_key(|&stop| Reverse(table.stop(stop).load)),
            InsertionOrder::FarthestFirst => self.removed.sort_by_key(|stop| Reverse(distance(stop))),
            InsertionOrder::NearestFirst => self.removed.sort_by_key(distance),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::moves::testing::{Change, Road, made};

    const ATTEMPTS: usize = 200;

    /// Repeats a move until it is first made.
    fn first_made(
        road: &Road,
        attempt: impl Fn(&mut RuinRecreate, &mut LinkedTrips, &mut Rng) -> bool,
    ) -> Option<Change> {
        road.apply(|state| {
            let model = state.table.model;
            let mut search = RuinRecreate::new(state, Settings::new(model, &road.solution(model)));
            let mut rng = Rng::new(1);
            (0..ATTEMPTS).any(|_| attempt(&mut search, state, &mut rng))
        })
    }

    /// Without territories, each removal is of strings.
    fn ruin_strings(road: &Road, allowance: i64) -> Option<Change> {
        first_made(road, |search, state, rng| search.attempt(state, rng, Cost(allowance)))
    }

    /// Tries only the removals of a single segment, which has two tasks.
    fn ruin_one_segment(road: &Road, allowance: i64) -> Option<Change> {
        first_made(road, |search, state, rng| {
            let ceiling = state.total_price() + Cost(allowance);
            search.removed.clear();
            search.remove_segments(state, rng);
            if search.removed.len() != 2 {
                search.journal.undo(state);
                return false;
            }
            search.recreate_or_undo(state, rng, ceiling)
        })
    }

    #[test]
    fn a_removed_string_comes_back_in_the_best_order() {
        for road in Road::new("acb").eastwards_only().pricing_variants() {
            assert_eq!(ruin_strings(&road, -20), made("abc", -20));
        }
    }

    #[test]
    fn a_result_that_costs_more_than_is_allowed_is_undone() {
        for road in Road::new("acb").eastwards_only().pricing_variants() {
            assert_eq!(ruin_strings(&road, -21), None);
        }
    }

    #[test]
    fn a_task_joins_another_trip_only_within_the_limits() {
        let road = || Road::new("a b").eastwards_only().fixed("a");
        for road in road().pricing_variants() {
            assert_eq!(ruin_strings(&road.clone().capacity(2), -1), made("ab -", -20));
            assert_eq!(ruin_strings(&road.capacity(1), -1), None);
        }
        assert_eq!(ruin_strings(&road().shift(60), -1), made("ab -", -20));
        assert_eq!(ruin_strings(&road().shift(59), -1), None);
        assert_eq!(ruin_strings(&road().deadline(40), -1), made("ab -", -20));
        assert_eq!(ruin_strings(&road().deadline(39), -1), None);
        assert_eq!(ruin_strings(&road().pinned('b'), -1), None);
    }

    #[test]
    fn a_whole_segment_crosses_a_border() {
        let road = Road::with_a_task_each_way("acdb ef").compact().capacity(4);
        assert_eq!(ruin_one_segment(&road, -20), made("ab cefd", -20));
        assert_eq!(ruin_one_segment(&road, -21), None);
    }

    #[test]
    fn a_segment_crosses_a_border_only_within_max_moved() {
        let road = |tasks| Road::with_a_task_each_way("acdb ef").compact().capacity(4).max_moved(tasks);
        assert_eq!(ruin_one_segment(&road(2), -1), made("ab cefd", -20 + 2 * 5));
        assert_eq!(ruin_one_segment(&road(1), -1), None);
    }

    #[test]
    fn an_unrouted_task_is_inserted_at_its_cheapest_position() {
        for road in Road::new("ac").eastwards_only().pricing_variants() {
            let inserted = first_made(&road, |search, state, rng| {
                search.insert_unrouted(state, rng);
                true
            });
            assert_eq!(inserted, made("abc", 10));
        }
    }
}
