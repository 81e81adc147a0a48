//! How the user wants the curves drawn.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ViewSettings {
    /// The time at which curves end. `None` ends them with the data.
    pub end_time: Option<f64>,
    pub log_values: bool,
    /// `None` chooses by the number of experiments and the sizes of the series.
    pub grouping: Option<Grouping>,
    /// Series that the user showed or hid, by name. Of the rest, the measured ones are shown.
    pub series: BTreeMap<String, bool>,
    /// Whether the curves from the start values are drawn dashed behind a fit.
    pub shows_start_curves: bool,
    /// Whether every view uses the start values although there are estimates.
    pub shows_start_values: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Grouping {
    #[default]
    Overlaid,
    BySeries,
    ByExperiment,
}

impl Default for ViewSettings {
    fn default() -> Self {
        Self {
            end_time: None,
            log_values: false,
            grouping: None,
            series: BTreeMap::new(),
            shows_start_curves: true,
            shows_start_values: false,
        }
    }
}

/// What the time series shows of a fit's uncertainty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct UncertaintySettings {
    pub shows_curve_band: bool,
    pub shows_measurement_band: bool,
    pub marks_outliers: bool,
}

impl Default for UncertaintySettings {
    fn default() -> Self {
        Self { shows_curve_band: true, shows_measurement_band: false, marks_outliers: true }
    }
}
