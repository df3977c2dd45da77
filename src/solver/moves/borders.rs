//! Keeps the territories in step with a removal, and picks removals that can move a border.

use crate::problem::TaskId;
use crate::rules::Cost;
use crate::sectors::compactness::TeamId;
use crate::solver::rng::Rng;
use crate::solver::state::linked_trips::LinkedTrips;
use crate::solver::state::stop_table::StopId;

/// One removal in this many takes whole blocks, and not strings.
const PATCH_ODDS: usize = 3;
/// So many places are looked at to find a border.
const LOOKS: usize = 6;
const LARGEST_PATCH: usize = 8;

#[derive(Default)]
pub struct Borders {
    /// The removed stops, each with its task and the team that had it.
    lifted: Vec<(StopId, TaskId, Option<TeamId>)>,
    settled: Cost,
    /// What the present task costs each team near it, and any other, above what it costs the best placed.
    tolls: Vec<(TeamId, Cost)>,
    far_toll: Cost,
    patch: Vec<StopId>,
    blocks: Vec<usize>,
}

fn task_of(state: &LinkedTrips, stop: StopId) -> TaskId {
    state.table.task_of(stop)
}

impl Borders {
    /// Now and then, the free stops of a few blocks that hang together, on a border if one is found.
    pub fn patch(&mut self, state: &LinkedTrips, rng: &mut Rng) -> &[StopId] {
        let (table, model) = (state.table, state.table.model);
        self.patch.clear();
        let (Some(territories), Some(compactness)) = (&state.cache.territories, model.territories()) else {
            return &[];
        };
        if !rng.one_in(PATCH_ODDS) {
            return &[];
        }
        let mut seeds = (0..LOOKS).map(|_| table.free_stops[rng.below(table.free_stops.len())]);
        let is_on_border = |&stop: &StopId| {
            territories
                .adjacent_teams(task_of(state, stop))
                .any(|team| team != state.trip(state[stop].trip).team)
        };
        let Some(seed) = seeds.find(is_on_border) else { return &[] };
        self.blocks.clear();
        self.blocks.push(model.problem.task(task_of(state, seed)).segment);
        for _ in 0..rng.below_favouring_small(2 * LARGEST_PATCH) {
            let near = compactness.segments_at(
                compactness.streets.end_nodes(self.blocks[rng.below(self.blocks.len())])[rng.below(2)],
            );
            let (block, _) = near[rng.below(near.len())];
            if !self.blocks.contains(&block) {
                self.blocks.push(block);
            }
        }
        let stops = self
            .blocks
            .iter()
            .flat_map(|&block| &compactness.tasks_on[block])
            .filter_map(|task| table.stop_of_task.get(task));
        self.patch.extend(stops.filter(|&&stop| state[stop].mode().is_some()));
        &self.patch
    }

    /// Takes the stops from their teams. Returns what a better border could save.
    pub fn lift(&mut self, state: &mut LinkedTrips, stops: &[StopId], were_routed: bool) -> Cost {
        self.lifted.clear();
        self.settled = Cost::ZERO;
        let Some(compactness) = state.table.model.territories() else { return Cost::ZERO };
        self.lifted.extend(stops.iter().map(|&stop| {
            (stop, task_of(state, stop), were_routed.then(|| state.trip(state[stop].trip).team))
        }));
        let Some(territories) = &mut state.cache.territories else { return Cost::ZERO };
        let at_border = self
            .lifted
            .iter()
            .any(|&(_, task, own)| territories.adjacent_teams(task).any(|team| Some(team) != own));
        self.lifted.iter().for_each(|&(_, task, _)| territories.set(task, None));
        if at_border { state.cache.compactness_price(compactness.max_repair_gain()) } else { Cost::ZERO }
    }

    /// Finds the tolls for a stop that is about to be put back.
    pub fn survey(&mut self, state: &LinkedTrips, stop: StopId) {
        let (Some(territories), task) = (&state.cache.territories, task_of(state, stop)) else { return };
        self.tolls.clear();
        for team in territories.adjacent_teams(task) {
            if self.tolls.iter().all(|&(known, _)| known != team) {
                self.tolls.push((team, territories.marginal_penalty(Some(team), task)));
            }
        }
        // A block in the middle of a removal is beside no team, and best stays with the one that had it.
        if let Some(&(.., Some(team))) =
            self.lifted.iter().find(|lifted| lifted.0 == stop).filter(|_| self.tolls.is_empty())
        {
            self.tolls.push((team, Cost::ZERO));
        }
        let far = territories.marginal_penalty(None, task);
        let least = self.tolls.iter().map(|&(_, toll)| toll).min().unwrap_or(far);
        self.tolls.iter_mut().for_each(|(_, toll)| *toll = state.cache.compactness_price(*toll - least));
        self.far_toll = state.cache.compactness_price(far - least);
    }

    #[inline]
    pub fn toll(&self, team: TeamId) -> Cost {
        self.tolls.iter().find(|&&(near, _)| near == team).map_or(self.far_toll, |&(_, toll)| toll)
    }

    pub fn put_down(state: &mut LinkedTrips, stop: StopId) {
        let (task, team) = (task_of(state, stop), state.trip(state[stop].trip).team);
        state.cache.territories.iter_mut().for_each(|territories| territories.set(task, Some(team)));
    }

    /// Books the exact price of the stops that changed hands.
    pub fn settle(&mut self, state: &mut LinkedTrips) {
        self.restore(state);
        for &(stop, task, from) in &self.lifted {
            let to =
                state[stop].mode().map(|_| state.trip(state[stop].trip).team).filter(|&to| Some(to) != from);
            if let (Some(to), Some(territories)) = (to, &mut state.cache.territories) {
                self.settled += territories.transfer(task, from, to);
            }
        }
        state.cache.compactness_penalty += self.settled;
    }

    pub fn restore(&mut self, state: &mut LinkedTrips) {
        state.cache.compactness_penalty -= std::mem::take(&mut self.settled);
        if let Some(territories) = &mut state.cache.territories {
            self.lifted.iter().for_each(|&(_, task, team)| territories.set(task, team));
        }
    }
}
