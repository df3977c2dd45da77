//! Quantities as a pipeline writes them: `12 h`, `12h`, `12 Hours`, `1,5 t`.

use crate::error::suggestion;
use crate::rules::Rate;
use crate::text;
use crate::units::{
    KILOGRAMS_PER_POUND as POUND, Kilograms, METRES_PER_FOOT as FOOT, METRES_PER_MILE as MILE, Metres,
    Seconds, Speed,
};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A unit's spellings, the usual one first, and what a number of them amounts to.
type Unit<T> = (&'static str, fn(f64) -> T);

pub trait Dimension: Copy + 'static {
    const EXAMPLE: &str;
    const UNITS: &[Unit<Self>];

    /// What is wrong with this amount, if anything.
    fn objection(self) -> Option<&'static str> {
        None
    }

    /// The sum of two parts, as in `3 h 40 min`.
    fn plus(self, _: Self) -> Option<Self> {
        None
    }
}

impl Dimension for Seconds {
    const EXAMPLE: &str = "20 min";
    const UNITS: &[Unit<Self>] = &[
        ("s sec second", Seconds),
        ("min minute mn m", |n| Seconds(n * 60.0)),
        ("h hr hour", |n| Seconds(n * 3600.0)),
        ("ms millisecond", |n| Seconds(n / 1000.0)),
    ];

    fn objection(self) -> Option<&'static str> {
        (self.0 > 240.0 * 3600.0).then_some("is longer than ten days")
    }

    fn plus(self, other: Self) -> Option<Self> {
        Some(self + other)
    }
}

impl Dimension for Metres {
    const EXAMPLE: &str = "3.5 m";
    const UNITS: &[Unit<Self>] = &[
        ("m metre meter", Metres),
        ("km kilometre kilometer", |n| Metres(n * 1000.0)),
        ("cm centimetre centimeter", |n| Metres(n / 100.0)),
        ("ft foot feet", |n| Metres(n * FOOT)),
        ("in inch inches", |n| Metres(n * FOOT / 12.0)),
        ("mi mile", |n| Metres(n * MILE)),
    ];

    fn plus(self, other: Self) -> Option<Self> {
        Some(self + other)
    }
}

impl Dimension for Speed {
    const EXAMPLE: &str = "25 mph";
    const UNITS: &[Unit<Self>] = &[
        ("km/h kph kmh km/hr kmph kilometre/hour kilometer/hour", Speed::km_per_hour),
        ("mph mi/h mi/hr mile/hour", Speed::miles_per_hour),
        ("m/s", Speed),
    ];

    fn objection(self) -> Option<&'static str> {
        (!(Speed::km_per_hour(1.0)..=Speed::km_per_hour(140.0)).contains(&self))
            .then_some("is not between 1 and 140 km/h")
    }
}

impl Dimension for Kilograms {
    const EXAMPLE: &str = "18 t";
    const UNITS: &[Unit<Self>] = &[
        ("kg kilogram kilo", Kilograms),
        ("t tonne metricton", |n| Kilograms(n * 1000.0)),
        ("ton shortton", |n| Kilograms(n * 2000.0 * POUND)),
        ("lb pound", |n| Kilograms(n * POUND)),
    ];

    fn objection(self) -> Option<&'static str> {
        (self.0 <= 0.0).then_some("must be more than nothing")
    }
}

impl Dimension for Rate {
    const EXAMPLE: &str = "300 lb/lane-mi";
    const UNITS: &[Unit<Self>] = &[
        ("kg/lane-km kg/lane-kilometre kg/lane-kilometer kg/ln-km", |n| Rate::PerLane(Kilograms(n / 1000.0))),
        ("lb/lane-mi lb/lane-mile pound/lane-mile lb/ln-mi", |n| Rate::PerLane(Kilograms(n * POUND / MILE))),
        ("g/m2 g/m² g/sqm g/m^2 gram/m2", |n| Rate::PerArea(Kilograms(n / 1000.0))),
    ];

    fn objection(self) -> Option<&'static str> {
        let (Self::PerLane(mass) | Self::PerArea(mass)) = self;
        (mass.0 <= 0.0 || mass.0 > 100.0).then_some("is no amount that a truck could spread")
    }
}

/// What a truck holds: a mass, or the length of lane that it covers at the pipeline's rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Capacity {
    Mass(Kilograms),
    Lane(Metres),
}

impl Dimension for Capacity {
    const EXAMPLE: &str = "10 ton";
    const UNITS: &[Unit<Self>] = &[
        (Kilograms::UNITS[0].0, |n| Self::Mass(Kilograms::UNITS[0].1(n))),
        (Kilograms::UNITS[1].0, |n| Self::Mass(Kilograms::UNITS[1].1(n))),
        (Kilograms::UNITS[2].0, |n| Self::Mass(Kilograms::UNITS[2].1(n))),
        (Kilograms::UNITS[3].0, |n| Self::Mass(Kilograms::UNITS[3].1(n))),
        ("lane-km lane-kilometre lane-kilometer", |n| Self::Lane(Metres(n * 1000.0))),
        ("lane-mi lane-mile", |n| Self::Lane(Metres(n * MILE))),
    ];

