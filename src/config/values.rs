//! The small values of a pipeline file, each read in every form that people write it.

use super::number::{self, NumberError};
use super::quantity::Quantity;
use super::serde_errors::to_serde;
use crate::error::Diagnostic;
use crate::network::Condition;
use crate::units::{Metres, Seconds};
use crate::{geometry, text};
use geo::Coord;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::marker::PhantomData;
use std::str::FromStr;
use toml::Value;

#[derive(Debug, thiserror::Error)]
enum ValueError {
    #[error("one value is needed here, and this is {toml_type}")]
    SeveralValues { toml_type: &'static str },
    #[error("`{written}` {cause}")]
    BadAmount { written: String, cause: NumberError },
    #[error("`{written}` is not a percentage")]
    NotAPercentage { written: String },
    #[error("`{written}` is neither a share nor a length")]
    NotAnAllowance { written: String },
    #[error("`{written}` is not a whole number from 1 to {most}")]
    NotACount { written: String, most: usize },
}

impl Diagnostic for ValueError {
    fn cure(&self) -> Option<String> {
        match self {
            Self::BadAmount { cause, .. } => cause.cure(),
            Self::NotAPercentage { .. } => Some("write it like \"10%\"".to_owned()),
            Self::NotAnAllowance { .. } => Some("write it like \"5%\" or \"20 km\"".to_owned()),
            Self::SeveralValues { .. } | Self::NotACount { .. } => None,
        }
    }
}

/// Trimmed text. A number or a boolean in its place stands for its own spelling.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Text(pub String);

fn spelling_of(value: Value) -> Result<String, ValueError> {
    match value {
        Value::String(text) => Ok(text.trim().to_owned()),
        Value::Array(_) | Value::Table(_) => Err(ValueError::SeveralValues { toml_type: value.type_str() }),
        other => Ok(other.to_string()),
    }
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        spelling_of(Value::deserialize(input)?).map(Self).map_err(to_serde)
    }
}

/// One text, or a list of them. A list of one is written back as that text.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Texts(pub Vec<String>);

impl Texts {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<'de> Deserialize<'de> for Texts {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let values = match Value::deserialize(input)? {
            Value::Array(values) => values,
            one => vec![one],
        };
        values.into_iter().map(spelling_of).collect::<Result<_, _>>().map(Self).map_err(to_serde)
    }
}

impl Serialize for Texts {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match &self.0[..] {
            [one] => one.serialize(out),
            several => several.serialize(out),
        }
    }
}

/// One name or several, always written back as a list.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(from = "Texts")]
pub struct Names(pub Vec<String>);

impl From<Texts> for Names {
    fn from(texts: Texts) -> Self {
        Self(texts.0)
    }
}

/// A plain number of zero or more, such as a price. A currency sign beside it is ignored.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Amount(pub f64);

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let Text(written) = Text::deserialize(input)?;
        let number = number::parse(written.trim_matches(['$', '€', '£']));
        number.map(Self).map_err(|cause| to_serde(ValueError::BadAmount { written, cause }))
    }
}

/// A percentage of zero or more: `"10%"` is `Percent(10.0)`.
#[derive(Clone, Copy, Debug)]
pub struct Percent(pub f64);

impl Percent {
    fn parse(written: &str) -> Option<Self> {
        let number = text::number(written.strip_suffix('%')?)?;
        (number >= 0.0).then_some(Self(number))
    }
}

impl<'de> Deserialize<'de> for Percent {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let Text(written) = Text::deserialize(input)?;
        Self::parse(&written).ok_or_else(|| to_serde(ValueError::NotAPercentage { written }))
    }
}

impl Serialize for Percent {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        format!("{}%", self.0).serialize(out)
    }
}

/// A share of all service, or a length of it.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub enum Allowance {
    Share(Percent),
    Length(Quantity<Metres>),
}

impl Allowance {
    fn parse(written: &str) -> Option<Self> {
        // Zero is the same in every unit, so it needs none.
        if written == "0" {
            return Some(Self::Share(Percent(0.0)));
        }
        Percent::parse(written).map(Self::Share).or_else(|| Quantity::parse(written).ok().map(Self::Length))
    }
}

impl<'de> Deserialize<'de> for Allowance {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let Text(written) = Text::deserialize(input)?;
        Self::parse(&written).ok_or_else(|| to_serde(ValueError::NotAnAllowance { written }))
    }
}

/// A whole number from 1 to `MOST`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Count<const MOST: usize>(pub usize);

