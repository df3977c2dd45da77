//! The user's own districts: where they come from, and which depot serves each.

use crate::config::keys::LayerFile;
use crate::config::load::Config;
use crate::config::values::Short;
use crate::error::{Result, suggestion};
use crate::findings::Findings;
use crate::ingest::layer::Wanted;
use crate::network::{Districts, Network};
use crate::rules::Site;
use crate::{geometry, text};
use toml::Spanned;

/// More than this is a field of ids, not of districts.
const MOST_DISTRICTS: usize = 500;

impl Config {
    /// `known` are the fields of the roads.
    pub fn districts(&self, known: &[String], findings: &mut Findings) -> Result<Districts> {
        let Some(value) = self.keys.sectors.as_ref().and_then(|sectors| sectors.districts.as_ref()) else {
            return Ok(Districts::None);
        };
        let given = value.get_ref().0.clone();
        let field = given.field.map(|field| field.0);
        let Some(file) = given.file else {
            let field = field.ok_or_else(|| {
                self.origin.at(
                    value,
                    "this names no districts\ngive a `field` of the roads, or a `file` of polygons",
                )
            })?;
            return self.check_fields(value, [field.as_str()], known).map(|()| Districts::Field(field));
        };
        let layer = LayerFile { file, layer: given.layer, crs: given.crs, condition: None };
        let areas = self.read_layer(&Spanned::new(value.span(), Short(layer)), Wanted::Areas, findings)?;
        let mut fields: Vec<_> =
            areas.iter().flat_map(|area| area.attributes.iter()).map(|(name, _)| name).collect();
        fields.sort_unstable();
        fields.dedup();
        if let Some(field) =
            field.as_ref().filter(|field| !fields.iter().any(|known| text::same(known, field)))
        {
            return Err(self
                .origin
                .at(value, format!("the polygons have no field `{field}`\n{}", suggestion(field, &fields))));
        }
        let field =
            field.as_deref().or(fields.iter().copied().find(|name| name.to_lowercase().contains("name")));
        let named = areas.iter().map(|area| {
            (
                field.and_then(|field| area.attributes.get(field)).unwrap_or(&area.id).to_owned(),
                area.shape.rings(),
            )
        });
        Ok(Districts::Areas(named.collect()))
    }

    /// Gives each district to the open depot of its name, or else to the nearest.
    pub fn assign_districts(&self, network: &Network, sites: &mut [Site]) -> Result<()> {
        if network.districts.len() > MOST_DISTRICTS {
            return Err(self.origin.whole(&format!("`sectors.districts` gives {} districts, and {MOST_DISTRICTS} is the most\nname a field whose value many roads share", network.districts.len())));
        }
        let plane = geometry::Plane::amid(sites.iter().map(|site| network.nodes[site.node.index()].at));
        for (district, name) in network.districts.iter().enumerate() {
            let remoteness = |site: &Site| {
                let yard = plane.flatten(network.nodes[site.node.index()].at);
                let own = network.segments.iter().filter(|segment| segment.district == Some(district));
                own.map(|segment| {
                    segment.length.0
                        * geometry::separation(yard, plane.flatten(geometry::middle(&segment.points)))
                })
                .sum::<f64>() as u64
            };
            let open = sites.iter_mut().filter(|site| site.open);
            open.min_by_key(|site| (!text::same(&site.name, name), remoteness(site)))
                .into_iter()
                .for_each(|site| site.districts.push(district));
        }
        Ok(())
    }
}
