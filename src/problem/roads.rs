//! Builds a [`Problem`] from a road network and its rules.

use super::commitments::{Commitments, Lock, PriorAssignment};
use super::fleet::TruckGroup;
use super::link_weights::{CostKind, LinkWeights, centimetres};
use super::task_builder::TaskBuilder;
use super::turn_graph::{TripUnderway, TurnGraph};
use super::{DepotSupply, Problem, Profile, Streets, TruckType, fleet, known_teams};
use crate::graph::{Graph, Link, Lists, UNREACHABLE, Vertex};
use crate::network::{ArcId, Network, NodeId};
use crate::rules::{
    Constraints, Cost, DECIMETRES_PER_METRE, Given, Load, Metric, Needs, Ranks, Rule, Rules, Site,
};
use crate::units::Kilograms;
use rayon::prelude::*;

/// More than any network has, and small enough to add up.
const UNLIMITED_DECIMETRES: i64 = 1 << 60;

/// A problem, with what it takes to put its solutions back on the map.
pub struct RoadProblem {
    pub problem: Problem,
    /// By link: the arc that it drives, or `None` for a turn.
    pub arcs: Vec<Option<ArcId>>,
    /// By task: what each truck that takes part spreads.
    pub loads: Lists<Kilograms>,
    /// By task: the truck that had it before the search.
    pub assignments: Vec<Option<PriorAssignment>>,
    /// By truck type: the known trucks that it stands for.
    pub known: Vec<Vec<usize>>,
    /// By depot: its index among the sites.
    pub sites: Vec<usize>,
    /// By truck type: the config's type of each real truck that it stands for.
    pub members: Vec<Vec<usize>>,
}

impl RoadProblem {
    /// Converts counts by the problem's truck types to counts of real trucks by the config's types.
    pub fn by_pipeline_type(&self, counts: &[usize], rules: &Rules) -> Vec<usize> {
        let mut converted = vec![0; rules.trucks.len()];
        for (members, count) in self.members.iter().zip(counts) {
            for &member in members {
                converted[member] += count;
            }
        }
        converted
    }
}

/// Where a depot of the problem is on the map.
#[derive(Clone, Copy)]
pub(super) struct DepotLocation {
    /// Its index among all the sites.
    pub site: usize,
    /// Its index among the open sites.
    pub supply: usize,
    pub district: Option<usize>,
    pub node: NodeId,
}

/// Builds the problem of serving a network from the open ones among `sites`.
///
/// A pass that no truck can make, because of its load or of where the depots are, is left out.
/// With `quickest`, routes follow the quickest paths even where the objective counts distance.
pub fn build(
    network: &Network,
    rules: &Rules,
    sites: &[Site],
    commitments: &Commitments,
    quickest: bool,
) -> RoadProblem {
    let open_sites: Vec<_> = sites.iter().filter(|site| site.open).cloned().collect();
    let supplies: Vec<_> = open_sites.iter().map(supply_of).collect();
    let depots = depot_locations(sites);

    let mut groups = known_teams::groups(rules, &commitments.trucks);
    if !commitments.is_exhaustive {
        groups.extend(fleet::groups(
            network,
            rules,
            &commitments.trucks,
            DepotSupply::most_trucks(&supplies),
        ));
    }
    let depot_names: Vec<_> = depots.iter().map(|depot| sites[depot.site].name.as_str()).collect();
    let mut fleet: Vec<_> = groups.iter().map(|group| group.truck_type(rules, &depot_names)).collect();
    known_teams::apply_commitments(&mut fleet, &groups, rules, commitments, &depots);
    let (groups, mut fleet): (Vec<_>, Vec<_>) =
        groups.into_iter().zip(fleet).filter(|(_, truck_type)| truck_type.max_trips > 0).unzip();

    let ranks = Ranks::new(rules, &network.classes_first()).unwrap_or_default();
    let max_moved = max_moved_decimetres(commitments);
    let constraints = Constraints::new(&Given { rules, ranks: &ranks, depots: &open_sites, max_moved });
    let counts_distance = rules.objective.counts_distance() && !quickest;
    let cost = CostKind::new(rules, constraints.needs(), counts_distance);
    let metric = metric(rules, constraints.needs(), &fleet, cost);
    let needs_latest_times = constraints.needs().latest_times;

    let underway = trips_underway(commitments, &groups, &fleet);
    let turn_graph = TurnGraph::new(network, rules, &depots, &underway);
    let profiles = assign_profiles(&mut fleet, &groups, |members| {
        turn_graph.profile(&LinkWeights { network, rules, members, metric, cost, needs_latest_times })
    });
    let arcs = turn_graph.arcs();
    let past_links = turn_graph.past_links();
    let mut problem = Problem {
        streets: Some(streets(network, &depots, &arcs)),
        tasks: Vec::new(),
        depots: turn_graph.depots,
        supplies,
        objective: rules.objective,
        route_cost: Cost::ZERO,
        profiles,
        fleet,
        constraints,
        metric,
        has_known_trucks: !commitments.trucks.is_empty(),
        has_trucks_underway: !underway.is_empty(),
    };

    let mut builder = TaskBuilder::new(network, rules, commitments, &ranks);
    builder.add_passes(&problem, &arcs, &depots);
    for (trip, link) in underway.iter().zip(past_links) {
        builder.add_past(&problem, trip, link);
    }
    let TaskBuilder { tasks, loads, assignments, .. } = builder;
    problem.tasks = tasks;
    drop_rules_without_effect(&mut problem);

    let (members, known) = groups.into_iter().map(|group| (group.members, group.known)).unzip();
    let sites = depots.iter().map(|depot| depot.site).collect();
    RoadProblem { problem, arcs, loads, assignments, sites, members, known }
}

