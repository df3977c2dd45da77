//! Banned turns from a CSV table, as a spreadsheet saves it.

use super::{Restriction, Turn, Via};
use crate::error::{Error, Result};
use crate::{geometry, text};
use geo::Coord;
use std::path::Path;

const LAYOUT: &str =
    "the table needs the columns `from` and `to`, and may have `via`, `kind`, `lon` and `lat`";

/// Each column's names, in lower case and without spaces or underscores.
const COLUMNS: [&[&str]; 6] = [
    &["from", "fromid", "fromroad"],
    &["to", "toid", "toroad"],
    &["via", "viaid", "viaroad"],
    &["kind", "restriction"],
    &["lon", "longitude"],
    &["lat", "latitude"],
];

pub fn read(path: &Path) -> Result<Vec<Restriction>> {
    let content = text::read_small(path)?;
    // The separator is the one with which some row holds the header. Titles may stand above it.
    for separator in [b',', b';', b'\t', b'|'] {
        let mut reader = csv::ReaderBuilder::new();
        reader.delimiter(separator).has_headers(false).flexible(true).trim(csv::Trim::All);
        let mut rows = reader.from_reader(content.as_bytes()).into_records().map_while(|row| row.ok());
        if let Some(columns) = rows.by_ref().find_map(|row| header(&row)) {
            let filled = rows.filter(|row| row.iter().any(|cell| !cell.is_empty()) && header(row).is_none());
            return filled
                .filter(|row| !row[0].starts_with('#'))
                .map(|row| restriction(path, &row, columns))
                .collect();
        }
    }
    Err(Error::in_file(path, "no row holds the table's header").cure(LAYOUT))
}

fn header(row: &csv::StringRecord) -> Option<[Option<usize>; 6]> {
    let plain = |cell: &str| cell.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    let columns = COLUMNS.map(|names| row.iter().position(|cell| names.contains(&plain(cell).as_str())));
    columns[0].and(columns[1]).map(|_| columns)
}

fn restriction(path: &Path, row: &csv::StringRecord, columns: [Option<usize>; 6]) -> Result<Restriction> {
    let line = row.position().map_or(0, |position| position.line() as usize);
    let wrong = |message: String, cure: &str| Error::at_line(path, line, message).cure(cure);
    let [from, to, via, kind, lon, lat] = columns
        .map(|column| column.and_then(|index| row.get(index)).unwrap_or_default().trim_matches('"').trim());
    if from.is_empty() || to.is_empty() {
        return Err(wrong(
            "this row lacks a `from` or a `to` road".into(),
            "give both by their ids, or delete the row",
        ));
    }
    let words = kind.to_lowercase();
    let mut words = words.split(['_', ' ', '-']);
    let only = match words.next().unwrap_or_default() {
        "" | "no" | "ban" | "banned" => false,
        "only" => true,
        _ => {
            return Err(wrong(
                format!("`{kind}` is not a kind of restriction"),
                "write `no`, `only`, or for example `no_left_turn`",
            ));
        }
    };
    let sides = [("left", Turn::Left), ("right", Turn::Right), ("straight", Turn::Straight), ("u", Turn::U)];
    let turn = words.find_map(|word| sides.iter().find(|(name, _)| *name == word)).map(|&(_, turn)| turn);
    let place = text::number(lon)
        .zip(text::number(lat))
        .map(Coord::from)
        .filter(|&place| geometry::is_on_earth(place));
    let via = match place {
        _ if !via.is_empty() => {
            Via::Roads(via.split([' ', '|', '+']).filter(|part| !part.is_empty()).map(id).collect())
        }
        Some(place) => Via::Near(place),
        None if lon.is_empty() && lat.is_empty() => Via::Anywhere,
        None => {
            return Err(wrong(
                format!("`{lon}`, `{lat}` is not a longitude and latitude"),
                "give degrees, or leave both empty",
            ));
        }
    };
    let source_id = format!("{}:{line}", path.file_name().unwrap_or_default().display());
    Ok(Restriction { source_id, only, from: vec![id(from)], via, to: vec![id(to)], turn })
}

/// Spreadsheets write the id 17 as `17.0` once its column has a blank, as `1.7E+01`, or as `'17` to keep it text.
fn id(cell: &str) -> String {
    let cell = cell.trim_start_matches('\'');
    if let Some(number) = text::number(cell).filter(|_| cell.to_uppercase().contains("E+")) {
        return number.to_string();
    }
    match cell.split_once(['.', ',']) {
        Some((whole, zeros))
            if whole.parse::<i64>().is_ok() && zeros.len() != 3 && zeros.bytes().all(|b| b == b'0') =>
        {
            whole.to_owned()
        }
        _ => cell.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_id_survives_a_spreadsheet() {
        assert_eq!(["17.0", "17,00", "1.7E+01", "'17", "17"].map(super::id), ["17"; 5]);
        assert_eq!(["017", "17.5", "1E5"].map(super::id), ["017", "17.5", "1E5"]);
    }
}
