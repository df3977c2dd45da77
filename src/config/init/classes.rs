//! Guesses the classes, and which roads are driven, from snow priorities or kinds of road.

use super::columns::{Column, has_stem, is_any};
use super::{Guess, Line, quoted};
use crate::ingest::STREETS;
use crate::text;

/// Sets a class's speeds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    Main,
    Collector,
    Local,
}

pub struct Class {
    pub name: String,
    pub condition: Option<String>,
    pub tier: Tier,
}

const TIERS: [(&str, Tier); 3] =
    [("main", Tier::Main), ("collector", Tier::Collector), ("local", Tier::Local)];
const NOT_DRIVEN: &[&str] = &[
    "trail",
    "path",
    "foot",
    "walk",
    "sidewalk",
    "pedestrian",
    "cycle",
    "bike",
    "bridle",
    "steps",
    "stair",
    "rail",
    "ferry",
    "track",
    "4wd",
];
const NOT_BUILT: &[&str] = &[
    "proposed",
    "planned",
    "pending",
    "future",
    "unbuilt",
    "paper",
    "unopened",
    "vacated",
    "abandoned",
    "retired",
    "inactive",
    "construction",
    "closed",
];
const NOT_PUBLIC: &[&str] =
    &["priv", "pvt", "driveway", "alley", "parking", "service", "university", "campus", "cemetery"];
const MAIN: &[&str] = &[
    "interstate",
    "freeway",
    "express",
    "highway",
    "hwy",
    "motorway",
    "trunk",
    "arter",
    "primary",
    "secondary",
    "principal",
    "major",
    "ramp",
    "state",
    "provincial",
];
const SUFFIXES: &[&str] = &[
    "ave", "av", "avenue", "st", "rd", "dr", "drive", "ln", "ct", "court", "blvd", "pl", "cir", "way", "cres",
];

pub fn of_osm(guess: &mut Guess) {
    let of = |kinds: &[&str]| {
        format!(
            "highway IN ({})",
            kinds.iter().map(|kind| format!("'{kind}'")).collect::<Vec<_>>().join(", ")
        )
    };
    let kinds = [&STREETS[..8], &STREETS[8..10], &STREETS[10..]];
    guess.classes = TIERS
        .iter()
        .zip(kinds)
        .map(|(&(name, tier), kinds)| Class { name: name.into(), condition: Some(of(kinds)), tier })
        .collect();
    guess.basis = "classes follow the `highway` tag; service roads and tracks are left out".into();
}

/// The Census Bureau's TIGER/Line roads, known by their MTFCC codes.
fn of_tiger(columns: &[Column], guess: &mut Guess) -> Option<()> {
    let codes =
        columns.iter().find(|c| c.plain_name == "mtfcc" && c.share(|value| value.starts_with("S1")) > 0.5)?;
    let streets = codes.sql_one_of(&["S1400", "S1640"]);
    let numbered = columns
        .iter()
        .find(|c| c.plain_name == "rttyp")
        .map(|routes| format!("{streets} AND {}", routes.sql_one_of(&["I", "U", "S", "C", "O"])));
    let conditions = [Some(codes.sql_one_of(&["S1100", "S1200", "S1630"])), numbered, Some(streets)];
    guess.classes = TIERS
        .iter()
        .zip(conditions)
        .filter_map(|(&(name, tier), condition)| {
            Some(Class { name: name.into(), condition: Some(condition?), tier })
        })
        .collect();
    guess.roads.push(Line::new(
        "drive",
        quoted(&codes.sql_one_of(&["S1100", "S1200", "S1400", "S1630", "S1640"])),
        "public roads and ramps; no trails, alleys or private drives",
    ));
    guess.roads.push(Line::new(
        "grade_separated",
        quoted(&codes.sql_one_of(&["S1100"])),
        "TIGER draws an overpass as a junction; this keeps freeways apart from what crosses them",
    ));
    guess.basis = "this is Census TIGER/Line: highways and ramps, then numbered routes, then streets".into();
    guess.cautions.push("TIGER has no one-ways and no lanes: every line is taken as two-way, ramps and each side of a divided highway too".into());
    guess.units = crate::units::Units::Us;
    guess.tally(codes);
    Some(())
}

