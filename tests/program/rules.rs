//! Each operating rule, read back from the files that a driver gets.

use crate::common::json::{arc_of, array, as_text, end_time, number, served, sum, trips, truck_of};
use crate::common::osm::OsmMap;
use crate::common::{
    Outcome, Workspace, assert_contains, assert_near, example_path, plan_example, set_options,
};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

// Times are in seconds.
const MINUTE: f64 = 60.0;
const HOUR: f64 = 3600.0;

/// The classes of every example, from the highest priority down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Main,
    Collector,
    Local,
}

/// The class of each leg that serves, in the order of driving.
fn classes_served(legs: &[Value]) -> Vec<Class> {
    let class_of = |leg: &Value| match leg["class"].as_str() {
        Some("main") => Class::Main,
        Some("collector") => Class::Collector,
        Some("local") => Class::Local,
        other => panic!("no example has the class {other:?}"),
    };
    served(legs).iter().map(class_of).collect()
}

/// When the last road of a class has been served.
fn completion_time(plan: &Outcome, class: Class) -> f64 {
    number(&array(&plan.summary()["classes"])[class as usize]["completed_s"])
}

/// In metres a second.
fn speed(leg: &Value) -> f64 {
    number(&leg["length_m"]) / (number(&leg["end_s"]) - number(&leg["start_s"]))
}

#[test]
fn salting_keeps_its_deadlines_with_the_fewest_trucks() {
    let plan = plan_example("deadlines", &[]).success();
    assert!(completion_time(&plan, Class::Main) <= 20.0 * MINUTE);
    assert!(plan.total("makespan_s") <= 90.0 * MINUTE);

    let mut reloads = 0;
    for route in plan.routes() {
        for [trip, next] in trips(&route).array_windows() {
            assert_near(number(&next[0]["start_s"]) - end_time(trip), 10.0 * MINUTE, 0.01);
            reloads += 1;
        }
    }
    assert!(reloads > 0);

    let ample_time = ["operation.shift=9 h", "class.main.deadline=9 h", "class.collector.deadline=9 h"];
    assert_eq!(plan_example("deadlines", &ample_time).success().total("trucks"), 1.0);
}

#[test]
fn following_the_advice_on_a_missed_deadline_keeps_it() {
    let plan = |trucks: usize, minutes: &str| {
        plan_example(
            "plow",
            &[&format!("truck.plow.count={trucks}"), &format!("class.main.deadline={minutes} min")],
        )
    };
    let late = plan(1, "10");
    late.assert_shortfall(&["class `main` misses its deadline by", "Main Street"]);
    assert!(!late.findings("rule_broken").is_empty());

    // The advice reads like "it needs 2 more trucks, or a 25 min deadline".
    let advice: Vec<_> = late.stderr.split("it needs ").nth(1).unwrap().split_whitespace().collect();
    let more_trucks: usize = advice[0].parse().unwrap();
    let longer_deadline = advice[5];
    plan(1 + more_trucks, "10").success();
    plan(1, longer_deadline).success();
}

#[test]
fn a_deadline_that_no_fleet_could_keep_is_not_answered_with_trucks() {
    plan_example("deadlines", &["class.main.deadline=10 s"]).assert_shortfall(&["it needs a "]);
}

#[test]
fn priority_finishes_the_first_class_sooner_than_makespan_does() {
    let by_priority = plan_example("priorities", &[]).success();
    let by_makespan = plan_example("priorities", &["operation.objective=makespan"]).success();
    assert!(completion_time(&by_priority, Class::Main) < 0.6 * completion_time(&by_makespan, Class::Main));

    // The example's loader serves no main roads, and never drives faster than 12 mph.
    const JUST_OVER_12_MPH: f64 = 12.1 * 1.61 / 3.6;
    let mut loader_legs = by_priority.legs();
    loader_legs.retain(|leg| as_text(&leg["truck"]).starts_with("loader"));
    assert!(!loader_legs.is_empty());
    assert!(!classes_served(&loader_legs).contains(&Class::Main));
    assert!(loader_legs.iter().all(|leg| speed(leg) < JUST_OVER_12_MPH));
}

