//! One local fit by the optimiser that the user chose.

use phasefit_model::Limits;

use super::options::{LocalFit, LocalOptions};
use super::{nelder_mead, trust_region};
use crate::options::Optimizer;
use crate::outcome::Ending;
use crate::problem::{Failure, Objective, Problem};

impl Problem {
    /// Descends from `start` by the user's settings, with another cap on evaluations if one is given.
    pub(crate) fn fit_locally(
        &self,
        objective: &mut Objective,
        start: &[f64],
        (limits, most_evaluations): (&[Limits], Option<usize>),
        report: &mut dyn FnMut(&[f64], f64),
    ) -> Result<LocalFit, Failure> {
        if self.options().optimizer == Optimizer::None {
            let rss = objective.evaluate(start, 0.0, false)?;
            return Ok(LocalFit { estimates: start.to_vec(), rss, ending: Ending::Evaluated, iterations: 0 });
        }
        let log_scales = self.log_scales();
        let options = objective.users_options(limits, &log_scales);
        let options =
            LocalOptions { max_evaluations: most_evaluations.unwrap_or(options.max_evaluations), ..options };
        let minimize = if self.options().optimizer == Optimizer::NelderMead {
            nelder_mead::minimize
        } else {
            trust_region::minimize
        };
        minimize(objective, start, options, report)
    }
}
