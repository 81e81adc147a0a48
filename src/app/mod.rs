//! The window.

/// The entry point of the `phasefit` executable.
pub fn run_window() -> std::process::ExitCode {
    std::process::ExitCode::FAILURE
}
