//! Plans a network that is too large for one search as several regions, each around its own depots.
//!
//! Preparing exact distances grows faster than the network does, and so does work that is done for each depot.

use super::{Plan, Planner, Request, Stage, Start, VerifiedPlan};
use crate::error::Result;
use crate::findings::Findings;
use crate::graph::{Direction, Vertex, Weight};
use crate::network::{Network, NodeId, Status};
use crate::rules::{Given, Ranks, Rule, RuleSet, Site};
use crate::siting::demand::Demand;
use crate::siting::depots;
use crate::threads;

/// A region's trucks may drive where their own depots are up to this many milliseconds further than the nearest.
const MARGIN: Weight = 300_000;
/// Coordinates are compared as whole numbers of this fraction of a degree.
const STEPS_PER_DEGREE: f64 = 1e7;

/// The rules that tie no depot to another, so that each region can keep them by itself.
const SUPPORTED_RULES: RuleSet = RuleSet::of(&[
    Rule::Compact,
    Rule::Capacity,
    Rule::MaxTrips,
    Rule::AllowedClasses,
    Rule::Deadline,
    Rule::Cycle,
    Rule::Shift,
    Rule::TripDuration,
    Rule::TripDistance,
    Rule::Echelon,
    Rule::Partner,
    Rule::ClassOrder,
    Rule::OneClass,
    Rule::ServeFirst,
]);

/// The region whose depots are nearest to a node. The lesser is the nearer, and ties go to the first region.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Nearest {
    /// In milliseconds.
    time: Weight,
    region: usize,
}

/// How many regions a network is planned as. More than one only where no rule ties the depots
/// together, as a limited fleet would.
pub(super) fn count(planner: &Planner, network: &Network, sites: &[Site]) -> usize {
    let rules = planner.rules;
    let in_force = RuleSet::set_by(&Given { depots: sites, ..Given::new(rules, &Ranks::default()) });
    // With no U-turns, a truck could be trapped where the roads of its region end.
    if !in_force.is_within(SUPPORTED_RULES) || rules.turns.u_turn.is_none() {
        return 1;
    }
    planner.search.thresholds.regions(network.arc_count(), depots::open(sites).count())
}

/// Plans `count` regions side by side, and verifies their trucks as one plan.
pub(super) fn plan(
    planner: &Planner,
    network: Network,
    sites: Vec<Site>,
    count: usize,
) -> Result<VerifiedPlan> {
    let open = (0..sites.len()).filter(|&site| sites[site].open).collect();
    let groups = group_depots(&network, &sites, open, count);
    let graph = Demand::new(&network, planner.rules).graph;
    let times_from = |group: &[usize]| {
        let depots: Vec<_> = group.iter().map(|&site| Vertex(sites[site].node.0)).collect();
        graph.distances(&depots, Direction::Forward)
    };
    let mut nearest_by_node = vec![Nearest { time: Weight::MAX, region: 0 }; network.nodes.len()];
    for (region, group) in groups.iter().enumerate() {
        for (nearest, time) in nearest_by_node.iter_mut().zip(times_from(group)) {
            *nearest = Nearest { time, region }.min(*nearest);
        }
    }

    planner.observer.report(Stage::Routing { done: 0.0 });
    let rounds = count.div_ceil(rayon::current_num_threads());
    let search = planner.search.scaled(1.0 / rounds as f64, 1.0 / count as f64, network.pass_count());
    let trucks_by_region = threads::side_by_side(groups.iter().enumerate().collect(), |(region, group)| {
        let mut sites = sites.clone();
        for (index, site) in sites.iter_mut().enumerate() {
            site.open = group.contains(&index);
        }
        let network = restrict_to(&network, region, &times_from(group), &nearest_by_node);
        let request = Request::new(network, sites, Start::Trial);
        Ok(planner.for_side_search().solve(&request, &search, &mut Findings::default())?.plan.trucks)
    })?;

    let plan = Plan::empty(sites).with_trucks(&network, planner.rules, trucks_by_region.concat());
    let lower_bound = Some(planner.lower_bound(&network, &plan.sites, planner.search));
    Ok(VerifiedPlan { lower_bound, ..VerifiedPlan::new(network, planner.rules, plan) })
}

/// The network as one region sees it: other regions' roads may be driven within the margin, and are
/// closed beyond it. `times` are by node, from this region's depots.
fn restrict_to(network: &Network, region: usize, times: &[Weight], nearest_by_node: &[Nearest]) -> Network {
    let is_within_margin =
        |node: NodeId| times[node.index()] <= nearest_by_node[node.index()].time.saturating_add(MARGIN);
    let mut restricted = network.clone();
    for id in network.arc_ids().filter(|&id| network.status(id).is_drivable()) {
        // Both arcs of a segment belong to the region of its first end.
        let owner = nearest_by_node[network.segment_of(id).ends[0].index()].region;
        if owner != region {
            let arc = network.arc(id);
            let is_near = is_within_margin(arc.from) && is_within_margin(arc.to);
            restricted.set_status(id, if is_near { Status::Outside } else { Status::Closed });
        }
    }
    restricted
}

