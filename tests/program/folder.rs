//! The output folder is replaced whole or not at all, and nothing of the user's is lost.

use crate::support::town::Town;
use std::collections::BTreeMap;
use std::path::Path;
use std::process::Stdio;

/// Every file that is not hidden.
fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in std::fs::read_dir(folder).unwrap().flatten() {
        match entry.file_name().into_string().unwrap() {
            name if name.starts_with('.') => {}
            name if entry.path().is_dir() => files.extend(
                contents(&entry.path()).into_iter().map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)),
            ),
            name => _ = files.insert(name, std::fs::read(entry.path()).unwrap()),
        }
    }
    files
}

fn run(trucks: usize) -> Vec<String> {
    format!("run p.toml --iterations 1 --export gpx,cues --out out --set truck.plow.count={trucks}")
        .split(' ')
        .map(str::to_owned)
        .collect()
}

/// The folder as two trucks leave it, and as nine do.
fn two_plans(town: &Town) -> [BTreeMap<String, Vec<u8>>; 2] {
    town.desk.put("out/notes/mine.txt", "mine").put("out/trucks/mine.txt", "mine");
    [2, 9].map(|trucks| {
        assert!(town.desk.command(&[]).args(run(trucks)).output().unwrap().status.success());
        contents(&town.desk.path("out"))
    })
}

#[test]
#[cfg(target_os = "linux")]
fn a_killed_run_leaves_one_whole_plan() {
    let town = Town::planned("plow");
    let plans = two_plans(&town);
    let (stand_in, real) =
        (town.desk.path(".out.plowline-swap"), std::fs::File::open(town.desk.path("out")).unwrap());
    let identity = |file: std::fs::Metadata| std::os::unix::fs::MetadataExt::ino(&file);
    assert!(town.desk.command(&[]).args(run(2)).output().unwrap().status.success());
    assert_eq!(identity(real.metadata().unwrap()), identity(town.desk.path("out").metadata().unwrap()));
    for round in 0..16 {
        _ = std::fs::remove_dir_all(&stand_in);
        let mut child = town
            .desk
            .command(&[])
            .args(run([9, 2][round % 2]))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        // The moments that matter come after the new files are complete.
        while !stand_in.exists() && child.try_wait().unwrap().is_none() {}
        std::thread::sleep(std::time::Duration::from_micros(150 * round as u64));
        _ = child.kill();
        child.wait().unwrap();
        assert!(plans.contains(&contents(&town.desk.path("out"))), "round {round}");
    }
    assert_eq!(two_plans(&town), plans);
    assert!(!stand_in.exists());
}

#[test]
#[cfg(unix)]
fn a_write_that_fails_leaves_the_last_plan() {
    let town = Town::planned("plow");
    let [_, last] = two_plans(&town);
    // To the program, a limit on the size of a file is as good as a full disk.
    let script = format!("trap '' XFSZ; ulimit -f 40; exec \"$0\" {}", run(2).join(" "));
    let output = std::process::Command::new("sh")
        .args(["-c", &script, env!("CARGO_BIN_EXE_plowline")])
        .current_dir(town.desk.path(""))
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(2)
            && String::from_utf8_lossy(&output.stderr).contains("cannot be written")
    );
    assert!(contents(&town.desk.path("out")) == last);
}

#[test]
fn runs_into_one_folder_do_not_mix() {
    let town = Town::planned("plow");
    let plans = two_plans(&town);
    let start = |trucks| {
        town.desk.command(&[]).args(run(trucks)).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
    };
    for output in [2, 9, 2, 9, 2, 9].map(start).map(|child| child.wait_with_output().unwrap()) {
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
    assert!(plans.contains(&contents(&town.desk.path("out"))));
}

#[test]
fn a_layer_that_was_ruined_is_kept_and_does_not_stop_a_run() {
    let town = Town::planned("plow");
    town.desk.put("plan/trucks/plow-1.geojson", "my notes");
    town.command("run", &["--out", "plan"])
        .ok()
        .says(&["plow-1.geojson:1", "no edit to the last plan is kept"]);
    assert_eq!(town.desk.text("plan/edited/1/trucks/plow-1.geojson"), "my notes");
}

#[test]
fn an_edited_file_is_copied_before_it_is_replaced_even_from_within_the_folder() {
    let town = Town::planned("plow");
    for (round, (here, out)) in (1..).zip([("", "plan"), ("plan", ".")]) {
        let edited = town.desk.text("plan/sectors.geojson").replace("Town garage", "Old garage");
        town.desk.put("plan/sectors.geojson", &edited);
        let mut command =
            town.desk.command(&["run", "--iterations", "1", "--export", "geojson", "--out", out]);
        let output =
            command.arg(town.desk.path("p.toml")).current_dir(town.desk.path(here)).output().unwrap();
        assert!(String::from_utf8_lossy(&output.stderr).contains("sectors.geojson was changed"));
        assert_eq!(town.desk.text(&format!("plan/edited/{round}/sectors.geojson")), edited);
        assert!(
            town.desk.text("plan/sectors.geojson").contains("Town garage")
                && !town.desk.path("plan/plan.gpkg").exists()
        );
    }
}
