//! Tests of the whole solver, and what the tests of its parts share.
//!
//! In a debug build, every move that a search makes here is also checked against a full re-pricing.

mod benchmarks;
mod brute_force;
mod random_rules;
mod small_networks;
mod thresholds;

use super::bound::BoundBudget;
use super::{Budget, Route, Thresholds};
use crate::network::Network;
use crate::plan::Plan;
use crate::problem::Problem;
use crate::problem::commitments::Commitments;
use crate::problem::roads::{self, RoadProblem};
use crate::rules::{Cost, Rules, Site};
use std::sync::atomic::AtomicBool;

/// A budget of so many iterations, with a fixed seed and the default thresholds.
pub fn budget(iterations: u64) -> Budget<'static> {
    static NEVER_STOPPED: AtomicBool = AtomicBool::new(false);
    Budget {
        seed: 1,
        deadline: None,
        iterations: Some(iterations),
        thresholds: Thresholds::default(),
        stop: &NEVER_STOPPED,
        on_progress: &|_| {},
    }
}

/// A budget of so many rounds of cuts, with no limit on time.
fn bound_budget(rounds: usize) -> BoundBudget {
    BoundBudget {
        deadline: None,
        rounds,
        is_exact: false,
        enough: Cost(i64::MAX),
        thresholds: Thresholds::default(),
    }
}

/// A problem on a road network, with all that it takes to verify its solutions.
pub struct RoadCase {
    network: Network,
    rules: Rules,
    sites: Vec<Site>,
    roads: RoadProblem,
}

impl RoadCase {
    fn new(network: Network, rules: Rules, sites: Vec<Site>) -> Self {
        let roads = roads::build(&network, &rules, &sites, &Commitments::default(), false);
        Self { network, rules, sites, roads }
    }

    /// One of the example pipelines on the fixture town, with these `--set` overrides.
    pub fn example(name: &str, sets: &[&str]) -> Self {
        let planned = crate::testing::example(name, sets);
        Self::new(planned.built.network, planned.rules, planned.plan.sites)
    }

    pub fn problem(&self) -> &Problem {
        &self.roads.problem
    }

    fn plan(&self, routes: &[Route]) -> Plan {
        let Self { network, rules, sites, roads } = self;
        Plan::empty(sites.clone()).with_routes(network, rules, roads, &Commitments::default(), routes)
    }
}
