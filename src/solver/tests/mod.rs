//! Holds the search against brute force on tiny mixed graphs with banned turns. In a debug
//! build, every move that it makes on the way is also checked against a full re-pricing.

mod benchmarks;
mod random_rules;

use super::bound::BoundBudget;
use super::{Budget, solve};
use crate::findings::Findings;
use crate::ingest::{Lanes, Restriction, Road, Roads, TravelDirection, Via};
use crate::network::{ArcId, Class, Network, NodeId, Settings};
use crate::plan::{Figures, LowerBound, Plan, verify};
use crate::problem::instance::{Instance, Traversal};
use crate::problem::{Problem, roads};
use crate::rules::{ClassRules, Cost, Objective, Rate, Rules, Site, Speeds, TruckRules, Turns};
use crate::testing::seeded;
use crate::units::{Kilograms, Metres, Seconds, Speed};
use geo::Coord;
use proptest::prelude::*;
use std::collections::{BTreeSet, HashSet};
use std::path::Path;

const SPEED: Speed = Speed(10.0);

fn search(problem: &Problem, iterations: u64) -> Vec<super::Route> {
    let budget = Budget {
        seed: 1,
        deadline: None,
        iterations: Some(iterations),
        thresholds: Default::default(),
        stop: &Default::default(),
        on_progress: &|_| {},
    };
    solve(problem, &budget, super::SolveOptions::default()).routes
}

/// A road between two corners of a 3 by 2 grid: its ends, whether it is one-way, and whether it is served.
type Street = (usize, usize, bool, bool);

fn network(streets: &[Street], bans: &[(usize, usize, usize)]) -> Network {
    let corner =
        |node: usize| Coord { x: 10.0 + (node % 3) as f64 * 0.002, y: 60.0 + (node / 3) as f64 * 0.0013 };
    let roads = streets.iter().enumerate().map(|(id, &(a, b, one_way, served))| {
        // Its own bend keeps a parallel road or a loop from being a duplicate.
        let bends = [1.0, 2.0].map(|part| {
            (corner(a) * (3.0 - part) + corner(b) * part) / 3.0
                + Coord { x: 0.0001 * part, y: 0.0001 * (id + 1) as f64 }
        });
        let travel = if one_way { TravelDirection::Forward } else { TravelDirection::Both };
        Road {
            source_id: id.to_string(),
            attributes: [("served", served.to_string())].into_iter().collect(),
            points: vec![corner(a), bends[0], bends[1], corner(b)],
            nodes: vec![a as i64, 100 + id as i64, 200 + id as i64, b as i64],
            lanes: Lanes::split(1 + u8::from(id % 3 == 0 && !one_way), travel),
            travel,
            ..Road::default()
        }
    });
    let restrictions = bans.iter().map(|&(from, via, to)| {
        let [from, via, to] = [from, via, to].map(|road| vec![(road % streets.len()).to_string()]);
        let via = if via == from || via == to || via[0] == "0" { Via::Anywhere } else { Via::Roads(via) };
        Restriction { source_id: String::new(), only: false, from, via, to, turn: None }
    });
    let map = Roads {
        is_osm: true,
        roads: roads.collect(),
        restrictions: restrictions.collect(),
        ..Roads::default()
    };
    let class = Class {
        name: "served".into(),
        condition: crate::network::Condition::parse("served = 'true'").ok(),
        lanes_per_pass: 1,
    };
    Network::build(map, &Settings { classes: vec![class], ..Settings::default() }, &mut Findings::default())
}

/// For each set of passes, the quickest legal round trip that makes them. It remembers the last
/// two arcs driven, and knows nothing of states, modes or distance tables.
fn quickest_trips(network: &Network, rules: &Rules, depot: NodeId, passes: &[(Vec<ArcId>, f64)]) -> Vec<f64> {
    let mut quickest = vec![f64::INFINITY; 1 << passes.len()];
    quickest[0] = 0.0;
    let (mut open, mut seen) = (BTreeSet::from([(0u64, Vec::<ArcId>::new(), 0usize)]), HashSet::new());
    while let Some((micros, driven, done)) = open.pop_first() {
        let at = driven.last().map_or(depot, |&arc| network.arc(arc).to);
        if !seen.insert((driven.clone(), done)) {
            continue;
        }
        if at == depot {
            quickest[done] = quickest[done].min(micros as f64 / 1e6);
        }
        for arc in network.exits(at) {
            let drive = [&driven[..], &[arc]].concat();
            let turns_back = driven.last().is_some_and(|&last| network.is_u_turn(last, arc));
            if network.bans.iter().any(|ban| drive.ends_with(ban))
                || (turns_back && rules.turns.u_turn.is_none())
            {
                continue;
            }
            let turn = driven.last().map_or(Seconds(0.0), |&last| rules.turn_time(network, last, arc));
            let later = micros + ((turn + network.segment_of(arc).length / SPEED).0 * 1e6) as u64;
            let made =
                (0..passes.len()).filter(|&pass| passes[pass].0.contains(&arc)).map(|pass| done | 1 << pass);
            open.extend(
                made.chain([done]).map(|done| (later, drive[drive.len().saturating_sub(2)..].to_vec(), done)),
            );
        }
    }
    quickest
}

