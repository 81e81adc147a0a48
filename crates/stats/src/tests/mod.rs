mod determination;
mod estimates;
mod likelihoods;
mod populations;
mod posteriors;
mod power;
mod refits;
mod warnings;

use std::sync::Arc;

use phasefit_base::{Cancel, Experiment, Series};
use phasefit_fit::{FitOptions, Optimizer, Outcome, Problem};
use phasefit_model::parse;
use phasefit_solve::SolverSettings;
use phasefit_solve::eval::System;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{Analysis, Findings, Warning, WarningKind, analyse};

const HARE_LYNX: &str = "hare' = alpha*hare - beta*hare*lynx\nlynx' = delta*hare*lynx - gamma*lynx
alpha ~ 0.5\nbeta ~ 0.025\ngamma ~ 0.9\ndelta ~ 0.027\nhare(start) ~ 30\nlynx(start) ~ 4";

struct Fitted {
    problem: Problem,
    outcome: Outcome,
    analysis: Analysis,
}

fn local() -> FitOptions {
    FitOptions { optimizer: Optimizer::TrustRegion, ..FitOptions::default() }
}

/// `curve` at `count` times from 0 to `end`, with normal errors.
fn noisy(target: usize, (end, count): (f64, usize), deviation: f64, curve: impl Fn(f64) -> f64) -> Series {
    let mut random = ChaCha8Rng::seed_from_u64(7 + target as u64);
    let times: Vec<f64> = (0..count).map(|index| end * index as f64 / (count - 1) as f64).collect();
    let values =
        times.iter().map(|&time| curve(time) + deviation * random.sample::<f64, _>(StandardNormal)).collect();
    Series { target, times, values, ..Series::default() }
}

fn experiment(series: Vec<Series>) -> Vec<Experiment> {
    vec![Experiment { series, ..Experiment::default() }]
}

fn pelts() -> Vec<Series> {
    let rows = include_str!("../../../../data/hare-lynx.csv").lines();
    let rows: Vec<Vec<f64>> =
        rows.filter_map(|row| row.split(',').map(|cell| cell.trim().parse().ok()).collect()).collect();
    let column = |index: usize| rows.iter().map(|row| row[index]).collect();
    (0..2)
        .map(|target| Series { target, times: column(0), values: column(target + 1), ..Series::default() })
        .collect()
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, share: f64) {
    assert!((found - wanted).abs() <= share * wanted.abs(), "found {found}, wanted {wanted}");
}

impl Fitted {
    fn new(model: &str, series: Vec<Series>) -> Self {
        Self::with(model, experiment(series), local())
    }

    fn with(model: &str, experiments: Vec<Experiment>, options: FitOptions) -> Self {
        let system = Arc::new(System::new(Arc::new(parse(model).unwrap())));
        let problem = Problem::new(system, experiments.into(), SolverSettings::default(), options).unwrap();
        let outcome = problem.fit(None, &Cancel::default(), &|_| {}).unwrap();
        Self { analysis: analyse(&problem, &outcome), problem, outcome }
    }

    fn findings(&self) -> Findings<'_> {
        Findings::new(&self.problem, &self.outcome, &self.analysis)
    }

    fn unknown(&self, label: &str) -> usize {
        self.analysis.estimates.iter().position(|estimate| estimate.label == label).unwrap()
    }

    fn error(&self, label: &str) -> f64 {
        self.analysis.estimates[self.unknown(label)]
            .std_error
            .unwrap_or_else(|| panic!("{:#?}", self.analysis.warnings))
    }

    /// The labels of the unknowns that have no standard error.
    fn lacking(&self) -> String {
        let lacking = self.analysis.estimates.iter().filter(|estimate| estimate.std_error.is_none());
        lacking.map(|estimate| estimate.label.as_str()).collect::<Vec<_>>().join(" ")
    }

    fn kinds(&self) -> Vec<WarningKind> {
        self.analysis.warnings.iter().map(|warning| warning.kind).collect()
    }

    #[track_caller]
    fn warning(&self, kind: WarningKind, words: &str) -> &Warning {
        let found = self
            .analysis
            .warnings
            .iter()
            .find(|warning| warning.kind == kind && warning.message.contains(words));
        found.unwrap_or_else(|| panic!("no {kind:?} with \"{words}\" in\n{:#?}", self.analysis.warnings))
    }
}
