//! Puts the stretches of a route into words.

use super::junction::{self, Turn};
use super::{Cue, Stretch};
use crate::export::ExportContext;
use crate::network::{ArcId, Network, NodeId};
use crate::plan::{Leg, Truck};
use crate::units::{Kilograms, METRES_PER_FOOT, Metres, Units};

/// An unnamed road is followed this many arcs on, to find a name to describe it by.
const LOOK_AHEAD: usize = 12;

pub fn cues(context: &ExportContext, truck: &Truck, stretches: &[Stretch]) -> Vec<Cue> {
    let (writer, mut cues) = (Writer { context, network: context.network(), truck }, Vec::new());
    for (place, stretch) in stretches.iter().enumerate() {
        let legs = &truck.legs[stretch.legs.clone()];
        let length: Metres = legs.iter().map(|leg| writer.network.segment_of(leg.arc).length).sum();
        let (trip, serves, before) = (legs[0].trip, legs[0].serves, stretches[..place].last());
        let verb = if serves { context.options.verb } else { "drive" };
        let detail = format!(
            "{verb} {} to {}{}",
            distance(length, context.units()),
            writer.objective(stretch),
            writer.lane(stretch, before)
        );
        cues.push(Cue {
            trip,
            legs: stretch.legs.clone(),
            serves,
            turns: stretch.turn != Turn::Straight,
            length,
            heading: writer.heading(stretch),
            detail,
        });
        if writer.next(stretch).is_none() {
            cues.push(writer.stop(stretch.legs.end));
        }
    }
    cues
}

/// As exact as a driver can use.
fn distance(length: Metres, units: Units) -> String {
    let (number, unit) =
        if units == Units::Us { (length.0 / METRES_PER_FOOT, "ft") } else { (length.0, "m") };
    if number < 995.0 {
        format!("{:.0} {unit}", 10.0 * (number / 10.0).round().max(1.0))
    } else {
        units.distance(length)
    }
}

pub fn ordinal(place: usize) -> String {
    let known = ["first", "second", "third", "fourth", "fifth", "sixth"].get(place);
    known.map_or_else(|| format!("no. {}", place + 1), |&word| word.to_owned())
}

pub fn turning(turn: Turn) -> String {
    let side = |left: bool| if left { "left" } else { "right" };
    match turn {
        Turn::Leave(heading) => format!("Head {heading}"),
        Turn::Straight => "Straight".to_owned(),
        Turn::Bear(left) => format!("Bear {}", side(left)),
        Turn::Plain(left) => if left { "Left" } else { "Right" }.to_owned(),
        Turn::Sharp(left) => format!("Sharp {}", side(left)),
        Turn::Around => "Turn around".to_owned(),
    }
}

struct Writer<'a> {
    context: &'a ExportContext<'a>,
    network: &'a Network,
    truck: &'a Truck,
}

