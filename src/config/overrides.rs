//! `--set KEY=VALUE`: changes one value of a pipeline, as if its file said so.

use super::origin::Origin;
use super::spelling::plain_key;
use crate::error::{Diagnostic, Result, suggestion};
use crate::{limits, text};
use std::ops::Range;
use toml::Spanned;
use toml::de::{DeArray, DeTable, DeValue};

/// The key under which an override's value is parsed as a line of TOML.
const PLACEHOLDER_KEY: &str = "v";

#[derive(Debug, thiserror::Error)]
enum OverrideError {
    #[error("there is no `=`")]
    NoEqualsSign,
    #[error("this key has too many parts")]
    TooDeep,
    #[error("no [[{list}]] is named `{name}`")]
    UnknownName { list: String, name: String, known: Vec<String> },
    #[error("`{key}` is one value, and has no `{subkey}`")]
    NotATable { key: String, subkey: String },
}

impl Diagnostic for OverrideError {
    fn cure(&self) -> Option<String> {
        Some(match self {
            Self::NoEqualsSign | Self::TooDeep => "write it like --set siting.open=3".to_owned(),
            Self::UnknownName { list, name, known } => {
                format!("write {list}.NAME.KEY; {}", suggestion(name, known))
            }
            Self::NotATable { key, .. } => format!("set `{key}` as a whole"),
        })
    }
}

/// One `--set`.
pub struct Override {
    span: Range<usize>,
    /// The dotted path to the value, such as `truck.plow.count`.
    key: String,
    value: String,
    /// The value as a line of TOML. It is indented so far that the parser's spans fall within `span`.
    toml_line: String,
}

impl Override {
    /// Parses `KEY=VALUE`, and registers it with `origin` so that errors can name it.
    pub fn new(assignment: &str, origin: &mut Origin) -> Result<Self> {
        // Even with an empty key, the span must reach one byte past the line of TOML.
        let span = origin.add_override(assignment, assignment.len() + PLACEHOLDER_KEY.len() + 1);
        Self::parse(assignment, span.clone()).map_err(|fault| fault.to_error().at(origin.location(span)))
    }

    fn parse(assignment: &str, span: Range<usize>) -> std::result::Result<Self, OverrideError> {
        let (key, value) = assignment.split_once('=').ok_or(OverrideError::NoEqualsSign)?;
        if key.matches('.').count() > limits::NESTING {
            return Err(OverrideError::TooDeep);
        }
        Ok(Self {
            key: key.trim().to_owned(),
            value: value.trim().to_owned(),
            toml_line: format!("{}{PLACEHOLDER_KEY}={value}", " ".repeat(span.start)),
            span,
        })
    }

    pub fn apply<'i>(&'i self, document: &mut DeTable<'i>, origin: &Origin) -> Result<()> {
        self.insert(document, &self.key)
            .map_err(|fault| fault.to_error().at(origin.location(self.span.clone())))
    }

    /// A value that is not TOML is text, whose quotes the shell has removed.
    fn toml_value(&self) -> Spanned<DeValue<'_>> {
        let table = DeTable::parse(&self.toml_line).ok();
        let parsed = table.and_then(|table| table.into_inner().remove(PLACEHOLDER_KEY));
        parsed.unwrap_or_else(|| self.spanned(DeValue::String(self.value.as_str().into())))
    }

    fn spanned<T>(&self, value: T) -> Spanned<T> {
        Spanned::new(self.span.clone(), value)
    }

    /// Puts the value at a dotted `path` below `table`, and creates any table that is missing on the way.
    fn insert<'i>(&'i self, table: &mut DeTable<'i>, path: &str) -> std::result::Result<(), OverrideError> {
        let key_for = |part: &str| self.spanned(plain_key(part.trim_matches('"')).into());
        let Some((first, rest)) = path.split_once('.') else {
            // Inserting alone would keep the old key, and with it the span in the file.
            let key = key_for(path);
            table.remove(&key);
            table.insert(key, self.toml_value());
            return Ok(());
        };
        let child =
            table.entry(key_for(first)).or_insert_with(|| self.spanned(DeValue::Table(DeTable::new())));
        match child.get_mut() {
            DeValue::Table(child) => self.insert(child, rest),
            DeValue::Array(items) => self.insert_in_list(first, items, rest),
            _ => Err(OverrideError::NotATable { key: first.to_owned(), subkey: rest.to_owned() }),
        }
    }

    /// Puts the value into the table of a list, such as `[[truck]]`, that `path` picks by its name.
    fn insert_in_list<'i>(
        &'i self,
        list: &str,
        items: &mut DeArray<'i>,
        path: &str,
    ) -> std::result::Result<(), OverrideError> {
        let names: Vec<String> = items.iter().map(|item| name_of(item.get_ref()).to_owned()).collect();
        if let Some((index, key)) = pick_item(&names, path)
            && let Some(DeValue::Table(table)) = items.as_mut().get_mut(index).map(Spanned::get_mut)
        {
            return self.insert(table, key);
        }
        let name = path.split('.').next().unwrap_or(path);
        Err(OverrideError::UnknownName { list: list.to_owned(), name: name.to_owned(), known: names })
    }
}

/// The `name` of a table, or nothing if it has none.
fn name_of<'a>(item: &'a DeValue) -> &'a str {
    item.get("name").and_then(|name| name.get_ref().as_str()).unwrap_or_default()
}

/// Splits `NAME.KEY` into the index of the name and the key. A list of one needs no name.
fn pick_item<'a>(names: &[String], path: &'a str) -> Option<(usize, &'a str)> {
    // A name may hold dots itself, so every dot is tried, and the longest name first.
    for (dot, _) in path.rmatch_indices('.') {
        let name = path[..dot].trim_matches('"');
        if let Some(index) = names.iter().position(|known| text::same(known, name)) {
            return Some((index, &path[dot + 1..]));
        }
    }
    (names.len() == 1 && !path.contains('.')).then_some((0, path))
}
