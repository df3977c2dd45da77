//! Turns restrictions between roads into banned sequences of arcs.

use super::corrections::NEAR;
use super::{ArcId, Network, NodeId, Status};
use crate::findings::{Findings, Kind};
use crate::geometry;
use crate::ingest::{Restriction, Turn, Via};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// The most steps spent looking for the ways along one restriction's via roads.
const MOST_STEPS: usize = 10_000;
/// Within this many degrees of ahead, a turn is straight on.
const STRAIGHT: f64 = 30.0;

struct Resolver<'a> {
    network: &'a Network,
    /// The arcs of each source feature, those of a road that it duplicates included.
    arcs_of: FxHashMap<&'a str, Vec<ArcId>>,
}

pub fn resolve(network: &Network, findings: &mut Findings) -> Vec<Vec<ArcId>> {
    let mut resolver = Resolver { network, arcs_of: FxHashMap::default() };
    if !network.restrictions.is_empty() {
        for id in network.arc_ids().filter(|&id| network.status(id) != Status::Duplicate) {
            for road in network.segment_of(id).roads() {
                resolver.arcs_of.entry(&network.roads[road].source_id).or_default().push(id);
            }
        }
    }
    let mut bans = BTreeSet::new();
    for rule in &network.restrictions {
        bans.extend(resolver.bans(rule, findings));
    }
    bans.into_iter().filter(|ban| ban.iter().all(|&id| network.status(id).is_drivable())).collect()
}