pub fn of_layer(columns: &[Column], guess: &mut Guess) {
    if of_tiger(columns, guess).is_some() {
        return;
    }
    let kinds = kind_of_road(columns);
    let coded =
        |names: &'static [&str]| columns.iter().filter(move |c| c.name_has(names) && c.distinct() <= 20);
    let excluded = |column: &Column, stems: &[&str]| {
        let values = column.values(|value| has_stem(value, stems));
        (!values.is_empty() && column.share(|value| has_stem(value, stems)) < 0.6)
            .then(|| column.sql_none_of(&values))
    };
    let undriven = kinds
        .and_then(|c| excluded(c, &[NOT_DRIVEN, NOT_BUILT].concat()))
        .into_iter()
        .chain(coded(&["status"]).filter_map(|c| excluded(c, NOT_BUILT)));
    let undriven: Vec<_> = undriven.collect();
    if !undriven.is_empty() {
        guess.roads.push(Line::new(
            "drive",
            quoted(&undriven.join(" AND ")),
            "leaves out paths and roads that are not built",
        ));
    }
    let by_kinds = || {
        kinds
            .map(by_kind)
            .filter(|classes| !classes.is_empty())
            .unwrap_or_else(|| vec![Class { name: "road".into(), condition: None, tier: Tier::Collector }])
    };
    let kind_basis = kinds.map_or("no field says what kind each road is".into(), |column| {
        format!("`{}` holds the kind of road", column.name)
    });
    let priorities = snow_priority(columns);
    (guess.classes, guess.basis) = match priorities {
        // A field that ranks a few roads says which come first, and not that the rest go unplowed.
        Some(column) if column.share(is_a_priority) < 0.5 => (
            by_priority(column).into_iter().chain(by_kinds()).collect(),
            format!("`{}` holds the snow priority of some roads; for the rest, {kind_basis}", column.name),
        ),
        Some(column) => (
            by_priority(column),
            format!(
                "`{}` holds the snow priority; where it is blank or says no, a road is not served",
                column.name
            ),
        ),
        None => (by_kinds(), kind_basis),
    };
    priorities.or(kinds).inspect(|column| guess.tally(column));
    let private = coded(&["own", "juris", "maint", "access"])
        .find_map(|c| Some((c, excluded(c, &["priv", "pvt"])?, "private")));
    let flagged = columns.iter().filter_map(|c| Some((c, c.sql_none_of(&unplowed(c)?), "not to be plowed")));
    for (column, served, what) in private.into_iter().chain(flagged) {
        guess.basis += &format!("; roads that `{}` marks as {what} are not served", column.name);
        for class in &mut guess.classes {
            class.condition =
                Some(class.condition.take().map_or(served.clone(), |own| format!("({own}) AND {served}")));
        }
    }
}

/// The values with which a yes-or-no field, such as PLOWED, NO_PLOW or PRIVATE, takes a road out of service.
fn unplowed(column: &Column) -> Option<Vec<&str>> {
    let (yes, no) = (
        column.values(|value| is_any(value, &["y", "yes", "t", "true", "1"])),
        column.values(|value| is_any(value, &["n", "no", "f", "false", "0"])),
    );
    let plowing = column.name_has(&["plow", "plough", "snow", "winter"])
        && !column.name_has(&["emerg", "prior", "route", "rte"]);
    let negative = column.name_has(&["private"])
        || (plowing
            && ["no", "dont", "donot", "excl"].iter().any(|word| column.plain_name.starts_with(word)));
    let is_flag = yes.len() + no.len() == column.distinct();
    Some(if negative { yes } else { no })
        .filter(|values| is_flag && (plowing || negative) && !values.is_empty())
}

fn is_a_priority(value: &str) -> bool {
    !is_any(value, &["", "0", "n", "no", "none", "false", "n/a", "na"]) && !has_stem(value, &["priv", "not"])
}

fn snow_priority(columns: &[Column]) -> Option<&Column> {
    let wintry = |c: &&Column| {
        c.name_has(&["snow", "plow", "plough", "snic", "salt", "winter", "prior"])
            && !c.name_has(&["sweep", "pav", "date", "by", "resp", "agency", "contr"])
            && unplowed(c).is_none()
    };
    let ranks = |c: &&Column| {
        c.name_has(&["prior"]) || !c.name_has(&["route", "rte", "zone", "area", "dist", "truck", "id"])
    };
    columns
        .iter()
        .filter(wintry)
        .filter(ranks)
        .filter(|c| (1..=30).contains(&c.distinct()) && c.codes.len() > 1)
        .max_by_key(|c| c.name_has(&["prior"]))
}

