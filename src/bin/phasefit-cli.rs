//! The command line.

fn main() -> std::process::ExitCode {
    phasefit::run_command_line()
}
