//! The record of a running fit.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::likelihood::NoiseModel;
use crate::outcome::{Iteration, Progress};

/// Streams the improvements and remembers them.
pub(crate) struct ProgressLog<'a> {
    pub progress: &'a (dyn Fn(Progress) + Sync),
    pub noise: &'a NoiseModel,
    /// The points with their costs.
    pub history: Vec<Iteration>,
    /// The iteration that reached each point of `history`.
    pub numbers: Vec<usize>,
    /// The iteration that the local fit is at.
    pub iteration: usize,
    pub evaluations: usize,
    pub grid_points: usize,
    /// Set while the points on offer belong to another problem than the one on show.
    pub is_muted: bool,
}

/// Counts finished starts or grid points on any thread, and announces the count now and then.
pub(crate) struct Tally<'a> {
    progress: &'a (dyn Fn(Progress) + Sync),
    done: AtomicUsize,
    total: usize,
}

impl Tally<'_> {
    /// More announcements than these would not move a progress bar.
    const ANNOUNCEMENTS: usize = 1000;

    pub fn count_one(&self) {
        let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
        if done == self.total || done.is_multiple_of(self.total.div_ceil(Self::ANNOUNCEMENTS)) {
            (self.progress)(Progress::Searched { done, total: Some(self.total) });
        }
    }

    pub fn done(&self) -> usize {
        self.done.load(Ordering::Relaxed)
    }
}

impl<'a> ProgressLog<'a> {
    /// Announces that `total` starts or grid points are about to be tried.
    pub fn tally(&self, total: usize) -> Tally<'a> {
        self.announce(Progress::Searched { done: 0, total: Some(total) });
        Tally { progress: self.progress, done: AtomicUsize::new(0), total }
    }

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
            self.numbers.push(self.iteration);
        }
    }
}
