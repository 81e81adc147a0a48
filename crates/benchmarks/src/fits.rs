//! Times fits that are small, stiff, or have many states, experiments or rows.
//!
//! With `KEEP=FOLDER`, the stiff and chain problems are also written there, for other tools to fit.

use phasefit_base::Experiment;
use phasefit_base::number::{duration, exact, grouped};
use phasefit_data::{Dataset, Names};
use phasefit_fit::{Optimizer, Problem};
use phasefit_solve::evenly_spaced;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::measure::{best_seconds, with_peak_megabytes};
use super::problems::{fit, measured, problem, simulate, system};

const LOTKA_VOLTERRA: &str = "hare' = alpha*hare - beta*hare*lynx\nlynx' = delta*hare*lynx - gamma*lynx\n";
const STARTS: &str = "alpha ~ 0.5\nbeta ~ 0.02\ngamma ~ 0.8\ndelta ~ 0.02\n";

pub(super) fn run() {
    println!("| Problem | Unknowns | Points | Evaluations | Time | Memory MB |\n|---|---|---|---|---|---|");
    report("Hare and lynx", hare_and_lynx);
    report("Robertson (stiff)", robertson);
    for states in [5, 50, 200] {
        report(&format!("Chain of {states}, 3 rates"), || chain(states, 3));
    }
    for states in [5, 50, 200] {
        report(&format!("Chain of {states}, a rate each"), || chain(states, states));
    }
    for count in [10, 100, 1000] {
        report(&format!("{} experiments", grouped(count as u64)), || {
            populations(count, 21, STARTS, Optimizer::TrustRegion)
        });
    }
    report("100 experiments, no start values", || populations(100, 21, "", Optimizer::Auto));
    for rows in [10_000, 100_000, 1_000_000] {
        report(&format!("{} rows", grouped(rows as u64)), || {
            populations(1, rows, STARTS, Optimizer::TrustRegion)
        });
    }
    report("1,000,000 rows, no start values", || populations(1, 1_000_000, "", Optimizer::Auto));
}

fn report(name: &str, make: impl FnOnce() -> Problem) {
    let problem = make();
    let (outcome, megabytes) = with_peak_megabytes(|| fit(&problem, None).expect("a fit"));
    assert!(outcome.ending.is_converged(), "{name}: {}", outcome.ending.description());
    let seconds = best_seconds(if outcome.seconds < 0.1 { 20 } else { 2 }, || fit(&problem, None));
    let (unknowns, points) = (problem.unknowns().len(), grouped(problem.measured().len() as u64));
    println!(
        "| {name} | {unknowns} | {points} | {} | {} | {megabytes:.0} |",
        outcome.evaluations,
        duration(seconds)
    );
}

fn hare_and_lynx() -> Problem {
    let system = system(&format!("{LOTKA_VOLTERRA}{STARTS}"));
    let names = Names { series: vec!["hare".into(), "lynx".into()], states: 2, ..Names::default() };
    let dataset =
        Dataset::from_text("pelts", include_str!("../../../data/hare-lynx.csv")).expect("the example");
    problem(
        system,
        dataset.arrange(&names).expect("the example").experiments.to_vec(),
        Optimizer::TrustRegion,
    )
}

/// Simulates every series of the model text `truth`, with 2% noise.
fn experiment(truth: &str, times: &[f64], seed: u64) -> Experiment {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let trace = simulate(&system(truth), times);
    let series = trace
        .series
        .iter()
        .enumerate()
        .map(|(target, exact)| measured(target, times, exact, 0.02, &mut random));
    Experiment { name: seed.to_string(), series: series.collect(), ..Experiment::default() }
}

/// Makes a problem from simulated data. `rates` gives each parameter's name, true value and start value.
fn kinetics(file: &str, equations: &str, rates: &[(String, f64, f64)], times: &[f64]) -> Problem {
    let truth: String = rates.iter().map(|(name, value, _)| format!("{name} = {value}\n")).collect();
    let starts: String = rates.iter().map(|(name, _, start)| format!("{name} ~ {start}\n")).collect();
    let (data, text) = (experiment(&format!("{equations}{truth}"), times, 0), format!("{equations}{starts}"));
    let system = system(&text);
    if let Some(folder) = std::env::var_os("KEEP").map(std::path::PathBuf::from) {
        let row = |(index, &time): (usize, &f64)| {
            data.series
                .iter()
                .fold(exact(time), |row, series| format!("{row},{}", exact(series.values[index])))
                + "\n"
        };
        let header =
            system.model().series_names().fold("t".to_string(), |header, name| format!("{header},{name}"));
        let table = format!("{header}\n{}", times.iter().enumerate().map(row).collect::<String>());
        for (extension, contents) in [("model", &text), ("csv", &table)] {
            std::fs::write(folder.join(file).with_extension(extension), contents)
                .expect("a writable KEEP folder");
        }
    }
    problem(system, vec![data], Optimizer::TrustRegion)
}

fn robertson() -> Problem {
    let equations = "a' = -k1*a + k3*b*c\nb' = k1*a - k3*b*c - k2*b^2\nc' = k2*b^2\na(0) = 1\nb(0) = 0\nc(0) = 0\nk2 = 3e7\n";
    let times: Vec<f64> = evenly_spaced(-2.0, 5.0, 29).into_iter().map(|power| 10_f64.powf(power)).collect();
    kinetics("robertson", equations, &[("k1".into(), 0.04, 0.1), ("k3".into(), 1e4, 3e3)], &times)
}

/// Makes a chain of compartments that each drain into the next. The rates repeat after `rate_count`.
fn chain(states: usize, rate_count: usize) -> Problem {
    let equation = |state: usize| {
        let inflow =
            state.checked_sub(1).map_or_else(String::new, |from| format!("k{}*x{from} ", from % rate_count));
        format!("x{state}' = {inflow}- k{}*x{state}\nx{state}(0) = {}\n", state % rate_count, 1 + state % 4)
    };
    let rates: Vec<_> =
        (0..rate_count).map(|rate| (format!("k{rate}"), 0.6 + 0.2 * (rate % 5) as f64, 0.8)).collect();
    let equations: String = (0..states).map(equation).collect();
    kinetics(&format!("chain-{states}-{rate_count}"), &equations, &rates, &evenly_spaced(0.0, 10.0, 21))
}

/// Makes a Lotka-Volterra problem whose initial populations vary from experiment to experiment.
fn populations(experiments: usize, rows: usize, starts: &str, optimizer: Optimizer) -> Problem {
    let times = evenly_spaced(0.0, 20.0, rows);
    let one = |index: usize| {
        let values = format!(
            "alpha = 0.55\nbeta = 0.028\ngamma = 0.84\ndelta = 0.026\nhare(0) = {}\nlynx(0) = {}",
            25 + index % 17,
            4 + index % 7
        );
        experiment(&format!("{LOTKA_VOLTERRA}{values}"), &times, index as u64)
    };
    problem(system(&format!("{LOTKA_VOLTERRA}{starts}")), (0..experiments).map(one).collect(), optimizer)
}
