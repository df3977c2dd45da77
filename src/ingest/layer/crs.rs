//! Brings a layer's coordinates to WGS 84 longitude and latitude, and notices a CRS that is wrong.

use super::Layer;
use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::geometry::{self, NOWHERE, is_on_earth};
use crate::libproj::{Crs, Transformation, with_authority};
use crate::units::METRES_PER_FOOT;
use geo::Coord;
use std::path::Path;

/// The advice in every error about a CRS.
const NAME_THE_CRS: &str =
    "give its own EPSG code as `crs = \"EPSG:CODE\"` under [roads], or with `--set roads.crs=EPSG:CODE`";

/// A file looks like degrees if this percentage of its points are valid as longitude and latitude.
const MIN_PERCENT_IN_RANGE: usize = 90;
/// A CRS with a unit below so many metres is projected: its unit is the foot or the metre.
const MAX_PROJECTED_UNIT: f64 = 2.0;
/// A projected map that spans fewer units than this is too small to hold a street.
const MIN_PROJECTED_EXTENT: f64 = 5.0;
/// How far from a foot, in metres, a measured unit may be. A projection's scale varies over its area.
const FOOT_TOLERANCE: f64 = 0.01;
/// How many degrees a map may lie outside the area of use of its CRS, before that gets a warning.
const AREA_OF_USE_MARGIN: f64 = 3.0;

/// What a file says of its coordinates.
pub(super) enum StatedCrs {
    /// An EPSG code, WKT, or anything else that PROJ reads.
    Named(String),
    /// The file names none, but the standard of its format says WGS 84, as GeoJSON's does.
    Wgs84ByDefault,
    Unknown,
}

/// Reprojects every point, and records the CRS in the layer. `requested` is the CRS that the user gave.
///
/// A point that cannot be converted becomes [`NOWHERE`].
pub(super) fn to_wgs84(
    path: &Path,
    layer: &mut Layer,
    stated: &StatedCrs,
    requested: Option<&str>,
    findings: &mut Findings,
) -> Result<()> {
    let original = Coordinates::of(layer);
    let crs = choose_crs(path, stated, requested, &original, findings)?.map(with_authority);
    let transform = crs.as_deref().map(|crs| transform_from(path, crs, original.sample)).transpose()?;
    let valid_points = reproject(layer, transform.as_ref());
    let metres_per_unit = transform.and_then(|transform| metres_per_unit(&transform, original.sample));
    check_fit(path, &original, valid_points, metres_per_unit)?;
    layer.crs = crs;
    layer.in_feet = metres_per_unit.is_some_and(|unit| (unit - METRES_PER_FOOT).abs() < FOOT_TOLERANCE);

    if !matches!(stated, StatedCrs::Named(_))
        && let Some(code) = requested
        && let Some(at) = layer.features.iter().find_map(|feature| feature.shape.first_point())
        && is_far_outside_area_of_use(code, at)
    {
        findings.warn(format!(
            "{}: `crs = \"{code}\"` puts the map at {:.2}, {:.2}, far outside the area that this CRS is for; \
             check the code",
            path.display(),
            at.x,
            at.y
        ));
    }
    Ok(())
}

/// A summary of a file's finite coordinates, before they are reprojected.
struct Coordinates {
    count: usize,
    /// The first of them.
    sample: Coord,
    /// The greatest distance from the sample along either axis, in the file's unit.
    extent: f64,
    look_like_degrees: bool,
}

impl Coordinates {
    fn of(layer: &Layer) -> Self {
        let points = layer.features.iter().flat_map(|feature| feature.shape.parts()).flatten().copied();
        let points = points.filter(|point| point.x.is_finite() && point.y.is_finite());
        let count = points.clone().count();
        let sample = points.clone().next().unwrap_or_default();
        let in_range = points.clone().filter(|&point| is_on_earth(point)).count();
        let offsets = points.map(|point| (point.x - sample.x).abs().max((point.y - sample.y).abs()));
        Self {
            count,
            sample,
            extent: offsets.fold(0.0, f64::max),
            look_like_degrees: 100 * in_range >= MIN_PERCENT_IN_RANGE * count,
        }
    }
}

