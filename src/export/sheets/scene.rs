//! A page as named layers of marks, in points from its top left corner. PDF and SVG both draw it.

use crate::geometry::Flat;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colour(pub [u8; 3]);

pub const BLACK: Colour = Colour([0; 3]);
pub const WHITE: Colour = Colour([255; 3]);
pub const DARK_GREY: Colour = Colour([70; 3]);
pub const GREY: Colour = Colour([198; 3]);
pub const LIGHT_GREY: Colour = Colour([238; 3]);

impl Colour {
    pub fn of(hex: &str) -> Self {
        let [_, channels @ ..] =
            u32::from_str_radix(hex.trim_start_matches('#'), 16).unwrap_or(0).to_be_bytes();
        Self(channels)
    }

    /// With this share of white mixed in.
    pub fn paled(self, share: f64) -> Self {
        Self(self.0.map(|channel| (f64::from(channel) * (1.0 - share) + 255.0 * share) as u8))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Rect {
    pub low: Flat,
    pub high: Flat,
}

impl Rect {
    pub fn new(left: f64, top: f64, width: f64, height: f64) -> Self {
        Self { low: [left, top], high: [left + width, top + height] }
    }

    pub fn around(points: impl IntoIterator<Item = Flat>) -> Option<Self> {
        points.into_iter().map(|point| Self { low: point, high: point }).reduce(Self::union)
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            low: [0, 1].map(|axis| self.low[axis].min(other.low[axis])),
            high: [0, 1].map(|axis| self.high[axis].max(other.high[axis])),
        }
    }

    pub fn size(self) -> Flat {
        [0, 1].map(|axis| self.high[axis] - self.low[axis])
    }

    pub fn centre(self) -> Flat {
        [0, 1].map(|axis| self.low[axis].midpoint(self.high[axis]))
    }

    pub fn contains(self, point: Flat) -> bool {
        [0, 1].iter().all(|&axis| (self.low[axis]..=self.high[axis]).contains(&point[axis]))
    }

    pub fn ring(self) -> Vec<Flat> {
        vec![self.low, [self.high[0], self.low[1]], self.high, [self.low[0], self.high[1]], self.low]
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Pen {
    pub colour: Colour,
    pub width: f64,
    /// The length of a dash, and of the gap after it.
    pub dash: Option<Flat>,
}

impl Pen {
    pub fn new(colour: Colour, width: f64) -> Self {
        Self { colour, width, dash: None }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct TextStyle {
    pub size: f64,
    pub bold: bool,
    pub colour: Colour,
}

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

#[derive(Clone, Debug)]
pub enum Mark {
    Lines { lines: Vec<Vec<Flat>>, pen: Option<Pen>, fill: Option<Colour> },
    Text(Text),
    Logo(Rect),
}

#[derive(Clone, Debug)]
pub struct Layer {
    pub name: &'static str,
    pub clip: Option<Rect>,
    pub marks: Vec<Mark>,
}

impl Layer {
    pub fn new(name: &'static str, clip: Option<Rect>) -> Self {
        Self { name, clip, marks: Vec::new() }
    }

    pub fn stroke(&mut self, lines: Vec<Vec<Flat>>, pen: Pen) {
        self.marks.push(Mark::Lines { lines, pen: Some(pen), fill: None });
    }

    pub fn fill(&mut self, lines: Vec<Vec<Flat>>, colour: Colour, pen: Option<Pen>) {
        self.marks.push(Mark::Lines { lines, pen, fill: Some(colour) });
    }

    pub fn write(&mut self, words: &str, at: Flat, style: TextStyle) {
        self.marks.push(Mark::Text(Text { words: words.to_owned(), at, angle: 0.0, style, has_halo: false }));
    }

    /// A number in a rounded box, drawn as two strokes with round ends.
    pub fn badge(&mut self, words: &str, [x, y]: Flat, is_solid: bool) {
        let (style, [width, height]) =
            (TextStyle { colour: if is_solid { WHITE } else { BLACK }, ..BADGE }, badge_size(words));
        let spine = vec![vec![[x - (width - height) / 2.0, y], [x + (width - height) / 2.0 + 0.1, y]]];
        self.stroke(spine.clone(), Pen::new(BLACK, height));
        if !is_solid {
            self.stroke(spine, Pen::new(WHITE, height - 1.6));
        }
        self.write(words, [x - style.width(words) / 2.0, y + 0.36 * style.size], style);
    }
}

const BADGE: TextStyle = TextStyle { size: 8.0, bold: true, colour: BLACK };

pub fn badge_size(words: &str) -> Flat {
    [(BADGE.width(words) + 5.0).max(13.0), 13.0]
}

#[derive(Clone, Debug)]
pub struct Page {
    pub size: Flat,
    /// How much larger than `size` it is printed.
    pub zoom: f64,
    pub layers: Vec<Layer>,
}
