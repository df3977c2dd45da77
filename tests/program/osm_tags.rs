//! What the tags of OpenStreetMap's ways and nodes mean for a truck.

use crate::common::json::number;
use crate::common::osm::OsmMap;
use crate::common::{Lanes, assert_contains, assert_near};

#[test]
fn directions_and_lanes_follow_the_tags() {
    // Whether a finding says that the tags were not understood, or that a direction was assumed.
    const DOUBTFUL: bool = true;
    const CLEAR: bool = false;
    // Each way is drawn eastward.
    let cases = [
        ("oneway=true", Lanes::EASTWARD, CLEAR),
        ("oneway=1 & lanes=3", Lanes::new(3.0, 0.0), CLEAR),
        ("oneway=false", Lanes::TWO_WAY, CLEAR),
        ("oneway=0", Lanes::TWO_WAY, CLEAR),
        ("oneway=-1 & lanes=3 & lanes:backward=2 & lanes:forward=1", Lanes::new(0.0, 2.0), CLEAR),
        ("oneway=alternating", Lanes::SHARED, CLEAR),
        ("junction=roundabout", Lanes::EASTWARD, CLEAR),
        ("junction=roundabout & oneway=no", Lanes::TWO_WAY, CLEAR),
        ("highway=motorway", Lanes::new(2.0, 0.0), CLEAR),
        ("highway=motorway_link", Lanes::EASTWARD, DOUBTFUL),
        ("lanes=2", Lanes::TWO_WAY, CLEAR),
        ("lanes=4 & lanes:bus=2", Lanes::new(2.0, 2.0), CLEAR),
        ("lanes=5 & lanes:backward=3", Lanes::new(2.0, 3.0), CLEAR),
        ("lanes=5 & lanes:both_ways=1", Lanes::new(3.0, 2.0), CLEAR),
        ("lanes=4 & lanes:forward=1 & lanes:both_ways=1", Lanes::new(2.0, 2.0), CLEAR),
        ("lanes:forward=2", Lanes::new(2.0, 1.0), CLEAR),
        ("lanes=1", Lanes::SHARED, CLEAR),
        ("lanes=3", Lanes::new(2.0, 1.0), CLEAR),
        ("lanes=2 & lanes:forward=3", Lanes::new(3.0, 1.0), DOUBTFUL),
        ("oneway=yes & lanes=2 & turn:lanes=left|through|through|right", Lanes::new(2.0, 0.0), CLEAR),
        ("lanes=1; 2", Lanes::TWO_WAY, DOUBTFUL),
        ("lanes=1.5", Lanes::SHARED, DOUBTFUL),
        ("lanes=0", Lanes::TWO_WAY, DOUBTFUL),
        ("lanes=wide", Lanes::TWO_WAY, DOUBTFUL),
        ("lanes=4000", Lanes::TWO_WAY, DOUBTFUL),
        ("maxspeed=3025 mph", Lanes::TWO_WAY, DOUBTFUL),
    ];
    let network = OsmMap::side_roads(&cases.map(|(tags, ..)| tags)).build_network("");
    let doubtful_ways =
        [network.findings("value_not_understood"), network.findings("direction_assumed")].concat();
    for (id, (tags, lanes, is_doubtful)) in (1..).zip(cases) {
        let way = id.to_string();
        assert_eq!(network.lanes(&way), lanes, "{tags}");
        assert_eq!(doubtful_ways.contains(&way), is_doubtful, "{tags}");
    }
}

#[test]
fn a_shared_lane_is_plowed_once_and_an_alternating_one_makes_trucks_wait() {
    let map = OsmMap::default().way(1, &[0, 10], "lanes=1").way(2, &[10, 20], "oneway=alternating");
    let plan = map.plan_one_truck(0, "").success();
    assert_near(plan.total("service_m"), 200.0, 0.5);
    let legs = plan.legs();
    let wait = number(&legs[1]["start_s"]) - number(&legs[0]["end_s"]);
    assert_near(wait, 30.0, 0.01);
}

