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
    way: StopModeId,
    cost: Cost,
    from: usize,
}

#[derive(Default)]
pub struct ModeChoice {
    steps: Vec<Step>,
    turns: Vec<StopModeId>,
}

impl ModeChoice {
    pub fn around_edit(&mut self, tours: &mut LinkedTrips, journal: &mut Journal) {
        for index in 0..journal.stops.len() {
            let stop = journal.stops[index].0;
            let follows_touched =
                tours[tours[stop].prev].way().is_some() && journal.touched(tours[stop].prev);
            if tours[stop].way().is_some() && !follows_touched {
                self.stretch(tours, journal, stop);
                self.turns.drain(..).for_each(|way| journal.turn(tours, way));
            }
        }
    }

    /// Finds the turns that pay in the run of touched stops that begins here.
    fn stretch(&mut self, tours: &LinkedTrips, journal: &Journal, mut first: StopId) {
        let region = tours.region;
        let mut spare = 2 * REACH;
        while spare > REACH && tours[tours[first].prev].way().is_some() {
            (first, spare) = (tours[first].prev, spare - 1);
        }
        let (start, profile) = (tours[tours[first].prev], tours.tour(tours[first].tour).profile);
        let gaps = &region.model.distances[profile];
        let (mut at, mut layer, mut current) = (first, 0..0, start.gap_cost());
        let mut untouched = 0;
        self.steps.clear();
        while let Some(driven) = tours[at].way() {
            untouched = if journal.touched(at) { 0 } else { untouched + 1 };
            if untouched > REACH {
                break;
            }
            let begin = self.steps.len();
            for way in region.ways_of(at) {
                let own = region.way(way);
                let (cost, from) = self
                    .best_into(tours, gaps, layer.clone(), own.entry)
                    .unwrap_or_else(|| (gaps.get(start.exit, own.entry).into(), 0));
                self.steps.push(Step { way, cost: cost + region.travel(way, profile).cost, from });
            }
            layer = begin..self.steps.len();
            current += region.travel(driven, profile).cost + tours[at].gap_cost();
            at = tours[at].next;
        }
        let Some((_, mut step)) =
            self.best_into(tours, gaps, layer, tours[at].entry).filter(|&(cost, _)| cost < current)
        else {
            return;
        };
        while at != first {
            at = tours[at].prev;
            let Step { way, from, .. } = self.steps[step];
            if !tours[at].is_driven(way) {
                self.turns.push(way);
            }
            step = from;
        }
    }

    #[inline]
    fn best_into(
        &self,
        tours: &LinkedTrips,
        gaps: &DistanceOracle,
        layer: std::ops::Range<usize>,
        entry: Entry,
    ) -> Option<(Cost, usize)> {
        let arrive = |step: usize| {
            self.steps[step].cost + gaps.get(tours.region.way(self.steps[step].way).exit, entry).into()
        };
        layer.map(|step| (arrive(step), step)).min_by_key(|&(cost, _)| cost)
    }
}
