//! Distances, bearings and nearness on Earth.
//!
//! A [`Coord`] is a longitude and a latitude in WGS 84. A [`Flat`] is a point in metres on a local [`Plane`].

mod edge_index;

pub use edge_index::{Edge, EdgeIndex, Hit};

use crate::units::{Metres, without_negative_zero};
use geo::{Coord, Distance, Geodesic, Point};

/// The length of a degree of latitude, on a sphere of the Earth's mean radius.
const METRES_PER_DEGREE: f64 = 111_195.0;

/// Stands for a position that is missing or cannot be converted. It fails [`is_on_earth`].
pub const NOWHERE: Coord = Coord { x: f64::NAN, y: f64::NAN };

/// Whether the longitude and the latitude are in range. False if either is not a number.
pub fn is_on_earth(place: Coord) -> bool {
    place.x.abs() <= 180.0 && place.y.abs() <= 90.0
}

/// Rounds to seven decimals, about a centimetre: the precision of every output.
pub fn rounded(place: Coord) -> Coord {
    let round = |degrees: f64| without_negative_zero((degrees * 1e7).round() / 1e7);
    Coord { x: round(place.x), y: round(place.y) }
}

/// The geodesic distance on the WGS 84 ellipsoid.
pub fn distance(a: Coord, b: Coord) -> Metres {
    Metres(Geodesic.distance(Point(a), Point(b)))
}

/// The geodesic length of a line.
pub fn length(line: &[Coord]) -> Metres {
    line.windows(2).map(|edge| distance(edge[0], edge[1])).sum()
}

/// Degrees clockwise from north, for two places close together.
pub fn bearing(from: Coord, to: Coord) -> f64 {
    let [east, north] = Plane::around(from).flatten(to);
    east.atan2(north).to_degrees()
}

/// The turn from one bearing to another in degrees, from -180 (hard left) to 180 (hard right).
pub fn turn_angle(before: f64, after: f64) -> f64 {
    wrapped(after - before)
}

/// The same angle, between -180 and 180 degrees.
fn wrapped(degrees: f64) -> f64 {
    if degrees.abs() <= 180.0 { degrees } else { (degrees + 180.0).rem_euclid(360.0) - 180.0 }
}

/// The bearing in which a line sets off, taken far enough along to ignore a kink at the junction.
/// It is zero for a line with no length.
pub fn setting_off(mut line: impl Iterator<Item = Coord>) -> f64 {
    const FAR_ENOUGH: Metres = Metres(8.0);
    let Some(start) = line.next() else { return 0.0 };
    let plane = Plane::around(start);
    let mut last = start;
    for point in line.filter(|&point| point != start) {
        last = point;
        if separation(plane.flatten(point), [0.0, 0.0]) >= FAR_ENOUGH.0 {
            break;
        }
    }
    bearing(start, last)
}

/// The point halfway along a line's middle edge.
pub fn middle(line: &[Coord]) -> Coord {
    let point = |index: usize| line.get(index).copied().unwrap_or_default();
    let half = line.len() / 2;
    let plane = Plane::around(point(half.saturating_sub(1)));
    plane.restore(plane.flatten(point(half)).map(|metres| metres / 2.0))
}

/// Metres east and north on a [`Plane`].
pub type Flat = [f64; 2];

/// The distance in metres between two points of one [`Plane`].
pub fn separation(a: Flat, b: Flat) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// An equirectangular projection around one place, good to a few percent over a province. It is for
/// tolerances and nearness only: lengths that are reported are geodesic.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    origin: Coord,
    metres_per_degree_east: f64,
}

impl Plane {
    pub fn around(origin: Coord) -> Self {
        // At a pole the scale would be zero, and `restore` divides by it.
        const MIN_SCALE: f64 = 1e-6;
        let scale = origin.y.to_radians().cos().max(MIN_SCALE);
        Self { origin, metres_per_degree_east: METRES_PER_DEGREE * scale }
    }

    /// The plane around the place of median latitude, which one stray point cannot move.
    pub fn amid(places: impl Iterator<Item = Coord>) -> Self {
        let mut places: Vec<_> = places.collect();
        if places.is_empty() {
            return Self::around(Coord::zero());
        }
        let half = places.len() / 2;
        let (_, median, _) = places.select_nth_unstable_by(half, |a, b| a.y.total_cmp(&b.y));
        Self::around(*median)
    }

    /// Projects a place onto the plane.
    pub fn flatten(&self, place: Coord) -> Flat {
        [
            wrapped(place.x - self.origin.x) * self.metres_per_degree_east,
            (place.y - self.origin.y) * METRES_PER_DEGREE,
        ]
    }

    /// The place that a point of the plane stands for, [`rounded`].
    pub fn restore(&self, [east, north]: Flat) -> Coord {
        let latitude = (self.origin.y + north / METRES_PER_DEGREE).clamp(-90.0, 90.0);
        let longitude = wrapped(self.origin.x + east / self.metres_per_degree_east);
        rounded(Coord { x: longitude, y: latitude })
    }
}
