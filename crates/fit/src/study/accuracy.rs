//! How the solver and its fineness bend the estimates of a fit.

use std::collections::BTreeMap;

use phasefit_base::Cancel;
use phasefit_base::number::listed;
use phasefit_model::{Role, Variable};
use phasefit_solve::SolverSettings;

use super::sweep::check_steps;
use super::{StudyError, check_has_states};
use crate::{FitError, FitOptions, Optimizer, Outcome, Problem, Starts};

/// Each setting's time is the mean of this many fits, after one more to warm up.
pub const TIMED_FITS: usize = 10;
const TIGHT_TOLERANCE: f64 = 1e-12;
/// In one solve with each setting. The study makes a hundred or more of those, with sensitivities.
const MAX_STEPS: u64 = 20_000_000;
/// Nelder-Mead needs about this many times more solves, less what it saves on sensitivities.
const SIMPLEX_COST: u64 = 20;
/// Fits whose estimates differ by less than this share have found the same optimum.
const SAME_OPTIMUM: f64 = 1e-4;

/// The values that the estimates are judged against.
#[derive(Clone, Debug, PartialEq)]
pub enum Truth {
    /// A fit with very small tolerances.
    TightFit,
    /// Values by label. A parameter that is not here has its start value as its true one.
    Given(BTreeMap<String, f64>),
}

/// What the refits start from and are measured against.
#[derive(Clone, Debug)]
pub struct Baseline {
    /// The label and true value of each unknown that is judged.
    pub true_values: Vec<(String, f64)>,
    /// The name of each equation, and its parameters as indices of `true_values`.
    pub equations: Vec<(String, Vec<usize>)>,
    /// Whether refits begin at the model's start values, rather than at the tight fit or the true values.
    pub uses_start_values: bool,
    unknowns: Vec<usize>,
    start: Vec<f64>,
}

/// The fit with one solver setting.
#[derive(Clone, Debug)]
pub struct Refit {
    /// The solver and its step or tolerance.
    pub setting: SolverSettings,
    /// The fit, or why it failed.
    pub result: Result<RefitResult, String>,
}

/// How far one fit is from the truth, and how long it took.
#[derive(Clone, Debug)]
pub struct RefitResult {
    /// The fit itself.
    pub outcome: Outcome,
    /// The estimates, in the order of [`Baseline::true_values`].
    pub estimates: Vec<f64>,
    /// For each equation, the root mean square of its parameters' relative errors.
    pub errors: Vec<f64>,
    /// The mean time of [`TIMED_FITS`] fits.
    pub mean_seconds: f64,
}

/// Fits one problem with each of several solver settings.
pub struct AccuracyStudy<'a> {
    problem: &'a Problem,
    settings: &'a [SolverSettings],
}

impl<'a> AccuracyStudy<'a> {
    /// Checks that the study is not too large.
    pub fn new(problem: &'a Problem, settings: &'a [SolverSettings]) -> Result<Self, String> {
        check_has_states(problem.model())?;
        let scenarios: Vec<_> =
            (0..problem.experiments().len()).map(|experiment| problem.scenario(&[], experiment)).collect();
        let cost = if problem.options().optimizer == Optimizer::NelderMead { SIMPLEX_COST } else { 1 };
        check_steps(settings, &scenarios, MAX_STEPS / cost)?;
        Ok(Self { problem, settings })
    }

    /// The true values and the start of the refits. It makes the tight fit, if that is the truth.
    pub fn baseline(&self, truth: &Truth, cancel: &Cancel) -> Result<Baseline, StudyError> {
        let (model, all) = (self.problem.model(), self.problem.unknowns());
        let parameter = |unknown: usize| &model.parameters[all[unknown].parameter];
        let coefficients = || (0..all.len()).filter(|&unknown| parameter(unknown).role == Role::Coefficient);
        let mut uses_start_values = coefficients().all(|unknown| parameter(unknown).stated_value().is_some());
        let values = match truth {
            Truth::Given(given) => self.given_values(given)?,
            Truth::TightFit => {
                let failed = |error| StudyError::Failed(format!("The tight fit failed: {error}."));
                let (best, is_reached) = self.tight_fit(cancel).map_err(failed)?;
                // From start values that lead to another optimum, the errors would not be the solver's.
                uses_start_values &= is_reached;
                best.estimates
            }
        };
        // A true value of 0 has no relative error.
        let unknowns: Vec<usize> = coefficients().filter(|&unknown| values[unknown] != 0.0).collect();
        let members = |variables: Vec<Variable>| -> Vec<usize> {
            let is_used = |&index: &usize| {
                variables.binary_search(&Variable::Parameter(all[unknowns[index]].parameter)).is_ok()
            };
            (0..unknowns.len()).filter(is_used).collect()
        };
        let of_states = model
            .states
            .iter()
            .map(|state| (state.name.clone(), members(model.graph.variables_in(&[state.rate]))));
        let equations: Vec<_> = of_states.filter(|(_, members)| !members.is_empty()).collect();
        if equations.is_empty() {
            return Err(StudyError::Refused(
                "No equation has a fitted parameter other than 0, so there is no relative error.".into(),
            ));
        }
        Ok(Baseline {
            true_values: unknowns
                .iter()
                .map(|&unknown| (all[unknown].label.clone(), values[unknown]))
                .collect(),
            start: if uses_start_values { self.problem.start().to_vec() } else { values },
            equations,
            uses_start_values,
            unknowns,
        })
    }

