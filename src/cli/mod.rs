//! Arguments, progress, messages and exit codes.

mod args;
mod progress;
mod report;

use crate::config::schema;
use crate::error::{Error, Result};
use crate::ingest::routes::Options;
use crate::pipeline::{self, Invocation, Planned};
use crate::plan::{Observer, Stage};
use crate::prior::Disruption;
use crate::study;
use crate::text::printable;
use args::{Cli, Command, Search};
use clap::{CommandFactory, Parser};
use progress::Progress;
use std::io::Write;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const INTERNAL_FAULT: u8 = 1;
const BAD_INPUT: u8 = 2;
const SHORTFALL: u8 = 3;
const INTERRUPTED: i32 = 130;

/// Whether the search has begun, so that there is a plan to keep.
static SEARCHING: AtomicBool = AtomicBool::new(false);
static STOP: AtomicBool = AtomicBool::new(false);

/// What a command has to say.
#[derive(Default)]
struct Answer {
    output: String,
    warnings: Vec<String>,
    shortfalls: Vec<String>,
    written: Option<std::path::PathBuf>,
}

impl Answer {
    fn of(planned: Planned, out: std::path::PathBuf) -> Self {
        Self {
            output: report::plan(&planned),
            warnings: report::warnings(&planned.built),
            shortfalls: planned.review.shortfalls,
            written: Some(out),
        }
    }
}

/// Runs the `plowline` command on the arguments of this process.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let progress = Progress::new(!matches!(cli.command, Command::Solve { .. }));
    // Without a handler, Ctrl-C simply ends the program, as it does before the search and when pressed again.
    _ = ctrlc::set_handler(|| {
        if !SEARCHING.load(Relaxed) || STOP.swap(true, Relaxed) {
            std::process::exit(INTERRUPTED);
        }
    });
    let on_stage = |stage| {
        SEARCHING.fetch_or(matches!(stage, Stage::Routing { .. }), Relaxed);
        progress.show(stage);
    };
    let work = || {
        crate::threads::on(cli.threads.map(usize::from), || {
            execute(cli.command, Observer { on_stage: &on_stage, stop: &STOP })
        })
    };
    let answer = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Error::internal("plowline stopped unexpectedly")));
    progress.clear();
    match answer.and_then(print) {
        Ok(code) => code,
        Err(error) => {
            say("error: ", &error.to_string());
            ExitCode::from(if error.is_bad_input() { BAD_INPUT } else { INTERNAL_FAULT })
        }
    }
}

fn execute(command: Command, observer: Observer) -> Result<Answer> {
    match command {
        Command::Study { pipeline, set, out, shard, search } => {
            let request = Invocation {
                inputs: vec![pipeline],
                sets: set.into_iter().chain(search.export_set()).collect(),
                search: search.limits(),
                ..Invocation::default()
            };
            let studied = study::run(&request, &out, shard, observer)?;
            Ok(Answer {
                output: report::study(&studied),
                shortfalls: studied.shortfalls(),
                warnings: studied.warnings,
                written: Some(out),
            })
        }
        Command::Run { input, out, start, search } => {
            Ok(Answer::of(pipeline::run(&start.added_to(input.request(search)), &out, observer)?, out))
        }
        Command::Check { pipeline, routes, changes, field, form, layer, crs, against, out, search } => {
            let request = Invocation { against, ..changes.request(vec![pipeline], search) };
            Ok(Answer::of(
                pipeline::check(&request, &routes, &Options { field, form, layer, crs }, &out, observer)?,
                out,
            ))
        }
        Command::Replan { pipeline, plan, at, close, lose, changes, out, search } => {
            let request = changes.request(vec![pipeline], search);
            Ok(Answer::of(
                pipeline::replan(&request, &plan, &Disruption { at, close, lose }, &out, observer)?,
                out,
            ))
        }
        Command::Compare { before, after } => {
            let (changes, units) = pipeline::compare(&before, &after)?;
            Ok(Answer { output: report::comparison(&changes, units), ..Answer::default() })
        }
        Command::Schema => Ok(Answer { output: schema::schema(), ..Answer::default() }),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "plowline", &mut script);
            Ok(Answer { output: String::from_utf8_lossy(&script).into_owned(), ..Answer::default() })
        }
        Command::Network { input, out } => {
            let built = pipeline::network(&input.request(Search::default()), &out, observer)?;
            Ok(Answer {
                output: report::network(&built),
                warnings: report::warnings(&built),
                written: Some(out),
                ..Answer::default()
            })
        }
        Command::Init { input } => {
            let mut findings = crate::findings::Findings::default();
            let output = pipeline::init(&input.request(Search::default()), &mut findings)?;
            let warnings = findings.warnings;
            Ok(Answer { output, warnings, ..Answer::default() })
        }
        Command::Solve { instance, search } => {
            let solution = pipeline::solve(&instance, &search.limits(), observer)?;
            let json =
                serde_json::to_string(&solution).map_err(|cause| Error::internal(cause.to_string()))?;
            Ok(Answer { output: json + "\n", ..Answer::default() })
        }
    }
}

fn print(answer: Answer) -> Result<ExitCode> {
    answer.warnings.iter().for_each(|warning| say("warning: ", warning));
    if STOP.load(Relaxed) {
        say("warning: ", "the search was interrupted; this is the best plan that it had found");
    }
    if let Some(folder) = &answer.written {
        say("Written to ", &format!("{}\n", folder.display()));
    }
    let mut out = std::io::stdout();
    match out.write_all(printable(&answer.output).as_bytes()).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            return Err(Error::input(format!("standard output cannot be written: {cause}")));
        }
        _ => {}
    }
    answer.shortfalls.iter().for_each(|shortfall| say("shortfall: ", shortfall));
    Ok(if answer.shortfalls.is_empty() { ExitCode::SUCCESS } else { ExitCode::from(SHORTFALL) })
}

/// There is nowhere to report that standard error is closed.
fn say(prefix: &str, message: &str) {
    _ = writeln!(std::io::stderr(), "{prefix}{}", printable(message));
}
