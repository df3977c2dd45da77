//! `plowline check` and `plowline compare`.

use crate::support::town::{EXAMPLES, Town, collection, number, served};
use crate::support::{Ran, plain};
use crate::town::degrees;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

fn arcs(ran: &Ran) -> Vec<Vec<Value>> {
    ran.routes().iter().map(|legs| legs.iter().map(|leg| leg["arc"].clone()).collect()).collect()
}

fn only(rows: &[Value], fields: &[&str]) -> Vec<Value> {
    rows.iter().map(|row| fields.iter().map(|&field| (field, row[field].clone())).collect()).collect()
}

#[test]
fn our_own_plans_check_to_the_same_figures() {
    for example in EXAMPLES {
        let town = Town::planned(example);
        let checked = town.command("check", &["plan"]).ok();
        assert_eq!(checked.summary()["totals"], town.first.summary()["totals"], "{example}");
        assert_eq!(checked.routes(), town.first.routes(), "{example}");
        assert_eq!(checked.text("schedule.csv"), town.first.text("schedule.csv"), "{example}");
    }
}

#[test]
fn a_plans_layers_and_tracks_check_like_the_plan() {
    for example in ["salt", "deadlines", "siting"] {
        let town = Town::planned(example);
        let ids: Vec<_> = town.first.routes().iter().map(|legs| plain(&legs[0]["truck"])).collect();
        for ending in ["shp", "gpx", "gpkg"] {
            let mut files: Vec<_> = ids.iter().map(|id| format!("plan/trucks/{id}.{ending}")).collect();
            if ending == "gpkg" {
                files = vec!["plan/plan.gpkg".to_owned()];
            }
            let checked = town.command("check", &files.iter().map(String::as_str).collect::<Vec<_>>()).ok();
            assert_eq!(arcs(&checked), arcs(&town.first), "{example} {ending}");
            assert_eq!(checked.total("service_m"), town.first.total("service_m"));
        }
    }
}

#[test]
fn a_missed_road_and_one_served_twice_are_named_at_their_places() {
    let town = Town::planned("plow");
    let legs = town.first.layer("trucks/plow-1");
    let source =
        |place: usize| town.first.layer("network")[number(&legs[place], "arc") as usize]["source_id"].clone();
    for (was, is, kind, words) in [
        ("service", "deadhead", "unserved", "these routes miss it"),
        ("deadhead", "service", "served_twice", "and needs"),
    ] {
        let place = legs.iter().position(|leg| leg["action"] == was && !leg["class"].is_null()).unwrap();
        town.damage("plow-1", |legs| legs[place]["action"] = is.into());
        let checked = town.command("check", &["plan"]);
        assert_eq!(
            (checked.says(&[words, &plain(&legs[place]["name"])]).code, checked.findings(kind)),
            (3, vec![plain(&source(place))])
        );
    }
    town.damage("plow-1", |legs| _ = legs.remove(5));
    assert_eq!(town.command("check", &["plan"]).findings("jump"), [plain(&source(4))]);
}

#[test]
fn a_wrong_way_and_a_banned_turn_are_named_at_their_places() {
    let town = Town::planned("plow");
    let drive = |spots: &[(i32, i32)]| {
        let line: Vec<_> = spots.iter().copied().map(degrees).collect();
        town.desk.put("drawn.geojson", collection(&[json!({ "truck": "Bob's", "xy": line })]));
        town.command("check", &["drawn.geojson"])
    };
    let against = drive(&[(0, 240), (150, 240), (150, 120), (0, 120)]);
    assert_eq!(
        (
            against.says(&["Bob-s drives the wrong way", "Second Avenue"]).code,
            against.findings("wrong_way").len()
        ),
        (3, 1)
    );
    assert!(against.findings("banned_turn").is_empty());
    let turning = drive(&[(150, 360), (450, 360), (450, 600)]);
    assert_eq!(
        (turning.says(&["takes a banned turn", "Main Street"]).code, turning.findings("banned_turn").len()),
        (3, 1)
    );
    assert!(turning.findings("wrong_way").is_empty());
    // The sheets of a bad route are still drawn, since they show what is wrong with it.
    assert_eq!(town.desk.run(&["check", "p.toml", "drawn.geojson", "--iterations", "1"]).code, 3);
    assert!(town.desk.path("checked/trucks/Bob-s.pdf").exists());
}

