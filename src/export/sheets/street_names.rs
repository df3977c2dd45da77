//! Street names, set along their streets wherever there is room.

use super::collision::OrientedBox;
use super::map_frame::{MapFrame, VisibleRoad};
use super::scene::{Layer, Mark, Text, TextStyle};
use super::vector::{difference, direction, dot, midpoint, right_of, step};
use crate::geometry::{Flat, separation};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// A name is set again only this many of its own lengths away.
const REPEAT_DISTANCE: f64 = 4.0;
/// Only so many of a street's edges are tried: the nearest to the route, and of those the longest.
const MAX_EDGES_TRIED: usize = 14;
/// Streets are named within this many points of the route.
const MAX_DISTANCE_FROM_ROUTE: f64 = 130.0;
/// Distances from the route count as equal within bands of this many points.
const DISTANCE_BAND: f64 = 25.0;
/// The free space at each end of a name.
const END_PADDING: f64 = 2.0;
/// Where along an edge a name is tried, as shares of the edge's length.
const POSITIONS_ALONG_EDGE: [f64; 3] = [0.5, 0.25, 0.75];

const DIAGONAL_POINTS: &[(&str, &str)] =
    &[("Northeast", "NE"), ("Northwest", "NW"), ("Southeast", "SE"), ("Southwest", "SW")];
const CARDINAL_POINTS: &[(&str, &str)] = &[("North", "N"), ("South", "S"), ("East", "E"), ("West", "W")];
const STREET_TYPES: &[(&str, &str)] = &[
    ("Street", "St"),
    ("Avenue", "Ave"),
    ("Road", "Rd"),
    ("Boulevard", "Blvd"),
    ("Drive", "Dr"),
    ("Lane", "Ln"),
    ("Place", "Pl"),
    ("Court", "Ct"),
    ("Terrace", "Ter"),
    ("Highway", "Hwy"),
    ("Parkway", "Pkwy"),
    ("Freeway", "Fwy"),
];

/// Which streets a map names, and how.
pub struct StreetNames<'a> {
    /// The names that a driver needs. They are set first, and may cross the route if they must.
    pub needed: FxHashSet<&'a str>,
    pub needed_style: TextStyle,
    pub other_style: TextStyle,
    /// Points of the route on the page. Names stand as near to them as they can, or anywhere if there are none.
    pub route_points: Vec<Flat>,
}

impl StreetNames<'_> {
    /// Places the names in the room that the map has left.
    pub fn draw(&self, map: &mut MapFrame) -> Layer {
        let mut layer = map.layer("street-names");
        let mut streets: Vec<_> = self.edges_by_street(map).into_iter().collect();
        streets.sort_by_cached_key(|(name, edges)| {
            let length: f64 = edges.iter().map(Edge::length).sum();
            (!self.needed.contains(name), Reverse(length as i64))
        });
        for (name, mut edges) in streets {
            edges
                .retain(|&Edge { a, b, .. }| [a, b, midpoint(a, b)].iter().any(|&at| map.frame.contains(at)));
            edges.sort_by_cached_key(|edge| (edge.distance_band, Reverse((edge.length() * 10.0) as i64)));
            let is_needed = self.needed.contains(name);
            let style = if is_needed { self.needed_style } else { self.other_style };
            let label = Label::new(abbreviated(name), style, edges);
            let mut placed = label.place_wherever_clear(map);
            if is_needed && placed.is_empty() {
                placed.extend(label.place_once_by_force(map));
            }
            layer.marks.extend(placed.into_iter().map(|area| label.mark(area)));
        }
        layer
    }

    /// The edges of the named roads that are in view and near the route.
    fn edges_by_street<'m>(&self, map: &MapFrame<'m>) -> BTreeMap<&'m str, Vec<Edge>> {
        let network = map.basemap.network;
        let mut streets = BTreeMap::<_, Vec<_>>::new();
        for VisibleRoad { segment, line } in &map.roads {
            let name =
                network.segments[*segment].roads().find_map(|road| network.roads[road].name.as_deref());
            let Some(name) = name else { continue };
            let distance = self.distance_from_route(line);
            if distance < MAX_DISTANCE_FROM_ROUTE {
                let distance_band = (distance / DISTANCE_BAND) as u32;
                let edges = line.array_windows().map(|&[a, b]| Edge { a, b, distance_band });
                streets.entry(name).or_default().extend(edges);
            }
        }
        streets
    }

    /// From the nearer end of a line to the nearest route point.
    fn distance_from_route(&self, line: &[Flat]) -> f64 {
        let ends = [line[0], line[line.len() - 1]];
        let offsets = self.route_points.iter().flat_map(|&point| ends.map(|end| difference(end, point)));
        offsets.map(|offset| dot(offset, offset)).reduce(f64::min).unwrap_or(0.0).sqrt()
    }
}

/// A straight piece of a street on the page.
struct Edge {
    a: Flat,
    b: Flat,
    /// How far its segment is from the route, in steps of [`DISTANCE_BAND`].
    distance_band: u32,
}

impl Edge {
    fn length(&self) -> f64 {
        separation(self.a, self.b)
    }

    fn distance_to(&self, point: Flat) -> f64 {
        let along = direction(self.a, self.b);
        let to_nearest = dot(difference(point, self.a), along).clamp(0.0, self.length());
        separation(point, step(self.a, along, to_nearest))
    }

