//! Closes the small gaps of a hand-drawn layer: ends that nearly meet, ends that land beside
//! another line, and lines that follow each other without sharing their vertices.

use super::linework::Linework;
use crate::findings::{Findings, Kind};
use crate::geometry::{self, EdgeIndex, Hit};
use crate::graph::{Lists, UnionFind};
use crate::ingest::Road;
use crate::units::Metres;
use rayon::prelude::*;

/// Points this close are one point written with different rounding.
const ROUNDING: Metres = Metres(0.05);
/// Lines that differ by less than this many degrees run side by side.
const PARALLEL: f64 = 25.0;

/// One edge at a vertex.
#[derive(Clone, Copy)]
struct Arm {
    line: usize,
    toward: usize,
    level: i32,
    /// Whether the line ends at this vertex.
    is_end: bool,
}

enum Join {
    Vertex(usize),
    Edge([usize; 2]),
}

struct Snapper<'a> {
    linework: &'a Linework,
    roads: &'a [Road],
    arms: Lists<Arm>,
    index: EdgeIndex,
    tolerance: Metres,
}

pub fn close_gaps(linework: &mut Linework, roads: &[Road], tolerance: Metres, findings: &mut Findings) {
    let arms = linework.lines.iter().enumerate().flat_map(|(index, line)| {
        let arm = move |at: usize, toward: usize| {
            let is_end = at == 0 || at + 1 == line.vertices.len();
            (
                line.vertices[at],
                Arm { line: index, toward: line.vertices[toward], level: line.level(roads, at), is_end },
            )
        };
        (1..line.vertices.len()).flat_map(move |place| [arm(place - 1, place), arm(place, place - 1)])
    });
    let snapper = Snapper {
        arms: Lists::grouped(linework.places.len(), arms),
        index: linework.index(),
        linework,
        roads,
        tolerance,
    };
    let joins: Vec<_> = (0..linework.places.len())
        .into_par_iter()
        .filter_map(|vertex| Some((vertex, snapper.join_for(vertex)?)))
        .collect();

    // Each vertex either moves or is moved to, so no chain of joins drags a point beyond the tolerance.
    let (mut same, mut moved, mut held) = (
        UnionFind::new(linework.places.len()),
        vec![false; linework.places.len()],
        vec![false; linework.places.len()],
    );
    let (mut insertions, mut places) = (Vec::new(), linework.places.clone());
    for (vertex, (join, hit)) in joins {
        match join {
            Join::Vertex(other)
                if same.root(other) == same.root(vertex) || (held[vertex] && moved[other]) =>
            {
                continue;
            }
            Join::Vertex(other) => {
                let at = places[same.root(other)];
                same.unite(vertex, other);
                (places[same.root(vertex)], held[other]) = (at, true);
            }
            Join::Edge(ends) => {
                insertions.push((ends, vertex));
                if hit.distance > ROUNDING {
                    places[same.root(vertex)] = hit.at;
                }
            }
        }
        moved[vertex] = true;
        if let Some(arm) = snapper.arms[vertex].iter().find(|arm| arm.is_end) {
            let [own, other] =
                [arm.line, hit.edge.line].map(|line| &roads[linework.lines[line].road].source_id);
            findings.add(
                Kind::GapClosed,
                own,
                hit.at,
                format!("its end is joined to road {other}, {:.2} m away", hit.distance.0),
            );
        }
    }
    linework.places = places;
    for line in &mut linework.lines {
        line.vertices.iter_mut().for_each(|vertex| *vertex = same.root(*vertex));
    }
    linework.insert(
        insertions
            .into_iter()
            .map(|(ends, vertex)| (ends.map(|end| same.root(end)), same.root(vertex)))
            .collect(),
    );
    for line in linework.lines.extract_if(.., |line| line.vertices.len() < 2) {
        let road = &roads[line.road];
        findings.add(
            Kind::RecordSkipped,
            &road.source_id,
            road.points[0],
            "both of its ends snapped to one place",
        );
    }
}

