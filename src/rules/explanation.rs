//! How a broken rule is put into words.

use super::{Rules, Site};
use crate::network::{ArcId, Network};
use crate::units::{Measure, Seconds, Units};

/// The words for one breach of a rule.
pub trait Explanation {
    /// The class or the depot that the breach concerns, where each gets a sentence of its own.
    fn subject(&self) -> usize {
        0
    }

    /// How bad the breach is, in any unit. The worst one gives the figures for the sentence.
    fn size(&self) -> f64 {
        0.0
    }

    /// A note for the place on the map, which follows the truck's id.
    fn note(&self, _units: Units) -> String {
        String::new()
    }

    /// One sentence on all breaches with this subject: where, by how much, and what would cure them.
    fn sentence(&self, evidence: &Evidence) -> String;
}

/// The breach of a rule that no written plan may break. The verifier calls such a plan illegal.
#[derive(Clone, Copy, Debug)]
pub enum NeverBroken {}

impl Explanation for NeverBroken {
    fn sentence(&self, _evidence: &Evidence) -> String {
        match *self {}
    }
}

/// What is known of all the breaches that share a sentence.
pub struct Evidence<'a> {
    pub network: &'a Network,
    pub rules: &'a Rules,
    pub sites: &'a [Site],
    pub units: Units,
    /// Where they are.
    pub arcs: &'a [ArcId],
    /// The length of those arcs, as in `2.4 km`.
    pub length: String,
    /// As in `Mill Road, Elm Court`.
    pub streets: String,
    /// As in `plow-1, plow-3`.
    pub trucks: String,
    /// `2 more trucks, or ` if that is known to cure them, and otherwise empty.
    pub more_trucks: &'a str,
}

/// By how much a time is over its limit. It is at least a second, so that it never prints as `0 s`.
pub fn overrun(time: Seconds, limit: Option<Seconds>) -> Seconds {
    (time - limit.unwrap_or_default()).larger(Seconds(1.0))
}

/// A round limit a little above a time, since the next search will not find the very same plan.
pub fn suggested_limit(time: Seconds) -> Seconds {
    const MARGIN: f64 = 1.04;
    const MINUTE: f64 = 60.0;
    const HOUR: f64 = 60.0 * MINUTE;
    let step = if time.0 > HOUR { 5.0 * MINUTE } else { MINUTE };
    Seconds((time.0 * MARGIN / step).ceil() * step)
}
