//! Reads one JSON value from a stream, and passes over it if it is not of the expected type.
//!
//! So one odd feature is skipped with a finding, and does not make the whole file unreadable.

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::Number;
use std::fmt::{self, Write};

/// A value that holds no others.
pub enum Scalar<'a> {
    Null,
    Boolean(bool),
    Number(Number),
    Text(&'a str),
}

/// Says what to make of each type of value. A type that it does not speak of gives the default.
pub trait Reader<'de>: Sized {
    type Value: Default;

    fn scalar(self, _: Scalar) -> Self::Value {
        Self::Value::default()
    }

    fn list<A: SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error> {
        IgnoredAny.visit_seq(items).map(|_| Self::Value::default())
    }

    fn object<A: MapAccess<'de>>(self, members: A) -> Result<Self::Value, A::Error> {
        IgnoredAny.visit_map(members).map(|_| Self::Value::default())
    }
}

/// Makes a [`Reader`] into what serde takes.
pub struct Lenient<R>(pub R);

impl<'de, R: Reader<'de>> DeserializeSeed<'de> for Lenient<R> {
    type Value = R::Value;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<R::Value, D::Error> {
        input.deserialize_any(self)
    }
}

impl<'de, R: Reader<'de>> Visitor<'de> for Lenient<R> {
    type Value = R::Value;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("any JSON value")
    }

    fn visit_unit<E: de::Error>(self) -> Result<R::Value, E> {
        Ok(self.0.scalar(Scalar::Null))
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<R::Value, E> {
        Ok(self.0.scalar(Scalar::Boolean(value)))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<R::Value, E> {
        Ok(self.0.scalar(Scalar::Number(value.into())))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<R::Value, E> {
        Ok(self.0.scalar(Scalar::Number(value.into())))
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<R::Value, E> {
        Ok(self.0.scalar(Number::from_f64(value).map_or(Scalar::Null, Scalar::Number)))
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<R::Value, E> {
        Ok(self.0.scalar(Scalar::Text(value)))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<R::Value, A::Error> {
        self.0.list(items)
    }

    fn visit_map<A: MapAccess<'de>>(self, members: A) -> Result<R::Value, A::Error> {
        self.0.object(members)
    }
}

/// Passes over the value of the member whose name was just read.
pub fn skip_value<'de, A: MapAccess<'de>>(members: &mut A) -> Result<(), A::Error> {
    members.next_value().map(|IgnoredAny| ())
}

/// Any value as the text of an attribute. A list or an object stays JSON.
pub struct AsText;

impl<'de> Reader<'de> for AsText {
    type Value = String;

    fn scalar(self, value: Scalar) -> String {
        match value {
            Scalar::Null => String::new(),
            Scalar::Boolean(truth) => truth.to_string(),
            // A number such as `17.0` becomes `17`, as it does in the other formats.
            Scalar::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
            Scalar::Number(number) => number.to_string(),
            Scalar::Text(text) => text.to_owned(),
        }
    }

    fn list<A: SeqAccess<'de>>(self, items: A) -> Result<String, A::Error> {
        let mut json = String::new();
        AsJson(&mut json).list(items)?;
        Ok(json)
    }

    fn object<A: MapAccess<'de>>(self, members: A) -> Result<String, A::Error> {
        let mut json = String::new();
        AsJson(&mut json).object(members)?;
        Ok(json)
    }
}

/// Appends a value to a text as JSON with no spaces.
struct AsJson<'a>(&'a mut String);

impl AsJson<'_> {
    /// Puts the closing bracket in place of the comma after the last item.
    fn close(self, bracket: char) {
        if self.0.ends_with(',') {
            self.0.pop();
        }
        self.0.push(bracket);
    }
}

impl<'de> Reader<'de> for AsJson<'_> {
    type Value = ();

    fn scalar(self, value: Scalar) {
        let value = match value {
            Scalar::Null => serde_json::Value::Null,
            Scalar::Boolean(truth) => truth.into(),
            Scalar::Number(number) => number.into(),
            Scalar::Text(text) => text.into(),
        };
        _ = write!(self.0, "{value}");
    }

    fn list<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        self.0.push('[');
        while items.next_element_seed(Lenient(AsJson(self.0)))?.is_some() {
            self.0.push(',');
        }
        self.close(']');
        Ok(())
    }

    fn object<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        self.0.push('{');
        while members.next_key_seed(Lenient(AsJson(self.0)))?.is_some() {
            self.0.push(':');
            members.next_value_seed(Lenient(AsJson(self.0)))?;
            self.0.push(',');
        }
        self.close('}');
        Ok(())
    }
}

/// The text that these names lead to, through one object within another.
pub struct TextAt<'a>(pub &'a [&'a str]);

impl<'de> Reader<'de> for TextAt<'_> {
    type Value = Option<String>;

    fn scalar(self, value: Scalar) -> Option<String> {
        if let ([], Scalar::Text(text)) = (self.0, value) { Some(text.to_owned()) } else { None }
    }

    fn object<A: MapAccess<'de>>(self, mut members: A) -> Result<Option<String>, A::Error> {
        let mut found = None;
        while let Some(name) = members.next_key::<String>()? {
            match self.0.split_first() {
                Some((wanted, rest)) if *wanted == name => {
                    found = members.next_value_seed(Lenient(TextAt(rest)))?
                }
                _ => skip_value(&mut members)?,
            }
        }
        Ok(found)
    }
}
