//! Decides which depots open.
//!
//! The choice is a p-median problem on the drive from a depot to the work and back. [`demand`] turns
//! the network into its clients, and [`depot_sets`] turns its best solutions into sets of depots to route.

mod bound;
pub mod demand;
pub mod depot_sets;
pub mod depots;
mod p_median;
pub mod report;
mod table;
