//! The typeface of the sheets, and how wide words are in it.

use super::scene::TextStyle;
use std::sync::LazyLock;
use ttf_parser::Face;

pub const FAMILY: &str = "DejaVu Sans Condensed";
/// Below this, letters are looked up in a table and need no shaping.
const SIMPLE: u32 = 0x530;

pub struct Typeface {
    pub data: &'static [u8],
    face: Option<Face<'static>>,
    simple: Vec<(u16, f32)>,
}

static FACES: LazyLock<[Typeface; 2]> = LazyLock::new(|| {
    [dejavu::sans_condensed::regular(), dejavu::sans_condensed::bold()].map(|data| {
        let mut typeface = Typeface { data, face: Face::parse(data, 0).ok(), simple: Vec::new() };
        typeface.simple =
            (0..SIMPLE).filter_map(char::from_u32).map(|letter| typeface.glyph(letter)).collect();
        typeface
    })
});

pub fn typeface(bold: bool) -> &'static Typeface {
    &FACES[usize::from(bold)]
}

/// Whether words need a shaper: for combining marks, or for a script that joins or runs from the right.
pub fn needs_shaping(words: &str) -> bool {
    words.chars().any(|letter| matches!(letter as u32, 0x300..0x370 | SIMPLE..0x1e00))
}

pub fn can_print(words: &str) -> bool {
    words.chars().all(|letter| letter.is_control() || typeface(false).glyph(letter).0 != 0)
}

impl Typeface {
    /// A letter's glyph, and its width as a share of the type's size.
    pub fn glyph(&self, letter: char) -> (u16, f32) {
        let measured = || {
            let face = self.face.as_ref()?;
            let glyph = face.glyph_index(letter).unwrap_or_default();
            Some((glyph.0, f32::from(face.glyph_hor_advance(glyph)?) / f32::from(face.units_per_em())))
        };
        self.simple.get(letter as usize).copied().or_else(measured).unwrap_or_default()
    }
}

impl TextStyle {
    pub fn width(self, words: &str) -> f64 {
        self.size * f64::from(words.chars().map(|letter| typeface(self.bold).glyph(letter).1).sum::<f32>())
    }

    /// The words, cut short with an ellipsis if they are wider than this.
    pub fn fitted(self, words: &str, width: f64) -> String {
        if self.width(words) <= width {
            return words.to_owned();
        }
        let mut left = width - self.width("…");
        let fitting = words.chars().take_while(|&letter| {
            left -= self.width(letter.encode_utf8(&mut [0; 4]));
            left >= 0.0
        });
        fitting.chain(['…']).collect()
    }

    /// At least one line, and no more than `most`.
    pub fn wrapped(self, words: &str, width: f64, most: usize) -> Vec<String> {
        let mut lines = vec![String::new()];
        for word in words.split_whitespace() {
            let (count, longer) = (lines.len(), format!("{} {word}", lines[lines.len() - 1]));
            match count < most && self.width(longer.trim()) > width && !lines[count - 1].is_empty() {
                true => lines.push(word.to_owned()),
                false => lines[count - 1] = longer.trim().to_owned(),
            }
        }
        lines.iter().map(|line| self.fitted(line, width)).collect()
    }
}
