//! Writes a guess out as a commented pipeline.

use super::classes::Tier;
use super::columns::Column;
use super::guess::{Guess, SHIFT_HOURS};
use crate::config::FORMAT_VERSION;
use crate::units::{Metres, Units};

const OPERATION_AND_TURNS: &str = r#"[operation]
kind = "plow"  # or "spread" or "both", with a `rate`
objective = "makespan"  # finish earliest

[turns]  # guess: usual times
u_turn = "1 min"
left = "10 s"
right = "0 s""#;

/// A key of the pipeline, and why its value was guessed.
pub struct GuessedKey {
    pub name: &'static str,
    /// In TOML.
    pub value: String,
    reason: String,
}

impl GuessedKey {
    pub fn new(name: &'static str, value: String, reason: &str) -> Self {
        Self { name, value, reason: reason.to_owned() }
    }

    /// A key whose value is the name of a field.
    pub fn naming(name: &'static str, column: &Column, reason: &str) -> Self {
        Self::new(name, quoted(&column.name), reason)
    }

    fn render(&self) -> String {
        format!("{} = {}  {}", self.name, self.value, comment(&format!("guess: {}", self.reason)))
    }
}

/// Text as a TOML string.
pub fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// Texts as TOML strings, with commas between them and no brackets around them.
pub fn quoted_list<'a>(texts: impl IntoIterator<Item = &'a str>) -> String {
    texts.into_iter().map(quoted).collect::<Vec<_>>().join(", ")
}

/// Text from the map must not break out of its comment.
fn comment(text: &str) -> String {
    format!("# {}", text.replace(char::is_control, " "))
}

struct UsualSpeeds {
    service: &'static str,
    deadhead: &'static str,
}

fn usual_speeds(tier: Tier, units: Units) -> UsualSpeeds {
    match (units, tier) {
        (Units::Metric, Tier::Main) => UsualSpeeds { service: "35 km/h", deadhead: "50 km/h" },
        (Units::Metric, Tier::Collector) => UsualSpeeds { service: "25 km/h", deadhead: "40 km/h" },
        (Units::Metric, Tier::Local) => UsualSpeeds { service: "15 km/h", deadhead: "30 km/h" },
        (Units::Us, Tier::Main) => UsualSpeeds { service: "25 mph", deadhead: "35 mph" },
        (Units::Us, Tier::Collector) => UsualSpeeds { service: "15 mph", deadhead: "25 mph" },
        (Units::Us, Tier::Local) => UsualSpeeds { service: "10 mph", deadhead: "20 mph" },
    }
}

impl Guess {
    /// The text of the pipeline: its paragraphs, with an empty line between each two.
    pub fn render(&self) -> String {
        let mut paragraphs = vec![self.heading(), self.roads_table()];
        paragraphs.extend(self.fields_table());
        paragraphs.push(OPERATION_AND_TURNS.to_owned());
        paragraphs.push(self.notes_on_classes());
        paragraphs.extend(self.class_tables());
        paragraphs.extend(self.note_on_other_roads());
        paragraphs.extend(self.depot_tables());
        paragraphs.push(self.truck_table());
        paragraphs.join("\n\n") + "\n"
    }

    fn heading(&self) -> String {
        let name = self.first_map.file_prefix().unwrap_or_default().to_string_lossy();
        let units = match self.units {
            Units::Metric => "metric",
            Units::Us => "us",
        };
        let lines = [
            "# Written by `plowline init`. It runs as it is; check every line marked `guess`.".to_owned(),
            format!("version = {FORMAT_VERSION}"),
            format!("name = {}", quoted(&name)),
            format!("units = \"{units}\"  # guess: how reports print, \"metric\" or \"us\""),
        ];
        lines.join("\n")
    }

    fn roads_table(&self) -> String {
        let file = match &self.files[..] {
            [one] => quoted(one),
            several => format!("[{}]", quoted_list(several.iter().map(String::as_str))),
        };
        let mut lines = vec!["[roads]".to_owned()];
        lines.push(format!("file = {file}  # a relative path starts from this file's folder"));
        lines.extend(self.reading_keys.iter().map(|(key, value)| format!("{key} = {}", quoted(value))));
        lines.extend(self.road_keys.iter().map(GuessedKey::render));
        if let Some(caution) = self.caution {
            lines.push(comment(&format!("Caution: {caution}.")));
        }
        lines.join("\n")
    }

    fn fields_table(&self) -> Option<String> {
        if self.field_keys.is_empty() {
            return None;
        }
        let mut lines = vec!["[roads.fields]".to_owned()];
        lines.extend(self.field_keys.iter().map(GuessedKey::render));
        Some(lines.join("\n"))
    }

    /// What the classes rest on, and how much road stands behind each code of that field.
    fn notes_on_classes(&self) -> String {
        let mut lines = vec![
            comment(&format!("guess: {}.", self.classification.basis)),
            comment("A road is in the first class that matches. One in no class is driven and not served."),
        ];
        if let Some(column) = &self.classification.column {
            lines.push(comment(&format!("Length drawn, by `{}`:", column.name)));
            for code in &column.codes {
                let value = if code.value.is_empty() { "(blank)" } else { &code.value };
                lines.push(comment(&format!("  {value:<14} {}", self.distance(code.length))));
            }
        }
        lines.join("\n")
    }

    fn class_tables(&self) -> impl Iterator<Item = String> {
        self.classification.classes.iter().enumerate().map(|(index, class)| {
            let mut heading = "[[class]]".to_owned();
            if let Some(lengths) = self.inventory.get(index) {
                heading += &format!(
                    "  # {} of road, {} of lane",
                    self.distance(lengths.road),
                    self.distance(lengths.lanes)
                );
            }
            let mut lines = vec![heading, format!("name = {}", quoted(&class.name))];
            if let Some(condition) = &class.condition {
                lines.push(format!("where = {}  # guess", quoted(condition)));
            }
            let speeds = usual_speeds(class.tier, self.units);
            lines.push(format!("service_speed = \"{}\"  # guess", speeds.service));
            lines.push(format!("deadhead_speed = \"{}\"  # guess", speeds.deadhead));
            lines.join("\n")
        })
    }

    fn note_on_other_roads(&self) -> Option<String> {
        let unclassified = self.distance(self.inventory.last()?.road);
        let closed = self.distance(self.inventory.iter().map(|lengths| lengths.closed).sum());
        Some(format!("# In no class: {unclassified}. Closed to trucks: {closed}."))
    }

    fn depot_tables(&self) -> impl Iterator<Item = String> {
        let note = if self.depot_is_guessed {
            "guess: the middle of the map. Put your own longitude and latitude here"
        } else {
            "longitude, latitude"
        };
        (1..).zip(&self.depots).map(move |(number, place)| {
            let name = if self.depots.len() == 1 { "Depot".to_owned() } else { format!("Depot {number}") };
            format!("[[depot]]\nname = \"{name}\"\nat = [{:?}, {:?}]  # {note}", place.x, place.y)
        })
    }

    fn truck_table(&self) -> String {
        let mut table = format!("[[truck]]\nname = \"plow\"\ncount = {}", self.trucks);
        if self.trucks_are_guessed {
            table += &format!("  # guess: enough to finish in about {SHIFT_HOURS} hours");
        }
        table
    }

    /// Kilometres always, and miles beside them where the pipeline prints miles.
    fn distance(&self, length: Metres) -> String {
        let kilometres = Units::Metric.distance(length);
        match self.units {
            Units::Metric => kilometres,
            Units::Us => format!("{kilometres} ({})", Units::Us.distance(length)),
        }
    }
}
