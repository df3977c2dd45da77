//! Solves a published benchmark file with the search that plans real maps.

use crate::config::choices::Method;
use crate::error::{Error, Result};
use crate::plan::{Observer, SearchOptions};
use crate::problem::Problem;
use crate::problem::instance::{Instance, Traversal};
use crate::problem::relaxation::Relaxation;
use crate::rules::Cost;
use crate::solver::{Route, SolveOptions, bound};
use crate::text;
use crate::units::Seconds;
use serde::Serialize;
use std::path::Path;
use std::time::Instant;

/// What `plowline solve` prints. Costs are in the file's own units.
#[derive(Serialize)]
pub struct BenchmarkResult {
    cost: i64,
    lower_bound: i64,
    optimal: bool,
    seconds: Seconds,
    routes: Vec<Vec<Traversal>>,
}

pub fn solve(path: &Path, search: &SearchOptions, observer: Observer) -> Result<BenchmarkResult> {
    let started = Instant::now();
    let instance = Instance::parse(path, &text::read_small(path)?)?;
    let (problem, traversals) = instance.problem(path)?;
    search.check_method(&problem).map_err(|refusal| {
        Error::in_file(path, refusal.to_string())
            .cure("a benchmark file takes augment-merge, postman-split, grasp-annealing or exact")
    })?;
    let relaxed_bound = relaxed_bound(&problem, search);
    let output = search.solve(&problem, SolveOptions::default(), started, observer);

    let routes: Vec<_> = output.routes.iter().map(|route| traversals_of(route, &traversals)).collect();
    let cost = instance
        .walk(&routes)
        .map_err(|fault| Error::internal(format!("the routes failed their own check: {fault}")))?;
    let lower_bound = output.proof.map_or(relaxed_bound, |[proved, _]| proved).0;
    Ok(BenchmarkResult {
        cost,
        lower_bound,
        optimal: cost == lower_bound,
        seconds: Seconds(started.elapsed().as_secs_f64()),
        routes,
    })
}

/// The service, and the least deadhead. The exact method bounds the deadhead by itself.
fn relaxed_bound(problem: &Problem, search: &SearchOptions) -> Cost {
    let relaxation =
        if search.method == Some(Method::Exact) { None } else { Relaxation::of_problem(problem) };
    let deadhead =
        relaxation.map_or(Cost::ZERO, |relaxation| bound::least_deadhead(&relaxation, search.bound_budget()));
    problem.least_cost() + deadhead
}

/// A route in the file's own terms. `by_link` has the traversal that each link stands for.
fn traversals_of(route: &Route, by_link: &[Traversal]) -> Vec<Traversal> {
    let steps = route.trips.iter().flat_map(|trip| &trip.steps);
    steps.map(|step| Traversal { serve: step.task.is_some(), ..by_link[step.link.index()] }).collect()
}
