//! A page as named layers of marks, in points from its top left corner. PDF and SVG both draw it.

use super::vector::midpoint;
use crate::geometry::Flat;

/// Red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colour(pub [u8; 3]);

pub const BLACK: Colour = Colour([0; 3]);
pub const DARK_GREY: Colour = Colour([70; 3]);
pub const GREY: Colour = Colour([198; 3]);
pub const LIGHT_GREY: Colour = Colour([238; 3]);
pub const WHITE: Colour = Colour([255; 3]);

impl Colour {
    /// Reads `#rrggbb`. What is no hexadecimal number is black.
    pub fn from_hex(hex: &str) -> Self {
        let number = u32::from_str_radix(hex.trim_start_matches('#'), 16).unwrap_or(0);
        let [_, channels @ ..] = number.to_be_bytes();
        Self(channels)
    }

    /// With this share of white mixed in.
    pub fn paled(self, share: f64) -> Self {
        Self(self.0.map(|channel| (f64::from(channel) * (1.0 - share) + 255.0 * share) as u8))
    }
}

/// An upright rectangle. On a page, `low` is its top left corner.
#[derive(Clone, Copy, Debug)]
pub struct Rect {
    pub low: Flat,
    pub high: Flat,
}

impl Rect {
    pub fn new(left: f64, top: f64, width: f64, height: f64) -> Self {
        Self { low: [left, top], high: [left + width, top + height] }
    }

    /// The smallest rectangle that holds these points. `None` if there are none.
    pub fn around(points: impl IntoIterator<Item = Flat>) -> Option<Self> {
        points.into_iter().map(|point| Self { low: point, high: point }).reduce(Self::union)
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            low: [0, 1].map(|axis| self.low[axis].min(other.low[axis])),
            high: [0, 1].map(|axis| self.high[axis].max(other.high[axis])),
        }
    }

    pub fn left(self) -> f64 {
        self.low[0]
    }

    pub fn top(self) -> f64 {
        self.low[1]
    }

    pub fn right(self) -> f64 {
        self.high[0]
    }

    pub fn bottom(self) -> f64 {
        self.high[1]
    }

    pub fn width(self) -> f64 {
        self.right() - self.left()
    }

    pub fn height(self) -> f64 {
        self.bottom() - self.top()
    }

    pub fn size(self) -> Flat {
        [self.width(), self.height()]
    }

    pub fn centre(self) -> Flat {
        midpoint(self.low, self.high)
    }

    /// Points on the edge count as inside.
    pub fn contains(self, [x, y]: Flat) -> bool {
        (self.left()..=self.right()).contains(&x) && (self.top()..=self.bottom()).contains(&y)
    }

    /// Its outline, as a closed line.
    pub fn ring(self) -> Vec<Flat> {
        vec![self.low, [self.right(), self.top()], self.high, [self.left(), self.bottom()], self.low]
    }
}

/// How a line is stroked. Ends and corners are always round.
#[derive(Clone, Copy, Debug)]
pub struct Pen {
    pub colour: Colour,
    pub width: f64,
    /// The length of a dash, and of the gap after it.
    pub dash: Option<[f64; 2]>,
}

impl Pen {
    pub const fn new(colour: Colour, width: f64) -> Self {
        Self { colour, width, dash: None }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct TextStyle {
    pub size: f64,
    pub bold: bool,
    pub colour: Colour,
}

/// One line of text.
#[derive(Clone, Debug)]
pub struct Text {
    pub words: String,
    /// The start of its baseline.
    pub at: Flat,
    /// Clockwise, in radians.
    pub angle: f64,
    pub style: TextStyle,
    /// Whether a white edge lifts it off the map.
    pub has_halo: bool,
}

impl Text {
    /// The width of the stroke that makes a halo.
    pub fn halo_width(&self) -> f64 {
        self.style.size / 4.0
    }
}

/// Some lines, drawn as one. They are filled by the even-odd rule, so a ring within another is a hole.
#[derive(Clone, Debug)]
pub struct Path {
    pub lines: Vec<Vec<Flat>>,
    pub pen: Option<Pen>,
    pub fill: Option<Colour>,
}

#[derive(Clone, Debug)]
pub enum Mark {
    Path(Path),
    Text(Text),
    /// The agency's logo, stretched over this area.
    Logo(Rect),
}

impl Mark {
    pub fn stroke(lines: Vec<Vec<Flat>>, pen: Pen) -> Self {
        Self::Path(Path { lines, pen: Some(pen), fill: None })
    }
}

#[derive(Clone, Debug)]
pub struct Layer {
    /// What a drawing program calls it in the SVG file.
    pub name: &'static str,
    /// Nothing shows outside this. All clipped layers of a page must have the same one.
    pub clip: Option<Rect>,
    /// Later marks cover earlier ones.
    pub marks: Vec<Mark>,
}

impl Layer {
    pub fn new(name: &'static str, clip: Option<Rect>) -> Self {
        Self { name, clip, marks: Vec::new() }
    }

    pub fn stroke(&mut self, lines: Vec<Vec<Flat>>, pen: Pen) {
        self.marks.push(Mark::stroke(lines, pen));
    }

    pub fn fill(&mut self, lines: Vec<Vec<Flat>>, colour: Colour, outline: Option<Pen>) {
        self.marks.push(Mark::Path(Path { lines, pen: outline, fill: Some(colour) }));
    }

    /// Level text, whose baseline starts at `at`.
    pub fn write(&mut self, words: &str, at: Flat, style: TextStyle) {
        self.marks.push(Mark::Text(Text { words: words.to_owned(), at, angle: 0.0, style, has_halo: false }));
    }
}

#[derive(Clone, Debug)]
pub struct Page {
    pub size: Flat,
    /// How much larger than `size` it is printed.
    pub zoom: f64,
    /// From the bottom to the top.
    pub layers: Vec<Layer>,
}