#[test]
fn with_no_upgrades_classes_are_served_strictly_in_order() {
    for route in plan_example("plow", &["operation.upgrade=false"]).success().routes() {
        assert!(classes_served(&route).is_sorted());
    }
}

#[test]
fn after_orders_two_classes_and_leaves_the_third_free() {
    let plan = plan_example("plow", &["class.local.after=main", "truck.plow.count=1"]).success();
    let classes = classes_served(&plan.routes()[0]);
    assert!(classes.iter().filter(|&&class| class != Class::Collector).is_sorted());
    assert!(!classes.is_sorted());
}

#[test]
fn max_upgrade_caps_what_is_served_ahead_of_a_higher_class() {
    let plan = plan_example("plow", &["operation.max_upgrade=2 km", "truck.plow.count=1"]).success();
    let service = served(&plan.routes()[0]);
    let classes = classes_served(&service);
    let mut upgraded = 0.0;
    for (position, leg) in service.iter().enumerate() {
        let precedes_higher_class = classes[position..].iter().any(|&later| later < classes[position]);
        if precedes_higher_class {
            upgraded += number(&leg["length_m"]);
        }
    }
    assert!(upgraded > 0.0 && upgraded <= 2000.0, "{upgraded}");
}

/// When each run of a trip starts. A row of the schedule begins with the truck, the trip and the start.
fn run_starts(schedule: &str, trip: &[Value]) -> Vec<f64> {
    let prefix = format!("{},{},", truck_of(trip), trip[0]["trip"]);
    let runs = schedule.lines().filter_map(|row| row.strip_prefix(&prefix));
    runs.map(|times| times.split(',').next().unwrap().parse().unwrap()).collect()
}

#[test]
fn cycles_repeat_through_the_shift_on_trips_of_one_class() {
    const SHIFT: f64 = 6.0 * HOUR;
    let plan = plan_example("cycles", &[]).success();
    let schedule = plan.read("schedule.csv");
    let routes = plan.routes();
    for trip in routes.iter().flat_map(|route| trips(route)) {
        let mut classes = classes_served(trip);
        classes.dedup();
        let cycle = match classes[..] {
            [Class::Main] => HOUR,
            [Class::Collector] => 3.0 * HOUR,
            [Class::Local] => 6.0 * HOUR,
            _ => panic!("a trip serves {classes:?}, and not one class"),
        };
        let mut starts = run_starts(&schedule, trip);
        assert!(!starts.is_empty());
        // The last run, too, must start within one cycle of the shift's end.
        starts.push(SHIFT);
        assert!(starts.array_windows().all(|[start, next]| next - start <= cycle + 0.01), "{starts:?}");
    }
    assert!(routes.iter().any(|route| trips(route).len() > 1));
}

/// For each arc that is served more than once, the legs that serve it.
fn passes_of_multilane_arcs(plan: &Outcome) -> Vec<Vec<Value>> {
    let mut passes_by_arc = BTreeMap::<String, Vec<Value>>::new();
    for leg in served(&plan.legs()) {
        passes_by_arc.entry(as_text(&leg["arc"])).or_default().push(leg);
    }
    passes_by_arc.into_values().filter(|passes| passes.len() > 1).collect()
}

fn are_side_by_side(passes: &[Value]) -> bool {
    passes[0]["truck"] != passes[1]["truck"] && number(&passes[0]["start_s"]) == number(&passes[1]["start_s"])
}

#[test]
fn the_lanes_of_an_echelon_start_together_each_with_its_own_truck() {
    let arcs = passes_of_multilane_arcs(&plan_example("echelon", &[]).success());
    assert!(arcs.len() > 4);
    assert!(arcs.iter().all(|passes| are_side_by_side(passes)));
}

#[test]
fn a_truck_joins_an_echelon_with_its_partner() {
    let plan =
        plan_example("priorities", &["class.main.echelon=true", "truck.grader.partner=plow"]).success();
    let has_grader = |passes: &[Value]| passes.iter().any(|leg| as_text(&leg["truck"]).starts_with("grader"));
    assert!(
        passes_of_multilane_arcs(&plan).iter().any(|passes| are_side_by_side(passes) && has_grader(passes))
    );
}

