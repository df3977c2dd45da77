//! One map on a page: its scale, its roads, and the room for its labels.

use super::basemap::Basemap;
use super::collision::{CollisionIndex, OrientedBox};
use super::scene::{BLACK, GREY, Layer, Mark, Pen, Rect, Text, TextStyle, WHITE};
use super::symbols::{self, Badge, DOT_LENGTH};
use super::vector::{direction, step};
use crate::geometry::{Flat, separation};
use crate::network::{ArcId, NodeId};
use crate::rules::Site;
use crate::units::{METRES_PER_FOOT, METRES_PER_MILE, Units};
use geo::Coord;

/// The closest that a map zooms in, in metres a point.
const MIN_SCALE: f64 = 0.55;
/// The space between what a map must show and its frame, in points.
const PADDING: f64 = 42.0;
/// Points of a line that are closer than this on the page are drawn as one.
const SIMPLIFY_TOLERANCE: f64 = 1.2;
/// A label with no room where it is wanted is tried on so many rings around that place, with so many
/// positions on each. Only the first few rings are searched for a position that is also off the route.
const RINGS: u32 = 13;
const POSITIONS_PER_RING: u32 = 12;
const NEAR_RINGS: u32 = 4;

/// The metres a point at which an extent fits a frame.
pub fn scale_to_fit(extent: Rect, frame: Rect) -> f64 {
    let by_width = extent.width() / (frame.width() - 2.0 * PADDING);
    let by_height = extent.height() / (frame.height() - 2.0 * PADDING);
    MIN_SCALE.max(by_width).max(by_height)
}

/// A segment in view.
pub struct VisibleRoad {
    pub segment: usize,
    /// On the page.
    pub line: Vec<Flat>,
}

/// A part of the basemap in a frame on the page, with north up.
pub struct MapFrame<'a> {
    pub basemap: &'a Basemap<'a>,
    pub frame: Rect,
    /// In metres a point.
    pub scale: f64,
    /// The place on the basemap that lies in the middle of the frame.
    centre: Flat,
    pub roads: Vec<VisibleRoad>,
    /// The labels and symbols so far, which no other label may overlap.
    pub labels: CollisionIndex,
    /// The lines of the route, which a label keeps off if it can.
    pub route_lines: CollisionIndex,
    /// The frame's outline, the scale bar and the north arrow.
    pub furniture: Layer,
}

impl<'a> MapFrame<'a> {
    /// A map that shows all of `extent`, an area of the basemap.
    pub fn new(basemap: &'a Basemap<'a>, frame: Rect, extent: Rect, units: Units) -> Self {
        let scale = scale_to_fit(extent, frame);
        let centre = extent.centre();
        let mut map = Self {
            basemap,
            frame,
            scale,
            centre,
            roads: Vec::new(),
            labels: CollisionIndex::new(frame),
            route_lines: CollisionIndex::new(frame),
            furniture: Layer::new("scale-and-north", None),
        };
        let view = Rect {
            low: step(centre, frame.size(), -scale / 2.0),
            high: step(centre, frame.size(), scale / 2.0),
        };
        let visible = basemap.segments_in(view).into_iter();
        map.roads = visible.map(|segment| VisibleRoad { segment, line: map.segment_line(segment) }).collect();
        map.draw_furniture(units);
        map
    }

    fn to_page(&self, [east, north]: Flat) -> Flat {
        step(self.frame.centre(), [east - self.centre[0], self.centre[1] - north], 1.0 / self.scale)
    }

    /// Where a place in degrees lies on the page.
    pub fn position(&self, place: Coord) -> Flat {
        self.to_page(self.basemap.plane.flatten(place))
    }

    pub fn node_position(&self, node: NodeId) -> Flat {
        self.position(self.basemap.network.nodes[node.index()].at)
    }

    /// A segment's simplified line on the page. It keeps its last point, and has at least two.
    pub fn segment_line(&self, segment: usize) -> Vec<Flat> {
        let mut line: Vec<_> = self.basemap.lines[segment].iter().map(|&point| self.to_page(point)).collect();
        let end = line[line.len() - 1];
        line.dedup_by(|later, earlier| separation(*later, *earlier) < SIMPLIFY_TOLERANCE);
        if line.len() > 1 {
            line.pop_if(|last| separation(*last, end) < SIMPLIFY_TOLERANCE);
        }
        line.push(end);
        line
    }

