//! Exports from the window: the dialogs, the clipboard, and a queue of files to save.

mod clipboard;
mod figure_dialog;
mod memory;
mod save_queue;
mod script_dialog;
mod series_form;
mod style_form;
#[cfg(test)]
mod tests;
mod toast;

pub use clipboard::{copy_figure, copy_numbers, copy_table};
use eframe::egui::{Context, Id};
use figure_dialog::FigureDialog;
use memory::with_state;
use phasefit_base::jobs::{Workers, run_detached};
use phasefit_figure::Figure;
pub use save_queue::{Save, file_name, save, save_table, take_save};
pub use script_dialog::Script;
use script_dialog::ScriptDialog;

enum Dialog {
    Figure(Box<FigureDialog>),
    Scripts(ScriptDialog),
}

/// Opens the dialog that styles and exports the figure of the plot with this id.
pub fn open_figure(ctx: &Context, plot: Id, figure: Figure) {
    open(ctx, Dialog::Figure(Box::new(FigureDialog::new(ctx, plot, figure))));
}

/// Hands a plot's figure to its dialog, if that is open, so that the preview follows each change of style.
pub fn follow_figure(ctx: &Context, plot: Id, figure: &Figure) {
    with_state(ctx, |shown: &mut Option<Dialog>| match shown {
        Some(Dialog::Figure(dialog)) if dialog.plot == plot => dialog.figure = figure.clone(),
        _ => {}
    });
}

pub fn open_scripts(ctx: &Context, scripts: Vec<Script>) {
    open(ctx, Dialog::Scripts(ScriptDialog::new(scripts)));
}

fn open(ctx: &Context, dialog: Dialog) {
    with_state(ctx, |shown: &mut Option<Dialog>| *shown = Some(dialog));
    ctx.request_repaint();
}

type Task = Box<dyn FnOnce(&Context) + Send>;

/// Queues slow work for a worker. Plots and tables export themselves, and have no other way to one.
pub fn in_background(ctx: &Context, work: impl FnOnce(&Context) + Send + 'static) {
    with_state(ctx, |queue: &mut Vec<Task>| queue.push(Box::new(work)));
    ctx.request_repaint();
}

/// Starts queued work, and shows the open export dialog and any toast. Call it once in every frame.
pub fn dialogs_ui(ctx: &Context, workers: &Workers) {
    for work in with_state(ctx, std::mem::take::<Vec<Task>>) {
        let ctx = ctx.clone();
        run_detached(workers, move || work(&ctx));
    }
    if let Some(mut dialog) = with_state(ctx, Option::<Dialog>::take) {
        let stays_open = match &mut dialog {
            Dialog::Figure(dialog) => dialog.show(ctx, workers),
            Dialog::Scripts(dialog) => dialog.show(ctx),
        };
        if stays_open {
            with_state(ctx, |shown: &mut Option<Dialog>| _ = shown.get_or_insert(dialog));
        }
    }
    toast::toast_ui(ctx);
}
