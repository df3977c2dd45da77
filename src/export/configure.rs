//! What `[export]` asks for, checked before any planning.

use super::{Logo, Options, Projection};
use crate::config::choices::{Format, Paper};
use crate::config::keys::{Side, Work};
use crate::config::load::{Config, reworded};
use crate::config::values::Text;
use crate::error::Result;
use crate::pipeline::BuiltNetwork;
use crate::{export, text};
use serde::Deserialize;
use serde::de::value::{Error as Refusal, StrDeserializer};
use toml::Spanned;

impl Config {
    pub fn export_options(&self, built: &mut BuiltNetwork) -> Result<Options> {
        let (keys, given) = (&self.keys, &self.keys.export);
        let formats = given.formats.as_ref().map(|names| {
            let format =
                |name: &String| Format::deserialize(StrDeserializer::<Refusal>::new(&name.to_lowercase()));
            names
                .get_ref()
                .0
                .iter()
                .map(format)
                .collect::<std::result::Result<_, _>>()
                .map_err(|cause| self.origin.at(names, reworded(&cause.to_string())))
        });
        let options = Options {
            formats: formats.transpose()?.unwrap_or(Format::ALL.to_vec()),
            paper: given.paper.unwrap_or(Paper::A4),
            title: given.title.clone().map_or_else(|| built.name.clone(), |title| title.0),
            agency: given.agency.clone().unwrap_or_default().0,
            logo: given.logo.as_ref().map(|path| self.logo(path)).transpose()?,
            credit: self.credit(),
            projection: given.crs.as_ref().map(|crs| self.projection(crs, built)).transpose()?.flatten(),
            verb: match keys.operation.kind.as_ref().map(Spanned::get_ref) {
                Some(Work::Spread) => "spread",
                Some(Work::Both) => "plow and spread",
                _ => "plow",
            },
            keeps_left: keys.turns.traffic == Side::Left,
        };
        let names = built
            .network
            .roads
            .iter()
            .filter_map(|road| road.name.as_ref())
            .chain([&options.title, &options.agency]);
        if let Some(name) =
            names.into_iter().find(|name| options.wants(Format::Pdf) && !export::can_print(name))
        {
            built.findings.warn(format!("the sheets' font lacks letters of some names, such as `{name}`, and prints boxes for them; the SVG maps keep the text"));
        }
        Ok(options)
    }

    fn logo(&self, path: &Spanned<Text>) -> Result<Logo> {
        let file = self.files(path, &crate::config::values::Texts(vec![path.get_ref().0.clone()]))?.remove(0);
        Logo::new(text::read_bytes(&file)?).ok_or_else(|| {
            self.origin
                .at(path, "this is not a whole PNG or JPEG picture\nsave the logo in one of the two formats")
        })
    }

    fn projection(&self, crs: &Spanned<Text>, built: &BuiltNetwork) -> Result<Option<Projection>> {
        let definition =
            if text::same(&crs.get_ref().0, "input") { built.crs.as_ref() } else { Some(&crs.get_ref().0) };
        let sample = built.network.nodes.first().map(|node| node.at).unwrap_or_default();
        let unknown = || {
            self.origin.at(crs, "the map cannot be brought into this CRS\nwrite \"input\" for the map's own, or a code such as \"EPSG:2246\"")
        };
        definition.map(|definition| Projection::new(definition, sample).ok_or_else(unknown)).transpose()
    }
}
