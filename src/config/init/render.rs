//! Writes a guess out as a commented pipeline.

use super::classes::Tier;
use super::{Guess, Line, quoted};
use crate::config::FORMAT_VERSION;
use crate::units::{Metres, Units};

fn speeds(tier: Tier, units: Units) -> [&'static str; 2] {
    match (units, tier) {
        (Units::Metric, Tier::Main) => ["35 km/h", "50 km/h"],
        (Units::Metric, Tier::Collector) => ["25 km/h", "40 km/h"],
        (Units::Metric, Tier::Local) => ["15 km/h", "30 km/h"],
        (Units::Us, Tier::Main) => ["25 mph", "35 mph"],
        (Units::Us, Tier::Collector) => ["15 mph", "25 mph"],
        (Units::Us, Tier::Local) => ["10 mph", "20 mph"],
    }
}

/// Text from the map must not break out of its comment.
fn comment(text: &str) -> String {
    format!("# {}", text.replace(char::is_control, " "))
}

fn lines(lines: &[Line]) -> impl Iterator<Item = String> {
    lines
        .iter()
        .map(|Line { key, value, why }| format!("{key} = {value}  {}", comment(&format!("guess: {why}"))))
}

impl Guess {
    /// Kilometres always, and miles beside them where the pipeline prints miles.
    pub(super) fn distance(&self, length: Metres) -> String {
        let kilometres = Units::Metric.distance(length);
        if self.units == Units::Us {
            format!("{kilometres} ({})", Units::Us.distance(length))
        } else {
            kilometres
        }
    }

    pub(super) fn render(&self) -> String {
        let units = if self.units == Units::Us { "us" } else { "metric" };
        let mut out = vec![
            "# Written by `plowline init`. It runs as it is; check every line marked `guess`.".to_owned(),
            format!("version = {FORMAT_VERSION}"),
            format!("name = {}", quoted(&self.name)),
            format!("units = \"{units}\"  # guess: how reports print, \"metric\" or \"us\""),
            "\n[roads]".to_owned(),
            self.source.trim_end().to_owned(),
        ];
        out.extend(lines(&self.roads));
        out.extend(self.cautions.iter().map(|caution| comment(&format!("Caution: {caution}."))));
        if !self.fields.is_empty() {
            out.push("\n[roads.fields]".to_owned());
            out.extend(lines(&self.fields));
        }
        out.push("\n[operation]\nkind = \"plow\"  # or \"spread\" or \"both\", with a `rate`\nobjective = \"makespan\"  # finish earliest".to_owned());
        out.push(
            "\n[turns]  # guess: usual times\nu_turn = \"1 min\"\nleft = \"10 s\"\nright = \"0 s\"\n"
                .to_owned(),
        );
        out.push(comment(&format!("guess: {}.", self.basis)));
        out.push(
            "# A road is in the first class that matches. One in no class is driven and not served."
                .to_owned(),
        );
        out.extend(self.tallies.iter().map(|tally| comment(tally)));
        for (index, class) in self.classes.iter().enumerate() {
            let [service, deadhead] = speeds(class.tier, self.units);
            let stock = self.stock.get(index).map(|stock| {
                format!("  # {} of road, {} of lane", self.distance(stock.road), self.distance(stock.lanes))
            });
            out.push(format!("\n[[class]]{}\nname = {}", stock.unwrap_or_default(), quoted(&class.name)));
            out.extend(
                class.condition.iter().map(|condition| format!("where = {}  # guess", quoted(condition))),
            );
            out.push(format!(
                "service_speed = \"{service}\"  # guess\ndeadhead_speed = \"{deadhead}\"  # guess"
            ));
        }
        if let Some(rest) = self.stock.last() {
            let closed = self.distance(self.stock.iter().map(|stock| stock.closed).sum());
            out.push(format!("\n# In no class: {}. Closed to trucks: {closed}.", self.distance(rest.road)));
        }
        for (number, place) in (1..).zip(&self.depots) {
            let name = if self.depots.len() == 1 { "Depot".to_owned() } else { format!("Depot {number}") };
            let note = if self.depot_is_guessed {
                "guess: the middle of the map. Put your own longitude and latitude here"
            } else {
                "longitude, latitude"
            };
            out.push(format!(
                "\n[[depot]]\nname = \"{name}\"\nat = [{:?}, {:?}]  # {note}",
                place.x, place.y
            ));
        }
        let note = if self.trucks_are_guessed {
            format!("  # guess: enough to finish in about {} hours", super::SHIFT_HOURS)
        } else {
            String::new()
        };
        out.push(format!("\n[[truck]]\nname = \"plow\"\ncount = {}{note}\n", self.trucks));
        out.join("\n")
    }
}
