//! Pipelines as people write them: the same result, or a message with the place and the cure.

use crate::common::{Workspace, example_text, project_file, utf16};

const BYTE_ORDER_MARK: char = '\u{feff}';

/// Mistakes in the plow example: the right text, the wrong text that replaces it, and what the message says.
const MISTAKES: &[(&str, &str, &[&str])] = &[
    ("objective", "objectve", &["did you mean `objective`"]),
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
];

/// A workspace with the town's map, in a folder with a space in its name.
fn workspace_with_map() -> Workspace {
    Workspace::with_file("new maps/town.osm", std::fs::read(project_file("fixtures/town.osm")).unwrap())
}

/// The plow example, for [`workspace_with_map`].
fn clean_pipeline() -> String {
    example_text("plow").replace("../fixtures", "new maps")
}

/// The same pipeline, with other letter case, spacing and punctuation.
fn loosely_typed(pipeline: &str) -> String {
    // Only the first, so that one list of tables has two spellings.
    let mut pipeline = pipeline.replacen("[[class]]", "[[CLASS]]", 1);
    for (usual, loose) in [
        ("[roads]", "[Roads]"),
        ("makespan", "MakeSpan"),
        ("service_speed", "Service-Speed"),
        ("1 min", "1,0 Minutes"),
        ("10 s", "10s"),
        (" mph", "MPH"),
        ("[[depot]]", "[depot]"),
        ("count = 3", "count = \"3\""),
        ("highway IN", "HIGHWAY in"),
    ] {
        pipeline = pipeline.replace(usual, loose);
    }
    pipeline
}

/// The number of the first line that holds `phrase`, counted from 1.
fn line_number(text: &str, phrase: &str) -> usize {
    1 + text.lines().position(|line| line.contains(phrase)).unwrap()
}

#[test]
fn a_pipeline_gives_one_plan_however_it_was_saved() {
    let workspace = workspace_with_map();
    let clean = clean_pipeline();
    let expected = workspace.plan_text(&clean).success().summary();

    let windows = clean.replace('\n', "\r\n").replace("new maps/town.osm", r".\new maps\TOWN.osm");
    let windows_with_mark = format!("{BYTE_ORDER_MARK}{windows}");
    for saved in [
        windows_with_mark.clone().into_bytes(),
        loosely_typed(&clean).into_bytes(),
        utf16(&windows_with_mark, u16::to_le_bytes),
        utf16(&windows_with_mark, u16::to_be_bytes),
        utf16(&windows, u16::to_le_bytes),
    ] {
        assert_eq!(workspace.plan_text(saved).success().summary(), expected);
    }

    let latin_1 = b"version = 1\nname = \"Montr\xe9al\"";
    workspace.plan_text(latin_1).assert_refused(&["p.toml:2", "save it as UTF-8"]);
}

#[test]
fn a_mistake_is_pointed_at_with_its_cure() {
    let workspace = workspace_with_map();
    let clean = clean_pipeline();
    for (right, wrong, phrases) in MISTAKES {
        let outcome = workspace.plan_text(clean.replacen(right, wrong, 1));
        outcome.assert_refused(phrases);
        outcome.assert_says(&[&format!("p.toml:{}:", line_number(&clean, right)), "^"]);
        assert!(!workspace.has("out"));
    }
}

#[test]
fn a_mistake_in_an_override_names_the_override() {
    let workspace = workspace_with_map();
    workspace.write("p.toml", clean_pipeline());
    let plan = |overrides: &[&str]| workspace.plan("p.toml", overrides);
    plan(&["truck.plough.count=2"]).assert_refused(&["--set truck.plough.count=2", "did you mean `plow`"]);
    plan(&["units=us", "turns.left=5 kg"]).assert_refused(&["--set turns.left=5 kg", "not a unit"]);
    plan(&["siting.opne=2"]).assert_refused(&["--set siting.opne=2", "did you mean `open`"]);
    plan(&["siting.open=2"]).assert_refused(&["choice of 1 site", "junctions"]);
}

#[test]
fn a_condition_that_matches_nothing_warns() {
    let misspelt = clean_pipeline().replace("'tertiary'", "'terciary'");
    let plan = workspace_with_map().plan_text(misspelt).success();
    plan.assert_says(&["class `collector` has no roads", "matches nothing"]);
}
