//! Opens the window, or says why it cannot open.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::process::{Command, ExitCode};

use clap::Parser;
use eframe::egui;

use super::log::Log;
use super::platform;
use super::window::Window;

/// Fit differential equations to measurements and explore how they behave.
#[derive(Parser)]
#[command(name = "phasefit", version, after_help = "To work without a window, use phasefit-cli.")]
struct Arguments {
    /// A project, or model and data files, to open
    files: Vec<PathBuf>,
}

/// The entry point of the `phasefit` executable.
pub fn run_window() -> ExitCode {
    let files = Arguments::parse().files;
    let viewport = egui::ViewportBuilder::default()
        .with_title("Phasefit")
        .with_app_id("phasefit")
        .with_icon(super::theme::icon())
        .with_inner_size([1440.0, 900.0])
        .with_min_inner_size([900.0, 520.0])
        .with_drag_and_drop(true);
    let event_loop_builder = platform::event_loop_hook();
    let options = eframe::NativeOptions { viewport, event_loop_builder, ..Default::default() };
    let folder = dirs::state_dir().or_else(dirs::data_local_dir).map(|folder| folder.join("phasefit"));
    let log = folder.as_deref().map(Log::in_folder);
    log.iter().for_each(Log::record_panics);
    let has_opened = Cell::new(false);
    let create: eframe::AppCreator = Box::new(|creation| {
        has_opened.set(true);
        log.iter().for_each(|log| log.add(&start_entry()));
        Ok(Box::new(Window::new(creation, folder.as_deref(), files)))
    });
    let message = match catch_unwind(AssertUnwindSafe(|| eframe::run_native("phasefit", options, create))) {
        Ok(Ok(())) => return ExitCode::SUCCESS,
        Ok(Err(error)) => explanation(&error),
        Err(_) => {
            let details = log.as_ref().map(|log| format!("\nThe details are in {}", log.path().display()));
            let advice = "Start it again, and it will offer to restore any unsaved work.";
            format!("Phasefit ended because of a fault. {advice}{}", details.unwrap_or_default())
        }
    };
    log.iter().for_each(|log| log.add(&message));
    if !has_opened.get()
        && platform::prefers_xwayland()
        && let Ok(code) = run_on_wayland()
    {
        return code;
    }
    eprintln!("{message}");
    // Without a console, nobody would see the message.
    if cfg!(any(windows, target_os = "macos")) {
        rfd::MessageDialog::new().set_title("Phasefit").set_description(message).show();
    }
    ExitCode::FAILURE
}

fn start_entry() -> String {
    use std::env::consts::{ARCH, OS};
    format!("Phasefit {} started on {OS} ({ARCH})", env!("CARGO_PKG_VERSION"))
}

/// Starts the program again without XWayland. winit allows a process only one try at a display.
fn run_on_wayland() -> std::io::Result<ExitCode> {
    let mut again = Command::new(std::env::current_exe()?);
    let status = again.args(std::env::args_os().skip(1)).env_remove("DISPLAY").status()?;
    Ok(if status.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn explanation(error: &eframe::Error) -> String {
    let missing = match error {
        eframe::Error::Winit(_) | eframe::Error::WinitEventLoop(_) => {
            "it found no display to open its window on. Start it from a desktop session, or over SSH with -X"
        }
        _ => {
            "it could not start OpenGL 2.0 or later. Install or update the graphics driver \
             (on Debian and Ubuntu: libgl1, libegl1 and libgl1-mesa-dri)"
        }
    };
    let detail = match error {
        eframe::Error::NoGlutinConfigs(_, cause) => cause.to_string(),
        _ => error.to_string(),
    };
    // winit starts its message with a position in its own source code, which is dropped here.
    let cause = detail
        .split_once(".rs:")
        .and_then(|(_, rest)| rest.split_once(": "))
        .map_or(&*detail, |(_, cause)| cause);
    format!("Phasefit cannot run: {missing}. phasefit-cli needs no window.\nThe system said: {cause}")
}
