//! A page as SVG, with layers that Inkscape and Illustrator show by name.

use super::font::FAMILY;
use super::scene::{Colour, Layer, Mark, Page, Path, Rect, Text};
use crate::export::logo::Logo;
use crate::geometry::Flat;
use crate::text::printable;
use quick_xml::escape::escape;
use std::fmt;
use std::io::{Result, Write};

pub fn write(out: &mut impl Write, page: &Page, logo: Option<&Logo>) -> Result<()> {
    write_opening(out, page)?;
    if let Some(frame) = page.layers.iter().find_map(|layer| layer.clip) {
        writeln!(out, r#"<clipPath id="frame"><rect {}/></clipPath>"#, rect_attributes(frame))?;
    }
    for layer in &page.layers {
        write_layer(out, layer, logo)?;
    }
    writeln!(out, "</svg>")
}

fn write_opening(out: &mut impl Write, page: &Page) -> Result<()> {
    let [width, height] = page.size;
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    write!(out, r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink""#)?;
    write!(out, r#" xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape""#)?;
    write!(out, r#" width="{:.2}pt" height="{:.2}pt""#, width * page.zoom, height * page.zoom)?;
    write!(out, r#" viewBox="0 0 {width:.2} {height:.2}""#)?;
    write!(out, r#" font-family="'{FAMILY}', 'Arial Narrow', sans-serif""#)?;
    writeln!(out, r#" stroke-linecap="round" stroke-linejoin="round" fill-rule="evenodd">"#)
}

fn write_layer(out: &mut impl Write, layer: &Layer, logo: Option<&Logo>) -> Result<()> {
    let clip = if layer.clip.is_some() { r#" clip-path="url(#frame)""# } else { "" };
    writeln!(out, r#"<g id="{0}" inkscape:label="{0}" inkscape:groupmode="layer"{clip}>"#, layer.name)?;
    for mark in &layer.marks {
        match mark {
            Mark::Path(path) => write_path(out, path)?,
            Mark::Text(text) => write_text(out, text)?,
            Mark::Logo(area) => {
                let url = logo.map(Logo::data_url).unwrap_or_default();
                writeln!(out, r#"<image {} xlink:href="{url}"/>"#, rect_attributes(*area))?;
            }
        }
    }
    writeln!(out, "</g>")
}

fn write_path(out: &mut impl Write, path: &Path) -> Result<()> {
    write!(out, r#"<path fill="{}""#, path.fill.map_or_else(|| "none".to_owned(), hex))?;
    if let Some(pen) = path.pen {
        write!(out, r#" stroke="{}" stroke-width="{:.2}""#, hex(pen.colour), pen.width)?;
        if let Some([dash, gap]) = pen.dash {
            write!(out, r#" stroke-dasharray="{dash} {gap}""#)?;
        }
    }
    out.write_all(br#" d=""#)?;
    for line in &path.lines {
        for (index, &point) in line.iter().enumerate() {
            out.write_all(if index == 0 { b"M" } else { b"L" })?;
            write_point(out, point)?;
        }
    }
    out.write_all(b"\"/>\n")
}

fn write_text(out: &mut impl Write, text: &Text) -> Result<()> {
    write!(out, r#"<text transform="translate("#)?;
    write_point(out, text.at)?;
    if text.angle != 0.0 {
        write!(out, ") rotate({:.1}", text.angle.to_degrees())?;
    }
    write!(out, r#")" font-size="{}" fill="{}""#, text.style.size, hex(text.style.colour))?;
    if text.style.bold {
        write!(out, r#" font-weight="bold""#)?;
    }
    if text.has_halo {
        write!(out, r##" stroke="#fff" stroke-width="{}" paint-order="stroke""##, text.halo_width())?;
    }
    writeln!(out, ">{}</text>", escape(printable(&text.words)))
}

fn write_point(out: &mut impl Write, [x, y]: Flat) -> Result<()> {
    write!(out, "{} {}", OneDecimal(x), OneDecimal(y))
}

/// Prints a number to a tenth, by way of whole numbers, which are far quicker to print than fractions.
struct OneDecimal(f64);

impl fmt::Display for OneDecimal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let tenths = (self.0 * 10.0).round() as i64;
        let sign = if tenths < 0 { "-" } else { "" };
        write!(out, "{sign}{}.{}", tenths.unsigned_abs() / 10, tenths.unsigned_abs() % 10)
    }
}

fn rect_attributes(rect: Rect) -> String {
    let [x, y] = rect.low;
    let [width, height] = rect.size();
    format!(r#"x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}""#)
}

fn hex(Colour([red, green, blue]): Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}
