//! A spatial index of the edges of many lines.

use super::{Flat, Plane, separation};
use crate::units::Metres;
use geo::Coord;
use geo::line_intersection::{LineIntersection, line_intersection};
use rstar::primitives::Line;
use rstar::{AABB, Envelope, PointDistance, RTree, RTreeObject};
use std::ops::Range;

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

/// The tree holds this many edges of a line as one entry. An entry for each would take ten times the room of the points.
const EDGES_PER_RUN: usize = 8;

/// Some consecutive edges of one line. Its numbers are short, since there may be millions of runs.
struct Run {
    envelope: AABB<Flat>,
    line: u32,
    /// The index of its first edge in the line.
    first_edge: u32,
    /// Its points among those of the whole index.
    points: Range<u32>,
}

impl RTreeObject for Run {
    type Envelope = AABB<Flat>;

    fn envelope(&self) -> AABB<Flat> {
        self.envelope
    }
}

/// It is the distance to the envelope, so no edge of the run is nearer.
impl PointDistance for Run {
    fn distance_2(&self, point: &Flat) -> f64 {
        self.envelope.distance_2(point)
    }
}

/// A spatial index of the edges of many lines. Edges of no length are left out.
pub struct EdgeIndex {
    pub plane: Plane,
    /// The points of all lines, one line after another.
    points: Vec<Flat>,
    tree: RTree<Run>,
}

impl EdgeIndex {
    /// Each line comes with the number by which its edges are to be known.
    pub fn new<'a, L: IntoIterator<Item = &'a Coord>>(
        lines: impl Iterator<Item = (usize, L)> + Clone,
    ) -> Self {
        let plane = Plane::amid(lines.clone().filter_map(|(_, line)| line.into_iter().next().copied()));
        let mut points = Vec::new();
        let mut runs = Vec::new();
        for (number, line) in lines {
            let line_start = points.len();
            points.extend(line.into_iter().map(|&point| plane.flatten(point)));
            for start in (line_start..points.len().saturating_sub(1)).step_by(EDGES_PER_RUN) {
                let end = points.len().min(start + EDGES_PER_RUN + 1);
                runs.push(Run {
                    envelope: AABB::from_points(&points[start..end]),
                    line: number as u32,
                    first_edge: (start - line_start) as u32,
                    points: start as u32..end as u32,
                });
            }
        }
        Self { plane, points, tree: RTree::bulk_load(runs) }
    }

    fn edges_of(&self, run: &Run) -> impl Iterator<Item = (Edge, Line<Flat>)> {
        let line = run.line as usize;
        let points = &self.points[run.points.start as usize..run.points.end as usize];
        let numbered = (run.first_edge as usize..).zip(points.array_windows());
        let with_length = numbered.filter(|(_, [from, to])| from != to);
        with_length.map(move |(index, &[from, to])| (Edge { line, index }, Line::new(from, to)))
    }

    fn nearest_point(&self, (edge, line): (Edge, Line<Flat>), from: Flat) -> Hit {
        Hit {
            edge,
            at: self.plane.restore(line.nearest_point(&from)),
            distance: Metres(line.distance_2(&from).sqrt()),
        }
    }

    /// The nearest point of any edge, and of the first edge if several are as near. `None` only if the index is empty.
    pub fn nearest(&self, place: Coord) -> Option<Hit> {
        let from = self.plane.flatten(place);
        let rank = |&(edge, line): &(Edge, Line<Flat>)| (line.distance_2(&from), edge);
        let mut best = None;
        for (run, least_distance_2) in self.tree.nearest_neighbor_iter_with_distance_2(from) {
            if best.as_ref().is_some_and(|best| rank(best).0 < least_distance_2) {
                break;
            }
            best = best
                .into_iter()
                .chain(self.edges_of(run))
                .reduce(|a, b| if rank(&b) < rank(&a) { b } else { a });
        }
        best.map(|edge| self.nearest_point(edge, from))
    }

