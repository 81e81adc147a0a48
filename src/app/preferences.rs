//! What the window remembers between runs, beyond the sizes and the theme that egui keeps.

use std::path::{Path, PathBuf};

use phasefit_project::examples::{Example, Topic};
use serde::{Deserialize, Serialize};

use super::context::Tab;

const RECENT_FILES: usize = 10;

#[derive(Debug, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    /// Newest first.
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
    Folded,
    #[default]
    Shared,
    Whole,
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
    pub fn remember(&mut self, path: &Path) {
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
            (Tab::Lab, Tab::Lab, TabSize::Shared) => TabSize::Shared,
            (_, Tab::Lab, _) => TabSize::Whole,
            (Tab::Lab, ..) | (.., TabSize::Folded) => TabSize::Shared,
            (.., size) => size,
        };
        self.tab = tab;
    }

    /// Shows what an example is about.
    pub fn arrange_for(&mut self, example: &Example) {
        (self.shows_time_series, self.shows_phase_plane) = (true, example.suits_phase_plane);
        (self.tab, self.tab_size) = match example.topic {
            Topic::Measured | Topic::Simulated => (Tab::Results, TabSize::Shared),
            Topic::PhasePlane => (Tab::Results, TabSize::Folded),
            Topic::Solvers => (Tab::Lab, TabSize::Whole),
        };
    }
}
