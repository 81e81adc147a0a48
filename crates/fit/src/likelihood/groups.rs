//! Which series share which noise, and the scale on which the optimisers see a likelihood.

use std::f64::consts::TAU;

use phasefit_base::Experiment;
use phasefit_base::number::listed;
use phasefit_model::{Dependence, Limits, Model, NoiseKind, Spread, Variable};
use phasefit_solve::input_at;

use super::residuals::spreads;
use super::{Criterion, ErrorModel};
use crate::design::Design;
use crate::prior::TruncatedPrior;

/// Series whose noise is of one kind and has the same values.
#[derive(Clone, Debug, PartialEq)]
pub struct NoiseGroup {
    /// The indices of the model's series.
    pub series: Vec<usize>,
    /// The distribution of their measurements.
    pub kind: NoiseKind,
    /// How their errors depend on each other.
    pub dependence: Dependence,
    /// Where the size of the noise comes from.
    pub source: NoiseSource,
    /// The group's entries in `Design::residual_blocks`.
    pub(crate) blocks: Vec<usize>,
    /// The median time from one measurement to the next, to which a fitted correlation refers.
    pub usual_gap: f64,
    /// The prior of each of its two values.
    pub priors: [Option<TruncatedPrior>; 2],
}

/// Where the size of a group's noise comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoiseSource {
    /// It is fitted.
    Fitted,
    /// It follows from the mean, as for a Poisson or binomial count.
    Mean,
    /// The data's standard deviations are exact.
    Data,
    /// A formula of the model gives it.
    Formula,
}

/// The place of a fitted correlation among a group's two values.
pub(super) const CORRELATION: usize = 1;

impl NoiseGroup {
    /// The place among the group's two values, and the name, of each one that is fitted.
    pub fn fitted_values(&self) -> impl Iterator<Item = (usize, &'static str)> + Clone + use<> {
        let sizes = if self.source == NoiseSource::Fitted { self.kind.value_names() } else { &[] };
        let correlation = (self.dependence == Dependence::Correlated).then_some((CORRELATION, "correlation"));
        sizes.iter().copied().enumerate().chain(correlation)
    }

    /// Whether standard deviations from the data weigh its points.
    pub fn uses_deviations(&self) -> bool {
        let is_scaled =
            (self.kind.is_additive() || self.kind.is_relative()) && self.dependence != Dependence::Cumulative;
        self.source == NoiseSource::Data || (self.source == NoiseSource::Fitted && is_scaled)
    }
}

/// The noise of all measurements of a problem.
pub(crate) struct NoiseModel {
    pub groups: Vec<NoiseGroup>,
    pub criterion: Criterion,
    /// For each row, the total of a binomial count. It is empty without any.
    pub totals: Vec<f64>,
    /// For each row, the time since the last in usual gaps. It is empty without correlated errors.
    pub gaps: Vec<f64>,
    /// For each row, the size of an error that would make the fit useless. It is empty for least squares.
    pub useless_errors: Vec<f64>,
    /// −2 log L with normal errors of those sizes.
    useless_level: f64,
}

impl NoiseModel {
    pub fn new(
        model: &Model,
        experiments: &[Experiment],
        design: &Design,
        errors: ErrorModel,
    ) -> Result<Self, String> {
        let mut groups: Vec<NoiseGroup> = Vec::new();
        let mut pooled: Option<usize> = None;
        for (output, &series) in design.observed.iter().enumerate() {
            let measure = model.measure_of(series);
            let kind = measure.map_or(errors.kind(), |measure| measure.kind);
            let source = match measure.map(|measure| &measure.spread) {
                _ if kind.value_names().is_empty() => NoiseSource::Mean,
                Some(Spread::Data) => NoiseSource::Data,
                Some(Spread::Formula(_)) => NoiseSource::Formula,
                Some(Spread::Fitted) | None => NoiseSource::Fitted,
            };
            let priors = || model.noise_priors.iter().filter(|own| own.series == series);
            let place = if measure.is_none() && errors.is_pooled() && priors().count() == 0 {
                *pooled.get_or_insert(groups.len())
            } else {
                groups.len()
            };
            if place == groups.len() {
                let dependence = measure.map(|measure| measure.dependence).unwrap_or_default();
                groups.push(NoiseGroup {
                    series: Vec::new(),
                    kind,
                    dependence,
                    source,
                    blocks: Vec::new(),
                    usual_gap: 1.0,
                    priors: [None; 2],
                });
            }
            for own in priors() {
                let (group, name) = (&mut groups[place], model.series_name(series));
                let Some((place, _)) = group.fitted_values().find(|value| value.1 == own.name) else {
                    let names: Vec<&str> = group.fitted_values().map(|value| value.1).collect();
                    let has = if names.is_empty() {
                        "no fitted value".into()
                    } else {
                        format!("only {}", listed(&names))
                    };
                    return Err(format!(
                        "{}({name}) has a prior, but the {} noise of {name} has {has}",
                        own.name,
                        kind.name()
                    ));
                };
                let [lower, upper] = group.range(place);
                group.priors[place] = Some(TruncatedPrior::new(own.prior, Limits { lower, upper }));
            }
            groups[place].series.push(series);
            let blocks =
                design.residual_blocks.iter().enumerate().filter(|(_, block)| block.output == output);
            groups[place].blocks.extend(blocks.map(|(index, _)| index));
        }
        let is_least_squares = design.censoring.is_empty()
            && errors.is_least_squares()
            && !(model.has_priors() || (model.has_effects() && experiments.len() > 1))
            && design.observed.iter().all(|&series| model.measure_of(series).is_none());
        let criterion = if is_least_squares {
            Criterion::SumOfSquares
        } else if model.has_priors() {
            Criterion::Posterior { points: design.measured.len() }
        } else {
            Criterion::Likelihood { points: design.measured.len() }
        };
        let (totals, gaps, useless_errors) = Default::default();
        let mut noise = Self { groups, criterion, totals, gaps, useless_errors, useless_level: 0.0 };
        if !is_least_squares {
            noise.find_totals(model, experiments, design);
            noise.find_gaps(experiments, design);
            noise.find_useless_errors(design);
        }
        Ok(noise)
    }

