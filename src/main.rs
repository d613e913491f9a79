//! The `revtail` command.

fn main() -> std::process::ExitCode {
    revtail::run_command_line()
}