impl Writer<'_> {
    fn previous(&self, stretch: &Stretch) -> Option<&Leg> {
        self.truck.legs[..stretch.legs.start]
            .last()
            .filter(|leg| leg.trip == self.truck.legs[stretch.legs.start].trip)
    }

    fn next(&self, stretch: &Stretch) -> Option<&Leg> {
        self.truck
            .legs
            .get(stretch.legs.end)
            .filter(|leg| leg.trip == self.truck.legs[stretch.legs.start].trip)
    }

    fn depot_at(&self, node: NodeId) -> &str {
        let sites = &self.context.plan.sites;
        sites
            .iter()
            .find(|site| site.open && site.node == node)
            .map_or("the end of the route", |site| &site.name)
    }

    /// The name of another road at a node.
    fn crossing(&self, node: NodeId, own: Option<&str>) -> Option<&str> {
        let arcs = self.network.exits(node).chain(self.network.approaches(node));
        arcs.filter_map(|arc| self.network.name_of(arc)).find(|&name| Some(name) != own)
    }

    /// A road's name, or what it is and what it leads to.
    fn street(&self, place: usize) -> String {
        let (network, arc) = (self.network, self.truck.legs[place].arc);
        if junction::is_roundabout(network, arc) {
            return "the roundabout".to_owned();
        }
        network.name_of(arc).map_or_else(|| self.unnamed(arc), str::to_owned)
    }

    fn unnamed(&self, arc: ArcId) -> String {
        let network = self.network;
        let is_ramp =
            network.road_of(arc).attributes.get("highway").is_some_and(|kind| kind.ends_with("_link"));
        let straightest = |&at: &ArcId| {
            let exits = network.exits(network.arc(at).to).filter(|&exit| network.arc(at).twin != Some(exit));
            exits.min_by_key(|&exit| network.turn_angle(at, exit).abs() as u32)
        };
        let ahead = std::iter::successors(Some(arc), straightest)
            .take(LOOK_AHEAD)
            .find_map(|at| self.crossing(network.arc(at).to, None));
        let kind = if is_ramp { "the ramp" } else { "the unnamed road" };
        match (self.crossing(network.arc(arc).from, None), ahead) {
            (_, Some(to)) => format!("{kind} to {to}"),
            (Some(from), None) => format!("{kind} off {from}"),
            (None, None) => kind.to_owned(),
        }
    }

    fn heading(&self, stretch: &Stretch) -> String {
        let (network, arc, last) = (
            self.network,
            self.truck.legs[stretch.legs.start].arc,
            self.previous(stretch).map(|leg| leg.arc),
        );
        let (street, turn) = (self.street(stretch.legs.start), turning(stretch.turn));
        let fork =
            stretch.fork.map_or_else(String::new, |place| format!(" ({} from the left)", ordinal(place)));
        let is_same_street = last.is_some_and(|last| {
            network.name_of(last).is_some() && network.name_of(last) == network.name_of(arc)
        });
        let on_ring = [
            last.is_some_and(|last| junction::is_roundabout(network, last)),
            junction::is_roundabout(network, arc),
        ];
        let (done, is_underway) = (self.context.plan.storm.done_by(self.truck), last.is_some());
        match (stretch.turn, on_ring) {
            _ if is_underway && stretch.legs.start == done => {
                let crossing =
                    self.crossing(network.arc(arc).from, network.name_of(self.truck.legs[done - 1].arc));
                format!(
                    "From {}{}: {} on {street}{fork}",
                    self.street(done - 1),
                    crossing.map_or_else(String::new, |name| format!(" at {name}")),
                    turn.to_lowercase()
                )
            }
            _ if last.is_some_and(|last| junction::straight_on(network, last) == Some(arc)) => {
                format!("Stay on {street}")
            }
            (Turn::Leave(_), _) => {
                format!("{turn} from {} on {street}{fork}", self.depot_at(network.arc(arc).from))
            }
            (_, [false, true]) => format!("Enter {street}{fork}"),
            (_, [true, false]) => format!("Exit onto {street}{fork}"),
            (Turn::Bear(_) | Turn::Plain(_) | Turn::Sharp(_), _) if is_same_street => {
                format!("{turn} to stay on {street}{fork}")
            }
            _ => format!("{turn} on {street}{fork}"),
        }
    }

    /// Where a stretch ends, as a driver would know it.
    fn objective(&self, stretch: &Stretch) -> String {
        let (network, last) = (self.network, self.truck.legs[stretch.legs.end - 1].arc);
        let (node, own) = (network.arc(last).to, network.name_of(last));
        let Some(next) = self.next(stretch).map(|leg| leg.arc) else { return self.depot_at(node).to_owned() };
        let is_ring = |arc: ArcId| junction::is_roundabout(network, arc);
        if is_ring(last) {
            let round = self.truck.legs[..stretch.legs.end].iter().rev().take_while(|leg| is_ring(leg.arc));
            let ends: Vec<_> = round.map(|leg| network.arc(leg.arc).to).collect();
            let has_exit = |&&node: &&NodeId| network.exits(node).any(|exit| !is_ring(exit));
            let laps = ends.iter().filter(|&&end| end == node).count() - 1;
            let exits = ends.iter().filter(has_exit).count();
            let name = network
                .name_of(next)
                .filter(|_| !is_ring(next))
                .or(self.crossing(node, own))
                .map_or_else(String::new, |name| format!(" ({name})"));
            let lap = if laps > 0 { ", past a full circle" } else { "" };
            return if has_exit(&&node) {
                format!("exit {exits}{name}{lap}")
            } else {
                format!("the entry{name}{lap}")
            };
        }
        match network.name_of(next).filter(|&name| Some(name) != own).or(self.crossing(node, own)) {
            _ if is_ring(next) => "the roundabout".to_owned(),
            Some(name) => name.to_owned(),
            None if network.exits(node).all(|exit| network.arc(last).twin == Some(exit)) => {
                "the dead end".to_owned()
            }
            None if network.name_of(next).is_none() && own.is_some() => self.street(stretch.legs.end),
            None if network.is_junction(node) => "the junction".to_owned(),
            None if network.arc(last).twin == Some(next) => "your turnaround".to_owned(),
            None if self.truck.legs[stretch.legs.end].serves
                != self.truck.legs[stretch.legs.start].serves =>
            {
                "mid-block".to_owned()
            }
            None => "where the lanes change".to_owned(),
        }
    }

    fn lane(&self, stretch: &Stretch, before: Option<&Stretch>) -> String {
        let lane = &stretch.lane;
        let (inner, outer) =
            if self.context.options.keeps_left { ("right", "left") } else { ("left", "right") };
        let which = match lane.number {
            _ if lane.is_whole_width => ", full width".to_owned(),
            _ if lane.of < 2 => String::new(),
            1 => format!(", {inner} lane"),
            number if number == lane.of => format!(", {outer} lane"),
            number => format!(", lane {number} from the {inner}"),
        };
        let names: Vec<_> =
            lane.companions.iter().map(|&other| self.context.plan.trucks[other].id.as_str()).collect();
        let have_met = before
            .is_some_and(|before| lane.companions.iter().all(|other| before.lane.companions.contains(other)));
        match names.join(" and ") {
            names if names.is_empty() => which,
            names if have_met => format!("{which}, with {names}"),
            names => format!("{which}; wait here for {names}, and go together"),
        }
    }

    /// The stop at a depot that comes before the leg in this place.
    fn stop(&self, place: usize) -> Cue {
        let (context, last, next) = (self.context, &self.truck.legs[place - 1], self.truck.legs.get(place));
        let (depot, units) = (self.depot_at(self.network.arc(last.arc).to), context.units());
        let load: Kilograms = self.truck.legs[place..]
            .iter()
            .take_while(|leg| next.is_some_and(|next| leg.trip == next.trip))
            .map(|leg| leg.load)
            .sum();
        let repeats = self.truck.runs.len() > self.truck.trips().count();
        let (heading, detail) = match next {
            _ if repeats => {
                (format!("Back at {depot}"), "the cover says which trip runs next, and when".to_owned())
            }
            Some(next) if load.0 > 0.0 => {
                (format!("Reload at {depot}"), format!("take {} for trip {}", units.mass(load), next.trip))
            }
            Some(next) => (
                format!("Stop at {depot}"),
                format!("trip {} leaves {} into the shift", next.trip, next.start),
            ),
            None => (format!("Finish at {depot}"), format!("about {} into the shift", last.end)),
        };
        Cue {
            trip: last.trip,
            legs: place..place,
            serves: false,
            turns: false,
            length: Metres(0.0),
            heading,
            detail,
        }
    }
}
