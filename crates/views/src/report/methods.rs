//! The methods paragraph, and every setting needed to repeat the work.

use phasefit_base::number::{counted, exact};
use phasefit_figure::Table;
use phasefit_fit::{ErrorModel, Optimizer, Starts};
use phasefit_model::Model;
use phasefit_project::Fit;
use phasefit_solve::{Method, SolverSettings};

use crate::Section;
use crate::convergence::at_the_best;
use crate::settings::{fit_settings, solver_settings, steps};

pub(super) fn section(model: &Model, solver: &SolverSettings, fit: Option<&Fit>) -> Section {
    let mut sentences = Vec::new();
    let mut settings = Table::new("Settings", ["Setting", "Value"]);
    let mut list = |rows: Vec<(&str, String)>| {
        rows.into_iter().for_each(|(name, value)| settings.push([name.into(), value.into()]));
    };
    if !model.states.is_empty() {
        sentences.push(solving(solver, model.states.len()));
        list(solver_settings(solver));
    }
    if let Some(fit) = fit {
        sentences.extend(fitting(fit));
        list(fit_settings(&fit.setup.options));
    }
    sentences.push(format!("All computations used Phasefit {}.", env!("CARGO_PKG_VERSION")));
    Section {
        title: "Methods".into(),
        paragraphs: vec![sentences.join(" ")],
        figures: Vec::new(),
        tables: vec![settings],
    }
}

fn solving(solver: &SolverSettings, states: usize) -> String {
    let stiff = match states < phasefit_solve::FEWEST_STATES_FOR_BDF {
        true => "the Radau IIA method of order 5",
        false => {
            "the numerical differentiation formulas of variable order, or the Radau IIA method of order 5 where \
             many discontinuities, a delay or a very tight tolerance called for it"
        }
    };
    let method = match solver.method {
        Method::Auto => {
            format!("the Dormand-Prince 5(4) method, changing, if they proved stiff, to {stiff}")
        }
        Method::Rk45 => "the Dormand-Prince 5(4) method".into(),
        Method::Stiff => stiff.into(),
        fixed => format!("a fixed-step method ({})", fixed.label()),
    };
    let accuracy = if solver.method.is_adaptive() {
        format!("at a relative tolerance of {}", exact(solver.relative_tolerance))
    } else {
        format!("with {}", steps(solver.step))
    };
    format!("The differential equations were solved by {method}, {accuracy}.")
}

fn fitting(fit: &Fit) -> Vec<String> {
    let (options, outcome) = (&fit.setup.options, &fit.outcome);
    let weighted = fit
        .experiments
        .iter()
        .flat_map(|experiment| &experiment.series)
        .any(|series| series.deviations.is_some());
    let is_likelihood = fit.problem.criterion().is_likelihood();
    let criterion: String = match options.errors {
        _ if fit.problem.criterion().has_priors() => format!(
            "the mode of the posterior, with the model's priors (noise: {})",
            fit.findings().noise_in_words()
        ),
        _ if is_likelihood => format!("maximum likelihood (noise: {})", fit.findings().noise_in_words()),
        ErrorModel::PerSeries => {
            "maximum likelihood, with normal errors and a variance for each series".into()
        }
        ErrorModel::Log => "least squares on the logarithms".into(),
        ErrorModel::Proportional => "least squares on the residuals relative to the model's value".into(),
        _ if weighted => "least squares, weighted by the given standard deviations".into(),
        _ => "unweighted least squares".into(),
    };
    let (values, points) = (
        counted(fit.analysis.goodness.score.k + fit.analysis.noise.len(), "value"),
        counted(fit.analysis.goodness.score.n, "measurement"),
    );
    let mut sentences = vec![format!("The fit estimated {values} from {points} by {criterion}.")];
    let cells =
        fit.experiments.iter().flat_map(|experiment| &experiment.series).flat_map(|series| &series.censoring);
    let censored = cells.filter(|censoring| censoring.side() != 0.0).count();
    if censored > 0 {
        sentences.push(format!(
            "For {}, the likelihood is the chance of a value beyond the limit.",
            counted(censored, "censored measurement")
        ));
    }
    if let Some(state) = &options.only {
        sentences.push(format!(
            "Only the equation for {state} was fitted, with the other states at their measurements."
        ));
    }
    let optimizer = match options.optimizer {
        Optimizer::None => {
            return vec![format!("The model was not fitted, but only evaluated against {points}.")];
        }
        Optimizer::NelderMead => "the Nelder-Mead simplex method",
        Optimizer::Auto | Optimizer::TrustRegion => "a bounded trust-region method",
    };
    if outcome.population.is_some() {
        sentences.push(format!(
            "The {} were treated as a population (nonlinear mixed effects). The marginal likelihood was approximated by Laplace's \
             method with Fisher's information, which for normal noise is FOCE with interaction, and maximised from a pooled fit. \
             Standard errors come from its curvature.",
            counted(fit.experiments.len(), "experiment")
        ));
        sentences
            .extend((!outcome.ending.is_converged()).then(|| format!("{}.", outcome.ending.description())));
        return sentences;
    }
    sentences.push(match (&outcome.search, &options.starts) {
        (Some(search), _) => format!(
            "The optimum was sought by {optimizer} from {}, of which {} reached the best fit.",
            counted(search.ends.len() + search.failed, "starting point"),
            at_the_best(search, fit.problem.criterion())
        ),
        (None, Starts::Grid { .. }) if outcome.grid_points > 0 => {
            format!(
                "The optimum was sought by {optimizer} from the best of {}.",
                counted(outcome.grid_points, "grid point")
            )
        }
        (None, _) => format!("The optimum was sought by {optimizer} from one starting point."),
    });
    if !outcome.ending.is_converged() {
        sentences.push(format!("{}.", outcome.ending.description()));
    }
    let source =
        if is_likelihood { "Fisher's information" } else { "the Jacobian and the residual variance" };
    sentences.push(format!("Standard errors come from {source} at the optimum."));
    sentences
}
