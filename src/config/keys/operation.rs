//! The keys that say how roads are served: the operation as a whole, its turns and its classes.

use crate::config::origin::defaulted;
use crate::config::quantity::Quantity;
use crate::config::values::{Count, Names, Text, TimeOrNever};
use crate::network::Condition;
use crate::rules::{Objective, Rate};
use crate::units::{Metres, Seconds, Speed};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use toml::Spanned;

#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields, default)]
pub struct Operation {
    /// `"spread"` and `"both"` need a `rate`.
    #[schemars(with = "Option<Work>")]
    pub kind: Option<Spanned<Work>>,
    /// | What is spread, per length of lane or per area.
    #[schemars(with = "Option<Quantity<Rate>>")]
    pub rate: Option<Spanned<Quantity<Rate>>>,
    /// For a rate per area, on roads with no width.
    pub lane_width: Option<Quantity<Metres>>,
    /// What the plan aims for, once it is legal and complete.
    #[schemars(with = "Option<Objective>")]
    pub objective: Option<Spanned<Objective>>,
    /// Trips per truck.
    #[schemars(with = "Option<Count<1000>>")]
    pub max_trips: Option<Spanned<Count<1000>>>,
    /// Or `"free"`: a truck's roads may lie anywhere.
    pub territories: Territories,
    /// On roads in no class.
    pub deadhead_speed: Option<Quantity<Speed>>,
    /// | The fastest deadhead on a road that still waits for its first pass.
    pub unplowed_speed: Option<Quantity<Speed>>,
    /// | Every truck is home by then.
    #[schemars(with = "Option<Quantity<Seconds>>")]
    pub shift: Option<Spanned<Quantity<Seconds>>>,
    /// The time between two trips.
    pub reload: Option<Quantity<Seconds>>,
    /// | Limits on each trip.
    #[schemars(with = "Option<Quantity<Metres>>")]
    pub max_route_length: Option<Spanned<Quantity<Metres>>>,
    /// | Limits on each trip.
    #[schemars(with = "Option<Quantity<Seconds>>")]
    pub max_route_time: Option<Spanned<Quantity<Seconds>>>,
    /// | The most by which two trucks' days may differ, such as `"20 min"`.
    pub balance: Option<Quantity<Seconds>>,
    /// The lanes of one direction are plowed side by side.
    pub echelon: bool,
    /// `false`: a truck finishes its higher classes first.
    pub upgrade: Option<bool>,
    /// The length that one truck may serve out of order.
    #[schemars(with = "Option<Quantity<Metres>>")]
    pub max_upgrade: Option<Spanned<Quantity<Metres>>>,
    /// Each trip serves one class.
    pub one_class_per_route: bool,
    /// A truck serves its own road the first time that a trip drives it.
    pub serve_first: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Work {
    #[default]
    #[serde(alias = "plough")]
    Plow,
    Spread,
    Both,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Territories {
    #[default]
    Compact,
    Free,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields, default)]
pub struct Turns {
    /// Turning back where another open road leads on, or `"never"`.
    pub u_turn: TimeOrNever,
    /// At a junction.
    pub left: Quantity<Seconds>,
    /// At a junction.
    pub right: Quantity<Seconds>,
    /// Turning round at a dead end.
    pub cul_de_sac: Quantity<Seconds>,
    /// With `"left"`, the slower of `left` and `right` goes to right turns, which cross the traffic.
    pub traffic: Side,
}

impl Default for Turns {
    fn default() -> Self {
        Self {
            u_turn: TimeOrNever(Some(Quantity::seconds(60.0))),
            left: Quantity::seconds(10.0),
            right: Quantity::seconds(0.0),
            cul_de_sac: Quantity::seconds(0.0),
            traffic: Side::Right,
        }
    }
}

/// The side of the road that traffic keeps to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Left,
    #[default]
    Right,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Class {
    #[schemars(with = "Text")]
    pub name: Spanned<Text>,
    /// A SQL condition over tags or fields.
    #[serde(rename = "where")]
    #[schemars(with = "Option<Condition>")]
    pub condition: Option<Spanned<Condition>>,
    /// Each direction takes its lanes divided by this, rounded up.
    pub lanes_per_pass: Option<Count<16>>,
    /// A lower posted limit wins.
    #[serde(default = "default_service_speed")]
    pub service_speed: Quantity<Speed>,
    /// A lower posted limit wins.
    #[serde(default = "default_deadhead_speed")]
    pub deadhead_speed: Quantity<Speed>,
    /// | All of it is served by then.
    #[schemars(with = "Option<Quantity<Seconds>>")]
    pub deadline: Option<Spanned<Quantity<Seconds>>>,
    /// | It is served again this often, all shift.
    #[schemars(with = "Option<Quantity<Seconds>>")]
    pub cycle: Option<Spanned<Quantity<Seconds>>>,
    pub echelon: Option<bool>,
    /// | Classes above it that a truck must finish first.
    #[schemars(with = "Option<Names>")]
    pub after: Option<Spanned<Names>>,
}

impl Class {
    /// A class of all roads, with every default.
    pub(in crate::config) fn named(name: &str) -> Self {
        Self {
            name: defaulted(Text(name.to_owned())),
            condition: None,
            lanes_per_pass: None,
            service_speed: default_service_speed(),
            deadhead_speed: default_deadhead_speed(),
            deadline: None,
            cycle: None,
            echelon: None,
            after: None,
        }
    }
}

fn default_service_speed() -> Quantity<Speed> {
    Quantity::km_per_hour(25.0)
}

fn default_deadhead_speed() -> Quantity<Speed> {
    Quantity::km_per_hour(40.0)
}