#[test]
fn access_tags_and_limits_close_roads() {
    const CLOSED: bool = true;
    const OPEN: bool = false;
    let truck = "[[truck]]\nname = 'plow'\nweight = '9.5 t'\nheight = '3.9 m'";
    let cases = [
        ("oneway=reversible", CLOSED),
        ("access=no & hgv=yes", OPEN),
        ("access=yes & motor_vehicle=no", CLOSED),
        ("access=private", CLOSED),
        ("access=destination", OPEN),
        ("vehicle=agricultural;forestry", CLOSED),
        ("motor_vehicle=agricultural;destination", OPEN),
        ("access=emergency", CLOSED),
        ("service=emergency_access", CLOSED),
        ("hgv:conditional=no @ (22:00-06:00; Su)", CLOSED),
        ("winter_service=no", CLOSED),
        ("snowplowing=no", CLOSED),
        ("ice_road=yes", CLOSED),
        ("maxweight=10", OPEN),
        ("maxweight=10 st", CLOSED),
        ("maxweight=20000 lbs", CLOSED),
        ("maxweight=22,000 lbs", OPEN),
        ("maxheight=12'6\"", CLOSED),
        ("maxheight=13'", OPEN),
        ("maxheight=3,5", CLOSED),
        ("maxheight=default & maxweight=none", OPEN),
        ("maxheight=unsigned & maxweight=heavy", OPEN),
    ];
    let network = OsmMap::side_roads(&cases.map(|(tags, _)| tags)).build_network(truck);
    let reported_ways = network.findings("closed");
    for (id, (tags, is_closed)) in (1..).zip(cases) {
        let way = id.to_string();
        assert_eq!(network.is_closed(&way), is_closed, "{tags}");
        assert_eq!(reported_ways.contains(&way), is_closed, "{tags}");
    }
    assert_contains(&network.read("findings.geojson"), &["m of lane are lost"]);
}

#[test]
fn a_posted_limit_slows_the_truck() {
    for (limit, seconds_for_100_m) in [("18", 20.0), ("10 mph", 22.37), ("none", 14.4)] {
        let map = OsmMap::default().way(1, &[0, 10], &format!("maxspeed={limit}"));
        let legs = map.plan_one_truck(0, "").success().legs();
        assert_near(number(&legs[0]["end_s"]), seconds_for_100_m, 0.05);
    }
}

#[test]
fn the_pipeline_may_open_what_the_map_closes() {
    let map = OsmMap::side_roads(&[
        "highway=service & access=emergency",
        "highway=service",
        "highway=track",
        "winter_service=no",
        "access=private",
    ]);
    let by_default = map.build_network("");
    for way in ["1", "2", "3"] {
        assert!(by_default.arcs_of(way).is_empty(), "way {way}");
    }

    let keys = r#"
        drive = "highway IN ('residential', 'service') OR winter_service = 'no'"
        [[correction]]
        where = "access = 'emergency'"
        closed = false"#;
    let opened = map.build_network(keys);
    let statuses = ["1", "2", "4", "5"].map(|way| opened.road_value(way, "status"));
    assert_eq!(statuses, ["ok", "ok", "no_winter_service", "closed"]);
    let passes = ["1", "2", "4"].map(|way| opened.road_value(way, "passes"));
    assert_eq!(passes, ["0"; 3], "a road that may be driven is not therefore plowed");
    assert!(opened.arcs_of("3").is_empty());

    // A class that asks for a kind of road brings it into the network.
    let with_tracks = map.build_network("[[class]]\nname = 'lanes'\nwhere = \"highway = 'track'\"");
    assert_eq!(with_tracks.arc_values("3", "passes"), ["1", "1"]);
}

#[test]
fn the_outline_of_a_square_is_no_road() {
    let map = OsmMap::side_roads(&["area=yes"]);
    let network = map.build_network("[[class]]\nname = 'all'\nwhere = \"highway = 'residential'\"");
    assert!(network.arcs_of("1").is_empty());
}

#[test]
fn limited_winter_service_comes_last() {
    let map = OsmMap::side_roads(&["highway=primary", "highway=primary & winter_service=limited"]);
    let network = map.build_network(
        "[[class]]\nname = 'first'\nwhere = \"highway = 'primary'\"\n[[class]]\nname = 'last'",
    );
    assert_eq!(network.road_value("1", "class"), "first");
    assert_eq!(network.road_value("2", "class"), "last");
}

#[test]
fn a_barrier_midway_splits_its_way() {
    const IMPASSABLE: bool = true;
    const PASSABLE: bool = false;
    for (tags, keys, is_impassable) in [
        ("barrier=bollard", "", IMPASSABLE),
        ("barrier=bollard & motor_vehicle=yes", "", PASSABLE),
        ("barrier=toll_booth", "", PASSABLE),
        ("barrier=cattle_grid", "", PASSABLE),
        ("barrier=gate", "", IMPASSABLE),
        ("barrier=gate", "gates = 'open'", PASSABLE),
        ("barrier=lift_gate & access=private", "gates = 'open'", IMPASSABLE),
    ] {
        // The barrier stands 200 m along a road of 300 m, which is served in both directions.
        let map = OsmMap::default().way(1, &[0, 20, 30], "").tag_node(20, tags);
        let plan = map.plan_one_truck(0, keys).success();
        let expected_service = if is_impassable { 400.0 } else { 600.0 };
        assert_eq!(plan.total("service_m").round(), expected_service, "{tags}");
        assert_eq!(plan.findings("barrier").len(), usize::from(is_impassable), "{tags}");
    }
}
