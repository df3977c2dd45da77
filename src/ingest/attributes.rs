//! The tags of an OpenStreetMap object, or the fields of a feature.

use crate::text;
use std::fmt;
use std::sync::Arc;

/// A length is written six bits to a character, the lowest first, so that the text stays valid UTF-8.
const LENGTH_BITS: u32 = 6;
/// Set in each character of a length but its last.
const MORE_FOLLOWS: usize = 1 << LENGTH_BITS;

/// Names with their values, all as text. Names match in any letter case, and an empty value is no value.
///
/// They lie in one text, each after its length. A layer has millions of short values, and an allocation
/// for each would take several times the size of its file. Clones share the text.
#[derive(Clone, Default, PartialEq)]
pub struct Attributes(Arc<str>);

impl Attributes {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.iter().find(|(key, _)| text::same(key, name)).map(|(_, value)| value)
    }

    /// Each name with its value, in the order of the file.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        let mut rest = &*self.0;
        std::iter::from_fn(move || Some((take_text(&mut rest)?, take_text(&mut rest)?)))
    }

    /// The memory that the names and values take.
    pub fn bytes(&self) -> usize {
        self.0.len()
    }
}

fn push_text(packed: &mut String, text: &str) {
    let mut length = text.len();
    while length >= MORE_FOLLOWS {
        packed.push(char::from((length % MORE_FOLLOWS + MORE_FOLLOWS) as u8));
        length >>= LENGTH_BITS;
    }
    packed.push(char::from(length as u8));
    packed.push_str(text);
}

/// Takes from the front what [`push_text`] wrote. `None` at the end.
fn take_text<'a>(packed: &mut &'a str) -> Option<&'a str> {
    let mut length = 0;
    for (index, digit) in packed.bytes().map(usize::from).enumerate() {
        length |= (digit % MORE_FOLLOWS) << (LENGTH_BITS * index as u32);
        if digit < MORE_FOLLOWS {
            let (text, rest) = packed.get(index + 1..)?.split_at_checked(length)?;
            *packed = rest;
            return Some(text);
        }
    }
    None
}

/// Trims the values, and leaves out those that are missing.
impl<K: AsRef<str>, V: AsRef<str>> FromIterator<(K, V)> for Attributes {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut packed = String::new();
        for (name, value) in pairs {
            let value = value.as_ref().trim();
            // Copying cells out of ArcGIS leaves its word for a missing value in them.
            if !value.is_empty() && !value.eq_ignore_ascii_case("<null>") {
                push_text(&mut packed, name.as_ref());
                push_text(&mut packed, value);
            }
        }
        if packed.is_empty() { Self::default() } else { Self(packed.into()) }
    }
}

impl fmt::Debug for Attributes {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_map().entries(self.iter()).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_and_values_of_any_length_come_back() {
        let pairs =
            [0, 1, 31, 32, 63, 64, 2048, 300_000].map(|length| ("k".repeat(length), "é".repeat(length + 1)));
        let attributes: Attributes = pairs.iter().cloned().collect();
        assert!(attributes.iter().eq(pairs.iter().map(|(name, value)| (name.as_str(), value.as_str()))));
        assert_eq!(attributes.get("K"), Some("éé"));
    }
}
