//! `plowline replan`, which changes a plan during the storm.

use crate::common::json::{arc_of, array, as_text, number, select, sum, trips, truck_of};
use crate::common::{EXIT_SHORTFALL, EXIT_SUCCESS, Outcome, PlannedTown, assert_contains};
use serde_json::Value;

/// What went wrong, and when.
struct Disruption {
    /// Seconds from the start of the shift.
    time: f64,
    /// Source ids.
    closed_roads: Vec<String>,
    lost_truck: Option<String>,
}

impl Disruption {
    fn replan(&self, town: &PlannedTown) -> Outcome {
        let time = format!("{}s", self.time);
        let closed_roads = self.closed_roads.join(",");
        let mut arguments = vec!["plan", "--at", &time, "--close", &closed_roads];
        if let Some(truck) = &self.lost_truck {
            arguments.extend(["--lose", truck]);
        }
        town.run("replan", &arguments)
    }

    /// Verifies the new plan against the one before it, from their files alone.
    fn assert_valid_replan(&self, before: &Outcome, after: &Outcome) {
        self.assert_past_is_unchanged(before, after);
        let arcs = after.arcs();
        for (truck, route) in after.trucks().iter().zip(after.routes()) {
            self.assert_valid_route(truck, &route, &arcs);
        }
        after.assert_every_pass_is_made_once();
    }

    fn assert_past_is_unchanged(&self, before: &Outcome, after: &Outcome) {
        let finished_legs = |mut route: Vec<Value>| {
            route.retain(|leg| number(&leg["end_s"]) <= self.time);
            select(&route, &["arc", "action", "trip", "start_s", "end_s", "load_kg"])
        };
        for route in before.routes() {
            let truck = truck_of(&route);
            let finished = finished_legs(route);
            // A truck that has driven nothing yet may be missing from the new plan.
            if !finished.is_empty() {
                assert_eq!(finished_legs(after.route(&truck)), finished, "{truck}");
            }
        }
    }

    fn assert_valid_route(&self, truck: &Value, route: &[Value], arcs: &[Value]) {
        for [leg, next] in route.array_windows() {
            assert_eq!(arc_of(leg, arcs)["to"], arc_of(next, arcs)["from"]);
            assert!(number(&leg["end_s"]) <= number(&next["start_s"]), "{leg}");
        }
        for leg in route.iter().filter(|leg| number(&leg["start_s"]) >= self.time) {
            let road = as_text(&arc_of(leg, arcs)["source_id"]);
            assert!(!self.closed_roads.contains(&road), "{leg}");
        }

        if self.lost_truck == Some(as_text(&truck["id"])) {
            assert!(number(&truck["duration_s"]) <= self.time, "{truck}");
        } else {
            let returns = arc_of(&route[0], arcs)["from"] == arc_of(route.last().unwrap(), arcs)["to"];
            let has_stopped = !truck["stopped_s"].is_null();
            assert!(returns || has_stopped, "{truck}");
        }

        // A truck with no capacity only plows, and carries nothing.
        let capacity = truck["capacity_kg"].as_f64().unwrap_or(0.0);
        for trip in trips(route) {
            assert!(sum(trip, "load_kg") <= capacity + 0.1, "{truck}");
        }
    }
}

/// The source ids of the town's bridges, which are its only main or collector segments of such a length.
fn bridges(plan: &Outcome) -> Vec<String> {
    let is_bridge =
        |arc: &&Value| (240.0..420.0).contains(&number(&arc["length_m"])) && arc["class"] != "local";
    let mut roads: Vec<_> =
        plan.arcs().iter().filter(is_bridge).map(|arc| as_text(&arc["source_id"])).collect();
    roads.dedup();
    roads
}

#[test]
fn the_rest_of_a_storm_is_served_once_at_any_moment() {
    for example in ["plow", "salt", "deadlines", "priorities", "echelon"] {
        let town = PlannedTown::new(example);
        let mut disruption = Disruption {
            time: 0.0,
            closed_roads: vec![bridges(&town.plan).remove(0)],
            lost_truck: Some(truck_of(&town.plan.routes()[0])),
        };
        // The other examples have rules that a smaller fleet may break.
        let allowed_codes =
            if example == "plow" { &[EXIT_SUCCESS][..] } else { &[EXIT_SUCCESS, EXIT_SHORTFALL] };
        for share_of_makespan in [0.0, 0.15, 0.4, 0.65, 0.9, 1.2] {
            disruption.time = (share_of_makespan * town.plan.total("makespan_s")).round();
            let after = disruption.replan(&town);
            assert!(
                allowed_codes.contains(&after.code),
                "{example} at {}: {}",
                disruption.time,
                after.stderr
            );
            disruption.assert_valid_replan(&town.plan, &after);
        }
    }
}

