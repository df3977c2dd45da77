//! Reads a pipeline's text into a [`Keys`], forgiving what is harmless and pointing at the rest.

use super::keys::Keys;
use super::origin::{NOWHERE, Origin};
use super::overrides::Override;
use super::{FORMAT_VERSION, defaults};
use crate::error::{Result, suggestion};
use serde::Deserialize;
use std::path::Path;
use toml::Spanned;
use toml::de::{DeTable, DeValue, Deserializer};

/// Keys whose values are words of ours, and so may come in any letter case.
const WORD_KEYS: [&str; 12] = [
    "method",
    "paper",
    "traffic",
    "units",
    "kind",
    "objective",
    "territories",
    "crossings",
    "gates",
    "unit",
    "direction",
    "turn",
];
const TRUTH_KEYS: [&str; 8] =
    ["one_class_per_route", "serve_first", "candidate", "closed", "echelon", "upgrade", "first", "frozen"];
const PATH_KEYS: [&str; 6] = ["logo", "districts", "file", "boundary", "turns", "candidates"];
const LIST_KEYS: [&str; 6] = ["class", "depot", "truck", "correction", "ban", "pin"];

pub struct Config {
    pub keys: Keys,
    pub origin: Origin,
}

impl Config {
    pub fn read(path: &Path, sets: &[String]) -> Result<Self> {
        Self::parse(
            Origin {
                path: path.to_owned(),
                text: crate::text::read_small(path)?,
                guessed: false,
                overrides: Vec::new(),
            },
            sets,
        )
    }

    pub fn parse(mut origin: Origin, sets: &[String]) -> Result<Self> {
        let text = with_plain_paths(&origin.text);
        let sets = sets.iter().map(|set| Override::new(set, &mut origin)).collect::<Result<Vec<_>>>()?;
        let mut tree = DeTable::parse(&text).map_err(|error| {
            let span = error.span().unwrap_or(NOWHERE);
            origin.error(
                span.clone(),
                &format!(
                    "{}\n{}",
                    error.message().trim_end().replace('\n', "; "),
                    syntax_hint(&text, span.start)
                ),
            )
        })?;
        tidy(tree.get_mut(), &origin, 0)?;
        sets.iter().try_for_each(|set| set.apply(tree.get_mut(), &origin))?;
        tidy(tree.get_mut(), &origin, 0)?;
        check_version(tree.get_ref(), &origin)?;
        let mut keys = Keys::deserialize(Deserializer::from(tree))
            .map_err(|error| origin.error(error.span().unwrap_or(NOWHERE), &reworded(error.message())))?;
        defaults::fill(&mut keys, &origin);
        Ok(Self { keys, origin })
    }
}

/// TOML would read the `\n` of `"data\new.shp"` as a line break. No path wants that, so on the
/// lines that hold paths each backslash becomes a slash, which moves no span.
fn with_plain_paths(text: &str) -> String {
    let mut in_list = false;
    let lines = text.split_inclusive('\n').map(|line| {
        let key =
            line.split_once('=').map(|(key, _)| key.rsplit('.').next().unwrap_or(key).trim().to_lowercase());
        let holds_paths = in_list
            || key.is_some_and(|key| {
                PATH_KEYS.contains(&key.as_str())
                    || (key == "from" && !line.contains(['\'', '(']) && line.matches('=').count() == 1)
                    || (key == "roads" && line.contains("file"))
            });
        in_list = holds_paths && (in_list || line.contains('[')) && !line.contains(']');
        let escapes_on_purpose = line.contains("\\\"") && line.contains("where");
        if holds_paths && !escapes_on_purpose { line.replace('\\', "/") } else { line.to_owned() }
    });
    lines.collect()
}

fn syntax_hint(text: &str, at: usize) -> &'static str {
    let start = text[..text.floor_char_boundary(at)].rfind('\n').map_or(0, |end| end + 1);
    let line = text[start..].lines().next().unwrap_or_default();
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
        "each line is `key = value` or a [heading]; text and amounts need quotes, like \"20 min\", and no key may come twice"
    }
}