fn supply_of(site: &Site) -> DepotSupply {
    DepotSupply {
        trucks: site.max_trucks.unwrap_or(usize::MAX),
        stock: site.stock.map_or(Load::UNLIMITED, Load::rounded_down),
    }
}

/// One depot for each district of each open site, and one for an open site with no district.
fn depot_locations(sites: &[Site]) -> Vec<DepotLocation> {
    let mut depots = Vec::new();
    let open_sites = (0..sites.len()).filter(|&site| sites[site].open);
    for (supply, site) in open_sites.enumerate() {
        let districts = &sites[site].districts;
        let location = DepotLocation { site, supply, district: None, node: sites[site].node };
        if districts.is_empty() {
            depots.push(location);
        }
        depots
            .extend(districts.iter().map(|&district| DepotLocation { district: Some(district), ..location }));
    }
    depots
}

/// How much service may be reassigned, or `None` if no pass has a former team.
fn max_moved_decimetres(commitments: &Commitments) -> Option<i64> {
    let mut assignments = commitments.assignments.values().flatten();
    let has_former_teams = assignments.any(|assignment| assignment.lock == Lock::Former);
    has_former_teams.then(|| {
        commitments.max_moved.map_or(UNLIMITED_DECIMETRES, |limit| (limit.0 * DECIMETRES_PER_METRE) as i64)
    })
}

/// The trips that known teams are on. A team's first truck stands for all of it.
fn trips_underway<'a>(
    commitments: &'a Commitments,
    groups: &[TruckGroup],
    fleet: &[TruckType],
) -> Vec<TripUnderway<'a>> {
    let trips = groups.iter().zip(fleet).filter_map(|(group, truck_type)| {
        let truck = *group.known.first()?;
        Some(TripUnderway { truck, depot: truck_type.depot?, driven: commitments.trucks[truck].underway()? })
    });
    trips.collect()
}

/// Chooses what is measured beside the cost.
///
/// A path has room for only one more measure. If rules need both, the cost stands in for the one that
/// has its unit. It is then too high by what turns add to it, which is safe under an upper limit.
fn metric(rules: &Rules, needs: Needs, fleet: &[TruckType], cost: CostKind) -> Metric {
    let needs_clock = needs.clock
        || rules.objective.is_min_max()
        || fleet.iter().any(|truck_type| truck_type.max_trips > 1);
    let cost_is_duration = !cost.counts_distance && !cost.has_turn_aversion;
    if needs.distances && !(cost.counts_distance && needs.clock) {
        Metric::WithDistance
    } else if needs_clock && !cost_is_duration {
        Metric::WithDuration
    } else {
        Metric::CostOnly
    }
}

