//! Corrections in the pipeline, and banned turns from a table.

use crate::support::{Desk, Spot, degrees, lines};
use serde_json::json;

const ELM: &[Spot] = &[(0.0, 0.0), (100.0, 0.0), (200.0, 0.0)];
const OAK: &[Spot] = &[(100.0, -100.0), (100.0, 0.0), (100.0, 100.0)];
const FIELDS: &str = "fields = { id = 'name', name = 'name' }\n";

fn town(elm: &[Spot]) -> Desk {
    Desk::with("map.geojson", lines(&[(json!({ "name": "Elm" }), elm), (json!({ "name": "Oak" }), OAK)]))
}

#[test]
fn corrections_outlive_a_redrawn_map() {
    let corrections = format!(
        "{FIELDS}[[class]]\nname = 'first'\nwhere = \"name = 'Elm'\"\n[[class]]\nname = 'second'\n\
         [[correction]]\nwhere = \"name = 'Elm'\"\ndirection = 'West'\nlanes = 3\nclass = 'second'\n\
         [[correction]]\nnear = {:?}\nclosed = true",
        degrees((105.0, 60.0))
    );
    for elm in [ELM, &[ELM[2], (150.0, 3.0), ELM[1], ELM[0]]] {
        let ran = town(elm).network("map.geojson", &corrections).ok();
        assert_eq!((ran.lanes("Elm"), ran.field("Elm", "class")), ((0.0, 3.0), vec!["second".into(); 2]));
        assert_eq!(ran.field("Oak", "status"), ["ok", "ok", "closed", "closed"]);
        assert_eq!(ran.findings("corrected"), ["Elm", "Oak"]);
    }
}

#[test]
fn a_correction_that_no_longer_fits_warns() {
    let stale = "[[correction]]\nname = 'Old bridge'\nwhere = \"name = 'Ash'\"\nclosed = true\n[[ban]]\nfrom = \"name = 'Ash'\"\nto = \"name = 'Oak'\"";
    town(ELM)
        .network("map.geojson", stale)
        .ok()
        .says(&["`Old bridge` matches no road", "[[ban]] number 1: its `from` matches no road"]);
}

#[test]
fn a_ban_picks_its_turns_by_side() {
    for (turn, count) in [("", 4), ("turn = 'left'", 2)] {
        let ban = format!(
            "{FIELDS}[[ban]]\nfrom = \"name = 'Elm'\"\nto = \"name = 'Oak'\"\nnear = {:?}\n{turn}",
            degrees((90.0, 5.0))
        );
        assert_eq!(town(ELM).network("map.geojson", &ban).ok().bans(), vec!["Elm Oak"; count]);
    }
}

#[test]
fn a_turn_table_reads_the_same_however_it_was_saved() {
    let [lon, lat] = degrees((100.0, 0.0)).map(|value| value.to_string());
    let clean = format!("from,to,kind,lon,lat\nElm,Oak,no_right_turn,{lon},{lat}\nOak,Oak,no,{lon},{lat}\n");
    let european = format!(
        "Banned turns 2026\r\n\r\n{}\r\n;;;;\r\n",
        clean.replace(',', ";").replace('.', ",").replace('\n', "\r\n").replace("from;to", " From ;\"TO\"")
    );
    let utf16: Vec<u8> =
        format!("\u{feff}{}", clean.replace(',', "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    for table in [clean.as_bytes(), european.as_bytes(), &utf16] {
        let ran = town(ELM)
            .put("turns.csv", table)
            .network("map.geojson", &format!("{FIELDS}turns = 'turns.csv'"))
            .ok();
        assert_eq!(ran.bans(), ["Elm Oak", "Elm Oak", "Oak Oak", "Oak Oak"]);
    }
    let bad = |table: &str| {
        town(ELM).put("turns.csv", table).network("map.geojson", &format!("{FIELDS}turns = 'turns.csv'"))
    };
    bad("from,to\nElm,\n").refused(&["turns.csv:2", "lacks"]);
    bad("from,to\nElm,Ash\n").ok().says(&["turns.csv:2", "bans nothing"]);
}
