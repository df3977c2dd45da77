//! Decides what becomes of each file of the last output, and words the warnings about those that are kept.

use super::backup::Backup;
use super::inputs::Inputs;
use super::manifest::{self, BOOKKEEPING_FILES, Manifest, Record};
use super::transaction::subfolders_of;
use super::{disk, may_be_a_file, unwritable};
use crate::error::{Error, Result};
use crate::store::{PINS_FILE, read_json, schedule};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::time::SystemTime;

const CHOOSE_ANOTHER_FOLDER: &str = "choose another folder with --out";

/// Why a file is kept. The first four hold even if it is as plowline wrote it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    NoPlanFollows,
    PlanIsInput,
    PinsAreDropped,
    Input,
    SavedMeanwhile,
    Changed,
    NoChecksum,
}

pub struct Replacement {
    old: Manifest,
    /// The files that leave the folder.
    pub outgoing: BTreeSet<String>,
    /// The files of the last output that stay where they are, since the pipeline reads them.
    pub staying: BTreeSet<String>,
    /// The outgoing files that are kept whether or not they were changed.
    kept: BTreeMap<String, Reason>,
}

impl Replacement {
    /// `new` lists the files in `staged`. Fails if one of them may not take its place in `folder`.
    pub fn new(folder: &Path, staged: &Path, new: &Manifest, inputs: &Inputs) -> Result<Self> {
        let old = Manifest::read(folder).map_err(|cause| Error::unreadable(folder, &cause))?;
        let maps = inputs.maps_in(folder);
        refuse_taken_names(folder, &old, &maps, new.names())?;

        let mut outgoing: BTreeSet<_> = old.names().chain(BOOKKEEPING_FILES).map(str::to_owned).collect();
        // SQLite would apply the log of the old database to the new one.
        outgoing.extend(old.names().chain(new.names()).flat_map(manifest::sqlite_files));
        // Pins that were copied back by hand are in no manifest, and belong to the plan all the same.
        if is_plan(&old) || is_plan(new) {
            outgoing.insert(PINS_FILE.to_owned());
        }
        // A folder in the place of a listed file is the user's own.
        outgoing.retain(|name| !maps.contains(name) && !is_folder(&folder.join(name)));
        let staying = maps.into_iter().filter(|name| old.has(name) && folder.join(name).exists()).collect();

        let mut replacement = Self { old, outgoing, staying, kept: BTreeMap::new() };
        replacement.choose_files_to_keep(folder, staged, new, inputs);
        Ok(replacement)
    }

    fn choose_files_to_keep(&mut self, folder: &Path, staged: &Path, new: &Manifest, inputs: &Inputs) {
        let holds_a_plan = is_plan(&self.old) && may_be_a_file(&folder.join(schedule::FILE_NAME));
        if holds_a_plan && (!is_plan(new) || inputs.include_folder(folder)) {
            let reason = if is_plan(new) { Reason::PlanIsInput } else { Reason::NoPlanFollows };
            self.kept = self.outgoing.iter().map(|name| (name.clone(), reason)).collect();
            return;
        }
        for name in inputs.replaceable_among(folder, &self.outgoing) {
            if self.old.record(&name) != new.record(&name) {
                self.kept.insert(name, Reason::Input);
            }
        }
        if self.outgoing.contains(PINS_FILE) && !has_every_pin_of(staged, folder) {
            self.kept.insert(PINS_FILE.to_owned(), Reason::PinsAreDropped);
        }
    }

    pub fn replaces_an_output(&self) -> bool {
        !self.old.is_empty()
    }

    pub fn names_to_keep(&self) -> impl Iterator<Item = &str> {
        self.kept.keys().map(String::as_str)
    }

    /// One warning for each reason why the backup has files. `started` is when the run began to read.
    pub fn warnings(&self, folder: &Path, backup: &Backup, started: SystemTime) -> Vec<String> {
        let mut by_reason = BTreeMap::<Reason, Vec<String>>::new();
        for name in &backup.names {
            let saved = fs::metadata(backup.folder.join(name)).and_then(|file| file.modified());
            let reason = match (self.kept.get(name), self.old.record(name)) {
                (Some(&reason), _) => reason,
                (None, Some(Record::Map | Record::Unknown)) => Reason::NoChecksum,
                _ if saved.is_ok_and(|time| (started..SystemTime::now()).contains(&time)) => {
                    Reason::SavedMeanwhile
                }
                _ => Reason::Changed,
            };
            by_reason.entry(reason).or_default().push(name.clone());
        }
        by_reason.iter().map(|(&reason, names)| warning(reason, folder, names, &backup.folder)).collect()
    }
}

