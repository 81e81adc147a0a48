//! Where the starts of a search ended, and which of them agree.

use super::aliasing::{Candidate, Comparison};
use crate::local::LocalFit;
use crate::outcome::{Iteration, Optimum, Search};
use crate::tuning::aliasing::MAX_EXAMINED;
use crate::tuning::minima::{MAX_ALTERNATIVES, SAME_RSS, WORTH_REPORTING};

/// Where one start ended.
pub(crate) struct Minimum {
    pub fit: LocalFit,
    /// False for a start made from an earlier end, whose agreement with it proves nothing.
    pub is_independent: bool,
}

/// The ends of all starts so far.
pub(crate) struct Minima {
    /// The starts that reached a minimum, best first.
    pub ends: Vec<Minimum>,
    pub failed: usize,
    /// Differences of the RSS below this are the solver's error.
    noise: f64,
    /// Ends agree within this share of the RSS.
    pub agreement: f64,
}

impl Minima {
    pub fn new(noise: f64) -> Self {
        Self { ends: Vec::new(), failed: 0, noise, agreement: SAME_RSS }
    }

    pub fn add(&mut self, fit: Option<LocalFit>, is_independent: bool) {
        match fit {
            Some(fit) => self.ends.insert(
                self.ends.partition_point(|end| end.fit.rss <= fit.rss),
                Minimum { fit, is_independent },
            ),
            None => self.failed += 1,
        }
    }

    /// If the best minimum is an alias, drops it and the other aliases of the best one that is not.
    pub fn drop_aliases(&mut self, comparison: Comparison) {
        let examined: Vec<Candidate> =
            self.ends.iter().take(MAX_EXAMINED).map(|end| end.fit.clone().into()).collect();
        let is_alias = |fast: &Candidate| examined.iter().any(|slow| fast.is_alias_of(slow, comparison));
        let Some(slowest) = examined.iter().find(|candidate| !is_alias(candidate)) else { return };
        if !std::ptr::eq(slowest, &examined[0]) {
            // Aliases that fit a little worse would otherwise count as agreeing.
            let mut is_dropped = examined.iter().map(|fast| {
                fast.fit.rss < slowest.fit.rss
                    || (comparison.fits_as_well(fast, slowest) && fast.is_alias_of(slowest, comparison))
            });
            self.ends.retain(|_| is_dropped.next() != Some(true));
        }
    }

    /// Puts the accurately finished fit in the place of the best end, and drops ends that only seemed better.
    pub fn replace_best(&mut self, finished: &LocalFit) {
        let seeming = self.ends.partition_point(|end| !self.agree(end.fit.rss, finished.rss));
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

    pub fn agree(&self, lower: f64, higher: f64) -> bool {
        higher <= lower * (1.0 + self.agreement) + self.noise
    }

    /// The ends in groups of equal RSS, best first.
    pub fn clusters(&self) -> impl Iterator<Item = &[Minimum]> {
        let mut rest = self.ends.as_slice();
        std::iter::from_fn(move || {
            let lowest = rest.first()?.fit.rss;
            rest.split_off(..rest.partition_point(|end| self.agree(lowest, end.fit.rss)))
        })
    }

    /// How many starts reached the best minimum, mutants included.
    pub fn reached_best(&self) -> usize {
        self.clusters().next().map_or(0, <[Minimum]>::len)
    }

    /// How many independent starts reached the best minimum.
    pub fn agreed(&self) -> usize {
        self.clusters()
            .next()
            .map_or(0, |cluster| cluster.iter().filter(|end| end.is_independent).count().max(1))
    }

    /// The record of the search. `is_elsewhere` tells whether two equally good points are separate minima
    /// rather than one valley.
    pub fn summary(
        &self,
        is_settled: bool,
        mut is_elsewhere: impl FnMut(&LocalFit, &LocalFit) -> bool,
    ) -> Search {
        let mut optima: Vec<(&LocalFit, usize)> = Vec::new();
        let most = self.best().map_or(0.0, |best| WORTH_REPORTING * best.rss + self.noise);
        for (rank, cluster) in self.clusters().take_while(|cluster| cluster[0].fit.rss <= most).enumerate() {
            let first = optima.len();
            for Minimum { fit, .. } in cluster.iter().filter(|end| rank == 0 || end.fit.ending.is_converged())
            {
                match optima[first..].iter().position(|(known, _)| rank > 0 || !is_elsewhere(known, fit)) {
                    Some(same) => optima[first + same].1 += 1,
                    None if optima.len() <= MAX_ALTERNATIVES => optima.push((fit, 1)),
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
                .map(|Minimum { fit, .. }| Iteration { rss: fit.rss, estimates: fit.estimates.clone() })
                .collect(),
            failed: self.failed,
            agreed: self.agreed(),
            is_settled,
            alternatives: optima.iter().skip(1).map(optimum).collect(),
        }
    }
}