/// How a key is looked up: `Service-Speed` is `service_speed`.
pub fn plain_key(key: &str) -> String {
    key.trim().to_lowercase().replace(['-', ' '], "_")
}

/// Gives keys and our own words one spelling, and makes `[depot]` mean `[[depot]]`.
fn tidy(table: &mut DeTable, origin: &Origin, depth: usize) -> Result<()> {
    for (key, mut value) in std::mem::take(table) {
        let (name, span) = (plain_key(key.get_ref()), value.span());
        match value.get_mut() {
            DeValue::String(word) if WORD_KEYS.contains(&name.as_str()) => {
                *word = word.trim().to_lowercase().into()
            }
            DeValue::String(word) if TRUTH_KEYS.contains(&name.as_str()) && depth < 2 => {
                match word.trim().to_lowercase().as_str() {
                    "true" | "yes" => *value.get_mut() = DeValue::Boolean(true),
                    "false" | "no" => *value.get_mut() = DeValue::Boolean(false),
                    _ => {}
                }
            }
            // These hold the user's own names in their keys, and are tidied once they are applied.
            DeValue::Table(_) if depth > 0 && ["vary", "set"].contains(&name.as_str()) => {}
            DeValue::Table(inner) => {
                tidy(inner, origin, depth + 1)?;
                if depth == 0 && LIST_KEYS.contains(&name.as_str()) {
                    value = Spanned::new(span, DeValue::Array([value].into_iter().collect()));
                }
            }
            DeValue::Array(items) => {
                for item in items.iter_mut() {
                    if let DeValue::Table(inner) = item.get_mut() {
                        tidy(inner, origin, depth + 1)?;
                    }
                }
            }
            _ => {}
        }
        match (table.get_mut(name.as_str()).map(Spanned::get_mut), value.get_mut()) {
            (None, _) => _ = table.insert(Spanned::new(key.span(), name.into()), value),
            // [[Class]] and [[class]] are one list, in the order of the file.
            (Some(DeValue::Array(known)), DeValue::Array(more)) if depth == 0 => {
                more.iter().cloned().for_each(|item| known.push(item));
                known.sort_by_key(|item| item.span().start);
            }
            (Some(DeValue::Table(known)), DeValue::Table(more))
                if more.keys().all(|key| !known.contains_key(key)) =>
            {
                known.extend(std::mem::take(more))
            }
            _ => return Err(origin.at(&key, format!("`{name}` is given twice\nremove one of the two"))),
        }
    }
    Ok(())
}

fn check_version(tree: &DeTable, origin: &Origin) -> Result<()> {
    match tree.get("version") {
        Some(version) if version.get_ref().as_integer().is_none_or(|number| number.as_str().parse() != Ok(FORMAT_VERSION)) => {
            Err(origin.at(version, format!("this plowline reads pipelines of version {FORMAT_VERSION}\nwrite `version = {FORMAT_VERSION}`, or update plowline")))
        }
        _ => Ok(()),
    }
}

/// Puts serde's messages in a user's words.
pub fn reworded(message: &str) -> String {
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    match quoted.split_first() {
        Some((typed, known)) if message.starts_with("unknown field") => format!("`{typed}` is not a key here\n{}", suggestion(typed, known)),
        Some((typed, known)) if message.starts_with("unknown variant") => format!("`{typed}` is not a choice here\n{}", suggestion(typed, known)),
        Some((&"roads", _)) if message.starts_with("missing field") => "there is no [roads] table\nadd one with `file = \"...\"`, or let `plowline init MAP` write the pipeline".to_owned(),
        Some((key, _)) if message.starts_with("missing field") => format!("this table lacks `{key}`\nadd a line `{key} = ...` to it"),
        _ => {
            let words = [("invalid type: ", "this is "), ("a sequence", "[[double brackets]]"), ("a boolean", "true or false"), ("u64", "a whole number"), ("struct ", "a table for ")];
            words.iter().fold(message.to_owned(), |message, (theirs, ours)| message.replace(theirs, ours))
        }
    }
}
