//! The pages that a driver follows: a map of a few cues, and those cues beside it.

use super::collision::OrientedBox;
use super::cue_list;
use super::map_frame::MapFrame;
use super::page_template::{NOTE, PLAIN, PageNumber, PageTemplate, STRONG};
use super::route::{self, CueLine, PointOnLine};
use super::scene::{BLACK, Colour, DARK_GREY, Layer, Page, Pen, Rect, TextStyle, WHITE};
use super::street_names::StreetNames;
use super::symbols::Badge;
use super::vector::{right_of, step};
use crate::export::cues::Cue;
use crate::geometry::Flat;
use crate::plan::Leg;
use crate::units::{Metres, Seconds};
use std::ops::Range;

/// The width that other roads are drawn with, as long as that is between one and two points.
const OTHER_ROAD_WIDTH: Metres = Metres(5.0);
/// A cue's number points at its line this many points after the turn, or at this share of a short line.
const NUMBER_DISTANCE: f64 = 13.0;
const NUMBER_SHARE: f64 = 0.3;
/// How far ahead of that point the number is tried, and how far to the side that is driven.
const NUMBER_STEPS_AHEAD: [f64; 3] = [0.0, 6.0, 14.0];
const NUMBER_STEPS_ASIDE: [f64; 2] = [12.0, 17.0];

/// The page for one range of a truck's cues, which must not be empty.
pub fn page(
    template: &PageTemplate,
    truck: usize,
    all_cues: &[Cue],
    range: Range<usize>,
    number: PageNumber,
) -> Page {
    let cues = &all_cues[range.clone()];
    let truck_legs = &template.context.plan.trucks[truck].legs;
    let first_leg = cues[0].legs.start;
    let page = DetailPage {
        template,
        truck,
        cues,
        first_cue_number: range.start + 1,
        legs: &truck_legs[first_leg..cues[cues.len() - 1].legs.end],
        first_leg,
        starts_within_trip: truck_legs[..first_leg].last().is_some_and(|leg| leg.trip == cues[0].trip),
        next_page: number.number + 1,
    };
    let mut layers = page.map_layers();
    layers.push(cue_list::draw(cues, page.first_cue_number, template.column, page.next_page));
    let heading = page.heading(all_cues[all_cues.len() - 1].trip);
    let service_meaning = format!("cue: {}", template.context.options.verb);
    let badges = [(Badge::Solid, service_meaning.as_str()), (Badge::Hollow, "cue: drive only")];
    template.page(truck, &heading, number, &badges, layers)
}

struct DetailPage<'a> {
    template: &'a PageTemplate<'a>,
    truck: usize,
    cues: &'a [Cue],
    first_cue_number: usize,
    /// The legs of these cues.
    legs: &'a [Leg],
    /// The index of the first of them among all the truck's legs.
    first_leg: usize,
    starts_within_trip: bool,
    next_page: usize,
}

