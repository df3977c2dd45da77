//! Carries errors through serde, and puts serde's own errors in a user's words.
//!
//! A serde error holds nothing but a string. So [`to_serde`] writes a fault and its cure as two lines,
//! and [`from_serde`] parts them again. No other code depends on that form.

use crate::error::{Diagnostic, Error, suggestion};
use serde::de;

const CURE_SEPARATOR: char = '\n';

/// Serde's terms, each with what a pipeline's author would call it.
const PLAIN_WORDS: [(&str, &str); 5] = [
    ("invalid type: ", "this is "),
    ("a sequence", "[[double brackets]]"),
    ("a boolean", "true or false"),
    ("u64", "a whole number"),
    ("struct ", "a table for "),
];

/// For a `Deserialize` implementation to fail with.
pub fn to_serde<E: de::Error>(fault: impl Diagnostic) -> E {
    match fault.cure() {
        Some(cure) => E::custom(format!("{fault}{CURE_SEPARATOR}{cure}")),
        None => E::custom(fault),
    }
}

/// The error behind the message of a failed deserialization. The caller adds the location.
pub fn from_serde(message: &str) -> Error {
    if let Some(error) = naming_error(message) {
        return error;
    }
    let mut message = message.to_owned();
    for (term, plain) in PLAIN_WORDS {
        message = message.replace(term, plain);
    }
    match message.trim_end().split_once(CURE_SEPARATOR) {
        Some((fault, cure)) => Error::input(fault).cure(cure),
        None => Error::input(message.trim_end()),
    }
}

/// Rewords a message about an unknown or a missing name.
///
/// Serde puts that name in backticks, and after it each name that it would have accepted.
fn naming_error(message: &str) -> Option<Error> {
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    let (&name, known) = quoted.split_first()?;
    let error = if message.starts_with("unknown field") {
        Error::input(format!("`{name}` is not a key here")).cure(suggestion(name, known))
    } else if message.starts_with("unknown variant") {
        Error::input(format!("`{name}` is not a choice here")).cure(suggestion(name, known))
    } else if message.starts_with("missing field `roads`") {
        Error::input("there is no [roads] table")
            .cure("add one with `file = \"...\"`, or let `plowline init MAP` write the pipeline")
    } else if message.starts_with("missing field") {
        Error::input(format!("this table lacks `{name}`")).cure(format!("add a line `{name} = ...` to it"))
    } else {
        return None;
    };
    Some(error)
}
