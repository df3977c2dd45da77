//! Makes roads of a layer's features, with the meaning that [`Fields`] gives their attributes.

use super::lanes::{Count, Counts, Lanes};
use super::layer::{Feature, Layer, Shape};
use super::{
    Attributes, Closure, Doubt, Fields, LengthUnit, LevelField, OnewayField, Road, Roads, SizeLimits,
    TravelDirection, UnitField, measures,
};
use crate::findings::{Findings, Kind};
use crate::units::Metres;
use crate::{geometry, text};
use geo::Coord;

/// Gives a road for each part of each line. Any other feature is skipped, with a finding.
pub(super) fn roads(layer: Layer, fields: &Fields, findings: &mut Findings) -> Roads {
    let records = layer.features.len();
    let mut roads = Vec::with_capacity(records);
    for Feature { id, attributes, shape } in layer.features {
        let mut road = FieldReader { attributes: &attributes, doubts: Vec::new() }.road(id, fields);
        road.attributes = attributes;
        for points in usable_lines(shape, &road.source_id, findings) {
            roads.push(Road { points, ..road.clone() });
            // A feature's doubts are reported once, with its first part.
            road.doubts.clear();
        }
    }
    Roads { roads, fields: layer.fields, records, ..Roads::default() }
}

/// The lines of a shape, without the points that would spoil a bearing or a length.
fn usable_lines(shape: Shape, source_id: &str, findings: &mut Findings) -> Vec<Vec<Coord>> {
    let start = shape.first_point();
    let mut lines = match shape {
        Shape::Lines(lines) => lines,
        Shape::Missing(reason) => {
            findings.add(Kind::RecordSkipped, source_id, None, reason);
            return Vec::new();
        }
        Shape::Points(_) | Shape::Rings(_) => {
            findings.add(Kind::RecordSkipped, source_id, start, "its shape is not a line");
            return Vec::new();
        }
    };

    let given_points = count_points(&lines);
    for line in &mut lines {
        line.retain(|&point| geometry::is_on_earth(point));
    }
    let valid_points = count_points(&lines);
    for line in &mut lines {
        line.dedup();
    }
    lines.retain(|line| line.len() > 1);

    if lines.is_empty() {
        findings.add(Kind::RecordSkipped, source_id, start, "its line has no length");
    } else if valid_points < given_points {
        findings.add(Kind::GeometryRepaired, source_id, start, "points with no place on Earth were dropped");
    } else if count_points(&lines) < valid_points {
        findings.add(Kind::GeometryRepaired, source_id, start, "repeated points were dropped");
    }
    lines
}

fn count_points(lines: &[Vec<Coord>]) -> usize {
    lines.iter().map(Vec::len).sum()
}

/// Reads the fields of one feature, and notes each value that it does not understand.
struct FieldReader<'a> {
    attributes: &'a Attributes,
    doubts: Vec<Doubt>,
}

impl<'a> FieldReader<'a> {
    /// Everything about a road but its line and its attributes.
    fn road(mut self, record_id: String, fields: &Fields) -> Road {
        let mut road = Road {
            source_id: self.value(&fields.id).map_or(record_id, str::to_owned),
            name: self.value(&fields.name).map(str::to_owned),
            ..Road::default()
        };
        if let Some(oneway) = &fields.oneway {
            self.read_direction(oneway, &mut road);
        }
        self.read_lanes(fields, &mut road);
        if let Some(speed) = &fields.speed {
            road.speed_limit = self.measure(&speed.field, |value| measures::speed(value, speed.unit));
        }
        road.width = self.length(fields.width.as_ref());
        road.limits = SizeLimits {
            height: self.length(fields.max_height.as_ref()),
            weight: self.measure(&fields.max_weight, measures::weight),
        };
        let level = fields.level.as_ref().map_or(0, |field| self.level(field));
        road.levels =
            [&fields.from_level, &fields.to_level].map(|names| self.numbered_level(names).unwrap_or(level));
        Road { doubts: self.doubts, ..road }
    }

