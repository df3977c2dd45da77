//! Each operating rule, read back from the files that a driver gets.

use crate::support::osm::Osm;
use crate::support::town::number;
use crate::support::{Desk, Ran, plain, project_file};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

fn example(name: &str, sets: &[&str]) -> Ran {
    Desk::new().plan(&project_file(&format!("pipelines/{name}.toml")), sets)
}

fn served(route: &[Value]) -> impl Iterator<Item = &Value> {
    route.iter().filter(|leg| leg["action"] == "service")
}

fn trips(route: &[Value]) -> Vec<&[Value]> {
    route.chunk_by(|a, b| a["trip"] == b["trip"]).collect()
}

fn finishes(ran: &Ran) -> Vec<f64> {
    ran.summary()["classes"].as_array().unwrap().iter().map(|class| number(class, "completed_s")).collect()
}

/// 0 for main, 1 for collector and 2 for local.
fn ranks(route: &[Value]) -> Vec<usize> {
    served(route)
        .map(|leg| ["main", "collector", "local"].iter().position(|class| leg["class"] == *class).unwrap())
        .collect()
}

/// Depots are named after their nodes.
fn on(map: &Osm, depots: &[i64], rest: &str) -> Ran {
    let depots = depots.iter().map(|node| format!("{{ name = '{node}', at = {:?} }}", map.nodes[node].0));
    let pipeline =
        format!("roads.file = 'map.osm'\ndepot = [{}]\n{rest}", depots.collect::<Vec<_>>().join(", "));
    Desk::with("map.osm", map.xml()).put("p.toml", pipeline).plan("p.toml", &[])
}

#[test]
fn salting_keeps_its_deadlines_with_the_fewest_trucks() {
    let ran = example("deadlines", &[]).ok();
    assert!(finishes(&ran)[0] <= 20.0 * 60.0 && ran.total("makespan_s") <= 90.0 * 60.0);
    let reloads: Vec<_> = ran
        .routes()
        .iter()
        .flat_map(|route| {
            let gaps = route.windows(2).filter(|legs| legs[0]["trip"] != legs[1]["trip"]);
            gaps.map(|legs| number(&legs[1], "start_s") - number(&legs[0], "end_s")).collect::<Vec<_>>()
        })
        .collect();
    assert!(!reloads.is_empty() && reloads.iter().all(|gap| (gap - 600.0).abs() < 0.01), "{reloads:?}");
    assert_eq!(
        example(
            "deadlines",
            &["operation.shift=9 h", "class.main.deadline=9 h", "class.collector.deadline=9 h"]
        )
        .ok()
        .total("trucks"),
        1.0
    );
}

#[test]
fn the_advice_on_a_missed_deadline_mends_it() {
    let late = example("plow", &["truck.plow.count=1", "class.main.deadline=10 min"]);
    assert_eq!(late.says(&["class `main` misses its deadline by", "Main Street"]).code, 3);
    assert!(!late.findings("rule_broken").is_empty());
    let advice: Vec<_> = late.stderr.split("it needs ").nth(1).unwrap().split_whitespace().collect();
    let (more, minutes) = (advice[0].parse::<usize>().unwrap(), advice[5]);
    example("plow", &[&format!("truck.plow.count={}", 1 + more), "class.main.deadline=10 min"]).ok();
    example("plow", &["truck.plow.count=1", &format!("class.main.deadline={minutes} min")]).ok();
}

#[test]
fn a_deadline_that_no_fleet_could_keep_is_not_answered_with_trucks() {
    let ran = example("deadlines", &["class.main.deadline=10 s"]);
    assert_eq!(ran.says(&["it needs a "]).code, 3);
}

#[test]
fn priority_finishes_the_first_class_sooner_than_makespan_does() {
    let (first, even) =
        (example("priorities", &[]).ok(), example("priorities", &["operation.objective=makespan"]).ok());
    assert!(finishes(&first)[0] < 0.6 * finishes(&even)[0]);
    let loaders: Vec<_> =
        first.routes().into_iter().filter(|route| plain(&route[0]["truck"]).starts_with("loader")).collect();
    assert!(!loaders.is_empty() && loaders.iter().all(|route| !ranks(route).contains(&0)));
    let speed = |leg: &Value| number(leg, "length_m") / (number(leg, "end_s") - number(leg, "start_s"));
    assert!(loaders.iter().flatten().all(|leg| speed(leg) < 12.1 / 3.6 * 1.61));
}

#[test]
fn class_order_is_strict_partial_or_capped() {
    assert!(
        example("plow", &["operation.upgrade=false"])
            .ok()
            .routes()
            .iter()
            .all(|route| ranks(route).is_sorted())
    );
    let partial = example("plow", &["class.local.after=main", "truck.plow.count=1"]).ok().routes().remove(0);
    assert!(
        ranks(&partial).into_iter().filter(|&rank| rank != 1).is_sorted() && !ranks(&partial).is_sorted()
    );
    let capped =
        example("plow", &["operation.max_upgrade=2 km", "truck.plow.count=1"]).ok().routes().remove(0);
    let order = ranks(&capped);
    let early = served(&capped)
        .enumerate()
        .filter(|&(place, _)| order[place..].iter().any(|&later| later < order[place]));
    let upgraded: f64 = early.map(|(_, leg)| number(leg, "length_m")).sum();
    assert!(upgraded > 0.0 && upgraded <= 2000.0, "{upgraded}");
}

