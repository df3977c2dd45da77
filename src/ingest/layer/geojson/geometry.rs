//! A GeoJSON geometry, read straight into lists of points. Its `type` may come after its `coordinates`.

use super::lenient::{AsText, Lenient, Reader, Scalar, skip_value};
use crate::ingest::layer::Shape;
use crate::text;
use geo::{Coord, LineString};
use serde::de::{MapAccess, SeqAccess};

/// The members of an object that make it a geometry.
#[derive(Default)]
pub struct Geometry {
    /// Its `type`.
    pub kind: Option<String>,
    coordinates: Option<Coordinates>,
    /// The `geometries` of a collection, as one shape.
    members: Option<Shape>,
}

#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error("`{0}` is not a type of geometry")]
    UnknownType(String),
    #[error("it is a plain value, and not a GeoJSON object")]
    NotAnObject,
    #[error("it has no `type`")]
    NoType,
    #[error("its `coordinates` are not those of a {0}")]
    WrongCoordinates(String),
}

impl Geometry {
    /// Reads the value of the member `name`, or passes over it if a geometry has no such member.
    pub fn read_member<'de, A: MapAccess<'de>>(
        &mut self,
        name: &str,
        members: &mut A,
    ) -> Result<(), A::Error> {
        match name {
            "type" => self.kind = Some(members.next_value_seed(Lenient(AsText))?),
            "coordinates" => self.coordinates = Some(members.next_value_seed(Lenient(CoordinatesReader))?),
            "geometries" => self.members = members.next_value_seed(Lenient(GeometryReader))?,
            _ => skip_value(members)?,
        }
        Ok(())
    }

    pub fn has_content(&self) -> bool {
        self.coordinates.is_some() || self.members.is_some()
    }

    pub fn into_shape(self) -> Shape {
        let Some(kind) = self.kind.filter(|kind| !kind.is_empty()) else {
            return Shape::unreadable(Fault::NoType);
        };
        let coordinates = self.coordinates.unwrap_or_default();
        let shape = match kind.as_str() {
            "Point" => coordinates.position().map(|point| Shape::Points(vec![point])),
            "MultiPoint" => coordinates.positions().map(Shape::Points),
            "LineString" => coordinates.positions().map(|line| Shape::Lines(vec![line])),
            "MultiLineString" => coordinates.each(Coordinates::positions).map(Shape::Lines),
            "Polygon" => coordinates.rings().map(Shape::Rings),
            "MultiPolygon" => {
                let polygons = coordinates.each(Coordinates::rings);
                polygons.map(|polygons| Shape::Rings(polygons.into_iter().flatten().collect()))
            }
            "GeometryCollection" => Some(self.members.unwrap_or_else(Shape::empty)),
            _ => return Shape::unreadable(Fault::UnknownType(kind)),
        };
        shape.unwrap_or_else(|| Shape::unreadable(Fault::WrongCoordinates(kind)))
    }
}

/// Reads a geometry, or the list of those in a collection. `None` if there is none.
pub struct GeometryReader;

impl<'de> Reader<'de> for GeometryReader {
    type Value = Option<Shape>;

    fn scalar(self, value: Scalar) -> Option<Shape> {
        if let Scalar::Null = value { None } else { Some(Shape::unreadable(Fault::NotAnObject)) }
    }

    fn list<A: SeqAccess<'de>>(self, mut items: A) -> Result<Option<Shape>, A::Error> {
        let mut merged: Option<Shape> = None;
        let mut unreadable = None;
        while let Some(member) = items.next_element_seed(Lenient(Self))? {
            match member {
                // To keep only the other members would drop a road with no finding.
                Some(Shape::Missing(reason)) => unreadable = unreadable.or(Some(Shape::Missing(reason))),
                member => merged = merged.into_iter().chain(member).reduce(Shape::merge),
            }
        }
        Ok(unreadable.or(merged))
    }

    fn object<A: MapAccess<'de>>(self, mut members: A) -> Result<Option<Shape>, A::Error> {
        let mut geometry = Geometry::default();
        while let Some(name) = members.next_key::<String>()? {
            geometry.read_member(&name, &mut members)?;
        }
        Ok(Some(geometry.into_shape()))
    }
}

/// The value of `coordinates`, or any list within it.
#[derive(Default)]
enum Coordinates {
    #[default]
    Invalid,
    /// Some tools write it for a height or a measure that they do not know.
    Null,
    Number(f64),
    /// Any height or measure is dropped.
    Position(Coord),
    /// An empty list is one of these too.
    Positions(Vec<Coord>),
    Lists(Vec<Coordinates>),
}

impl Coordinates {
    fn position(self) -> Option<Coord> {
        if let Self::Position(point) = self { Some(point) } else { None }
    }

    fn positions(self) -> Option<Vec<Coord>> {
        if let Self::Positions(points) = self { Some(points) } else { None }
    }

    fn rings(self) -> Option<Vec<Vec<Coord>>> {
        self.each(|ring| {
            let mut ring = LineString(ring.positions()?);
            ring.close();
            Some(ring.into_inner())
        })
    }

    /// Converts each list within this one.
    fn each<T>(self, convert: impl Fn(Self) -> Option<T>) -> Option<Vec<T>> {
        match self {
            Self::Lists(lists) => lists.into_iter().map(convert).collect(),
            Self::Positions(points) if points.is_empty() => Some(Vec::new()),
            _ => None,
        }
    }

    /// This list with one more item. A list of one number is held as that number until the next comes.
    fn with(self, item: Self) -> Self {
        match (self, item) {
            (Self::Positions(points), Self::Number(x)) if points.is_empty() => Self::Number(x),
            (Self::Number(x), Self::Number(y)) => Self::Position(Coord { x, y }),
            (Self::Position(point), Self::Number(_) | Self::Null) => Self::Position(point),
            (Self::Positions(mut points), Self::Position(point)) => {
                points.push(point);
                Self::Positions(points)
            }
            (Self::Positions(points), list @ (Self::Positions(_) | Self::Lists(_))) if points.is_empty() => {
                Self::Lists(vec![list])
            }
            (Self::Lists(mut lists), list @ (Self::Positions(_) | Self::Lists(_))) => {
                // An empty part draws nothing, and would take ten times its room in the file.
                if !matches!(&list, Self::Positions(points) if points.is_empty()) {
                    lists.push(list);
                }
                Self::Lists(lists)
            }
            _ => Self::Invalid,
        }
    }
}

struct CoordinatesReader;

impl<'de> Reader<'de> for CoordinatesReader {
    type Value = Coordinates;

    fn scalar(self, value: Scalar) -> Coordinates {
        let number = match value {
            Scalar::Number(number) => number.as_f64(),
            // Scripts that build GeoJSON from a table often leave the numbers in quotes.
            Scalar::Text(quoted) => text::number(quoted),
            Scalar::Null => return Coordinates::Null,
            Scalar::Boolean(_) => None,
        };
        number.map_or(Coordinates::Invalid, Coordinates::Number)
    }

    fn list<A: SeqAccess<'de>>(self, mut items: A) -> Result<Coordinates, A::Error> {
        let mut list = Coordinates::Positions(Vec::new());
        while let Some(item) = items.next_element_seed(Lenient(Self))? {
            list = list.with(item);
        }
        Ok(match list {
            Coordinates::Number(_) => Coordinates::Invalid,
            Coordinates::Positions(mut points) => {
                points.shrink_to_fit();
                Coordinates::Positions(points)
            }
            list => list,
        })
    }
}
