//! What one trip costs the search. An overload is priced, not forbidden, so that the search can
//! pass through overloaded solutions.

use crate::rules::{Cost, Load};

/// No penalty exceeds this, so sums of them cannot overflow.
const MAX_PENALTY_PRICE: f64 = 1e15;

#[derive(Clone, Copy, Debug)]
pub struct CostEvaluator {
    /// Paid once by each trip that serves anything.
    pub trip_cost: Cost,
    /// The price of one unit of load beyond a truck's capacity.
    pub overload_rate: f64,
}

impl CostEvaluator {
    #[inline]
    pub fn overload_price(&self, load: Load, capacity: Load) -> Cost {
        capped(load.over(capacity).0 as f64 * self.overload_rate)
    }

    /// The whole price of a trip. One with no stops is not driven, and costs nothing.
    #[inline]
    pub fn trip_price(&self, stop_count: u32, driving: Cost, load: Load, capacity: Load) -> Cost {
        if stop_count == 0 {
            return Cost::ZERO;
        }
        driving + self.trip_cost + self.overload_price(load, capacity)
    }
}

/// Rounds the price of a penalty down to a [`Cost`] that is safe to add up.
#[inline]
pub(super) fn capped(price: f64) -> Cost {
    Cost(price.min(MAX_PENALTY_PRICE) as i64)
}
