//! A GIS layer, whatever format it is written in.

use crate::units::{Measure, to_thousandths};
use geo::Geometry;
use serde::Serialize;
use std::borrow::Cow;

type Features<'a> = Box<dyn Iterator<Item = Feature<'a>> + 'a>;

/// Its features are made anew whenever they are asked for. Kept, they would take more room than the network.
pub struct Layer<'a> {
    pub fields: &'static [Field],
    features: Box<dyn Fn() -> Features<'a> + Send + Sync + 'a>,
}

impl<'a> Layer<'a> {
    pub fn new<I: Iterator<Item = Feature<'a>> + Clone + Send + Sync + 'a>(
        fields: &'static [Field],
        features: I,
    ) -> Self {
        Self { fields, features: Box::new(move || Box::new(features.clone())) }
    }

    pub fn features(&self) -> Features<'a> {
        (self.features)()
    }
}

#[derive(Clone)]
pub struct Feature<'a> {
    /// In WGS 84 degrees.
    pub geometry: Geometry,
    /// One for each field of the layer, in the same order.
    pub values: Vec<Value<'a>>,
}

impl<'a> Feature<'a> {
    pub fn new(geometry: impl Into<Geometry>, values: Vec<Value<'a>>) -> Self {
        Self { geometry: geometry.into(), values }
    }
}

/// A column of a layer's attribute table.
pub struct Field {
    pub name: &'static str,
    pub data_type: DataType,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DataType {
    Integer,
    Real,
    Text,
    Boolean,
}

impl Field {
    pub const fn integer(name: &'static str) -> Self {
        Self { name, data_type: DataType::Integer }
    }

    pub const fn real(name: &'static str) -> Self {
        Self { name, data_type: DataType::Real }
    }

    pub const fn text(name: &'static str) -> Self {
        Self { name, data_type: DataType::Text }
    }

    pub const fn boolean(name: &'static str) -> Self {
        Self { name, data_type: DataType::Boolean }
    }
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
    /// A quantity in its SI unit, rounded to three decimals.
    pub fn measure(value: impl Measure) -> Self {
        Self::Real(to_thousandths(value.si()))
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
