//! Pages as a vector PDF with its fonts embedded.

use super::font;
use super::scene::{Colour, Mark, Page, Pen, Text, WHITE};
use crate::export::logo::Logo;
use crate::geometry::Flat;
use crate::text::printable;
use krilla::color::rgb;
use krilla::destination::XyzDestination;
use krilla::geom::{Path, PathBuilder, Point, Size, Transform};
use krilla::metadata::Metadata;
use krilla::outline::{Outline, OutlineNode};
use krilla::page::PageSettings;
use krilla::paint::{Fill, FillRule, LineCap, LineJoin, Stroke, StrokeDash};
use krilla::surface::Surface;
use krilla::text::{Font, GlyphId, KrillaGlyph, TextDirection};
use std::io;
use std::sync::LazyLock;

static FONTS: LazyLock<[Option<Font>; 2]> =
    LazyLock::new(|| [false, true].map(|bold| Font::new(font::typeface(bold).data.into(), 0)));

pub struct Pdf<'a> {
    document: krilla::Document,
    bookmarks: Outline,
    pages: usize,
    logo: Option<&'a Logo>,
}

fn paint(Colour([red, green, blue]): Colour) -> krilla::paint::Paint {
    rgb::Color::new(red, green, blue).into()
}

fn fill(colour: Colour) -> Fill {
    Fill { paint: paint(colour), rule: FillRule::EvenOdd, ..Fill::default() }
}

fn stroke(pen: Pen) -> Stroke {
    let dash =
        pen.dash.map(|dash| StrokeDash { array: dash.map(|length| length as f32).into(), offset: 0.0 });
    Stroke {
        paint: paint(pen.colour),
        width: pen.width as f32,
        line_cap: LineCap::Round,
        line_join: LineJoin::Round,
        dash,
        ..Stroke::default()
    }
}

/// A tenth of a point is finer than print, and keeps the file small.
fn tenths(spot: Flat) -> [f32; 2] {
    spot.map(|at| ((at * 10.0).round() / 10.0) as f32)
}

fn path(lines: &[Vec<Flat>]) -> Option<Path> {
    let mut path = PathBuilder::new();
    for line in lines {
        for (place, [x, y]) in line.iter().copied().map(tenths).enumerate() {
            if place == 0 { path.move_to(x, y) } else { path.line_to(x, y) }
        }
    }
    path.finish()
}

fn write(surface: &mut Surface, text: &Text) {
    let (Some(font), words) =
        (&FONTS[usize::from(text.style.bold)], printable(&text.words).replace('\n', " "))
    else {
        return;
    };
    let glyphs = words.char_indices().map(|(at, letter)| {
        let (glyph, width) = font::typeface(text.style.bold).glyph(letter);
        KrillaGlyph::new(GlyphId::new(glyph.into()), width, 0.0, 0.0, 0.0, at..at + letter.len_utf8(), None)
    });
    let (glyphs, [x, y], (sine, cosine)) =
        (glyphs.collect::<Vec<_>>(), tenths(text.at), (text.angle as f32).sin_cos());
    surface.push_transform(&Transform::from_row(cosine, sine, -sine, cosine, x, y));
    for is_halo in [true, false].into_iter().skip(usize::from(!text.has_halo)) {
        surface.set_stroke(is_halo.then(|| stroke(Pen::new(WHITE, 0.25 * text.style.size))));
        surface.set_fill((!is_halo).then(|| fill(text.style.colour)));
        let (origin, size) = (Point::from_xy(0.0, 0.0), text.style.size as f32);
        match font::needs_shaping(&words) {
            true => surface.draw_text(origin, font.clone(), size, &words, false, TextDirection::Auto),
            false => surface.draw_glyphs(origin, &glyphs, font.clone(), &words, size, false),
        }
    }
    surface.pop();
}

impl<'a> Pdf<'a> {
    pub fn new(title: &str, logo: Option<&'a Logo>) -> Self {
        let mut document = krilla::Document::new();
        document.set_metadata(Metadata::new().title(printable(title)).creator("plowline".to_owned()));
        Self { document, bookmarks: Outline::new(), pages: 0, logo }
    }

    /// Adds pages under one bookmark.
    pub fn add(&mut self, name: &str, pages: &[Page]) {
        if !pages.is_empty() {
            self.bookmarks.push_child(OutlineNode::new(
                name.to_owned(),
                XyzDestination::new(self.pages, Point::from_xy(0.0, 0.0)),
            ));
        }
        pages.iter().for_each(|page| self.draw(page));
    }

    fn draw(&mut self, page: &Page) {
        let [width, height] = page.size.map(|side| (side * page.zoom) as f32);
        let mut sheet =
            self.document.start_page_with(PageSettings::from_wh(width, height).unwrap_or_default());
        let mut surface = sheet.surface();
        surface.push_transform(&Transform::from_scale(page.zoom as f32, page.zoom as f32));
        for layer in &page.layers {
            let clip = layer.clip.and_then(|frame| path(&[frame.ring()]));
            clip.iter().for_each(|clip| surface.push_clip_path(clip, &FillRule::NonZero));
            for mark in &layer.marks {
                match mark {
                    Mark::Lines { lines, pen, fill: colour } => {
                        surface.set_stroke(pen.map(stroke));
                        surface.set_fill(colour.map(fill));
                        path(lines).iter().for_each(|path| surface.draw_path(path));
                    }
                    Mark::Text(text) if !text.words.is_empty() => write(&mut surface, text),
                    Mark::Text(_) => {}
                    Mark::Logo(area) => {
                        let Some((logo, size)) =
                            self.logo.zip(Size::from_wh(area.size()[0] as f32, area.size()[1] as f32))
                        else {
                            continue;
                        };
                        surface.push_transform(&Transform::from_translate(
                            area.low[0] as f32,
                            area.low[1] as f32,
                        ));
                        surface.draw_image(logo.image.clone(), size);
                        surface.pop();
                    }
                }
            }
            clip.iter().for_each(|_| surface.pop());
        }
        surface.pop();
        surface.finish();
        sheet.finish();
        self.pages += 1;
    }

    pub fn finish(mut self) -> io::Result<Vec<u8>> {
        self.document.set_outline(self.bookmarks);
        self.document.finish().map_err(|cause| io::Error::other(format!("{cause:?}")))
    }
}
