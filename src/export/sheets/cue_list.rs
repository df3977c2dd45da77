//! The column of cues beside the map of a detail page.

use super::page_template::{PLAIN, STRONG};
use super::scene::{LIGHT_GREY, Layer, Rect, TextStyle};
use super::symbols::Badge;
use crate::export::cues::Cue;

/// The distance between two baselines, in points.
const LINE_HEIGHT: f64 = 11.2;
/// The space that each cue takes beside its lines.
const CUE_SPACING: f64 = 5.0;
/// Where the words of a cue start, right of its number.
const INDENT: f64 = 30.0;
/// A heading may take so many lines, and so may a detail.
const MAX_LINES: usize = 3;

/// The badge of a cue's number, both in the list and on the map.
pub fn badge(cue: &Cue) -> Badge {
    if cue.serves { Badge::Solid } else { Badge::Hollow }
}

/// The height that a column has for cues. One line is kept for the pointer to the next page.
pub fn capacity(column: Rect) -> f64 {
    column.height() - LINE_HEIGHT
}

pub fn cue_height(cue: &Cue, column: Rect) -> f64 {
    height_of(&lines(cue, column))
}

struct Line {
    words: String,
    style: TextStyle,
}

fn lines(cue: &Cue, column: Rect) -> Vec<Line> {
    let width = column.width() - INDENT - 2.0;
    let wrapped = |text: &str, style: TextStyle| {
        style.wrapped(text, width, MAX_LINES).into_iter().map(move |words| Line { words, style })
    };
    wrapped(&cue.heading, STRONG).chain(wrapped(&cue.detail, PLAIN)).collect()
}

fn height_of(lines: &[Line]) -> f64 {
    lines.len() as f64 * LINE_HEIGHT + CUE_SPACING
}

/// Lists cues from `first_number` on, those of service on grey. If the trip goes on, it points to `next_page`.
pub fn draw(cues: &[Cue], first_number: usize, column: Rect, next_page: usize) -> Layer {
    let mut layer = Layer::new("cues", None);
    let left = column.left();
    let mut top = column.top();
    for (number, cue) in (first_number..).zip(cues) {
        let lines = lines(cue, column);
        let height = height_of(&lines);
        if cue.serves {
            // A white hairline is left between two such cues.
            let background = Rect::new(left, top + 0.5, column.width(), height - 1.0);
            layer.fill(vec![background.ring()], LIGHT_GREY, None);
        }
        badge(cue).draw(&mut layer, &number.to_string(), [left + INDENT / 2.0 - 1.0, top + 9.0]);
        for (row, line) in (1..).zip(&lines) {
            layer.write(&line.words, [left + INDENT, top + LINE_HEIGHT * f64::from(row) + 0.3], line.style);
        }
        top += height;
    }
    if cues.last().is_some_and(|cue| !cue.is_depot_stop()) {
        layer.write(&format!("Go on to page {next_page}."), [left + INDENT, top + LINE_HEIGHT], PLAIN);
    }
    layer
}
