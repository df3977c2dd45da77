//! The commands and their options. The doc comments on commands and on fields are the text of `--help`.

use super::values::{self, FormArg, MethodArg};
use crate::config::quantity::Quantity;
use crate::config::values::Place;
use crate::pipeline::Invocation;
use crate::plan::SearchOptions;
use crate::study::Shard;
use crate::units::Seconds;
use clap::{Args, Parser, Subcommand};
use std::path::PathBuf;

/// A larger seed or count could not be recorded in pipeline.toml.
const MAX_TOML_INTEGER: u64 = i64::MAX as u64;

const EXAMPLES: &str = "Examples:
  plowline run town.osm.pbf --depot -92.33,38.95 --trucks 4
  plowline init roads.zip --depot -92.33,38.95 > county.toml
  plowline network county.toml --out check
  plowline run county.toml --time-limit 30s --set truck.plow.count=6
  plowline study county.toml --time-limit 30s
  plowline check county.toml routes.shp --field ROUTE
  plowline replan county.toml out --at 80min --lose plow-2

Exit codes: 0 done, 1 internal fault, 2 bad input, 3 a plan with shortfalls was written.";

const RUN_EXAMPLES: &str = "Examples:
  plowline run town.osm.pbf --depot -92.33,38.95 --trucks 4
  plowline run county.toml --time-limit 30s --set truck.plow.count=6
  plowline run county.toml --from last-winter --max-moved 5%";

