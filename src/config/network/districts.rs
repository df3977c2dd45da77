//! `sectors.districts`: the user's own districts, from a field of the roads or from a layer of polygons.

use crate::config::keys::LayerFile;
use crate::config::load::Config;
use crate::config::values::{Short, Text};
use crate::error::{Result, suggestion};
use crate::findings::Findings;
use crate::ingest::layer::{Feature, Wanted};
use crate::network::Districts;
use crate::text;
use std::collections::BTreeSet;
use toml::Spanned;

impl Config {
    pub(super) fn districts(&self, map_fields: &[String], findings: &mut Findings) -> Result<Districts> {
        let Some(key) = self.keys.sectors.as_ref().and_then(|sectors| sectors.districts.as_ref()) else {
            return Ok(Districts::None);
        };
        let Short(source) = key.get_ref().clone();
        match (source.file, source.field) {
            (Some(file), field) => {
                let layer = LayerFile { file, layer: source.layer, crs: source.crs, condition: None };
                self.district_areas(&Spanned::new(key.span(), Short(layer)), field, findings)
            }
            (None, Some(Text(field))) => {
                self.check_fields(key, [field.as_str()], map_fields)?;
                Ok(Districts::Field(field))
            }
            (None, None) => Err(self
                .origin
                .at(key, "this names no districts")
                .cure("give a `field` of the roads, or a `file` of polygons")),
        }
    }

    /// Each polygon is named by `name_field`, or else by a field with "name" in it, or else by its id.
    fn district_areas(
        &self,
        layer: &Spanned<Short<LayerFile>>,
        name_field: Option<Text>,
        findings: &mut Findings,
    ) -> Result<Districts> {
        let areas = self.read_layer(layer, Wanted::Areas, findings)?;
        let fields = sorted_fields(&areas);
        let name_field = match &name_field {
            Some(Text(field)) if fields.iter().any(|known| text::same(known, field)) => Some(field.as_str()),
            Some(Text(field)) => {
                let message = format!("the polygons have no field `{field}`");
                return Err(self.origin.at(layer, message).cure(suggestion(field, &fields)));
            }
            None => fields.iter().copied().find(|field| field.to_lowercase().contains("name")),
        };
        let named_areas = areas.iter().map(|area| {
            let name = name_field.and_then(|field| area.attributes.get(field)).unwrap_or(&area.id);
            (name.to_owned(), area.shape.rings())
        });
        Ok(Districts::Areas(named_areas.collect()))
    }
}

/// The fields in which any of the features has a value.
fn sorted_fields(features: &[Feature]) -> Vec<&str> {
    let attributes = features.iter().flat_map(|feature| feature.attributes.iter());
    let fields: BTreeSet<&str> = attributes.map(|(field, _)| field).collect();
    fields.into_iter().collect()
}
