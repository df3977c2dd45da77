//! The moves of the local search.

pub mod borders;
pub mod constrained_splice;
pub mod exchange;
pub mod mode_choice;
pub mod ruin_recreate;
pub mod splice;
pub mod trip_packing;
