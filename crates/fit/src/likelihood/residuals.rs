//! Least squares: from measured and predicted values to the residuals whose squares are summed.

use phasefit_base::Censoring;
use phasefit_base::number::largest_size;

use crate::design::Design;
use crate::likelihood::ErrorModel;

/// Below this share of the measurement the logarithm goes on as a straight line, so that a search can climb
/// back from a model that has died out.
pub(crate) const SMALLEST_RATIO: f64 = 1e-30;

/// The residuals of one evaluation, with their weights.
pub(crate) struct Residuals {
    pub values: Vec<f64>,
    /// −∂residual/∂predicted.
    pub weights: Vec<f64>,
    /// One over the spread of each observed series.
    balance: Vec<f64>,
    /// For each observed series, its number of points and its RSS.
    totals: Vec<(f64, f64)>,
}

/// The spread of each observed series, which is always above 0.
pub(super) fn spreads(design: &Design) -> Vec<f64> {
    let mut spreads = vec![0.0_f64; design.observed.len()];
    for block in &design.residual_blocks {
        let values = &design.measured[block.rows.clone()];
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64;
        spreads[block.output] = spreads[block.output].max(variance.sqrt()).max(0.02 * largest_size(values));
    }
    let fallback = Some(largest_size(&spreads)).filter(|&spread| spread > 0.0).unwrap_or(1.0);
    spreads.into_iter().map(|spread| if spread > 0.0 { spread } else { fallback }).collect()
}

impl Residuals {
    pub fn new(design: &Design) -> Self {
        Self {
            values: vec![0.0; design.measured.len()],
            weights: vec![0.0; design.measured.len()],
            balance: spreads(design).into_iter().map(f64::recip).collect(),
            totals: vec![(0.0, 0.0); design.observed.len()],
        }
    }

    /// Computes the residuals and returns their sum of squares. `None` for `errors` weighs each series by its spread.
    pub fn update(
        &mut self,
        design: &Design,
        errors: Option<ErrorModel>,
        measured: &[f64],
        predicted: &[f64],
    ) -> f64 {
        self.totals.fill((0.0, 0.0));
        for block in &design.residual_blocks {
            let rows = block.rows.clone();
            let points = measured[rows.clone()]
                .iter()
                .zip(&predicted[rows.clone()])
                .zip(&design.deviations[rows.clone()]);
            let outputs = self.values[rows.clone()].iter_mut().zip(&mut self.weights[rows.clone()]);
            let mut rss = 0.0;
            for (((&measured, &predicted), &deviation), (value, weight)) in points.zip(outputs) {
                (*value, *weight) = match errors {
                    None => ((measured - predicted) * self.balance[block.output], self.balance[block.output]),
                    Some(ErrorModel::Log | ErrorModel::Proportional) => {
                        let (residual, slope) =
                            relative(errors == Some(ErrorModel::Log), predicted / measured);
                        // A given deviation counts by its share of the measurement.
                        let precision = if block.has_deviations { measured.abs() / deviation } else { 1.0 };
                        (residual * precision * measured.signum(), slope * precision / measured.abs())
                    }
                    Some(_) if block.has_deviations => ((measured - predicted) / deviation, 1.0 / deviation),
                    Some(_) => (measured - predicted, 1.0),
                };
                rss += *value * *value;
            }
            let total = &mut self.totals[block.output];
            *total = (total.0 + rows.len() as f64, total.1 + rss);
        }
        if errors == Some(ErrorModel::PerSeries) {
            return self.equalise_variances(design);
        }
        self.totals.iter().map(|total| total.1).sum()
    }

    /// Takes balanced residuals on a scale that is even up to `knee` and logarithmic beyond. Returns their sum of squares.
    pub fn compress(&mut self, knee: f64, measured: &[f64], predicted: &[f64]) -> f64 {
        for ((value, weight), (measured, predicted)) in
            self.values.iter_mut().zip(&mut self.weights).zip(measured.iter().zip(predicted))
        {
            let [measured, predicted] = [measured, predicted].map(|own| own * *weight / knee);
            (*value, *weight) =
                (measured.asinh() - predicted.asinh(), *weight / (knee * predicted.hypot(1.0)));
        }
        self.values.iter().map(|value| value * value).sum()
    }

    /// Clears the residual of each censored point whose limit the model keeps, and returns the sum of squares.
    pub fn excuse_censored(&mut self, censoring: &[Censoring]) -> f64 {
        for ((value, weight), censoring) in self.values.iter_mut().zip(&mut self.weights).zip(censoring) {
            if *value * censoring.side() < 0.0 {
                (*value, *weight) = (0.0, 0.0);
            }
        }
        self.values.iter().map(|value| value * value).sum()
    }

    /// Turns the sum of squares into the Cauchy loss, and returns it.
    pub fn apply_cauchy_loss(&mut self, cauchy_scale: f64) -> f64 {
        let mut loss = 0.0;
        for (value, weight) in self.values.iter_mut().zip(&mut self.weights) {
            let excess = (*value / cauchy_scale).powi(2);
            loss += cauchy_scale * cauchy_scale * excess.ln_1p();
            let factor = (1.0 + excess).sqrt().recip();
            (*value, *weight) = (*value * factor, *weight * factor);
        }
        loss
    }

    /// Scales every series to the geometric mean of their variances. The RSS is then a rising function of
    /// the negative log-likelihood, and the weighted Jacobian gives its exact gradient.
    fn equalise_variances(&mut self, design: &Design) -> f64 {
        let variance = |output: usize| {
            let (count, rss) = self.totals[output];
            // A series that the model passes through exactly must not take all the weight.
            rss / count + (1e-7 / self.balance[output]).powi(2)
        };
        let outputs = 0..self.totals.len();
        let mean = (outputs.map(|output| self.totals[output].0 * variance(output).ln()).sum::<f64>()
            / self.values.len() as f64)
            .exp();
        for block in &design.residual_blocks {
            let factor = (mean / variance(block.output)).sqrt();
            let rows = block.rows.clone();
            self.values[rows.clone()]
                .iter_mut()
                .chain(&mut self.weights[rows])
                .for_each(|entry| *entry *= factor);
        }
        mean * self.values.len() as f64
    }
}

/// The residual and its negated slope, by the ratio of predicted to measured.
fn relative(is_log: bool, ratio: f64) -> (f64, f64) {
    if ratio < SMALLEST_RATIO {
        let (residual, _) = relative(is_log, SMALLEST_RATIO);
        return (residual - ratio, 1.0);
    }
    if is_log {
        return (-ratio.ln(), 1.0 / ratio);
    }
    // The gamma deviance. It is (measured − model)/model for small errors, and its minimum is the unbiased
    // fit that reweighting by the model converges to.
    let excess = 1.0 / ratio - 1.0;
    let stretch = if excess.abs() < 1e-4 {
        1.0 - excess / 3.0
    } else {
        (2.0 * (excess + ratio.ln())).sqrt() / excess.abs()
    };
    (excess * stretch, 1.0 / (stretch * ratio))
}
