//! The whole-number units that the solver counts in. Sums of integers are exact, so a move's
//! predicted price equals the price that follows from making it.

use crate::graph::{PathWeight, Weight};
use crate::units::{Kilograms, Metres, Seconds};
use derive_more::{Add, AddAssign, Neg, Sub, SubAssign, Sum};

const GRAMS_PER_KILOGRAM: f64 = 1000.0;
pub const MILLIS_PER_SECOND: f64 = 1000.0;
pub const CENTIMETRES_PER_METRE: f64 = 100.0;
/// The length of service is counted in decimetres, so that a route's total fits 32 bits.
pub const DECIMETRES_PER_METRE: f64 = 10.0;

macro_rules! measure {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        #[derive(Add, AddAssign, Sub, SubAssign, Neg, Sum)]
        pub struct $name(pub i64);

        impl $name {
            pub const ZERO: Self = Self(0);
        }
    };
}

/// For the measures that rules set limits on.
macro_rules! limited {
    ($($name:ident),*) => {$(
        impl $name {
            /// How far this is above a limit, or zero if it is within it.
            #[inline]
            pub fn over(self, limit: Self) -> Self {
                (self - limit).max(Self::ZERO)
            }
        }
    )*};
}

measure!(
    /// What the objective counts: centimetres, milliseconds, or a benchmark's own unit.
    Cost
);
measure!(
    /// What a truck carries: grams, or a benchmark's own unit.
    Load
);
measure!(
    /// A duration, or a moment counted from the start of the shift.
    Millis
);
measure!(
    /// A distance.
    Centimetres
);

limited!(Load, Millis, Centimetres);

impl From<Weight> for Cost {
    #[inline]
    fn from(weight: Weight) -> Self {
        Self(weight.into())
    }
}

impl Load {
    /// More than any plan carries, and small enough to add up.
    pub const UNLIMITED: Self = Self(1 << 50);

    /// The search rounds loads up and limits down, so that what fits there also fits on the road.
    pub fn rounded_up(mass: Kilograms) -> Self {
        Self((mass.0 * GRAMS_PER_KILOGRAM).ceil() as i64)
    }

    pub fn rounded_down(mass: Kilograms) -> Self {
        Self((mass.0 * GRAMS_PER_KILOGRAM) as i64)
    }
}

impl Millis {
    /// Later than any plan ends, and small enough to add up.
    pub const NEVER: Self = Self(1 << 50);

    /// A limit on time, which is [`Millis::NEVER`] where none is set.
    pub fn limit(time: Option<Seconds>) -> Self {
        time.map_or(Self::NEVER, Self::from)
    }
}

impl From<Seconds> for Millis {
    fn from(time: Seconds) -> Self {
        Self((time.0 * MILLIS_PER_SECOND).round() as i64)
    }
}

impl Centimetres {
    /// Further than any truck drives, and small enough to add up.
    pub const UNLIMITED: Self = Self(1 << 50);

    /// A limit on distance, rounded down so that what keeps it here also keeps it on the road.
    pub fn limit(distance: Option<Metres>) -> Self {
        distance.map_or(Self::UNLIMITED, |distance| Self((distance.0 * CENTIMETRES_PER_METRE) as i64))
    }
}

/// What a stretch of driving costs, how far it goes and how long it takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Add, AddAssign, Sub, Sum)]
pub struct Travel {
    pub cost: Cost,
    pub distance: Centimetres,
    pub duration: Millis,
}

impl Travel {
    /// Imaginary driving of this duration, at a centimetre a millisecond (36 km/h).
    pub fn estimated(duration: Millis) -> Self {
        Self { cost: Cost(duration.0), distance: Centimetres(duration.0), duration }
    }
}

/// What the shortest paths of a problem measure.
///
/// A path carries its cost and one more measure, which keeps the distance tables small. The cost
/// is itself a distance or a duration, plus the penalties for turns, so it gives the remaining one.
/// A measure that is neither the cost's nor the second one is estimated at 36 km/h, and no rule
/// may rely on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Metric {
    #[default]
    CostOnly,
    WithDuration,
    WithDistance,
}

impl Metric {
    #[inline]
    pub fn travel(self, path: PathWeight) -> Travel {
        let cost = path.weight();
        let distance = if self == Self::WithDistance { path.secondary() } else { cost };
        let duration = if self == Self::WithDuration { path.secondary() } else { cost };
        Travel {
            cost: cost.into(),
            distance: Centimetres(distance.into()),
            duration: Millis(duration.into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_second_weight_of_a_path_goes_to_the_measure_that_the_metric_names() {
        let path = PathWeight::new(700, 90);
        let timed = Metric::WithDuration.travel(path);
        assert_eq!((timed.cost, timed.distance, timed.duration), (Cost(700), Centimetres(700), Millis(90)));
        let measured = Metric::WithDistance.travel(path);
        assert_eq!((measured.distance, measured.duration), (Centimetres(90), Millis(700)));
        assert_eq!(Metric::CostOnly.travel(path), Travel::estimated(Millis(700)));
    }
}
