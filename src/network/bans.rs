//! Turns the restrictions between roads into banned sequences of arcs.
//!
//! A restriction leads from one road, through a node or along some via roads, onto another. An *approach*
//! is a drive up to its last junction, and a *manoeuvre* is an approach with the arc that follows it.

use super::corrections::NEAR_RADIUS;
use super::{ArcId, Network, Node, NodeId, Status};
use crate::findings::{Findings, Kind};
use crate::geometry;
use crate::ingest::{Restriction, TravelDirection, Turn, Via};
use geo::Coord;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::collections::BTreeSet;

/// The search for the drives along one restriction's via roads gives up after this many steps.
const MAX_SEARCH_STEPS: usize = 10_000;
/// Within this many degrees of ahead, a turn is straight on. Within as many of behind, it is a U-turn.
const STRAIGHT_DEGREES: f64 = 30.0;

/// One or more arcs, in the order in which they are driven.
type Drive = Vec<ArcId>;

/// Why a restriction bans nothing.
#[derive(Debug, thiserror::Error)]
enum Skipped {
    #[error("no road has its `from` or its `to` id")]
    UnknownRoad,
    #[error("its from way runs through its via node, so the side meant is unknown")]
    AmbiguousSide,
    #[error("its roads do not meet near that place")]
    NoJunctionNearby,
    #[error("its roads do not lead into one another in that direction")]
    NotConnected,
}

/// The bans of all the network's restrictions, in order and each once. Those over a closed road are left out.
pub fn resolve(network: &Network, findings: &mut Findings) -> Vec<Drive> {
    if network.restrictions.is_empty() {
        return Vec::new();
    }
    let arcs_by_source = ArcsBySource::new(network);
    let mut bans = BTreeSet::new();
    for restriction in &network.restrictions {
        let resolver = Resolver {
            network,
            restriction,
            arcs_by_source: &arcs_by_source,
            from: arcs_by_source.arcs_of(&restriction.from),
            to: arcs_by_source.arcs_of(&restriction.to),
        };
        match resolver.bans(findings) {
            Ok(drives) => bans.extend(drives),
            Err(reason) => resolver.report_skipped(&reason, findings),
        }
    }
    bans.into_iter().filter(|ban| ban.iter().all(|&arc| network.status(arc).is_drivable())).collect()
}

/// The arcs of each OSM way or feature. Where it is a duplicate, they are those of the road that is kept.
struct ArcsBySource<'a>(FxHashMap<&'a str, BTreeSet<ArcId>>);

impl<'a> ArcsBySource<'a> {
    fn new(network: &'a Network) -> Self {
        let mut arcs = FxHashMap::<&str, BTreeSet<ArcId>>::default();
        for arc in network.arc_ids().filter(|&arc| network.status(arc) != Status::Duplicate) {
            for road in network.segment_of(arc).roads() {
                arcs.entry(&network.roads[road].source_id).or_default().insert(arc);
            }
        }
        Self(arcs)
    }

    /// One road's arcs are not copied, since a table may name a long road in thousands of rows.
    fn arcs_of(&self, source_ids: &[String]) -> Cow<'_, BTreeSet<ArcId>> {
        let mut known = source_ids.iter().filter_map(|id| self.0.get(id.as_str()));
        match source_ids {
            [_] => known.next().map(Cow::Borrowed).unwrap_or_default(),
            _ => Cow::Owned(known.flatten().copied().collect()),
        }
    }
}

/// One restriction, with the arcs of its two roads.
struct Resolver<'a> {
    network: &'a Network,
    restriction: &'a Restriction,
    arcs_by_source: &'a ArcsBySource<'a>,
    from: Cow<'a, BTreeSet<ArcId>>,
    to: Cow<'a, BTreeSet<ArcId>>,
}

