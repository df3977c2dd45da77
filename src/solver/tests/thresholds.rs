//! Lowers each of the [`Thresholds`], so that the methods for large problems run on the fixture town.
//!
//! Every search here is checked by the verifier. Each test also shows that its method was used: by
//! what the method leaves behind, or by a result that differs when nothing else does. That is proof,
//! since a search with a count of iterations is deterministic.

use super::{RoadCase, bound_budget, budget};
use crate::graph::UNREACHABLE;
use crate::plan::verify;
use crate::problem::relaxation::Relaxation;
use crate::rules::{Cost, Metric};
use crate::solver::bound::{BoundBudget, least_deadhead};
use crate::solver::distance_oracle::DistanceOracle;
use crate::solver::model::Model;
use crate::solver::moves::trip_packing::TripPacker;
use crate::solver::strategy::{Construction, FleetMinimisation};
use crate::solver::{Budget, Route, SolveOptions, Thresholds, construct, routes, solve};
use std::sync::Mutex;

const ITERATIONS: u64 = 400;
/// Compact territories are the default, and are a side constraint.
const FREE_TERRITORIES: &str = "operation.territories=free";
/// Most roads then get one pass, in either direction.
const SINGLE_PASSES: [&str; 3] =
    ["class.main.lanes_per_pass=4", "class.local.lanes_per_pass=2", "class.collector.lanes_per_pass=2"];

/// What one search gave.
struct Run {
    routes: Vec<Route>,
    free_routes: Option<Vec<Route>>,
    /// The share of the budget that was spent after each round.
    progress: Vec<f64>,
}

impl RoadCase {
    fn model(&self, thresholds: Thresholds) -> Model<'_> {
        Model::new(self.problem(), &Budget { thresholds, ..budget(ITERATIONS) })
    }

    #[track_caller]
    fn assert_complete_and_legal(&self, routes: &[Route]) {
        let violations = verify(&self.network, &self.rules, &self.plan(routes));
        assert!(violations.is_empty(), "{violations:?}");
    }

    /// The first solution, which must pass the verifier.
    #[track_caller]
    fn construct(&self, thresholds: Thresholds) -> Vec<Route> {
        let model = self.model(thresholds);
        let routes = routes::routes(&model, &construct::build(&model, &budget(ITERATIONS)));
        self.assert_complete_and_legal(&routes);
        routes
    }

    /// A whole search, whose routes must pass the verifier.
    #[track_caller]
    fn search(&self, thresholds: Thresholds) -> Run {
        let progress = Mutex::new(Vec::new());
        let on_progress = &|done| progress.lock().unwrap().push(done);
        let budget = Budget { thresholds, on_progress, ..budget(ITERATIONS) };
        let output = solve(self.problem(), &budget, SolveOptions::default());
        self.assert_complete_and_legal(&output.routes);
        Run {
            routes: output.routes,
            free_routes: output.free_routes,
            progress: progress.into_inner().unwrap(),
        }
    }
}

fn usual() -> Thresholds {
    Thresholds::default()
}

/// A salting problem with capacity as its only rule, and some ten tasks a trip.
fn short_trips() -> RoadCase {
    RoadCase::example("salt", &[FREE_TERRITORIES, "truck.pickup.capacity=0.2 ton"])
}

#[test]
fn capacity_alone_is_constructed_route_first() {
    let town = short_trips();
    assert_eq!(town.model(usual()).strategy.construction, Construction::RouteFirst);
    town.construct(usual());
}

#[test]
fn side_constraints_are_constructed_cluster_first() {
    let town = RoadCase::example("deadlines", &[]);
    assert_eq!(town.model(usual()).strategy.construction, Construction::ClusterFirst);
    town.construct(usual());
}

