//! Finds the parameters that do have a bifurcation, for a diagram that has none.

use phasefit_base::Cancel;
use phasefit_project::portrait::BifurcationSettings;

use super::{AutoSweeps, BifurcationRequest, Choices, Outcome};
use crate::portrait::PortraitContext;

/// How many other parameters are tried, and in a model of how many states at most. It runs unasked.
const MAX_TRIED: usize = 8;
const MAX_STATES: usize = 6;

/// The diagrams against the other parameters, each over its usual range. It also serves as a cache key.
#[derive(Clone, Debug, PartialEq)]
pub struct Elsewhere(Vec<BifurcationRequest>);

impl Elsewhere {
    /// Lists the diagrams against the parameters but that of `shown`.
    pub fn new(shown: &Choices, context: &PortraitContext) -> Self {
        let is_worth_trying =
            |&index: &usize| index != shown.sweeps[0].parameter && context.model.states.len() <= MAX_STATES;
        let request = |index: usize| {
            let mut settings = BifurcationSettings::default();
            settings.sweeps[0].parameter = Some(context.model.parameters[index].label());
            let choices = Choices::new(&settings, context, &mut AutoSweeps::default())?;
            Some(BifurcationRequest::new(&settings, &choices, context))
        };
        let others = Choices::offered(&context.model).into_iter().filter(is_worth_trying);
        Self(others.take(MAX_TRIED).filter_map(request).collect())
    }

    /// Returns the index of each parameter that has a bifurcation, those at which cycles begin first.
    pub fn find(&self, cancel: &Cancel) -> Vec<usize> {
        let solved =
            self.0.iter().filter(|_| !cancel.is_requested()).filter_map(|own| own.solve(cancel).ok());
        let mut eventful: Vec<_> = solved.filter(|found| !found.is_uneventful()).collect();
        eventful.sort_by_key(|found| match &found.outcome {
            Outcome::Branches(diagram) => !diagram.branches.iter().any(|branch| branch.is_cycles),
            _ => true,
        });
        eventful.iter().map(|found| found.sweeps[0].parameter).collect()
    }
}
