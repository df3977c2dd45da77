//! OpenStreetMap as it is really mapped and really saved: turn restrictions, file variants and clipped ways.

use crate::common::json::{arc_of, as_text, number};
use crate::common::osm::OsmMap;
use crate::common::pbf::{self, Variant};
use crate::common::{Outcome, Workspace};

const NO_LEFT: &str = "restriction=no_left_turn";
const NO_STRAIGHT_ON: &str = "restriction=no_straight_on";

/// Six ways, where the detour 4, 6, 5 leads round way 2. The nodes are in brackets.
///
/// ```text
///            (11)--6--(21)
///              |        |
///              4        5
///              |        |
///    (0)--1--(10)--2--(20)--3--(30)
/// ```
fn road_with_detour() -> OsmMap {
    OsmMap::default()
        .way(1, &[0, 10], "")
        .way(2, &[10, 20], "")
        .way(3, &[20, 30], "")
        .way(4, &[10, 11], "")
        .way(5, &[20, 21], "")
        .way(6, &[11, 21], "")
}

/// The ways that the first truck drives, with spaces between them.
fn ways_driven(plan: &Outcome) -> String {
    let arcs = plan.arcs();
    let ways: Vec<_> = plan.routes()[0].iter().map(|leg| as_text(&arc_of(leg, &arcs)["source_id"])).collect();
    ways.join(" ")
}

fn build_from_file(name: &str, content: impl AsRef<[u8]>) -> Outcome {
    Workspace::with_file(name, content).build_network(name, "")
}

#[test]
fn a_via_way_ban_stops_only_the_whole_sequence() {
    let restricted = road_with_detour().restrict_via_ways(1, &[2], 3, NO_STRAIGHT_ON);
    assert_eq!(restricted.build_network("").bans(), ["1 2 3"]);

    let serve_way_3 = |map: &OsmMap, depot: i64| {
        ways_driven(&map.plan_one_truck(depot, "[[class]]\nname = 'far'\nwhere = 'osm_id = 3'").success())
    };
    assert_eq!(serve_way_3(&road_with_detour(), 0), "1 2 3 3 2 1");
    assert_eq!(serve_way_3(&restricted, 0), "1 4 6 5 3 3 2 1");
    assert_eq!(serve_way_3(&restricted, 10), "2 3 3 2", "a truck that joins midway is free");
}

#[test]
fn overlapping_restrictions_all_hold_in_any_order() {
    let mut map = road_with_detour()
        .restrict_via_ways(1, &[2], 3, NO_STRAIGHT_ON)
        .restrict_via_ways(1, &[5, 2], 6, NO_LEFT)
        .restrict_via_ways(4, &[2], 5, NO_LEFT);
    let expected = ["1 2 3", "1 2 5 6", "4 2 5"];
    assert_eq!(map.build_network("").bans(), expected);
    map.relations.reverse();
    assert_eq!(map.build_network("").bans(), expected);
}

#[test]
fn an_only_restriction_bans_every_other_exit() {
    let via_node = OsmMap::crossroads().restrict_via_node(&[1], 11, 3, "restriction=only_straight_on");
    assert_eq!(via_node.build_network("").bans(), ["1 1", "1 2", "1 4"]);
    let via_way = road_with_detour().restrict_via_ways(1, &[2], 5, "restriction=only_left_turn");
    assert_eq!(via_way.build_network("").bans(), ["1 1", "1 2 2", "1 2 3", "1 4"]);
}

#[test]
fn a_broken_restriction_is_skipped_and_reported() {
    let map = road_with_detour()
        // There is no way 77.
        .restrict_via_node(&[1], 10, 77, NO_LEFT)
        // Way 1 does not reach node 20.
        .restrict_via_node(&[1], 20, 3, NO_LEFT)
        // Way 6 touches neither of the others.
        .restrict_via_ways(1, &[6], 3, NO_LEFT)
        // This one is sound: `no_entry` may have several `from` ways.
        .restrict_via_node(&[2, 5], 20, 3, "restriction=no_entry");
    let network = map.build_network("");
    assert_eq!(network.findings("restriction_skipped"), ["relation 1", "relation 2", "relation 3"]);
    assert_eq!(network.bans(), ["2 3", "5 3"]);
}

