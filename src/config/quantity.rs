//! Quantities as a pipeline writes them: `12 h`, `12h`, `12 Hours`, `1,5 t`, `3 h 40 min`.

use super::dimensions::{Dimension, KM_PER_HOUR, METRE, RangeError, SECOND, Unit};
use super::number::{self, NumberError};
use super::serde_errors::to_serde;
use super::values::Text;
use crate::error::{Diagnostic, suggestion};
use crate::text;
use crate::units::{Metres, Seconds, Speed};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// An amount, and its tidy spelling for pipeline.toml.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantity<T> {
    pub value: T,
    spelling: String,
}

#[derive(Debug, thiserror::Error)]
pub enum QuantityError {
    #[error("`{written}` does not start with a number")]
    NoNumber { written: String, example: &'static str },
    #[error("`{written}` {cause}")]
    BadNumber { written: String, cause: NumberError },
    #[error("`{written}` has no unit")]
    NoUnit { written: String, example: &'static str },
    #[error("`{unit}` is not a unit for this")]
    UnknownUnit { unit: String, known: Vec<&'static str> },
    #[error("`{written}` {cause}")]
    OutOfRange { written: String, cause: RangeError },
}

impl Diagnostic for QuantityError {
    fn cure(&self) -> Option<String> {
        match self {
            Self::NoNumber { example, .. } => Some(format!("write it like \"{example}\"")),
            Self::BadNumber { cause, .. } => cause.cure(),
            Self::NoUnit { example, .. } => Some(format!("write it in quotes, like \"{example}\"")),
            Self::UnknownUnit { unit, known } => Some(suggestion(unit, known)),
            Self::OutOfRange { .. } => None,
        }
    }
}

impl Quantity<Seconds> {
    pub fn seconds(number: f64) -> Self {
        Self::new(number, &SECOND)
    }
}

impl Quantity<Metres> {
    pub(super) fn metres(number: f64) -> Self {
        Self::new(number, &METRE)
    }
}

impl Quantity<Speed> {
    pub(super) fn km_per_hour(number: f64) -> Self {
        Self::new(number, &KM_PER_HOUR)
    }
}

impl<T: Dimension> Quantity<T> {
    fn new(number: f64, unit: &Unit<T>) -> Self {
        Self { value: (unit.amount)(number), spelling: format!("{number} {}", unit.symbol) }
    }

    pub fn parse(written: &str) -> Result<Self, QuantityError> {
        // If it is no sum either, the error of the commoner form is the more helpful.
        let quantity = Self::parse_single(written).or_else(|error| Self::parse_sum(written).ok_or(error))?;
        match quantity.value.check_range() {
            Ok(()) => Ok(quantity),
            Err(cause) => Err(QuantityError::OutOfRange { written: written.to_owned(), cause }),
        }
    }

    /// Parses one number and its unit.
    fn parse_single(written: &str) -> Result<Self, QuantityError> {
        let (digits, unit) = text::split_unit(written);
        let number = number::parse(digits).map_err(|cause| match cause {
            NumberError::Unreadable => {
                QuantityError::NoNumber { written: written.to_owned(), example: T::EXAMPLE }
            }
            cause => QuantityError::BadNumber { written: written.to_owned(), cause },
        })?;
        if unit.is_empty() {
            return Err(QuantityError::NoUnit { written: written.to_owned(), example: T::EXAMPLE });
        }
        match find_unit(unit) {
            Some(unit) => Ok(Self::new(number, unit)),
            None => Err(QuantityError::UnknownUnit {
                unit: unit.to_owned(),
                known: T::UNITS.iter().map(|unit| unit.symbol).collect(),
            }),
        }
    }

    /// Parses two parts, as in `3 h 40 min`. The second starts at the first digit after a letter.
    fn parse_sum(written: &str) -> Option<Self> {
        let unit_start = written.find(char::is_alphabetic)?;
        let second_start = unit_start + written[unit_start..].find(|c: char| c.is_ascii_digit())?;
        let first = Self::parse_single(&written[..second_start]).ok()?;
        let second = Self::parse_single(&written[second_start..]).ok()?;
        Some(Self {
            value: first.value.plus(second.value)?,
            spelling: format!("{} {}", first.spelling, second.spelling),
        })
    }
}

/// The unit that is spelled so in any letter case, or else the one that is loosely spelled so.
fn find_unit<T: Dimension>(written: &str) -> Option<&'static Unit<T>> {
    let find_by = |simplify: fn(&str) -> String| {
        let wanted = simplify(written);
        T::UNITS.iter().find(|unit| unit.spellings().any(|spelling| simplify(spelling) == wanted))
    };
    find_by(str::to_lowercase).or_else(|| find_by(loose_spelling))
}

/// A unit without its plurals, case, spaces and punctuation: `Lbs. per lane mile` is `lb/lanemile`.
fn loose_spelling(unit: &str) -> String {
    let is_filler = |c: char| c.is_whitespace() || "-_.‑–".contains(c);
    let unit = unit.to_lowercase().replace(" per ", "/").replace(is_filler, "");
    unit.split('/').map(singular).collect::<Vec<_>>().join("/")
}

/// The symbols `s` and `ms` are no plurals.
fn singular(word: &str) -> &str {
    if word.len() > 2 { word.strip_suffix('s').unwrap_or(word) } else { word }
}

impl<'de, T: Dimension> Deserialize<'de> for Quantity<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let Text(written) = Text::deserialize(input)?;
        Self::parse(&written).map_err(to_serde)
    }
}

impl<T> Serialize for Quantity<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&self.spelling)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::dimensions::Capacity;
    use crate::rules::Rate;

    #[test]
    fn spellings_of_one_amount_agree() {
        for written in ["12 h", "12h", "12 Hours", " 12,0 hrs.", "720 min", "11 h 60 min", "12\u{a0}H"] {
            assert_eq!(Quantity::<Seconds>::parse(written).unwrap().value, Seconds(43_200.0), "{written}");
        }
        for written in ["300 lb/lane-mi", "300 LBS / lane mile", "300 pounds per lane-mile"] {
            assert_eq!(Quantity::<Rate>::parse(written).unwrap().spelling, "300 lb/lane-mi", "{written}");
        }
        for (written, kilograms) in [
            ("1,5 t", 1500.0),
            ("9 000 kg", 9000.0),
            ("1,000.5 kg", 1000.5),
            ("0,125 t", 125.0),
            ("10 tons", 9071.8474),
        ] {
            let Capacity::Mass(mass) = Quantity::<Capacity>::parse(written).unwrap().value else {
                panic!("{written}")
            };
            assert!((mass.0 - kilograms).abs() < 1e-6, "{written}");
        }
    }

    #[test]
    fn doubtful_amounts_are_refused_with_the_cause() {
        for (written, cause) in [
            ("9,000 kg", "could mean 9000 or 9.000"),
            ("9", "no unit"),
            ("9 tonn", "did you mean `ton`"),
            ("-1 t", "below zero"),
            ("-1,000.5 kg", "below zero"),
            ("9,000,000,000 kg", "too large"),
            ("0 t", "more than nothing"),
            ("lots", "number"),
        ] {
            let message = Quantity::<Capacity>::parse(written).unwrap_err().on_one_line();
            assert!(message.contains(cause), "{written}: {message}");
        }
    }
}
