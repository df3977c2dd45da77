//! What is fixed before the search begins: trucks that have names, roads that have a truck, and
//! work that is already done.

use crate::network::{ArcId, NodeId};
use crate::units::{Kilograms, Metres, Seconds};
use rustc_hash::FxHashMap;

/// The default commits to nothing.
#[derive(Clone, Debug, Default)]
pub struct Commitments {
    pub trucks: Vec<KnownTruck>,
    /// By required arc: the trucks that have its passes, with one entry for each pass.
    pub assignments: FxHashMap<ArcId, Vec<PriorAssignment>>,
    /// By required arc: the loads of the passes that need no planning.
    pub completed: FxHashMap<ArcId, Vec<Kilograms>>,
    /// How much service may leave the truck that had it.
    pub max_moved: Option<Metres>,
    /// Whether there are no other trucks, and a pass with no assignment is left undone.
    pub is_exhaustive: bool,
    /// No truck sets out before this time.
    pub not_before: Seconds,
}

/// A truck that has its name before it has a route.
#[derive(Clone, Debug)]
pub struct KnownTruck {
    pub id: String,
    /// Its index among the config's truck types.
    pub truck_type: usize,
    /// Its depot's index among the sites. `None` leaves the choice to the solver.
    pub site: Option<usize>,
    pub district: Option<usize>,
    /// Trucks that plow side by side share this number.
    pub team: usize,
    pub state: State,
}

/// Where a known truck is when planning starts.
#[derive(Clone, Debug)]
pub enum State {
    /// It is at its depot after `trips` trips, and may leave at `ready`.
    Parked { ready: Seconds, trips: usize },
    /// It is in the middle of a trip.
    Underway(Underway),
    /// It takes no further work.
    Settled,
}

impl Default for State {
    fn default() -> Self {
        Self::Parked { ready: Seconds(0.0), trips: 0 }
    }
}

/// The part of a trip that has been driven.
#[derive(Clone, Debug)]
pub struct Underway {
    /// The arcs driven, of which there is at least one.
    pub arcs: Vec<ArcId>,
    /// The node at which they end.
    pub node: NodeId,
    /// When the truck left its depot.
    pub started: Seconds,
    /// When it can go on from `node`.
    pub until: Seconds,
    pub length: Metres,
    /// The material that it has used on this trip.
    pub spread: Kilograms,
    /// The class that it served last.
    pub class: Option<usize>,
    /// How many trips the truck made before this one.
    pub trips: usize,
}

/// The truck that has one pass before the search.
#[derive(Clone, Copy, Debug)]
pub struct PriorAssignment {
    /// Its index in [`Commitments::trucks`].
    pub truck: usize,
    pub lock: Lock,
    /// Where an order is known: the trip, and a number that rises along the truck's route.
    pub place: Option<(usize, f64)>,
}

/// How firmly a pass belongs to its truck, from the firmest to the loosest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lock {
    /// No other truck may make the pass.
    Pinned,
    /// Another truck may make it, at a penalty.
    Former,
    /// The assignment is only where the search starts from.
    Loose,
}

impl KnownTruck {
    /// A truck that has not set out yet, and may be based anywhere.
    pub fn new(id: String, truck_type: usize, team: usize) -> Self {
        Self { id, truck_type, site: None, district: None, team, state: State::default() }
    }

    pub fn completed_trips(&self) -> usize {
        match self.state {
            State::Parked { trips, .. } | State::Underway(Underway { trips, .. }) => trips,
            State::Settled => 0,
        }
    }

    pub fn is_settled(&self) -> bool {
        matches!(self.state, State::Settled)
    }

    pub fn underway(&self) -> Option<&Underway> {
        if let State::Underway(underway) = &self.state { Some(underway) } else { None }
    }
}

impl Underway {
    pub(super) fn last_arc(&self) -> ArcId {
        self.arcs[self.arcs.len() - 1]
    }
}

impl Commitments {
    /// The loads of a required arc's passes, without those that are completed.
    ///
    /// Each completed pass cancels the pass whose load is closest to its own.
    pub fn remaining_loads(&self, required: ArcId, mut loads: Vec<Kilograms>) -> Vec<Kilograms> {
        for &completed in self.completed.get(&required).into_iter().flatten() {
            let grams_apart = |&index: &usize| ((loads[index] - completed).0.abs() * 1000.0) as u64;
            if let Some(closest) = (0..loads.len()).min_by_key(grams_apart) {
                loads.remove(closest);
            }
        }
        loads
    }

    /// Pins one more of a required arc's `passes` to a truck. Returns the assignment that this displaces.
    ///
    /// The pass is the first of these that exists: an unpinned one of the truck `from`, an unpinned one
    /// of the truck itself, one with no truck, any unpinned one, and one pinned to another truck.
    pub fn pin(
        &mut self,
        required: ArcId,
        passes: usize,
        truck: usize,
        from: Option<usize>,
    ) -> Option<PriorAssignment> {
        let assignments = self.assignments.entry(required).or_default();
        let pinned = PriorAssignment { truck, lock: Lock::Pinned, place: None };
        let unpinned_of = |holder: usize| {
            assignments.iter().position(|pass| pass.lock != Lock::Pinned && pass.truck == holder)
        };
        let index = match from.and_then(unpinned_of).or_else(|| unpinned_of(truck)) {
            Some(index) if assignments[index].truck == truck => {
                // The pass keeps its place in the route.
                assignments[index].lock = Lock::Pinned;
                return None;
            }
            Some(index) => index,
            None if assignments.len() < passes => {
                assignments.push(pinned);
                return None;
            }
            None => {
                let unpinned = assignments.iter().position(|pass| pass.lock != Lock::Pinned);
                unpinned.or_else(|| assignments.iter().position(|pass| pass.truck != truck))?
            }
        };
        Some(std::mem::replace(&mut assignments[index], pinned))
    }
}
