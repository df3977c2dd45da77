//! Whole plans for the fixture town.

use crate::support::{Desk, Ran, degrees, plain, project_file};
use geo::{Area, BooleanOps, Contains, MultiPolygon, Point, Validation};
use serde_json::json;

fn plan(desk: &Desk, pipeline: &str, sets: &[&str]) -> Ran {
    desk.plan(&project_file(&format!("pipelines/{pipeline}.toml")), sets)
}

fn open_depots(ran: &Ran) -> Vec<String> {
    ran.layer("depots")
        .iter()
        .filter(|depot| depot["open"] == true)
        .map(|depot| plain(&depot["name"]))
        .collect()
}

/// Re-walks the written files, as a program that reads them would.
fn assert_sound(ran: &Ran) {
    let (arcs, mut served) = (ran.layer("network"), std::collections::BTreeMap::new());
    let banned = ran.text("turns.csv");
    for legs in ran.routes() {
        let path: Vec<_> = legs.iter().map(|leg| &arcs[leg["arc"].as_u64().unwrap() as usize]).collect();
        assert!(path.iter().zip(path.iter().cycle().skip(1)).all(|(a, b)| a["to"] == b["from"]));
        let driven =
            format!(" {} ", legs.iter().map(|leg| leg["arc"].to_string()).collect::<Vec<_>>().join(" "));
        assert!(banned.lines().skip(1).all(|ban| !driven.contains(&format!(" {ban} "))));
        for (leg, arc) in legs.iter().zip(path) {
            assert_eq!(leg["xy"], arc["xy"]);
            let sides = [&arc["arc"], if arc["either"] == true { &arc["twin"] } else { &arc["arc"] }];
            sides.iter().take(1 + usize::from(arc["either"] == true)).for_each(|side| {
                *served.entry(side.as_u64()).or_insert(0) += u64::from(leg["action"] == "service")
            });
        }
    }
    assert!(
        arcs.iter()
            .filter(|arc| arc["status"] == "ok")
            .all(|arc| arc["passes"] == served.get(&arc["arc"].as_u64()).copied().unwrap_or(0))
    );
}

#[test]
fn every_example_pipeline_gives_a_sound_plan() {
    for file in std::fs::read_dir(project_file("pipelines")).unwrap() {
        let desk = Desk::new();
        let ran = desk.plan(&file.unwrap().path().to_string_lossy(), &[]).ok();
        assert_sound(&ran);
        for (truck, legs) in ran.summary()["trucks"].as_array().unwrap().iter().zip(ran.routes()) {
            let id = plain(&truck["id"]);
            assert!(
                ran.stdout.contains(&id)
                    && ran.text("schedule.csv").lines().any(|run| run.starts_with(&format!("{id},"))
                        && run.ends_with(&format!(",{}", truck["duration_s"])))
            );
            assert_eq!(
                shapefile::read(desk.path(&format!("out/trucks/{id}.shp"))).unwrap().len(),
                legs.len()
            );
            for trip in legs.chunk_by(|a, b| a["trip"] == b["trip"]) {
                let load: f64 = trip.iter().map(|leg| leg["load_kg"].as_f64().unwrap()).sum();
                assert!(truck["capacity_kg"].as_f64().is_none_or(|most| load <= most + 0.05));
            }
        }
    }
}

#[test]
fn trucks_share_the_work_evenly_and_more_of_them_finish_earlier() {
    let [three, six] =
        ["truck.plow.count=3", "truck.plow.count=6"].map(|count| plan(&Desk::new(), "plow", &[count]).ok());
    assert!(
        three
            .routes()
            .iter()
            .all(|legs| legs[legs.len() - 1]["end_s"].as_f64().unwrap() > 0.95 * three.total("makespan_s"))
    );
    assert!(six.total("makespan_s") < 0.65 * three.total("makespan_s"));
}

#[test]
fn siting_opens_the_site_across_the_river() {
    assert_eq!(open_depots(&plan(&Desk::new(), "siting", &[]).ok()), ["Town garage", "West yard"]);
    let nine =
        ["run", &project_file("pipelines/plow.toml"), "--iterations", "4000", "--set", "truck.plow.count=9"];
    let [one, three] = [&[][..], &["--set", "siting.open=3", "--set", "siting.candidates=junctions"]]
        .map(|sets| Desk::new().run(&[&nine, sets].concat()).ok());
    assert_sound(&three);
    assert_eq!(open_depots(&three).len(), 3);
    assert!(three.total("makespan_s") < one.total("makespan_s"));
}

#[test]
fn candidates_may_come_from_a_point_layer() {
    let point = |name: &str, at: [f64; 2]| json!({ "type": "Feature", "properties": { "name": name }, "geometry": { "type": "Point", "coordinates": at } });
    let sites = [
        point("Hill", crate::town::degrees((1310, 530))),
        point("West", crate::town::degrees((150, 360))),
        point("Abroad", degrees((0.0, 0.0))),
    ];
    let desk =
        Desk::with("sites.geojson", json!({ "type": "FeatureCollection", "features": sites }).to_string());
    let ran = plan(
        &desk,
        "plow",
        &["siting.open=2", &format!("siting.candidates='{}'", desk.path("sites.geojson").display())],
    )
    .ok();
    assert_eq!(open_depots(ran.says(&["`Abroad`", "no candidate"])), ["Town garage", "West"]);
}

