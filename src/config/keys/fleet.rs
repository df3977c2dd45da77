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
    /// | The type's name.
    #[schemars(with = "Text")]
    pub name: Spanned<Text>,
    /// At most this many.
    pub count: Option<Count<100_000>>,
    /// The name of its depot.
    #[schemars(with = "Option<Text>")]
    pub depot: Option<Spanned<Text>>,
    /// One load.
    #[schemars(with = "Option<Quantity<Capacity>>")]
    pub capacity: Option<Spanned<Quantity<Capacity>>>,
    /// | Loaded.
    pub weight: Option<Quantity<Kilograms>>,
    /// | Loaded.
    pub height: Option<Quantity<Metres>>,
    /// The classes that it may serve.
    #[schemars(with = "Option<Names>")]
    pub serves: Option<Spanned<Names>>,
    /// | The classes that it may not even drive.
    #[schemars(with = "Option<Names>")]
    pub avoids: Option<Spanned<Names>>,
    /// | A type.
    #[schemars(with = "Option<Text>")]
    pub partner: Option<Spanned<Text>>,
    /// For a year.
    #[schemars(with = "Option<Amount>")]
    pub cost: Option<Spanned<Amount>>,
    /// By the name of a class.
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
    pub service: Option<Quantity<Speed>>,
    pub deadhead: Option<Quantity<Speed>>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Depot {
    #[schemars(with = "Text")]
    pub name: Spanned<Text>,
    /// | `[longitude, latitude]`, within 450 m of a road that trucks can use.
    #[schemars(with = "Place")]
    pub at: Spanned<Place>,
    /// Siting may leave it closed, unless a truck is based there.
    #[serde(default)]
    pub candidate: bool,
    /// For a year.
    #[schemars(with = "Option<Amount>")]
    pub cost: Option<Spanned<Amount>>,
    /// How many trucks it can house.
    pub max_trucks: Option<Count<100_000>>,
    /// What it can hand out in one shift, such as `"300 t"`.
    #[schemars(with = "Option<Quantity<Kilograms>>")]
    pub stock: Option<Spanned<Quantity<Kilograms>>>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Siting {
    /// | How many depots open in all.
    #[schemars(with = "Count<1000>")]
    pub open: Spanned<Count<1000>>,
    /// `"junctions"`, or a point layer.
    #[schemars(with = "Option<Short<LayerFile>>")]
    pub candidates: Option<Spanned<Short<LayerFile>>>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Sectors {
    /// | How far above the even share a depot's work may be, such as `"10%"`.
    pub balance: Option<Percent>,
    /// | A field of the roads, a polygon file, or `{ file, field, layer, crs }`.
    #[schemars(with = "Option<Short<Districts>>")]
    pub districts: Option<Spanned<Short<Districts>>>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields, default)]
pub struct Costs {
    /// | Such as `"$"` or `"CHF"`.
    pub currency: Text,
    /// Plain numbers.
    #[schemars(with = "Option<Amount>")]
    pub per_km: Option<Spanned<Amount>>,
    /// Plain numbers.
    pub per_mi: Option<Amount>,
    /// Plain numbers.
    pub per_hour: Amount,
    /// For a year.
    pub per_truck: Amount,
    /// For a year.
    pub per_depot: Amount,
    /// How often the plan is driven in a year.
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
