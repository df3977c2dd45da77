//! Pages as a vector PDF with its fonts embedded.

use super::font;
use super::scene::{Colour, Layer, Mark, Page, Pen, Rect, Text, WHITE};
use crate::export::logo::Logo;
use crate::geometry::Flat;
use crate::text::printable;
use krilla::color::rgb;
use krilla::destination::XyzDestination;
use krilla::geom::{Path, PathBuilder, Point, Size, Transform};
use krilla::metadata::Metadata;
use krilla::outline::{Outline, OutlineNode};
use krilla::page::PageSettings;
use krilla::paint::{Fill, FillRule, LineCap, LineJoin, Paint, Stroke, StrokeDash};
use krilla::surface::Surface;
use krilla::text::{GlyphId, KrillaGlyph, TextDirection};
use std::io;

pub struct Pdf<'a> {
    document: krilla::Document,
    bookmarks: Outline,
    page_count: usize,
    logo: Option<&'a Logo>,
}

impl<'a> Pdf<'a> {
    pub fn new(title: &str, logo: Option<&'a Logo>) -> Self {
        let mut document = krilla::Document::new();
        document.set_metadata(Metadata::new().title(printable(title)).creator("plowline".to_owned()));
        Self { document, bookmarks: Outline::new(), page_count: 0, logo }
    }

    /// Adds pages under one bookmark.
    pub fn add(&mut self, bookmark: &str, pages: &[Page]) {
        if !pages.is_empty() {
            let first_page = XyzDestination::new(self.page_count, Point::from_xy(0.0, 0.0));
            self.bookmarks.push_child(OutlineNode::new(bookmark.to_owned(), first_page));
        }
        for page in pages {
            self.add_page(page);
        }
    }

    fn add_page(&mut self, page: &Page) {
        let [width, height] = page.size.map(|side| (side * page.zoom) as f32);
        let mut pdf_page =
            self.document.start_page_with(PageSettings::from_wh(width, height).unwrap_or_default());
        let mut surface = pdf_page.surface();
        surface.push_transform(&Transform::from_scale(page.zoom as f32, page.zoom as f32));
        for layer in &page.layers {
            draw_layer(&mut surface, layer, self.logo);
        }
        surface.pop();
        surface.finish();
        pdf_page.finish();
        self.page_count += 1;
    }

    /// The bytes of the file.
    pub fn finish(mut self) -> io::Result<Vec<u8>> {
        self.document.set_outline(self.bookmarks);
        self.document.finish().map_err(|cause| io::Error::other(format!("{cause:?}")))
    }
}

fn draw_layer(surface: &mut Surface, layer: &Layer, logo: Option<&Logo>) {
    let clip = layer.clip.and_then(|frame| to_path(&[frame.ring()]));
    if let Some(clip) = &clip {
        surface.push_clip_path(clip, &FillRule::NonZero);
    }
    for mark in &layer.marks {
        match mark {
            Mark::Path(path) => {
                surface.set_stroke(path.pen.map(to_stroke));
                surface.set_fill(path.fill.map(to_fill));
                if let Some(path) = to_path(&path.lines) {
                    surface.draw_path(&path);
                }
            }
            Mark::Text(text) => draw_text(surface, text),
            Mark::Logo(area) => draw_logo(surface, logo, *area),
        }
    }
    if clip.is_some() {
        surface.pop();
    }
}

fn draw_text(surface: &mut Surface, text: &Text) {
    let typeface = text.style.typeface();
    let Some(font) = &typeface.pdf_font else { return };
    if text.words.is_empty() {
        return;
    }
    let words = printable(&text.words).replace('\n', " ");
    let glyphs: Vec<_> = words
        .char_indices()
        .map(|(start, letter)| {
            let glyph = typeface.glyph(letter);
            let bytes = start..start + letter.len_utf8();
            KrillaGlyph::new(GlyphId::new(glyph.id.into()), glyph.advance, 0.0, 0.0, 0.0, bytes, None)
        })
        .collect();
    let draw_words = |surface: &mut Surface| {
        let origin = Point::from_xy(0.0, 0.0);
        let size = text.style.size as f32;
        let as_outlines = false;
        if font::needs_shaping(&words) {
            surface.draw_text(origin, font.clone(), size, &words, as_outlines, TextDirection::Auto);
        } else {
            surface.draw_glyphs(origin, &glyphs, font.clone(), &words, size, as_outlines);
        }
    };
    let [x, y] = to_tenths(text.at);
    let (sine, cosine) = (text.angle as f32).sin_cos();
    surface.push_transform(&Transform::from_row(cosine, sine, -sine, cosine, x, y));
    if text.has_halo {
        surface.set_stroke(Some(to_stroke(Pen::new(WHITE, text.halo_width()))));
        surface.set_fill(None);
        draw_words(surface);
    }
    surface.set_stroke(None);
    surface.set_fill(Some(to_fill(text.style.colour)));
    draw_words(surface);
    surface.pop();
}

fn draw_logo(surface: &mut Surface, logo: Option<&Logo>, area: Rect) {
    if let Some(logo) = logo
        && let Some(size) = Size::from_wh(area.width() as f32, area.height() as f32)
    {
        surface.push_transform(&Transform::from_translate(area.left() as f32, area.top() as f32));
        surface.draw_image(logo.image.clone(), size);
        surface.pop();
    }
}

fn to_paint(Colour([red, green, blue]): Colour) -> Paint {
    rgb::Color::new(red, green, blue).into()
}

fn to_fill(colour: Colour) -> Fill {
    Fill { paint: to_paint(colour), rule: FillRule::EvenOdd, ..Fill::default() }
}

fn to_stroke(pen: Pen) -> Stroke {
    let dash =
        pen.dash.map(|dash| StrokeDash { array: dash.map(|length| length as f32).into(), offset: 0.0 });
    Stroke {
        paint: to_paint(pen.colour),
        width: pen.width as f32,
        line_cap: LineCap::Round,
        line_join: LineJoin::Round,
        dash,
        ..Stroke::default()
    }
}

/// A tenth of a point is finer than print, and keeps the file small.
fn to_tenths(point: Flat) -> [f32; 2] {
    point.map(|coordinate| ((coordinate * 10.0).round() / 10.0) as f32)
}

/// `None` if there is nothing to draw.
fn to_path(lines: &[Vec<Flat>]) -> Option<Path> {
    let mut path = PathBuilder::new();
    for line in lines {
        for (index, [x, y]) in line.iter().copied().map(to_tenths).enumerate() {
            if index == 0 { path.move_to(x, y) } else { path.line_to(x, y) }
        }
    }
    path.finish()
}
