//! GPX tracks. The `gpx` crate refuses a whole file for one missing attribute or odd time, and
//! loggers write many such, so the few elements that matter are picked out here.

use super::{Form, LATEST, Line, Routes, stem};
use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::units::{Measure, Seconds};
use crate::{geometry, limits, text};
use geo::Coord;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use std::path::{Path, PathBuf};
use time::format_description::well_known::Iso8601;
use time::{OffsetDateTime, PrimitiveDateTime};

/// A truck that sets out this long after the first was recorded in another storm.
const OTHER_STORM: Seconds = Seconds(18.0 * 3600.0);

#[derive(Default)]
struct Track {
    name: String,
    is_route: bool,
    fixes: Vec<(Coord, Option<Seconds>)>,
}

pub fn read(paths: &[PathBuf], findings: &mut Findings) -> Result<Routes> {
    let mut routes = Routes { form: Form::Tracks, ..Routes::default() };
    for path in paths {
        let tracks = tracks(path, findings)?;
        // A logger names its tracks by date, so only in one file for the whole fleet do they name trucks.
        let names_trucks = |track: &Track| {
            paths.len() == 1
                && !track.name.is_empty()
                && (trip_of(&track.name).1.is_some() || !track.name.contains(':'))
        };
        for track in &tracks {
            let ((name, trip), fixes) = (trip_of(&track.name), &track.fixes);
            let truck = routes.truck(
                path,
                &if names_trucks(track) { name.to_owned() } else { trip_of(&stem(path)).0.to_owned() },
            )?;
            let times: Option<Vec<_>> = fixes.iter().map(|fix| fix.1).collect();
            if times.is_none() && fixes.iter().any(|fix| fix.1.is_some()) {
                findings.warn(format!(
                    "{}: some points have no time, so that track is timed by the pipeline's speeds",
                    path.display()
                ));
            }
            let points = fixes.iter().map(|fix| fix.0).collect();
            routes.lines.push(Line {
                truck,
                points,
                times: times.unwrap_or_default(),
                trip,
                ..Line::default()
            });
        }
    }
    routes.lines.sort_by_key(|line| (line.truck, line.times.first().map(|time| time.0 as i64)));
    count_from_the_shift(&mut routes, findings);
    Ok(routes)
}

fn count_from_the_shift(routes: &mut Routes, findings: &mut Findings) {
    let start =
        |lines: &[Line]| lines.iter().filter_map(|line| line.times.first().copied()).reduce(Measure::smaller);
    let Some(shift) = start(&routes.lines) else { return };
    for lines in routes.lines.chunk_by_mut(|a, b| a.truck == b.truck) {
        let own = start(lines).filter(|&own| own - shift > OTHER_STORM);
        if own.is_some() {
            findings.warn(format!(
                "the track of `{}` is from another day, so its shift is counted from its own first point",
                routes.trucks[lines[0].truck].name
            ));
        }
        for line in lines {
            line.times
                .iter_mut()
                .for_each(|time| *time = (*time - own.unwrap_or(shift)).larger(Seconds(0.0)));
            if line.times.iter().any(|&time| time > LATEST) {
                findings.warn(format!(
                    "the times of `{}` span months, so it is timed by the pipeline's speeds",
                    routes.trucks[line.truck].name
                ));
                line.times.clear();
            }
        }
    }
}

/// Splits `plow-2 trip 3`.
fn trip_of(name: &str) -> (&str, Option<usize>) {
    let numbered =
        name.rsplit_once(" trip ").and_then(|(truck, trip)| Some((truck, Some(trip.trim().parse().ok()?))));
    numbered.unwrap_or((name, None))
}

fn moment(written: &str) -> Option<Seconds> {
    let written = written.trim().replacen(' ', "T", 1);
    let local = || PrimitiveDateTime::parse(&written, &Iso8601::DEFAULT).map(PrimitiveDateTime::assume_utc);
    let time = OffsetDateTime::parse(&written, &Iso8601::DEFAULT).or_else(|_| local()).ok()?;
    Some(Seconds((time - OffsetDateTime::UNIX_EPOCH).as_seconds_f64()))
}

