//! Sheets, tracks, cues and styles, and what happens to awkward names in them.

use crate::common::json::{number, served, truck_of};
use crate::common::osm::OsmMap;
use crate::common::{
    Outcome, Workspace, assert_contains, example_path, plan_example, project_file, set_options,
};
use quick_xml::events::Event;
use serde_json::Value;
use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;
use time::OffsetDateTime;

/// Street names that would be markup, a formula, SQL or garbled text if an export did not take care.
const AWKWARD_NAMES: [&str; 4] = ["<script>", "=1+1", "\"; DROP", "Rue de l'Église"];

/// A picture of one grey pixel.
const PNG: &[u8] = b"\x89PNG\r\n\x1a\n\
    \0\0\0\rIHDR\0\0\0\x01\0\0\0\x01\x08\0\0\0\0\x3a\x7e\x9b\x55\
    \0\0\0\nIDAT\x78\x9c\x63\x68\0\0\0\x82\0\x81\x77\xcd\x72\xb6\
    \0\0\0\0IEND\xae\x42\x60\x82";

/// The files that the manifest of `out/` lists.
fn written_files(workspace: &Workspace) -> BTreeSet<String> {
    workspace.read("out/.plowline-files").lines().map(str::to_owned).collect()
}

fn plan_with_all_exports(workspace: &Workspace, pipeline: &str, overrides: &[&str]) -> Outcome {
    workspace.run_with(&["run", pipeline, "--iterations", "100"], &set_options(overrides))
}

/// The text between the tags, as a parser reads it. Asserts that no name has become a script tag.
fn xml_text(document: &str) -> String {
    let mut reader = quick_xml::Reader::from_str(document);
    let mut text = String::new();
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) => assert!(!format!("{tag:?}").contains("script>")),
            Event::Text(characters) => text += &characters,
            Event::GeneralRef(entity) => {
                text += &quick_xml::escape::unescape(&format!("&{};", &*entity)).unwrap();
            }
            Event::Eof => return text,
            _ => {}
        }
    }
}

