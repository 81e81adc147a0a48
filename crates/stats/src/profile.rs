//! The results of profile likelihood. `profiling.rs` computes them.

use phasefit_fit::Iteration;
use serde::{Deserialize, Serialize};

/// How one side of a profile ends, which gives one end of the 95% interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum End {
    /// The RSS reaches the threshold at this value of the unknown.
    Crossed(f64),
    /// The RSS stays under the threshold up to this limit.
    Limit(f64),
    /// The RSS stays under the threshold as far out as the profile went, so the interval has no end.
    Open,
    /// The model could not be fitted further out, or the work was stopped.
    Unfinished,
}

/// The profile likelihood of one unknown: the lowest RSS at each of a series of held values.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Profile {
    /// The index of the estimate that was held.
    pub unknown: usize,
    /// The `[held value, RSS or −2 log L]` pairs, in ascending order of the value. They include the estimate itself.
    pub points: Vec<[f64; 2]>,
    /// How the profile ends below the estimate and above it.
    pub ends: [End; 2],
    /// The point with the lowest RSS, if that is clearly below the fit's own.
    pub better: Option<Iteration>,
}

/// The profiles that have been computed for a fit, in the order of their unknowns.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Profiles(pub(super) Vec<Profile>);

impl End {
    /// Returns the value at which the RSS reaches the threshold, or `None` if this side never does.
    pub fn crossing(self) -> Option<f64> {
        if let Self::Crossed(value) = self { Some(value) } else { None }
    }

    /// Returns the name that stands for this kind of end in the JSON output.
    pub fn key(self) -> &'static str {
        match self {
            Self::Crossed(_) => "crossed",
            Self::Limit(_) => "limit",
            Self::Open => "open",
            Self::Unfinished => "unfinished",
        }
    }
}

impl Profiles {
    /// Inserts the profile of an unknown that has none yet, keeping the order.
    pub fn add(&mut self, profile: Profile) {
        self.0.insert(self.0.partition_point(|other| other.unknown < profile.unknown), profile);
    }

    /// Returns every profile, in the order of the unknowns.
    pub fn all(&self) -> &[Profile] {
        &self.0
    }

    /// Returns the profile of one unknown, or `None` if it has not been computed.
    pub fn of(&self, unknown: usize) -> Option<&Profile> {
        self.0.binary_search_by_key(&unknown, |profile| profile.unknown).ok().map(|place| &self.0[place])
    }

    /// Returns the best point of any profile, or `None` if none is clearly better than the fit.
    pub fn better(&self) -> Option<&Iteration> {
        self.0.iter().filter_map(|profile| profile.better.as_ref()).min_by(|a, b| a.rss.total_cmp(&b.rss))
    }
}
