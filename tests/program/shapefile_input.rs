//! Shapefiles as counties keep them.

use crate::support::shp::{Record, Shapefile, polyline};
use crate::support::{Desk, Ran, degrees, plain, zip};

const NAMES: &str = "fields.name = 'NAME'";

/// Each road's name and length, which shows whether rows stayed with their shapes.
fn roads(ran: &Ran) -> Vec<String> {
    let mut roads: Vec<_> = ran
        .layer("network")
        .iter()
        .map(|arc| format!("{} {:.0}", plain(&arc["name"]), arc["length_m"].as_f64().unwrap()))
        .collect();
    roads.dedup();
    roads
}

fn three() -> Shapefile {
    Shapefile::named(&["A", "B", "C"])
}

#[test]
fn text_is_decoded_by_the_best_evidence() {
    let (utf8, windows, dos): (&[u8], &[u8], &[u8]) = ("Église".as_bytes(), b"\xc9glise", b"\x90glise");
    // The bytes, the .cpg, the language byte, the pipeline, and whether a guess is reported.
    for (bytes, cpg, language, setting, warns) in [
        (windows, "1252", 0, "", false),
        (windows, "ANSI 1252\r\n", 0, "", false),
        (windows, "88591", 0, "", false),
        (utf8, "UTF8", 0x57, "", false),
        (dos, "", 0x02, "", false),
        (dos, "OEM 850", 0x57, "", false),
        (dos, "1252", 0, "encoding = 850", false),
        (windows, "UTF-8", 0, "", true),
        (utf8, "1252", 0, "", true),
        (windows, "", 0, "", true),
    ] {
        let mut file = Shapefile { language, ..Shapefile::named(&[bytes]) };
        file.texts.extend((!cpg.is_empty()).then(|| ("cpg", cpg.to_owned())));
        let ran = file.network(setting).ok();
        assert_eq!(
            (roads(&ran), ran.stderr.contains("roads.encoding")),
            (vec!["Église 100".into()], warns),
            "{cpg} {language} {setting}"
        );
    }
}

#[test]
fn written_shapefiles_are_utf8_with_short_unique_names() {
    let desk = Shapefile::named(&[b"\xc9glise"]).desk();
    assert_eq!(desk.network("roads.shp", NAMES).text("network.cpg"), "UTF-8");
    let rows = shapefile::read(desk.path("out/network.shp")).unwrap();
    assert_eq!(rows[0].1.get("name"), Some(&shapefile::dbase::FieldValue::Character(Some("Église".into()))));
    assert!(["source_id", "other_name", "length_m"].iter().all(|name| rows[0].1.get(name).is_some()));
}

#[test]
fn z_and_m_blocks_may_be_there_or_not() {
    let mut file = three();
    for (record, (code, blocks)) in file.records.iter_mut().zip([(13u8, 1), (13, 2), (23, 0)]) {
        record.content[0] = code;
        record.content.extend(vec![0; blocks * 32]);
    }
    assert_eq!(roads(&file.network("").ok()), ["A 100", "B 200", "C 300"]);
}

#[test]
fn skipped_records_never_shift_the_attributes() {
    let null =
        |claims| Record { content: vec![0; 4], cells: vec![b"B".to_vec()], claims, ..Record::default() };
    for record in [null(None), null(Some(80)), Record { deleted: true, ..three().records[1].clone() }] {
        let mut file = three();
        file.records[1] = record;
        let desk = file.desk();
        for _ in ["with its index", "without"] {
            let ran = desk.network("roads.shp", NAMES).ok();
            assert_eq!(roads(ran.says(&["1 record"])), ["A 100", "C 300"]);
            _ = std::fs::remove_file(desk.path("roads.shx"));
        }
    }
}

#[test]
fn the_index_leads_past_stale_bytes_and_odd_numbers() {
    let mut file = three();
    file.records[1].gap = 36;
    assert_eq!(roads(&file.network("").ok()), ["A 100", "B 200", "C 300"]);
}

#[test]
fn different_counts_stop_the_run() {
    let desk = three().desk();
    desk.put("roads.dbf", Shapefile::named(&["A", "B"]).table())
        .network("roads.shp", "")
        .refused(&["3 shapes", "2 rows"]);
    std::fs::remove_file(desk.path("roads.shx")).unwrap();
    desk.network("roads.shp", "").refused(&["3 shapes", "2 rows"]);
    desk.put("roads.dbf", three().table()).network("roads.shp", "").ok().says(&["no .shx"]);
}

