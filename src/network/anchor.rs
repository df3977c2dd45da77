//! Puts depots on the network. It may cut segments, so it is the last step of building.

use super::reach::Circuits;
use super::{ArcId, Network, Node, NodeId, Segment};
use crate::findings::Findings;
use crate::geometry::{self, EdgeIndex, Hit};
use crate::units::Metres;
use geo::Coord;

/// A depot this near a node uses it, and does not cut the road.
const MAX_NODE_DISTANCE: Metres = Metres(25.0);
/// A depot takes the main network over an island unless the island is this much nearer.
const ISLAND_MARGIN: Metres = Metres(150.0);

/// Where a place meets the network.
#[derive(Clone, Copy, Debug)]
pub struct Anchor {
    pub node: NodeId,
    /// From the place to the road.
    pub distance: Metres,
    /// The same with longitude and latitude swapped, if that is a place on earth.
    pub distance_if_swapped: Option<Metres>,
    /// The length of the island that it is on, both directions counted, if not on the main network.
    pub island: Option<Metres>,
}

/// The segment that a place is to be joined to, as it was before any cut.
struct NearestSegment {
    place: Coord,
    segment: usize,
    distance_if_swapped: Option<Metres>,
    island: Option<Metres>,
}

impl NearestSegment {
    fn anchor(&self, node: NodeId, hit: &Hit) -> Anchor {
        Anchor {
            node,
            distance: geometry::distance(self.place, hit.at),
            distance_if_swapped: self.distance_if_swapped,
            island: self.island,
        }
    }
}

/// A new segment, and the one that it was part of before the depots were placed.
struct Cut {
    original: usize,
    piece: usize,
}

impl Network {
    /// The network with a node for each place, on a road that a truck can drive round. Returns `None`
    /// if there is no such road. Cutting a segment renumbers the arcs, so this must precede any
    /// change to the overlay.
    pub fn with_depots(self, places: &[Coord]) -> Option<(Network, Vec<Anchor>)> {
        let nearest_segments = self.nearest_segments(places)?;
        let at_existing_node = |nearest: &NearestSegment| {
            let hit = index_of(&self.segments, [nearest.segment]).nearest(nearest.place)?;
            Some(nearest.anchor(nearby_end(&self.nodes, &self.segments, &hit)?, &hit))
        };
        // If no segment has to be cut, the base stays shared.
        if let Some(anchors) = nearest_segments.iter().map(at_existing_node).collect() {
            return Some((self, anchors));
        }

        let mut builder = self.into_builder();
        let mut cuts: Vec<Cut> = Vec::new();
        let mut anchors = Vec::new();
        for nearest in &nearest_segments {
            // An earlier depot may have cut this segment.
            let pieces = cuts.iter().filter(|cut| cut.original == nearest.segment).map(|cut| cut.piece);
            let hit = index_of(&builder.segments, pieces.chain([nearest.segment])).nearest(nearest.place)?;
            let node = nearby_end(&builder.nodes, &builder.segments, &hit).unwrap_or_else(|| {
                let piece = builder.split(hit.edge.line, [(hit.edge.index, hit.at)].into_iter())[1];
                cuts.push(Cut { original: nearest.segment, piece });
                builder.segments[piece].ends[0]
            });
            anchors.push(nearest.anchor(node, &hit));
        }
        // The restrictions were reported when the network was first linked.
        Some((builder.finish(&mut Findings::default()), anchors))
    }

    /// For each place: the nearest segment of the main network, or of an island that is much nearer.
    fn nearest_segments(&self, places: &[Coord]) -> Option<Vec<NearestSegment>> {
        let circuits = self.circuits();
        let is_on_island = |arc: ArcId| circuits.size[arc.index()] > Metres(0.0) && !circuits.is_main(arc);
        let (main, islands) = rayon::join(
            || self.index_of_arcs(|arc| circuits.is_main(arc)),
            || self.index_of_arcs(is_on_island),
        );
        let nearest_segment = |&place: &Coord| {
            let on_main = main.nearest(place)?;
            let on_island =
                islands.nearest(place).filter(|hit| hit.distance + ISLAND_MARGIN < on_main.distance);
            let swapped = Coord { x: place.y, y: place.x };
            let on_main_if_swapped =
                if geometry::is_on_earth(swapped) { main.nearest(swapped) } else { None };
            Some(NearestSegment {
                place,
                segment: on_island.unwrap_or(on_main).edge.line,
                distance_if_swapped: on_main_if_swapped.map(|hit| geometry::distance(swapped, hit.at)),
                island: on_island.and_then(|hit| self.circuit_length(&circuits, hit.edge.line)),
            })
        };
        places.iter().map(nearest_segment).collect()
    }

    /// A spatial index of the segments that have a wanted arc.
    fn index_of_arcs(&self, is_wanted: impl Fn(ArcId) -> bool) -> EdgeIndex {
        let mut segments: Vec<_> =
            self.arc_ids().filter(|&id| is_wanted(id)).map(|id| self.arc(id).segment).collect();
        segments.dedup();
        index_of(&self.segments, segments)
    }

    /// The length of the circuit that a segment is on.
    fn circuit_length(&self, circuits: &Circuits, segment: usize) -> Option<Metres> {
        self.arc_ids()
            .filter(|&id| self.arc(id).segment == segment)
            .map(|id| circuits.size[id.index()])
            .find(|size| size.0 > 0.0)
    }

    /// The junctions of the main network at which a depot could open onto a two-way road.
    pub fn possible_depot_nodes(&self) -> Vec<NodeId> {
        let circuits = self.circuits();
        let is_two_way =
            |id: ArcId| circuits.is_main(id) && self.arc(id).twin.is_some_and(|twin| circuits.is_main(twin));
        (0..self.nodes.len())
            .map(NodeId::from)
            .filter(|&node| self.is_junction(node) && self.exits(node).any(is_two_way))
            .collect()
    }
}

/// A spatial index of some of the segments.
fn index_of(segments: &[Segment], wanted: impl IntoIterator<Item = usize, IntoIter: Clone>) -> EdgeIndex {
    EdgeIndex::new(wanted.into_iter().map(|index| (index, segments[index].points.as_slice())))
}

/// The nearer end of the segment that was hit, if it is within [`MAX_NODE_DISTANCE`] of the hit.
fn nearby_end(nodes: &[Node], segments: &[Segment], hit: &Hit) -> Option<NodeId> {
    let distance = |node: &NodeId| geometry::distance(nodes[node.index()].at, hit.at).0;
    let nearer = segments[hit.edge.line].ends.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
    nearer.filter(|node| distance(node) <= MAX_NODE_DISTANCE.0)
}
