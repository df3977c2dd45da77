//! A road network and its rules as a [`Problem`].

use super::commitments::{Commitments, Lock, PriorAssignment};
use super::tasks::Work;
use super::turn_graph::{Meter, TurnGraph, centimetres};
use super::{DepotSupply, Problem, Profile, Streets, TruckType, fleet, known_teams};
use crate::graph::{Graph, Link, Lists, UNREACHABLE, Vertex};
use crate::network::{ArcId, Network, NodeId};
use crate::rules::{Constraints, Cost, Given, Load, Metric, Needs, Ranks, Rule, Rules, Site};
use crate::units::Kilograms;
use rayon::prelude::*;

/// A problem, and the way back from it to the map.
pub struct RoadProblem {
    pub problem: Problem,
    /// By link: the arc that it drives, or `None` for a turn.
    pub arcs: Vec<Option<ArcId>>,
    /// By task, for each truck that takes part.
    pub loads: Lists<Kilograms>,
    /// By task.
    pub assignments: Vec<Option<PriorAssignment>>,
    /// By truck type: the known trucks that it stands for.
    pub known: Vec<Vec<usize>>,
    /// By depot: its place among the sites.
    pub sites: Vec<usize>,
    /// By truck type: the pipeline's type of each truck that it stands for.
    pub members: Vec<Vec<usize>>,
}

impl RoadProblem {
    /// Counts by truck type, as counts by the pipeline's types.
    pub fn by_pipeline_type(&self, counts: &[usize], rules: &Rules) -> Vec<usize> {
        let mut by_kind = vec![0; rules.trucks.len()];
        for (members, count) in self.members.iter().zip(counts) {
            members.iter().for_each(|&kind| by_kind[kind] += count);
        }
        by_kind
    }
}

/// A pass that no truck can make, for its weight or from the trucks' depots, is left out.
/// With `quickest`, routes follow time even where the objective counts distance.
pub fn build(
    network: &Network,
    rules: &Rules,
    sites: &[Site],
    bound: &Commitments,
    quickest: bool,
) -> RoadProblem {
    let opened = || (0..sites.len()).filter(|&site| sites[site].open);
    let depots = opened().enumerate().flat_map(|(yard, site)| {
        (0..sites[site].districts.len().max(1))
            .map(move |place| ((site, sites[site].districts.get(place).copied()), (sites[site].node, yard)))
    });
    let (depots, yards): (Vec<_>, Vec<_>) = depots.unzip();
    let supplies = opened().map(|site| DepotSupply {
        trucks: sites[site].max_trucks.unwrap_or(usize::MAX),
        stock: sites[site].stock.map_or(Load::UNLIMITED, |stock| Load((stock.0 * 1000.0) as i64)),
    });
    let supplies: Vec<_> = supplies.collect();
    let mut units = known_teams::units(rules, &bound.trucks);
    units.extend(
        fleet::units(network, rules, &bound.trucks, most_housed(&supplies))
            .into_iter()
            .filter(|_| !bound.is_exhaustive),
    );
    let names: Vec<_> = depots.iter().map(|&(site, _)| sites[site].name.as_str()).collect();
    let mut fleet: Vec<_> = units.iter().map(|unit| unit.truck_type(rules, &names)).collect();
    known_teams::bind(&mut fleet, &units, rules, bound, &depots);
    let (units, mut fleet): (Vec<_>, Vec<_>) =
        units.into_iter().zip(fleet).filter(|(_, kind)| kind.max_trips > 0).unzip();
    let pasts = units.iter().zip(&fleet).filter_map(|(unit, kind)| {
        let truck = *unit.known.first()?;
        Some((truck, (bound.trucks[truck].underway()?, kind.depot?)))
    });
    let (on_the_road, pasts): (Vec<_>, Vec<_>) = pasts.unzip();
    let turn_graph = TurnGraph::new(network, rules, &yards, &pasts);
    let (ranks, counts_distance) = (
        Ranks::new(rules, &network.classes_first()).unwrap_or_default(),
        rules.objective.counts_distance() && !quickest,
    );
    let has_formers = bound.assignments.values().flatten().any(|assignment| assignment.lock == Lock::Former);

    let open_sites: Vec<_> = opened().map(|site| sites[site].clone()).collect();
    let max_moved = has_formers.then(|| bound.max_moved.map_or(1 << 60, |most| (most.0 * 10.0) as i64));
    let constraints = Constraints::new(&Given { rules, ranks: &ranks, depots: &open_sites, max_moved });
    let metric = metric(rules, constraints.needs(), &fleet, counts_distance);
    let needs_latest_times = constraints.needs().latest_times;
    let mut crews: Vec<_> = units.iter().map(|unit| unit.members.as_slice()).collect();
    // A storm may leave no truck, and the roads must still have a profile.
    crews.extend(units.is_empty().then_some(&[0][..]));
    crews.sort_unstable();
    crews.dedup();
    let meter = |members: &&[usize]| {
        turn_graph.profile(&Meter { network, rules, members, metric, counts_distance, needs_latest_times })
    };
    let (profiles, of_crew) = distinct_profiles(crews.par_iter().map(meter).collect());
    for (kind, unit) in fleet.iter_mut().zip(&units) {
        kind.profile = crews.binary_search(&unit.members.as_slice()).map_or(0, |crew| of_crew[crew]);
    }
    let (arcs, past_links) = (turn_graph.arcs(), turn_graph.past_links());
    let mut problem = Problem {
        streets: Some(streets(network, &yards, &arcs)),
        tasks: Vec::new(),
        depots: turn_graph.depots,
        supplies,
        objective: rules.objective,
        route_cost: Cost::ZERO,
        profiles,
        fleet,
        constraints,
        metric,
        has_known_trucks: !bound.trucks.is_empty(),
        has_trucks_underway: !pasts.is_empty(),
    };
    let mut work = Work::new(network, rules, bound, &ranks);
    work.add_passes(&problem, &arcs, &depots);
    on_the_road.into_iter().zip(past_links).for_each(|(truck, link)| work.add_past(&problem, truck, link));
    problem.tasks = work.tasks;
    drop_rules_that_bind_nothing(&mut problem);
    let (members, known) = units.into_iter().map(|unit| (unit.members, unit.known)).unzip();
    let sites = depots.into_iter().map(|depot| depot.0).collect();
    RoadProblem { problem, arcs, loads: work.loads, assignments: work.assignments, sites, members, known }
}

