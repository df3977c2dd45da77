//! The first two stages: reads the pipeline's map and builds its network.

use super::keys::{self, LayerFile};
use super::load::Config;
use super::quantity::Quantity;
use super::values::{Short, Text, Texts};
use crate::error::{Result, suggestion};
use crate::findings::Findings;
use crate::ingest::layer::{self, Feature, Options, Wanted};
use crate::ingest::{self, Fields, LevelField, Map, OnewayField, Road, UnitField};
use crate::network::{self, Condition, Districts, ID_FIELDS, Network, Settings};
use crate::text;
use crate::units::Metres;
use std::collections::BTreeSet;
use std::path::PathBuf;
use toml::Spanned;

const USUAL_SNAP: f64 = 1.0;
/// Wider gaps than this are streets.
const WIDEST_SNAP: Metres = Metres(50.0);
/// OpenStreetMap has hundreds of tags; a message lists the commonest.
const FIELDS_LISTED: usize = 60;

fn text_of(value: &Option<Text>) -> Option<String> {
    value.as_ref().map(|text| text.0.clone())
}

/// A field that only some of several files have would otherwise read as blank in the rest.
fn warn_of_missing_fields(
    files: &[(PathBuf, Vec<String>)],
    fields: &Fields,
    settings: &Settings,
    findings: &mut Findings,
) {
    let conditions =
        settings.classes.iter().filter_map(|class| class.condition.as_ref()).chain(&settings.drive);
    let needs = fields
        .in_use()
        .map(|names| names.iter().map(String::as_str).collect())
        .chain(conditions.map(Condition::fields));
    let needs: BTreeSet<BTreeSet<&str>> = needs.map(|names: Vec<_>| names.into_iter().collect()).collect();
    for (path, own) in files {
        let has = |name: &&str| {
            own.iter().map(String::as_str).chain(ID_FIELDS).any(|field| text::same(field, name))
        };
        let missing = needs.iter().filter(|names| !names.is_empty() && !names.iter().any(has)).flatten();
        let missing: Vec<_> = missing.copied().collect();
        if !missing.is_empty() {
            findings.warn(format!(
                "{} has no field {}, so all its roads are blank there. Its fields are {}; name its own beside the others, as in `lanes = [\"LANES\", \"NUM_LANES\"]`",
                path.display(),
                missing.join(", "),
                own.join(", ")
            ));
        }
    }
}

impl Config {
    /// What a map of this data must say of its source.
    pub fn credit(&self) -> String {
        let roads = &self.keys.roads;
        let is_osm =
            roads.file.get_ref().0.iter().any(|name| {
                ingest::has_ending(name.as_ref(), &[".pbf", ".osm", ".osm.gz", ".osm.bz2", ".xml"])
            });
        let sources = is_osm
            .then(|| "© OpenStreetMap contributors".to_owned())
            .into_iter()
            .chain(text_of(&roads.credit));
        let names = || {
            roads
                .file
                .get_ref()
                .0
                .iter()
                .map(|path| path.rsplit('/').next().unwrap_or(path))
                .collect::<Vec<_>>()
                .join(", ")
        };
        format!(
            "Road data: {}",
            Some(sources.collect::<Vec<_>>().join("; "))
                .filter(|words| !words.is_empty())
                .unwrap_or_else(names)
        )
    }

    pub fn read_map(&self, findings: &mut Findings) -> Result<Map> {
        let roads = &self.keys.roads;
        let options = Options {
            crs: text_of(&roads.crs),
            encoding: text_of(&roads.encoding),
            layer: text_of(&roads.layer),
        };
        Map::read(
            &ingest::Source { files: self.files(&roads.file, roads.file.get_ref())?, options },
            findings,
        )
    }

    /// The network, and how many records the map holds. Fills in the defaults that depend on the map.
    pub fn survey(&mut self, map: Map, findings: &mut Findings) -> Result<(Network, usize)> {
        self.fit_to(&map)?;
        let (settings, fields) = (self.settings(map.fields(), findings)?, self.fields(map.fields())?);
        if let Map::Layer(layer) = &map {
            warn_of_missing_fields(&layer.files, &fields, &settings, findings);
        }
        let mut roads = map.into_roads(&fields, findings);
        if let Some(table) = &self.keys.roads.turns {
            for path in self.files(table, &Texts(vec![table.get_ref().0.clone()]))? {
                roads.restrictions.extend(ingest::read_turn_table(&path)?);
            }
        }
        let records = roads.records;
        Ok((Network::build(roads, &settings, findings), records))
    }