    fn value(&self, names: &[String]) -> Option<&'a str> {
        names.iter().find_map(|name| self.attributes.get(name))
    }

    /// `outcome` says what is done about the value.
    fn doubt(&mut self, names: &[String], value: &str, outcome: &str) {
        self.doubts.push(Doubt::not_understood(format!("{} is `{value}`: {outcome}", names.join("/"))));
    }

    fn measure<T>(&mut self, names: &[String], parse: impl Fn(&str) -> Option<T>) -> Option<T> {
        let value = self.value(names)?;
        // Zero is all that a dbf has to say that a measure is unknown.
        if text::number(value) == Some(0.0) || measures::names_no_number(value) {
            return None;
        }
        let measure = parse(value);
        if measure.is_none() {
            self.doubt(names, value, "it is ignored");
        }
        measure
    }

    fn length(&mut self, field: Option<&UnitField<LengthUnit>>) -> Option<Metres> {
        let UnitField { field, unit } = field?;
        self.measure(field, |value| measures::length(value, *unit))
    }

    fn read_direction(&mut self, oneway: &OnewayField, road: &mut Road) {
        let code = self.value(&oneway.field).unwrap_or_default();
        if is_among(code, &oneway.closed) {
            let reason = format!("{} is `{code}`", oneway.field.join("/"));
            road.closures.push(Closure { tag: None, reason });
        } else if is_among(code, &oneway.forward) {
            road.travel = TravelDirection::Forward;
        } else if is_among(code, &oneway.backward) {
            road.travel = TravelDirection::Backward;
        } else if !means_two_way(code, oneway) {
            let outcome = "no list under `oneway` has this code, so the road is taken as two-way";
            self.doubt(&oneway.field, code, outcome);
        }
    }

    fn read_lanes(&mut self, fields: &Fields, road: &mut Road) {
        let counts = Counts {
            total: self.lane_count(&fields.lanes, Count::parse_total),
            forward: self.lane_count(&fields.lanes_forward, Count::parse),
            backward: self.lane_count(&fields.lanes_backward, Count::parse),
            centre: None,
        };
        // With no one-way field, a direction with no lanes is how a layer says one-way.
        if fields.oneway.is_none() {
            match (counts.forward, counts.backward) {
                (Some(1..), Some(0)) => road.travel = TravelDirection::Forward,
                (Some(0), Some(1..)) => road.travel = TravelDirection::Backward,
                _ => {}
            }
        }
        let usual_total = if road.travel == TravelDirection::Both { 2 } else { 1 };
        let resolved = Lanes::resolve(counts, road.travel, usual_total);
        if resolved.is_contradictory {
            let message = "the lanes by direction add up to more than the total, and are used";
            self.doubts.push(Doubt::not_understood(message));
        }
        road.lanes = resolved.lanes;
    }

    fn lane_count(&mut self, names: &[String], parse: fn(&str) -> Option<Count>) -> Option<u8> {
        let value = self.value(names)?;
        let Some(count) = parse(value) else {
            self.doubt(names, value, "one lane each way is used");
            return None;
        };
        if !count.is_exact {
            self.doubt(names, value, &format!("it is read as {}", count.lanes));
        }
        Some(count.lanes)
    }

    fn level(&mut self, level: &LevelField) -> i32 {
        if level.above.is_empty() && level.below.is_empty() {
            return self.numbered_level(&level.field).unwrap_or(0);
        }
        let code = self.value(&level.field).unwrap_or_default();
        i32::from(is_among(code, &level.above)) - i32::from(is_among(code, &level.below))
    }

    fn numbered_level(&mut self, names: &[String]) -> Option<i32> {
        /// A number this far from zero is no level.
        const IMPLAUSIBLE: f64 = 1000.0;
        let value = self.value(names)?;
        let level = text::number(value).filter(|level| level.abs() < IMPLAUSIBLE);
        if level.is_none() {
            self.doubt(names, value, "ground level is used");
        }
        level.map(|level| level.round() as i32)
    }
}

/// A blank always means two-way. The usual codes do so unless the pipeline lists its own.
fn means_two_way(code: &str, oneway: &OnewayField) -> bool {
    code.is_empty()
        || is_among(code, &oneway.both)
        || (oneway.both.is_empty() && is_among(code, OnewayField::BOTH))
}

/// Whether a value is one of the codes, as text in any letter case or as a number: `1.0` matches `1`.
fn is_among<S: AsRef<str>>(value: &str, codes: &[S]) -> bool {
    let is_same_number =
        |code: &str| text::number(code).is_some_and(|code| text::number(value) == Some(code));
    codes.iter().map(AsRef::as_ref).any(|code| text::same(code.trim(), value) || is_same_number(code))
}
