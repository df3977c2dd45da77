//! Text as people really save and type it: files, paths, numbers and names.

use crate::error::{Error, Result};
use crate::limits::{self, Limited};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::io::Read;
use std::path::{Component, Path, PathBuf};

/// At the start of a file, it makes a spreadsheet read the text as UTF-8.
pub const BYTE_ORDER_MARK: char = '\u{feff}';
/// DOS programs end a file with Control-Z, and some others pad it with zeros.
pub const END_OF_FILE_MARKS: [char; 2] = ['\u{1a}', '\0'];

/// Reads a file of up to [`limits::WHOLE_FILE`] bytes.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    read_up_to(path, limits::WHOLE_FILE)
}

/// Reads and [decodes](decode) a file of up to [`limits::WHOLE_FILE`] bytes.
pub fn read(path: &Path) -> Result<String> {
    decode(path, &read_bytes(path)?)
}

/// Reads and [decodes](decode) a file that people type by hand, of up to [`limits::SMALL_FILE`] bytes.
pub fn read_small(path: &Path) -> Result<String> {
    decode(path, &read_up_to(path, limits::SMALL_FILE)?)
}

fn read_up_to(path: &Path, max_bytes: u64) -> Result<Vec<u8>> {
    let mut file = Limited::open(path, max_bytes)?;
    let mut bytes = Vec::new();
    bytes.try_reserve(file.length as usize).map_err(|cause| Error::unreadable(path, &cause.into()))?;
    file.read_to_end(&mut bytes).map_err(|cause| Error::of_reading(path, cause))?;
    Ok(bytes)
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and makes every line end in `\n`.
/// The path is only for the error message.
pub fn decode(path: &Path, bytes: &[u8]) -> Result<String> {
    let encoding = encoding_of(bytes);
    let (text, is_malformed) = encoding.decode_without_bom_handling(bytes);
    let text = text.trim_start_matches(BYTE_ORDER_MARK).trim_end_matches(END_OF_FILE_MARKS);
    let text =
        if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() };
    if is_malformed {
        let line = text.lines().position(|line| line.contains(char::REPLACEMENT_CHARACTER)).unwrap_or(0) + 1;
        return Err(not_text(path, line, encoding));
    }
    Ok(text)
}

/// The encoding of a file that starts with these bytes.
pub fn encoding_of(start: &[u8]) -> &'static Encoding {
    match (Encoding::for_bom(start), start) {
        (Some((marked, _)), _) => marked,
        // Files start with an ASCII character, which in UTF-16 has a zero byte before or after it.
        (None, [0, 1..=255, ..]) => UTF_16BE,
        (None, [1..=255, 0, ..]) => UTF_16LE,
        (None, _) => UTF_8,
    }
}

/// The error for bytes that make no character in the file's encoding.
pub fn not_text(path: &Path, line: usize, encoding: &'static Encoding) -> Error {
    Error::at_line(path, line, format!("this line is not {} text", encoding.name()))
        .cure("the file may be in an older code page, which it does not name: save it as UTF-8")
}

/// Finds a file as Windows would: with either slash, in any letter case.
/// If there is no such file, the path that is returned does not exist.
pub fn locate(base: &Path, written: &str) -> PathBuf {
    let exact = base.join(written);
    if exact.exists() {
        return exact;
    }
    let mut found = base.to_path_buf();
    for component in Path::new(&written.trim().replace('\\', "/")).components() {
        if let Component::Normal(name) = component
            && !found.join(name).exists()
            && let Some(actual_name) = entry_in_any_case(&found, name)
        {
            found.push(actual_name);
        } else {
            found.push(component);
        }
    }
    found
}

/// The entry of a folder that has this name but for letter case. Of several, the one that sorts first.
fn entry_in_any_case(folder: &Path, name: &OsStr) -> Option<OsString> {
    let wanted = name.to_string_lossy().to_lowercase();
    // An empty path stands for the current folder, but cannot be listed as it is.
    let entries = std::fs::read_dir(Path::new(".").join(folder)).ok()?;
    let names = entries.flatten().map(|entry| entry.file_name());
    names.filter(|name| name.to_string_lossy().to_lowercase() == wanted).min()
}

/// Parses a finite number, with a decimal point or a decimal comma.
pub fn number(text: &str) -> Option<f64> {
    let text = text.trim();
    let parsed = text.parse().or_else(|_| text.replacen(',', ".", 1).parse::<f64>());
    parsed.ok().filter(|value| value.is_finite())
}

/// Splits `12.5 mph` into its number and its unit, which may be empty.
pub fn split_unit(text: &str) -> (&str, &str) {
    let text = text.trim();
    let is_part_of_number = |c: char| c.is_ascii_digit() || c.is_whitespace() || ".,+-".contains(c);
    let unit_start = text.find(|c| !is_part_of_number(c)).unwrap_or(text.len());
    let (number, unit) = text.split_at(unit_start);
    (number.trim(), unit.trim())
}

/// Whether two texts are equal but for letter case, in any alphabet.
pub fn same(a: &str, b: &str) -> bool {
    a.eq_ignore_ascii_case(b) || (!a.is_ascii() && a.to_lowercase() == b.to_lowercase())
}

/// A count with its noun: `1 road`, `2 roads`, `2 passes`.
pub fn counted(count: usize, noun: &str) -> String {
    let ending = match count {
        1 => "",
        _ if noun.ends_with('s') => "es",
        _ => "s",
    };
    format!("{count} {noun}{ending}")
}

/// Lists the few streets with the greatest total length, given the name and length of each piece.
pub fn longest_streets<'a>(pieces: impl Iterator<Item = (&'a str, f64)>) -> String {
    const MAX_NAMES: usize = 5;
    let mut lengths = BTreeMap::<&str, f64>::new();
    for (name, length) in pieces {
        *lengths.entry(name).or_default() += length;
    }
    let mut streets: Vec<_> = lengths.into_iter().collect();
    streets.sort_by(|(_, a), (_, b)| b.total_cmp(a));
    let listed = streets.iter().take(MAX_NAMES).map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
    match streets.len() {
        0 => "unnamed road".to_owned(),
        1..=MAX_NAMES => listed,
        count => format!("{listed} and {} more", count - MAX_NAMES),
    }
}

/// The words of a name joined by hyphens, so that it can neither leave the output folder nor start
/// a formula. A name with no letter or digit gives `fallback`.
pub fn file_safe(name: &str, fallback: &str) -> String {
    const MAX_CHARACTERS: usize = 50;
    let words: Vec<_> = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    if words.is_empty() {
        return fallback.to_owned();
    }
    words.join("-").chars().take(MAX_CHARACTERS).collect()
}

/// Text for a table that a spreadsheet may open. An apostrophe keeps it from being run as a formula.
pub fn inert(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if is_formula { format!("'{text}") } else { text.to_owned() }
}

/// Puts a space in place of each character that could control a terminal, or that XML forbids.
/// Any text from a map may hold such characters.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| (c.is_control() && c != '\n') || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}
