//! The output folder: its summary, its writer and its reader.

pub mod folder;
pub mod prior_plan;
pub mod read;
pub mod summary;
