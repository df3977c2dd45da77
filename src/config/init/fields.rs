//! Guesses `[roads.fields]` from the names of a layer's fields and from what they hold.

use super::columns::{Column, has_stem, is_any};
use super::{Line, quoted};
use crate::ingest::OnewayField;
use crate::text::{self, counted};
use crate::units::Units;

const IDS: &[&str] = &[
    "linearid",
    "sourceid",
    "osmid",
    "segid",
    "segmentid",
    "segmntid",
    "rclnguid",
    "roadid",
    "uniqueid",
    "objectid",
    "id",
    "fid",
    "globalid",
];
const NAMES: &[&str] = &[
    "fullname",
    "fullstreet",
    "stfullname",
    "streetname",
    "streetnam",
    "roadname",
    "rdname",
    "stname",
    "strname",
    "street",
    "name",
    "label",
    "road",
    "nom",
    "strasse",
];
const NOT_NAMES: &[&str] = &[
    "from", "alt", "alias", "old", "left", "right", "zip", "city", "muni", "town", "county", "state", "user",
    "edit", "type", "pre", "suf", "own", "cross",
];
const FORWARD: &[&str] = &["forward", "from", "fwd", "ft", "with", "pos", "ab"];
const BACKWARD: &[&str] = &["backward", "tolane", "back", "bwd", "bkwd", "tf", "against", "neg", "rev", "ba"];

/// The lines of the table, and the units that the layer's own values suggest.
pub fn guess(columns: &[Column], in_feet: bool) -> (Vec<Line>, Units) {
    let plain = |key: &str, column: Option<&Column>, why: &str| {
        column.map(|column| Line::new(key, quoted(&column.name), why))
    };
    let speed = columns.iter().find(|c| {
        c.name_has(&["speed", "spd", "mph", "kph", "kmh"])
            && !c.name_has(&["cat", "class", "code", "hump", "bump"])
            && c.holds_numbers(10.0..=140.0)
    });
    let units =
        speed.map_or(if in_feet { Units::Us } else { Units::Metric }, |speed| speed_units(speed, in_feet));
    let with_unit = |key: &str, column: &Column, unit: &str, why: &str| {
        Line::new(key, format!("{{ field = {}, unit = \"{unit}\" }}", quoted(&column.name)), why)
    };
    let width = columns.iter().find(|c| {
        c.name_has(&["width", "wdth"])
            && !c.name_has(&["lane", "row", "shoulder", "shld", "median", "walk"])
            && c.holds_numbers(2.0..=150.0)
    });
    let lanes = |c: &&Column| {
        c.name_has(&["lane", "lns"])
            && !c.name_has(&["wid", "bike", "bus", "mile", "km", "turn", "park", "len"])
            && c.holds_numbers(1.0..=12.0)
    };
    let toward = |c: &Column, words: &[&str]| {
        words.iter().any(|word| c.plain_name.starts_with(word) || c.plain_name.ends_with(word))
    };
    let by_direction =
        [FORWARD, BACKWARD].map(|words| columns.iter().filter(lanes).find(|c| toward(c, words)));
    let [forward, backward] = if by_direction.iter().all(Option::is_some) { by_direction } else { [None; 2] };
    let lines = [
        plain("id", id(columns), "its values are nearly all different"),
        plain("name", name(columns), "street names"),
        oneway(columns),
        plain(
            "lanes",
            columns.iter().filter(lanes).find(|c| !toward(c, FORWARD) && !toward(c, BACKWARD)),
            "both directions together",
        ),
        plain("lanes_forward", forward, "the way the line is drawn"),
        plain("lanes_backward", backward, "against it"),
        speed.map(|column| {
            with_unit(
                "speed",
                column,
                if units == Units::Us { "mph" } else { "km/h" },
                "the posted limit; the unit is guessed from its values",
            )
        }),
        width.map(|column| {
            with_unit(
                "width",
                column,
                if column.holds_numbers(2.0..=16.0) && units == Units::Metric { "m" } else { "ft" },
                "the whole roadway; used only by a rate per area",
            )
        }),
    ];
    (lines.into_iter().flatten().chain(levels(columns)).collect(), units)
}

