//! The typeface of the sheets, and how wide text is in it.

use super::scene::TextStyle;
use std::ops::Range;
use std::sync::LazyLock;
use ttf_parser::Face;

pub const FAMILY: &str = "DejaVu Sans Condensed";
/// Latin, Greek and Cyrillic lie below this code point. Their glyphs are looked up once, in advance.
const CACHED_LETTERS: u32 = 0x530;
const COMBINING_MARKS: Range<u32> = 0x300..0x370;
/// From Armenian to just before the further Latin letters. It holds Hebrew, Arabic and the Indic scripts.
const COMPLEX_SCRIPTS: Range<u32> = 0x530..0x1e00;

static REGULAR: LazyLock<Typeface> = LazyLock::new(|| Typeface::new(dejavu::sans_condensed::regular()));
static BOLD: LazyLock<Typeface> = LazyLock::new(|| Typeface::new(dejavu::sans_condensed::bold()));

#[derive(Clone, Copy, Default)]
pub struct Glyph {
    /// 0 is the box that stands for a missing letter.
    pub id: u16,
    /// Its width, as a share of the font size.
    pub advance: f32,
}

/// One weight of the font.
pub struct Typeface {
    /// The font as the PDF writer embeds it. `None`, like `face`, only if the built-in file were damaged.
    pub pdf_font: Option<krilla::text::Font>,
    face: Option<Face<'static>>,
    /// By code point.
    cached_glyphs: Vec<Glyph>,
}

impl Typeface {
    fn new(data: &'static [u8]) -> Self {
        let face = Face::parse(data, 0).ok();
        let letters = (0..CACHED_LETTERS).filter_map(char::from_u32);
        let cached_glyphs =
            letters.map(|letter| look_up(face.as_ref(), letter).unwrap_or_default()).collect();
        Self { pdf_font: krilla::text::Font::new(data.into(), 0), face, cached_glyphs }
    }

    pub fn glyph(&self, letter: char) -> Glyph {
        let cached = self.cached_glyphs.get(letter as usize).copied();
        cached.or_else(|| look_up(self.face.as_ref(), letter)).unwrap_or_default()
    }
}

fn look_up(face: Option<&Face>, letter: char) -> Option<Glyph> {
    let face = face?;
    let id = face.glyph_index(letter).unwrap_or_default();
    Some(Glyph { id: id.0, advance: f32::from(face.glyph_hor_advance(id)?) / f32::from(face.units_per_em()) })
}

/// Whether text needs a shaper: for combining marks, or for a script that joins or runs from the right.
pub fn needs_shaping(text: &str) -> bool {
    text.chars().map(u32::from).any(|code| COMBINING_MARKS.contains(&code) || COMPLEX_SCRIPTS.contains(&code))
}

/// Whether the font has every letter of this text.
pub fn can_print(text: &str) -> bool {
    text.chars().all(|letter| letter.is_control() || REGULAR.glyph(letter).id != 0)
}

impl TextStyle {
    pub fn typeface(self) -> &'static Typeface {
        if self.bold { &BOLD } else { &REGULAR }
    }

    /// In points, with no kerning.
    pub fn width(self, text: &str) -> f64 {
        let typeface = self.typeface();
        self.size * f64::from(text.chars().map(|letter| typeface.glyph(letter).advance).sum::<f32>())
    }

    /// The height that a label in this style keeps free on a map.
    pub fn label_height(self) -> f64 {
        self.size * 1.2
    }

    /// How far below the middle of a label its baseline lies.
    pub fn baseline_drop(self) -> f64 {
        0.33 * self.size
    }

    /// The text, cut short with an ellipsis if it is wider than this.
    pub fn fitted(self, text: &str, width: f64) -> String {
        if self.width(text) <= width {
            return text.to_owned();
        }
        let mut room = width - self.width("…");
        let fitting = text.chars().take_while(|&letter| {
            room -= self.width(letter.encode_utf8(&mut [0; 4]));
            room >= 0.0
        });
        fitting.chain(['…']).collect()
    }

    /// The text broken at spaces into at least one line. What does not fit in `max_lines` is cut.
    pub fn wrapped(self, text: &str, width: f64, max_lines: usize) -> Vec<String> {
        let mut lines = Vec::new();
        let mut line = String::new();
        for word in text.split_whitespace() {
            if line.is_empty() {
                line = word.to_owned();
                continue;
            }
            let longer = format!("{line} {word}");
            let is_last_line = lines.len() + 1 >= max_lines;
            if !is_last_line && self.width(&longer) > width {
                lines.push(std::mem::replace(&mut line, word.to_owned()));
            } else {
                line = longer;
            }
        }
        lines.push(line);
        lines.iter().map(|line| self.fitted(line, width)).collect()
    }
}
