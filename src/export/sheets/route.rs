//! Draws legs beside the middle of their roads, on the side that is driven.

use super::collision::OrientedBox;
use super::map_frame::MapFrame;
use super::scene::{BLACK, Colour, Layer, Pen, WHITE};
use super::symbols::{arrow, deadhead, service};
use super::vector::{direction, dot, right_of, step};
use crate::geometry::{Flat, separation};
use crate::plan::Leg;
use rustc_hash::FxHashMap;

/// The first pass lies this far from the middle of the road, and each later one this much further.
const OFFSET: (f64, f64) = (3.0, 4.6);
/// The distance between two arrows, and the shortest line that gets one.
const ARROWS: (f64, f64) = (85.0, 15.0);

/// By leg: its line, which ends where the next one starts.
pub fn offset(map: &MapFrame, legs: &[Leg], keeps_left: bool) -> Vec<Vec<Flat>> {
    let (mut passes, mut edges) = (FxHashMap::default(), Vec::new());
    for (place, leg) in legs.iter().enumerate() {
        let earlier = *passes.entry(leg.arc).and_modify(|count| *count += 1.0).or_insert(0.0);
        let aside = (OFFSET.0 + OFFSET.1 * earlier) * if keeps_left { -1.0 } else { 1.0 };
        edges.extend(map.arc_line(leg.arc).windows(2).map(|edge| (place, edge[0], edge[1], aside)));
    }
    let mut lines = vec![Vec::new(); legs.len()];
    for (index, &(place, start, end, aside)) in edges.iter().enumerate() {
        let along = direction(start, end);
        let beside = |point: Flat| step(point, right_of(along), aside);
        lines[place].extend((index == 0).then(|| beside(start)));
        let Some(&(next, _, onward, next_aside)) = edges.get(index + 1) else {
            lines[place].push(beside(end));
            break;
        };
        let (ahead, straightness) = (direction(end, onward), dot(along, direction(end, onward)));
        let after = step(end, right_of(ahead), next_aside);
        let corner = match straightness {
            // A turnaround is drawn as a loop round the end of the road.
            ..-0.6 => vec![beside(end), step(beside(end), along, 3.0), step(after, along, 3.0), after],
            _ => vec![step(end, step(step(beside(end), after, 1.0), end, -2.0), 1.0 / (1.0 + straightness))],
        };
        lines[next].extend(corner.last().filter(|_| next != place));
        lines[place].extend(corner);
    }
    lines
}

pub fn length(line: &[Flat]) -> f64 {
    line.windows(2).map(|edge| separation(edge[0], edge[1])).sum()
}

/// The spot so far along a line, and the direction there.
pub fn along(line: &[Flat], mut distance: f64) -> Option<(Flat, Flat)> {
    line.windows(2).find_map(|edge| {
        let (own, way) = (separation(edge[0], edge[1]), direction(edge[0], edge[1]));
        distance -= own;
        (distance <= 0.0).then(|| (step(edge[1], way, distance), way))
    })
}

/// Each line with whether it is service. Returns the layers of deadhead, service and arrows.
pub fn draw(map: &mut MapFrame, lines: &[(Vec<Flat>, bool)], colour: Colour) -> [Layer; 3] {
    let [mut driven, mut served, mut arrows] = ["deadhead", "service", "arrows"].map(|name| map.layer(name));
    let of = |serves: bool| lines.iter().filter(|line| line.1 == serves).map(|line| line.0.clone()).collect();
    deadhead(&mut driven, of(false));
    service(&mut served, of(true), colour, 3.4);
    let mut heads = Vec::new();
    for (line, _) in lines {
        line.windows(2).for_each(|edge| map.route_lines.insert(OrientedBox::between(edge[0], edge[1], 5.0)));
        let (whole, count) = (length(line), (length(line) / ARROWS.0).ceil());
        let spots =
            (0..count as usize).filter_map(|place| along(line, whole * (place as f64 + 0.62) / count));
        heads.extend(spots.filter(|_| whole > ARROWS.1).map(|(at, way)| arrow(at, way)));
    }
    arrows.fill(heads, BLACK, Some(Pen::new(WHITE, 0.5)));
    [driven, served, arrows]
}
