//! The weight of a path, with a second weight that breaks ties.

use super::Weight;

/// A weight, and a second measure taken along the same path, such as the time of the shortest
/// drive. The weight decides which path is shorter, and the secondary weight breaks ties.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(Rust, packed(4))]
pub struct PathWeight(u64);

impl PathWeight {
    pub const ZERO: Self = Self(0);
    pub const NONE: Self = Self(u64::MAX);

    #[inline]
    pub fn new(weight: Weight, secondary: Weight) -> Self {
        Self(u64::from(weight) << 32 | u64::from(secondary))
    }

    #[inline]
    pub fn weight(self) -> Weight {
        (self.0 >> 32) as Weight
    }

    #[inline]
    pub fn secondary(self) -> Weight {
        self.0 as Weight
    }

    #[inline]
    pub fn plus(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}
