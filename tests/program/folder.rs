//! The output folder is replaced whole or not at all, and nothing of the user's is lost.

use crate::common::{PlannedTown, assert_contains, paths_in};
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
        } else {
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
    let swap_folder = town.workspace.path(".out.plowline-swap");

    // A run that ends normally leaves the same directory in place. The open handle keeps its inode from reuse.
    let opened_before = fs::File::open(&output_folder).unwrap();
    assert_success(&plan_command(&town, 2).output().unwrap());
    assert_eq!(opened_before.metadata().unwrap().ino(), output_folder.metadata().unwrap().ino());

    for round in 0..16 {
        // The last round may have left one.
        _ = fs::remove_dir_all(&swap_folder);
        let trucks = if round % 2 == 0 { 9 } else { 2 };
        let mut child =
            plan_command(&town, trucks).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        // The moments that matter come after the new files are complete. Each round kills a little later.
        while !swap_folder.exists() && child.try_wait().unwrap().is_none() {}
        std::thread::sleep(Duration::from_micros(150 * round));
        _ = child.kill();
        child.wait().unwrap();
        assert!(whole_plans.contains(&output_snapshot(&town)), "round {round}");
    }

    // Later runs work, and clear away what the killed ones left.
    assert_eq!(write_two_plans(&town), whole_plans);
    assert!(!swap_folder.exists());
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