#[test]
fn new_sheets_cover_the_rest_and_the_storm_can_be_replanned_again() {
    const FIRST_LEG_COLUMN: usize = 7;
    let town = PlannedTown::new("plow");
    let arguments = ["replan", "p.toml", "plan", "--at", "10min", "--lose", "Plow-03", "--iterations", "200"];
    let once = town.workspace.run(&arguments).success();
    assert_eq!(once.total("service_m"), town.plan.total("service_m"));

    // The cues of a working truck start at the first leg that it has not begun.
    let cues = once.read("trucks/plow-1.csv");
    let first_cue = cues.lines().nth(1).unwrap();
    let legs_begun = once.route("plow-1").iter().filter(|leg| number(&leg["start_s"]) < 10.0 * 60.0).count();
    assert_eq!(first_cue.split(',').nth(FIRST_LEG_COLUMN).unwrap(), (legs_begun + 1).to_string());
    assert_contains(first_cue, &["From "]);

    // The lost truck's table has only its header.
    assert_eq!(once.read("trucks/plow-3.csv").lines().count(), 1);
    assert_contains(&once.read("maps/plow-3-page-001.svg"), &["This truck stopped at 10 min"]);
    assert_contains(&once.read("report.html"), &["plow-3 dropped out"]);

    let twice = town.run("replan", &["replanned", "--at", "20min", "--close", "mill street"]).success();
    let second_disruption = Disruption {
        time: 20.0 * 60.0,
        closed_roads: array(&twice.summary()["storm"][1]["closed"]).iter().map(as_text).collect(),
        lost_truck: Some("plow-3".to_owned()),
    };
    second_disruption.assert_valid_replan(&once, &twice);

    let checked = town.run("check", &["out", "--out", "checked"]).success();
    assert_eq!(checked.summary()["totals"], twice.summary()["totals"]);
    town.run("replan", &["out", "--at", "15min"]).assert_refused(&["last changed at 20 min"]);
}

#[test]
fn a_truck_beyond_the_last_bridge_is_named_and_what_is_cut_off_is_reported() {
    let town = PlannedTown::new("plow");
    // All bridges close just as a truck drives a street across the river from the depot.
    let leg = town.plan.legs().into_iter().find(|leg| leg["name"] == "Larch Street").unwrap();
    let time = number(&leg["start_s"]).ceil() + 1.0;
    let disruption = Disruption { time, closed_roads: bridges(&town.plan), lost_truck: None };

    let after = disruption.replan(&town);
    after.assert_shortfall(&[
        &format!("{} has no legal way back", as_text(&leg["truck"])),
        "closed or cut off",
    ]);
    assert!(after.arcs().iter().any(|arc| arc["status"] == "cut_off"));
    assert!(!after.findings("cut_off").is_empty());
    disruption.assert_valid_replan(&town.plan, &after);
}

#[test]
fn with_every_truck_lost_the_rest_is_left_undone() {
    let town = PlannedTown::new("plow");
    let after = town.run("replan", &["plan", "--at", "5min", "--lose", "plow-1,plow-2,plow-3"]);
    after.assert_shortfall(&["left undone", "no truck is left"]);
}

#[test]
fn what_cannot_be_replanned_is_refused() {
    let town = PlannedTown::new("plow");
    let replan = |arguments: &[&str]| town.run("replan", arguments);
    replan(&["plan", "--at", "5min", "--lose", "plow-7"]).assert_refused(&["plow-7", "plow-1"]);
    replan(&["plan", "--at", "5min", "--close", "99999"]).assert_refused(&["99999", "source_id"]);
    replan(&["plan", "--at", "80"]).assert_refused(&["--at"]);
    replan(&["fixtures", "--at", "5min"]).assert_refused(&["fixtures", "not the folder of a plan"]);

    let with_cycles = PlannedTown::new("cycles");
    with_cycles.run("replan", &["plan", "--at", "5min"]).assert_refused(&[
        "p.toml:",
        "trips repeat",
        "--from",
    ]);
}
