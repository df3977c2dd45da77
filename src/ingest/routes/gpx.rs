//! Parses GPX. The `gpx` crate refuses a whole file for one missing attribute or odd time, and
//! loggers write many such, so the few elements that matter are picked out here.

use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::units::Seconds;
use crate::{geometry, limits, text};
use geo::Coord;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use std::path::Path;
use time::format_description::well_known::Iso8601;
use time::{OffsetDateTime, PrimitiveDateTime};

/// A `trk` element with its segments joined, or an `rte` element.
#[derive(Default)]
pub(super) struct Track {
    /// Empty if it has none.
    pub name: String,
    pub fixes: Vec<Fix>,
    is_rte: bool,
}

/// One point of a track.
pub(super) struct Fix {
    pub at: Coord,
    /// Since 1970.
    pub time: Option<Seconds>,
}

/// A file's `trk` elements, or its `rte` elements if it has none. Each has at least two points.
pub(super) fn read(path: &Path, findings: &mut Findings) -> Result<Vec<Track>> {
    let Parser { mut tracks, unusable_points, .. } = parse(path)?;
    if unusable_points > 0 {
        let points = text::counted(unusable_points, "point");
        findings.warn(format!("{}: left out {points} with no usable place", path.display()));
    }
    tracks.retain(|track| track.fixes.len() > 1);
    if tracks.iter().any(|track| !track.is_rte) {
        tracks.retain(|track| !track.is_rte);
    }
    if tracks.is_empty() {
        return Err(Error::in_file(path, "it holds no track of two points or more")
            .cure("export the track, and not only the waypoints"));
    }
    Ok(tracks)
}

fn parse(path: &Path) -> Result<Parser> {
    let content = text::read(path)?;
    let mut reader = Reader::from_str(&content);
    reader.config_mut().expand_empty_elements = true;
    let mut parser = Parser::default();
    loop {
        let offset = reader.buffer_position();
        let damaged = |cause: &dyn std::fmt::Display| {
            let line = content.bytes().take(offset as usize).filter(|&byte| byte == b'\n').count() + 1;
            Error::at_line(path, line, format!("its XML is cut off or damaged: {cause}"))
                .cure("copy or export the track again")
        };
        match reader.read_event().map_err(|cause| damaged(&cause))? {
            Event::Start(element) => {
                // A namespace prefix is ignored.
                let name = element.name().0.rsplit(':').next().unwrap_or_default();
                if parser.wants_text_of(name) {
                    let span = reader.read_to_end(element.name()).map_err(|cause| damaged(&cause))?;
                    let written = content.get(span.start as usize..span.end as usize).unwrap_or_default();
                    parser.set_text(name, written);
                } else {
                    parser.start_element(name, &element);
                }
                if parser.depth > limits::NESTING {
                    let problem = format!("its XML is nested more than {} deep", limits::NESTING);
                    return Err(limits::exceeded(path, problem));
                }
            }
            Event::End(_) => parser.end_element(),
            Event::Eof if parser.depth > 0 => return Err(damaged(&"it ends before `</gpx>`")),
            Event::Eof => return Ok(parser),
            _ => {}
        }
    }
}

#[derive(Default)]
struct Parser {
    tracks: Vec<Track>,
    /// How many points had no valid position, or were in no track.
    unusable_points: usize,
    /// How many elements are open.
    depth: usize,
    /// The depth of the open track, so that the name of a point is not taken for the track's.
    track_depth: Option<usize>,
    /// The depth of the open point, so that the time of an extension is not taken for the point's.
    point_depth: Option<usize>,
}

impl Parser {
    /// Whether an element that starts now is the name of the open track, or the time of the open point.
    fn wants_text_of(&self, name: &str) -> bool {
        match name {
            "name" => self.track_depth == Some(self.depth),
            "time" => self.point_depth == Some(self.depth),
            _ => false,
        }
    }

    fn set_text(&mut self, name: &str, written: &str) {
        let Some(track) = self.tracks.last_mut() else { return };
        let text = written.trim().trim_start_matches("<![CDATA[").trim_end_matches("]]>");
        if name == "time"
            && let Some(fix) = track.fixes.last_mut()
        {
            fix.time = parse_time(text);
        } else {
            track.name = quick_xml::escape::unescape(text).unwrap_or(text.into()).trim().to_owned();
        }
    }

    fn start_element(&mut self, name: &str, element: &BytesStart) {
        self.depth += 1;
        match name {
            "trk" | "rte" => {
                self.tracks.push(Track { is_rte: name == "rte", ..Track::default() });
                self.track_depth = Some(self.depth);
            }
            "trkpt" | "rtept" => {
                if let Some(track) = self.tracks.last_mut()
                    && let Some(at) = position(element)
                {
                    track.fixes.push(Fix { at, time: None });
                    self.point_depth = Some(self.depth);
                } else {
                    self.unusable_points += 1;
                }
            }
            _ => {}
        }
    }

    fn end_element(&mut self) {
        self.depth = self.depth.saturating_sub(1);
        self.track_depth = self.track_depth.filter(|&depth| depth <= self.depth);
        self.point_depth = self.point_depth.filter(|&depth| depth <= self.depth);
    }
}

/// Reads ISO 8601, also with a space in place of the `T`. A time with no zone is taken as UTC.
fn parse_time(written: &str) -> Option<Seconds> {
    let written = written.trim().replacen(' ', "T", 1);
    let time = match OffsetDateTime::parse(&written, &Iso8601::DEFAULT) {
        Ok(time) => time,
        Err(_) => PrimitiveDateTime::parse(&written, &Iso8601::DEFAULT).ok()?.assume_utc(),
    };
    Some(Seconds((time - OffsetDateTime::UNIX_EPOCH).as_seconds_f64()))
}

fn position(point: &BytesStart) -> Option<Coord> {
    let degrees = |name: &str| {
        let attribute =
            point.attributes().with_checks(false).flatten().find(|attribute| attribute.key.0 == name)?;
        text::number(&attribute.value)
    };
    let at = Coord { x: degrees("lon")?, y: degrees("lat")? };
    // A receiver with no fix reports zero for both.
    (geometry::is_on_earth(at) && at != Coord::zero()).then_some(at)
}
