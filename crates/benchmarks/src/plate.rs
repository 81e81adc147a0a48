//! Times a fit for each well of a plate, from the file's text and with no start values.

use std::time::Instant;

use phasefit_base::Cancel;
use phasefit_base::number::duration;
use phasefit_data::{Answer, Dataset, column_letters};
use phasefit_project::{EachFits, Project};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

const HOURS: f64 = 24.0;
const NOISE: f64 = 0.01;

/// Writes logistic curves with time across. Every well whose number divides by `blank_every` holds only medium.
fn export(readings: usize, blank_every: usize) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let times: Vec<f64> = (0..readings).map(|at| HOURS * at as f64 / (readings - 1) as f64).collect();
    let mut text = format!("Time [h]{}\n", times.iter().map(|time| format!(",{time}")).collect::<String>());
    for well in 0..384 {
        let (rate, capacity): (f64, f64) = (random.random_range(0.25..0.75), random.random_range(0.5..1.4));
        let rate = if (well + 1) % blank_every == 0 { 0.0 } else { rate };
        text += &format!("{}{}", column_letters(well / 24), well % 24 + 1);
        for time in &times {
            let exact = capacity / (1.0 + (capacity / 0.03 - 1.0) * (-rate * time).exp());
            text += &format!(",{:.3}", exact + NOISE * random.sample::<f64, _>(StandardNormal));
        }
        text.push('\n');
    }
    text
}

pub fn run() {
    println!("| Readings | Blank wells | Time | Result |\n|---|---|---|---|");
    for (readings, blank_every) in [(25, usize::MAX), (97, usize::MAX), (97, 12)] {
        let text = export(readings, blank_every);
        let began = Instant::now();
        let Ok(mut data) = Dataset::from_text("plate.csv", &text) else {
            return println!("The plate was not read.");
        };
        data.answer(&Answer::EachColumn("N".into(), "A1".into()));
        let setup = Project { model: "N' = r*N*(1 - N/K)".into(), data, ..Project::default() }.fit_setup();
        let fits = EachFits::run(&setup, &Cancel::default(), &|_| {});
        let time = duration(began.elapsed().as_secs_f64());
        let result = fits.map_or_else(|error| error.to_string(), |fits| phasefit_views::each::summary(&fits));
        println!("| {readings} | {} | {time} | {result} |", 384 / blank_every);
    }
}
