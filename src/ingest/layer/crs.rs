//! Brings a layer's coordinates to WGS 84 longitude and latitude.

use super::{Layer, Stated};
use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::geometry::{self, is_on_earth, rounded};
use crate::units::METRES_PER_FOOT;
use geo::Coord;
use proj::Proj;
use std::path::Path;

const NAME_IT: &str =
    "give its own EPSG code as `crs = \"EPSG:CODE\"` under [roads], or with `--set roads.crs=EPSG:CODE`";

pub(super) fn to_degrees(
    path: &Path,
    layer: &mut Layer,
    stated: Stated,
    asked: Option<&str>,
    findings: &mut Findings,
) -> Result<()> {
    let finite = |point: &&Coord| point.x.is_finite() && point.y.is_finite();
    let points = || layer.features.iter().flat_map(|feature| feature.shape.parts()).flatten().filter(finite);
    let (count, sample) = (points().count(), points().next().copied().unwrap_or_default());
    let like_degrees = 100 * points().filter(|&&point| is_on_earth(point)).count() >= 90 * count;
    let extent =
        points().map(|point| (point.x - sample.x).abs().max((point.y - sample.y).abs())).fold(0.0, f64::max);
    let definition = match (&stated, asked) {
        (Stated::Crs(own), asked) => {
            if let Some(asked) = asked {
                findings.warn(format!(
                    "{}: the file names its own CRS, so `crs = \"{asked}\"` is not used for it",
                    path.display()
                ));
            }
            Some(own.trim())
        }
        (_, Some(asked)) => Some(asked.trim()),
        (Stated::DegreesByDefault, None) if like_degrees => None,
        (Stated::Nothing, None) if like_degrees => {
            findings.warn(format!(
                "{}: it names no CRS; its coordinates fit degrees, so they are taken as WGS 84",
                path.display()
            ));
            None
        }
        (_, None) => {
            let message =
                format!("it names no CRS, and ({}, {}) is not a longitude and latitude", sample.x, sample.y);
            return Err(Error::in_file(path, message).cure(NAME_IT));
        }
    };
    let transform = definition.map(|definition| transform(path, definition)).transpose()?;
    layer.crs = definition.map(with_authority);
    let mut placed = 0;
    for point in layer.features.iter_mut().flat_map(|feature| feature.shape.parts_mut()).flatten() {
        if let Some(transform) = &transform {
            *point =
                transform.convert((point.x, point.y)).map_or(Coord { x: f64::NAN, y: f64::NAN }, Coord::from);
        }
        *point = rounded(*point);
        placed += usize::from(is_on_earth(*point));
    }
    // How far one unit of the file goes on the ground.
    let unit = transform.and_then(|transform| {
        let [a, b] =
            [0.0, 0.001].map(|step| transform.convert((sample.x + step, sample.y)).ok().map(Coord::from));
        Some(geometry::distance(a?, b?).0 * 1000.0)
    });
    layer.in_feet = unit.is_some_and(|unit| (unit - METRES_PER_FOOT).abs() < 0.01);
    // Degrees read as feet or metres would make a map too small to hold a street.
    if 2 * placed < count || (like_degrees && extent < 5.0 && unit.is_some_and(|unit| unit < 2.0)) {
        let message = format!("its coordinates, such as ({}, {}), do not fit its CRS", sample.x, sample.y);
        return Err(Error::in_file(path, message).cure(format!("remove a wrong .prj, and {NAME_IT}")));
    }
    let landed = layer.features.iter().find_map(|feature| feature.shape.first_point());
    if let (Some(code), Some(at)) = (asked.filter(|_| !matches!(stated, Stated::Crs(_))), landed)
        && is_far_outside(code, at)
    {
        findings.warn(format!("{}: `crs = \"{code}\"` puts the map at {:.2}, {:.2}, far outside the area that this CRS is for; check the code", path.display(), at.x, at.y));
    }
    Ok(())
}

fn is_far_outside(code: &str, at: Coord) -> bool {
    const DEGREES: f64 = 3.0;
    let area = Proj::new(&with_authority(code.trim())).ok().and_then(|crs| crs.area_of_use().ok()?.0);
    area.is_some_and(|area| {
        let (east_of_west, west_of_east) = (at.x >= area.west - DEGREES, at.x <= area.east + DEGREES);
        let within =
            if area.west <= area.east { east_of_west && west_of_east } else { east_of_west || west_of_east };
        !within || !(area.south - DEGREES..=area.north + DEGREES).contains(&at.y)
    })
}

fn with_authority(definition: &str) -> String {
    if definition.parse::<u32>().is_ok() { format!("EPSG:{definition}") } else { definition.to_owned() }
}

/// PROJ is asked for east first on both sides, whatever order the two definitions give.
fn transform(path: &Path, definition: &str) -> Result<Proj> {
    let definition = with_authority(definition);
    Proj::new_known_crs(&definition, "EPSG:4326", None).map_err(|_| {
        let start: String = definition.chars().take(60).collect();
        let error =
            Error::in_file(path, format!("the CRS `{start}` cannot be converted to longitude and latitude"));
        match ["PROJ_DATA", "PROJ_LIB"].into_iter().find(|name| std::env::var_os(name).is_some()) {
            Some(name) => {
                error.cure(format!("{name} may point at an older PROJ database: unset it, or {NAME_IT}"))
            }
            None => error.cure(format!("remove a damaged .prj, and {NAME_IT}")),
        }
    })
}
