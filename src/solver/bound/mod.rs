//! Lower bounds on the deadhead of any solution.
//!
//! They follow from three facts. Every vertex is left as often as it is entered. The border of every
//! set of vertices is crossed an even number of times. If the set holds no depot, its border is
//! crossed twice for each trip that its work takes.
//!
//! [`dual_ascent`] draws a quick bound from these on a network of any size. [`linear_program`] draws a
//! tighter one on a small network, with the sets that [`cuts`] finds.

mod cuts;
mod dual_ascent;
mod linear_program;

use super::Thresholds;
use crate::problem::relaxation::Relaxation;
use crate::rules::Cost;
use std::time::Instant;

/// How much work may go into a lower bound.
#[derive(Clone, Copy)]
pub struct BoundBudget {
    pub deadline: Option<Instant>,
    /// The most rounds of adding cuts to the linear program.
    pub rounds: usize,
    /// Whether the program is then also solved in whole numbers, for as many rounds again.
    pub is_exact: bool,
    /// The work stops once the bound is this high.
    pub enough: Cost,
    pub thresholds: Thresholds,
}

impl BoundBudget {
    fn is_over(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

/// No solution deadheads less than this. A smaller budget gives a weaker bound, never a wrong one.
pub fn least_deadhead(relaxation: &Relaxation, budget: BoundBudget) -> Cost {
    let quick = dual_ascent::bound(relaxation, &budget);
    let is_too_large = relaxation.graph.links().len() > budget.thresholds.linear_program_links;
    if quick >= budget.enough || is_too_large {
        return quick;
    }
    quick.max(linear_program::bound(relaxation, &budget))
}
