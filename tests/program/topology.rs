//! How the lines of a layer become a network.

use crate::common::geodata::{Position, feature_collection, line, lon_lat};
use crate::common::json::{array, number};
use crate::common::osm::OsmMap;
use crate::common::{Outcome, Workspace};
use serde_json::{Value, json};

/// Two lines that cross at their middle vertices.
const EASTWARD: &[Position] = &[(0.0, 0.0), (100.0, 0.0), (200.0, 0.0)];
const NORTHWARD: &[Position] = &[(100.0, -100.0), (100.0, 0.0), (100.0, 100.0)];

/// Builds the network of these features, whose ids count from 0. `keys` follows `file` under `[roads]`.
fn build_from_features(features: &[Value], keys: &str) -> Outcome {
    let workspace = Workspace::with_file("map.geojson", feature_collection(features.to_vec()));
    workspace.build_network("map.geojson", keys).success()
}

/// As [`build_from_features`], for lines with no properties.
fn build_from_lines(lines: &[&[Position]], keys: &str) -> Outcome {
    let features: Vec<_> = lines.iter().map(|positions| line(json!({}), positions)).collect();
    build_from_features(&features, keys)
}

#[test]
fn lines_are_cut_where_they_share_a_vertex() {
    let network = build_from_lines(&[EASTWARD, NORTHWARD], "");
    assert!(network.are_joined("0", "1"));
    assert_eq!(network.arcs_of("0").len(), 4);
}

#[test]
fn a_bridge_joins_other_roads_only_at_its_ends() {
    let bridge = line(json!({ "z": 1, "kind": "Bridge" }), EASTWARD);
    let road_below = line(json!({ "z": 0 }), NORTHWARD);
    let ramp = line(json!({}), &[(200.0, 0.0), (100.0, 100.0)]);
    let features = [bridge, road_below, ramp];
    for keys in [
        "fields.level = 'z'",
        "fields.level = { field = 'kind', above = 'bridge' }",
        "grade_separated = 'z = 1'",
    ] {
        let network = build_from_features(&features, keys);
        assert!(!network.are_joined("0", "1"), "{keys}");
        assert!(network.are_joined("0", "2"), "{keys}");
        assert_eq!(network.findings("overpass").len(), 1, "{keys}");
    }
}

#[test]
fn each_end_of_a_line_may_have_its_own_level() {
    let going_up = line(json!({ "f": 0, "t": 1 }), &EASTWARD[..2]);
    let going_down = line(json!({ "f": 1, "t": 0 }), &EASTWARD[1..]);
    let road_below = line(json!({ "f": 0, "t": 0 }), NORTHWARD);
    let keys = "fields.from_level = 'f'\nfields.to_level = 't'";
    let network = build_from_features(&[going_up, going_down, road_below], keys);
    assert!(network.are_joined("0", "1"));
    assert!(!network.are_joined("0", "2"));
}

#[test]
fn a_crossing_with_no_vertex_is_doubtful_unless_the_pipeline_joins_it() {
    let lines: [&[Position]; 2] = [&[(0.0, 0.0), (200.0, 0.0)], &[(100.0, -100.0), (100.0, 100.0)]];
    let by_default = build_from_lines(&lines, "");
    assert!(!by_default.are_joined("0", "1"));
    assert_eq!(by_default.findings("doubtful_crossing").len(), 1);

    let joined = build_from_lines(&lines, "crossings = 'join'");
    assert!(joined.are_joined("0", "1"));
    assert_eq!(joined.findings("crossing_joined").len(), 1);
}

