//! Picks the best way to drive each stop around an edit, by dynamic programming.

use crate::rules::Cost;
use crate::solver::distance_oracle::{DistanceOracle, Entry};
use crate::solver::state::journal::Journal;
use crate::solver::state::linked_trips::LinkedTrips;
use crate::solver::state::stop_table::{StopId, StopModeId};

/// How many untouched stops beyond an edit may turn as well.
const REACH: usize = 2;

/// The cheapest drive from the start of a stretch to the end of one way.
#[derive(Clone, Copy)]
struct Step {
    mode: StopModeId,
    cost: Cost,
    from: usize,
}

#[derive(Default)]
pub struct ModeChoice {
    steps: Vec<Step>,
    turns: Vec<StopModeId>,
}

impl ModeChoice {
    pub fn around_edit(&mut self, state: &mut LinkedTrips, journal: &mut Journal) {
        for index in 0..journal.touched_stop_count() {
            let stop = journal.touched_stop(index);
            let follows_touched =
                state[state[stop].prev].mode().is_some() && journal.has_touched_stop(state[stop].prev);
            if state[stop].mode().is_some() && !follows_touched {
                self.stretch(state, journal, stop);
                self.turns.drain(..).for_each(|mode| journal.change_mode(state, mode));
            }
        }
    }

    /// Finds the turns that pay in the run of touched stops that begins here.
    fn stretch(&mut self, state: &LinkedTrips, journal: &Journal, mut first: StopId) {
        let table = state.table;
        let mut spare = 2 * REACH;
        while spare > REACH && state[state[first].prev].mode().is_some() {
            (first, spare) = (state[first].prev, spare - 1);
        }
        let (start, profile) = (state[state[first].prev], state.trip(state[first].trip).profile);
        let gaps = &table.model.distances[profile];
        let (mut at, mut layer, mut current) = (first, 0..0, start.deadhead_cost());
        let mut untouched = 0;
        self.steps.clear();
        while let Some(driven) = state[at].mode() {
            untouched = if journal.has_touched_stop(at) { 0 } else { untouched + 1 };
            if untouched > REACH {
                break;
            }
            let begin = self.steps.len();
            for mode in table.modes_of(at) {
                let own = table.mode(mode);
                let (cost, from) = self
                    .best_into(state, gaps, layer.clone(), own.entry)
                    .unwrap_or_else(|| (gaps.get(start.exit, own.entry).into(), 0));
                self.steps.push(Step { mode, cost: cost + table.travel(mode, profile).cost, from });
            }
            layer = begin..self.steps.len();
            current += table.travel(driven, profile).cost + state[at].deadhead_cost();
            at = state[at].next;
        }
        let Some((_, mut step)) =
            self.best_into(state, gaps, layer, state[at].entry).filter(|&(cost, _)| cost < current)
        else {
            return;
        };
        while at != first {
            at = state[at].prev;
            let Step { mode, from, .. } = self.steps[step];
            if !state[at].has_mode(mode) {
                self.turns.push(mode);
            }
            step = from;
        }
    }

    #[inline]
    fn best_into(
        &self,
        state: &LinkedTrips,
        gaps: &DistanceOracle,
        layer: std::ops::Range<usize>,
        entry: Entry,
    ) -> Option<(Cost, usize)> {
        let arrive = |step: usize| {
            self.steps[step].cost + gaps.get(state.table.mode(self.steps[step].mode).exit, entry).into()
        };
        layer.map(|step| (arrive(step), step)).min_by_key(|&(cost, _)| cost)
    }
}
