//! A shapefile's table. The `dbase` crate refuses a whole row for one malformed number and
//! hides which rows were deleted, so cells are cut out here and kept as text.

use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::ingest::Attributes;
use crate::text;
use dbase::yore::code_pages::{CP437, CP850, CP852, CP863, CP865};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

pub struct Table {
    pub fields: Vec<String>,
    /// `None` for a deleted row.
    pub rows: Vec<Option<Attributes>>,
}

struct Column<'a> {
    name: &'a [u8],
    kind: u8,
    cells: std::ops::Range<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum CodePage {
    Web(&'static Encoding),
    Dos(u16),
}

impl CodePage {
    /// Reads `UTF8`, `1252`, `ANSI 1252`, `OEM 850`, `88591` and the like.
    fn named(name: &str) -> Option<Self> {
        let name = name.trim_matches(|c: char| !c.is_ascii_alphanumeric()).to_lowercase();
        let digits: String = name.chars().filter(char::is_ascii_digit).collect();
        let label = match digits.as_str() {
            "437" | "850" | "852" | "863" | "865" => return digits.parse().ok().map(Self::Dos),
            "65001" => "utf-8".to_owned(),
            "866" => "ibm866".to_owned(),
            "932" => "shift_jis".to_owned(),
            "936" => "gbk".to_owned(),
            "949" => "euc-kr".to_owned(),
            "950" => "big5".to_owned(),
            _ if digits.starts_with("8859") => format!("iso-8859-{}", &digits[4..]),
            _ => format!("windows-{digits}"),
        };
        Encoding::for_label(name.as_bytes()).or(Encoding::for_label(label.as_bytes())).map(Self::Web)
    }

    /// The language byte of the table's header.
    fn marked(byte: u8) -> Option<Self> {
        Self::named(match byte {
            0x01 | 0x1b => "437",
            0x02 | 0x37 => "850",
            0x03 | 0x57..=0x59 => "1252",
            0x08 | 0x17 | 0x66 => "865",
            0x13 | 0x7b => "932",
            0x1c | 0x6c => "863",
            0x1f | 0x22 | 0x23 | 0x64 => "852",
            0x26 | 0x65 => "866",
            0x4d | 0x7a => "936",
            0x4e | 0x79 => "949",
            0x4f | 0x78 => "950",
            0xc8 => "1250",
            0xc9 => "1251",
            0xca => "1254",
            0xcb => "1253",
            0xcc => "1257",
            _ => return None,
        })
    }

    fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        match self {
            Self::Web(encoding) => encoding.decode_without_bom_handling(bytes).0,
            Self::Dos(437) => CP437.decode(bytes),
            Self::Dos(852) => CP852.decode(bytes),
            Self::Dos(863) => CP863.decode(bytes),
            Self::Dos(865) => CP865.decode(bytes),
            Self::Dos(_) => CP850.decode(bytes),
        }
    }
}

fn until_nul(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default().trim_ascii()
}

pub fn read(
    path: &Path,
    bytes: &[u8],
    cpg: Option<&[u8]>,
    asked: Option<&str>,
    findings: &mut Findings,
) -> Result<Table> {
    let damaged = |what: &str| Error::in_file(path, what).cure("copy or export the file again");
    let header: &[u8; 32] = bytes.first_chunk().ok_or_else(|| damaged("its header is cut off"))?;
    let count = u32::from_le_bytes([header[4], header[5], header[6], header[7]]) as usize;
    let [start, width] = [8, 10].map(|at| usize::from(u16::from_le_bytes([header[at], header[at + 1]])));
    let (mut columns, mut end) = (Vec::new(), 1);
    for field in bytes
        .get(32..start)
        .ok_or_else(|| damaged("its header is cut off"))?
        .chunks_exact(32)
        .take_while(|field| field[0] != b'\r')
    {
        let cells = end..end + usize::from(field[16]);
        end = cells.end;
        columns.push(Column { name: until_nul(&field[..11]), kind: field[11], cells });
    }
    if end > width {
        return Err(damaged("its fields are wider than its rows"));
    }
    crate::ingest::layer::check_counts(path, count.min(bytes.len() / width), columns.len())?;
    let rows: Vec<_> = bytes[start..].chunks_exact(width).take(count).collect();
    if rows.len() < count {
        return Err(damaged(&format!("it is cut off after {} of its {count} rows", rows.len())));
    }
    let texts = columns
        .iter()
        .filter(|column| column.kind == b'C')
        .flat_map(|column| rows.iter().map(|row| until_nul(&row[column.cells.clone()])));
    let code_page = code_page(
        path,
        texts.chain(columns.iter().map(|column| column.name)),
        [asked.map(str::as_bytes), cpg],
        header[29],
        findings,
    )?;
    let names: Vec<Arc<str>> = columns.iter().map(|column| code_page.decode(column.name).into()).collect();
    let attributes = |row: &[u8]| {
        let cells = names
            .iter()
            .zip(&columns)
            .map(|(name, column)| (name.clone(), cell(column.kind, &row[column.cells.clone()], code_page)));
        cells.collect()
    };
    Ok(Table {
        rows: rows.iter().map(|row| (row[0] != b'*').then(|| attributes(row))).collect(),
        fields: names.iter().map(|name| name.to_string()).collect(),
    })
}

