//! Draws legs beside the middle of their roads, on the side that is driven.

use super::map_frame::MapFrame;
use super::scene::{BLACK, Colour, Layer, Pen, WHITE};
use super::symbols::{self, SERVICE_WIDTH};
use super::vector::{direction, dot, right_of, step};
use crate::export::Options;
use crate::geometry::{Flat, separation};
use crate::plan::Leg;
use rustc_hash::FxHashMap;

/// The first time that a page drives an arc, its line lies this far from the middle of the road.
const FIRST_OFFSET: f64 = 3.0;
/// Each later time, it lies this much further out.
const OFFSET_STEP: f64 = 4.6;
/// A corner whose cosine is below this, a turn of over 127 degrees, is drawn as a turnaround.
const TURNAROUND_COSINE: f64 = -0.6;
/// How far the loop of a turnaround reaches beyond the end of the road.
const TURNAROUND_OVERSHOOT: f64 = 3.0;
/// The width of the strip along a line that labels keep off.
const CLEARANCE: f64 = 5.0;
/// The greatest distance between two arrows on a line.
const ARROW_SPACING: f64 = 85.0;
/// A line must be longer than this to get an arrow.
const MIN_LENGTH_FOR_ARROW: f64 = 15.0;
/// How far along its part of the line an arrow stands. Off the middle, those of opposite directions do not meet.
const ARROW_POSITION: f64 = 0.62;

/// 1 where traffic keeps right and -1 where it keeps left: the sign of a step to the side that is driven.
pub fn driving_side(options: &Options) -> f64 {
    if options.keeps_left { -1.0 } else { 1.0 }
}

/// A straight piece of a leg's centre line.
struct Edge {
    /// An index into the legs that are drawn.
    leg: usize,
    start: Flat,
    end: Flat,
    /// How far to the right of it the leg is drawn.
    offset: f64,
}

impl Edge {
    fn direction(&self) -> Flat {
        direction(self.start, self.end)
    }

    fn beside(&self, point: Flat) -> Flat {
        step(point, right_of(self.direction()), self.offset)
    }

    /// The points that lead from this edge's offset line onto that of the next.
    fn corner(&self, next: &Self) -> Vec<Flat> {
        let along = self.direction();
        let onward = direction(self.end, next.end);
        let before = self.beside(self.end);
        let after = step(self.end, right_of(onward), next.offset);
        let cosine = dot(along, onward);
        if cosine < TURNAROUND_COSINE {
            let beyond = |point: Flat| step(point, along, TURNAROUND_OVERSHOOT);
            return vec![before, beyond(before), beyond(after), after];
        }
        // A mitre join: the offset lines meet along the sum of the two offsets.
        let both_offsets = [0, 1].map(|axis| before[axis] + after[axis] - 2.0 * self.end[axis]);
        vec![step(self.end, both_offsets, 1.0 / (1.0 + cosine))]
    }
}

/// For each of some consecutive legs, its line on the page, which ends where the next one starts.
pub fn offset_lines(map: &MapFrame, legs: &[Leg], options: &Options) -> Vec<Vec<Flat>> {
    let mut times_driven = FxHashMap::default();
    let mut edges = Vec::new();
    for (index, leg) in legs.iter().enumerate() {
        let earlier_times = times_driven.entry(leg.arc).or_insert(0.0);
        let offset = (FIRST_OFFSET + OFFSET_STEP * *earlier_times) * driving_side(options);
        *earlier_times += 1.0;
        for &[start, end] in map.arc_line(leg.arc).array_windows() {
            edges.push(Edge { leg: index, start, end, offset });
        }
    }
    let mut lines = vec![Vec::new(); legs.len()];
    if let Some(first) = edges.first() {
        lines[first.leg].push(first.beside(first.start));
    }
    for [edge, next] in edges.array_windows() {
        let corner = edge.corner(next);
        if next.leg != edge.leg {
            lines[next.leg].extend(corner.last());
        }
        lines[edge.leg].extend(corner);
    }
    if let Some(last) = edges.last() {
        lines[last.leg].push(last.beside(last.end));
    }
    lines
}

/// The line of one cue on the page. That of a stop at a depot has no points.
pub struct CueLine {
    pub points: Vec<Flat>,
    pub serves: bool,
}

pub struct PointOnLine {
    pub at: Flat,
    /// The unit vector along the line there.
    pub direction: Flat,
}

impl CueLine {
    pub fn length(&self) -> f64 {
        self.points.array_windows().map(|&[a, b]| separation(a, b)).sum()
    }

    /// The point so far from the start. `None` beyond the end.
    pub fn point_at(&self, distance: f64) -> Option<PointOnLine> {
        let mut remaining = distance;
        for &[a, b] in self.points.array_windows() {
            remaining -= separation(a, b);
            if remaining <= 0.0 {
                let direction = direction(a, b);
                return Some(PointOnLine { at: step(b, direction, remaining), direction });
            }
        }
        None
    }

    /// The outlines of evenly spaced arrowheads.
    fn arrows(&self) -> Vec<Vec<Flat>> {
        let length = self.length();
        if length <= MIN_LENGTH_FOR_ARROW {
            return Vec::new();
        }
        let count = (length / ARROW_SPACING).ceil();
        (0..count as usize)
            .filter_map(|index| self.point_at(length * (index as f64 + ARROW_POSITION) / count))
            .map(|point| symbols::arrow(point.at, point.direction))
            .collect()
    }
}

/// Returns the layers of deadhead, service and arrows, and tells the map to keep labels off the lines.
pub fn draw(map: &mut MapFrame, lines: &[CueLine], colour: Colour) -> [Layer; 3] {
    for line in lines {
        map.route_lines.insert_line(&line.points, CLEARANCE);
    }
    let [mut deadhead, mut service, mut arrows] =
        ["deadhead", "service", "arrows"].map(|name| map.layer(name));
    let deadhead_lines = lines.iter().filter(|line| !line.serves).map(|line| line.points.clone());
    let service_lines = lines.iter().filter(|line| line.serves).map(|line| line.points.clone());
    symbols::deadhead(&mut deadhead, deadhead_lines.collect());
    symbols::service(&mut service, service_lines.collect(), colour, SERVICE_WIDTH);
    arrows.fill(lines.iter().flat_map(CueLine::arrows).collect(), BLACK, Some(Pen::new(WHITE, 0.5)));
    [deadhead, service, arrows]
}