    fn find_totals(&mut self, model: &Model, experiments: &[Experiment], design: &Design) {
        for group in self.groups.iter().filter(|group| group.kind == NoiseKind::Binomial) {
            let Some(total) = model.measure_of(group.series[0]).and_then(|measure| measure.formula()) else {
                continue;
            };
            self.totals.resize(design.measured.len(), 0.0);
            for block in group.blocks.iter().map(|&block| &design.residual_blocks[block]) {
                for (row, &time) in block.rows.clone().zip(&block.data(experiments).times) {
                    let value = model.graph.evaluate(total.stand_in, |variable| match variable {
                        Variable::Time => time,
                        Variable::Input(input) => {
                            input_at(&experiments[block.experiment].inputs[input], time)
                        }
                        Variable::Parameter(index) => design.blocks[block.experiment].parameters[index],
                        Variable::State(_) => f64::NAN,
                    });
                    self.totals[row] =
                        if (value - value.round()).abs() < 1e-9 * value { value.round() } else { value };
                }
            }
        }
    }

    fn find_gaps(&mut self, experiments: &[Experiment], design: &Design) {
        for group in self.groups.iter_mut().filter(|group| group.dependence == Dependence::Correlated) {
            let blocks = || group.blocks.iter().map(|&block| &design.residual_blocks[block]);
            let steps = blocks().flat_map(|block| {
                let gaps = block.data(experiments).times.windows(2).map(|pair| pair[1] - pair[0]);
                block.rows.clone().skip(1).zip(gaps)
            });
            let mut sorted: Vec<f64> = steps.clone().map(|(_, gap)| gap).collect();
            sorted.sort_by(f64::total_cmp);
            let usual_gap = sorted.get(sorted.len() / 2).copied().unwrap_or(1.0);
            self.gaps.resize(design.measured.len(), 0.0);
            steps.for_each(|(row, gap)| self.gaps[row] = gap / usual_gap);
            group.usual_gap = usual_gap;
        }
    }

    fn find_useless_errors(&mut self, design: &Design) {
        let spreads = spreads(design);
        self.useless_errors = vec![0.0; design.measured.len()];
        for group in &self.groups {
            for block in group.blocks.iter().map(|&block| &design.residual_blocks[block]) {
                for row in block.rows.clone() {
                    let (size, spread) = (design.measured[row].abs(), spreads[block.output]);
                    self.useless_errors[row] = match group.kind {
                        _ if group.source == NoiseSource::Data => design.deviations[row],
                        kind if kind.is_count() => size.max(1.0).sqrt(),
                        kind if kind.is_relative() && size > 0.0 => size,
                        _ => spread,
                    };
                }
            }
        }
        self.useless_level = self.useless_errors.iter().map(|error| 1.0 + TAU.ln() + 2.0 * error.ln()).sum();
    }

    /// What the optimisers minimise in place of −2 log L, and its slope by that.
    ///
    /// It is positive and rises with −2 log L. With normal errors it is a multiple of the RSS, and for a poor fit
    /// to counts it is about their deviance. So the search's rules about shares of an RSS hold for it too.
    pub fn cost(&self, level: f64) -> (f64, f64) {
        let points = self.useless_errors.len() as f64;
        let excess = (level - self.useless_level) / points;
        if excess > 0.0 { (points * (1.0 + excess), 1.0) } else { (points * excess.exp(), excess.exp()) }
    }

    /// The criterion's value at this cost.
    pub fn criterion_at(&self, cost: f64) -> f64 {
        let (Criterion::Likelihood { points } | Criterion::Posterior { points }) = self.criterion else {
            return cost;
        };
        let share = cost / points as f64;
        self.useless_level + points as f64 * if share > 1.0 { share - 1.0 } else { share.ln() }
    }
}
