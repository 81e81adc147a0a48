use phasefit_base::Cancel;
use phasefit_fit as fit;
use phasefit_project::FitSetup;

use super::{Data, Error, Model, SolverOptions};

/// The algorithm that searches for the best values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Optimizer {
    /// A global search, which needs no start values.
    #[default]
    Auto,
    /// One local least-squares fit from the start values.
    TrustRegion,
    /// One local fit by the simplex method.
    NelderMead,
    /// No fit: the model is evaluated at its start values, for its likelihood.
    None,
}

/// The assumption about how measurements scatter around the model, for each series that has no `measure` line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorModel {
    /// The plain sum of squares, weighted where the data give standard deviations.
    #[default]
    Constant,
    /// A variance for each series, by maximum likelihood.
    PerSeries,
    /// Residuals are differences of logarithms.
    Log,
    /// Residuals are relative to the model's value.
    Proportional,
    /// As `measure … as normal`.
    Normal,
    /// As `measure … as lognormal`.
    Lognormal,
    /// As `measure … as laplace`.
    Laplace,
    /// As `measure … as student`.
    Student,
    /// As `measure … as combined`.
    Combined,
    /// As `measure … as poisson`.
    Poisson,
    /// As `measure … as negative_binomial`.
    NegativeBinomial,
}

/// The settings of a fit. Start from [`Default::default`] and change what you need.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FitOptions {
    /// The settings of the ODE solver.
    pub solver: SolverOptions,
    /// The algorithm that searches for the best values.
    pub optimizer: Optimizer,
    /// The assumption about how measurements scatter around the model.
    pub errors: ErrorModel,
    /// The seed of the search's random numbers. One seed gives one result, whatever the number of threads.
    pub seed: u64,
}

/// The result of a fit. Read its warnings before you trust it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// Whether the optimiser converged, rather than used up its budget or stalled.
    pub is_converged: bool,
    /// The residual sum of squares that was minimised. If a likelihood was maximised, it is the plain one.
    pub rss: f64,
    /// The full log density of the data.
    pub log_likelihood: f64,
    /// The fitted parameters, then the fitted initial values, and for a likelihood then its noise values.
    pub estimates: Vec<Estimate>,
    /// One sentence on how well the model describes the data.
    pub verdict: String,
    /// Reasons to doubt the estimates, or the way that the data were read.
    pub warnings: Vec<Warning>,
}

/// One fitted value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The value's name: `alpha` for a parameter, `hare(start)` for an initial value, or `ka[5]` for the
    /// value in experiment 5. A noise value is named like `sd(hare)`.
    pub name: String,
    /// The best value.
    pub value: f64,
    /// The standard error, or `None` if the data do not determine the value.
    pub std_error: Option<f64>,
    /// The 95% confidence interval, from the standard error.
    pub ci95: Option<[f64; 2]>,
}

/// A reason to doubt a fit, or the way that its data were read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The kind of warning, named as in the command line's JSON, such as `not_identifiable`.
    pub kind: &'static str,
    /// The explanation to show to the user.
    pub message: String,
}

impl Default for FitOptions {
    fn default() -> Self {
        let (solver, optimizer, errors) = Default::default();
        Self { solver, optimizer, errors, seed: fit::FitOptions::default().seed }
    }
}

impl FitOptions {
    fn for_engine(&self) -> fit::FitOptions {
        let optimizer = match self.optimizer {
            Optimizer::Auto => fit::Optimizer::Auto,
            Optimizer::TrustRegion => fit::Optimizer::TrustRegion,
            Optimizer::None => fit::Optimizer::None,
            Optimizer::NelderMead => fit::Optimizer::NelderMead,
        };
        let errors = match self.errors {
            ErrorModel::Constant => fit::ErrorModel::Constant,
            ErrorModel::PerSeries => fit::ErrorModel::PerSeries,
            ErrorModel::Log => fit::ErrorModel::Log,
            ErrorModel::Proportional => fit::ErrorModel::Proportional,
            ErrorModel::Normal => fit::ErrorModel::Normal,
            ErrorModel::Lognormal => fit::ErrorModel::Lognormal,
            ErrorModel::Laplace => fit::ErrorModel::Laplace,
            ErrorModel::Student => fit::ErrorModel::Student,
            ErrorModel::Combined => fit::ErrorModel::Combined,
            ErrorModel::Poisson => fit::ErrorModel::Poisson,
            ErrorModel::NegativeBinomial => fit::ErrorModel::NegativeBinomial,
        };
        fit::FitOptions { optimizer, errors, seed: self.seed, ..fit::FitOptions::default() }
    }
}

impl Fit {
    /// Returns the estimate with this [`Estimate::name`].
    pub fn estimate(&self, name: &str) -> Option<&Estimate> {
        self.estimates.iter().find(|estimate| estimate.name == name)
    }
}

impl Model {
    /// Finds the values that describe `data` best. It returns when the fit is done, and may use every core.
    ///
    /// # Errors
    /// If the data do not suit the model, or the model cannot be solved over them.
    pub fn fit(&self, data: &Data, options: &FitOptions) -> Result<Fit, Error> {
        let (model, solver) = (self.text().into(), options.solver.settings());
        let setup = FitSetup { model, data: data.0.clone(), solver, options: options.for_engine() };
        let prepared = setup.prepare().map_err(Error::of_fit)?;
        let outcome = prepared.problem.fit(None, &Cancel::default(), &|_| ()).map_err(Error::of_fit)?;
        let fit = prepared.finish(outcome);
        let spreads = fit.analysis.variability.iter().flat_map(|own| own.estimates());
        let estimates = fit.analysis.estimates.iter().chain(spreads).map(|own| Estimate {
            name: own.label.clone(),
            value: own.value,
            std_error: own.std_error,
            ci95: own.ci95,
        });
        let of_data = fit.notes.iter().filter(|note| note.is_warning).map(|note| ("data", &note.text));
        let of_fit = fit.analysis.warnings.iter().map(|warning| (warning.kind.key(), &warning.message));
        Ok(Fit {
            is_converged: fit.outcome.ending.is_converged(),
            rss: fit.analysis.goodness.rss,
            log_likelihood: fit.analysis.goodness.log_likelihood,
            estimates: estimates.collect(),
            verdict: fit.analysis.verdict.sentence.clone(),
            warnings: of_data
                .chain(of_fit)
                .map(|(kind, message)| Warning { kind, message: message.clone() })
                .collect(),
        })
    }
}
