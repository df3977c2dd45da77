//! The bound and the costs of siting, depots with limits, and districts.

use crate::common::geodata::{feature, feature_collection};
use crate::common::json::{array, as_text, number, served, sum};
use crate::common::{EXIT_SUCCESS, Outcome, Workspace, assert_contains, plan_example, set_options};
use serde_json::{Value, json};
use std::collections::BTreeSet;

/// The plow example, with a second depot across the river.
fn town_with_west_depot() -> Workspace {
    Workspace::with_example("plow", "[[depot]]\nname = 'West'\nat = [-89.90037, 44.95432]")
}

fn west_trucks(plan: &Outcome) -> Vec<Value> {
    plan.trucks().into_iter().filter(|truck| truck["depot"] == "West").collect()
}

#[test]
fn siting_gives_its_bound_and_what_closing_each_depot_would_cost() {
    let plan = plan_example("siting", &["siting.candidates=junctions", "siting.open=4"]).success();
    let siting = &plan.summary()["siting"];
    let best_estimate = number(&siting["sets"][0]["estimate_s"]);
    let bound = number(&siting["bound_s"]);
    assert!(bound <= best_estimate && best_estimate < 1.01 * bound, "{siting}");
    for closing in array(&siting["closing"]) {
        assert!(number(&closing["extra_weighted_deadhead_s"]) > 0.0, "{closing}");
    }
}

#[test]
fn siting_passes_over_a_site_that_costs_too_much() {
    let plan = plan_example("siting", &["depot.West yard.cost=50000"]).success();
    assert_contains(&plan.stdout, &["Depots: Town garage, Hill yard."]);
}

#[test]
fn a_depot_sends_no_more_trucks_than_it_holds() {
    let workspace = town_with_west_depot();
    let unlimited = workspace.plan("p.toml", &["truck.plow.count=6"]).success();
    assert!(west_trucks(&unlimited).len() > 1);
    let limited = workspace.plan("p.toml", &["truck.plow.count=6", "depot.West.max_trucks=1"]).success();
    assert_eq!(west_trucks(&limited).len(), 1);
}

#[test]
fn depots_that_hold_one_truck_each_all_send_theirs() {
    let limits =
        ["depot.Town garage.max_trucks=1", "depot.West yard.max_trucks=1", "depot.Hill yard.max_trucks=1"];
    // The example opens two of the three.
    assert_eq!(plan_example("siting", &limits).success().routes().len(), 2);
}

#[test]
fn a_depot_keeps_to_its_stock() {
    let workspace = town_with_west_depot();
    let spread_with = |stocks: &[&str]| {
        let spreading = ["operation.kind=spread", "operation.rate=100 kg/lane-km", "truck.plow.count=4"];
        workspace.plan("p.toml", &[&spreading, stocks].concat())
    };
    let unlimited = spread_with(&[]).success();
    assert!(sum(&west_trucks(&unlimited), "load_kg") > 700.0);

    let limited = spread_with(&["depot.West.stock=400 kg"]).success();
    assert!(sum(&west_trucks(&limited), "load_kg") <= 400.0);

    let too_little = spread_with(&["depot.West.stock=400 kg", "depot.Town garage.stock=400 kg"]);
    too_little.assert_shortfall(&["more than its stock"]);
}

#[test]
fn balanced_sectors_give_each_depot_its_share_of_the_work() {
    let overrides = ["operation.objective=distance", "sectors.balance=10%"];
    let plan = town_with_west_depot().plan("p.toml", &overrides).success();
    let west_share = sum(&west_trucks(&plan), "duration_s") / plan.total("shift_working_s");
    assert!((0.44..0.56).contains(&west_share), "{west_share}");
}

#[test]
fn a_length_limit_that_binds_nothing_leaves_the_sectors_in_balance() {
    let workspace = Workspace::with_example("siting", "");
    let limits = ["sectors.balance=2%", "operation.max_route_length=1000 km"];
    for objective in ["operation.objective=distance", "operation.objective=trucks"] {
        for seed in ["1", "4", "5"] {
            let arguments = ["run", "p.toml", "--iterations", "300", "--seed", seed, "--export", "geojson"];
            let plan = workspace.run_with(&arguments, &set_options(&[&limits[..], &[objective]].concat()));
            assert_eq!(plan.code, EXIT_SUCCESS, "{objective}, seed {seed}: {}", plan.stderr);
        }
    }
}

#[test]
fn a_length_limit_that_binds_nothing_leaves_the_trucks_in_balance() {
    let workspace = Workspace::with_example("plow", "");
    let limits = ["operation.shift=35 min", "operation.balance=10 s", "operation.max_route_length=1000 km"];
    for seed in ["2", "4"] {
        let arguments = ["run", "p.toml", "--iterations", "2000", "--seed", seed, "--export", "geojson"];
        workspace.run_with(&arguments, &set_options(&limits)).success();
    }
}

#[test]
fn districts_are_kept_from_polygons() {
    const BORDER_LATITUDE: f64 = 44.9535;
    let district = |name: &str, south: f64, north: f64| {
        let ring = [[-90.0, south], [-89.8, south], [-89.8, north], [-90.0, north], [-90.0, south]];
        feature(json!({ "name": name }), "Polygon", json!([ring]))
    };
    // The southern district has the name of a depot, which gives it to that depot.
    let districts = [district("West", 44.9, BORDER_LATITUDE), district("North", BORDER_LATITUDE, 45.0)];
    let workspace = town_with_west_depot();
    workspace.write("halves.geojson", feature_collection(districts));
    let plan =
        workspace.plan("p.toml", &["sectors.districts=halves.geojson", "truck.plow.count=4"]).success();

    // A leg across the border lies in neither, and may go to any truck.
    let latitudes =
        |leg: &Value| Vec::from_iter(array(&leg["coordinates"]).iter().map(|point| number(&point[1])));
    let lies_south = |leg: &Value| latitudes(leg).iter().all(|&latitude| latitude < BORDER_LATITUDE);
    let lies_north = |leg: &Value| latitudes(leg).iter().all(|&latitude| latitude >= BORDER_LATITUDE);
    for (truck, route) in plan.trucks().iter().zip(plan.routes()) {
        let serves_south = served(&route).iter().any(lies_south);
        let serves_north = served(&route).iter().any(lies_north);
        assert_ne!(serves_south, serves_north, "{truck}");
        if serves_south {
            assert_eq!(truck["depot"], "West", "{truck}");
        }
    }
}

#[test]
fn districts_are_kept_from_a_field() {
    let workspace = town_with_west_depot();
    let plan = workspace.plan("p.toml", &["sectors.districts=highway", "truck.plow.count=5"]).success();
    for route in plan.routes() {
        // The example's classes follow `highway` too.
        let classes: BTreeSet<_> = served(&route).iter().map(|leg| as_text(&leg["class"])).collect();
        assert_eq!(classes.len(), 1);
    }
    workspace.plan("p.toml", &["sectors.districts=higway"]).assert_refused(&["did you mean `highway`"]);
}

#[test]
fn too_few_trucks_for_the_districts_go_to_the_highest_class() {
    let main_service = |plan: &Outcome| number(&plan.summary()["classes"][0]["service_m"]);
    let plan = plan_example("plow", &["sectors.districts=highway"]);
    plan.assert_says(&["a truck keeps to one district"]);
    assert_eq!(main_service(&plan), main_service(&plan_example("plow", &[])));
}
