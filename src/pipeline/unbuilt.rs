//! Keys of the pipeline format that this version cannot honour. A plan that ignored one would
//! look right and be wrong, so `run` refuses each by name. None of them bears on the network.

use toml::Spanned;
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

/// Under `[operation]`: a key, its values that are not built, and the cure.
const VALUES: [(&str, &[&str], &str); 2] = [
    ("objective", &["time", "trucks", "priority"], "use \"distance\" or \"makespan\""),
    ("territories", &["compact"], "use \"free\""),
];

pub struct Unbuilt {
    pub name: Spanned<String>,
    pub cure: &'static str,
}

/// Takes them out of the tree, in the order of the file.
pub fn take(tree: &mut DeTable) -> Vec<Unbuilt> {
    let mut found = Vec::new();
    let mut note = |span, name: String, cure| found.push(Unbuilt { name: Spanned::new(span, name), cure });
    if let Some((key, _)) = tree.remove_entry("study") {
        note(key.span(), "study".to_owned(), "remove the table, and vary a key with --set");
    }
    if let Some(DeValue::Table(operation)) = tree.get_mut("operation").map(Spanned::get_mut) {
        // These two ask for what every plan does anyway.
        for (key, usual) in [("echelon", false), ("upgrade", true)] {
            if operation.get(key).and_then(|value| value.get_ref().as_bool()) == Some(usual) {
                operation.remove(key);
            }
        }
        for (key, unbuilt, cure) in VALUES {
            if let Some(value) = operation.get(key)
                && let Some(word) = value.get_ref().as_str().filter(|word| unbuilt.contains(word))
            {
                note(value.span(), format!("operation.{key} = \"{word}\""), cure);
                operation.remove(key);
            }
        }
    }
    for (heading, name) in KEYS {
        let tables: Vec<&mut DeValue> = match tree.get_mut(heading).map(Spanned::get_mut) {
            Some(DeValue::Array(items)) => items.iter_mut().map(Spanned::get_mut).collect(),
            one => one.into_iter().collect(),
        };
        for table in tables {
            if let DeValue::Table(table) = table
                && let Some((key, _)) = table.remove_entry(name)
            {
                note(
                    key.span(),
                    format!("{heading}.{name}"),
                    "remove it; a plan cannot keep this rule in this version",
                );
            }
        }
    }
    found.sort_by_key(|key| key.name.span().start);
    found
}