/// The file's own CRS, or else the user's. `None` if there is neither, and the coordinates can be WGS 84.
fn choose_crs<'a>(
    path: &Path,
    stated: &'a StatedCrs,
    requested: Option<&'a str>,
    coordinates: &Coordinates,
    findings: &mut Findings,
) -> Result<Option<&'a str>> {
    let file = path.display();
    if let StatedCrs::Named(own) = stated {
        if let Some(requested) = requested {
            findings.warn(format!(
                "{file}: the file names its own CRS, so `crs = \"{requested}\"` is not used for it"
            ));
        }
        return Ok(Some(own.trim()));
    }
    if let Some(requested) = requested {
        return Ok(Some(requested.trim()));
    }
    if !coordinates.look_like_degrees {
        let Coord { x, y } = coordinates.sample;
        let problem = format!("it names no CRS, and ({x}, {y}) is not a longitude and latitude");
        return Err(Error::in_file(path, problem).cure(NAME_THE_CRS));
    }
    if matches!(stated, StatedCrs::Unknown) {
        findings.warn(format!(
            "{file}: it names no CRS; its coordinates fit degrees, so they are taken as WGS 84"
        ));
    }
    Ok(None)
}

/// `sample` is a point of the file.
fn transform_from(path: &Path, definition: &str, sample: Coord) -> Result<Transformation> {
    /// WKT runs to hundreds of characters.
    const QUOTED_CHARACTERS: usize = 60;
    let quoted: String = definition.chars().take(QUOTED_CHARACTERS).collect();
    let problem = format!("the CRS `{quoted}` cannot be converted to longitude and latitude");
    let Some(crs) = Crs::new(definition) else {
        return Err(Error::in_file(path, problem).cure(format!("remove a damaged .prj, and {NAME_THE_CRS}")));
    };
    match crs.to_wgs_84() {
        Some(transform) if transform.convert(sample).is_some() || crs.has_inverse() => Ok(transform),
        _ => Err(Error::in_file(path, format!("{problem}: it has no inverse, or is not tied to the Earth"))
            .cure("export the layer in another CRS, such as EPSG:4326")),
    }
}

/// Converts and rounds every point. Returns how many are valid afterwards.
fn reproject(layer: &mut Layer, transform: Option<&Transformation>) -> usize {
    let mut valid_points = 0;
    for point in layer.features.iter_mut().flat_map(|feature| feature.shape.parts_mut()).flatten() {
        if let Some(transform) = transform {
            *point = transform.convert(*point).unwrap_or(NOWHERE);
        }
        *point = geometry::rounded(*point);
        valid_points += usize::from(is_on_earth(*point));
    }
    valid_points
}

/// How far one unit of the file's x axis goes on the ground, measured at one point.
fn metres_per_unit(transform: &Transformation, at: Coord) -> Option<f64> {
    const STEPS_PER_UNIT: f64 = 1000.0;
    let start = transform.convert(at)?;
    let end = transform.convert(Coord { x: at.x + 1.0 / STEPS_PER_UNIT, y: at.y })?;
    Some(geometry::distance(start, end).0 * STEPS_PER_UNIT)
}

/// Fails if most points could not be converted, or if degrees were read as feet or metres.
fn check_fit(
    path: &Path,
    original: &Coordinates,
    valid_points: usize,
    metres_per_unit: Option<f64>,
) -> Result<()> {
    let lost_most_points = 2 * valid_points < original.count;
    let is_projected = metres_per_unit.is_some_and(|unit| unit < MAX_PROJECTED_UNIT);
    let is_really_degrees = original.look_like_degrees && original.extent < MIN_PROJECTED_EXTENT;
    if lost_most_points || (is_projected && is_really_degrees) {
        let Coord { x, y } = original.sample;
        return Err(Error::in_file(path, format!("its coordinates, such as ({x}, {y}), do not fit its CRS"))
            .cure(format!("remove a wrong .prj, and {NAME_THE_CRS}")));
    }
    Ok(())
}

/// False if PROJ knows no area of use for the CRS.
fn is_far_outside_area_of_use(code: &str, at: Coord) -> bool {
    let Some(area) = Crs::new(code).and_then(|crs| crs.area_of_use()) else { return false };
    let is_east_of_west_edge = at.x >= area.west - AREA_OF_USE_MARGIN;
    let is_west_of_east_edge = at.x <= area.east + AREA_OF_USE_MARGIN;
    let longitude_fits = if area.west <= area.east {
        is_east_of_west_edge && is_west_of_east_edge
    } else {
        // The area crosses the 180th meridian.
        is_east_of_west_edge || is_west_of_east_edge
    };
    let latitude_fits = (area.south - AREA_OF_USE_MARGIN..=area.north + AREA_OF_USE_MARGIN).contains(&at.y);
    !(longitude_fits && latitude_fits)
}
