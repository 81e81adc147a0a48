//! Opens the window, or says why it cannot open.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use eframe::egui;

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
    let options = eframe::NativeOptions { viewport, ..Default::default() };
    let recovery =
        dirs::state_dir().or_else(dirs::data_local_dir).map(|folder| folder.join("phasefit/recovery"));
    let create: eframe::AppCreator =
        Box::new(|creation| Ok(Box::new(Window::new(creation, recovery, files))));
    match eframe::run_native("phasefit", options, create) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let message = explanation(&error);
            eprintln!("{message}");
            // Without a console, nobody would see the message.
            if cfg!(any(windows, target_os = "macos")) {
                rfd::MessageDialog::new().set_title("Phasefit").set_description(message).show();
            }
            ExitCode::FAILURE
        }
    }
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
