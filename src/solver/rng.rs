//! The one source of chance in the search.

use rand::{Rng as _, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A seeded generator. Parallel jobs get theirs by [`Rng::split`] before they start, so no
/// plan depends on which thread ran what.
pub struct Rng(Xoshiro256PlusPlus);

impl Rng {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn split(&mut self) -> Self {
        Self::new(self.0.next_u64())
    }

    /// A number from 0 up to but not including `bound`; 0 if `bound` is 0.
    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        (((self.0.next_u64() >> 32) * bound as u64) >> 32) as usize
    }

    /// Like [`Rng::below`], with small numbers likelier.
    #[inline]
    pub fn below_favouring_small(&mut self, bound: usize) -> usize {
        let word = self.0.next_u64();
        let product = ((word >> 32) * (word & 0xffff_ffff)) >> 32;
        ((product * bound as u64) >> 32) as usize
    }

    #[inline]
    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    /// A number above 0 and up to 1.
    #[inline]
    pub fn fraction(&mut self) -> f64 {
        ((self.0.next_u64() >> 11) + 1) as f64 / (1u64 << 53) as f64
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        rand::seq::SliceRandom::shuffle(items, &mut self.0);
    }
}
