//! Sheets, tracks, cues and styles, and what happens to awkward names in them.

use crate::support::osm::Osm;
use crate::support::{Desk, Ran, project_file};
use std::collections::BTreeSet;
use std::fs;

const NAMES: [&str; 4] = ["<script>", "=1+1", "\"; DROP", "Rue de l'Église"];
/// A picture of one grey pixel.
const PNG: &[u8] = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01\0\0\0\x01\x08\0\0\0\0\x3a\x7e\x9b\x55\0\0\0\nIDAT\x78\x9c\x63\x68\0\0\0\x82\0\x81\x77\xcd\x72\xb6\0\0\0\0IEND\xae\x42\x60\x82";

fn files(desk: &Desk) -> BTreeSet<String> {
    desk.text("out/.plowline-files").lines().map(str::to_owned).collect()
}

fn everything(desk: &Desk, pipeline: &str, sets: &[&str]) -> Ran {
    let sets = sets.iter().flat_map(|set| ["--set", set]);
    desk.run(&["run", pipeline, "--iterations", "100"].into_iter().chain(sets).collect::<Vec<_>>())
}

/// The text between the tags, as a parser reads it.
fn xml_text(document: &str) -> String {
    let (mut reader, mut text) = (quick_xml::Reader::from_str(document), String::new());
    loop {
        match reader.read_event().unwrap() {
            quick_xml::events::Event::Start(tag) => assert!(!format!("{tag:?}").contains("script>")),
            quick_xml::events::Event::Text(words) => text += &words,
            quick_xml::events::Event::GeneralRef(name) => {
                text += &quick_xml::escape::unescape(&format!("&{};", &*name)).unwrap()
            }
            quick_xml::events::Event::Eof => return text,
            _ => {}
        }
    }
}

#[test]
fn awkward_names_stay_text_in_every_export() {
    let ways = [[0, 30], [30, 33], [33, 3], [3, 0]].into_iter().zip(NAMES);
    let map = (1..)
        .zip(ways)
        .fold(Osm::default(), |osm, (id, (nodes, name))| osm.way(id, &nodes, &format!("name={name}")));
    let desk = Desk::with("map.osm", map.xml());
    let rest = "[[truck]]\nname = '../../<b>'\ncount = 1\n[export]\nagency = '</title><script>'";
    desk.put(
        "p.toml",
        format!("roads.file = 'map.osm'\n[[depot]]\nname = '=cmd'\nat = [10.0, 60.0]\n{rest}"),
    );
    let ran = everything(&desk, "p.toml", &[]).ok();
    assert!(files(&desk).iter().all(|name| !name.contains("..")) && files(&desk).contains("trucks/b-1.pdf"));

    let cues = csv::Reader::from_reader(ran.text("trucks/b-1.csv").as_bytes())
        .into_records()
        .map(Result::unwrap)
        .collect::<Vec<_>>();
    assert!(cues.iter().flatten().all(|cell| !cell.starts_with('=')));
    let rows = dbase::read(desk.path("out/trucks/b-1.dbf")).unwrap();
    let pdf = std::process::Command::new("pdftotext")
        .arg(desk.path("out/trucks/b-1.pdf"))
        .arg("-")
        .output()
        .expect("pdftotext, from poppler-utils");
    let texts = [
        String::from_utf8(pdf.stdout).unwrap(),
        xml_text(&ran.text("trucks/b-1.gpx")),
        xml_text(&ran.text("maps/b-1-page-002.svg")),
    ];
    for name in NAMES {
        assert!(cues.iter().any(|cue| cue[4].trim_start_matches('\'') == name), "{name}");
        assert!(
            rows.iter()
                .any(|row| row.get("name") == Some(&dbase::FieldValue::Character(Some(name.to_owned())))),
            "{name}"
        );
        assert!(texts.iter().all(|text| text.contains(name)), "{name}");
    }
    assert_eq!(ran.text("report.html").matches("<script").count(), 2);
}

#[test]
fn an_option_picks_the_exports_and_takes_the_others_away() {
    let (desk, pipeline) = (Desk::new(), project_file("pipelines/plow.toml"));
    everything(&desk, &pipeline, &[]).ok();
    for name in [
        "sheets.pdf",
        "wall.pdf",
        "maps/wall.svg",
        "plan.gpkg",
        "report.html",
        "trucks/plow-1.qml",
        "trucks/plow-3.gpx",
        "trucks/plow-2.csv",
    ] {
        assert!(files(&desk).contains(name), "{name}");
    }
    desk.run(&["run", &pipeline, "--iterations", "0", "--export", "GPX,report"]).ok();
    let endings: BTreeSet<_> =
        files(&desk).iter().map(|name| name.rsplit('.').next().unwrap().to_owned()).collect();
    assert_eq!(Vec::from_iter(endings), ["csv", "geojson", "gpx", "html", "json", "toml"]);
    assert!(!desk.path("out/sheets.pdf").exists());
    desk.run(&["run", &pipeline, "--export", "pfd"]).refused(&["`pfd` is not a choice", "`pdf`"]);
}