/// Cuts depots, given by their indices in `sites`, into so many groups, each time across the longer side.
fn group_depots(network: &Network, sites: &[Site], mut depots: Vec<usize>, count: usize) -> Vec<Vec<usize>> {
    if count < 2 {
        return vec![depots];
    }
    let coordinate = |site: usize, axis: usize| {
        let at: [f64; 2] = network.nodes[sites[site].node.index()].at.into();
        (at[axis] * STEPS_PER_DEGREE) as i64
    };
    let extent = |&axis: &usize| {
        let coordinates = || depots.iter().map(|&site| coordinate(site, axis));
        coordinates().max().unwrap_or(0) - coordinates().min().unwrap_or(0)
    };
    let longer_axis = (0..2).max_by_key(extent).unwrap_or(0);
    depots.sort_by_key(|&site| coordinate(site, longer_axis));
    let first_count = count / 2;
    let rest = depots.split_off(depots.len() * first_count / count);
    let mut groups = group_depots(network, sites, depots, first_count);
    groups.extend(group_depots(network, sites, rest, count - first_count));
    groups
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::Planned;
    use crate::plan::Figures;
    use crate::solver::Thresholds;
    use crate::testing::{example, example_with_thresholds};
    use std::collections::BTreeSet;

    /// Three depots that are all open, in place of the example's one.
    const THREE_DEPOTS: &str = "depot=[{name='garage', at=[-89.88932, 44.95154]}, \
        {name='west', at=[-89.90037, 44.95432]}, {name='hill', at=[-89.88535, 44.95424]}]";

    /// Plans the salting example with a region for each depot, if its rules allow that.
    fn by_regions(sets: &[&str]) -> Planned {
        let thresholds = Thresholds { undivided_arcs: 0, arcs_per_region: 1, ..Thresholds::default() };
        example_with_thresholds("salt", &[&[THREE_DEPOTS], sets].concat(), thresholds)
    }

    fn undivided(sets: &[&str]) -> Planned {
        example("salt", &[&[THREE_DEPOTS], sets].concat())
    }

    /// By truck: the arcs that it drives.
    fn routes(planned: &Planned) -> Vec<Vec<usize>> {
        let trucks = planned.plan.trucks.iter();
        trucks.map(|truck| truck.legs.iter().map(|leg| leg.arc.index()).collect()).collect()
    }

    /// How many passes are made by a truck from another depot than the nearest.
    fn passes_from_a_further_depot(planned: &Planned) -> usize {
        let network = &planned.built.network;
        let graph = Demand::new(network, &planned.rules).graph;
        let times_from = |site: &Site| graph.distances(&[Vertex(site.node.0)], Direction::Forward);
        let times_by_site: Vec<_> = planned.plan.sites.iter().map(times_from).collect();
        let mut count = 0;
        for truck in &planned.plan.trucks {
            for leg in truck.legs.iter().filter(|leg| leg.serves) {
                let node = network.segment_of(leg.arc).ends[0].index();
                if times_by_site.iter().any(|times| times[node] < times_by_site[truck.site][node]) {
                    count += 1;
                }
            }
        }
        count
    }

    #[test]
    fn regions_serve_every_road_from_its_nearest_depot() {
        let divided = by_regions(&[]);
        assert_eq!(divided.review.shortfalls, [""; 0]);
        assert!(divided.review.bound.is_some());
        assert_eq!(passes_from_a_further_depot(&divided), 0);
        let ids: BTreeSet<_> = divided.plan.trucks.iter().map(|truck| &truck.id).collect();
        assert_eq!(ids.len(), divided.plan.trucks.len());

        let whole = undivided(&[]);
        assert!(passes_from_a_further_depot(&whole) > 0, "one search is not held to the nearest depot");
        let service = |planned: &Planned| Figures::of(&planned.built.network, planned.plan.legs()).service.0;
        assert!((service(&divided) - service(&whole)).abs() < 0.01);
    }

    #[test]
    fn regions_give_one_plan_on_any_number_of_threads() {
        let on = |count| threads::on(Some(count), || Ok(routes(&by_regions(&[])))).unwrap();
        assert_eq!(on(1), on(3));
    }

    #[test]
    fn a_limited_fleet_or_a_ban_on_u_turns_keeps_the_network_whole() {
        for set in ["truck.pickup.count=20", "turns.u_turn=never"] {
            assert_eq!(routes(&by_regions(&[set])), routes(&undivided(&[set])), "{set}");
        }
    }
}
