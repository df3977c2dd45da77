//! Deals a plan out into shares that can be searched side by side: no two share a route.

use super::region::Share;
use crate::problem::TaskId;
use crate::routing::dice::Dice;
use crate::routing::draft::{Draft, Trip, Truck, idle_trucks};
use crate::routing::model::{ModeId, Model};
use rustc_hash::FxHashSet;

/// The most idle trucks of one type at one depot that a share is offered.
const SPARES: usize = 2;

pub struct Divider {
    /// How often each task has been in a share. The next shares grow from neglected tasks.
    turns: Vec<u32>,
    /// By task: its trip and its mode.
    whereabouts: Vec<(usize, ModeId)>,
}

impl Divider {
    /// A share of this many free tasks still fits the processor's cache.
    pub const LARGEST_SHARE: usize = 2000;

    pub fn new(model: &Model) -> Self {
        let tasks = model.problem.tasks.len();
        Self { turns: vec![0; tasks], whereabouts: vec![(0, ModeId(0)); tasks] }
    }

    /// The most tasks that a share sets free.
    pub fn share_size(&self, lanes: usize) -> usize {
        Self::LARGEST_SHARE.min(self.turns.len().div_ceil(lanes))
    }

    /// Up to `lanes` shares. The trips that are in none of them stay in the draft.
    pub fn divide(&mut self, model: &Model, draft: &mut Draft, lanes: usize, dice: &mut Dice) -> Vec<Share> {
        for (place, trip) in draft.trips.iter().enumerate() {
            trip.modes.iter().for_each(|&mode| self.whereabouts[model.task_of(mode).index()] = (place, mode));
        }
        let mut idle = idle_trucks(model, &draft.trips);
        // Routes trade work only within a share, so a share needs at least two of them.
        let lanes = lanes.min(draft.trips.len() / 2).max(1);
        let mut unclaimed: Vec<_> = draft.trips.drain(..).map(Some).collect();
        let mut shares = Vec::new();
        for lanes_left in (1..=lanes).rev() {
            let quota = unclaimed.iter().flatten().count().div_ceil(lanes_left);
            let mut share = self.grow(model, &mut unclaimed, quota, dice);
            share.spare = spare_trucks(model, &mut idle, dice);
            shares.push(share);
        }
        draft.trips.extend(unclaimed.into_iter().flatten());
        shares
    }

    /// Spreads out from one task, claiming up to `quota` trips as it meets them.
    fn grow(
        &mut self,
        model: &Model,
        unclaimed: &mut [Option<Trip>],
        quota: usize,
        dice: &mut Dice,
    ) -> Share {
        let (mut trips, mut claimed) = (Vec::new(), vec![false; unclaimed.len()]);
        let (mut free, mut seen, mut queue) = (FxHashSet::default(), FxHashSet::default(), Vec::new());
        let (mut next, mut within) = (0, 0);
        while free.len() < Self::LARGEST_SHARE && next < 4 * Self::LARGEST_SHARE {
            if next == queue.len() {
                // Near tasks can form closed clusters, so growth goes on along the claimed routes.
                let onward =
                    trips.iter().flat_map(|trip: &Trip| &trip.modes).map(|&mode| model.task_of(mode));
                queue.extend(onward.filter(|task| seen.insert(*task)).take(Self::LARGEST_SHARE / 20));
            }
            if next == queue.len() {
                let Some(seed) = self.neglected_task(model, unclaimed, dice).filter(|_| trips.len() < quota)
                else {
                    break;
                };
                seen.insert(seed);
                queue.push(seed);
            }
            let task = queue[next];
            let (trip, mode) = self.whereabouts[task.index()];
            next += 1;
            if trips.len() < quota
                && let Some(taken) = unclaimed[trip].take()
            {
                within += taken.modes.len();
                trips.push(taken);
                claimed[trip] = true;
            }
            if claimed[trip] && free.insert(task) {
                self.turns[task.index()] += 1;
            }
            queue.extend(model.around(mode).filter(|&near| seen.insert(near)));
        }
        Share { trips, free: (within > Self::LARGEST_SHARE).then_some(free), ..Share::default() }
    }

    fn neglected_task(&self, model: &Model, unclaimed: &[Option<Trip>], dice: &mut Dice) -> Option<TaskId> {
        let trips: Vec<_> = unclaimed.iter().flatten().collect();
        let samples = (0..4).filter_map(|_| {
            let modes = &trips.get(dice.below(trips.len()))?.modes;
            Some(model.task_of(modes[dice.below(modes.len())]))
        });
        samples.min_by_key(|task| self.turns[task.index()])
    }
}

/// Takes a few of the idle trucks, spread over the depots that they may use.
pub fn spare_trucks(model: &Model, idle: &mut [usize], dice: &mut Dice) -> Vec<Truck> {
    let mut offered = Truck::all(model);
    dice.shuffle(&mut offered);
    let mut spare = offered.repeat(if offered.len() > 2 { 1 } else { SPARES });
    spare.retain(|truck| idle[truck.kind].checked_sub(1).inspect(|&left| idle[truck.kind] = left).is_some());
    spare
}
