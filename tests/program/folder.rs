//! The output folder is replaced whole or not at all, and nothing of the user's is lost.

use crate::common::{PlannedTown, Workspace, assert_contains, paths_in};
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

/// The content of each file of a folder, by its path within the folder.
type Snapshot = BTreeMap<PathBuf, Vec<u8>>;

/// Reads every file that is not hidden, at any depth.
fn snapshot(folder: &Path) -> Snapshot {
    let mut files = Snapshot::new();
    let mut pending = paths_in(folder);
    while let Some(path) = pending.pop() {
        if path.file_name().unwrap().to_string_lossy().starts_with('.') {
            continue;
        }
        if path.is_dir() {
            pending.extend(paths_in(&path));
        } else if path.exists() {
            // After a kill, the files of the other plan may be links that lead nowhere.
            files.insert(path.strip_prefix(folder).unwrap().to_owned(), fs::read(&path).unwrap());
        }
    }
    files
}

fn output_snapshot(town: &PlannedTown) -> Snapshot {
    snapshot(&town.workspace.path("out"))
}

/// The arguments of a very quick plan into `out/`.
fn plan_arguments(trucks: usize) -> String {
    format!("run p.toml --iterations 1 --export gpx,cues --out out --set truck.plow.count={trucks}")
}

fn plan_command(town: &PlannedTown, trucks: usize) -> Command {
    let arguments = plan_arguments(trucks);
    town.workspace.command(&Vec::from_iter(arguments.split(' ')))
}

