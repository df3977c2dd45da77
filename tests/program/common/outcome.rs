//! What one run of the program printed and wrote.

use super::json::{array, as_text, index, number, served};
use super::{Workspace, assert_contains};
use serde_json::Value;
use std::collections::BTreeSet;
use std::process::Output;

pub const EXIT_SUCCESS: i32 = 0;
/// The input was refused, and nothing was written.
pub const EXIT_REFUSED: i32 = 2;
/// A plan was written, but it breaks a rule or leaves work undone.
pub const EXIT_SHORTFALL: i32 = 3;

/// A finished run. Its files are read on demand, so a later run into the same folder changes them.
///
/// A road is named by its source id: the id of its way or feature, or else its position in the layer.
pub struct Outcome {
    workspace: Workspace,
    output_folder: String,
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

/// The lanes of a road in each direction. A single lane that both directions use counts half for each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lanes {
    east: f64,
    west: f64,
}

impl Lanes {
    pub const EASTWARD: Self = Self::new(1.0, 0.0);
    pub const WESTWARD: Self = Self::new(0.0, 1.0);
    pub const TWO_WAY: Self = Self::new(1.0, 1.0);
    pub const SHARED: Self = Self::new(0.5, 0.5);

    pub const fn new(east: f64, west: f64) -> Self {
        Self { east, west }
    }
}

impl Outcome {
    pub(super) fn new(workspace: Workspace, output_folder: &str, output: Output) -> Self {
        Self {
            workspace,
            output_folder: output_folder.to_owned(),
            code: output.status.code().unwrap(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// Asserts that the run succeeded.
    #[track_caller]
    pub fn success(self) -> Self {
        assert_eq!(self.code, EXIT_SUCCESS, "{}", self.stderr);
        self
    }

    /// Asserts that each phrase is among the messages on stderr.
    #[track_caller]
    pub fn assert_says(&self, phrases: &[&str]) {
        assert_contains(&self.stderr, phrases);
    }

    /// Asserts that the input was refused, with each phrase on stderr.
    #[track_caller]
    pub fn assert_refused(&self, phrases: &[&str]) {
        self.assert_says(phrases);
        assert_eq!(self.code, EXIT_REFUSED, "{}", self.stderr);
    }

    /// Asserts that the plan breaks a rule or leaves work undone, with each phrase on stderr.
    #[track_caller]
    pub fn assert_shortfall(&self, phrases: &[&str]) {
        self.assert_says(phrases);
        assert_eq!(self.code, EXIT_SHORTFALL, "{}", self.stderr);
    }

    /// Each open arc gets exactly its passes. The others get none.
    pub fn assert_every_pass_is_made_once(&self) {
        let arcs = self.arcs();
        let mut passes_made = vec![0; arcs.len()];
        for leg in served(&self.legs()) {
            passes_made[index(&leg["arc"])] += 1;
        }
        for arc in &arcs {
            let passes = passes_made[index(&arc["arc"])];
            if arc["status"] == "ok" {
                // Where either direction will do, the passes in the opposite one count too.
                let opposite_passes =
                    if arc["either"] == true { passes_made[index(&arc["twin"])] } else { 0 };
                assert_eq!(arc["passes"], passes + opposite_passes, "{arc}");
            } else {
                assert_eq!(passes, 0, "{arc}");
            }
        }
    }

    /// A file of the output folder.
    pub fn read(&self, name: &str) -> String {
        assert_ne!(self.code, EXIT_REFUSED, "{}", self.stderr);
        self.workspace.read(&format!("{}/{name}", self.output_folder))
    }

    pub fn stdout_json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }

    pub fn summary(&self) -> Value {
        serde_json::from_str(&self.read("summary.json")).unwrap()
    }

    /// One of the summary's totals.
    pub fn total(&self, name: &str) -> f64 {
        number(&self.summary()["totals"][name])
    }

    /// The summary's entry for each truck.
    pub fn trucks(&self) -> Vec<Value> {
        array(&self.summary()["trucks"]).to_vec()
    }

    /// A GeoJSON layer as rows: the properties of each feature, and its `coordinates` beside them.
    pub fn layer(&self, name: &str) -> Vec<Value> {
        let collection: Value = serde_json::from_str(&self.read(&format!("{name}.geojson"))).unwrap();
        let to_row = |feature: &Value| {
            let mut row = feature["properties"].clone();
            row["coordinates"] = feature["geometry"]["coordinates"].clone();
            row
        };
        array(&collection["features"]).iter().map(to_row).collect()
    }

    /// The legs of one truck.
    pub fn route(&self, truck: &str) -> Vec<Value> {
        self.layer(&format!("trucks/{truck}"))
    }

    /// The legs of each truck, in the order of [`Self::trucks`].
    pub fn routes(&self) -> Vec<Vec<Value>> {
        self.trucks().iter().map(|truck| self.route(&as_text(&truck["id"]))).collect()
    }

    /// The legs of all trucks.
    pub fn legs(&self) -> Vec<Value> {
        self.routes().concat()
    }

    /// All arcs of the network. An arc's id is its index here.
    pub fn arcs(&self) -> Vec<Value> {
        self.layer("network")
    }

    pub fn arcs_of(&self, road: &str) -> Vec<Value> {
        self.arcs().into_iter().filter(|arc| arc["source_id"] == road).collect()
    }

    /// One field of each arc of a road, as text.
    pub fn arc_values(&self, road: &str, field: &str) -> Vec<String> {
        self.arcs_of(road).iter().map(|arc| as_text(&arc[field])).collect()
    }

    /// One field of the first arc of a road, as text.
    pub fn road_value(&self, road: &str, field: &str) -> String {
        as_text(&self.arcs_of(road)[0][field])
    }

    pub fn is_closed(&self, road: &str) -> bool {
        self.road_value(road, "status") == "closed"
    }

    /// Whether two roads have a node in common.
    pub fn are_joined(&self, first: &str, second: &str) -> bool {
        let nodes_of = |road: &str| -> BTreeSet<String> {
            ["from", "to"].into_iter().flat_map(|end| self.arc_values(road, end)).collect()
        };
        !nodes_of(first).is_disjoint(&nodes_of(second))
    }

    /// The lanes of a road that lies west to east.
    pub fn lanes(&self, road: &str) -> Lanes {
        let runs_east = |arc: &Value| number(&arc["coordinates"][1][0]) > number(&arc["coordinates"][0][0]);
        let (eastward, westward): (Vec<_>, Vec<_>) = self.arcs_of(road).into_iter().partition(runs_east);
        let lanes_of = |arcs: &[Value]| arcs.first().map_or(0.0, |arc| number(&arc["lanes"]));
        Lanes::new(lanes_of(&eastward), lanes_of(&westward))
    }

    /// The banned sequences of arcs, sorted. Each is given by its roads, with spaces between them.
    pub fn bans(&self) -> Vec<String> {
        let arcs = self.arcs();
        let road_of = |arc: &str| as_text(&arcs[arc.parse::<usize>().unwrap()]["source_id"]);
        let roads_of = |row: &str| row.split(' ').map(road_of).collect::<Vec<_>>().join(" ");
        let mut bans: Vec<_> = self.read("turns.csv").lines().skip(1).map(roads_of).collect();
        bans.sort();
        bans
    }

    /// The source ids of the findings of one kind.
    pub fn findings(&self, kind: &str) -> Vec<String> {
        self.layer("findings")
            .iter()
            .filter(|finding| finding["kind"] == kind)
            .map(|finding| as_text(&finding["source_id"]))
            .collect()
    }
}
