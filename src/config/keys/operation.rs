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
    /// What the trucks do: `"plow"`, the default, or `"spread"` or `"both"`, which need a `rate`.
    #[schemars(with = "Option<Work>")]
    pub kind: Option<Spanned<Work>>,
    /// How much is spread, per length of lane or per area, such as `"300 lb/lane-mi"` or `"20 g/m2"`.
    #[schemars(with = "Option<Quantity<Rate>>")]
    pub rate: Option<Spanned<Quantity<Rate>>>,
    /// The width of a lane on roads that have no width, for a rate per area, by default `"3.5 m"`.
    pub lane_width: Option<Quantity<Metres>>,
    /// What the plan aims for, once it is legal and complete. The default is `"makespan"` if every truck
    /// has a `count`, or else `"trucks"` with a shift or a deadline, or else `"distance"`.
    #[schemars(with = "Option<Objective>")]
    pub objective: Option<Spanned<Objective>>,
    /// The most trips that one truck makes, by default any number.
    #[schemars(with = "Option<Count<1000>>")]
    pub max_trips: Option<Spanned<Count<1000>>>,
    /// Whether each truck's roads lie together: `"compact"`, the default, or `"free"` to let them lie
    /// anywhere.
    pub territories: Territories,
    /// The speed on roads in no class, by default the deadhead speed of the slowest class.
    pub deadhead_speed: Option<Quantity<Speed>>,
    /// The highest deadhead speed on a road that still waits for its first pass, such as `"15 mph"`.
    pub unplowed_speed: Option<Quantity<Speed>>,
    /// The time by which every truck is back at its depot, such as `"12 h"`.
    #[schemars(with = "Option<Quantity<Seconds>>")]
    pub shift: Option<Spanned<Quantity<Seconds>>>,
    /// The time between two trips of one truck, such as `"20 min"`, by default none.
    pub reload: Option<Quantity<Seconds>>,
    /// The greatest length of one trip, such as `"60 km"`.
    #[schemars(with = "Option<Quantity<Metres>>")]
    pub max_route_length: Option<Spanned<Quantity<Metres>>>,
    /// The longest time that one trip may take, such as `"2 h"`.
    #[schemars(with = "Option<Quantity<Seconds>>")]
    pub max_route_time: Option<Spanned<Quantity<Seconds>>>,
    /// The most by which two trucks' days may differ, such as `"20 min"`.
    pub balance: Option<Quantity<Seconds>>,
    /// Whether the lanes of one direction are plowed side by side, by default `false`.
    pub echelon: bool,
    /// Whether a truck may serve a lower class before it has finished its higher ones, by default `true`.
    pub upgrade: Option<bool>,
    /// The length that one truck may serve out of the order of the classes, such as `"2 km"`, by default
    /// any.
    #[schemars(with = "Option<Quantity<Metres>>")]
    pub max_upgrade: Option<Spanned<Quantity<Metres>>>,
    /// Whether each trip serves only one class, by default `false`.
    pub one_class_per_route: bool,
    /// Whether a truck serves its own road the first time that a trip drives it, by default `false`.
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
    /// The time to turn back where another open road leads on, by default `"1 min"`, or `"never"` to ban
    /// it.
    pub u_turn: TimeOrNever,
    /// The time for a left turn at a junction, by default `"10 s"`.
    pub left: Quantity<Seconds>,
    /// The time for a right turn at a junction, by default `"0 s"`.
    pub right: Quantity<Seconds>,
    /// The time to turn round at a dead end, by default `"0 s"`.
    pub cul_de_sac: Quantity<Seconds>,
    /// The side that traffic keeps to, by default `"right"`. With `"left"`, right turns cross the traffic,
    /// and take the slower of `left` and `right`.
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
    /// The name of the class.
    #[schemars(with = "Text")]
    pub name: Spanned<Text>,
    /// A SQL condition that picks the roads of this class, by default all that are in no class above it.
    #[serde(rename = "where")]
    #[schemars(with = "Option<Condition>")]
    pub condition: Option<Spanned<Condition>>,
    /// How many lanes of one direction a pass covers, by default 2 if the trucks only spread and otherwise
    /// 1.
    pub lanes_per_pass: Option<Count<16>>,
    /// The speed while serving, unless the posted limit is lower, by default `"25 km/h"`.
    #[serde(default = "default_service_speed")]
    pub service_speed: Quantity<Speed>,
    /// The speed while not serving, unless the posted limit is lower, by default `"40 km/h"`.
    #[serde(default = "default_deadhead_speed")]
    pub deadhead_speed: Quantity<Speed>,
    /// The time by which the whole class is served, such as `"3 h"`.
    #[schemars(with = "Option<Quantity<Seconds>>")]
    pub deadline: Option<Spanned<Quantity<Seconds>>>,
    /// How often the class is served again until the `shift` ends, such as `"2 h"`.
    #[schemars(with = "Option<Quantity<Seconds>>")]
    pub cycle: Option<Spanned<Quantity<Seconds>>>,
    /// Whether the lanes of one direction are plowed side by side, by default as under `[operation]`.
    pub echelon: Option<bool>,
    /// The classes, listed above this one, that a truck must finish first.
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
