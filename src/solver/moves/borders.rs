//! Keeps the territories in step with one ruin and recreate. Without territories it does nothing.
//!
//! The exact compactness penalty of a task can take a search of the map. So the insertions are guided
//! by a quick estimate, and only a promising result is priced exactly.

use crate::problem::TaskId;
use crate::rules::Cost;
use crate::sectors::compactness::TeamId;
use crate::solver::state::linked_trips::LinkedTrips;
use crate::solver::state::stop_table::StopId;

/// Where the stops that are to be inserted come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Removed,
    Unrouted,
}

/// A stop that is to be inserted.
struct Released {
    stop: StopId,
    task: TaskId,
    old_team: Option<TeamId>,
}

#[derive(Default)]
pub struct Borders {
    released: Vec<Released>,
    /// What [`Self::price_exactly`] has added to the compactness penalty.
    penalty_change: Cost,
    /// What the present task costs each team near it, above what it costs the best placed of them.
    near_prices: Vec<(TeamId, Cost)>,
    /// The same for any other team.
    far_price: Cost,
}

impl Borders {
    /// Takes stops out of the territories. Returns the most that a better border is expected to save.
    pub fn release(&mut self, state: &mut LinkedTrips, stops: &[StopId], origin: Origin) -> Cost {
        self.released.clear();
        self.penalty_change = Cost::ZERO;
        let Some(compactness) = state.table.model.territories() else { return Cost::ZERO };
        self.released.extend(stops.iter().map(|&stop| Released {
            stop,
            task: state.table.task_of(stop),
            old_team: (origin == Origin::Removed).then(|| state.trip_of(stop).team),
        }));
        let Some(territories) = &mut state.cache.territories else { return Cost::ZERO };
        let is_at_a_border = self.released.iter().any(|released| {
            territories.adjacent_teams(released.task).any(|team| Some(team) != released.old_team)
        });
        for released in &self.released {
            territories.set(released.task, None);
        }
        if is_at_a_border { state.cache.compactness_price(compactness.max_repair_gain()) } else { Cost::ZERO }
    }

    /// Estimates what the stop that is inserted next would cost each team in compactness.
    pub fn estimate_prices(&mut self, state: &LinkedTrips, stop: StopId) {
        let Some(territories) = &state.cache.territories else { return };
        let task = state.table.task_of(stop);
        self.near_prices.clear();
        for team in territories.adjacent_teams(task) {
            if self.near_prices.iter().all(|&(listed, _)| listed != team) {
                self.near_prices.push((team, territories.marginal_penalty(Some(team), task)));
            }
        }
        // A segment in the middle of a removal is beside no team, and best stays with the one that had it.
        if self.near_prices.is_empty()
            && let Some(released) = self.released.iter().find(|released| released.stop == stop)
            && let Some(team) = released.old_team
        {
            self.near_prices.push((team, Cost::ZERO));
        }
        let far_penalty = territories.marginal_penalty(None, task);
        let least_penalty = self.near_prices.iter().map(|&(_, penalty)| penalty).min().unwrap_or(far_penalty);
        for (_, penalty) in &mut self.near_prices {
            *penalty = state.cache.compactness_price(*penalty - least_penalty);
        }
        self.far_price = state.cache.compactness_price(far_penalty - least_penalty);
    }

    /// What [`Self::estimate_prices`] found for a team.
    #[inline]
    pub fn estimated_price(&self, team: TeamId) -> Cost {
        self.near_prices.iter().find(|&&(near, _)| near == team).map_or(self.far_price, |&(_, price)| price)
    }

    /// Adds an inserted stop to its team's territory, so that the next estimates see it there.
    pub fn assign(state: &mut LinkedTrips, stop: StopId) {
        let team = state.trip_of(stop).team;
        if let Some(territories) = &mut state.cache.territories {
            territories.set(state.table.task_of(stop), Some(team));
        }
    }