#[test]
fn one_truck_is_too_few_for_an_echelon() {
    let plan = plan_example("echelon", &["truck.plow.count=1"]);
    plan.assert_shortfall(&["not plowed side by side", "it needs 2 trucks"]);
}

#[test]
fn two_types_with_one_truck_each_make_an_echelon_between_them() {
    let keys = "operation.echelon = true\ntruck = [{ name = 'a', count = 1 }, { name = 'b', count = 1 }]";
    let plan = OsmMap::default().way(1, &[0, 10], "lanes=4").plan(&[0], keys).success();
    assert_eq!(passes_of_multilane_arcs(&plan).len(), 2);
}

#[test]
fn a_depot_too_small_for_an_echelon_still_serves_every_lane() {
    let full_service = plan_example("priorities", &[]).total("service_m");
    let small_depot = ["depot.Town garage.max_trucks=1", "operation.echelon=true"];
    for partner in [&[][..], &["truck.plow.partner=plow"]] {
        let plan = plan_example("priorities", &[&small_depot, partner].concat());
        plan.assert_says(&["not plowed side by side"]);
        assert_eq!(plan.total("service_m"), full_service);
    }
}

#[test]
fn a_limit_closes_a_road_only_to_the_trucks_that_exceed_it() {
    // Way 2 has a weight limit, and way 4 lies beyond a height limit.
    let map = OsmMap::default()
        .way(1, &[0, 10], "")
        .way(2, &[10, 20], "maxweight=5")
        .way(3, &[0, 1, 2, 3], "")
        .way(4, &[3, 4], "")
        .tag_node(2, "barrier=height_restrictor & maxheight=3");
    let fleet = "truck = [
        { name = 'big', count = 3, weight = '20 t', height = '4 m' },
        { name = 'small', count = 1, weight = '3 t' },
    ]";
    let plan = map.plan(&[0], fleet).success();
    assert_eq!(plan.total("service_m").round(), 1200.0);

    let limited_arcs = [plan.arcs_of("2"), plan.arcs_of("4")].concat();
    let is_limited = |leg: &&Value| limited_arcs.iter().any(|arc| arc["arc"] == leg["arc"]);
    let trucks: BTreeSet<_> =
        plan.legs().iter().filter(is_limited).map(|leg| as_text(&leg["truck"])).collect();
    assert_eq!(Vec::from_iter(trucks), ["small-1"]);
}

#[test]
fn a_truck_reloads_at_the_depot_that_it_is_passing() {
    // A road of 800 m with a depot at each end. One load covers half of it.
    let mut map = OsmMap::default();
    for segment in 0..8 {
        map = map.way(1 + segment, &[10 * segment, 10 * segment + 10], "");
    }
    let keys = "
        operation = { kind = 'spread', rate = '100 kg/lane-km', objective = 'distance' }
        truck = [{ name = 'a', count = 1, capacity = '81 kg', depot = '0' }]";
    let plan = map.plan(&[0, 80], keys).success();
    assert_eq!(plan.total("deadhead_m").round(), 800.0);
    plan.assert_says(&["trucks reload in no time"]);
}

#[test]
fn trips_keep_within_their_length_and_time() {
    let limits = ["operation.max_route_length=5 km", "operation.max_route_time=15 min"];
    for route in plan_example("plow", &limits).success().routes() {
        for trip in trips(&route) {
            assert!(sum(trip, "length_m") <= 5000.0);
            assert!(end_time(trip) - number(&trip[0]["start_s"]) <= 15.0 * MINUTE);
        }
    }
}

#[test]
fn workloads_are_kept_in_balance() {
    let spread_of_returns = |overrides: &[&str]| {
        let arguments = ["run", &example_path("salt"), "--iterations", "3000"];
        let plan = Workspace::new().run_with(&arguments, &set_options(overrides)).success();
        let mut returns: Vec<_> = plan.routes().iter().map(|route| end_time(route)).collect();
        returns.sort_by(f64::total_cmp);
        returns.last().unwrap() - returns[0]
    };
    assert!(spread_of_returns(&[]) > 2.0 * MINUTE);
    assert!(spread_of_returns(&["operation.balance=2 min"]) <= 2.0 * MINUTE);
}

