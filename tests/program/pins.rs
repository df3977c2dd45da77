//! Edits, pins, and runs that start from a prior plan.

use crate::common::json::{arc_of, array, as_text, index, number, select, served, truck_of};
use crate::common::{EXAMPLES, Outcome, PlannedTown, Workspace, assert_contains};
use serde_json::{Value, json};
use std::collections::BTreeSet;

/// The trucks that serve the legs with this value in this field, sorted and each once.
fn trucks_serving(plan: &Outcome, field: &str, value: &Value) -> Vec<String> {
    let legs = served(&plan.legs());
    let trucks = legs.iter().filter(|leg| leg[field] == *value).map(|leg| as_text(&leg["truck"]));
    Vec::from_iter(BTreeSet::from_iter(trucks))
}

fn trucks_serving_street(plan: &Outcome, street: &str) -> Vec<String> {
    trucks_serving(plan, "name", &street.into())
}

/// The trucks that serve the line of a leg from another plan.
fn trucks_serving_leg(plan: &Outcome, leg: &Value) -> Vec<String> {
    trucks_serving(plan, "coordinates", &leg["coordinates"])
}

/// A leg on which a truck serves a local road. Its arc needs one pass, so no other truck serves it.
fn local_leg(town: &PlannedTown, truck: &str) -> Value {
    let arcs = town.plan.arcs();
    let is_single_local_pass = |leg: &Value| leg["class"] == "local" && arc_of(leg, &arcs)["passes"] == 1;
    served(&town.plan.route(truck)).into_iter().find(is_single_local_pass).unwrap()
}

/// The index of a leg in its truck's layer. `seq` counts from 1.
fn row_of(leg: &Value) -> usize {
    index(&leg["seq"]) - 1
}

/// Overwrites a leg's `truck` in the shapefile's table, where it is the first field.
fn reassign_in_shapefile(town: &PlannedTown, leg: &Value, new_truck: &str) {
    const HEADER_LENGTH_OFFSET: usize = 8;
    const ROW_LENGTH_OFFSET: usize = 10;
    const FIELD_WIDTH: usize = 24;
    let file = format!("plan/trucks/{}.dbf", as_text(&leg["truck"]));
    let mut table = town.workspace.read_bytes(&file);
    let read_length = |offset: usize| usize::from(u16::from_le_bytes([table[offset], table[offset + 1]]));
    let row_start = read_length(HEADER_LENGTH_OFFSET) + read_length(ROW_LENGTH_OFFSET) * row_of(leg);
    // A row starts with the mark of deletion.
    let cell_start = row_start + 1;
    table[cell_start..][..FIELD_WIDTH].copy_from_slice(format!("{new_truck:FIELD_WIDTH$}").as_bytes());
    town.workspace.write(&file, table);
}

fn reassign_in_geopackage(town: &PlannedTown, leg: &Value, new_truck: &str) {
    let database = rusqlite::Connection::open(town.workspace.path("plan/plan.gpkg")).unwrap();
    let parameters = (new_truck, leg["truck"].as_str(), leg["seq"].as_i64());
    database.execute("UPDATE routes SET truck = ?1 WHERE truck = ?2 AND seq = ?3", parameters).unwrap();
}

fn reassign_in_geojson(town: &PlannedTown, leg: &Value, new_truck: &str) {
    town.edit_route(&as_text(&leg["truck"]), |legs| legs[row_of(leg)]["truck"] = new_truck.into());
}

#[test]
fn a_road_reassigned_in_a_layer_stays_with_its_new_truck() {
    let town = PlannedTown::new("plow");
    let workspace = &town.workspace;
    let [from_1, from_2, from_3] = ["plow-1", "plow-2", "plow-3"].map(|truck| local_leg(&town, truck));
    // Each edit is in another format, and names the truck in another manner.
    reassign_in_shapefile(&town, &from_1, "plow-2");
    reassign_in_geopackage(&town, &from_2, "3");
    reassign_in_geojson(&town, &from_3, "Plow 1");
    let edited_table = workspace.read_bytes("plan/trucks/plow-1.dbf");

    // The second run finds no edits, but the pins that the first made of them.
    for seed in ["1", "2"] {
        let rerun = town.run("run", &["--out", "plan", "--seed", seed]).success();
        assert_eq!(trucks_serving_leg(&rerun, &from_1), ["plow-2"]);
        assert_eq!(trucks_serving_leg(&rerun, &from_2), ["plow-3"]);
        assert_eq!(trucks_serving_leg(&rerun, &from_3), ["plow-1"]);
        let summary = rerun.summary();
        let pins_with_cost =
            array(&summary["pins"]).iter().filter(|pin| pin["cost"]["deadhead_m"].is_number());
        assert_eq!(pins_with_cost.count(), 3);
    }

    // The edited shapefile was put aside whole, and only once.
    assert_eq!(workspace.read_bytes("plan/edited/1/trucks/plow-1.dbf"), edited_table);
    assert!(workspace.has("plan/edited/1/trucks/plow-1.shp"));
    assert!(!workspace.has("plan/edited/2"));

    let copy = workspace.run(&["run", "plan/pipeline.toml", "--out", "copy"]).success();
    assert_eq!(trucks_serving_leg(&copy, &from_1), ["plow-2"]);

    let fresh = town.run("run", &["--out", "plan", "--fresh"]).success();
    assert_eq!(fresh.summary()["pins"], json!([]));
}

