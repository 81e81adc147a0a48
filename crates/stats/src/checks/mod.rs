//! Checks the residuals for signs of a wrong model or of the wrong kind of noise.
//!
//! Every fit gets several tests, so each is strict. Together they lower about one right fit in 25 from good.

mod durbin_watson;
mod misses;
mod noise_size;
mod pattern;
mod running_total;
mod sample;

pub use pattern::{PATTERN_LEVEL, stated};
use phasefit_fit::{Outcome, Problem};
pub use sample::Columns;

use crate::goodness::Score;
use crate::outliers::{self, Outlier};
use crate::residuals::Residuals;
use crate::warning::Warning;

/// The significance level of each test on the residuals.
pub const SIGNIFICANT: f64 = 0.01;

/// The p-values of the tests. One that does not apply is NaN.
#[derive(Clone, Copy, Debug)]
pub struct PValues {
    /// Durbin and Watson's test that neighbouring residuals are unrelated.
    pub pattern: f64,
    /// The F-test that the means of replicates lie as near to the curve as their scatter allows.
    pub lack_of_fit: f64,
    /// The χ² test that the data scatter no more than their stated noise allows.
    pub chi_square: f64,
}

/// What the checks found.
pub struct Checked {
    pub warnings: Vec<Warning>,
    pub outliers: Vec<Outlier>,
    pub p_values: PValues,
}

/// What every check looks at.
#[derive(Clone, Copy)]
struct Subject<'a> {
    problem: &'a Problem,
    residuals: &'a Residuals,
    columns: &'a Columns,
}

pub fn run(problem: &Problem, outcome: &Outcome, residuals: &Residuals, columns: &Columns) -> Checked {
    let (subject, score) = (Subject { problem, residuals, columns }, Score::of(problem, outcome));
    let poor_fit = misses::poor_fit(problem, residuals, score);
    let (chi_square, too_wide) = noise_size::against_stated(subject, score);
    let mut checked = Checked {
        warnings: Vec::new(),
        outliers: Vec::new(),
        p_values: PValues { pattern: f64::NAN, lack_of_fit: f64::NAN, chi_square },
    };
    if residuals.values.is_empty() || residuals.is_exact() || score.dof() == 0 {
        checked.warnings.extend(poor_fit);
        return checked;
    }
    // Tests of the noise make sense only once the model has accounted for the signal.
    let is_noise = poor_fit.is_none() && outcome.ending.is_converged();
    checked.outliers = if is_noise { outliers::find(problem, residuals) } else { Vec::new() };
    let growth = is_noise.then(|| noise_size::growth(subject, &checked.outliers)).flatten();
    let pattern = pattern::Pattern::new(subject, growth.as_ref().map(|growth| growth.deviations.as_slice()));
    (checked.p_values.pattern, checked.p_values.lack_of_fit) = (pattern.neighbours_p, pattern.lack_of_fit_p);
    checked.warnings.extend(poor_fit);
    if !is_noise {
        return checked;
    }
    let totals = running_total::find(subject);
    checked.warnings.extend(pattern.warning(subject, &totals));
    let total = running_total::warning(subject, &totals, !checked.warnings.is_empty());
    if let Some(growth) = growth.filter(|_| total.is_none()) {
        // They are only the points whose noise is largest.
        checked.outliers.clear();
        checked.warnings.push(growth.warning);
    } else if total.is_none() {
        checked.warnings.extend(noise_size::between_series(subject));
    }
    checked.warnings.extend(total.into_iter().chain(too_wide).chain(noise_size::needless_parts(subject)));
    checked
}
