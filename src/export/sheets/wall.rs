//! One large map of all sectors.

use super::map_frame::MapFrame;
use super::page_template::{MARGIN, NOTE, PLAIN, PageTemplate, STRONG, TITLE};
use super::scene::{BLACK, Colour, GREY, Layer, Page, Pen, Rect, TextStyle};
use super::street_names::StreetNames;
use super::symbols;
use super::vector::midpoint;
use crate::config::choices::Paper;
use crate::export::ExportContext;
use crate::export::sector_areas::SectorAreas;
use crate::geometry::{Flat, separation};
use crate::network::{Network, Status};
use crate::plan::Figures;
use geo::MultiPolygon;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

/// The long and the short side of the paper, in points.
const ARCH_D: Flat = [2592.0, 1728.0];
const A1: Flat = [2383.94, 1683.78];
/// Everything is printed this much larger than on a truck's page.
const ZOOM: f64 = 1.5;
/// The paper stands upright for routes that are more than this many times as tall as they are wide.
const PORTRAIT_RATIO: f64 = 1.3;
const HEADING_HEIGHT: f64 = 56.0;
const FOOTER_HEIGHT: f64 = 14.0;
/// The room right of the map, and the part of it that stays empty before the legend.
const LEGEND_WIDTH: f64 = 250.0;
const GUTTER: f64 = 14.0;
const UNSERVED_PEN: Pen = Pen { colour: Colour([200, 0, 0]), width: 1.2, dash: Some([1.0, 2.5]) };

/// For each served segment, the trucks that serve it.
type TrucksBySegment = BTreeMap<usize, BTreeSet<usize>>;

pub fn page(template: &PageTemplate, sectors: &SectorAreas) -> Page {
    let context = template.context;
    let extent = template.basemap.extent(context.plan.legs().map(|leg| leg.arc));
    let size = page_size(context.options.paper, extent);
    let frame = Rect::new(
        MARGIN,
        MARGIN + HEADING_HEIGHT,
        size[0] - 2.0 * MARGIN - LEGEND_WIDTH,
        size[1] - 2.0 * MARGIN - (HEADING_HEIGHT + FOOTER_HEIGHT),
    );
    let legend_area = Rect::new(frame.right() + GUTTER, frame.top(), LEGEND_WIDTH - GUTTER, frame.height());
    let mut map = MapFrame::new(&template.basemap, frame, extent, context.units());
    let served = trucks_by_segment(context);

    let mut places = map.layer("places");
    map.add_depots(&mut places, &context.plan.sites, TextStyle { size: 14.0, ..STRONG });
    add_truck_labels(context, &mut map, &mut places, &served);
    let style = TextStyle { size: 5.0, ..NOTE };
    let names = StreetNames {
        needed: FxHashSet::default(),
        needed_style: style,
        other_style: style,
        route_points: Vec::new(),
    };
    let street_names = names.draw(&mut map);
    let layers = vec![
        sector_layer(template, &map, sectors),
        map.other_roads(0.5),
        service_layer(template, &map, &served),
        unserved_layer(context.network(), &map, &served),
        street_names,
        places,
        map.furniture,
        heading(template, size),
        legend(template, legend_area),
    ];
    Page { size, zoom: ZOOM, layers }
}

/// Arch D goes with American paper, and A1 with ISO paper. It is turned to suit the extent.
fn page_size(paper: Paper, extent: Rect) -> Flat {
    let sides = match paper {
        Paper::Letter | Paper::Tabloid => ARCH_D,
        Paper::A4 | Paper::A3 => A1,
    };
    let [long, short] = sides.map(|side| side / ZOOM);
    if extent.height() > PORTRAIT_RATIO * extent.width() { [short, long] } else { [long, short] }
}

fn trucks_by_segment(context: &ExportContext) -> TrucksBySegment {
    let mut served = TrucksBySegment::new();
    for (index, truck) in context.plan.trucks.iter().enumerate() {
        for leg in truck.legs.iter().filter(|leg| leg.serves) {
            served.entry(context.network().arc(leg.arc).segment).or_default().insert(index);
        }
    }
    served
}

/// Each truck's area in a tint of its colour, and the borders between depots if there can be any.
fn sector_layer(template: &PageTemplate, map: &MapFrame, sectors: &SectorAreas) -> Layer {
    let rings = |area: &MultiPolygon| -> Vec<Vec<Flat>> {
        let rings = area.iter().flat_map(|polygon| polygon.interiors().iter().chain([polygon.exterior()]));
        rings.map(|ring| ring.coords().map(|&place| map.position(place)).collect()).collect()
    };
    let mut layer = map.layer("sectors");
    for (truck, area) in sectors.by_truck.iter().enumerate() {
        layer.fill(rings(area), template.colour(truck).paled(0.86), None);
    }
    if sectors.by_site.len() > 1 {
        for area in &sectors.by_site {
            layer.stroke(rings(area), Pen::new(BLACK.paled(0.4), 1.0));
        }
    }
    layer
}

/// A road that several trucks serve gets a stripe of each, one inside the other.
fn service_layer(template: &PageTemplate, map: &MapFrame, served: &TrucksBySegment) -> Layer {
    /// Each stripe is wider than the one inside it by this many times the innermost.
    const WIDENING: f64 = 1.2;
    // The outer stripes come first, so that the inner ones are drawn over them.
    let mut stripes = BTreeMap::<_, Vec<_>>::new();
    for (&segment, trucks) in served {
        for (stripes_inside, &truck) in trucks.iter().enumerate() {
            stripes.entry((Reverse(stripes_inside), truck)).or_default().push(map.segment_line(segment));
        }
    }
    let mut layer = map.layer("service");
    for ((Reverse(stripes_inside), truck), lines) in stripes {
        let width = map.street_width(0.7, 4.0) * (1.0 + WIDENING * stripes_inside as f64);
        layer.stroke(lines, Pen::new(template.colour(truck), width));
    }
    layer
}

