//! The tags of an OpenStreetMap object, or the fields of a feature.

use crate::text;
use std::sync::Arc;

/// Names with their values, all as text. Names match in any letter case, and an empty value is no value.
///
/// The names are shared, since every feature of a layer has the same ones.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Attributes(Vec<(Arc<str>, Box<str>)>);

impl Attributes {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.iter().find(|(key, _)| text::same(key, name)).map(|(_, value)| value)
    }

    /// Each name with its value, in the order of the file.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(key, value)| (&**key, &**value))
    }
}

/// Trims the values, and leaves out those that are missing.
impl<K: Into<Arc<str>>, V: AsRef<str>> FromIterator<(K, V)> for Attributes {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let present = pairs.into_iter().filter_map(|(key, value)| {
            let value = value.as_ref().trim();
            // Copying cells out of ArcGIS leaves its word for a missing value in them.
            let is_missing = value.is_empty() || value.eq_ignore_ascii_case("<null>");
            if is_missing { None } else { Some((key.into(), value.into())) }
        });
        Self(present.collect())
    }
}