#[test]
fn a_cell_that_is_no_number_is_missing_and_never_zero() {
    let cells: [(&[u8], &str); 7] = [
        (b"********", "unknown"),
        (b"\0\0\0", "unknown"),
        (b" .", "unknown"),
        (b"1,5", "narrow"),
        (b"  4.0", "wide"),
        (b"4\0junk", "wide"),
        (b"0", "narrow"),
    ];
    let file = Shapefile { fields: vec![("N", b'N')], ..Shapefile::named(&cells.map(|cell| cell.0)) };
    let classes = "[[class]]\nname = 'narrow'\nwhere = 'N < 2'\n[[class]]\nname = 'wide'\nwhere = \"N = '4'\"\n[[class]]\nname = 'unknown'\nwhere = 'N IS NULL'";
    let ran = file.desk().network("roads.shp", classes).ok();
    for (id, (_, class)) in cells.iter().enumerate() {
        assert_eq!(ran.field(&id.to_string(), "class")[0], *class, "record {id}");
    }
}

#[test]
fn fields_match_in_any_case_and_a_miss_lists_the_real_ones() {
    let desk = Shapefile { fields: vec![("STREET_NAM", b'C')], ..three() }.desk();
    assert_eq!(roads(&desk.network("roads.shp", "fields.name = 'street_nam'").ok())[0], "A 100");
    desk.network("roads.shp", "fields.name = 'STREET_NAME'").refused(&[
        "p.toml:3",
        "ten characters",
        "`STREET_NAM`",
    ]);
}

/// Where the first point of a one-road file ends up.
fn placed(at: [f64; 2], step: f64, prj: Option<String>, setting: &str) -> Ran {
    let mut file =
        Shapefile { texts: prj.map(|wkt| ("prj", wkt)).into_iter().collect(), ..Shapefile::named(&["A"]) };
    file.records[0].content = polyline(3, &[&[at, [at[0] + step, at[1]]]], 0);
    file.network(setting)
}

fn start(ran: &Ran) -> String {
    ran.arcs("0")[0]["xy"][0].to_string()
}

#[test]
fn with_no_prj_only_degrees_are_assumed() {
    assert_eq!(start(placed([10.0, 60.0], 0.001, None, "").says(&["taken as WGS 84"])), "[10.0,60.0]");
    placed([500_000.0, 0.0], 100.0, None, "").refused(&["roads.shp", "no CRS", "crs = "]);
    // A UTM zone's false origin lies on the equator at its central meridian.
    assert_eq!(start(&placed([500_000.0, 0.0], 100.0, None, "crs = 'EPSG:32632'")), "[9.0,0.0]");
}

#[test]
fn x_is_east_whatever_order_the_crs_defines() {
    assert_eq!(start(&placed([10.0, 60.0], 0.001, None, "crs = 'EPSG:4326'")), "[10.0,60.0]");
    assert_eq!(
        start(&placed([500_000.0, 0.0], 100.0, None, "crs = 'EPSG:3006'")),
        "[15.0,0.0]",
        "SWEREF 99 TM lists northing first"
    );
}

#[test]
fn a_crs_meant_for_another_part_of_the_world_warns() {
    placed([270_000.0, 4_980_000.0], 100.0, None, "crs = 'EPSG:2246'").ok().says(&["far outside"]);
    assert!(
        !placed([270_000.0, 4_980_000.0], 100.0, None, "crs = 26916").ok().stderr.contains("far outside")
    );
}

#[test]
fn each_kind_of_foot_has_its_own_length() {
    for foot in [1200.0 / 3937.0, 0.3048] {
        let geographic = crate::support::shp::DEGREES;
        let wkt = format!(
            r#"PROJCS["Plane",{geographic},PROJECTION["Mercator_1SP"],PARAMETER["central_meridian",0],PARAMETER["false_easting",2000000],PARAMETER["false_northing",0],UNIT["Foot",{foot}]]"#
        );
        // Ten degrees along the equator. The two feet differ there by 2.2 m.
        let east = 2_000_000.0 + 10f64.to_radians() * 6_378_137.0 / foot;
        assert_eq!(start(&placed([east, 0.0], 100.0, Some(wkt), "")), "[10.0,0.0]");
    }
}

