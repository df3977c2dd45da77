//! What a pipeline's quantities measure: for each dimension, its units and the amounts that make sense.

use crate::rules::Rate;
use crate::units::{
    KILOGRAMS_PER_POUND, Kilograms, METRES_PER_FOOT, METRES_PER_MILE, Metres, Seconds, Speed,
};

pub const LONGEST_TIME: Seconds = Seconds(240.0 * 3600.0);
const LOWEST_KM_PER_HOUR: f64 = 1.0;
const HIGHEST_KM_PER_HOUR: f64 = 140.0;
/// On one metre of lane, or on one square metre.
const HIGHEST_RATE: Kilograms = Kilograms(100.0);

/// Something that a pipeline gives as a number and a unit.
pub trait Dimension: Copy + 'static {
    /// For messages and for the schema.
    const EXAMPLE: &str;
    const UNITS: &[Unit<Self>];

    /// Refuses an amount that can only be a mistake.
    fn check_range(self) -> Result<(), RangeError> {
        Ok(())
    }

    /// The sum of two parts, as in `3 h 40 min`. `None` if nobody writes the dimension so.
    fn plus(self, _: Self) -> Option<Self> {
        None
    }
}

pub struct Unit<T> {
    /// The usual spelling, which is the one that is written back.
    pub symbol: &'static str,
    pub aliases: &'static [&'static str],
    /// What a number of this unit amounts to.
    pub amount: fn(f64) -> T,
}

impl<T> Unit<T> {
    const fn new(symbol: &'static str, aliases: &'static [&'static str], amount: fn(f64) -> T) -> Self {
        Self { symbol, aliases, amount }
    }

    pub fn spellings(&self) -> impl Iterator<Item = &'static str> {
        std::iter::once(self.symbol).chain(self.aliases.iter().copied())
    }
}

/// Each message reads on from the quoted value, as in "`300 h` is longer than ten days".
#[derive(Debug, thiserror::Error)]
pub enum RangeError {
    #[error("is longer than ten days")]
    TooLong,
    #[error("is not between {LOWEST_KM_PER_HOUR} and {HIGHEST_KM_PER_HOUR} km/h")]
    ImplausibleSpeed,
    #[error("must be more than nothing")]
    NotPositive,
    #[error("is no amount that a truck could spread")]
    ImplausibleRate,
}

pub const SECOND: Unit<Seconds> = Unit::new("s", &["sec", "second"], Seconds);

impl Dimension for Seconds {
    const EXAMPLE: &str = "20 min";
    const UNITS: &[Unit<Self>] = &[
        SECOND,
        Unit::new("min", &["minute", "mn", "m"], |n| Seconds(n * 60.0)),
        Unit::new("h", &["hr", "hour"], |n| Seconds(n * 3600.0)),
        Unit::new("ms", &["millisecond"], |n| Seconds(n / 1000.0)),
    ];

    fn check_range(self) -> Result<(), RangeError> {
        if self > LONGEST_TIME { Err(RangeError::TooLong) } else { Ok(()) }
    }

    fn plus(self, other: Self) -> Option<Self> {
        Some(self + other)
    }
}

pub const METRE: Unit<Metres> = Unit::new("m", &["metre", "meter"], Metres);

impl Dimension for Metres {
    const EXAMPLE: &str = "3.5 m";
    const UNITS: &[Unit<Self>] = &[
        METRE,
        Unit::new("km", &["kilometre", "kilometer"], |n| Metres(n * 1000.0)),
        Unit::new("cm", &["centimetre", "centimeter"], |n| Metres(n / 100.0)),
        Unit::new("ft", &["foot", "feet"], |n| Metres(n * METRES_PER_FOOT)),
        Unit::new("in", &["inch", "inches"], |n| Metres(n * METRES_PER_FOOT / 12.0)),
        Unit::new("mi", &["mile"], |n| Metres(n * METRES_PER_MILE)),
    ];

    fn plus(self, other: Self) -> Option<Self> {
        Some(self + other)
    }
}

