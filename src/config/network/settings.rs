//! The keys that shape the network: its classes, boundary, corrections and banned turns.

use crate::config::keys::{self, Truck};
use crate::config::load::Config;
use crate::config::values::Text;
use crate::error::Result;
use crate::findings::Findings;
use crate::ingest::layer::Wanted;
use crate::network::{Ban, Class, Condition, Correction, Settings};
use crate::units::Metres;
use geo::Coord;
use toml::Spanned;

/// Wider gaps than this are streets.
const WIDEST_SNAP: Metres = Metres(50.0);
/// As the `class` of a correction, this takes a road out of every class.
const NO_CLASS: &str = "none";

impl Config {
    pub(super) fn network_settings(
        &self,
        map_fields: &[String],
        findings: &mut Findings,
    ) -> Result<Settings> {
        // Pins are no part of the network, but only here are the map's fields at hand to check them by.
        for pin in &self.keys.pin {
            self.optional_condition(&pin.get_ref().condition, map_fields)?;
        }
        self.check_names("class", self.keys.class.iter().map(|class| &class.name))?;

        let roads = &self.keys.roads;
        Ok(Settings {
            snap: self.snap_distance()?,
            boundary: self.boundary(findings)?,
            classes: self.road_classes(map_fields)?,
            drive: self.optional_condition(&roads.drive, map_fields)?,
            grade_separated: self.optional_condition(&roads.grade_separated, map_fields)?,
            crossings: roads.crossings.as_ref().map(|crossings| *crossings.get_ref()).unwrap_or_default(),
            gates: roads.gates.unwrap_or_default(),
            districts: self.districts(map_fields, findings)?,
            corrections: self.corrections(map_fields)?,
            bans: self.bans(map_fields)?,
            truck_sizes: self.keys.truck.iter().map(Truck::size).collect(),
        })
    }

    /// The condition, once the map is known to have every field that it reads.
    fn condition(&self, key: &Spanned<Condition>, map_fields: &[String]) -> Result<Condition> {
        self.check_fields(key, key.get_ref().fields(), map_fields)?;
        Ok(key.get_ref().clone())
    }

    fn optional_condition(
        &self,
        key: &Option<Spanned<Condition>>,
        map_fields: &[String],
    ) -> Result<Option<Condition>> {
        key.as_ref().map(|key| self.condition(key, map_fields)).transpose()
    }

    fn snap_distance(&self) -> Result<Metres> {
        let Some(snap) = &self.keys.roads.snap else { return Ok(Metres::default()) };
        if snap.get_ref().value > WIDEST_SNAP {
            let cure = format!("use {} m at most", WIDEST_SNAP.0);
            return Err(self.origin.at(snap, "a gap this wide is a street").cure(cure));
        }
        Ok(snap.get_ref().value)
    }

    /// The rings of each area of the boundary.
    fn boundary(&self, findings: &mut Findings) -> Result<Vec<Vec<Vec<Coord>>>> {
        let Some(layer) = &self.keys.roads.boundary else { return Ok(Vec::new()) };
        let areas = self.read_layer(layer, Wanted::Areas, findings)?;
        Ok(areas.iter().map(|area| area.shape.rings()).collect())
    }

    fn road_classes(&self, map_fields: &[String]) -> Result<Vec<Class>> {
        let mut classes = Vec::new();
        for class in &self.keys.class {
            classes.push(Class {
                name: class.name.get_ref().0.clone(),
                condition: self.optional_condition(&class.condition, map_fields)?,
                lanes_per_pass: class.lanes_per_pass.map_or(1, |lanes| lanes.0 as u8),
            });
        }
        Ok(classes)
    }

    fn corrections(&self, map_fields: &[String]) -> Result<Vec<Correction>> {
        let mut corrections = Vec::new();
        for (number, table) in (1..).zip(&self.keys.correction) {
            let correction = table.get_ref();
            let condition = self.optional_condition(&correction.condition, map_fields)?;
            self.check_correction(table)?;
            corrections.push(Correction {
                label: label("correction", number, &correction.name),
                condition,
                near: correction.near.map(|place| place.0),
                closed: correction.closed,
                class: correction.class.as_ref().map(|name| self.corrected_class(name)).transpose()?,
                lanes: correction.lanes.map(|lanes| lanes.0 as u8),
                direction: correction.direction,
            });
        }
        Ok(corrections)
    }

    fn check_correction(&self, table: &Spanned<keys::Correction>) -> Result<()> {
        let keys::Correction { condition, near, closed, class, lanes, direction, .. } = table.get_ref();
        if condition.is_none() && near.is_none() {
            return Err(self
                .origin
                .at(table, "this correction picks no road")
                .cure("give it `where`, `near` or both"));
        }
        if closed.is_none() && class.is_none() && lanes.is_none() && direction.is_none() {
            return Err(self
                .origin
                .at(table, "this correction changes nothing")
                .cure("give it `closed`, `class`, `lanes` or `direction`"));
        }
        Ok(())
    }

    /// The index of the class that a correction names, or `None` for [`NO_CLASS`].
    fn corrected_class(&self, name: &Spanned<Text>) -> Result<Option<usize>> {
        let mut choices = self.class_names();
        choices.push(NO_CLASS);
        let index = self.index_of("class", &name.get_ref().0, name.span(), &choices)?;
        Ok((index < self.keys.class.len()).then_some(index))
    }

    fn bans(&self, map_fields: &[String]) -> Result<Vec<Ban>> {
        let mut bans = Vec::new();
        for (number, ban) in (1..).zip(self.keys.ban.iter().map(Spanned::get_ref)) {
            bans.push(Ban {
                label: label("ban", number, &ban.name),
                from: self.condition(&ban.from, map_fields)?,
                to: self.condition(&ban.to, map_fields)?,
                near: ban.near.map(|place| place.0),
                turn: ban.turn,
            });
        }
        Ok(bans)
    }
}

/// How messages name a table of a list: by its name, or else by its number.
fn label(list: &str, number: usize, name: &Option<Text>) -> String {
    match name {
        Some(Text(name)) => format!("[[{list}]] `{name}`"),
        None => format!("[[{list}]] number {number}"),
    }
}
