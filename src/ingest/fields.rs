//! Gives a layer's fields their meaning, as `[roads.fields]` describes it.

use super::lanes::{self, Counts, Lanes};
use super::layer::{Feature, Layer, Shape};
use super::measures::{self, LengthUnit, SpeedUnit};
use super::{Attributes, Closure, Road, Roads, SizeLimits, TravelDirection};
use crate::findings::{Findings, Kind};
use crate::{geometry, text};
use geo::Coord;

/// A field's name, or several where layers differ. The first that has a value counts.
pub type Names = Vec<String>;

#[derive(Clone, Debug, Default)]
pub struct Fields {
    pub id: Names,
    pub name: Names,
    pub oneway: Option<OnewayField>,
    pub lanes: Names,
    pub lanes_forward: Names,
    pub lanes_backward: Names,
    pub speed: Option<UnitField<SpeedUnit>>,
    pub width: Option<UnitField<LengthUnit>>,
    pub max_height: Option<UnitField<LengthUnit>>,
    pub max_weight: Names,
    pub level: Option<LevelField>,
    pub from_level: Names,
    pub to_level: Names,
}

#[derive(Clone, Debug, Default)]
pub struct OnewayField {
    pub field: Names,
    /// The codes for each meaning. An empty code stands for a blank.
    pub forward: Vec<String>,
    pub backward: Vec<String>,
    pub both: Vec<String>,
    pub closed: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct UnitField<U> {
    pub field: Names,
    pub unit: U,
}

/// A numbered level, or a field whose codes mark bridges and tunnels.
#[derive(Clone, Debug, Default)]
pub struct LevelField {
    pub field: Names,
    pub above: Vec<String>,
    pub below: Vec<String>,
}

impl Fields {
    /// The names given for each key.
    pub fn in_use(&self) -> impl Iterator<Item = &Names> {
        let plain = [
            &self.id,
            &self.name,
            &self.lanes,
            &self.lanes_forward,
            &self.lanes_backward,
            &self.max_weight,
            &self.from_level,
            &self.to_level,
        ];
        let lengths = self.width.iter().chain(&self.max_height).map(|length| &length.field);
        let coded =
            self.oneway.iter().map(|oneway| &oneway.field).chain(self.level.iter().map(|level| &level.field));
        plain.into_iter().chain(lengths).chain(coded).chain(self.speed.iter().map(|speed| &speed.field))
    }
}

impl OnewayField {
    /// Codes that mean the same in every source seen.
    pub const FORWARD: &[&str] = &[
        "FT",
        "F",
        "Y",
        "YES",
        "TRUE",
        "1",
        "FORWARD",
        "WITH",
        "POSITIVE",
        "FROM-TO",
        "ONE WAY",
        "ONE-WAY",
        "ONEWAY",
        "SAME DIRECTION",
    ];
    pub const BACKWARD: &[&str] =
        &["TF", "T", "-1", "BACKWARD", "REVERSE", "AGAINST", "NEGATIVE", "TO-FROM", "OPPOSITE DIRECTION"];
    pub const BOTH: &[&str] = &[
        "",
        "B",
        "BOTH",
        "N",
        "NO",
        "FALSE",
        "0",
        "2",
        "TW",
        "TWO WAY",
        "TWO-WAY",
        "TWOWAY",
        "BOTH DIRECTIONS",
        "NONE",
    ];
}

fn is_among<S: AsRef<str>>(value: &str, codes: &[S]) -> bool {
    let same_number = |code: &str| text::number(code).is_some_and(|code| text::number(value) == Some(code));
    codes.iter().map(AsRef::as_ref).any(|code| text::same(code.trim(), value) || same_number(code))
}

pub fn interpret(layer: Layer, fields: &Fields, findings: &mut Findings) -> Roads {
    let mut roads = Vec::new();
    let records = layer.features.len();
    for Feature { id, attributes, shape } in layer.features {
        let mut road = Reader { attributes: &attributes, doubts: Vec::new() }.road(id, fields);
        road.attributes = attributes;
        let mut parts = match shape {
            Shape::Lines(parts) => parts,
            Shape::Missing(why) => {
                findings.add(Kind::RecordSkipped, &road.source_id, None, why);
                continue;
            }
            other => {
                findings.add(
                    Kind::RecordSkipped,
                    &road.source_id,
                    other.first_point(),
                    "its shape is not a line",
                );
                continue;
            }
        };
        let start = parts.iter().flatten().copied().find(|&point| geometry::is_on_earth(point));
        let flaw = clean(&mut parts);
        match flaw {
            _ if parts.is_empty() => {
                findings.add(Kind::RecordSkipped, &road.source_id, start, "its line has no length")
            }
            Some(flaw) => findings.add(Kind::GeometryRepaired, &road.source_id, start, flaw),
            None => {}
        }
        for points in parts {
            roads.push(Road { points, ..road.clone() });
            road.doubts.clear();
        }
    }
    Roads { roads, fields: layer.fields, records, ..Roads::default() }
}

/// Drops what would spoil a heading or a length, and says what that was.
fn clean(parts: &mut Vec<Vec<Coord>>) -> Option<&'static str> {
    let points = |parts: &[Vec<Coord>]| parts.iter().map(Vec::len).sum::<usize>();
    let given = points(parts);
    parts.iter_mut().for_each(|part| part.retain(|&point| geometry::is_on_earth(point)));
    let placed = points(parts);
    parts.iter_mut().for_each(Vec::dedup);
    parts.retain(|part| part.len() > 1);
    if placed < given {
        Some("points with no place on Earth were dropped")
    } else {
        (points(parts) < placed).then_some("repeated points were dropped")
    }
}