impl<'de, const MOST: usize> Deserialize<'de> for Count<MOST> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let Text(written) = Text::deserialize(input)?;
        match text::number(&written) {
            Some(number) if number.fract() == 0.0 && (1.0..=MOST as f64).contains(&number) => {
                Ok(Self(number as usize))
            }
            _ => Err(to_serde(ValueError::NotACount { written, most: MOST })),
        }
    }
}

/// A longitude and a latitude in degrees, in that order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place(pub Coord);

/// `x` and `y` are the two numbers in the order in which they were written.
#[derive(Debug, thiserror::Error)]
pub enum PlaceError {
    #[error("`{written}` is not a longitude and a latitude")]
    NotTwoNumbers { written: String },
    #[error("{y} is no latitude")]
    Swapped { x: f64, y: f64 },
    #[error("{x}, {y} is not in degrees")]
    NotDegrees { x: f64, y: f64 },
}

impl Diagnostic for PlaceError {
    fn cure(&self) -> Option<String> {
        Some(match self {
            Self::NotTwoNumbers { .. } => {
                "write two numbers with decimal points, not commas, like -92.33, 38.95".to_owned()
            }
            Self::Swapped { x, y } => format!("longitude comes first: they look swapped, so write {y}, {x}"),
            Self::NotDegrees { .. } => "give longitude and latitude, whatever CRS the map is in".to_owned(),
        })
    }
}

impl FromStr for Place {
    type Err = PlaceError;

    fn from_str(written: &str) -> Result<Self, PlaceError> {
        // Where the numbers have decimal commas, a semicolon or a space parts them.
        let [x, y] = [',', ';', ' ']
            .into_iter()
            .find_map(|separator| two_numbers(written, separator))
            .ok_or_else(|| PlaceError::NotTwoNumbers { written: written.to_owned() })?;
        if geometry::is_on_earth(Coord { x, y }) {
            Ok(Self(Coord { x, y }))
        } else if geometry::is_on_earth(Coord { x: y, y: x }) {
            Err(PlaceError::Swapped { x, y })
        } else {
            Err(PlaceError::NotDegrees { x, y })
        }
    }
}

fn two_numbers(written: &str, separator: char) -> Option<[f64; 2]> {
    let parts = written.split(separator).map(|part| text::number(part.trim().trim_end_matches(',')));
    parts.collect::<Option<Vec<_>>>()?.try_into().ok()
}

impl<'de> Deserialize<'de> for Place {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let Texts(parts) = Texts::deserialize(input)?;
        parts.join("; ").parse().map_err(to_serde)
    }
}

impl Serialize for Place {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        [self.0.x, self.0.y].serialize(out)
    }
}

/// A time, or `None` for `"never"`.
#[derive(Clone, Debug, PartialEq)]
pub struct TimeOrNever(pub Option<Quantity<Seconds>>);

impl<'de> Deserialize<'de> for TimeOrNever {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let Text(written) = Text::deserialize(input)?;
        if text::same(&written, "never") {
            return Ok(Self(None));
        }
        Quantity::parse(&written).map(|time| Self(Some(time))).map_err(to_serde)
    }
}

impl Serialize for TimeOrNever {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match &self.0 {
            Some(time) => time.serialize(out),
            None => "never".serialize(out),
        }
    }
}

impl<'de> Deserialize<'de> for Condition {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let Text(written) = Text::deserialize(input)?;
        Self::parse(&written).map_err(to_serde)
    }
}

impl Serialize for Condition {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.text.serialize(out)
    }
}

/// A table, or as a shorthand just its main key's value: `oneway = "DIR"` for `oneway = { field = "DIR" }`.
///
/// The table's `From<Texts>` says what the shorthand stands for.
#[derive(Clone, Debug, Serialize)]
pub struct Short<T>(pub T);

impl<'de, T: Deserialize<'de> + From<Texts>> Deserialize<'de> for Short<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(ShorthandVisitor(PhantomData)).map(Self)
    }
}

struct ShorthandVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de> + From<Texts>> Visitor<'de> for ShorthandVisitor<T> {
    type Value = T;

    fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("a name in quotes, or a table in braces")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<T, E> {
        Ok(Texts(vec![name.trim().to_owned()]).into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, names: A) -> Result<T, A::Error> {
        Texts::deserialize(SeqAccessDeserializer::new(names)).map(T::from)
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<T, A::Error> {
        T::deserialize(MapAccessDeserializer::new(table))
    }
}
