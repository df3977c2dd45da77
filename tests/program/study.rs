//! `plowline study`: scenarios that are compared, resumed and split into shards.

use crate::common::{Outcome, Workspace, assert_contains, assert_near};
use std::collections::BTreeMap;
use std::process::Stdio;

const STUDY: [&str; 4] = ["study", "p.toml", "--iterations", "200"];

/// One scenario's row of `study.csv`, by column.
type Row = BTreeMap<String, String>;

/// Runs the study of `p.toml`. It writes to `study/` unless `options` has `--out`.
fn run_study(workspace: &Workspace, options: &[&str]) -> Outcome {
    workspace.run_with(&STUDY, options)
}

/// Runs the study, and returns how many scenarios it planned.
fn count_planned(workspace: &Workspace, options: &[&str]) -> usize {
    let stdout = run_study(workspace, options).success().stdout;
    let (before, _) = stdout.split_once(" scenario").unwrap();
    before.rsplit(' ').next().unwrap().parse().unwrap()
}

fn read_table(workspace: &Workspace, folder: &str) -> Vec<Row> {
    let table = workspace.read(&format!("{folder}/study.csv"));
    csv::Reader::from_reader(table.as_bytes()).deserialize().map(Result::unwrap).collect()
}

fn column<'a>(rows: &'a [Row], name: &str) -> Vec<&'a str> {
    rows.iter().map(|row| row[name].as_str()).collect()
}

fn figure(row: &Row, name: &str) -> f64 {
    row[name].parse().unwrap()
}

#[test]
fn a_study_compares_its_scenarios_and_one_more_depot_is_never_worse() {
    let workspace = Workspace::with_example("siting", "");
    run_study(&workspace, &[]).success();
    let rows = read_table(&workspace, "study");
    assert_eq!(column(&rows, "scenario"), ["1-depot", "2-depots", "3-depots", "anywhere"]);
    assert_eq!(column(&rows, "depots"), ["1", "2", "3", "2"]);

    let [one_depot, two_depots, three_depots, two_anywhere] = rows.as_array().unwrap();
    let makespan = |row: &Row| figure(row, "makespan_s");
    assert!(makespan(two_depots) <= makespan(one_depot), "{rows:?}");
    assert!(makespan(three_depots) <= makespan(two_depots), "{rows:?}");
    assert!(makespan(two_anywhere) <= makespan(two_depots), "{rows:?}");

    // These are the example's `[costs]`, for 25 storms, 4 trucks and 2 depots.
    let miles = figure(two_depots, "shift_driven_m") / 1609.344;
    let hours = figure(two_depots, "shift_working_s") / 3600.0;
    let cost_of_a_storm = 2.5 * miles + 85.0 * hours;
    let fixed_cost = 4.0 * 18_000.0 + 2.0 * 6000.0;
    assert_near(figure(two_depots, "yearly_cost"), 25.0 * cost_of_a_storm + fixed_cost, 0.1);

    let page = workspace.read("study/study.html");
    assert_contains(&page, &["Lowest cost in a year", "West yard", "Closing it", "OpenStreetMap"]);
    workspace.run(&["run", "study/scenarios/anywhere/pipeline.toml"]).success();
}

#[test]
fn a_study_redoes_only_what_is_missing_or_changed() {
    let workspace = Workspace::with_example("plow", "[study]\nvary = { truck.plow.count = [1, 2, 3] }");
    let scenarios_planned = |options: &[&str]| count_planned(&workspace, options);
    assert_eq!(scenarios_planned(&[]), 3);
    assert_eq!(scenarios_planned(&[]), 0);

    // One scenario has lost a file, and one is new.
    workspace.remove("study/scenarios/plow-count-2/trucks/plow-1.shp");
    workspace.replace_in("p.toml", "[1, 2, 3]", "[1,2,3,4]");
    assert_eq!(scenarios_planned(&[]), 2);

    workspace.replace_in("fixtures/town.osm", "Main Street", "High Street");
    assert_eq!(scenarios_planned(&[]), 4);
    assert_eq!(scenarios_planned(&["--seed", "1"]), 4);
}

/// The tiny map with a study of two scenarios as `p.toml`, and its network and a plan in `w/`.
fn tiny_study() -> Workspace {
    let workspace = Workspace::with_tiny_map();
    workspace.write("p.toml", workspace.read("pipeline.toml"));
    workspace.run(&["run", "p.toml", "--out", "w", "--export", "shapefile,gpkg"]).success();
    workspace
}

