//! What a route costs the search. Broken limits are priced, not forbidden, so that the search
//! can pass through them.

use crate::problem::{Cost, Load};

/// No penalty exceeds this, so sums of them cannot overflow.
const DEAREST: f64 = 1e15;

#[derive(Clone, Copy, Debug)]
pub struct Pricing {
    pub route_cost: Cost,
    /// The price of one unit of load beyond a truck's capacity.
    pub overload_rate: f64,
    /// The cost that no route should exceed. A bare maximum would give annealing no slope.
    pub limit: Cost,
    /// The extra price of one unit of cost beyond the limit.
    pub overrun_rate: f64,
}

impl Pricing {
    #[inline]
    pub fn overload(&self, load: Load, capacity: Load) -> Cost {
        Cost((load.over(capacity).0 as f64 * self.overload_rate).min(DEAREST) as i64)
    }

    #[inline]
    pub fn overrun(&self, cost: Cost) -> Cost {
        if cost <= self.limit {
            return Cost::ZERO;
        }
        Cost(((cost - self.limit).0 as f64 * self.overrun_rate).min(DEAREST) as i64)
    }

    /// The whole price of a route with this many stops.
    #[inline]
    pub fn route(&self, stops: u32, cost: Cost, load: Load, capacity: Load) -> Cost {
        if stops == 0 {
            return Cost::ZERO;
        }
        cost + self.route_cost + self.overload(load, capacity) + self.overrun(cost)
    }
}
