//! What all pages share: their size, heading, legend and credit.

use super::basemap::Basemap;
use super::map_frame::MapFrame;
use super::scene::{BLACK, Colour, DARK_GREY, GREY, Layer, Mark, Page, Pen, Rect, TextStyle};
use super::symbols::{self, Badge, SERVICE_WIDTH};
use super::vector::RIGHTWARD;
use crate::config::choices::Paper;
use crate::export::ExportContext;
use crate::geometry::Flat;

/// No printer reaches nearer to the edge than this, in points.
pub const MARGIN: f64 = 28.0;
pub const TITLE: TextStyle = TextStyle { size: 18.0, bold: true, colour: BLACK };
pub const STRONG: TextStyle = TextStyle { size: 10.0, bold: true, colour: BLACK };
pub const PLAIN: TextStyle = TextStyle { size: 9.5, bold: false, colour: BLACK };
pub const NOTE: TextStyle = TextStyle { size: 8.0, bold: false, colour: DARK_GREY };

/// The room above the map for the heading, and that below it for the legend and the footer.
const HEADING_HEIGHT: f64 = 30.0;
const FOOTER_HEIGHT: f64 = 28.0;
const COLUMN_WIDTH: f64 = 258.0;
/// The space between the map and the column.
const GUTTER: f64 = 10.0;

/// A page's place among the sheets of its truck.
#[derive(Clone, Copy)]
pub struct PageNumber {
    /// From 1, which is the cover.
    pub number: usize,
    pub total: usize,
}

impl PageNumber {
    /// The number of the detail page with this index.
    pub fn of_detail(index: usize) -> usize {
        index + 2
    }
}

pub struct PageTemplate<'a> {
    pub context: &'a ExportContext<'a>,
    pub basemap: Basemap<'a>,
    /// Where a truck's page has its map.
    pub map_area: Rect,
    /// Where it has its text, right of the map.
    pub column: Rect,
    size: Flat,
    zoom: f64,
}

impl<'a> PageTemplate<'a> {
    /// Pages are in landscape. Large paper gets larger text, and more on a page as well.
    pub fn new(context: &'a ExportContext<'a>) -> Self {
        let (paper_size, zoom) = match context.options.paper {
            Paper::Letter => ([792.0, 612.0], 1.0),
            Paper::A4 => ([841.89, 595.28], 1.0),
            Paper::Tabloid => ([1224.0, 792.0], 1.2),
            Paper::A3 => ([1190.55, 841.89], 1.2),
        };
        let size = paper_size.map(|side: f64| side / zoom);
        let top = MARGIN + HEADING_HEIGHT;
        let height = size[1] - 2.0 * MARGIN - (HEADING_HEIGHT + FOOTER_HEIGHT);
        let map_width = size[0] - 2.0 * MARGIN - COLUMN_WIDTH - GUTTER;
        Self {
            context,
            basemap: Basemap::new(context.network()),
            map_area: Rect::new(MARGIN, top, map_width, height),
            column: Rect::new(MARGIN + map_width + GUTTER, top, COLUMN_WIDTH, height),
            size,
            zoom,
        }
    }

