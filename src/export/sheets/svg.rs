//! A page as SVG, with layers that Inkscape and Illustrator show by name.

use super::font::FAMILY;
use super::scene::{Colour, Mark, Page, Text};
use crate::export::logo::Logo;
use crate::geometry::Flat;
use crate::text::printable;
use quick_xml::escape::escape;
use std::io::{Result, Write};

fn paint(colour: Option<Colour>) -> String {
    colour.map_or_else(
        || "none".to_owned(),
        |Colour([red, green, blue])| format!("#{red:02x}{green:02x}{blue:02x}"),
    )
}

/// To a tenth of a point. Whole numbers are far quicker to write than fractions.
fn spot(out: &mut impl Write, lead: &str, spot: Flat) -> Result<()> {
    let [x, y] = spot.map(|at| (at * 10.0).round() as i64);
    let sign = |tenths: i64| if tenths < 0 { "-" } else { "" };
    write!(
        out,
        "{lead}{}{}.{} {}{}.{}",
        sign(x),
        x.abs() / 10,
        x.abs() % 10,
        sign(y),
        y.abs() / 10,
        y.abs() % 10
    )
}

fn text(out: &mut impl Write, Text { words, at, angle, style, has_halo }: &Text) -> Result<()> {
    spot(out, r#"<text transform="translate("#, *at)?;
    if *angle != 0.0 {
        write!(out, ") rotate({:.1}", angle.to_degrees())?;
    }
    write!(
        out,
        r#")" font-size="{}" fill="{}"{}"#,
        style.size,
        paint(Some(style.colour)),
        if style.bold { r#" font-weight="bold""# } else { "" }
    )?;
    if *has_halo {
        write!(out, r##" stroke="#fff" stroke-width="{}" paint-order="stroke""##, style.size / 4.0)?;
    }
    writeln!(out, ">{}</text>", escape(printable(words)))
}

pub fn write(out: &mut impl Write, page: &Page, logo: Option<&Logo>) -> Result<()> {
    let ([width, height], zoom) = (page.size, page.zoom);
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    write!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape""#
    )?;
    write!(
        out,
        r#" width="{:.2}pt" height="{:.2}pt" viewBox="0 0 {width:.2} {height:.2}""#,
        width * zoom,
        height * zoom
    )?;
    writeln!(
        out,
        r#" font-family="'{FAMILY}', 'Arial Narrow', sans-serif" stroke-linecap="round" stroke-linejoin="round" fill-rule="evenodd">"#
    )?;
    if let Some(frame) = page.layers.iter().find_map(|layer| layer.clip) {
        let ([x, y], [width, height]) = (frame.low, frame.size());
        writeln!(
            out,
            r#"<clipPath id="frame"><rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}"/></clipPath>"#
        )?;
    }
    for layer in &page.layers {
        let clip = if layer.clip.is_some() { r#" clip-path="url(#frame)""# } else { "" };
        writeln!(out, r#"<g id="{0}" inkscape:label="{0}" inkscape:groupmode="layer"{clip}>"#, layer.name)?;
        for mark in &layer.marks {
            match mark {
                Mark::Lines { lines, pen, fill } => {
                    write!(out, r#"<path fill="{}""#, paint(*fill))?;
                    if let Some(pen) = pen {
                        write!(
                            out,
                            r#" stroke="{}" stroke-width="{:.2}""#,
                            paint(Some(pen.colour)),
                            pen.width
                        )?;
                        pen.dash.map_or(Ok(()), |[dash, gap]| {
                            write!(out, r#" stroke-dasharray="{dash} {gap}""#)
                        })?;
                    }
                    out.write_all(br#" d=""#)?;
                    let mut points = lines.iter().flat_map(|line| line.iter().enumerate());
                    points.try_for_each(|(place, &point)| {
                        spot(out, if place == 0 { "M" } else { "L" }, point)
                    })?;
                    out.write_all(b"\"/>\n")?;
                }
                Mark::Text(own) => text(out, own)?,
                Mark::Logo(area) => {
                    let ([x, y], [width, height], url) =
                        (area.low, area.size(), logo.map(Logo::data_url).unwrap_or_default());
                    writeln!(
                        out,
                        r#"<image x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" xlink:href="{url}"/>"#
                    )?;
                }
            }
        }
        writeln!(out, "</g>")?;
    }
    writeln!(out, "</svg>")
}
