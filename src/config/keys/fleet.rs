//! The keys that say what there is to serve the roads with: trucks, depots, and what they cost.

use super::{Districts, LayerFile};
use crate::config::dimensions::Capacity;
use crate::config::origin::defaulted;
use crate::config::quantity::Quantity;
use crate::config::values::{Amount, Count, Names, Percent, Place, Short, Text};
use crate::ingest::SizeLimits;
use crate::units::{Kilograms, Metres, Speed};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use toml::Spanned;

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Truck {
    /// The name of this type, after which its trucks are numbered, as in `plow-1`.
    #[schemars(with = "Text")]
    pub name: Spanned<Text>,
    /// The most trucks of this type, by default as many as are needed.
    pub count: Option<Count<100_000>>,
    /// The name of the depot where these trucks are based, by default wherever they are needed.
    #[schemars(with = "Option<Text>")]
    pub depot: Option<Spanned<Text>>,
    /// One load, as a mass such as `"10 ton"` or as a length such as `"60 lane-mi"`, by default unlimited.
    #[schemars(with = "Option<Quantity<Capacity>>")]
    pub capacity: Option<Spanned<Quantity<Capacity>>>,
    /// The loaded weight, such as `"18 t"`, which keeps the truck off roads with a lower limit.
    pub weight: Option<Quantity<Kilograms>>,
    /// The loaded height, such as `"3.5 m"`, which keeps the truck off roads with a lower limit.
    pub height: Option<Quantity<Metres>>,
    /// The classes that these trucks may serve, by default all.
    #[schemars(with = "Option<Names>")]
    pub serves: Option<Spanned<Names>>,
    /// The classes that these trucks may not even drive.
    #[schemars(with = "Option<Names>")]
    pub avoids: Option<Spanned<Names>>,
    /// The type of truck with which each of these plows in a fixed pair.
    #[schemars(with = "Option<Text>")]
    pub partner: Option<Spanned<Text>>,
    /// The yearly cost of one of these trucks, by default `costs.per_truck`.
    #[schemars(with = "Option<Amount>")]
    pub cost: Option<Spanned<Amount>>,
    /// The speeds of these trucks by the name of a class, by default those of the class.
    #[schemars(with = "Option<BTreeMap<String, Speeds>>")]
    pub speeds: Option<Spanned<BTreeMap<String, Speeds>>>,
}

impl Truck {
    /// A type of truck with no limits.
    pub(in crate::config) fn named(name: &str) -> Self {
        Self {
            name: defaulted(Text(name.to_owned())),
            count: None,
            depot: None,
            capacity: None,
            weight: None,
            height: None,
            serves: None,
            avoids: None,
            partner: None,
            cost: None,
            speeds: None,
        }
    }

    pub fn size(&self) -> SizeLimits {
        SizeLimits {
            weight: self.weight.as_ref().map(|weight| weight.value),
            height: self.height.as_ref().map(|height| height.value),
        }
    }
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Speeds {
    /// The speed while serving this class, such as `"20 mph"`.
    pub service: Option<Quantity<Speed>>,
    /// The speed while driving this class without serving it, such as `"30 mph"`.
    pub deadhead: Option<Quantity<Speed>>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Depot {
    /// The name of the depot.
    #[schemars(with = "Text")]
    pub name: Spanned<Text>,
    /// The depot's `[longitude, latitude]` in degrees, within 450 m of a road that trucks can use.
    #[schemars(with = "Place")]
    pub at: Spanned<Place>,
    /// Whether siting may leave the depot closed if no truck is based there, by default `false`.
    #[serde(default)]
    pub candidate: bool,
    /// The yearly cost of the depot, by default `costs.per_depot`.
    #[schemars(with = "Option<Amount>")]
    pub cost: Option<Spanned<Amount>>,
    /// The most trucks that the depot can house, by default any number.
    pub max_trucks: Option<Count<100_000>>,
    /// The mass that the depot can hand out in one shift, such as `"300 t"`, by default unlimited.
    #[schemars(with = "Option<Quantity<Kilograms>>")]
    pub stock: Option<Spanned<Quantity<Kilograms>>>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Siting {
    /// How many depots open in all.
    #[schemars(with = "Count<1000>")]
    pub open: Spanned<Count<1000>>,
    /// The possible sites beside the `[[depot]]` tables: `"junctions"`, or a layer of points.
    #[schemars(with = "Option<Short<LayerFile>>")]
    pub candidates: Option<Spanned<Short<LayerFile>>>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Sectors {
    /// How far above an even share a depot's work may be, such as `"10%"`.
    pub balance: Option<Percent>,
    /// Districts that are each served from one depot: a field of the roads, or a layer of polygons.
    #[schemars(with = "Option<Short<Districts>>")]
    pub districts: Option<Spanned<Short<Districts>>>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields, default)]
pub struct Costs {
    /// The currency that costs are printed in, such as `"$"` or `"CHF"`.
    pub currency: Text,
    /// The cost of driving one kilometre, by default 0.
    #[schemars(with = "Option<Amount>")]
    pub per_km: Option<Spanned<Amount>>,
    /// The cost of driving one mile, in place of `per_km`.
    pub per_mi: Option<Amount>,
    /// The cost of one truck for one hour, by default 0.
    pub per_hour: Amount,
    /// The yearly cost of a truck, by default 0.
    pub per_truck: Amount,
    /// The yearly cost of a depot, by default 0.
    pub per_depot: Amount,
    /// How often the plan is driven in a year, by default 20.
    pub storms: Amount,
}

impl Default for Costs {
    fn default() -> Self {
        let free = Amount(0.0);
        Self {
            currency: Text::default(),
            per_km: None,
            per_mi: None,
            per_hour: free,
            per_truck: free,
            per_depot: free,
            storms: Amount(20.0),
        }
    }
}
