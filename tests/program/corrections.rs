//! Corrections in the pipeline, and banned turns from a table.

use crate::common::geodata::{Position, feature, feature_collection, line, lon_lat};
use crate::common::{Lanes, Outcome, Workspace, utf16};
use serde_json::json;

/// Elm runs east and Oak runs north. They cross at their middle vertices.
const ELM: &[Position] = &[(0.0, 0.0), (100.0, 0.0), (200.0, 0.0)];
const OAK: &[Position] = &[(100.0, -100.0), (100.0, 0.0), (100.0, 100.0)];
const FIELDS: &str = "fields = { id = 'name', name = 'name' }";

/// A workspace whose `map.geojson` has Oak, and Elm along this line.
fn crossing(elm: &[Position]) -> Workspace {
    let roads = [line(json!({ "name": "Elm" }), elm), line(json!({ "name": "Oak" }), OAK)];
    Workspace::with_file("map.geojson", feature_collection(roads))
}

fn build_with_turn_table(table: impl AsRef<[u8]>) -> Outcome {
    let workspace = crossing(ELM);
    workspace.write("turns.csv", table);
    workspace.build_network("map.geojson", &format!("{FIELDS}\nturns = 'turns.csv'"))
}

#[test]
fn corrections_outlive_a_redrawn_map() {
    let north_of_the_crossing = lon_lat((105.0, 60.0));
    let keys = format!(
        r#"{FIELDS}
        [[class]]
        name = 'first'
        where = "name = 'Elm'"
        [[class]]
        name = 'second'
        [[correction]]
        where = "name = 'Elm'"
        direction = 'West'
        lanes = 3
        class = 'second'
        [[correction]]
        near = {north_of_the_crossing:?}
        closed = true"#
    );
    // Elm is drawn in the other direction, with one more vertex.
    let redrawn = [ELM[2], (150.0, 3.0), ELM[1], ELM[0]];
    for elm in [ELM, &redrawn] {
        let network = crossing(elm).build_network("map.geojson", &keys).success();
        assert_eq!(network.lanes("Elm"), Lanes::new(0.0, 3.0));
        assert_eq!(network.arc_values("Elm", "class"), ["second"; 2]);
        assert_eq!(network.arc_values("Oak", "status"), ["ok", "ok", "closed", "closed"]);
        assert_eq!(network.findings("corrected"), ["Elm", "Oak"]);
    }
}

#[test]
fn a_correction_that_no_longer_fits_warns() {
    let keys = r#"
        [[correction]]
        name = 'Old bridge'
        where = "name = 'Ash'"
        closed = true
        [[ban]]
        from = "name = 'Ash'"
        to = "name = 'Oak'"
    "#;
    let network = crossing(ELM).build_network("map.geojson", keys).success();
    network.assert_says(&["`Old bridge` matches no road", "[[ban]] number 1: its `from` matches no road"]);
}

#[test]
fn a_ban_picks_its_turns_by_side() {
    let near_the_crossing = lon_lat((90.0, 5.0));
    for (side, banned_turns) in [("", 4), ("turn = 'left'", 2)] {
        let keys = format!(
            r#"{FIELDS}
            [[ban]]
            from = "name = 'Elm'"
            to = "name = 'Oak'"
            near = {near_the_crossing:?}
            {side}"#
        );
        let network = crossing(ELM).build_network("map.geojson", &keys).success();
        assert_eq!(network.bans(), vec!["Elm Oak"; banned_turns]);
    }
}

#[test]
fn a_turn_table_reads_the_same_however_it_was_saved() {
    let [lon, lat] = lon_lat((100.0, 0.0));
    let clean = format!("from,to,kind,lon,lat\nElm,Oak,no_right_turn,{lon},{lat}\nOak,Oak,no,{lon},{lat}\n");

    // A European spreadsheet has semicolons and decimal commas. This one also has a title and empty rows.
    let rows = clean.replace(',', ";").replace('.', ",").replace('\n', "\r\n");
    let rows = rows.replace("from;to", " From ;\"TO\"");
    let european = format!("Banned turns 2026\r\n\r\n{rows}\r\n;;;;\r\n");

    let tab_separated = format!("\u{feff}{}", clean.replace(',', "\t"));
    for table in [clean.into_bytes(), european.into_bytes(), utf16(&tab_separated, u16::to_le_bytes)] {
        assert_eq!(
            build_with_turn_table(table).success().bans(),
            ["Elm Oak", "Elm Oak", "Oak Oak", "Oak Oak"]
        );
    }
}

#[test]
fn a_bad_row_of_a_turn_table_is_named_by_its_line() {
    build_with_turn_table("from,to\nElm,\n").assert_refused(&["turns.csv:2", "lacks"]);
    build_with_turn_table("from,to\nElm,Ash\n").success().assert_says(&["turns.csv:2", "bans nothing"]);
}

#[test]
fn a_ban_by_way_of_another_road_is_found_from_a_road_of_any_length() {
    // The long road has more arcs than the search along a via road has steps.
    let blocks =
        (0..5100).map(|block| [f64::from(block), f64::from(block + 1)].map(|end| lon_lat((end * 20.0, 0.0))));
    let long_road = feature(json!({}), "MultiLineString", json!(Vec::from_iter(blocks)));
    let via = line(json!({}), &[(20.0, 0.0), (20.0, 50.0)]);
    let to = line(json!({}), &[(20.0, 50.0), (90.0, 50.0)]);
    let workspace = Workspace::with_file("map.geojson", feature_collection([long_road, via, to]));
    workspace.write("turns.csv", "from,via,to\n0,1,2\n");
    let network =
        workspace.build_network("map.geojson", "turns = 'turns.csv'\n[export]\nformats = 'geojson'");
    assert_eq!(network.success().bans(), ["0 1 2", "0 1 2"]);
}