#[test]
fn cycles_repeat_through_the_shift_on_routes_of_one_class() {
    let ran = example("cycles", &[]).ok();
    let schedule = ran.text("schedule.csv");
    for route in ran.routes() {
        for trip in trips(&route) {
            assert_eq!(BTreeSet::from_iter(ranks(trip)).len(), 1);
            let runs = schedule.lines().filter_map(|row| {
                row.strip_prefix(&format!("{},{},", plain(&trip[0]["truck"]), trip[0]["trip"]))
            });
            let starts: Vec<f64> = runs
                .map(|times| times.split(',').next().unwrap().parse().unwrap())
                .chain([6.0 * 3600.0])
                .collect();
            let cycle = [1.0, 3.0, 6.0][ranks(trip)[0]] * 3600.0;
            assert!(
                starts.len() > 1 && starts.windows(2).all(|pair| pair[1] - pair[0] <= cycle + 0.01),
                "{starts:?}"
            );
        }
    }
    assert!(ran.routes().iter().any(|route| trips(route).len() > 1));
}

fn echelons(ran: &Ran) -> Vec<Vec<(String, f64)>> {
    let mut by_arc = BTreeMap::<String, Vec<_>>::new();
    for leg in ran.routes().iter().flat_map(|route| served(route)) {
        by_arc.entry(plain(&leg["arc"])).or_default().push((plain(&leg["truck"]), number(leg, "start_s")));
    }
    by_arc.into_values().filter(|passes| passes.len() > 1).collect()
}

#[test]
fn the_lanes_of_an_echelon_start_together_each_with_its_own_truck() {
    let together = |passes: &Vec<(String, f64)>| passes[0].0 != passes[1].0 && passes[0].1 == passes[1].1;
    let all = echelons(&example("echelon", &[]).ok());
    assert!(all.len() > 4 && all.iter().all(together));
    let paired =
        echelons(&example("priorities", &["class.main.echelon=true", "truck.grader.partner=plow"]).ok());
    assert!(
        paired
            .iter()
            .any(|passes| together(passes) && passes.iter().any(|pass| pass.0.starts_with("grader")))
    );
    assert_eq!(
        example("echelon", &["truck.plow.count=1"])
            .says(&["not plowed side by side", "it needs 2 trucks"])
            .code,
        3
    );
}

#[test]
fn two_types_with_one_truck_each_make_an_echelon_between_them() {
    let fleet = "operation.echelon = true\ntruck = [{ name = 'a', count = 1 }, { name = 'b', count = 1 }]";
    assert_eq!(echelons(&on(&Osm::default().way(1, &[0, 10], "lanes=4"), &[0], fleet).ok()).len(), 2);
}

#[test]
fn a_limit_closes_a_road_only_to_the_trucks_that_exceed_it() {
    let map = Osm::default()
        .way(1, &[0, 10], "")
        .way(2, &[10, 20], "maxweight=5")
        .way(3, &[0, 1, 2, 3], "")
        .way(4, &[3, 4], "");
    let map = map.tag_node(2, "barrier=height_restrictor & maxheight=3");
    let ran = on(&map, &[0], "truck = [{ name = 'big', count = 3, weight = '20 t', height = '4 m' }, { name = 'small', count = 1, weight = '3 t' }]").ok();
    assert_eq!(ran.total("service_m").round(), 1200.0);
    let limited = [ran.arcs("2"), ran.arcs("4")].concat();
    let on_limited =
        ran.routes().concat().into_iter().filter(|leg| limited.iter().any(|arc| arc["arc"] == leg["arc"]));
    assert_eq!(
        BTreeSet::from_iter(on_limited.map(|leg| plain(&leg["truck"]))),
        BTreeSet::from(["small-1".to_owned()])
    );
}

#[test]
fn a_truck_reloads_at_the_depot_that_it_is_passing() {
    let map = (0..8).fold(Osm::default(), |osm, x| osm.way(1 + x, &[10 * x, 10 * x + 10], ""));
    let rest = "operation = { kind = 'spread', rate = '100 kg/lane-km', objective = 'distance' }\ntruck = [{ name = 'a', count = 1, capacity = '81 kg', depot = '0' }]";
    let ran = on(&map, &[0, 80], rest).ok();
    assert_eq!(ran.total("deadhead_m").round(), 800.0);
    ran.says(&["trucks reload in no time"]);
}

#[test]
fn routes_keep_within_their_length_and_time() {
    let ran = example("plow", &["operation.max_route_length=5 km", "operation.max_route_time=15 min"]).ok();
    for trip in ran.routes().iter().flat_map(|route| trips(route)) {
        assert!(trip.iter().map(|leg| number(leg, "length_m")).sum::<f64>() <= 5000.0);
        assert!(number(&trip[trip.len() - 1], "end_s") - number(&trip[0], "start_s") <= 900.0);
    }
}