fn pdf_text(path: &Path) -> String {
    let output =
        Command::new("pdftotext").arg(path).arg("-").output().expect("pdftotext, from poppler-utils");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn awkward_names_stay_text_in_every_export() {
    const STREET_COLUMN: usize = 4;
    let sides_of_a_square = [[0, 30], [30, 33], [33, 3], [3, 0]];
    let mut map = OsmMap::default();
    for ((id, nodes), name) in (1..).zip(sides_of_a_square).zip(AWKWARD_NAMES) {
        map = map.way(id, &nodes, &format!("name={name}"));
    }
    let pipeline = "
        roads.file = 'map.osm'
        [[depot]]
        name = '=cmd'
        at = [10.0, 60.0]
        [[truck]]
        name = '../../<b>'
        count = 1
        [export]
        agency = '</title><script>'";
    let workspace = map.workspace();
    workspace.write("p.toml", pipeline);
    let plan = plan_with_all_exports(&workspace, "p.toml", &[]).success();

    let files = written_files(&workspace);
    assert!(files.iter().all(|file| !file.contains("..")));
    assert!(files.contains("trucks/b-1.pdf"));

    let cue_table = plan.read("trucks/b-1.csv");
    let cues: Vec<_> = csv::Reader::from_reader(cue_table.as_bytes()).records().map(Result::unwrap).collect();
    assert!(cues.iter().flatten().all(|cell| !cell.starts_with('=')));
    let dbf_rows = dbase::read(workspace.path("out/trucks/b-1.dbf")).unwrap();
    for name in AWKWARD_NAMES {
        // An apostrophe in front keeps a spreadsheet from taking a cell for a formula.
        assert!(cues.iter().any(|cue| cue[STREET_COLUMN].trim_start_matches('\'') == name), "{name}");
        let cell = dbase::FieldValue::Character(Some(name.to_owned()));
        assert!(dbf_rows.iter().any(|row| row.get("name") == Some(&cell)), "{name}");
    }

    assert_contains(&pdf_text(&workspace.path("out/trucks/b-1.pdf")), &AWKWARD_NAMES);
    assert_contains(&xml_text(&plan.read("trucks/b-1.gpx")), &AWKWARD_NAMES);
    assert_contains(&xml_text(&plan.read("maps/b-1-page-002.svg")), &AWKWARD_NAMES);
    // The report has two scripts of its own: its data and its code.
    assert_eq!(plan.read("report.html").matches("<script").count(), 2);
}

#[test]
fn an_option_picks_the_exports_and_takes_the_others_away() {
    let workspace = Workspace::new();
    let pipeline = example_path("plow");
    plan_with_all_exports(&workspace, &pipeline, &[]).success();
    let files = written_files(&workspace);
    for file in [
        "sheets.pdf",
        "wall.pdf",
        "maps/wall.svg",
        "plan.gpkg",
        "report.html",
        "trucks/plow-1.qml",
        "trucks/plow-3.gpx",
        "trucks/plow-2.csv",
    ] {
        assert!(files.contains(file), "{file}");
    }

    workspace.run(&["run", &pipeline, "--iterations", "0", "--export", "GPX,report"]).success();
    let files = written_files(&workspace);
    let extensions: BTreeSet<_> = files.iter().map(|file| file.rsplit('.').next().unwrap()).collect();
    assert_eq!(extensions, BTreeSet::from(["csv", "geojson", "gpx", "html", "json", "toml"]));
    assert!(!workspace.has("out/sheets.pdf"));

    workspace.run(&["run", &pipeline, "--export", "pfd"]).assert_refused(&["`pfd` is not a choice", "`pdf`"]);
}

#[test]
fn sheets_take_the_paper_title_and_logo_of_the_pipeline() {
    const A3_WIDTH_IN_POINTS: &str = "1190.55";
    let workspace = Workspace::with_file("logo.png", PNG);
    let pipeline = example_path("plow");
    let logo = format!("export.logo={}", workspace.path("logo.png").display());
    let overrides = ["export.paper=A3", "export.title=Storm plan", "export.agency=Public Works", &logo];
    let plan = plan_with_all_exports(&workspace, &pipeline, &overrides).success();

    let on_the_cover = [
        &format!("width=\"{A3_WIDTH_IN_POINTS}pt\""),
        "Storm plan",
        "Public Works",
        "data:image/png",
        "© OpenStreetMap contributors",
        "inkscape:label=\"street-names\"",
    ];
    assert_contains(&plan.read("maps/plow-1-page-001.svg"), &on_the_cover);
    let pdf = workspace.read_bytes("out/sheets.pdf");
    let pdf = String::from_utf8_lossy(&pdf);
    // The font and the logo are embedded.
    for phrase in ["/FontFile2", "/Image", A3_WIDTH_IN_POINTS] {
        assert!(pdf.contains(phrase), "{phrase}");
    }

    // The plan's copy of the pipeline still finds the logo.
    workspace.run(&["run", "out/pipeline.toml", "--out", "again"]).success();

    workspace.write("logo.png", &PNG[..45]);
    plan_with_all_exports(&workspace, &pipeline, &[&logo]).assert_refused(&["not a whole PNG or JPEG"]);
}

fn vertices_of_shapefile(path: impl AsRef<Path>) -> Vec<shapefile::Point> {
    let lines = shapefile::read_shapes_as::<_, shapefile::Polyline>(path).unwrap();
    lines.iter().flat_map(|line| line.parts().concat()).collect()
}

#[test]
fn shapefiles_can_be_written_in_the_crs_of_the_input() {
    const TOLERANCE_IN_FEET: f64 = 0.2;
    let workspace = Workspace::new();
    let pipeline = example_path("salt");
    let plan = workspace.plan(&pipeline, &["export.crs=input"]).success();
    assert_contains(&plan.read("trucks/pickup-1.prj"), &["Wisconsin_Central"]);

    let input = vertices_of_shapefile(project_file("fixtures/town.shp"));
    let route = vertices_of_shapefile(workspace.path("out/trucks/pickup-1.shp"));
    let is_in_input = |vertex: &shapefile::Point| {
        input.iter().any(|known| (known.x - vertex.x).hypot(known.y - vertex.y) < TOLERANCE_IN_FEET)
    };
    // A few are new, as where the depot splits a road.
    let new_vertices = route.iter().filter(|vertex| !is_in_input(vertex)).count();
    assert!(new_vertices <= 4, "{new_vertices} of {}", route.len());

    // The first is no CRS, and the second is geocentric.
    for unusable in ["export.crs=EPSG:1", "export.crs=EPSG:4978"] {
        workspace.plan(&pipeline, &[unusable]).assert_refused(&["cannot be brought into this CRS"]);
    }
}

#[test]
fn a_track_follows_its_truck_in_place_and_time() {
    let plan = plan_with_all_exports(&Workspace::new(), &example_path("deadlines"), &[]).success();
    for route in plan.routes() {
        let document = plan.read(&format!("trucks/{}.gpx", truck_of(&route)));
        let tracks = gpx::read(document.as_bytes()).unwrap().tracks;
        let last_trip = &route.last().unwrap()["trip"];
        assert_eq!(*last_trip, tracks.len(), "each trip is one track");

        let points: Vec<_> = tracks.iter().flat_map(|track| &track.segments[0].points).collect();
        let time_of = |point: &gpx::Waypoint| OffsetDateTime::from(point.time.unwrap());
        let departure = time_of(points[0]);
        for leg in &route {
            let is_start_of_leg = |point: &&gpx::Waypoint| {
                let elapsed = (time_of(point) - departure).as_seconds_f64();
                point.point().x() == leg["coordinates"][0][0]
                    && (elapsed - number(&leg["start_s"])).abs() < 0.01
            };
            assert!(points.iter().any(is_start_of_leg), "{leg}");
        }
    }
}

#[test]
fn neighbouring_trucks_never_have_the_same_colour() {
    let routes = plan_example("plow", &["truck.plow.count=16"]).success().routes();
    let nodes_served = |route: &[Value]| -> BTreeSet<String> {
        served(route).iter().map(|leg| leg["coordinates"][0].to_string()).collect()
    };
    for (position, route) in routes.iter().enumerate() {
        for other in &routes[..position] {
            if route[0]["stroke"] == other[0]["stroke"] {
                let are_apart = nodes_served(route).is_disjoint(&nodes_served(other));
                assert!(are_apart, "{} and {}", truck_of(route), truck_of(other));
            }
        }
    }
}