#[test]
fn ends_that_nearly_meet_are_joined_and_near_misses_listed() {
    // Lines 1 and 2 start within a metre of the end of line 0. Line 3 starts 2 m from the end of line 1.
    let lines = [
        EASTWARD,
        &[(200.6, 0.0), (300.0, 0.0)],
        &[(200.3, 0.4), (200.0, 100.0)],
        &[(302.0, 0.0), (400.0, 0.0)],
    ];
    let network = build_from_lines(&lines, "");
    assert!(network.are_joined("0", "1"));
    assert!(network.are_joined("0", "2"));
    assert!(network.are_joined("1", "2"));
    assert!(!network.are_joined("1", "3"));
    assert_eq!(network.findings("gap_closed").len(), 2);
    assert_eq!(network.findings("near_miss"), ["1", "3"]);

    assert!(build_from_lines(&lines, "snap = '10 ft'").are_joined("1", "3"));
}

#[test]
fn snapping_does_not_collapse_a_short_road() {
    let short_link = [(200.0, 0.0), (200.5, 0.0)];
    let continuation = [(200.5, 0.0), (300.0, 0.0)];
    let short_stub = [(100.0, 0.0), (100.0, 0.6)];
    let network = build_from_lines(&[EASTWARD, &short_link, &continuation, &short_stub], "");
    assert_eq!(network.arcs_of("1").len(), 2);
    assert_eq!(network.arcs_of("3").len(), 2);
    assert!(network.findings("gap_closed").is_empty());
}

#[test]
fn snapping_does_not_fuse_carriageways() {
    // The two carriageways lie 4 m apart, and each is drawn as two lines.
    let westward = [(200.0, 4.0), (100.0, 4.0), (0.0, 4.0)];
    let lines = [&EASTWARD[..2], &EASTWARD[1..], &westward[..2], &westward[1..]];
    let network = build_from_lines(&lines, "snap = '5 m'");
    assert!(!network.are_joined("0", "3"));
    assert!(!network.are_joined("1", "2"));
}

#[test]
fn a_t_junction_splits_the_through_line_if_the_levels_agree() {
    // The side road comes from the north, and ends so many metres north of the through road.
    let t_junction = |side_road_end: f64, through_level: i32| {
        let through_road = line(json!({ "z": through_level }), EASTWARD);
        let side_road = line(json!({ "z": 0 }), &[(50.0, 100.0), (50.0, side_road_end)]);
        build_from_features(&[through_road, side_road], "fields.level = 'z'")
    };
    for side_road_end in [0.4, -0.4, 0.0] {
        let network = t_junction(side_road_end, 0);
        assert!(network.are_joined("0", "1"), "{side_road_end}");
        assert_eq!(network.arcs_of("0").len(), 4, "{side_road_end}");
    }
    let on_two_levels = t_junction(0.4, 1);
    assert!(!on_two_levels.are_joined("0", "1"));
    assert_eq!(on_two_levels.arcs_of("0").len(), 2);
}

#[test]
fn a_stretch_drawn_twice_is_served_once_in_the_higher_class_under_both_names() {
    // The highway runs against the street, starts between two of its vertices, and has one of its own.
    let street = line(json!({ "name": "Elm St" }), EASTWARD);
    let highway =
        line(json!({ "name": "Hwy 9" }), &[(170.0, 0.0), (130.0, 0.0), (100.0, 0.0), (100.0, 100.0)]);
    let keys = r#"
        fields.name = 'name'
        [[class]]
        name = 'main'
        where = "name LIKE 'Hwy%'"
        [[class]]
        name = 'rest'"#;
    let network = build_from_features(&[street, highway], keys);
    let summary = network.summary();
    let classes = array(&summary["network"]["classes"]);
    let service_by_class: Vec<_> = classes.iter().map(|class| number(&class["service_m"]).round()).collect();
    assert_eq!(service_by_class, [340.0, 260.0, 0.0]);
    assert_eq!(network.arc_values("1", "other_names"), ["Elm St", "Elm St", "null", "null"]);
    assert_eq!(network.findings("duplicate_merged"), ["0"]);
}

