//! Hands each command to the pipeline or to the study, and collects what there is to print.

use super::args::{Cli, Command, ConfigArgs, SearchArgs};
use super::report;
use crate::config::schema;
use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::ingest::routes::{self, Form};
use crate::pipeline::{self, BuiltNetwork, Invocation, Planned};
use crate::plan::Observer;
use crate::prior::Disruption;
use crate::study::{self, Studied};
use clap::CommandFactory;
use std::path::PathBuf;

/// What a command has to say.
#[derive(Default)]
pub struct Answer {
    /// For standard output. The rest goes to standard error.
    pub output: String,
    pub warnings: Vec<String>,
    pub shortfalls: Vec<String>,
    pub written_folder: Option<PathBuf>,
}

/// `warn_now` prints a warning that cannot wait for the answer.
pub fn execute(command: Command, observer: Observer, warn_now: &(dyn Fn(&str) + Sync)) -> Result<Answer> {
    match command {
        Command::Run { input, out, start, search } => {
            let invocation = start.added_to(input.invocation(search));
            let planned = pipeline::run(&invocation, &out, observer)?;
            Ok(Answer::of_plan(planned, out))
        }
        Command::Init { input } => {
            let mut findings = Findings::default();
            let output = pipeline::init(&input.invocation(SearchArgs::default()), &mut findings)?;
            Ok(Answer { warnings: findings.warnings, ..Answer::of_text(output) })
        }
        Command::Network { input, out } => {
            let built = pipeline::network(&input.invocation(SearchArgs::default()), &out, observer)?;
            Ok(Answer::of_network(&built, out))
        }
        Command::Solve { instance, search } => {
            let result = pipeline::solve(&instance, &search.options(), observer)?;
            let json = serde_json::to_string(&result).map_err(|cause| Error::internal(cause.to_string()))?;
            Ok(Answer::of_text(json + "\n"))
        }
        Command::Study { pipeline, set, out, shard, search } => {
            let invocation = ConfigArgs::of_sets(set).invocation(vec![pipeline], search);
            let studied = study::run(&invocation, &out, shard, observer, warn_now)?;
            Ok(Answer::of_study(studied, out))
        }
        Command::Check { pipeline, routes, config, field, form, layer, crs, against, out, search } => {
            let invocation = Invocation { against, ..config.invocation(vec![pipeline], search) };
            let options = routes::Options { field, form: form.map(Form::from), layer, crs };
            let planned = pipeline::check(&invocation, &routes, &options, &out, observer)?;
            Ok(Answer::of_plan(planned, out))
        }
        Command::Replan { pipeline, plan, at, close, lose, config, out, search } => {
            let invocation = config.invocation(vec![pipeline], search);
            let disruption = Disruption::new(at, close, lose);
            let planned = pipeline::replan(&invocation, &plan, &disruption, &out, observer)?;
            Ok(Answer::of_plan(planned, out))
        }
        Command::Compare { before, after } => {
            let (changes, units) = pipeline::compare(&before, &after)?;
            Ok(Answer::of_text(report::comparison(&changes, units)))
        }
        Command::Schema => Ok(Answer::of_text(schema::schema())),
        Command::Completions { shell } => Ok(Answer::of_text(completion_script(shell))),
    }
}

impl Answer {
    fn of_text(output: String) -> Self {
        Self { output, ..Self::default() }
    }

    fn of_plan(planned: Planned, folder: PathBuf) -> Self {
        Self {
            output: report::plan(&planned),
            warnings: report::warnings(&planned.built),
            shortfalls: planned.review.shortfalls,
            written_folder: Some(folder),
        }
    }

    fn of_network(built: &BuiltNetwork, folder: PathBuf) -> Self {
        Self {
            output: report::network(built),
            warnings: report::warnings(built),
            shortfalls: Vec::new(),
            written_folder: Some(folder),
        }
    }

    fn of_study(studied: Studied, folder: PathBuf) -> Self {
        Self {
            output: report::study(&studied),
            shortfalls: studied.shortfalls(),
            warnings: studied.warnings,
            written_folder: Some(folder),
        }
    }
}

fn completion_script(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "plowline", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}