const CHECK_EXAMPLES: &str = "Examples:
  plowline check county.toml out
  plowline check county.toml routes.shp --field ROUTE --against out
  plowline check county.toml tracks/*.gpx";

const REPLAN_EXAMPLES: &str = "Examples:
  plowline replan county.toml out --at 80min --lose plow-2,plow-5 --time-limit 5s
  plowline replan county.toml replanned --at 3h --close 'Mill Bridge' --out again";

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
    #[command(after_help = RUN_EXAMPLES)]
    Run {
        #[command(flatten)]
        input: InputArgs,
        /// The folder to write
        #[arg(long, value_name = "DIR", default_value = "out")]
        out: PathBuf,
        #[command(flatten)]
        start: StartArgs,
        #[command(flatten)]
        search: SearchArgs,
    },
    /// Print a commented pipeline that fits a map
    #[command(after_help = "Example:\n  plowline init roads.zip --depot -92.33,38.95 > county.toml")]
    Init {
        #[command(flatten)]
        input: InputArgs,
    },
    /// Convert and check a map, and plan nothing
    #[command(after_help = "Example:\n  plowline network county.toml --out network")]
    Network {
        #[command(flatten)]
        input: InputArgs,
        /// The folder to write
        #[arg(long, value_name = "DIR", default_value = "network")]
        out: PathBuf,
    },
    /// Solve a published benchmark file and print JSON
    #[command(after_help = "Example:\n  plowline solve egl-e1-A.dat --time-limit 10s")]
    Solve {
        /// An arc-routing instance
        instance: PathBuf,
        #[command(flatten)]
        search: SearchArgs,
    },
    /// Run the scenarios of a pipeline, and compare them; a stopped study resumes
    #[command(
        after_help = "Examples:\n  plowline study county.toml --time-limit 30s\n  plowline study county.toml --shard 2/8 --iterations 500000"
    )]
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
        search: SearchArgs,
    },
    /// Score routes made or edited elsewhere, and write what `run` would
    #[command(after_help = CHECK_EXAMPLES)]
    Check {
        /// A pipeline (.toml), or a map with --depot
        pipeline: PathBuf,
        /// A plan folder; a layer of lines or polygons that name a truck; GPX tracks; or a folder of such files
        #[arg(required = true)]
        routes: Vec<PathBuf>,
        #[command(flatten)]
        config: ConfigArgs,
        /// The field that names the truck [default: `truck`, or one that looks like it]
        #[arg(long, value_name = "NAME")]
        field: Option<String>,
        /// What the lines say [default: drives if they have a `seq` or follow on from each other]
        #[arg(long = "as", value_name = "FORM", ignore_case = true)]
        form: Option<FormArg>,
        /// The layer to read from a GeoPackage or a zip
        #[arg(long, value_name = "NAME")]
        layer: Option<String>,
        /// The CRS of a layer that names none, like EPSG:2246
        #[arg(long, value_name = "CODE")]
        crs: Option<String>,
        /// A plan folder to compare these routes with
        #[arg(long, value_name = "PLAN")]
        against: Option<PathBuf>,
        /// The folder to write
        #[arg(long, value_name = "DIR", default_value = "checked")]
        out: PathBuf,
        #[command(flatten)]
        search: SearchArgs,
    },
    /// Plan what is left of a storm, after roads close or trucks drop out
    #[command(after_help = REPLAN_EXAMPLES)]
    Replan {
        /// The pipeline of the plan
        pipeline: PathBuf,
        /// The folder of the plan that is being driven
        plan: PathBuf,
        /// The time into the shift, like 80min
        #[arg(long, value_name = "TIME", value_parser = values::time_into_shift)]
        at: Seconds,
        /// The roads that close, by source id or by name
        #[arg(long, value_name = "ID,..", value_delimiter = ',', allow_hyphen_values = true)]
        close: Vec<String>,
        /// The trucks that drop out
        #[arg(long, value_name = "TRUCK,..", value_delimiter = ',')]
        lose: Vec<String>,
        #[command(flatten)]
        config: ConfigArgs,
        /// The folder to write
        #[arg(long, value_name = "DIR", default_value = "replanned")]
        out: PathBuf,
        #[command(flatten)]
        search: SearchArgs,
    },
    /// Show what changed from one plan folder to another
    #[command(after_help = "Example:\n  plowline compare last-winter out")]
    Compare {
        /// The folder of the earlier plan
        before: PathBuf,
        /// The folder of the later one
        after: PathBuf,
    },
    /// Print the JSON Schema of the pipeline file, for an editor
    #[command(
        after_help = "Example:\n  plowline schema > plowline.schema.json\nThen start a pipeline with the line `#:schema plowline.schema.json`."
    )]
    Schema,
    /// Print a script that completes commands and options in a shell
    #[command(
        after_help = "Example:\n  plowline completions bash > ~/.local/share/bash-completion/completions/plowline"
    )]
    Completions { shell: clap_complete::Shell },
}

/// Where a run starts from.
#[derive(Args)]
pub struct StartArgs {
    /// Start from a plan folder, a layer that names trucks, or GPX tracks, and move few roads
    #[arg(long, value_name = "ROUTES")]
    from: Option<PathBuf>,
    /// How much service may change hands, like 5% or 20km
    #[arg(long, value_name = "LIMIT")]
    max_moved: Option<String>,
    /// Start from no earlier plan, and keep no edit made in the output folder
    #[arg(long, conflicts_with_all = ["from", "max_moved"])]
    fresh: bool,
    /// A plan folder to compare the new plan with
    #[arg(long, value_name = "PLAN")]
    against: Option<PathBuf>,
}

#[derive(Args)]
pub struct InputArgs {
    /// A pipeline (.toml), or maps: .osm.pbf, .osm, .osm.gz, .osm.bz2, .shp, .zip, .geojson, .gpkg
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    config: ConfigArgs,
}

/// What the command line adds to a pipeline, or gives in place of one.
#[derive(Args)]
pub struct ConfigArgs {
    /// A depot, for a map with no pipeline; may be repeated
    #[arg(long, value_name = "LON,LAT", allow_hyphen_values = true, value_parser = values::place)]
    depot: Vec<Place>,
    /// The number of trucks, for a map with no pipeline
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    trucks: Option<u16>,
    /// Change a pipeline key, like siting.open=3 or truck.NAME.count=5; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

#[derive(Args, Default)]
pub struct SearchArgs {
    /// Time for all planning, like 30s or 2min; reading and writing come on top [default: an effort that suits the size]
    #[arg(long, value_name = "TIME", value_parser = values::time_limit)]
    time_limit: Option<Quantity<Seconds>>,
    /// Search steps; with one seed they give one plan on any number of threads
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(..=MAX_TOML_INTEGER))]
    iterations: Option<u64>,
    /// Another seed gives another plan [default: 0]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(..=MAX_TOML_INTEGER))]
    seed: Option<u64>,
    /// What to write beside the GeoJSON: shapefile, gpkg, gpx, cues, pdf, svg, report, or only geojson [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    export: Vec<String>,
    /// A published method, in place of the default search
    #[arg(long, value_name = "NAME", ignore_case = true)]
    method: Option<MethodArg>,
}

impl SearchArgs {
    pub fn options(self) -> SearchOptions {
        SearchOptions {
            seed: self.seed,
            time_limit: self.time_limit,
            iterations: self.iterations,
            method: self.method.map(|method| method.0),
            ..SearchOptions::default()
        }
    }
}

impl ConfigArgs {
    /// For a command that takes `--set` alone.
    pub fn of_sets(set: Vec<String>) -> Self {
        Self { depot: Vec::new(), trucks: None, set }
    }

    pub fn invocation(self, inputs: Vec<PathBuf>, search: SearchArgs) -> Invocation {
        let mut sets = self.set;
        if !search.export.is_empty() {
            sets.push(assignment("export.formats", search.export.clone()));
        }
        Invocation {
            inputs,
            sets,
            depots: self.depot,
            trucks: self.trucks.map(usize::from),
            search: search.options(),
            ..Invocation::default()
        }
    }
}

impl InputArgs {
    pub fn invocation(self, search: SearchArgs) -> Invocation {
        self.config.invocation(self.files, search)
    }
}

impl StartArgs {
    pub fn added_to(self, mut invocation: Invocation) -> Invocation {
        if let Some(path) = self.from {
            // In a key, a relative path would count from the pipeline's folder and not from this one.
            let absolute = std::path::absolute(&path).unwrap_or(path);
            invocation.sets.push(assignment("start.from", absolute.display().to_string()));
        }
        if let Some(limit) = self.max_moved {
            invocation.sets.push(assignment("start.max_moved", limit));
        }
        Invocation { against: self.against, is_fresh: self.fresh, ..invocation }
    }
}

/// The `--set` that an option stands for, so that pipeline.toml records it.
fn assignment(key: &str, value: impl Into<toml::Value>) -> String {
    format!("{key}={}", value.into())
}
