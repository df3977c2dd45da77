//! Shapefiles as counties keep them.

use crate::common::geodata::lon_lat;
use crate::common::json::{as_text, number};
use crate::common::shp::{Record, Shapefile, WGS84_WKT, polyline};
use crate::common::{Lanes, Outcome, Workspace, zip};
use serde_json::{Value, json};
use shapefile::dbase::FieldValue;

const NAME_FIELD: &str = "fields.name = 'NAME'";
/// What [`names_and_lengths`] gives for [`three_roads`].
const THREE_ROADS: [&str; 3] = ["A 100", "B 200", "C 300"];

fn three_roads() -> Shapefile {
    Shapefile::with_names(&["A", "B", "C"])
}

/// Each road's name and length in metres, which shows whether rows stayed with their shapes.
fn names_and_lengths(network: &Outcome) -> Vec<String> {
    let describe = |arc: &Value| format!("{} {:.0}", as_text(&arc["name"]), number(&arc["length_m"]));
    let mut roads: Vec<_> = network.arcs().iter().map(describe).collect();
    // A two-way road has two arcs.
    roads.dedup();
    roads
}

#[test]
fn text_is_decoded_by_the_best_evidence() {
    // One name in three encodings.
    const UTF8: &[u8] = "Église".as_bytes();
    const WINDOWS_1252: &[u8] = b"\xc9glise";
    const DOS_850: &[u8] = b"\x90glise";
    // The language drivers that a table's header may name.
    const NO_DRIVER: u8 = 0;
    const DOS_DRIVER: u8 = 0x02;
    const ANSI_DRIVER: u8 = 0x57;
    // Whether the encoding had to be guessed, which is reported.
    const GUESSED: bool = true;
    const KNOWN: bool = false;
    for (name, cpg, language_driver, keys, is_guessed) in [
        (WINDOWS_1252, Some("1252"), NO_DRIVER, "", KNOWN),
        (WINDOWS_1252, Some("ANSI 1252\r\n"), NO_DRIVER, "", KNOWN),
        (WINDOWS_1252, Some("88591"), NO_DRIVER, "", KNOWN),
        (UTF8, Some("UTF8"), ANSI_DRIVER, "", KNOWN),
        (DOS_850, None, DOS_DRIVER, "", KNOWN),
        (DOS_850, Some("OEM 850"), ANSI_DRIVER, "", KNOWN),
        (DOS_850, Some("1252"), NO_DRIVER, "encoding = 850", KNOWN),
        (WINDOWS_1252, Some("UTF-8"), NO_DRIVER, "", GUESSED),
        (UTF8, Some("1252"), NO_DRIVER, "", GUESSED),
        (WINDOWS_1252, None, NO_DRIVER, "", GUESSED),
    ] {
        let layer = Shapefile { language_driver, cpg, ..Shapefile::with_names(&[name]) };
        let network = layer.build_network(keys).success();
        let case = format!("{cpg:?} {language_driver} {keys}");
        assert_eq!(names_and_lengths(&network), ["Église 100"], "{case}");
        assert_eq!(network.stderr.contains("roads.encoding"), is_guessed, "{case}");
    }
}

#[test]
fn written_shapefiles_are_utf8_with_short_unique_names() {
    let workspace = Shapefile::with_names(&[b"\xc9glise"]).workspace();
    assert_eq!(workspace.build_network("roads.shp", NAME_FIELD).read("network.cpg"), "UTF-8");
    let (_, row) = &shapefile::read(workspace.path("out/network.shp")).unwrap()[0];
    assert_eq!(row.get("name"), Some(&FieldValue::Character(Some("Église".into()))));
    // `other_names` is cut to the ten characters that dBASE allows.
    for field in ["source_id", "other_name", "length_m"] {
        assert!(row.get(field).is_some(), "{field}");
    }
}