fn id(columns: &[Column]) -> Option<&Column> {
    let tells_apart = |c: &&Column| {
        c.share(str::is_empty) < 0.01
            && 10 * c.distinct() >= 9 * c.codes.iter().map(|code| code.features).sum::<usize>()
    };
    IDS.iter().find_map(|name| columns.iter().filter(|c| c.plain_name == *name).find(tells_apart))
}

/// Of two likely fields, the one with longer values holds the whole name, `W GIRARD AVE` and not `GIRARD`.
fn name(columns: &[Column]) -> Option<&Column> {
    let likely = |c: &&Column| {
        c.is_called(NAMES)
            || (c.name_has(&["name", "street"]) && !c.name_has(NOT_NAMES) && !c.plain_name.starts_with("to"))
    };
    let wordy = columns
        .iter()
        .filter(likely)
        .filter(|c| c.share_of_known(|value| value.contains(char::is_alphabetic)) > 0.5);
    let letters =
        |c: &Column| c.filled_codes().map(|code| code.value.chars().count() * code.features).sum::<usize>();
    wordy.max_by_key(|c| (c.is_called(NAMES), letters(c)))
}

/// Miles per hour are posted in fives, and kilometres in tens.
fn speed_units(speed: &Column, in_feet: bool) -> Units {
    let ends_in_five = speed.share_of_known(|value| {
        value.to_lowercase().contains("mph") || text::number(value).is_some_and(|n| n % 10.0 == 5.0)
    });
    let in_miles =
        speed.name_has(&["mph"]) || (!speed.name_has(&["kph", "kmh"]) && (in_feet || ends_in_five > 0.15));
    if in_miles { Units::Us } else { Units::Metric }
}

#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Forward,
    Backward,
    Both,
    Closed,
    Unknown,
}

fn meaning(column: &Column, code: &str) -> Meaning {
    let share = |codes: &[&str]| column.share(|value| is_any(value, codes));
    match code.to_uppercase().as_str() {
        "N" if share(&["S", "E"]) > 0.0 => Meaning::Unknown,
        "N" | "NO" | "F" | "FALSE" if column.name_has(&["twoway"]) => Meaning::Forward,
        "Y" | "YES" | "T" | "TRUE" if column.name_has(&["twoway"]) => Meaning::Both,
        "FT" => Meaning::Forward,
        "TF" => Meaning::Backward,
        // Most roads are two-way, so a code that most roads have is false, or two-way, whatever it looks like.
        "F" | "T" | "1" if share(&[code]) > 0.6 && column.distinct() > 1 => Meaning::Both,
        "T" if share(&["F"]) > 0.6 => Meaning::Forward,
        "T" if share(&["W"]) > 0.0 && share(&["A"]) > 0.0 => Meaning::Both,
        "W" if share(&["A"]) > 0.0 => Meaning::Forward,
        "A" if share(&["W"]) > 0.0 => Meaning::Backward,
        "2" if share(&["1"]) > 0.6 => Meaning::Forward,
        "3" if share(&["1"]) > 0.6 => Meaning::Backward,
        "2" if share(&["0", ""]) > 0.5 => Meaning::Backward,
        // Beside FT and TF, and another code for two-way, Esri's N is no travel.
        "N" if share(&["FT", "TF"]) > 0.0 && share(&["N"]) < 0.1 && share(&["", "B"]) > 0.3 => {
            Meaning::Closed
        }
        _ if is_any(code, OnewayField::FORWARD) => Meaning::Forward,
        _ if is_any(code, OnewayField::BACKWARD) => Meaning::Backward,
        _ if is_any(code, OnewayField::BOTH) => Meaning::Both,
        _ => Meaning::Unknown,
    }
}

