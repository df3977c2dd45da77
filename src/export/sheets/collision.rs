//! The room that labels have taken on a map, so that no two overlap.

use super::scene::Rect;
use crate::geometry::{Flat, separation};
use rustc_hash::FxHashMap;

/// The side of a cell of the index, in points.
const CELL: f64 = 40.0;

/// A rectangle at any angle.
#[derive(Clone, Copy, Debug)]
pub struct OrientedBox {
    pub centre: Flat,
    /// A step of length 1 along it.
    pub along: Flat,
    pub size: Flat,
}

pub fn step(from: Flat, direction: Flat, length: f64) -> Flat {
    [from[0] + direction[0] * length, from[1] + direction[1] * length]
}

/// On a page, whose y runs down.
pub fn right_of([x, y]: Flat) -> Flat {
    [-y, x]
}

pub fn direction(from: Flat, to: Flat) -> Flat {
    let length = separation(from, to);
    if length > 0.0 { [(to[0] - from[0]) / length, (to[1] - from[1]) / length] } else { [1.0, 0.0] }
}

pub fn dot(a: Flat, b: Flat) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

impl OrientedBox {
    pub fn upright(centre: Flat, size: Flat) -> Self {
        Self { centre, along: [1.0, 0.0], size }
    }

    pub fn between(a: Flat, b: Flat, width: f64) -> Self {
        Self {
            centre: [a[0].midpoint(b[0]), a[1].midpoint(b[1])],
            along: direction(a, b),
            size: [separation(a, b), width],
        }
    }

    /// How far it reaches from its centre in a direction.
    fn reach(self, way: Flat) -> f64 {
        (self.size[0] * dot(self.along, way).abs() + self.size[1] * dot(right_of(self.along), way).abs())
            / 2.0
    }

    fn bounds(self) -> Rect {
        let reach = [self.reach([1.0, 0.0]), self.reach([0.0, 1.0])];
        Rect { low: step(self.centre, reach, -1.0), high: step(self.centre, reach, 1.0) }
    }

    fn overlaps(self, other: Self) -> bool {
        let apart = step(other.centre, self.centre, -1.0);
        let ways = [self.along, right_of(self.along), other.along, right_of(other.along)];
        ways.into_iter().all(|way| dot(apart, way).abs() < self.reach(way) + other.reach(way))
    }
}

pub struct CollisionIndex {
    frame: Rect,
    cells: FxHashMap<[i32; 2], Vec<OrientedBox>>,
}

impl CollisionIndex {
    pub fn new(frame: Rect) -> Self {
        Self { frame, cells: FxHashMap::default() }
    }

    fn cells_of(&self, patch: OrientedBox) -> impl Iterator<Item = [i32; 2]> + use<> {
        let (own, frame) = (patch.bounds(), self.frame);
        let [columns, rows] = [0, 1].map(|axis| {
            (own.low[axis].max(frame.low[axis]) / CELL) as i32
                ..=(own.high[axis].min(frame.high[axis]) / CELL) as i32
        });
        columns.flat_map(move |column| rows.clone().map(move |row| [column, row]))
    }

    pub fn is_free(&self, patch: OrientedBox) -> bool {
        let mut others = self.cells_of(patch).filter_map(|cell| self.cells.get(&cell)).flatten();
        self.frame.contains(patch.bounds().low)
            && self.frame.contains(patch.bounds().high)
            && !others.any(|&other| patch.overlaps(other))
    }

    pub fn insert(&mut self, patch: OrientedBox) {
        self.cells_of(patch).for_each(|cell| self.cells.entry(cell).or_default().push(patch));
    }
}
