//! Compares the search with brute force on tiny road networks with one-way streets and banned turns.

use super::brute_force::{best_partition, quickest_trips, sum_over};
use super::{RoadCase, bound_budget, budget};
use crate::findings::Findings;
use crate::ingest::{Lanes, Restriction, Road, Roads, TravelDirection, Via};
use crate::network::{Class, Condition, Network, NodeId, Settings};
use crate::plan::{Figures, LowerBound, verify};
use crate::rules::{ClassRules, Objective, Rate, Rules, Site, Speeds, TruckRules, Turns};
use crate::solver::bound::BoundBudget;
use crate::solver::{SolveOptions, solve};
use crate::testing::seeded;
use crate::units::{Kilograms, Seconds, Speed};
use geo::Coord;
use proptest::prelude::*;

/// The junctions lie on a grid of this many columns and rows.
const COLUMNS: usize = 3;
const ROWS: usize = 2;
const DEPOT: NodeId = NodeId(0);
/// Trucks serve and deadhead at this one speed.
const SPEED: Speed = Speed(10.0);
/// Brute force takes too long on more passes than this.
const MAX_PASSES: usize = 7;
/// The solver rounds each load up to a gram, so a trip this close to its capacity could go either way.
const LOAD_ROUNDING: Kilograms = Kilograms(0.008);

#[derive(Clone, Copy, Debug)]
struct Street {
    from: usize,
    to: usize,
    is_one_way: bool,
    is_served: bool,
}

/// A banned sequence of streets. Each number is taken modulo the number of streets.
#[derive(Clone, Copy, Debug)]
struct Ban {
    from: usize,
    via: usize,
    to: usize,
}

#[derive(Clone, Copy, Debug)]
enum Fleet {
    /// So many trucks with no capacity finish as early as they can.
    Plows(usize),
    /// Any number of trucks with this capacity drive as little as they can.
    Spreaders(Kilograms),
}

prop_compose! {
    fn random_street()(
        from in 0..COLUMNS * ROWS,
        to in 0..COLUMNS * ROWS,
        is_one_way in prop::bool::weighted(0.4),
        is_served in prop::bool::weighted(0.6),
    ) -> Street {
        Street { from, to, is_one_way, is_served }
    }
}

prop_compose! {
    fn random_ban()(from in 0..10usize, via in 0..10usize, to in 0..10usize) -> Ban {
        Ban { from, via, to }
    }
}

fn random_fleet() -> impl Strategy<Value = Fleet> {
    prop_oneof![
        (1..4usize).prop_map(Fleet::Plows),
        (0.7..2.0).prop_map(|capacity| Fleet::Spreaders(Kilograms(capacity))),
    ]
}

/// U-turns are banned, or they are slow, or every turn is free.
fn random_turns() -> impl Strategy<Value = Turns> {
    let banned = Turns { u_turn: None, left: Seconds(10.0), ..Turns::default() };
    let slow = Turns { u_turn: Some(Seconds(40.0)), ..banned };
    let free = Turns { u_turn: Some(Seconds(0.0)), ..Turns::default() };
    prop::sample::select(vec![banned, slow, free])
}

fn junction(node: usize) -> Coord {
    Coord { x: 10.0 + (node % COLUMNS) as f64 * 0.002, y: 60.0 + (node / COLUMNS) as f64 * 0.0013 }
}

fn road(id: usize, street: Street) -> Road {
    let Street { from, to, is_one_way, is_served } = street;
    // Bends of its own keep a parallel road or a loop from being a duplicate.
    let bend = |thirds: f64| {
        let on_the_line = (junction(from) * (3.0 - thirds) + junction(to) * thirds) / 3.0;
        on_the_line + Coord { x: 0.0001 * thirds, y: 0.0001 * (id + 1) as f64 }
    };
    let travel = if is_one_way { TravelDirection::Forward } else { TravelDirection::Both };
    let lanes = if id.is_multiple_of(3) && !is_one_way { 2 } else { 1 };
    Road {
        source_id: id.to_string(),
        attributes: [("served", is_served.to_string())].into_iter().collect(),
        points: vec![junction(from), bend(1.0), bend(2.0), junction(to)],
        nodes: vec![from as i64, 100 + id as i64, 200 + id as i64, to as i64],
        lanes: Lanes::split(lanes, travel),
        travel,
        ..Road::default()
    }
}

fn restriction(ban: Ban, street_count: usize) -> Restriction {
    let [from, via, to] = [ban.from, ban.via, ban.to].map(|street| street % street_count);
    let ids = |street: usize| vec![street.to_string()];
    // Street 0 also stands for no street in between, so that bans of one turn are common enough.
    let is_one_turn = [from, to, 0].contains(&via);
    Restriction {
        source_id: String::new(),
        only: false,
        from: ids(from),
        via: if is_one_turn { Via::Anywhere } else { Via::Roads(ids(via)) },
        to: ids(to),
        turn: None,
    }
}