    fn fit_to(&mut self, map: &Map) -> Result<()> {
        let roads = &mut self.keys.roads;
        if matches!(map, Map::Layer(_)) {
            roads.snap.get_or_insert(Spanned::new(super::origin::NOWHERE, Quantity::metres(USUAL_SNAP)));
            roads.crossings.get_or_insert(Spanned::new(super::origin::NOWHERE, Default::default()));
            return Ok(());
        }
        roads.gates.get_or_insert_default();
        let spans = [
            roads.fields.as_ref().map(Spanned::span),
            roads.snap.as_ref().map(Spanned::span),
            roads.crossings.as_ref().map(Spanned::span),
            roads.grade_separated.as_ref().map(Spanned::span),
        ];
        match spans.into_iter().flatten().next() {
            Some(span) => Err(self.origin.error(span, "this is for attribute layers, and the map is OpenStreetMap\nremove it: the tags and nodes say all this")),
            None => Ok(()),
        }
    }

    pub fn files<T>(&self, value: &Spanned<T>, written: &Texts) -> Result<Vec<PathBuf>> {
        let paths: Vec<_> = written.0.iter().map(|name| text::locate(self.origin.folder(), name)).collect();
        match paths.iter().find(|path| !path.exists()) {
            _ if paths.is_empty() => Err(self.origin.at(value, "no file is named here")),
            Some(path) if self.origin.guessed => {
                Err(self.origin.at(value, format!("there is no file {}", path.display())))
            }
            Some(path) => Err(self.origin.at(
                value,
                format!("there is no file {}\npaths start from the pipeline's own folder", path.display()),
            )),
            None => Ok(paths),
        }
    }

    /// The features of a boundary or of a layer of sites.
    pub fn read_layer(
        &self,
        value: &Spanned<Short<LayerFile>>,
        wanted: Wanted,
        findings: &mut Findings,
    ) -> Result<Vec<Feature>> {
        let file = &value.get_ref().0;
        let options = Options { crs: text_of(&file.crs), layer: text_of(&file.layer), encoding: None };
        let mut layer = layer::read_all(&self.files(value, &file.file)?, wanted, &options, findings)?;
        if let Some(condition) = &file.condition {
            self.check_fields(value, condition.fields(), &layer.fields)?;
            layer.features.retain(|f| {
                condition.matches(&Road {
                    source_id: f.id.clone(),
                    attributes: f.attributes.clone(),
                    ..Road::default()
                })
            });
            if layer.features.is_empty() {
                return Err(self.origin.at(
                    value,
                    format!("`{}` matches nothing in this layer\ncheck its values in a GIS", condition.text),
                ));
            }
        }
        Ok(layer.features)
    }

