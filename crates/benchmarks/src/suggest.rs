//! Measures how often Suggest finds the equations behind a small noisy table.
//!
//! The environment variable `DRAWS` (default 5) sets the number of tables for each system, `FIRST_DRAW` the
//! number of the first, and `FAMILY` picks systems by part of their name.

use std::time::Instant;

use phasefit_base::Cancel;
use phasefit_base::number::largest_size;
use phasefit_data::Dataset;
use phasefit_model::parse;
use phasefit_project::suggesting::{Inquiry, measured_series};
use phasefit_solve::eval::System;
use phasefit_solve::{Budget, Scenario, SolverSettings, evenly_spaced, sample};
use phasefit_suggest::{Candidate, suggest};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::problems::system;
use super::systems::{Known, SYSTEMS};

const ROWS: usize = 54;
/// A suggestion is right if each series has this R² from each of three starts that the table never showed.
const LEAST_R2: f64 = 0.97;

/// The units of time and of the values, as multiples of the system's own.
type Units = (f64, f64);

pub(super) fn run() {
    let setting =
        |name, default| std::env::var(name).ok().and_then(|text| text.parse().ok()).unwrap_or(default);
    let (first, draws) = (setting("FIRST_DRAW", 0), setting("DRAWS", 5));
    let wanted = std::env::var("FAMILY").unwrap_or_default();
    println!(
        "| System | First is right | One of three is | Wrong and unrivalled | Median s | Slowest s |\n|---|---|---|---|---|---|"
    );
    let mut all = Vec::new();
    for (index, known) in SYSTEMS.iter().enumerate().filter(|(_, own)| own.name.contains(&wanted)) {
        let attempt =
            |draw: u64| attempt(known, &mut ChaCha8Rng::seed_from_u64(1_000_000 * index as u64 + draw));
        let mut results: Vec<_> = (first..first + draws).map(attempt).collect();
        print_row(known.name, &mut results);
        all.extend(results);
    }
    print_row("**All**", &mut all);
    let claims =
        (0..20 * draws).filter(|&draw| claims_dynamics(&mut ChaCha8Rng::seed_from_u64(first + draw))).count();
    println!("\nA model is suggested for {claims} of {} tables of noise.", 20 * draws);
}

fn print_row(name: &str, results: &mut [([bool; 3], f64)]) {
    results.sort_by(|a, b| a.1.total_cmp(&b.1));
    let [first, three, alone] = [0, 1, 2].map(|at| results.iter().filter(|own| own.0[at]).count());
    let (count, median, slowest) =
        (results.len(), results[results.len() / 2].1, results[results.len() - 1].1);
    println!("| {name} | {first} of {count} | {three} | {alone} | {median:.2} | {slowest:.2} |");
}

fn suggestions(csv: &str, given: &str) -> Vec<Candidate> {
    let mut data = Dataset::from_text("table.csv", csv).expect("a well-formed table");
    data.mapping.group = Some("run".into());
    let inquiry = match parse(given).ok().filter(|_| !given.is_empty()) {
        Some(model) => Inquiry::of_model(&data, given, &model),
        None => Inquiry::afresh(&data, &measured_series(&data)),
    };
    suggest(&inquiry.expect("matching data").request, &Cancel::default(), &|_| ())
        .expect("enough data")
        .candidates
}

fn solved(system: &System, parameters: &[f64], times: &[f64]) -> Vec<Vec<f64>> {
    let scenario = Scenario { parameters, end: times[times.len() - 1], ..Scenario::default() };
    sample(system, &scenario, &SolverSettings::default(), &Budget::default(), times).series
}

/// The measured states of the truth from a random start, by name.
fn truth(known: &Known, times: &[f64], random: &mut ChaCha8Rng) -> Vec<(String, Vec<f64>)> {
    let system = system(known.text);
    let start: Vec<f64> = known.starts.iter().map(|&(low, high)| random.random_range(low..=high)).collect();
    let all = system.model().states.iter().zip(solved(&system, &start, times)).zip(known.starts);
    all.filter(|(_, (low, high))| low < high)
        .map(|((state, values), _)| (state.name.clone(), values))
        .collect()
}

