//! The weight of a path, with a second weight that breaks ties.

use super::Weight;

/// A weight, and a second measure taken along the same path, such as the time of the shortest
/// drive. The weight decides which path is shorter, and the secondary weight breaks ties.
///
/// The weight is the high half of one word and the secondary weight the low half, so that one
/// instruction adds or compares both. The word is aligned to four bytes, so that a pair of it and
/// a vertex needs no padding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(Rust, packed(4))]
pub struct PathWeight(u64);

impl PathWeight {
    pub const ZERO: Self = Self(0);
    /// The weight of a path that does not exist. It is greater than any other.
    pub const NONE: Self = Self(u64::MAX);

    #[inline]
    pub fn new(weight: Weight, secondary: Weight) -> Self {
        Self(u64::from(weight) << Weight::BITS | u64::from(secondary))
    }

    #[inline]
    pub fn weight(self) -> Weight {
        (self.0 >> Weight::BITS) as Weight
    }

    #[inline]
    pub fn secondary(self) -> Weight {
        self.0 as Weight
    }

    /// The weight of one path followed by the other. The sum saturates at [`Self::NONE`].
    #[inline]
    pub fn plus(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}
