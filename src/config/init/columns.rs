//! What each field of a layer holds, weighed by length of road.

use crate::ingest::layer::Layer;
use crate::units::Metres;
use crate::{geometry, text};
use rayon::prelude::*;
use std::collections::BTreeMap;

pub struct Code {
    /// Empty for a blank.
    pub value: String,
    pub features: usize,
    pub length: Metres,
}

pub struct Column {
    pub name: String,
    /// The name's letters and digits in lower case: `ONE_WAY` is `oneway`.
    pub key: String,
    /// Each value once, in any letter case: numbers in their order, then words.
    pub codes: Vec<Code>,
}

impl Column {
    pub fn all_of(layer: &Layer) -> Vec<Self> {
        let lengths: Vec<Metres> = layer
            .features
            .par_iter()
            .map(|feature| {
                feature
                    .shape
                    .parts()
                    .iter()
                    .map(|part| geometry::length(part))
                    .filter(|length| length.0.is_finite())
                    .sum()
            })
            .collect();
        let columns = layer.fields.par_iter().map(|name| {
            let mut codes = BTreeMap::new();
            for (feature, &length) in layer.features.iter().zip(&lengths) {
                let value = feature.attributes.get(name).unwrap_or_default();
                let code = codes.entry(value.to_uppercase()).or_insert_with(|| Code {
                    value: value.to_owned(),
                    features: 0,
                    length: Metres(0.0),
                });
                code.features += 1;
                code.length += length;
            }
            let mut codes: Vec<Code> = codes.into_values().collect();
            codes.sort_by(|a, b| {
                text::number(&a.value)
                    .unwrap_or(f64::MAX)
                    .total_cmp(&text::number(&b.value).unwrap_or(f64::MAX))
            });
            Self {
                name: name.clone(),
                key: name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), ""),
                codes,
            }
        });
        columns.collect()
    }

    pub fn filled(&self) -> impl Iterator<Item = &Code> + Clone {
        self.codes.iter().filter(|code| !code.value.is_empty())
    }

    pub fn distinct(&self) -> usize {
        self.filled().count()
    }

    /// The share of all features whose value passes a test.
    pub fn share(&self, test: impl Fn(&str) -> bool) -> f64 {
        let passing: usize =
            self.codes.iter().filter(|code| test(&code.value)).map(|code| code.features).sum();
        passing as f64 / self.codes.iter().map(|code| code.features).sum::<usize>().max(1) as f64
    }

    /// The same among the features with a value other than zero.
    pub fn share_of_known(&self, test: impl Fn(&str) -> bool) -> f64 {
        let known = |value: &str| !value.is_empty() && text::number(value) != Some(0.0);
        self.share(|value| known(value) && test(value)) / self.share(known).max(f64::MIN_POSITIVE)
    }

    /// Whether nearly all its known values are numbers in a range.
    pub fn holds_numbers(&self, range: std::ops::RangeInclusive<f64>) -> bool {
        self.share_of_known(|value| {
            text::number(text::split_unit(value).0).is_some_and(|number| range.contains(&number))
        }) >= 0.8
    }

    pub fn is_called(&self, names: &[&str]) -> bool {
        names.contains(&self.key.as_str())
    }

    pub fn name_has(&self, parts: &[&str]) -> bool {
        parts.iter().any(|part| self.key.contains(part))
    }

    /// Its values that pass a test.
    pub fn values(&self, test: impl Fn(&str) -> bool) -> Vec<&str> {
        self.filled().map(|code| code.value.as_str()).filter(|value| test(value)).collect()
    }

    /// The name as a condition must write it.
    pub fn in_sql(&self) -> String {
        const RESERVED: [&str; 12] =
            ["from", "to", "not", "in", "is", "null", "like", "case", "select", "true", "false", "interval"];
        let plain = self.name.starts_with(|c: char| c.is_ascii_alphabetic())
            && self.name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if plain && !RESERVED.contains(&self.key.as_str()) {
            self.name.clone()
        } else {
            format!("\"{}\"", self.name.replace('"', "\"\""))
        }
    }

    pub fn is_one_of(&self, values: &[&str]) -> String {
        let quoted: Vec<_> = values.iter().map(|value| format!("'{}'", value.replace('\'', "''"))).collect();
        match &quoted[..] {
            [one] => format!("{} = {one}", self.in_sql()),
            _ => format!("{} IN ({})", self.in_sql(), quoted.join(", ")),
        }
    }

    /// True of a blank too.
    pub fn is_none_of(&self, values: &[&str]) -> String {
        format!("({} IS NULL OR NOT {})", self.in_sql(), self.is_one_of(values))
    }
}

/// Whether a value is one of some words, in any letter case.
pub fn is_any(value: &str, words: &[&str]) -> bool {
    words.iter().any(|word| text::same(word, value))
}

/// Whether a word of a value starts with one of some stems.
pub fn has_stem(value: &str, stems: &[&str]) -> bool {
    value
        .to_lowercase()
        .split(|c: char| !c.is_alphanumeric())
        .any(|word| stems.iter().any(|stem| word.starts_with(stem)))
}
