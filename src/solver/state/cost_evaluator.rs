//! What a route costs the search. Broken limits are priced, not forbidden, so that the search
//! can pass through them.

use crate::rules::{Cost, Load};

/// No penalty exceeds this, so sums of them cannot overflow.
const DEAREST: f64 = 1e15;

#[derive(Clone, Copy, Debug)]
pub struct CostEvaluator {
    pub trip_cost: Cost,
    /// The price of one unit of load beyond a truck's capacity.
    pub overload_rate: f64,
}

/// A penalty as a price.
#[inline]
pub fn capped(penalty: f64) -> Cost {
    Cost(penalty.min(DEAREST) as i64)
}

impl CostEvaluator {
    #[inline]
    pub fn overload_price(&self, load: Load, capacity: Load) -> Cost {
        capped(load.over(capacity).0 as f64 * self.overload_rate)
    }

    /// The whole price of a route with this many stops.
    #[inline]
    pub fn trip_price(&self, stops: u32, cost: Cost, load: Load, capacity: Load) -> Cost {
        if stops == 0 {
            return Cost::ZERO;
        }
        cost + self.trip_cost + self.overload_price(load, capacity)
    }
}
