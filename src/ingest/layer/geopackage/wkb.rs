//! The geometry blobs of a GeoPackage, the curve types that ArcGIS exports included.

use crate::ingest::layer::Shape;
use crate::limits::NESTING;
use geo::Coord;
use geozero::GeomProcessor;
use geozero::error::{GeozeroError, Result};

#[derive(Default)]
struct Collector {
    parts: Vec<Vec<Coord>>,
    /// Whether the last part is a line that is still being read.
    in_line: bool,
    points: Vec<Coord>,
    is_area: bool,
    has_arcs: bool,
    /// How many collections are open.
    depth: usize,
}

impl Collector {
    fn begin(&mut self) -> Result<()> {
        self.parts.push(Vec::new());
        self.in_line = true;
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        self.in_line = false;
        Ok(())
    }
}

impl GeomProcessor for Collector {
    fn xy(&mut self, x: f64, y: f64, _: usize) -> Result<()> {
        self.parts.last_mut().filter(|_| self.in_line).unwrap_or(&mut self.points).push(Coord { x, y });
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
        self.begin()
    }

    fn linestring_end(&mut self, _: bool, _: usize) -> Result<()> {
        self.end()
    }

    fn circularstring_begin(&mut self, _: usize, _: usize) -> Result<()> {
        self.has_arcs = true;
        self.begin()
    }

    fn circularstring_end(&mut self, _: usize) -> Result<()> {
        self.end()
    }

    fn polygon_begin(&mut self, _: bool, _: usize, _: usize) -> Result<()> {
        self.is_area = true;
        Ok(())
    }

    fn curvepolygon_begin(&mut self, _: usize, _: usize) -> Result<()> {
        self.is_area = true;
        Ok(())
    }

    fn compoundcurve_end(&mut self, _: usize) -> Result<()> {
        self.parts.dedup_by(|next, before| {
            let continues = before.last() == next.first() && before.first() != before.last();
            if continues {
                before.extend(next.iter().skip(1));
            }
            continues
        });
        Ok(())
    }
}

/// The shape, and whether it had circular arcs. Those become lines through their three points.
pub fn read(mut blob: &[u8]) -> (Shape, bool) {
    let mut found = Collector::default();
    let shape = match geozero::wkb::process_gpkg_geom(&mut blob, &mut found) {
        Err(cause) => Shape::Missing(format!("its geometry cannot be read: {cause}")),
        Ok(()) if found.is_area => Shape::Rings(found.parts),
        Ok(()) if !found.parts.is_empty() => Shape::Lines(found.parts),
        Ok(()) if !found.points.is_empty() => Shape::Points(found.points),
        Ok(()) => Shape::empty(),
    };
    (shape, found.has_arcs)
}
