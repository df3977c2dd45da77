//! A lower bound by cutting planes, for small networks.
//!
//! The program has a variable for the deadhead on each link, and rows that balance each vertex. It is
//! solved again and again, each time with more of the cuts that its last solution violated. An exact
//! budget then goes on in the same way with whole numbers.

use super::BoundBudget;
use super::cuts::{Cut, CutSearch, MIN_VIOLATION};
use crate::problem::relaxation::Relaxation;
use crate::rules::Cost;
use crate::solver::rng::Rng;
use microlp::{ComparisonOp, OptimizationDirection, Problem, Solution, SolveOptions, SolveOutcome, Variable};
use std::collections::BTreeSet;
use std::time::Instant;

/// A round makes so many tabu searches for cuts, and goes on to the next number if they find none.
const SEARCHES: &[usize] = &[24, 96];
/// The same under an exact budget.
const EXACT_SEARCHES: &[usize] = &[24, 96, 384, 1536];
const MAX_CUTS_PER_LINEAR_ROUND: usize = 300;
const MAX_CUTS_PER_INTEGER_ROUND: usize = 30;
/// When the cuts are thinned out, those with at least this many crossings to spare are dropped.
const SLACK_TO_DROP: f64 = 0.5;
/// With no time limit, an integer program gets this many nodes of branch and bound.
const MAX_NODES: u64 = 3000;
/// How far off microlp's answers may be, both as a share and in units of cost.
const TOLERANCE: f64 = 1e-6;

/// If microlp fails or runs out of time, the bound is the best that it had proved until then.
pub fn bound(relaxation: &Relaxation, budget: &BoundBudget) -> Cost {
    let mut planes =
        CuttingPlanes { relaxation, budget, cuts: Vec::new(), best: Cost::ZERO, rng: Rng::new(0) };
    planes.run_linear_rounds();
    if budget.is_exact {
        planes.run_integer_rounds();
    }
    planes.best
}

struct CuttingPlanes<'a> {
    relaxation: &'a Relaxation,
    budget: &'a BoundBudget,
    cuts: Vec<Cut>,
    /// The highest bound so far.
    best: Cost,
    rng: Rng,
}

impl<'a> CuttingPlanes<'a> {
    /// Returns `None` if it stops before its last round, for whatever reason.
    fn run_linear_rounds(&mut self) -> Option<()> {
        let (mut program, mut solution) = self.solve_linear()?;
        let mut max_cuts = 2 * self.relaxation.graph.vertex_count();
        for _ in 0..self.budget.rounds {
            self.raise_to(solution.objective());
            let violated = self.violated_cuts(&program, &solution);
            if violated.is_empty() || self.best >= self.budget.enough {
                return None;
            }
            for cut in violated.into_iter().take(MAX_CUTS_PER_LINEAR_ROUND) {
                // Adding one cut often satisfies similar ones too.
                if program.slack(&cut, &solution) < -MIN_VIOLATION && !self.budget.is_over() {
                    let terms = program.crossings(&cut);
                    let outcome = solution.add_constraint(terms, ComparisonOp::Ge, cut.required_crossings);
                    solution = optimum(outcome.ok()?)?;
                    self.raise_to(solution.objective());
                    self.cuts.push(cut);
                }
            }
            // Cuts that have gone slack only slow microlp down.
            if self.cuts.len() > max_cuts {
                self.cuts.retain(|cut| program.slack(cut, &solution) < SLACK_TO_DROP);
                (program, solution) = self.solve_linear()?;
                max_cuts = max_cuts.max(2 * self.cuts.len());
            }
        }
        Some(())
    }

    fn solve_linear(&self) -> Option<(Program<'a>, Solution)> {
        let program = Program::new(self.relaxation, &self.cuts, Domain::Real);
        let solution = optimum(program.solve(self.budget)?)?;
        Some((program, solution))
    }

    fn run_integer_rounds(&mut self) {
        for _ in 0..self.budget.rounds {
            if self.budget.is_over() || self.best >= self.budget.enough {
                return;
            }
            let program = Program::new(self.relaxation, &self.cuts, Domain::Integer);
            let Some(outcome) = program.solve(self.budget) else { return };
            let proved_so_far = outcome.stats().best_bound;
            let Some(solution) = optimum(outcome) else {
                if let Some(bound) = proved_so_far {
                    self.raise_to(bound);
                }
                return;
            };
            self.raise_to(solution.objective());
            let violated = self.violated_cuts(&program, &solution);
            if violated.is_empty() {
                return;
            }
            self.cuts.extend(violated.into_iter().take(MAX_CUTS_PER_INTEGER_ROUND));
        }
    }

    /// The deadhead of every solution is a whole number, so a bound may be rounded up.
    fn raise_to(&mut self, bound: f64) {
        let rounded = Cost((bound * (1.0 - TOLERANCE) - TOLERANCE).ceil() as i64);
        self.best = self.best.max(rounded);
    }