    /// The best fit, refined with very small tolerances, and whether the start values lead to it too.
    fn tight_fit(&self, cancel: &Cancel) -> Result<(Outcome, bool), FitError> {
        let FitOptions { errors, seed, effort, optimizer, .. } = *self.problem.options();
        let optimizer = if optimizer == Optimizer::Auto { optimizer } else { Optimizer::TrustRegion };
        let usual = FitOptions { errors, seed, effort, optimizer, ..FitOptions::default() };
        let found =
            self.variant(SolverSettings::default(), usual.clone())?.fit_unchecked(None, cancel, &|_| ())?;
        let tight = self.variant(
            SolverSettings { relative_tolerance: TIGHT_TOLERANCE, ..SolverSettings::default() },
            FitOptions { parameter_tolerance: TIGHT_TOLERANCE, rss_tolerance: 0.0, ..usual },
        )?;
        let best = tight.fit_unchecked(Some(&found.estimates), cancel, &|_| ())?;
        let is_same = |(own, best): (&f64, &f64)| (own - best).abs() <= SAME_OPTIMUM * best.abs();
        let local = tight.fit_unchecked(Some(tight.start()), cancel, &|_| ());
        let is_reached = local.is_ok_and(|local| local.estimates.iter().zip(&best.estimates).all(is_same));
        Ok((best, is_reached))
    }

    /// The problem has already been reduced to one equation, if it is to be.
    fn variant(&self, solver: SolverSettings, options: FitOptions) -> Result<Problem, FitError> {
        let options = FitOptions { only: None, starts: Starts::Given, ..options };
        Problem::new(self.problem.system().clone(), self.problem.experiments().clone(), solver, options)
    }

    fn given_values(&self, given: &BTreeMap<String, f64>) -> Result<Vec<f64>, String> {
        let mut missing = Vec::new();
        let value = |(unknown, &start): (&crate::Unknown, &f64)| {
            let parameter = &self.problem.model().parameters[unknown.parameter];
            let typed = given.get(&unknown.label).or_else(|| given.get(&parameter.label())).copied();
            if typed.or(parameter.stated_value()).is_none() && parameter.role == Role::Coefficient {
                missing.push(parameter.label());
            }
            typed.unwrap_or(start)
        };
        let values = self.problem.unknowns().iter().zip(self.problem.start()).map(value).collect();
        missing.dedup();
        if missing.is_empty() {
            Ok(values)
        } else {
            Err(format!("There is no true value for {}.", listed(&missing)))
        }
    }

    /// Fits with one setting after another, so that their times compare.
    pub fn run(&self, baseline: &Baseline, cancel: &Cancel, emit: &dyn Fn(Refit)) {
        for &setting in self.settings {
            let result = self.refit(setting, baseline, cancel).map_err(|error| error.to_string());
            if cancel.is_requested() {
                break;
            }
            emit(Refit { setting, result });
        }
    }

    fn refit(
        &self,
        setting: SolverSettings,
        baseline: &Baseline,
        cancel: &Cancel,
    ) -> Result<RefitResult, FitError> {
        let mut options = self.problem.options().clone();
        // Along a shallow valley the usual tolerance stops early enough to be mistaken for the solver's error.
        if options.rss_tolerance == FitOptions::default().rss_tolerance {
            options.rss_tolerance = TIGHT_TOLERANCE;
        }
        let problem = self.variant(setting, options)?;
        let fit = || problem.fit_unchecked(Some(&baseline.start), cancel, &|_| ());
        let outcome = fit()?;
        let seconds = (0..TIMED_FITS).map(|_| fit().map(|again| again.seconds)).sum::<Result<f64, _>>()?;
        let estimates: Vec<f64> =
            baseline.unknowns.iter().map(|&unknown| outcome.estimates[unknown]).collect();
        let squared_error = |&index: &usize| (estimates[index] / baseline.true_values[index].1 - 1.0).powi(2);
        let rms = |(_, members): &(String, Vec<usize>)| {
            (members.iter().map(squared_error).sum::<f64>() / members.len() as f64).sqrt()
        };
        let errors = baseline.equations.iter().map(rms).collect();
        Ok(RefitResult { outcome, estimates, errors, mean_seconds: seconds / TIMED_FITS as f64 })
    }
}