    fn objection(self) -> Option<&'static str> {
        let (Self::Mass(Kilograms(amount)) | Self::Lane(Metres(amount))) = self;
        Kilograms(amount).objection()
    }
}

/// An amount, and its tidy spelling for pipeline.toml.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantity<T> {
    pub value: T,
    spelling: String,
}

impl<T: Dimension> Quantity<T> {
    /// A number of one of the dimension's units, given by its place in the list.
    pub fn of(number: f64, unit: usize) -> Self {
        let (names, amount) = T::UNITS[unit];
        Self { value: amount(number), spelling: format!("{number} {}", usual(names)) }
    }

    pub fn parse(written: &str) -> Result<Self, String> {
        let quantity = match Self::parse_part(written) {
            Ok(quantity) => quantity,
            Err(error) => Self::parse_sum(written).ok_or(error)?,
        };
        quantity.value.objection().map_or(Ok(quantity), |objection| Err(format!("`{written}` {objection}")))
    }

    fn parse_sum(written: &str) -> Option<Self> {
        let unit_at = written.find(char::is_alphabetic)?;
        let (first, rest) =
            written.split_at(unit_at + written[unit_at..].find(|c: char| c.is_ascii_digit())?);
        let (first, rest) = (Self::parse_part(first).ok()?, Self::parse_part(rest).ok()?);
        Some(Self {
            value: first.value.plus(rest.value)?,
            spelling: format!("{} {}", first.spelling, rest.spelling),
        })
    }

    fn parse_part(written: &str) -> Result<Self, String> {
        let (digits, unit) = text::split_unit(written);
        let number = number(&digits.replace(char::is_whitespace, "")).map_err(|why| match why {
            Some(why) => format!("`{written}` {why}"),
            None => format!("`{written}` does not start with a number\nwrite it like \"{}\"", T::EXAMPLE),
        })?;
        let spelled = |names: &str, plain: &dyn Fn(&str) -> String| {
            names.split(' ').any(|name| plain(name) == plain(unit))
        };
        let exact = T::UNITS.iter().position(|(names, _)| spelled(names, &str::to_lowercase));
        match exact.or_else(|| T::UNITS.iter().position(|(names, _)| spelled(names, &singular))) {
            _ if unit.is_empty() => {
                Err(format!("`{written}` has no unit\nwrite it in quotes, like \"{}\"", T::EXAMPLE))
            }
            Some(unit) => Ok(Self::of(number, unit)),
            None => Err(format!(
                "`{unit}` is not a unit for this\n{}",
                suggestion(unit, &T::UNITS.iter().map(|(names, _)| usual(names)).collect::<Vec<_>>())
            )),
        }
    }
}

fn usual(names: &str) -> &str {
    names.split(' ').next().unwrap_or(names)
}

/// A unit without its plurals, case, spaces and stops: `Lbs. per lane mile` is `lb/lanemile`.
fn singular(unit: &str) -> String {
    let unit = unit
        .to_lowercase()
        .replace(" per ", "/")
        .replace(|c: char| c.is_whitespace() || "-_.‑–".contains(c), "");
    let parts = unit
        .split('/')
        .map(|part| if part.len() > 2 { part.strip_suffix('s').unwrap_or(part) } else { part });
    parts.collect::<Vec<_>>().join("/")
}

/// A number of zero or more. The error says what is wrong, where it is a number at all.
pub fn number(digits: &str) -> Result<f64, Option<String>> {
    if let Some((whole, tail)) = digits.split_once(',')
        && tail.len() >= 3
        && !whole.starts_with('0')
        && whole.len() <= 3
    {
        let grouped = digits.replace(',', "");
        return match text::number(&grouped) {
            Some(number) if tail.contains([',', '.']) => Ok(number),
            Some(_) if tail.len() == 3 => {
                Err(Some(format!("could mean {grouped} or {whole}.{tail}\nwrite one of the two")))
            }
            _ => text::number(digits).ok_or(None),
        };
    }
    match text::number(digits).ok_or(None)? {
        number if number < 0.0 => Err(Some("is below zero".to_owned())),
        number if number > 1e9 => Err(Some("is too large".to_owned())),
        number => Ok(number),
    }
}

impl<'de, T: Dimension> Deserialize<'de> for Quantity<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Self::parse(&super::values::Text::deserialize(input)?.0).map_err(de::Error::custom)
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
            ("0 t", "more than nothing"),
            ("lots", "number"),
        ] {
            let message = Quantity::<Capacity>::parse(written).unwrap_err();
            assert!(message.contains(cause), "{written}: {message}");
        }
    }
}
