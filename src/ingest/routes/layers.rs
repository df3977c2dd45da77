//! Lines and polygons that name a truck, and what their other fields say.

use super::{Form, LATEST, Line, Options, Routes, stem};
use crate::error::{Error, Result, suggestion};
use crate::findings::Findings;
use crate::ingest::layer::{self, Layer, Shape, Wanted};
use crate::ingest::{Attributes, has_ending};
use crate::units::{Kilograms, Metres, Seconds};
use crate::{geometry, text};
use std::path::{Path, PathBuf};

/// The usual names of the field that names the truck, the likeliest first. A name may also only hold one.
const TRUCK_FIELDS: [&str; 7] = ["truck", "vehicle", "plow", "plough", "route", "beat", "driver"];
const ORDER_FIELDS: [&str; 4] = ["seq", "sequence", "order", "step"];
const SERVICE: [&str; 6] = ["service", "serve", "plow", "plough", "spread", "salt"];
const DEADHEAD: [&str; 4] = ["deadhead", "drive", "travel", "transit"];
/// Lines with no order are a drive if this share of them start this near where the one before ends.
const CHAINED: (f64, Metres) = (0.9, Metres(30.0));
/// No truck carries more.
const HEAVIEST: Kilograms = Kilograms(1e9);

pub fn read(paths: &[PathBuf], options: &Options, findings: &mut Findings) -> Result<Routes> {
    let mut routes = Routes::default();
    for path in paths {
        let layer = open(path, options, findings)?;
        let field = truck_field(path, &layer, options, paths.len() > 1, findings)?;
        add(&mut routes, path, layer, field.as_deref(), findings)?;
    }
    let first = paths.first().map_or(Path::new(""), PathBuf::as_path);
    if routes.lines.is_empty() && routes.areas.is_empty() {
        return Err(Error::in_file(first, "no shape in it names a truck")
            .cure("fill in the field, or name another with --field"));
    }
    let is_numbered = routes.lines.iter().all(|line| line.seq.is_some());
    let place = |line: &Line| line.seq.filter(|_| is_numbered).unwrap_or_default();
    routes
        .lines
        .sort_by(|a, b| (a.truck, a.trip).cmp(&(b.truck, b.trip)).then(place(a).total_cmp(&place(b))));
    let pairs: Vec<_> = routes.lines.windows(2).filter(|pair| pair[0].truck == pair[1].truck).collect();
    let joined = pairs.iter().filter(|pair| {
        geometry::distance(pair[0].points[pair[0].points.len() - 1], pair[1].points[0]) <= CHAINED.1
    });
    let is_drive = is_numbered || joined.count() as f64 >= CHAINED.0 * pairs.len() as f64;
    routes.form = match options.form {
        _ if !routes.areas.is_empty() => Form::Owners,
        Some(form) => form,
        None if is_numbered => Form::Drives,
        None => {
            let (reading, other) = match is_drive {
                true => ("follow on from each other, so they are read as drives", "owners"),
                false => (
                    "have no `seq` and do not follow on from each other, so they only say who owns which road",
                    "drives",
                ),
            };
            findings.warn(format!("{}: its lines {reading}; `--as {other}` says otherwise", first.display()));
            if is_drive { Form::Drives } else { Form::Owners }
        }
    };
    Ok(routes)
}

/// The rows of one layer of a plan, in the order of the file, each under the truck that it names.
pub fn rows(path: &Path, findings: &mut Findings) -> Result<Routes> {
    let options = layer::Options {
        layer: has_ending(path, &[".gpkg"]).then(|| "routes".to_owned()),
        ..Default::default()
    };
    let (mut routes, layer) =
        (Routes::default(), layer::read_even_if_empty(path, Wanted::Lines, &options, findings)?);
    let field = layer.fields.iter().find(|field| text::same(field, "truck")).cloned();
    add(&mut routes, path, layer, field.as_deref(), findings)?;
    Ok(routes)
}

/// Its lines, or those that a plan calls `routes`, or else its polygons.
fn open(path: &Path, options: &Options, findings: &mut Findings) -> Result<Layer> {
    let mut read = |wanted: Wanted, name: Option<&str>| {
        let layer = options.layer.as_deref().or(name).map(str::to_owned);
        layer::read(
            path,
            wanted,
            &layer::Options { crs: options.crs.clone(), layer, encoding: None },
            findings,
        )
    };
    read(Wanted::Lines, None).or_else(|refusal| {
        read(Wanted::Lines, Some("routes")).or_else(|_| read(Wanted::Areas, None)).map_err(|_| refusal)
    })
}

