//! Times fits of populations from no start values, and counts the effective draws that a posterior gives in a second.

use std::time::Instant;

use phasefit_base::Cancel;
use phasefit_data::Dataset;
use phasefit_project::{Fit, Project};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::measure::best_seconds;

const ORAL: &str = include_str!("../../../data/population.model");
const TIMES: [f64; 11] = [0.25, 0.5, 1.0, 2.0, 3.5, 5.0, 7.0, 9.0, 12.0, 18.0, 23.9];
const PELTS: &str = "hare' = (alpha - beta*lynx)*hare; lynx' = (delta*hare - gamma)*lynx
    measure hare, lynx as lognormal
    alpha prior normal(1, 0.5); gamma prior normal(1, 0.5); beta prior normal(0.05, 0.05); delta prior normal(0.05, 0.05)
    hare(start) prior lognormal(2.3, 1); lynx(start) prior lognormal(2.3, 1)
    sd(hare) prior lognormal(-1, 1); sd(lynx) prior lognormal(-1, 1)";
const DRAWS: usize = 4000;

/// A dose table for the oral model, from its closed form: after one dose, or at the steady state of a daily one.
fn table(subjects: usize, is_steady: bool) -> String {
    let (mut random, mut text) = (ChaCha8Rng::seed_from_u64(1), String::from("ID,TIME,AMT,SS,II,conc\n"));
    let mut normal = || random.sample::<f64, _>(StandardNormal);
    for id in 1..=subjects {
        let [ka, clearance, volume] = [(1.2, 0.4), (3.0, 0.25), (40.0, 0.2)]
            .map(|(typical, spread)| typical * (spread * normal()).exp());
        text += &format!("{id},0,300,{},24,.\n", u8::from(is_steady));
        for time in TIMES {
            let left = |rate: f64| (-rate * time).exp() / (1.0 - f64::from(is_steady) * (-24.0 * rate).exp());
            let exact = 300.0 * ka / (ka * volume - clearance) * (left(clearance / volume) - left(ka));
            text += &format!("{id},{time},.,.,.,{}\n", exact * (1.0 + 0.15 * normal()));
        }
    }
    text
}

fn fit(model: &str, table: &str) -> Fit {
    let data = Dataset::from_text("data.csv", table).expect("the table is valid");
    let prepared = Project { model: model.into(), data, ..Project::default() }
        .fit_setup()
        .prepare()
        .expect("the data suit the model");
    let outcome = prepared.problem.fit(None, &Cancel::default(), &|_| ()).expect("it can be fitted");
    assert!(outcome.ending.is_converged());
    prepared.finish(outcome)
}

pub(super) fn run() {
    println!(
        "| Subjects | Doses | Seconds | ms a subject | CL, truly 3 | Its spread, truly 0.25 |\n|---|---|---|---|---|---|"
    );
    for (subjects, is_steady) in
        [(12, false), (120, false), (400, false), (1200, false), (120, true), (1200, true)]
    {
        let (table, mut found) = (table(subjects, is_steady), [0.0; 2]);
        let seconds = best_seconds(3, || {
            let analysis = fit(ORAL, &table).analysis;
            let clearance = &analysis.variability.as_ref().expect("it is a population").variations[1];
            found = [analysis.estimates[clearance.unknown].value, clearance.deviation.value];
        });
        let (doses, each) = (if is_steady { "Steady state" } else { "One" }, 1e3 * seconds / subjects as f64);
        println!("| {subjects} | {doses} | {seconds:.2} | {each:.1} | {:.2} | {:.3} |", found[0], found[1]);
    }
    println!(
        "\n| Seed | Seconds to fit | Seconds to sample | Least ESS | ESS a second, with the fit |\n|---|---|---|---|---|"
    );
    for seed in 1..=3 {
        let began = Instant::now();
        let fit = fit(PELTS, include_str!("../../../data/hare-lynx.csv"));
        let fitting = began.elapsed().as_secs_f64();
        let posterior =
            fit.findings().sample(DRAWS, seed, &Cancel::default(), &|_| ()).expect("it has a posterior");
        let (whole, least) = (
            began.elapsed().as_secs_f64(),
            posterior.summaries.iter().map(|own| own.ess).fold(f64::INFINITY, f64::min),
        );
        println!("| {seed} | {fitting:.2} | {:.2} | {least:.0} | {:.0} |", whole - fitting, least / whole);
    }
}
