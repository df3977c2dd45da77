//! One of the example pipelines on a desk, with a first plan in `plan/`.

use super::{Desk, Ran, project_file};
use serde_json::{Value, json};

pub const EXAMPLES: [&str; 7] = ["plow", "salt", "deadlines", "priorities", "echelon", "cycles", "siting"];

pub struct Town {
    pub desk: Desk,
    pub first: Ran,
}

impl Town {
    pub fn planned(example: &str) -> Self {
        let desk = Desk::new();
        desk.copy(project_file("fixtures").as_ref(), "fixtures");
        let pipeline = std::fs::read_to_string(project_file(&format!("pipelines/{example}.toml"))).unwrap();
        desk.put("p.toml", pipeline.replace("../fixtures", "fixtures"));
        let arguments =
            ["run", "p.toml", "--iterations", "200", "--export", "shapefile,gpkg,gpx", "--out", "plan"];
        Self { first: desk.run(&arguments).ok(), desk }
    }

    /// Runs a command with the pipeline, briefly.
    pub fn command(&self, command: &str, arguments: &[&str]) -> Ran {
        let mut all =
            [&[command, "p.toml", "--iterations", "200", "--export", "gpkg,cues"], arguments].concat();
        all.extend(["--out", "out"].iter().filter(|_| !arguments.contains(&"--out")));
        self.desk.run(&all)
    }

    pub fn add(&self, keys: &str) -> &Self {
        self.desk.put("p.toml", format!("{}\n{keys}\n", self.desk.text("p.toml")));
        self
    }

    /// Rewrites one truck's legs in the first plan.
    pub fn damage(&self, truck: &str, change: impl FnOnce(&mut Vec<Value>)) {
        let mut legs = self.first.layer(&format!("trucks/{truck}"));
        change(&mut legs);
        self.desk.put(&format!("plan/trucks/{truck}.geojson"), collection(&legs));
    }
}

/// The way back from [`Ran::layer`].
pub fn collection(rows: &[Value]) -> String {
    let features = rows.iter().map(|row| {
        let mut properties = row.clone();
        let line = properties.as_object_mut().unwrap().remove("xy");
        json!({ "type": "Feature", "properties": properties, "geometry": { "type": "LineString", "coordinates": line } })
    });
    json!({ "type": "FeatureCollection", "features": features.collect::<Value>() }).to_string()
}

pub fn served(legs: &[Value]) -> Vec<Value> {
    legs.iter().filter(|leg| leg["action"] == "service").cloned().collect()
}

pub fn number(row: &Value, name: &str) -> f64 {
    row[name].as_f64().unwrap()
}
