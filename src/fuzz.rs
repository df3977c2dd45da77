//! A fuzz target for each parser of our own. It is compiled only for the tests and for `scripts/fuzz.sh`.
//!
//! A target parses any bytes, uses the result as a run would, and panics if that breaks a promise.

use crate::config::dimensions::{Capacity, Dimension};
use crate::config::load::Config;
use crate::config::quantity::Quantity;
use crate::config::values::{Allowance, Amount, Place};
use crate::findings::Findings;
use crate::ingest::Road;
use crate::network::Condition;
use crate::pipeline;
use crate::plan::{Observer, SearchOptions};
use crate::rules::Rate;
use crate::units::{Kilograms, Metres, Seconds, Speed};
use quick_xml::escape::escape;
use serde::Deserialize;
use std::fmt::{Debug, Write};
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use tempfile::TempDir;

type Target = fn(&[u8]);

/// Each target with its name, which is also that of its folder under `fuzz/seeds/`.
pub const FUZZ_TARGETS: [(&str, Target); 5] = [
    ("condition", condition),
    ("quantity", quantity),
    ("instance", instance),
    ("turn_table", turn_table),
    ("osm_tags", osm_tags),
];

thread_local! {
    static SCRATCH: TempDir = tempfile::tempdir().unwrap();
}

fn saved_as(name: &str, content: impl AsRef<[u8]>) -> PathBuf {
    let path = SCRATCH.with(|folder| folder.path().join(name));
    std::fs::write(&path, content).unwrap();
    path
}

/// A refusal must blame the input, and be printable.
fn accepted<T>(result: crate::error::Result<T>) -> Option<T> {
    result.inspect_err(|error| assert!(error.is_bad_input() && !error.to_string().is_empty(), "{error}")).ok()
}

fn condition(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    let Ok(condition) = Condition::parse(&text) else { return };
    let tags = [("highway", "primary"), ("lanes", "3"), ("name", "İnönü Straße"), ("maxspeed", "30 mph")];
    let road = Road { source_id: "41".into(), attributes: tags.into_iter().collect(), ..Road::default() };
    assert!(!condition.names(&road) || condition.matches(&road));
    assert!(condition.fields().iter().take(3).all(|field| condition.mentions(field)));
    // The line break ends any comment. The longer text may be beyond a limit.
    if let Ok(opposite) = Condition::parse(&format!("NOT ({text}\n)")) {
        assert_eq!(opposite.verdict(&road), condition.verdict(&road).map(|holds| !holds));
    }
}

fn quantity(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    check_quantity(&text, |Seconds(amount)| amount);
    check_quantity(&text, |Metres(amount)| amount);
    check_quantity(&text, |Speed(amount)| amount);
    check_quantity(&text, |Kilograms(amount)| amount);
    check_quantity(&text, |(Rate::PerLane(mass) | Rate::PerArea(mass))| mass.0);
    check_quantity(&text, |(Capacity::Mass(Kilograms(amount)) | Capacity::Lane(Metres(amount)))| amount);

    let value = || toml::Value::String(text.to_string());
    if let Ok(Amount(amount)) = Amount::deserialize(value()) {
        assert!(amount.is_finite() && amount >= 0.0, "{amount}");
    }
    _ = Allowance::deserialize(value());
    _ = Place::deserialize(value());
}

/// An amount is finite and not negative, and reads back the same from the spelling that pipeline.toml gets.
fn check_quantity<T: Dimension + PartialEq + Debug>(text: &str, number: fn(T) -> f64) {
    let Ok(parsed) = Quantity::<T>::parse(text) else { return };
    assert!(number(parsed.value).is_finite() && number(parsed.value) >= 0.0, "{parsed:?}");
    assert_eq!(Quantity::deserialize(toml::Value::try_from(&parsed).unwrap()), Ok(parsed));
}

/// `solve` walks its own routes against the file, and reports an internal fault if they are wrong.
fn instance(input: &[u8]) {
    let search = SearchOptions { iterations: Some(1), ..SearchOptions::default() };
    let observer = Observer { on_stage: &|_| {}, stop: &AtomicBool::new(false) };
    accepted(pipeline::solve(&saved_as("instance.dat", input), &search, observer));
}

fn turn_table(input: &[u8]) {
    saved_as("turns.csv", input);
    build_network("turns = 'turns.csv'", "");
}

/// Each line is a `key=value` that one way, one node and one restriction all get.
fn osm_tags(input: &[u8]) {
    let mut tags = String::new();
    for (key, value) in String::from_utf8_lossy(input).lines().filter_map(|line| line.split_once('=')) {
        _ = write!(tags, r#"<tag k="{}" v="{}"/>"#, escape(key), escape(value));
    }
    build_network("", &tags);
}

/// Builds two blocks of streets, and checks that each ban is a drive on them.
fn build_network(road_keys: &str, tags: &str) {
    const WAYS: [&[usize]; 5] = [&[0, 1], &[1, 2], &[3, 4, 5], &[1, 4], &[3, 0, 6, 2, 5]];
    const PLACES: [[usize; 2]; 7] = [[0, 1], [1, 1], [2, 1], [0, 2], [1, 2], [2, 2], [1, 0]];
    let mut xml = "<osm>".to_owned();
    for (id, [east, north]) in PLACES.iter().enumerate() {
        let tags = if id == 6 { tags } else { "" };
        _ = write!(xml, r#"<node id="{id}" lon="10.00{east}" lat="60.00{north}">{tags}</node>"#);
    }
    for (id, nodes) in (1..).zip(WAYS) {
        let nodes: String = nodes.iter().map(|node| format!(r#"<nd ref="{node}"/>"#)).collect();
        let tags = if id == 3 { tags } else { "" };
        _ = write!(xml, r#"<way id="{id}">{nodes}{tags}<tag k="highway" v="residential"/></way>"#);
    }
    let members = [("way", 1, "from"), ("node", 1, "via"), ("way", 4, "to")]
        .map(|(kind, id, role)| format!(r#"<member type="{kind}" ref="{id}" role="{role}"/>"#));
    _ = write!(xml, r#"<relation id="1">{}{tags}</relation></osm>"#, members.concat());
    saved_as("map.osm", xml);

    let truck = "truck = [{ name = 'plow', weight = '18 t', height = '3.5 m' }]";
    let pipeline = saved_as("pipeline.toml", format!("{truck}\n[roads]\nfile = 'map.osm'\n{road_keys}"));
    let mut config = Config::read(&pipeline, &[]).unwrap();
    let findings = &mut Findings::default();
    let built = config.read_map(findings).and_then(|map| config.build_network(map, findings));
    let Some((network, _)) = accepted(built) else { return };
    for ban in &network.bans {
        assert!(ban.len() > 1);
        assert!(ban.array_windows().all(|&[first, next]| network.arc(first).to == network.arc(next).from));
    }
    assert!(network.required_arcs().all(|required| required.lanes.is_finite() && required.lanes > 0.0));
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seeds include every input that a fuzzer has found to fail.
    #[test]
    fn every_seed_passes_its_target() {
        for (name, target) in FUZZ_TARGETS {
            let seeds =
                std::fs::read_dir(format!("{}/fuzz/seeds/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
            let paths: Vec<_> = seeds.map(|seed| seed.unwrap().path()).collect();
            assert!(!paths.is_empty(), "{name} has no seed");
            for path in paths {
                println!("{}", path.display());
                target(&std::fs::read(path).unwrap());
            }
        }
    }
}
