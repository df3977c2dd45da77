//! The scenarios that a `[study]` table asks for.

use crate::config::keys::Study;
use crate::config::load::Config;
use crate::error::Result;
use crate::text;
use std::collections::BTreeSet;
use toml::{Spanned, Table, Value};

const MAX_SCENARIOS: usize = 2000;
const EXAMPLE: &str = "vary = { \"siting.open\" = [1, 2, 3] }";
/// The key that says how many depots open.
pub const DEPOT_COUNT_KEY: &str = "siting.open";

pub struct Scenario {
    /// It is unique in any letter case, and safe as the name of a folder.
    pub name: String,
    /// What the report calls it.
    pub title: String,
    /// How it differs from the config.
    pub changes: Vec<Change>,
    /// Whether it is one of the combinations under `vary`, and not a scenario that the user named.
    pub is_varied: bool,
}

/// A new value for one key of the config.
#[derive(Clone)]
pub struct Change {
    /// A dotted path, as in `siting.open`.
    pub key: String,
    value: Value,
}

impl Change {
    /// The change as `--set` takes it.
    pub fn as_override(&self) -> String {
        format!("{}={}", self.key, self.value)
    }

    /// The value, with no quotes around a string.
    fn value_text(&self) -> String {
        self.value.as_str().map_or_else(|| self.value.to_string(), str::to_owned)
    }

    /// As in `2 depots` or `max trips 3`.
    fn title(&self) -> String {
        if self.key == DEPOT_COUNT_KEY
            && let Some(depots @ 0..) = self.value.as_integer()
        {
            return text::counted(depots as usize, "depot");
        }
        let without_table = self.key.split_once('.').map_or(self.key.as_str(), |(_, rest)| rest);
        format!("{} {}", without_table.replace(['.', '_'], " "), self.value_text())
    }
}

impl Scenario {
    /// The changes as `--set` takes them.
    pub fn sets(&self) -> impl Iterator<Item = String> {
        self.changes.iter().map(Change::as_override)
    }

    /// The value that it gives a key, if it changes that key.
    pub fn value_of(&self, key: &str) -> Option<String> {
        self.changes.iter().find(|change| change.key == key).map(Change::value_text)
    }
}

/// Every combination of the values under `vary`, and then the scenarios that the user named.
pub fn list(config: &Config) -> Result<Vec<Scenario>> {
    let Some(study) = &config.keys.study else {
        let error = config.origin.whole("there is no [study] table");
        return Err(error.cure(format!("add one with a line like `{EXAMPLE}`")));
    };
    let combinations = combinations(config, study)?;
    let named = &study.get_ref().scenario;
    check_count(config, study, combinations.len() + named.len())?;
    config.check_names("study.scenario", named.iter().map(|scenario| &scenario.name))?;
    if combinations.is_empty() && named.is_empty() {
        let error = config.origin.at(study, "this study has no scenario");
        return Err(error.cure(format!("add a line like `{EXAMPLE}`")));
    }

    let mut taken_names = BTreeSet::new();
    // The user's own scenarios are named first, so that they get the folders that they ask for.
    let mut named_scenarios = Vec::new();
    for scenario in named {
        let title = scenario.name.get_ref().0.clone();
        let name = unique_folder_name(&title, &mut taken_names);
        named_scenarios.push(Scenario { name, title, changes: flatten(&scenario.set, ""), is_varied: false });
    }
    let varied_scenarios = combinations.into_iter().map(|changes| {
        let title = changes.iter().map(Change::title).collect::<Vec<_>>().join(", ");
        let name = unique_folder_name(&title, &mut taken_names);
        Scenario { name, title, changes, is_varied: true }
    });
    Ok(varied_scenarios.chain(named_scenarios).collect())
}

/// The Cartesian product of the lists under `vary`. It is empty if nothing is varied.
fn combinations(config: &Config, study: &Spanned<Study>) -> Result<Vec<Vec<Change>>> {
    let varied = flatten(&study.get_ref().vary, "");
    if varied.is_empty() {
        return Ok(Vec::new());
    }
    let mut combinations = vec![Vec::new()];
    for Change { key, value } in &varied {
        let Some(values) = value.as_array().filter(|values| !values.is_empty()) else {
            let error = config.origin.at(study, format!("`{key}` has no list of values to vary over"));
            return Err(error.cure(format!("write it like `{EXAMPLE}`")));
        };
        check_count(config, study, combinations.len() * values.len())?;
        let mut extended = Vec::new();
        for combination in &combinations {
            for value in values {
                let mut changes = combination.clone();
                changes.push(Change { key: key.clone(), value: value.clone() });
                extended.push(changes);
            }
        }
        combinations = extended;
    }
    Ok(combinations)
}

fn check_count(config: &Config, study: &Spanned<Study>, count: usize) -> Result<()> {
    if count > MAX_SCENARIOS {
        let error = config.origin.at(study, format!("this makes more than {MAX_SCENARIOS} scenarios"));
        return Err(error.cure("vary fewer keys or fewer values, or split the study"));
    }
    Ok(())
}

/// Turns nested tables into dotted keys, so that `siting.open = 2` and `"siting.open" = 2` are the same.
fn flatten(table: &Table, prefix: &str) -> Vec<Change> {
    let changes = table.iter().flat_map(|(key, value)| match value {
        Value::Table(inner) => flatten(inner, &format!("{prefix}{key}.")),
        _ => vec![Change { key: format!("{prefix}{key}"), value: value.clone() }],
    });
    changes.collect()
}

/// `taken` holds the names so far in lower case, and gains the new one.
fn unique_folder_name(title: &str, taken: &mut BTreeSet<String>) -> String {
    let stem = text::file_safe(title, "scenario");
    let mut name = stem.clone();
    let mut number = 1;
    while !taken.insert(name.to_lowercase()) {
        number += 1;
        name = format!("{stem}-{number}");
    }
    name
}
