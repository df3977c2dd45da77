//! How the lines of a layer become a network.

use crate::support::osm::Osm;
use crate::support::{Desk, Ran, Spot, degrees, lines};
use serde_json::{Value, json};

const EAST: &[Spot] = &[(0.0, 0.0), (100.0, 0.0), (200.0, 0.0)];
const NORTH: &[Spot] = &[(100.0, -100.0), (100.0, 0.0), (100.0, 100.0)];

fn tagged(features: &[(Value, &[Spot])], more: &str) -> Ran {
    Desk::with("map.geojson", lines(features)).network("map.geojson", more).ok()
}

/// The roads have ids from 0.
fn drawn(roads: &[&[Spot]], more: &str) -> Ran {
    tagged(&roads.iter().map(|&spots| (json!({}), spots)).collect::<Vec<_>>(), more)
}

fn service(ran: &Ran) -> Vec<f64> {
    ran.summary()["network"]["classes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|class| class["service_m"].as_f64().unwrap().round())
        .collect()
}

#[test]
fn lines_are_cut_where_they_share_a_vertex_on_one_level() {
    let ran = drawn(&[EAST, NORTH], "");
    assert_eq!((ran.joined("0", "1"), ran.arcs("0").len()), (true, 4));
    let ramp: &[Spot] = &[(200.0, 0.0), (100.0, 100.0)];
    for setting in [
        "fields.level = 'z'",
        "fields.level = { field = 'kind', above = 'bridge' }",
        "grade_separated = 'z = 1'",
    ] {
        let ran = tagged(
            &[(json!({ "z": 1, "kind": "Bridge" }), EAST), (json!({ "z": 0 }), NORTH), (json!({}), ramp)],
            setting,
        );
        assert_eq!(
            (ran.joined("0", "1"), ran.joined("0", "2"), ran.findings("overpass").len()),
            (false, true, 1),
            "{setting}"
        );
    }
    let halves = [
        (json!({ "f": 0, "t": 1 }), &EAST[..2]),
        (json!({ "f": 1, "t": 0 }), &EAST[1..]),
        (json!({ "f": 0, "t": 0 }), NORTH),
    ];
    let ran = tagged(&halves, "fields.from_level = 'f'\nfields.to_level = 't'");
    assert_eq!((ran.joined("0", "1"), ran.joined("0", "2")), (true, false));
}

#[test]
fn a_crossing_with_no_vertex_is_doubtful_unless_the_pipeline_joins_it() {
    let roads: [&[Spot]; 2] = [&[(0.0, 0.0), (200.0, 0.0)], &[(100.0, -100.0), (100.0, 100.0)]];
    let (apart, joined) = (drawn(&roads, ""), drawn(&roads, "crossings = 'join'"));
    assert_eq!((apart.joined("0", "1"), apart.findings("doubtful_crossing").len()), (false, 1));
    assert_eq!((joined.joined("0", "1"), joined.findings("crossing_joined").len()), (true, 1));
}

#[test]
fn ends_that_nearly_meet_are_joined_and_near_misses_listed() {
    let roads: [&[Spot]; 4] =
        [EAST, &[(200.6, 0.0), (300.0, 0.0)], &[(200.3, 0.4), (200.0, 100.0)], &[(302.0, 0.0), (400.0, 0.0)]];
    let ran = drawn(&roads, "");
    assert_eq!(
        [("0", "1"), ("0", "2"), ("1", "2"), ("1", "3")].map(|(a, b)| ran.joined(a, b)),
        [true, true, true, false]
    );
    assert_eq!(
        (ran.findings("gap_closed").len(), ran.findings("near_miss")),
        (2, vec!["1".into(), "3".into()])
    );
    assert!(drawn(&roads, "snap = '10 ft'").joined("1", "3"));
}

#[test]
fn snapping_neither_collapses_a_short_road_nor_fuses_carriageways() {
    let short = drawn(
        &[EAST, &[(200.0, 0.0), (200.5, 0.0)], &[(200.5, 0.0), (300.0, 0.0)], &[(100.0, 0.0), (100.0, 0.6)]],
        "",
    );
    assert_eq!((short.arcs("1").len(), short.arcs("3").len(), short.findings("gap_closed").len()), (2, 2, 0));
    let divided = drawn(
        &[&EAST[..2], &EAST[1..], &[(200.0, 4.0), (100.0, 4.0)], &[(100.0, 4.0), (0.0, 4.0)]],
        "snap = '5 m'",
    );
    assert_eq!([("0", "3"), ("1", "2")].map(|(a, b)| divided.joined(a, b)), [false; 2]);
}

#[test]
fn a_t_junction_splits_the_through_line_if_the_levels_agree() {
    for (end, level, joins) in [(0.4, 0, true), (-0.4, 0, true), (0.0, 0, true), (0.4, 1, false)] {
        let ran = tagged(
            &[(json!({ "z": level }), EAST), (json!({ "z": 0 }), &[(50.0, 100.0), (50.0, end)])],
            "fields.level = 'z'",
        );
        assert_eq!(
            (ran.joined("0", "1"), ran.arcs("0").len()),
            (joins, if joins { 4 } else { 2 }),
            "{end} {level}"
        );
    }
}

#[test]
fn a_stretch_drawn_twice_is_served_once_in_the_higher_class_under_both_names() {
    // The highway runs the other way, starts between two vertices, and has one of its own.
    let highway: &[Spot] = &[(170.0, 0.0), (130.0, 0.0), (100.0, 0.0), (100.0, 100.0)];
    let roads = [(json!({ "name": "Elm St" }), EAST), (json!({ "name": "Hwy 9" }), highway)];
    let ran = tagged(
        &roads,
        "fields.name = 'name'\n[[class]]\nname = 'main'\nwhere = \"name LIKE 'Hwy%'\"\n[[class]]\nname = 'rest'",
    );
    assert_eq!(service(&ran), [340.0, 260.0, 0.0]);
    assert_eq!(ran.field("1", "other_names"), ["Elm St", "Elm St", "null", "null"]);
    assert_eq!(ran.findings("duplicate_merged"), ["0"]);
}

#[test]
fn loops_and_parallel_roads_are_all_kept() {
    let ran = drawn(
        &[
            &EAST[..2],
            &[(0.0, 0.0), (50.0, 40.0), (100.0, 0.0)],
            &[(100.0, 0.0), (150.0, 50.0), (150.0, -50.0), (100.0, 0.0)],
        ],
        "",
    );
    assert_eq!(["0", "1", "2"].map(|id| ran.field(id, "status").join(" ")), ["ok ok"; 3]);
    assert_eq!(ran.field("2", "from"), ran.field("2", "to"));
}

#[test]
fn an_island_is_reported_by_name_and_no_depot_lands_on_it_unnoticed() {
    let map = Osm::default().way(1, &[0, 90], "").way(2, &[1, 11], "name=Near Isle").way(
        3,
        &[4, 14],
        "name=Far Isle",
    );
    let ran = map.plan(1, "").ok();
    assert_eq!((ran.total("service_m").round(), ran.findings("island").len()), (1800.0, 2));
    ran.says(&["0.4 km of service", "Near Isle", "Far Isle"]);
    assert_eq!(map.plan(4, "").ok().says(&["on an island"]).total("service_m").round(), 200.0);
}

#[test]
fn a_lane_is_served_only_if_a_truck_can_also_leave_it() {
    let map =
        Osm::crossroads().way(5, &[21, 31], "oneway=yes").via_node(&[2], 12, 2, "restriction=no_u_turn");
    let ran = map.plan(1, "").ok();
    assert_eq!(
        ["1", "2", "5"].map(|id| ran.field(id, "status").join(" ")),
        ["ok ok", "unreachable unreachable", "unreachable"]
    );
    assert_eq!(ran.findings("one_way_trap").len(), 2);
}

#[test]
fn a_boundary_limits_service_and_not_driving() {
    let ring = |low: Spot, high: Spot| [low, (high.0, low.1), high, (low.0, high.1), low].map(degrees);
    let area = json!({ "type": "Polygon", "coordinates": [ring((250.0, -200.0), (900.0, 200.0)), ring((400.0, -50.0), (500.0, 50.0))] });
    let desk = Desk::with("map.geojson", lines(&[(json!({}), &[(0.0, 0.0), (600.0, 0.0)])]));
    let pipeline = format!(
        "roads = {{ file = 'map.geojson', boundary = 'town.geojson' }}\ndepot = [{{ name = 'Yard', at = {:?} }}]",
        degrees((0.0, 0.0))
    );
    let ran = desk.put("town.geojson", area.to_string()).put("p.toml", pipeline).plan("p.toml", &[]).ok();
    assert_eq!((ran.total("service_m").round(), ran.total("deadhead_m").round()), (500.0, 700.0));
    assert_eq!(ran.field("0", "status").iter().filter(|status| *status == "outside").count(), 4);
}
