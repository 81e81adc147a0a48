//! The results of profile likelihood. `profiling.rs` computes them.

use phasefit_fit::Iteration;

/// How one side of a profile ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    /// The RSS reaches the threshold here.
    Crossed(f64),
    /// The RSS stays under the threshold up to this limit.
    Limit(f64),
    /// The RSS stays under the threshold as far as was looked.
    Open,
    /// The model could not be fitted further out, or the work was stopped.
    Unfinished,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    pub unknown: usize,
    /// The held value and the RSS, in order of the value.
    pub points: Vec<[f64; 2]>,
    /// Below and above.
    pub ends: [End; 2],
    /// The lowest point, if it is clearly below the fit's own RSS.
    pub better: Option<Iteration>,
}

/// Those that are done, in order of their unknowns.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Profiles(pub(super) Vec<Profile>);

impl End {
    pub fn crossing(self) -> Option<f64> {
        if let Self::Crossed(value) = self { Some(value) } else { None }
    }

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
    pub fn add(&mut self, profile: Profile) {
        self.0.insert(self.0.partition_point(|other| other.unknown < profile.unknown), profile);
    }

    pub fn all(&self) -> &[Profile] {
        &self.0
    }

    pub fn of(&self, unknown: usize) -> Option<&Profile> {
        self.0.binary_search_by_key(&unknown, |profile| profile.unknown).ok().map(|place| &self.0[place])
    }

    pub fn better(&self) -> Option<&Iteration> {
        self.0.iter().filter_map(|profile| profile.better.as_ref()).min_by(|a, b| a.rss.total_cmp(&b.rss))
    }
}