    /// The line of an arc's segment, in the direction that it is driven.
    pub fn arc_line(&self, arc: ArcId) -> Vec<Flat> {
        let arc = self.basemap.network.arc(arc);
        let mut line = self.segment_line(arc.segment);
        if !arc.forward {
            line.reverse();
        }
        line
    }

    /// The width in points that keeps neighbouring streets apart at this scale, within two limits.
    pub fn street_width(&self, min: f64, max: f64) -> f64 {
        const METRES: f64 = 14.0;
        (METRES / self.scale).clamp(min, max)
    }

    /// An empty layer that is clipped to the frame.
    pub fn layer(&self, name: &'static str) -> Layer {
        Layer::new(name, Some(self.frame))
    }

    /// All roads in view, in grey. Those in a class have this width, and the rest are thinner and paler.
    pub fn other_roads(&self, width: f64) -> Layer {
        let segments = &self.basemap.network.segments;
        let mut in_a_class = Vec::new();
        let mut in_no_class = Vec::new();
        for road in &self.roads {
            let lines =
                if segments[road.segment].class.is_some() { &mut in_a_class } else { &mut in_no_class };
            lines.push(road.line.clone());
        }
        let mut layer = self.layer("other-roads");
        layer.stroke(in_no_class, Pen::new(GREY.paled(0.25), width * 0.55));
        layer.stroke(in_a_class, Pen::new(GREY, width));
        layer
    }

    /// Finds and reserves room for a level label, and returns its centre. `wanted` must not be empty.
    ///
    /// It takes the first wanted or nearby position that is clear of both the labels and the route.
    /// Failing that, it takes the first that is clear of the labels, further out if need be.
    fn place_label(&mut self, wanted: &[Flat], size: Flat) -> Option<Flat> {
        // A label keeps a little away from others, but its edge may cover the route.
        let with_gap = |at: Flat| OrientedBox::upright(at, size.map(|side| side + 1.0));
        let without_edge = |at: Flat| OrientedBox::upright(at, size.map(|side| side - 4.0));
        let free_positions = |rings: u32| {
            let candidates = wanted.iter().copied().chain(positions_around(wanted[0], rings));
            candidates.filter(|&at| self.labels.is_free(with_gap(at)))
        };
        let found = free_positions(NEAR_RINGS)
            .find(|&at| self.route_lines.is_free(without_edge(at)))
            .or_else(|| free_positions(RINGS).next())?;
        self.labels.insert(with_gap(found));
        Some(found)
    }

    /// A badge at or near a wanted position, with a leader line to a dot on `anchor`. Left out if there is no room.
    pub fn add_badge(
        &mut self,
        layer: &mut Layer,
        badge: Badge,
        number: &str,
        anchor: Flat,
        wanted: &[Flat],
    ) {
        let Some(at) = self.place_label(wanted, Badge::size(number)) else { return };
        let dot = vec![anchor, step(anchor, direction(anchor, at), DOT_LENGTH)];
        // These go to the bottom of the layer, so that they cross no other badge.
        layer.marks.insert(0, Mark::stroke(vec![vec![anchor, at]], Pen::new(BLACK, 0.7)));
        layer.marks.insert(0, Mark::stroke(vec![dot], Pen::new(BLACK, 3.2)));
        badge.draw(layer, number, at);
    }

    /// A label above, below, right or left of a point, in that order of choice. Left out if there is no room.
    pub fn add_caption(&mut self, layer: &mut Layer, words: &str, near: Flat, style: TextStyle) {
        const DISTANCE: f64 = 8.0;
        const SIDE_PADDING: f64 = 1.0;
        let words = style.fitted(words, self.frame.width() / 2.5);
        let width = style.width(&words) + 2.0 * SIDE_PADDING;
        let height = style.label_height();
        let wanted = [[0.0, -1.0], [0.0, 1.0], [1.0, 0.0], [-1.0, 0.0]]
            .map(|[x, y]| [near[0] + x * (width / 2.0 + DISTANCE), near[1] + y * (height / 2.0 + DISTANCE)]);
        if let Some([x, y]) = self.place_label(&wanted, [width, height]) {
            let at = [x - width / 2.0 + SIDE_PADDING, y + style.baseline_drop()];
            layer.marks.push(Mark::Text(Text { words, at, angle: 0.0, style, has_halo: true }));
        }
    }

