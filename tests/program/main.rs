//! The whole program, run as a user runs it, on files that each test builds.
//! One binary holds them all, since each would otherwise link PROJ anew.

mod check;
mod common;
mod compat;
mod corrections;
mod damage;
mod depots;
mod exports;
mod fleets;
mod folder;
mod formats;
mod init;
mod manual;
mod messages;
mod methods;
mod osm_input;
mod osm_tags;
mod pins;
mod planning;
mod replan;
mod rules;
mod shapefile_input;
mod solve;
mod study;
mod support;
mod topology;
#[path = "../../fixtures/town.rs"]
mod town;