#[test]
fn many_single_passes_are_cut_from_a_giant_tour() {
    let town = RoadCase::example("plow", &SINGLE_PASSES);
    let lowered = Thresholds { giant_tour_tasks: 10, ..usual() };
    assert!(!town.model(usual()).strategy.follows_giant_tour);
    assert!(town.model(lowered).strategy.follows_giant_tour);
    assert!(town.construct(lowered) != town.construct(usual()));
    town.search(lowered);
}

#[test]
fn roads_with_a_pass_each_way_get_no_giant_tour_at_any_size() {
    let town = RoadCase::example("plow", &[]);
    assert!(!town.model(Thresholds { giant_tour_tasks: 0, ..usual() }).strategy.follows_giant_tour);
}

#[test]
fn hub_labels_give_the_distances_and_the_routes_of_a_table() {
    let lowered = Thresholds { distance_table_work: 0, ..usual() };
    let with_one_weight = short_trips();
    let with_two_weights = RoadCase::example("deadlines", &[]);
    assert_eq!(with_one_weight.problem().metric, Metric::CostOnly);
    assert_eq!(with_two_weights.problem().metric, Metric::WithDuration);

    for town in [with_one_weight, with_two_weights] {
        let table = town.model(usual());
        let labels = town.model(lowered);
        assert!(matches!(table.distances[0], DistanceOracle::Table(_)));
        assert!(matches!(labels.distances[0], DistanceOracle::HubLabels(_)));
        for from in &table.modes {
            for to in &table.modes {
                assert_eq!(labels.deadhead(from.exit, to.entry, 0), table.deadhead(from.exit, to.entry, 0));
            }
        }
        assert!(town.search(lowered).routes == town.search(usual()).routes);
    }
}

#[test]
fn landmarks_come_with_hub_labels_and_bound_each_deadhead_closely_from_below() {
    let town = RoadCase::example("plow", &[]);
    let model = town.model(Thresholds { distance_table_work: 0, ..usual() });
    let mut total_bound = Cost::ZERO;
    let mut total_deadhead = Cost::ZERO;
    for from in &model.modes {
        for to in &model.modes {
            let deadhead = model.deadhead(from.exit, to.entry, 0).cost;
            if deadhead < UNREACHABLE.into() {
                let bound = model.landmarks.lower_bound(from.exit, to.entry);
                assert!(bound <= deadhead, "{bound:?} is above {deadhead:?}");
                total_bound += bound;
                total_deadhead += deadhead;
            }
        }
    }
    assert!(2 * total_bound.0 > total_deadhead.0, "{total_bound:?} of {total_deadhead:?}");
}

#[test]
fn a_budget_for_many_coolings_goes_to_a_population() {
    let town = short_trips();
    let with_population = Thresholds { population_coolings: 0.0, ..usual() };
    let first_round = |thresholds| town.search(thresholds).progress[0];
    // The first round cools two of the four first solutions, so it takes half of their share of the
    // budget. That share is 0.35, or 0.2 for a small problem. A job overruns by up to 16 iterations.
    let overrun = 2.0 * 16.0 / ITERATIONS as f64;
    let is_half_of = |share: f64, spent: f64| share / 2.0 < spent && spent <= share / 2.0 + overrun;
    assert!(first_round(usual()) <= overrun);
    assert!(is_half_of(0.35, first_round(Thresholds { small_problem_tasks: 0, ..with_population })));
    assert!(is_half_of(0.2, first_round(Thresholds { small_problem_tasks: usize::MAX, ..with_population })));
}

#[test]
fn more_tasks_than_one_subproblem_holds_are_improved_a_few_at_a_time() {
    for town in [short_trips(), RoadCase::example("plow", &[])] {
        let lowered = Thresholds { subproblem_tasks: 20, ..usual() };
        assert_eq!(town.model(lowered).strategy.population_coolings, None);
        let routes = town.search(lowered).routes;
        assert!(routes != town.search(usual()).routes);
        assert!(routes != town.construct(lowered));
    }
}

