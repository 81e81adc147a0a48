//! Where the starts of a search ended, and which of them agree.

use super::outcome::{Iteration, Optimum, Search};
use super::trust_region::LocalFit;

/// Starts agree when their RSS differ by less than this share.
const SAME_RSS: f64 = 1e-3;
/// Other optima are worth a look up to this many times the best RSS.
const WORTH_A_LOOK: f64 = 3.0;
const MOST_ALTERNATIVES: usize = 5;

pub(super) struct End {
    pub fit: LocalFit,
    /// False for a start made from an earlier end, whose agreement with it proves nothing.
    pub is_independent: bool,
}

pub(super) struct Tally {
    /// Best first.
    pub ends: Vec<End>,
    pub failed: usize,
    /// Differences of the RSS below this are the solver's error.
    noise: f64,
}

impl Tally {
    pub fn new(noise: f64) -> Self {
        Self { ends: Vec::new(), failed: 0, noise }
    }

    pub fn add(&mut self, fit: Option<LocalFit>, is_independent: bool) {
        match fit {
            Some(fit) => self
                .ends
                .insert(self.ends.partition_point(|end| end.fit.rss <= fit.rss), End { fit, is_independent }),
            None => self.failed += 1,
        }
    }

    /// Puts the accurately finished fit in the place of the best end, and drops ends that only seemed better.
    pub fn promote(&mut self, finished: &LocalFit) {
        let seeming = self.ends.partition_point(|end| !self.are_level(end.fit.rss, finished.rss));
        self.failed += self.ends.drain(..seeming).count();
        match self.ends.first_mut() {
            Some(best) => best.fit = finished.clone(),
            None => self.add(Some(finished.clone()), true),
        }
        self.ends.iter_mut().for_each(|end| end.fit.rss = end.fit.rss.max(finished.rss));
    }

    pub fn starts(&self) -> usize {
        self.ends.len() + self.failed
    }

    pub fn best(&self) -> Option<&LocalFit> {
        self.ends.first().map(|end| &end.fit)
    }

    pub fn are_level(&self, lower: f64, higher: f64) -> bool {
        higher <= lower * (1.0 + SAME_RSS) + self.noise
    }

    /// The ends in groups of equal RSS, best first.
    pub fn levels(&self) -> impl Iterator<Item = &[End]> {
        let mut rest = self.ends.as_slice();
        std::iter::from_fn(move || {
            let lowest = rest.first()?.fit.rss;
            rest.split_off(..rest.partition_point(|end| self.are_level(lowest, end.fit.rss)))
        })
    }

    pub fn agreed(&self) -> usize {
        self.levels().next().map_or(0, |level| level.iter().filter(|end| end.is_independent).count().max(1))
    }

    /// `is_elsewhere` tells whether two equally good points are separate minima rather than one valley.
    pub fn summary(
        &self,
        is_settled: bool,
        mut is_elsewhere: impl FnMut(&LocalFit, &LocalFit) -> bool,
    ) -> Search {
        let mut optima: Vec<(&LocalFit, usize)> = Vec::new();
        let most = self.best().map_or(0.0, |best| WORTH_A_LOOK * best.rss + self.noise);
        for (rank, level) in self.levels().take_while(|level| level[0].fit.rss <= most).enumerate() {
            let first = optima.len();
            for End { fit, .. } in level.iter().filter(|end| rank == 0 || end.fit.ending.is_converged()) {
                match optima[first..].iter().position(|(known, _)| rank > 0 || !is_elsewhere(known, fit)) {
                    Some(same) => optima[first + same].1 += 1,
                    None if optima.len() <= MOST_ALTERNATIVES => optima.push((fit, 1)),
                    None => {}
                }
            }
        }
        let optimum = |&(fit, starts): &(&LocalFit, usize)| Optimum {
            rss: fit.rss,
            estimates: fit.estimates.clone(),
            starts,
        };
        Search {
            ends: self
                .ends
                .iter()
                .map(|End { fit, .. }| Iteration { rss: fit.rss, estimates: fit.estimates.clone() })
                .collect(),
            failed: self.failed,
            agreed: self.agreed(),
            is_settled,
            alternatives: optima.iter().skip(1).map(optimum).collect(),
        }
    }
}