impl Resolver<'_> {
    fn arcs(&self, ids: &[String]) -> BTreeSet<ArcId> {
        ids.iter().filter_map(|id| self.arcs_of.get(id.as_str())).flatten().copied().collect()
    }

    fn bans(&self, rule: &Restriction, findings: &mut Findings) -> Vec<Vec<ArcId>> {
        let network = self.network;
        let (from, to) = (&self.arcs(&rule.from), &self.arcs(&rule.to));
        let from_the_map = rule.source_id.starts_with("relation ");
        let place = from.first().map(|&id| network.nodes[network.arc(id).to.index()].at);
        let mut skip = |why: &str| {
            findings.add(Kind::RestrictionSkipped, &rule.source_id, place, why);
            if !from_the_map {
                findings.warn(format!("{}: {why}, so it bans nothing", rule.source_id));
            }
            Vec::new()
        };
        // A restriction on a service road or a path that is not driven binds no truck.
        if from_the_map && (from.is_empty() || (to.is_empty() && !rule.only)) {
            return Vec::new();
        }
        if from.is_empty() || (to.is_empty() && !from_the_map) {
            return skip("no road has its `from` or its `to` id");
        }
        let approaches = match self.approaches(rule, from, to) {
            Ok(approaches) => approaches,
            Err(why) => return skip(why),
        };
        let turns = approaches.iter().flat_map(|path| {
            let last = path[path.len() - 1];
            let onto = network.leaving[network.arc(last).to.index()].iter().filter(|&exit| to.contains(exit));
            onto.filter(move |&&exit| from_the_map || self.is_meant(rule, path, exit, from))
                .map(move |&exit| [path, &[exit][..]].concat())
        });
        let turns: Vec<_> = turns.collect();
        match (rule.only, &rule.via) {
            (true, Via::Node(_)) if turns.is_empty() && !approaches.is_empty() => {
                let at = network.nodes[network.arc(approaches[0][0]).to.index()].at;
                findings.add(
                    Kind::RestrictionDoubtful,
                    &rule.source_id,
                    at,
                    "the only turn that it allows leads where trucks do not drive",
                );
                approaches.iter().flat_map(|path| self.other_exits(path, &FxHashSet::default())).collect()
            }
            (_, Via::Node(_)) if turns.is_empty() => Vec::new(),
            _ if turns.is_empty() => skip("its roads do not lead into one another in that direction"),
            (false, _) => turns,
            // Once on the from road, a truck must follow the whole chain: every way off it is banned.
            (true, _) => {
                let allowed: FxHashSet<&[ArcId]> =
                    turns.iter().flat_map(|turn| (2..=turn.len()).map(|len| &turn[..len])).collect();
                turns
                    .iter()
                    .flat_map(|turn| (1..turn.len()).map(|len| &turn[..len]))
                    .flat_map(|path| self.other_exits(path, &allowed))
                    .collect()
            }
        }
    }

    fn other_exits(&self, path: &[ArcId], allowed: &FxHashSet<&[ArcId]>) -> Vec<Vec<ArcId>> {
        let exits = self.network.exits(self.network.arc(path[path.len() - 1]).to);
        exits.map(|exit| [path, &[exit]].concat()).filter(|turn| !allowed.contains(turn.as_slice())).collect()
    }

    /// Every drive that leads up to the restricted turn.
    fn approaches(
        &self,
        rule: &Restriction,
        from: &BTreeSet<ArcId>,
        to: &BTreeSet<ArcId>,
    ) -> Result<Vec<Vec<ArcId>>, &'static str> {
        let network = self.network;
        let node = |id: ArcId| network.nodes[network.arc(id).to.index()];
        let ending_at = |wanted: &dyn Fn(ArcId) -> bool| {
            from.iter().filter(|&&id| wanted(id)).map(|&id| vec![id]).collect::<Vec<_>>()
        };
        Ok(match &rule.via {
            Via::Node(via) => {
                let arriving = ending_at(&|id| node(id).osm_id == Some(*via));
                let passes_through = |path: &Vec<ArcId>| {
                    let mut own = network
                        .segment_of(path[0])
                        .roads()
                        .map(|road| &network.roads[road])
                        .filter(|road| rule.from.contains(&road.source_id));
                    own.any(|road| {
                        road.travel == crate::ingest::TravelDirection::Both
                            && road.nodes.first() != Some(via)
                            && road.nodes.last() != Some(via)
                    })
                };
                if arriving.iter().any(passes_through) {
                    return Err("its from way runs through its via node, so the side meant is unknown");
                }
                arriving
            }
            Via::Anywhere => ending_at(&|_| true),
            Via::Near(place) => {
                let meets = |id: &&ArcId| {
                    network.leaving[network.arc(**id).to.index()].iter().any(|exit| to.contains(exit))
                };
                let junctions = from
                    .iter()
                    .filter(meets)
                    .map(|&id| (geometry::distance(node(id).at, *place), network.arc(id).to));
                let nearest: Option<(_, NodeId)> = junctions
                    .filter(|(distance, _)| *distance <= NEAR)
                    .min_by(|a, b| a.0.0.total_cmp(&b.0.0));
                let (_, junction) = nearest.ok_or("its roads do not meet near that place")?;
                ending_at(&|id| network.arc(id).to == junction)
            }
            Via::Roads(vias) => self.along(from, vias),
        })
    }

    /// Every drive from one of these arcs along all the via roads, with no U-turn.
    fn along(&self, from: &BTreeSet<ArcId>, vias: &[String]) -> Vec<Vec<ArcId>> {
        let network = self.network;
        let each: Vec<_> = vias.iter().map(|via| self.arcs(std::slice::from_ref(via))).collect();
        let (mut open, mut complete): (Vec<Vec<ArcId>>, _) =
            (from.iter().map(|&id| vec![id]).collect(), Vec::new());
        for _ in 0..MOST_STEPS {
            let Some(path) = open.pop() else { break };
            let last = network.arc(path[path.len() - 1]);
            for &next in &network.leaving[last.to.index()] {
                if each.iter().any(|arcs| arcs.contains(&next))
                    && last.twin != Some(next)
                    && !path.contains(&next)
                {
                    open.push([&path, &[next][..]].concat());
                }
            }
            if each.iter().all(|arcs| path[1..].iter().any(|id| arcs.contains(id))) {
                complete.push(path);
            }
        }
        complete
    }

    /// A layer's roads run through their junctions, so a row can fit several turns.
    fn is_meant(&self, rule: &Restriction, path: &[ArcId], exit: ArcId, from: &BTreeSet<ArcId>) -> bool {
        let last = path[path.len() - 1];
        let (angle, turns_back) =
            (self.network.turn_angle(last, exit), self.network.arc(last).twin == Some(exit));
        match rule.turn {
            _ if path.len() > 1 => true,
            Some(Turn::U) => turns_back || angle.abs() > 180.0 - STRAIGHT,
            Some(Turn::Left) => !turns_back && angle < -STRAIGHT,
            Some(Turn::Right) => !turns_back && angle > STRAIGHT,
            Some(Turn::Straight) => angle.abs() <= STRAIGHT,
            // From a road onto itself means a U-turn, unless it is the only way allowed.
            None if from.contains(&exit) => turns_back != rule.only,
            None => true,
        }
    }
}
