//! Keys of the pipeline format that this version cannot honour. Each is refused by name, since
//! a plan that ignored one would look right and be wrong.

use super::origin::Origin;
use crate::error::Result;
use toml::de::{DeTable, DeValue};

const KEYS: [(&str, &str); 8] = [
    ("operation", "shift"),
    ("operation", "reload"),
    ("operation", "echelon"),
    ("operation", "upgrade"),
    ("class", "deadline"),
    ("class", "cycle"),
    ("truck", "serves"),
    ("truck", "speeds"),
];

/// Under `[operation]`: a key, its values that are not built, and those that are.
const VALUES: [(&str, &[&str], &str); 2] = [
    ("objective", &["time", "trucks", "priority"], "\"distance\" or \"makespan\""),
    ("territories", &["compact"], "\"free\""),
];

pub fn refuse(tree: &mut DeTable, origin: &Origin) -> Result<()> {
    if let Some((key, _)) = tree.get_key_value("study") {
        return Err(origin.at(key, "`study` is not built yet\nremove the table, and vary a key with --set"));
    }
    if let Some(DeValue::Table(operation)) = tree.get_mut("operation").map(|value| value.get_mut()) {
        // These two ask for what every plan does anyway.
        for (key, usual) in [("echelon", false), ("upgrade", true)] {
            if operation.get(key).and_then(|value| value.get_ref().as_bool()) == Some(usual) {
                operation.remove(key);
            }
        }
        for (key, unbuilt, built) in VALUES {
            if let Some(value) = operation.get(key)
                && let Some(word) = value.get_ref().as_str().filter(|word| unbuilt.contains(word))
            {
                return Err(
                    origin.at(value, format!("`operation.{key} = \"{word}\"` is not built yet\nuse {built}"))
                );
            }
        }
    }
    for (heading, name) in KEYS {
        let tables = tree
            .get(heading)
            .into_iter()
            .flat_map(|value| value.get_ref().as_array().map_or(std::slice::from_ref(value), |items| items));
        if let Some((key, _)) =
            tables.filter_map(|table| table.get_ref().as_table()?.get_key_value(name)).next()
        {
            return Err(origin.at(key, format!("`{heading}.{name}` is not built yet\nremove it; a plan cannot keep this rule in this version")));
        }
    }
    Ok(())
}