#[test]
fn workloads_are_held_in_balance() {
    let spread = |sets: &[&str]| {
        let ran = Desk::new()
            .run(&[&["run", &project_file("pipelines/salt.toml"), "--iterations", "3000"], sets].concat());
        let ends: Vec<_> =
            ran.ok().routes().iter().map(|route| number(&route[route.len() - 1], "end_s")).collect();
        ends.iter().fold(0.0, |most, end| end.max(most))
            - ends.iter().fold(f64::MAX, |least, end| end.min(least))
    };
    assert!(spread(&[]) > 120.0 && spread(&["--set", "operation.balance=2 min"]) <= 120.0);
}

#[test]
fn a_truck_serves_its_own_road_the_first_time_and_is_slow_on_snow() {
    let passed_over = |route: &Vec<Value>| {
        (0..route.len()).any(|place| {
            route[place]["action"] == "deadhead"
                && served(&route[place..]).any(|later| later["arc"] == route[place]["arc"])
        })
    };
    assert!(example("priorities", &[]).ok().routes().iter().any(passed_over));
    assert!(!example("priorities", &["operation.serve_first=true"]).ok().routes().iter().any(passed_over));
    let ran = example("plow", &["operation.unplowed_speed=2 m/s"]).ok();
    let (legs, arcs) = (ran.routes().concat(), ran.layer("network"));
    let clears = |pass: &Value, leg: &Value| {
        let arc = &arcs[number(pass, "arc") as usize];
        arc["arc"] == leg["arc"] || (arc["either"] == true && arc["twin"] == leg["arc"])
    };
    let is_plowed = |leg: &Value| {
        served(&legs).any(|pass| clears(pass, leg) && number(pass, "end_s") <= number(leg, "start_s"))
    };
    let (fast, slow): (Vec<_>, Vec<_>) =
        legs.iter().filter(|leg| leg["action"] == "deadhead").partition(|leg| is_plowed(leg));
    let speed = |leg: &&Value| number(leg, "length_m") / (number(leg, "end_s") - number(leg, "start_s"));
    assert!(!slow.is_empty() && slow.iter().all(|leg| speed(leg) < 2.01));
    assert!(!fast.is_empty() && fast.iter().all(|leg| speed(leg) > 8.0));
}

#[test]
fn turns_are_mirrored_and_a_cul_de_sac_takes_time() {
    assert!(
        example("plow", &["turns.traffic=left"])
            .ok()
            .text("pipeline.toml")
            .contains("left = \"0 s\"\nright = \"10 s\"")
    );
    let street = Osm::default().way(1, &[0, 10, 11], "");
    let home = |turns: &str| {
        on(&street, &[0], &format!("{turns}\ntruck = [{{ name = 'a', count = 1 }}]")).ok().total("makespan_s")
    };
    assert!(
        (home("turns = { cul_de_sac = '45 s', left = '9 min', right = '9 min' }") - home("") - 45.0).abs()
            < 0.01
    );
}

#[test]
fn compact_territories_hang_together_and_say_what_they_cost() {
    let ran = example("plow", &[]).ok();
    let compact = &ran.summary()["compactness"]["compact"];
    assert!(
        number(compact, "pieces_per_truck") < 1.7 && number(compact, "one_truck_share") > 0.8,
        "{compact}"
    );
    assert!(ran.stdout.contains("With free territories"));
    assert!(example("plow", &["operation.territories=free"]).ok().summary()["compactness"].is_null());
}

#[test]
fn depots_that_hold_one_truck_each_all_send_theirs() {
    let sets = ["Town garage", "West yard", "Hill yard"].map(|depot| format!("depot.{depot}.max_trucks=1"));
    let ran = example("siting", &sets.each_ref().map(String::as_str)).ok();
    assert_eq!(ran.routes().len(), 2);
}

#[test]
fn a_balance_does_not_cost_the_deadlines() {
    let sets = ["truck.pickup.count=4", "class.collector.deadline=20 min", "operation.balance=2 min"];
    assert!(finishes(&example("deadlines", &sets).ok())[..2].iter().all(|&done| done <= 20.0 * 60.0));
}

#[test]
fn a_depot_too_small_for_an_echelon_still_serves_every_lane() {
    let whole = example("priorities", &[]).total("service_m");
    for partner in [&[][..], &["truck.plow.partner=plow"]] {
        let ran = example(
            "priorities",
            &[&["depot.Town garage.max_trucks=1", "operation.echelon=true"], partner].concat(),
        );
        ran.says(&["not plowed side by side"]);
        assert_eq!(ran.total("service_m"), whole);
    }
}

#[test]
fn too_few_trucks_for_the_districts_go_to_the_highest_class() {
    let main = |ran: &Ran| number(&ran.summary()["classes"][0], "service_m");
    let ran = example("plow", &["sectors.districts=highway"]);
    ran.says(&["a truck keeps to one district"]);
    assert_eq!(main(&ran), main(&example("plow", &[])));
}
