//! The small values of a pipeline file, read in each form that people write them.
//!
//! An error's first line says what is wrong, and a second line gives the cure.

use super::quantity::{self, Quantity};
use crate::network::Condition;
use crate::units::{Metres, Seconds};
use crate::{geometry, text};
use geo::Coord;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::marker::PhantomData;
use toml::Value;

/// Text, or a number or truth value that stands for its own spelling.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Text(pub String);

impl Text {
    fn of<E: de::Error>(value: Value) -> Result<Self, E> {
        match value {
            Value::String(text) => Ok(Self(text.trim().to_owned())),
            Value::Array(_) | Value::Table(_) => {
                Err(E::custom(format!("one value is needed here, and this is {}", value.type_str())))
            }
            other => Ok(Self(other.to_string())),
        }
    }
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Self::of(Value::deserialize(input)?)
    }
}

/// One text, or a list of them.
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
        values.into_iter().map(|value| Text::of(value).map(|text| text.0)).collect::<Result<_, _>>().map(Self)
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

/// A plain number of zero or more, such as a price.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Amount(pub f64);

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let Text(written) = Text::deserialize(input)?;
        let digits = written.trim_matches(['$', '€', '£']).replace(char::is_whitespace, "");
        quantity::number(&digits).map(Self).map_err(|why| {
            de::Error::custom(format!(
                "`{written}` {}",
                why.unwrap_or_else(|| "is not a number\nwrite it with no unit, like 2.5".to_owned())
            ))
        })
    }
}

/// A share, written as `"10%"`.
#[derive(Clone, Copy, Debug)]
pub struct Percent(pub f64);

impl<'de> Deserialize<'de> for Percent {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let Text(written) = Text::deserialize(input)?;
        let number = written.strip_suffix('%').and_then(text::number).filter(|&number| number >= 0.0);
        number.map(Self).ok_or_else(|| {
            de::Error::custom(format!("`{written}` is not a percentage\nwrite it like \"10%\""))
        })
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

impl<'de> Deserialize<'de> for Allowance {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let Text(written) = Text::deserialize(input)?;
        let share = Percent::deserialize(Value::String(if written == "0" {
            "0%".to_owned()
        } else {
            written.clone()
        }));
        share.map(Self::Share).or(Quantity::parse(&written).map(Self::Length)).map_err(|_| {
            de::Error::custom(format!(
                "`{written}` is neither a share nor a length\nwrite it like \"5%\" or \"20 km\""
            ))
        })
    }
}

/// A whole number from 1 to `MOST`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Count<const MOST: usize>(pub usize);

impl<'de, const MOST: usize> Deserialize<'de> for Count<MOST> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let Text(written) = Text::deserialize(input)?;
        let number = text::number(&written)
            .filter(|number| number.fract() == 0.0 && (1.0..=MOST as f64).contains(number));
        number
            .map(|number| Self(number as usize))
            .ok_or_else(|| de::Error::custom(format!("`{written}` is not a whole number from 1 to {MOST}")))
    }
}

/// Longitude, then latitude.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place(pub Coord);

impl std::str::FromStr for Place {
    type Err = String;

    fn from_str(written: &str) -> Result<Self, String> {
        // With a decimal comma, a semicolon or a space parts the two numbers.
        let parts = |separator: &str| {
            written
                .split(separator)
                .map(|part| text::number(part.trim().trim_end_matches(',')))
                .collect::<Option<Vec<_>>>()
        };
        match [",", ";", " "].into_iter().filter_map(parts).find(|numbers| numbers.len() == 2).as_deref() {
            Some(&[x, y]) if geometry::is_on_earth(Coord { x, y }) => Ok(Self(Coord { x, y })),
            Some(&[x, y]) if geometry::is_on_earth(Coord { x: y, y: x }) => Err(format!(
                "{y} is no latitude\nlongitude comes first: they look swapped, so write {y}, {x}"
            )),
            Some(&[x, y]) => Err(format!(
                "{x}, {y} is not in degrees\ngive longitude and latitude, whatever CRS the map is in"
            )),
            _ => Err(format!(
                "`{written}` is not a longitude and a latitude\nwrite two numbers with decimal points, not commas, like -92.33, 38.95"
            )),
        }
    }
}

impl<'de> Deserialize<'de> for Place {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Texts::deserialize(input)?.0.join("; ").parse().map_err(de::Error::custom)
    }
}

impl Serialize for Place {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        [self.0.x, self.0.y].serialize(out)
    }
}

/// A time, or `"never"`.
#[derive(Clone, Debug, PartialEq)]
pub struct TimeOrNever(pub Option<Quantity<Seconds>>);

impl<'de> Deserialize<'de> for TimeOrNever {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let Text(written) = Text::deserialize(input)?;
        (!text::same(&written, "never"))
            .then(|| Quantity::parse(&written))
            .transpose()
            .map(Self)
            .map_err(de::Error::custom)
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
        Self::parse(&Text::deserialize(input)?.0).map_err(de::Error::custom)
    }
}

impl Serialize for Condition {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.text.serialize(out)
    }
}

/// A table, or just its main key's value: `oneway = "DIR"` for `oneway = { field = "DIR" }`.
#[derive(Clone, Debug, Serialize)]
pub struct Short<T>(pub T);

impl<'de, T: Deserialize<'de> + From<Texts>> Deserialize<'de> for Short<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct Either<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de> + From<Texts>> Visitor<'de> for Either<T> {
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

        input.deserialize_any(Either(PhantomData)).map(Self)
    }
}