#[test]
fn an_overload_and_a_late_class_are_named() {
    let town = Town::planned("salt");
    let small = town.command("check", &["plan", "--set", "truck.pickup.capacity=900 lb"]);
    assert!(small.says(&["is overloaded"]).code == 3 && !small.findings("overload").is_empty());
    let lighter = town.command("check", &["plan", "--set", "operation.rate=200 lb/lane-mi"]).ok();
    assert!((2.0 * lighter.total("load_kg") - town.first.total("load_kg")).abs() < 0.01);
    let late = town.command("check", &["plan", "--set", "class.main.deadline=3 min"]);
    assert!(
        late.says(&["class `main` misses its deadline"]).code == 3
            && !late.findings("rule_broken").is_empty()
    );
    town.damage("pickup-1", |legs| {
        legs.iter_mut().for_each(|leg| leg["load_kg"] = (5.0 * number(leg, "load_kg")).into())
    });
    assert_eq!(town.command("check", &["plan"]).findings("overload").len(), 1);
}

#[test]
fn a_rough_track_is_matched_back() {
    let (town, mut dice) = (Town::planned("plow"), rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1));
    for legs in town.first.routes() {
        let mut points = String::new();
        for second in (0..number(legs.last().unwrap(), "end_s") as u32).step_by(5) {
            let leg = legs.iter().rfind(|leg| number(leg, "start_s") <= f64::from(second)).unwrap();
            let share = (f64::from(second) - number(leg, "start_s"))
                / (number(leg, "end_s") - number(leg, "start_s"));
            let line: geo::LineString =
                serde_json::from_value::<Vec<[f64; 2]>>(leg["xy"].clone()).unwrap().into();
            let at =
                geo::InterpolatableLine::point_at_ratio_from_start(&line, &geo::Haversine, share).unwrap();
            let [east, north] = [78_900.0, 111_130.0].map(|metres| dice.random_range(-9.0..9.0) / metres);
            let time =
                format!("2031-01-05T{:02}:{:02}:{:02}", 3 + second / 3600, second / 60 % 60, second % 60);
            points += &format!(
                "<trkpt lat='{}' lon='{}'><time>{time}</time></trkpt>",
                at.y() + north,
                at.x() + east
            );
        }
        town.desk.put(
            &format!("tracks/{}.gpx", plain(&legs[0]["truck"])),
            format!("<gpx><trk><trkseg>{points}</trkseg></trk></gpx>"),
        );
    }
    let checked = town.command("check", &["tracks"]).ok();
    assert_eq!(arcs(&checked), arcs(&town.first));
    assert!((checked.total("makespan_s") - town.first.total("makespan_s")).abs() < 10.0);
}

#[test]
fn service_alone_in_its_order_gets_its_deadhead() {
    let town = Town::planned("plow");
    town.desk.put(
        "order.geojson",
        collection(&only(&served(&town.first.routes().concat()), &["truck", "seq", "xy"])),
    );
    let checked = town.command("check", &["order.geojson"]).ok();
    assert_eq!(
        checked.says(&["with the shortest legal drive"]).total("service_m"),
        town.first.total("service_m")
    );
    assert!(checked.total("deadhead_m") < 1.3 * town.first.total("deadhead_m"));
}

