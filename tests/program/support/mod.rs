//! A scratch folder to run the program in, and readers for what it writes.

pub mod osm;
pub mod pbf;
pub mod shp;
pub mod town;

use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Metres east and north of 10° E, 60° N.
pub type Spot = (f64, f64);

pub fn degrees((east, north): Spot) -> [f64; 2] {
    [10.0 + east / 55_800.0, 60.0 + north / 111_412.0].map(|value| (value * 1e7).round() / 1e7)
}

pub fn project_file(path: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path).to_string_lossy().replace('\\', "/")
}

/// A GeoJSON layer of lines.
pub fn lines(features: &[(Value, &[Spot])]) -> String {
    let features = features.iter().map(|(properties, spots)| {
        let coordinates: Vec<_> = spots.iter().copied().map(degrees).collect();
        json!({ "type": "Feature", "properties": properties, "geometry": { "type": "LineString", "coordinates": coordinates } })
    });
    json!({ "type": "FeatureCollection", "features": features.collect::<Value>() }).to_string()
}

pub fn zip(members: &[(String, Vec<u8>)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in members {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut zip, bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub struct Desk(std::rc::Rc<tempfile::TempDir>);

pub struct Ran {
    desk: Desk,
    /// The folder that it wrote.
    out: String,
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap().into())
    }

    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        let desk = Self::new();
        desk.put(name, content);
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn put(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn copy(&self, from: &Path, to: &str) {
        for entry in fs::read_dir(from).unwrap().flatten() {
            let name = Path::new(to).join(entry.file_name()).display().to_string();
            if entry.path().is_dir() {
                self.copy(&entry.path(), &name)
            } else {
                _ = self.put(&name, fs::read(entry.path()).unwrap())
            }
        }
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_plowline"));
        command.args(arguments).current_dir(self.0.path());
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Ran {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let usual = [("check", "checked"), ("replan", "replanned")]
            .into_iter()
            .find(|own| Some(&own.0) == arguments.first());
        let given = arguments.windows(2).find(|pair| pair[0] == "--out").map(|pair| pair[1]);
        Ran {
            out: given.or(usual.map(|own| own.1)).unwrap_or("out").to_owned(),
            desk: Self(self.0.clone()),
            code: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// Converts a map. `more` follows `file` under `[roads]`.
    pub fn network(&self, file: &str, more: &str) -> Ran {
        self.put("p.toml", format!("[roads]\nfile = \"{file}\"\n{more}"))
            .run(&["network", "p.toml", "--out", "out"])
    }

    pub fn plan(&self, pipeline: &str, sets: &[&str]) -> Ran {
        let sets = sets.iter().flat_map(|set| ["--set", set]);
        self.run(
            &["run", pipeline, "--iterations", "300", "--export", "shapefile"]
                .into_iter()
                .chain(sets)
                .collect::<Vec<_>>(),
        )
    }
}

impl Ran {
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.code, 0, "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn says(&self, words: &[&str]) -> &Self {
        for word in words {
            assert!(self.stderr.contains(word), "`{word}` is not in:\n{}", self.stderr);
        }
        self
    }

    #[track_caller]
    pub fn refused(&self, words: &[&str]) {
        assert_eq!(self.says(words).code, 2, "{}", self.stderr);
    }

    pub fn text(&self, name: &str) -> String {
        assert_ne!(self.code, 2, "{}", self.stderr);
        self.desk.text(&format!("{}/{name}", self.out))
    }

    pub fn summary(&self) -> Value {
        serde_json::from_str(&self.text("summary.json")).unwrap()
    }

    pub fn total(&self, name: &str) -> f64 {
        self.summary()["totals"][name].as_f64().unwrap()
    }

    /// Each feature's properties, with its coordinates under `xy`.
    pub fn layer(&self, name: &str) -> Vec<Value> {
        let collection: Value = serde_json::from_str(&self.text(&format!("{name}.geojson"))).unwrap();
        let features = collection["features"].as_array().unwrap().iter().map(|feature| {
            let mut row = feature["properties"].clone();
            row["xy"] = feature["geometry"]["coordinates"].clone();
            row
        });
        features.collect()
    }

    pub fn arcs(&self, source_id: &str) -> Vec<Value> {
        self.layer("network").into_iter().filter(|arc| arc["source_id"] == source_id).collect()
    }

    /// One field of each arc of a road, as text.
    pub fn field(&self, source_id: &str, name: &str) -> Vec<String> {
        self.arcs(source_id).iter().map(|arc| plain(&arc[name])).collect()
    }

    pub fn is_closed(&self, source_id: &str) -> bool {
        self.field(source_id, "status")[0] == "closed"
    }

    /// Whether two roads share a node.
    pub fn joined(&self, a: &str, b: &str) -> bool {
        let nodes = |road: &str| {
            [self.field(road, "from"), self.field(road, "to")].concat().into_iter().collect::<BTreeSet<_>>()
        };
        !nodes(a).is_disjoint(&nodes(b))
    }

    /// The lanes of a road drawn eastward: those that run east, and those that run west.
    pub fn lanes(&self, source_id: &str) -> (f64, f64) {
        let arcs = self.arcs(source_id);
        let toward = |east: bool| {
            arcs.iter()
                .find(|arc| (arc["xy"][1][0].as_f64() > arc["xy"][0][0].as_f64()) == east)
                .map_or(0.0, |arc| arc["lanes"].as_f64().unwrap())
        };
        (toward(true), toward(false))
    }

    /// Each banned sequence as the ids of its roads.
    pub fn bans(&self) -> Vec<String> {
        let (arcs, table) = (self.layer("network"), self.text("turns.csv"));
        let roads = |row: &str| {
            row.split(' ')
                .map(|arc| plain(&arcs[arc.parse::<usize>().unwrap()]["source_id"]))
                .collect::<Vec<_>>()
                .join(" ")
        };
        let mut bans: Vec<_> = table.lines().skip(1).map(roads).collect();
        bans.sort();
        bans
    }

    /// The source ids of the findings of one kind.
    pub fn findings(&self, kind: &str) -> Vec<String> {
        self.layer("findings")
            .iter()
            .filter(|finding| finding["kind"] == kind)
            .map(|finding| plain(&finding["source_id"]))
            .collect()
    }

    /// Each truck's legs.
    pub fn routes(&self) -> Vec<Vec<Value>> {
        self.summary()["trucks"]
            .as_array()
            .unwrap()
            .iter()
            .map(|truck| self.layer(&format!("trucks/{}", plain(&truck["id"]))))
            .collect()
    }
}

pub fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}
