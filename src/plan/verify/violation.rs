//! What the verifier can find wrong with a plan.

use crate::findings::Kind;
use crate::network::{ArcId, RequiredArc};
use crate::plan::Plan;
use crate::rules::Breach;

/// A plan with an illegal fault must never reach a driver. One with any other may, as long as it says so.
#[derive(Clone, Debug)]
pub enum Fault {
    /// The kind of finding that marks the place, and a description that follows the truck's id.
    Illegal(Kind, String),
    /// This many passes of a road are left undone.
    Unserved { required: RequiredArc, passes: u32 },
    /// An operating rule is not kept.
    Broken(Breach),
}

/// A fault, with the truck and the road that it concerns, where it concerns one.
#[derive(Clone, Debug)]
pub struct Violation {
    pub fault: Fault,
    /// An index into the plan's trucks.
    pub truck: Option<usize>,
    pub arc: Option<ArcId>,
}

impl Fault {
    /// An illegal fault that has no kind of finding of its own.
    pub fn illegal(description: impl Into<String>) -> Self {
        Self::Illegal(Kind::RuleBroken, description.into())
    }

    /// This fault as one truck commits it on one arc.
    pub fn by(self, truck: usize, arc: ArcId) -> Violation {
        Violation { fault: self, truck: Some(truck), arc: Some(arc) }
    }

    /// This fault where no one truck is to blame.
    pub fn at(self, arc: Option<ArcId>) -> Violation {
        Violation { fault: self, truck: None, arc }
    }
}

impl Violation {
    /// Why this violation makes the plan illegal, or `None` if the plan may still be written.
    pub fn illegality(&self, plan: &Plan) -> Option<String> {
        let Fault::Illegal(_, description) = &self.fault else { return None };
        let truck = self.truck.map(|truck| format!("truck {} ", plan.trucks[truck].id)).unwrap_or_default();
        let arc = self.arc.map(|arc| format!(" (arc {})", arc.0)).unwrap_or_default();
        Some(format!("{truck}{description}{arc}"))
    }
}
