//! The `plowline` command.

fn main() -> std::process::ExitCode {
    plowline::command_line()
}
