//! The part of a solution that is being searched, in a form that prices a move in constant time.

pub mod cost_cache;
pub mod cost_evaluator;
pub mod journal;
pub mod linked_trips;
pub mod penalty_manager;
pub mod stop_table;
