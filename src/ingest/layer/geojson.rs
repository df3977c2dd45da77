//! GeoJSON, with the `crs` member that older writers still add.

use super::{Feature, RawLayer, Shape, StatedCrs, check_limits};
use crate::error::{Error, Result};
use crate::text;
use serde_json::Value;
use std::path::Path;

/// Stands before each feature of a GeoJSON text sequence.
const RECORD_SEPARATOR: char = '\u{1e}';

pub(super) fn read(path: &Path) -> Result<RawLayer> {
    let documents = parse(path)?;
    let crs = match documents.first().and_then(|document| document.pointer("/crs/properties/name")?.as_str())
    {
        Some(name) => StatedCrs::Named(name.to_owned()),
        None => StatedCrs::Wgs84ByDefault,
    };
    let mut layer = RawLayer { fields: Vec::new(), features: Vec::new(), crs };
    for document in documents {
        let features = features_of(document).ok_or_else(|| {
            Error::in_file(path, "it has no `features` list, so it is not GeoJSON")
                .cure("export the layer as GeoJSON")
        })?;
        for feature in features {
            let own_fields = feature.get("properties").and_then(Value::as_object).map_or(0, |own| own.len());
            check_limits(path, layer.features.len(), own_fields.max(layer.fields.len()))?;
            add_feature(&mut layer, feature);
        }
    }
    Ok(layer)
}

/// A file may hold many JSON documents, since some tools write one feature a line with no collection around them.
fn parse(path: &Path) -> Result<Vec<Value>> {
    let content = text::read(path)?.replace(RECORD_SEPARATOR, " ");
    let documents: serde_json::Result<_> =
        serde_json::Deserializer::from_str(&content).into_iter::<Value>().collect();
    documents.map_err(|cause| {
        Error::at_line(path, cause.line(), format!("this is not valid JSON: {cause}"))
            .cure("mend that place, or export the layer again")
    })
}

/// Accepts a feature collection, a bare list of features, or one feature or geometry.
fn features_of(mut document: Value) -> Option<Vec<Value>> {
    match (document.get_mut("features").map(Value::take), document) {
        (Some(Value::Array(features)), _) | (None, Value::Array(features)) => Some(features),
        (None, single) if single.get("type").is_some() => Some(vec![single]),
        _ => None,
    }
}

fn add_feature(layer: &mut RawLayer, mut feature: Value) {
    let own_id = feature.get("id").map(as_text).filter(|id| !id.is_empty());
    let id = own_id.unwrap_or_else(|| layer.features.len().to_string());

    let properties = feature.get("properties").and_then(Value::as_object).into_iter().flatten();
    let properties: Vec<_> = properties.map(|(name, value)| (name.trim(), as_text(value))).collect();
    for (name, _) in &properties {
        if !layer.fields.iter().any(|known| text::same(known, name)) {
            layer.fields.push((*name).to_owned());
        }
    }
    let attributes = properties.into_iter().collect();

    let is_bare_geometry = feature.get("coordinates").is_some();
    let geometry = if is_bare_geometry {
        feature
    } else {
        feature.get_mut("geometry").map(Value::take).unwrap_or_default()
    };
    layer.features.push(Feature { id, attributes, shape: shape(geometry) });
}

fn shape(mut geometry: Value) -> Shape {
    if geometry.is_null() {
        return Shape::empty();
    }
    if let Some(coordinates) = geometry.get_mut("coordinates") {
        unquote_numbers(coordinates);
    }
    match serde_json::from_value::<geojson::Geometry>(geometry) {
        Ok(geometry) => geo::Geometry::try_from(geometry).map_or_else(Shape::unreadable, Shape::from),
        Err(cause) => Shape::unreadable(cause),
    }
}

/// Scripts that build GeoJSON from a table often leave the numbers in quotes.
fn unquote_numbers(value: &mut Value) {
    match value {
        Value::Array(items) => {
            for item in items {
                unquote_numbers(item);
            }
        }
        Value::String(quoted) => *value = text::number(quoted).into(),
        _ => {}
    }
}

/// A number such as `17.0` becomes `17`, as it does in the other formats.
fn as_text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
        other => other.to_string(),
    }
}
