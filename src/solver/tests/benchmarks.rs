//! Holds the bounds and the methods against brute force, on tiny benchmark instances.

use crate::solver::bound::{BoundBudget, least_deadhead};
use super::best_split;
use crate::solver::{Budget, SolveOptions, solve};
use crate::config::choices::Method;
use crate::problem::instance::{Instance, Traversal};
use crate::problem::relaxation::Relaxation;
use crate::rules::Cost;
use crate::testing::seeded;
use proptest::prelude::*;
use std::path::Path;

const NODES: usize = 6;

/// The least cost of each set of required links, by relaxing every way to drive one more link.
fn best_cost(instance: &Instance) -> f64 {
    let required: Vec<_> = instance.links.iter().filter_map(|link| link.demand).collect();
    let mut costs = vec![[f64::INFINITY; NODES]; 1 << required.len()];
    costs[0][0] = 0.0;
    for (set, _) in (0..costs.len()).flat_map(|set| (0..NODES).map(move |round| (set, round))) {
        let mut bit = 0;
        for link in &instance.links {
            for (from, to) in link.directions() {
                let cost = costs[set][from as usize] + f64::from(link.drive_cost);
                [set, set | usize::from(link.demand.is_some()) << bit]
                    .into_iter()
                    .for_each(|own| costs[own][to as usize] = costs[own][to as usize].min(cost));
            }
            bit += usize::from(link.demand.is_some());
        }
    }
    let load = |set: usize| {
        (0..required.len()).filter(|bit| set >> bit & 1 == 1).map(|bit| required[bit]).sum::<u32>()
    };
    let trips: Vec<_> = (0..costs.len())
        .map(|set| if load(set) <= instance.capacity { costs[set][0] } else { f64::INFINITY })
        .collect();
    best_split(&trips, required.len(), |a, b| a + b)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn no_bound_is_above_the_best_cost_and_the_exact_method_finds_it(
        links in prop::collection::vec((0..NODES, 0..NODES, 1..30u32, prop::option::weighted(0.7, 0..6u32), any::<bool>()), 1..8),
        (is_mixed, capacity) in (any::<bool>(), 5..14u32),
    ) {
        let ring = (0..NODES).map(|node| (node, (node + 1) % NODES, 20, None, false));
        let rows = links.into_iter().chain(ring).map(|(a, b, cost, demand, one_way)| {
            let demand = demand.map_or_else(String::new, |demand| format!("demand {demand}"));
            format!("{} :\n( {a}, {b}) cost {cost} {demand}\n", if is_mixed && one_way { "LIST_ARCS" } else { "LIST_EDGES" })
        });
        let instance = Instance::parse(Path::new(""), &format!("CAPACITY : {capacity}\nDEPOT : 0\n{}", rows.collect::<String>())).unwrap();
        let ((problem, driven), best) = (instance.problem(Path::new("")).unwrap(), best_cost(&instance) as i64);
        for (rounds, is_exact) in [(0, false), (50, false), (50, true)] {
            let care = BoundBudget { deadline: None, rounds, is_exact, enough: Cost(i64::MAX), thresholds: Default::default() };
            prop_assert!((problem.least_cost() + least_deadhead(&Relaxation::of_problem(&problem).unwrap(), care)).0 <= best);
        }
        for method in [Method::Exact, Method::GraspAnnealing, Method::AugmentMerge, Method::PostmanSplit] {
            // With next to no search, the exact method must find the best plan itself.
            let budget = Budget { seed: 0, deadline: None, iterations: Some(u64::from(method != Method::Exact) * 20), thresholds: Default::default(), stop: &Default::default(), on_progress: &|_| {} };
            let solution = solve(&problem, &budget, SolveOptions { method: Some(method), ..SolveOptions::default() });
            let steps = solution.routes.iter().map(|route| route.trips[0].steps.iter().map(|step| Traversal { serve: step.task.is_some(), ..driven[step.link.index()] }).collect());
            let cost = instance.walk(&steps.collect::<Vec<_>>()).unwrap();
            prop_assert!(cost >= best);
            prop_assert!(solution.proof.is_none_or(|proof| proof == [Cost(best); 2]), "{:?} and {best}", solution.proof);
        }
    }
}
