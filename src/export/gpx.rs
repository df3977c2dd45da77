//! A truck's day for a navigator: a track for each trip, and a route of its cues.

use super::ExportContext;
use super::cues::Cue;
use crate::error::Result;
use crate::geometry;
use crate::plan::Truck;
use crate::store::folder::Folder;
use crate::text::printable;
use crate::units::Seconds;
use geo::{Coord, Point};
use gpx::{Gpx, GpxVersion, Metadata, Route, Track, TrackSegment, Waypoint};
use time::{Duration, OffsetDateTime};

/// GPX has no relative times, so the shift starts at midnight on 1 January 2000, UTC.
const SHIFT_START: i64 = 946_684_800;

fn waypoint(place: Coord, time: Seconds) -> Waypoint {
    let mut point = Waypoint::new(Point(place));
    point.time = Some(
        (OffsetDateTime::UNIX_EPOCH
            + Duration::seconds(SHIFT_START)
            + Duration::milliseconds((time.0 * 1000.0).round() as i64))
        .into(),
    );
    point
}

pub fn write(folder: &Folder, context: &ExportContext, truck: &Truck, cues: &[Cue]) -> Result<()> {
    let network = context.network();
    let name = |trip: usize| Some(format!("{} trip {trip}", truck.id));
    let tracks = truck.trips().map(|legs| {
        let mut points: Vec<(Coord, Seconds)> = Vec::new();
        for leg in legs {
            let (line, mut along) = (network.line(leg.arc), 0.0);
            let plane = geometry::Plane::around(line[0]);
            let steps: Vec<_> = line
                .windows(2)
                .map(|edge| geometry::separation(plane.flatten(edge[0]), plane.flatten(edge[1])))
                .collect();
            let whole = steps.iter().sum::<f64>().max(1e-9);
            points.extend(line.iter().zip([0.0].iter().chain(&steps)).map(|(&place, step)| {
                along += step;
                (place, leg.start + (leg.end - leg.start) * (along / whole))
            }));
        }
        points.dedup_by(|later, earlier| later.0 == earlier.0 && (later.1 - earlier.1).0 < 1e-3);
        let points = points.into_iter().map(|(place, time)| waypoint(place, time)).collect();
        Track { name: name(legs[0].trip), segments: vec![TrackSegment { points }], ..Track::default() }
    });
    let mut numbers = 1..;
    let routes = cues.chunk_by(|a, b| a.trip == b.trip).map(|cues| {
        let points = cues.iter().zip(&mut numbers).map(|(cue, number)| {
            let ended =
                || (network.arc(truck.legs[cue.legs.end - 1].arc).to, truck.legs[cue.legs.end - 1].end);
            let (node, time) = truck.legs[cue.legs.clone()]
                .first()
                .map_or_else(ended, |leg| (network.arc(leg.arc).from, leg.start));
            let mut point = waypoint(network.nodes[node.index()].at, time);
            (point.name, point.description) =
                (Some(printable(&format!("{number}. {}", cue.heading))), Some(printable(&cue.detail)));
            point
        });
        Route { name: name(cues[0].trip), points: points.collect(), ..Route::default() }
    });
    let about = Metadata {
        name: Some(truck.id.clone()),
        description: Some(printable(&context.options.credit)),
        ..Metadata::default()
    };
    let day = Gpx {
        version: GpxVersion::Gpx11,
        creator: Some("plowline".to_owned()),
        metadata: Some(about),
        tracks: tracks.collect(),
        routes: routes.collect(),
        waypoints: Vec::new(),
    };
    folder.write(&format!("trucks/{}.gpx", truck.id), |out| {
        gpx::write(&day, out).map_err(std::io::Error::other)
    })
}
