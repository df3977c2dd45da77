//! Guesses the classes, and which roads are driven, for OpenStreetMap, for TIGER/Line and for any other layer.

use super::columns::{Column, has_stem};
use super::priorities::{self, is_a_priority};
use super::render::{GuessedKey, quoted};
use super::road_kinds::{self, NOT_BUILT, NOT_DRIVEN};
use crate::ingest::STREETS;

/// Where the collectors and the local streets start in [`STREETS`], which runs from major to minor.
const FIRST_COLLECTOR: usize = 8;
const FIRST_LOCAL_STREET: usize = 10;

// The MTFCC codes of the Census Bureau's TIGER/Line roads.
const TIGER_PRIMARY: &str = "S1100";
const TIGER_SECONDARY: &str = "S1200";
const TIGER_STREET: &str = "S1400";
const TIGER_RAMP: &str = "S1630";
const TIGER_FRONTAGE_ROAD: &str = "S1640";
/// The route types of interstate, US, state, county and other numbered routes.
const TIGER_NUMBERED_ROUTES: &[&str] = &["I", "U", "S", "C", "O"];

/// The most codes in a field that gives a road's status or owner.
const MOST_STATUS_CODES: usize = 20;
/// A guess that would leave out this share of the roads has misread the field.
const MOST_EXCLUDED_SHARE: f64 = 0.6;

/// How important the roads of a class are, which sets their speeds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tier {
    Main,
    Collector,
    Local,
}

impl Tier {
    pub const ALL: [Self; 3] = [Self::Main, Self::Collector, Self::Local];

    /// The tier of the class at `index`, among `count` that run from major to minor.
    ///
    /// Only the first is main. The last is local, and so is any other that lies wholly in the last third.
    fn by_position(index: usize, count: usize) -> Self {
        if count == 1 {
            Self::Collector
        } else if index == 0 {
            Self::Main
        } else if index + 1 == count || 3 * index >= 2 * count {
            Self::Local
        } else {
            Self::Collector
        }
    }
}

pub struct Class {
    pub name: String,
    /// In SQL. `None` takes every road.
    pub condition: Option<String>,
    pub tier: Tier,
}

impl Class {
    /// A class that is named after its tier.
    pub fn of_tier(tier: Tier, condition: String) -> Self {
        let name = match tier {
            Tier::Main => "main",
            Tier::Collector => "collector",
            Tier::Local => "local",
        };
        Self { name: name.to_owned(), condition: Some(condition), tier }
    }
}

/// The values of a field that make up one class.
pub struct Group<'a> {
    pub name: String,
    pub values: Vec<&'a str>,
}

/// One class for each group. The groups run from major to minor.
pub fn in_order(column: &Column, groups: Vec<Group>) -> Vec<Class> {
    let count = groups.len();
    let classes = groups.into_iter().enumerate().map(|(index, group)| Class {
        name: group.name,
        condition: Some(column.sql_one_of(&group.values)),
        tier: Tier::by_position(index, count),
    });
    classes.collect()
}

/// The guessed classes, and what they rest on.
#[derive(Default)]
pub struct Classification {
    pub classes: Vec<Class>,
    /// In words, for the user to check.
    pub basis: String,
    /// The field that they follow, if they follow one of a layer.
    pub column: Option<Column>,
}

impl Classification {
    /// Narrows every class to the roads that meet the condition `served`. `column` marks the rest as `marking`.
    fn serve_only(&mut self, served: &str, column: &Column, marking: &str) {
        self.basis += &format!("; roads that `{}` marks as {marking} are not served", column.name);
        for class in &mut self.classes {
            class.condition = Some(match &class.condition {
                Some(own) => format!("({own}) AND {served}"),
                None => served.to_owned(),
            });
        }
    }
}

pub fn of_osm() -> Classification {
    let class = |tier: Tier, highways: &[&str]| {
        let literals: Vec<_> = highways.iter().map(|highway| format!("'{highway}'")).collect();
        Class::of_tier(tier, format!("highway IN ({})", literals.join(", ")))
    };
    Classification {
        classes: vec![
            class(Tier::Main, &STREETS[..FIRST_COLLECTOR]),
            class(Tier::Collector, &STREETS[FIRST_COLLECTOR..FIRST_LOCAL_STREET]),
            class(Tier::Local, &STREETS[FIRST_LOCAL_STREET..]),
        ],
        basis: "classes follow the `highway` tag; service roads and tracks are left out".to_owned(),
        column: None,
    }
}

/// The field of MTFCC codes, if this layer is TIGER/Line. The code of every road starts with `S1`.
pub fn tiger_column(columns: &[Column]) -> Option<&Column> {
    columns
        .iter()
        .find(|column| column.is_called(&["mtfcc"]) && column.share(|code| code.starts_with("S1")) > 0.5)
}

