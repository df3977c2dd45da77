//! The command line.

use crate::pipeline::{Limits, Place, Quantity, Request};
use crate::routing::Method;
use crate::study::Shard;
use crate::units::Seconds;
use clap::{Args, Parser, Subcommand};
use std::path::PathBuf;

const EXAMPLES: &str = "Examples:
  plowline run town.osm.pbf --depot -92.33,38.95 --trucks 4
  plowline init roads.zip --depot -92.33,38.95 > county.toml
  plowline network county.toml --out check
  plowline run county.toml --time-limit 30s --set truck.plow.count=6
  plowline study county.toml --time-limit 30s

Exit codes: 0 done, 1 internal fault, 2 bad input, 3 a plan with shortfalls was written.";

/// Plans winter road maintenance: a road map in, one route per truck out.
#[derive(Parser)]
#[command(name = "plowline", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Plan routes from a pipeline file, or from a map with --depot and --trucks
    Run {
        #[command(flatten)]
        input: Input,
        /// The folder to write
        #[arg(long, value_name = "DIR", default_value = "out")]
        out: PathBuf,
        #[command(flatten)]
        search: Search,
    },
    /// Print a commented pipeline that fits a map
    Init {
        #[command(flatten)]
        input: Input,
    },
    /// Convert and check a map, and plan nothing
    Network {
        #[command(flatten)]
        input: Input,
        /// The folder to write
        #[arg(long, value_name = "DIR", default_value = "network")]
        out: PathBuf,
    },
    /// Solve a published benchmark file and print JSON
    Solve {
        /// An arc-routing instance
        instance: PathBuf,
        #[command(flatten)]
        search: Search,
    },
    /// Run the scenarios of a pipeline, and compare them; a stopped study resumes
    Study {
        /// A pipeline with a `[study]` table
        pipeline: PathBuf,
        /// Change a pipeline key in every scenario; may be repeated
        #[arg(long, value_name = "KEY=VALUE")]
        set: Vec<String>,
        /// The folder to write
        #[arg(long, value_name = "DIR", default_value = "study")]
        out: PathBuf,
        /// Run only share K of N, counted from 1; a last run with no --shard gathers them
        #[arg(long, value_name = "K/N")]
        shard: Option<Shard>,
        #[command(flatten)]
        search: Search,
    },
    #[command(hide = true)]
    Check(Unbuilt),
    #[command(hide = true)]
    Replan(Unbuilt),
}

#[derive(Args)]
pub struct Unbuilt {
    #[arg(allow_hyphen_values = true, trailing_var_arg = true)]
    arguments: Vec<String>,
}

#[derive(Args)]
pub struct Input {
    /// A pipeline (.toml), or maps: .osm.pbf, .osm, .osm.gz, .osm.bz2, .shp, .zip, .geojson, .gpkg
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A depot, for a map with no pipeline; may be repeated
    #[arg(long, value_name = "LON,LAT", allow_hyphen_values = true, value_parser = place)]
    depot: Vec<Place>,
    /// The number of trucks, for a map with no pipeline
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    trucks: Option<u16>,
    /// Change a pipeline key, like siting.open=3 or truck.NAME.count=5; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

#[derive(Args, Default)]
pub struct Search {
    /// Time for all planning, like 30s or 2min; reading and writing come on top [default: an effort that suits the size]
    #[arg(long, value_name = "TIME", value_parser = time)]
    time_limit: Option<Quantity<Seconds>>,
    /// Search steps; with one seed they give one plan on any number of threads
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(..=i64::MAX as u64))]
    iterations: Option<u64>,
    /// Another seed gives another plan [default: 0]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(..=i64::MAX as u64))]
    seed: Option<u64>,
    /// What to write beside the GeoJSON: shapefile, gpkg, gpx, cues, pdf, svg, report, or only geojson [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    export: Vec<String>,
    /// A published method, in place of the default search
    #[arg(long, value_name = "NAME", ignore_case = true)]
    method: Option<Method>,
}

fn place(written: &str) -> Result<Place, String> {
    written.parse().map_err(|message: String| message.replace('\n', "; "))
}

/// A bare number is seconds.
fn time(written: &str) -> Result<Quantity<Seconds>, String> {
    Quantity::parse(written)
        .or_else(|message| Quantity::parse(&format!("{written} s")).map_err(|_| message.replace('\n', "; ")))
}

impl Search {
    /// `--export` as the key that it stands for.
    pub fn export_set(&self) -> Option<String> {
        (!self.export.is_empty())
            .then(|| format!("export.formats={}", toml::Value::from(self.export.clone())))
    }

    pub fn limits(self) -> Limits {
        Limits { seed: self.seed, time: self.time_limit, iterations: self.iterations, method: self.method }
    }
}

impl Input {
    pub fn request(self, search: Search) -> Request {
        Request {
            inputs: self.files,
            sets: self.set.into_iter().chain(search.export_set()).collect(),
            depots: self.depot,
            trucks: self.trucks.map(usize::from),
            limits: search.limits(),
        }
    }
}
