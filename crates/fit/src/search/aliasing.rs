//! Evenly spaced samples of a cycle are met just as well by faster cycles. The slowest is the plausible one.

use phasefit_base::Cancel;
use phasefit_solve::{Budget, SolverSettings, Trace, sample, trace};

use super::inspection::inspection_steps;
use super::minima::Minima;
use crate::local::LocalFit;
use crate::problem::Problem;
use crate::tuning::aliasing::{ALIASED, EQUALLY_GOOD_CHI_SQUARE, FEWEST_DEGREES_OF_FREEDOM, MOST_EXAMINED};
use crate::tuning::stages::FINAL_ACCURACY;

impl Problem {
    /// How far the measured series of the first experiment move up and down in all. NaN if they cannot be solved.
    pub fn travel(&self, estimates: &[f64], cancel: &Cancel) -> f64 {
        self.travel_through(estimates, None, cancel)
    }

    /// Whether the curve swings to and fro between the measurements of its own accord, with no dose or
    /// forcing that makes it.
    pub fn cycles_between_samples(&self, estimates: &[f64], cancel: &Cancel) -> bool {
        let model = self.model();
        let is_driven = self.plain.dynamics.is_forced || !model.events.is_empty() || !model.inputs.is_empty();
        !is_driven && self.outruns_its_samples(estimates, cancel)
    }

    fn outruns_its_samples(&self, estimates: &[f64], cancel: &Cancel) -> bool {
        // The start counts as a sample, so that a fall before the first measurement is no cycle.
        let block = &self.design.blocks[0];
        let times = [&[block.start], block.times.as_slice()].concat();
        self.travel(estimates, cancel) > ALIASED * self.travel_through(estimates, Some(&times), cancel)
    }

    /// About the edge of a 95% interval around a fit with this RSS.
    fn as_good_as(&self, rss: f64) -> f64 {
        rss * (1.0
            + EQUALLY_GOOD_CHI_SQUARE
                / (self.measured().len() as f64 - self.unknowns().len() as f64)
                    .max(FEWEST_DEGREES_OF_FREEDOM))
    }

    /// Whether `fast` only mimics `calm`, which fits as well within the noise.
    pub(crate) fn is_alias_of(&self, fast: &LocalFit, calm: &LocalFit, cancel: &Cancel) -> bool {
        calm.rss <= self.as_good_as(fast.rss)
            && self.outruns_its_samples(&fast.estimates, cancel)
            && self.travel(&fast.estimates, cancel) > ALIASED * self.travel(&calm.estimates, cancel)
    }

    fn travel_through(&self, estimates: &[f64], times: Option<&[f64]>, cancel: &Cancel) -> f64 {
        let parameters = self.parameter_values(estimates, 0);
        let (system, scenario) = (self.system(), self.scenario(&parameters, 0));
        let settings = SolverSettings { relative_tolerance: FINAL_ACCURACY, ..*self.solver() };
        let budget = Budget { steps: inspection_steps(self), cancel: cancel.clone() };
        let Trace { series, failure, .. } = match times {
            Some(times) => sample(system, &scenario, &settings, &budget, times),
            None => trace(system, &scenario, &settings, &budget),
        };
        let steps =
            self.experiments()[0].series.iter().flat_map(|measured| series[measured.target].windows(2));
        if failure.is_some() { f64::NAN } else { steps.map(|pair| (pair[1] - pair[0]).abs()).sum() }
    }
}

/// If the best end cycles between the measurements and a far calmer one fits as well within the noise, drops
/// the ends that beat that one only by aliasing.
pub(crate) fn drop_aliases(problem: &Problem, minima: &mut Minima, cancel: &Cancel) {
    let Some(best) = minima.best().filter(|best| problem.outruns_its_samples(&best.estimates, cancel)) else {
        return;
    };
    let (busiest, as_good) = (problem.travel(&best.estimates, cancel), problem.as_good_as(best.rss));
    let rivals = minima.ends.iter().take(MOST_EXAMINED).take_while(|end| minima.agree(as_good, end.fit.rss));
    let travels: Vec<f64> = rivals.map(|end| problem.travel(&end.fit.estimates, cancel)).collect();
    let calmest = travels.iter().copied().fold(busiest, f64::min);
    if busiest > ALIASED * calmest {
        let mut travels = travels.into_iter();
        minima.ends.retain(|_| travels.next().is_none_or(|travel| travel <= ALIASED * calmest));
    }
}
