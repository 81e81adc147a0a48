//! What the window remembers between runs, beyond its size and the theme that egui keeps.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::context::Tab;
use super::layouts::{Layout, Task};

const RECENT_FILES: usize = 10;

/// The user's choices that belong to the window rather than to a project.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    /// The files that were last opened or saved, newest first.
    pub recent_files: Vec<PathBuf>,
    pub is_fit_live: bool,
    /// The width that the user dragged the side panel to.
    pub side_width: Option<f32>,
    /// The layout of each task for which the user has changed it.
    layouts: BTreeMap<Task, Layout>,
    #[serde(skip)]
    task: Option<Task>,
    #[serde(skip)]
    pub tab: Tab,
    #[serde(skip)]
    pub tab_size: TabSize,
}

/// How much of the area beside the side panel the tabs take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TabSize {
    Collapsed,
    #[default]
    Split,
    Maximized,
}

impl Preferences {
    pub fn add_recent_file(&mut self, path: &Path) {
        // A path that is not Unicode cannot be stored, and would lose the other preferences.
        let Some(path) = std::path::absolute(path).ok().filter(|path| path.to_str().is_some()) else {
            return;
        };
        self.recent_files.retain(|recent| *recent != path);
        self.recent_files.insert(0, path);
        self.recent_files.truncate(RECENT_FILES);
    }

    pub fn show_tab(&mut self, tab: Tab) {
        // The lab and a population have plots of their own, which need the room.
        self.tab_size = match (self.tab, tab, self.tab_size) {
            (.., TabSize::Split) if self.tab == tab => TabSize::Split,
            (_, Tab::Lab | Tab::Population, _) => TabSize::Maximized,
            (Tab::Lab | Tab::Population, ..) | (.., TabSize::Collapsed) => TabSize::Split,
            (.., size) => size,
        };
        self.tab = tab;
    }

    /// Returns the layout for the present task: the usual one, with the user's changes.
    pub fn layout(&self) -> Layout {
        let task = self.task.unwrap_or_default();
        self.layouts.get(&task).copied().unwrap_or(task.usual_layout())
    }

    /// Changes the layout, for this project and all that pose the same task.
    pub fn set_layout(&mut self, layout: Layout) {
        if layout != self.layout() {
            self.layouts.insert(self.task.unwrap_or_default(), layout);
        }
    }

    /// Gives the tabs the size that the user asked for. A window never opens without its plots, so only
    /// folding is remembered.
    pub fn resize_tabs(&mut self, size: TabSize) {
        self.tab_size = size;
        self.set_layout(Layout { are_tabs_folded: size == TabSize::Collapsed, ..self.layout() });
    }

    /// Turns to the layout of `task`, if that is a new one.
    pub fn take_up(&mut self, task: Task) {
        // Any other tab was opened for a reason, such as a question about the data.
        if self.task.replace(task) != Some(task) && self.tab == Tab::Results {
            self.tab_size = if self.layout().are_tabs_folded { TabSize::Collapsed } else { TabSize::Split };
        }
    }

    /// Starts afresh for another document.
    pub fn forget_task(&mut self) {
        (self.task, self.tab, self.tab_size) = Default::default();
    }

    pub fn reset_layout(&mut self) {
        (self.layouts, self.side_width, self.task) = Default::default();
    }
}
