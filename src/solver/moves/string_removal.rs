//! Removes strings of consecutive stops from the trips that pass near a random stop, as in
//! Christiaens and Vanden Berghe's slack induction by string removals.
//!
//! ```text
//! before:  P Q R S T U      after:  P . . S . U      (a split string, which spares S)
//!          V W X Y                  V . . Y
//! ```

use crate::rules::Objective;
use crate::solver::anneal::settings::Settings;
use crate::solver::rng::Rng;
use crate::solver::state::journal::Journal;
use crate::solver::state::linked_trips::LinkedTrips;
use crate::solver::state::stop_table::StopId;

/// Under `Priority`, one removal in this many starts strings at stops of any rank.
const MIXED_RANKS_ODDS: usize = 4;
/// One string in this many may spare some stops in its middle.
const SPLIT_STRING_ODDS: usize = 2;
/// A trip that is this many times as long as the longest string may lose several strings, since it
/// passes the same place more than once.
const LONG_TRIP_STRINGS: usize = 3;

#[derive(Clone, Copy)]
struct StringSize {
    removed: usize,
    /// How many more stops stay in the middle of the string.
    spared: usize,
}

impl StringSize {
    #[inline]
    fn draw(rng: &mut Rng, longest: usize, trip_stops: usize) -> Self {
        let removed = 1 + rng.below(longest.min(trip_stops));
        let is_split = removed > 1 && rng.one_in(SPLIT_STRING_ODDS);
        let spared =
            if is_split { rng.below_favouring_small((trip_stops - removed).min(longest) + 1) } else { 0 };
        Self { removed, spared }
    }
}

/// Takes the strings off their trips through the journal, and adds their stops to `removed`.
#[inline]
pub fn remove_strings(
    state: &mut LinkedTrips,
    journal: &mut Journal,
    settings: &Settings,
    rng: &mut Rng,
    removed: &mut Vec<StopId>,
) {
    let table = state.table;
    let longest = settings.longest_string;
    let mut strings_left = 1 + (rng.fraction() * settings.strings) as usize;
    let seed = table.free_stops[rng.below(table.free_stops.len())];
    // A higher rank is annealed at a higher temperature, which must not reach the lower ones.
    let keeps_to_one_rank =
        table.model.problem.objective == Objective::Priority && !rng.one_in(MIXED_RANKS_ODDS);
    for &stop in &table.nearby_free_stops[seed.index()] {
        if keeps_to_one_rank && table.stop(stop).rank != table.stop(seed).rank {
            continue;
        }
        let trip_stops = state.trip_of(stop).stop_count as usize;
        let is_long_trip = trip_stops >= LONG_TRIP_STRINGS * longest;
        if !state[stop].is_served() || (journal.has_touched_trip(state[stop].trip) && !is_long_trip) {
            continue;
        }
        let size = StringSize::draw(rng, longest, trip_stops);
        remove_string(state, journal, rng, stop, size, removed);
        strings_left -= 1;
        if strings_left == 0 {
            break;
        }
    }
}

/// Fixed stops count towards the size of a string, but stay on the trip.
#[inline]
fn remove_string(
    state: &mut LinkedTrips,
    journal: &mut Journal,
    rng: &mut Rng,
    around: StopId,
    size: StringSize,
    removed: &mut Vec<StopId>,
) {
    let length = size.removed + size.spared;
    let mut stop = draw_start(state, rng, around, length);
    let first_spared = 1 + rng.below(size.removed - 1);
    let spared = first_spared..first_spared + size.spared;
    for offset in 0..length {
        if !state[stop].is_served() {
            break;
        }
        let next = state[stop].next;
        if !spared.contains(&offset) && state.table.stop(stop).is_free {
            journal.remove(state, stop);
            removed.push(stop);
        }
        stop = next;
    }
}

/// The first stop of a random string of up to `length` stops that includes `around`.
#[inline]
fn draw_start(state: &LinkedTrips, rng: &mut Rng, around: StopId, length: usize) -> StopId {
    let stops_after = rng.below(length);
    let mut covered = 1;
    let mut last = around;
    while covered <= stops_after && state[state[last].next].is_served() {
        last = state[last].next;
        covered += 1;
    }
    let mut first = around;
    while covered < length && state[state[first].prev].is_served() {
        first = state[first].prev;
        covered += 1;
    }
    first
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::moves::testing::{Road, stop, written};
    use std::collections::BTreeSet;

    /// Every trip that can be left after the removal of a string around `d`.
    fn remainders(road: &Road, size: StringSize) -> Vec<String> {
        let mut remainders = BTreeSet::new();
        road.apply(|state| {
            let mut journal = Journal::new(state);
            let mut rng = Rng::new(1);
            let around = stop(state, 'd');
            for _ in 0..100 {
                remove_string(state, &mut journal, &mut rng, around, size, &mut Vec::new());
                remainders.insert(written(state));
                journal.undo(state);
            }
            false
        });
        remainders.into_iter().collect()
    }

    #[test]
    fn a_string_is_consecutive_and_includes_its_stop() {
        let size = StringSize { removed: 3, spared: 0 };
        assert_eq!(remainders(&Road::new("abcdefg"), size), ["abcg", "abfg", "aefg"]);
    }

    #[test]
    fn a_string_does_not_run_past_the_end_of_its_trip() {
        let size = StringSize { removed: 3, spared: 0 };
        assert_eq!(remainders(&Road::new("abcd e"), size), ["a e"]);
    }

    #[test]
    fn a_split_string_spares_its_middle() {
        let size = StringSize { removed: 2, spared: 1 };
        assert_eq!(remainders(&Road::new("abcdefg"), size), ["abceg", "abdfg", "acefg"]);
    }

    #[test]
    fn a_fixed_stop_stays() {
        let size = StringSize { removed: 3, spared: 0 };
        assert_eq!(remainders(&Road::new("abcd").fixed("c"), size), ["ac"]);
    }
}