    /// Searches ever harder until it finds some cuts. The most violated come first.
    fn violated_cuts(&mut self, program: &Program, solution: &Solution) -> Vec<Cut> {
        let deadhead = program.deadhead_by_link(solution);
        for &searches in if self.budget.is_exact { EXACT_SEARCHES } else { SEARCHES } {
            if self.budget.is_over() {
                break;
            }
            let cuts =
                CutSearch::new(self.relaxation, &deadhead).violated_cuts(&self.cuts, searches, &mut self.rng);
            if !cuts.is_empty() {
                return cuts;
            }
        }
        Vec::new()
    }
}

fn optimum(outcome: SolveOutcome) -> Option<Solution> {
    if outcome.is_optimal() { outcome.into_solution().ok() } else { None }
}

#[derive(Clone, Copy)]
enum Domain {
    Real,
    Integer,
}

struct Program<'a> {
    relaxation: &'a Relaxation,
    problem: Problem,
    /// By link: the variable for its deadhead. Of several links that are interchangeable, only the
    /// first has one.
    variables: Vec<Option<Variable>>,
}

impl<'a> Program<'a> {
    fn new(relaxation: &'a Relaxation, cuts: &[Cut], domain: Domain) -> Self {
        // In an undirected problem a link and its opposite are interchangeable, and balance needs no rows.
        let is_undirected =
            relaxation.passes.iter().all(|pass| pass.either) && relaxation.graph.is_symmetric();
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let mut seen = BTreeSet::new();
        let mut variables = Vec::new();
        for link in relaxation.graph.links() {
            let mut ends = [link.tail, link.head];
            if is_undirected {
                ends.sort_unstable();
            }
            let is_first = seen.insert((ends, link.weight));
            variables.push(is_first.then(|| match domain {
                Domain::Real => problem.add_var(link.weight.into(), (0.0, f64::INFINITY)),
                Domain::Integer => problem.add_integer_var(link.weight.into(), (0, i32::MAX)),
            }));
        }
        let mut program = Self { relaxation, problem, variables };
        if !is_undirected {
            program.add_balance_rows();
        }
        for cut in cuts {
            program.problem.add_constraint(program.crossings(cut), ComparisonOp::Ge, cut.required_crossings);
        }
        program
    }

    /// Each variable for deadhead, with the tail and the head of its link.
    fn links(&self) -> impl Iterator<Item = ([usize; 2], Variable)> {
        let links = self.relaxation.graph.links().iter().zip(&self.variables);
        links.filter_map(|(link, &variable)| Some(([link.tail.index(), link.head.index()], variable?)))
    }

    /// Each vertex is left as often as it is entered.
    fn add_balance_rows(&mut self) {
        let vertex_count = self.relaxation.graph.vertex_count();
        let mut flows: Vec<_> = self.links().collect();
        // By vertex: how many more one-way passes enter it than leave it.
        let mut surplus = vec![0.0; vertex_count];
        for pass in &self.relaxation.passes {
            let [from, to] = pass.ends.map(|end| end.index());
            if pass.either {
                // The variable is 1 if the pass runs forward, and -1 if it runs backward.
                flows.push(([from, to], self.problem.add_var(0.0, (-1.0, 1.0))));
            } else {
                surplus[from] -= 1.0;
                surplus[to] += 1.0;
            }
        }
        let mut net_outflows = vec![Vec::new(); vertex_count];
        for ([from, to], variable) in flows {
            if from != to {
                net_outflows[from].push((variable, 1.0));
                net_outflows[to].push((variable, -1.0));
            }
        }
        for (terms, surplus) in net_outflows.into_iter().zip(surplus) {
            if !terms.is_empty() {
                self.problem.add_constraint(terms, ComparisonOp::Eq, surplus);
            }
        }
    }

    /// The terms that add up the deadhead across a cut's border.
    fn crossings(&self, cut: &Cut) -> Vec<(Variable, f64)> {
        let crossing = self.links().filter(|&([tail, head], _)| cut.is_inside[tail] != cut.is_inside[head]);
        crossing.map(|(_, variable)| (variable, 1.0)).collect()
    }

    /// How many crossings a solution has to spare. Below zero, it violates the cut.
    fn slack(&self, cut: &Cut, solution: &Solution) -> f64 {
        let crossings: f64 =
            self.crossings(cut).iter().map(|&(variable, _)| solution.var_value(variable)).sum();
        crossings - cut.required_crossings
    }

    fn deadhead_by_link(&self, solution: &Solution) -> Vec<f64> {
        let value_of = |variable| solution.var_value(variable);
        self.variables.iter().map(|variable| variable.map_or(0.0, value_of)).collect()
    }

    fn solve(&self, budget: &BoundBudget) -> Option<SolveOutcome> {
        let mut options = SolveOptions::default();
        match budget.deadline {
            Some(deadline) => options.time_limit = Some(deadline.saturating_duration_since(Instant::now())),
            None => options.node_limit = Some(MAX_NODES),
        }
        self.problem.solve_with(options).ok()
    }
}