/// Two or three runs, evenly spaced or not, with 3 to 6% of noise that is constant or grows with the value.
fn table(known: &Known, (time_unit, unit): Units, random: &mut ChaCha8Rng) -> String {
    let (runs, level, is_constant) =
        (random.random_range(2..=3), random.random_range(0.03..0.06), random.random_bool(0.33));
    let (rows, jitter) = (ROWS / runs, if random.random() { 0.4 } else { 0.0 });
    let (mut header, mut body) = (String::new(), String::new());
    for run in 0..runs {
        let mut times = evenly_spaced(0.0, known.span, rows);
        times[1..rows - 1]
            .iter_mut()
            .for_each(|own| *own += jitter * random.random_range(-1.0..1.0) * known.span / rows as f64);
        let series = truth(known, &times, random);
        header = series.iter().map(|own| format!(",{}", own.0)).collect();
        for (row, time) in times.iter().enumerate() {
            body += &format!("\n{run},{:e}", time * time_unit);
            for (_, values) in &series {
                let peak = largest_size(values);
                let deviation = level * if is_constant { 0.5 * peak } else { values[row].hypot(0.1 * peak) };
                body += &format!(
                    ",{:.4e}",
                    unit * (values[row] + deviation * random.sample::<f64, _>(StandardNormal))
                );
            }
        }
    }
    format!("run,time{header}{body}")
}

fn predicts(candidate: &Candidate, trial: &[(String, Vec<f64>)], times: &[f64], unit: f64) -> bool {
    let system = system(&candidate.model);
    let start = |own: &phasefit_model::Parameter| {
        trial.iter().find(|series| series.0 == own.name).map(|series| unit * series.1[0])
    };
    let parameters: Vec<f64> =
        system.model().parameters.iter().filter_map(|own| start(own).or(own.stated_value())).collect();
    let predicted = solved(&system, &parameters, times);
    trial.iter().all(|(name, values)| {
        let own =
            system.model().series_names().position(|own| own == name).map_or(&[][..], |own| &predicted[own]);
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let error: f64 = own.iter().zip(values).map(|(own, value)| (own / unit - value).powi(2)).sum();
        own.len() == values.len()
            && error < (1.0 - LEAST_R2) * values.iter().map(|value| (value - mean).powi(2)).sum::<f64>()
    })
}

/// Returns whether the first is right, whether one of three is, and whether a wrong first has no rival; and the time.
fn attempt(known: &Known, random: &mut ChaCha8Rng) -> ([bool; 3], f64) {
    let mut unit = |decades: f64| 10_f64.powf(random.random_range(-decades..decades));
    // An angle has no other unit than the radian.
    let units = (unit(2.0), if known.text.contains("sin") { 1.0 } else { unit(3.0) });
    let csv = table(known, units, random);
    let began = Instant::now();
    let candidates = suggestions(&csv, known.given);
    let seconds = began.elapsed().as_secs_f64();
    let trials = [(); 3].map(|()| truth(known, &evenly_spaced(0.0, known.span, 60), random));
    let times = evenly_spaced(0.0, known.span * units.0, 60);
    let is_right = |own: &Candidate| {
        own.terms <= known.terms + 1 && trials.iter().all(|trial| predicts(own, trial, &times, units.1))
    };
    let first = candidates.first().is_some_and(is_right);
    let is_unrivalled = !candidates.get(1).is_some_and(Candidate::fits_alike);
    ([first, candidates.iter().take(3).any(is_right), !first && is_unrivalled], seconds)
}

/// Searches a table of noise about a level, with one to three series and runs.
fn claims_dynamics(random: &mut ChaCha8Rng) -> bool {
    let (series, runs, rows) =
        (random.random_range(1..=3), random.random_range(1..=3), random.random_range(8..40));
    let level = if random.random() { 0.0 } else { 10.0 };
    let mut csv = format!("run,time,{}", ["x", "y", "z"][..series].join(","));
    for (run, time) in (0..runs).flat_map(|run| (0..rows).map(move |time| (run, time))) {
        csv += &format!("\n{run},{time}");
        (0..series).for_each(|_| csv += &format!(",{:.4e}", level + random.sample::<f64, _>(StandardNormal)));
    }
    !suggestions(&csv, "").is_empty()
}
