//! Reads a pipeline's text into [`Keys`]. Harmless slips are forgiven, and errors point at the rest.

use super::choices::Format;
use super::keys::Keys;
use super::origin::{NOWHERE, Origin};
use super::overrides::Override;
use super::serde_errors::from_serde;
use super::spelling::{normalize, with_forward_slashes};
use super::{FORMAT_VERSION, defaults};
use crate::error::{Error, Result};
use crate::text;
use serde::Deserialize;
use serde::de::value::{self, StrDeserializer};
use std::path::Path;
use toml::de::{DeTable, Deserializer};

/// A parsed pipeline file, with its overrides applied and its defaults filled in.
pub struct Config {
    pub keys: Keys,
    pub origin: Origin,
}

impl Config {
    /// Each of the `overrides` is the `KEY=VALUE` of a `--set`. A later one replaces an earlier one.
    pub fn read(path: &Path, overrides: &[String]) -> Result<Self> {
        Self::parse(Origin::of_file(path.to_owned(), text::read_small(path)?), overrides)
    }

    /// The same text with these overrides in place of its own, whatever has become of the file since.
    pub fn with_overrides(&self, overrides: &[String]) -> Result<Self> {
        Self::parse(Origin::of_file(self.origin.path.clone(), self.origin.text.clone()), overrides)
    }

    pub(super) fn parse(mut origin: Origin, overrides: &[String]) -> Result<Self> {
        let text = with_forward_slashes(&origin.text);
        let overrides = overrides
            .iter()
            .map(|assignment| Override::new(assignment, &mut origin))
            .collect::<Result<Vec<_>>>()?;
        let mut document = DeTable::parse(&text).map_err(|cause| syntax_error(&cause, &text, &origin))?;

        // An override finds its key by the normal spelling, and may bring odd spellings of its own.
        normalize(document.get_mut(), &origin)?;
        for change in &overrides {
            change.apply(document.get_mut(), &origin)?;
        }
        normalize(document.get_mut(), &origin)?;

        check_version(document.get_ref(), &origin)?;
        let mut keys = Keys::deserialize(Deserializer::from(document)).map_err(|cause| {
            from_serde(cause.message()).at(origin.location(cause.span().unwrap_or(NOWHERE)))
        })?;
        defaults::fill(&mut keys, &origin);
        Ok(Self { keys, origin })
    }

    /// The formats that `export.formats` names, or all of them if it is not given.
    pub fn export_formats(&self) -> Result<Vec<Format>> {
        let Some(names) = &self.keys.export.formats else { return Ok(Format::ALL.to_vec()) };
        let parse = |name: &String| {
            Format::deserialize(StrDeserializer::<value::Error>::new(&name.to_lowercase()))
                .map_err(|cause| from_serde(&cause.to_string()).at(self.origin.location(names.span())))
        };
        names.get_ref().0.iter().map(parse).collect()
    }
}

fn syntax_error(cause: &toml::de::Error, text: &str, origin: &Origin) -> Error {
    let span = cause.span().unwrap_or(NOWHERE);
    if cause.message().contains("recursion") {
        let error = Error::input("lists or tables are nested too deeply here");
        return error.cure("check that each bracket is closed").at(origin.location(span));
    }
    Error::input(cause.message().trim_end().replace('\n', "; "))
        .cure(syntax_cure(line_at(text, span.start)))
        .at(origin.location(span))
}

/// The line that holds the byte at `offset`.
fn line_at(text: &str, offset: usize) -> &str {
    let start = text[..text.floor_char_boundary(offset)].rfind('\n').map_or(0, |line_break| line_break + 1);
    text[start..].lines().next().unwrap_or_default()
}

/// Guesses why a line is not valid TOML.
fn syntax_cure(line: &str) -> &'static str {
    let value = line.split_once('=').map_or("", |(_, value)| value.trim());
    if line.contains(['“', '”', '„', '‘', '’']) {
        "a word processor has curled the quotes; use straight ones: \""
    } else if line.contains(['\u{a0}', '\u{200b}', '\u{feff}']) {
        "the line holds an invisible character or a no-break space; type it again"
    } else if ["true", "false", "yes", "no"].iter().any(|word| value.eq_ignore_ascii_case(word)) {
        "write true or false, in lower case"
    } else if value.starts_with(|c: char| c.is_ascii_digit()) && value.contains(',') {
        "write numbers with a decimal point, and amounts in quotes: \"1.5 t\""
    } else {
        "each line is `key = value` or a [heading]; text and amounts need quotes, like \"20 min\", \
         and no key may come twice"
    }
}

/// Comes before the keys are read, since a pipeline of another version may have other keys.
fn check_version(document: &DeTable, origin: &Origin) -> Result<()> {
    let Some(version) = document.get("version") else { return Ok(()) };
    let number = version.get_ref().as_integer().and_then(|digits| digits.as_str().parse().ok());
    if number == Some(FORMAT_VERSION) {
        return Ok(());
    }
    Err(origin
        .at(version, format!("this plowline reads pipelines of version {FORMAT_VERSION}"))
        .cure(format!("write `version = {FORMAT_VERSION}`, or update plowline")))
}