#[test]
fn sheets_take_the_paper_title_and_logo_of_the_pipeline() {
    let (desk, pipeline) = (Desk::with("logo.png", PNG), project_file("pipelines/plow.toml"));
    let logo = format!("export.logo={}", desk.path("logo.png").display());
    let ran = everything(
        &desk,
        &pipeline,
        &["export.paper=A3", "export.title=Storm plan", "export.agency=Public Works", &logo],
    )
    .ok();
    let cover = ran.text("maps/plow-1-page-001.svg");
    for words in [
        "width=\"1190.55pt\"",
        "Storm plan",
        "Public Works",
        "data:image/png",
        "© OpenStreetMap contributors",
        "inkscape:label=\"street-names\"",
    ] {
        assert!(cover.contains(words), "{words}");
    }
    let pdf = String::from_utf8_lossy(&fs::read(desk.path("out/sheets.pdf")).unwrap()).into_owned();
    assert!(pdf.contains("/FontFile2") && pdf.contains("/Image") && pdf.contains("1190.55"));
    desk.run(&["run", "out/pipeline.toml", "--out", "again"]).ok();
    desk.put("logo.png", &PNG[..45]);
    everything(&desk, &pipeline, &[&logo]).refused(&["not a whole PNG or JPEG"]);
}

#[test]
fn shapefiles_can_be_written_in_the_crs_of_the_input() {
    let (desk, pipeline) = (Desk::new(), project_file("pipelines/salt.toml"));
    assert!(
        desk.plan(&pipeline, &["export.crs=input"])
            .ok()
            .text("trucks/pickup-1.prj")
            .contains("Wisconsin_Central")
    );
    let points = |path: String| {
        shapefile::read_shapes_as::<_, shapefile::Polyline>(path)
            .unwrap()
            .iter()
            .flat_map(|line| line.parts().concat())
            .collect::<Vec<_>>()
    };
    let (input, route) = (
        points(project_file("fixtures/town.shp")),
        points(desk.path("out/trucks/pickup-1.shp").display().to_string()),
    );
    let known = route
        .iter()
        .filter(|own| input.iter().any(|point| (point.x - own.x).hypot(point.y - own.y) < 0.2))
        .count();
    assert!(known + 4 >= route.len(), "{known} of {}", route.len());
    for unusable in ["export.crs=EPSG:1", "export.crs=EPSG:4978"] {
        desk.plan(&pipeline, &[unusable]).refused(&["cannot be brought into this CRS"]);
    }
}

#[test]
fn a_track_follows_its_truck_in_place_and_time() {
    let ran = everything(&Desk::new(), &project_file("pipelines/deadlines.toml"), &[]).ok();
    for route in ran.routes() {
        let day =
            gpx::read(ran.text(&format!("trucks/{}.gpx", route[0]["truck"].as_str().unwrap())).as_bytes())
                .unwrap();
        let points: Vec<_> = day.tracks.iter().flat_map(|track| &track.segments[0].points).collect();
        let seconds = |point: &gpx::Waypoint| {
            (time::OffsetDateTime::from(point.time.unwrap())
                - time::OffsetDateTime::from(points[0].time.unwrap()))
            .as_seconds_f64()
        };
        assert_eq!(day.tracks.len() as u64, route[route.len() - 1]["trip"]);
        for leg in &route {
            let is_its_start = |point: &&gpx::Waypoint| {
                point.point().x() == leg["xy"][0][0]
                    && (seconds(point) - leg["start_s"].as_f64().unwrap()).abs() < 0.01
            };
            assert!(points.iter().any(is_its_start));
        }
    }
}

#[test]
fn neighbouring_trucks_never_share_a_colour() {
    let routes =
        Desk::new().plan(&project_file("pipelines/plow.toml"), &["truck.plow.count=16"]).ok().routes();
    let corners = |route: &[serde_json::Value]| -> BTreeSet<_> {
        route.iter().filter(|leg| leg["action"] == "service").map(|leg| leg["xy"][0].to_string()).collect()
    };
    for (place, route) in routes.iter().enumerate() {
        assert!(
            routes[..place].iter().all(|other| other[0]["stroke"] != route[0]["stroke"]
                || corners(other).is_disjoint(&corners(route)))
        );
    }
}
