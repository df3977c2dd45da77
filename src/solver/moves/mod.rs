//! The moves of the local search, one to a file.
//!
//! | Move | What it does |
//! |---|---|
//! | [`ruin_recreate`] | removes some tasks, and inserts each at its cheapest position |
//! | `mode_choice` | picks the best direction for each task around such an edit |
//! | `two_opt_star` | swaps the ends of two trips |
//! | `two_opt` | drives part of a trip backwards |
//! | `or_opt` | moves a stretch of stops to another position |
//! | `cross_exchange` | swaps two stretches |
//! | `swap_trips` | swaps two whole trips |
//! | [`trip_packing`] | packs whole trips into fewer routes, between two rounds of annealing |
//!
//! A move is made if it raises the price by no more than an *allowance*, which the annealing draws
//! from its temperature. The moves from 2-opt* to the swap of trips are *exchanges*: they cut trips
//! and join the pieces in another order. Each takes its `cuts`, and a `deadhead_change` that only
//! screens the move before `splice` prices it exactly.
//!
//! To add an exchange:
//! 1. Write a file like `two_opt_star.rs`, whose `attempt` lists the pieces of one or two new trips.
//!    The `Splicer` prices them under every rule, and links them.
//! 2. Draw its cuts in [`sampling::ExchangeSampler::attempt`], and call it from there.
//! 3. Test it in its file on a `testing::Road`.
//!
//! To add a removal, write a file like `string_removal.rs`, which takes stops off their trips through
//! the journal, and call it from [`ruin_recreate::RuinRecreate::attempt`].

mod borders;
mod constrained_splice;
mod cross_exchange;
mod cuts;
mod insertion;
mod mode_choice;
mod or_opt;
pub mod ruin_recreate;
pub mod sampling;
mod segment_removal;
mod splice;
mod string_removal;
mod swap_trips;
#[cfg(test)]
pub(super) mod testing;
pub mod trip_packing;
mod two_opt;
mod two_opt_star;
