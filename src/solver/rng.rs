//! The one source of randomness in the search.

use rand::{Rng as _, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A seeded generator. Parallel jobs get theirs by [`Rng::split`] before they start, so no
/// solution depends on which thread ran what.
pub struct Rng(Xoshiro256PlusPlus);

impl Rng {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// A new generator, seeded from this one.
    pub fn split(&mut self) -> Self {
        Self::new(self.0.next_u64())
    }

    /// A number from 0 up to but not including `limit`, or 0 if `limit` is 0.
    #[inline]
    pub fn below(&mut self, limit: usize) -> usize {
        (((self.0.next_u64() >> 32) * limit as u64) >> 32) as usize
    }

    /// Like [`Rng::below`], but from the product of two uniform fractions, so small numbers are likelier.
    #[inline]
    pub fn below_favouring_small(&mut self, limit: usize) -> usize {
        let word = self.0.next_u64();
        let product = ((word >> 32) * (word & 0xffff_ffff)) >> 32;
        ((product * limit as u64) >> 32) as usize
    }

    /// True with a chance of one in `odds`.
    #[inline]
    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    /// A number above 0 and up to 1, so that its logarithm is finite.
    #[inline]
    pub fn fraction(&mut self) -> f64 {
        ((self.0.next_u64() >> 11) + 1) as f64 / (1u64 << 53) as f64
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        rand::seq::SliceRandom::shuffle(items, &mut self.0);
    }
}
