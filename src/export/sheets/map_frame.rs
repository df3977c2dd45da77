//! One map on a page: its scale, its roads, and the room for its labels.

use super::collision::{CollisionIndex, OrientedBox, direction, step};
use super::scene::{BLACK, GREY, Layer, Mark, Pen, Rect, Text, TextStyle, WHITE, badge_size};
use crate::geometry::{Flat, Plane, separation};
use crate::network::{ArcId, Network, Status};
use crate::units::{METRES_PER_FOOT, METRES_PER_MILE, Units};
use geo::Coord;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

/// The closest that a map zooms in, in metres a point.
const CLOSEST: f64 = 0.55;
/// The space between what a map must show and its frame, in points.
const MARGIN: f64 = 42.0;
/// Points of a line that are closer than this are drawn as one.
const FINEST: f64 = 1.2;
const SMALL: TextStyle = TextStyle { size: 8.0, bold: false, colour: BLACK };

/// A network laid flat, in metres east and north.
pub struct Basemap<'a> {
    pub network: &'a Network,
    pub plane: Plane,
    /// By segment.
    pub lines: Vec<Vec<Flat>>,
    index: RTree<GeomWithData<Rectangle<Flat>, usize>>,
}

impl<'a> Basemap<'a> {
    pub fn new(network: &'a Network) -> Self {
        let plane = Plane::amid(network.nodes.iter().map(|node| node.at));
        let lines: Vec<Vec<Flat>> = network
            .segments
            .iter()
            .map(|segment| segment.points.iter().map(|&point| plane.flatten(point)).collect())
            .collect();
        let mut drawn: Vec<_> = network
            .arc_ids()
            .filter(|&id| network.status(id) != Status::Duplicate)
            .map(|id| network.arc(id).segment)
            .collect();
        drawn.dedup();
        let boxes = drawn.into_iter().filter_map(|segment| {
            Rect::around(lines[segment].iter().copied())
                .map(|own| GeomWithData::new(Rectangle::from_corners(own.low, own.high), segment))
        });
        Self { index: RTree::bulk_load(boxes.collect()), network, plane, lines }
    }

    pub fn extent(&self, arcs: impl IntoIterator<Item = ArcId>) -> Rect {
        let points =
            arcs.into_iter().flat_map(|arc| self.lines[self.network.arc(arc).segment].iter().copied());
        Rect::around(points).unwrap_or(Rect::new(0.0, 0.0, 1.0, 1.0))
    }
}

/// The metres a point at which an extent fits a frame.
pub fn scale(extent: Rect, frame: Rect) -> f64 {
    [0, 1]
        .map(|axis| extent.size()[axis] / (frame.size()[axis] - 2.0 * MARGIN))
        .into_iter()
        .fold(CLOSEST, f64::max)
}

pub struct MapFrame<'a> {
    pub basemap: &'a Basemap<'a>,
    pub frame: Rect,
    pub scale: f64,
    centre: Flat,
    /// Each segment in view, with its line on the page.
    pub roads: Vec<(usize, Vec<Flat>)>,
    pub labels: CollisionIndex,
    /// What a label should keep off if it can.
    pub route_lines: CollisionIndex,
    pub furniture: Layer,
}

impl<'a> MapFrame<'a> {
    pub fn new(basemap: &'a Basemap<'a>, frame: Rect, extent: Rect, units: Units) -> Self {
        let (scale, centre, furniture) =
            (scale(extent, frame), extent.centre(), Layer::new("scale-and-north", None));
        let mut map = Self {
            basemap,
            frame,
            scale,
            centre,
            roads: Vec::new(),
            labels: CollisionIndex::new(frame),
            route_lines: CollisionIndex::new(frame),
            furniture,
        };
        let view = AABB::from_corners(
            step(centre, frame.size(), -scale / 2.0),
            step(centre, frame.size(), scale / 2.0),
        );
        let mut seen: Vec<_> =
            basemap.index.locate_in_envelope_intersecting(view).map(|found| found.data).collect();
        seen.sort_unstable();
        map.roads = seen.into_iter().map(|segment| (segment, map.line(segment, true))).collect();
        map.furnish(units);
        map
    }

    fn on_page(&self, [east, north]: Flat) -> Flat {
        step(self.frame.centre(), [east - self.centre[0], self.centre[1] - north], 1.0 / self.scale)
    }

    pub fn spot(&self, place: Coord) -> Flat {
        self.on_page(self.basemap.plane.flatten(place))
    }

    pub fn line(&self, segment: usize, forward: bool) -> Vec<Flat> {
        let mut line: Vec<_> = self.basemap.lines[segment].iter().map(|&point| self.on_page(point)).collect();
        let end = line[line.len() - 1];
        line.dedup_by(|later, earlier| separation(*later, *earlier) < FINEST);
        line.pop_if(|last| separation(*last, end) < FINEST);
        line.extend(
            (line.is_empty()).then(|| self.on_page(self.basemap.lines[segment][0])).into_iter().chain([end]),
        );
        if !forward {
            line.reverse();
        }
        line
    }

    pub fn layer(&self, name: &'static str) -> Layer {
        Layer::new(name, Some(self.frame))
    }

    /// Roads in a class are drawn wider than the rest.
    pub fn other_roads(&self, width: f64) -> Layer {
        let (mut layer, segments) = (self.layer("other-roads"), &self.basemap.network.segments);
        for (is_served, pen) in
            [(false, Pen::new(GREY.paled(0.25), width * 0.55)), (true, Pen::new(GREY, width))]
        {
            let lines =
                self.roads.iter().filter(|(segment, _)| segments[*segment].class.is_some() == is_served);
            layer.stroke(lines.map(|(_, line)| line.clone()).collect(), pen);
        }
        layer
    }

