//! The record of a running fit.

use crate::likelihood::NoiseModel;
use crate::outcome::{Iteration, Progress};

/// Streams the improvements and remembers them.
pub(crate) struct ProgressLog<'a> {
    pub progress: &'a (dyn Fn(Progress) + Sync),
    pub noise: &'a NoiseModel,
    /// The points with their costs.
    pub history: Vec<Iteration>,
    pub evaluations: usize,
    /// Set while the points on offer belong to another problem than the one on show.
    pub is_muted: bool,
}

impl ProgressLog<'_> {
    pub fn announce(&self, progress: Progress) {
        (self.progress)(progress);
    }

    /// Records the point if it is the best so far.
    pub fn offer(&mut self, estimates: &[f64], rss: f64) {
        if !self.is_muted && self.history.last().is_none_or(|last| rss < last.rss) {
            let iteration = Iteration { rss, estimates: estimates.to_vec() };
            self.announce(Progress::Improved(Iteration {
                rss: self.noise.criterion_at(rss),
                ..iteration.clone()
            }));
            self.history.push(iteration);
        }
    }
}
