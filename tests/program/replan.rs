//! `plowline replan`.

use crate::support::town::{Town, number, served};
use crate::support::{Ran, plain};
use serde_json::Value;
use std::collections::BTreeMap;

/// The bridges of the town, by source id.
fn bridges(ran: &Ran) -> Vec<String> {
    let is_long = |arc: &&Value| (240.0..420.0).contains(&number(arc, "length_m")) && arc["class"] != "local";
    let mut ids: Vec<_> =
        ran.layer("network").iter().filter(is_long).map(|arc| plain(&arc["source_id"])).collect();
    ids.dedup();
    ids
}

/// Holds a replanned storm against the plan before it, from the files alone.
fn assert_sound(before: &Ran, after: &Ran, at: f64, closed: &[String], lost: &[String]) {
    let (arcs, mut passes) = (after.layer("network"), BTreeMap::<u64, u64>::new());
    let plain_legs = |legs: &[Value]| -> Vec<_> {
        let done = legs.iter().filter(|leg| number(leg, "end_s") <= at);
        done.map(|leg| {
            ["arc", "action", "trip", "start_s", "end_s", "load_kg"].map(|field| leg[field].clone())
        })
        .collect()
    };
    for earlier in before.routes().iter().filter(|legs| number(&legs[0], "end_s") <= at) {
        assert_eq!(
            plain_legs(&after.layer(&format!("trucks/{}", plain(&earlier[0]["truck"])))),
            plain_legs(earlier)
        );
    }
    for (truck, legs) in after.summary()["trucks"].as_array().unwrap().iter().zip(after.routes()) {
        let arc = |leg: &Value| &arcs[number(leg, "arc") as usize];
        assert!(legs.windows(2).all(|pair| arc(&pair[0])["to"] == arc(&pair[1])["from"]
            && number(&pair[0], "end_s") <= number(&pair[1], "start_s")));
        assert!(
            legs.iter()
                .all(|leg| number(leg, "start_s") < at || !closed.contains(&plain(&arc(leg)["source_id"])))
        );
        match lost.contains(&plain(&truck["id"])) {
            true => assert!(number(truck, "duration_s") <= at),
            false => assert!(
                arc(&legs[0])["from"] == arc(legs.last().unwrap())["to"] || !truck["stopped_s"].is_null()
            ),
        }
        for trip in legs.chunk_by(|a, b| a["trip"] == b["trip"]) {
            assert!(
                trip.iter().map(|leg| number(leg, "load_kg")).sum::<f64>()
                    <= truck["capacity_kg"].as_f64().unwrap_or(0.0) + 0.1
            );
        }
        served(&legs).iter().for_each(|leg| *passes.entry(leg["arc"].as_u64().unwrap()).or_default() += 1);
    }
    let made = |arc: &Value| arc.as_u64().and_then(|arc| passes.get(&arc)).copied().unwrap_or(0);
    for arc in &arcs {
        let both = made(&arc["arc"]) + if arc["either"] == true { made(&arc["twin"]) } else { 0 };
        assert!(if arc["status"] == "ok" { arc["passes"] == both } else { made(&arc["arc"]) == 0 }, "{arc}");
    }
}

#[test]
fn the_rest_of_a_storm_is_served_once_at_any_moment() {
    for example in ["plow", "salt", "deadlines", "priorities", "echelon"] {
        let town = Town::planned(example);
        let (closed, lost) = ([bridges(&town.first).remove(0)], [plain(&town.first.routes()[0][0]["truck"])]);
        for share in [0.0, 0.15, 0.4, 0.65, 0.9, 1.2] {
            let at = (share * town.first.total("makespan_s")).round();
            let after = town.command(
                "replan",
                &["plan", "--at", &format!("{at}s"), "--close", &closed[0], "--lose", &lost[0]],
            );
            assert!([0, 3].contains(&after.code), "{example} at {at}: {}", after.stderr);
            assert!(after.code == 0 || example != "plow", "{example} at {at}: {}", after.stderr);
            assert_sound(&town.first, &after, at, &closed, &lost);
        }
    }
}

#[test]
fn new_sheets_cover_the_rest_and_the_storm_can_be_replanned_again() {
    let town = Town::planned("plow");
    let once = town
        .desk
        .run(&["replan", "p.toml", "plan", "--at", "10min", "--lose", "Plow-03", "--iterations", "200"])
        .ok();
    let (cues, legs) = (once.text("trucks/plow-1.csv"), once.layer("trucks/plow-1"));
    let first = cues.lines().nth(1).unwrap();
    assert_eq!(
        first.split(',').nth(7).unwrap(),
        (1 + legs.iter().filter(|leg| number(leg, "start_s") < 600.0).count()).to_string()
    );
    assert!(first.contains("From ") && once.text("trucks/plow-3.csv").lines().count() == 1, "{first}");
    assert!(
        once.text("maps/plow-3-page-001.svg").contains("This truck stopped at 10 min")
            && once.text("report.html").contains("plow-3 dropped out")
    );
    assert_eq!(once.total("service_m"), town.first.total("service_m"));

    let twice = town.command("replan", &["replanned", "--at", "20min", "--close", "mill street"]).ok();
    let closed =
        serde_json::from_value::<Vec<String>>(twice.summary()["storm"][1]["closed"].clone()).unwrap();
    assert_sound(&once, &twice, 1200.0, &closed, &["plow-3".to_owned()]);
    assert_eq!(
        town.command("check", &["out", "--out", "checked"]).ok().summary()["totals"],
        twice.summary()["totals"]
    );
    town.command("replan", &["out", "--at", "15min"]).refused(&["last changed at 20 min"]);
}

#[test]
fn a_truck_beyond_the_last_bridge_is_named_and_what_is_cut_off_is_reported() {
    let town = Town::planned("plow");
    let (bridges, routes) = (bridges(&town.first), town.first.routes());
    let leg = routes.iter().flatten().find(|leg| leg["name"] == "Larch Street").unwrap();
    let at = number(leg, "start_s").ceil() + 1.0;
    let after = town.command("replan", &["plan", "--at", &format!("{at}s"), "--close", &bridges.join(",")]);
    assert_eq!(
        after.says(&[&format!("{} has no legal way back", plain(&leg["truck"])), "closed or cut off"]).code,
        3
    );
    assert!(
        after.layer("network").iter().any(|arc| arc["status"] == "cut_off")
            && !after.findings("cut_off").is_empty()
    );
    assert_sound(&town.first, &after, at, &bridges, &[]);
}

#[test]
fn with_every_truck_lost_the_rest_is_left_undone() {
    let town = Town::planned("plow");
    let after = town.command("replan", &["plan", "--at", "5min", "--lose", "plow-1,plow-2,plow-3"]);
    assert_eq!(after.says(&["left undone", "no truck is left"]).code, 3);
}

#[test]
fn what_cannot_be_replanned_is_refused() {
    let town = Town::planned("plow");
    town.command("replan", &["plan", "--at", "5min", "--lose", "plow-7"]).refused(&["plow-7", "plow-1"]);
    town.command("replan", &["plan", "--at", "5min", "--close", "99999"]).refused(&["99999", "source_id"]);
    town.command("replan", &["plan", "--at", "80"]).refused(&["--at"]);
    town.command("replan", &["fixtures", "--at", "5min"]).refused(&["fixtures", "not the folder of a plan"]);
    Town::planned("cycles").command("replan", &["plan", "--at", "5min"]).refused(&[
        "p.toml:",
        "trips repeat",
        "--from",
    ]);
}
