//! What all pages share: their size, heading, legend and credit.

use super::basemap::Basemap;
use super::scene::{BLACK, Colour, DARK_GREY, GREY, Layer, Mark, Page, Pen, Rect, TextStyle};
use super::symbols::{self, Badge};
use crate::config::choices::Paper;
use crate::export::ExportContext;
use crate::geometry::Flat;

/// No printer reaches nearer to the edge than this, in points.
pub const MARGIN: f64 = 28.0;
pub const TITLE: TextStyle = TextStyle { size: 18.0, bold: true, colour: BLACK };
pub const STRONG: TextStyle = TextStyle { size: 10.0, bold: true, colour: BLACK };
pub const PLAIN: TextStyle = TextStyle { size: 9.5, bold: false, colour: BLACK };
pub const NOTE: TextStyle = TextStyle { size: 8.0, bold: false, colour: DARK_GREY };

pub struct PageTemplate<'a> {
    pub context: &'a ExportContext<'a>,
    pub basemap: Basemap<'a>,
    pub size: Flat,
    pub zoom: f64,
}

impl<'a> PageTemplate<'a> {
    /// Large paper gets larger type, and more on a page as well.
    pub fn new(context: &'a ExportContext<'a>) -> Self {
        let (size, zoom) = match context.options.paper {
            Paper::Letter => ([792.0, 612.0], 1.0),
            Paper::A4 => ([841.89, 595.28], 1.0),
            Paper::Tabloid => ([1224.0, 792.0], 1.2),
            Paper::A3 => ([1190.55, 841.89], 1.2),
        };
        Self {
            context,
            basemap: Basemap::new(context.network()),
            size: size.map(|side: f64| side / zoom),
            zoom,
        }
    }

    /// The frame of the map, and the column beside it.
    pub fn frames(&self) -> [Rect; 2] {
        const COLUMN: f64 = 258.0;
        let (top, height, width) =
            (MARGIN + 30.0, self.size[1] - 2.0 * MARGIN - 58.0, self.size[0] - 2.0 * MARGIN - COLUMN - 10.0);
        [Rect::new(MARGIN, top, width, height), Rect::new(MARGIN + width + 10.0, top, COLUMN, height)]
    }

    pub fn colour(&self, truck: usize) -> Colour {
        Colour::from_hex(&self.context.colours[truck])
    }

    /// The title and the agency at the left, and the data's credit at the right.
    pub fn footer(&self, layer: &mut Layer, size: Flat) {
        let (options, half) = (self.context.options, size[0] / 2.0 - MARGIN - 6.0);
        let owner = [&options.title, &options.agency]
            .into_iter()
            .filter(|words| !words.is_empty())
            .cloned()
            .collect::<Vec<_>>()
            .join(" · ");
        let credit = NOTE.fitted(&options.credit, half);
        layer.write(&NOTE.fitted(&owner, half), [MARGIN, size[1] - MARGIN], NOTE);
        layer.write(&credit, [size[0] - MARGIN - NOTE.width(&credit), size[1] - MARGIN], NOTE);
    }

    /// Fits the logo into the top right corner of an area. Returns its width.
    pub fn logo(&self, layer: &mut Layer, area: Rect) -> f64 {
        let Some((width, height)) = self.context.options.logo.as_ref().map(|logo| logo.image.size()) else {
            return 0.0;
        };
        let scale = (area.size()[0] / f64::from(width)).min(area.size()[1] / f64::from(height));
        let [width, height] = [width, height].map(|side| f64::from(side) * scale);
        layer.marks.push(Mark::Logo(Rect::new(area.high[0] - width, area.low[1], width, height)));
        width
    }

    /// `badges` says what a solid number means, and what a hollow one.
    pub fn page(
        &self,
        truck: usize,
        heading: &str,
        number: [usize; 2],
        badges: &[(bool, &str)],
        mut layers: Vec<Layer>,
    ) -> Page {
        let (mut text, mut legend, id) =
            (Layer::new("heading", None), Layer::new("legend", None), &self.context.plan.trucks[truck].id);
        let (baseline, folio, id) =
            (MARGIN + 18.0, format!("Page {} of {}", number[0], number[1]), TITLE.fitted(id, 280.0));
        let (large, after) = (TextStyle { size: 12.0, ..PLAIN }, MARGIN + 34.0 + TITLE.width(&id));
        text.fill(vec![Rect::new(MARGIN, baseline - 15.0, 16.0, 16.0).ring()], self.colour(truck), None);
        text.write(&id, [MARGIN + 22.0, baseline], TITLE);
        text.write(&large.fitted(heading, self.size[0] - after - 130.0), [after, baseline], large);
        text.write(&folio, [self.size[0] - MARGIN - large.width(&folio), baseline], large);
        self.footer(&mut text, self.size);
        let (mut x, y, verb) = (MARGIN, self.frames()[0].high[1] + 11.0, self.context.options.verb);
        let mut entry = |words: &str, draw: &dyn Fn(&mut Layer, Flat)| {
            draw(&mut legend, [x + 10.0, y]);
            legend.write(words, [x + 24.0, y + 3.0], NOTE);
            x += 34.0 + NOTE.width(words);
        };
        let sample = |[x, y]: Flat| vec![vec![[x - 9.0, y], [x + 9.0, y]]];
        entry(verb, &|layer, at| symbols::service(layer, sample(at), self.colour(truck), 3.4));
        entry("drive only", &|layer, at| symbols::deadhead(layer, sample(at)));
        entry("other road", &|layer, at| layer.stroke(sample(at), Pen::new(GREY, 2.0)));
        entry("direction", &|layer, at| layer.fill(vec![symbols::arrow(at, [1.0, 0.0])], BLACK, None));
        entry("depot", &|layer, at| layer.fill(vec![symbols::depot(at)], BLACK, None));
        badges.iter().for_each(|&(is_solid, words)| {
            entry(words, &|layer, at| {
                (if is_solid { Badge::Solid } else { Badge::Hollow }).draw(layer, "#", at)
            })
        });
        layers.extend([text, legend]);
        Page { size: self.size, zoom: self.zoom, layers }
    }
}
