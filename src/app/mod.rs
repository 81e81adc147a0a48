//! The window.

mod export;
mod plot;
mod theme;
mod widgets;

/// The entry point of the `phasefit` executable.
pub fn run_window() -> std::process::ExitCode {
    std::process::ExitCode::FAILURE
}