    /// Its direction from left to right, in which text stands upright.
    fn reading_direction(&self) -> Flat {
        if self.a[0] <= self.b[0] { direction(self.a, self.b) } else { direction(self.b, self.a) }
    }
}

/// One street's name, and the edges that it may stand along.
struct Label {
    words: String,
    style: TextStyle,
    width: f64,
    height: f64,
    /// The best first.
    edges: Vec<Edge>,
}

impl Label {
    fn new(words: String, style: TextStyle, edges: Vec<Edge>) -> Self {
        let width = style.width(&words) + 2.0 * END_PADDING;
        Self { words, style, width, height: style.label_height(), edges }
    }

    /// Reserves room at most once on each edge, close to the street and off the route.
    fn place_wherever_clear(&self, map: &mut MapFrame) -> Vec<OrientedBox> {
        const TOLERANCE: f64 = 5.0;
        const GAPS: &[f64] = &[-1.5, 1.5, -6.5, 6.5, -11.0, 11.0];
        let mut placed = Vec::new();
        for edge in self.edges.iter().take(MAX_EDGES_TRIED) {
            let found = self
                .candidates(edge, TOLERANCE, GAPS, &placed)
                .find(|&area| map.labels.is_free(area) && map.route_lines.is_free(area));
            if let Some(area) = found {
                map.labels.insert(area);
                placed.push(area);
            }
        }
        placed
    }

    /// Reserves room once, even across the route or beyond the end of a short street.
    fn place_once_by_force(&self, map: &mut MapFrame) -> Option<OrientedBox> {
        // The narrowest gap would put the name right on the route's line along its own street.
        const GAPS: &[f64] = &[-6.5, 6.5, -11.0, 11.0];
        let tolerance = 0.4 * self.width;
        let edges = self.edges.iter().take(MAX_EDGES_TRIED);
        let mut candidates = edges.flat_map(|edge| self.candidates(edge, tolerance, GAPS, &[]));
        let area = candidates.find(|&area| map.labels.is_free(area))?;
        map.labels.insert(area);
        Some(area)
    }

    /// The boxes that the name could take beside an edge, the best first.
    ///
    /// Near both ends of the name, the street must be within `tolerance` of the edge's straight line.
    /// `gaps` lie between the middle of the street and the name, and are negative above the street.
    fn candidates(
        &self,
        edge: &Edge,
        tolerance: f64,
        gaps: &[f64],
        placed: &[OrientedBox],
    ) -> impl Iterator<Item = OrientedBox> {
        let along = edge.reading_direction();
        let is_far_from_others = move |&at: &Flat| {
            placed.iter().all(|other| separation(other.centre, at) > REPEAT_DISTANCE * self.width)
        };
        let follows_street = move |&at: &Flat| {
            let near_ends = [-0.4, 0.4].map(|share| step(at, along, share * self.width));
            near_ends.iter().all(|&end| self.edges.iter().any(|edge| edge.distance_to(end) < tolerance))
        };
        let on_edge = POSITIONS_ALONG_EDGE.map(|share| step(edge.a, difference(edge.b, edge.a), share));
        on_edge.into_iter().filter(is_far_from_others).filter(follows_street).flat_map(move |at| {
            gaps.iter().map(move |gap| {
                let centre = step(at, right_of(along), gap + gap.signum() * self.height / 2.0);
                OrientedBox { centre, along, size: [self.width, self.height] }
            })
        })
    }

    fn mark(&self, OrientedBox { centre, along, .. }: OrientedBox) -> Mark {
        let start = step(centre, along, END_PADDING - self.width / 2.0);
        Mark::Text(Text {
            words: self.words.clone(),
            at: step(start, right_of(along), self.style.baseline_drop()),
            angle: along[1].atan2(along[0]),
            style: self.style,
            has_halo: true,
        })
    }
}

/// Shortens a leading compass word and a closing type of street, as signs do.
///
/// In a name of two words the first may be the name itself, so `North Street` becomes `North St`.
fn abbreviated(name: &str) -> String {
    let mut words: Vec<_> = name.split_whitespace().collect();
    if let [first, middle @ .., last] = &mut words[..] {
        let street_type = abbreviation(STREET_TYPES, last);
        let compass_point = if !middle.is_empty() {
            abbreviation(DIAGONAL_POINTS, first).or(abbreviation(CARDINAL_POINTS, first))
        } else if street_type.is_none() {
            abbreviation(DIAGONAL_POINTS, first)
        } else {
            None
        };
        *first = compass_point.unwrap_or(first);
        *last = street_type.unwrap_or(last);
    }
    words.join(" ")
}

fn abbreviation(table: &[(&str, &'static str)], word: &str) -> Option<&'static str> {
    table.iter().find(|(long, _)| long.eq_ignore_ascii_case(word)).map(|&(_, short)| short)
}

#[cfg(test)]
mod tests {
    use super::abbreviated;

    #[test]
    fn a_compass_word_is_kept_where_it_may_be_the_name() {
        for (name, short) in [
            ("North Elm Street", "N Elm St"),
            ("North Street", "North St"),
            ("Northeast Avenue", "Northeast Ave"),
            ("Northeast Broadway", "NE Broadway"),
            ("West Broadway", "West Broadway"),
            ("Parkway", "Parkway"),
        ] {
            assert_eq!(abbreviated(name), short);
        }
    }
}
