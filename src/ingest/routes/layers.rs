//! Makes routes of layers: lines and polygons that name a truck, and what their other fields say.

use super::{Form, Line, MAX_SHIFT, Options, Routes, Territory, Vehicle, file_stem};
use crate::error::{Error, Result, suggestion};
use crate::findings::Findings;
use crate::ingest::Attributes;
use crate::ingest::format::{Format, LayerFormat};
use crate::ingest::layer::{self, Feature, Layer, Shape, Wanted};
use crate::units::{Kilograms, Metres, Seconds};
use crate::{geometry, text};
use geo::Coord;
use std::path::{Path, PathBuf};

/// The table of a plan's GeoPackage that holds its routes.
const PLAN_LAYER: &str = "routes";
/// The usual names of the field that names the truck, the likeliest first. A longer name that
/// contains one of them counts too.
const TRUCK_FIELDS: [&str; 7] = ["truck", "vehicle", "plow", "plough", "route", "beat", "driver"];
/// The usual names of the field that numbers a truck's lines.
const ORDER_FIELDS: [&str; 4] = ["seq", "sequence", "order", "step"];
const SERVICE_ACTIONS: [&str; 6] = ["service", "serve", "plow", "plough", "spread", "salt"];
const DEADHEAD_ACTIONS: [&str; 4] = ["deadhead", "drive", "travel", "transit"];
/// A line follows on from the one before it if it starts this near to where that one ends.
const FOLLOW_ON_DISTANCE: Metres = Metres(30.0);
/// Lines that are not numbered are a drive if this share of them follow on.
const FOLLOW_ON_SHARE: f64 = 0.9;
/// No truck carries this much, so such a load is a mistake.
const MAX_LOAD: Kilograms = Kilograms(1e9);

/// Reads layers from any source, and guesses what the options leave open.
pub(super) fn read(paths: &[PathBuf], options: &Options, findings: &mut Findings) -> Result<Routes> {
    let mut routes = Routes::default();
    for path in paths {
        let layer = read_layer(path, options, findings)?;
        let field = truck_field(path, &layer, options, findings)?;
        // With no such field, the file's name can stand for a truck, but not for a whole fleet.
        if field.is_none() && paths.len() == 1 && layer.features.len() != 1 {
            return Err(Error::in_file(path, "no field of it looks like the name of a truck")
                .cure(format!("name one with --field; {}", suggestion("", &layer.fields))));
        }
        add_features(&mut routes, path, layer.features, field.as_deref(), findings)?;
    }
    let first_path = paths.first().map_or(Path::new(""), PathBuf::as_path);
    if routes.lines.is_empty() && routes.areas.is_empty() {
        return Err(Error::in_file(first_path, "no shape in it names a truck")
            .cure("fill in the field, or name another with --field"));
    }

    // Unless every line is numbered, those of a trip stay in the order of the file.
    let is_numbered = routes.lines.iter().all(|line| line.seq.is_some());
    let number = |line: &Line| if is_numbered { line.seq.unwrap_or_default() } else { 0.0 };
    routes
        .lines
        .sort_by(|a, b| (a.truck, a.trip).cmp(&(b.truck, b.trip)).then(number(a).total_cmp(&number(b))));
    routes.form = if !routes.areas.is_empty() {
        Form::Owners
    } else if let Some(form) = options.form {
        form
    } else if is_numbered {
        Form::Drives
    } else {
        guess_form(first_path, &routes.lines, findings)
    };
    Ok(routes)
}

/// Reads one layer of a plan that plowline wrote. Its rows stay in the order of the file, and it may have none.
pub fn rows(path: &Path, findings: &mut Findings) -> Result<Routes> {
    let is_geopackage = Format::of(path) == Some(Format::Layer(LayerFormat::GeoPackage));
    let options =
        layer::Options { layer: is_geopackage.then(|| PLAN_LAYER.to_owned()), ..Default::default() };
    let layer = layer::read_even_if_empty(path, Wanted::Lines, &options, findings)?;
    let field = field_named(&layer, "truck");
    let mut routes = Routes::default();
    add_features(&mut routes, path, layer.features, field.as_deref(), findings)?;
    Ok(routes)
}

/// Tells drives from owners by whether each truck's lines follow on from each other, and says so in a warning.
fn guess_form(path: &Path, lines: &[Line], findings: &mut Findings) -> Form {
    let pairs = lines.array_windows().filter(|[line, next]| line.truck == next.truck);
    let following = pairs.clone().filter(|[line, next]| {
        geometry::distance(line.points[line.points.len() - 1], next.points[0]) <= FOLLOW_ON_DISTANCE
    });
    let file = path.display();
    if following.count() as f64 >= FOLLOW_ON_SHARE * pairs.count() as f64 {
        findings.warn(format!(
            "{file}: its lines follow on from each other, so they are read as drives; `--as owners` says otherwise"
        ));
        Form::Drives
    } else {
        findings.warn(format!(
            "{file}: its lines have no `seq` and do not follow on from each other, so they only say who \
             owns which road; `--as drives` says otherwise"
        ));
        Form::Owners
    }
}

/// Tries the file's only line layer, then the one that a plan keeps its routes in, then its polygons.
/// If all three fail, the error is that of the first.
fn read_layer(path: &Path, options: &Options, findings: &mut Findings) -> Result<Layer> {
    let mut read = |wanted: Wanted, default_layer: Option<&str>| {
        let layer = options.layer.as_deref().or(default_layer).map(str::to_owned);
        let options = layer::Options { crs: options.crs.clone(), layer, encoding: None };
        layer::read(path, wanted, &options, findings)
    };
    read(Wanted::Lines, None).or_else(|first_error| {
        read(Wanted::Lines, Some(PLAN_LAYER)).or_else(|_| read(Wanted::Areas, None)).map_err(|_| first_error)
    })
}