    /// The free spot nearest to the first of those wanted, and clear of the route if one of them is.
    fn assignment(&mut self, wanted: &[Flat], size: Flat) -> Option<Flat> {
        let around = (1..14)
            .flat_map(|ring| (0..12).map(move |turn| (ring, f64::from(turn * 30 + ring * 11).to_radians())));
        let around = around
            .map(|(ring, angle)| step(wanted[0], [angle.cos(), angle.sin()], 8.0 + 6.0 * f64::from(ring)));
        let patch = |at: Flat| OrientedBox::upright(at, [size[0] + 1.0, size[1] + 1.0]);
        let (is_free, is_clear) = (
            |at: &Flat| self.labels.is_free(patch(*at)),
            |at: &Flat| self.route_lines.is_free(OrientedBox::upright(*at, [size[0] - 4.0, size[1] - 4.0])),
        );
        let near = || wanted.iter().copied().chain(around.clone().take(48));
        let found = near()
            .filter(is_free)
            .find(is_clear)
            .or_else(|| wanted.iter().copied().chain(around.clone()).find(is_free))?;
        self.labels.insert(patch(found));
        Some(found)
    }

    /// A number near a spot, tied to it by a line.
    pub fn badge(&mut self, layer: &mut Layer, words: &str, anchor: Flat, wanted: &[Flat], is_solid: bool) {
        let Some(at) = self.assignment(wanted, badge_size(words)) else { return };
        layer.marks.insert(
            0,
            Mark::Lines { lines: vec![vec![anchor, at]], pen: Some(Pen::new(BLACK, 0.7)), fill: None },
        );
        layer.marks.insert(
            0,
            Mark::Lines {
                lines: vec![vec![anchor, step(anchor, direction(anchor, at), 0.1)]],
                pen: Some(Pen::new(BLACK, 3.2)),
                fill: None,
            },
        );
        layer.badge(words, at, is_solid);
    }

    pub fn caption(&mut self, layer: &mut Layer, words: &str, near: Flat, style: TextStyle) {
        let words = style.fitted(words, self.frame.size()[0] / 2.5);
        let size = [style.width(&words) + 2.0, style.size * 1.2];
        let wanted = [[0.0, -1.0], [0.0, 1.0], [1.0, 0.0], [-1.0, 0.0]]
            .map(|[x, y]| [near[0] + x * (size[0] / 2.0 + 8.0), near[1] + y * (size[1] / 2.0 + 8.0)]);
        if let Some([x, y]) = self.assignment(&wanted, size) {
            layer.marks.push(Mark::Text(Text {
                at: [x - size[0] / 2.0 + 1.0, y + 0.33 * style.size],
                angle: 0.0,
                has_halo: true,
                words,
                style,
            }));
        }
    }

    pub fn depot(&mut self, layer: &mut Layer, name: &str, place: Coord, style: TextStyle) {
        let at = self.spot(place);
        if self.frame.contains(at) {
            layer.fill(vec![depot_symbol(at)], BLACK, Some(Pen::new(WHITE, 1.0)));
            self.labels.insert(OrientedBox::upright(at, [13.0, 14.0]));
            self.caption(layer, name, at, style);
        }
    }

    /// The frame, a scale bar and a north arrow.
    fn furnish(&mut self, units: Units) {
        let (longest, frame) = (110.0 * self.scale, self.frame);
        let (unit, name) = match units {
            Units::Metric if longest < 1000.0 => (1.0, "m"),
            Units::Metric => (1000.0, "km"),
            Units::Us if longest < METRES_PER_MILE => (METRES_PER_FOOT, "ft"),
            Units::Us => (METRES_PER_MILE, "mi"),
        };
        let power = 10f64.powf((longest / unit).log10().floor());
        let count = [5.0, 2.0, 1.0]
            .into_iter()
            .map(|digit| digit * power)
            .find(|count| count * unit <= longest)
            .unwrap_or(power);
        let (words, length) = (format!("{count} {name}"), count * unit / self.scale);
        let plate = Rect::new(frame.low[0], frame.high[1] - 24.0, length + SMALL.width(&words) + 44.0, 24.0);
        let ([x, y], layer) = ([plate.low[0] + 30.0, plate.high[1] - 8.0], &mut self.furniture);
        layer.fill(vec![plate.ring()], WHITE, None);
        layer.stroke(
            vec![vec![[x, y - 5.0], [x, y], [x + length, y], [x + length, y - 5.0]], frame.ring()],
            Pen::new(BLACK, 0.9),
        );
        layer.write(&words, [x + length + 5.0, y], SMALL);
        layer.fill(
            vec![vec![[x - 22.0, y - 13.0], [x - 18.0, y + 3.0], [x - 22.0, y], [x - 26.0, y + 3.0]]],
            BLACK,
            None,
        );
        layer.write("N", [x - 16.0, y], TextStyle { bold: true, ..SMALL });
        self.labels.insert(OrientedBox::upright(plate.centre(), plate.size()));
    }
}

pub fn depot_symbol([x, y]: Flat) -> Vec<Flat> {
    vec![
        [x - 6.0, y + 6.0],
        [x - 6.0, y - 1.5],
        [x, y - 7.0],
        [x + 6.0, y - 1.5],
        [x + 6.0, y + 6.0],
        [x - 6.0, y + 6.0],
    ]
}