#[test]
fn z_and_m_values_may_be_there_or_not() {
    const POLYLINE_Z: u8 = 13;
    const POLYLINE_M: u8 = 23;
    // The Z or M values of a line with two points: their range, and a value for each point.
    const DIMENSION: [u8; 32] = [0; 32];
    let mut layer = three_roads();
    let shapes = [(POLYLINE_Z, 1), (POLYLINE_Z, 2), (POLYLINE_M, 0)];
    for (record, (shape_type, extra_dimensions)) in layer.records.iter_mut().zip(shapes) {
        record.shape[0] = shape_type;
        record.shape.extend(DIMENSION.repeat(extra_dimensions));
    }
    assert_eq!(names_and_lengths(&layer.build_network("").success()), THREE_ROADS);
}

#[test]
fn skipped_records_never_shift_the_attributes() {
    let null_shape = Record { shape: vec![0; 4], cell: b"B".to_vec(), ..Record::default() };
    let null_shape_with_false_length = Record { declared_length: Some(80), ..null_shape.clone() };
    let deleted = Record { is_deleted: true, ..three_roads().records[1].clone() };
    for record in [null_shape, null_shape_with_false_length, deleted] {
        let mut layer = three_roads();
        layer.records[1] = record;
        let workspace = layer.workspace();
        let assert_middle_is_skipped = || {
            let network = workspace.build_network("roads.shp", NAME_FIELD).success();
            network.assert_says(&["1 record"]);
            assert_eq!(names_and_lengths(&network), ["A 100", "C 300"]);
        };
        assert_middle_is_skipped();
        workspace.remove("roads.shx");
        assert_middle_is_skipped();
    }
}

#[test]
fn the_index_leads_past_stale_bytes_and_odd_numbers() {
    let mut layer = three_roads();
    layer.records[1].stale_bytes = 36;
    assert_eq!(names_and_lengths(&layer.build_network("").success()), THREE_ROADS);
}

#[test]
fn different_counts_stop_the_run() {
    let workspace = three_roads().workspace();
    let build_network = || workspace.build_network("roads.shp", "");
    workspace.write("roads.dbf", Shapefile::with_names(&["A", "B"]).dbf());
    build_network().assert_refused(&["3 shapes", "2 rows"]);
    workspace.remove("roads.shx");
    build_network().assert_refused(&["3 shapes", "2 rows"]);

    // With the right table, the missing index is only a warning.
    workspace.write("roads.dbf", three_roads().dbf());
    build_network().success().assert_says(&["no .shx"]);
}

#[test]
fn a_cell_that_is_no_number_is_missing_and_never_zero() {
    let classes = r#"
        [[class]]
        name = 'narrow'
        where = 'N < 2'
        [[class]]
        name = 'wide'
        where = "N = '4'"
        [[class]]
        name = 'unknown'
        where = 'N IS NULL'"#;
    let cases = [
        ("********", "unknown"),
        ("\0\0\0", "unknown"),
        (" .", "unknown"),
        ("1,5", "narrow"),
        ("  4.0", "wide"),
        ("4\0junk", "wide"),
        ("0", "narrow"),
    ];
    let cells = cases.map(|(cell, _)| cell);
    let layer = Shapefile { field_name: "N", field_type: b'N', ..Shapefile::with_names(&cells) };
    let network = layer.workspace().build_network("roads.shp", classes).success();
    for (road, (cell, class)) in cases.into_iter().enumerate() {
        assert_eq!(network.road_value(&road.to_string(), "class"), class, "{cell:?}");
    }
}

#[test]
fn fields_match_in_any_case_and_a_miss_lists_the_real_ones() {
    let workspace = Shapefile { field_name: "STREET_NAM", ..three_roads() }.workspace();
    let lower_case = workspace.build_network("roads.shp", "fields.name = 'street_nam'").success();
    assert_eq!(names_and_lengths(&lower_case)[0], "A 100");
    let too_long = workspace.build_network("roads.shp", "fields.name = 'STREET_NAME'");
    too_long.assert_refused(&["p.toml:3", "ten characters", "`STREET_NAM`"]);
}

fn road_in_degrees() -> Shapefile {
    Shapefile::without_crs([10.0, 60.0], 0.001)
}

/// In any UTM zone, this road starts on the equator at the zone's central meridian.
fn road_at_utm_origin() -> Shapefile {
    Shapefile::without_crs([500_000.0, 0.0], 100.0)
}

