//! The operating rules: what a plan must keep.

pub mod constraints;
pub mod measures;
pub mod operation;
pub mod segment;
pub mod site;