/// A town whose plan has stored one edit as a pin, and the leg that went to `plow-2`.
fn town_with_a_stored_pin() -> (PlannedTown, Value) {
    let town = PlannedTown::new("plow");
    let leg = local_leg(&town, "plow-1");
    reassign_in_geojson(&town, &leg, "plow-2");
    town.run("run", &["--out", "plan"]).success();
    (town, leg)
}

#[test]
fn pins_that_a_plan_does_not_keep_are_put_aside_and_can_be_copied_back() {
    let (town, leg) = town_with_a_stored_pin();
    let workspace = &town.workspace;
    town.run("run", &["--out", "other"]).success();
    for (backup, command, arguments) in [
        (2, "run", &["--fresh"][..]),
        (4, "run", &["--method", "alns", "--set", "operation.territories=free"]),
        (6, "check", &["other"]),
        (8, "run", &["--from", "other"]),
    ] {
        let pins = workspace.read("plan/pins.geojson");
        let unpinned = town.run(command, &[arguments, &["--out", "plan"]].concat()).success();
        unpinned.assert_says(&["does not keep all the edits", "pins.geojson"]);
        assert_eq!(workspace.read(&format!("plan/edited/{backup}/pins.geojson")), pins);

        workspace.write("plan/pins.geojson", pins);
        assert_eq!(trucks_serving_leg(&town.run("run", &["--out", "plan"]).success(), &leg), ["plow-2"]);
    }
}

#[test]
fn pins_that_were_copied_back_leave_the_folder_with_their_plan() {
    for command in [&["network", "pipeline.toml"][..], &["run", "pipeline.toml", "--fresh"]] {
        let workspace = Workspace::with_version_one_files();
        workspace.run(&["run", "pipeline.toml"]).success();
        workspace.write("out/pins.geojson", workspace.read("pinned/pins.geojson"));
        workspace.run_with(command, &["--out", "out"]).success().assert_says(&["pins", "kept"]);
        assert!(workspace.has("out/edited/1/pins.geojson") && !workspace.has("out/pins.geojson"));
    }
}

#[test]
fn a_command_that_writes_no_plan_keeps_the_last_one_whole() {
    for command in ["network", "study"] {
        let (town, leg) = town_with_a_stored_pin();
        town.append_to_pipeline("[study]\nscenario = [{ name = 'quick', set = { search.iterations = 1 } }]");
        let arguments = [command, "p.toml", "--set", "export.formats=geojson", "--out", "plan"];
        town.workspace.run(&arguments).success().assert_says(&["held a plan", "kept whole"]);
        let resumed = town.run("run", &["--from", "plan/edited/2"]).success();
        assert_eq!(trucks_serving_leg(&resumed, &leg), ["plow-2"]);
        assert_eq!(array(&resumed.summary()["pins"]).len(), 1);
    }
}

#[test]
fn an_edit_for_no_truck_is_refused_and_left_in_place() {
    let town = PlannedTown::new("plow");
    reassign_in_shapefile(&town, &local_leg(&town, "plow-1"), "plow-9");
    let edited_table = town.workspace.read_bytes("plan/trucks/plow-1.dbf");
    town.run("run", &["--out", "plan"]).assert_refused(&["no truck is called `plow-9`", "--fresh"]);
    assert_eq!(town.workspace.read_bytes("plan/trucks/plow-1.dbf"), edited_table);
}

