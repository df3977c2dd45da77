//! What each field of a layer holds: its distinct values, and how much road has each.

use crate::ingest::layer::{Feature, Layer};
use crate::units::Metres;
use crate::{geometry, text};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// How a yes-or-no field may say yes.
pub const YES: &[&str] = &["y", "yes", "t", "true", "1"];
/// How a yes-or-no field may say no.
pub const NO: &[&str] = &["n", "no", "f", "false", "0"];
/// Real data has stray values, so this share counts as all.
pub const NEARLY_ALL: f64 = 0.8;
/// A field of one of these names needs quotes in a condition.
const SQL_KEYWORDS: &[&str] =
    &["from", "to", "not", "in", "is", "null", "like", "case", "select", "true", "false", "interval"];

/// One value of a field.
#[derive(Clone)]
pub struct Code {
    /// As the first feature with it spells it. Empty for a blank.
    pub value: String,
    /// How many features have it, and how long they are together.
    pub features: usize,
    pub length: Metres,
}

/// One field of a layer, with all its values.
#[derive(Clone)]
pub struct Column {
    pub name: String,
    /// The name's letters and digits in lower case: `ONE_WAY` is `oneway`.
    pub plain_name: String,
    /// Each value once, in any letter case: numbers in their order, then words.
    pub codes: Vec<Code>,
}

impl Column {
    pub fn all_of(layer: &Layer) -> Vec<Self> {
        let lengths: Vec<Metres> = layer.features.par_iter().map(length_of).collect();
        layer.fields.par_iter().map(|name| Self::new(name, &layer.features, &lengths)).collect()
    }

    fn new(name: &str, features: &[Feature], lengths: &[Metres]) -> Self {
        let mut by_upper_case = BTreeMap::new();
        for (feature, &length) in features.iter().zip(lengths) {
            let value = feature.attributes.get(name).unwrap_or_default();
            let code = by_upper_case.entry(value.to_uppercase()).or_insert_with(|| Code {
                value: value.to_owned(),
                features: 0,
                length: Metres(0.0),
            });
            code.features += 1;
            code.length += length;
        }
        let mut codes: Vec<Code> = by_upper_case.into_values().collect();
        // The sort is stable, so the words stay in alphabetical order.
        let number_or_last = |code: &Code| text::number(&code.value).unwrap_or(f64::MAX);
        codes.sort_by(|a, b| number_or_last(a).total_cmp(&number_or_last(b)));
        let plain_name = name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        Self { name: name.to_owned(), plain_name, codes }
    }

    /// The codes other than the blank.
    pub fn filled_codes(&self) -> impl Iterator<Item = &Code> {
        self.codes.iter().filter(|code| !code.value.is_empty())
    }

    /// How many different values it holds, not counting the blank.
    pub fn distinct(&self) -> usize {
        self.filled_codes().count()
    }

    pub fn feature_count(&self) -> usize {
        self.codes.iter().map(|code| code.features).sum()
    }

    /// The values other than the blank that pass a test.
    pub fn values(&self, test: impl Fn(&str) -> bool) -> Vec<&str> {
        self.filled_codes().map(|code| code.value.as_str()).filter(|value| test(value)).collect()
    }

    /// The share of all features whose value passes a test.
    pub fn share(&self, test: impl Fn(&str) -> bool) -> f64 {
        let passing: usize =
            self.codes.iter().filter(|code| test(&code.value)).map(|code| code.features).sum();
        passing as f64 / self.feature_count().max(1) as f64
    }

    /// The same among the features whose value is known. A dbf often stores an unknown number as zero.
    pub fn share_of_known(&self, test: impl Fn(&str) -> bool) -> f64 {
        let is_known = |value: &str| !value.is_empty() && text::number(value) != Some(0.0);
        self.share(|value| is_known(value) && test(value)) / self.share(is_known).max(f64::MIN_POSITIVE)
    }

    /// Whether some feature has one of these values.
    pub fn holds_any(&self, values: &[&str]) -> bool {
        self.codes.iter().any(|code| is_any(&code.value, values))
    }

    /// Whether nearly all its known values are numbers in a range, with or without a unit.
    pub fn holds_numbers(&self, range: RangeInclusive<f64>) -> bool {
        let is_in_range = |value: &str| {
            let (digits, _unit) = text::split_unit(value);
            text::number(digits).is_some_and(|number| range.contains(&number))
        };
        self.share_of_known(is_in_range) >= NEARLY_ALL
    }

    pub fn is_called(&self, names: &[&str]) -> bool {
        names.contains(&self.plain_name.as_str())
    }

    pub fn name_has(&self, parts: &[&str]) -> bool {
        parts.iter().any(|part| self.plain_name.contains(part))
    }

    pub fn name_starts_with(&self, prefixes: &[&str]) -> bool {
        prefixes.iter().any(|prefix| self.plain_name.starts_with(prefix))
    }

    pub fn name_starts_or_ends_with(&self, parts: &[&str]) -> bool {
        self.name_starts_with(parts) || parts.iter().any(|part| self.plain_name.ends_with(part))
    }

    /// The name as a condition must write it.
    pub fn sql_name(&self) -> String {
        let is_identifier = self.name.starts_with(|c: char| c.is_ascii_alphabetic())
            && self.name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if is_identifier && !self.is_called(SQL_KEYWORDS) {
            self.name.clone()
        } else {
            format!("\"{}\"", self.name.replace('"', "\"\""))
        }
    }

    /// The condition that a road has one of these values.
    pub fn sql_one_of(&self, values: &[&str]) -> String {
        let literals: Vec<_> =
            values.iter().map(|value| format!("'{}'", value.replace('\'', "''"))).collect();
        match &literals[..] {
            [one] => format!("{} = {one}", self.sql_name()),
            _ => format!("{} IN ({})", self.sql_name(), literals.join(", ")),
        }
    }

    /// The condition that a road has none of these values. It holds for a blank too.
    pub fn sql_none_of(&self, values: &[&str]) -> String {
        format!("({} IS NULL OR NOT {})", self.sql_name(), self.sql_one_of(values))
    }
}

/// A part with damaged coordinates counts for nothing.
fn length_of(feature: &Feature) -> Metres {
    let parts = feature.shape.parts();
    parts.iter().map(|part| geometry::length(part)).filter(|length| length.0.is_finite()).sum()
}

/// Whether a value is one of some words, in any letter case.
pub fn is_any(value: &str, words: &[&str]) -> bool {
    words.iter().any(|word| text::same(word, value))
}

/// Whether a word of a value starts with one of some stems, which are in lower case.
pub fn has_stem(value: &str, stems: &[&str]) -> bool {
    value
        .to_lowercase()
        .split(|c: char| !c.is_alphanumeric())
        .any(|word| stems.iter().any(|stem| word.starts_with(stem)))
}