    /// Adds the exact penalty for the stops that went to other teams, by transferring them one at a time.
    pub fn price_exactly(&mut self, state: &mut LinkedTrips) {
        self.restore(state);
        for &Released { stop, task, old_team } in &self.released {
            let new_team = state.trip_of(stop).team;
            if state[stop].is_served()
                && Some(new_team) != old_team
                && let Some(territories) = &mut state.cache.territories
            {
                self.penalty_change += territories.transfer(task, old_team, new_team);
            }
        }
        state.cache.compactness_penalty += self.penalty_change;
    }

    /// Puts the territories and their penalty back to what they were before [`Self::release`].
    pub fn restore(&mut self, state: &mut LinkedTrips) {
        state.cache.compactness_penalty -= std::mem::take(&mut self.penalty_change);
        if let Some(territories) = &mut state.cache.territories {
            for released in &self.released {
                territories.set(released.task, released.old_team);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::moves::testing::{Road, made, stop};
    use crate::solver::state::journal::Journal;

    /// Three territories in a row.
    fn road() -> Road {
        Road::new("abc def g").compact()
    }

    /// Releases some tasks, looks at the borders and at the expected saving, and restores them.
    fn while_released(road: &Road, letters: &str, check: impl FnOnce(&mut LinkedTrips, &mut Borders, Cost)) {
        road.apply(|state| {
            let stops: Vec<_> = letters.chars().map(|letter| stop(state, letter)).collect();
            let mut borders = Borders::default();
            let saving = borders.release(state, &stops, Origin::Removed);
            check(state, &mut borders, saving);
            borders.restore(state);
            false
        });
    }

    /// By team.
    fn estimates(state: &LinkedTrips, borders: &mut Borders, letter: char) -> [i64; 3] {
        borders.estimate_prices(state, stop(state, letter));
        [0, 1, 2].map(|team| borders.estimated_price(TeamId(team)).0)
    }

    /// Moves `b` to the start of the second trip, which splits both territories.
    fn move_b(state: &mut LinkedTrips, borders: &mut Borders) -> Journal {
        let b = stop(state, 'b');
        let mut journal = Journal::new(state);
        journal.remove(state, b);
        borders.release(state, &[b], Origin::Removed);
        journal.insert(state, state.table.first_mode(b), state.trips[1].head);
        Borders::assign(state, b);
        journal.update_prices(state);
        borders.price_exactly(state);
        journal
    }

    #[test]
    fn only_a_removal_at_a_border_is_expected_to_save_anything() {
        while_released(&road(), "c", |_, _, saving| assert_eq!(saving, Cost(80 + 2 * 10)));
        while_released(&road(), "ab", |_, _, saving| assert_eq!(saving, Cost::ZERO));
        while_released(&Road::new("abc def g"), "c", |_, _, saving| assert_eq!(saving, Cost::ZERO));
    }

    #[test]
    fn a_team_that_is_not_beside_a_task_pays_for_a_component_and_its_nodes() {
        while_released(&road(), "c", |state, borders, _| {
            assert_eq!(estimates(state, borders, 'c'), [0, 0, 80 + 1]);
        });
        while_released(&road(), "b", |state, borders, _| {
            assert_eq!(estimates(state, borders, 'b'), [0, 80 + 2, 80 + 2]);
        });
    }

    #[test]
    fn a_task_beside_no_team_is_cheapest_for_its_old_one_until_a_neighbour_is_assigned() {
        while_released(&road(), "def", |state, borders, _| {
            assert_eq!(estimates(state, borders, 'e'), [80 + 2 + 10, 0, 80 + 2 + 10]);
            Borders::assign(state, stop(state, 'd'));
            assert_eq!(estimates(state, borders, 'e'), [80 + 1, 0, 80 + 1]);
        });
    }

    #[test]
    fn the_exact_price_includes_the_split_of_the_old_territory() {
        let change = road().apply(|state| move_b(state, &mut Borders::default()).commit(state));
        assert_eq!(change, made("ac bdef g", 2 * 80 + 2));
    }

    #[test]
    fn restore_takes_back_an_exact_price() {
        let change = road().apply(|state| {
            let mut borders = Borders::default();
            let mut journal = move_b(state, &mut borders);
            borders.restore(state);
            journal.undo(state);
            false
        });
        assert_eq!(change, None);
    }
}
