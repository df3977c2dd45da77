//! Which exports are written, and how they look: the `[export]` table, checked before any planning.

use super::logo::Logo;
use super::projection::Projection;
use super::sheets;
use crate::config::choices::{Format, Paper};
use crate::config::keys::{Side, Work};
use crate::config::load::Config;
use crate::config::values::Text;
use crate::error::Result;
use crate::findings::Findings;
use crate::network::Network;
use crate::text;
use toml::Spanned;

#[derive(Clone)]
pub struct Options {
    formats: Vec<Format>,
    pub(super) paper: Paper,
    pub(super) title: String,
    /// May be empty.
    pub(super) agency: String,
    pub(super) logo: Option<Logo>,
    /// Where the map data come from.
    pub(super) credit: String,
    /// The CRS of the shapefiles. `None` is WGS 84.
    pub(super) projection: Option<Projection>,
    /// What a truck does when it serves: `plow`, `spread` or `plow and spread`.
    pub(super) verb: &'static str,
    /// Whether traffic drives on the left.
    pub(super) keeps_left: bool,
}

impl Options {
    /// `map_crs` is the CRS that the map files were drawn in, or `None` for WGS 84 by default.
    /// If the sheets cannot print some name, `findings` gets a warning.
    pub fn new(
        config: &Config,
        network: &Network,
        map_crs: Option<&str>,
        findings: &mut Findings,
    ) -> Result<Self> {
        let keys = &config.keys;
        let options = Self {
            formats: config.export_formats()?,
            paper: keys.export.paper.unwrap_or(Paper::A4),
            title: keys.export.title.clone().or_else(|| keys.name.clone()).unwrap_or_default().0,
            agency: keys.export.agency.clone().unwrap_or_default().0,
            logo: keys.export.logo.as_ref().map(|path| read_logo(config, path)).transpose()?,
            credit: config.credit(),
            projection: projection(config, network, map_crs)?,
            verb: match keys.operation.kind.as_ref().map(Spanned::get_ref) {
                Some(Work::Spread) => "spread",
                Some(Work::Both) => "plow and spread",
                _ => "plow",
            },
            keeps_left: keys.turns.traffic == Side::Left,
        };
        if options.wants(Format::Pdf) {
            options.warn_of_missing_letters(network, findings);
        }
        Ok(options)
    }

    /// GeoJSON is written whatever the config says, since later commands read the plan back from it.
    pub(super) fn wants(&self, format: Format) -> bool {
        format == Format::Geojson || self.formats.contains(&format)
    }

    fn warn_of_missing_letters(&self, network: &Network, findings: &mut Findings) {
        let road_names = network.roads.iter().filter_map(|road| road.name.as_ref());
        let mut names = road_names.chain([&self.title, &self.agency]);
        if let Some(name) = names.find(|name| !sheets::can_print(name)) {
            findings.warn(format!(
                "the sheets' font lacks letters of some names, such as `{name}`, and prints boxes for them; \
                 the SVG maps keep the text"
            ));
        }
    }
}

fn read_logo(config: &Config, path: &Spanned<Text>) -> Result<Logo> {
    let file = config.file(path)?;
    Logo::new(text::read_bytes(&file)?).ok_or_else(|| {
        config
            .origin
            .at(path, "this is not a whole PNG or JPEG picture")
            .cure("save the logo in one of the two formats")
    })
}

/// The projection that `export.crs` names. The word `input` stands for the map's own CRS.
fn projection(config: &Config, network: &Network, map_crs: Option<&str>) -> Result<Option<Projection>> {
    let Some(crs) = &config.keys.export.crs else { return Ok(None) };
    let written = crs.get_ref().0.as_str();
    let definition = if text::same(written, "input") { map_crs } else { Some(written) };
    let Some(definition) = definition else { return Ok(None) };
    let sample = network.nodes.first().map(|node| node.at).unwrap_or_default();
    let projection = Projection::new(definition, sample).map_err(|refusal| {
        config
            .origin
            .at(crs, refusal.to_string())
            .cure("write \"input\" for the map's own, or a code such as \"EPSG:2246\"")
    })?;
    Ok(Some(projection))
}
