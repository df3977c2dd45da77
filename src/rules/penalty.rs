//! How far a solution is from keeping the rules.
//!
//! Time, distance and load cannot be added to each other. Each is first converted to penalty
//! points, and every rate of exchange is in this file.

use super::{Centimetres, Load, Millis};
use derive_more::{Add, AddAssign, Sub, Sum};

/// Fetching a gram of material from another depot takes about half a millisecond.
const POINTS_PER_GRAM: f64 = 0.5;

/// Penalty points. One point weighs as much as being one millisecond late.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Add, AddAssign, Sub, Sum)]
pub struct Penalty(i64);

impl Penalty {
    pub const ZERO: Self = Self(0);

    #[inline]
    pub fn lateness(late: Millis) -> Self {
        Self(late.0)
    }

    /// A truck at 36 km/h covers a centimetre in a millisecond.
    #[inline]
    pub fn excess_distance(excess: Centimetres) -> Self {
        Self(excess.0)
    }

    #[inline]
    pub fn excess_load(excess: Load) -> Self {
        Self((excess.0 as f64 * POINTS_PER_GRAM).ceil() as i64)
    }

    /// A point for each decimetre that is served by the wrong truck, on the wrong trip or too early.
    #[inline]
    pub fn misplaced_service(decimetres: i64) -> Self {
        Self(decimetres.max(0))
    }

    /// A point for each truck or trip that should not be there.
    #[inline]
    pub fn count(count: usize) -> Self {
        Self(count as i64)
    }

    #[inline]
    pub fn points(self) -> f64 {
        self.0 as f64
    }
}

/// The penalties of a trip, a route or a solution. Lower is better, and `placement` decides first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Add, AddAssign, Sub, Sum)]
pub struct Violations {
    /// For service or trucks in a place where they may not be. The search accepts no move that adds to this.
    pub placement: Penalty,
    /// For going over a limit on time, distance or stock. The search may pass through such solutions.
    pub limits: Penalty,
}

impl Violations {
    pub const NONE: Self = Self { placement: Penalty::ZERO, limits: Penalty::ZERO };

    #[inline]
    pub fn of_limit(limits: Penalty) -> Self {
        Self { limits, ..Self::NONE }
    }

    #[inline]
    pub fn of_placement(placement: Penalty) -> Self {
        Self { placement, ..Self::NONE }
    }

    /// The violation of a limit on time, which is none if `time` is within it.
    #[inline]
    pub fn of_time(time: Millis, limit: Millis) -> Self {
        Self::of_limit(Penalty::lateness(time.over(limit)))
    }
}