pub(super) fn most_housed(yards: &[DepotSupply]) -> usize {
    yards.iter().map(|yard| yard.trucks).max().unwrap_or(1).max(1)
}

/// Chooses what is measured beside the cost.
fn metric(rules: &Rules, needs: Needs, fleet: &[TruckType], counts_distance: bool) -> Metric {
    let needs_clock =
        needs.clock || rules.objective.is_min_max() || fleet.iter().any(|kind| kind.max_trips > 1);
    // Under compact territories the cost also counts a dislike of turns, which takes no time.
    let cost_is_duration = !counts_distance && !rules.compact;
    if needs.distances && !(counts_distance && needs.latest_times) {
        Metric::CostAndDistance
    } else if needs_clock && !cost_is_duration {
        Metric::CostAndDuration
    } else {
        Metric::CostOnly
    }
}

/// A rule can be set and still bind no truck or task, such as `echelon` on a map of narrow roads.
fn drop_rules_that_bind_nothing(problem: &mut Problem) {
    let Problem { constraints, fleet, tasks, .. } = problem;
    constraints.put_in_force(Rule::Capacity, fleet.iter().any(|kind| kind.capacity < Load::UNLIMITED));
    constraints.put_in_force(Rule::AllowedClasses, fleet.iter().any(|kind| !kind.barred_classes.is_empty()));
    constraints.put_in_force(Rule::Partner, fleet.iter().any(|kind| kind.trucks_abreast > 1));
    constraints.put_in_force(Rule::Echelon, tasks.iter().any(|task| task.width > 1));
}

/// The profiles that differ, the quickest first, and the place among them of each that was given.
fn distinct_profiles(all: Vec<Profile>) -> (Vec<Profile>, Vec<usize>) {
    let (mut places, mut all) = (vec![0; all.len()], all.into_iter().enumerate().collect::<Vec<_>>());
    all.sort_by_cached_key(|(_, profile)| {
        profile.graph.links().iter().map(|link| u64::from(link.weight)).sum::<u64>()
    });
    let mut distinct: Vec<Profile> = Vec::new();
    for (given, profile) in all {
        let known = distinct
            .iter()
            .position(|known| known.service == profile.service && known.graph.weighs_as(&profile.graph));
        places[given] = known.unwrap_or(distinct.len());
        distinct.extend(known.is_none().then_some(profile));
    }
    (distinct, places)
}

fn streets(network: &Network, yards: &[(NodeId, usize)], arcs: &[Option<ArcId>]) -> Streets {
    let mut open = vec![[false; 2]; network.segments.len()];
    for id in network.arc_ids() {
        let arc = network.arc(id);
        open[arc.segment][usize::from(!arc.forward)] |= network.status(id).is_drivable();
    }
    let links = network.segments.iter().zip(&open).flat_map(|(segment, open)| {
        let ([a, b], weight) = (
            segment.ends.map(|node| Vertex(node.0)),
            if open.contains(&true) { centimetres(segment.length) } else { UNREACHABLE },
        );
        [Link { tail: a, head: b, weight }, Link { tail: b, head: a, weight }]
    });
    Streets {
        graph: Graph::new(network.nodes.len(), links.collect()),
        depot_nodes: yards.iter().map(|(node, _)| Vertex(node.0)).collect(),
        is_forward: arcs.iter().map_while(|&arc| Some(network.arc(arc?).forward)).collect(),
        open,
    }
}
