//! Puts the stretches of a route into words.

use super::Cue;
use super::junction::{self, Side, Turn};
use super::stretch::Stretch;
use crate::export::ExportContext;
use crate::network::{ArcId, Network, NodeId};
use crate::plan::{Leg, Truck};
use crate::units::{Kilograms, METRES_PER_FOOT, Metres, Units};

/// An unnamed road is followed this many arcs on, to find a name to describe it by.
const LOOK_AHEAD: usize = 12;

/// A cue for each stretch, and one for the stop at the end of each trip.
pub fn cues(context: &ExportContext, truck: &Truck, stretches: &[Stretch]) -> Vec<Cue> {
    let writer = CueWriter { context, network: context.network(), truck };
    let mut cues = Vec::new();
    for (index, stretch) in stretches.iter().enumerate() {
        cues.push(writer.stretch_cue(stretch, stretches[..index].last()));
        if writer.leg_after(stretch).is_none() {
            cues.push(writer.stop_cue(stretch.legs.end));
        }
    }
    cues
}

/// As exact as a driver can use: in tens of metres or feet, until that would take four digits.
fn distance(length: Metres, units: Units) -> String {
    let (number, unit) = match units {
        Units::Us => (length.0 / METRES_PER_FOOT, "ft"),
        Units::Metric => (length.0, "m"),
    };
    if number < 995.0 {
        format!("{:.0} {unit}", 10.0 * (number / 10.0).round().max(1.0))
    } else {
        units.distance(length)
    }
}

/// `first` for 0, and so on.
pub fn ordinal(index: usize) -> String {
    let word = ["first", "second", "third", "fourth", "fifth", "sixth"].get(index);
    word.map_or_else(|| format!("no. {}", index + 1), |&word| word.to_owned())
}

/// The words that a heading starts with.
pub fn turn_words(turn: Turn) -> String {
    let words = match turn {
        Turn::Leave(compass_point) => return format!("Head {compass_point}"),
        Turn::Straight => "Straight",
        Turn::Bear(Side::Left) => "Bear left",
        Turn::Bear(Side::Right) => "Bear right",
        Turn::Plain(Side::Left) => "Left",
        Turn::Plain(Side::Right) => "Right",
        Turn::Sharp(Side::Left) => "Sharp left",
        Turn::Sharp(Side::Right) => "Sharp right",
        Turn::Around => "Turn around",
    };
    words.to_owned()
}

/// Words the cues of one truck.
struct CueWriter<'a> {
    context: &'a ExportContext<'a>,
    network: &'a Network,
    truck: &'a Truck,
}

