//! Makes routes of GPS tracks: says which truck drove each, and counts its times from the start of the shift.

use super::gpx::{self, Track};
use super::{Form, Line, MAX_SHIFT, Routes, file_stem};
use crate::error::Result;
use crate::findings::Findings;
use crate::units::{Measure, Seconds};
use std::path::{Path, PathBuf};

/// A truck that sets out this long after the first was recorded in another storm.
const OTHER_STORM: Seconds = Seconds(18.0 * 3600.0);

pub(super) fn read(paths: &[PathBuf], findings: &mut Findings) -> Result<Routes> {
    let mut routes = Routes { form: Form::Tracks, ..Routes::default() };
    for path in paths {
        let file_name = file_stem(path);
        for track in gpx::read(path, findings)? {
            let name = TrackName::parse(&track.name);
            // A logger names its tracks by date, so only in one file for the whole fleet do they name trucks.
            let looks_like_time = name.trip.is_none() && track.name.contains(':');
            let names_truck = paths.len() == 1 && !track.name.is_empty() && !looks_like_time;
            let truck_name = if names_truck { name.truck } else { TrackName::parse(&file_name).truck };
            let line = Line {
                truck: routes.truck_index(path, truck_name)?,
                points: track.fixes.iter().map(|fix| fix.at).collect(),
                times: times_of(&track, path, findings),
                trip: name.trip,
                ..Line::default()
            };
            routes.lines.push(line);
        }
    }
    routes.lines.sort_by_key(|line| (line.truck, line.times.first().map(|time| time.0 as i64)));
    count_from_shift_start(&mut routes, findings);
    Ok(routes)
}

/// The parts of a name such as `plow-2 trip 3`, or `plow-2` alone.
struct TrackName<'a> {
    truck: &'a str,
    trip: Option<usize>,
}

impl<'a> TrackName<'a> {
    fn parse(name: &'a str) -> Self {
        if let Some((truck, number)) = name.rsplit_once(" trip ")
            && let Ok(trip) = number.trim().parse()
        {
            return Self { truck, trip: Some(trip) };
        }
        Self { truck: name, trip: None }
    }
}

/// The time of every point, or none at all if any point lacks one.
fn times_of(track: &Track, path: &Path, findings: &mut Findings) -> Vec<Seconds> {
    let times: Option<Vec<_>> = track.fixes.iter().map(|fix| fix.time).collect();
    if times.is_none() && track.fixes.iter().any(|fix| fix.time.is_some()) {
        findings.warn(format!(
            "{}: some points have no time, so that track is timed by the pipeline's speeds",
            path.display()
        ));
    }
    times.unwrap_or_default()
}

/// The shift starts when the first truck sets out. The lines must be sorted by truck.
fn count_from_shift_start(routes: &mut Routes, findings: &mut Findings) {
    let Some(fleet_start) = earliest_start(&routes.lines) else { return };
    for lines in routes.lines.chunk_by_mut(|a, b| a.truck == b.truck) {
        let truck = &routes.trucks[lines[0].truck].name;
        let shift_start = match earliest_start(lines) {
            Some(own_start) if own_start - fleet_start > OTHER_STORM => {
                findings.warn(format!(
                    "the track of `{truck}` is from another day, so its shift is counted from its own first point"
                ));
                own_start
            }
            _ => fleet_start,
        };
        for line in lines {
            for time in &mut line.times {
                *time = (*time - shift_start).larger(Seconds(0.0));
            }
            if line.times.iter().any(|&time| time > MAX_SHIFT) {
                findings.warn(format!(
                    "the times of `{truck}` span months, so it is timed by the pipeline's speeds"
                ));
                line.times.clear();
            }
        }
    }
}

fn earliest_start(lines: &[Line]) -> Option<Seconds> {
    lines.iter().filter_map(|line| line.times.first().copied()).reduce(Measure::smaller)
}
