//! The geometry of one feature, reduced to what plowline needs: points, lines or rings.

use crate::geometry::is_on_earth;
use geo::{Coord, Geometry, LineString, Polygon};

/// The kinds of shape that a layer can be asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    Points,
    Lines,
    Areas,
}

impl Wanted {
    /// What messages call one such shape.
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Points => "point",
            Self::Lines => "line",
            Self::Areas => "polygon",
        }
    }
}

/// Its coordinates are not checked: some may fail [`is_on_earth`].
#[derive(Clone, Debug)]
pub enum Shape {
    /// No usable shape, and why.
    Missing(String),
    Points(Vec<Coord>),
    Lines(Vec<Vec<Coord>>),
    /// Rings, outer and inner alike. A place inside an odd number of them is in the area.
    Rings(Vec<Vec<Coord>>),
}

impl Shape {
    pub(super) fn empty() -> Self {
        Self::Missing("it has no shape".into())
    }

    pub(super) fn unreadable(cause: impl std::error::Error) -> Self {
        Self::Missing(format!("its geometry cannot be read: {cause}"))
    }

    pub(super) fn kind(&self) -> Option<Wanted> {
        match self {
            Self::Missing(_) => None,
            Self::Points(_) => Some(Wanted::Points),
            Self::Lines(_) => Some(Wanted::Lines),
            Self::Rings(_) => Some(Wanted::Areas),
        }
    }

    /// Each line or ring, or all the points as one part.
    pub fn parts(&self) -> &[Vec<Coord>] {
        match self {
            Self::Missing(_) => &[],
            Self::Points(points) => std::slice::from_ref(points),
            Self::Lines(parts) | Self::Rings(parts) => parts,
        }
    }

    pub(super) fn parts_mut(&mut self) -> &mut [Vec<Coord>] {
        match self {
            Self::Missing(_) => &mut [],
            Self::Points(points) => std::slice::from_mut(points),
            Self::Lines(parts) | Self::Rings(parts) => parts,
        }
    }

    /// The rings of an area, closed and with only their valid points. Any other shape has none.
    pub fn rings(&self) -> Vec<Vec<Coord>> {
        let Self::Rings(rings) = self else { return Vec::new() };
        let closed = rings.iter().map(|ring| {
            let mut ring: LineString = ring.iter().copied().filter(|&point| is_on_earth(point)).collect();
            ring.close();
            ring.into_inner()
        });
        closed.collect()
    }

    /// The first point that is valid.
    pub fn first_point(&self) -> Option<Coord> {
        self.parts().iter().flatten().copied().find(|&point| is_on_earth(point))
    }

    /// Joins two members of a geometry collection. Clipping a road in a GIS can leave a collection
    /// of lines and stray points, so points give way to anything else.
    pub(super) fn merge(self, next: Self) -> Self {
        match (self, next) {
            (Self::Lines(a), Self::Lines(b)) => Self::Lines(joined(a, b)),
            (Self::Rings(a), Self::Rings(b)) => Self::Rings(joined(a, b)),
            (Self::Missing(_) | Self::Points(_), next) => next,
            (first, _) => first,
        }
    }
}

impl From<Geometry> for Shape {
    fn from(geometry: Geometry) -> Self {
        match geometry {
            Geometry::Point(point) => Self::Points(vec![point.into()]),
            Geometry::MultiPoint(points) => Self::Points(points.into_iter().map(Coord::from).collect()),
            Geometry::LineString(line) => Self::Lines(vec![line.into_inner()]),
            Geometry::MultiLineString(lines) => {
                Self::Lines(lines.into_iter().map(LineString::into_inner).collect())
            }
            Geometry::Polygon(polygon) => Self::Rings(rings_of(polygon).collect()),
            Geometry::MultiPolygon(polygons) => {
                Self::Rings(polygons.into_iter().flat_map(rings_of).collect())
            }
            Geometry::GeometryCollection(members) => {
                members.into_iter().map(Self::from).reduce(Self::merge).unwrap_or_else(Self::empty)
            }
            _ => Self::empty(),
        }
    }
}

fn joined(mut parts: Vec<Vec<Coord>>, more: Vec<Vec<Coord>>) -> Vec<Vec<Coord>> {
    parts.extend(more);
    parts
}

fn rings_of(polygon: Polygon) -> impl Iterator<Item = Vec<Coord>> {
    let (outer, inner) = polygon.into_inner();
    std::iter::once(outer).chain(inner).map(LineString::into_inner)
}
