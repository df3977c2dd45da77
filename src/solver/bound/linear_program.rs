//! The bound as a linear or integer program over the deadhead on each link, with cuts added as needed.

use super::BoundBudget;
use super::cuts::{Cut, Finder};
use crate::problem::relaxation::Relaxation;
use crate::rules::Cost;
use crate::solver::rng::Rng;
use microlp::{ComparisonOp, OptimizationDirection, Problem, Solution, SolveOptions, SolveOutcome, Variable};
use std::collections::BTreeMap;
use std::time::Instant;

/// So many walks look for cuts in a round, and up to this many times more if they find none.
const WALKS: (usize, usize) = (24, 64);
const CUTS_A_ROUND: usize = 300;
/// With no time limit, a program in whole numbers gets this many nodes.
const NODES: u64 = 3000;
/// The solver's answers may be this far off, as a share.
const TOLERANCE: f64 = 1e-6;

struct Program<'a> {
    relaxation: &'a Relaxation,
    /// By link. Where all is undirected, a link and its opposite share one.
    columns: Vec<Variable>,
    /// By link: whether it is the first of its column.
    leads: Vec<bool>,
    problem: Problem,
}

impl<'a> Program<'a> {
    fn new(relaxation: &'a Relaxation, cuts: &[Cut], is_whole: bool) -> Self {
        let is_undirected =
            relaxation.passes.iter().all(|pass| pass.either) && relaxation.graph.is_symmetric();
        let (mut problem, mut known, mut leads) =
            (Problem::new(OptimizationDirection::Minimize), BTreeMap::new(), Vec::new());
        let columns = relaxation.graph.links().iter().map(|link| {
            let key = if is_undirected {
                (link.tail.min(link.head), link.tail.max(link.head))
            } else {
                (link.tail, link.head)
            };
            leads.push(!known.contains_key(&(key, link.weight)));
            *known.entry((key, link.weight)).or_insert_with(|| match is_whole {
                true => problem.add_integer_var(link.weight.into(), (0, i32::MAX)),
                false => problem.add_var(link.weight.into(), (0.0, f64::INFINITY)),
            })
        });
        let mut program = Self { columns: columns.collect(), relaxation, leads, problem };
        if !is_undirected {
            program.balance();
        }
        for cut in cuts {
            program.problem.add_constraint(program.across(cut), ComparisonOp::Ge, cut.needed);
        }
        program
    }

    fn links(&self) -> impl Iterator<Item = ([usize; 2], Variable)> {
        let links = self
            .relaxation
            .graph
            .links()
            .iter()
            .zip(&self.columns)
            .zip(&self.leads)
            .filter(|(_, leads)| **leads);
        links.map(|((link, &column), _)| ([link.tail.index(), link.head.index()], column))
    }

    fn balance(&mut self) {
        let mut rows = vec![(Vec::new(), 0.0); self.relaxation.graph.vertex_count()];
        let mut flows: Vec<_> = self.links().collect();
        for pass in &self.relaxation.passes {
            let ends = pass.ends.map(|end| end.index());
            flows.extend(pass.either.then(|| (ends, self.problem.add_var(0.0, (-1.0, 1.0)))));
            rows[ends[0]].1 -= f64::from(!pass.either);
            rows[ends[1]].1 += f64::from(!pass.either);
        }
        for ([from, to], column) in flows.into_iter().filter(|([from, to], _)| from != to) {
            rows[from].0.push((column, 1.0));
            rows[to].0.push((column, -1.0));
        }
        rows.into_iter()
            .filter(|row| !row.0.is_empty())
            .for_each(|(terms, surplus)| self.problem.add_constraint(terms, ComparisonOp::Eq, surplus));
    }

    fn across(&self, cut: &Cut) -> Vec<(Variable, f64)> {
        self.links()
            .filter(|([from, to], _)| cut.inside[*from] != cut.inside[*to])
            .map(|(_, column)| (column, 1.0))
            .collect()
    }

    fn slack(&self, cut: &Cut, solution: &Solution) -> f64 {
        self.across(cut).iter().map(|&(column, _)| solution.var_value(column)).sum::<f64>() - cut.needed
    }

