//! Mixes every rule at random on small networks. Whatever the search believes of its plan, the
//! verifier must find true.

use crate::solver::bound::BoundBudget;
use crate::solver::model::Model;
use crate::solver::{Budget, anneal, construct, repair, routes};
use crate::findings::Findings;
use crate::ingest::{Lanes, Road, Roads, SizeLimits, TravelDirection};
use crate::network::{Class, Condition, Network, NodeId, Settings};
use crate::plan::{Fault, LowerBound, Plan, verify};
use crate::problem::roads;
use crate::rules::{Breach, ClassRules, Cost, Objective, Rate, Rules, Site, Speeds, TruckRules, Turns};
use crate::testing::seeded;
use crate::units::{Kilograms, Metres, Seconds, Speed};
use geo::Coord;
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const CLASSES: usize = 3;

/// Most streets of a grid of 4 by 3 junctions.
fn network(random: &mut Random) -> Network {
    let corner =
        |node: usize| Coord { x: 10.0 + (node % 4) as f64 * 0.003, y: 60.0 + (node / 4) as f64 * 0.002 };
    let streets = (0..12).flat_map(|node| [(node, node + 1), (node, node + 4)]);
    let streets = streets.filter(|&(a, b)| b < 12 && (b == a + 4 || b % 4 > 0));
    let roads = streets.enumerate().filter_map(|(id, (a, b))| {
        let travel = if random.random_bool(0.15) { TravelDirection::Forward } else { TravelDirection::Both };
        let road = Road {
            source_id: id.to_string(),
            attributes: [("class", random.random_range(0..=CLASSES).to_string())].into_iter().collect(),
            points: vec![corner(a), corner(b)],
            nodes: vec![a as i64, b as i64],
            lanes: Lanes::split(random.random_range(1..=4), travel),
            limits: SizeLimits { weight: random.random_bool(0.1).then_some(Kilograms(5000.0)), height: None },
            travel,
            ..Road::default()
        };
        random.random_bool(0.92).then_some(road)
    });
    let map = Roads { is_osm: true, roads: roads.collect(), ..Roads::default() };
    let class = |class| Class {
        name: format!("{class}"),
        condition: Condition::parse(&format!("class = {class}")).ok(),
        lanes_per_pass: 1,
    };
    Network::build(
        map,
        &Settings { classes: (0..CLASSES).map(class).collect(), ..Settings::default() },
        &mut Findings::default(),
    )
}

