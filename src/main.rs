//! The `phasefit` executable, which opens the window.

#![cfg_attr(windows, windows_subsystem = "windows")]

fn main() -> std::process::ExitCode {
    phasefit::run_window()
}