#[test]
fn a_hurried_search_of_a_large_problem_goes_on_from_its_best_solutions() {
    let town = RoadCase::example("plow", &[]);
    let hurried = Thresholds { large_problem_tasks: 10, ..usual() };
    let unhurried = Thresholds { hurried_iterations_per_task: 0.0, ..hurried };
    assert!(town.model(hurried).strategy.is_hurried(ITERATIONS as f64));
    assert!(!town.model(unhurried).strategy.is_hurried(ITERATIONS as f64));
    assert!(town.search(hurried).routes != town.search(unhurried).routes);
}

#[test]
fn the_fleet_of_a_large_problem_is_minimised_by_packing_trips() {
    let sets = [
        "operation.objective=trucks",
        "operation.shift=60 min",
        "operation.max_trips=8",
        "truck.pickup.capacity=0.3 ton",
    ];
    let town = RoadCase::example("salt", &sets);
    let large = Thresholds { large_problem_tasks: 10, hurried_iterations_per_task: 0.0, ..usual() };
    assert_eq!(town.model(usual()).strategy.fleet_minimisation, FleetMinimisation::RouteElimination);
    let model = town.model(large);
    assert_eq!(model.strategy.fleet_minimisation, FleetMinimisation::TripPacking);
    assert!(TripPacker::new(&model, &construct::build(&model, &budget(0))).is_some());

    let packed = town.search(large).routes;
    assert!(packed != town.search(usual()).routes);
    assert!(packed.len() <= town.construct(large).len());
}

#[test]
fn routes_are_eliminated_where_deadlines_forbid_packing_trips() {
    let town = RoadCase::example("deadlines", &[]);
    let large = Thresholds { large_problem_tasks: 10, hurried_iterations_per_task: 0.0, ..usual() };
    assert_eq!(town.model(large).strategy.fleet_minimisation, FleetMinimisation::TripPacking);
    assert!(town.search(large).routes == town.search(usual()).routes);
}

#[test]
fn teams_with_few_tasks_get_a_random_weight_on_their_finish() {
    let town = RoadCase::example("plow", &[]);
    let with_few = |few_tasks_per_team| town.search(Thresholds { few_tasks_per_team, ..usual() }).routes;
    assert!(with_few(town.problem().tasks.len()) != with_few(0));
}

#[test]
fn a_large_problem_spends_less_on_the_comparison_with_free_territories() {
    let town = RoadCase::example("plow", &[]);
    let lowered = Thresholds { full_comparison_tasks: town.problem().tasks.len() / 10, ..usual() };
    let share = town.model(lowered).strategy.comparison_share;
    assert!(share <= town.model(usual()).strategy.comparison_share / 10.0);

    let run = town.search(lowered);
    // The comparison has the last round, which starts where the main search ended.
    assert!(run.progress.ends_with(&[1.0 - share, 1.0]), "{:?}", run.progress);
    town.assert_complete_and_legal(&run.free_routes.unwrap());
}

#[test]
fn a_large_network_gets_a_weaker_lower_bound_with_no_linear_program() {
    let town = RoadCase::example("salt", &[&SINGLE_PASSES[..], &[FREE_TERRITORIES]].concat());
    let relaxation = Relaxation::of_roads(&town.network, &town.rules, &[town.sites[0].node], false);
    let bound = |thresholds| least_deadhead(&relaxation, BoundBudget { thresholds, ..bound_budget(12) });
    let without_program = bound(Thresholds { linear_program_links: 0, ..usual() });
    let with_program = bound(usual());

    let steps =
        town.search(usual()).routes.into_iter().flat_map(|route| route.trips).flat_map(|trip| trip.steps);
    let deadhead = steps.filter(|step| step.task.is_none());
    let deadhead: Cost = deadhead.map(|step| Cost::from(town.problem().graph().link(step.link).weight)).sum();
    let rising = [Cost::ZERO, without_program, with_program, deadhead];
    assert!(rising.is_sorted_by(|a, b| a < b), "{rising:?}");
}
