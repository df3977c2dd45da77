//! Pipelines as people write them: the same result, or a message with the place and the cure.

use crate::support::{Desk, project_file};

fn desk() -> (Desk, String) {
    let desk = Desk::with("new maps/town.osm", std::fs::read(project_file("fixtures/town.osm")).unwrap());
    let pipeline = std::fs::read_to_string(project_file("pipelines/plow.toml")).unwrap();
    (desk, pipeline.replace("../fixtures", "new maps"))
}

#[test]
fn a_pipeline_gives_one_plan_however_it_was_saved() {
    let (desk, clean) = desk();
    let expected = desk.put("p.toml", &clean).plan("p.toml", &[]).ok().summary();
    let windows = clean.replace('\n', "\r\n").replace("new maps/town.osm", r".\new maps\TOWN.osm");
    let typed = [
        ("[roads]", "[Roads]"),
        ("makespan", "MakeSpan"),
        ("service_speed", "Service-Speed"),
        ("1 min", "1,0 Minutes"),
        ("10 s", "10s"),
        (" mph", "MPH"),
        ("[[depot]]", "[depot]"),
        ("count = 3", "count = \"3\""),
        ("highway IN", "HIGHWAY in"),
    ];
    let typed = typed
        .iter()
        .fold(clean.clone(), |text, (usual, theirs)| text.replace(usual, theirs))
        .replacen("[[class]]", "[[CLASS]]", 1);
    let utf16 = |mark: &str, order: fn(u16) -> [u8; 2]| {
        format!("{mark}{windows}").encode_utf16().flat_map(order).collect::<Vec<_>>()
    };
    for saved in [
        format!("\u{feff}{windows}").into_bytes(),
        typed.into_bytes(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
    ] {
        assert_eq!(desk.put("p.toml", saved).plan("p.toml", &[]).ok().summary(), expected);
    }
    desk.put("p.toml", b"version = 1\nname = \"Montr\xe9al\"")
        .plan("p.toml", &[])
        .refused(&["p.toml:2", "save it as UTF-8"]);
}

#[test]
fn a_mistake_is_pointed_at_with_its_cure() {
    let (desk, clean) = desk();
    for (right, wrong, words) in [
        ("objective", "objectve", &["did you mean `objective`"][..]),
        ("\"makespan\"", "\"makespam\"", &["did you mean `makespan`"]),
        ("10 s", "10 parsecs", &["not a unit", "`min`"]),
        ("\"10 s\"", "10", &["no unit", "20 min"]),
        ("\"10 s\"", "10 s", &["need quotes"]),
        ("\"10 s\"", "“10 s”", &["curled"]),
        ("20 mph", "20 kg", &["`km/h`"]),
        ("count = 3", "count = 0", &["whole number from 1"]),
        (
            "highway = 'tertiary'",
            "higway = 'tertiary'",
            &["no field or tag `higway`", "did you mean `highway`", "`lanes`"],
        ),
        ("highway = 'tertiary'", "highway = tertiary", &["'single quotes'"]),
        ("highway = 'tertiary'", "highway IN ('a'", &["cannot be read"]),
        ("\"collector\"", "\"Main\"", &["another [[class]]"]),
        ("town.osm", "towm.osm", &["there is no file"]),
        ("version = 1", "version = 2", &["version 1"]),
        ("kind = \"plow\"", "kind = \"spread\"", &["needs a rate"]),
        ("count = 3", "depot = \"Town garaje\"\ncount = 3", &["did you mean `Town garage`"]),
        ("at = [", "at = [44.9515, -89.8893] # ", &["from the nearest road", "look swapped"]),
        ("at = [", "at = [-89.8893, 45.1] # ", &["9.9 mi from the nearest road"]),
        ("at = [", "at = [-89,8893, 44,9515] # ", &["decimal points"]),
        ("at = [", "at = [1997000, 407000] # ", &["not in degrees"]),
        ("kind = \"plow\"", "shift = \"0 h\"", &["nothing can be done within this limit"]),
        ("\"makespan\"", "\"truks\"", &["did you mean `trucks`"]),
        ("service_speed = \"20 mph\"", "cycle = \"2 h\"", &["there is no shift"]),
        ("service_speed = \"20 mph\"", "after = \"local\"", &["listed above it"]),
        ("count = 3", "serves = [\"mian\"]\ncount = 3", &["did you mean `main`"]),
        ("count = 3", "speeds.locl.service = \"5 mph\"\ncount = 3", &["did you mean `local`"]),
        ("count = 3", "partner = \"plow\"\ncount = 3", &["no lanes to share"]),
        ("count = 3", "cost = 9000\ncount = 3", &["add a [costs] table"]),
    ] {
        let line = clean[..clean.find(right).unwrap()].lines().count()
            + usize::from(clean.contains(&format!("\n{right}")));
        let ran = desk.put("p.toml", clean.replacen(right, wrong, 1)).plan("p.toml", &[]);
        ran.says(&[&format!("p.toml:{line}:"), "^"]).refused(words);
        assert!(!desk.path("out").exists());
    }
}

#[test]
fn a_mistake_in_an_override_names_the_override() {
    let (desk, clean) = desk();
    desk.put("p.toml", clean);
    desk.plan("p.toml", &["truck.plough.count=2"])
        .refused(&["--set truck.plough.count=2", "did you mean `plow`"]);
    desk.plan("p.toml", &["units=us", "turns.left=5 kg"]).refused(&["--set turns.left=5 kg", "not a unit"]);
    desk.plan("p.toml", &["siting.opne=2"]).refused(&["--set siting.opne=2", "did you mean `open`"]);
    desk.plan("p.toml", &["siting.open=2"]).refused(&["choice of 1 site", "junctions"]);
}

#[test]
fn a_condition_that_matches_nothing_warns() {
    let (desk, clean) = desk();
    desk.put("p.toml", clean.replace("'tertiary'", "'terciary'"))
        .plan("p.toml", &[])
        .ok()
        .says(&["class `collector` has no roads", "matches nothing"]);
}