#[test]
fn a_study_sees_a_change_in_any_file_of_an_input() {
    let workspace = tiny_study();
    workspace.run(&["network", "roads.geojson", "--out", "map"]).success();
    let study_of = |map: &str| {
        let rules = "depot = [{ name = 'D', at = [10, 60] }]\nstudy.vary.turns.left = ['5 s', '9 s']";
        workspace.write("p.toml", format!("export.formats = 'geojson'\nroads.file = '{map}'\n{rules}"));
        count_planned(&workspace, &[])
    };

    // The edit stays in the write-ahead log for as long as the database is open, as it is in QGIS.
    let database = rusqlite::Connection::open(workspace.path("map/network.gpkg")).unwrap();
    database.pragma_update(None, "journal_mode", "wal").unwrap();
    assert_eq!([study_of("map/network.gpkg"), study_of("map/network.gpkg")], [2, 0]);
    database.execute("DELETE FROM network WHERE name = 'East Road'", []).unwrap();
    assert_eq!([study_of("map/network.gpkg"), study_of("map/network.gpkg")], [2, 0]);

    // A shapefile may be named by any of its files.
    assert_eq!(study_of("map/network.dbf"), 2);
    let mut shapes = workspace.read_bytes("map/network.shp");
    let last_latitude = shapes.len() - size_of::<f64>();
    shapes[last_latitude] ^= 1;
    workspace.write("map/network.shp", shapes);
    assert_eq!(study_of("map/network.dbf"), 2);
}

#[test]
fn a_study_sees_an_edit_to_the_plan_that_it_starts_from() {
    let workspace = tiny_study();
    let from_plan = ["--set", "start.from=w"];
    assert_eq!([count_planned(&workspace, &from_plan), count_planned(&workspace, &from_plan)], [2, 0]);
    workspace.replace_in("w/trucks/van-1.geojson", "van-1", "van-2");
    assert_contains(&run_study(&workspace, &from_plan).stdout, &["2 scenarios planned"]);
}

#[test]
fn a_scenario_that_another_command_wrote_over_is_planned_anew_and_edits_are_kept() {
    let workspace = tiny_study();
    assert_eq!(count_planned(&workspace, &[]), 2);
    workspace.run(&["run", "p.toml", "--out", "study/scenarios/1-depot"]).success();
    workspace.write("study/study.csv", "my figures");
    let again = run_study(&workspace, &[]).success();
    assert_contains(&again.stdout, &["1 scenario planned"]);
    again.assert_says(&["study.csv was changed"]);
    assert_eq!(workspace.read("study/edited/1/study.csv"), "my figures");
}

#[test]
fn a_study_that_fails_has_named_the_copies_that_it_made_so_far() {
    let workspace = tiny_study();
    run_study(&workspace, &[]).success();
    workspace.write("study/scenarios/1-depot/turns.csv", "mine");
    // This is found only when the second scenario is written.
    workspace.write("study/scenarios/2-depots/plan.gpkg", "mine");
    let failed = run_study(&workspace, &["--export", "gpkg", "--threads", "1"]);
    failed.assert_refused(&["turns.csv was changed", "plan.gpkg: plowline did not write"]);
}

#[test]
fn a_scenario_that_cannot_be_read_is_planned_anew() {
    let workspace = tiny_study();
    run_study(&workspace, &[]).success();
    workspace.write("study/scenarios/1-depot/summary.json", "");
    assert_eq!(count_planned(&workspace, &[]), 1);
}

#[test]
fn studies_into_one_folder_take_turns() {
    let workspace = tiny_study();
    let start = |_| workspace.command(&STUDY).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let outputs = [(); 4].map(start).map(|child| child.wait_with_output().unwrap());
    assert!(outputs.iter().all(|output| output.status.success()));
    let reports = outputs.map(|output| String::from_utf8(output.stdout).unwrap());
    assert_eq!(reports.iter().filter(|report| report.contains("0 scenarios planned")).count(), 3);
}

