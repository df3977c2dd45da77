//! A small SVG map of one scenario, with each depot's roads in its colour.

use crate::geometry::Plane;
use crate::store::read::{Depot, StoredLeg, StoredPlan};
use serde_json::{Value, json};

/// The longer side of the roads' bounding box, in pixels.
const MAP_SIZE: f64 = 900.0;
/// The space for the depots' names, in pixels. Names are wide and low.
const SIDE_MARGIN: f64 = 140.0;
const TOP_AND_BOTTOM_MARGIN: f64 = 35.0;

/// Longitude and latitude.
type Position = [f64; 2];

/// The template's values for the map. `colours` has one colour for each open depot.
pub fn draw(plan: &StoredPlan, colours: &[String]) -> Value {
    let roads = plan.legs.iter().flat_map(|legs| served_lines(legs)).flatten();
    let depots = plan.depots.iter().map(|depot| &depot.geometry.coordinates);
    let viewport = Viewport::around(&roads.chain(depots).copied().collect::<Vec<_>>());

    let (open, closed): (Vec<_>, Vec<_>) = plan.depots.iter().partition(|depot| depot.properties.open);
    let sectors = open.into_iter().zip(colours).map(|(depot, colour)| {
        json!({
            "path": sector_path(plan, depot, &viewport),
            "colour": colour,
            "at": viewport.pixel(depot.geometry.coordinates),
            "name": depot.properties.name,
        })
    });
    let closed = closed.into_iter().map(
        |depot| json!({ "at": viewport.pixel(depot.geometry.coordinates), "name": depot.properties.name }),
    );
    json!({ "size": viewport.size, "sectors": sectors.collect::<Value>(), "closed": closed.collect::<Value>() })
}

fn served_lines(legs: &[StoredLeg]) -> impl Iterator<Item = &Vec<Position>> {
    legs.iter().filter(|leg| leg.properties.serves()).map(|leg| &leg.geometry.coordinates)
}

/// The SVG path of all that a depot's trucks serve. Points on the pixel of the one before are left out.
fn sector_path(plan: &StoredPlan, depot: &Depot, viewport: &Viewport) -> String {
    let routes = plan.summary.trucks.iter().zip(&plan.legs);
    let routes = routes.filter(|(truck, _)| truck.depot == depot.properties.name);
    let mut path = String::new();
    let mut pen: Option<[i64; 2]> = None;
    for line in routes.flat_map(|(_, legs)| served_lines(legs)) {
        for (index, &position) in line.iter().enumerate() {
            let [x, y] = viewport.pixel(position);
            match pen {
                Some(last) if last == [x, y] => {}
                Some([last_x, last_y]) if index > 0 => path += &format!("l{} {}", x - last_x, y - last_y),
                _ => path += &format!("M{x} {y}"),
            }
            pen = Some([x, y]);
        }
    }
    path
}

/// Projects positions onto the drawing.
struct Viewport {
    plane: Plane,
    /// The left and top edges of the bounding box, in metres on the plane.
    west: f64,
    north: f64,
    pixels_per_metre: f64,
    /// The width and the height of the drawing, margins included.
    size: [f64; 2],
}

impl Viewport {
    fn around(positions: &[Position]) -> Self {
        let plane = Plane::amid(positions.iter().map(|&position| position.into()));
        let corner = |extreme: fn(f64, f64) -> f64| {
            let points = positions.iter().map(|&position| plane.flatten(position.into()));
            points.reduce(|a, b| [extreme(a[0], b[0]), extreme(a[1], b[1])]).unwrap_or_default()
        };
        let [west, south] = corner(f64::min);
        let [east, north] = corner(f64::max);
        let pixels_per_metre = MAP_SIZE / (east - west).max(north - south).max(1.0);
        let width = (east - west) * pixels_per_metre + 2.0 * SIDE_MARGIN;
        let height = (north - south) * pixels_per_metre + 2.0 * TOP_AND_BOTTOM_MARGIN;
        Self { plane, west, north, pixels_per_metre, size: [width.round(), height.round()] }
    }

    fn pixel(&self, position: Position) -> [i64; 2] {
        let [east, north] = self.plane.flatten(position.into());
        let x = (east - self.west) * self.pixels_per_metre + SIDE_MARGIN;
        let y = (self.north - north) * self.pixels_per_metre + TOP_AND_BOTTOM_MARGIN;
        [x.round() as i64, y.round() as i64]
    }
}
