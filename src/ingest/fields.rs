//! Which of a layer's fields mean what, as `[roads.fields]` in the pipeline describes it.

use super::{LengthUnit, SpeedUnit};

/// A field's name, or several where the files of a map differ. The first that has a value counts.
/// With no names, the map does not have the field.
pub type Names = Vec<String>;

/// The field that holds each property of a road.
#[derive(Clone, Debug, Default)]
pub struct Fields {
    pub id: Names,
    pub name: Names,
    pub oneway: Option<OnewayField>,
    /// The lanes of both directions together.
    pub lanes: Names,
    pub lanes_forward: Names,
    pub lanes_backward: Names,
    pub speed: Option<UnitField<SpeedUnit>>,
    pub width: Option<UnitField<LengthUnit>>,
    pub max_height: Option<UnitField<LengthUnit>>,
    pub max_weight: Names,
    pub level: Option<LevelField>,
    /// The levels at the first and the last point. Where they have a value, they override `level`.
    pub from_level: Names,
    pub to_level: Names,
}

/// The field that says in which directions a road is driven, and its codes for each meaning.
/// An empty code stands for a blank cell.
#[derive(Clone, Debug, Default)]
pub struct OnewayField {
    pub field: Names,
    pub forward: Vec<String>,
    pub backward: Vec<String>,
    pub both: Vec<String>,
    pub closed: Vec<String>,
}

/// A field that holds a measure, and the unit of the values that name none.
#[derive(Clone, Debug)]
pub struct UnitField<U> {
    pub field: Names,
    pub unit: U,
}

/// A field whose codes mark bridges (`above`) and tunnels (`below`). With no codes, it holds the level as a number.
#[derive(Clone, Debug, Default)]
pub struct LevelField {
    pub field: Names,
    pub above: Vec<String>,
    pub below: Vec<String>,
}

impl Fields {
    /// The field names that are given for each property.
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
        let oneway = self.oneway.iter().map(|oneway| &oneway.field);
        let level = self.level.iter().map(|level| &level.field);
        let speed = self.speed.iter().map(|speed| &speed.field);
        plain.into_iter().chain(lengths).chain(oneway).chain(level).chain(speed)
    }
}

/// The usual codes, which mean the same in every map that is known to use them.
impl OnewayField {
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