#[track_caller]
fn assert_success(output: &Output) {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

/// Plans for two trucks and then for nine, beside files of the user's. Returns `out/` after each.
fn write_two_plans(town: &PlannedTown) -> [Snapshot; 2] {
    town.workspace.write("out/notes/mine.txt", "mine");
    town.workspace.write("out/trucks/mine.txt", "mine");
    [2, 9].map(|trucks| {
        assert_success(&plan_command(town, trucks).output().unwrap());
        output_snapshot(town)
    })
}

#[test]
#[cfg(target_os = "linux")]
fn a_killed_run_leaves_one_whole_plan() {
    use std::os::unix::fs::MetadataExt;
    use std::time::Duration;
    let town = PlannedTown::new("plow");
    let whole_plans = write_two_plans(&town);
    let output_folder = town.workspace.path("out");
    let transactions = || {
        let paths = paths_in(&output_folder).into_iter();
        Vec::from_iter(paths.filter(|path| path.to_string_lossy().contains(".plowline-change-")))
    };

    // The directory itself stays in place. The open handle keeps its inode from reuse.
    let opened_before = fs::File::open(&output_folder).unwrap();

    for round in 0..16 {
        let left_by_earlier_rounds = transactions();
        let has_begun = || transactions().iter().any(|path| !left_by_earlier_rounds.contains(path));
        let trucks = if round % 2 == 0 { 9 } else { 2 };
        let mut child =
            plan_command(&town, trucks).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        // The moments that matter come after the new files are complete. Each round kills a little later.
        while !has_begun() && child.try_wait().unwrap().is_none() {}
        std::thread::sleep(Duration::from_micros(150 * round));
        _ = child.kill();
        child.wait().unwrap();
        assert!(whole_plans.contains(&output_snapshot(&town)), "round {round}");
    }

    // Later runs work, and clear away what the killed ones left.
    assert_eq!(write_two_plans(&town), whole_plans);
    assert_eq!(transactions(), [] as [PathBuf; 0]);
    assert_eq!(opened_before.metadata().unwrap().ino(), output_folder.metadata().unwrap().ino());
}

#[test]
#[cfg(unix)]
fn a_write_that_fails_leaves_the_last_plan() {
    use crate::common::{EXIT_REFUSED, PROGRAM};
    let town = PlannedTown::new("plow");
    let [_, last_plan] = write_two_plans(&town);
    // To the program, a limit on the size of a file is as good as a full disk.
    let script = format!("trap '' XFSZ; ulimit -f 40; exec \"$0\" {}", plan_arguments(2));
    let mut shell = Command::new("sh");
    let output = shell.args(["-c", &script, PROGRAM]).current_dir(town.workspace.root()).output().unwrap();
    assert_eq!(output.status.code(), Some(EXIT_REFUSED));
    assert_contains(&String::from_utf8_lossy(&output.stderr), &["cannot be written"]);
    assert!(output_snapshot(&town) == last_plan);
}

#[test]
fn runs_into_one_folder_do_not_mix() {
    let town = PlannedTown::new("plow");
    let whole_plans = write_two_plans(&town);
    let start =
        |trucks| plan_command(&town, trucks).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let children = [2, 9, 2, 9, 2, 9].map(start);
    for output in children.map(|child| child.wait_with_output().unwrap()) {
        assert_success(&output);
    }
    assert!(whole_plans.contains(&output_snapshot(&town)));
}

#[test]
fn a_layer_that_was_ruined_is_kept_and_does_not_stop_a_run() {
    let town = PlannedTown::new("plow");
    town.workspace.write("plan/trucks/plow-1.geojson", "my notes");
    let rerun = town.run("run", &["--out", "plan"]).success();
    rerun.assert_says(&["plow-1.geojson:1", "no edit to the last plan is kept"]);
    assert_eq!(town.workspace.read("plan/edited/1/trucks/plow-1.geojson"), "my notes");
}

#[test]
fn an_edited_file_is_copied_before_it_is_replaced_even_from_within_the_folder() {
    let workspace = PlannedTown::new("plow").workspace;
    for (backup, working_directory, output_folder) in [(1, "", "plan"), (2, "plan", ".")] {
        workspace.replace_in("plan/sectors.geojson", "Town garage", "Old garage");
        let edited = workspace.read("plan/sectors.geojson");
        let output = workspace
            .command(&["run", "--iterations", "1", "--export", "geojson", "--out", output_folder])
            .arg(workspace.path("p.toml"))
            .current_dir(workspace.path(working_directory))
            .output()
            .unwrap();
        assert_contains(&String::from_utf8_lossy(&output.stderr), &["sectors.geojson was changed"]);
        assert_eq!(workspace.read(&format!("plan/edited/{backup}/sectors.geojson")), edited);
        assert_contains(&workspace.read("plan/sectors.geojson"), &["Town garage"]);
        assert!(!workspace.has("plan/plan.gpkg"));
    }
}

#[test]
fn a_second_run_waits_for_the_first_and_a_reader_does_not() {
    let town = PlannedTown::new("plow");
    let (to_test, from_run) = std::sync::mpsc::channel();
    let token = plowline::CancelToken::new();
    let first = plowline::Run::new(town.workspace.path("p.toml"))
        .set("export.formats=geojson")
        .time_limit(std::time::Duration::from_hours(1))
        .threads(1)
        .cancel_on(&token)
        .on_progress(move |stage| _ = to_test.send(stage));
    let folder = town.workspace.path("plan");
    let first = std::thread::spawn(move || first.write_to(folder));
    assert_eq!(from_run.recv().unwrap(), plowline::Stage::Reading);

    let mut second = town.workspace.command(&["network", "p.toml", "--out", "plan"]);
    let mut second = second.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut messages = std::io::BufRead::lines(std::io::BufReader::new(second.stderr.take().unwrap()));
    assert_contains(&messages.next().unwrap().unwrap(), &["Waiting for another run"]);
    town.run("check", &["plan"]).success();
    town.run("run", &["--out", "plan/variant"]).success();

    token.cancel();
    first.join().unwrap().unwrap();
    assert!(messages.any(|line| line.unwrap().contains("held a plan")));
    assert!(second.wait().unwrap().success());
    assert!(town.workspace.has("plan/variant/summary.json"));
}

#[test]
fn a_refused_run_leaves_no_trace() {
    let town = PlannedTown::new("plow");
    let workspace = &town.workspace;
    town.run("run", &["--out", "new/deeper", "--set", "operation.shift=12"]).assert_refused(&["no unit"]);
    assert!(!workspace.has("new"));

    // The first is found before the search, and the second only when the sheets are written.
    for in_the_way in ["trucks", "maps"] {
        workspace.write(&format!("out/{in_the_way}"), "mine");
        let refused = workspace.run(&["run", "p.toml", "--iterations", "1", "--export", "svg"]);
        refused.assert_refused(&[&format!("{in_the_way}: plowline needs a folder of this name")]);
        assert_eq!(paths_in(workspace.path("out")), [workspace.path("out").join(in_the_way)]);
        workspace.remove(&format!("out/{in_the_way}"));
    }
    town.run("run", &[]).success();
}

#[test]
#[cfg(target_os = "linux")]
fn a_plan_that_was_written_is_no_refusal_if_its_report_cannot_be_printed() {
    let town = PlannedTown::new("plow");
    let output = plan_command(&town, 2).stdout(fs::File::create("/dev/full").unwrap()).output().unwrap();
    assert_success(&output);
    assert_contains(
        &String::from_utf8_lossy(&output.stderr),
        &["warning: standard output cannot be written"],
    );
}

#[test]
#[cfg(unix)]
fn files_and_folders_keep_their_modes() {
    use std::os::unix::fs::PermissionsExt;
    let town = PlannedTown::new("plow");
    town.workspace.write("plan/private/mine.txt", "mine");
    town.workspace.write("plan/trucks/plow-1.prj", "mine");
    let modes =
        [("plan", 0o750), ("plan/private", 0o700), ("plan/trucks", 0o710), ("plan/summary.json", 0o600)];
    for (name, mode) in modes {
        fs::set_permissions(town.workspace.path(name), fs::Permissions::from_mode(mode)).unwrap();
    }
    town.run("run", &["--out", "plan"]).success();
    for (name, mode) in modes.into_iter().chain([("plan/edited/1/trucks", 0o710)]) {
        assert_eq!(
            town.workspace.path(name).metadata().unwrap().permissions().mode() & 0o777,
            mode,
            "{name}"
        );
    }
}

#[test]
#[cfg(unix)]
fn a_subfolder_that_is_a_link_stays_one() {
    let town = PlannedTown::new("plow");
    fs::rename(town.workspace.path("plan/trucks"), town.workspace.path("for-drivers")).unwrap();
    std::os::unix::fs::symlink("../for-drivers", town.workspace.path("plan/trucks")).unwrap();
    town.run("run", &["--out", "plan"]).success();
    assert!(town.workspace.has("for-drivers/plow-1.csv") && !town.workspace.has("for-drivers/plow-1.shp"));
    assert!(!town.workspace.has("plan/edited"));
}

/// A tiny map, and its network as a shapefile and a GeoPackage in `w/`.
fn converted_map() -> Workspace {
    let workspace = Workspace::with_tiny_map();
    workspace.run(&["network", "roads.geojson", "--out", "w"]).success();
    workspace
}

#[test]
fn a_map_in_the_output_folder_stays_for_as_long_as_the_pipeline_reads_it() {
    let options = ["--iterations", "1", "--export", "geojson", "--out", "w"];
    for (map, part) in [("w/network.shp", "network.dbf"), ("w/../w/network.gpkg", "network.gpkg")] {
        let workspace = converted_map();
        let content = workspace.read_bytes(&format!("w/{part}"));
        workspace.run_with(&["run", map, "--depot", "10,60", "--trucks", "2"], &options).success();
        workspace.run_with(&["run", "w/pipeline.toml"], &options).success();
        assert_eq!(workspace.read_bytes(&format!("w/{part}")), content);
        // The first run's pipeline.toml was an input too, and the second wrote another.
        assert_eq!(
            paths_in(workspace.path("w/edited/1")),
            [workspace.path("w/edited/1").join("pipeline.toml")]
        );

        let other_map = workspace.run_with(&["run", "pipeline.toml"], &options).success();
        other_map.assert_says(&[part, "may hold work of yours"]);
        assert_eq!(workspace.read_bytes(&format!("w/edited/2/{part}")), content);
    }
}

#[test]
fn a_run_that_would_replace_what_its_pipeline_reads_is_refused() {
    let workspace = converted_map();
    workspace.run(&["run", "pipeline.toml"]).success();
    let before = snapshot(workspace.root());
    for (arguments, file) in [
        (&["network", "w/network.geojson", "--out", "w"][..], "network.geojson"),
        (&["network", "w/network.dbf", "--out", "w"], "network.cpg"),
        (&["run", "pipeline.toml", "--set", "roads.boundary=out/sectors.geojson"], "sectors.geojson"),
    ] {
        workspace.run(arguments).assert_refused(&[file, "the pipeline reads this file"]);
        assert!(snapshot(workspace.root()) == before);
    }
}

#[test]
fn routes_that_a_run_reads_from_its_own_folder_are_kept() {
    for (command, arguments, kept) in [
        ("check", &["plan/trucks"][..], "trucks/plow-1.geojson"),
        ("check", &["plan/trucks/plow-1.shp", "--export", "shapefile"], "trucks/plow-1.dbf"),
        ("check", &["plan/trucks/plow-1.gpx"], "trucks/plow-1.gpx"),
        ("run", &["--from", "plan/plan.gpkg", "--seed", "1", "--set", "truck.plow.count=4"], "plan.gpkg"),
        ("replan", &["plan", "--at", "5min"], "summary.json"),
    ] {
        let town = PlannedTown::new("plow");
        let content = town.workspace.read_bytes(&format!("plan/{kept}"));
        let slower = ["--set", "turns.left=1 min", "--out", "plan"];
        town.run(command, &[arguments, &slower].concat()).assert_says(&["replaced", "edited"]);
        assert_eq!(town.workspace.read_bytes(&format!("plan/edited/1/{kept}")), content, "{arguments:?}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_of_the_users_is_not_taken_for_an_output_with_other_capitals() {
    let workspace = Workspace::with_tiny_map();
    workspace.run(&["run", "pipeline.toml"]).success();
    workspace.write("out/trucks/Van-1.geojson", "mine");
    let renamed = workspace.run(&["run", "pipeline.toml", "--set", "truck.van.name=Van"]);
    renamed.assert_refused(&["Van-1.geojson: plowline did not write"]);
}

#[test]
fn a_copy_is_kept_even_if_a_file_has_the_name_of_the_backup_folder() {
    let workspace = Workspace::with_tiny_map();
    workspace.run(&["run", "pipeline.toml"]).success();
    workspace.write("out/edited", "yes");
    workspace.write("out/turns.csv", "mine");
    workspace.run(&["run", "pipeline.toml"]).success().assert_says(&["edited-files"]);
    assert_eq!(workspace.read("out/edited-files/1/turns.csv"), "mine");
}

#[test]
fn a_plan_that_was_deleted_by_hand_is_not_said_to_be_kept() {
    let workspace = Workspace::with_tiny_map();
    workspace.run(&["run", "pipeline.toml"]).success();
    for name in snapshot(&workspace.path("out")).keys() {
        fs::remove_file(workspace.path("out").join(name)).unwrap();
    }
    workspace.run(&["network", "pipeline.toml", "--out", "out"]).success();
    assert!(!workspace.has("out/edited"));
}

#[test]
fn the_pipeline_of_a_plan_is_found_after_a_kill_had_moved_it_out() {
    let workspace = Workspace::with_tiny_map();
    workspace.run(&["run", "pipeline.toml"]).success();
    workspace.write("out/.plowline-change-killed/current", "old");
    workspace.write("out/.plowline-change-killed/old/pipeline.toml", workspace.read("out/pipeline.toml"));
    workspace.remove("out/pipeline.toml");
    workspace.run(&["replan", "out/pipeline.toml", "out", "--at", "1min"]).success();
}
