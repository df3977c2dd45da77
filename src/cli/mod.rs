//! The `plowline` command: runs what the arguments ask for, handles Ctrl-C, prints the answer, and
//! chooses the exit code.

mod args;
mod commands;
mod progress;
mod report;
mod values;

use crate::error::{Error, Result};
use crate::plan::{Observer, Stage};
use crate::text::printable;
use crate::threads;
use args::{Cli, Command};
use clap::Parser;
use commands::Answer;
use progress::Progress;
use std::io::{ErrorKind, Write};
use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const EXIT_INTERNAL_FAULT: u8 = 1;
const EXIT_BAD_INPUT: u8 = 2;
/// A plan was written, but it breaks a rule or leaves work undone.
const EXIT_SHORTFALL: u8 = 3;
/// What a shell reports for a program that SIGINT ended.
const EXIT_INTERRUPTED: i32 = 130;

/// Once the search has begun, there is a plan for Ctrl-C to keep.
static HAS_SEARCH_BEGUN: AtomicBool = AtomicBool::new(false);
/// Set by Ctrl-C, and watched by the search.
static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Runs the `plowline` command on the arguments of this process.
pub fn main() -> ExitCode {
    match execute(Cli::parse()).and_then(|answer| print(&answer)) {
        Ok(code) => code,
        Err(error) => {
            print_message("error: ", &error.to_string());
            ExitCode::from(if error.is_bad_input() { EXIT_BAD_INPUT } else { EXIT_INTERNAL_FAULT })
        }
    }
}

/// Runs the command and shows its progress. A panic becomes an internal error.
fn execute(cli: Cli) -> Result<Answer> {
    let progress = match cli.command {
        Command::Solve { .. } => Progress::on_terminal_only(),
        _ => Progress::on_terminal_or_log(),
    };
    // If no handler can be set, Ctrl-C simply ends the program.
    _ = ctrlc::set_handler(on_ctrl_c);
    let on_stage = |stage| {
        if matches!(stage, Stage::Routing { .. }) {
            HAS_SEARCH_BEGUN.store(true, Relaxed);
        }
        progress.show(stage);
    };
    let observer = Observer { on_stage: &on_stage, stop: &IS_INTERRUPTED };
    let warn_now = |warning: &str| progress.suspend(|| print_message("warning: ", warning));
    let work =
        || threads::on(cli.threads.map(usize::from), || commands::execute(cli.command, observer, &warn_now));
    let answer = panic::catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Error::internal("plowline stopped unexpectedly")));
    progress.clear();
    answer
}

/// The first Ctrl-C of a search ends the search. Any other ends the program.
fn on_ctrl_c() {
    if !HAS_SEARCH_BEGUN.load(Relaxed) {
        std::process::exit(EXIT_INTERRUPTED);
    }
    let was_pressed_before = IS_INTERRUPTED.swap(true, Relaxed);
    if was_pressed_before {
        std::process::exit(EXIT_INTERRUPTED);
    }
}

fn print(answer: &Answer) -> Result<ExitCode> {
    for warning in &answer.warnings {
        print_message("warning: ", warning);
    }
    if IS_INTERRUPTED.load(Relaxed) {
        print_message("warning: ", "the search was interrupted; this is the best plan that it had found");
    }
    if let Some(folder) = &answer.written_folder {
        print_message("Written to ", &format!("{}\n", folder.display()));
    }
    match print_output(&answer.output) {
        // The exit code of an error would say that the folder is as it was.
        Err(error) if answer.written_folder.is_some() => print_message("warning: ", &error.to_string()),
        printed => printed?,
    }
    for shortfall in &answer.shortfalls {
        print_message("shortfall: ", shortfall);
    }
    Ok(if answer.shortfalls.is_empty() { ExitCode::SUCCESS } else { ExitCode::from(EXIT_SHORTFALL) })
}

/// Writes to standard output. A reader that leaves early, as `head` does, is no error.
fn print_output(output: &str) -> Result<()> {
    let mut stdout = std::io::stdout();
    match stdout.write_all(printable(output).as_bytes()).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::input(format!("standard output cannot be written: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error. If that is closed, there is nowhere to report it.
fn print_message(prefix: &str, message: &str) {
    _ = writeln!(std::io::stderr(), "{prefix}{}", printable(message));
}
