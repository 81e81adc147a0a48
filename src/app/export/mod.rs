//! Exporting from the window: the dialogs, the clipboard, and a queue of files to save.

mod figure_dialog;
mod script_dialog;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use eframe::egui::{Align2, Area, ColorImage, Context, Frame, Id, Order, vec2};
use figure_dialog::FigureDialog;
use phasefit_figure::export::Page;
use phasefit_figure::{Figure, Rows, export};
pub use script_dialog::Script;
use script_dialog::ScriptDialog;

const TOAST_SECONDS: f64 = 2.0;
/// Tells Excel that a CSV file is in UTF-8.
const BYTE_ORDER_MARK: &str = "\u{feff}";

/// A file that the user has asked for. It still needs a path.
pub struct Save {
    pub file_name: String,
    /// May be slow.
    pub contents: Box<dyn FnOnce() -> Result<Vec<u8>, String> + Send>,
}

/// Lives in egui's memory, so that any plot or table can export itself.
#[derive(Default)]
struct Exports {
    saves: VecDeque<Save>,
    dialog: Option<Dialog>,
    /// A short message, and when it was first shown.
    toast: Option<(String, Option<f64>)>,
}

enum Dialog {
    Figure(FigureDialog),
    Scripts(ScriptDialog),
}

fn with_exports<R>(ctx: &Context, change: impl FnOnce(&mut Exports) -> R) -> R {
    let shared = ctx.data_mut(|data| data.get_temp_mut_or_default::<Arc<Mutex<Exports>>>(Id::NULL).clone());
    change(&mut shared.lock().unwrap_or_else(PoisonError::into_inner))
}

pub fn save(
    ctx: &Context,
    file_name: impl Into<String>,
    contents: impl FnOnce() -> Result<Vec<u8>, String> + Send + 'static,
) {
    let save = Save { file_name: file_name.into(), contents: Box::new(contents) };
    with_exports(ctx, |exports| exports.saves.push_back(save));
    ctx.request_repaint();
}

pub fn take_save(ctx: &Context) -> Option<Save> {
    with_exports(ctx, |exports| exports.saves.pop_front())
}

/// `title` in a form that every file system takes.
pub fn file_name(title: &str, extension: &str) -> String {
    let words = title.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty());
    let stem: String = words.collect::<Vec<_>>().join("-").to_lowercase().chars().take(60).collect();
    format!("{}.{extension}", if stem.is_empty() { "phasefit" } else { &stem })
}

pub fn save_table(ctx: &Context, table: impl Rows + Send + 'static) {
    save(ctx, file_name(table.title(), "csv"), move || {
        let text = export::csv(&table);
        Ok(if text.is_ascii() { text } else { format!("{BYTE_ORDER_MARK}{text}") }.into_bytes())
    });
}

pub fn copy_numbers(ctx: &Context, figure: Figure) {
    let ctx = ctx.clone();
    std::thread::spawn(move || copy_table(&ctx, &figure));
}

pub fn copy_table(ctx: &Context, table: &impl Rows) {
    ctx.copy_text(export::spreadsheet(table));
    toast(ctx, "Copied, ready to paste into a spreadsheet");
}

pub fn copy_figure(ctx: &Context, figure: Figure) {
    let page = Page::suiting(&figure);
    copy_figure_at(ctx, figure, page);
}

fn copy_figure_at(ctx: &Context, figure: Figure, page: Page) {
    let ctx = ctx.clone();
    std::thread::spawn(move || match export::pixels(&figure, page) {
        Ok(pixels) => {
            ctx.copy_image(ColorImage::from_rgba_premultiplied(
                page.pixel_size().map(|size| size as usize),
                &pixels,
            ));
            toast(&ctx, "Picture copied");
        }
        Err(error) => toast(&ctx, &error.to_string()),
    });
}

pub fn open_figure(ctx: &Context, figure: Figure) {
    open(ctx, Dialog::Figure(FigureDialog::new(ctx, figure)));
}

pub fn open_scripts(ctx: &Context, scripts: Vec<Script>) {
    open(ctx, Dialog::Scripts(ScriptDialog::new(scripts)));
}

fn open(ctx: &Context, dialog: Dialog) {
    with_exports(ctx, |exports| exports.dialog = Some(dialog));
    ctx.request_repaint();
}

fn toast(ctx: &Context, text: &str) {
    with_exports(ctx, |exports| exports.toast = Some((text.into(), None)));
    ctx.request_repaint();
}

/// Call once in every frame.
pub fn dialogs_ui(ctx: &Context) {
    if let Some(mut dialog) = with_exports(ctx, |exports| exports.dialog.take()) {
        let stays_open = match &mut dialog {
            Dialog::Figure(dialog) => dialog.show(ctx),
            Dialog::Scripts(dialog) => dialog.show(ctx),
        };
        if stays_open {
            with_exports(ctx, |exports| _ = exports.dialog.get_or_insert(dialog));
        }
    }
    toast_ui(ctx);
}

fn toast_ui(ctx: &Context) {
    let now = ctx.input(|input| input.time);
    let current = with_exports(ctx, |exports| {
        let (text, since) = exports.toast.as_mut()?;
        let left = *since.get_or_insert(now) + TOAST_SECONDS - now;
        (left > 0.0).then(|| (text.clone(), left))
    });
    let Some((text, left)) = current else { return };
    let area = Area::new(Id::unique("toast")).order(Order::Tooltip).interactable(false);
    area.anchor(Align2::CENTER_BOTTOM, vec2(0.0, -44.0)).show(ctx, |ui| {
        Frame::popup(ui.style()).show(ui, |ui| ui.add(eframe::egui::Label::new(text).extend()));
    });
    ctx.request_repaint_after(Duration::from_secs_f64(left));
}
