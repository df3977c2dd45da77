//! The whole program, run as a user runs it, on files that each test builds.
//!
//! A test writes its input to a [`common::Workspace`], runs the program there, and asserts on the
//! [`common::Outcome`]. One binary holds all the tests, since each binary would link PROJ anew.

mod check;
mod common;
mod compat;
mod corrections;
mod crs;
mod damage;
mod depots;
mod exports;
mod fleets;
mod folder;
mod formats;
mod init;
mod library;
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
mod topology;
#[path = "../../fixtures/town.rs"]
mod town;
