//! How many lanes run in each direction, from whatever counts a map gives.

use super::TravelDirection;
use crate::text;

/// No carriageway has more lanes, so a larger number is a mistake.
const MAX_LANES: f64 = 16.0;

/// The lanes in each direction. A two-way road of one lane has half a lane in each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lanes {
    pub forward: f64,
    pub backward: f64,
}

impl Default for Lanes {
    fn default() -> Self {
        Self { forward: 1.0, backward: 1.0 }
    }
}

/// The number of lanes that one tag or field gives.
#[derive(Clone, Copy, Debug)]
pub(super) struct Count {
    pub lanes: u8,
    /// Whether the value was one whole number, so that nothing had to be guessed.
    pub is_exact: bool,
}

impl Count {
    /// Of a list such as `2;3` it takes the largest, and of a fraction the whole lanes.
    pub fn parse(value: &str) -> Option<Self> {
        let numbers: Vec<_> = value.split([';', '|']).map(text::number).collect();
        let largest = numbers.iter().flatten().copied().reduce(f64::max)?;
        let is_exact = numbers.len() == 1 && largest.fract() == 0.0;
        (0.0..=MAX_LANES).contains(&largest).then_some(Self { lanes: largest as u8, is_exact })
    }

    /// Parses the lanes of a whole road, which cannot be zero.
    pub fn parse_total(value: &str) -> Option<Self> {
        Self::parse(value).filter(|count| count.lanes > 0)
    }
}

/// All the counts that a map gives for one road.
#[derive(Clone, Copy, Debug)]
pub(super) struct Counts {
    /// Never zero.
    pub total: Option<u8>,
    pub forward: Option<u8>,
    pub backward: Option<u8>,
    /// Lanes for both directions, such as a centre turn lane.
    pub centre: Option<u8>,
}

impl Counts {
    fn sum_of_parts(self) -> u8 {
        self.forward.unwrap_or(0) + self.backward.unwrap_or(0) + self.centre.unwrap_or(0)
    }
}

/// What [`Lanes::resolve`] makes of a road's counts.
pub(super) struct Resolved {
    pub lanes: Lanes,
    /// Whether the lanes by direction add up to more than the total.
    pub is_contradictory: bool,
}

impl Lanes {
    /// The lanes of one direction.
    pub fn toward(self, forward: bool) -> f64 {
        if forward { self.forward } else { self.backward }
    }

    pub fn total(self) -> f64 {
        self.forward + self.backward
    }

    /// Divides a whole road's lanes between its directions. An odd lane goes to the forward direction.
    pub fn split(total: u8, travel: TravelDirection) -> Self {
        match travel {
            TravelDirection::Forward => Self { forward: total.into(), backward: 0.0 },
            TravelDirection::Backward => Self { forward: 0.0, backward: total.into() },
            TravelDirection::Both if total <= 1 => Self { forward: 0.5, backward: 0.5 },
            TravelDirection::Both => Self { forward: total.div_ceil(2).into(), backward: (total / 2).into() },
        }
    }

    /// Works out the lanes from counts that may be missing or disagree. The counts by direction win
    /// over the total. `usual_total` is for a road with no counts.
    pub(super) fn resolve(counts: Counts, travel: TravelDirection, usual_total: u8) -> Resolved {
        let (along, against) = match travel {
            TravelDirection::Both => return Self::resolve_two_way(counts, usual_total),
            TravelDirection::Forward => (counts.forward, counts.backward),
            TravelDirection::Backward => (counts.backward, counts.forward),
        };
        // A lane against a one-way is for buses or cycles. Trucks cannot drive it to plow it.
        let remainder = counts.total.map(|total| total.saturating_sub(against.unwrap_or(0)).max(1));
        let lanes = along.filter(|&lanes| lanes > 0).or(remainder).unwrap_or(usual_total);
        Resolved {
            lanes: Self::split(lanes, travel),
            is_contradictory: counts.total.is_some_and(|total| counts.sum_of_parts() > total),
        }
    }

    fn resolve_two_way(counts: Counts, usual_total: u8) -> Resolved {
        let evenly =
            |total| Resolved { lanes: Self::split(total, TravelDirection::Both), is_contradictory: false };
        let total = counts.total;
        if total == Some(1) && counts.sum_of_parts() <= 1 {
            return evenly(1);
        }
        let centre = counts.centre.unwrap_or(0);
        let remainder = |known: u8| total.map_or(1, |total| total.saturating_sub(known + centre));
        let (forward, backward) = match (counts.forward, counts.backward) {
            (Some(forward), Some(backward)) => (forward, backward),
            (Some(forward), None) => (forward, remainder(forward)),
            (None, Some(backward)) => (remainder(backward), backward),
            (None, None) if total.is_none() && centre == 0 => return evenly(usual_total),
            (None, None) => {
                let through_lanes = total.map_or(2, |total| total.saturating_sub(centre));
                (through_lanes.div_ceil(2), through_lanes / 2)
            }
        };
        let forward = forward.max(1);
        let backward = backward.max(1);
        // What the total holds beyond the two directions is a centre lane, tagged or not.
        // It is counted with the forward direction.
        let centre = centre.max(total.unwrap_or(0).saturating_sub(forward + backward));
        Resolved {
            lanes: Self { forward: (forward + centre).into(), backward: backward.into() },
            is_contradictory: total.is_some_and(|total| forward + backward + centre > total),
        }
    }
}
