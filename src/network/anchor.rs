//! Puts depots on the network.

use super::{Network, NodeId};
use crate::findings::Findings;
use crate::geometry::{self, EdgeIndex};
use crate::units::Metres;
use geo::Coord;

/// A depot this near a node uses it, and does not cut the road.
const NODE_REACH: Metres = Metres(25.0);
/// A depot takes the main network over an island unless the island is this much nearer.
const ISLAND_MARGIN: Metres = Metres(150.0);

/// Where a place meets the network.
#[derive(Clone, Copy, Debug)]
pub struct Anchor {
    pub node: NodeId,
    /// From the place to the road.
    pub distance: Metres,
    /// The same with longitude and latitude swapped.
    pub distance_if_swapped: Option<Metres>,
    /// The length of the island that it is on, both directions counted, if not on the main network.
    pub island: Option<Metres>,
}

impl Network {
    /// Finds or makes a node for each place, on a road that a truck can drive round.
    /// Returns `None` if there is no such road.
    pub fn anchor(&mut self, places: &[Coord]) -> Option<Vec<Anchor>> {
        let circuits = self.circuits();
        let index = |main: bool| {
            let on = self
                .arc_ids()
                .filter(|&id| circuits.size[id.index()] > Metres(0.0) && circuits.is_main(id) == main);
            let mut segments: Vec<_> = on.map(|id| self.arc(id).segment).collect();
            segments.dedup();
            EdgeIndex::new(segments.iter().map(|&index| (index, self.segments[index].points.as_slice())))
        };
        let (main, islands) = rayon::join(|| index(true), || index(false));
        // The segments cut off each segment so far.
        let (mut cuts, mut anchors): (Vec<(usize, usize)>, _) = (Vec::new(), Vec::new());
        for &place in places {
            let nearest = main.nearest(place)?;
            let island = islands.nearest(place).filter(|hit| hit.distance + ISLAND_MARGIN < nearest.distance);
            let whole = island.unwrap_or(nearest).edge.line;
            let pieces = cuts.iter().filter(|cut| cut.0 == whole).map(|cut| cut.1).chain([whole]);
            let hit = EdgeIndex::new(pieces.map(|index| (index, self.segments[index].points.as_slice())))
                .nearest(place)?;
            let away = |node: &NodeId| geometry::distance(self.nodes[node.index()].at, hit.at).0;
            let end =
                self.segments[hit.edge.line].ends.into_iter().min_by(|a, b| away(a).total_cmp(&away(b)));
            let node = end.filter(|node| away(node) <= NODE_REACH.0).unwrap_or_else(|| {
                let beyond = self.split(hit.edge.line, hit.edge.index, hit.at);
                cuts.push((whole, beyond));
                self.segments[beyond].ends[0]
            });
            let swapped =
                Some(Coord { x: place.y, y: place.x }).filter(|&swapped| geometry::is_on_earth(swapped));
            anchors.push(Anchor {
                node,
                distance: geometry::distance(place, hit.at),
                distance_if_swapped: swapped
                    .and_then(|swapped| Some(geometry::distance(swapped, main.nearest(swapped)?.at))),
                island: island.and_then(|_| {
                    self.arc_ids()
                        .filter(|&id| self.arc(id).segment == whole)
                        .map(|id| circuits.size[id.index()])
                        .find(|size| size.0 > 0.0)
                }),
            });
        }
        if !cuts.is_empty() {
            // The restrictions were reported when the network was first linked.
            self.link(&mut Findings::default());
        }
        Some(anchors)
    }

    /// The junctions of the main network at which a yard could open onto a two-way road.
    pub fn yard_sites(&self) -> Vec<NodeId> {
        let circuits = self.circuits();
        let two_way = |node: NodeId| {
            self.exits(node).any(|id| {
                circuits.is_main(id) && self.arc(id).twin.is_some_and(|twin| circuits.is_main(twin))
            })
        };
        (0..self.nodes.len())
            .map(NodeId::from)
            .filter(|&node| self.is_junction(node) && two_way(node))
            .collect()
    }
}
