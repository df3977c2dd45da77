//! Lower bounds on the deadhead of any plan.
//!
//! Every vertex is left as often as it is entered. Every set of vertices is crossed an even number
//! of times and, if it holds no depot, twice for each trip that its work takes.

mod cuts;
mod dual_ascent;
mod linear_program;

use super::Thresholds;
use crate::problem::relaxation::Relaxation;
use crate::rules::Cost;
use std::time::Instant;

/// How hard to try.
#[derive(Clone, Copy)]
pub struct BoundBudget {
    pub deadline: Option<Instant>,
    /// Rounds of adding cuts.
    pub rounds: usize,
    /// Whether the program is then solved in whole numbers.
    pub is_exact: bool,
    /// A bound this high needs no improving.
    pub enough: Cost,
    pub thresholds: Thresholds,
}

impl BoundBudget {
    fn is_over(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

pub fn least_deadhead(relaxation: &Relaxation, care: BoundBudget) -> Cost {
    let quick = dual_ascent::bound(relaxation, &care);
    if quick >= care.enough || relaxation.graph.links().len() > care.thresholds.linear_program_links {
        return quick;
    }
    quick.max(linear_program::bound(relaxation, &care))
}
