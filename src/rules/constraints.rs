//! The operating rules in the search's own integers.

use super::measures::{Centimetres, Millis};

/// How many groups of classes the rules can tell apart.
pub const RANKS: usize = 8;

#[derive(Clone, Debug, PartialEq)]
pub struct Constraints {
    pub shift: Millis,
    pub trip_time: Millis,

    pub trip_length: Option<Centimetres>,
    pub balance: Option<Millis>,
    /// By rank.
    pub deadlines: [Millis; RANKS],
    pub cycles: [Millis; RANKS],
    /// By rank: a bit for each rank that a truck finishes first.
    pub after: [u8; RANKS],
    /// How much a truck may serve out of that order.
    pub upgrade_decimetres: u32,
    pub one_rank_a_trip: bool,
    pub serve_first: bool,
    pub compact: bool,
    /// Whether some tasks are bound to a depot.
    pub districts: bool,
    /// Whether some yard has a limit on trucks, on stock, or on its share of the work.
    pub quotas: bool,
    /// How far above the even share a yard's work may be, as a part of that share.
    pub sector_balance: Option<f64>,
    /// Whether some trucks are known by name, and whether some of those are on the road.
    pub named: bool,
    pub underway: bool,
    /// How many decimetres may leave their former teams. `None` where no task has one.
    pub max_reassigned: Option<i64>,
}

impl Default for Constraints {
    fn default() -> Self {
        Self {
            shift: Millis::NEVER,
            trip_time: Millis::NEVER,
            trip_length: None,
            balance: None,
            deadlines: [Millis::NEVER; RANKS],
            cycles: [Millis::NEVER; RANKS],
            after: [0; RANKS],
            upgrade_decimetres: 0,
            one_rank_a_trip: false,
            serve_first: false,
            compact: false,
            districts: false,
            quotas: false,
            sector_balance: None,
            named: false,
            underway: false,
            max_reassigned: None,
        }
    }
}

impl Constraints {
    #[inline]
    pub fn has_cycles(&self) -> bool {
        self.cycles != [Millis::NEVER; RANKS]
    }

    pub fn has_deadlines(&self) -> bool {
        self.deadlines != [Millis::NEVER; RANKS]
    }

    /// Whether it matters how much of each rank a trip serves, and in what order.
    #[inline]
    pub fn orders_ranks(&self) -> bool {
        self.one_rank_a_trip || self.after != [0; RANKS]
    }
}
