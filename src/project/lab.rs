//! The settings of the lab.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct LabSettings {}

impl LabSettings {
    /// What the example in `data/NAME.model` opens with.
    pub fn for_example(_name: &str) -> Self {
        Self::default()
    }
}
