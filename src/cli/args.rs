//! The command line.

use crate::config::choices::Method;
use crate::config::quantity::Quantity;
use crate::config::values::Place;
use crate::error::Diagnostic;
use crate::ingest::routes::Form;
use crate::pipeline::Invocation;
use crate::plan::SearchOptions;
use crate::study::Shard;
use crate::units::{Seconds, to_thousandths};
use clap::builder::{EnumValueParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::path::PathBuf;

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
        input: Input,
        /// The folder to write
        #[arg(long, value_name = "DIR", default_value = "out")]
        out: PathBuf,
        #[command(flatten)]
        start: Start,
        #[command(flatten)]
        search: Search,
    },
    /// Print a commented pipeline that fits a map
    #[command(after_help = "Example:\n  plowline init roads.zip --depot -92.33,38.95 > county.toml")]
    Init {
        #[command(flatten)]
        input: Input,
    },
    /// Convert and check a map, and plan nothing
    #[command(after_help = "Example:\n  plowline network county.toml --out network")]
    Network {
        #[command(flatten)]
        input: Input,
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
        search: Search,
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
        search: Search,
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
        changes: Changes,
        /// The field that names the truck [default: `truck`, or one that looks like it]
        #[arg(long, value_name = "NAME")]
        field: Option<String>,
        /// What the lines say [default: drives if they have a `seq` or follow on from each other]
        #[arg(long = "as", value_name = "FORM", ignore_case = true, value_parser = form_parser())]
        form: Option<Form>,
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
        search: Search,
    },
    /// Plan what is left of a storm, after roads close or trucks drop out
    #[command(after_help = REPLAN_EXAMPLES)]
    Replan {
        /// The pipeline of the plan
        pipeline: PathBuf,
        /// The folder of the plan that is being driven
        plan: PathBuf,
        /// The time into the shift, like 80min
        #[arg(long, value_name = "TIME", value_parser = moment)]
        at: Seconds,
        /// The roads that close, by source id or by name
        #[arg(long, value_name = "ID,..", value_delimiter = ',', allow_hyphen_values = true)]
        close: Vec<String>,
        /// The trucks that drop out
        #[arg(long, value_name = "TRUCK,..", value_delimiter = ',')]
        lose: Vec<String>,
        #[command(flatten)]
        changes: Changes,
        /// The folder to write
        #[arg(long, value_name = "DIR", default_value = "replanned")]
        out: PathBuf,
        #[command(flatten)]
        search: Search,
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

/// The values of `--as`. Tracks are not among them, since only GPX files hold tracks.
#[derive(Clone, Copy, ValueEnum)]
enum LayerForm {
    /// Each truck's lines, in the order that it drives them
    Drives,
    /// Only which truck owns which road
    Owners,
}

fn form_parser() -> impl TypedValueParser<Value = Form> {
    EnumValueParser::new().map(|form| match form {
        LayerForm::Drives => Form::Drives,
        LayerForm::Owners => Form::Owners,
    })
}

/// Where a run starts from.
#[derive(Args)]
pub struct Start {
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
pub struct Input {
    /// A pipeline (.toml), or maps: .osm.pbf, .osm, .osm.gz, .osm.bz2, .shp, .zip, .geojson, .gpkg
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    changes: Changes,
}

/// What the command line adds to a pipeline, or gives in place of one.
#[derive(Args)]
pub struct Changes {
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
    written.parse::<Place>().map_err(|fault| fault.on_one_line())
}

/// A bare number is seconds.
fn time(written: &str) -> Result<Quantity<Seconds>, String> {
    Quantity::parse(written)
        .or_else(|fault| Quantity::parse(&format!("{written} s")).map_err(|_| fault.on_one_line()))
}

/// A bare number could be minutes or seconds, and a wrong guess would undo hours of work.
fn moment(written: &str) -> Result<Seconds, String> {
    let at = if written.trim() == "0" { "0 s" } else { written };
    Quantity::parse(at)
        .map(|at: Quantity<Seconds>| Seconds(to_thousandths(at.value.0)))
        .map_err(|fault| fault.on_one_line())
}

impl Search {
    /// `--export` as the key that it stands for.
    pub fn export_set(&self) -> Option<String> {
        (!self.export.is_empty())
            .then(|| format!("export.formats={}", toml::Value::from(self.export.clone())))
    }

    pub fn limits(self) -> SearchOptions {
        SearchOptions {
            seed: self.seed,
            time_limit: self.time_limit,
            iterations: self.iterations,
            method: self.method,
            ..SearchOptions::default()
        }
    }
}

impl Changes {
    pub fn request(self, inputs: Vec<PathBuf>, search: Search) -> Invocation {
        Invocation {
            inputs,
            sets: self.set.into_iter().chain(search.export_set()).collect(),
            depots: self.depot,
            trucks: self.trucks.map(usize::from),
            search: search.limits(),
            ..Invocation::default()
        }
    }
}

impl Input {
    pub fn request(self, search: Search) -> Invocation {
        self.changes.request(self.files, search)
    }
}

impl Start {
    pub fn added_to(self, mut request: Invocation) -> Invocation {
        // A key's path would count from the pipeline's folder.
        let from = self.from.map(|path| std::path::absolute(&path).unwrap_or(path).display().to_string());
        let keys = [("from", from), ("max_moved", self.max_moved)].into_iter();
        request.sets.extend(
            keys.filter_map(|(key, value)| Some(format!("start.{key}={}", toml::Value::from(value?)))),
        );
        Invocation { against: self.against, is_fresh: self.fresh, ..request }
    }
}