/// The longitude and latitude at which the first road starts.
fn first_point(network: &Outcome) -> [f64; 2] {
    serde_json::from_value(network.arcs_of("0")[0]["coordinates"][0].clone()).unwrap()
}

#[test]
fn with_no_prj_only_degrees_are_assumed() {
    let network = road_in_degrees().build_network("");
    network.assert_says(&["taken as WGS 84"]);
    assert_eq!(first_point(&network), [10.0, 60.0]);

    road_at_utm_origin().build_network("").assert_refused(&["roads.shp", "no CRS", "crs = "]);
    assert_eq!(first_point(&road_at_utm_origin().build_network("crs = 'EPSG:32632'")), [9.0, 0.0]);
}

#[test]
fn x_is_east_whatever_order_the_crs_defines() {
    // WGS 84 lists latitude first, and SWEREF 99 TM lists northing first.
    assert_eq!(first_point(&road_in_degrees().build_network("crs = 'EPSG:4326'")), [10.0, 60.0]);
    assert_eq!(first_point(&road_at_utm_origin().build_network("crs = 'EPSG:3006'")), [15.0, 0.0]);
}

#[test]
fn a_crs_meant_for_another_part_of_the_world_warns() {
    // These are coordinates of Wisconsin in UTM zone 16, which is EPSG:26916. EPSG:2246 is for Kentucky.
    let layer = Shapefile::without_crs([270_000.0, 4_980_000.0], 100.0);
    layer.build_network("crs = 'EPSG:2246'").success().assert_says(&["far outside"]);
    assert!(!layer.build_network("crs = 26916").success().stderr.contains("far outside"));
}

#[test]
fn each_kind_of_foot_has_its_own_length() {
    const US_SURVEY_FOOT: f64 = 1200.0 / 3937.0;
    const INTERNATIONAL_FOOT: f64 = 0.3048;
    const EQUATORIAL_RADIUS: f64 = 6_378_137.0;
    const FALSE_EASTING: f64 = 2_000_000.0;
    for foot in [US_SURVEY_FOOT, INTERNATIONAL_FOOT] {
        let wkt = format!(
            "PROJCS[\"Plane\",{WGS84_WKT},PROJECTION[\"Mercator_1SP\"],PARAMETER[\"central_meridian\",0],\
             PARAMETER[\"false_easting\",{FALSE_EASTING}],PARAMETER[\"false_northing\",0],UNIT[\"Foot\",{foot}]]"
        );
        // Ten degrees along the equator. The two feet differ there by 2.2 m.
        let easting = FALSE_EASTING + 10f64.to_radians() * EQUATORIAL_RADIUS / foot;
        let layer = Shapefile { prj: Some(wkt), ..Shapefile::without_crs([easting, 0.0], 100.0) };
        assert_eq!(first_point(&layer.build_network("")), [10.0, 0.0]);
    }
}

/// The name and content of each file of a layer. `name_for` makes a name from an extension.
fn named_files(layer: &Shapefile, name_for: impl Fn(&str) -> String) -> Vec<(String, Vec<u8>)> {
    layer.files().into_iter().map(|(extension, content)| (name_for(extension), content)).collect()
}

#[test]
fn siblings_are_found_in_any_letter_case() {
    let files = named_files(&three_roads(), |extension| match extension {
        "dbf" => "Roads.Dbf".to_owned(),
        _ => format!("ROADS.{}", extension.to_uppercase()),
    });
    let workspace = Workspace::with_file("all.ZIP", zip(&files));
    for (name, content) in &files {
        workspace.write(name, content);
    }
    for map in ["roads.shp", "all.zip"] {
        assert_eq!(names_and_lengths(&workspace.build_network(map, NAME_FIELD).success()), THREE_ROADS);
    }
}