/// The user's choice, then the .cpg, then the language byte, unless the text shows them wrong.
fn code_page<'a>(
    path: &Path,
    texts: impl Iterator<Item = &'a [u8]>,
    [asked, cpg]: [Option<&[u8]>; 2],
    language: u8,
    findings: &mut Findings,
) -> Result<CodePage> {
    let named = |name: &[u8]| CodePage::named(&String::from_utf8_lossy(name));
    if let Some(asked) = asked {
        let unknown = || {
            Error::in_file(
                path,
                format!("`{}` is not an encoding that plowline knows", String::from_utf8_lossy(asked)),
            )
        };
        return named(asked).ok_or_else(|| {
            unknown().cure("write `roads.encoding` as \"UTF-8\", \"1252\", \"850\" or \"ISO-8859-2\"")
        });
    }
    // A full cell may end in the middle of a character.
    let (mut accented, mut invalid) = (false, false);
    for text in texts.filter(|text| !text.is_ascii()) {
        match std::str::from_utf8(text) {
            Ok(_) => accented = true,
            Err(error) => invalid |= error.error_len().is_some(),
        }
        invalid |= !accented && text.last().is_some_and(|&byte| byte >= 0xc0);
    }
    let (utf8, stated) = (CodePage::Web(UTF_8), cpg.and_then(named).or(CodePage::marked(language)));
    let (chosen, name) = match stated {
        // Text in an old code page is almost never valid UTF-8 by chance.
        Some(CodePage::Web(multibyte)) if !multibyte.is_single_byte() && multibyte != UTF_8 => {
            return Ok(CodePage::Web(multibyte));
        }
        _ if !invalid => (utf8, "UTF-8"),
        Some(stated) if stated != utf8 => return Ok(stated),
        _ => (
            CodePage::marked(language).unwrap_or(CodePage::Web(WINDOWS_1252)),
            "an older code page, Windows-1252 unless the table names one",
        ),
    };
    if (accented || invalid) && stated != Some(chosen) {
        let why = if stated.is_some() {
            "does not fit the encoding that the file names"
        } else {
            "has no stated encoding"
        };
        findings.warn(format!(
            "{}: its text {why}, and is read as {name}; set `roads.encoding` if names look wrong",
            path.display()
        ));
    }
    Ok(chosen)
}

fn cell(kind: u8, bytes: &[u8], code_page: CodePage) -> Cow<'_, str> {
    let text = code_page.decode(until_nul(bytes));
    match kind {
        // Whole numbers stay as written, since an id may have more digits than a float keeps.
        b'N' | b'F' if text.parse::<i128>().is_ok() => text,
        b'N' | b'F' => text::number(&text).map_or("".into(), |number| (number + 0.0).to_string().into()),
        b'L' => match &*text {
            "T" | "t" | "Y" | "y" => "true".into(),
            "F" | "f" | "N" | "n" => "false".into(),
            _ => "".into(),
        },
        b'I' => bytes.first_chunk().map_or("".into(), |&word| i32::from_le_bytes(word).to_string().into()),
        b'C' | b'D' if text.ends_with('\u{fffd}') => text.trim_end_matches('\u{fffd}').to_owned().into(),
        b'C' | b'D' => text,
        _ => "".into(),
    }
}
