//! The printed route sheets and the wall map, drawn from the user's own roads.
//!
//! A truck's sheets are a [`cover`] and its [`detail`] pages. Each page is laid out once, as a
//! [`scene`], and then written as [`pdf`], as [`svg`] or as both. Lengths on a page are in points.

mod basemap;
mod collision;
mod cover;
mod cue_list;
mod detail;
mod font;
mod map_frame;
mod page_template;
mod pagination;
mod pdf;
mod route;
mod scene;
mod street_names;
mod svg;
mod symbols;
#[cfg(test)]
mod tests;
mod vector;
mod wall;

pub use font::can_print;

use super::context::PreparedPlan;
use super::cues::Cue;
use super::logo::Logo;
use crate::config::choices::Format;
use crate::error::Result;
use crate::store::folder::Folder;
use page_template::{PageNumber, PageTemplate};
use pdf::Pdf;
use rayon::prelude::*;
use scene::{Layer, Mark, Page, Rect};
use std::io::Write;

/// So many trucks' pages are laid out at once, which limits the memory that they take.
const BATCH_SIZE: usize = 8;

/// Whether a PDF can be made with this logo in it.
pub fn can_draw(logo: &Logo) -> bool {
    let mut layer = Layer::new("", None);
    layer.marks.push(Mark::Logo(Rect::new(0.0, 0.0, 9.0, 9.0)));
    let mut pdf = Pdf::new("", Some(logo));
    pdf.add("", &[Page { size: [9.0; 2], zoom: 1.0, layers: vec![layer] }]);
    pdf.finish().is_ok()
}

/// Writes the SVG files as well if they are wanted, so that no page is laid out twice.
pub fn write_pdf(folder: &Folder, prepared: &PreparedPlan) -> Result<()> {
    SheetWriter::new(folder, prepared).write_all()
}

/// Does nothing if PDF is wanted, since [`write_pdf`] then writes both.
pub fn write_svg(folder: &Folder, prepared: &PreparedPlan) -> Result<()> {
    if prepared.context.options.wants(Format::Pdf) {
        return Ok(());
    }
    SheetWriter::new(folder, prepared).write_all()
}

/// A truck's cover and its detail pages.
fn truck_pages(template: &PageTemplate, truck: usize, cues: &[Cue]) -> Vec<Page> {
    let ranges = pagination::paginate(template, &template.context.plan.trucks[truck].legs, cues);
    let mut pages = vec![cover::page(template, truck, cues, &ranges)];
    for (index, range) in ranges.iter().enumerate() {
        let number = PageNumber { number: PageNumber::of_detail(index), total: ranges.len() + 1 };
        pages.push(detail::page(template, truck, cues, range.clone(), number));
    }
    pages
}

struct TruckSheets<'a> {
    id: &'a str,
    pages: Vec<Page>,
}

/// Writes all sheets in the wanted formats.
struct SheetWriter<'a> {
    folder: &'a Folder<'a>,
    prepared: &'a PreparedPlan<'a>,
    template: PageTemplate<'a>,
    title: &'a str,
    logo: Option<&'a Logo>,
    wants_pdf: bool,
    wants_svg: bool,
}

impl<'a> SheetWriter<'a> {
    fn new(folder: &'a Folder, prepared: &'a PreparedPlan<'a>) -> Self {
        let options = prepared.context.options;
        Self {
            folder,
            prepared,
            template: PageTemplate::new(prepared.context),
            title: &options.title,
            logo: options.logo.as_ref(),
            wants_pdf: options.wants(Format::Pdf),
            wants_svg: options.wants(Format::Svg),
        }
    }

    fn write_all(&self) -> Result<()> {
        let (trucks, wall_map) = rayon::join(|| self.write_trucks(), || self.write_wall_map());
        trucks.and(wall_map)
    }

    fn write_wall_map(&self) -> Result<()> {
        let page = wall::page(&self.template, &self.prepared.sectors);
        if self.wants_svg {
            self.save_svg("maps/wall.svg", &page)?;
        }
        if self.wants_pdf {
            self.save_pdf("wall.pdf", self.pdf_of("sectors", &[page]))?;
        }
        Ok(())
    }

    /// Writes each truck's own files, and one PDF of all trucks.
    fn write_trucks(&self) -> Result<()> {
        let truck_count = self.prepared.context.plan.trucks.len();
        let mut combined = Pdf::new(self.title, self.logo);
        let mut finished_batch = Vec::<TruckSheets>::new();
        // While one batch is added to the combined file, the next is laid out. So it takes one more round.
        for first in (0..truck_count + BATCH_SIZE).step_by(BATCH_SIZE) {
            let batch = first..truck_count.min(first + BATCH_SIZE);
            let mut next_batch = Ok(Vec::new());
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| {
                    next_batch = batch.into_par_iter().map(|truck| self.write_truck(truck)).collect()
                });
                if self.wants_pdf {
                    for sheets in &finished_batch {
                        combined.add(sheets.id, &sheets.pages);
                    }
                }
            });
            finished_batch = next_batch?;
        }
        if self.wants_pdf {
            self.save_pdf("sheets.pdf", combined)?;
        }
        Ok(())
    }

    fn write_truck(&self, truck: usize) -> Result<TruckSheets<'a>> {
        let id = &self.prepared.context.plan.trucks[truck].id;
        let pages = truck_pages(&self.template, truck, &self.prepared.cues[truck]);
        if self.wants_svg {
            for (number, page) in (1..).zip(&pages) {
                self.save_svg(&format!("maps/{id}-page-{number:03}.svg"), page)?;
            }
        }
        if self.wants_pdf {
            self.save_pdf(&format!("trucks/{id}.pdf"), self.pdf_of(id, &pages))?;
        }
        Ok(TruckSheets { id, pages })
    }

    fn pdf_of(&self, subject: &str, pages: &[Page]) -> Pdf<'a> {
        let mut pdf = Pdf::new(&format!("{}: {subject}", self.title), self.logo);
        pdf.add(subject, pages);
        pdf
    }

    fn save_pdf(&self, name: &str, pdf: Pdf) -> Result<()> {
        self.folder.write(name, |out| out.write_all(&pdf.finish()?))
    }

    fn save_svg(&self, name: &str, page: &Page) -> Result<()> {
        self.folder.write(name, |out| svg::write(out, page, self.logo))
    }
}
