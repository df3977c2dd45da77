//! GeoJSON, with the `crs` member that older writers still add.

use super::{Feature, Layer, Shape, Stated};
use crate::error::{Error, Result};
use crate::text;
use serde_json::Value;
use std::path::Path;

pub(super) fn read(path: &Path) -> Result<(Layer, Stated)> {
    let content = text::read(path)?.replace('\u{1e}', " ");
    // Some tools write one feature a line, with no collection around them.
    let documents = serde_json::Deserializer::from_str(&content)
        .into_iter::<Value>()
        .collect::<std::result::Result<Vec<_>, _>>();
    let documents = documents.map_err(|cause| {
        Error::at_line(path, cause.line(), format!("this is not valid JSON: {cause}"))
            .cure("mend that place, or export the layer again")
    })?;
    let crs = documents.first().and_then(|document| document.pointer("/crs/properties/name")?.as_str());
    let stated = crs.map_or(Stated::DegreesByDefault, |name| Stated::Crs(name.to_owned()));
    let mut layer = Layer::default();
    for mut document in documents {
        let features = match (document.get_mut("features").map(Value::take), document) {
            (Some(Value::Array(features)), _) | (_, Value::Array(features)) => features,
            (None, single) if single.get("type").is_some() => vec![single],
            _ => {
                return Err(Error::in_file(path, "it has no `features` list, so it is not GeoJSON")
                    .cure("export the layer as GeoJSON"));
            }
        };
        for feature in features {
            let fields = feature.get("properties").and_then(Value::as_object).map_or(0, |own| own.len());
            super::check_counts(path, layer.features.len(), fields.max(layer.fields.len()))?;
            add(&mut layer, feature);
        }
    }
    Ok((layer, stated))
}

fn add(layer: &mut Layer, mut feature: Value) {
    let id = feature
        .get("id")
        .map(as_text)
        .filter(|id| !id.is_empty())
        .unwrap_or_else(|| layer.features.len().to_string());
    let properties = feature.get("properties").and_then(Value::as_object).into_iter().flatten();
    let properties: Vec<_> = properties.map(|(name, value)| (name.trim(), as_text(value))).collect();
    for (name, _) in &properties {
        if !layer.fields.iter().any(|known| text::same(known, name)) {
            layer.fields.push((*name).to_owned());
        }
    }
    let attributes = properties.into_iter().collect();
    let geometry = if feature.get("coordinates").is_some() {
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
        unquote(coordinates);
    }
    let geometry = serde_json::from_value::<geojson::Geometry>(geometry).map_err(|cause| cause.to_string());
    match geometry.and_then(|geometry| geo::Geometry::try_from(geometry).map_err(|cause| cause.to_string())) {
        Ok(geometry) => geometry.into(),
        Err(cause) => Shape::Missing(format!("its geometry cannot be read: {cause}")),
    }
}

/// Scripts that build GeoJSON from a table often leave the numbers in quotes.
fn unquote(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(unquote),
        Value::String(quoted) => *value = text::number(quoted).into(),
        _ => {}
    }
}

fn as_text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
        other => other.to_string(),
    }
}