fn is_plan(output: &Manifest) -> bool {
    output.has(schedule::FILE_NAME)
}

fn warning(reason: Reason, folder: &Path, names: &[String], backup: &Path) -> String {
    let files = listed(folder, names);
    let (was, a_copy_is) = if names.len() == 1 { ("was", "a copy is") } else { ("were", "copies are") };
    let kept = format!("{a_copy_is} kept in {}", backup.display());
    let plan_is_kept = format!("it is kept whole, with any pins and edits, in {}", backup.display());
    let folder = folder.display();
    match reason {
        Reason::NoPlanFollows => {
            format!("{folder} held a plan, and this command writes none; {plan_is_kept}")
        }
        Reason::PlanIsInput => format!("the plan in {folder} was an input, and is replaced; {plan_is_kept}"),
        Reason::PinsAreDropped => format!(
            "this plan does not keep all the edits that {files} held; {kept}. \
             To plan with those again, copy it back and use `plowline run` without --fresh or --method"
        ),
        Reason::Input => format!("{files} {was} read by this run and then replaced; {kept}"),
        Reason::SavedMeanwhile => {
            format!("{files} {was} changed during this run, perhaps too late for it to be read; {kept}")
        }
        Reason::Changed => format!("{files} {was} changed after plowline wrote here; {kept}"),
        Reason::NoChecksum => format!("{files} may hold work of yours; {kept}"),
    }
}

/// The warning for the files that a run which was stopped had already moved out.
pub fn warning_of_earlier_run(folder: &Path, backup: &Backup) -> String {
    format!("an earlier run had put {} aside; see {}", listed(folder, &backup.names), backup.folder.display())
}

/// The paths of the first few files, and how many more there are.
fn listed(folder: &Path, names: &[String]) -> String {
    const MAX_NAMES: usize = 4;
    let shown = names.iter().filter(|name| !BOOKKEEPING_FILES.contains(&name.as_str()));
    let paths: Vec<_> = shown.map(|name| folder.join(name).display().to_string()).collect();
    match paths.split_at_checked(MAX_NAMES) {
        Some((first, more @ [_, ..])) => format!("{} and {} more", first.join(", "), more.len()),
        _ => paths.join(", "),
    }
}

/// Whether each row of the pins in `earlier` is among those in `later`. False if either cannot be read.
fn has_every_pin_of(later: &Path, earlier: &Path) -> bool {
    let rows = |folder: &Path| -> Option<BTreeSet<String>> {
        let layer: Value = read_json(&folder.join(PINS_FILE)).ok()?;
        Some(layer["features"].as_array()?.iter().map(Value::to_string).collect())
    };
    rows(earlier).zip(rows(later)).is_some_and(|(earlier, later)| earlier.is_subset(&later))
}

fn is_folder(path: &Path) -> bool {
    disk::kind(path).is_ok_and(|kind| kind.is_some_and(|kind| kind.is_dir()))
}

/// Fails if one of these names, or a subfolder that it needs, is taken by something of the user's.
/// `old` lists what plowline wrote, and `maps` what the pipeline reads.
pub fn refuse_taken_names<'a>(
    folder: &Path,
    old: &Manifest,
    maps: &BTreeSet<String>,
    names: impl Iterator<Item = &'a str>,
) -> Result<()> {
    let is_listed = |name: &str| old.spelling_of(folder, name).is_some();
    let exists =
        |name: &str| disk::exists(&folder.join(name)).map_err(|cause| unwritable(&folder.join(name), &cause));
    let refusal = |name: &str, problem: &str, cure: &str| {
        Err(Error::in_file(&folder.join(name), problem).cure(format!("{CHOOSE_ANOTHER_FOLDER}, or {cure}")))
    };
    for name in names {
        for subfolder in subfolders_of(name) {
            if !folder.join(subfolder).is_dir() && exists(subfolder)? {
                return refusal(subfolder, "plowline needs a folder of this name", "move the file away");
            }
        }
        if name.ends_with('/') || !exists(name)? {
            continue;
        }
        if maps.contains(name) {
            let problem = "the pipeline reads this file, and the run would replace it";
            return refusal(name, problem, "read a copy that lies elsewhere");
        }
        // Pins may have been copied back by hand, and are kept like any edited file.
        if !(is_listed(name) || name == PINS_FILE) || is_folder(&folder.join(name)) {
            return refusal(
                name,
                "plowline did not write this file, and will not replace it",
                "move the file away",
            );
        }
    }
    Ok(())
}
