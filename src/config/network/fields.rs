//! `[roads.fields]`: which field of a layer holds each fact about a road.

use crate::config::keys::{Level, Measured, Oneway};
use crate::config::load::Config;
use crate::config::names::has_field;
use crate::config::values::{Short, Texts};
use crate::error::Result;
use crate::findings::Findings;
use crate::ingest::layer::Layer;
use crate::ingest::{Fields, LevelField, OnewayField, UnitField};
use crate::network::Settings;
use std::collections::BTreeSet;
use toml::Spanned;

impl Config {
    pub(super) fn road_fields(&self, map_fields: &[String]) -> Result<Fields> {
        let Some(keys) = self.keys.roads.fields.as_ref().map(Spanned::get_ref) else {
            return Ok(Fields::default());
        };
        let reader = FieldReader { config: self, map_fields };
        Ok(Fields {
            id: reader.plain(&keys.id)?,
            name: reader.plain(&keys.name)?,
            oneway: reader.oneway(&keys.oneway)?,
            lanes: reader.plain(&keys.lanes)?,
            lanes_forward: reader.plain(&keys.lanes_forward)?,
            lanes_backward: reader.plain(&keys.lanes_backward)?,
            speed: reader.measured(&keys.speed)?,
            width: reader.measured(&keys.width)?,
            max_height: reader.measured(&keys.max_height)?,
            max_weight: reader.plain(&keys.max_weight)?,
            level: reader.level(&keys.level)?,
            from_level: reader.plain(&keys.from_level)?,
            to_level: reader.plain(&keys.to_level)?,
        })
    }
}

/// Reads each kind of key, and refuses one that names a field that the map lacks.
struct FieldReader<'a> {
    config: &'a Config,
    map_fields: &'a [String],
}

impl FieldReader<'_> {
    fn checked<T>(&self, key: &Spanned<T>, Texts(names): &Texts) -> Result<Vec<String>> {
        self.config.check_fields(key, names.iter().map(String::as_str), self.map_fields)?;
        Ok(names.clone())
    }

    fn plain(&self, key: &Option<Spanned<Texts>>) -> Result<Vec<String>> {
        let Some(key) = key else { return Ok(Vec::new()) };
        self.checked(key, key.get_ref())
    }

    fn oneway(&self, key: &Option<Spanned<Short<Oneway>>>) -> Result<Option<OnewayField>> {
        let Some(key) = key else { return Ok(None) };
        let Short(oneway) = key.get_ref().clone();
        Ok(Some(OnewayField {
            field: self.checked(key, &oneway.field)?,
            forward: oneway.forward.0,
            backward: oneway.backward.0,
            both: oneway.both.0,
            closed: oneway.closed.0,
        }))
    }

    fn level(&self, key: &Option<Spanned<Short<Level>>>) -> Result<Option<LevelField>> {
        let Some(key) = key else { return Ok(None) };
        let Short(level) = key.get_ref().clone();
        Ok(Some(LevelField {
            field: self.checked(key, &level.field)?,
            above: level.above.0,
            below: level.below.0,
        }))
    }

    fn measured<U: Copy>(&self, key: &Option<Spanned<Short<Measured<U>>>>) -> Result<Option<UnitField<U>>> {
        let Some(key) = key else { return Ok(None) };
        let Short(measured) = key.get_ref();
        // The defaults have given every such key its unit.
        let Some(unit) = measured.unit else { return Ok(None) };
        Ok(Some(UnitField { field: self.checked(key, &measured.field)?, unit }))
    }
}

/// Warns of a field that only some of several files have, since it reads as blank in the rest.
pub fn warn_of_missing_fields(layer: &Layer, fields: &Fields, settings: &Settings, findings: &mut Findings) {
    // Each key and each condition gives a set of names. A file needs only one name of each set.
    let mut alternatives: BTreeSet<BTreeSet<&str>> =
        fields.in_use().map(|names| names.iter().map(String::as_str).collect()).collect();
    let class_conditions = settings.classes.iter().filter_map(|class| class.condition.as_ref());
    for condition in class_conditions.chain(&settings.drive) {
        alternatives.insert(condition.fields().into_iter().collect());
    }

    for (path, file_fields) in &layer.files {
        let unmet =
            alternatives.iter().filter(|names| !names.iter().any(|name| has_field(file_fields, name)));
        let missing: Vec<&str> = unmet.flatten().copied().collect();
        if !missing.is_empty() {
            findings.warn(format!(
                "{} has no field {}, so all its roads are blank there. Its fields are {}; \
                 name its own beside the others, as in `lanes = [\"LANES\", \"NUM_LANES\"]`",
                path.display(),
                missing.join(", "),
                file_fields.join(", ")
            ));
        }
    }
}
