//! The search, the baselines and the lower bounds on benchmark instances whose optimum is known.

use super::brute_force::optimal_cost;
use super::{bound_budget, budget};
use crate::config::choices::Method;
use crate::problem::Problem;
use crate::problem::instance::{Instance, Traversal};
use crate::problem::relaxation::Relaxation;
use crate::rules::Cost;
use crate::solver::bound::{BoundBudget, least_deadhead};
use crate::solver::{Route, SolveOptions, SolverOutput, solve};
use crate::testing::seeded;
use proptest::prelude::*;
use std::path::Path;

/// The nodes of a random instance.
const NODES: usize = 6;

#[derive(Debug)]
struct Benchmark {
    instance: Instance,
}

impl Benchmark {
    /// `links` are lines of a benchmark file. The depot is node 0.
    fn new(capacity: u32, links: &str) -> Self {
        let text = format!("CAPACITY : {capacity}\nDEPOT : 0\n{links}");
        Self { instance: Instance::parse(Path::new("test"), &text).unwrap() }
    }

    /// The problem, and what each of its links is in the instance.
    fn problem(&self) -> (Problem, Vec<Traversal>) {
        self.instance.problem(Path::new("test")).unwrap()
    }

    fn solve(&self, method: Option<Method>, iterations: u64) -> SolverOutput {
        let (problem, _) = self.problem();
        solve(&problem, &budget(iterations), SolveOptions { method, ..SolveOptions::default() })
    }

    /// The cost by the instance's own checker, which must also find the routes complete and legal.
    fn checked_cost(&self, output: &SolverOutput) -> i64 {
        let (_, traversals) = self.problem();
        let traversals_of = |route: &Route| {
            let steps = route.trips.iter().flat_map(|trip| &trip.steps);
            steps
                .map(|step| Traversal { serve: step.task.is_some(), ..traversals[step.link.index()] })
                .collect()
        };
        self.instance.walk(&output.routes.iter().map(traversals_of).collect::<Vec<_>>()).unwrap()
    }
}

/// A square grid of required edges that cost 10 each. It is undirected, so the moves that reverse a
/// stretch apply.
fn grid(side: usize, capacity: u32) -> Benchmark {
    let edge = |from: usize, to: usize| format!("( {from}, {to}) cost 10 demand 1\n");
    let mut edges = String::new();
    for node in 0..side * side {
        if node % side + 1 < side {
            edges += &edge(node, node + 1);
        }
        if node / side + 1 < side {
            edges += &edge(node, node + side);
        }
    }
    Benchmark::new(capacity, &edges)
}

#[test]
fn one_truck_drives_the_postman_tour_of_a_grid() {
    let grid = grid(6, 1000);
    // There are 60 edges. Each of the 4 sides has 4 nodes of odd degree, which 2 more edges pair up.
    assert_eq!(grid.checked_cost(&grid.solve(None, 400)), (60 + 4 * 2) * 10);
}

#[test]
fn a_solution_too_large_for_one_subproblem_is_improved_and_stays_complete() {
    let grid = grid(48, 700);
    assert!(grid.checked_cost(&grid.solve(None, 1500)) < grid.checked_cost(&grid.solve(None, 0)));
}

prop_compose! {
    /// The lines of a benchmark file for one link.
    fn random_link(may_be_one_way: bool)(
        from in 0..NODES,
        to in 0..NODES,
        cost in 1..30u32,
        demand in prop::option::weighted(0.7, 0..6u32),
        is_one_way in any::<bool>(),
    ) -> String {
        let heading = if may_be_one_way && is_one_way { "LIST_ARCS" } else { "LIST_EDGES" };
        let demand = demand.map_or_else(String::new, |demand| format!("demand {demand}"));
        format!("{heading} :\n( {from}, {to}) cost {cost} {demand}\n")
    }
}

prop_compose! {
    /// A few random links, and a ring of edges that keeps every node within reach.
    fn random_benchmark()(is_mixed in any::<bool>())(
        links in prop::collection::vec(random_link(is_mixed), 1..8),
        capacity in 5..14u32,
    ) -> Benchmark {
        let ring: String = (0..NODES).map(|node| format!("( {node}, {}) cost 20\n", (node + 1) % NODES)).collect();
        Benchmark::new(capacity, &format!("{}LIST_EDGES :\n{ring}", links.concat()))
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn no_lower_bound_is_above_the_optimum(benchmark in random_benchmark()) {
        let optimum = Cost(optimal_cost(&benchmark.instance, NODES));
        let (problem, _) = benchmark.problem();
        let relaxation = Relaxation::of_problem(&problem).unwrap();
        for budget in [bound_budget(0), bound_budget(50), BoundBudget { is_exact: true, ..bound_budget(50) }] {
            prop_assert!(problem.least_cost() + least_deadhead(&relaxation, budget) <= optimum);
        }
    }

    #[test]
    fn the_exact_method_finds_and_proves_the_optimum(benchmark in random_benchmark()) {
        let optimum = optimal_cost(&benchmark.instance, NODES);
        // With no work there is nothing to prove.
        prop_assume!(!benchmark.problem().0.tasks.is_empty());
        // With no iterations, the search cannot find the optimum for it.
        let output = benchmark.solve(Some(Method::Exact), 0);
        prop_assert_eq!(benchmark.checked_cost(&output), optimum);
        prop_assert_eq!(output.proof, Some([Cost(optimum); 2]));
    }

    #[test]
    fn the_baselines_give_legal_routes_that_do_not_beat_the_optimum(benchmark in random_benchmark()) {
        let optimum = optimal_cost(&benchmark.instance, NODES);
        for method in [Method::GraspAnnealing, Method::AugmentMerge, Method::PostmanSplit] {
            prop_assert!(benchmark.checked_cost(&benchmark.solve(Some(method), 20)) >= optimum);
        }
    }
}
