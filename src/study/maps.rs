//! A small map of one scenario: each depot's roads in its colour.

use crate::geometry::{Flat, Plane};
use crate::store::read::StoredPlan;
use serde_json::{Value, json};
use std::fmt::Write;

/// The longer side of the drawing, and the space around it for names.
const SIZE: f64 = 900.0;
const MARGIN: f64 = 70.0;

/// `colours` has one for each open depot.
pub fn draw(stored: &StoredPlan, colours: &[String]) -> Value {
    let served = |truck: usize| {
        stored.legs[truck].iter().filter(|leg| leg.properties.serves()).map(|leg| &leg.geometry.coordinates)
    };
    let places = || {
        (0..stored.legs.len())
            .flat_map(served)
            .flatten()
            .chain(stored.depots.iter().map(|depot| &depot.geometry.coordinates))
    };
    let plane = Plane::amid(places().map(|&place| place.into()));
    let flat = |&place: &[f64; 2]| plane.flatten(place.into());
    let corner = |pick: fn(f64, f64) -> f64| {
        places().map(flat).reduce(|a, b| [pick(a[0], b[0]), pick(a[1], b[1])]).unwrap_or_default()
    };
    let (low, high): (Flat, Flat) = (corner(f64::min), corner(f64::max));
    let scale = SIZE / (high[0] - low[0]).max(high[1] - low[1]).max(1.0);
    let spot = |place: &[f64; 2]| {
        [(flat(place)[0] - low[0]) * scale + 2.0 * MARGIN, (high[1] - flat(place)[1]) * scale + MARGIN / 2.0]
            .map(|at| at.round() as i64)
    };
    let sectors = stored.depots.iter().filter(|depot| depot.properties.open).zip(colours).map(|(depot, colour)| {
        let (mut path, mut pen) = (String::new(), None);
        for line in (0..stored.legs.len()).filter(|&truck| stored.summary.trucks[truck].depot == depot.properties.name).flat_map(served) {
            for (place, [x, y]) in line.iter().map(spot).enumerate() {
                _ = match pen.replace([x, y]) {
                    Some(last) if last == [x, y] => Ok(()),
                    Some([from_x, from_y]) if place > 0 => write!(path, "l{} {}", x - from_x, y - from_y),
                    _ => write!(path, "M{x} {y}"),
                };
            }
        }
        json!({ "path": path, "colour": colour, "at": spot(&depot.geometry.coordinates), "name": depot.properties.name })
    });
    let closed = stored
        .depots
        .iter()
        .filter(|depot| !depot.properties.open)
        .map(|depot| json!({ "at": spot(&depot.geometry.coordinates), "name": depot.properties.name }));
    let size =
        [(high[0] - low[0]) * scale + 4.0 * MARGIN, (high[1] - low[1]) * scale + MARGIN].map(f64::round);
    json!({ "size": size, "sectors": sectors.collect::<Value>(), "closed": closed.collect::<Value>() })
}
