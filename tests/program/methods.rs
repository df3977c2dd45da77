//! The published methods, and the bound on every plan.

use crate::support::{Desk, Ran, project_file};
use serde_json::Value;

fn run(example: &str, more: &[&str]) -> Ran {
    let pipeline = project_file(&format!("pipelines/{example}.toml"));
    Desk::new().run(&[&["run", &pipeline, "--iterations", "1500", "--export", "geojson"], more].concat())
}

#[test]
fn the_example_of_omers_thesis_is_proved_to_cost_73() {
    let rows = |links: &[(u32, u32, u32)]| {
        links
            .iter()
            .map(|(a, b, length)| format!("( {a}, {b}) cost {length} demand {length}\n"))
            .collect::<String>()
    };
    let edges = rows(&[
        (1, 2, 2),
        (1, 8, 2),
        (1, 9, 3),
        (2, 3, 3),
        (3, 5, 3),
        (4, 6, 5),
        (4, 7, 4),
        (5, 9, 6),
        (7, 8, 7),
    ]);
    let arcs = rows(&[(3, 4, 2), (3, 9, 6), (5, 6, 4), (6, 5, 4)]);
    let desk = Desk::with(
        "nine.txt",
        format!("CAPACITY : 18\nDEPOT : 1\nLIST_REQ_EDGES :\n{edges}LIST_REQ_ARCS :\n{arcs}"),
    );
    let answer: Value = serde_json::from_str(
        &desk.run(&["solve", "nine.txt", "--method", "exact", "--iterations", "300"]).ok().stdout,
    )
    .unwrap();
    assert_eq!(
        (&answer["cost"], &answer["lower_bound"], &answer["optimal"]),
        (&73.into(), &73.into(), &true.into())
    );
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
        let free = ["--set", "operation.territories=free"];
        let (baseline, default) =
            (run(example, &[&free[..], &["--method", method]].concat()).ok(), run(example, &free).ok());
        let [own, best] = [&baseline, &default].map(|ran| ran.summary()["bound"]["plan"].as_f64().unwrap());
        let floor = default.summary()["bound"]["value"].as_f64().unwrap();
        assert!(0.0 < floor && floor <= best && best <= own, "{method}: {floor}, {best}, {own}");
        assert!(baseline.text("pipeline.toml").contains(method));
    }
}

#[test]
fn a_method_names_each_rule_that_it_cannot_honour() {
    run("deadlines", &["--method", "alns"]).refused(&[
        "`alns` cannot honour",
        "`deadline`",
        "`capacity`",
        "territories=free",
    ]);
    run("echelon", &["--method", "class-by-class", "--set", "operation.territories=free"])
        .refused(&["cannot honour `echelon`\n"]);
    run("plow", &["--method", "tabu"]).refused(&["grasp-annealing"]);
}

#[test]
fn the_bound_is_in_the_terminal_and_the_report() {
    let ran = run("salt", &["--export", "report"]).ok();
    let bound = &ran.summary()["bound"];
    assert_eq!(bound["measure"], "distance_m");
    assert!(bound["value"].as_f64() > Some(1.1 * ran.total("service_m")), "{bound}");
    assert!(
        [&ran.stdout, &ran.text("report.html")].iter().all(|text| text.contains("% above the best possible"))
    );
}
