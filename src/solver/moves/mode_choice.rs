//! Picks the best mode for each stop around an edit, by dynamic programming. The order stays as it is.
//!
//! ```text
//! before:  P> <Q R>      after:  P> Q> R>      (the arrows show the direction of service)
//! ```

use crate::rules::Cost;
use crate::solver::distance_oracle::{DistanceOracle, Entry};
use crate::solver::state::journal::Journal;
use crate::solver::state::linked_trips::LinkedTrips;
use crate::solver::state::stop_table::{StopId, StopModeId};
use std::ops::Range;

/// This many untouched stops on each side of an edit may change their modes as well.
const MARGIN: usize = 2;

/// The cheapest drive from the start of a stretch to the end of one mode.
#[derive(Clone, Copy)]
struct Label {
    mode: StopModeId,
    cost: Cost,
    /// The index of the label at the stop before.
    previous: usize,
}

/// The cheapest drive from the start of a stretch to an entry.
struct Arrival {
    cost: Cost,
    /// The index of the last label on that drive.
    label: usize,
}

#[derive(Default)]
pub struct ModeChoice {
    labels: Vec<Label>,
    better_modes: Vec<StopModeId>,
}

impl ModeChoice {
    /// Adds the changes of mode that shorten the drive to the journal's open edit.
    pub fn around_edit(&mut self, state: &mut LinkedTrips, journal: &mut Journal) {
        for index in 0..journal.touched_stop_count() {
            let stop = journal.touched_stop(index);
            let previous = state[stop].prev;
            let continues_a_stretch = state[previous].is_served() && journal.has_touched_stop(previous);
            if state[stop].is_served() && !continues_a_stretch {
                self.find_better_modes(state, journal, stop);
                for mode in self.better_modes.drain(..) {
                    journal.change_mode(state, mode);
                }
            }
        }
    }

    /// Searches the stretch of touched stops that begins at `first_touched`, and its margins.
    fn find_better_modes(&mut self, state: &LinkedTrips, journal: &Journal, first_touched: StopId) {
        let table = state.table;
        let first = start_of_margin(state, first_touched);
        let start = state[state[first].prev];
        let profile = state.trip_of(first).profile;
        let distances = &table.model.distances[profile];

        self.labels.clear();
        let mut last_labels = 0..0;
        let mut present_cost = start.deadhead_cost();
        let mut untouched_in_a_row = 0;
        let mut stop = first;
        while let Some(present_mode) = state[stop].mode() {
            untouched_in_a_row = if journal.has_touched_stop(stop) { 0 } else { untouched_in_a_row + 1 };
            if untouched_in_a_row > MARGIN {
                break;
            }
            let first_label = self.labels.len();
            for mode in table.modes_of(stop) {
                let entry = table.mode(mode).entry;
                let arrival = self
                    .cheapest_arrival(state, distances, last_labels.clone(), entry)
                    .unwrap_or_else(|| Arrival { cost: distances.get(start.exit, entry).into(), label: 0 });
                let cost = arrival.cost + table.travel(mode, profile).cost;
                self.labels.push(Label { mode, cost, previous: arrival.label });
            }
            last_labels = first_label..self.labels.len();
            present_cost += table.travel(present_mode, profile).cost + state[stop].deadhead_cost();
            stop = state[stop].next;
        }

        if let Some(arrival) = self.cheapest_arrival(state, distances, last_labels, state[stop].entry)
            && arrival.cost < present_cost
        {
            self.trace_back(state, arrival.label, first, stop);
        }
    }

    /// Lists the modes on the cheapest drive that differ from the present ones. `end` follows the stretch.
    #[inline]
    fn trace_back(&mut self, state: &LinkedTrips, mut label: usize, first: StopId, end: StopId) {
        let mut stop = end;
        while stop != first {
            stop = state[stop].prev;
            let Label { mode, previous, .. } = self.labels[label];
            if !state[stop].has_mode(mode) {
                self.better_modes.push(mode);
            }
            label = previous;
        }
    }

    /// `None` if there are no labels to come from.
    #[inline]
    fn cheapest_arrival(
        &self,
        state: &LinkedTrips,
        distances: &DistanceOracle,
        labels: Range<usize>,
        entry: Entry,
    ) -> Option<Arrival> {
        let arrivals = labels.map(|label| {
            let Label { mode, cost, .. } = self.labels[label];
            Arrival { cost: cost + distances.get(state.table.mode(mode).exit, entry).into(), label }
        });
        arrivals.min_by_key(|arrival| arrival.cost)
    }
}

/// The stop that is [`MARGIN`] stops earlier, or else the first of the trip.
#[inline]
fn start_of_margin(state: &LinkedTrips, mut stop: StopId) -> StopId {
    for _ in 0..MARGIN {
        let previous = state[stop].prev;
        if !state[previous].is_served() {
            break;
        }
        stop = previous;
    }
    stop
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::moves::testing::{Change, Road, made, stop};

    /// Touches a stop and the two beside it without changing them, and then chooses modes.
    fn choose_around(road: &Road, letter: char) -> Option<Change> {
        road.apply(|state| {
            let mut journal = Journal::new(state);
            let present_mode = state[stop(state, letter)].mode().unwrap();
            journal.change_mode(state, present_mode);
            ModeChoice::default().around_edit(state, &mut journal);
            journal.update_prices(state);
            journal.commit(state)
        })
    }

    #[test]
    fn the_stops_around_an_edit_get_their_best_modes() {
        for road in Road::new("ABCd").pricing_variants() {
            assert_eq!(choose_around(&road, 'b'), made("abcd", -60));
        }
    }

    #[test]
    fn modes_that_are_as_good_as_any_are_kept() {
        for road in Road::new("abC").pricing_variants() {
            assert_eq!(choose_around(&road, 'b'), None);
        }
    }

    #[test]
    fn a_stop_beyond_the_margin_keeps_its_mode() {
        assert_eq!(choose_around(&Road::new("abcdEf"), 'a'), None);
        assert_eq!(choose_around(&Road::new("abcdEf"), 'b'), made("abcdef", -20));
    }

    #[test]
    fn a_task_is_never_served_in_a_direction_that_it_lacks() {
        assert_eq!(choose_around(&Road::new("cba"), 'b'), made("cBA", -40));
        assert_eq!(choose_around(&Road::new("cba").eastwards_only(), 'b'), None);
    }
}
