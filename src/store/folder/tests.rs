//! Makes each file operation of a run go wrong in turn, as SQLite's tests do, and then runs again.
//!
//! `scripts/inject_failures.py` does the same to the system calls of the whole program.

use super::disk::{self, Operation};
use super::testing::{FileSystem, Files, everything_in, visible_in};
use super::*;
use std::fs;
use tempfile::TempDir;

type Output = &'static [(&'static str, &'static str)];

const OLD_PLAN: Output = &[
    ("summary.json", "old summary"),
    ("schedule.csv", "old schedule"),
    ("pins.geojson", r#"{"features":[1]}"#),
    ("plan.gpkg", "old database"),
    ("trucks/a.geojson", "old a"),
    ("trucks/b.dbf", "old b table"),
    ("trucks/b.shp", "old b shapes"),
];
const NEW_PLAN: Output = &[
    ("summary.json", "new summary"),
    ("schedule.csv", "new schedule"),
    ("pins.geojson", r#"{"features":[1,2]}"#),
    ("plan.gpkg", "new database"),
    ("trucks/a.geojson", "new a"),
    ("maps/c.svg", "new c"),
];
const PLAN_WITHOUT_PINS: Output = &[("summary.json", "bare summary"), ("schedule.csv", "bare schedule")];
const NETWORK: Output = &[("summary.json", "network summary"), ("network.shp", "network shapes")];
const OWN_FILES: Output = &[("notes/mine.txt", "my notes"), ("trucks/mine.txt", "my trucks")];
const EDITS: Output = &[("trucks/b.dbf", "my table"), ("plan.gpkg-wal", "my saved rows")];

const NO_FAILURE: &str = "with no failure";

fn files(outputs: &[Output]) -> Files {
    outputs.concat().iter().map(|&(name, text)| (name.to_owned(), text.to_owned())).collect()
}

fn save(folder: &Path, output: &[(&str, &str)]) {
    for (name, text) in output {
        fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
        fs::write(folder.join(name), text).unwrap();
    }
}

fn write(folder: &Path, output: Output) -> Result<Vec<String>> {
    let destination = Destination::claim(folder, Access::Exclusive, &|| {})?;
    let staged = destination.stage()?;
    for (name, text) in output {
        staged.write_bytes(name, text.as_bytes())?;
    }
    staged.commit(&Inputs::default())
}

/// One run into a folder, and what must come of it.
#[derive(Clone, Copy, Debug)]
struct Case {
    /// If not, the folder and the one above it do not exist yet.
    has_edited_plan: bool,
    output: Output,
    /// The old files that must end up in a backup, beside the edits.
    kept: Output,
}

const CASES: [Case; 4] = [
    Case { has_edited_plan: true, output: NEW_PLAN, kept: &[OLD_PLAN[3], OLD_PLAN[6]] },
    Case { has_edited_plan: true, output: PLAN_WITHOUT_PINS, kept: &[OLD_PLAN[2], OLD_PLAN[3], OLD_PLAN[6]] },
    Case { has_edited_plan: true, output: NETWORK, kept: OLD_PLAN },
    Case { has_edited_plan: false, output: NEW_PLAN, kept: &[] },
];

struct Trial {
    case: Case,
    root: TempDir,
    folder: PathBuf,
    /// All that the root held before the run.
    before: Files,
    old_output: Files,
    new_output: Files,
}

impl Trial {
    fn new(case: Case) -> Self {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path().join("plans/out");
        let mut new_output = files(&[case.output]);
        if case.has_edited_plan {
            write(&folder, OLD_PLAN).unwrap();
            save(&folder, &[OWN_FILES, EDITS].concat());
            new_output.extend(files(&[OWN_FILES]));
        }
        Self {
            case,
            before: everything_in(root.path()),
            old_output: visible_in(&folder),
            new_output,
            root,
            folder,
        }
    }

    fn run(&self) -> Result<Vec<String>> {
        write(&self.folder, self.case.output)
    }

    /// The visible files apart from the backups.
    fn output(&self) -> Files {
        let mut files = visible_in(&self.folder);
        files.retain(|name, _| !name.starts_with("edited/"));
        files
    }

    fn is_whole(&self) -> bool {
        [&self.old_output, &self.new_output].contains(&&self.output())
    }

    /// A run that reports an error has changed nothing, and one that does not has written everything.
    #[track_caller]
    fn assert_all_or_nothing(&self, result: &Result<Vec<String>>, context: &str) {
        match result {
            Ok(_) => assert_eq!(self.output(), self.new_output, "{context}"),
            Err(error) => assert_eq!(everything_in(self.root.path()), self.before, "{context}: {error}"),
        }
    }

    /// Runs again with no failure. `warnings` are those of the runs so far.
    #[track_caller]
    fn assert_next_run_loses_nothing(&self, mut warnings: Vec<String>, context: &str) {
        warnings.extend(self.run().unwrap_or_else(|error| panic!("{context}: {error}")));
        assert_eq!(self.output(), self.new_output, "{context}");

        let mut backup = Files::new();
        if self.case.has_edited_plan {
            backup = files(&[self.case.kept, EDITS]);
            assert!(warnings.iter().any(|warning| warning.contains("edited")), "{context}: {warnings:?}");
        }
        let mut found = visible_in(&self.folder.join("edited/1"));
        assert_eq!(visible_in(&self.folder.join("edited")).len(), found.len(), "{context}");
        // An old file that could not be removed goes along into the backup.
        if let Some(extra) = found.keys().find(|&name| !backup.contains_key(name)).cloned() {
            assert_eq!(found.remove(&extra).as_ref(), self.old_output.get(&extra), "{context}");
            assert_ne!(context, NO_FAILURE);
        }
        assert_eq!(found, backup, "{context}");

        let hidden = disk::starting_with(&self.folder, ".").unwrap();
        let expected = [manifest::NAMES_FILE, FILES_LOCK, manifest::CHECKSUMS_FILE];
        assert_eq!(hidden, expected.map(|name| self.folder.join(name)), "{context}");
    }
}

/// Calls `test` for each step of each case on each file system, and prints how many that made.
fn at_every_step(cases: &[Case], test: impl Fn(Trial, FileSystem, usize, &str)) {
    let mut points = 0;
    for (number, &case) in cases.iter().enumerate() {
        for file_system in FileSystem::ALL {
            let trial = Trial::new(case);
            let (result, steps) = file_system.fail(0..0, || trial.run());
            trial.assert_next_run_loses_nothing(result.unwrap(), NO_FAILURE);
            assert!(steps > 2 * case.output.len());
            for step in 0..steps {
                test(
                    Trial::new(case),
                    file_system,
                    step,
                    &format!("case {number}, {file_system:?}, step {step}"),
                );
            }
            points += steps;
        }
    }
    println!("{points} failure points");
}

#[test]
fn a_failure_at_any_step_changes_all_or_nothing() {
    at_every_step(&CASES, |trial, file_system, step, context| {
        let (result, _) = file_system.fail(step..=step, || trial.run());
        trial.assert_all_or_nothing(&result, context);
        trial.assert_next_run_loses_nothing(result.unwrap_or_default(), context);
    });
}

#[test]
fn a_kill_at_any_step_leaves_one_whole_output_even_if_the_recovery_is_killed_too() {
    let has_links = cfg!(any(target_os = "linux", target_os = "macos"));
    at_every_step(&CASES, |trial, file_system, step, context| {
        let (result, _) = file_system.fail(step.., || trial.run());
        // Each recovery gets one step further than the last.
        for recovery_step in 0.. {
            let shows_a_summary = trial.folder.join("summary.json").exists();
            if (has_links && file_system == FileSystem::LinksAndExchanges) || shows_a_summary {
                assert!(trial.is_whole(), "{context}, recovery {recovery_step}: {:?}", trial.output());
            }
            if file_system.fail(recovery_step.., || lock_to_read(&trial.folder)).1 <= recovery_step {
                break;
            }
        }
        assert!(trial.is_whole(), "{context}: {:?}", trial.output());
        assert!(!trial.output().keys().any(|name| trial.folder.join(name).is_symlink()), "{context}");
        trial.assert_next_run_loses_nothing(result.unwrap_or_default(), context);
    });
}

#[test]
fn a_kill_while_a_failure_is_undone_loses_nothing() {
    /// How many steps after the failure the kill comes.
    const DELAYS: [usize; 3] = [4, 11, 23];
    at_every_step(&CASES[..1], |_, file_system, step, context| {
        for delay in DELAYS {
            let trial = Trial::new(CASES[0]);
            let fail = move |now, _, _: &[&Path]| {
                if now == step || now >= step + delay { Err(ErrorKind::StorageFull.into()) } else { Ok(()) }
            };
            let (result, _) = file_system.run(fail, || trial.run());
            drop(lock_to_read(&trial.folder));
            assert!(trial.is_whole(), "{context}, delay {delay}: {:?}", trial.output());
            trial.assert_next_run_loses_nothing(result.unwrap_or_default(), context);
        }
    });
}

#[test]
fn a_file_that_is_saved_at_any_step_is_never_lost() {
    const SAVED: Output = &[
        ("note.txt", "a new note"),
        ("trucks/a.geojson", "saved in place"),
        ("maps/c.svg", "a new drawing"),
    ];
    const RENAMED: (&str, &str) = ("schedule.csv", "saved by renaming");
    at_every_step(&CASES[..1], |trial, file_system, step, context| {
        let folder = trial.folder.clone();
        let save_now = move |now, _, _: &[&Path]| {
            if now == step {
                fs::create_dir_all(folder.join("maps")).unwrap();
                // A link to a file that does not exist yet may refuse it, and then its author knows.
                let saved = SAVED.iter().filter(|(name, text)| fs::write(folder.join(name), text).is_ok());
                let receipts: Vec<_> = saved.map(|(_, text)| *text).chain([RENAMED.1]).collect();
                save(&folder, &[("../receipts", &receipts.join("\n")), ("draft", RENAMED.1)]);
                fs::rename(folder.join("draft"), folder.join(RENAMED.0)).unwrap();
            }
            Ok(())
        };
        // The drawing may be in the way early enough to be refused.
        if let Err(error) = file_system.run(save_now, || trial.run()).0 {
            assert!(error.to_string().contains("c.svg: plowline did not write"), "{context}: {error}");
            fs::rename(trial.folder.join("maps"), trial.folder.join("drawings")).unwrap();
            trial.run().unwrap();
        }
        let texts = Vec::from_iter(visible_in(&trial.folder).into_values());
        let receipts = fs::read_to_string(trial.folder.join("../receipts")).unwrap();
        for text in receipts.lines().chain(EDITS.iter().map(|(_, text)| *text)) {
            assert!(texts.iter().any(|found| found == text), "{context}: `{text}` is lost");
        }
    });
}

#[test]
fn a_file_that_is_held_open_stops_at_most_the_runs_that_meet_it() {
    let cannot_move = [Operation::Move, Operation::Exchange, Operation::Remove];
    for file_system in FileSystem::ALL {
        for (name, _) in OLD_PLAN {
            // Windows lets an open file be moved only if its program allows that.
            for refused in [&cannot_move[..], &[Operation::Remove]].map(<[_]>::to_vec) {
                let context = format!("{file_system:?}, {name}, {refused:?}");
                let trial = Trial::new(CASES[0]);
                let held = same_file::Handle::from_path(trial.folder.join(name)).unwrap();
                let hold = move |_, operation, paths: &[&Path]| {
                    let is_held = |path: &&Path| {
                        !path.is_symlink()
                            && same_file::Handle::from_path(path).is_ok_and(|file| file == held)
                    };
                    let is_refused = refused.contains(&operation) && paths.iter().any(is_held);
                    if is_refused { Err(ErrorKind::ResourceBusy.into()) } else { Ok(()) }
                };
                let ([first, second], _) = file_system.run(hold, || [trial.run(), trial.run()]);
                assert_eq!(first.is_ok(), second.is_ok(), "{context}");
                trial.assert_all_or_nothing(&second, &context);
                if let Err(error) = &first {
                    assert!(error.to_string().contains(name), "{context}: {error}");
                    trial.assert_next_run_loses_nothing(Vec::new(), &context);
                }
                let texts = Vec::from_iter(visible_in(&trial.folder.join("edited")).into_values());
                assert!(EDITS.iter().all(|(_, text)| texts.contains(&text.to_string())), "{context}");
            }
        }
    }
}

#[test]
fn what_a_kill_left_of_the_first_release_is_completed() {
    let trial = Trial::new(Case { has_edited_plan: false, ..CASES[0] });
    write(&trial.folder, OLD_PLAN).unwrap();
    let ready = trial.folder.join(".plowline-ready");
    write(&ready, NEW_PLAN).unwrap();
    fs::remove_file(ready.join(FILES_LOCK)).unwrap();
    // It had removed some old files, and moved one new file in.
    fs::remove_file(trial.folder.join("summary.json")).unwrap();
    fs::remove_file(trial.folder.join("pins.geojson")).unwrap();
    fs::rename(ready.join("plan.gpkg"), trial.folder.join("plan.gpkg")).unwrap();

    drop(lock_to_read(&trial.folder));
    assert_eq!(trial.output(), trial.new_output);
    trial.assert_next_run_loses_nothing(Vec::new(), "");
}
