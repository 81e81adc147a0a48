//! Measures how often the global search finds the best fit of a fresh problem, with no start values.
//!
//! The environment variable `DRAWS` (default 10) sets the number of problems for each family, `FIRST_DRAW`
//! the number of the first, and `FAMILY` picks families by part of their name.

use std::time::Instant;

use phasefit_base::Experiment;
use phasefit_base::number::exact;
use phasefit_fit::{Optimizer, Problem};
use phasefit_model::Role;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::families::{FAMILIES, Family};
use super::problems::{fit, measured, problem, simulate, system};

/// The search succeeds if its RSS is at most this share above that of a local fit from the true values.
const MARGIN: f64 = 0.01;

pub(super) fn run() {
    let setting =
        |name, default| std::env::var(name).ok().and_then(|text| text.parse().ok()).unwrap_or(default);
    let (first, draws) = (setting("FIRST_DRAW", 0), setting("DRAWS", 10));
    let wanted = std::env::var("FAMILY").unwrap_or_default();
    println!("| Family | Found | Median s | Slowest s |\n|---|---|---|---|");
    let mut all = Vec::new();
    for (index, family) in FAMILIES.iter().enumerate().filter(|(_, family)| family.name.contains(&wanted)) {
        let mut results: Vec<_> = (first..first + draws)
            .filter_map(|draw| attempt(family, 1_000_000 * index as u64 + draw))
            .collect();
        print_row(family.name, &mut results);
        all.extend(results);
    }
    print_row("**All**", &mut all);
}

fn print_row(name: &str, results: &mut [(bool, f64)]) {
    results.sort_by(|a, b| a.1.total_cmp(&b.1));
    let found = results.iter().filter(|result| result.0).count();
    if let Some(slowest) = results.last() {
        println!(
            "| {name} | {found} of {} | {:.3} | {:.2} |",
            results.len(),
            results[results.len() / 2].1,
            slowest.1
        );
    }
}

/// Returns whether the search succeeded and its time in seconds, or `None` if the truth cannot be solved.
fn attempt(family: &Family, seed: u64) -> Option<(bool, f64)> {
    let (problem, truth) = draw(family, &mut ChaCha8Rng::seed_from_u64(seed))?;
    let goal = fit(&problem, Some(&truth))?.rss;
    let began = Instant::now();
    let outcome = fit(&problem, None);
    let seconds = began.elapsed().as_secs_f64();
    let rss = outcome.as_ref().map_or(f64::INFINITY, |outcome| outcome.rss);
    let is_found = rss <= goal * (1.0 + MARGIN);
    if !is_found {
        let search = outcome.and_then(|outcome| outcome.search).unwrap_or_default();
        let (ratio, agreed, starts) = (rss / goal, search.agreed, search.ends.len());
        eprintln!(
            "missed draw {} of {}: {ratio:.3} times the RSS; {agreed} of {starts} starts agreed",
            seed % 1_000_000,
            family.name
        );
    }
    Some((is_found, seconds))
}

/// Draws a problem with random units, noise and sampling, and returns it with its unknowns' true values.
fn draw(family: &Family, random: &mut ChaCha8Rng) -> Option<(Problem, Vec<f64>)> {
    let [time_unit, x, y, z] =
        [3.0, 5.0, 5.0, 5.0].map(|decades: f64| 10_f64.powf(random.random_range(-decades..decades)));
    let units =
        format!("uT = {}\nuX = {}\nuY = {}\nuZ = {}\n", exact(time_unit), exact(x), exact(y), exact(z));
    let equations = family.equations.replace("; ", "\n") + "\n";
    let (mut true_text, mut bare_text) = (equations.clone(), equations);
    let mut true_values = Vec::new();
    for (name, formula) in family.truth.split("; ").filter_map(|entry| entry.split_once('=')) {
        let calculator = system(&format!("{units}value = {formula} + t"));
        let value =
            simulate(&calculator, &[0.0]).series[0][0] * family.jitter.powf(random.random_range(-1.0..1.0));
        let line = format!("{} = {}\n", name.trim_start_matches('!'), exact(value));
        true_text += &line;
        if name.starts_with('!') {
            bare_text += &line;
        }
        true_values.push((name, value));
    }

    let count = random.random_range(25..90);
    let unevenness = if random.random() { 0.0 } else { 0.9 };
    let gap = family.span * time_unit / f64::from(count);
    let time = |index| {
        if index == 0 { 0.0 } else { gap * (f64::from(index) + unevenness * (random.random::<f64>() - 0.5)) }
    };
    let times: Vec<f64> = (0..=count).map(time).collect();
    let (truth, bare) = (system(&true_text), system(&bare_text));
    let trace = Some(simulate(&truth, &times)).filter(|trace| trace.failure.is_none())?;
    let noise = 0.02 * 12_f64.powf(random.random());
    let observed = truth
        .model()
        .series_names()
        .enumerate()
        .filter(|(_, name)| family.observed.split(' ').any(|own| own == *name));
    let series =
        observed.map(|(target, _)| measured(target, &times, &trace.series[target], noise, random)).collect();
    let problem = problem(bare, vec![Experiment { series, ..Experiment::default() }], Optimizer::Auto);
    let true_value = |unknown: &phasefit_fit::Unknown| {
        let parameter = &problem.model().parameters[unknown.parameter];
        let name = if parameter.role == Role::Coefficient {
            parameter.name.clone()
        } else {
            format!("{}(0)", parameter.name)
        };
        true_values.iter().find(|(own, _)| *own == name).map(|&(_, value)| value)
    };
    let truth = problem.unknowns().iter().map(true_value).collect::<Option<_>>()?;
    Some((problem, truth))
}