    /// The map of a truck's page, which shows this extent of the basemap.
    pub fn map(&self, extent: Rect) -> MapFrame<'_> {
        MapFrame::new(&self.basemap, self.map_area, extent, self.context.units())
    }

    pub fn colour(&self, truck: usize) -> Colour {
        Colour::from_hex(&self.context.colours[truck])
    }

    /// Writes the title and the agency at the bottom left of a page, and the data's credit at the right.
    pub fn draw_footer(&self, layer: &mut Layer, [page_width, page_height]: Flat) {
        let options = self.context.options;
        let half_width = page_width / 2.0 - MARGIN - 6.0;
        let baseline = page_height - MARGIN;
        let names: Vec<_> =
            [options.title.as_str(), &options.agency].into_iter().filter(|name| !name.is_empty()).collect();
        let credit = NOTE.fitted(&options.credit, half_width);
        layer.write(&NOTE.fitted(&names.join(" · "), half_width), [MARGIN, baseline], NOTE);
        layer.write(&credit, [page_width - MARGIN - NOTE.width(&credit), baseline], NOTE);
    }

    /// Fits the logo into the top right corner of an area. Returns its width, which is 0 if there is none.
    pub fn draw_logo(&self, layer: &mut Layer, area: Rect) -> f64 {
        let Some(logo) = &self.context.options.logo else { return 0.0 };
        let (columns, rows) = logo.image.size();
        let scale = (area.width() / f64::from(columns)).min(area.height() / f64::from(rows));
        let [width, height] = [columns, rows].map(|pixels| f64::from(pixels) * scale);
        layer.marks.push(Mark::Logo(Rect::new(area.right() - width, area.top(), width, height)));
        width
    }

    /// Completes a truck's page with its heading, legend and footer. `badges` says what each badge means.
    pub fn page(
        &self,
        truck: usize,
        heading: &str,
        number: PageNumber,
        badges: &[(Badge, &str)],
        mut layers: Vec<Layer>,
    ) -> Page {
        let mut text = self.heading(truck, heading, number);
        self.draw_footer(&mut text, self.size);
        layers.extend([text, self.legend(truck, badges)]);
        Page { size: self.size, zoom: self.zoom, layers }
    }

    /// One line: a square in the truck's colour, its id, the heading, and the page number at the right.
    fn heading(&self, truck: usize, heading: &str, PageNumber { number, total }: PageNumber) -> Layer {
        const STYLE: TextStyle = TextStyle { size: 12.0, ..PLAIN };
        const BASELINE: f64 = MARGIN + TITLE.size;
        const ID_LEFT: f64 = MARGIN + 22.0;
        const MAX_ID_WIDTH: f64 = 280.0;
        const ROOM_FOR_PAGE_NUMBER: f64 = 130.0;
        let page_width = self.size[0];
        let swatch = Rect::new(MARGIN, BASELINE - 15.0, 16.0, 16.0);
        let id = TITLE.fitted(&self.context.plan.trucks[truck].id, MAX_ID_WIDTH);
        let heading_left = ID_LEFT + 12.0 + TITLE.width(&id);
        let heading = STYLE.fitted(heading, page_width - heading_left - ROOM_FOR_PAGE_NUMBER);
        let page_number = format!("Page {number} of {total}");
        let mut layer = Layer::new("heading", None);
        layer.fill(vec![swatch.ring()], self.colour(truck), None);
        layer.write(&id, [ID_LEFT, BASELINE], TITLE);
        layer.write(&heading, [heading_left, BASELINE], STYLE);
        layer.write(&page_number, [page_width - MARGIN - STYLE.width(&page_number), BASELINE], STYLE);
        layer
    }

    fn legend(&self, truck: usize, badges: &[(Badge, &str)]) -> Layer {
        let mut row =
            LegendRow { layer: Layer::new("legend", None), x: MARGIN, y: self.map_area.bottom() + 11.0 };
        let short_line = |[x, y]: Flat| vec![vec![[x - 9.0, y], [x + 9.0, y]]];
        row.add(self.context.options.verb, |layer, at| {
            symbols::service(layer, short_line(at), self.colour(truck), SERVICE_WIDTH);
        });
        row.add("drive only", |layer, at| symbols::deadhead(layer, short_line(at)));
        row.add("other road", |layer, at| layer.stroke(short_line(at), Pen::new(GREY, 2.0)));
        row.add("direction", |layer, at| layer.fill(vec![symbols::arrow(at, RIGHTWARD)], BLACK, None));
        row.add("depot", |layer, at| layer.fill(vec![symbols::depot(at)], BLACK, None));
        for &(badge, meaning) in badges {
            row.add(meaning, |layer, at| badge.draw(layer, "#", at));
        }
        row.layer
    }
}

/// Lays out the entries of a legend from left to right.
struct LegendRow {
    layer: Layer,
    /// Where the next entry starts.
    x: f64,
    /// The height of the middle of the symbols.
    y: f64,
}

impl LegendRow {
    /// `draw_symbol` gets the middle of the symbol's place.
    fn add(&mut self, meaning: &str, draw_symbol: impl FnOnce(&mut Layer, Flat)) {
        const TEXT_INDENT: f64 = 24.0;
        const GAP: f64 = 10.0;
        draw_symbol(&mut self.layer, [self.x + 10.0, self.y]);
        self.layer.write(meaning, [self.x + TEXT_INDENT, self.y + 3.0], NOTE);
        self.x += TEXT_INDENT + GAP + NOTE.width(meaning);
    }
}
