//! The `lvlog` command.

fn main() -> std::process::ExitCode {
    lvlog::run_command_line()
}
