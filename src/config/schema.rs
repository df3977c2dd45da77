//! A JSON Schema of the pipeline file, for editors. It shows the usual spelling, and the loader forgives more.

use super::dimensions::Dimension;
use super::keys::Keys;
use super::quantity::Quantity;
use super::values::{Allowance, Amount, Count, Names, Percent, Place, Short, Text, Texts, TimeOrNever};
use crate::network::Condition;
use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde_json::Value;
use std::borrow::Cow;

/// The schema as indented JSON. It is of draft 7 and has no references, so that most editors can use it.
pub fn schema() -> String {
    let settings = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
    let mut schema = settings
        .with_transform(RecursiveTransform(without_null))
        .with_transform(RecursiveTransform(without_line_breaks))
        .into_generator()
        .into_root_schema_for::<Keys>();
    schema.insert("title".to_owned(), "plowline pipeline".into());
    format!("{:#}\n", schema.as_value())
}

/// TOML has no null, and an editor would offer it.
/// The default of a whole table is dropped too, since it holds nulls.
fn without_null(schema: &mut Schema) {
    let is_null = |value: &Value| value.is_null() || value == "null" || value["type"] == "null";
    for key in ["type", "enum", "anyOf"] {
        if let Some(choices) = schema.get_mut(key).and_then(Value::as_array_mut) {
            choices.retain(|choice| !is_null(choice));
        }
    }
    if schema.get("default").is_some_and(|default| default.is_null() || default.is_object()) {
        schema.remove("default");
    }
}

/// A description is a doc comment, whose line breaks mean nothing to an editor.
fn without_line_breaks(schema: &mut Schema) {
    if let Some(Value::String(description)) = schema.get_mut("description") {
        *description = description.replace('\n', " ");
    }
}

/// Gives a schema to each type that has its own `Deserialize`, and so cannot derive one.
/// A row is `[generic parameters] Type, generator => schema;`.
macro_rules! written_as {
    ($([$($generics:tt)*] $name:ty, $generator:pat => $schema:tt;)*) => {$(
        impl<$($generics)*> JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                std::any::type_name::<Self>().into()
            }

            fn json_schema($generator: &mut SchemaGenerator) -> Schema {
                json_schema!($schema)
            }
        }
    )*};
}

written_as! {
    [] Text, _ => { "type": ["string", "number"] };
    [] Texts, _ => { "type": ["string", "number", "array"], "items": { "type": ["string", "number"] } };
    [] Names, _ => { "type": ["string", "array"], "items": { "type": "string" } };
    [] Amount, _ => { "type": "number", "minimum": 0 };
    [] Percent, _ => { "type": "string", "examples": ["10%"] };
    [] Allowance, _ => { "type": "string", "examples": ["5%", "20 km"] };
    [] TimeOrNever, _ => { "type": "string", "examples": ["1 min", "never"] };
    [] Condition, _ => { "type": "string", "examples": ["highway IN ('primary', 'secondary')"] };
    [] Place, _ => { "type": "array", "items": { "type": "number" }, "minItems": 2, "maxItems": 2 };
    [const MOST: usize] Count<MOST>, _ => { "type": "integer", "minimum": 1, "maximum": MOST };
    [T: Dimension] Quantity<T>, _ => { "type": "string", "examples": [T::EXAMPLE] };
    [T: JsonSchema] Short<T>, generator => {
        "anyOf": [generator.subschema_for::<Texts>(), generator.subschema_for::<T>()]
    };
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Adds the name and the schema of every key that lies within `schema`, at any depth.
    fn collect_keys<'a>(schema: &'a Value, keys: &mut Vec<(&'a String, &'a Value)>) {
        keys.extend(schema["properties"].as_object().into_iter().flatten());
        let members = schema.as_object().into_iter().flat_map(|object| object.values());
        for child in members.chain(schema.as_array().into_iter().flatten()) {
            collect_keys(child, keys);
        }
    }

    #[test]
    fn every_key_is_described_in_whole_sentences() {
        let schema: Value = serde_json::from_str(&schema()).unwrap();
        let mut keys = Vec::new();
        collect_keys(&schema, &mut keys);
        assert!(keys.len() > 100, "only {} keys were found", keys.len());
        for (name, key) in keys {
            let description = key["description"].as_str().unwrap_or_default();
            let is_a_sentence = description.starts_with(char::is_uppercase) && description.ends_with('.');
            assert!(is_a_sentence && !description.contains(['|', '\n']), "{name}: {description:?}");
        }
    }
}
