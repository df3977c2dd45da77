//! Street names, set along their streets wherever there is room.

use super::collision::OrientedBox;
use super::map_frame::{MapFrame, VisibleRoad};
use super::scene::{Layer, Mark, Text, TextStyle};
use super::vector::{direction, dot, right_of, step};
use crate::geometry::{Flat, separation};
use std::collections::BTreeMap;

/// A name is set again this many of its own lengths away.
const REPEAT: f64 = 4.0;
/// Only so many of a street's straight pieces are tried, the longest first.
const MOST_TRIES: usize = 14;

/// Streets are named within this many points of the route, the nearest first in steps of the second.
const SURROUNDINGS: f64 = 130.0;
const NEAR: f64 = 25.0;

const SHORT_FORMS: [(&str, &str); 20] = [
    ("Northeast", "NE"),
    ("Northwest", "NW"),
    ("Southeast", "SE"),
    ("Southwest", "SW"),
    ("North", "N"),
    ("South", "S"),
    ("East", "E"),
    ("West", "W"),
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

/// A leading compass word and a closing kind of street, as signs shorten them. `North Street` keeps its name.
fn shortened(name: &str) -> String {
    let (words, (compass, kinds)) = (name.split_whitespace().collect::<Vec<_>>(), SHORT_FORMS.split_at(8));
    let short = words.iter().enumerate().map(|(place, &word)| {
        let forms = match place {
            0 if words.len() > 2 => compass,
            0 if words.len() == 2 && kinds.iter().all(|(kind, _)| !kind.eq_ignore_ascii_case(words[1])) => {
                &compass[..4]
            }
            1.. if place == words.len() - 1 => kinds,
            _ => &[],
        };
        forms.iter().find(|(long, _)| long.eq_ignore_ascii_case(word)).map_or(word, |form| form.1)
    });
    short.collect::<Vec<_>>().join(" ")
}

fn distance_to([a, b]: [Flat; 2], point: Flat) -> f64 {
    let along = direction(a, b);
    separation(point, step(a, along, dot(step(point, a, -1.0), along).clamp(0.0, separation(a, b))))
}

/// A name that the route needs is set first, in `strong`, and may cross the route if it must.
/// Names stand as near to the spots of `route` as they can. With none, they stand anywhere.
pub fn set(
    map: &mut MapFrame,
    is_needed: impl Fn(&str) -> bool,
    route: &[Flat],
    [strong, weak]: [TextStyle; 2],
) -> Layer {
    let (network, mut layer) = (map.basemap.network, map.layer("street-names"));
    let mut streets = BTreeMap::<_, Vec<(u32, [Flat; 2])>>::new();
    for VisibleRoad { segment, line } in &map.roads {
        let own = &network.segments[*segment];
        let Some(name) = own.roads().find_map(|road| network.roads[road].name.as_deref()) else { continue };
        let squared = |spot: &Flat| {
            [line[0], line[line.len() - 1]].map(|end| step(end, *spot, -1.0)).map(|apart| dot(apart, apart))
        };
        let remoteness = route.iter().flat_map(squared).reduce(f64::min).unwrap_or(0.0).sqrt();
        if remoteness < SURROUNDINGS {
            streets
                .entry((!is_needed(name), name))
                .or_default()
                .extend(line.windows(2).map(|edge| ((remoteness / NEAR) as u32, [edge[0], edge[1]])));
        }
    }
    let mut streets: Vec<_> = streets.into_iter().collect();
    streets.sort_by_cached_key(|((is_spare, _), edges)| {
        (*is_spare, -edges.iter().map(|(_, [a, b])| separation(*a, *b)).sum::<f64>() as i64)
    });
    for ((is_spare, name), mut edges) in streets {
        let (words, style) = (shortened(name), if is_spare { weak } else { strong });
        let size = [style.width(&words) + 4.0, style.size * 1.2];
        edges.retain(|(_, [a, b])| {
            [*a, *b, OrientedBox::between(*a, *b, 0.0).centre].iter().any(|&point| map.frame.contains(point))
        });
        edges.sort_by_cached_key(|&(remoteness, [a, b])| (remoteness, -(separation(a, b) * 10.0) as i64));
        let mut placed: Vec<Flat> = Vec::new();
        // The first round keeps to the street and off the route. The second is for a name that must be set.
        for is_forced in [false, true].into_iter().take(if is_spare { 1 } else { 2 }) {
            for &(_, [a, b]) in
                edges.iter().take(if is_forced && !placed.is_empty() { 0 } else { MOST_TRIES })
            {
                let along = if a[0] <= b[0] { direction(a, b) } else { direction(b, a) };
                let spots = [0.5, 0.25, 0.75].map(|share| step(a, step(b, a, -1.0), share));
                let stray = if is_forced { 0.4 * size[0] } else { 5.0 };
                let follows = |spot: &Flat| {
                    [-0.4, 0.4].iter().all(|&end| {
                        edges
                            .iter()
                            .any(|&(_, edge)| distance_to(edge, step(*spot, along, end * size[0])) < stray)
                    })
                };
                let spots = spots
                    .into_iter()
                    .filter(|spot| placed.iter().all(|&other| separation(other, *spot) > REPEAT * size[0]))
                    .filter(follows);
                let sides =
                    [-1.5, 1.5, -6.5, 6.5, -11.0, 11.0].map(|gap: f64| gap + gap.signum() * size[1] / 2.0);
                let mut patches = spots.flat_map(|spot| {
                    sides.map(|side| {
                        (side, OrientedBox { centre: step(spot, right_of(along), side), along, size })
                    })
                });
                let fits = |&(side, patch): &(f64, OrientedBox)| {
                    map.labels.is_free(patch)
                        && if is_forced {
                            side.abs() > size[1] / 2.0 + 6.0
                        } else {
                            map.route_lines.is_free(patch)
                        }
                };
                let Some((_, patch)) = patches.find(fits) else { continue };
                map.labels.insert(patch);
                placed.push(patch.centre);
                let at =
                    step(step(patch.centre, along, 2.0 - size[0] / 2.0), right_of(along), 0.33 * style.size);
                layer.marks.push(Mark::Text(Text {
                    words: words.clone(),
                    at,
                    angle: along[1].atan2(along[0]),
                    style,
                    has_halo: true,
                }));
                if is_forced {
                    break;
                }
            }
        }
    }
    layer
}