#[test]
fn a_table_has_a_byte_order_mark_if_a_spreadsheet_needs_one() {
    let workspace = tiny_study();
    let tables = ["study/study.csv", "study/scenarios/1-depot/schedule.csv"];
    let are_marked = || tables.map(|table| workspace.read(table).starts_with('\u{feff}'));
    run_study(&workspace, &[]).success();
    assert_eq!(are_marked(), [false; 2]);

    workspace.replace_in("p.toml", "West yard", "Dépôt Lévis");
    workspace.replace_in("p.toml", "\"van\"", "\"épandeuse\"");
    run_study(&workspace, &[]).success();
    assert_eq!(are_marked(), [true; 2]);
}

/// Starts the first of three shards, and kills it as soon as its first scenario has a folder.
fn kill_first_shard_midway(workspace: &Workspace) {
    let mut command = workspace.command(&STUDY);
    let mut child = command.args(["--shard", "1/3", "--threads", "1"]).stderr(Stdio::null()).spawn().unwrap();
    while !workspace.has("study/scenarios/1-depot") && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn shards_give_the_plans_of_one_run_even_when_one_is_killed() {
    let workspace = Workspace::with_example("siting", "");
    run_study(&workspace, &["--out", "one", "--threads", "1"]).success();

    kill_first_shard_midway(&workspace);
    for shard in ["3/3", "1/3", "2/3"] {
        run_study(&workspace, &["--shard", shard]).success();
    }
    // The comparison is left to a last run without `--shard`, which has nothing to plan.
    assert!(!workspace.has("study/study.csv"));
    assert_contains(&run_study(&workspace, &[]).success().stdout, &["0 scenarios planned"]);

    assert_eq!(workspace.read("study/study.html"), workspace.read("one/study.html"));
    for scenario in column(&read_table(&workspace, "one"), "scenario") {
        let route = format!("scenarios/{scenario}/trucks/plow-1.geojson");
        assert_eq!(workspace.read(&format!("one/{route}")), workspace.read(&format!("study/{route}")));
    }
}

#[test]
fn a_scenario_name_stays_text_and_stays_inside_the_folder() {
    let keys = "[study]
        scenario = [
            { name = '../../up' },
            { name = '=1+1' },
            { name = '<script>alert(1)</script>' },
            { name = 'UP' },
        ]";
    let workspace = Workspace::with_example("plow", keys);
    run_study(&workspace, &[]).success();
    let rows = read_table(&workspace, "study");
    // On a file system that ignores case, `UP` would be the folder of `up`.
    assert_eq!(column(&rows, "scenario"), ["up", "1-1", "script-alert-1-script", "UP-2"]);
    assert_eq!(rows[1]["title"], "'=1+1");
    assert!(!workspace.read("study/study.html").contains("<script"));
}

#[test]
fn a_mistake_in_any_scenario_is_refused_before_the_first_is_planned() {
    for (keys, message) in [
        ("vary = { 'truck.plow.count' = [1, 0] }", "scenario `plow-count-0`"),
        ("vary = { 'siting.open' = [1, 2] }", "choice of 1 site"),
        ("vary = { 'turns.left' = '5 s' }", "no list of values"),
        ("vary = { 'export.crs' = [32616, 1] }", "cannot be brought into this CRS"),
        ("vary = { operation.territories = ['free', 'compact'], search.method = ['alns'] }", "cannot honour"),
        ("vary = { 'roads.drive' = ['true', 'false'] }", "scenario `drive-false`"),
        (
            "vary = { 'pin.a.truck' = ['plow-1', 'lorry-1'] }\n[[pin]]\nname = 'a'\nwhere = 'true'",
            "`lorry-1`",
        ),
        (&"[[study.scenario]]\nname = 'a'\n".repeat(2001), "more than 2000 scenarios"),
        ("", "no scenario"),
    ] {
        let workspace = Workspace::with_example("plow", &format!("[study]\n{keys}"));
        run_study(&workspace, &["--threads", "1"]).assert_refused(&[message]);
        assert!(!workspace.has("study"));
    }
}

#[test]
fn shards_count_from_one() {
    run_study(&Workspace::with_example("siting", ""), &["--shard", "0/3"]).assert_refused(&["count from 1"]);
}

#[test]
fn an_option_may_not_replace_what_the_study_varies() {
    let workspace = Workspace::with_example("plow", "[study]\nvary = { 'search.iterations' = [10, 1000] }");
    run_study(&workspace, &[]).assert_refused(&["`search.iterations`", "--iterations would replace it"]);
}
