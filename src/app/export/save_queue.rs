//! The queue of files that the user has asked to save. The window asks for a path for each, and writes it.

use std::collections::VecDeque;

use eframe::egui::Context;
use phasefit_figure::{Rows, export};

use super::memory::with_state;

/// The prefix that tells Excel that a CSV file is in UTF-8.
const BYTE_ORDER_MARK: &str = "\u{feff}";

/// A file that the user has asked for. It still needs a path.
pub struct Save {
    pub file_name: String,
    /// Makes the file's bytes. It may be slow, so it runs on a worker.
    pub contents: Box<dyn FnOnce() -> Result<Vec<u8>, String> + Send>,
}

/// Queues a file to be saved, under a suggested name.
pub fn save(
    ctx: &Context,
    file_name: impl Into<String>,
    contents: impl FnOnce() -> Result<Vec<u8>, String> + Send + 'static,
) {
    let save = Save { file_name: file_name.into(), contents: Box::new(contents) };
    with_state(ctx, |queue: &mut VecDeque<Save>| queue.push_back(save));
    ctx.request_repaint();
}

pub fn take_save(ctx: &Context) -> Option<Save> {
    with_state(ctx, |queue: &mut VecDeque<Save>| queue.pop_front())
}

/// Turns `title` into a file name that every file system accepts.
pub fn file_name(title: &str, extension: &str) -> String {
    let words = title.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty());
    let stem: String = words.collect::<Vec<_>>().join("-").to_lowercase().chars().take(60).collect();
    format!("{}.{extension}", if stem.is_empty() { "phasefit" } else { &stem })
}

pub fn save_table(ctx: &Context, table: impl Rows + Send + 'static) {
    save(ctx, file_name(table.title().split(',').next().unwrap_or_default(), "csv"), move || {
        let text = export::csv(&table);
        Ok(if text.is_ascii() { text } else { format!("{BYTE_ORDER_MARK}{text}") }.into_bytes())
    });
}
