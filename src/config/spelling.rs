//! Forgives the harmless ways to misspell a pipeline: letter case, dashes, single brackets and
//! Windows paths. Every value keeps its span, so errors still point at what the user wrote.

use super::origin::Origin;
use crate::error::Result;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// Keys whose value is one of a few fixed words, and so may come in any letter case.
const CHOICE_KEYS: &[&str] = &[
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
/// Keys that take `"yes"` and `"no"` for `true` and `false`.
const BOOLEAN_KEYS: &[&str] =
    &["one_class_per_route", "serve_first", "candidate", "closed", "echelon", "upgrade", "first", "frozen"];
const PATH_KEYS: &[&str] = &["logo", "districts", "file", "boundary", "turns", "candidates"];
/// The top-level keys that hold a list of tables, such as `[[depot]]`.
const LIST_KEYS: &[&str] = &["class", "depot", "truck", "correction", "ban", "pin"];
/// The tables of a study. Their keys hold the user's own names, and are normalized once they are applied.
const OVERRIDE_TABLES: &[&str] = &["vary", "set"];

/// The spelling by which a key is looked up: `Service-Speed` is `service_speed`.
pub fn plain_key(key: &str) -> String {
    key.trim().to_lowercase().replace(['-', ' '], "_")
}

/// Turns each backslash into a slash on the lines that hold paths, which moves no span.
///
/// TOML would read the `\n` of `"data\new.shp"` as a line break, and no path wants that.
pub fn with_forward_slashes(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    let mut in_path_list = false;
    for line in text.split_inclusive('\n') {
        let holds_paths = in_path_list || assigns_a_path(line);
        in_path_list = holds_paths && (in_path_list || line.contains('[')) && !line.contains(']');
        // A layer's `where` may stand on the line of its path, and escape the quotes around a field.
        let escapes_on_purpose = line.contains("\\\"") && line.contains("where");
        if holds_paths && !escapes_on_purpose {
            result.push_str(&line.replace('\\', "/"));
        } else {
            result.push_str(line);
        }
    }
    result
}

fn assigns_a_path(line: &str) -> bool {
    let Some((dotted_key, value)) = line.split_once('=') else { return false };
    let key = dotted_key.rsplit('.').next().unwrap_or(dotted_key).trim().to_lowercase();
    match key.as_str() {
        // `start.from` is a path, but `ban.from` is a condition.
        "from" => !line.contains(['\'', '(']) && !value.contains('='),
        "roads" => line.contains("file"),
        key => PATH_KEYS.contains(&key),
    }
}

/// Gives keys and fixed words one spelling, and makes `[depot]` mean `[[depot]]`.
pub fn normalize(document: &mut DeTable, origin: &Origin) -> Result<()> {
    normalize_table(document, 0, origin)
}

/// The document itself has a `depth` of 0.
fn normalize_table(table: &mut DeTable, depth: usize, origin: &Origin) -> Result<()> {
    for (written_key, mut value) in std::mem::take(table) {
        let key = plain_key(written_key.get_ref());
        normalize_value(&key, value.get_mut(), depth, origin)?;
        if depth == 0 && LIST_KEYS.contains(&key.as_str()) && matches!(value.get_ref(), DeValue::Table(_)) {
            value = Spanned::new(value.span(), DeValue::Array([value].into_iter().collect()));
        }

        // Two spellings of one key meet here.
        match (table.get_mut(key.as_str()).map(Spanned::get_mut), value.get_mut()) {
            (None, _) => {
                table.insert(Spanned::new(written_key.span(), key.into()), value);
            }
            // [[Class]] and [[class]] are one list, in the order of the file.
            (Some(DeValue::Array(items)), DeValue::Array(more)) if depth == 0 => {
                for item in more.iter() {
                    items.push(item.clone());
                }
                items.sort_by_key(|item| item.span().start);
            }
            (Some(DeValue::Table(entries)), DeValue::Table(more))
                if more.keys().all(|key| !entries.contains_key(key)) =>
            {
                entries.extend(std::mem::take(more));
            }
            _ => {
                return Err(origin
                    .at(&written_key, format!("`{key}` is given twice"))
                    .cure("remove one of the two"));
            }
        }
    }
    Ok(())
}

/// `depth` is that of the table that holds the value.
fn normalize_value(key: &str, value: &mut DeValue, depth: usize, origin: &Origin) -> Result<()> {
    match value {
        DeValue::String(word) if CHOICE_KEYS.contains(&key) => *word = word.trim().to_lowercase().into(),
        // Further down, `closed` holds the codes of a one-way field, and "no" may be one of them.
        DeValue::String(word) if BOOLEAN_KEYS.contains(&key) && depth < 2 => {
            match word.trim().to_lowercase().as_str() {
                "true" | "yes" => *value = DeValue::Boolean(true),
                "false" | "no" => *value = DeValue::Boolean(false),
                _ => {}
            }
        }
        DeValue::Table(_) if depth > 0 && OVERRIDE_TABLES.contains(&key) => {}
        DeValue::Table(table) => normalize_table(table, depth + 1, origin)?,
        DeValue::Array(items) => {
            for item in items.iter_mut() {
                if let DeValue::Table(table) = item.get_mut() {
                    normalize_table(table, depth + 1, origin)?;
                }
            }
        }
        _ => {}
    }
    Ok(())
}
