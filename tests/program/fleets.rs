//! Awkward fleets: no truck stands idle beside work that it could do.

use crate::common::osm::OsmMap;

/// Each truck spreads one load, at 10 kg for each 100 m of lane.
const ONE_LOAD_OF_SALT: &str =
    "operation = { kind = 'spread', rate = '100 kg/lane-km', max_trips = 1, objective = 'distance' }";

/// A grid of 5 by 5 nodes with 40 segments of 100 m, and one more segment on its own from node 70 to 71.
fn grid_and_island() -> OsmMap {
    let mut map = OsmMap::default();
    for row in 0..5 {
        map = map.way(1 + row, &[0, 10, 20, 30, 40].map(|node| node + row), "");
    }
    for column in 0..5 {
        map = map.way(10 + column, &[0, 1, 2, 3, 4].map(|node| node + 10 * column), "");
    }
    map.way(20, &[70, 71], "")
}

#[test]
fn trucks_at_a_far_depot_still_take_their_part_of_the_work() {
    let map = grid_and_island();
    let fleet = "truck = [{ name = 'a', count = 1, depot = '11' }, { name = 'b', count = 5, depot = '0' }]";
    let fixed_depots = map.plan(&[11, 0], fleet).success();
    let free_depots = map.plan(&[11, 0], "truck = [{ name = 'a', count = 6 }]").success();
    assert_eq!(fixed_depots.total("trucks"), 6.0);
    let makespan = fixed_depots.total("makespan_s");
    let free_makespan = free_depots.total("makespan_s");
    assert!(makespan < 1.25 * free_makespan, "{makespan} against {free_makespan}");
}

#[test]
fn what_the_nearest_depot_cannot_carry_goes_to_the_next() {
    let fleet = "truck = [
        { name = 'a', count = 1, depot = '11', capacity = '30 kg' },
        { name = 'b', depot = '0', capacity = '50 kg' },
    ]";
    let plan = grid_and_island().plan(&[11, 0], &format!("{ONE_LOAD_OF_SALT}\n{fleet}")).success();
    assert_eq!(plan.total("service_m").round(), 4000.0);
}

#[test]
fn the_only_depot_that_reaches_a_road_gets_a_truck() {
    let plan = grid_and_island().plan(&[0, 44, 70], "truck = [{ name = 'a', count = 2 }]").success();
    // All 41 segments, in both directions.
    assert_eq!(plan.total("service_m").round(), 8200.0);
}

#[test]
fn small_trucks_take_the_small_streets_and_the_advice_counts_whole_passes() {
    // Three passes of 80 kg, and two of 20 kg.
    let map = OsmMap::default()
        .way(1, &[0, 40], "")
        .way(2, &[0, 4], "")
        .way(3, &[40, 80], "")
        .way(4, &[80, 90], "")
        .way(5, &[4, 5], "");
    let fleet = "truck = [
        { name = 'big', count = 1, capacity = '90 kg' },
        { name = 'small', count = 3, capacity = '25 kg' },
    ]";
    let plan = map.plan(&[0], &format!("{ONE_LOAD_OF_SALT}\n{fleet}"));
    plan.assert_shortfall(&["160 kg short", "add 2 trucks"]);
    assert_eq!(plan.total("service_m").round(), 600.0);
}