/// `None` where the file's own name is the truck's.
fn truck_field(
    path: &Path,
    layer: &Layer,
    options: &Options,
    is_one_of_several: bool,
    findings: &mut Findings,
) -> Result<Option<String>> {
    let named = |name: &str| layer.fields.iter().find(|field| text::same(field, name)).cloned();
    if let Some(asked) = &options.field {
        let missing = || {
            Error::in_file(path, format!("it has no field `{asked}`")).cure(suggestion(asked, &layer.fields))
        };
        return named(asked).map(Some).ok_or_else(missing);
    }
    let holding = |word: &str| layer.fields.iter().find(|field| field.to_lowercase().contains(word)).cloned();
    match TRUCK_FIELDS.into_iter().find_map(|word| named(word).or_else(|| holding(word))) {
        Some(field) => {
            if !text::same(&field, "truck") {
                findings.warn(format!(
                    "{}: its field `{field}` is taken to name the truck; --field names another",
                    path.display()
                ));
            }
            Ok(Some(field))
        }
        None if is_one_of_several || layer.features.len() == 1 => Ok(None),
        None => Err(Error::in_file(path, "no field of it looks like the name of a truck")
            .cure(format!("name one with --field; {}", suggestion("", &layer.fields)))),
    }
}

fn add(
    routes: &mut Routes,
    path: &Path,
    layer: Layer,
    field: Option<&str>,
    findings: &mut Findings,
) -> Result<()> {
    let (own_name, mut unnamed, mut shapeless, mut odd_action) = (stem(path), 0, 0, None);
    for feature in layer.features {
        let Some(name) = field.map_or(Some(own_name.as_str()), |field| feature.attributes.get(field)) else {
            unnamed += 1;
            continue;
        };
        let (row, rings) = (row(&feature.attributes), feature.shape.rings());
        let mut parts = if let Shape::Lines(parts) = feature.shape { parts } else { Vec::new() };
        parts.iter_mut().for_each(|points| points.retain(|&point| geometry::is_on_earth(point)));
        parts.retain(|points| points.len() > 1);
        if parts.is_empty() && rings.is_empty() {
            shapeless += 1;
            continue;
        }
        let truck = routes.truck(path, name)?;
        let (vehicle, get) =
            (&mut routes.trucks[truck], |name| feature.attributes.get(name).map(str::to_owned));
        vehicle.kind = vehicle.kind.take().or(get("truck_type")).or(get("type"));
        vehicle.depot = vehicle.depot.take().or(get("depot"));
        odd_action = odd_action.or(get("action").filter(|_| row.serves.is_none()));
        // A row's times and load say nothing of one among several parts.
        let row = if parts.len() > 1 { Line { times: Vec::new(), load: None, ..row } } else { row };
        routes.lines.extend(parts.into_iter().map(|points| Line { truck, points, ..row.clone() }));
        routes.areas.extend((!rings.is_empty()).then_some((truck, rings)));
    }
    for (count, lack) in [(unnamed, "truck"), (shapeless, "usable shape")].into_iter().filter(|own| own.0 > 0)
    {
        findings.warn(format!(
            "{}: left out {} with no {lack}",
            path.display(),
            text::counted(count, "record")
        ));
    }
    if let Some(word) = odd_action {
        findings.warn(format!(
            "{}: the action `{word}` is neither `service` nor `deadhead`, and is passed over",
            path.display()
        ));
    }
    Ok(())
}

fn row(attributes: &Attributes) -> Line {
    let number = |name: &str| attributes.get(name).and_then(text::number).filter(|&number| number >= 0.0);
    let is_among = |words: &[&str]| {
        attributes.get("action").is_some_and(|own| words.iter().any(|word| text::same(word, own)))
    };
    let times: Option<Vec<_>> = ["start_s", "end_s"]
        .into_iter()
        .map(|name| number(name).map(Seconds).filter(|&time| time < LATEST))
        .collect();
    Line {
        times: times.unwrap_or_default(),
        trip: number("trip").map(|trip| trip as usize),
        seq: ORDER_FIELDS.into_iter().find_map(number),
        serves: is_among(&SERVICE).then_some(true).or(is_among(&DEADHEAD).then_some(false)),
        load: number("load_kg").map(Kilograms).filter(|&load| load < HEAVIEST),
        arc: number("arc").map(|arc| arc as usize),
        source_id: attributes.get("source_id").map(str::to_owned),
        name: attributes.get("name").map(str::to_owned),
        ..Line::default()
    }
}
