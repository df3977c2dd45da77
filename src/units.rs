//! Physical quantities, each with its own type, and how reports print them.

use derive_more::{Add, AddAssign, Sub, Sum};
use serde::{Deserialize, Serialize, Serializer};
use std::ops::{Div, Mul};

pub const METRES_PER_MILE: f64 = 1609.344;
pub const METRES_PER_FOOT: f64 = 0.3048;
pub const KILOGRAMS_PER_POUND: f64 = 0.453_592_37;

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

/// The precision of data files.
pub fn to_thousandths(value: f64) -> f64 {
    (value * 1000.0).round() / 1000.0 + 0.0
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
    /// Metres per second.
    Speed
);

impl Money {
    /// In whole units, with a sign such as `$` before it and a code such as `CHF` after it.
    pub fn written(self, currency: &str) -> String {
        let digits = format!("{:.0}", self.0.abs());
        let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
        let (sign, amount) = (if self.0 <= -0.5 { "-" } else { "" }, groups.join(","));
        match currency.chars().any(char::is_alphabetic) {
            true => format!("{sign}{amount} {currency}"),
            false => format!("{sign}{currency}{amount}"),
        }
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

impl std::fmt::Display for Seconds {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let minutes = (self.0 / 60.0).round() as u64;
        match minutes {
            _ if self.0 < 59.5 => write!(out, "{:.0} s", self.0),
            0..60 => write!(out, "{minutes} min"),
            _ => write!(out, "{} h {:02} min", minutes / 60, minutes % 60),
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
    pub fn distance(self, length: Metres) -> String {
        let length = length.0 + 0.0;
        match self {
            Self::Metric if length > 0.0 && length < 100.0 => format!("{length:.0} m"),
            Self::Metric => format!("{:.1} km", length / 1000.0),
            Self::Us if length > 0.0 && length < 160.0 => format!("{:.0} ft", length / METRES_PER_FOOT),
            Self::Us => format!("{:.1} mi", length / METRES_PER_MILE),
        }
    }

    pub fn mass(self, mass: Kilograms) -> String {
        let (pounds, kilograms) = (mass.0 / KILOGRAMS_PER_POUND + 0.0, mass.0 + 0.0);
        match self {
            Self::Metric if kilograms < 1000.0 => format!("{kilograms:.0} kg"),
            Self::Metric => format!("{:.2} t", kilograms / 1000.0),
            Self::Us if pounds < 2000.0 => format!("{pounds:.0} lb"),
            Self::Us => format!("{:.2} ton", pounds / 2000.0),
        }
    }
}
