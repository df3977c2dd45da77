//! Places on Earth. A [`Coord`] is longitude and latitude in WGS 84, unless a [`Plane`] made it.

use crate::units::Metres;
use geo::line_intersection::{LineIntersection, line_intersection};
use geo::{Coord, Distance, Geodesic, Point};
use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, PointDistance, RTree};

const METRES_PER_DEGREE: f64 = 111_195.0;

pub fn is_on_earth(place: Coord) -> bool {
    place.x.abs() <= 180.0 && place.y.abs() <= 90.0
}

/// Seven decimals, about a centimetre: the precision of every output.
pub fn rounded(place: Coord) -> Coord {
    let round = |degrees: f64| (degrees * 1e7).round() / 1e7 + 0.0;
    Coord { x: round(place.x), y: round(place.y) }
}

pub fn distance(a: Coord, b: Coord) -> Metres {
    Metres(Geodesic.distance(Point(a), Point(b)))
}

pub fn length(line: &[Coord]) -> Metres {
    line.windows(2).map(|edge| distance(edge[0], edge[1])).sum()
}

/// Degrees clockwise from north, for two places close together.
pub fn bearing(from: Coord, to: Coord) -> f64 {
    let [east, north] = Plane::around(from).flatten(to);
    east.atan2(north).to_degrees()
}

/// The turn from one bearing to another: from -180 (hard left) to 180 (hard right).
pub fn turn_angle(before: f64, after: f64) -> f64 {
    wrapped(after - before)
}

fn wrapped(degrees: f64) -> f64 {
    if degrees.abs() <= 180.0 { degrees } else { (degrees + 180.0).rem_euclid(360.0) - 180.0 }
}

/// The bearing in which a line sets off, taken far enough along to ignore a kink at the junction.
pub fn setting_off(mut line: impl Iterator<Item = Coord>) -> f64 {
    const FAR_ENOUGH: f64 = 8.0;
    let Some(start) = line.next() else { return 0.0 };
    let (plane, mut last) = (Plane::around(start), start);
    for point in line.filter(|&point| point != start) {
        last = point;
        if separation(plane.flatten(point), [0.0, 0.0]) >= FAR_ENOUGH {
            break;
        }
    }
    bearing(start, last)
}

/// The point halfway along a line's middle edge.
pub fn middle(line: &[Coord]) -> Coord {
    let at = |index: usize| line.get(index).copied().unwrap_or_default();
    let (a, b) = (at((line.len() / 2).saturating_sub(1)), at(line.len() / 2));
    let plane = Plane::around(a);
    plane.restore(plane.flatten(b).map(|metres| metres / 2.0))
}

/// Metres east and north on a [`Plane`].
pub type Flat = [f64; 2];

pub fn separation(a: Flat, b: Flat) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// A flat map around one place, good to a few percent over a province. It serves tolerances
/// and nearness; lengths that are reported are geodesic.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    origin: Coord,
    east_per_degree: f64,
}

impl Plane {
    pub fn around(origin: Coord) -> Self {
        Self { origin, east_per_degree: METRES_PER_DEGREE * origin.y.to_radians().cos().max(1e-6) }
    }

    /// Around the place of median latitude, which one stray point cannot move.
    pub fn amid(places: impl Iterator<Item = Coord>) -> Self {
        let mut places: Vec<_> = places.collect();
        let half = places.len() / 2;
        if places.is_empty() {
            return Self::around(Coord::zero());
        }
        Self::around(*places.select_nth_unstable_by(half, |a, b| a.y.total_cmp(&b.y)).1)
    }

    pub fn flatten(&self, place: Coord) -> Flat {
        [
            wrapped(place.x - self.origin.x) * self.east_per_degree,
            (place.y - self.origin.y) * METRES_PER_DEGREE,
        ]
    }

    pub fn restore(&self, [east, north]: Flat) -> Coord {
        let latitude = (self.origin.y + north / METRES_PER_DEGREE).clamp(-90.0, 90.0);
        rounded(Coord { x: wrapped(self.origin.x + east / self.east_per_degree), y: latitude })
    }
}

