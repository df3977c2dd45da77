//! Parses the values of options: places, times, and names from a list.

use crate::config::choices::Method;
use crate::config::quantity::Quantity;
use crate::config::values::Place;
use crate::error::Diagnostic;
use crate::ingest::routes::Form;
use crate::units::Seconds;
use clap::ValueEnum;
use clap::builder::PossibleValue;
use std::sync::LazyLock;

/// Why a value was refused. clap gives it one line, so the cure follows on that line.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BadValue(String);

impl<D: Diagnostic> From<D> for BadValue {
    fn from(fault: D) -> Self {
        Self(fault.on_one_line())
    }
}

pub fn place(written: &str) -> Result<Place, BadValue> {
    Ok(written.parse()?)
}

/// A bare number is seconds.
pub fn time_limit(written: &str) -> Result<Quantity<Seconds>, BadValue> {
    // If neither reading works, the fault is the one in what the user wrote.
    Quantity::parse(written)
        .or_else(|fault| Quantity::parse(&format!("{written} s")).map_err(|_| fault.into()))
}

/// Only zero may come without a unit. Any other number could be minutes or seconds, and a wrong guess
/// would undo hours of work.
pub fn time_into_shift(written: &str) -> Result<Seconds, BadValue> {
    let with_unit = if written.trim() == "0" { "0 s" } else { written };
    Ok(Quantity::<Seconds>::parse(with_unit)?.value)
}

/// The value of `--method`.
#[derive(Clone, Copy)]
pub struct MethodArg(pub Method);

impl ValueEnum for MethodArg {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: LazyLock<Vec<MethodArg>> = LazyLock::new(|| Method::ALL.map(MethodArg).into());
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.0.name()))
    }
}

/// The value of `--as`. Tracks are told by their files, and so cannot be asked for.
#[derive(Clone, Copy, ValueEnum)]
pub enum FormArg {
    /// Each truck's lines, in the order that it drives them
    Drives,
    /// Only which truck owns which road
    Owners,
}

impl From<FormArg> for Form {
    fn from(form: FormArg) -> Self {
        match form {
            FormArg::Drives => Self::Drives,
            FormArg::Owners => Self::Owners,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bare_number_is_a_time_limit_but_no_time_into_the_shift() {
        assert_eq!(time_limit("90").unwrap().value, Seconds(90.0));
        assert!(time_into_shift("90").is_err());
        assert_eq!(time_into_shift("0").unwrap(), Seconds(0.0));
        assert_eq!(time_into_shift("90min").unwrap(), Seconds(5400.0));
    }

    #[test]
    fn a_method_has_one_name_on_the_command_line_and_in_a_pipeline_file() {
        for method in Method::ALL {
            assert_eq!(toml::Value::try_from(method).unwrap().as_str(), Some(method.name()));
        }
    }
}
