//! A shapefile's table. The `dbase` crate refuses a whole row for one malformed number and
//! hides which rows were deleted, so cells are cut out here and kept as text.

use super::code_page::CodePage;
use crate::error::{Diagnostic, Location, Result};
use crate::findings::Findings;
use crate::ingest::Attributes;
use crate::ingest::layer::check_limits;
use crate::text;
use crate::units::without_negative_zero;
use std::borrow::Cow;
use std::ops::Range;
use std::path::Path;

/// The length of the fixed part of the header, and of each field descriptor after it.
const DESCRIPTOR_BYTES: usize = 32;
/// The byte after the last field descriptor.
const END_OF_DESCRIPTORS: u8 = b'\r';
/// The first byte of a row that is deleted.
const DELETED: u8 = b'*';

// The types of field.
const CHARACTER: u8 = b'C';
const DATE: u8 = b'D';
const FLOAT: u8 = b'F';
const INTEGER: u8 = b'I';
const LOGICAL: u8 = b'L';
const NUMERIC: u8 = b'N';

pub(super) struct Table {
    pub fields: Vec<String>,
    /// `None` for a deleted row.
    pub rows: Vec<Option<Attributes>>,
}

/// `cpg` is the content of the .cpg file, and `requested_encoding` the user's choice, which overrides it.
pub(super) fn read(
    path: &Path,
    bytes: &[u8],
    cpg: Option<&[u8]>,
    requested_encoding: Option<&str>,
    findings: &mut Findings,
) -> Result<Table> {
    let damaged = |damage: Damage| damage.to_error().at(Location::File(path.to_owned()));
    let header = Header::parse(bytes).map_err(damaged)?;
    let columns = &header.columns;
    // A damaged header may state more rows than the file can hold, and `rows` reports that better.
    check_limits(path, header.row_count.min(bytes.len() / header.row_bytes), columns.len())?;
    let rows = header.rows(bytes).map_err(damaged)?;

    let code_page = match requested_encoding {
        Some(name) => CodePage::requested(path, name)?,
        None => CodePage::detect(path, texts(columns, &rows), cpg, header.language_byte, findings),
    };
    let names: Vec<_> = columns.iter().map(|column| code_page.decode(column.name)).collect();
    // A column of no width takes no room in the file, and must take no time.
    let with_cells: Vec<_> =
        names.iter().zip(columns).filter(|(_, column)| !column.span.is_empty()).collect();
    let attributes =
        |row: &[u8]| with_cells.iter().map(|(name, column)| (name, column.value(row, code_page))).collect();
    Ok(Table {
        fields: names.iter().map(|name| name.to_string()).collect(),
        rows: rows.iter().map(|row| (row[0] != DELETED).then(|| attributes(row))).collect(),
    })
}

#[derive(Debug, thiserror::Error)]
enum Damage {
    #[error("its header is cut off")]
    HeaderCutOff,
    #[error("its fields are wider than its rows")]
    FieldsTooWide,
    #[error("it is cut off after {found} of its {stated} rows")]
    RowsCutOff { found: usize, stated: usize },
}

impl Diagnostic for Damage {
    fn cure(&self) -> Option<String> {
        Some("copy or export the file again".to_owned())
    }
}

struct Header<'a> {
    row_count: usize,
    /// The byte of the file at which the first row starts.
    rows_start: usize,
    /// The length of each row. It is at least 1, and holds all the columns.
    row_bytes: usize,
    language_byte: u8,
    columns: Vec<Column<'a>>,
}

impl<'a> Header<'a> {
    fn parse(bytes: &'a [u8]) -> std::result::Result<Self, Damage> {
        let fixed: &[u8; DESCRIPTOR_BYTES] = bytes.first_chunk().ok_or(Damage::HeaderCutOff)?;
        let row_count = u32::from_le_bytes([fixed[4], fixed[5], fixed[6], fixed[7]]) as usize;
        let rows_start = usize::from(u16::from_le_bytes([fixed[8], fixed[9]]));
        let row_bytes = usize::from(u16::from_le_bytes([fixed[10], fixed[11]]));
        let language_byte = fixed[29];

        let descriptors = bytes.get(DESCRIPTOR_BYTES..rows_start).ok_or(Damage::HeaderCutOff)?;
        let mut columns = Vec::new();
        // The first byte of a row says whether it is deleted.
        let mut used_bytes = 1;
        for descriptor in descriptors.chunks_exact(DESCRIPTOR_BYTES) {
            if descriptor[0] == END_OF_DESCRIPTORS {
                break;
            }
            let name = without_padding(&descriptor[..11]);
            let field_type = descriptor[11];
            let width = usize::from(descriptor[16]);
            columns.push(Column { name, field_type, span: used_bytes..used_bytes + width });
            used_bytes += width;
        }
        if used_bytes > row_bytes {
            return Err(Damage::FieldsTooWide);
        }
        Ok(Self { row_count, rows_start, row_bytes, language_byte, columns })
    }

    /// Cuts the file that this header was parsed from into rows.
    fn rows(&self, bytes: &'a [u8]) -> std::result::Result<Vec<&'a [u8]>, Damage> {
        let rows: Vec<_> =
            bytes[self.rows_start..].chunks_exact(self.row_bytes).take(self.row_count).collect();
        if rows.len() < self.row_count {
            return Err(Damage::RowsCutOff { found: rows.len(), stated: self.row_count });
        }
        Ok(rows)
    }
}

struct Column<'a> {
    /// Not yet decoded.
    name: &'a [u8],
    field_type: u8,
    /// The bytes of each row that hold this column's cell.
    span: Range<usize>,
}

impl Column<'_> {
    fn cell<'r>(&self, row: &'r [u8]) -> &'r [u8] {
        &row[self.span.clone()]
    }

    /// The cell as text. It is empty if the cell is malformed, or of a type that is not read.
    fn value<'r>(&self, row: &'r [u8], code_page: CodePage) -> Cow<'r, str> {
        let cell = self.cell(row);
        let text = code_page.decode(without_padding(cell));
        match self.field_type {
            // Whole numbers stay as written, since an id may have more digits than a float keeps.
            NUMERIC | FLOAT if text.parse::<i128>().is_ok() => text,
            NUMERIC | FLOAT => text::number(&text)
                .map_or("".into(), |number| without_negative_zero(number).to_string().into()),
            LOGICAL => match &*text {
                "T" | "t" | "Y" | "y" => "true".into(),
                "F" | "f" | "N" | "n" => "false".into(),
                _ => "".into(),
            },
            INTEGER => {
                cell.first_chunk().map_or("".into(), |&bytes| i32::from_le_bytes(bytes).to_string().into())
            }
            // A full cell may end in the middle of a character.
            CHARACTER | DATE if text.ends_with(char::REPLACEMENT_CHARACTER) => {
                text.trim_end_matches(char::REPLACEMENT_CHARACTER).to_owned().into()
            }
            CHARACTER | DATE => text,
            _ => "".into(),
        }
    }
}

/// Everything in the table that its encoding applies to: the character cells, then the names of the fields.
fn texts<'a>(columns: &'a [Column], rows: &'a [&[u8]]) -> impl Iterator<Item = &'a [u8]> {
    let text_columns =
        columns.iter().filter(|column| column.field_type == CHARACTER && !column.span.is_empty());
    let cells = text_columns.flat_map(|column| rows.iter().map(|row| without_padding(column.cell(row))));
    cells.chain(columns.iter().map(|column| column.name))
}

/// Writers pad with spaces, or end the text with a zero byte and leave anything after it.
fn without_padding(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default().trim_ascii()
}
