//! How many lanes run each way, from whatever counts a map gives.

use super::TravelDirection;
use crate::text;

/// More than any carriageway has.
const MOST: f64 = 16.0;

/// Lanes in each direction. A two-way road of one lane has half a lane each way.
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

/// The counts that a map gives.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    pub total: Option<u8>,
    pub forward: Option<u8>,
    pub backward: Option<u8>,
    pub centre: Option<u8>,
}

/// Reads a count. Of a list it takes the largest, and of a fraction the whole lanes.
/// The flag says whether it was a plain whole number.
pub fn count(value: &str) -> (Option<u8>, bool) {
    let numbers: Vec<_> = value.split([';', '|']).map(text::number).collect();
    let largest = numbers.iter().flatten().copied().reduce(f64::max).filter(|n| (0.0..=MOST).contains(n));
    (largest.map(|n| n as u8), numbers.len() == 1 && largest.is_some_and(|n| n.fract() == 0.0))
}

impl Lanes {
    pub fn toward(self, forward: bool) -> f64 {
        if forward { self.forward } else { self.backward }
    }

    pub fn total(self) -> f64 {
        self.forward + self.backward
    }

    /// Shares a whole road's lanes out. An odd lane goes to the forward direction.
    pub fn split(total: u8, travel: TravelDirection) -> Self {
        let (forward, backward) = match travel {
            TravelDirection::Forward => (total.into(), 0.0),
            TravelDirection::Backward => (0.0, total.into()),
            TravelDirection::Both if total <= 1 => (0.5, 0.5),
            TravelDirection::Both => (total.div_ceil(2).into(), (total / 2).into()),
        };
        Self { forward, backward }
    }

    /// The lanes, and whether the counts contradict each other. The counts by direction win.
    pub fn resolve(counts: Counts, travel: TravelDirection, usual_total: u8) -> (Self, bool) {
        let Counts { total, forward, backward, centre } = counts;
        let (total, centre) = (total.filter(|&n| n > 0), centre.unwrap_or(0));
        let parts = forward.unwrap_or(0) + backward.unwrap_or(0) + centre;
        if travel != TravelDirection::Both {
            let (along, against) =
                if travel == TravelDirection::Forward { (forward, backward) } else { (backward, forward) };
            // A lane against a one-way is for buses or cycles. Trucks cannot drive it to plow it.
            let rest = total.map(|total| total.saturating_sub(against.unwrap_or(0)).max(1));
            let lanes = along.filter(|&n| n > 0).or(rest).unwrap_or(usual_total);
            return (Self::split(lanes, travel), total.is_some_and(|total| parts > total));
        }
        if total == Some(1) && parts <= 1 {
            return (Self::split(1, travel), false);
        }
        let rest = |known: u8| total.map_or(1, |total| total.saturating_sub(known + centre));
        let (ahead, back) = match (forward, backward) {
            (Some(ahead), Some(back)) => (ahead, back),
            (Some(ahead), None) => (ahead, rest(ahead)),
            (None, Some(back)) => (rest(back), back),
            (None, None) if total.is_none() && centre == 0 => {
                return (Self::split(usual_total, travel), false);
            }
            (None, None) => {
                let shared = total.map_or(2, |total| total.saturating_sub(centre));
                (shared.div_ceil(2), shared / 2)
            }
        };
        // What the total holds beyond the two directions is a centre lane, tagged or not.
        let (ahead, back) = (ahead.max(1), back.max(1));
        let centre = centre.max(total.unwrap_or(0).saturating_sub(ahead + back));
        let lanes = Self { forward: (ahead + centre).into(), backward: back.into() };
        (lanes, total.is_some_and(|total| ahead + back + centre > total))
    }
}
