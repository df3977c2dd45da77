//! The operating rules: what a plan must keep.

pub mod constraints;
pub mod operation;
pub mod segment;
