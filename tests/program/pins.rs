//! Edits, pins, and runs that start from an earlier plan.

use crate::support::town::{EXAMPLES, Town, number, served};
use crate::support::{Ran, plain};
use serde_json::Value;
use std::collections::BTreeSet;

fn trucks_on(ran: &Ran, field: &str, value: &Value) -> BTreeSet<String> {
    served(&ran.routes().concat())
        .iter()
        .filter(|leg| leg[field] == *value)
        .map(|leg| plain(&leg["truck"]))
        .collect()
}

fn local_leg(town: &Town, truck: &str) -> Value {
    let arcs = town.first.layer("network");
    let is_one_lane =
        |leg: &Value| leg["class"] == "local" && arcs[number(leg, "arc") as usize]["passes"] == 1;
    served(&town.first.layer(&format!("trucks/{truck}"))).into_iter().find(is_one_lane).unwrap()
}

fn hand_over_in_the_shapefile(town: &Town, leg: &Value, to: &str) {
    let name = format!("plan/trucks/{}.dbf", plain(&leg["truck"]));
    let mut table = std::fs::read(town.desk.path(&name)).unwrap();
    let [start, width] = [8, 10].map(|at| usize::from(u16::from_le_bytes([table[at], table[at + 1]])));
    let cell = start + width * (number(leg, "seq") as usize - 1) + 1;
    table[cell..cell + 24].copy_from_slice(format!("{to:24}").as_bytes());
    town.desk.put(&name, table);
}

#[test]
fn a_road_handed_over_in_a_layer_stays_with_its_new_truck() {
    let town = Town::planned("plow");
    let [first, second, third] = ["plow-1", "plow-2", "plow-3"].map(|truck| local_leg(&town, truck));
    hand_over_in_the_shapefile(&town, &first, "plow-2");
    let edit = "UPDATE routes SET truck = '3' WHERE truck = 'plow-2' AND seq = ?1";
    rusqlite::Connection::open(town.desk.path("plan/plan.gpkg"))
        .unwrap()
        .execute(edit, [second["seq"].as_i64()])
        .unwrap();
    town.damage("plow-3", |legs| legs[number(&third, "seq") as usize - 1]["truck"] = "Plow 1".into());
    let edited = std::fs::read(town.desk.path("plan/trucks/plow-1.dbf")).unwrap();
    for seed in ["1", "2"] {
        let again = town.command("run", &["--out", "plan", "--seed", seed]).ok();
        for (leg, truck) in [(&first, "plow-2"), (&second, "plow-3"), (&third, "plow-1")] {
            assert_eq!(trucks_on(&again, "xy", &leg["xy"]), [truck.to_owned()].into());
        }
        assert_eq!(
            again.summary()["pins"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|pin| pin["cost"]["deadhead_m"].is_number())
                .count(),
            3
        );
    }
    assert_eq!(std::fs::read(town.desk.path("plan/edited/1/trucks/plow-1.dbf")).unwrap(), edited);
    assert!(
        town.desk.path("plan/edited/1/trucks/plow-1.shp").exists()
            && !town.desk.path("plan/edited/2").exists()
    );
    let copied = town.desk.run(&["run", "plan/pipeline.toml", "--out", "copy"]).ok();
    assert_eq!(trucks_on(&copied, "xy", &first["xy"]), ["plow-2".to_owned()].into());
    assert_eq!(
        town.command("run", &["--out", "plan", "--fresh"]).ok().summary()["pins"],
        serde_json::json!([])
    );
}

#[test]
fn an_edit_for_no_truck_is_refused_and_left_in_place() {
    let town = Town::planned("plow");
    hand_over_in_the_shapefile(&town, &local_leg(&town, "plow-1"), "plow-9");
    let edited = std::fs::read(town.desk.path("plan/trucks/plow-1.dbf")).unwrap();
    town.command("run", &["--out", "plan"]).refused(&["no truck is called `plow-9`", "--fresh"]);
    assert_eq!(std::fs::read(town.desk.path("plan/trucks/plow-1.dbf")).unwrap(), edited);
}

#[test]
fn pins_hold_with_and_without_an_earlier_plan() {
    let town = Town::planned("plow");
    town.add("[[pin]]\nwhere = \"name IN ('Larch Street', 'Orchard Street')\"\ntruck = 'plow-2'");
    town.add("[[pin]]\nname = 'School'\nwhere = \"name = 'Alder Street'\"\nfirst = true");
    for arguments in [&[][..], &["--from", "plan"]] {
        let ran = town.command("run", arguments).ok();
        for street in ["Larch Street", "Orchard Street"] {
            assert_eq!(trucks_on(&ran, "name", &street.into()), ["plow-2".to_owned()].into());
        }
        for legs in ran.routes() {
            assert!(served(&legs).iter().map(|leg| leg["name"] != "Alder Street").is_sorted());
        }
        assert!(
            ran.stdout.contains("Pinned: [[pin]] `School`")
                && ran.stdout.contains("is kept, and costs about"),
            "{}",
            ran.stdout
        );
    }
    assert_eq!(town.command("check", &["plan", "--out", "checked"]).says(&["is not kept"]).code, 3);
}

