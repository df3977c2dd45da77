//! Awkward fleets: no truck stands idle beside work that it could do.

use crate::support::osm::Osm;
use crate::support::{Desk, Ran};

const SALT: &str =
    "operation = { kind = 'spread', rate = '100 kg/lane-km', max_trips = 1, objective = 'distance' }";

/// A grid of 5 by 5 junctions, 40 streets of 100 m, and a street on its own from node 70 to 71.
fn town() -> Osm {
    let rows = (0..5).fold(Osm::default(), |osm, y| osm.way(1 + y, &[0, 10, 20, 30, 40].map(|x| x + y), ""));
    (0..5).fold(rows, |osm, x| osm.way(10 + x, &[0, 1, 2, 3, 4].map(|y| 10 * x + y), "")).way(
        20,
        &[70, 71],
        "",
    )
}

/// Depots are named after their nodes.
fn plan(map: &Osm, depots: &[i64], rest: &str) -> Ran {
    let depots = depots.iter().map(|node| format!("{{ name = '{node}', at = {:?} }}", map.nodes[node].0));
    let pipeline =
        format!("roads.file = 'map.osm'\ndepot = [{}]\n{rest}", depots.collect::<Vec<_>>().join(", "));
    Desk::with("map.osm", map.xml()).put("p.toml", pipeline).plan("p.toml", &[])
}

#[test]
fn trucks_at_a_far_depot_still_share_the_work() {
    let bound = "truck = [{ name = 'a', count = 1, depot = '11' }, { name = 'b', count = 5, depot = '0' }]";
    let (bound, free) = (
        plan(&town(), &[11, 0], bound).ok(),
        plan(&town(), &[11, 0], "truck = [{ name = 'a', count = 6 }]").ok(),
    );
    assert_eq!(bound.total("trucks"), 6.0);
    let (bound, free) = (bound.total("makespan_s"), free.total("makespan_s"));
    assert!(bound < 1.25 * free, "{bound} against {free}");
}

#[test]
fn what_the_nearest_depot_cannot_carry_goes_to_the_next() {
    let fleet = "truck = [{ name = 'a', count = 1, depot = '11', capacity = '30 kg' }, { name = 'b', depot = '0', capacity = '50 kg' }]";
    assert_eq!(plan(&town(), &[11, 0], &format!("{SALT}\n{fleet}")).ok().total("service_m").round(), 4000.0);
}

#[test]
fn the_only_depot_that_reaches_a_road_gets_a_truck() {
    assert_eq!(
        plan(&town(), &[0, 44, 70], "truck = [{ name = 'a', count = 2 }]").ok().total("service_m").round(),
        8200.0
    );
}

#[test]
fn small_trucks_take_the_small_streets_and_the_advice_counts_whole_passes() {
    // Three passes of 80 kg, and two of 20 kg.
    let map = Osm::default()
        .way(1, &[0, 40], "")
        .way(2, &[0, 4], "")
        .way(3, &[40, 80], "")
        .way(4, &[80, 90], "")
        .way(5, &[4, 5], "");
    let fleet = "truck = [{ name = 'big', count = 1, capacity = '90 kg' }, { name = 'small', count = 3, capacity = '25 kg' }]";
    let ran = plan(&map, &[0], &format!("{SALT}\n{fleet}"));
    assert_eq!(
        (ran.says(&["160 kg short", "add 2 trucks"]).code, ran.total("service_m").round()),
        (3, 600.0)
    );
}
