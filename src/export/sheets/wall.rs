//! One large map of all sectors.

use super::map_frame::MapFrame;
use super::page_template::{MARGIN, NOTE, PLAIN, PageTemplate, STRONG, TITLE};
use super::scene::{BLACK, Colour, GREY, Layer, Page, Pen, Rect, TextStyle};
use super::street_names;
use super::symbols;
use crate::config::choices::Paper;
use crate::export::sector_areas::SectorAreas;
use crate::geometry::{self, Flat};
use crate::network::Status;
use crate::plan::Figures;
use geo::MultiPolygon;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

const ZOOM: f64 = 1.5;
const LEGEND_WIDTH: f64 = 250.0;
const UNSERVED: Pen = Pen { colour: Colour([200, 0, 0]), width: 1.2, dash: Some([1.0, 2.5]) };

/// On Arch D beside American paper, and on A1 beside ISO paper, turned to suit the map.
pub fn page(template: &PageTemplate, sectors: &SectorAreas) -> Page {
    let context = template.context;
    let (network, plan, options) = (context.network(), context.plan, context.options);
    let extent = template.basemap.extent(plan.legs().map(|leg| leg.arc));
    let [long, short] = if matches!(options.paper, Paper::Letter | Paper::Tabloid) {
        [2592.0, 1728.0]
    } else {
        [2383.94, 1683.78]
    }
    .map(|side: f64| side / ZOOM);
    let size = if extent.size()[1] > 1.3 * extent.size()[0] { [short, long] } else { [long, short] };
    let frame = Rect::new(
        MARGIN,
        MARGIN + 56.0,
        size[0] - 2.0 * MARGIN - LEGEND_WIDTH,
        size[1] - 2.0 * MARGIN - 70.0,
    );
    let mut map = MapFrame::new(&template.basemap, frame, extent, context.units());
    let [mut areas, mut served, mut unserved, mut places] =
        ["sectors", "service", "unserved", "places"].map(|name| map.layer(name));
    let rings = |area: &MultiPolygon| -> Vec<Vec<Flat>> {
        let rings = area.iter().flat_map(|polygon| polygon.interiors().iter().chain([polygon.exterior()]));
        rings.map(|ring| ring.coords().map(|&place| map.position(place)).collect()).collect()
    };
    sectors
        .by_truck
        .iter()
        .enumerate()
        .for_each(|(truck, area)| areas.fill(rings(area), template.colour(truck).paled(0.86), None));
    sectors
        .by_site
        .iter()
        .filter(|_| plan.sites.len() > 1)
        .for_each(|area| areas.stroke(rings(area), Pen::new(BLACK.paled(0.4), 1.0)));
    let mut owners = BTreeMap::<_, BTreeSet<_>>::new();
    for (truck, own) in plan.trucks.iter().enumerate() {
        for leg in own.legs.iter().filter(|leg| leg.serves) {
            owners.entry(network.arc(leg.arc).segment).or_default().insert(truck);
        }
    }
    // A road that trucks share gets a stripe of each, one inside the other. The widest are drawn first.
    let mut stripes = BTreeMap::<_, Vec<_>>::new();
    let mut by_truck = vec![Vec::new(); plan.trucks.len()];
    for (&segment, trucks) in &owners {
        for (outward, &truck) in trucks.iter().enumerate() {
            let line = map.segment_line(segment);
            by_truck[truck].push((
                trucks.len() > 1,
                [0, 1].map(|axis| line[(line.len() - 1) / 2][axis].midpoint(line[line.len() / 2][axis])),
            ));
            stripes.entry((Reverse(outward), truck)).or_default().push(line);
        }
    }
    for ((Reverse(outward), truck), lines) in stripes {
        let width = (14.0 / map.scale).clamp(0.7, 4.0) * (1.0 + 1.2 * outward as f64);
        served.stroke(lines, Pen::new(template.colour(truck), width));
    }
    let missed = network
        .arc_ids()
        .filter(|&id| {
            network.passes(id) > 0 && matches!(network.status(id), Status::Ok | Status::Unreachable)
        })
        .map(|id| network.arc(id))
        .filter(|arc| !owners.contains_key(&arc.segment));
    unserved.stroke(
        missed
            .filter(|arc| arc.forward || arc.twin.is_none())
            .map(|arc| map.segment_line(arc.segment))
            .collect(),
        UNSERVED,
    );
    map.add_depots(&mut places, &plan.sites, TextStyle { size: 14.0, ..STRONG });
    for (truck, spots) in by_truck.into_iter().enumerate() {
        let middle = [0, 1].map(|axis| {
            let mut places: Vec<_> = spots.iter().map(|(_, spot)| spot[axis]).collect();
            places.sort_by(f64::total_cmp);
            places.get(places.len() / 2).copied().unwrap_or_default()
        });
        if let Some(&(_, heart)) = spots
            .iter()
            .min_by_key(|&&(is_shared, spot)| (is_shared, geometry::separation(spot, middle) as u64))
        {
            map.add_caption(&mut places, &plan.trucks[truck].id, heart, TextStyle { size: 13.0, ..STRONG });
        }
    }
    let streets = street_names::set(&mut map, |_| false, &[], [TextStyle { size: 5.0, ..NOTE }; 2]);
    let mut heading = Layer::new("heading", None);
    let width = size[0]
        - 2.0 * MARGIN
        - template.logo(&mut heading, Rect::new(size[0] - MARGIN - 200.0, MARGIN, 200.0, 50.0));
    for (words, style, baseline) in [
        (&options.title, TextStyle { size: 30.0, ..TITLE }, 26.0),
        (&options.agency, TextStyle { size: 14.0, ..PLAIN }, 46.0),
    ] {
        heading.write(&style.fitted(words, width), [MARGIN, MARGIN + baseline], style);
    }
    template.footer(&mut heading, size);
    let legend =
        legend(template, Rect::new(frame.high[0] + 14.0, frame.low[1], LEGEND_WIDTH - 14.0, frame.size()[1]));
    Page {
        size,
        zoom: ZOOM,
        layers: vec![
            areas,
            map.other_roads(0.5),
            served,
            unserved,
            streets,
            places,
            map.furniture,
            heading,
            legend,
        ],
    }
}

