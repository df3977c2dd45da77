//! What the verifier can find wrong.

use crate::findings::Kind;
use crate::network::{ArcId, RequiredArc};
use crate::plan::Plan;
use crate::units::{Kilograms, Metres, Seconds};

#[derive(Clone, Debug)]
pub enum Fault {
    /// A plan with this must never reach a driver. One with any other may, as long as it says so.
    Illegal(Kind, String),
    Unserved {
        required: RequiredArc,
        passes: u32,
    },
    Deadline {
        class: usize,
        done: Seconds,
    },
    Cycle {
        class: usize,
        took: Seconds,
    },
    Shift {
        home: Seconds,
    },
    RouteTime(Seconds),
    RouteLength(Metres),
    Balance(Seconds),
    /// The lanes of an echelon do not start together, each with its own truck.
    Apart,
    Upgraded(Metres),
    MixedClasses,
    /// A truck serves a road that is pinned first after one that is not.
    NotFirst,
    /// A truck drives its own road before the pass on which it serves it.
    PassedOver,
    Stock {
        site: usize,
        used: Kilograms,
    },
    /// `share` is the depot's work over the even share.
    SectorBalance {
        site: usize,
        share: f64,
    },
    OutOfDistrict,
}

#[derive(Clone, Debug)]
pub struct Violation {
    pub fault: Fault,
    /// Its place among the plan's trucks.
    pub truck: Option<usize>,
    pub arc: Option<ArcId>,
}

impl Fault {
    pub fn illegal(words: impl Into<String>) -> Self {
        Self::Illegal(Kind::RuleBroken, words.into())
    }

    pub fn by(self, truck: usize, arc: ArcId) -> Violation {
        Violation { fault: self, truck: Some(truck), arc: Some(arc) }
    }

    pub fn at(self, arc: Option<ArcId>) -> Violation {
        Violation { fault: self, truck: None, arc }
    }
}

impl Violation {
    pub fn illegality(&self, plan: &Plan) -> Option<String> {
        let Fault::Illegal(_, words) = &self.fault else { return None };
        let truck = self.truck.map_or_else(String::new, |truck| format!("truck {} ", plan.trucks[truck].id));
        Some(format!(
            "{truck}{words}{}",
            self.arc.map_or_else(String::new, |arc| format!(" (arc {})", arc.0))
        ))
    }
}