    /// The symbol and the name of each open site in view.
    pub fn add_depots(&mut self, layer: &mut Layer, sites: &[Site], style: TextStyle) {
        for site in sites.iter().filter(|site| site.open) {
            let at = self.node_position(site.node);
            if self.frame.contains(at) {
                layer.fill(vec![symbols::depot(at)], BLACK, Some(Pen::new(WHITE, 1.0)));
                self.labels.insert(OrientedBox::upright(at, symbols::DEPOT_SIZE));
                self.add_caption(layer, &site.name, at, style);
            }
        }
    }

    /// Draws the frame's outline, and a white panel with a north arrow and a scale bar at its bottom left.
    fn draw_furniture(&mut self, units: Units) {
        const STYLE: TextStyle = TextStyle { size: 8.0, bold: false, colour: BLACK };
        const PANEL_HEIGHT: f64 = 24.0;
        const TICK: f64 = 5.0;
        let frame = self.frame;
        let ScaleBar { label, length } = ScaleBar::new(self.scale, units);
        let panel_width = length + STYLE.width(&label) + 44.0;
        let panel = Rect::new(frame.left(), frame.bottom() - PANEL_HEIGHT, panel_width, PANEL_HEIGHT);
        // The left end of the bar.
        let x = panel.left() + 30.0;
        let y = panel.bottom() - 8.0;
        let bar = vec![[x, y - TICK], [x, y], [x + length, y], [x + length, y - TICK]];
        let north_arrow = vec![[x - 22.0, y - 13.0], [x - 18.0, y + 3.0], [x - 22.0, y], [x - 26.0, y + 3.0]];
        let layer = &mut self.furniture;
        layer.fill(vec![panel.ring()], WHITE, None);
        layer.stroke(vec![bar, frame.ring()], Pen::new(BLACK, 0.9));
        layer.write(&label, [x + length + 5.0, y], STYLE);
        layer.fill(vec![north_arrow], BLACK, None);
        layer.write("N", [x - 16.0, y], TextStyle { bold: true, ..STYLE });
        self.labels.insert(OrientedBox::upright(panel.centre(), panel.size()));
    }
}

/// Positions on so many rings around a point, from the inside out.
fn positions_around(centre: Flat, rings: u32) -> impl Iterator<Item = Flat> {
    /// Each ring is turned this many degrees further, so that the positions do not line up.
    const TWIST: u32 = 11;
    (1..=rings).flat_map(move |ring| {
        let radius = 8.0 + 6.0 * f64::from(ring);
        (0..POSITIONS_PER_RING).map(move |position| {
            let angle = f64::from(position * (360 / POSITIONS_PER_RING) + ring * TWIST).to_radians();
            step(centre, [angle.cos(), angle.sin()], radius)
        })
    })
}

struct ScaleBar {
    /// Such as `500 m`.
    label: String,
    /// In points.
    length: f64,
}

impl ScaleBar {
    const MAX_LENGTH: f64 = 110.0;

    /// The longest bar that shows 1, 2 or 5 times a power of ten. `scale` is in metres a point.
    fn new(scale: f64, units: Units) -> Self {
        let max_metres = Self::MAX_LENGTH * scale;
        let (metres_per_unit, unit) = match units {
            Units::Metric if max_metres < 1000.0 => (1.0, "m"),
            Units::Metric => (1000.0, "km"),
            Units::Us if max_metres < METRES_PER_MILE => (METRES_PER_FOOT, "ft"),
            Units::Us => (METRES_PER_MILE, "mi"),
        };
        let power = 10f64.powf((max_metres / metres_per_unit).log10().floor());
        let count = [5.0 * power, 2.0 * power]
            .into_iter()
            .find(|count| count * metres_per_unit <= max_metres)
            .unwrap_or(power);
        Self { label: format!("{count} {unit}"), length: count * metres_per_unit / scale }
    }
}
