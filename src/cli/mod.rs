//! The command line.

/// The entry point of the `phasefit-cli` executable.
pub fn run_command_line() -> std::process::ExitCode {
    std::process::ExitCode::FAILURE
}
