//! Depots with limits, districts, and studies that resume and split into shards.

use crate::support::{Desk, Ran, plain, project_file};
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::fs;

/// An example pipeline beside its own copy of the town.
fn desk(example: &str, more: &str) -> Desk {
    let pipeline = fs::read_to_string(project_file(&format!("pipelines/{example}.toml")))
        .unwrap()
        .replace("../fixtures/", "");
    let desk = Desk::with("p.toml", format!("{pipeline}\n{more}"));
    desk.put("town.osm", fs::read(project_file("fixtures/town.osm")).unwrap());
    desk
}

fn study(desk: &Desk, more: &[&str]) -> Ran {
    desk.run(&[&["study", "p.toml", "--iterations", "200"], more].concat())
}

fn rows(desk: &Desk, folder: &str) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_reader(desk.text(&format!("{folder}/study.csv")).as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

fn figure(row: &BTreeMap<String, String>, name: &str) -> f64 {
    row[name].parse().unwrap()
}

fn trucks_at(ran: &Ran, depot: &str) -> Vec<Value> {
    ran.summary()["trucks"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|truck| truck["depot"] == depot)
        .cloned()
        .collect()
}

const WEST: &str = "[[depot]]\nname = 'West'\nat = [-89.90037, 44.95432]";

#[test]
fn a_study_compares_its_scenarios_and_one_more_depot_is_never_worse() {
    let desk = desk("siting", "");
    study(&desk, &[]).ok();
    let rows = rows(&desk, "study");
    assert_eq!(
        rows.iter().map(|row| (&*row["scenario"], &*row["depots"])).collect::<Vec<_>>(),
        [("1-depot", "1"), ("2-depots", "2"), ("3-depots", "3"), ("anywhere", "2")]
    );
    let home: Vec<_> = rows.iter().map(|row| figure(row, "makespan_s")).collect();
    assert!(home[1] <= home[0] && home[2] <= home[1] && home[3] <= home[1], "{home:?}");
    let row = &rows[1];
    let variable =
        2.5 * figure(row, "shift_driven_m") / 1609.344 + 85.0 * figure(row, "shift_working_s") / 3600.0;
    assert!((figure(row, "yearly_cost") - 25.0 * variable - 4.0 * 18000.0 - 2.0 * 6000.0).abs() < 0.1);
    let page = desk.text("study/study.html");
    assert!(
        ["Lowest cost in a year", "West yard", "Closing it", "OpenStreetMap"]
            .iter()
            .all(|words| page.contains(words))
    );
    desk.run(&["run", "study/scenarios/anywhere/pipeline.toml"]).ok();
}

#[test]
fn a_study_redoes_only_what_is_missing_or_changed() {
    let desk = desk("plow", "[study]\nvary = { truck.plow.count = [1, 2, 3] }");
    let planned =
        |more: &[&str]| study(&desk, more).ok().stdout.split_whitespace().nth(1).unwrap().to_owned();
    assert_eq!([planned(&[]), planned(&[])], ["3", "0"]);
    fs::remove_file(desk.path("study/scenarios/plow-count-2/trucks/plow-1.shp")).unwrap();
    desk.put("p.toml", desk.text("p.toml").replace("[1, 2, 3]", "[1,2,3,4]"));
    assert_eq!(planned(&[]), "2");
    desk.put("town.osm", desk.text("town.osm").replace("Main Street", "High Street"));
    assert_eq!([planned(&[]), planned(&["--seed", "1"])], ["4", "4"]);
}

#[test]
fn shards_give_the_plans_of_one_run_even_when_one_is_killed() {
    let desk = desk("siting", "");
    study(&desk, &["--out", "one", "--threads", "1"]).ok();
    let mut command =
        desk.command(&["study", "p.toml", "--iterations", "200", "--shard", "1/3", "--threads", "1"]);
    let mut doomed = command.stderr(std::process::Stdio::null()).spawn().unwrap();
    while !desk.path("study/scenarios/1-depot").exists() && doomed.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    doomed.kill().unwrap();
    doomed.wait().unwrap();
    ["3/3", "1/3", "2/3"].into_iter().for_each(|shard| _ = study(&desk, &["--shard", shard]).ok());
    assert!(!desk.path("study/study.csv").exists());
    assert!(study(&desk, &[]).ok().stdout.contains("0 scenarios planned"));
    assert_eq!(desk.text("study/study.html"), desk.text("one/study.html"));
    for row in rows(&desk, "one") {
        let route = |folder: &str| {
            desk.text(&format!("{folder}/scenarios/{}/trucks/plow-1.geojson", row["scenario"]))
        };
        assert_eq!(route("one"), route("study"));
    }
}

#[test]
fn a_scenario_name_stays_text_and_stays_inside_the_folder() {
    let names =
        ["../../up", "=1+1", "<script>alert(1)</script>", "UP"].map(|name| format!("{{ name = '{name}' }}"));
    let desk = desk("plow", &format!("[study]\nscenario = [{}]", names.join(", ")));
    study(&desk, &[]).ok();
    let rows = rows(&desk, "study");
    assert_eq!(
        rows.iter().map(|row| &*row["scenario"]).collect::<Vec<_>>(),
        ["up", "1-1", "script-alert-1-script", "UP-2"]
    );
    assert_eq!(rows[1]["title"], "'=1+1");
    assert!(!desk.text("study/study.html").contains("<script"));
}

#[test]
fn a_mistake_in_any_scenario_is_refused_before_the_first_is_planned() {
    for (table, words) in [
        ("vary = { 'truck.plow.count' = [1, 0] }", "scenario `plow-count-0`"),
        ("vary = { 'siting.open' = [1, 2] }", "choice of 1 site"),
        ("vary = { 'turns.left' = '5 s' }", "no list of values"),
        ("", "no scenario"),
    ] {
        let desk = desk("plow", &format!("[study]\n{table}"));
        study(&desk, &[]).refused(&[words]);
        assert!(!desk.path("study").exists());
    }
    study(&desk("siting", ""), &["--shard", "0/3"]).refused(&["count from 1"]);
}

#[test]
fn siting_gives_its_bound_and_weighs_what_a_depot_costs() {
    let desk = desk("siting", "");
    let siting =
        desk.plan("p.toml", &["siting.candidates=junctions", "siting.open=4"]).ok().summary()["siting"]
            .clone();
    let (first, bound) =
        (siting["sets"][0]["estimate_s"].as_f64().unwrap(), siting["bound_s"].as_f64().unwrap());
    assert!(bound <= first && first < 1.01 * bound, "{siting}");
    assert!(
        siting["closing"]
            .as_array()
            .unwrap()
            .iter()
            .all(|closing| closing["extra_weighted_deadhead_s"].as_f64() > Some(0.0))
    );
    let dear = desk.plan("p.toml", &["depot.West yard.cost=50000"]).ok();
    assert!(dear.stdout.contains("Depots: Town garage, Hill yard."));
}

#[test]
fn a_depot_keeps_to_its_trucks_its_stock_and_its_share() {
    let desk = desk("plow", WEST);
    assert!(trucks_at(&desk.plan("p.toml", &["truck.plow.count=6"]).ok(), "West").len() > 1);
    assert_eq!(
        trucks_at(&desk.plan("p.toml", &["truck.plow.count=6", "depot.West.max_trucks=1"]).ok(), "West")
            .len(),
        1
    );
    let salt = ["operation.kind=spread", "operation.rate=100 kg/lane-km", "truck.plow.count=4"];
    let sum = |ran: &Ran, name: &str| {
        trucks_at(ran, "West").iter().map(|truck| truck[name].as_f64().unwrap()).sum::<f64>()
    };
    assert!(sum(&desk.plan("p.toml", &salt).ok(), "load_kg") > 700.0);
    assert!(
        sum(&desk.plan("p.toml", &[&salt[..], &["depot.West.stock=400 kg"]].concat()).ok(), "load_kg")
            <= 400.0
    );
    let short = desk.plan(
        "p.toml",
        &[&salt[..], &["depot.West.stock=400 kg", "depot.Town garage.stock=400 kg"]].concat(),
    );
    assert_eq!(short.says(&["more than its stock"]).code, 3);
    let even = desk.plan("p.toml", &["operation.objective=distance", "sectors.balance=10%"]).ok();
    assert!((0.44..0.56).contains(&(sum(&even, "duration_s") / even.total("shift_working_s"))));
}

#[test]
fn districts_are_kept_from_polygons_and_from_a_field() {
    let half = |name: &str, south: f64, north: f64| {
        let ring = [[-90.0, south], [-89.8, south], [-89.8, north], [-90.0, north], [-90.0, south]];
        json!({ "type": "Feature", "properties": { "name": name }, "geometry": { "type": "Polygon", "coordinates": [ring] } })
    };
    let desk = desk("plow", WEST);
    desk.put("halves.geojson", json!({ "type": "FeatureCollection", "features": [half("West", 44.9, 44.9535), half("North", 44.9535, 45.0)] }).to_string());
    let ran = desk.plan("p.toml", &["sectors.districts=halves.geojson", "truck.plow.count=4"]).ok();
    for (truck, route) in ran.summary()["trucks"].as_array().unwrap().iter().zip(ran.routes()) {
        let served = route.iter().filter(|leg| leg["action"] == "service");
        let sides = served.filter_map(|leg| {
            let south: BTreeSet<_> =
                leg["xy"].as_array().unwrap().iter().map(|point| point[1].as_f64() < Some(44.9535)).collect();
            south.first().copied().filter(|_| south.len() == 1)
        });
        let sides: BTreeSet<_> = sides.collect();
        assert!(sides.len() == 1 && (!sides.contains(&true) || truck["depot"] == "West"), "{truck}");
    }
    let by_type = desk.plan("p.toml", &["sectors.districts=highway", "truck.plow.count=5"]).ok();
    for route in by_type.routes() {
        assert_eq!(
            route
                .iter()
                .filter(|leg| leg["action"] == "service")
                .map(|leg| plain(&leg["class"]))
                .collect::<BTreeSet<_>>()
                .len(),
            1
        );
    }
    desk.plan("p.toml", &["sectors.districts=higway"]).refused(&["did you mean `highway`"]);
}

#[test]
fn an_option_may_not_replace_what_the_study_varies() {
    let desk = desk("plow", "[study]\nvary = { 'search.iterations' = [10, 1000] }");
    study(&desk, &[]).refused(&["`search.iterations`", "--iterations would replace it"]);
}