impl Resolver<'_> {
    fn bans(&self, findings: &mut Findings) -> Result<Vec<Drive>, Skipped> {
        let Restriction { only, via, source_id, .. } = self.restriction;
        if self.is_from_osm() {
            // A restriction on a service road or a path that is not driven binds no truck.
            if self.from.is_empty() || (self.to.is_empty() && !only) {
                return Ok(Vec::new());
            }
        } else if self.from.is_empty() || self.to.is_empty() {
            return Err(Skipped::UnknownRoad);
        }

        let approaches = self.approaches()?;
        let manoeuvres = self.manoeuvres(&approaches);
        if !manoeuvres.is_empty() {
            return Ok(if *only { self.deviations_from(&manoeuvres) } else { manoeuvres });
        }
        if !matches!(via, Via::Node(_)) {
            return Err(Skipped::NotConnected);
        }
        if *only && let Some(approach) = approaches.first() {
            let message = "the only turn that it allows leads where trucks do not drive";
            findings.add(Kind::RestrictionDoubtful, source_id, self.end_of(approach[0]).at, message);
            return Ok(approaches.iter().flat_map(|approach| self.continuations(approach)).collect());
        }
        Ok(Vec::new())
    }

    /// A restriction that the user supplied also gets a warning, since they can correct it.
    fn report_skipped(&self, reason: &Skipped, findings: &mut Findings) {
        let source_id = &self.restriction.source_id;
        let place = self.from.first().map(|&arc| self.end_of(arc).at);
        findings.add(Kind::RestrictionSkipped, source_id, place, reason.to_string());
        if !self.is_from_osm() {
            findings.warn(format!("{source_id}: {reason}, so it bans nothing"));
        }
    }

    fn is_from_osm(&self) -> bool {
        self.restriction.source_id.starts_with("relation ")
    }

    fn approaches(&self) -> Result<Vec<Drive>, Skipped> {
        let arriving: Vec<_> = match self.restriction.via {
            Via::Roads(ref via_roads) => return Ok(self.drives_along(via_roads)),
            Via::Anywhere => self.leading_onto(&self.to),
            Via::Near(place) => {
                let junction = self.junction_near(place).ok_or(Skipped::NoJunctionNearby)?;
                self.leading_onto(&self.to)
                    .into_iter()
                    .filter(|&arc| self.network.arc(arc).to == junction)
                    .collect()
            }
            Via::Node(osm_id) => {
                let from = self.from.iter().copied();
                let arriving: Vec<_> = from.filter(|&arc| self.end_of(arc).osm_id == Some(osm_id)).collect();
                if arriving.iter().any(|&arc| self.arrives_from_both_sides(arc, osm_id)) {
                    return Err(Skipped::AmbiguousSide);
                }
                arriving
            }
        };
        Ok(arriving.into_iter().map(|arc| vec![arc]).collect())
    }

    /// The arcs of the from road that one of these can follow, in order. It looks from the shorter of the two.
    fn leading_onto(&self, next: &BTreeSet<ArcId>) -> Vec<ArcId> {
        if self.from.len() <= next.len() {
            let leads_on = |&arc: &ArcId| self.arcs_after(arc).any(|after| next.contains(&after));
            return self.from.iter().copied().filter(leads_on).collect();
        }
        let before = next.iter().flat_map(|&arc| &self.network.entering[self.network.arc(arc).from.index()]);
        Vec::from_iter(BTreeSet::from_iter(before.copied().filter(|arc| self.from.contains(arc))))
    }

    /// Whether the from way on an arc is a two-way road that does not end at the via node.
    fn arrives_from_both_sides(&self, arc: ArcId, via_node: i64) -> bool {
        let mut roads = self.network.segment_of(arc).roads().map(|road| &self.network.roads[road]);
        roads.any(|road| {
            let ends_there = road.nodes.first() == Some(&via_node) || road.nodes.last() == Some(&via_node);
            self.restriction.from.contains(&road.source_id)
                && road.travel == TravelDirection::Both
                && !ends_there
        })
    }

    /// The nearest node at which the one road leads onto the other, if it is within [`NEAR_RADIUS`].
    fn junction_near(&self, place: Coord) -> Option<NodeId> {
        let distance = |node: NodeId| geometry::distance(self.network.nodes[node.index()].at, place);
        self.leading_onto(&self.to)
            .into_iter()
            .map(|arc| self.network.arc(arc).to)
            .filter(|&node| distance(node) <= NEAR_RADIUS)
            .min_by(|&a, &b| distance(a).0.total_cmp(&distance(b).0))
    }

    /// Every drive that starts on the from road and then uses each via road and no other, with no U-turn.
    fn drives_along(&self, via_roads: &[String]) -> Vec<Drive> {
        let arcs_by_via_road: Vec<_> =
            via_roads.iter().map(|road| self.arcs_by_source.arcs_of(std::slice::from_ref(road))).collect();
        let starts: BTreeSet<_> = arcs_by_via_road.iter().flat_map(|arcs| self.leading_onto(arcs)).collect();
        let mut stack: Vec<Drive> = starts.into_iter().map(|arc| vec![arc]).collect();
        let mut complete = Vec::new();
        for _ in 0..MAX_SEARCH_STEPS {
            let Some(drive) = stack.pop() else { break };
            let last = last_arc(&drive);
            for next in self.arcs_after(last) {
                let is_on_via_road = arcs_by_via_road.iter().any(|arcs| arcs.contains(&next));
                let turns_back = self.network.arc(last).twin == Some(next);
                if is_on_via_road && !turns_back && !drive.contains(&next) {
                    stack.push(extended(&drive, next));
                }
            }
            if arcs_by_via_road.iter().all(|arcs| drive[1..].iter().any(|arc| arcs.contains(arc))) {
                complete.push(drive);
            }
        }
        complete
    }

    /// The drives that the restriction speaks of, whether it bans them or allows nothing else.
    fn manoeuvres(&self, approaches: &[Drive]) -> Vec<Drive> {
        let mut manoeuvres = Vec::new();
        for approach in approaches {
            let last = last_arc(approach);
            let is_unambiguous = self.is_from_osm() || approach.len() > 1;
            for exit in self.arcs_after(last).filter(|exit| self.to.contains(exit)) {
                if is_unambiguous || self.is_the_turn_meant(last, exit) {
                    manoeuvres.push(extended(approach, exit));
                }
            }
        }
        manoeuvres
    }

    /// A layer's roads run through their junctions, so the same two roads can make several turns.
    fn is_the_turn_meant(&self, arrival: ArcId, exit: ArcId) -> bool {
        let angle = self.network.turn_angle(arrival, exit);
        let turns_back = self.network.arc(arrival).twin == Some(exit);
        match self.restriction.turn {
            Some(Turn::U) => turns_back || angle.abs() > 180.0 - STRAIGHT_DEGREES,
            Some(Turn::Left) => !turns_back && angle < -STRAIGHT_DEGREES,
            Some(Turn::Right) => !turns_back && angle > STRAIGHT_DEGREES,
            Some(Turn::Straight) => angle.abs() <= STRAIGHT_DEGREES,
            // From a road onto itself means a U-turn if it is banned, and driving on if it is all that is allowed.
            None if self.from.contains(&exit) => turns_back != self.restriction.only,
            None => true,
        }
    }

    /// Once on the from road, a truck must follow a mandatory manoeuvre to its end. These are the drives
    /// that begin one and then leave it.
    fn deviations_from(&self, mandatory: &[Drive]) -> Vec<Drive> {
        let prefixes = mandatory.iter().flat_map(|drive| (2..=drive.len()).map(|length| &drive[..length]));
        let allowed: FxHashSet<&[ArcId]> = prefixes.collect();
        let unfinished = mandatory.iter().flat_map(|drive| (1..drive.len()).map(|length| &drive[..length]));
        let continuations = unfinished.flat_map(|drive| self.continuations(drive));
        continuations.filter(|drive| !allowed.contains(drive.as_slice())).collect()
    }

    /// A drive with each drivable arc that can follow it.
    fn continuations(&self, drive: &[ArcId]) -> impl Iterator<Item = Drive> {
        self.network.exits(self.network.arc(last_arc(drive)).to).map(|exit| extended(drive, exit))
    }

    /// The arcs that start where this one ends, drivable or not.
    fn arcs_after(&self, arc: ArcId) -> impl Iterator<Item = ArcId> {
        self.network.leaving[self.network.arc(arc).to.index()].iter().copied()
    }

    fn end_of(&self, arc: ArcId) -> Node {
        self.network.nodes[self.network.arc(arc).to.index()]
    }
}

fn last_arc(drive: &[ArcId]) -> ArcId {
    drive[drive.len() - 1]
}

fn extended(drive: &[ArcId], next: ArcId) -> Drive {
    [drive, &[next]].concat()
}