    /// The nearest point of each edge within a radius, the nearest first.
    pub fn within(&self, place: Coord, radius: Metres) -> Vec<Hit> {
        let from = self.plane.flatten(place);
        let radius_2 = radius.0 * radius.0;
        let candidates = self.tree.locate_within_distance(from, radius_2).flat_map(|run| self.edges_of(run));
        let edges = candidates.filter(|(_, line)| line.distance_2(&from) <= radius_2);
        nearest_first(edges.map(|edge| self.nearest_point(edge, from)).collect())
    }

    /// The edges that the straight line between two places crosses, and where, the nearest to `a` first.
    pub fn crossed_by(&self, a: Coord, b: Coord) -> Vec<Hit> {
        let from = self.plane.flatten(a);
        let to = self.plane.flatten(b);
        let runs = self.tree.locate_in_envelope_intersecting(AABB::from_corners(from, to));
        let hits = runs.flat_map(|run| self.edges_of(run)).filter_map(|(edge, line)| {
            let at = crossing(&Line::new(from, to), &line)?;
            Some(Hit { edge, at: self.plane.restore(at), distance: Metres(separation(from, at)) })
        });
        nearest_first(hits.collect())
    }

    /// Each pair of edges that cross away from their ends, and where.
    pub fn crossings(&self) -> Vec<(Edge, Edge, Coord)> {
        let mut crossings = Vec::new();
        // The tree gives each pair of runs in both orders, and each run with itself.
        for (first, second) in self.tree.intersection_candidates_with_other_tree(&self.tree) {
            let is_near_second =
                |(_, line): &(Edge, Line<Flat>)| line.envelope().intersects(&second.envelope);
            for (a, line_a) in self.edges_of(first).filter(is_near_second) {
                for (b, line_b) in self.edges_of(second).filter(|&(b, _)| a < b) {
                    crossings.extend(crossing(&line_a, &line_b).map(|at| (a, b, self.plane.restore(at))));
                }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    fn place() -> impl Strategy<Value = Coord> {
        (0..40, 0..40)
            .prop_map(|(east, north)| Coord { x: f64::from(east) * 1e-4, y: f64::from(north) * 1e-4 })
    }

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn every_query_finds_what_a_look_at_each_edge_finds(
            lines in prop::collection::vec(prop::collection::vec(place(), 0..20), 0..6),
            from in place(),
            to in place(),
        ) {
            let index = EdgeIndex::new(lines.iter().enumerate());
            let flat = |a: Coord, b: Coord| Line::new(index.plane.flatten(a), index.plane.flatten(b));
            let mut edges = Vec::new();
            for (line, points) in lines.iter().enumerate() {
                let with_length = points.array_windows().enumerate().filter(|(_, [a, b])| a != b);
                edges.extend(with_length.map(|(index, &[a, b])| (Edge { line, index }, flat(a, b))));
            }
            let edges_of = |hits: &[Hit]| std::collections::BTreeSet::from_iter(hits.iter().map(|hit| hit.edge));

            let mut all = nearest_first(edges.iter().map(|&edge| index.nearest_point(edge, flat(from, to).from)).collect());
            prop_assert_eq!(index.nearest(from).map(|hit| hit.distance), all.first().map(|hit| hit.distance));
            all.retain(|hit| hit.distance <= Metres(60.0));
            prop_assert_eq!(edges_of(&index.within(from, Metres(60.0))), edges_of(&all));

            let crossed = edges.iter().filter(|(_, line)| crossing(&flat(from, to), line).is_some());
            prop_assert_eq!(edges_of(&index.crossed_by(from, to)), crossed.map(|(edge, _)| *edge).collect());
            let pairs = edges.iter().flat_map(|first| edges.iter().map(move |second| (first, second)));
            let expected = pairs.filter(|(a, b)| a.0 < b.0 && crossing(&a.1, &b.1).is_some()).map(|(a, b)| (a.0, b.0));
            prop_assert!(index.crossings().iter().map(|&(a, b, _)| (a, b)).eq(expected));
        }
    }
}
