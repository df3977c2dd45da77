//! What a plan is bound to before the search begins: trucks that have names, roads that have a
//! truck, and work that is already done.

use crate::network::{ArcId, NodeId};
use crate::units::{Kilograms, Metres, Seconds};
use rustc_hash::FxHashMap;

#[derive(Clone, Debug, Default)]
pub struct Commitments {
    pub trucks: Vec<KnownTruck>,
    /// By the first arc of a duty: who has its passes, one claim each.
    pub assignments: FxHashMap<ArcId, Vec<PriorAssignment>>,
    /// By the first arc of a duty: the loads of the passes that need no planning.
    pub completed: FxHashMap<ArcId, Vec<Kilograms>>,
    /// How much service may leave the truck that had it.
    pub max_moved: Option<Metres>,
    /// Whether there are no other trucks, and a pass with no claim is left undone.
    pub is_exhaustive: bool,
    /// No truck sets out before this.
    pub not_before: Seconds,
}

/// A truck that has its name before it has a route.
#[derive(Clone, Debug)]
pub struct KnownTruck {
    pub id: String,
    /// Its place among the pipeline's types.
    pub truck_type: usize,
    /// Its depot's place among the sites, unless the planner may choose.
    pub site: Option<usize>,
    pub district: Option<usize>,
    /// Trucks that plow side by side share this number.
    pub team: usize,
    pub state: State,
}

#[derive(Clone, Debug)]
pub enum State {
    /// At its depot, and free to leave at this time, with so many trips behind it.
    Parked {
        ready: Seconds,
        trips: usize,
    },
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
    /// At least one.
    pub arcs: Vec<ArcId>,
    pub node: NodeId,
    pub started: Seconds,
    pub until: Seconds,
    pub length: Metres,
    pub spread: Kilograms,
    /// The class that it served last.
    pub class: Option<usize>,
    /// How many came before it.
    pub trips: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct PriorAssignment {
    /// Its place among the known trucks.
    pub truck: usize,
    pub lock: Lock,
    /// The trip, and a number that rises along the truck's day, where an order is known.
    pub place: Option<(usize, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lock {
    /// No other truck may make the pass.
    Pinned,
    /// Another may, at a price.
    Former,
    /// The search only starts from there.
    Loose,
}

impl KnownTruck {
    pub fn new(id: String, kind: usize, team: usize) -> Self {
        Self { id, truck_type: kind, site: None, district: None, team, state: State::default() }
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

impl Commitments {
    /// The loads of a duty's passes, less those that are made.
    pub fn remaining_loads(&self, required: ArcId, mut loads: Vec<Kilograms>) -> Vec<Kilograms> {
        for &made in self.completed.get(&required).into_iter().flatten() {
            let apart = |place: &usize| ((loads[*place] - made).0.abs() * 1000.0) as u64;
            (0..loads.len()).min_by_key(apart).into_iter().for_each(|place| _ = loads.remove(place));
        }
        loads
    }

    /// Gives one more pass of a duty to a truck for good. Returns the claim that had to yield, if any.
    pub fn pin(
        &mut self,
        required: ArcId,
        passes: usize,
        truck: usize,
        from: Option<usize>,
    ) -> Option<PriorAssignment> {
        let assignments = self.assignments.entry(required).or_default();
        let open = |of: Option<usize>| {
            assignments.iter().position(|assignment| {
                assignment.lock != Lock::Pinned && of.is_none_or(|of| assignment.truck == of)
            })
        };
        let (own, giver, any) = (open(Some(truck)), from.and_then(|from| open(Some(from))), open(None));
        let pinned = PriorAssignment { truck, lock: Lock::Pinned, place: None };
        match (giver.or(own), assignments.len() < passes) {
            (Some(place), _) if assignments[place].truck == truck => assignments[place].lock = Lock::Pinned,
            (Some(place), _) => return Some(std::mem::replace(&mut assignments[place], pinned)),
            (None, true) => assignments.push(pinned),
            (None, false) => {
                let place = any.or(assignments.iter().position(|assignment| assignment.truck != truck))?;
                return Some(std::mem::replace(&mut assignments[place], pinned));
            }
        }
        None
    }
}
