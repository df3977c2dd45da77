//! Physical quantities, each with its own type, and how reports print them.

use derive_more::{Add, AddAssign, Sub, Sum};
use serde::{Deserialize, Serialize, Serializer};
use std::ops::{Div, Mul};

pub const METRES_PER_MILE: f64 = 1609.344;
pub const METRES_PER_FOOT: f64 = 0.3048;
pub const KILOGRAMS_PER_POUND: f64 = 0.453_592_37;
pub const POUNDS_PER_SHORT_TON: f64 = 2000.0;

/// Defines a quantity that wraps an `f64` in SI units.
macro_rules! quantity {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Add, AddAssign, Sub, Sum, Deserialize)]
        pub struct $name(pub f64);

        impl Mul<f64> for $name {
            type Output = Self;

            fn mul(self, factor: f64) -> Self {
                Self(self.0 * factor)
            }
        }

        impl Measure for $name {
            fn from_si(value: f64) -> Self {
                Self(value)
            }

            fn si(self) -> f64 {
                self.0
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                out.serialize_f64(to_thousandths(self.0))
            }
        }
    };
}

/// Rounds to the precision of data files.
pub fn to_thousandths(value: f64) -> f64 {
    without_negative_zero((value * 1000.0).round() / 1000.0)
}

/// Turns -0.0, which would print with its sign, into 0.0. Every other value stays as it is.
pub fn without_negative_zero(value: f64) -> f64 {
    value + 0.0
}

/// A quantity held in SI units.
pub trait Measure: Copy {
    fn from_si(value: f64) -> Self;
    fn si(self) -> f64;

    fn larger(self, other: Self) -> Self {
        Self::from_si(self.si().max(other.si()))
    }

    fn smaller(self, other: Self) -> Self {
        Self::from_si(self.si().min(other.si()))
    }
}

quantity!(
    /// A length.
    Metres
);
quantity!(
    /// A time, or a moment counted from the start of the shift.
    Seconds
);
quantity!(
    /// A mass.
    Kilograms
);
quantity!(
    /// An amount in the pipeline's currency.
    Money
);
quantity!(
    /// A speed in metres per second.
    Speed
);

impl Money {
    /// Formats the amount in whole units, with a symbol such as `$` before it and a code such as `CHF` after it.
    pub fn written(self, currency: &str) -> String {
        let digits = format!("{:.0}", self.0.abs());
        let thousands: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
        let amount = thousands.join(",");
        // An amount that rounds to zero gets no minus sign.
        let sign = if self.0 <= -0.5 { "-" } else { "" };
        let is_code = currency.chars().any(char::is_alphabetic);
        if is_code { format!("{sign}{amount} {currency}") } else { format!("{sign}{currency}{amount}") }
    }
}

impl Speed {
    pub const fn km_per_hour(value: f64) -> Self {
        Self(value / 3.6)
    }

    pub const fn miles_per_hour(value: f64) -> Self {
        Self(value * METRES_PER_MILE / 3600.0)
    }
}

impl Div<Speed> for Metres {
    type Output = Seconds;

    fn div(self, speed: Speed) -> Seconds {
        Seconds(self.0 / speed.0)
    }
}

impl Mul<Seconds> for Speed {
    type Output = Metres;

    fn mul(self, time: Seconds) -> Metres {
        Metres(self.0 * time.0)
    }
}

/// Prints `45 s`, `12 min` or `2 h 05 min`.
impl std::fmt::Display for Seconds {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let minutes = (self.0 / 60.0).round() as u64;
        let rounds_to_under_a_minute = self.0 < 59.5;
        if rounds_to_under_a_minute {
            write!(out, "{:.0} s", self.0)
        } else if minutes < 60 {
            write!(out, "{minutes} min")
        } else {
            write!(out, "{} h {:02} min", minutes / 60, minutes % 60)
        }
    }
}

/// How reports print. Data files are always metric.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Units {
    #[default]
    Metric,
    Us,
}

impl Units {
    /// Formats a length in kilometres or miles. Less than a tenth of one is given in metres or feet.
    pub fn distance(self, length: Metres) -> String {
        let length = without_negative_zero(length.0);
        match self {
            Self::Metric if length > 0.0 && length < 100.0 => format!("{length:.0} m"),
            Self::Metric => format!("{:.1} km", length / 1000.0),
            Self::Us if length > 0.0 && length < 160.0 => format!("{:.0} ft", length / METRES_PER_FOOT),
            Self::Us => format!("{:.1} mi", length / METRES_PER_MILE),
        }
    }

    /// Formats a mass in tonnes or short tons. Less than one is given in kilograms or pounds.
    pub fn mass(self, mass: Kilograms) -> String {
        let kilograms = without_negative_zero(mass.0);
        let pounds = without_negative_zero(mass.0 / KILOGRAMS_PER_POUND);
        match self {
            Self::Metric if kilograms < 1000.0 => format!("{kilograms:.0} kg"),
            Self::Metric => format!("{:.2} t", kilograms / 1000.0),
            Self::Us if pounds < POUNDS_PER_SHORT_TON => format!("{pounds:.0} lb"),
            Self::Us => format!("{:.2} ton", pounds / POUNDS_PER_SHORT_TON),
        }
    }
}
