//! One element of the doubly linked list that holds a trip.

use super::linked_trips::TripId;
use super::stop_table::{StopId, StopMode, StopModeId};
use crate::graph::PathWeight;
use crate::rules::Cost;
use crate::solver::distance_oracle::{Entry, Exit};

/// Where a stop is now, and in which mode it is served. A stop that has been taken off its trip
/// keeps its last links and its last trip.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stop {
    pub next: StopId,
    pub prev: StopId,
    pub trip: TripId,
    mode: OptionalMode,
    pub entry: Entry,
    pub exit: Exit,
    /// The deadhead to the next stop.
    pub deadhead: PathWeight,
}

/// An `Option<StopModeId>` in one word, which keeps a stop within half a cache line.
#[derive(Clone, Copy, PartialEq, Eq)]
struct OptionalMode(u32);

impl OptionalMode {
    const NONE: Self = Self(u32::MAX);
}

impl Stop {
    /// A stop that has not been on any trip yet.
    pub(super) const UNROUTED: Self = Self {
        next: StopId(0),
        prev: StopId(0),
        trip: TripId(0),
        mode: OptionalMode::NONE,
        entry: Entry(0),
        exit: Exit(0),
        deadhead: PathWeight::ZERO,
    };

    /// The head or the tail of a trip that leaves a depot at `exit` and arrives at `entry`.
    pub(super) fn at_depot(trip: TripId, [head, tail]: [StopId; 2], exit: Exit, entry: Entry) -> Self {
        Self { next: tail, prev: head, trip, entry, exit, ..Self::UNROUTED }
    }

    /// `None` for a stop that is on no trip, and for a trip's head and tail.
    #[inline]
    pub fn mode(&self) -> Option<StopModeId> {
        self.is_served().then_some(StopModeId(self.mode.0))
    }

    /// False for a stop that is on no trip, and for a trip's head and tail.
    #[inline]
    pub fn is_served(&self) -> bool {
        self.mode != OptionalMode::NONE
    }

    #[inline]
    pub fn has_mode(&self, mode: StopModeId) -> bool {
        self.mode.0 == mode.0
    }

    #[inline]
    pub fn deadhead_cost(&self) -> Cost {
        self.deadhead.weight().into()
    }

    #[inline]
    pub(super) fn set_mode(&mut self, id: StopModeId, mode: &StopMode) {
        self.mode = OptionalMode(id.0);
        self.entry = mode.entry;
        self.exit = mode.exit;
    }

    #[inline]
    pub(super) fn unroute(&mut self) {
        self.mode = OptionalMode::NONE;
    }
}
