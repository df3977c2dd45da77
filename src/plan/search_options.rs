//! The seed, the limits and the method of a search, and the solver's budgets that follow from them.

use super::{Observer, Stage};
use crate::config::choices::Method;
use crate::config::keys;
use crate::config::quantity::Quantity;
use crate::problem::Problem;
use crate::rules::{Cost, Rule};
use crate::solver::bound::BoundBudget;
use crate::solver::{self, Budget, SolveOptions, SolverOutput, Thresholds};
use crate::units::Seconds;
use std::time::{Duration, Instant};

/// Filling in the deadhead after the search takes about this long for each task.
const TRACING_PER_TASK: Duration = Duration::from_micros(5);
/// The share of a time limit that the lower bound may take.
const BOUND_SHARE: f64 = 0.06;
/// The most rounds for the lower bound when time ends it too.
const BOUND_ROUNDS_WITH_DEADLINE: usize = 500;
/// The rounds for the lower bound when its result must not depend on the clock.
const BOUND_ROUNDS_WITHOUT_DEADLINE: usize = 12;

/// With neither limit, the search picks a budget that suits the size.
#[derive(Clone, Debug, Default)]
pub struct SearchOptions {
    pub seed: Option<u64>,
    pub time_limit: Option<Quantity<Seconds>>,
    pub iterations: Option<u64>,
    /// A published method, in place of the default search.
    pub method: Option<Method>,
    pub thresholds: Thresholds,
}

/// A published method was asked to solve a problem with rules that it does not know.
#[derive(Debug, thiserror::Error)]
#[error("the method `{}` cannot honour {}", .method.name(), .objections.join(", "))]
pub struct UnsupportedRules {
    method: Method,
    /// As the pipeline file names them. Compact territories come first.
    objections: Vec<&'static str>,
    has_compact_territories: bool,
}

impl UnsupportedRules {
    /// What a user with a pipeline file can do about it.
    pub(super) fn cure(&self) -> String {
        let hint = if self.has_compact_territories {
            "; `--set operation.territories=free` lifts the first"
        } else {
            ""
        };
        format!("change the pipeline, or leave out --method{hint}")
    }
}

impl SearchOptions {
    /// These options, with the config's `[search]` filling in what they leave open. The table is
    /// changed to match, so that pipeline.toml records what was run. Either limit replaces both of the table's.
    pub fn merged_into(&self, table: &mut keys::Search) -> Self {
        table.method = self.method.or(table.method);
        table.seed = self.seed.unwrap_or(table.seed);
        if self.time_limit.is_some() || self.iterations.is_some() {
            table.time_limit = self.time_limit.clone();
            table.iterations = self.iterations;
        }
        Self {
            seed: Some(table.seed),
            time_limit: table.time_limit.clone(),
            iterations: table.iterations,
            method: table.method,
            thresholds: self.thresholds,
        }
    }

    pub fn seconds(&self) -> Option<Seconds> {
        self.time_limit.as_ref().map(|limit| limit.value)
    }

    /// The time limit, if it alone ends the search.
    pub(super) fn sole_time_limit(&self) -> Option<Seconds> {
        if self.iterations.is_none() { self.seconds() } else { None }
    }

    /// A share of each limit. With no limit, it is a share of the iterations that suit so many tasks.
    pub fn scaled(&self, time_share: f64, iteration_share: f64, tasks: usize) -> Self {
        let iterations = match (self.iterations, &self.time_limit) {
            (None, None) => Some(solver::suitable_iterations(tasks)),
            (iterations, _) => iterations,
        };
        Self {
            time_limit: self.seconds().map(|limit| Quantity::seconds(limit.0 * time_share)),
            iterations: iterations.map(|all| (all as f64 * iteration_share) as u64),
            ..self.clone()
        }
    }

    pub fn check_method(&self, problem: &Problem) -> Result<(), UnsupportedRules> {
        let Some(method) = self.method else { return Ok(()) };
        let objections = solver::objections(method, problem);
        if objections.is_empty() {
            return Ok(());
        }
        Err(UnsupportedRules {
            method,
            objections,
            has_compact_territories: problem.constraints.has(Rule::Compact),
        })
    }

    /// Runs the search, with the time counted from `started`.
    pub fn solve(
        &self,
        problem: &Problem,
        options: SolveOptions,
        started: Instant,
        observer: Observer,
    ) -> SolverOutput {
        self.with_budget(problem, started, observer, |budget| {
            solver::solve(problem, budget, SolveOptions { method: self.method, ..options })
        })
    }

    /// Hands `work` the solver's budget, with the time counted from `started`.
    pub(super) fn with_budget<T>(
        &self,
        problem: &Problem,
        started: Instant,
        observer: Observer,
        work: impl FnOnce(&Budget) -> T,
    ) -> T {
        let tracing = TRACING_PER_TASK * problem.tasks.len() as u32;
        let deadline = |limit: Seconds| started + Duration::from_secs_f64(limit.0).saturating_sub(tracing);
        observer.report(Stage::Routing { done: 0.0 });
        work(&Budget {
            seed: self.seed.unwrap_or_default(),
            deadline: self.seconds().map(deadline),
            iterations: self.iterations,
            thresholds: self.thresholds,
            stop: observer.stop,
            on_progress: &|done| observer.report(Stage::Routing { done }),
        })
    }

    /// How hard to try for a lower bound, from now on.
    pub fn bound_budget(&self) -> BoundBudget {
        let deadline = self
            .sole_time_limit()
            .map(|limit| Instant::now() + Duration::from_secs_f64(BOUND_SHARE * limit.0));
        BoundBudget {
            deadline,
            rounds: if deadline.is_some() {
                BOUND_ROUNDS_WITH_DEADLINE
            } else {
                BOUND_ROUNDS_WITHOUT_DEADLINE
            },
            is_exact: false,
            enough: Cost(i64::MAX),
            thresholds: self.thresholds,
        }
    }
}