    pub fn check_fields<'a, T>(
        &self,
        value: &Spanned<T>,
        named: impl IntoIterator<Item = &'a str>,
        known: &[String],
    ) -> Result<()> {
        let exists = |name: &&str| {
            known.iter().map(String::as_str).chain(ID_FIELDS).any(|known| text::same(known, name))
        };
        let Some(name) = named.into_iter().find(|name| !exists(name)) else { return Ok(()) };
        let cut = known.iter().find(|known| {
            known.len() == 10
                && name.len() > 10
                && name.to_lowercase().starts_with(&known.to_lowercase()[..known.floor_char_boundary(8)])
        });
        let note = cut.map_or(String::new(), |cut| {
            format!(" (a shapefile cuts names to ten characters, so it may be `{cut}`)")
        });
        let advice = suggestion(name, &known[..known.len().min(FIELDS_LISTED)]);
        Err(self.origin.at(
            value,
            format!(
                "the map has no field or tag `{name}`{note}\n{advice}. A text value needs 'single quotes'"
            ),
        ))
    }

    fn condition(&self, value: &Spanned<Condition>, known: &[String]) -> Result<Condition> {
        self.check_fields(value, value.get_ref().fields(), known).map(|()| value.get_ref().clone())
    }

    fn settings(&self, known: &[String], findings: &mut Findings) -> Result<Settings> {
        let (keys, roads) = (&self.keys, &self.keys.roads);
        let optional = |value: &Option<Spanned<Condition>>| {
            value.as_ref().map(|value| self.condition(value, known)).transpose()
        };
        keys.pin.iter().try_for_each(|pin| optional(&pin.get_ref().condition).map(drop))?;
        self.check_names("class", keys.class.iter().map(|class| &class.name))?;
        let classes = keys.class.iter().map(|class| {
            let lanes_per_pass = class.lanes_per_pass.map_or(1, |lanes| lanes.0 as u8);
            Ok(network::Class {
                name: class.name.get_ref().0.clone(),
                condition: optional(&class.condition)?,
                lanes_per_pass,
            })
        });
        let label = |kind: &str, number: usize, name: &Option<Text>| {
            name.as_ref()
                .map_or(format!("[[{kind}]] number {number}"), |name| format!("[[{kind}]] `{}`", name.0))
        };
        let corrections = (1..).zip(&keys.correction).map(|(number, table)| {
            let own = table.get_ref();
            Ok(network::Correction {
                label: label("correction", number, &own.name),
                condition: optional(&own.condition)?,
                ..self.correction(table)?
            })
        });
        let bans = (1..).zip(keys.ban.iter().map(Spanned::get_ref)).map(|(number, ban)| {
            let (from, to) = (self.condition(&ban.from, known)?, self.condition(&ban.to, known)?);
            Ok(network::Ban {
                label: label("ban", number, &ban.name),
                from,
                to,
                near: ban.near.map(|place| place.0),
                turn: ban.turn,
            })
        });
        if let Some(snap) = roads.snap.as_ref().filter(|snap| snap.get_ref().value > WIDEST_SNAP) {
            return Err(self
                .origin
                .at(snap, format!("a gap this wide is a street\nuse {} m at most", WIDEST_SNAP.0)));
        }
        let areas =
            roads.boundary.as_ref().map(|file| self.read_layer(file, Wanted::Areas, findings)).transpose()?;
        Ok(Settings {
            classes: classes.collect::<Result<_>>()?,
            drive: optional(&roads.drive)?,
            grade_separated: optional(&roads.grade_separated)?,
            snap: roads.snap.as_ref().map(|snap| snap.get_ref().value).unwrap_or_default(),
            crossings: roads.crossings.as_ref().map(|rule| *rule.get_ref()).unwrap_or_default(),
            gates: roads.gates.unwrap_or_default(),
            boundary: areas.iter().flatten().map(|area| area.shape.rings()).collect(),
            districts: self.districts(known, findings)?,
            corrections: corrections.collect::<Result<_>>()?,
            bans: bans.collect::<Result<_>>()?,
            truck_sizes: keys.truck.iter().map(super::keys::Truck::size).collect(),
        })
    }

    /// `known` are the fields of the roads.
    fn districts(&self, known: &[String], findings: &mut Findings) -> Result<Districts> {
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

    /// What a correction changes.
    fn correction(&self, table: &Spanned<keys::Correction>) -> Result<network::Correction> {
        let own = table.get_ref();
        if own.condition.is_none() && own.near.is_none() {
            return Err(self
                .origin
                .at(table, "this correction picks no road\ngive it `where`, `near` or both"));
        }
        if own.closed.is_none() && own.class.is_none() && own.lanes.is_none() && own.direction.is_none() {
            return Err(self.origin.at(
                table,
                "this correction changes nothing\ngive it `closed`, `class`, `lanes` or `direction`",
            ));
        }
        let names: Vec<_> = self
            .keys
            .class
            .iter()
            .map(|class| class.name.get_ref().0.clone())
            .chain(["none".to_owned()])
            .collect();
        let class = own.class.as_ref().map(|name| self.find("class", name, &names)).transpose()?;
        Ok(network::Correction {
            near: own.near.map(|place| place.0),
            closed: own.closed,
            class: class.map(|place| (place < self.keys.class.len()).then_some(place)),
            lanes: own.lanes.map(|lanes| lanes.0 as u8),
            direction: own.direction,
            ..Default::default()
        })
    }

    fn fields(&self, known: &[String]) -> Result<Fields> {
        let Some(given) = self.keys.roads.fields.as_ref().map(Spanned::get_ref) else {
            return Ok(Fields::default());
        };
        let plain = |value: &Option<Spanned<Texts>>| {
            value.as_ref().map_or(Ok(Vec::new()), |value| self.names(value, value.get_ref(), known))
        };
        let oneway = given.oneway.as_ref().map(|value| {
            let keys::Oneway { field, forward, backward, both, closed } = value.get_ref().0.clone();
            Ok(OnewayField {
                field: self.names(value, &field, known)?,
                forward: forward.0,
                backward: backward.0,
                both: both.0,
                closed: closed.0,
            })
        });
        let level = given.level.as_ref().map(|value| {
            let keys::Level { field, above, below } = value.get_ref().0.clone();
            Ok(LevelField { field: self.names(value, &field, known)?, above: above.0, below: below.0 })
        });
        Ok(Fields {
            id: plain(&given.id)?,
            name: plain(&given.name)?,
            oneway: oneway.transpose()?,
            lanes: plain(&given.lanes)?,
            lanes_forward: plain(&given.lanes_forward)?,
            lanes_backward: plain(&given.lanes_backward)?,
            speed: self.measured(&given.speed, known)?,
            width: self.measured(&given.width, known)?,
            max_height: self.measured(&given.max_height, known)?,
            max_weight: plain(&given.max_weight)?,
            level: level.transpose()?,
            from_level: plain(&given.from_level)?,
            to_level: plain(&given.to_level)?,
        })
    }

    fn names<T>(&self, value: &Spanned<T>, names: &Texts, known: &[String]) -> Result<Vec<String>> {
        self.check_fields(value, names.0.iter().map(String::as_str), known).map(|()| names.0.clone())
    }

    fn measured<U: Copy>(
        &self,
        value: &Option<Spanned<Short<keys::Measured<U>>>>,
        known: &[String],
    ) -> Result<Option<UnitField<U>>> {
        let Some((value, unit)) = value.as_ref().and_then(|value| Some((value, value.get_ref().0.unit?)))
        else {
            return Ok(None);
        };
        Ok(Some(UnitField { field: self.names(value, &value.get_ref().0.field, known)?, unit }))
    }
}