fn network(streets: &[Street], bans: &[Ban], turns: Turns) -> Network {
    let roads = Roads {
        is_osm: true,
        roads: streets.iter().enumerate().map(|(id, &street)| road(id, street)).collect(),
        restrictions: bans.iter().map(|&ban| restriction(ban, streets.len())).collect(),
        ..Roads::default()
    };
    let condition = Condition::parse("served = 'true'").ok();
    let class = Class { name: "served".into(), condition, lanes_per_pass: 1 };
    let settings = Settings { classes: vec![class], ..Settings::default() };
    let mut network = Network::build(roads, &settings, &mut Findings::default());
    network.mark_unreachable(&[DEPOT], turns.u_turn.is_some(), &mut Findings::default());
    network
}

fn rules(fleet: Fleet, turns: Turns) -> Rules {
    let speeds = vec![Speeds { service: SPEED, deadhead: SPEED }];
    let truck = TruckRules { name: "truck".into(), speeds, ..TruckRules::default() };
    let (objective, truck) = match fleet {
        Fleet::Plows(count) => (Objective::Makespan, TruckRules { count: Some(count), ..truck }),
        Fleet::Spreaders(capacity) => (Objective::Distance, TruckRules { capacity: Some(capacity), ..truck }),
    };
    Rules {
        objective,
        rate: Some(Rate::PerLane(Kilograms(0.001))),
        turns,
        classes: vec![ClassRules::default()],
        max_trips: Some(1),
        deadhead_speed: SPEED,
        trucks: vec![truck],
        ..Rules::default()
    }
}

/// The least seconds of the longest route for plows, and of all routes for spreaders. It is infinite
/// if the fleet cannot do the work, and `None` if the case does not suit brute force.
fn optimum(network: &Network, rules: &Rules, fleet: Fleet) -> Option<f64> {
    let mut passes = Vec::new();
    let mut loads = Vec::new();
    for required in network.required_arcs() {
        for load in rules.loads(network, required) {
            passes.push(required.arcs().collect());
            loads.push(load.0);
        }
    }
    if !(1..=MAX_PASSES).contains(&passes.len()) {
        return None;
    }
    let mut durations = quickest_trips(network, rules, SPEED, DEPOT, &passes);
    match fleet {
        Fleet::Plows(count) => Some(best_partition(&durations, count, f64::max)),
        Fleet::Spreaders(capacity) => {
            for (set, duration) in durations.iter_mut().enumerate() {
                let excess = sum_over(set, &loads) - capacity.0;
                if excess.abs() <= LOAD_ROUNDING.0 {
                    return None;
                }
                if excess > 0.0 {
                    *duration = f64::INFINITY;
                }
            }
            Some(best_partition(&durations, passes.len(), |a, b| a + b))
        }
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_search_finds_the_optimum_and_the_lower_bound_is_not_above_it(
        streets in prop::collection::vec(random_street(), 7..11),
        bans in prop::collection::vec(random_ban(), 0..14),
        fleet in random_fleet(),
        turns in random_turns(),
    ) {
        let sites = vec![Site::new("depot".into(), DEPOT, true)];
        let case = RoadCase::new(network(&streets, &bans, turns), rules(fleet, turns), sites);
        let RoadCase { network, rules, roads, .. } = &case;
        let Some(optimum) = optimum(network, rules, fleet) else {
            return Err(TestCaseError::reject("the case does not suit brute force"));
        };

        let plan = case.plan(&solve(&roads.problem, &budget(3000), SolveOptions::default()).routes);
        let violations = verify(network, rules, &plan);
        prop_assert!(violations.iter().all(|violation| violation.illegality(&plan).is_none()), "{violations:?}");
        prop_assert_eq!(violations.is_empty(), optimum.is_finite());

        let durations = plan.trucks.iter().map(|truck| Figures::of(network, &truck.legs).end.0);
        let found = match fleet {
            Fleet::Plows(_) => durations.fold(0.0, f64::max),
            Fleet::Spreaders(_) => durations.sum(),
        };
        prop_assert!(optimum.is_infinite() || (found - optimum).abs() < 0.05, "found {found}, not {optimum}");

        let exact = BoundBudget { is_exact: true, ..bound_budget(20) };
        let bound = LowerBound::new(network, rules, &[DEPOT], exact).under(network, rules, &plan).value;
        // The bound is in the objective's own unit.
        let optimum = if rules.objective.counts_distance() { optimum * SPEED.0 } else { optimum };
        prop_assert!(bound <= optimum + 0.01, "the bound {bound} is above {optimum}");
    }
}
