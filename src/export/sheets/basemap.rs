//! The roads that every map is drawn from, projected and indexed once.

use super::scene::Rect;
use crate::geometry::{Flat, Plane};
use crate::network::{ArcId, Network, Status};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

/// A network in a plane, in metres east and north.
pub struct Basemap<'a> {
    pub network: &'a Network,
    pub plane: Plane,
    /// By segment.
    pub lines: Vec<Vec<Flat>>,
    /// The envelope of each segment that is drawn. A duplicate of another is not.
    index: RTree<GeomWithData<Rectangle<Flat>, usize>>,
}

impl<'a> Basemap<'a> {
    pub fn new(network: &'a Network) -> Self {
        let plane = Plane::amid(network.nodes.iter().map(|node| node.at));
        let lines: Vec<Vec<Flat>> = network
            .segments
            .iter()
            .map(|segment| segment.points.iter().map(|&point| plane.flatten(point)).collect())
            .collect();
        let mut drawn_segments: Vec<_> = network
            .arc_ids()
            .filter(|&arc| network.status(arc) != Status::Duplicate)
            .map(|arc| network.arc(arc).segment)
            .collect();
        // The two arcs of a segment follow each other.
        drawn_segments.dedup();
        let envelopes = drawn_segments.into_iter().filter_map(|segment| {
            let envelope = Rect::around(lines[segment].iter().copied())?;
            Some(GeomWithData::new(Rectangle::from_corners(envelope.low, envelope.high), segment))
        });
        Self { index: RTree::bulk_load(envelopes.collect()), network, plane, lines }
    }

    /// The envelope of some arcs. With none, it is a square metre in the middle of the network.
    pub fn extent(&self, arcs: impl IntoIterator<Item = ArcId>) -> Rect {
        let points =
            arcs.into_iter().flat_map(|arc| self.lines[self.network.arc(arc).segment].iter().copied());
        Rect::around(points).unwrap_or(Rect::new(0.0, 0.0, 1.0, 1.0))
    }

    /// The drawn segments whose envelopes meet an area, in order.
    pub fn segments_in(&self, area: Rect) -> Vec<usize> {
        let found = self.index.locate_in_envelope_intersecting(AABB::from_corners(area.low, area.high));
        let mut segments: Vec<_> = found.map(|envelope| envelope.data).collect();
        segments.sort_unstable();
        segments
    }
}
