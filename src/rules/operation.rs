//! The operating rules in physical units: what a plan for a road network must keep.
//!
//! Classes and truck types are referred to by their indices. A limit that is `None` is not set.

use super::{Given, Needs, Objective, Ranks, Rate, RuleSet, Speeds, Turns};
use crate::ingest::SizeLimits;
use crate::network::{ArcId, Network};
use crate::units::{Kilograms, Metres, Money, Seconds, Speed};

/// The rules for the roads of one class.
#[derive(Clone, Debug, Default)]
pub struct ClassRules {
    pub speeds: Speeds,
    /// The time from the start of the shift by which its roads are served.
    pub deadline: Option<Seconds>,
    /// How often its roads are served again during the shift.
    pub cycle: Option<Seconds>,
    /// Whether the lanes of one direction are plowed side by side.
    pub echelon: bool,
    /// The classes that a truck finishes before it serves this one. They are all higher.
    pub after: Vec<usize>,
}

/// One of the config's types of truck.
#[derive(Clone, Debug, Default)]
pub struct TruckRules {
    pub name: String,
    /// `None` means as many as are needed.
    pub count: Option<usize>,
    /// The name of its depot. `None` leaves the choice to the solver.
    pub depot: Option<String>,
    pub capacity: Option<Kilograms>,
    /// By class.
    pub speeds: Vec<Speeds>,
    /// The classes that it may not serve.
    pub barred: Vec<usize>,
    /// Those among the barred classes that it may not even drive on.
    pub avoids: Vec<usize>,
    pub size: SizeLimits,
    /// The type that each of these trucks is paired with for the whole shift.
    pub partner: Option<usize>,
    pub yearly_cost: Money,
}

/// What it costs to run a plan. Trucks and depots have their own yearly costs.
#[derive(Clone, Debug, Default)]
pub struct Costs {
    pub currency: String,
    pub per_metre: Money,
    pub per_second: Money,
    /// How often the plan is driven in a year.
    pub storms: f64,
}

/// Everything that the config says about how the work is done.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    pub objective: Objective,
    /// `None` if nothing is spread.
    pub rate: Option<Rate>,
    /// The width assumed under a rate per area, on roads that have none of their own.
    pub lane_width: Metres,
    pub turns: Turns,
    pub classes: Vec<ClassRules>,
    /// The speed on roads that are in no class.
    pub deadhead_speed: Speed,
    /// The top speed on a road that still waits for its first pass.
    pub unplowed_speed: Option<Speed>,
    pub trucks: Vec<TruckRules>,
    pub shift: Option<Seconds>,
    /// The time at the depot between two trips.
    pub reload: Seconds,
    pub max_trips: Option<usize>,
    /// The longest distance of one trip.
    pub max_route_length: Option<Metres>,
    /// The longest duration of one trip.
    pub max_route_time: Option<Seconds>,
    /// How much one truck may serve before a class that should come first.
    pub max_upgrade: Metres,
    pub one_class_per_route: bool,
    /// Whether a truck serves each of its roads the first time that it drives it.
    pub serve_first: bool,
    /// The most by which the times of two routes may differ.
    pub balance: Option<Seconds>,
    /// Whether each team's roads should form a compact territory.
    pub compact: bool,
    /// How far above the mean a depot's work may be, as a share of the mean.
    pub sector_balance: Option<f64>,
    pub costs: Option<Costs>,
}

impl Rules {
    /// What these rules need the solver to keep track of, apart from any depot or prior plan.
    pub fn needs(&self) -> Needs {
        RuleSet::set_by(&Given::new(self, &Ranks::default())).needs()
    }

    /// Whether the passes of this arc are made side by side.
    pub fn in_echelon(&self, network: &Network, arc: ArcId) -> bool {
        network.passes(arc) > 1
            && network.segment_of(arc).class.is_some_and(|class| self.classes[class].echelon)
    }
}