pub fn of_tiger(mtfcc: &Column, columns: &[Column]) -> Classification {
    let highways = mtfcc.sql_one_of(&[TIGER_PRIMARY, TIGER_SECONDARY, TIGER_RAMP]);
    let streets = mtfcc.sql_one_of(&[TIGER_STREET, TIGER_FRONTAGE_ROAD]);
    let mut classes = vec![Class::of_tier(Tier::Main, highways)];
    if let Some(route_type) = columns.iter().find(|column| column.is_called(&["rttyp"])) {
        let numbered = route_type.sql_one_of(TIGER_NUMBERED_ROUTES);
        classes.push(Class::of_tier(Tier::Collector, format!("{streets} AND {numbered}")));
    }
    classes.push(Class::of_tier(Tier::Local, streets));
    Classification {
        classes,
        basis: "this is Census TIGER/Line: highways and ramps, then numbered routes, then streets".to_owned(),
        column: Some(mtfcc.clone()),
    }
}

pub fn tiger_road_keys(mtfcc: &Column) -> Vec<GuessedKey> {
    let public = [TIGER_PRIMARY, TIGER_SECONDARY, TIGER_STREET, TIGER_RAMP, TIGER_FRONTAGE_ROAD];
    vec![
        GuessedKey::new(
            "drive",
            quoted(&mtfcc.sql_one_of(&public)),
            "public roads and ramps; no trails, alleys or private drives",
        ),
        GuessedKey::new(
            "grade_separated",
            quoted(&mtfcc.sql_one_of(&[TIGER_PRIMARY])),
            "TIGER draws an overpass as a junction; this keeps freeways apart from what crosses them",
        ),
    ]
}

/// Classes by snow priority or else by kind of road, without the roads that are private or not plowed.
pub fn of_layer(columns: &[Column]) -> Classification {
    let mut classification = match priorities::find_column(columns) {
        Some(column) => by_priority(column, columns),
        None => by_kind(columns),
    };
    let private = status_columns(columns, &["own", "juris", "maint", "access"])
        .find_map(|owner| Some((owner, excluding(owner, &["priv", "pvt"])?)));
    if let Some((owner, public)) = private {
        classification.serve_only(&public, owner, "private");
    }
    for column in columns {
        if let Some(unplowed) = priorities::unplowed_values(column) {
            classification.serve_only(&column.sql_none_of(&unplowed), column, "not to be plowed");
        }
    }
    classification
}

fn by_priority(column: &Column, columns: &[Column]) -> Classification {
    let mut classes = priorities::classes(column);
    let mut basis = format!("`{}` holds the snow priority", column.name);
    // A field that covers only a few roads says which come first, and not that the rest go unplowed.
    if column.share(is_a_priority) < 0.5 {
        let rest = by_kind(columns);
        classes.extend(rest.classes);
        basis += &format!(" of some roads; for the rest, {}", rest.basis);
    } else {
        basis += "; where it is blank or says no, a road is not served";
    }
    Classification { classes, basis, column: Some(column.clone()) }
}

fn by_kind(columns: &[Column]) -> Classification {
    let column = road_kinds::find_column(columns);
    let mut classes = column.map(road_kinds::classes).unwrap_or_default();
    if classes.is_empty() {
        classes.push(Class { name: "road".to_owned(), condition: None, tier: Tier::Collector });
    }
    let basis = match column {
        Some(column) => format!("`{}` holds the kind of road", column.name),
        None => "no field says what kind each road is".to_owned(),
    };
    Classification { classes, basis, column: column.cloned() }
}

/// The `drive` key of a layer that also holds paths, or roads that are not built.
pub fn drive_key(columns: &[Column]) -> Option<GuessedKey> {
    let mut conditions = Vec::new();
    if let Some(kind) = road_kinds::find_column(columns) {
        conditions.extend(excluding(kind, &[NOT_DRIVEN, NOT_BUILT].concat()));
    }
    conditions.extend(status_columns(columns, &["status"]).filter_map(|status| excluding(status, NOT_BUILT)));
    if conditions.is_empty() {
        return None;
    }
    let reason = "leaves out paths and roads that are not built";
    Some(GuessedKey::new("drive", quoted(&conditions.join(" AND ")), reason))
}

/// The fields with few codes and one of these parts in their name.
fn status_columns<'a>(columns: &'a [Column], name_parts: &'a [&str]) -> impl Iterator<Item = &'a Column> {
    columns.iter().filter(|column| column.name_has(name_parts) && column.distinct() <= MOST_STATUS_CODES)
}

/// The condition that leaves out the values with one of these stems, unless that is none or too many.
fn excluding(column: &Column, stems: &[&str]) -> Option<String> {
    let is_excluded = |value: &str| has_stem(value, stems);
    let excluded = column.values(is_excluded);
    (!excluded.is_empty() && column.share(is_excluded) < MOST_EXCLUDED_SHARE)
        .then(|| column.sql_none_of(&excluded))
}
