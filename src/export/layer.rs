//! A table of shapes and values, whatever format it is written in.

use crate::units::Measure;
use geo::Geometry;
use serde::Serialize;
use std::borrow::Cow;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Integer,
    Real,
    Text,
    Boolean,
}

#[derive(Clone, Serialize)]
#[serde(untagged)]
pub enum Value<'a> {
    Null,
    Integer(i64),
    Real(f64),
    Text(Cow<'a, str>),
    Boolean(bool),
}

impl Value<'_> {
    /// Thousandths of the SI unit.
    pub fn measure(value: impl Measure) -> Self {
        Self::Real(crate::units::to_thousandths(value.si()))
    }
}

impl<'a> From<&'a str> for Value<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text.into())
    }
}

impl From<usize> for Value<'_> {
    fn from(number: usize) -> Self {
        Self::Integer(number as i64)
    }
}

impl<'a, T: Into<Value<'a>>> From<Option<T>> for Value<'a> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

pub struct Layer<'a> {
    pub fields: &'static [(&'static str, Type)],
    pub rows: Vec<(Geometry, Vec<Value<'a>>)>,
}
