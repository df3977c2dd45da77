//! Picks every task of a few connected road segments at a border between two territories.
//!
//! A segment leaves a territory only once all its passes have. They are seldom next to each other on
//! a trip, so the removal of strings would rarely move a border.
//!
//! ```text
//! before:  A==A==A==B==B==B      after:  A==A==.==.==B==B      (the team of each segment)
//! ```

use crate::sectors::compactness::{CompactnessModel, Territories};
use crate::solver::rng::Rng;
use crate::solver::state::linked_trips::LinkedTrips;
use crate::solver::state::stop_table::StopId;

/// So many random stops are looked at to find one at a border.
const SEED_DRAWS: usize = 6;
/// The cluster of segments grows for a random number of steps below this. A step adds nothing if it
/// draws a segment that the cluster already has.
const GROWTH_STEPS: usize = 16;

#[derive(Default)]
pub struct SegmentRemoval {
    segments: Vec<usize>,
}

impl SegmentRemoval {
    /// Adds the free stops of those segments to `picked`. Adds none if it finds no border.
    pub fn pick(&mut self, state: &LinkedTrips, rng: &mut Rng, picked: &mut Vec<StopId>) {
        let table = state.table;
        let Some(territories) = &state.cache.territories else { return };
        let Some(compactness) = table.model.territories() else { return };
        let Some(seed) = draw_stop_at_border(state, territories, rng) else { return };
        self.grow_from(table.model.problem.task(table.task_of(seed)).segment, compactness, rng);
        let tasks = self.segments.iter().flat_map(|&segment| &compactness.tasks_on[segment]);
        let stops = tasks.filter_map(|task| table.stop_of_task.get(task));
        picked.extend(stops.filter(|&&stop| state[stop].is_served()));
    }

    fn grow_from(&mut self, seed: usize, compactness: &CompactnessModel, rng: &mut Rng) {
        self.segments.clear();
        self.segments.push(seed);
        for _ in 0..rng.below_favouring_small(GROWTH_STEPS) {
            let from = self.segments[rng.below(self.segments.len())];
            let node = compactness.streets.end_nodes(from)[rng.below(2)];
            let adjacent = compactness.segments_at(node);
            let (segment, _) = adjacent[rng.below(adjacent.len())];
            if !self.segments.contains(&segment) {
                self.segments.push(segment);
            }
        }
    }
}

fn draw_stop_at_border(state: &LinkedTrips, territories: &Territories, rng: &mut Rng) -> Option<StopId> {
    let free_stops = &state.table.free_stops;
    let mut drawn = (0..SEED_DRAWS).map(|_| free_stops[rng.below(free_stops.len())]);
    drawn.find(|&stop| {
        territories.adjacent_teams(state.table.task_of(stop)).any(|team| team != state.trip_of(stop).team)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::moves::testing::{Road, letter};
    use std::collections::BTreeSet;

    /// Every set of tasks that is picked, in the order of the alphabet.
    fn picks(road: &Road) -> Vec<String> {
        let mut picks = BTreeSet::new();
        road.apply(|state| {
            let mut rng = Rng::new(1);
            for _ in 0..500 {
                let mut picked = Vec::new();
                SegmentRemoval::default().pick(state, &mut rng, &mut picked);
                let mut letters: Vec<_> =
                    picked.iter().map(|&stop| letter(state.table.task_of(stop))).collect();
                letters.sort_unstable();
                if !letters.is_empty() {
                    picks.insert(String::from_iter(letters));
                }
            }
            false
        });
        picks.into_iter().collect()
    }

    #[test]
    fn whole_connected_segments_are_picked_at_a_border() {
        // The first segment, with `a` and `b`, is not at the border, and so is never picked alone.
        let road = Road::with_a_task_each_way("acdb ef").compact();
        assert_eq!(picks(&road), ["abcd", "abcdef", "cd", "cdef", "ef"]);
    }

    #[test]
    fn nothing_is_picked_without_a_border() {
        assert!(picks(&Road::with_a_task_each_way("acefdb").compact()).is_empty());
        assert!(picks(&Road::with_a_task_each_way("acdb ef")).is_empty());
    }
}
