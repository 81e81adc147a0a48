//! What the window remembers between runs, beyond the sizes and the theme that egui keeps.

use std::path::{Path, PathBuf};

use phasefit_project::examples::{Example, Topic};
use serde::{Deserialize, Serialize};

use super::context::Tab;

const RECENT_FILES: usize = 10;

/// The user's choices that belong to the window rather than to a project.
#[derive(Debug, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    /// The files that were last opened or saved, newest first.
    pub recent_files: Vec<PathBuf>,
    pub is_fit_live: bool,
    pub shows_phase_plane: bool,
    pub shows_time_series: bool,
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

impl Default for Preferences {
    fn default() -> Self {
        Self {
            recent_files: Vec::new(),
            is_fit_live: false,
            shows_phase_plane: true,
            shows_time_series: true,
            tab: Tab::default(),
            tab_size: TabSize::default(),
        }
    }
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
        // The lab has plots of its own, which need the room.
        self.tab_size = match (self.tab, tab, self.tab_size) {
            (Tab::Lab, Tab::Lab, TabSize::Split) => TabSize::Split,
            (_, Tab::Lab, _) => TabSize::Maximized,
            (Tab::Lab, ..) | (.., TabSize::Collapsed) => TabSize::Split,
            (.., size) => size,
        };
        self.tab = tab;
    }

    /// Chooses the views and the tab that show an example best.
    pub fn arrange_for(&mut self, example: &Example) {
        (self.shows_time_series, self.shows_phase_plane) = (true, example.suits_phase_plane);
        (self.tab, self.tab_size) = match example.topic {
            Topic::Measured | Topic::Simulated => (Tab::Results, TabSize::Split),
            Topic::PhasePlane => (Tab::Results, TabSize::Collapsed),
            Topic::Solvers => (Tab::Lab, TabSize::Maximized),
        };
    }
}