fn rules(random: &mut Random) -> Rules {
    let objective =
        [Objective::Distance, Objective::Time, Objective::Trucks, Objective::Makespan, Objective::Priority]
            [random.random_range(0..5)];
    let mut maybe =
        |odds: f64, low: f64, high: f64| random.random_bool(odds).then(|| random.random_range(low..high));
    let (shift, echelon, ordered) = (maybe(0.5, 900.0, 4000.0), maybe(0.35, 0.0, 1.0), maybe(0.4, 0.0, 1.0));
    let classes = (0..CLASSES).map(|class| ClassRules {
        speeds: Speeds::default(),
        deadline: maybe(0.2, 300.0, 1500.0).map(Seconds),
        cycle: shift.and(maybe(0.2, 500.0, 2500.0)).map(Seconds),
        echelon: echelon.is_some_and(|share| share > 0.2 * class as f64),
        after: (0..class)
            .filter(|&other| ordered.is_some_and(|strictness| strictness > 0.5 || class - other == 2))
            .collect(),
    });
    let classes: Vec<_> = classes.collect();
    let trucks = (0..2).map(|kind| TruckRules {
        name: kind.to_string(),
        count: maybe(if objective.is_min_max() { 1.0 } else { 0.5 }, 1.0, 5.0).map(|count| count as usize),
        depot: maybe(0.2, 0.0, 1.0).map(|_| "0".to_owned()),
        capacity: maybe(0.5, 300.0, 3000.0).map(Kilograms),
        speeds: (0..CLASSES)
            .map(|_| Speeds {
                service: Speed(maybe(0.3, 3.0, 8.0).unwrap_or(6.0)),
                deadhead: Speed(maybe(0.3, 5.0, 20.0).unwrap_or(10.0)),
            })
            .collect(),
        barred: (0..CLASSES)
            .filter(|&class| kind == 1 && (class == 0 || maybe(0.3, 0.0, 1.0).is_some()))
            .collect(),
        avoids: Vec::from_iter(maybe(0.3 * kind as f64, 0.0, 1.0).map(|_| 0)),
        size: SizeLimits { weight: maybe(0.3, 6000.0, 7000.0).map(Kilograms), height: None },
        partner: echelon.and(maybe(0.2 * kind as f64, 0.0, 2.0)).map(|partner| partner as usize),
        ..TruckRules::default()
    });
    Rules {
        trucks: trucks.collect(),
        rate: Some(Rate::PerLane(Kilograms(1.0))),
        turns: Turns {
            u_turn: maybe(0.8, 0.0, 60.0).map(Seconds),
            left: Seconds(10.0),
            right: Seconds(2.0),
            cul_de_sac: Seconds(15.0),
        },
        deadhead_speed: Speed(9.0),
        unplowed_speed: maybe(0.2, 3.0, 6.0).map(Speed),
        shift: shift.map(Seconds),
        reload: Seconds(maybe(0.6, 0.0, 200.0).unwrap_or(0.0)),
        max_trips: maybe(0.3, 1.0, 4.0).map(|most| most as usize),
        max_route_length: maybe(0.15, 2000.0, 5000.0).map(Metres),
        max_route_time: maybe(0.15, 400.0, 900.0).map(Seconds),
        max_upgrade: Metres(maybe(0.4, 0.0, 600.0).unwrap_or(0.0)),
        one_class_per_route: maybe(0.15, 0.0, 1.0).is_some(),
        serve_first: maybe(0.2, 0.0, 1.0).is_some(),
        balance: maybe(0.1, 100.0, 400.0).map(Seconds),
        compact: maybe(0.5, 0.0, 1.0).is_some(),
        sector_balance: maybe(0.1, 0.1, 0.5),
        costs: None,
        lane_width: Metres(0.0),
        objective,
        classes,
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_mix_of_rules_gives_a_legal_plan_that_is_as_the_search_scored_it(seed in any::<u64>()) {
        let random = &mut Random::seed_from_u64(seed);
        let (mut network, rules) = (network(random), rules(random));
        let yards = &[NodeId(0), NodeId(7)][..random.random_range(1..=2)];
        network.mark_unreachable(yards, rules.turns.u_turn.is_some(), &mut Findings::default());
        let has_districts = random.random_bool(0.2);
        for segment in network.base_mut().segments.iter_mut().filter(|_| has_districts) {
            segment.district = Some(yards[segment.ends[0].index() / 6 % yards.len()].index() + segment.road / 9);
        }
        let sites: Vec<_> = yards.iter().map(|&node| Site {
            max_trucks: random.random_bool(0.1).then_some(3),
            stock: random.random_bool(0.1).then_some(Kilograms(5000.0)),
            districts: if has_districts { vec![node.index(), node.index() + 1] } else { Vec::new() },
            ..Site::new(node.0.to_string(), node, true)
        }).collect();
        let problem = roads::build(&network, &rules, &sites, &Default::default(), false);
        let budget = Budget { seed, deadline: None, iterations: Some(60), thresholds: Default::default(), stop: &Default::default(), on_progress: &|_| {} };
        let model = Model::new(&problem.problem, &budget);
        let mut best = anneal::improve(&model, construct::build(&model, &budget), &budget);
        repair::make_drivable(&model, &mut best);
        repair::insert_undone_tasks(&model, &mut best);
        let plan = Plan::empty(sites).with_routes(&network, &rules, &problem, &Default::default(), &routes::routes(&model, &best));

        let score = best.score(&model);
        let is_on_time = score.keeps_the_rules() && model.constraints == problem.problem.constraints;
        for violation in verify(&network, &rules, &plan) {
            let is_expected = match violation.fault {
                Fault::Illegal(_, _) | Fault::Broken(Breach::ServeFirst(_)) | Fault::Broken(Breach::Districts(_)) => false,
                Fault::Broken(Breach::Stock(_)) if rules.classes.iter().any(|class| class.cycle.is_some()) => true,
                Fault::Broken(Breach::ClassOrder(_)) | Fault::Broken(Breach::OneClass(_)) => score.violations.placement > crate::rules::Penalty::ZERO,
                // The fleet may lack a truck for a road, or enough of them.
                Fault::Unserved { .. } => true,
                Fault::Broken(Breach::Echelon(_)) => problem.problem.fleet.iter().any(|kind| kind.count.is_some()),
                // The search sees the longest that a day can take, which does not bound the spread.
                Fault::Broken(Breach::Balance(_)) | Fault::Broken(Breach::SectorBalance(_)) => !is_on_time || rules.unplowed_speed.is_some() || rules.classes.iter().any(|class| class.echelon || class.cycle.is_some()),
                _ => !is_on_time,
            };
            prop_assert!(is_expected, "{violation:?} with {score:?} under {rules:?}");
        }
        let care = BoundBudget { deadline: None, rounds: 5, is_exact: false, enough: Cost(i64::MAX), thresholds: Default::default() };
        let bound = LowerBound::new(&network, &rules, yards, care).under(&network, &rules, &plan);
        prop_assert!(bound.value <= bound.plan || !verify(&network, &rules, &plan).is_empty(), "{bound:?} under {rules:?}");
        let is_endless = problem.problem.fleet.iter().all(|kind| kind.count.is_none()) && !problem.problem.constraints.needs().depot_totals && !has_districts;
        prop_assert!(score.undone == 0 || !is_endless, "{score:?} under {rules:?}");
    }
}
