//! The `plowline` command.

use std::process::{Command, ExitCode};

/// QGIS and conda point these at their own, often older, database, which PROJ would prefer to the one built in.
const PROJ_VARIABLES: [&str; 2] = ["PROJ_DATA", "PROJ_LIB"];

fn main() -> ExitCode {
    let names_another_database = PROJ_VARIABLES.iter().any(|name| std::env::var_os(name).is_some());
    if names_another_database && let Some(code) = restart_without_proj_variables() {
        return code;
    }
    plowline::command_line()
}

/// A program cannot safely change its own environment, so it starts anew. `None` if it cannot.
fn restart_without_proj_variables() -> Option<ExitCode> {
    let mut command = Command::new(std::env::current_exe().ok()?);
    command.args(std::env::args_os().skip(1));
    for name in PROJ_VARIABLES {
        command.env_remove(name);
    }
    // This replaces the process, and returns only if that fails. A child process is the fallback.
    #[cfg(unix)]
    let _ = std::os::unix::process::CommandExt::exec(&mut command);
    let status = command.status().ok()?;
    Some(ExitCode::from(status.code().unwrap_or(1) as u8))
}
