//! A type of truck as the solver sees it.

use super::{KnownTeam, Task};
use crate::rules::{Load, Millis};

/// Trucks that are interchangeable in a solution.
///
/// This is not always a type of the config. Trucks that always drive together, such as a pair,
/// count as one truck of a type of their own. Each known team also has a type to itself.
#[derive(Clone, Debug)]
pub struct TruckType {
    pub capacity: Load,
    /// `None` means as many as are needed.
    pub count: Option<usize>,
    /// Its home depot. `None` leaves the choice to the solver.
    pub depot: Option<usize>,
    /// How many of the depots that follow `depot` it may also use. They are other districts of one site.
    pub extra_depots: usize,
    /// Its index in [`Problem::profiles`](super::Problem::profiles).
    pub profile: usize,
    /// The most trips that one truck makes.
    pub max_trips: usize,
    /// Whether it stops at a depot between trips. If not, its trips only mark where crews change.
    pub reloads: bool,
    /// The time between two trips.
    pub turnaround: Millis,
    /// How many real trucks drive side by side as one truck of this type.
    pub trucks_abreast: usize,
    /// The classes that it may not serve.
    pub barred_classes: Vec<usize>,
    /// Set if the type stands for one known team.
    pub known_team: Option<KnownTeam>,
    /// Whether any task is pinned to that team.
    pub has_pins: bool,
    /// Whether it should be used only where the known trucks are not enough.
    pub is_reserve: bool,
    /// When its first trip starts.
    pub ready: Millis,
}

impl Default for TruckType {
    fn default() -> Self {
        Self {
            capacity: Load::UNLIMITED,
            count: None,
            depot: None,
            extra_depots: 0,
            profile: 0,
            max_trips: 1,
            reloads: true,
            turnaround: Millis::ZERO,
            trucks_abreast: 1,
            barred_classes: Vec::new(),
            known_team: None,
            has_pins: false,
            is_reserve: false,
            ready: Millis::ZERO,
        }
    }
}

impl TruckType {
    /// Whether it may be based at a depot.
    pub fn may_use(&self, depot: usize) -> bool {
        self.depot.is_none_or(|home| (home..=home + self.extra_depots).contains(&depot))
    }

    /// Whether a crew of `crew_size` such trucks may serve a task. The load is not considered.
    #[inline]
    pub fn may_do(&self, task: &Task, crew_size: usize) -> bool {
        task.width <= crew_size * self.trucks_abreast
            && task.owner.is_none_or(|owner| self.known_team == Some(owner))
            && (task.is_past || !self.barred_classes.contains(&task.class))
    }
}
