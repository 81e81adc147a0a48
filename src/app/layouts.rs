//! The kinds of work that the window is laid out for, and the layout that suits each.

use phasefit_project::{Derived, Project};
use serde::{Deserialize, Serialize};

/// With more experiments than these, their small plots need the whole width.
const FEW_EXPERIMENTS: usize = 3;
/// With more states than these, a plane of two of them says little.
const FEW_STATES: usize = 8;

/// What the user is doing, as far as the model and the data tell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Task {
    /// Exploring a model that has no data.
    Exploring,
    /// Fitting two or more measured states, which the phase plane can show against each other.
    #[default]
    Pairs,
    /// Fitting data that have no place in a phase plane.
    Curves,
    /// Fitting many experiments.
    Experiments,
    /// Exploring a model of many states that has no data.
    Network,
}

/// Which views are shown, and how they share the room.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    pub shows_time_series: bool,
    pub shows_phase_plane: bool,
    pub are_tabs_folded: bool,
    /// The phase plane's share of the plots' width.
    pub phase_share: f32,
    /// The tabs' share of the window's height.
    pub tabs_share: f32,
}

impl Task {
    /// Returns the task, or `None` while the data are still being matched to the model.
    pub fn of(project: &Project, derived: &Derived) -> Option<Self> {
        let experiments = derived.experiments();
        let measured_states = |series: &[phasefit_base::Series]| {
            series.iter().filter(|own| own.target < derived.names().states).count()
        };
        let has_many_states = derived.names().states > FEW_STATES;
        Some(match experiments.len() {
            _ if project.data.is_empty() && has_many_states => Self::Network,
            _ if project.data.is_empty() => Self::Exploring,
            0 if derived.pending_arrangement().is_some() => return None,
            count if count > FEW_EXPERIMENTS => Self::Experiments,
            _ if experiments.iter().any(|own| measured_states(&own.series) > 1) => Self::Pairs,
            _ => Self::Curves,
        })
    }

    pub fn usual_layout(self) -> Layout {
        Layout {
            shows_time_series: true,
            shows_phase_plane: matches!(self, Self::Exploring | Self::Pairs),
            are_tabs_folded: matches!(self, Self::Exploring | Self::Network),
            phase_share: if self == Self::Exploring { 0.62 } else { 0.46 },
            tabs_share: if self == Self::Experiments { 0.36 } else { 0.41 },
        }
    }
}
