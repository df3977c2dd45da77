//! What the verifier can find wrong.

use crate::findings::Kind;
use crate::network::{ArcId, RequiredArc};
use crate::plan::Plan;
use crate::rules::Breach;

#[derive(Clone, Debug)]
pub enum Fault {
    /// A plan with this must never reach a driver. One with any other may, as long as it says so.
    Illegal(Kind, String),
    /// So many passes of a road are left undone.
    Unserved { required: RequiredArc, passes: u32 },
    /// An operating rule is not kept.
    Broken(Breach),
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
