//! Text files, paths and numbers as people really save and type them.

use crate::error::{Error, Result};
use crate::limits;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::io::Read;
use std::path::{Component, Path, PathBuf};

pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    read_up_to(path, limits::WHOLE_FILE)
}

/// A pipe or a device has no length to go by, so the reading is cut short as well.
fn read_up_to(path: &Path, most: u64) -> Result<Vec<u8>> {
    let ((file, length), mut bytes) = (limits::open(path, most)?, Vec::new());
    let most = if length == 0 { most.min(limits::SMALL_FILE) } else { most };
    let read = bytes
        .try_reserve(length as usize)
        .map_err(Into::into)
        .and_then(|()| file.take(most + 1).read_to_end(&mut bytes));
    match read.map_err(|cause| Error::unreadable(path, &cause))? as u64 > most {
        true => Err(limits::too_large(path, "it is", most)),
        false => Ok(bytes),
    }
}

/// For what people type by hand.
pub fn read_small(path: &Path) -> Result<String> {
    decode(path, &read_up_to(path, limits::SMALL_FILE)?)
}

pub fn read(path: &Path) -> Result<String> {
    decode(path, &read_bytes(path)?)
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and gives every line a plain end.
pub fn decode(path: &Path, bytes: &[u8]) -> Result<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [0, 1..=255, ..] => (UTF_16BE, 0),
        [1..=255, 0, ..] => (UTF_16LE, 0),
        _ => (UTF_8, 0),
    });
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    let text =
        if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() };
    if damaged {
        let line = text.lines().position(|line| line.contains('\u{fffd}')).unwrap_or(0) + 1;
        return Err(Error::at_line(path, line, format!("this line is not {} text", encoding.name()))
            .cure("the file may be in an older code page, which it does not name: save it as UTF-8"));
    }
    Ok(text)
}

/// Finds a file as Windows would: with either slash, in any letter case.
pub fn locate(base: &Path, written: &str) -> PathBuf {
    let (exact, mut found) = (base.join(written), base.to_path_buf());
    if exact.exists() {
        return exact;
    }
    for part in Path::new(&written.trim().replace('\\', "/")).components() {
        let alike = || {
            let wanted = part.as_os_str().to_string_lossy().to_lowercase();
            let folder = std::fs::read_dir(Path::new(".").join(&found)).ok()?;
            folder
                .flatten()
                .map(|entry| entry.file_name())
                .filter(|name| name.to_string_lossy().to_lowercase() == wanted)
                .min()
        };
        match part {
            Component::Normal(name) if !found.join(name).exists() => {
                found.push(alike().as_deref().unwrap_or(name))
            }
            _ => found.push(part),
        }
    }
    found
}

/// A finite number, with a decimal point or a decimal comma.
pub fn number(text: &str) -> Option<f64> {
    let text = text.trim();
    let parsed = text.parse().or_else(|_| text.replacen(',', ".", 1).parse::<f64>());
    parsed.ok().filter(|value| value.is_finite())
}

/// Splits `12.5 mph` into its number and its unit, which may be empty.
pub fn split_unit(text: &str) -> (&str, &str) {
    let text = text.trim();
    let end = text.find(|c: char| !(c.is_ascii_digit() || c.is_whitespace() || ".,+-".contains(c)));
    let (number, unit) = text.split_at(end.unwrap_or(text.len()));
    (number.trim(), unit.trim())
}

pub fn same(a: &str, b: &str) -> bool {
    a.eq_ignore_ascii_case(b) || (!a.is_ascii() && a.to_lowercase() == b.to_lowercase())
}

/// `1 road`, `2 roads`.
pub fn counted(count: usize, noun: &str) -> String {
    let plural = if noun.ends_with('s') { "es" } else { "s" };
    format!("{count} {noun}{}", if count == 1 { "" } else { plural })
}

/// The few names with most length among these pieces of street.
pub fn longest_streets<'a>(pieces: impl Iterator<Item = (&'a str, f64)>) -> String {
    const NAMES: usize = 5;
    let mut lengths = std::collections::BTreeMap::<&str, f64>::new();
    pieces.for_each(|(name, length)| *lengths.entry(name).or_default() += length);
    let mut names: Vec<_> = lengths.into_iter().collect();
    names.sort_by(|a, b| b.1.total_cmp(&a.1));
    let listed = names.iter().take(NAMES).map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
    match names.len() {
        0 => "unnamed road".to_owned(),
        1..=NAMES => listed,
        all => format!("{listed} and {} more", all - NAMES),
    }
}

/// The letters and digits of a name, so that it can neither leave the output folder nor start a formula.
pub fn file_safe(name: &str, otherwise: &str) -> String {
    let words: Vec<_> = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    if words.is_empty() { otherwise.to_owned() } else { words.join("-").chars().take(50).collect() }
}

/// Text for a table that a spreadsheet may open. An apostrophe keeps it from being run as a formula.
pub fn inert(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    format!("{}{text}", if is_formula { "'" } else { "" })
}

/// Text from a map must not steer a terminal, or hold what XML forbids.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| (c.is_control() && c != '\n') || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}