/// The straight piece of a line from one of its points to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub line: usize,
    pub index: usize,
}

/// The nearest point of an edge.
#[derive(Clone, Copy, Debug)]
pub struct Hit {
    pub edge: Edge,
    pub at: Coord,
    pub distance: Metres,
}

/// Finds the edges of many lines by place.
pub struct EdgeIndex {
    pub plane: Plane,
    tree: RTree<GeomWithData<Line<Flat>, Edge>>,
}

impl EdgeIndex {
    /// Each line comes with the number by which its edges are to be known.
    pub fn new<'a>(lines: impl Iterator<Item = (usize, &'a [Coord])> + Clone) -> Self {
        let plane = Plane::amid(lines.clone().filter_map(|(_, points)| points.first().copied()));
        let edges = lines.flat_map(|(line, points)| {
            let edges = points.windows(2).enumerate().filter(|(_, ends)| ends[0] != ends[1]);
            edges.map(move |(index, ends)| {
                GeomWithData::new(
                    Line::new(plane.flatten(ends[0]), plane.flatten(ends[1])),
                    Edge { line, index },
                )
            })
        });
        Self { plane, tree: RTree::bulk_load(edges.collect()) }
    }

    fn hit(&self, edge: &GeomWithData<Line<Flat>, Edge>, from: Flat) -> Hit {
        let at = self.plane.restore(edge.geom().nearest_point(&from));
        Hit { edge: edge.data, at, distance: Metres(edge.distance_2(&from).sqrt()) }
    }

    pub fn nearest(&self, place: Coord) -> Option<Hit> {
        let from = self.plane.flatten(place);
        self.tree.nearest_neighbor(from).map(|edge| self.hit(edge, from))
    }

    /// Nearest first.
    pub fn within(&self, place: Coord, radius: Metres) -> Vec<Hit> {
        let from = self.plane.flatten(place);
        let edges = self.tree.locate_within_distance(from, radius.0 * radius.0);
        nearest_first(edges.map(|edge| self.hit(edge, from)).collect())
    }

    /// The edges that the straight line between two places crosses, and where, from `a` on.
    pub fn crossed_by(&self, a: Coord, b: Coord) -> Vec<Hit> {
        let (from, to) = (self.plane.flatten(a), self.plane.flatten(b));
        let near = self.tree.locate_in_envelope_intersecting(AABB::from_corners(from, to));
        let hits = near.filter_map(|edge| {
            let at = crossing(&Line::new(from, to), edge.geom())?;
            Some(Hit { edge: edge.data, at: self.plane.restore(at), distance: Metres(separation(from, at)) })
        });
        nearest_first(hits.collect())
    }

    /// Each pair of edges that cross away from their ends, and where.
    pub fn crossings(&self) -> Vec<(Edge, Edge, Coord)> {
        let pairs =
            self.tree.intersection_candidates_with_other_tree(&self.tree).filter(|(a, b)| a.data < b.data);
        let crossings = pairs
            .filter_map(|(a, b)| Some((a.data, b.data, self.plane.restore(crossing(a.geom(), b.geom())?))));
        let mut crossings: Vec<_> = crossings.collect();
        crossings.sort_by_key(|&(a, b, _)| (a, b));
        crossings
    }
}

fn nearest_first(mut hits: Vec<Hit>) -> Vec<Hit> {
    hits.sort_by(|a, b| a.distance.0.total_cmp(&b.distance.0).then(a.edge.cmp(&b.edge)));
    hits
}

fn crossing(a: &Line<Flat>, b: &Line<Flat>) -> Option<Flat> {
    if [a.from, a.to].iter().any(|end| [b.from, b.to].contains(end)) {
        return None;
    }
    match line_intersection(geo::Line::new(a.from, a.to), geo::Line::new(b.from, b.to))? {
        LineIntersection::SinglePoint { intersection, is_proper: true } => Some(intersection.into()),
        _ => None,
    }
}
