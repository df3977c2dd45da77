//! Turn restrictions from a CSV table, as a spreadsheet saves it.

use super::{Restriction, Turn, Via};
use crate::error::{Diagnostic, Error, Location, Result};
use crate::{geometry, text};
use csv::StringRecord;
use geo::Coord;
use std::path::Path;

const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// Reads one restriction from each row. Titles above the header, repeated headers, blank rows and
/// rows that start with `#` are skipped.
pub fn read(path: &Path) -> Result<Vec<Restriction>> {
    let content = text::read_small(path)?;
    // The right separator is the one with which some row holds the header.
    for separator in SEPARATORS {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(separator).has_headers(false).flexible(true).trim(csv::Trim::All);
        let mut rows = builder.from_reader(content.as_bytes()).into_records().map_while(|row| row.ok());
        if let Some(columns) = rows.find_map(|row| Columns::from_header(&row)) {
            return rows.filter(holds_data).map(|row| read_row(path, &row, &columns)).collect();
        }
    }
    Err(Error::in_file(path, "no row holds the table's header")
        .cure("the table needs the columns `from` and `to`, and may have `via`, `kind`, `lon` and `lat`"))
}

fn holds_data(row: &StringRecord) -> bool {
    let is_blank = row.iter().all(str::is_empty);
    let is_comment = row.get(0).is_some_and(|cell| cell.starts_with('#'));
    !is_blank && !is_comment && Columns::from_header(row).is_none()
}

fn read_row(path: &Path, row: &StringRecord, columns: &Columns) -> Result<Restriction> {
    let line = row.position().map_or(0, csv::Position::line);
    let source_id = format!("{}:{line}", path.file_name().unwrap_or_default().display());
    let location = || Location::Line { path: path.to_owned(), line: line as usize };
    columns.cells(row).restriction(source_id).map_err(|fault| fault.to_error().at(location()))
}

/// The index of each column.
struct Columns {
    from: usize,
    to: usize,
    via: Option<usize>,
    kind: Option<usize>,
    lon: Option<usize>,
    lat: Option<usize>,
}

impl Columns {
    /// `None` if the row is not a header. Letter case, spaces and punctuation in a name do not matter.
    fn from_header(row: &StringRecord) -> Option<Self> {
        let normalised = |cell: &str| cell.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        let column = |names: &[&str]| row.iter().position(|cell| names.contains(&normalised(cell).as_str()));
        Some(Self {
            from: column(&["from", "fromid", "fromroad"])?,
            to: column(&["to", "toid", "toroad"])?,
            via: column(&["via", "viaid", "viaroad"]),
            kind: column(&["kind", "restriction"]),
            lon: column(&["lon", "longitude"]),
            lat: column(&["lat", "latitude"]),
        })
    }

    fn cells<'a>(&self, row: &'a StringRecord) -> Cells<'a> {
        let cell = |column: Option<usize>| {
            column.and_then(|index| row.get(index)).unwrap_or_default().trim_matches('"').trim()
        };
        Cells {
            from: cell(Some(self.from)),
            to: cell(Some(self.to)),
            via: cell(self.via),
            kind: cell(self.kind),
            lon: cell(self.lon),
            lat: cell(self.lat),
        }
    }
}

/// The cells of one row. Those that the table lacks are empty.
struct Cells<'a> {
    from: &'a str,
    to: &'a str,
    via: &'a str,
    kind: &'a str,
    lon: &'a str,
    lat: &'a str,
}

impl Cells<'_> {
    fn restriction(&self, source_id: String) -> std::result::Result<Restriction, RowFault> {
        if self.from.is_empty() || self.to.is_empty() {
            return Err(RowFault::MissingRoad);
        }
        let kind = self.kind.to_lowercase();
        let mut words = kind.split(['_', ' ', '-']);
        let only = match words.next().unwrap_or_default() {
            "" | "no" | "ban" | "banned" => false,
            "only" => true,
            _ => return Err(RowFault::UnknownKind(self.kind.to_owned())),
        };
        Ok(Restriction {
            source_id,
            only,
            from: vec![road_id(self.from)],
            via: self.via()?,
            to: vec![road_id(self.to)],
            turn: words.find_map(turn_named),
        })
    }

    /// Via roads win over a longitude and latitude.
    fn via(&self) -> std::result::Result<Via, RowFault> {
        if !self.via.is_empty() {
            let ids = self.via.split([' ', '|', '+']).filter(|id| !id.is_empty());
            return Ok(Via::Roads(ids.map(road_id).collect()));
        }
        if self.lon.is_empty() && self.lat.is_empty() {
            return Ok(Via::Anywhere);
        }
        match text::number(self.lon).zip(text::number(self.lat)).map(Coord::from) {
            Some(place) if geometry::is_on_earth(place) => Ok(Via::Near(place)),
            _ => Err(RowFault::NotAPlace { lon: self.lon.to_owned(), lat: self.lat.to_owned() }),
        }
    }
}

#[derive(Debug, thiserror::Error)]
enum RowFault {
    #[error("this row lacks a `from` or a `to` road")]
    MissingRoad,
    #[error("`{0}` is not a kind of restriction")]
    UnknownKind(String),
    #[error("`{lon}`, `{lat}` is not a longitude and latitude")]
    NotAPlace { lon: String, lat: String },
}

impl Diagnostic for RowFault {
    fn cure(&self) -> Option<String> {
        let cure = match self {
            Self::MissingRoad => "give both by their ids, or delete the row",
            Self::UnknownKind(_) => "write `no`, `only`, or for example `no_left_turn`",
            Self::NotAPlace { .. } => "give degrees, or leave both empty",
        };
        Some(cure.to_owned())
    }
}

fn turn_named(word: &str) -> Option<Turn> {
    match word {
        "left" => Some(Turn::Left),
        "right" => Some(Turn::Right),
        "straight" => Some(Turn::Straight),
        "u" => Some(Turn::U),
        _ => None,
    }
}

/// Undoes what a spreadsheet does to an id. It writes 17 as `17.0` once the column has a blank, as
/// `1.7E+01`, or as `'17` to keep it text.
fn road_id(cell: &str) -> String {
    let cell = cell.trim_start_matches('\'');
    if cell.to_uppercase().contains("E+")
        && let Some(number) = text::number(cell)
    {
        return number.to_string();
    }
    // Three zeros may be a group of thousands, as in `17,000`, so they stay.
    if let Some((whole, decimals)) = cell.split_once(['.', ','])
        && whole.parse::<i64>().is_ok()
        && decimals.len() != 3
        && decimals.bytes().all(|digit| digit == b'0')
    {
        return whole.to_owned();
    }
    cell.to_owned()
}

#[cfg(test)]
mod tests {
    use super::road_id;

    #[test]
    fn an_id_survives_a_spreadsheet() {
        assert_eq!(["17.0", "17,00", "1.7E+01", "'17", "17"].map(road_id), ["17"; 5]);
        assert_eq!(["017", "17.5", "1E5"].map(road_id), ["017", "17.5", "1E5"]);
    }
}
