//! Plans a network that is too large for one search as several regions, each around its own depots.
//!
//! Preparing exact distances grows faster than the network does, and so does work that is done for each depot.

use super::attempt::{Attempt, Start, WarmStart};
use crate::error::Result;
use crate::graph::{Direction, Vertex, Weight};
use crate::network::{Network, Status};
use crate::pipeline::planning::{Job, passes};
use crate::pipeline::{BuiltNetwork, Observer, Stage};
use crate::plan::Plan;
use crate::rules::{Given, Ranks, Rule, RuleSet, Site};
use crate::siting::demand::Demand;
use crate::{plan, threads};
use std::time::Instant;

/// A region's trucks may drive where their own depots are up to this many milliseconds further than the nearest.
const MARGIN: Weight = 300_000;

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

/// Cuts the depots into so many groups, each time across the longer side.
fn groups(network: &Network, sites: &[Site], mut open: Vec<usize>, count: usize) -> Vec<Vec<usize>> {
    if count < 2 {
        return vec![open];
    }
    let place = |site: usize, axis: usize| {
        (<[f64; 2]>::from(network.nodes[sites[site].node.index()].at)[axis] * 1e7) as i64
    };
    let extent = |&axis: &usize| {
        let places = || open.iter().map(|&site| place(site, axis));
        places().max().unwrap_or(0) - places().min().unwrap_or(0)
    };
    let axis = (0..2).max_by_key(extent).unwrap_or(0);
    open.sort_by_key(|&site| place(site, axis));
    let far = open.split_off(open.len() * (count / 2) / count);
    [groups(network, sites, open, count / 2), groups(network, sites, far, count - count / 2)].concat()
}

impl Job {
    /// More than one only where no rule ties the depots together, as a limited fleet would.
    pub fn region_count(&self, network: &Network, sites: &[Site]) -> usize {
        let rules = &self.rules;
        let in_force = RuleSet::set_by(&Given { depots: sites, ..Given::new(rules, &Ranks::default()) });
        // With no U-turns, a truck could be trapped where the roads of its region end.
        let is_loose = in_force.is_within(SUPPORTED_RULES) && rules.turns.u_turn.is_some();
        let open = sites.iter().filter(|site| site.open).count();
        if is_loose { self.limits.thresholds.regions(network.arc_count(), open) } else { 1 }
    }

    pub fn in_regions(
        &self,
        built: BuiltNetwork,
        sites: Vec<Site>,
        count: usize,
        observer: &Observer,
    ) -> Result<Attempt> {
        let (network, rules) = (&built.network, &self.rules);
        let groups =
            groups(network, &sites, (0..sites.len()).filter(|&site| sites[site].open).collect(), count);
        let graph = Demand::new(network, rules).graph;
        let times = |group: &[usize]| {
            graph.distances(
                &group.iter().map(|&site| Vertex(sites[site].node.0)).collect::<Vec<_>>(),
                Direction::Forward,
            )
        };
        // By node: how far the nearest region is, and which that is.
        let mut nearest = vec![(Weight::MAX, 0); network.nodes.len()];
        for (region, group) in groups.iter().enumerate() {
            nearest.iter_mut().zip(times(group)).for_each(|(best, time)| *best = (time, region).min(*best));
        }
        (observer.on_stage)(Stage::Routing(0.0));
        let turns = count.div_ceil(rayon::current_num_threads());
        let limits = self.limits.share(1.0 / turns as f64, 1.0 / count as f64, passes(&built));
        let plans = threads::side_by_side(groups.iter().enumerate().collect(), |(region, group)| {
            let (mut own, mut sites, times) = (built.clone(), sites.clone(), times(group));
            sites.iter_mut().enumerate().for_each(|(site, own)| own.open = group.contains(&site));
            for id in network.arc_ids().filter(|&id| network.status(id).is_drivable()) {
                let arc = network.arc(id);
                let is_near = [arc.from, arc.to]
                    .iter()
                    .all(|node| times[node.index()] <= nearest[node.index()].0.saturating_add(MARGIN));
                if nearest[network.segments[arc.segment].ends[0].index()].1 != region {
                    own.network.set_status(id, if is_near { Status::Outside } else { Status::Closed });
                }
            }
            let (warm_start, quiet) = (
                WarmStart { bound: Default::default(), begun: Plan::empty(sites) },
                Observer { on_stage: &|_| {}, ..*observer },
            );
            Ok(self
                .route(own, None, &warm_start, Start::Trial, (&limits, Instant::now()), &quiet)?
                .plan
                .trucks)
        })?;
        let plan = Plan::empty(sites).with_trucks(network, rules, plans.concat());
        let (floor, violations) =
            (Some(self.floor(network, &plan.sites, &self.limits)), plan::verify(network, rules, &plan));
        Attempt { floor, ..Attempt::new(built, plan, violations) }.legal()
    }
}

#[cfg(test)]
mod tests {
    use crate::pipeline::{Job, Observer, SearchOptions};

    #[test]
    fn regions_together_make_one_whole_plan() {
        let whole = crate::testing::example(
            "siting",
            &["siting.open=2", "truck=[{ name = 'any' }]", "operation.objective=distance"],
        );
        let (service, limits) =
            (whole.plan.legs().filter(|leg| leg.serves).count(), SearchOptions::default());
        let (job, observer) = (
            Job::new(whole.pipeline, whole.rules, &limits),
            Observer { on_stage: &|_| {}, stop: &Default::default() },
        );
        let parted = job.in_regions(whole.built, whole.plan.sites, 2, &observer).unwrap();
        assert!(parted.violations.is_empty(), "{:?}", parted.violations);
        assert_eq!(parted.plan.legs().filter(|leg| leg.serves).count(), service);
        assert!(
            parted
                .plan
                .trucks
                .windows(2)
                .any(|pair| pair[0].site != pair[1].site && pair[0].id != pair[1].id)
        );
    }
}