/// The roads that need service and get none.
fn unserved_layer(network: &Network, map: &MapFrame, served: &TrucksBySegment) -> Layer {
    let needs_service = network
        .arc_ids()
        .filter(|&id| {
            network.passes(id) > 0 && matches!(network.status(id), Status::Ok | Status::Unreachable)
        })
        .map(|id| network.arc(id));
    // A two-way road is drawn for only one of its arcs.
    let missed =
        needs_service.filter(|arc| !served.contains_key(&arc.segment) && (arc.forward || arc.twin.is_none()));
    let mut layer = map.layer("unserved");
    layer.stroke(missed.map(|arc| map.segment_line(arc.segment)).collect(), UNSERVED_PEN);
    layer
}

/// The middle of a segment that a truck serves, where its id could stand.
#[derive(Clone, Copy)]
struct LabelAnchor {
    at: Flat,
    /// Whether another truck serves the segment too.
    is_shared: bool,
}

/// Puts each truck's id by the road nearest to the median of its roads, on one of its own if it has any.
fn add_truck_labels(
    context: &ExportContext,
    map: &mut MapFrame,
    layer: &mut Layer,
    served: &TrucksBySegment,
) {
    let mut anchors_by_truck = vec![Vec::new(); context.plan.trucks.len()];
    for (&segment, trucks) in served {
        let line = map.segment_line(segment);
        let at = midpoint(line[(line.len() - 1) / 2], line[line.len() / 2]);
        for &truck in trucks {
            anchors_by_truck[truck].push(LabelAnchor { at, is_shared: trucks.len() > 1 });
        }
    }
    for (truck, anchors) in context.plan.trucks.iter().zip(anchors_by_truck) {
        let median = [0, 1].map(|axis| {
            let mut coordinates: Vec<_> = anchors.iter().map(|anchor| anchor.at[axis]).collect();
            coordinates.sort_by(f64::total_cmp);
            coordinates.get(coordinates.len() / 2).copied().unwrap_or_default()
        });
        let best =
            anchors.iter().min_by_key(|anchor| (anchor.is_shared, separation(anchor.at, median) as u64));
        if let Some(anchor) = best {
            map.add_caption(layer, &truck.id, anchor.at, TextStyle { size: 13.0, ..STRONG });
        }
    }
}

/// The logo, the title and the agency above the map, and the footer below it.
fn heading(template: &PageTemplate, page_size: Flat) -> Layer {
    const LOGO_WIDTH: f64 = 200.0;
    const LOGO_HEIGHT: f64 = 50.0;
    const TITLE_STYLE: TextStyle = TextStyle { size: 30.0, ..TITLE };
    const AGENCY_STYLE: TextStyle = TextStyle { size: 14.0, ..PLAIN };
    let options = template.context.options;
    let mut layer = Layer::new("heading", None);
    let logo_area = Rect::new(page_size[0] - MARGIN - LOGO_WIDTH, MARGIN, LOGO_WIDTH, LOGO_HEIGHT);
    let logo_width = template.draw_logo(&mut layer, logo_area);
    let width = page_size[0] - 2.0 * MARGIN - logo_width;
    layer.write(&TITLE_STYLE.fitted(&options.title, width), [MARGIN, MARGIN + 26.0], TITLE_STYLE);
    layer.write(&AGENCY_STYLE.fitted(&options.agency, width), [MARGIN, MARGIN + 46.0], AGENCY_STYLE);
    template.draw_footer(&mut layer, page_size);
    layer
}

/// Three symbols, and then the trucks. A large fleet gets smaller text, and is cut off if it still does not fit.
fn legend(template: &PageTemplate, area: Rect) -> Layer {
    const TEXT_INDENT: f64 = 24.0;
    /// How far below the top of the area the first truck's baseline lies.
    const TRUCKS_TOP: f64 = 60.0;
    let context = template.context;
    let [left, top] = area.low;
    let short_line = |baseline: f64| vec![vec![[left, baseline - 3.0], [left + 16.0, baseline - 3.0]]];
    let mut layer = Layer::new("legend", None);

    let [depot_baseline, unserved_baseline, other_baseline] = [11.0, 26.0, 41.0].map(|down| top + down);
    layer.fill(vec![symbols::depot([left + 8.0, depot_baseline - 4.0])], BLACK, None);
    layer.stroke(short_line(unserved_baseline), UNSERVED_PEN);
    layer.stroke(short_line(other_baseline), Pen::new(GREY, 1.0));
    layer.write("Depot", [left + TEXT_INDENT, depot_baseline], PLAIN);
    layer.write("Not served", [left + TEXT_INDENT, unserved_baseline], PLAIN);
    layer.write("Other road", [left + TEXT_INDENT, other_baseline], PLAIN);

    let trucks = &context.plan.trucks;
    let room = area.height() - TRUCKS_TOP;
    let line_height = (room / trucks.len() as f64).clamp(6.0, 15.0);
    let style = TextStyle { size: PLAIN.size.min(line_height * 0.8), ..PLAIN };
    for (index, truck) in trucks.iter().enumerate().take((room / line_height) as usize) {
        let baseline = top + TRUCKS_TOP + line_height * index as f64;
        let service = context.units().distance(Figures::of(context.network(), &truck.legs).service);
        let words = format!("{}: {service}, from {}", truck.id, context.plan.sites[truck.site].name);
        layer.stroke(short_line(baseline), Pen::new(template.colour(index), 4.0));
        layer.write(&style.fitted(&words, area.width() - TEXT_INDENT), [left + TEXT_INDENT, baseline], style);
    }
    layer
}
