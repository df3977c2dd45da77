//! OpenStreetMap as it is really mapped and really saved.

use crate::support::osm::Osm;
use crate::support::pbf::{self, Form};
use crate::support::{Desk, Ran, plain};

const NO_LEFT: &str = "restriction=no_left_turn";

/// A ladder: 1, 2 and 3 run east along the bottom, and 4 and 5 go up from their joints to 6.
fn ladder() -> Osm {
    let bottom = Osm::default().way(1, &[0, 10], "").way(2, &[10, 20], "").way(3, &[20, 30], "");
    bottom.way(4, &[10, 11], "").way(5, &[20, 21], "").way(6, &[11, 21], "")
}

fn roads_driven(ran: &Ran) -> String {
    let arcs = ran.layer("network");
    let road = |leg: &serde_json::Value| plain(&arcs[leg["arc"].as_u64().unwrap() as usize]["source_id"]);
    ran.routes()[0].iter().map(road).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_via_way_ban_stops_only_the_whole_sequence() {
    let map = ladder().via_ways(1, &[2], 3, "restriction=no_straight_on");
    assert_eq!(map.network("").bans(), ["1 2 3"]);
    let to_the_far_end = "[[class]]\nname = 'far'\nwhere = 'osm_id = 3'";
    assert_eq!(roads_driven(&ladder().plan(0, to_the_far_end).ok()), "1 2 3 3 2 1");
    assert_eq!(roads_driven(&map.plan(0, to_the_far_end).ok()), "1 4 6 5 3 3 2 1");
    assert_eq!(
        roads_driven(&map.plan(10, to_the_far_end).ok()),
        "2 3 3 2",
        "a truck that joins midway is free"
    );
}

#[test]
fn overlapping_restrictions_all_hold_in_any_order() {
    let mut map = ladder()
        .via_ways(1, &[2], 3, "restriction=no_straight_on")
        .via_ways(1, &[5, 2], 6, NO_LEFT)
        .via_ways(4, &[2], 5, NO_LEFT);
    for _ in 0..2 {
        assert_eq!(map.network("").bans(), ["1 2 3", "1 2 5 6", "4 2 5"]);
        map.relations.reverse();
    }
}

#[test]
fn an_only_restriction_bans_every_other_exit() {
    assert_eq!(
        Osm::crossroads().via_node(&[1], 11, 3, "restriction=only_straight_on").network("").bans(),
        ["1 1", "1 2", "1 4"]
    );
    assert_eq!(
        ladder().via_ways(1, &[2], 5, "restriction=only_left_turn").network("").bans(),
        ["1 1", "1 2 2", "1 2 3", "1 4"]
    );
}

#[test]
fn a_broken_restriction_is_skipped_and_reported() {
    let map =
        ladder().via_node(&[1], 10, 77, NO_LEFT).via_node(&[1], 20, 3, NO_LEFT).via_ways(1, &[6], 3, NO_LEFT);
    let ran = map.via_node(&[2, 5], 20, 3, "restriction=no_entry").network("");
    assert_eq!(ran.findings("restriction_skipped"), ["relation 1", "relation 2", "relation 3"]);
    assert_eq!(ran.bans(), ["2 3", "5 3"]);
}

#[test]
fn a_restriction_binds_a_plow_only_as_a_truck() {
    for (tags, binds, part_time) in [
        ("restriction=no_left_turn & except=bicycle;psv", true, false),
        ("restriction=no_left_turn & except=emergency", true, false),
        ("restriction=no_left_turn & except=psv; hgv", false, false),
        ("restriction:hgv=no_left_turn", true, false),
        ("restriction:bus=no_left_turn", false, false),
        ("restriction=no_left_turn_on_red", false, false),
        ("restriction:conditional=no_left_turn @ (Mo-Fr 07:00-09:00; Sa 08:00-12:00)", true, true),
        ("restriction=no_left_turn & restriction:conditional=none @ (22:00-06:00)", true, true),
        ("restriction=no_left_turn & hour_on=07:00 & hour_off=09:00", true, true),
    ] {
        let ran = Osm::crossroads().via_node(&[1], 11, 2, tags).network("");
        assert_eq!(
            (ran.bans() == ["1 2"], ran.findings("condition_obeyed").len() == 1),
            (binds, part_time),
            "{tags}"
        );
        assert!(ran.findings("restriction_skipped").is_empty(), "{tags}");
    }
}

#[test]
fn directions_and_lanes_follow_the_tags() {
    // Tags, the lanes forward and backward, and whether a doubt is reported.
    let rows = [
        ("oneway=true", (1.0, 0.0), false),
        ("oneway=1 & lanes=3", (3.0, 0.0), false),
        ("oneway=false", (1.0, 1.0), false),
        ("oneway=0", (1.0, 1.0), false),
        ("oneway=-1 & lanes=3 & lanes:backward=2 & lanes:forward=1", (0.0, 2.0), false),
        ("oneway=alternating", (0.5, 0.5), false),
        ("junction=roundabout", (1.0, 0.0), false),
        ("junction=roundabout & oneway=no", (1.0, 1.0), false),
        ("highway=motorway", (2.0, 0.0), false),
        ("highway=motorway_link", (1.0, 0.0), true),
        ("lanes=2", (1.0, 1.0), false),
        ("lanes=4 & lanes:bus=2", (2.0, 2.0), false),
        ("lanes=5 & lanes:backward=3", (2.0, 3.0), false),
        ("lanes=5 & lanes:both_ways=1", (3.0, 2.0), false),
        ("lanes=4 & lanes:forward=1 & lanes:both_ways=1", (2.0, 2.0), false),
        ("lanes:forward=2", (2.0, 1.0), false),
        ("lanes=1", (0.5, 0.5), false),
        ("lanes=3", (2.0, 1.0), false),
        ("lanes=2 & lanes:forward=3", (3.0, 1.0), true),
        ("oneway=yes & lanes=2 & turn:lanes=left|through|through|right", (2.0, 0.0), false),
        ("lanes=1; 2", (1.0, 1.0), true),
        ("lanes=1.5", (0.5, 0.5), true),
        ("lanes=0", (1.0, 1.0), true),
        ("lanes=wide", (1.0, 1.0), true),
        ("lanes=4000", (1.0, 1.0), true),
        ("maxspeed=3025 mph", (1.0, 1.0), true),
    ];
    let ran = Osm::comb(&rows.map(|row| row.0)).network("");
    let doubted = [ran.findings("value_not_understood"), ran.findings("direction_assumed")].concat();
    for (id, (tags, lanes, doubt)) in (1..).map(|id| id.to_string()).zip(rows) {
        assert_eq!((ran.lanes(&id), doubted.contains(&id)), (lanes, doubt), "{tags}");
    }
}

#[test]
fn a_shared_lane_is_plowed_once_and_an_alternating_one_makes_trucks_wait() {
    let ran =
        Osm::default().way(1, &[0, 10], "lanes=1").way(2, &[10, 20], "oneway=alternating").plan(0, "").ok();
    assert!((ran.total("service_m") - 200.0).abs() < 0.5);
    let legs = &ran.routes()[0];
    assert!((legs[1]["start_s"].as_f64().unwrap() - legs[0]["end_s"].as_f64().unwrap() - 30.0).abs() < 0.01);
}

#[test]
fn access_tags_and_limits_close_roads() {
    // The truck weighs 9.5 t and is 3.9 m high.
    let rows = [
        ("oneway=reversible", true),
        ("access=no & hgv=yes", false),
        ("access=yes & motor_vehicle=no", true),
        ("access=private", true),
        ("access=destination", false),
        ("vehicle=agricultural;forestry", true),
        ("motor_vehicle=agricultural;destination", false),
        ("access=emergency", true),
        ("service=emergency_access", true),
        ("hgv:conditional=no @ (22:00-06:00; Su)", true),
        ("winter_service=no", true),
        ("snowplowing=no", true),
        ("ice_road=yes", true),
        ("maxweight=10", false),
        ("maxweight=10 st", true),
        ("maxweight=20000 lbs", true),
        ("maxweight=22,000 lbs", false),
        ("maxheight=12'6\"", true),
        ("maxheight=13'", false),
        ("maxheight=3,5", true),
        ("maxheight=default & maxweight=none", false),
        ("maxheight=unsigned & maxweight=heavy", false),
    ];
    let ran = Osm::comb(&rows.map(|row| row.0))
        .network("[[truck]]\nname = 'plow'\nweight = '9.5 t'\nheight = '3.9 m'");
    for (id, (tags, closed)) in (1..).map(|id| id.to_string()).zip(rows) {
        assert_eq!((ran.is_closed(&id), ran.findings("closed").contains(&id)), (closed, closed), "{tags}");
    }
    assert!(ran.text("findings.geojson").contains("m of lane are lost"));
}

#[test]
fn a_posted_limit_slows_the_truck() {
    for (limit, seconds) in [("18", 20.0), ("10 mph", 22.37), ("none", 14.4)] {
        let ran = Osm::default().way(1, &[0, 10], &format!("maxspeed={limit}")).plan(0, "").ok();
        assert!((ran.routes()[0][0]["end_s"].as_f64().unwrap() - seconds).abs() < 0.05, "{limit}");
    }
}

#[test]
fn the_pipeline_may_open_what_the_map_closes() {
    let map = Osm::comb(&[
        "highway=service & access=emergency",
        "highway=service",
        "highway=track",
        "winter_service=no",
        "access=private",
    ]);
    let usual = map.network("");
    assert!(["1", "2", "3"].iter().all(|id| usual.arcs(id).is_empty()));
    let ran = map.network("drive = \"highway IN ('residential', 'service') OR winter_service = 'no'\"\n[[correction]]\nwhere = \"access = 'emergency'\"\nclosed = false");
    assert_eq!(
        ["1", "2", "4", "5"].map(|id| ran.field(id, "status")[0].clone()),
        ["ok", "ok", "no_winter_service", "closed"]
    );
    assert_eq!(
        ["1", "2", "4"].map(|id| ran.field(id, "passes")[0].clone()),
        ["0"; 3],
        "leave to drive is no order to plow"
    );
    assert!(ran.arcs("3").is_empty());
    assert_eq!(
        map.network("[[class]]\nname = 'lanes'\nwhere = \"highway = 'track'\"").field("3", "passes"),
        ["1", "1"]
    );
}

#[test]
fn the_outline_of_a_square_is_no_road() {
    assert!(
        Osm::comb(&["area=yes"])
            .network("[[class]]\nname = 'all'\nwhere = \"highway = 'residential'\"")
            .arcs("1")
            .is_empty()
    );
}

#[test]
fn limited_winter_service_comes_last() {
    let ran = Osm::comb(&["highway=primary", "highway=primary & winter_service=limited"])
        .network("[[class]]\nname = 'first'\nwhere = \"highway = 'primary'\"\n[[class]]\nname = 'last'");
    assert_eq!([&ran.field("1", "class")[0], &ran.field("2", "class")[0]], ["first", "last"]);
}

#[test]
fn a_barrier_midway_splits_its_way() {
    for (tags, setting, blocks) in [
        ("barrier=bollard", "", true),
        ("barrier=bollard & motor_vehicle=yes", "", false),
        ("barrier=toll_booth", "", false),
        ("barrier=cattle_grid", "", false),
        ("barrier=gate", "", true),
        ("barrier=gate", "gates = 'open'", false),
        ("barrier=lift_gate & access=private", "gates = 'open'", true),
    ] {
        let ran = Osm::default().way(1, &[0, 20, 30], "").tag_node(20, tags).plan(0, setting).ok();
        assert_eq!(
            (ran.total("service_m").round(), ran.findings("barrier").len()),
            if blocks { (400.0, 1) } else { (600.0, 0) },
            "{tags}"
        );
    }
}

#[test]
fn no_road_is_drawn_across_missing_nodes() {
    let mut map = Osm::default().way(1, &[0, 10, 20, 30, 40, 50], "oneway=yes").way(2, &[20, 21], "");
    map.nodes.remove(&20);
    let ran = map.network("");
    assert_eq!(
        ran.arcs("1").iter().map(|arc| arc["length_m"].as_f64().unwrap().round()).collect::<Vec<_>>(),
        [100.0, 200.0]
    );
    assert_eq!(
        (ran.findings("way_clipped"), ran.findings("record_skipped")),
        (vec!["1".into()], vec!["2".into()])
    );
}

#[test]
fn every_form_of_pbf_gives_the_network_of_the_xml() {
    let map = ladder()
        .way(-7, &[30, -31, -32], "name=Ås & oneway=yes")
        .tag_node(-31, "barrier=bollard")
        .via_node(&[1], 10, 4, NO_LEFT);
    let expected = map.network("");
    assert_eq!((expected.bans(), expected.field("-7", "name")), (vec!["1 4".into()], vec!["Ås".into(); 2]));
    let forms = [
        Form::default(),
        Form { plain_nodes: true, ..Form::default() },
        Form { locations_on_ways: true, ..Form::default() },
        Form { backwards: true, ..Form::default() },
    ];
    let files = forms.map(|form| pbf::write(&map, form));
    for file in files.iter().chain([&files.concat()]) {
        let ran = Desk::with("map.osm.pbf", file).network("map.osm.pbf", "").ok();
        assert_eq!(
            (ran.text("network.geojson"), ran.bans()),
            (expected.text("network.geojson"), expected.bans())
        );
    }
}

#[test]
fn an_unknown_or_cut_off_file_is_refused_by_name() {
    let unknown = pbf::write(&ladder(), Form { required: Some("Teleport"), ..Form::default() });
    Desk::with("map.pbf", unknown).network("map.pbf", "").refused(&["map.pbf", "`Teleport`"]);
    let (pbf, xml) = (pbf::write(&ladder(), Form::default()), ladder().xml());
    Desk::with("map.pbf", &pbf[..pbf.len() - 9]).network("map.pbf", "").refused(&["map.pbf", "cut off"]);
    Desk::with("map.osm", &xml[..xml.len() - 8]).network("map.osm", "").refused(&["map.osm", "cut off"]);
}

#[test]
fn an_editor_s_file_keeps_new_objects_and_drops_deleted_ones() {
    let xml = ladder()
        .way(-1, &[30, -31], "")
        .xml()
        .replace("<way id='6'", "<way action='delete' id='6'")
        .replace("<way id='-1'", "<way action='modify' id='-1'");
    let ran = Desk::with("map.osm", xml).network("map.osm", "").ok();
    assert_eq!((ran.arcs("6").len(), ran.arcs("-1").len()), (0, 2));
}

#[test]
fn ways_join_only_at_shared_nodes_and_are_served_once() {
    let crossing = Osm::default().way(1, &[1, 21], "").way(2, &[10, 12], "").way(3, &[0, 22], "bridge=yes");
    let ran = crossing
        .way(4, &[21, 1], "highway=primary")
        .network("[[class]]\nname = 'main'\nwhere = \"highway = 'primary'\"\n[[class]]\nname = 'rest'");
    assert!(!ran.joined("4", "2"));
    assert_eq!(ran.findings("doubtful_crossing"), ["2"]);
    assert_eq!(
        (ran.field("1", "status"), ran.field("4", "class")),
        (vec!["duplicate".into(); 2], vec!["main".into(); 2])
    );
}
