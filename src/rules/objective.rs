//! What a plan minimises.

use serde::{Deserialize, Serialize};

// A doc comment on this type or its variants would become part of the pipeline's JSON schema.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Objective {
    // The total distance of all trucks.
    Distance,
    // The total time of all trucks.
    Time,
    // The number of trucks, and then their total distance.
    Trucks,
    // The time at which the last truck is back.
    #[default]
    Makespan,
    // The time at which each class is done, the higher classes first.
    Priority,
}

impl Objective {
    /// Whether its costs are distances. Those of the other objectives are durations.
    pub fn counts_distance(self) -> bool {
        matches!(self, Self::Distance | Self::Trucks)
    }

    /// Whether it asks for the least total over all routes, and for nothing before that.
    pub fn is_min_sum(self) -> bool {
        matches!(self, Self::Distance | Self::Time)
    }

    /// Whether it asks for an early finish of the last truck, which more trucks would always bring.
    pub fn is_min_max(self) -> bool {
        matches!(self, Self::Makespan | Self::Priority)
    }
}