#[test]
fn pins_are_kept_with_and_without_a_prior_plan() {
    let town = PlannedTown::new("plow");
    let pins = r#"
        [[pin]]
        where = "name IN ('Larch Street', 'Orchard Street')"
        truck = 'plow-2'
        [[pin]]
        name = 'School'
        where = "name = 'Alder Street'"
        first = true"#;
    town.append_to_pipeline(pins);
    for options in [&[][..], &["--from", "plan"]] {
        let pinned = town.run("run", options).success();
        assert_eq!(trucks_serving_street(&pinned, "Larch Street"), ["plow-2"]);
        assert_eq!(trucks_serving_street(&pinned, "Orchard Street"), ["plow-2"]);
        let is_school_street = |leg: &Value| leg["name"] == "Alder Street";
        for route in pinned.routes() {
            let mut later_service = served(&route).into_iter().skip_while(is_school_street);
            assert!(!later_service.any(|leg| is_school_street(&leg)), "{}", truck_of(&route));
        }
        assert_contains(&pinned.stdout, &["Pinned: [[pin]] `School`", "is kept, and costs about"]);
    }
    // The plan in `plan/` was made without the pins.
    town.run("check", &["plan", "--out", "checked"]).assert_shortfall(&["is not kept"]);
}

#[test]
fn a_frozen_route_is_kept_leg_for_leg() {
    let fields = ["coordinates", "action", "trip", "start_s"];
    for example in EXAMPLES {
        let town = PlannedTown::new(example);
        let route = &town.plan.routes()[0];
        let truck = truck_of(route);
        town.append_to_pipeline(&format!("[[pin]]\ntruck = '{truck}'\nfrozen = true"));
        let rerun = town.run("run", &["--from", "plan", "--seed", "5"]).success();
        assert_eq!(select(&rerun.route(&truck), &fields), select(route, &fields), "{example}");
        assert_eq!(rerun.total("service_m"), town.plan.total("service_m"));
    }
}

#[test]
fn pins_that_cannot_be_kept_are_refused() {
    let town = PlannedTown::new("plow");
    let run_with_pin = |keys: &str| town.run("run", &["--set", &format!("pin={{ {keys} }}")]);
    run_with_pin("truck = 'plow-1'").assert_refused(&["picks no road"]);
    run_with_pin("where = 'lanes > 1'").assert_refused(&["changes nothing"]);
    run_with_pin("where = 'nmae = 1', first = true").assert_refused(&["nmae", "name"]);
    run_with_pin("truck = 'plow-1', frozen = true").assert_refused(&["no earlier route of plow-1"]);
    run_with_pin("where = 'lanes > 1', truck = 'grader-1'")
        .assert_refused(&["no truck is called `grader-1`", "plow-1"]);

    town.run("run", &["--max-moved", "5%"]).assert_refused(&["no earlier plan", "--from"]);
    town.run("run", &["--from", "plan", "--max-moved", "12"])
        .assert_refused(&["neither a share nor a length"]);

    // A street on a frozen route is closed. In a condition, an apostrophe is written twice.
    let street = as_text(&local_leg(&town, "plow-1")["name"]).replace('\'', "''");
    town.append_to_pipeline(&format!("[[correction]]\nwhere = \"name = '{street}'\"\nclosed = true"));
    town.append_to_pipeline("[[pin]]\ntruck = 'plow-1'\nfrozen = true");
    town.run("run", &["--from", "plan"]).assert_refused(&["not legal under this map", "remove `frozen`"]);
}

#[test]
fn no_more_is_reassigned_than_the_limit_allows() {
    struct Figures {
        reassigned_share: f64,
        makespan: f64,
    }
    let town = PlannedTown::new("plow");
    let rerun =
        |count: &str, limit: &str| town.run("run", &["--from", "plan", "--set", count, "--max-moved", limit]);
    let add_a_truck = |limit: &str| {
        let plan = rerun("truck.plow.count=4", limit).success();
        let reassigned = number(&plan.summary()["comparison"]["moved_m"]);
        Figures { reassigned_share: reassigned / plan.total("service_m"), makespan: plan.total("makespan_s") }
    };

    let unchanged = add_a_truck("0%");
    assert_eq!(unchanged.reassigned_share, 0.0);
    assert!(unchanged.makespan <= town.plan.total("makespan_s") + 1.0);

    let limited = add_a_truck("10%");
    assert!(
        limited.reassigned_share > 0.0 && limited.reassigned_share <= 0.1,
        "{}",
        limited.reassigned_share
    );
    assert!(limited.makespan < unchanged.makespan);

    let unlimited = add_a_truck("100%");
    assert!(unlimited.reassigned_share > 0.1, "{}", unlimited.reassigned_share);
    assert!(unlimited.makespan < unchanged.makespan);

    // The roads of a truck that is gone must be reassigned, whatever the limit.
    let one_truck_fewer = rerun("truck.plow.count=2", "1%");
    one_truck_fewer.assert_shortfall(&["is left out", "more than the"]);
    assert_eq!(one_truck_fewer.total("trucks"), 2.0);
}