struct Reader<'a> {
    attributes: &'a Attributes,
    doubts: Vec<(Kind, String)>,
}

impl<'a> Reader<'a> {
    fn road(mut self, record_id: String, fields: &Fields) -> Road {
        let mut road = Road {
            source_id: self.value(&fields.id).map_or(record_id, str::to_owned),
            name: self.value(&fields.name).map(str::to_owned),
            ..Road::default()
        };
        if let Some(oneway) = &fields.oneway {
            self.direction(oneway, &mut road);
        }
        self.lanes(fields, &mut road);
        road.speed_limit =
            fields.speed.as_ref().and_then(|f| self.measure(&f.field, |v| measures::speed(v, f.unit)));
        let mut length = |f: &UnitField<LengthUnit>| self.measure(&f.field, |v| measures::length(v, f.unit));
        road.width = fields.width.as_ref().and_then(&mut length);
        let height = fields.max_height.as_ref().and_then(length);
        road.limits = SizeLimits { height, weight: self.measure(&fields.max_weight, measures::weight) };
        let level = fields.level.as_ref().map_or(0, |level| self.level(level));
        road.levels = [&fields.from_level, &fields.to_level]
            .map(|end| self.read(end, whole_number, "ground level is used").unwrap_or(level));
        Road { doubts: self.doubts, ..road }
    }

    fn value(&self, names: &[String]) -> Option<&'a str> {
        names.iter().find_map(|name| self.attributes.get(name))
    }

    fn doubt(&mut self, names: &[String], value: &str, outcome: &str) {
        self.doubts.push((Kind::ValueNotUnderstood, format!("{} is `{value}`: {outcome}", names.join("/"))));
    }

    fn read<T>(&mut self, names: &[String], parse: impl Fn(&str) -> Option<T>, otherwise: &str) -> Option<T> {
        let value = self.value(names)?;
        let parsed = parse(value);
        if parsed.is_none() {
            self.doubt(names, value, otherwise);
        }
        parsed
    }

    /// A dbf has no other way than zero to say that a measure is unknown.
    fn measure<T>(&mut self, names: &[String], parse: impl Fn(&str) -> Option<T>) -> Option<T> {
        self.value(names)
            .filter(|&value| text::number(value) != Some(0.0) && !measures::is_wordless_limit(value))?;
        self.read(names, parse, "it is ignored")
    }

    fn direction(&mut self, oneway: &OnewayField, road: &mut Road) {
        let code = self.value(&oneway.field).unwrap_or_default();
        if is_among(code, &oneway.closed) {
            road.closures
                .push(Closure { tag: None, reason: format!("{} is `{code}`", oneway.field.join("/")) });
        } else if is_among(code, &oneway.forward) {
            road.travel = TravelDirection::Forward;
        } else if is_among(code, &oneway.backward) {
            road.travel = TravelDirection::Backward;
        } else if !(code.is_empty()
            || is_among(code, &oneway.both)
            || (oneway.both.is_empty() && is_among(code, OnewayField::BOTH)))
        {
            self.doubt(
                &oneway.field,
                code,
                "no list under `oneway` has this code, so the road is taken as two-way",
            );
        }
    }

    fn lanes(&mut self, fields: &Fields, road: &mut Road) {
        let mut count = |names: &[String], least: u8| {
            let value = self.value(names)?;
            let (count, plain) = lanes::count(value);
            match count.filter(|&count| count >= least) {
                None => self.doubt(names, value, "one lane each way is used"),
                Some(count) if !plain => self.doubt(names, value, &format!("it is read as {count}")),
                Some(_) => {}
            }
            count
        };
        let (total, forward, backward) =
            (count(&fields.lanes, 1), count(&fields.lanes_forward, 0), count(&fields.lanes_backward, 0));
        // With no one-way field, a direction with no lanes is how a layer says one-way.
        match (&fields.oneway, forward, backward) {
            (None, Some(1..), Some(0)) => road.travel = TravelDirection::Forward,
            (None, Some(0), Some(1..)) => road.travel = TravelDirection::Backward,
            _ => {}
        }
        let usual = if road.travel == TravelDirection::Both { 2 } else { 1 };
        let (lanes, contradictory) =
            Lanes::resolve(Counts { total, forward, backward, centre: None }, road.travel, usual);
        if contradictory {
            self.doubts.push((
                Kind::ValueNotUnderstood,
                "the lanes by direction add up to more than the total, and are used".into(),
            ));
        }
        road.lanes = lanes;
    }

    fn level(&mut self, level: &LevelField) -> i32 {
        if level.above.is_empty() && level.below.is_empty() {
            return self.read(&level.field, whole_number, "ground level is used").unwrap_or(0);
        }
        let code = self.value(&level.field).unwrap_or_default();
        i32::from(is_among(code, &level.above)) - i32::from(is_among(code, &level.below))
    }
}

fn whole_number(value: &str) -> Option<i32> {
    text::number(value).filter(|number| number.abs() < 1000.0).map(|number| number.round() as i32)
}