impl Snapper<'_> {
    fn join_for(&self, vertex: usize) -> Option<(Join, Hit)> {
        let (arms, at) = (&self.arms[vertex], self.linework.places[vertex]);
        let is_end = arms.iter().any(|arm| arm.is_end);
        let reach = if is_end { self.tolerance } else { Metres(ROUNDING.0.min(self.tolerance.0)) };
        let mut hits = self.index.within(at, reach);
        hits.retain(|hit| !self.linework.ends_of(hit.edge).contains(&vertex));
        if hits.is_empty() {
            return None;
        }
        let joined = self.joined_nearby(vertex, reach * 3.0);
        hits.sort_by_key(|hit| !self.linework.lines[hit.edge.line].open);
        hits.into_iter().find_map(|hit| {
            let ends = self.linework.ends_of(hit.edge);
            let gaps = ends.map(|end| geometry::distance(at, self.linework.places[end]));
            let nearer = usize::from(gaps[1] < gaps[0]);
            let onto_vertex = gaps[nearer] <= reach
                && (hit.distance > ROUNDING
                    || gaps[nearer] <= ROUNDING
                    || self.arms[ends[nearer]].iter().any(|arm| arm.is_end));
            let follows = hit.distance <= ROUNDING && self.runs_along(vertex, ends);
            // A short road, or the two sides of a sharp fork, are joined already and must not collapse.
            let collapses = if onto_vertex {
                joined.contains(&ends[nearer])
            } else {
                !follows && ends.iter().any(|end| joined.contains(end))
            };
            let fits = if is_end {
                follows || self.may_meet(vertex, hit, ends, onto_vertex.then_some(ends[nearer]))
            } else {
                follows || onto_vertex
            };
            let same_level = arms
                .iter()
                .any(|arm| arm.level == self.linework.lines[hit.edge.line].level_along(self.roads));
            let onto_end = onto_vertex && self.arms[ends[nearer]].iter().any(|arm| arm.is_end);
            if collapses || !fits || !(same_level || onto_end) {
                return None;
            }
            Some(if onto_vertex {
                (Join::Vertex(ends[nearer]), Hit { distance: gaps[nearer], ..hit })
            } else {
                (Join::Edge(ends), hit)
            })
        })
    }

    /// The vertices that are a short drive away already.
    fn joined_nearby(&self, vertex: usize, reach: Metres) -> Vec<usize> {
        let (mut found, mut next) = (vec![(vertex, Metres(0.0))], 0);
        while let Some(&(at, so_far)) = found.get(next) {
            for arm in &self.arms[at] {
                let distance =
                    so_far + geometry::distance(self.linework.places[at], self.linework.places[arm.toward]);
                if distance <= reach && !found.iter().any(|&(known, _)| known == arm.toward) {
                    found.push((arm.toward, distance));
                }
            }
            next += 1;
        }
        found.into_iter().map(|(vertex, _)| vertex).collect()
    }

    fn bearing(&self, from: usize, to: usize) -> f64 {
        geometry::bearing(self.linework.places[from], self.linework.places[to])
    }

    /// Whether some line through this vertex lies along an edge.
    fn runs_along(&self, vertex: usize, [a, b]: [usize; 2]) -> bool {
        let off =
            |arm: &Arm| geometry::turn_angle(self.bearing(vertex, arm.toward), self.bearing(a, b)).abs();
        self.arms[vertex].iter().any(|arm| off(arm).min(180.0 - off(arm)) < 1.0)
    }

    /// False where joining would fuse two carriageways that run side by side.
    fn may_meet(&self, vertex: usize, hit: Hit, ends: [usize; 2], onto: Option<usize>) -> bool {
        let others: Vec<f64> = match onto {
            Some(other) => self.arms[other].iter().map(|arm| self.bearing(other, arm.toward)).collect(),
            None => vec![self.bearing(ends[0], ends[1]), self.bearing(ends[1], ends[0])],
        };
        let beside = |arm: &Arm| {
            others
                .iter()
                .any(|&other| geometry::turn_angle(self.bearing(vertex, arm.toward), other).abs() < PARALLEL)
        };
        let arms = &self.arms[vertex];
        // A ramp that merges at a flat angle ends on a road that goes on; a carriageway does not.
        let merges = arms.len() == 1 && others.len() > 1 && hit.distance.0 <= 1.0;
        hit.distance <= ROUNDING || merges || !arms.iter().all(beside)
    }
}
