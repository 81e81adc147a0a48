//! Orbits and the settings of the phase plane.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Portrait {}

impl Portrait {
    /// What the example in `data/NAME.model` opens with.
    pub fn for_example(_name: &str) -> Self {
        Self::default()
    }
}
