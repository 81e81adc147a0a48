//! Joins the samples of a reading, such as the two ends of a `change`, into its value and its sensitivities.

use phasefit_model::{Differentiator, Reading, Sample, Variable};

use super::function::Evaluator;
use super::system::System;

/// Computes one reading, in memory of its own.
#[derive(Clone)]
pub struct Joiner {
    samples: Vec<Sample>,
    function: Evaluator,
    arguments: Vec<f64>,
    /// The value, then its slope by each sample.
    results: Vec<f64>,
}

impl Joiner {
    /// Compiles a reading of the system's model.
    pub fn new(system: &System, reading: &Reading) -> Self {
        let (mut graph, mut calculus) = (system.model().graph.clone(), Differentiator::default());
        let count = reading.samples.len();
        let slopes =
            (0..count).map(|place| calculus.derivative(&mut graph, reading.value, Variable::State(place)));
        let values: Vec<_> = [reading.value].into_iter().chain(slopes).collect();
        let mut function = system.function(graph, &values).evaluator();
        function.load(&[]);
        Self {
            samples: reading.samples.clone(),
            function,
            arguments: vec![0.0; count],
            results: vec![0.0; 1 + count],
        }
    }

    /// The samples that the reading is made from.
    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    /// The reading, given the value of each sample by its place and what it is.
    pub fn value(&mut self, mut value_of: impl FnMut(usize, Sample) -> f64) -> f64 {
        for (place, argument) in self.arguments.iter_mut().enumerate() {
            *argument = value_of(place, self.samples[place]);
        }
        self.function.run(0.0, &self.arguments, &mut self.results);
        self.results[0]
    }

    /// Writes the sensitivities of the last value to `out`, given those of each sample.
    pub fn chain<'a>(&self, out: &mut [f64], row_of: impl Fn(usize, Sample) -> &'a [f64]) {
        out.fill(0.0);
        for (place, (&sample, slope)) in self.samples.iter().zip(&self.results[1..]).enumerate() {
            out.iter_mut().zip(row_of(place, sample)).for_each(|(sum, entry)| *sum += slope * entry);
        }
    }
}