pub const KM_PER_HOUR: Unit<Speed> = Unit::new(
    "km/h",
    &["kph", "kmh", "km/hr", "kmph", "kilometre/hour", "kilometer/hour"],
    Speed::km_per_hour,
);

impl Dimension for Speed {
    const EXAMPLE: &str = "25 mph";
    const UNITS: &[Unit<Self>] = &[
        KM_PER_HOUR,
        Unit::new("mph", &["mi/h", "mi/hr", "mile/hour"], Speed::miles_per_hour),
        Unit::new("m/s", &[], Speed),
    ];

    fn check_range(self) -> Result<(), RangeError> {
        let plausible = Speed::km_per_hour(LOWEST_KM_PER_HOUR)..=Speed::km_per_hour(HIGHEST_KM_PER_HOUR);
        if plausible.contains(&self) { Ok(()) } else { Err(RangeError::ImplausibleSpeed) }
    }
}

const KILOGRAM: Unit<Kilograms> = Unit::new("kg", &["kilogram", "kilo"], Kilograms);
const TONNE: Unit<Kilograms> = Unit::new("t", &["tonne", "metricton"], |n| Kilograms(n * 1000.0));
const SHORT_TON: Unit<Kilograms> =
    Unit::new("ton", &["shortton"], |n| Kilograms(n * 2000.0 * KILOGRAMS_PER_POUND));
const POUND: Unit<Kilograms> = Unit::new("lb", &["pound"], |n| Kilograms(n * KILOGRAMS_PER_POUND));

impl Dimension for Kilograms {
    const EXAMPLE: &str = "18 t";
    const UNITS: &[Unit<Self>] = &[KILOGRAM, TONNE, SHORT_TON, POUND];

    fn check_range(self) -> Result<(), RangeError> {
        check_positive(self.0)
    }
}

impl Dimension for Rate {
    const EXAMPLE: &str = "300 lb/lane-mi";
    const UNITS: &[Unit<Self>] = &[
        Unit::new("kg/lane-km", &["kg/lane-kilometre", "kg/lane-kilometer", "kg/ln-km"], |n| {
            Rate::PerLane(Kilograms(n / 1000.0))
        }),
        Unit::new("lb/lane-mi", &["lb/lane-mile", "pound/lane-mile", "lb/ln-mi"], |n| {
            Rate::PerLane(Kilograms(n * KILOGRAMS_PER_POUND / METRES_PER_MILE))
        }),
        Unit::new("g/m2", &["g/m²", "g/sqm", "g/m^2", "gram/m2"], |n| Rate::PerArea(Kilograms(n / 1000.0))),
    ];

    fn check_range(self) -> Result<(), RangeError> {
        let (Self::PerLane(mass) | Self::PerArea(mass)) = self;
        if mass.0 <= 0.0 || mass > HIGHEST_RATE { Err(RangeError::ImplausibleRate) } else { Ok(()) }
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
        Unit::new(KILOGRAM.symbol, KILOGRAM.aliases, |n| Self::Mass((KILOGRAM.amount)(n))),
        Unit::new(TONNE.symbol, TONNE.aliases, |n| Self::Mass((TONNE.amount)(n))),
        Unit::new(SHORT_TON.symbol, SHORT_TON.aliases, |n| Self::Mass((SHORT_TON.amount)(n))),
        Unit::new(POUND.symbol, POUND.aliases, |n| Self::Mass((POUND.amount)(n))),
        Unit::new("lane-km", &["lane-kilometre", "lane-kilometer"], |n| Self::Lane(Metres(n * 1000.0))),
        Unit::new("lane-mi", &["lane-mile"], |n| Self::Lane(Metres(n * METRES_PER_MILE))),
    ];

    fn check_range(self) -> Result<(), RangeError> {
        let (Self::Mass(Kilograms(amount)) | Self::Lane(Metres(amount))) = self;
        check_positive(amount)
    }
}

fn check_positive(amount: f64) -> Result<(), RangeError> {
    if amount <= 0.0 { Err(RangeError::NotPositive) } else { Ok(()) }
}
