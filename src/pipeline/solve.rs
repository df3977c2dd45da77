//! Solves a published benchmark file with the search that plans real maps.

use super::{Observer, SearchOptions};
use crate::config::choices::Method;
use crate::error::{Error, Result};
use crate::problem::instance::{Instance, Traversal};
use crate::problem::relaxation::Relaxation;
use crate::rules::Cost;
use crate::solver::{SolveOptions, bound};
use crate::text;
use crate::units::Seconds;
use serde::Serialize;
use std::path::Path;
use std::time::Instant;

#[derive(Serialize)]
pub struct BenchmarkResult {
    pub cost: i64,
    pub lower_bound: i64,
    pub optimal: bool,
    pub seconds: Seconds,
    pub routes: Vec<Vec<Traversal>>,
}

pub fn solve(path: &Path, limits: &SearchOptions, observer: &Observer) -> Result<BenchmarkResult> {
    let started = Instant::now();
    let instance = Instance::parse(path, &text::read_small(path)?)?;
    let (problem, traversals) = instance.problem(path)?;
    if let Some(refusal) = limits.refusal(&problem) {
        return Err(Error::in_file(path, refusal.lines().next().unwrap_or_default())
            .cure("a benchmark file takes augment-merge, postman-split, grasp-annealing or exact"));
    }
    let relaxation = Relaxation::of_problem(&problem).filter(|_| limits.method != Some(Method::Exact));
    let floor = problem.least_cost()
        + relaxation.map_or(Cost::ZERO, |relaxation| bound::least_deadhead(&relaxation, limits.care()));
    let solution = limits.route(&problem, SolveOptions::default(), started, observer);
    let routes = solution.routes.into_iter().map(|route| {
        route
            .trips
            .iter()
            .flat_map(|trip| &trip.steps)
            .map(|step| Traversal { serve: step.task.is_some(), ..traversals[step.link.index()] })
            .collect()
    });
    let routes: Vec<Vec<_>> = routes.collect();
    let cost = instance
        .walk(&routes)
        .map_err(|fault| Error::internal(format!("the routes failed their own check: {fault}")))?;
    let lower_bound = solution.proof.map_or(floor, |[proved, _]| proved).0;
    Ok(BenchmarkResult {
        cost,
        lower_bound,
        optimal: cost == lower_bound,
        seconds: Seconds(started.elapsed().as_secs_f64()),
        routes,
    })
}
