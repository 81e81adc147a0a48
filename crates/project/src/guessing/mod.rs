//! Guessing the start values that the text leaves out, which for a large model is work for another thread.

use std::borrow::Cow;
use std::sync::Arc;

use phasefit_base::{Cancel, Experiment, Series};
use phasefit_fit::typical_values;
use phasefit_model::{Limits, Model, Parameter};
use rustc_hash::FxHashMap;

use super::Shared;

/// Start values for drawing are guessed from at most this many points of a series.
const POINTS_FOR_A_GUESS: usize = 2000;

/// Guesses of up to this much work are made on the calling thread, well within a frame.
/// One unit is the work for one operation of the equations in one experiment.
const MAX_WORK_AT_ONCE: usize = 2000;
/// Each guess factors a dense matrix with a row for each parameter and state. So many entries cost one unit.
const ENTRIES_PER_UNIT: usize = 50;
/// The factoring takes the cube of the rows in operations. So many of those cost one unit.
const OPERATIONS_PER_UNIT: usize = 2000;
/// Reading so many measurements costs one unit.
const POINTS_PER_UNIT: usize = 100;

/// The value of every parameter, in a row for each experiment. Without data there is one row.
pub type Guesses = Vec<Vec<f64>>;

/// The model and the data, which are all that guessed start values depend on.
#[derive(Clone, PartialEq)]
pub struct GuessRequest {
    pub(super) model: Shared<Model>,
    /// The signature of the model's equations.
    pub(super) equations: u64,
    pub(super) experiments: Shared<[Experiment]>,
}

impl GuessRequest {
    /// Guesses on this thread. Returns `None` if it is cancelled, which it notices between experiments.
    pub fn run(&self, cancel: &Cancel) -> Option<Guesses> {
        if self.experiments.is_empty() {
            return Some(vec![typical_values(&self.model, None)]);
        }
        let guess =
            |own| (!cancel.is_requested()).then(|| typical_values(&self.model, Some(&subsampled(own))));
        self.experiments.iter().map(guess).collect()
    }

    fn is_slow(&self) -> bool {
        let Model { parameters, states, graph, .. } = &*self.model;
        let rows = parameters.len() + states.len();
        let each = graph.node_count()
            + rows.saturating_pow(2) / ENTRIES_PER_UNIT
            + rows.saturating_pow(3) / OPERATIONS_PER_UNIT;
        let series = self.experiments.iter().flat_map(|experiment| &experiment.series);
        let points: usize = series.map(|series| series.times.len().min(POINTS_FOR_A_GUESS)).sum();
        let work = each.saturating_mul(self.experiments.len()).saturating_add(points / POINTS_PER_UNIT);
        work > MAX_WORK_AT_ONCE && parameters.iter().any(|parameter| parameter.stated_value().is_none())
    }
}

/// Thins long series, since a guess needs only their size and pace.
fn subsampled(experiment: &Experiment) -> Cow<'_, Experiment> {
    if experiment.series.iter().all(|series| series.times.len() <= POINTS_FOR_A_GUESS) {
        return Cow::Borrowed(experiment);
    }
    let thinned = |series: &Series| {
        let step = series.times.len().div_ceil(POINTS_FOR_A_GUESS);
        series.thinned(|point| point.is_multiple_of(step))
    };
    let series = experiment.series.iter().map(thinned).collect();
    Cow::Owned(Experiment {
        name: experiment.name.clone(),
        series,
        inputs: experiment.inputs.clone(),
        doses: experiment.doses.clone(),
    })
}

/// The start values to draw, in which earlier guesses stand in for those that are still to come.
#[derive(Clone, Default)]
pub(super) struct StartValues {
    pub rows: Arc<[Vec<f64>]>,
    pub pending: Option<GuessRequest>,
    last: Option<Answer>,
}

/// A request with its guesses.
#[derive(Clone)]
struct Answer {
    request: GuessRequest,
    rows: Arc<[Vec<f64>]>,
}

impl StartValues {
    /// Answers `request` now if that is quick, and otherwise leaves it pending.
    pub fn refresh(&mut self, request: GuessRequest) {
        if request.is_slow() {
            self.stand_in(&request);
            self.pending = (!self.last.as_ref().is_some_and(|last| last.suits(&request))).then_some(request);
        } else {
            self.pending = Some(request);
            self.finish();
        }
    }

    /// Answers the pending request on this thread.
    pub fn finish(&mut self) {
        if let Some(request) = self.pending.clone() {
            self.take(&request, request.run(&Cancel::default()));
        }
    }

    /// Stores the answer to `request`, unless that is superseded. With no answer, the stand-ins stay.
    pub fn take(&mut self, request: &GuessRequest, guesses: Option<Guesses>) {
        let Some(request) = self.pending.take_if(|pending| pending == request) else { return };
        if let Some(guesses) = guesses {
            self.rows = guesses.into();
            self.last = Some(Answer { request, rows: self.rows.clone() });
        }
    }

    /// Shows the stated values and, by name, the last guesses. It asks for no new ones.
    pub fn stand_in(&mut self, request: &GuessRequest) {
        let plain = typical_values(&request.model, None);
        let mut rows = vec![plain; request.experiments.len().max(1)];
        if let Some(last) = &self.last {
            last.copy_by_name(request, &mut rows);
        }
        (self.rows, self.pending) = (rows.into(), None);
    }
}

impl Answer {
    /// Returns whether `request` differs only in stated values, and needs no guess that this lacks.
    /// New guesses would then arrive late, and make values jump that the user has not touched.
    fn suits(&self, request: &GuessRequest) -> bool {
        let is_served = |(old, new): (&Parameter, &Parameter)| {
            new.stated_value().is_some() || old.stated_value().is_none() && old.limits == new.limits
        };
        (self.request.equations, &self.request.experiments) == (request.equations, &request.experiments)
            && self.request.model.parameters.iter().zip(&request.model.parameters).all(is_served)
    }

    /// Writes these guesses into `rows`, for the parameters of `request` that have no stated value.
    fn copy_by_name(&self, request: &GuessRequest, rows: &mut [Vec<f64>]) {
        let columns: FxHashMap<String, usize> =
            self.request.model.parameters.iter().map(Parameter::label).zip(0..).collect();
        let named: FxHashMap<&str, usize> =
            self.request.experiments.iter().map(|experiment| experiment.name.as_str()).zip(0..).collect();
        // A new experiment is likelier to resemble the first than to have every value at 1.
        let source = |row: usize| {
            let own = request.experiments.get(row).and_then(|own| named.get(own.name.as_str()));
            &self.rows[own.copied().unwrap_or(0)]
        };
        let sources: Vec<&Vec<f64>> = (0..rows.len()).map(source).collect();
        for (index, parameter) in request.model.parameters.iter().enumerate() {
            let column = columns.get(&parameter.label()).filter(|_| parameter.stated_value().is_none());
            let Some(&column) = column else { continue };
            for (row, source) in rows.iter_mut().zip(&sources) {
                row[index] = parameter.limits.unwrap_or(Limits::NONE).clamp(source[column]);
            }
        }
    }
}

#[cfg(test)]
mod tests;