#[test]
fn a_frozen_route_is_kept_leg_for_leg() {
    for example in EXAMPLES {
        let town = Town::planned(example);
        let (id, before) = (plain(&town.first.routes()[0][0]["truck"]), town.first.routes().remove(0));
        town.add(&format!("[[pin]]\ntruck = '{id}'\nfrozen = true"));
        let after = town.command("run", &["--from", "plan", "--seed", "5"]).ok();
        let legs = |legs: Vec<Value>| {
            legs.into_iter()
                .map(|leg| ["xy", "action", "trip", "start_s"].map(|field| leg[field].clone()))
                .collect::<Vec<_>>()
        };
        assert_eq!(legs(after.layer(&format!("trucks/{id}"))), legs(before), "{example}");
        assert_eq!(after.total("service_m"), town.first.total("service_m"));
    }
}

#[test]
fn pins_that_cannot_hold_are_refused() {
    let town = Town::planned("plow");
    let with = |pin: &str| town.command("run", &["--set", &format!("pin={{ {pin} }}")]);
    with("truck = 'plow-1'").refused(&["picks no road"]);
    with("where = 'lanes > 1'").refused(&["changes nothing"]);
    with("where = 'nmae = 1', first = true").refused(&["nmae", "name"]);
    with("truck = 'plow-1', frozen = true").refused(&["no earlier route of plow-1"]);
    with("where = 'lanes > 1', truck = 'grader-1'").refused(&["no truck is called `grader-1`", "plow-1"]);
    town.command("run", &["--max-moved", "5%"]).refused(&["no earlier plan", "--from"]);
    town.command("run", &["--from", "plan", "--max-moved", "12"]).refused(&["neither a share nor a length"]);
    let street = plain(&local_leg(&town, "plow-1")["name"]).replace('\'', "''");
    town.add(&format!("[[correction]]\nwhere = \"name = '{street}'\"\nclosed = true\n[[pin]]\ntruck = 'plow-1'\nfrozen = true"));
    town.command("run", &["--from", "plan"]).refused(&["not legal under this map", "remove `frozen`"]);
}

#[test]
fn no_more_moves_than_the_limit_allows() {
    let town = Town::planned("plow");
    let moved = |limit: &str| {
        let ran = town
            .command("run", &["--from", "plan", "--set", "truck.plow.count=4", "--max-moved", limit])
            .ok();
        (number(&ran.summary()["comparison"], "moved_m") / ran.total("service_m"), ran.total("makespan_s"))
    };
    let [none, some, all] = ["0%", "10%", "100%"].map(moved);
    assert!(none.0 == 0.0 && some.0 > 0.0 && some.0 <= 0.1 && all.0 > 0.1, "{none:?} {some:?} {all:?}");
    assert!(none.1 <= town.first.total("makespan_s") + 1.0 && some.1 < none.1 && all.1 < none.1);
    let fewer = town.command("run", &["--from", "plan", "--set", "truck.plow.count=2", "--max-moved", "1%"]);
    assert_eq!((fewer.says(&["is left out", "more than the"]).code, fewer.total("trucks")), (3, 2.0));
}

#[test]
fn an_earlier_plan_outlives_an_update_of_the_map() {
    let town = Town::planned("plow");
    // Every node moves three metres north, the ways are numbered anew, and one street is gone.
    let moved = town
        .desk
        .text("fixtures/town.osm")
        .replace("<way id=\"", "<way id=\"9")
        .replace("type=\"way\" ref=\"", "type=\"way\" ref=\"9");
    let shifted = moved.split("lat=\"").enumerate().map(|(place, rest)| {
        match rest.split_once('"').filter(|_| place > 0) {
            Some((lat, rest)) => format!("lat=\"{:.7}\"{rest}", lat.parse::<f64>().unwrap() + 0.000_027),
            None => rest.to_owned(),
        }
    });
    town.desk.put("fixtures/town.osm", shifted.collect::<String>());
    town.add("[[correction]]\nwhere = \"name = 'Hemlock Street'\"\nclosed = true");
    let ran = town.command("run", &["--from", "plan", "--max-moved", "0%"]).ok();
    for street in ["Alder Street", "Larch Street", "Orchard Street", "Main Street"] {
        assert_eq!(
            trucks_on(&ran, "name", &street.into()),
            trucks_on(&town.first, "name", &street.into()),
            "{street}"
        );
    }
    assert!(ran.total("service_m") < town.first.total("service_m") - 500.0);
    assert_eq!(ran.summary()["comparison"]["moved_m"], 0.0);
}