#[test]
fn owners_by_field_or_by_polygon_are_enough() {
    let town = Town::planned("plow");
    let is_west = |row: &Value| {
        row["xy"].as_array().unwrap().iter().all(|at| at[0].as_f64().unwrap() < degrees((600, 0))[0])
    };
    let mut roads = town.first.layer("network");
    roads.iter_mut().for_each(|row| {
        *row = json!({ "PLOW_RTE": if is_west(row) { "West" } else { "East" }, "xy": row["xy"] })
    });
    let checked = town
        .desk
        .put("roads.geojson", collection(&roads))
        .run(&["check", "p.toml", "roads.geojson", "--iterations", "200", "--export", "geojson"])
        .ok();
    checked.says(&["`PLOW_RTE` is taken to name the truck", "who owns which road"]);
    assert!(
        served(&checked.layer("trucks/West")).iter().all(is_west)
            && !served(&checked.layer("trucks/East")).iter().any(is_west)
    );
    assert_eq!(checked.total("service_m"), town.first.total("service_m"));

    let ring = [(-100, -400), (600, -400), (600, 900), (-100, 900), (-100, -400)].map(degrees);
    let area = json!({ "type": "Feature", "properties": { "truck": "West" }, "geometry": { "type": "Polygon", "coordinates": [ring] } });
    town.desk.put("area.geojson", area.to_string());
    let half = town.command("check", &["area.geojson"]);
    assert_eq!((half.says(&["these routes miss it"]).code, half.total("trucks")), (3, 1.0));
    assert!(served(&half.layer("trucks/West")).iter().any(|leg| leg["name"] == "Larch Street"));
    assert!(half.layer("findings").iter().all(|finding| finding["kind"] != "unserved"
        || finding["xy"][0].as_f64().unwrap() > degrees((500, 600))[0]));
}

#[test]
fn routes_that_cannot_be_read_are_refused() {
    let town = Town::planned("plow");
    let far = json!([[10.0, 50.0], [10.01, 50.0]]);
    town.desk.put("far.geojson", collection(&[json!({ "truck": 1, "xy": far })]));
    town.desk.put("blank.geojson", collection(&[json!({ "a": 1, "xy": far }), json!({ "a": 2, "xy": far })]));
    town.desk.put("cut.gpx", "<gpx>\n<trk><trkseg><trkpt lat='1' lon='2'>");
    town.command("check", &["far.geojson"]).refused(&["far.geojson", "none of it lies on the map's roads"]);
    town.command("check", &["blank.geojson"]).refused(&["blank.geojson", "--field", "`a`"]);
    town.command("check", &["cut.gpx"]).refused(&["cut.gpx:2", "cut off"]);
    town.command("check", &["nowhere"]).refused(&["nowhere", "cannot be read"]);
    assert!(!town.desk.path("out").exists());
}

#[test]
fn two_plans_are_compared_in_the_terminal_and_the_report() {
    let town = Town::planned("plow");
    town.add("[costs]\nper_hour = 80\ncurrency = '$'");
    town.command("run", &["--out", "costed"]).ok();
    let fewer = town
        .desk
        .run(&[
            "run",
            "p.toml",
            "--iterations",
            "200",
            "--export",
            "report",
            "--set",
            "truck.plow.count=2",
            "--against",
            "costed",
        ])
        .ok();
    let (comparison, printed) =
        (&fewer.summary()["comparison"], town.desk.run(&["compare", "costed", "out"]).ok().stdout);
    let moved: f64 = fewer.layer("changes").iter().map(|row| number(row, "length_m")).sum();
    assert!((moved - number(comparison, "moved_m")).abs() < 0.1 && moved > 0.2 * fewer.total("service_m"));
    assert_eq!([&comparison["before"]["trucks"], &comparison["after"]["trucks"]], [3, 2]);
    for text in [&printed, &fewer.stdout, &fewer.text("report.html")] {
        assert!(
            ["Deadhead", "main done after", "Yearly cost", "−1", "changed hands"]
                .iter()
                .all(|words| text.contains(words)),
            "{text}"
        );
    }
    assert!(town.desk.run(&["compare", "plan", "costed"]).stdout.contains("No road changed hands"));
}