fn oneway(columns: &[Column]) -> Option<Line> {
    let understood = |c: &Column| c.share_of_known(|value| meaning(c, value) != Meaning::Unknown) >= 0.8;
    let one_way_share =
        |c: &Column| c.share(|value| matches!(meaning(c, value), Meaning::Forward | Meaning::Backward));
    let by_name = columns
        .iter()
        .find(|c| c.name_has(&["oneway", "1way", "twoway", "einbahn", "sensunique"]) && c.distinct() <= 12);
    let likely = |c: &&Column| {
        c.name_has(&["dir", "flow", "travel", "facility"])
            || c.share(|value| is_any(value, &["FT", "TF"])) > 0.0
    };
    // A yes-or-no field may have a second one beside it that gives the direction.
    let directed = columns.iter().find(|c| c.share(|value| is_any(value, &["TF"])) > 0.0 && understood(c));
    let directed =
        directed.filter(|c| by_name.is_none_or(|flag| one_way_share(c) <= one_way_share(flag) + 0.02));
    let column = directed.or(by_name).or_else(|| {
        columns.iter().filter(likely).find(|c| c.distinct() <= 6 && understood(c) && one_way_share(c) > 0.0)
    })?;
    let (mut value, mut counts) = (format!("{{ field = {}", quoted(&column.name)), Vec::new());
    for (key, wanted) in [
        ("forward", Meaning::Forward),
        ("backward", Meaning::Backward),
        ("both", Meaning::Both),
        ("closed", Meaning::Closed),
        ("not understood", Meaning::Unknown),
    ] {
        let codes: Vec<_> =
            column.filled_codes().filter(|code| meaning(column, &code.value) == wanted).collect();
        let listed = codes.iter().map(|code| quoted(&code.value)).collect::<Vec<_>>().join(", ");
        let features = counted(codes.iter().map(|code| code.features).sum(), "feature");
        match wanted {
            Meaning::Both if codes.is_empty() => value += ", both = [\"\"]",
            _ if codes.is_empty() => {}
            Meaning::Unknown => counts.push(format!("{features} {key} ({listed}) and taken as two-way")),
            _ => {
                value += &format!(", {key} = [{listed}]");
                counts.extend((wanted != Meaning::Both).then(|| format!("{features} {key}")));
            }
        }
    }
    let found = if counts.is_empty() { "no one-way street".to_owned() } else { counts.join(", ") };
    Some(Line::new("oneway", value + " }", &format!("{found}; forward is the way the line is drawn")))
}

fn levels(columns: &[Column]) -> Vec<Line> {
    let numbered = |c: &&Column| {
        c.name_has(&["zlev", "level", "elev", "layer", "lvl"])
            && (2..=9).contains(&c.distinct().max(c.codes.len()))
            && c.holds_numbers(-9.0..=9.0)
    };
    let at_end = |starts: &[&str]| {
        columns.iter().filter(numbered).find(|c| {
            starts.iter().any(|start| {
                c.plain_name.starts_with(start) || (start.len() > 1 && c.plain_name.ends_with(start))
            })
        })
    };
    if let (Some(from), Some(to)) = (at_end(&["from", "f", "start", "beg"]), at_end(&["to", "t", "end"])) {
        return vec![
            Line::new("from_level", quoted(&from.name), "roads join only on one level"),
            Line::new("to_level", quoted(&to.name), "likewise"),
        ];
    }
    if let Some(level) = columns
        .iter()
        .filter(numbered)
        .find(|c| !c.name_has(&["serv", "maint", "func", "class", "prior", "snow", "plow"]))
    {
        return vec![Line::new(
            "level",
            quoted(&level.name),
            "roads that cross on different levels are not joined",
        )];
    }
    let marked = columns.iter().filter(|c| c.distinct() <= 15 && !c.is_called(NAMES)).find_map(|c| {
        let flagged =
            |stem: &str, value: &str| c.name_has(&[stem]) && is_any(value, &["y", "yes", "t", "true", "1"]);
        let above = c.values(|value| {
            flagged("bridge", value)
                || (has_stem(value, &["bridge", "overpass", "viaduct"]) && !value.contains(' '))
        });
        let below = c.values(|value| flagged("tunnel", value) || is_any(value, &["tunnel", "underpass"]));
        let lists = [("above", above), ("below", below)].into_iter().filter(|(_, codes)| !codes.is_empty());
        let lists: String = lists
            .map(|(key, codes)| {
                format!(", {key} = [{}]", codes.into_iter().map(quoted).collect::<Vec<_>>().join(", "))
            })
            .collect();
        (!lists.is_empty()).then(|| {
            Line::new(
                "level",
                format!("{{ field = {}{lists} }}", quoted(&c.name)),
                "bridges and tunnels do not join what they cross",
            )
        })
    });
    marked.into_iter().collect()
}
