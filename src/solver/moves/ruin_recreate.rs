//! The first kind of move: cut strings of tasks out around a random task, and put each task
//! back at its cheapest place (Christiaens and Vanden Berghe's string removals).

use super::borders::Borders;
use super::mode_choice::ModeChoice;
use crate::rules::{Cost, Objective};
use crate::solver::anneal::settings::Settings;
use crate::solver::rng::Rng;
use crate::solver::state::journal::Journal;
use crate::solver::state::linked_trips::{LinkedTrip, LinkedTrips, Stop};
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
    way: StopModeId,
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
    pub fn new(tours: &LinkedTrips, settings: Settings) -> Self {
        let has_choices = tours.region.ways.len() > tours.region.work.len();
        Self {
            settings,
            journal: Journal::new(tours),
            repick: ModeChoice::default(),
            has_choices,
            removed: Vec::new(),
            borders: Borders::default(),
        }
    }

    /// Puts the region's unrouted tasks on routes, whatever that costs.
    pub fn route_the_rest(&mut self, tours: &mut LinkedTrips, rng: &mut Rng) {
        self.removed.clone_from(&tours.region.unrouted);
        self.borders.lift(tours, &self.removed, false);
        self.put_back(tours, rng, NO_CEILING);
        self.repick.around_edit(tours, &mut self.journal);
        self.borders.settle(tours);
        self.rebook(tours);
        self.journal.keep(tours);
    }

    /// Makes one move if it raises the price by no more than `allowance`. Returns whether it did.
    pub fn attempt(&mut self, tours: &mut LinkedTrips, rng: &mut Rng, allowance: Cost) -> bool {
        let before = tours.whole_price();
        self.removed.clear();
        match self.borders.patch(tours, rng) {
            [] => self.cut_strings(tours, rng),
            patch => {
                patch.iter().for_each(|&stop| self.journal.remove(tours, stop));
                self.removed.extend(patch);
            }
        }
        let ceiling = before + tours.levered(allowance, self.removed.iter().copied());
        let hope = self.borders.lift(tours, &self.removed, true);
        self.rebook(tours);
        let turning_gain = if self.has_choices { self.settings.max_mode_choice_gain } else { Cost::ZERO };
        let turning_gain = tours.levered(turning_gain, self.removed.iter().copied());
        if self.put_back(tours, rng, ceiling + turning_gain + hope) {
            if self.has_choices {
                self.repick.around_edit(tours, &mut self.journal);
                self.rebook(tours);
            }
            if tours.whole_price() <= ceiling + hope {
                self.borders.settle(tours);
                if tours.whole_price() <= ceiling && tours.cache.is_faithful() {
                    debug_assert!(tours.books_agree(tours.whole_price()));
                    return self.journal.keep(tours);
                }
            }
        }
        self.borders.restore(tours);
        self.journal.undo(tours);
        false
    }

    fn rebook(&self, tours: &mut LinkedTrips) {
        if tours.region.model.has_side_constraints {
            tours.rebook(self.journal.tours.iter().map(|&(tour, _)| tour));
        }
    }

    fn cut_strings(&mut self, tours: &mut LinkedTrips, rng: &mut Rng) {
        let (region, longest) = (tours.region, self.settings.longest_string);
        let mut strings = 1 + (rng.fraction() * self.settings.strings) as usize;
        let seed = region.free[rng.below(region.free.len())];
        // A higher rank is cooled at a greater heat, which must not reach the lower ones.
        let one_rank = region.model.problem.objective == Objective::Priority && !rng.one_in(4);
        let rank = |stop: StopId| region.work[stop.index()].rank;
        for &stop in region.around[seed.index()].iter().filter(|&&stop| !one_rank || rank(stop) == rank(seed))
        {
            let len = tours.tour(tours[stop].tour).len as usize;
            // A long route passes the same place more than once, so it may lose several strings.
            if tours[stop].way().is_none()
                || (self.journal.touched_tour(tours[stop].tour) && len < 3 * longest)
            {
                continue;
            }
            let taken = 1 + rng.below(longest.min(len));
            let kept = if taken > 1 && rng.one_in(2) {
                rng.below_favouring_small((len - taken).min(longest) + 1)
            } else {
                0
            };
            self.cut_string(tours, rng, stop, taken, kept);
            strings -= 1;
            if strings == 0 {
                break;
            }
        }
    }

    /// Removes `taken` stops around one, sparing `kept` more in their middle.
    fn cut_string(
        &mut self,
        tours: &mut LinkedTrips,
        rng: &mut Rng,
        around: StopId,
        taken: usize,
        kept: usize,
    ) {
        let on_route = |tours: &LinkedTrips, stop: StopId| tours[stop].way().is_some();
        let (mut first, mut last, mut span) = (around, around, 1);
        let ahead = rng.below(taken + kept);
        while span <= ahead && on_route(tours, tours[last].next) {
            (last, span) = (tours[last].next, span + 1);
        }
        while span < taken + kept && on_route(tours, tours[first].prev) {
            (first, span) = (tours[first].prev, span + 1);
        }
        let spared_from = 1 + rng.below(taken - 1);
        for place in 0..taken + kept {
            if !on_route(tours, first) {
                break;
            }
            let stop = first;
            first = tours[stop].next;
            if !(spared_from..spared_from + kept).contains(&place) && tours.region.work[stop.index()].free {
                self.journal.remove(tours, stop);
                self.removed.push(stop);
            }
        }
    }

    /// Returns false as soon as the price passes the ceiling: insertions never lower it.
    fn put_back(&mut self, tours: &mut LinkedTrips, rng: &mut Rng, ceiling: Cost) -> bool {
        let region = tours.region;
        let yard = tours[tours.tours[0].head].exit;
        let distance = |stop: &StopId| {
            tours.gap(yard, region.way(StopModeId(region.work[stop.index()].ways.start)).entry)
        };
        match rng.below(11) {
            0..4 => rng.shuffle(&mut self.removed),
            4..8 => self.removed.sort_by_key(|stop| Reverse(region.work[stop.index()].load)),
            8..10 => self.removed.sort_by_key(|stop| Reverse(distance(stop))),
            _ => self.removed.sort_by_key(distance),
        }
        for &stop in &self.removed {
            let budget = if ceiling == NO_CEILING { ceiling } else { ceiling - tours.whole_price() };
            let Place { way, after, .. } = match region.model.has_side_constraints {
                true => {
                    self.borders.survey(tours, stop);
                    Self::cheapest_place::<true>(tours, &self.borders, rng, stop, budget)
                }
                false => Self::cheapest_place::<false>(tours, &self.borders, rng, stop, budget),
            };
            match after {
                Some(after) => self.journal.insert(tours, way, after),
                None if ceiling == NO_CEILING => continue,
                None => return false,
            }
            if region.model.has_side_constraints {
                Borders::put_down(tours, stop);
                tours.rebook([tours[stop].tour].into_iter());
            }
        }
        true
    }

    fn cheapest_place<const RULED: bool>(
        tours: &LinkedTrips,
        borders: &Borders,
        rng: &mut Rng,
        stop: StopId,
        budget: Cost,
    ) -> Place {
        let (region, evaluator) = (tours.region, &tours.evaluator);
        let load = region.work[stop.index()].load;
        let mut best = Place { price: budget + Cost(1), detour: Cost::ZERO, way: StopModeId(0), after: None };
        let must_place = budget == NO_CEILING;
        // The least that taking this task adds to a tour's price.
        let burden = |tour: &LinkedTrip| {
            let mut opening = if tour.len == 0 { evaluator.route_cost } else { Cost::ZERO };
            if RULED {
                opening += borders.toll(tour.team);
            }
            if tour.load + load <= tour.capacity {
                return opening;
            }
            opening + evaluator.overload(tour.load + load, tour.capacity)
                - evaluator.overload(tour.load, tour.capacity)
        };
        let mut offer = |best: &mut Place, way: StopModeId, after: StopId, detour: Cost| {
            if detour < best.price {
                let tour = tours.tour(tours[after].tour);
                let mut price = detour + burden(tour);
                if RULED && price < best.price {
                    // Where only a trip's length counts, a longer detour on the same trip cannot win.
                    let is_beaten = !region.model.tracks_ranks
                        && region.model.distances.len() == 1
                        && best.detour <= detour
                        && best.after.is_some_and(|best| tours[best].tour == tours[after].tour);
                    let Some(own) = (!is_beaten).then(|| tours.insertion_price(way, after)).flatten() else {
                        return;
                    };
                    price += own - detour;
                }
                if price < best.price && (must_place || !rng.one_in(BLINK_ODDS)) {
                    *best = Place { price, detour, way, after: Some(after) };
                }
            }
        };
        for id in region.ways_of(stop) {
            let way = region.way(id);
            for near in region.before[id.index()].iter().take(NEAR_PLACES) {
                let after = &tours[near.stop];
                let so_far = Cost::from(near.gap) + way.cost - after.gap_cost();
                if after.is_driven(near.way) && so_far < best.price {
                    let onward = tours.gap_up_to(best.price - so_far, way.exit, tours[after.next].entry);
                    offer(&mut best, id, near.stop, so_far + onward);
                }
            }
            for near in region.after[id.index()].iter().take(NEAR_PLACES) {
                if tours[near.stop].is_driven(near.way) {
                    let after = tours[near.stop].prev;
                    let so_far = Cost::from(near.gap) + way.cost - tours[after].gap_cost();
                    if so_far < best.price {
                        let there = tours.gap_up_to(best.price - so_far, tours[after].exit, way.entry);
                        offer(&mut best, id, after, so_far + there);
                    }
                }
            }
        }
        for tour in &tours.tours {
            if burden(tour) >= best.price {
                continue;
            }
            let mut try_after = |after: StopId| {
                let Stop { exit, next, gap, .. } = tours[after];
                for id in region.ways_of(stop) {
                    let way = region.way(id);
                    let (own, onward) = (way.cost - gap.weight().into(), tours[next].entry);
                    if own + tours.floor(exit, way.entry) + tours.floor(way.exit, onward) < best.price {
                        offer(
                            &mut best,
                            id,
                            after,
                            own + tours.gap(exit, way.entry) + tours.gap(way.exit, onward),
                        );
                    }
                }
            };
            if tour.len <= SHORT_TOUR {
                let mut after = tour.head;
                while after != tour.tail {
                    try_after(after);
                    after = tours[after].next;
                }
                continue;
            }
            let last = tours[tour.tail].prev;
            try_after(tour.head);
            try_after(last);
            if RULED && region.model.tracks_ranks {
                tours.turning_points(tours[last].tour).for_each(&mut try_after);
            }
            tour.long_gaps.into_iter().filter(|&s| s != last && tours[s].way().is_some()).for_each(try_after);
        }
        best
    }
}