#[test]
fn a_balance_does_not_cost_the_deadlines() {
    let overrides = ["truck.pickup.count=4", "class.collector.deadline=20 min", "operation.balance=2 min"];
    let plan = plan_example("deadlines", &overrides).success();
    assert!(completion_time(&plan, Class::Main) <= 20.0 * MINUTE);
    assert!(completion_time(&plan, Class::Collector) <= 20.0 * MINUTE);
}

/// Whether a truck drives along an arc without serving it, and serves it later.
fn deadheads_before_serving(route: &[Value]) -> bool {
    route.iter().enumerate().any(|(position, leg)| {
        let serves_same_arc = |later: &Value| later["action"] == "service" && later["arc"] == leg["arc"];
        leg["action"] == "deadhead" && route[position..].iter().any(serves_same_arc)
    })
}

#[test]
fn serve_first_makes_a_truck_serve_its_own_road_the_first_time() {
    let postpones_service = |overrides: &[&str]| {
        let routes = plan_example("priorities", overrides).success().routes();
        routes.iter().any(|route| deadheads_before_serving(route))
    };
    assert!(postpones_service(&[]));
    assert!(!postpones_service(&["operation.serve_first=true"]));
}

#[test]
fn deadhead_is_slow_until_the_road_is_plowed() {
    let plan = plan_example("plow", &["operation.unplowed_speed=2 m/s"]).success();
    let arcs = plan.arcs();
    let legs = plan.legs();
    let passes = served(&legs);
    let has_cleared = |pass: &Value, leg: &Value| {
        let arc = arc_of(pass, &arcs);
        let is_same_lane = arc["arc"] == leg["arc"] || (arc["either"] == true && arc["twin"] == leg["arc"]);
        is_same_lane && number(&pass["end_s"]) <= number(&leg["start_s"])
    };
    let deadhead = legs.iter().filter(|leg| leg["action"] == "deadhead");
    let (on_plowed_road, on_snow): (Vec<_>, Vec<_>) =
        deadhead.partition(|leg| passes.iter().any(|pass| has_cleared(pass, leg)));
    assert!(!on_snow.is_empty());
    assert!(on_snow.iter().all(|leg| speed(leg) < 2.01));
    assert!(!on_plowed_road.is_empty());
    assert!(on_plowed_road.iter().all(|leg| speed(leg) > 8.0));
}

#[test]
fn turn_times_are_mirrored_for_left_hand_traffic() {
    let plan = plan_example("plow", &["turns.traffic=left"]).success();
    assert_contains(&plan.read("pipeline.toml"), &["left = \"0 s\"\nright = \"10 s\""]);
}

#[test]
fn a_cul_de_sac_takes_time_and_a_bend_takes_none() {
    let bent_street = OsmMap::default().way(1, &[0, 10, 11], "");
    let makespan = |turns: &str| {
        let keys = format!("{turns}\ntruck = [{{ name = 'a', count = 1 }}]");
        bent_street.plan(&[0], &keys).success().total("makespan_s")
    };
    let with_turn_times = makespan("turns = { cul_de_sac = '45 s', left = '9 min', right = '9 min' }");
    assert_near(with_turn_times - makespan(""), 45.0, 0.01);
}

#[test]
fn compact_territories_hang_together_and_say_what_they_cost() {
    let plan = plan_example("plow", &[]).success();
    let compactness = &plan.summary()["compactness"]["compact"];
    assert!(number(&compactness["pieces_per_truck"]) < 1.7, "{compactness}");
    assert!(number(&compactness["one_truck_share"]) > 0.8, "{compactness}");
    assert_contains(&plan.stdout, &["With free territories"]);

    let free = plan_example("plow", &["operation.territories=free"]).success();
    assert!(free.summary()["compactness"].is_null());
}
