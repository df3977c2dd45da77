//! Keeps track of the room that things take on a map, so that labels overlap nothing.

use super::scene::Rect;
use super::vector::{DOWNWARD, RIGHTWARD, difference, direction, dot, midpoint, right_of, step};
use crate::geometry::{Flat, separation};
use rustc_hash::FxHashMap;

/// The side of a grid cell of the index, in points.
const CELL_SIZE: f64 = 40.0;

/// A rectangle at any angle.
#[derive(Clone, Copy, Debug)]
pub struct OrientedBox {
    pub centre: Flat,
    /// The unit vector along it.
    pub along: Flat,
    /// Its length along that vector, and its width across.
    pub size: Flat,
}

impl OrientedBox {
    pub fn upright(centre: Flat, size: Flat) -> Self {
        Self { centre, along: RIGHTWARD, size }
    }

    /// What a stroke of this width from `a` to `b` covers.
    pub fn between(a: Flat, b: Flat, width: f64) -> Self {
        Self { centre: midpoint(a, b), along: direction(a, b), size: [separation(a, b), width] }
    }

    /// How far it reaches from its centre along a unit vector.
    fn reach(self, axis: Flat) -> f64 {
        let [length, width] = self.size;
        (length * dot(self.along, axis).abs() + width * dot(right_of(self.along), axis).abs()) / 2.0
    }

    fn envelope(self) -> Rect {
        let reach = [self.reach(RIGHTWARD), self.reach(DOWNWARD)];
        Rect { low: step(self.centre, reach, -1.0), high: step(self.centre, reach, 1.0) }
    }

    /// By the separating axis theorem. Boxes that only touch do not overlap.
    fn overlaps(self, other: Self) -> bool {
        let apart = difference(other.centre, self.centre);
        let axes = [self.along, right_of(self.along), other.along, right_of(other.along)];
        axes.into_iter().all(|axis| dot(apart, axis).abs() < self.reach(axis) + other.reach(axis))
    }
}

/// The boxes within a frame, in a grid.
pub struct CollisionIndex {
    frame: Rect,
    cells: FxHashMap<[i32; 2], Vec<OrientedBox>>,
}

impl CollisionIndex {
    pub fn new(frame: Rect) -> Self {
        Self { frame, cells: FxHashMap::default() }
    }

    /// Whether a box lies wholly within the frame, and overlaps none that was inserted.
    pub fn is_free(&self, area: OrientedBox) -> bool {
        let envelope = area.envelope();
        let mut nearby = self.cells_of(envelope).filter_map(|cell| self.cells.get(&cell)).flatten();
        self.frame.contains(envelope.low)
            && self.frame.contains(envelope.high)
            && !nearby.any(|&other| area.overlaps(other))
    }

    pub fn insert(&mut self, area: OrientedBox) {
        for cell in self.cells_of(area.envelope()) {
            self.cells.entry(cell).or_default().push(area);
        }
    }

    /// Inserts what a stroke of this width along a line covers.
    pub fn insert_line(&mut self, line: &[Flat], width: f64) {
        for &[a, b] in line.array_windows() {
            self.insert(OrientedBox::between(a, b, width));
        }
    }

    /// The cells that a rectangle meets within the frame.
    fn cells_of(&self, envelope: Rect) -> impl Iterator<Item = [i32; 2]> + use<> {
        let [columns, rows] = [0, 1].map(|axis| {
            let low = envelope.low[axis].max(self.frame.low[axis]);
            let high = envelope.high[axis].min(self.frame.high[axis]);
            (low / CELL_SIZE) as i32..=(high / CELL_SIZE) as i32
        });
        columns.flat_map(move |column| rows.clone().map(move |row| [column, row]))
    }
}
