//! Checks the names that a pipeline uses: those of its own tables, and those of the map's fields.
//! Names match in any letter case.

use super::load::Config;
use super::values::Text;
use crate::error::{Result, suggestion};
use crate::network::ID_FIELDS;
use crate::text;
use std::collections::BTreeSet;
use std::ops::Range;
use toml::Spanned;

/// OpenStreetMap has hundreds of tags, so a message lists only this many, the commonest.
const FIELDS_LISTED: usize = 60;
/// A shapefile cuts the name of a field to this length.
const SHAPEFILE_NAME_LENGTH: usize = 10;
/// So much of a cut name is surely left. The rest may be a number that tells it from another.
const SHAPEFILE_NAME_KEPT: usize = 8;

impl Config {
    /// Refuses an empty or a repeated name among the tables of one `list`, such as `depot`.
    pub fn check_names<'a>(&self, list: &str, names: impl Iterator<Item = &'a Spanned<Text>>) -> Result<()> {
        let mut seen = BTreeSet::new();
        for name in names {
            let Text(written) = name.get_ref();
            if written.is_empty() || !seen.insert(written.to_lowercase()) {
                let message = format!("this name is empty, or another [[{list}]] has it");
                return Err(self.origin.at(name, message).cure("give each a name of its own"));
            }
        }
        Ok(())
    }

    /// The index of a name among the `known` names of the tables of one `list`. An error points at `span`.
    pub(super) fn index_of(
        &self,
        list: &str,
        name: &str,
        span: Range<usize>,
        known: &[&str],
    ) -> Result<usize> {
        known.iter().position(|known| text::same(known, name)).ok_or_else(|| {
            self.origin.error(span, &format!("no [[{list}]] is named `{name}`")).cure(suggestion(name, known))
        })
    }

    pub(super) fn class_names(&self) -> Vec<&str> {
        self.keys.class.iter().map(|class| class.name.get_ref().0.as_str()).collect()
    }

    /// Refuses the first of the `named` fields that is not among the `known`. An error points at `value`.
    pub(super) fn check_fields<'a, T>(
        &self,
        value: &Spanned<T>,
        named: impl IntoIterator<Item = &'a str>,
        known: &[String],
    ) -> Result<()> {
        let Some(name) = named.into_iter().find(|name| !has_field(known, name)) else { return Ok(()) };
        let mut message = format!("the map has no field or tag `{name}`");
        if let Some(cut) = known.iter().find(|field| may_be_cut_from(field, name)) {
            message += &format!(" (a shapefile cuts names to ten characters, so it may be `{cut}`)");
        }
        let choices = suggestion(name, &known[..known.len().min(FIELDS_LISTED)]);
        Err(self.origin.at(value, message).cure(format!("{choices}. A text value needs 'single quotes'")))
    }
}

/// Whether a map with these fields has one of this name. Every map has the fields that stand for an id.
pub fn has_field(fields: &[String], name: &str) -> bool {
    fields.iter().map(String::as_str).chain(ID_FIELDS).any(|field| text::same(field, name))
}

/// Whether `field` may be what a shapefile has left of `name`.
fn may_be_cut_from(field: &str, name: &str) -> bool {
    let kept = &field[..field.floor_char_boundary(SHAPEFILE_NAME_KEPT)];
    field.len() == SHAPEFILE_NAME_LENGTH
        && name.len() > SHAPEFILE_NAME_LENGTH
        && name.to_lowercase().starts_with(&kept.to_lowercase())
}