fn place(element: &BytesStart) -> Option<Coord> {
    let degrees = |name: &str| {
        let mut attributes = element.attributes();
        text::number(&attributes.with_checks(false).flatten().find(|own| own.key.0 == name)?.value)
    };
    // A receiver with no fix reports zero for both.
    Some(Coord { x: degrees("lon")?, y: degrees("lat")? })
        .filter(|&at| geometry::is_on_earth(at) && at != Coord::zero())
}

/// A file's tracks, or its routes if it has none.
fn tracks(path: &Path, findings: &mut Findings) -> Result<Vec<Track>> {
    let content = text::read(path)?;
    let damaged = |at: u64, cause: &dyn std::fmt::Display| {
        let line = content.as_bytes().iter().take(at as usize).filter(|&&byte| byte == b'\n').count() + 1;
        Error::at_line(path, line, format!("its XML is cut off or damaged: {cause}"))
            .cure("copy or export the track again")
    };
    let (mut reader, mut tracks, mut unplaced) = (Reader::from_str(&content), Vec::<Track>::new(), 0);
    reader.config_mut().expand_empty_elements = true;
    // How deep the open track and the open point lie, so that a child's name is not taken for theirs.
    let (mut depth, mut track_depth, mut point_depth) = (0usize, None, None);
    loop {
        let at = reader.buffer_position();
        match reader.read_event().map_err(|cause| damaged(at, &cause))? {
            Event::Start(element) => {
                let name = element.name().0.rsplit(':').next().unwrap_or_default();
                let is_wanted = (name == "name" && track_depth == Some(depth))
                    || (name == "time" && point_depth == Some(depth));
                if let Some(track) = tracks.last_mut().filter(|_| is_wanted) {
                    let span = reader.read_to_end(element.name()).map_err(|cause| damaged(at, &cause))?;
                    let written =
                        content.get(span.start as usize..span.end as usize).unwrap_or_default().trim();
                    let plain = written.trim_start_matches("<![CDATA[").trim_end_matches("]]>");
                    match track.fixes.last_mut().filter(|_| name == "time") {
                        Some(fix) => fix.1 = moment(plain),
                        None => {
                            track.name =
                                quick_xml::escape::unescape(plain).unwrap_or(plain.into()).trim().to_owned()
                        }
                    }
                    continue;
                }
                depth += 1;
                if depth > limits::NESTING {
                    return Err(limits::exceeded(
                        path,
                        format!("its XML is nested more than {} deep", limits::NESTING),
                    ));
                }
                match (name, tracks.last_mut(), place(&element)) {
                    ("trk" | "rte", ..) => {
                        tracks.push(Track { is_route: name == "rte", ..Track::default() });
                        track_depth = Some(depth);
                    }
                    ("trkpt" | "rtept", Some(track), Some(at)) => {
                        track.fixes.push((at, None));
                        point_depth = Some(depth);
                    }
                    ("trkpt" | "rtept", ..) => unplaced += 1,
                    _ => {}
                }
            }
            Event::End(_) => {
                depth = depth.saturating_sub(1);
                (track_depth, point_depth) =
                    [track_depth, point_depth].map(|open| open.filter(|&open| open <= depth)).into();
            }
            Event::Eof if depth > 0 => return Err(damaged(at, &"it ends before `</gpx>`")),
            Event::Eof => break,
            _ => {}
        }
    }
    if unplaced > 0 {
        findings.warn(format!(
            "{}: left out {} with no usable place",
            path.display(),
            text::counted(unplaced, "point")
        ));
    }
    tracks.retain(|track| track.fixes.len() > 1);
    let has_tracks = tracks.iter().any(|track| !track.is_route);
    tracks.retain(|track| track.is_route != has_tracks);
    if tracks.is_empty() {
        return Err(Error::in_file(path, "it holds no track of two points or more")
            .cure("export the track, and not only the waypoints"));
    }
    Ok(tracks)
}
