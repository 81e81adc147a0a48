//! What a fit reports while it runs and when it ends.

use phasefit_base::number::counted;
use phasefit_model::Limits;
use serde::{Deserialize, Serialize};

use crate::population::Population;
use crate::prior::TruncatedPrior;

/// One fitted value. A list of estimates always follows the order of a problem's unknowns.
#[derive(Clone, Debug, PartialEq)]
pub struct Unknown {
    /// Its index in the model's parameters.
    pub parameter: usize,
    /// The experiment that it belongs to. `None` when the experiments share it, or there is only one.
    pub experiment: Option<usize>,
    /// Its name in tables, such as `alpha`, `hare(start)` or `ka[5]`.
    pub label: String,
    /// The stated limits, or else those of the sign rule.
    pub limits: Limits,
    /// Whether the limits are firm, as those from the model's text or of a prior are.
    pub has_stated_limits: bool,
    /// Whether it is the typical value of a population. The experiments' own values follow it, in their order.
    pub is_typical: bool,
    /// What is known of it before the data.
    pub prior: Option<TruncatedPrior>,
}

/// One step of an optimiser.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Iteration {
    /// The criterion after the step; see [`crate::Criterion`].
    pub rss: f64,
    /// A value for each unknown.
    pub estimates: Vec<f64>,
}

/// What a running fit reports.
#[derive(Clone, Debug, PartialEq)]
pub enum Progress {
    /// A better point than any reported before.
    Improved(Iteration),
    /// More starts or grid points are finished.
    Searched {
        /// How many are finished.
        done: usize,
        /// How many there will be, if that is known.
        total: Option<usize>,
    },
}

/// Why an optimiser stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    /// The RSS no longer falls.
    RssSettled,
    /// The parameters no longer move.
    ParametersSettled,
    /// The RSS should fall further, but every step towards that fails.
    Stalled,
    /// The cap on iterations was reached.
    IterationLimit,
    /// The cap on evaluations or on work was reached.
    EvaluationLimit,
    /// The user stopped it.
    Stopped,
    /// No fit was asked for.
    Evaluated,
}

impl Ending {
    /// Whether the optimiser reached a minimum.
    pub fn is_converged(self) -> bool {
        matches!(self, Self::RssSettled | Self::ParametersSettled)
    }

    /// The `status` of the JSON output.
    pub fn key(self) -> &'static str {
        match self {
            Self::RssSettled | Self::ParametersSettled => "converged",
            Self::Stalled => "stalled",
            Self::IterationLimit | Self::EvaluationLimit => "out_of_budget",
            Self::Stopped => "stopped",
            Self::Evaluated => "evaluated",
        }
    }

    /// The ending in words, with no full stop.
    pub fn description(self) -> &'static str {
        match self {
            Self::RssSettled => "Converged: the fit no longer improves",
            Self::ParametersSettled => "Converged: the parameters no longer move",
            Self::Stalled => {
                "Not converged: no step from here improves the fit, although its slope is not zero"
            }
            Self::IterationLimit => "Not converged: the cap on iterations was reached",
            Self::EvaluationLimit => "Not converged: the cap on evaluations was reached",
            Self::Stopped => "Stopped: this is the best result so far",
            Self::Evaluated => "Not fitted: the model is evaluated at the given values",
        }
    }
}

/// A distinct local minimum, and how many starts ended in it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Optimum {
    /// The criterion there.
    pub rss: f64,
    /// A value for each unknown.
    pub estimates: Vec<f64>,
    /// The starts that ended there.
    pub starts: usize,
}

/// What became of the starts of a global search, or of random starts.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Search {
    /// Where each start ended, best first.
    pub ends: Vec<Iteration>,
    /// Starts from which the model could not be solved.
    pub failed: usize,
    /// Starts that reached the best RSS.
    pub agreed: usize,
    /// Whether enough starts agreed to trust that the best optimum was found.
    pub is_settled: bool,
    /// Other optima worth a look, best first.
    pub alternatives: Vec<Optimum>,
}

/// The result of a fit, without its statistics. A project saves it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    /// The best value of each unknown.
    pub estimates: Vec<f64>,
    /// The criterion that was minimised: the RSS, or −2 log L.
    pub rss: f64,
    /// Why the last local fit stopped.
    pub ending: Ending,
    /// The start and every improvement, as they were streamed.
    pub history: Vec<Iteration>,
    /// The iteration that reached each point of `history`. It is empty after many starts, which each count their own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub history_iterations: Vec<usize>,
    /// The points of a grid that were tried before the local fit.
    #[serde(default)]
    pub grid_points: usize,
    /// The optimiser's steps. Those of the simplex need not lower the RSS.
    pub iterations: usize,
    /// Solves of the model over all its data.
    pub evaluations: usize,
    /// Unknowns that left the sign the sign rule gave them. If there are any, no unstated limit applies.
    pub changed_signs: Vec<usize>,
    /// What became of the starts, if there were many.
    pub search: Option<Search>,
    /// Seconds in the optimiser, without compiling, and without a check of the curves that finds nothing.
    pub seconds: f64,
    /// How often the solver's settings had to be tightened; see `Problem::tightened`.
    #[serde(default)]
    pub tightening: u8,
    /// Set when a more accurate solve does not confirm the fitted curves.
    #[serde(default)]
    pub solver_doubt: Option<SolverDoubt>,
    /// The spreads, the noise and the errors of a population.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub population: Option<Population>,
}

/// A difference between the fitted curves and a more accurate solve that is large enough to matter.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SolverDoubt {
    /// Sentences for the user, with the series and the time.
    pub message: String,
    /// Whether the cause is a fixed step that the user chose.
    pub is_fixed_step: bool,
}

/// Why a fit has no result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FitError {
    /// The model, data or options cannot be used as they are.
    #[error("{0}")]
    BadInput(String),
    /// The computation failed.
    #[error("{0}")]
    Failed(String),
    /// The user stopped it before the first solve was done.
    #[error("stopped before there was any result")]
    Stopped,
}

impl Outcome {
    /// The criterion that an objective gives at the estimates. Only for a population is that not what was minimised.
    pub fn criterion_of_curves(&self) -> f64 {
        self.population.as_ref().map_or(self.rss, |population| population.criterion_of_curves)
    }

    /// Returns the iteration that reached each point of the history, if one descent made them all.
    pub fn numbered_history(&self) -> Option<&[usize]> {
        Some(&self.history_iterations[..]).filter(|numbers| !numbers.is_empty())
    }

    /// Says what the optimiser did, as in "450 iterations". It agrees with the axis of a plot of the history.
    pub fn steps_in_words(&self) -> String {
        let steps = match self.numbered_history() {
            Some(_) => counted(self.iterations, "iteration"),
            None => counted(self.history.len().saturating_sub(1), "improvement"),
        };
        if self.grid_points == 0 {
            steps
        } else {
            format!("{}, {steps}", counted(self.grid_points, "grid point"))
        }
    }
}

impl Search {
    /// Returns whether most starts reached the best minimum, and no other one came near it.
    pub fn was_easy(&self) -> bool {
        let starts = (self.ends.len() + self.failed) as f64;
        self.is_settled
            && self.alternatives.is_empty()
            && self.agreed as f64 >= crate::tuning::stopping::EASY_SHARE * starts
    }
}
