//! Measures the speed of the statistics, and how often the 95% intervals cover the true values.

use std::error::Error;
use std::sync::Arc;

use phasefit_base::number::{duration, grouped};
use phasefit_base::{Cancel, Censoring, Experiment, Series};
use phasefit_data::{Dataset, Names};
use phasefit_fit::{Distribution, ErrorModel, FitError, FitOptions, Objective, Outcome, Problem};
use phasefit_model::{NoiseKind, parse};
use phasefit_solve::SolverSettings;
use phasefit_solve::eval::System;
use phasefit_stats::{Findings, analyse};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::measure::best_seconds;

const HARE_LYNX: &str = "hare' = alpha*hare - beta*hare*lynx\nlynx' = delta*hare*lynx - gamma*lynx
alpha ~ 0.48\nbeta ~ 0.025\ndelta ~ 0.0275\ngamma ~ 0.93\nhare(start) ~ 35\nlynx(start) ~ 3.9";
const LOGISTIC: &str = "N' = r*N*(1 - N/K)\nr ~ 0.6\nK ~ 100\nN(start) ~ 4";
const ORAL_DOSE: &str =
    "gut' = -ka*gut\nconc' = ka*gut/V - ke*conc\ngut(0) = 100\nconc(0) = 0\nka ~ 1.5\nke ~ 0.15\nV ~ 10";
const EPIDEMIC: &str =
    "S' = -beta*S*I/5000\nI' = beta*S*I/5000 - I\nC' = beta*S*I/5000\ncases = reported*change(C)
S(0) = 5000\nC(0) = 0\nI(0) ~ 10\nbeta ~ 1.7\nreported ~ 0.3";

/// With this many data sets, a true coverage of 95% is measured to about ±1.
const DATA_SETS: usize = 2000;
const BOOTSTRAP_FITS: usize = 399;
const METHODS: usize = 3;

type Fallible<T> = Result<T, Box<dyn Error + Send + Sync>>;

/// A model whose start values are the truth, and how it is measured.
struct Design {
    name: &'static str,
    model: &'static str,
    series: &'static [usize],
    times: Vec<f64>,
    errors: ErrorModel,
    /// The kind of noise and its shape; see `Distribution`.
    noise: (NoiseKind, f64),
    /// Measurements under this are censored.
    detection_limit: f64,
}

pub fn run() {
    if let Err(error) = speed().and_then(|()| coverage()) {
        println!("The benchmark failed: {error}");
    }
}

fn system(model: &str) -> Fallible<Arc<System>> {
    let model = parse(model).map_err(|errors| format!("{errors:?}"))?;
    Ok(Arc::new(System::new(Arc::new(model))))
}

fn fit(
    system: &Arc<System>,
    experiments: Arc<[Experiment]>,
    errors: ErrorModel,
) -> Result<(Problem, Outcome), FitError> {
    let problem = Problem::new(
        system.clone(),
        experiments,
        SolverSettings::default(),
        FitOptions { errors, ..FitOptions::default() },
    )?;
    let outcome = problem.fit(Some(problem.start()), &Cancel::default(), &|_| {})?;
    Ok((problem, outcome))
}

fn speed() -> Fallible<()> {
    let row =
        |work: &str, seconds: f64, target: &str| println!("| {work} | {} | {target} |", duration(seconds));
    println!("| Work, on {} threads | Time | Target |\n|---|---|---|", rayon::current_num_threads());
    let pelts = system(HARE_LYNX)?;
    let data = Dataset::from_text("hare-lynx.csv", include_str!("../../../data/hare-lynx.csv"))
        .and_then(|data| data.arrange(&Names::of_model(pelts.model())));
    let (problem, outcome) =
        fit(&pelts, data.map_err(|error| error.to_string())?.experiments, ErrorModel::Constant)?;
    let (analysis, cancel) = (analyse(&problem, &outcome), Cancel::default());
    let findings = Findings::new(&problem, &outcome, &analysis);
    let (profile, resample) =
        (|| findings.profile(&cancel, &|_| {}), || findings.resample(1000, 1, &cancel, &|_| {}));
    let (profiles, fits) = (profile()?.all().len(), grouped(resample()?.samples.len() as u64));
    row(
        "Hare and lynx: standard errors, tests and verdict",
        best_seconds(50, || analyse(&problem, &outcome)),
        "",
    );
    row(&format!("Hare and lynx: all {profiles} profiles"), best_seconds(10, profile), "0.2 s");
    row(&format!("Hare and lynx: {fits} bootstrap fits"), best_seconds(5, resample), "1 s");

    for (experiments, rows) in [(1, 100_000), (1, 1_000_000), (100, 20), (1000, 20)] {
        let times = (0..rows).map(|row| 16.0 * f64::from(row) / f64::from(rows)).collect();
        let design = Design {
            name: "",
            model: LOGISTIC,
            series: &[0],
            times,
            errors: ErrorModel::Constant,
            noise: (NoiseKind::Normal, 1.0),
            detection_limit: f64::NEG_INFINITY,
        };
        let system = system(design.model)?;
        let truth = design.truth(&system)?;
        let data = (0..experiments).map(|number| design.measure(&truth, number)).collect();
        let (problem, outcome) = fit(&system, data, design.errors)?;
        let (points, values) =
            (grouped(problem.measured().len() as u64), grouped(outcome.estimates.len() as u64));
        row(
            &format!("Standard errors, tests and verdict: {points} points, {values} fitted values"),
            best_seconds(3, || analyse(&problem, &outcome)),
            "",
        );
    }
    Ok(())
}