fn legend(template: &PageTemplate, frame: Rect) -> Layer {
    let (context, mut layer, [left, top]) = (template.context, Layer::new("legend", None), frame.low);
    let trucks = &context.plan.trucks;
    let leading = ((frame.size()[1] - 60.0) / trucks.len() as f64).clamp(6.0, 15.0);
    let sample = |y: f64| vec![vec![[left, y - 3.0], [left + 16.0, y - 3.0]]];
    layer.fill(vec![symbols::depot([left + 8.0, top + 7.0])], BLACK, None);
    layer.stroke(sample(top + 26.0), UNSERVED);
    layer.stroke(sample(top + 41.0), Pen::new(GREY, 1.0));
    for (words, y) in [("Depot", 11.0), ("Not served", 26.0), ("Other road", 41.0)] {
        layer.write(words, [left + 24.0, top + y], PLAIN);
    }
    let style = TextStyle { size: PLAIN.size.min(leading * 0.8), ..PLAIN };
    for (index, truck) in trucks.iter().enumerate().take(((frame.size()[1] - 60.0) / leading) as usize) {
        let (y, own) = (top + 60.0 + leading * index as f64, Figures::of(context.network(), &truck.legs));
        let words = format!(
            "{}: {}, from {}",
            truck.id,
            context.units().distance(own.service),
            context.plan.sites[truck.site].name
        );
        layer.stroke(sample(y), Pen::new(template.colour(index), 4.0));
        layer.write(&style.fitted(&words, frame.size()[0] - 24.0), [left + 24.0, y], style);
    }
    layer
}