#[test]
fn sectors_are_valid_areas_that_cover_every_road_once() {
    let ran = plan(&Desk::new(), "siting", &[]).ok();
    let area = |sector: &serde_json::Value| {
        let geometry: geojson::Geometry =
            serde_json::from_value(json!({ "type": "MultiPolygon", "coordinates": sector["xy"] })).unwrap();
        MultiPolygon::<f64>::try_from(geometry).unwrap()
    };
    for (of_trucks, count) in [(false, 2), (true, 4)] {
        let areas: Vec<_> = ran
            .layer("sectors")
            .iter()
            .filter(|sector| sector["truck"].is_string() == of_trucks)
            .map(area)
            .collect();
        assert_eq!(areas.iter().filter(|area| area.is_valid() && area.signed_area() > 0.0).count(), count);
        assert!(areas[0].intersection(&areas[1]).unsigned_area() < 1e-4 * areas[0].unsigned_area());
        for arc in ran.layer("network") {
            let [x, y] = [0, 1].map(|axis| {
                f64::midpoint(arc["xy"][0][axis].as_f64().unwrap(), arc["xy"][1][axis].as_f64().unwrap())
            });
            assert_eq!(areas.iter().filter(|area| area.contains(&Point::new(x, y))).count(), 1);
        }
    }
}

#[test]
fn one_seed_gives_one_plan_on_any_number_of_threads_and_again_from_the_output() {
    let (desk, pipeline) = (Desk::new(), project_file("pipelines/siting.toml"));
    let routes = |more: &[&str]| {
        desk.run(&[&["run", &pipeline, "--iterations", "400", "--set", "turns.left=25 s"], more].concat())
            .ok()
            .routes()
    };
    let other = routes(&["--seed", "8"]);
    let expected = routes(&["--seed", "7", "--threads", "1"]);
    assert!(expected != other && expected == routes(&["--seed", "7", "--threads", "5"]));
    assert!(desk.run(&["run", "out/pipeline.toml"]).ok().routes() == expected);
}

#[test]
fn a_fleet_too_small_serves_the_high_classes_and_says_what_is_missing() {
    let ran = plan(&Desk::new(), "salt", &["truck.pickup.count=2"]);
    assert_eq!(ran.says(&["left undone", "add 1 truck"]).code, 3);
    let summary = ran.summary();
    assert_eq!(summary["classes"][0]["service_m"], summary["network"]["classes"][0]["service_m"]);
    assert!(!ran.findings("unserved").is_empty() && summary["shortfalls"].as_array().unwrap().len() == 1);
    assert_eq!(
        plan(&Desk::new(), "salt", &["truck.pickup.capacity=200 lb"])
            .says(&["more than any truck holds"])
            .code,
        3
    );
}

#[test]
fn u_turns_can_be_banned_except_at_dead_ends() {
    let ran = plan(&Desk::new(), "plow", &["turns.u_turn=never"]).ok();
    assert_sound(&ran);
    let mut arcs = ran.layer("network");
    let trapped = arcs
        .iter_mut()
        .filter(|arc| arc["status"] != "ok")
        .map(|arc| (arc["from"].take(), plain(&arc["name"])).1);
    assert_eq!(
        trapped.collect::<Vec<_>>(),
        ["First Avenue"],
        "only a U-turn leads north from the parkway's end"
    );
    for pair in ran.routes().iter().flat_map(|legs| legs.windows(2)) {
        let arc = &arcs[pair[0]["arc"].as_u64().unwrap() as usize];
        assert!(
            arc["twin"] != pair[1]["arc"]
                || arcs.iter().filter(|other| other["from"] == arc["to"]).count() == 1
        );
    }
}

#[test]
fn a_new_plan_replaces_the_old_one_and_nothing_else() {
    let desk = Desk::with("out/trucks/notes.txt", "mine");
    plan(&desk, "plow", &[]).ok();
    let before = desk.text("out/summary.json");
    plan(&desk, "plow", &["turns.left=soon"]).refused(&[]);
    assert_eq!(desk.text("out/summary.json"), before);
    plan(&desk, "plow", &["truck.plow.count=1", "truck.plow.name=../=Big one"]).ok();
    let mut files: Vec<_> = std::fs::read_dir(desk.path("out/trucks"))
        .unwrap()
        .map(|file| file.unwrap().path().file_stem().unwrap().to_owned())
        .collect();
    files.sort();
    files.dedup();
    assert_eq!(files, ["Big-one-1", "notes"]);

    let desk = Desk::with("out/pipeline.toml", "mine");
    plan(&desk, "plow", &[]).refused(&["pipeline.toml", "will not replace"]);
    assert_eq!(desk.text("out/pipeline.toml"), "mine");
}

#[cfg(unix)]
#[test]
fn ctrl_c_writes_the_best_plan_so_far() {
    use std::io::{BufRead, BufReader, Read};
    use std::process::{Command, Stdio};
    let desk = Desk::new();
    let mut command = desk.command(&["run", &project_file("pipelines/salt.toml"), "--time-limit", "5min"]);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut log, mut rest) = (BufReader::new(child.stderr.take().unwrap()), String::new());
    assert!(log.by_ref().lines().any(|line| line.unwrap().contains("Routing")));
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    log.read_to_string(&mut rest).unwrap();
    assert!(child.wait().unwrap().success() && rest.contains("interrupted"), "{rest}");
    assert!(desk.text("out/summary.json").contains("\"shortfalls\": []"));
}