#[test]
fn a_zip_is_searched_and_several_line_layers_need_a_choice() {
    const SHAPE_TYPE_OFFSET: usize = 32;
    const POLYGON: u8 = 5;
    let build_from_zip = |members: &[(String, Vec<u8>)], keys: &str| {
        Workspace::with_file("a.zip", zip(members)).build_network("a.zip", keys)
    };

    // Neither the metadata of macOS nor a layer of polygons counts as a line layer.
    let mut members = named_files(&three_roads(), |extension| format!("county/gis/roads.{extension}"));
    members.push(("__MACOSX/county/gis/._roads.shp".into(), b"junk".to_vec()));
    members.extend(named_files(&three_roads(), |extension| format!("zones.{extension}")));
    let (_, zones) = members.iter_mut().find(|(name, _)| name == "zones.shp").unwrap();
    zones[SHAPE_TYPE_OFFSET] = POLYGON;
    assert_eq!(names_and_lengths(&build_from_zip(&members, NAME_FIELD).success()), THREE_ROADS);

    members.extend(named_files(&Shapefile::with_names(&["Rail"]), |extension| format!("rail.{extension}")));
    let undecided = build_from_zip(&members, NAME_FIELD);
    undecided.assert_refused(&["several line layers", "county/gis/roads, rail", "layer = "]);
    let chosen = build_from_zip(&members, &format!("layer = 'RAIL'\n{NAME_FIELD}")).success();
    assert_eq!(names_and_lengths(&chosen), ["Rail 100"]);
}

#[test]
fn one_way_codes_have_usual_meanings_and_the_doubtful_ones_can_be_set() {
    let cases = [
        ("FT", Lanes::EASTWARD),
        ("f", Lanes::EASTWARD),
        ("TF", Lanes::WESTWARD),
        ("T", Lanes::WESTWARD),
        ("B", Lanes::TWO_WAY),
        ("", Lanes::TWO_WAY),
        ("N", Lanes::TWO_WAY),
        ("X", Lanes::TWO_WAY),
    ];
    let layer = Shapefile::with_names(&cases.map(|(code, _)| code));
    let by_default = layer.build_network("fields.oneway = 'NAME'").success();
    for (road, (code, lanes)) in cases.into_iter().enumerate() {
        assert_eq!(by_default.lanes(&road.to_string()), lanes, "{code}");
    }
    assert_eq!(by_default.findings("value_not_understood"), ["7"]);

    let keys = "fields.oneway = { field = 'NAME', forward = 'FT', backward = ['TF'], closed = ['', 'N'] }";
    let with_codes = layer.build_network(keys).success();
    assert!(!with_codes.is_closed("4"));
    assert!(with_codes.is_closed("5"));
    assert!(with_codes.is_closed("6"));
}

#[test]
fn the_parts_of_a_line_are_never_bridged() {
    let first_part = [(0.0, 0.0), (100.0, 0.0)].map(lon_lat);
    let second_part = [(300.0, 0.0), (500.0, 0.0)].map(lon_lat);
    let mut layer = Shapefile::with_names(&["A"]);
    layer.records[0].shape = polyline(&[&first_part, &second_part]);
    assert_eq!(names_and_lengths(&layer.build_network("").success()), ["A 100", "A 200"]);
}

#[test]
fn degenerate_lines_are_cleaned_or_dropped_and_reported() {
    let west = lon_lat((0.0, 0.0));
    let east = lon_lat((100.0, 0.0));
    let not_finite = [f64::NAN, f64::INFINITY];
    let mut layer = three_roads();
    layer.records[0].shape = polyline(&[&[west, west, not_finite, east, east]]);
    layer.records[1].shape = polyline(&[&[east, east]]);
    layer.records[2].shape = polyline(&[&[west]]);
    let network = layer.build_network("").success();
    assert_eq!(network.arcs_of("0")[0]["coordinates"], json!([west, east]));
    assert_eq!(network.findings("geometry_repaired"), ["0"]);
    assert_eq!(network.findings("record_skipped"), ["1", "2"]);
}

#[test]
fn a_cut_off_file_is_refused_by_name() {
    for file in ["roads.shp", "roads.dbf"] {
        let workspace = three_roads().workspace();
        let content = workspace.read_bytes(file);
        workspace.write(file, &content[..content.len() - 10]);
        workspace.build_network("roads.shp", "").assert_refused(&[file, "cut off"]);
    }
}
