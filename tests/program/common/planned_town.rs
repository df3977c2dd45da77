//! The fixture town with a plan already made, for the commands that start from one.

use super::geodata::layer_from_rows;
use super::{Outcome, Workspace};
use serde_json::Value;

pub const EXAMPLES: [&str; 7] = ["plow", "salt", "deadlines", "priorities", "echelon", "cycles", "siting"];

/// A workspace with a copy of `fixtures/`, an example pipeline as `p.toml`, and its plan in `plan/`.
pub struct PlannedTown {
    pub workspace: Workspace,
    /// The run that wrote `plan/`.
    pub plan: Outcome,
}

impl PlannedTown {
    pub fn new(example: &str) -> Self {
        let workspace = Workspace::with_example(example, "");
        let arguments =
            ["run", "p.toml", "--iterations", "200", "--export", "shapefile,gpkg,gpx", "--out", "plan"];
        let plan = workspace.run(&arguments).success();
        Self { workspace, plan }
    }

    /// Runs a command on `p.toml` with a short search. It writes to `out/` unless `arguments` has `--out`.
    pub fn run(&self, command: &str, arguments: &[&str]) -> Outcome {
        let mut all = vec![command, "p.toml", "--iterations", "200", "--export", "gpkg,cues"];
        all.extend(arguments);
        if !arguments.contains(&"--out") {
            all.extend(["--out", "out"]);
        }
        self.workspace.run(&all)
    }

    pub fn append_to_pipeline(&self, keys: &str) {
        let pipeline = self.workspace.read("p.toml");
        self.workspace.write("p.toml", format!("{pipeline}\n{keys}\n"));
    }

    /// Changes the legs in one truck's GeoJSON layer in `plan/`, as a user might in a GIS.
    pub fn edit_route(&self, truck: &str, edit: impl FnOnce(&mut Vec<Value>)) {
        let mut legs = self.plan.route(truck);
        edit(&mut legs);
        self.workspace.write(&format!("plan/trucks/{truck}.geojson"), layer_from_rows(&legs));
    }
}
