//! The printed route sheets and the wall map, drawn from the user's own roads.

mod map_frame;
mod cover;
mod detail;
mod font;
mod street_names;
mod page_template;
mod pdf;
mod route;
mod scene;
mod collision;
mod svg;
#[cfg(test)]
mod tests;
mod wall;

pub use font::can_print;

use super::ExportContext;
use super::sector_areas::SectorAreas;
use super::cues::Cue;
use super::logo::Logo;
use crate::config::choices::Format;
use crate::error::Result;
use crate::store::folder::Folder;
use page_template::PageTemplate;
use pdf::Pdf;
use rayon::prelude::*;
use scene::{Layer, Mark, Page, Rect};
use std::io::Write;

/// So many trucks' pages are held in memory at once.
const BATCH: usize = 8;

pub fn can_draw(logo: &Logo) -> bool {
    let (mut pdf, marks) = (Pdf::new("", Some(logo)), vec![Mark::Logo(Rect::new(0.0, 0.0, 9.0, 9.0))]);
    pdf.add("", &[Page { size: [9.0; 2], zoom: 1.0, layers: vec![Layer { marks, ..Layer::new("", None) }] }]);
    pdf.finish().is_ok()
}

fn pages(template: &PageTemplate, truck: usize, cues: &[Cue]) -> Vec<Page> {
    let ranges = detail::paginate(template, &template.context.plan.trucks[truck].legs, cues);
    let details = (2..).zip(&ranges).map(|(number, range)| {
        detail::page(template, truck, cues, range.clone(), [number, ranges.len() + 1])
    });
    std::iter::once(cover::page(template, truck, cues, &ranges)).chain(details).collect()
}

pub fn write(folder: &Folder, context: &ExportContext, cues: &[Vec<Cue>], sectors: &SectorAreas) -> Result<()> {
    let (template, options, trucks) = (PageTemplate::new(context), context.options, &context.plan.trucks);
    let (logo, wants_pdf) = (options.logo.as_ref(), options.wants(Format::Pdf));
    let save = |name: &str, pdf: Pdf| folder.write(name, |out| out.write_all(&pdf.finish()?));
    let print = |id: &str, pdf_name: &str, pages: &[Page], svg_name: &dyn Fn(usize) -> String| {
        for (number, page) in (1..).zip(pages).filter(|_| options.wants(Format::Svg)) {
            folder.write(&svg_name(number), |out| svg::write(out, page, logo))?;
        }
        let mut pdf = Pdf::new(&format!("{}: {id}", options.title), logo);
        pdf.add(id, if wants_pdf { pages } else { &[] });
        if wants_pdf { save(pdf_name, pdf) } else { Ok(()) }
    };
    let sheets = |truck: usize| {
        let (id, pages) = (&trucks[truck].id, pages(&template, truck, &cues[truck]));
        print(id, &format!("trucks/{id}.pdf"), &pages, &|number| format!("maps/{id}-page-{number:03}.svg"))
            .map(|()| (id, pages))
    };
    let all_trucks = || {
        // While one batch is bound into the common file, the next is drawn.
        let (mut all, mut drawn) = (Pdf::new(&options.title, logo), Vec::<(&String, Vec<Page>)>::new());
        for first in (0..trucks.len() + BATCH).step_by(BATCH) {
            let mut next = Ok(Vec::new());
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| {
                    next = (first..trucks.len().min(first + BATCH)).into_par_iter().map(sheets).collect()
                });
                drawn.iter().filter(|_| wants_pdf).for_each(|(id, pages)| all.add(id, pages));
            });
            drawn = next?;
        }
        if wants_pdf { save("sheets.pdf", all) } else { Ok(()) }
    };
    let wall =
        || print("sectors", "wall.pdf", &[wall::page(&template, sectors)], &|_| "maps/wall.svg".to_owned());
    let (all_trucks, wall) = rayon::join(all_trucks, wall);
    all_trucks.and(wall)
}