/// The best way to share all passes among so many trips.
pub fn best_split(trips: &[f64], trucks: usize, combine: fn(f64, f64) -> f64) -> f64 {
    let mut best = trips.to_vec();
    for _ in 1..trucks {
        let with_one_more = |all: usize| {
            (0..=all)
                .filter(|own| own & all == *own)
                .map(|own| combine(trips[own], best[all ^ own]))
                .fold(f64::INFINITY, f64::min)
        };
        best = (0..trips.len()).map(with_one_more).collect();
    }
    best[trips.len() - 1]
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_search_finds_the_best_legal_plan(
        streets in prop::collection::vec((0..6usize, 0..6usize, prop::bool::weighted(0.4), prop::bool::weighted(0.6)), 7..11),
        bans in prop::collection::vec((0..10usize, 0..10usize, 0..10usize), 0..14),
        (earliest, u_turns, trucks, capacity) in (any::<bool>(), 0..3usize, 1..4usize, 0.7..2.0f64),
    ) {
        let mut network = network(&streets, &bans);
        let depot = NodeId(0);
        let turns = [(None, 10.0), (Some(Seconds(40.0)), 10.0), (Some(Seconds(0.0)), 0.0)][u_turns];
        network.mark_unreachable(&[depot], turns.0.is_some(), &mut Findings::default());
        let rules = Rules {
            objective: if earliest { Objective::Makespan } else { Objective::Distance },
            rate: Some(Rate::PerLane(Kilograms(0.001))),
            lane_width: Metres(0.0),
            turns: Turns { u_turn: turns.0, left: Seconds(turns.1), ..Turns::default() },
            classes: vec![ClassRules::default()],
            max_trips: Some(1),
            deadhead_speed: SPEED,
            trucks: vec![TruckRules { name: "truck".into(), count: earliest.then_some(trucks), speeds: vec![Speeds { service: SPEED, deadhead: SPEED }], capacity: (!earliest).then_some(Kilograms(capacity)), ..TruckRules::default() }],
            ..Rules::default()
        };
        let passes = network.required_arcs().flat_map(|required| rules.loads(&network, required).map(move |load| (required.arcs().collect(), load.0)));
        let passes: Vec<_> = passes.collect();
        prop_assume!((1..=7).contains(&passes.len()));
        let mut trips = quickest_trips(&network, &rules, depot, &passes);
        for (set, time) in trips.iter_mut().enumerate() {
            let load: f64 = passes.iter().enumerate().filter(|(pass, _)| set >> pass & 1 == 1).map(|(_, pass)| pass.1).sum();
            prop_assume!((load - capacity).abs() > 0.008);
            *time = if earliest || load <= capacity { *time } else { f64::INFINITY };
        }
        let best = if earliest { best_split(&trips, trucks, f64::max) } else { best_split(&trips, passes.len(), |a, b| a + b) };

        let sites = vec![Site::new("yard".into(), depot, true)];
        let problem = roads::build(&network, &rules, &sites, &Default::default(), false);
        let plan = Plan::empty(sites).with_routes(&network, &rules, &problem, &Default::default(), &search(&problem.problem, 3000));
        let violations = verify(&network, &rules, &plan);
        prop_assert!(!violations.iter().any(|violation| violation.illegality(&plan).is_some()), "{violations:?}");
        prop_assert_eq!(violations.is_empty(), best.is_finite());
        let times = plan.trucks.iter().map(|truck| Figures::of(&network, &truck.legs).end.0);
        let found = if earliest { times.fold(0.0, f64::max) } else { times.sum() };
        let care = BoundBudget { deadline: None, rounds: 20, is_exact: true, enough: Cost(i64::MAX), thresholds: Default::default() };
        let floor = LowerBound::new(&network, &rules, &[depot], care).under(&network, &rules, &plan).value;
        prop_assert!(floor <= if earliest { best } else { best * SPEED.0 } + 0.01, "{floor} is above {best}");
        prop_assert!(best.is_infinite() || (found - best).abs() < 0.05, "found {found}, and the best is {best}");
    }
}

/// An undirected grid, on which the moves that reverse a stretch apply.
fn grid(side: usize, capacity: usize) -> Instance {
    let edges = (0..side * side).flat_map(|node| [(node, node + 1), (node, node + side)]);
    let edges = edges.filter(|&(a, b)| b < side * side && (b == a + side || b % side > 0));
    let rows: String = edges.map(|(a, b)| format!("( {a}, {b}) cost 10 demand 1\n")).collect();
    Instance::parse(Path::new("grid"), &format!("CAPACITY : {capacity}\nEDGE_REQ_LIST :\n{rows}DEPOT : 0"))
        .unwrap()
}

fn cost_of(instance: &Instance, iterations: u64) -> i64 {
    let (problem, links) = instance.problem(Path::new("grid")).unwrap();
    let drive = |route: &super::Route| {
        route.trips[0]
            .steps
            .iter()
            .map(|step| Traversal { serve: step.task.is_some(), ..links[step.link.index()] })
            .collect()
    };
    instance.walk(&search(&problem, iterations).iter().map(drive).collect::<Vec<_>>()).unwrap()
}

#[test]
fn one_truck_drives_the_postman_tour_of_a_grid() {
    // 60 edges, and the 4 odd corners along each side pair up with 2 more.
    assert_eq!(cost_of(&grid(6, 1000), 400), (60 + 4 * 2) * 10);
}

#[test]
fn a_plan_too_large_for_one_region_is_improved_and_stays_whole() {
    let instance = grid(48, 700);
    assert!(cost_of(&instance, 1500) < cost_of(&instance, 0));
}