impl CueWriter<'_> {
    fn stretch_cue(&self, stretch: &Stretch, previous: Option<&Stretch>) -> Cue {
        let legs = &self.truck.legs[stretch.legs.clone()];
        let length: Metres = legs.iter().map(|leg| self.network.segment_of(leg.arc).length).sum();
        let verb = if legs[0].serves { self.context.options.verb } else { "drive" };
        let detail = format!(
            "{verb} {} to {}{}{}",
            distance(length, self.context.units()),
            self.destination(stretch),
            self.lane(stretch),
            self.companions(stretch, previous)
        );
        Cue {
            trip: legs[0].trip,
            legs: stretch.legs.clone(),
            serves: legs[0].serves,
            turns: stretch.turn != Turn::Straight,
            length,
            heading: self.heading(stretch),
            detail,
        }
    }

    /// The stop at a depot after the first `legs_driven` legs.
    fn stop_cue(&self, legs_driven: usize) -> Cue {
        let last = &self.truck.legs[legs_driven - 1];
        let depot = self.depot_at(self.network.arc(last.arc).to);
        let next_trip =
            self.truck.legs[legs_driven..].chunk_by(|a, b| a.trip == b.trip).next().unwrap_or_default();
        let load: Kilograms = next_trip.iter().map(|leg| leg.load).sum();
        let repeats_trips = self.truck.runs.len() > self.truck.trips().count();
        let (heading, detail) = match next_trip.first() {
            _ if repeats_trips => {
                (format!("Back at {depot}"), "the cover says which trip runs next, and when".to_owned())
            }
            Some(next) if load.0 > 0.0 => (
                format!("Reload at {depot}"),
                format!("take {} for trip {}", self.context.units().mass(load), next.trip),
            ),
            Some(next) => (
                format!("Stop at {depot}"),
                format!("trip {} leaves {} into the shift", next.trip, next.start),
            ),
            None => (format!("Finish at {depot}"), format!("about {} into the shift", last.end)),
        };
        Cue {
            trip: last.trip,
            legs: legs_driven..legs_driven,
            serves: false,
            turns: false,
            length: Metres(0.0),
            heading,
            detail,
        }
    }

    fn first_leg(&self, stretch: &Stretch) -> &Leg {
        &self.truck.legs[stretch.legs.start]
    }

    /// `None` at the start of a trip.
    fn leg_before(&self, stretch: &Stretch) -> Option<&Leg> {
        self.truck.legs[..stretch.legs.start].last().filter(|leg| leg.trip == self.first_leg(stretch).trip)
    }

    /// `None` at the end of a trip.
    fn leg_after(&self, stretch: &Stretch) -> Option<&Leg> {
        self.truck.legs.get(stretch.legs.end).filter(|leg| leg.trip == self.first_leg(stretch).trip)
    }

    fn is_roundabout(&self, arc: ArcId) -> bool {
        junction::is_roundabout(self.network, arc)
    }

    /// A trip that a storm cut short may end where there is no depot.
    fn depot_at(&self, node: NodeId) -> &str {
        let depot = self.context.plan.sites.iter().find(|site| site.open && site.node == node);
        depot.map_or("the end of the route", |site| &site.name)
    }

    /// The name of some road at a node, other than `except`.
    fn cross_street(&self, node: NodeId, except: Option<&str>) -> Option<&str> {
        let arcs = self.network.exits(node).chain(self.network.approaches(node));
        arcs.filter_map(|arc| self.network.name_of(arc)).find(|&name| Some(name) != except)
    }

    /// A road's name, or else what it is and where it leads.
    fn street(&self, arc: ArcId) -> String {
        if self.is_roundabout(arc) {
            return "the roundabout".to_owned();
        }
        self.network.name_of(arc).map_or_else(|| self.unnamed_street(arc), str::to_owned)
    }

    fn unnamed_street(&self, arc: ArcId) -> String {
        let network = self.network;
        let highway = network.road_of(arc).attributes.get("highway");
        let is_ramp = highway.is_some_and(|highway| highway.ends_with("_link"));
        let road = if is_ramp { "the ramp" } else { "the unnamed road" };
        let next_arc =
            |&arc: &ArcId| junction::straightest(network, arc, junction::onward_arcs(network, arc));
        let mut ahead = std::iter::successors(Some(arc), next_arc).take(LOOK_AHEAD);
        if let Some(name) = ahead.find_map(|arc| self.cross_street(network.arc(arc).to, None)) {
            format!("{road} to {name}")
        } else if let Some(name) = self.cross_street(network.arc(arc).from, None) {
            format!("{road} off {name}")
        } else {
            road.to_owned()
        }
    }

    /// How to get onto a stretch.
    fn heading(&self, stretch: &Stretch) -> String {
        let network = self.network;
        let arc = self.first_leg(stretch).arc;
        let node = network.arc(arc).from;
        let street = self.street(arc);
        let turn = turn_words(stretch.turn);
        let fork =
            stretch.fork.map_or_else(String::new, |index| format!(" ({} from the left)", ordinal(index)));
        let Some(from) = self.leg_before(stretch).map(|leg| leg.arc) else {
            return format!("{turn} from {} on {street}{fork}", self.depot_at(node));
        };
        // The first cue after a replanning must say where the truck is.
        if stretch.legs.start == self.context.plan.storm.done_by(self.truck) {
            let cross_street = self.cross_street(node, network.name_of(from));
            let at = cross_street.map_or_else(String::new, |name| format!(" at {name}"));
            return format!("From {}{at}: {} on {street}{fork}", self.street(from), turn.to_lowercase());
        }
        if junction::straight_on(network, from) == Some(arc) {
            return format!("Stay on {street}");
        }
        let is_same_street = network.name_of(from).is_some() && network.name_of(from) == network.name_of(arc);
        let turns_aside = matches!(stretch.turn, Turn::Bear(_) | Turn::Plain(_) | Turn::Sharp(_));
        let was_on_roundabout = self.is_roundabout(from);
        let is_on_roundabout = self.is_roundabout(arc);
        if is_on_roundabout && !was_on_roundabout {
            format!("Enter {street}{fork}")
        } else if was_on_roundabout && !is_on_roundabout {
            format!("Exit onto {street}{fork}")
        } else if is_same_street && turns_aside {
            format!("{turn} to stay on {street}{fork}")
        } else {
            format!("{turn} on {street}{fork}")
        }
    }

    /// Where a stretch ends, as a driver would know it.
    fn destination(&self, stretch: &Stretch) -> String {
        let network = self.network;
        let last = &self.truck.legs[stretch.legs.end - 1];
        let node = network.arc(last.arc).to;
        let Some(next) = self.leg_after(stretch) else { return self.depot_at(node).to_owned() };
        if self.is_roundabout(last.arc) {
            return self.roundabout_exit(stretch, next.arc);
        }
        if self.is_roundabout(next.arc) {
            return "the roundabout".to_owned();
        }
        let name = network.name_of(last.arc);
        let next_name = network.name_of(next.arc);
        let new_name = if next_name == name { None } else { next_name };
        if let Some(landmark) = new_name.or_else(|| self.cross_street(node, name)) {
            landmark.to_owned()
        } else if junction::onward_arcs(network, last.arc).next().is_none() {
            "the dead end".to_owned()
        } else if next_name.is_none() && name.is_some() {
            self.street(next.arc)
        } else if network.is_junction(node) {
            "the junction".to_owned()
        } else if network.arc(last.arc).twin == Some(next.arc) {
            "your turnaround".to_owned()
        } else if next.serves != last.serves {
            "mid-block".to_owned()
        } else {
            "where the lanes change".to_owned()
        }
    }

    /// Where a stretch on a roundabout ends. Exits count from where the truck entered, even under an earlier cue.
    fn roundabout_exit(&self, stretch: &Stretch, next: ArcId) -> String {
        let network = self.network;
        let last = self.truck.legs[stretch.legs.end - 1].arc;
        let node = network.arc(last).to;
        let driven_backwards = self.truck.legs[..stretch.legs.end].iter().rev();
        let nodes_passed: Vec<_> = driven_backwards
            .take_while(|leg| self.is_roundabout(leg.arc))
            .map(|leg| network.arc(leg.arc).to)
            .collect();
        let has_exit = |node: NodeId| network.exits(node).any(|exit| !self.is_roundabout(exit));
        let place = if has_exit(node) {
            format!("exit {}", nodes_passed.iter().filter(|&&passed| has_exit(passed)).count())
        } else {
            "the entry".to_owned()
        };
        let next_name = if self.is_roundabout(next) { None } else { network.name_of(next) };
        let name = next_name.or_else(|| self.cross_street(node, network.name_of(last)));
        let name = name.map_or_else(String::new, |name| format!(" ({name})"));
        let visits = nodes_passed.iter().filter(|&&passed| passed == node).count();
        let lap = if visits > 1 { ", past a full circle" } else { "" };
        format!("{place}{name}{lap}")
    }

    /// A clause that says which lane to serve. Empty where there is no choice.
    fn lane(&self, stretch: &Stretch) -> String {
        let lane = &stretch.lane;
        let (inner, outer) =
            if self.context.options.keeps_left { ("right", "left") } else { ("left", "right") };
        if lane.is_whole_width {
            ", full width".to_owned()
        } else if lane.count < 2 {
            String::new()
        } else if lane.number == 1 {
            format!(", {inner} lane")
        } else if lane.number == lane.count {
            format!(", {outer} lane")
        } else {
            format!(", lane {} from the {inner}", lane.number)
        }
    }

    /// A clause that names the trucks beside this one. Empty for a truck alone.
    fn companions(&self, stretch: &Stretch, previous: Option<&Stretch>) -> String {
        let companions = &stretch.lane.companions;
        if companions.is_empty() {
            return String::new();
        }
        let ids: Vec<_> =
            companions.iter().map(|&truck| self.context.plan.trucks[truck].id.as_str()).collect();
        let ids = ids.join(" and ");
        let have_met = previous
            .is_some_and(|previous| companions.iter().all(|truck| previous.lane.companions.contains(truck)));
        if have_met { format!(", with {ids}") } else { format!("; wait here for {ids}, and go together") }
    }
}
