//! Arithmetic on points and directions of a page, whose y runs down.

use crate::geometry::{Flat, separation};

/// Towards the right edge of the page.
pub const RIGHTWARD: Flat = [1.0, 0.0];
pub const DOWNWARD: Flat = [0.0, 1.0];

/// `from + direction * length`.
pub fn step(from: Flat, direction: Flat, length: f64) -> Flat {
    [from[0] + direction[0] * length, from[1] + direction[1] * length]
}

/// `a - b`.
pub fn difference(a: Flat, b: Flat) -> Flat {
    [a[0] - b[0], a[1] - b[1]]
}

pub fn midpoint(a: Flat, b: Flat) -> Flat {
    [a[0].midpoint(b[0]), a[1].midpoint(b[1])]
}

pub fn dot(a: Flat, b: Flat) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// The direction to the right hand of someone who faces in this one.
pub fn right_of([x, y]: Flat) -> Flat {
    [-y, x]
}

/// The unit vector from one point to another, or [`RIGHTWARD`] if they are the same.
pub fn direction(from: Flat, to: Flat) -> Flat {
    let length = separation(from, to);
    if length > 0.0 { difference(to, from).map(|part| part / length) } else { RIGHTWARD }
}
