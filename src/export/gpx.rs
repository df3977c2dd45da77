//! A GPX file for each truck's navigator: for each trip a track of its line, and a GPX route of its cues.

use super::ExportContext;
use super::context::PreparedPlan;
use super::cues::Cue;
use crate::error::Result;
use crate::geometry::{Plane, separation};
use crate::network::Network;
use crate::plan::{Leg, Truck};
use crate::store::folder::Folder;
use crate::text::printable;
use crate::units::Seconds;
use geo::{Coord, Point};
use gpx::{Gpx, GpxVersion, Metadata, Route, Track, TrackSegment, Waypoint};
use rayon::prelude::*;
use time::{Duration, OffsetDateTime};

/// GPX has no relative times, so the shift starts at this Unix time: midnight on 1 January 2000, UTC.
const SHIFT_START: i64 = 946_684_800;
/// Times are written to the millisecond.
const TIME_RESOLUTION: Seconds = Seconds(1e-3);

pub fn write_plan(folder: &Folder, prepared: &PreparedPlan) -> Result<()> {
    prepared.context.plan.trucks.par_iter().zip(&prepared.cues).try_for_each(|(truck, cues)| {
        let document = document(prepared.context, truck, cues);
        folder.write(&format!("trucks/{}.gpx", truck.id), |out| {
            gpx::write(&document, out).map_err(std::io::Error::other)
        })
    })
}

fn document(context: &ExportContext, truck: &Truck, cues: &[Cue]) -> Gpx {
    let network = context.network();
    let trip_name = |trip: usize| Some(format!("{} trip {trip}", truck.id));
    let tracks = truck.trips().map(|legs| Track {
        name: trip_name(legs[0].trip),
        segments: vec![TrackSegment { points: track_points(network, legs) }],
        ..Track::default()
    });
    // The cues are numbered through the whole day, as on the sheets.
    let mut numbers = 1..;
    let routes = cues.chunk_by(|a, b| a.trip == b.trip).map(|cues| {
        let points =
            cues.iter().zip(&mut numbers).map(|(cue, number)| cue_point(network, truck, cue, number));
        Route { name: trip_name(cues[0].trip), points: points.collect(), ..Route::default() }
    });
    let metadata = Metadata {
        name: Some(truck.id.clone()),
        description: Some(printable(&context.options.credit)),
        ..Metadata::default()
    };
    Gpx {
        version: GpxVersion::Gpx11,
        creator: Some("plowline".to_owned()),
        metadata: Some(metadata),
        tracks: tracks.collect(),
        routes: routes.collect(),
        waypoints: Vec::new(),
    }
}

struct TimedPoint {
    at: Coord,
    time: Seconds,
}

impl TimedPoint {
    fn into_waypoint(self) -> Waypoint {
        let into_shift = Duration::milliseconds((self.time.0 * 1000.0).round() as i64);
        let mut waypoint = Waypoint::new(Point(self.at));
        waypoint.time =
            Some((OffsetDateTime::UNIX_EPOCH + Duration::seconds(SHIFT_START) + into_shift).into());
        waypoint
    }
}

/// Every point of a trip, timed as if each leg were driven at an even speed.
fn track_points(network: &Network, legs: &[Leg]) -> Vec<Waypoint> {
    let mut points = Vec::new();
    for leg in legs {
        let line = network.line(leg.arc);
        let plane = Plane::around(line[0]);
        let edge_lengths: Vec<_> =
            line.windows(2).map(|edge| separation(plane.flatten(edge[0]), plane.flatten(edge[1]))).collect();
        // The lower limit keeps a leg of no length from dividing by zero.
        let leg_length = edge_lengths.iter().sum::<f64>().max(1e-9);
        let mut driven = 0.0;
        for (&at, edge_length) in line.iter().zip([0.0].iter().chain(&edge_lengths)) {
            driven += edge_length;
            points.push(TimedPoint { at, time: leg.start + (leg.end - leg.start) * (driven / leg_length) });
        }
    }
    // The node between two legs is kept twice only if the truck spends time there.
    points.dedup_by(|later, earlier| later.at == earlier.at && later.time - earlier.time < TIME_RESOLUTION);
    points.into_iter().map(TimedPoint::into_waypoint).collect()
}

fn cue_point(network: &Network, truck: &Truck, cue: &Cue, number: usize) -> Waypoint {
    let at = network.nodes[cue.start_node(network, truck).index()].at;
    let mut waypoint = TimedPoint { at, time: cue.start_time(truck) }.into_waypoint();
    waypoint.name = Some(printable(&format!("{number}. {}", cue.heading)));
    waypoint.description = Some(printable(&cue.detail));
    waypoint
}
