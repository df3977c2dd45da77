//! The unit of work that the solver orders and assigns.

use crate::graph::LinkId;
use crate::rules::Load;

crate::index::index_type!(
    /// A task of a [`Problem`](super::Problem).
    TaskId
);

/// A team whose trucks had their names before the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KnownTeam(u32);

impl From<usize> for KnownTeam {
    fn from(team: usize) -> Self {
        Self(team as u32)
    }
}

/// One pass over one road segment, or the passes in one direction that trucks make side by side.
#[derive(Clone, Debug)]
pub struct Task {
    /// The links that serve it. Exactly one of them must be driven.
    pub modes: Vec<LinkId>,
    /// What each truck that takes part spreads.
    pub load: Load,
    /// If the fleet cannot do everything, the classes with the highest numbers are left out first.
    pub class: usize,
    /// Classes that the rules treat alike share a rank, which is below [`RANKS`](crate::rules::RANKS).
    pub rank: usize,
    /// How many trucks serve it side by side.
    pub width: usize,
    /// Its length. It is at least 1, unless the task [`is_past`](Self::is_past).
    pub decimetres: u32,
    /// Its index among the segments of the [`Streets`](super::Streets).
    pub segment: usize,
    /// The depot whose trucks must serve it.
    pub depot: Option<usize>,
    /// The team that must serve it.
    pub owner: Option<KnownTeam>,
    /// The team that had it in the prior plan. Another team may take it, at a penalty.
    pub former_team: Option<KnownTeam>,
    /// Whether it stands for what its owner has already driven. It must then come first in the route.
    pub is_past: bool,
}

impl Task {
    /// The decimetres of lane that count as reassigned if `team` serves this task.
    #[inline]
    pub fn reassigned(&self, team: Option<KnownTeam>) -> i64 {
        if self.former_team.is_some() && self.former_team != team {
            i64::from(self.decimetres) * self.width as i64
        } else {
            0
        }
    }
}

impl Default for Task {
    fn default() -> Self {
        Self {
            modes: Vec::new(),
            load: Load::ZERO,
            class: 0,
            rank: 0,
            width: 1,
            decimetres: 1,
            segment: 0,
            depot: None,
            owner: None,
            former_team: None,
            is_past: false,
        }
    }
}
