//! The part of a solution that is being searched, in a form that prices a move in constant time.
//!
//! A [`stop_table::StopTable`] holds what never changes during one search, and
//! [`linked_trips::LinkedTrips`] holds the trips that the moves edit.
//!
//! The search minimises a *price*: the cost of driving, plus a penalty for each broken rule. On a
//! plain problem each trip has a price of its own, from [`cost_evaluator`]. With side constraints
//! each team's route has one as well, from [`penalty_manager`], which [`cost_cache`] keeps up to date.

mod cost_cache;
pub mod cost_evaluator;
mod evaluation;
mod insertion_price;
pub mod journal;
pub mod linked_trips;
pub mod penalty_manager;
pub mod stop;
pub mod stop_table;
