//! A temporary folder to run the program in.

use super::{Outcome, example_text, paths_in, project_file};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::rc::Rc;
use tempfile::TempDir;

/// The path of the program under test.
pub const PROGRAM: &str = env!("CARGO_BIN_EXE_plowline");

/// The program's working directory. File names are relative to it.
///
/// Clones refer to the same folder, which is deleted with the last of them. So an [`Outcome`] can
/// still read its files when the workspace was only a temporary value.
#[derive(Clone)]
pub struct Workspace(Rc<TempDir>);

impl Workspace {
    pub fn new() -> Self {
        Self(Rc::new(tempfile::tempdir().unwrap()))
    }

    pub fn with_file(name: &str, content: impl AsRef<[u8]>) -> Self {
        let workspace = Self::new();
        workspace.write(name, content);
        workspace
    }

    /// Holds copies of these folders of the repository, each under its own name.
    pub fn with_project_folders(folders: &[&str]) -> Self {
        let workspace = Self::new();
        for folder in folders {
            copy_folder(project_file(folder).as_ref(), &workspace.path(folder));
        }
        workspace
    }

    /// Holds a copy of `fixtures/`, and an example pipeline as `p.toml` with `keys` appended.
    pub fn with_example(example: &str, keys: &str) -> Self {
        let workspace = Self::with_project_folders(&["fixtures"]);
        let pipeline = example_text(example).replace("../fixtures", "fixtures");
        workspace.write("p.toml", format!("{pipeline}\n{keys}"));
        workspace
    }

    /// Holds a tiny map (`roads.geojson`) and its `pipeline.toml`, in version 1 of the formats.
    pub fn with_tiny_map() -> Self {
        let workspace = Self::new();
        for name in ["roads.geojson", "pipeline.toml"] {
            workspace.write(name, fs::read(project_file(&format!("tests/compat/v1/{name}"))).unwrap());
        }
        workspace
    }

    /// Holds the tiny map, and the output folders that were stored for it in version 1 of the formats.
    pub fn with_version_one_files() -> Self {
        let workspace = Self::new();
        copy_folder(project_file("tests/compat/v1").as_ref(), workspace.root());
        workspace
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).exists()
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn read_bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Creates or replaces a file, and the folders that lead to it.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    /// Replaces every `old` in a text file by `new`.
    pub fn replace_in(&self, name: &str, old: &str, new: &str) {
        self.write(name, self.read(name).replace(old, new));
    }

    pub fn remove(&self, name: &str) {
        fs::remove_file(self.path(name)).unwrap();
    }

    /// The program with these arguments, not yet started.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(arguments).current_dir(self.root());
        command
    }

    /// Runs the program to its end.
    pub fn run(&self, arguments: &[&str]) -> Outcome {
        let output = self.command(arguments).output().unwrap();
        Outcome::new(self.clone(), output_folder(arguments), output)
    }

    /// Runs the program with `arguments`, and then `options`, on its command line.
    pub fn run_with(&self, arguments: &[&str], options: &[&str]) -> Outcome {
        self.run(&[arguments, options].concat())
    }

    /// Builds the network of a map into `out/`. In the pipeline, `keys` follows `file` under `[roads]`.
    pub fn build_network(&self, map: &str, keys: &str) -> Outcome {
        self.write("p.toml", format!("[roads]\nfile = \"{map}\"\n{keys}"));
        self.run(&["network", "p.toml", "--out", "out"])
    }

    /// Plans into `out/` with a short search and few exports. Each override is a value of `--set`.
    pub fn plan(&self, pipeline: &str, overrides: &[&str]) -> Outcome {
        let arguments = ["run", pipeline, "--iterations", "300", "--export", "shapefile"];
        self.run_with(&arguments, &set_options(overrides))
    }

    /// Saves a pipeline as `p.toml`, and plans it.
    pub fn plan_text(&self, pipeline: impl AsRef<[u8]>) -> Outcome {
        self.write("p.toml", pipeline);
        self.plan("p.toml", &[])
    }
}

/// Puts `--set` before each override.
pub fn set_options<'a>(overrides: &[&'a str]) -> Vec<&'a str> {
    overrides.iter().flat_map(|&assignment| ["--set", assignment]).collect()
}

/// The folder that `--out` names, or else the command's default.
fn output_folder<'a>(arguments: &[&'a str]) -> &'a str {
    if let Some(option) = arguments.windows(2).find(|option| option[0] == "--out") {
        return option[1];
    }
    match arguments {
        ["check", ..] => "checked",
        ["replan", ..] => "replanned",
        _ => "out",
    }
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for source in paths_in(from) {
        let target = to.join(source.file_name().unwrap());
        if source.is_dir() {
            copy_folder(&source, &target);
        } else {
            // Unlike `fs::copy`, this gives a writable file even from a read-only checkout.
            fs::write(target, fs::read(source).unwrap()).unwrap();
        }
    }
}