fn coverage() -> Fallible<()> {
    let steps = |count: u32| (0..count).map(f64::from).collect::<Vec<_>>();
    let hours = vec![0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 10.0, 12.0, 16.0, 24.0];
    let designs = [
        Design {
            name: "Hare and lynx",
            model: HARE_LYNX,
            series: &[0, 1],
            times: steps(21),
            errors: ErrorModel::Constant,
            noise: (NoiseKind::Normal, 4.0),
            detection_limit: f64::NEG_INFINITY,
        },
        Design {
            name: "Logistic growth",
            model: LOGISTIC,
            series: &[0],
            times: steps(16),
            errors: ErrorModel::Constant,
            noise: (NoiseKind::Normal, 3.0),
            detection_limit: f64::NEG_INFINITY,
        },
        Design {
            name: "Oral dose, log errors",
            model: ORAL_DOSE,
            series: &[1],
            times: hours.clone(),
            errors: ErrorModel::Log,
            noise: (NoiseKind::Lognormal, 0.1),
            detection_limit: f64::NEG_INFINITY,
        },
        Design {
            name: "Logistic growth, Poisson",
            model: LOGISTIC,
            series: &[0],
            times: steps(16),
            errors: ErrorModel::Poisson,
            noise: (NoiseKind::Poisson, 0.0),
            detection_limit: f64::NEG_INFINITY,
        },
        Design {
            name: "Weekly cases, negative binomial",
            model: EPIDEMIC,
            series: &[3],
            times: steps(21).split_off(1),
            errors: ErrorModel::NegativeBinomial,
            noise: (NoiseKind::NegativeBinomial, 0.1),
            detection_limit: f64::NEG_INFINITY,
        },
        Design {
            name: "Oral dose, censored",
            model: ORAL_DOSE,
            series: &[1],
            times: hours,
            errors: ErrorModel::Lognormal,
            noise: (NoiseKind::Lognormal, 0.1),
            detection_limit: 2.0,
        },
    ];
    println!(
        "\nIn {} seeded data sets for each model, the share of 95% intervals that cover the truth.\n",
        grouped(DATA_SETS as u64)
    );
    println!("| Model | Value | Standard errors | Profile | Bootstrap |\n|---|---|---|---|---|");
    for design in designs {
        let system = system(design.model)?;
        let truth = design.truth(&system)?;
        let trials: Vec<_> = (0..DATA_SETS)
            .into_par_iter()
            .map(|number| design.trial(&system, &truth, number))
            .collect::<Result<_, _>>()?;
        for (index, unknown) in truth.0.unknowns().iter().enumerate() {
            let share = |method: usize| {
                100.0 * trials.iter().filter(|covers| covers[index][method]).count() as f64 / DATA_SETS as f64
            };
            println!(
                "| {} | {} | {:.1}% | {:.1}% | {:.1}% |",
                design.name,
                unknown.label,
                share(0),
                share(1),
                share(2)
            );
        }
    }
    Ok(())
}

impl Design {
    fn experiment(&self, name: String, values: &[f64]) -> Experiment {
        let series = |(&target, values): (&usize, &[f64])| Series {
            target,
            times: self.times.clone(),
            values: values.iter().map(|value| value.max(self.detection_limit)).collect(),
            censoring: values
                .iter()
                .map(|&value| if value < self.detection_limit { Censoring::Below } else { Censoring::None })
                .collect(),
            ..Series::default()
        };
        Experiment {
            name,
            series: self.series.iter().zip(values.chunks(self.times.len())).map(series).collect(),
            ..Experiment::default()
        }
    }

    /// Returns a problem that starts at the true values, and the measurements without their errors.
    fn truth(&self, system: &Arc<System>) -> Result<(Problem, Vec<f64>), FitError> {
        let blank = self.experiment(String::new(), &vec![1.0; self.series.len() * self.times.len()]);
        let problem =
            Problem::new(system.clone(), [blank].into(), SolverSettings::default(), FitOptions::default())?;
        let mut objective = Objective::new(&problem, &Cancel::default());
        objective.rss(problem.start())?;
        let exact = objective.predicted().to_vec();
        Ok((problem, exact))
    }

    fn measure(&self, (_, exact): &(Problem, Vec<f64>), number: usize) -> Experiment {
        let mut random = ChaCha8Rng::seed_from_u64(number as u64);
        let (kind, shape) = self.noise;
        let noisy = exact.iter().map(|&centre| Distribution { kind, centre, shape }.sample(&mut random));
        self.experiment(number.to_string(), &noisy.collect::<Vec<_>>())
    }

    /// Tells for each unknown whether each method's interval covers the truth. A missing one does not.
    fn trial(
        &self,
        system: &Arc<System>,
        truth: &(Problem, Vec<f64>),
        number: usize,
    ) -> Result<Vec<[bool; METHODS]>, FitError> {
        let (problem, outcome) = fit(system, [self.measure(truth, number)].into(), self.errors)?;
        let (analysis, cancel) = (analyse(&problem, &outcome), Cancel::default());
        let findings = Findings::new(&problem, &outcome, &analysis);
        let profiles = findings.profile(&cancel, &|_| {})?;
        let bootstrap = findings.resample(BOOTSTRAP_FITS, (DATA_SETS + number) as u64, &cancel, &|_| {})?;
        let findings = Findings { bootstrap: Some(&bootstrap), ..findings };
        let covers = |(unknown, value): (usize, &f64)| {
            let profile = profiles
                .of(unknown)
                .and_then(|profile| Some([profile.ends[0].crossing()?, profile.ends[1].crossing()?]));
            let intervals = [
                analysis.estimates[unknown].ci95,
                profile,
                findings.spread(unknown).map(|spread| spread.interval),
            ];
            intervals.map(|interval| interval.is_some_and(|[low, high]| (low..=high).contains(value)))
        };
        Ok(truth.0.start().iter().enumerate().map(covers).collect())
    }
}