/// A rule can be set and still affect no truck or task, such as `echelon` on a map of narrow roads.
fn drop_rules_without_effect(problem: &mut Problem) {
    let Problem { constraints, fleet, tasks, .. } = problem;
    constraints.put_in_force(Rule::Capacity, fleet.iter().any(|truck| truck.capacity < Load::UNLIMITED));
    constraints
        .put_in_force(Rule::AllowedClasses, fleet.iter().any(|truck| !truck.barred_classes.is_empty()));
    constraints.put_in_force(Rule::Partner, fleet.iter().any(|truck| truck.trucks_abreast > 1));
    constraints.put_in_force(Rule::Echelon, tasks.iter().any(|task| task.width > 1));
}

/// Builds the profiles that differ, the cheapest first, and points each truck type to its own.
///
/// `build_profile` is given the members of a group.
fn assign_profiles(
    fleet: &mut [TruckType],
    groups: &[TruckGroup],
    build_profile: impl Fn(&[usize]) -> Profile + Sync,
) -> Vec<Profile> {
    let mut member_lists: Vec<_> = groups.iter().map(|group| group.members.as_slice()).collect();
    if member_lists.is_empty() {
        // Breakdowns may leave no truck, and the roads must still have a profile.
        member_lists.push(&[0]);
    }
    member_lists.sort_unstable();
    member_lists.dedup();
    let mut built: Vec<_> =
        member_lists.into_par_iter().map(|members| (members, build_profile(members))).collect();
    built.sort_by_cached_key(|(_, profile)| {
        profile.graph.links().iter().map(|link| u64::from(link.weight)).sum::<u64>()
    });

    let mut distinct: Vec<Profile> = Vec::new();
    for (members, profile) in built {
        let is_same =
            |other: &Profile| other.service == profile.service && other.graph.weighs_as(&profile.graph);
        let index = distinct.iter().position(is_same).unwrap_or(distinct.len());
        if index == distinct.len() {
            distinct.push(profile);
        }
        for (truck_type, group) in fleet.iter_mut().zip(groups) {
            if group.members == members {
                truck_type.profile = index;
            }
        }
    }
    distinct
}

/// `arcs` has the arc that each link of the problem drives.
fn streets(network: &Network, depots: &[DepotLocation], arcs: &[Option<ArcId>]) -> Streets {
    let mut open = vec![[false; 2]; network.segments.len()];
    for id in network.arc_ids() {
        let arc = network.arc(id);
        open[arc.segment][usize::from(!arc.forward)] |= network.status(id).is_drivable();
    }
    let links = network.segments.iter().zip(&open).flat_map(|(segment, open)| {
        let [a, b] = segment.ends.map(|node| Vertex(node.0));
        let weight = if open.contains(&true) { centimetres(segment.length) } else { UNREACHABLE };
        [Link { tail: a, head: b, weight }, Link { tail: b, head: a, weight }]
    });
    Streets {
        graph: Graph::new(network.nodes.len(), links.collect()),
        depot_nodes: depots.iter().map(|depot| Vertex(depot.node.0)).collect(),
        is_forward: arcs.iter().map_while(|&arc| Some(network.arc(arc?).forward)).collect(),
        open,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rules::Millis;
    use crate::testing::example;

    /// The sum of the durations that the search sees, over every arc and turn.
    fn total_duration(sets: &[&str]) -> Millis {
        let planned = example("siting", sets);
        let roads = build(
            &planned.built.network,
            &planned.rules,
            &planned.plan.sites,
            &Commitments::default(),
            false,
        );
        let graph = roads.problem.graph();
        let weights =
            graph.links().iter().enumerate().map(|(id, link)| graph.path_weight(id.into(), link.weight));
        weights.map(|weight| roads.problem.metric.travel(weight).duration).sum()
    }

    #[test]
    fn a_limit_on_length_leaves_the_clock_of_a_balance_as_it_is() {
        for objective in ["distance", "trucks", "time", "makespan"] {
            let objective = format!("operation.objective={objective}");
            for balance in ["operation.balance=1 h", "sectors.balance=50%"] {
                assert_eq!(
                    total_duration(&[&objective, balance, "operation.max_route_length=1000 km"]),
                    total_duration(&[&objective, balance]),
                    "{objective}, {balance}"
                );
            }
        }
    }
}