#[test]
fn a_restriction_binds_a_plow_only_as_a_truck() {
    #[derive(PartialEq)]
    enum Binds {
        Never,
        Always,
        /// It is obeyed at all hours, and reported.
        AtSomeHours,
    }
    for (tags, binds) in [
        ("restriction=no_left_turn & except=bicycle;psv", Binds::Always),
        ("restriction=no_left_turn & except=emergency", Binds::Always),
        ("restriction=no_left_turn & except=psv; hgv", Binds::Never),
        ("restriction:hgv=no_left_turn", Binds::Always),
        ("restriction:bus=no_left_turn", Binds::Never),
        ("restriction=no_left_turn_on_red", Binds::Never),
        ("restriction:conditional=no_left_turn @ (Mo-Fr 07:00-09:00; Sa 08:00-12:00)", Binds::AtSomeHours),
        ("restriction=no_left_turn & restriction:conditional=none @ (22:00-06:00)", Binds::AtSomeHours),
        ("restriction=no_left_turn & hour_on=07:00 & hour_off=09:00", Binds::AtSomeHours),
    ] {
        let network = OsmMap::crossroads().restrict_via_node(&[1], 11, 2, tags).build_network("");
        let is_banned = network.bans() == ["1 2"];
        let is_reported = network.findings("condition_obeyed").len() == 1;
        assert_eq!(is_banned, binds != Binds::Never, "{tags}");
        assert_eq!(is_reported, binds == Binds::AtSomeHours, "{tags}");
        assert!(network.findings("restriction_skipped").is_empty(), "{tags}");
    }
}

#[test]
fn no_road_is_drawn_across_missing_nodes() {
    let mut map = OsmMap::default().way(1, &[0, 10, 20, 30, 40, 50], "oneway=yes").way(2, &[20, 21], "");
    map.nodes.remove(&20);
    let network = map.build_network("");
    let lengths: Vec<_> = network.arcs_of("1").iter().map(|arc| number(&arc["length_m"]).round()).collect();
    assert_eq!(lengths, [100.0, 200.0]);
    assert_eq!(network.findings("way_clipped"), ["1"]);
    assert_eq!(network.findings("record_skipped"), ["2"]);
}

#[test]
fn every_variant_of_pbf_gives_the_network_of_the_xml() {
    let map = road_with_detour()
        .way(-7, &[30, -31, -32], "name=Ås & oneway=yes")
        .tag_node(-31, "barrier=bollard")
        .restrict_via_node(&[1], 10, 4, NO_LEFT);
    let from_xml = map.build_network("");
    assert_eq!(from_xml.bans(), ["1 4"]);
    assert_eq!(from_xml.arc_values("-7", "name"), ["Ås"; 2]);

    let variants = [
        Variant::default(),
        Variant { plain_nodes: true, ..Variant::default() },
        Variant { locations_on_ways: true, ..Variant::default() },
        Variant { reversed: true, ..Variant::default() },
    ];
    let files = variants.map(|variant| pbf::encode(&map, variant));
    let concatenated = files.concat();
    for file in files.iter().chain([&concatenated]) {
        let from_pbf = build_from_file("map.osm.pbf", file).success();
        assert_eq!(from_pbf.read("network.geojson"), from_xml.read("network.geojson"));
        assert_eq!(from_pbf.bans(), from_xml.bans());
    }
}

#[test]
fn an_unknown_or_cut_off_file_is_refused_by_name() {
    let map = road_with_detour();
    let unknown = pbf::encode(&map, Variant { required_feature: Some("Teleport"), ..Variant::default() });
    build_from_file("map.pbf", unknown).assert_refused(&["map.pbf", "`Teleport`"]);

    let pbf = pbf::encode(&map, Variant::default());
    build_from_file("map.pbf", &pbf[..pbf.len() - 9]).assert_refused(&["map.pbf", "cut off"]);

    let xml = map.xml();
    build_from_file("map.osm", &xml[..xml.len() - 8]).assert_refused(&["map.osm", "cut off"]);
}

#[test]
fn an_editors_file_keeps_new_objects_and_drops_deleted_ones() {
    // An editor gives negative ids to what has not been uploaded yet.
    let xml = road_with_detour()
        .way(-1, &[30, -31], "")
        .xml()
        .replace("<way id='6'", "<way action='delete' id='6'")
        .replace("<way id='-1'", "<way action='modify' id='-1'");
    let network = build_from_file("map.osm", xml).success();
    assert!(network.arcs_of("6").is_empty());
    assert_eq!(network.arcs_of("-1").len(), 2);
}

#[test]
fn ways_join_only_at_shared_nodes_and_are_served_once() {
    // Ways 1, 2 and 3 cross with no node in common, and way 4 lies on top of way 1.
    let map = OsmMap::default()
        .way(1, &[1, 21], "")
        .way(2, &[10, 12], "")
        .way(3, &[0, 22], "bridge=yes")
        .way(4, &[21, 1], "highway=primary");
    let network = map
        .build_network("[[class]]\nname = 'main'\nwhere = \"highway = 'primary'\"\n[[class]]\nname = 'rest'");
    assert!(!network.are_joined("4", "2"));
    assert_eq!(network.findings("doubtful_crossing"), ["2"]);
    assert_eq!(network.arc_values("1", "status"), ["duplicate"; 2]);
    assert_eq!(network.arc_values("4", "class"), ["main"; 2]);
}
