//! The choices for the bifurcation diagram, as a project keeps them. The diagram itself is computed, not saved.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// What varies, what is drawn, and where to look. Whatever is `None` is chosen automatically.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct BifurcationSettings {
    /// Which diagram is shown.
    pub kind: DiagramKind,
    /// The parameter across, and the one up a chart of two.
    pub sweeps: [SweepSettings; 2],
    /// The name of the state that is drawn.
    pub state: Option<String>,
    /// The ends of the range in which each state is searched, by name.
    pub region: BTreeMap<String, [Option<f64>; 2]>,
}

impl BifurcationSettings {
    /// Returns whether the user has chosen nothing.
    pub fn is_untouched(&self) -> bool {
        *self == Self::default()
    }
}

/// A parameter and the range over which it varies.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SweepSettings {
    /// The parameter's label.
    pub parameter: Option<String>,
    /// The lower and the upper end.
    pub ends: [Option<f64>; 2],
}

/// The diagrams of how a model's behaviour depends on its parameters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DiagramKind {
    /// The equilibria and cycles against one parameter.
    #[default]
    Branches,
    /// The folds and Hopf points in a plane of two parameters.
    TwoParameters,
    /// The peaks of long simulations against one parameter.
    Orbits,
}
