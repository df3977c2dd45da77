//! The symbols that the maps and their legends have in common.

use super::scene::{BLACK, Colour, Layer, Pen, TextStyle, WHITE};
use super::vector::{right_of, step};
use crate::geometry::Flat;

/// The width of a served road on a detail page.
pub const SERVICE_WIDTH: f64 = 3.4;
/// The room that a depot's symbol takes.
pub const DEPOT_SIZE: Flat = [13.0, 14.0];
/// A stroke this long shows as a round dot. One of no length might not show at all.
pub const DOT_LENGTH: f64 = 0.1;

/// Lines in the truck's colour, with a dark casing that keeps a pale colour strong in black and white.
pub fn service(layer: &mut Layer, lines: Vec<Vec<Flat>>, colour: Colour, width: f64) {
    const COLOURED_SHARE: f64 = 0.68;
    layer.stroke(lines.clone(), Pen::new(BLACK, width));
    layer.stroke(lines, Pen::new(colour, width * COLOURED_SHARE));
}

pub fn deadhead(layer: &mut Layer, lines: Vec<Vec<Flat>>) {
    layer.stroke(lines, Pen { colour: BLACK, width: 1.1, dash: Some([3.0, 3.0]) });
}

/// The outline of an arrowhead around a point, which points along a unit vector.
pub fn arrow(at: Flat, along: Flat) -> Vec<Flat> {
    const HALF_WIDTH: f64 = 3.4;
    let tip = step(at, along, 4.6);
    let tail = step(at, along, -3.6);
    let across = right_of(along);
    vec![tip, step(tail, across, HALF_WIDTH), step(tail, across, -HALF_WIDTH), tip]
}

/// The outline of a house around a point.
pub fn depot([x, y]: Flat) -> Vec<Flat> {
    vec![
        [x - 6.0, y + 6.0],
        [x - 6.0, y - 1.5],
        [x, y - 7.0],
        [x + 6.0, y - 1.5],
        [x + 6.0, y + 6.0],
        [x - 6.0, y + 6.0],
    ]
}

/// A number in a box with round ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Badge {
    /// White on black.
    Solid,
    /// Black on white.
    Hollow,
}

impl Badge {
    const HEIGHT: f64 = 13.0;
    const PADDING: f64 = 2.5;
    const OUTLINE_WIDTH: f64 = 0.8;
    const TEXT: TextStyle = TextStyle { size: 8.0, bold: true, colour: BLACK };

    /// A short number gets a circle.
    pub fn size(number: &str) -> Flat {
        [(Self::TEXT.width(number) + 2.0 * Self::PADDING).max(Self::HEIGHT), Self::HEIGHT]
    }

    /// Draws the box around a point as one wide stroke, with a narrower white one on top if it is hollow.
    pub fn draw(self, layer: &mut Layer, number: &str, [x, y]: Flat) {
        /// Digits look centred with their baseline this share of the font size below the middle.
        const BASELINE_DROP: f64 = 0.36;
        let [width, height] = Self::size(number);
        let half_length = (width - height) / 2.0;
        let centre_line = vec![vec![[x - half_length, y], [x + half_length + DOT_LENGTH, y]]];
        layer.stroke(centre_line.clone(), Pen::new(BLACK, height));
        let style = match self {
            Self::Solid => TextStyle { colour: WHITE, ..Self::TEXT },
            Self::Hollow => {
                layer.stroke(centre_line, Pen::new(WHITE, height - 2.0 * Self::OUTLINE_WIDTH));
                Self::TEXT
            }
        };
        layer.write(number, [x - style.width(number) / 2.0, y + BASELINE_DROP * style.size], style);
    }
}
