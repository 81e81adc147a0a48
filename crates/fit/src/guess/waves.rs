//! The frequencies and phases of a model's forcing. The RSS has a minimum for every cycle that a frequency adds
//! over the data, so drawing it around a natural size seldom finds the right one. The periodogram does.

use std::f64::consts::{FRAC_PI_2, TAU};

use phasefit_base::Experiment;
use phasefit_model::{Differentiator, Expr, Graph, Model, Node, Unary, Variable};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, RngExt};

use super::periodogram::clearest_frequencies;
use crate::tuning::frequencies::{CLEAREST_CHANCE, MAX_FREQUENCIES, SPARE_PEAKS};

/// A fitted parameter that sets how fast some sines and cosines of time turn.
struct Frequency {
    parameter: usize,
    /// For each of them, its angular frequency as `factor·parameter^exponent`.
    laws: Vec<(f64, f64)>,
}

/// What is fitted of a model's waves.
pub(super) struct Waves {
    frequencies: Vec<Frequency>,
    /// The parameters that are added to an angle as they are.
    phases: Vec<usize>,
}

impl Waves {
    pub fn of(model: &Model) -> Self {
        let (mut graph, mut calculus) = (model.graph.clone(), Differentiator::default());
        let roots: Vec<Expr> =
            model.rates().into_iter().chain(model.formulas.iter().map(|formula| formula.value)).collect();
        let mut waves = Self { frequencies: Vec::new(), phases: Vec::new() };
        for expr in graph.needed_by(&roots) {
            let Node::Unary(Unary::Sin | Unary::Cos, angle) = graph.node(expr) else { continue };
            let speed = calculus.derivative(&mut graph, angle, Variable::Time);
            let Some((parameter, law)) = power_law(model, &graph, speed) else { continue };
            match waves.frequencies.iter_mut().find(|known| known.parameter == parameter) {
                Some(known) => known.laws.push(law),
                None => waves.frequencies.push(Frequency { parameter, laws: vec![law] }),
            }
            for variable in graph.variables_in(&[angle]) {
                let slope = calculus.derivative(&mut graph, angle, variable);
                if let (Variable::Parameter(phase), Some(1.0 | -1.0)) = (variable, graph.as_constant(slope)) {
                    waves.phases.push(phase);
                }
            }
        }
        waves.frequencies.truncate(MAX_FREQUENCIES);
        waves
    }

    pub fn is_frequency(&self, parameter: usize) -> bool {
        self.frequencies.iter().any(|frequency| frequency.parameter == parameter)
    }

    /// The angular frequencies to draw from, the clearest first.
    pub fn peaks(&self, experiments: &[Experiment]) -> Vec<f64> {
        let points = |experiment: &&Experiment| {
            experiment.series.iter().map(|series| series.times.len()).sum::<usize>()
        };
        let richest = experiments.iter().max_by_key(points).filter(|_| !self.frequencies.is_empty());
        richest.map_or_else(Vec::new, |experiment| {
            clearest_frequencies(&experiment.series, self.frequencies.len() + SPARE_PEAKS)
        })
    }

    /// A value for each phase and each frequency, by parameter. No two frequencies get the same peak.
    pub fn draw(&self, peaks: &[f64], random: &mut impl Rng) -> Vec<(usize, f64)> {
        let mut peaks = peaks.to_vec();
        if random.random_bool(CLEAREST_CHANCE) {
            peaks.truncate(self.frequencies.len());
        }
        peaks.shuffle(random);
        let mut values = Vec::new();
        for (frequency, peak) in self.frequencies.iter().zip(peaks) {
            let value = frequency
                .laws
                .choose(random)
                .map(|(factor, exponent)| (peak / factor).powf(exponent.recip()));
            values.extend(value.map(|value| (frequency.parameter, value)));
        }
        // A phase starts a quarter turn or more above 0, so that the sign rule does not stop it on its way.
        values.extend(self.phases.iter().map(|&phase| (phase, FRAC_PI_2 + TAU * random.random::<f64>())));
        values
    }
}

/// The one fitted parameter of `speed`, with the factor and exponent, if `speed` is a power of it.
fn power_law(model: &Model, graph: &Graph, speed: Expr) -> Option<(usize, (f64, f64))> {
    let is_fixed = |variable: &Variable| matches!(variable, Variable::Parameter(index) if !model.parameters[*index].is_fitted());
    let mut free = graph.variables_in(&[speed]);
    free.retain(|variable| !is_fixed(variable));
    let [Variable::Parameter(parameter)] = free[..] else { return None };
    let [one, two, four] = [1.0, 2.0, 4.0].map(|value| {
        let value_of = |variable| match variable {
            Variable::Parameter(index) if index != parameter => {
                model.parameters[index].stated_value().unwrap_or(f64::NAN)
            }
            _ => value,
        };
        graph.evaluate(speed, value_of).abs()
    });
    let exponent = (two / one).log2();
    (exponent.is_normal() && ((four / two).log2() - exponent).abs() < 1e-9)
        .then_some((parameter, (one, exponent)))
}