fn kind_of_road(columns: &[Column]) -> Option<&Column> {
    let likely = columns.iter().filter(|c| {
        c.name_has(&["class", "func", "highway", "type", "categ", "hier", "nfc", "fsystem"])
            || c.is_called(&["fc", "fcc", "cls"])
    });
    let likely = likely.filter(|c| {
        (1..=30).contains(&c.distinct())
            && c.share(str::is_empty) < 0.5
            && c.share_of_known(|value| is_any(value, SUFFIXES)) < 0.3
    });
    let telling = |c: &Column| {
        c.share(|value| has_stem(value, &[MAIN, &["collector", "local", "residential", "tertiary"]].concat()))
    };
    let usable = likely.filter(|c| {
        telling(c) > 0.2
            || (c.name_has(&["class", "func", "fc", "cls", "fsystem"])
                && !c.name_has(&["surf", "pav"])
                && c.distinct() > 1)
    });
    usable.max_by(|a, b| telling(a).total_cmp(&telling(b)))
}

/// The speeds of the class in this place among so many.
fn tier_of(place: usize, count: usize) -> Tier {
    if count == 1 {
        Tier::Collector
    } else {
        TIERS[(3 * place / count).max(place.min(1)).max(2 * usize::from(place + 1 == count))].1
    }
}

fn ranked(column: &Column, groups: Vec<(String, Vec<&str>)>) -> Vec<Class> {
    let count = groups.len();
    let classes = groups.into_iter().enumerate().map(|(place, (name, values))| Class {
        name,
        condition: Some(column.sql_one_of(&values)),
        tier: tier_of(place, count),
    });
    classes.collect()
}

fn by_priority(column: &Column) -> Vec<Class> {
    const WORDS: [&[&str]; 4] = [
        &["emerg"],
        &["prim", "high", "first", "main", "arter"],
        &["sec", "med", "collect"],
        &["tert", "low", "third", "resid", "local"],
    ];
    let mut values = column.values(is_a_priority);
    values.sort_by_key(|value| WORDS.iter().position(|stems| has_stem(value, stems)).unwrap_or(WORDS.len()));
    // Many two-digit codes with few last digits are two codes in one, and the last is the priority.
    let two_in_one = values.len() > 6
        && values
            .iter()
            .all(|value| value.len() == 2 && value.parse::<u8>().is_ok_and(|code| code % 10 <= 4));
    let mut groups: Vec<_> = match two_in_one {
        true => ["1", "2", "3", "4", "0"]
            .map(|last| {
                (
                    format!("priority {last}"),
                    values.iter().copied().filter(|value| value.ends_with(last)).collect::<Vec<_>>(),
                )
            })
            .into(),
        false => values
            .iter()
            .map(|&value| {
                (
                    if value.len() <= 2 { format!("priority {value}") } else { value.to_lowercase() },
                    vec![value],
                )
            })
            .collect(),
    };
    groups.retain(|(_, values)| !values.is_empty());
    ranked(column, groups)
}

fn by_kind(column: &Column) -> Vec<Class> {
    let served = column.values(|value| !has_stem(value, &[NOT_DRIVEN, NOT_BUILT, NOT_PUBLIC].concat()));
    let mut classes = if served.iter().all(|value| text::number(value).is_some() || value.len() <= 3) {
        let mut codes = served;
        codes.sort_by_key(|&code| code == "0");
        ranked(column, codes.into_iter().map(|code| (format!("class {code}"), vec![code])).collect())
    } else {
        let tier = |value: &str| match value {
            _ if has_stem(value, &["collect", "tertiary"]) => Tier::Collector,
            _ if has_stem(value, MAIN) && !has_stem(value, &["local", "resid"]) => Tier::Main,
            _ => Tier::Local,
        };
        let tiers = TIERS.iter().map(|&(name, own)| {
            (name, own, served.iter().copied().filter(|value| tier(value) == own).collect::<Vec<_>>())
        });
        tiers
            .filter(|(.., values)| !values.is_empty())
            .map(|(name, tier, values)| Class {
                name: name.into(),
                condition: Some(column.sql_one_of(&values)),
                tier,
            })
            .collect()
    };
    // A road of no stated kind is more likely a street than not.
    if let Some(condition) = classes
        .last_mut()
        .and_then(|class| class.condition.as_mut())
        .filter(|_| column.share(str::is_empty) > 0.0)
    {
        *condition += &format!(" OR {} IS NULL", column.sql_name());
    }
    classes
}
