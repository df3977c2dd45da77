//! The scenarios that a `[study]` table asks for.

use crate::config::load::Config;
use crate::error::Result;
use crate::text;
use toml::{Table, Value};

const MOST_SCENARIOS: usize = 2000;

pub struct Scenario {
    /// Unique in any letter case, and safe as the name of a folder.
    pub name: String,
    /// As the user would say it.
    pub title: String,
    /// Each key that it changes, with its value.
    pub changes: Vec<(String, Value)>,
    /// Whether it is one of the combinations under `vary`.
    pub is_varied: bool,
}

/// `siting.open = 2` and `"siting.open" = 2` are the same key.
fn flattened(table: &Table, prefix: &str) -> Vec<(String, Value)> {
    let entries = table.iter().flat_map(|(key, value)| match value {
        Value::Table(inner) => flattened(inner, &format!("{prefix}{key}.")),
        _ => vec![(format!("{prefix}{key}"), value.clone())],
    });
    entries.collect()
}

fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

impl Scenario {
    /// As `--set` takes them.
    pub fn sets(&self) -> impl Iterator<Item = String> {
        self.changes.iter().map(|(key, value)| format!("{key}={value}"))
    }

    pub fn value_of(&self, key: &str) -> Option<String> {
        self.changes.iter().find(|(own, _)| own == key).map(|(_, value)| plain(value))
    }

    fn varied(changes: Vec<(String, Value)>) -> Self {
        let words = |(key, value): &(String, Value)| match (key.as_str(), value.as_integer()) {
            ("siting.open", Some(open @ 0..)) => text::counted(open as usize, "depot"),
            _ => format!(
                "{} {}",
                key.split_once('.').map_or(key.as_str(), |(_, rest)| rest).replace(['.', '_'], " "),
                plain(value)
            ),
        };
        let title = changes.iter().map(words).collect::<Vec<_>>().join(", ");
        Self { name: String::new(), title, changes, is_varied: true }
    }
}

impl Config {
    pub fn scenarios(&self) -> Result<Vec<Scenario>> {
        const EXAMPLE: &str = "vary = { \"siting.open\" = [1, 2, 3] }";
        let Some(study) = &self.keys.study else {
            return Err(self
                .origin
                .whole(&format!("there is no [study] table\nadd one with a line like `{EXAMPLE}`")));
        };
        let varied = flattened(&study.get_ref().vary, "");
        let mut combinations = if varied.is_empty() { Vec::new() } else { vec![Vec::new()] };
        for (key, values) in &varied {
            let Some(values) = values.as_array().filter(|values| !values.is_empty()) else {
                return Err(self.origin.at(
                    study,
                    format!("`{key}` has no list of values to vary over\nwrite it like `{EXAMPLE}`"),
                ));
            };
            if combinations.len() * values.len() > MOST_SCENARIOS {
                return Err(self.origin.at(
                    study,
                    format!(
                        "this makes more than {MOST_SCENARIOS} scenarios\nvary fewer keys, or fewer values"
                    ),
                ));
            }
            let longer = |changes: Vec<(String, Value)>| {
                values.iter().map(move |value| [&changes[..], &[(key.clone(), value.clone())]].concat())
            };
            combinations = combinations.into_iter().flat_map(longer).collect();
        }
        self.check_names("study.scenario", study.get_ref().scenario.iter().map(|scenario| &scenario.name))?;
        let named = study.get_ref().scenario.iter().map(|own| Scenario {
            name: String::new(),
            title: own.name.get_ref().0.clone(),
            changes: flattened(&own.set, ""),
            is_varied: false,
        });
        let (mut scenarios, mut taken): (Vec<_>, _) = (
            combinations.into_iter().map(Scenario::varied).chain(named).collect(),
            std::collections::BTreeSet::new(),
        );
        // A name that the user gave has the first claim on its folder.
        let (varied, named): (Vec<_>, Vec<_>) = scenarios.iter_mut().partition(|scenario| scenario.is_varied);
        for scenario in named.into_iter().chain(varied) {
            let stem = text::file_safe(&scenario.title, "scenario");
            let mut names =
                std::iter::once(stem.clone()).chain((2..).map(|number| format!("{stem}-{number}")));
            scenario.name = names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
        }
        match scenarios.is_empty() {
            true => {
                Err(self.origin.at(study, format!("this study has no scenario\nadd a line like `{EXAMPLE}`")))
            }
            false => Ok(scenarios),
        }
    }
}
