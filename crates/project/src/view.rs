//! How the user wants the curves drawn.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The user's choices of which curves are drawn, and how.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ViewSettings {
    /// The time at which curves end. `None` ends them with the data.
    pub end_time: Option<f64>,
    /// Whether the time series has a logarithmic vertical axis.
    pub log_values: bool,
    /// How the curves are divided among panels.
    /// `None` chooses by the number of experiments and the sizes of the series.
    pub grouping: Option<Grouping>,
    /// Whether each series is shown, by name, where the user chose. Of the rest, the measured ones are shown.
    pub series: BTreeMap<String, bool>,
    /// Whether the curves from the start values are drawn dashed behind a fit.
    pub shows_start_curves: bool,
    /// Whether every view uses the start values although there are estimates.
    pub shows_start_values: bool,
}

/// The way in which the time series divides its curves among panels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Grouping {
    /// One panel holds all series of all experiments.
    #[default]
    Overlaid,
    /// Each series has its own panel.
    BySeries,
    /// Each experiment has its own panel.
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
    /// Whether the 95% confidence band of the fitted curve is drawn.
    pub shows_curve_band: bool,
    /// Whether the 95% prediction band for new measurements is drawn.
    pub shows_measurement_band: bool,
    /// Whether likely outliers are ringed.
    pub marks_outliers: bool,
    /// Whether a population's typical curve is drawn beside each experiment's own.
    pub shows_typical_curves: bool,
}

impl Default for UncertaintySettings {
    fn default() -> Self {
        Self {
            shows_curve_band: true,
            shows_measurement_band: false,
            marks_outliers: true,
            shows_typical_curves: true,
        }
    }
}