fn members(file: &Shapefile, name: impl Fn(&str) -> String) -> Vec<(String, Vec<u8>)> {
    file.files().into_iter().map(|(ending, bytes)| (name(ending), bytes)).collect()
}

#[test]
fn siblings_are_found_in_any_letter_case() {
    let files = members(&three(), |ending| {
        if ending == "dbf" { "Roads.Dbf".into() } else { format!("ROADS.{}", ending.to_uppercase()) }
    });
    let desk = Desk::with("all.ZIP", zip(&files));
    files.iter().for_each(|(name, bytes)| _ = desk.put(name, bytes));
    for file in ["roads.shp", "all.zip"] {
        assert_eq!(roads(&desk.network(file, NAMES).ok()), ["A 100", "B 200", "C 300"]);
    }
}

#[test]
fn a_zip_is_searched_and_several_line_layers_need_a_choice() {
    let mut files = members(&three(), |ending| format!("county/gis/roads.{ending}"));
    files.push(("__MACOSX/county/gis/._roads.shp".into(), b"junk".to_vec()));
    files.extend(members(&three(), |ending| format!("zones.{ending}")));
    files.iter_mut().find(|(name, _)| name == "zones.shp").unwrap().1[32] = 5;
    assert_eq!(roads(&Desk::with("a.zip", zip(&files)).network("a.zip", NAMES).ok()).len(), 3);
    files.extend(members(&Shapefile::named(&["Rail"]), |ending| format!("rail.{ending}")));
    let desk = Desk::with("a.zip", zip(&files));
    desk.network("a.zip", NAMES).refused(&["several line layers", "county/gis/roads, rail", "layer = "]);
    assert_eq!(roads(&desk.network("a.zip", &format!("layer = 'RAIL'\n{NAMES}")).ok()), ["Rail 100"]);
}

#[test]
fn one_way_codes_have_usual_meanings_and_the_doubtful_ones_can_be_set() {
    let file = Shapefile::named(&["FT", "f", "TF", "T", "B", "", "N", "X"]);
    let usual = file.network("fields.oneway = 'NAME'").ok();
    let lanes: Vec<_> = (0..8).map(|id| usual.lanes(&id.to_string())).collect();
    assert_eq!(lanes, [&[(1.0, 0.0); 2][..], &[(0.0, 1.0); 2], &[(1.0, 1.0); 4]].concat());
    assert_eq!(usual.findings("value_not_understood"), ["7"]);
    let set = file
        .network("fields.oneway = { field = 'NAME', forward = 'FT', backward = ['TF'], closed = ['', 'N'] }")
        .ok();
    assert_eq!(["4", "5", "6"].map(|id| set.is_closed(id)), [false, true, true]);
}

#[test]
fn the_parts_of_a_line_are_never_bridged() {
    let mut file = Shapefile::named(&["A"]);
    file.records[0].content = polyline(
        3,
        &[&[(0.0, 0.0), (100.0, 0.0)].map(degrees), &[(300.0, 0.0), (500.0, 0.0)].map(degrees)],
        0,
    );
    assert_eq!(roads(&file.network("").ok()), ["A 100", "A 200"]);
}

#[test]
fn degenerate_lines_are_cleaned_or_dropped_and_reported() {
    let (a, b, nowhere) = (degrees((0.0, 0.0)), degrees((100.0, 0.0)), [f64::NAN, f64::INFINITY]);
    let mut file = three();
    for (record, points) in file.records.iter_mut().zip([&[a, a, nowhere, b, b][..], &[b, b], &[a]]) {
        record.content = polyline(3, &[points], 0);
    }
    let ran = file.network("").ok();
    assert_eq!(ran.arcs("0")[0]["xy"], serde_json::json!([a, b]));
    assert_eq!(
        (ran.findings("geometry_repaired"), ran.findings("record_skipped")),
        (vec!["0".into()], vec!["1".into(), "2".into()])
    );
}

#[test]
fn a_cut_off_file_is_refused_by_name() {
    for (ending, bytes) in three().files().into_iter().filter(|(ending, _)| ["shp", "dbf"].contains(ending)) {
        let name = format!("roads.{ending}");
        three()
            .desk()
            .put(&name, &bytes[..bytes.len() - 10])
            .network("roads.shp", "")
            .refused(&[&name, "cut off"]);
    }
}