/// OSM XML with a 9 before the id of each way, and with each node three metres further north.
fn renumbered_and_shifted(xml: &str) -> String {
    const THREE_METRES_IN_DEGREES: f64 = 0.000_027;
    let renumbered =
        xml.replace("<way id=\"", "<way id=\"9").replace("type=\"way\" ref=\"", "type=\"way\" ref=\"9");
    let mut pieces = renumbered.split("lat=\"");
    let mut shifted = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let (latitude, rest) = piece.split_once('"').unwrap();
        let latitude = latitude.parse::<f64>().unwrap() + THREE_METRES_IN_DEGREES;
        shifted += &format!("lat=\"{latitude:.7}\"{rest}");
    }
    shifted
}

#[test]
fn a_prior_plan_outlives_an_update_of_the_map() {
    let town = PlannedTown::new("plow");
    let map = town.workspace.read("fixtures/town.osm");
    town.workspace.write("fixtures/town.osm", renumbered_and_shifted(&map));
    town.append_to_pipeline("[[correction]]\nwhere = \"name = 'Hemlock Street'\"\nclosed = true");

    let rerun = town.run("run", &["--from", "plan", "--max-moved", "0%"]).success();
    for street in ["Alder Street", "Larch Street", "Orchard Street", "Main Street"] {
        assert_eq!(
            trucks_serving_street(&rerun, street),
            trucks_serving_street(&town.plan, street),
            "{street}"
        );
    }
    // The closed street is no longer served.
    assert!(rerun.total("service_m") < town.plan.total("service_m") - 500.0);
    assert_eq!(rerun.summary()["comparison"]["moved_m"], 0.0);
}

#[test]
fn a_pin_that_binds_nothing_costs_nothing() {
    let pins = [
        // The only truck serves every road in any case.
        "where = \"highway IS NOT NULL\"\ntruck = 'plow-1'",
        // To put every road first changes no order.
        "where = \"highway IS NOT NULL\"\nfirst = true",
    ];
    for pin in pins {
        let workspace = Workspace::with_example("siting", &format!("[[pin]]\n{pin}"));
        // So short a search leaves much for any further one to gain.
        let arguments =
            ["run", "p.toml", "--set", "truck.plow.count=1", "--iterations", "1", "--export", "geojson"];
        let plan = workspace.run(&arguments).success();
        let nothing = json!({ "deadhead_m": 0.0, "makespan_s": 0.0, "trucks": 0, "breaks_a_rule": false });
        assert_eq!(plan.summary()["pins"][0]["cost"], nothing, "{pin}");
        assert_contains(&plan.stdout, &["at no cost"]);
    }
}

#[test]
fn a_pin_is_not_blamed_for_what_the_search_left_unfinished() {
    let workspace =
        Workspace::with_example("plow", "[[pin]]\nwhere = \"name = 'Larch Street'\"\ntruck = 'plow-1'");
    let plan_with = |iterations| {
        let arguments = ["run", "p.toml", "--fresh", "--iterations", iterations, "--export", "geojson"];
        let plan = workspace.run(&arguments).success();
        (plan.total("makespan_s"), number(&plan.summary()["pins"][0]["cost"]["makespan_s"]))
    };
    let (rough_makespan, rough_cost) = plan_with("1");
    let (good_makespan, _) = plan_with("3000");
    let left_to_gain = rough_makespan - good_makespan;
    assert!(left_to_gain > 30.0, "{left_to_gain}");
    assert!(rough_cost < left_to_gain / 2.0, "{rough_cost} of {left_to_gain}");
}

#[test]
fn a_pin_that_keeps_trucks_parked_costs_the_time_that_they_would_save() {
    let workspace =
        Workspace::with_example("plow", "[[pin]]\nwhere = 'highway IS NOT NULL'\ntruck = 'plow-1'");
    let plan = workspace.plan("p.toml", &[]).success();
    let cost = number(&plan.summary()["pins"][0]["cost"]["makespan_s"]);
    // Three trucks could do it in little more than a third of the time.
    assert!(cost > plan.total("makespan_s") / 2.0, "{cost}");
}
