//! The list of a folder's contents, in our own file dialog.

use std::path::{Path, PathBuf};

use eframe::egui::{Atom, Button, Label, ScrollArea, Ui, vec2};

use crate::app::{theme, widgets};

/// A folder with more entries than these is listed in part, so that the window never waits long.
const MAX_ENTRIES: usize = 5000;
const ROW_HEIGHT: f32 = 22.0;
const ROWS: f32 = 11.0;

/// The folder that was last read.
#[derive(Default)]
pub(super) struct Listing {
    folder: Option<PathBuf>,
    /// Whether each entry is a file, and its name. Folders come first.
    entries: Vec<(bool, String)>,
    /// Why the list is empty or incomplete.
    remark: Option<String>,
    shows_all: bool,
}

/// A click on an entry.
pub(super) struct Click {
    pub path: PathBuf,
    pub is_folder: bool,
    pub is_double: bool,
}

impl Listing {
    fn read(&mut self, folder: &Path) {
        let entry =
            |own: std::fs::DirEntry| Some((!own.path().is_dir(), own.file_name().into_string().ok()?));
        (self.entries, self.remark) = match std::fs::read_dir(folder) {
            Ok(all) => (all.flatten().take(MAX_ENTRIES).filter_map(entry).collect(), None),
            Err(error) => (Vec::new(), Some(format!("This folder cannot be read: {error}."))),
        };
        if self.entries.len() == MAX_ENTRIES {
            self.remark = Some("This folder is too large to list whole. Type the file's name.".into());
        }
        self.entries.sort_by_cached_key(|(is_file, name)| (*is_file, name.to_lowercase()));
        self.folder = Some(folder.to_owned());
    }

    /// Lists the nearest folder that holds `path`, with the files that have one of these `extensions`.
    pub fn ui(&mut self, ui: &mut Ui, path: &Path, extensions: &[&str]) -> Option<Click> {
        let whole = std::path::absolute(path).or_else(|_| std::env::current_dir()).unwrap_or_default();
        let folder = whole.ancestors().find(|own| own.is_dir())?;
        if self.folder.as_deref() != Some(folder) {
            self.read(folder);
        }
        let mut clicked = None;
        ui.horizontal(|ui| {
            for (label, tip, place) in [
                ("Up", "The folder that holds this one", folder.parent().map(Path::to_owned)),
                ("Home", "Your home folder", dirs::home_dir()),
            ] {
                if ui.add_enabled_ui(place.is_some(), |ui| widgets::button_ui(ui, label, tip)).inner.clicked()
                {
                    clicked = place.map(|path| Click { path, is_folder: true, is_double: false });
                }
            }
            ui.checkbox(&mut self.shows_all, "All files")
                .on_hover_text("List hidden files and those of other kinds too");
            self.remark.iter().for_each(|remark| _ = ui.add(Label::new(theme::weak(remark)).truncate()));
        });
        let is_wanted = |name: &str| {
            let ending = Path::new(name).extension().unwrap_or_default();
            extensions.iter().any(|wanted| ending.eq_ignore_ascii_case(wanted))
        };
        let is_shown = |(is_file, name): &&(bool, String)| {
            self.shows_all || (!name.starts_with('.') && (!is_file || is_wanted(name)))
        };
        let shown: Vec<&(bool, String)> = self.entries.iter().filter(is_shown).collect();
        let height = (ROWS * ROW_HEIGHT).min(ui.ctx().content_rect().height() - 240.0).max(2.0 * ROW_HEIGHT);
        let frame =
            eframe::egui::Frame::group(ui.style()).fill(ui.visuals().extreme_bg_color).inner_margin(3);
        frame.show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            let area = ScrollArea::vertical()
                .id_salt(folder)
                .auto_shrink(false)
                .max_height(height)
                .min_scrolled_height(height);
            area.show_rows(ui, ROW_HEIGHT, shown.len(), |ui, rows| {
                for (is_file, name) in &shown[rows] {
                    let text = if *is_file { name.into() } else { theme::strong(format!("{name}/")) };
                    let button =
                        Button::selectable(whole.file_name() == Some(name.as_ref()), (text, Atom::grow()))
                            .truncate();
                    let response = ui.add(button.min_size(vec2(ui.available_width(), ROW_HEIGHT)));
                    // The second half of a double-click on a folder lands on an entry of that folder.
                    let is_stray = response.double_clicked() && whole != folder.join(name);
                    if response.clicked() && !is_stray {
                        clicked = Some(Click {
                            path: folder.join(name),
                            is_folder: !is_file,
                            is_double: response.double_clicked(),
                        });
                    }
                }
            });
        });
        clicked
    }
}