    /// Looks harder until it finds some.
    fn broken_cuts(
        &self,
        solution: &Solution,
        known: &[Cut],
        care: &BoundBudget,
        dice: &mut Rng,
    ) -> Vec<Cut> {
        let deadhead: Vec<_> = self
            .columns
            .iter()
            .zip(&self.leads)
            .map(|(&column, &leads)| if leads { solution.var_value(column) } else { 0.0 })
            .collect();
        let efforts = [1, 4, 16, WALKS.1]
            .into_iter()
            .take(if care.is_exact { 4 } else { 2 })
            .take_while(|_| !care.is_over());
        efforts
            .map(|times| {
                Finder::new(self.relaxation, &deadhead).search(known, WALKS.0 * times, CUTS_A_ROUND, dice)
            })
            .find(|cuts| !cuts.is_empty())
            .unwrap_or_default()
    }

    fn solve(&self, care: &BoundBudget) -> Option<SolveOutcome> {
        let mut options = SolveOptions::default();
        options.time_limit = care.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        options.node_limit = care.deadline.is_none().then_some(NODES);
        self.problem.solve_with(options).ok()
    }
}

/// Every plan's deadhead is a whole number.
fn rounded(value: f64) -> Cost {
    Cost((value * (1.0 - TOLERANCE) - TOLERANCE).ceil() as i64)
}

/// If the solver fails, the bound is the last that it gave.
pub fn bound(relaxation: &Relaxation, care: &BoundBudget) -> Cost {
    let (mut best, mut cuts, dice) = (Cost::ZERO, Vec::new(), &mut Rng::new(0));
    _ = relaxed(relaxation, care, &mut cuts, &mut best, dice);
    for _ in (0..care.rounds).take_while(|_| care.is_exact && !care.is_over()) {
        let program = Program::new(relaxation, &cuts, true);
        let Some(outcome) = (best < care.enough).then(|| program.solve(care)).flatten() else { break };
        let Some(solution) = outcome.solution().filter(|_| outcome.is_optimal()) else {
            return best.max(outcome.stats().best_bound.map_or(best, rounded));
        };
        best = best.max(rounded(solution.objective()));
        let broken = program.broken_cuts(solution, &cuts, care, dice);
        if broken.is_empty() {
            break;
        }
        cuts.extend(broken.into_iter().take(CUTS_A_ROUND / 10));
    }
    best
}

fn relaxed(
    relaxation: &Relaxation,
    care: &BoundBudget,
    cuts: &mut Vec<Cut>,
    best: &mut Cost,
    dice: &mut Rng,
) -> Option<()> {
    let solve = |cuts: &[Cut]| {
        let program = Program::new(relaxation, cuts, false);
        program
            .solve(care)
            .filter(SolveOutcome::is_optimal)?
            .into_solution()
            .ok()
            .map(|solution| (program, solution))
    };
    let ((mut program, mut solution), mut tidy_at) = (solve(cuts)?, 2 * relaxation.graph.vertex_count());
    for _ in 0..care.rounds {
        *best = rounded(solution.objective()).max(*best);
        let broken = Some(program.broken_cuts(&solution, cuts, care, dice))
            .filter(|broken| !broken.is_empty() && *best < care.enough)?;
        for cut in broken {
            // One cut often mends its look-alikes too.
            if program.slack(&cut, &solution) < -0.01 && !care.is_over() {
                solution = solution
                    .add_constraint(program.across(&cut), ComparisonOp::Ge, cut.needed)
                    .ok()
                    .filter(SolveOutcome::is_optimal)?
                    .into_solution()
                    .ok()?;
                *best = rounded(solution.objective()).max(*best);
                cuts.push(cut);
            }
        }
        // Cuts that have gone slack only slow the solver down.
        if cuts.len() > tidy_at {
            cuts.retain(|cut| program.slack(cut, &solution) < 0.5);
            ((program, solution), tidy_at) = (solve(cuts)?, tidy_at.max(2 * cuts.len()));
        }
    }
    Some(())
}
