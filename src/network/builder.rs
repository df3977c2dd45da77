//! Builds a network: runs the passes over its segments, and then links them into arcs.

use super::{Arc, ArcId, BaseNetwork, Class, Crossings, Network, Node, NodeId, Segment, Settings};
use super::{bans, barriers, boundary, corrections, crossings, districts, junctions, linework, select, snap};
use crate::findings::{Findings, Kind};
use crate::geometry;
use crate::graph::Lists;
use crate::ingest::{Restriction, Road, Roads, TravelDirection};
use geo::Coord;

/// A network whose segments may still change. It has no arcs yet, since they follow from the segments.
pub struct NetworkBuilder {
    pub roads: Vec<Road>,
    pub classes: Vec<Class>,
    /// The names of the user's own districts.
    pub districts: Vec<String>,
    pub nodes: Vec<Node>,
    pub segments: Vec<Segment>,
    restrictions: Vec<Restriction>,
}

impl Network {
    /// The network of a map, with no depots on it yet.
    pub fn build(mut map: Roads, settings: &Settings, findings: &mut Findings) -> Self {
        let uses = select::uses(&map, settings, findings);
        let mut linework = linework::Linework::new(&mut map, &uses);
        // In OSM, roads meet exactly where they share a node.
        let snap_tolerance = if map.is_osm { None } else { Some(settings.snap) };
        if let Some(tolerance) = snap_tolerance {
            snap::close_gaps(&mut linework, &map.roads, tolerance, findings);
            if settings.crossings == Crossings::Join {
                crossings::join(&mut linework, &map.roads, findings);
            }
        }
        let (nodes, segments) = junctions::cut(linework, &map, &uses, findings);
        for ban in &settings.bans {
            map.restrictions.extend(corrections::restriction(ban, &map.roads, findings));
        }
        let mut builder = NetworkBuilder {
            roads: map.roads,
            classes: settings.classes.clone(),
            districts: Vec::new(),
            nodes,
            segments,
            restrictions: map.restrictions,
        };
        corrections::apply(&mut builder, &settings.corrections, findings);
        select::report_closures(&builder, &uses, findings);
        barriers::apply(&mut builder, &map.barriers, settings, findings);
        boundary::apply(&mut builder, &settings.boundary, findings);
        districts::apply(&mut builder, &settings.districts, findings);
        crossings::report(&builder, &uses, snap_tolerance, findings);
        drop(uses);
        builder.finish(findings)
    }

    /// Starts another network from this one's segments. They are copied if the base is shared.
    pub(super) fn into_builder(self) -> NetworkBuilder {
        let BaseNetwork { roads, classes, districts, nodes, segments, restrictions, .. } =
            std::sync::Arc::unwrap_or_clone(self.base);
        NetworkBuilder { roads, classes, districts, nodes, segments, restrictions }
    }
}

impl NetworkBuilder {
    /// Cuts a segment at each of these places, which are in order along it, each with the edge that it lies on.
    /// Returns the indices of the parts, in the same order. The first keeps the segment's own.
    pub fn split(
        &mut self,
        index: usize,
        cuts: impl DoubleEndedIterator<Item = (usize, Coord)>,
    ) -> Vec<usize> {
        let mut points = std::mem::take(&mut self.segments[index].points);
        let mut parts = Vec::new();
        // It is cut from the far end, so that the edges of what remains keep their numbers.
        for (edge, at) in cuts.rev() {
            let mut beyond = points.split_off(edge + 1);
            // The cut may fall on a point of the line. That point is not repeated, unless a part would have no other.
            if points.len() < 2 || points.last() != Some(&at) {
                points.push(at);
            }
            if beyond.len() < 2 || beyond[0] != at {
                beyond.insert(0, at);
            }
            let node = NodeId::from(self.nodes.len());
            self.nodes.push(Node { at, osm_id: None });
            let first = &mut self.segments[index];
            let end = std::mem::replace(&mut first.ends[1], node);
            let part = Segment {
                length: geometry::length(&beyond),
                points: beyond,
                ends: [node, end],
                ..first.clone()
            };
            parts.push(self.segments.len());
            self.segments.push(part);
        }
        let first = &mut self.segments[index];
        if !parts.is_empty() {
            first.length = geometry::length(&points);
        }
        first.points = points;
        parts.push(index);
        parts.reverse();
        parts
    }

    /// Adds a finding at the middle of a segment.
    pub fn report(&self, findings: &mut Findings, kind: Kind, segment: &Segment, message: impl Into<String>) {
        findings.add(kind, &self.roads[segment.road].source_id, geometry::middle(&segment.points), message);
    }

    /// Derives the arcs and the bans from the segments, and freezes the result.
    pub fn finish(self, findings: &mut Findings) -> Network {
        let mut arcs = Vec::new();
        for index in 0..self.segments.len() {
            self.push_arcs(index, &mut arcs);
        }
        let by_node = |end: fn(&Arc) -> NodeId| {
            let pairs = arcs.iter().enumerate().map(|(id, arc)| (end(arc).index(), ArcId::from(id)));
            Lists::grouped(self.nodes.len(), pairs)
        };
        let without_bans = Network::new(BaseNetwork {
            leaving: by_node(|arc| arc.from),
            entering: by_node(|arc| arc.to),
            built_arcs: arcs,
            bans: Vec::new(),
            roads: self.roads,
            classes: self.classes,
            districts: self.districts,
            nodes: self.nodes,
            segments: self.segments,
            restrictions: self.restrictions,
        });
        let bans = bans::resolve(&without_bans, findings);
        Network::new(BaseNetwork { bans, ..std::sync::Arc::unwrap_or_clone(without_bans.base) })
    }

    /// Adds an arc for each direction in which a segment may be driven, the forward one first.
    fn push_arcs(&self, index: usize, arcs: &mut Vec<Arc>) {
        let segment = &self.segments[index];
        let first_arc = arcs.len();
        let is_two_way = segment.travel == TravelDirection::Both;
        let lanes_per_pass =
            segment.class_to_serve().map(|class| f64::from(self.classes[class].lanes_per_pass));
        // A two-way road that one pass covers is served once, from either end.
        let either = is_two_way && lanes_per_pass.is_some_and(|width| segment.lanes.total() <= width);
        let bearing_from_end = [
            geometry::setting_off(segment.points.iter().copied()),
            geometry::setting_off(segment.points.iter().rev().copied()),
        ];
        for forward in [true, false].into_iter().filter(|&forward| segment.travel.allows(forward)) {
            let [start, end] = if forward { [0, 1] } else { [1, 0] };
            let lanes = segment.lanes.toward(forward);
            arcs.push(Arc {
                segment: index,
                forward,
                from: segment.ends[start],
                to: segment.ends[end],
                twin: is_two_way.then(|| ArcId::from(first_arc + usize::from(forward))),
                lanes,
                either,
                built_passes: lanes_per_pass.map_or(0, |width| (lanes / width).ceil() as u32),
                start_bearing: bearing_from_end[start],
                end_bearing: bearing_from_end[end] + 180.0,
            });
        }
    }
}
