//! The `phasefit-cli` executable.

fn main() -> std::process::ExitCode {
    phasefit::run_command_line()
}
