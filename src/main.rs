//! The `plowline` command.

use std::process::{Command, ExitCode};

/// QGIS and conda point these at their own, often older, database, which PROJ would prefer to the one built in.
const PROJ_VARIABLES: [&str; 2] = ["PROJ_DATA", "PROJ_LIB"];

fn main() -> ExitCode {
    let is_misled = PROJ_VARIABLES.iter().any(|name| std::env::var_os(name).is_some());
    is_misled.then(again_without_them).flatten().unwrap_or_else(plowline::command_line)
}

/// A program cannot safely change its own environment, so it starts anew. `None` if it cannot.
fn again_without_them() -> Option<ExitCode> {
    let mut command = Command::new(std::env::current_exe().ok()?);
    command.args(std::env::args_os().skip(1));
    PROJ_VARIABLES.iter().for_each(|name| _ = command.env_remove(name));
    #[cfg(unix)]
    let _ = std::os::unix::process::CommandExt::exec(&mut command);
    command.status().ok().map(|status| ExitCode::from(status.code().unwrap_or(1) as u8))
}
