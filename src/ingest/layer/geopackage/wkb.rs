//! The geometry blobs of a GeoPackage, the curve types that ArcGIS exports included.

use crate::ingest::layer::Shape;
use crate::limits::NESTING;
use geo::Coord;
use geozero::GeomProcessor;
use geozero::error::{GeozeroError, Result};

pub(super) struct Decoded {
    pub shape: Shape,
    /// Whether it had circular arcs. Each became a line through its three points.
    pub has_arcs: bool,
}

/// Of a collection of several kinds, areas win over lines, and lines over points.
pub(super) fn decode(mut blob: &[u8]) -> Decoded {
    let mut collector = Collector::default();
    let shape = match geozero::wkb::process_gpkg_geom(&mut blob, &mut collector) {
        Err(cause) => Shape::unreadable(cause),
        Ok(()) if collector.is_area => Shape::Rings(collector.parts),
        Ok(()) if !collector.parts.is_empty() => Shape::Lines(collector.parts),
        Ok(()) if !collector.points.is_empty() => Shape::Points(collector.points),
        Ok(()) => Shape::empty(),
    };
    Decoded { shape, has_arcs: collector.has_arcs }
}

/// Gathers the coordinates as `geozero` walks through a geometry.
#[derive(Default)]
struct Collector {
    /// The lines or rings.
    parts: Vec<Vec<Coord>>,
    /// Whether the last part is a line that is still being read.
    in_line: bool,
    /// The points that belong to no line.
    points: Vec<Coord>,
    is_area: bool,
    has_arcs: bool,
    /// How many collections are open.
    depth: usize,
}

impl Collector {
    fn begin_line(&mut self) -> Result<()> {
        self.parts.push(Vec::new());
        self.in_line = true;
        Ok(())
    }

    fn end_line(&mut self) -> Result<()> {
        self.in_line = false;
        Ok(())
    }
}

impl GeomProcessor for Collector {
    fn xy(&mut self, x: f64, y: f64, _: usize) -> Result<()> {
        match self.parts.last_mut() {
            Some(line) if self.in_line => line.push(Coord { x, y }),
            _ => self.points.push(Coord { x, y }),
        }
        Ok(())
    }

    fn geometrycollection_begin(&mut self, _: usize, _: usize) -> Result<()> {
        self.depth += 1;
        if self.depth > NESTING {
            Err(GeozeroError::Geometry(format!("it is nested more than {NESTING} deep")))
        } else {
            Ok(())
        }
    }

    fn geometrycollection_end(&mut self, _: usize) -> Result<()> {
        self.depth = self.depth.saturating_sub(1);
        Ok(())
    }

    fn empty_point(&mut self, _: usize) -> Result<()> {
        Ok(())
    }

    fn linestring_begin(&mut self, _: bool, _: usize, _: usize) -> Result<()> {
        self.begin_line()
    }

    fn linestring_end(&mut self, _: bool, _: usize) -> Result<()> {
        self.end_line()
    }

    fn circularstring_begin(&mut self, _: usize, _: usize) -> Result<()> {
        self.has_arcs = true;
        self.begin_line()
    }

    fn circularstring_end(&mut self, _: usize) -> Result<()> {
        self.end_line()
    }

    fn polygon_begin(&mut self, _: bool, _: usize, _: usize) -> Result<()> {
        self.is_area = true;
        Ok(())
    }

    fn curvepolygon_begin(&mut self, _: usize, _: usize) -> Result<()> {
        self.is_area = true;
        Ok(())
    }

    /// Joins each piece of a compound curve to the one before it, unless that is already a closed ring.
    fn compoundcurve_end(&mut self, _: usize) -> Result<()> {
        self.parts.dedup_by(|next, previous| {
            let continues = previous.last() == next.first() && previous.first() != previous.last();
            if continues {
                previous.extend(next.iter().skip(1));
            }
            continues
        });
        Ok(())
    }
}