#[test]
fn loops_and_parallel_roads_are_all_kept() {
    let straight = &EASTWARD[..2];
    let parallel = [(0.0, 0.0), (50.0, 40.0), (100.0, 0.0)];
    let closed_loop = [(100.0, 0.0), (150.0, 50.0), (150.0, -50.0), (100.0, 0.0)];
    let network = build_from_lines(&[straight, &parallel, &closed_loop], "");
    for road in ["0", "1", "2"] {
        assert_eq!(network.arc_values(road, "status"), ["ok", "ok"], "road {road}");
    }
    assert_eq!(network.arc_values("2", "from"), network.arc_values("2", "to"));
}

#[test]
fn an_island_is_reported_by_name_and_no_depot_lands_on_it_unnoticed() {
    let map = OsmMap::default().way(1, &[0, 90], "").way(2, &[1, 11], "name=Near Isle").way(
        3,
        &[4, 14],
        "name=Far Isle",
    );

    // A depot on an island 100 m from the long road is taken to belong to that road.
    let from_near_island = map.plan_one_truck(1, "").success();
    assert_eq!(from_near_island.total("service_m").round(), 1800.0);
    assert_eq!(from_near_island.findings("island").len(), 2);
    from_near_island.assert_says(&["0.4 km of service", "Near Isle", "Far Isle"]);

    let from_far_island = map.plan_one_truck(4, "").success();
    from_far_island.assert_says(&["on an island"]);
    assert_eq!(from_far_island.total("service_m").round(), 200.0);
}

#[test]
fn a_lane_is_served_only_if_a_truck_can_also_leave_it() {
    // Way 5 is a one-way dead end, and way 2 is a dead end where trucks may not turn.
    let map = OsmMap::crossroads().way(5, &[21, 31], "oneway=yes").restrict_via_node(
        &[2],
        12,
        2,
        "restriction=no_u_turn",
    );
    let plan = map.plan_one_truck(1, "").success();
    assert_eq!(plan.arc_values("1", "status"), ["ok", "ok"]);
    assert_eq!(plan.arc_values("2", "status"), ["unreachable", "unreachable"]);
    assert_eq!(plan.arc_values("5", "status"), ["unreachable"]);
    assert_eq!(plan.findings("one_way_trap").len(), 2);
}

#[test]
fn a_boundary_limits_service_and_not_driving() {
    let rectangle = |(west, south): Position, (east, north): Position| {
        [(west, south), (east, south), (east, north), (west, north), (west, south)].map(lon_lat)
    };
    // Of a road of 600 m, the first 250 m lie outside the boundary, and another 100 m in its hole.
    let road = line(json!({}), &[(0.0, 0.0), (600.0, 0.0)]);
    let outline = rectangle((250.0, -200.0), (900.0, 200.0));
    let hole = rectangle((400.0, -50.0), (500.0, 50.0));
    let workspace = Workspace::with_file("map.geojson", feature_collection([road]));
    workspace.write("town.geojson", json!({ "type": "Polygon", "coordinates": [outline, hole] }).to_string());

    let depot = lon_lat((0.0, 0.0));
    let pipeline = format!(
        "roads = {{ file = 'map.geojson', boundary = 'town.geojson' }}
        depot = [{{ name = 'Yard', at = {depot:?} }}]"
    );
    let plan = workspace.plan_text(pipeline).success();
    assert_eq!(plan.total("service_m").round(), 500.0);
    assert_eq!(plan.total("deadhead_m").round(), 700.0);
    let statuses = plan.arc_values("0", "status");
    assert_eq!(statuses.iter().filter(|status| *status == "outside").count(), 4);
}

#[test]
fn a_line_that_scribbles_over_itself_gets_one_finding() {
    // It comes back to its start twice, which cuts it into segments that cross each other.
    let scribble = [(0, 0), (90, 90), (90, 0), (0, 0), (0, 90), (99, 10), (50, 99), (0, 0), (10, 99)];
    let network = build_from_lines(&[&scribble.map(|(east, north)| (east.into(), north.into()))], "");
    assert_eq!(network.findings("doubtful_crossing"), ["0"]);
}
