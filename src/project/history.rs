//! Earlier fits, kept to be compared and restored.

use serde::{Deserialize, Serialize};

use super::Fit;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct History {}

impl History {
    /// Called for every fit that the user asked for, but not for the refits of Live fit.
    pub fn record(&mut self, _fit: &Fit) {}
}
