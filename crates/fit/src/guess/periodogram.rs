//! The frequencies that stand out in some measurements, by the Lomb-Scargle periodogram.

use std::f64::consts::{PI, TAU};

use nalgebra::Complex;
use phasefit_base::Series;

use crate::tuning::frequencies::{BACKGROUND_CELLS, MAX_POINTS, OVERSAMPLING};

/// One series, less its mean and the waves found so far.
struct Rest {
    times: Vec<f64>,
    values: Vec<f64>,
}

/// The sums from which the best wave of one frequency follows.
#[derive(Clone, Copy, Default)]
struct Sums {
    /// Σ value·exp(iωt)
    signal: Complex<f64>,
    /// Σ exp(2iωt)
    sampling: Complex<f64>,
}

impl Sums {
    /// The amplitudes of the cosine and the sine that fit `count` points best.
    fn amplitudes(self, count: f64) -> [f64; 2] {
        let (cc, ss, cs) =
            ((count + self.sampling.re) / 2.0, (count - self.sampling.re) / 2.0, self.sampling.im / 2.0);
        // The small ridge keeps the highest frequency of even samples, where the sine vanishes, finite.
        let determinant = cc * ss - cs * cs + 1e-6 * count * count;
        [
            (ss * self.signal.re - cs * self.signal.im) / determinant,
            (cc * self.signal.im - cs * self.signal.re) / determinant,
        ]
    }
}

/// Up to `count` angular frequencies, the clearest first. Each is taken out of the data before the next is sought.
pub(super) fn clearest_frequencies(all: &[Series], count: usize) -> Vec<f64> {
    let mut rests: Vec<Rest> = all.iter().filter_map(Rest::new).collect();
    let span = rests.iter().map(|rest| rest.times[rest.times.len() - 1]).fold(0.0, f64::max);
    let gaps = rests.iter().flat_map(|rest| rest.times.windows(2)).map(|pair| pair[1] - pair[0]);
    let mut gaps: Vec<f64> = gaps.filter(|&gap| gap > 0.0).collect();
    gaps.sort_by(f64::total_cmp);
    let Some(usual_gap) = gaps.get(gaps.len() / 2) else { return Vec::new() };
    let step = TAU / span / OVERSAMPLING as f64;
    let cells = ((PI / usual_gap / step) as usize).clamp(1, OVERSAMPLING * MAX_POINTS);
    let next = |round: usize| {
        let spectra: Vec<Vec<Sums>> = rests.iter().map(|rest| rest.spectrum(step, cells)).collect();
        let power = |cell: usize| {
            rests.iter().zip(&spectra).map(|(rest, spectrum)| rest.power(spectrum[cell])).sum::<f64>()
        };
        let powers: Vec<f64> = (0..cells).map(power).collect();
        // A model damps fast forcing, so every other peak is judged against its neighbours, not by its height.
        let score = |cell: usize| {
            let reach = BACKGROUND_CELLS * OVERSAMPLING;
            let around = &powers[cell.saturating_sub(reach)..cells.min(cell + reach)];
            powers[cell]
                / if round.is_multiple_of(2) { 1.0 } else { around.iter().sum::<f64>() / around.len() as f64 }
        };
        let (best, _) = (0..cells).map(|cell| (cell, score(cell))).max_by(|a, b| a.1.total_cmp(&b.1))?;
        let frequency = (best + 1) as f64 * step;
        rests.iter_mut().zip(&spectra).for_each(|(rest, spectrum)| rest.remove(frequency, spectrum[best]));
        Some(frequency)
    };
    (0..count).filter_map(next).collect()
}

impl Rest {
    /// The first points of a series, from time 0 and with a sum of squares of 1. `None` if it is constant.
    fn new(series: &Series) -> Option<Self> {
        let values = &series.values[..series.values.len().min(MAX_POINTS)];
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let norm = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt();
        norm.is_normal().then(|| Self {
            times: series.times[..values.len()].iter().map(|time| time - series.times[0]).collect(),
            values: values.iter().map(|value| (value - mean) / norm).collect(),
        })
    }

    /// The sums at the first `cells` multiples of `step`.
    fn spectrum(&self, step: f64, cells: usize) -> Vec<Sums> {
        let mut spectrum = vec![Sums::default(); cells];
        for (time, value) in self.times.iter().zip(&self.values) {
            let (sine, cosine) = (step * time).sin_cos();
            let (turn, mut wave) = (Complex::new(cosine, sine), Complex::new(1.0, 0.0));
            for sums in &mut spectrum {
                wave *= turn;
                sums.signal += wave * value;
                sums.sampling += wave * wave;
            }
        }
        spectrum
    }

    /// The part of the sum of squares that the best wave explains.
    fn power(&self, sums: Sums) -> f64 {
        let [cosine, sine] = sums.amplitudes(self.times.len() as f64);
        cosine * sums.signal.re + sine * sums.signal.im
    }

    fn remove(&mut self, frequency: f64, sums: Sums) {
        let [cosine, sine] = sums.amplitudes(self.times.len() as f64);
        for (value, time) in self.values.iter_mut().zip(&self.times) {
            *value -= cosine * (frequency * time).cos() + sine * (frequency * time).sin();
        }
    }
}
