//! Simulated problems for the benchmarks of the fit.

use std::sync::Arc;

use phasefit_base::{Cancel, Experiment, Series};
use phasefit_fit::{FitOptions, Optimizer, Outcome, Problem, typical_values};
use phasefit_model::parse;
use phasefit_solve::eval::System;
use phasefit_solve::{Budget, Scenario, SolverSettings, Trace, sample};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

pub fn system(text: &str) -> Arc<System> {
    let model = parse(text).unwrap_or_else(|errors| panic!("{}\n{text}", errors[0]));
    Arc::new(System::new(Arc::new(model)))
}

/// Solves the model at its stated values.
pub fn simulate(system: &System, times: &[f64]) -> Trace {
    let parameters = typical_values(system.model(), None);
    let scenario = Scenario { parameters: &parameters, end: times[times.len() - 1], ..Scenario::default() };
    sample(system, &scenario, &SolverSettings::default(), &Budget::default(), times)
}

/// Adds normal noise to `exact`, with a standard deviation that is `share` of the values' own.
pub fn measured(target: usize, times: &[f64], exact: &[f64], share: f64, random: &mut impl Rng) -> Series {
    let mean = exact.iter().sum::<f64>() / exact.len() as f64;
    let spread = (exact.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / exact.len() as f64).sqrt();
    let values =
        exact.iter().map(|value| value + share * spread * random.sample::<f64, _>(StandardNormal)).collect();
    Series { target, times: times.to_vec(), values, ..Series::default() }
}

pub fn problem(system: Arc<System>, experiments: Vec<Experiment>, optimizer: Optimizer) -> Problem {
    let options = FitOptions { optimizer, ..FitOptions::default() };
    Problem::new(system, experiments.into(), SolverSettings::default(), options)
        .expect("a well-formed problem")
}

pub fn fit(problem: &Problem, from: Option<&[f64]>) -> Option<Outcome> {
    problem.fit(from, &Cancel::default(), &|_| {}).ok()
}
