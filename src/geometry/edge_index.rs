//! A spatial index of the edges of many lines.

use super::{Flat, Plane, separation};
use crate::units::Metres;
use geo::Coord;
use geo::line_intersection::{LineIntersection, line_intersection};
use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, PointDistance, RTree};

/// The straight piece of a line from one of its points to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    /// The number that [`EdgeIndex::new`] got for the line.
    pub line: usize,
    /// The index of the point of the line at which the edge starts.
    pub index: usize,
}

/// A point of an edge that a query found.
#[derive(Clone, Copy, Debug)]
pub struct Hit {
    pub edge: Edge,
    pub at: Coord,
    /// From the place that was asked about.
    pub distance: Metres,
}

type ProjectedEdge = GeomWithData<Line<Flat>, Edge>;

/// A spatial index of the edges of many lines. Edges of no length are left out.
pub struct EdgeIndex {
    pub plane: Plane,
    tree: RTree<ProjectedEdge>,
}

impl EdgeIndex {
    /// Each line comes with the number by which its edges are to be known.
    pub fn new<'a>(lines: impl Iterator<Item = (usize, &'a [Coord])> + Clone) -> Self {
        let plane = Plane::amid(lines.clone().filter_map(|(_, points)| points.first().copied()));
        let edges = lines.flat_map(|(line, points)| {
            let edges = points.windows(2).enumerate().filter(|(_, ends)| ends[0] != ends[1]);
            edges.map(move |(index, ends)| {
                let projected = Line::new(plane.flatten(ends[0]), plane.flatten(ends[1]));
                ProjectedEdge::new(projected, Edge { line, index })
            })
        });
        Self { plane, tree: RTree::bulk_load(edges.collect()) }
    }

    fn nearest_point(&self, edge: &ProjectedEdge, from: Flat) -> Hit {
        let at = self.plane.restore(edge.geom().nearest_point(&from));
        Hit { edge: edge.data, at, distance: Metres(edge.distance_2(&from).sqrt()) }
    }

    /// The nearest point of any edge. `None` only if the index is empty.
    pub fn nearest(&self, place: Coord) -> Option<Hit> {
        let from = self.plane.flatten(place);
        self.tree.nearest_neighbor(from).map(|edge| self.nearest_point(edge, from))
    }

    /// The nearest point of each edge within a radius, the nearest first.
    pub fn within(&self, place: Coord, radius: Metres) -> Vec<Hit> {
        let from = self.plane.flatten(place);
        let edges = self.tree.locate_within_distance(from, radius.0 * radius.0);
        nearest_first(edges.map(|edge| self.nearest_point(edge, from)).collect())
    }

    /// The edges that the straight line between two places crosses, and where, the nearest to `a` first.
    pub fn crossed_by(&self, a: Coord, b: Coord) -> Vec<Hit> {
        let from = self.plane.flatten(a);
        let to = self.plane.flatten(b);
        let near = self.tree.locate_in_envelope_intersecting(AABB::from_corners(from, to));
        let hits = near.filter_map(|edge| {
            let at = crossing(&Line::new(from, to), edge.geom())?;
            Some(Hit { edge: edge.data, at: self.plane.restore(at), distance: Metres(separation(from, at)) })
        });
        nearest_first(hits.collect())
    }

    /// Each pair of edges that cross away from their ends, and where.
    pub fn crossings(&self) -> Vec<(Edge, Edge, Coord)> {
        let mut crossings = Vec::new();
        for (a, b) in self.tree.intersection_candidates_with_other_tree(&self.tree) {
            // The tree gives each pair in both orders.
            if a.data < b.data
                && let Some(at) = crossing(a.geom(), b.geom())
            {
                crossings.push((a.data, b.data, self.plane.restore(at)));
            }
        }
        crossings.sort_by_key(|&(a, b, _)| (a, b));
        crossings
    }
}

fn nearest_first(mut hits: Vec<Hit>) -> Vec<Hit> {
    hits.sort_by(|a, b| a.distance.0.total_cmp(&b.distance.0).then(a.edge.cmp(&b.edge)));
    hits
}

/// Where two edges cross. Edges that only touch or overlap do not cross.
fn crossing(a: &Line<Flat>, b: &Line<Flat>) -> Option<Flat> {
    if [a.from, a.to].iter().any(|end| [b.from, b.to].contains(end)) {
        return None;
    }
    match line_intersection(geo::Line::new(a.from, a.to), geo::Line::new(b.from, b.to))? {
        LineIntersection::SinglePoint { intersection, is_proper: true } => Some(intersection.into()),
        _ => None,
    }
}