impl DetailPage<'_> {
    fn heading(&self, last_trip: usize) -> String {
        let trip = self.cues[0].trip;
        let first = self.first_cue_number;
        let last = first + self.cues.len() - 1;
        let start = self.legs[0].start;
        let time = if start < Seconds(60.0) { String::new() } else { format!(" · {start} into the shift") };
        format!("Trip {trip} of {last_trip} · cues {first} to {last}{time}")
    }

    /// A cue's legs as indices into `self.legs`.
    fn legs_of(&self, cue: &Cue) -> Range<usize> {
        cue.legs.start - self.first_leg..cue.legs.end - self.first_leg
    }

    /// Labels take their room in the order of these steps, so the street names get what is left.
    fn map_layers(&self) -> Vec<Layer> {
        let template = self.template;
        let mut map = template.map(template.basemap.extent(self.legs.iter().map(|leg| leg.arc)));
        let leg_lines = route::offset_lines(&map, self.legs, template.context.options);
        let cue_line =
            |cue: &Cue| CueLine { points: leg_lines[self.legs_of(cue)].concat(), serves: cue.serves };
        let cue_lines: Vec<_> = self.cues.iter().map(cue_line).collect();
        let other_roads = map.other_roads((OTHER_ROAD_WIDTH.0 / map.scale).clamp(1.0, 2.0));
        let [deadhead, service, arrows] = route::draw(&mut map, &cue_lines, template.colour(self.truck));
        let places = self.places(&mut map, &leg_lines);
        let cue_numbers = self.cue_numbers(&mut map, &cue_lines);
        let street_names = self.street_names(&mut map, &leg_lines);
        vec![other_roads, deadhead, service, arrows, street_names, cue_numbers, places, map.furniture]
    }

    /// The depots, and where the page takes up a trip or leaves it to the next page.
    fn places(&self, map: &mut MapFrame, leg_lines: &[Vec<Flat>]) -> Layer {
        let mut layer = map.layer("places");
        map.add_depots(&mut layer, &self.template.context.plan.sites, STRONG);
        if self.starts_within_trip
            && let Some(&start) = leg_lines.first().and_then(|line| line.first())
        {
            add_end_marker(map, &mut layer, start, WHITE, "START");
        }
        if self.cues.last().is_some_and(|cue| !cue.is_depot_stop())
            && let Some(&end) = leg_lines.last().and_then(|line| line.last())
        {
            add_end_marker(map, &mut layer, end, BLACK, &format!("TO PAGE {}", self.next_page));
        }
        layer
    }

    /// A number stands just after its turn, so that it shows where the cue leads.
    fn cue_numbers(&self, map: &mut MapFrame, cue_lines: &[CueLine]) -> Layer {
        let mut layer = map.layer("stops");
        let side = route::driving_side(self.template.context.options);
        for ((number, cue), line) in (self.first_cue_number..).zip(self.cues).zip(cue_lines) {
            let distance = (NUMBER_SHARE * line.length()).min(NUMBER_DISTANCE);
            let Some(PointOnLine { at: anchor, direction }) = line.point_at(distance) else { continue };
            let beside = NUMBER_STEPS_ASIDE.map(|aside| step(anchor, right_of(direction), side * aside));
            let wanted = NUMBER_STEPS_AHEAD.map(|ahead| beside.map(|at| step(at, direction, ahead)));
            map.add_badge(
                &mut layer,
                cue_list::badge(cue),
                &number.to_string(),
                anchor,
                wanted.as_flattened(),
            );
        }
        layer
    }

    /// A driver needs the names of the streets driven, and of all that meet where a cue ends.
    fn street_names(&self, map: &mut MapFrame, leg_lines: &[Vec<Flat>]) -> Layer {
        let network = self.template.context.network();
        let last_legs = self.cues.iter().filter_map(|cue| self.legs[..self.legs_of(cue).end].last());
        let turn_nodes = last_legs.map(|leg| network.arc(leg.arc).to);
        let arcs_at_turns = turn_nodes.flat_map(|node| network.exits(node).chain(network.approaches(node)));
        let needed_arcs = self.legs.iter().map(|leg| leg.arc).chain(arcs_at_turns);
        let names = StreetNames {
            needed: needed_arcs.filter_map(|arc| network.name_of(arc)).collect(),
            needed_style: TextStyle { size: 8.5, ..PLAIN },
            other_style: TextStyle { size: 7.0, colour: DARK_GREY.paled(0.15), ..NOTE },
            route_points: leg_lines.iter().filter_map(|line| line.last().copied()).collect(),
        };
        names.draw(map)
    }
}

/// A small square with a caption, at one end of the page's part of the route.
fn add_end_marker(map: &mut MapFrame, layer: &mut Layer, at: Flat, fill: Colour, caption: &str) {
    const SIDE: f64 = 7.0;
    let square = Rect::new(at[0] - SIDE / 2.0, at[1] - SIDE / 2.0, SIDE, SIDE);
    layer.fill(vec![square.ring()], fill, Some(Pen::new(BLACK, 1.4)));
    map.labels.insert(OrientedBox::upright(at, [SIDE + 1.0; 2]));
    map.add_caption(layer, caption, at, TextStyle { size: 9.0, ..STRONG });
}