/// The field that names the truck: the one that the user gave, or else the likeliest, if there is one.
fn truck_field(
    path: &Path,
    layer: &Layer,
    options: &Options,
    findings: &mut Findings,
) -> Result<Option<String>> {
    if let Some(requested) = &options.field {
        let field = field_named(layer, requested).ok_or_else(|| {
            Error::in_file(path, format!("it has no field `{requested}`"))
                .cure(suggestion(requested, &layer.fields))
        })?;
        return Ok(Some(field));
    }
    let field_containing =
        |word: &str| layer.fields.iter().find(|field| field.to_lowercase().contains(word)).cloned();
    let likeliest =
        TRUCK_FIELDS.into_iter().find_map(|word| field_named(layer, word).or_else(|| field_containing(word)));
    if let Some(field) = &likeliest
        && !text::same(field, "truck")
    {
        findings.warn(format!(
            "{}: its field `{field}` is taken to name the truck; --field names another",
            path.display()
        ));
    }
    Ok(likeliest)
}

/// The field of this name, as the layer spells it.
fn field_named(layer: &Layer, name: &str) -> Option<String> {
    layer.fields.iter().find(|field| text::same(field, name)).cloned()
}

/// With no `truck_field`, all the features belong to one truck, which is named after the file.
fn add_features(
    routes: &mut Routes,
    path: &Path,
    features: Vec<Feature>,
    truck_field: Option<&str>,
    findings: &mut Findings,
) -> Result<()> {
    let file_name = file_stem(path);
    let mut ignored = Ignored::default();
    for Feature { attributes, shape, .. } in features {
        let Some(truck_name) = truck_field.map_or(Some(file_name.as_str()), |field| attributes.get(field))
        else {
            ignored.without_truck += 1;
            continue;
        };
        let rings = shape.rings();
        let parts = usable_lines(shape);
        if parts.is_empty() && rings.is_empty() {
            ignored.without_shape += 1;
            continue;
        }
        let truck = routes.truck_index(path, truck_name)?;
        fill_in_vehicle(&mut routes.trucks[truck], &attributes);

        let mut line = line_without_points(truck, &attributes);
        if line.serves.is_none() && ignored.unknown_action.is_none() {
            ignored.unknown_action = attributes.get("action").map(str::to_owned);
        }
        // A feature's times and load say nothing of one among several parts.
        if parts.len() > 1 {
            line.times.clear();
            line.load = None;
        }
        routes.lines.extend(parts.into_iter().map(|points| Line { points, ..line.clone() }));
        if !rings.is_empty() {
            routes.areas.push(Territory { truck, rings });
        }
    }
    ignored.warn(path, findings);
    Ok(())
}

/// What could not be used of one layer.
#[derive(Default)]
struct Ignored {
    without_truck: usize,
    without_shape: usize,
    /// The first value of `action` that was not understood.
    unknown_action: Option<String>,
}

impl Ignored {
    fn warn(&self, path: &Path, findings: &mut Findings) {
        let file = path.display();
        for (count, lacking) in [(self.without_truck, "truck"), (self.without_shape, "usable shape")] {
            if count > 0 {
                findings
                    .warn(format!("{file}: left out {} with no {lacking}", text::counted(count, "record")));
            }
        }
        if let Some(action) = &self.unknown_action {
            findings.warn(format!(
                "{file}: the action `{action}` is neither `service` nor `deadhead`, and is passed over"
            ));
        }
    }
}

/// The lines of a shape that have at least two valid points, with only those points.
fn usable_lines(shape: Shape) -> Vec<Vec<Coord>> {
    let Shape::Lines(mut lines) = shape else { return Vec::new() };
    for points in &mut lines {
        points.retain(|&point| geometry::is_on_earth(point));
    }
    lines.retain(|points| points.len() > 1);
    lines
}

/// The first feature that gives a truck's type or depot decides it.
fn fill_in_vehicle(vehicle: &mut Vehicle, attributes: &Attributes) {
    if vehicle.type_name.is_none() {
        vehicle.type_name = attributes.get("truck_type").or(attributes.get("type")).map(str::to_owned);
    }
    if vehicle.depot.is_none() {
        vehicle.depot = attributes.get("depot").map(str::to_owned);
    }
}

/// What a feature's fields say. Numbers that are negative or implausible are ignored.
fn line_without_points(truck: usize, attributes: &Attributes) -> Line {
    let number = |name: &str| attributes.get(name).and_then(text::number).filter(|&number| number >= 0.0);
    let time = |name: &str| number(name).map(Seconds).filter(|&time| time < MAX_SHIFT);
    let times = match (time("start_s"), time("end_s")) {
        (Some(start), Some(end)) => vec![start, end],
        _ => Vec::new(),
    };
    Line {
        truck,
        points: Vec::new(),
        times,
        trip: number("trip").map(|trip| trip as usize),
        seq: ORDER_FIELDS.into_iter().find_map(number),
        serves: attributes.get("action").and_then(is_service),
        load: number("load_kg").map(Kilograms).filter(|&load| load < MAX_LOAD),
        arc: number("arc").map(|arc| arc as usize),
        source_id: attributes.get("source_id").map(str::to_owned),
        name: attributes.get("name").map(str::to_owned),
    }
}

/// `None` if the action is neither service nor deadhead.
fn is_service(action: &str) -> Option<bool> {
    let is_among = |words: &[&str]| words.iter().any(|word| text::same(word, action));
    if is_among(&SERVICE_ACTIONS) {
        Some(true)
    } else if is_among(&DEADHEAD_ACTIONS) {
        Some(false)
    } else {
        None
    }
}
