//! Numbers as a pipeline writes them, with a decimal point, a decimal comma or commas between thousands.

use crate::error::Diagnostic;
use crate::text;

const LARGEST_NUMBER: f64 = 1e9;
/// How many digits stand between two commas that group thousands.
const GROUP_DIGITS: usize = 3;

/// Each message reads on from the quoted value, as in "`-1 t` is below zero".
#[derive(Debug, thiserror::Error)]
pub enum NumberError {
    #[error("is not a number")]
    Unreadable,
    /// The comma of `9,000` may group thousands or start the decimals.
    #[error("could mean {before}{after} or {before}.{after}")]
    AmbiguousComma { before: String, after: String },
    #[error("is below zero")]
    Negative,
    #[error("is too large")]
    TooLarge,
}

impl Diagnostic for NumberError {
    fn cure(&self) -> Option<String> {
        match self {
            Self::Unreadable => Some("write it with no unit, like 2.5".to_owned()),
            Self::AmbiguousComma { .. } => Some("write one of the two".to_owned()),
            Self::Negative | Self::TooLarge => None,
        }
    }
}

/// Parses a number of zero or more. White space within it is ignored, as in `9 000`.
pub fn parse(written: &str) -> Result<f64, NumberError> {
    match parse_digits(&written.replace(char::is_whitespace, ""))? {
        number if number < 0.0 => Err(NumberError::Negative),
        number if number > LARGEST_NUMBER => Err(NumberError::TooLarge),
        number => Ok(number),
    }
}

fn parse_digits(digits: &str) -> Result<f64, NumberError> {
    if let Some((before, after)) = digits.split_once(',')
        && may_group_thousands(before, after)
        && let Some(number) = text::number(&digits.replace(',', ""))
    {
        // A second comma or a decimal point settles that the first comma groups thousands.
        if after.contains([',', '.']) {
            return Ok(number);
        }
        if after.len() == GROUP_DIGITS {
            return Err(NumberError::AmbiguousComma { before: before.to_owned(), after: after.to_owned() });
        }
    }
    text::number(digits).ok_or(NumberError::Unreadable)
}

/// Whether a comma with these digits around it could stand between thousands.
fn may_group_thousands(before: &str, after: &str) -> bool {
    before.len() <= GROUP_DIGITS && !before.starts_with('0') && after.len() >= GROUP_DIGITS
}
