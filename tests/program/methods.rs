//! The published methods, and the lower bound on every plan.

use crate::common::json::number;
use crate::common::{Outcome, Workspace, assert_contains, example_path};

/// The published methods know nothing of compact territories.
const FREE_TERRITORIES: [&str; 2] = ["--set", "operation.territories=free"];

fn run_example(example: &str, options: &[&str]) -> Outcome {
    let arguments = ["run", &example_path(example), "--iterations", "1500", "--export", "geojson"];
    Workspace::new().run_with(&arguments, options)
}

fn run_method(example: &str, method: &str) -> Outcome {
    run_example(example, &[FREE_TERRITORIES, ["--method", method]].concat())
}

#[test]
fn the_example_of_omers_thesis_is_proved_to_cost_73() {
    let instance = "\
        CAPACITY : 18\n\
        DEPOT : 1\n\
        LIST_REQ_EDGES :\n\
        ( 1, 2) cost 2 demand 2\n\
        ( 1, 8) cost 2 demand 2\n\
        ( 1, 9) cost 3 demand 3\n\
        ( 2, 3) cost 3 demand 3\n\
        ( 3, 5) cost 3 demand 3\n\
        ( 4, 6) cost 5 demand 5\n\
        ( 4, 7) cost 4 demand 4\n\
        ( 5, 9) cost 6 demand 6\n\
        ( 7, 8) cost 7 demand 7\n\
        LIST_REQ_ARCS :\n\
        ( 3, 4) cost 2 demand 2\n\
        ( 3, 9) cost 6 demand 6\n\
        ( 5, 6) cost 4 demand 4\n\
        ( 6, 5) cost 4 demand 4\n";
    let arguments = ["solve", "nine.txt", "--method", "exact", "--iterations", "300"];
    let solution = Workspace::with_file("nine.txt", instance).run(&arguments).success().stdout_json();
    assert_eq!(solution["cost"], 73);
    assert_eq!(solution["lower_bound"], 73);
    assert_eq!(solution["optimal"], true);
}

#[test]
fn each_method_plans_its_papers_problem_and_the_default_search_is_no_worse() {
    for (method, example) in [
        ("augment-merge", "deadlines"),
        ("postman-split", "cycles"),
        ("grasp-annealing", "salt"),
        ("exact", "salt"),
        ("class-by-class", "priorities"),
        ("cluster-first", "priorities"),
        ("alns", "echelon"),
    ] {
        let baseline = run_method(example, method).success();
        let default = run_example(example, &FREE_TERRITORIES).success();
        let baseline_cost = number(&baseline.summary()["bound"]["plan"]);
        let default_cost = number(&default.summary()["bound"]["plan"]);
        let lower_bound = number(&default.summary()["bound"]["value"]);
        assert!(lower_bound > 0.0, "{method}");
        assert!(lower_bound <= default_cost, "{method}: {lower_bound} against {default_cost}");
        assert!(default_cost <= baseline_cost, "{method}: {default_cost} against {baseline_cost}");
        assert_contains(&baseline.read("pipeline.toml"), &[method]);
    }
}

#[test]
fn a_method_names_each_rule_that_it_cannot_honour() {
    let several_rules = run_example("deadlines", &["--method", "alns"]);
    several_rules.assert_refused(&["`alns` cannot honour", "`deadline`", "`capacity`", "territories=free"]);
    // The line break shows that no other rule is named.
    run_method("echelon", "class-by-class").assert_refused(&["cannot honour `echelon`\n"]);
}

#[test]
fn an_unknown_method_is_answered_with_the_known_ones() {
    run_example("plow", &["--method", "tabu"]).assert_refused(&["grasp-annealing"]);
}

#[test]
fn the_bound_is_in_the_terminal_and_the_report() {
    let plan = run_example("salt", &["--export", "report"]).success();
    let bound = &plan.summary()["bound"];
    assert_eq!(bound["measure"], "distance_m");
    // The service alone would be a trivial bound.
    assert!(number(&bound["value"]) > 1.1 * plan.total("service_m"), "{bound}");
    assert_contains(&plan.stdout, &["% above the best possible"]);
    assert_contains(&plan.read("report.html"), &["% above the best possible"]);
}

#[test]
fn a_methods_plan_is_replanned_and_checked_by_the_default_search() {
    for (method, example) in
        [("augment-merge", "deadlines"), ("grasp-annealing", "salt"), ("alns", "echelon")]
    {
        let workspace = Workspace::new();
        let brief = ["--iterations", "200", "--export", "geojson"];
        let arguments = ["run", &example_path(example), "--method", method, "--out", "plan"];
        workspace.run_with(&arguments, &[&brief[..], &FREE_TERRITORIES].concat()).success();

        // The plan's own pipeline names the method.
        let replan = ["replan", "plan/pipeline.toml", "plan", "--at", "10min"];
        let check = ["check", "plan/pipeline.toml", "plan/trucks", "--as", "owners"];
        for arguments in [&replan[..], &check] {
            let outcome = workspace.run_with(arguments, &brief).success();
            outcome.assert_says(&[method, "the default search is used"]);
            assert!(!outcome.read("pipeline.toml").contains(method), "{method} {arguments:?}");
        }
    }
}
