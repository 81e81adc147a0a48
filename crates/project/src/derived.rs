//! The state that is computed from a project. Each part is recomputed only when its inputs change.

use std::sync::Arc;

use phasefit_base::Experiment;
use phasefit_data::{Arrangement, DataError, Names};
use phasefit_fit::start_time;
use phasefit_model as model;
use phasefit_model::{Diagnostic, Model};
use phasefit_solve::SolverSettings;
use phasefit_solve::eval::System;

use super::guessing::StartValues;
use super::{
    ArrangeRequest, Arranged, Estimates, Fit, GuessRequest, Guesses, Prepared, Project, Shared, Simulation,
    signature,
};

/// How long curves run when neither data nor the user give an end.
const DEFAULT_DURATION: f64 = 10.0;

/// What is computed from a project: its parsed model, arranged data and parameter values.
/// It is cheap to clone, so a job can take it along.
#[derive(Clone)]
pub struct Derived {
    text: Option<Arc<str>>,
    errors: Arc<[Diagnostic]>,
    parsed: Option<Parsed>,
    request: ArrangeRequest,
    arranged: Arranged,
    /// Whether `arranged` is only a stand-in until the answer to `request` arrives.
    is_arranging: bool,
    start_values: StartValues,
    values: Arc<[Vec<f64>]>,
    is_estimated: Arc<[bool]>,
    is_moved: Arc<[bool]>,
    fit: Option<Shared<Fit>>,
    is_fit_current: bool,
    is_fit_drawn: bool,
    solver: SolverSettings,
    end_time: Option<f64>,
}

/// The model from the last text that had no error, compiled and with its signatures.
#[derive(Clone)]
struct Parsed {
    model: Arc<Model>,
    system: Shared<System>,
    equations: u64,
    problem: u64,
}

impl Default for Derived {
    fn default() -> Self {
        Self {
            text: None,
            errors: Arc::default(),
            parsed: None,
            request: ArrangeRequest::default(),
            is_arranging: false,
            arranged: Ok(Shared::new(Arrangement::default())),
            start_values: StartValues::default(),
            values: Arc::default(),
            is_estimated: Arc::default(),
            is_moved: Arc::default(),
            fit: None,
            is_fit_current: false,
            is_fit_drawn: false,
            solver: SolverSettings::default(),
            end_time: None,
        }
    }
}

impl Derived {
    /// Computes everything for `project` on this thread, however large its model and data are.
    pub fn new(project: &Project) -> Self {
        let mut derived = Self::arranged_for(project);
        derived.start_values.finish();
        derived.refresh_values(project, None);
        derived
    }

    /// Parses the model and arranges the data, but leaves a slow guess pending and the drawn values unset.
    pub(super) fn arranged_for(project: &Project) -> Self {
        let mut derived = Self::default();
        derived.refresh_model_and_data(project);
        derived.finish_arranging(project);
        derived
    }

    /// Returns the last model whose text had no error.
    /// It is `None` before there is one, and while the text is blank.
    pub fn model(&self) -> Option<&Arc<Model>> {
        self.parsed.as_ref().map(|parsed| &parsed.model)
    }

    /// Returns the compiled equations of [`Self::model`].
    ///
    /// They are not compiled again while only values change, so take values, limits and what is fitted from
    /// [`Self::model`], never from here.
    pub fn system(&self) -> Option<&Shared<System>> {
        self.parsed.as_ref().map(|parsed| &parsed.system)
    }

    /// Returns the errors in the model's text as it stands.
    pub fn errors(&self) -> &[Diagnostic] {
        &self.errors
    }

    /// Returns whether [`Self::model`] matches the present text. If not, views draw it dimmed.
    pub fn is_text_valid(&self) -> bool {
        self.errors.is_empty() && self.parsed.is_some()
    }

    /// Returns the names of the model's series and inputs, which are empty without a model.
    pub fn names(&self) -> &Names {
        &self.request.names
    }

    /// Returns the data as matched to the model, or the reason why they cannot be.
    pub fn arranged(&self) -> Result<&Shared<Arrangement>, &DataError> {
        self.arranged.as_ref()
    }

    /// Returns the pending request to match large data to the model, if there is one.
    /// Until its answer arrives, the last arrangement or an empty one stands in.
    pub fn pending_arrangement(&self) -> Option<&ArrangeRequest> {
        self.is_arranging.then_some(&self.request)
    }

    /// Returns the pending request to guess the start values of a large model, if there is one.
    /// Until its answer arrives, the last guesses stand in by name. Stated values are never behind.
    pub fn pending_guess(&self) -> Option<&GuessRequest> {
        self.start_values.pending.as_ref()
    }

    /// Returns the experiments in the data, or none without usable data.
    /// Experiment 0 then stands for the model on its own.
    pub fn experiments(&self) -> &[Experiment] {
        self.arranged.as_ref().map_or(&[], |arranged| &arranged.experiments)
    }

    /// Counts the measured points in all series of all experiments.
    pub fn measurement_count(&self) -> usize {
        let series = self.experiments().iter().flat_map(|experiment| &experiment.series);
        series.map(|series| series.times.len()).sum()
    }

    /// Returns every parameter's value as drawn: its estimate if that is shown, and else its start value.
    /// The slice is empty without a model, or if there is no such experiment.
    pub fn values(&self, experiment: usize) -> &[f64] {
        self.values.get(experiment).map_or(&[], Vec::as_slice)
    }

    /// Returns every parameter's value before a fit, whether stated, measured or inferred.
    pub fn start_values(&self, experiment: usize) -> &[f64] {
        self.start_values.rows.get(experiment).map_or(&[], Vec::as_slice)
    }

    /// Returns whether the parameter with this index is drawn at an estimate.
    pub fn is_estimated(&self, parameter: usize) -> bool {
        self.is_estimated.get(parameter) == Some(&true)
    }

    /// Returns whether any parameter is drawn at an estimate.
    pub fn shows_estimates(&self) -> bool {
        self.is_estimated.contains(&true)
    }

    /// Returns whether the parameter with this index is drawn at a value that is only being tried out.
    pub fn is_moved(&self, parameter: usize) -> bool {
        self.is_moved.get(parameter) == Some(&true)
    }

    /// Returns whether any parameter is drawn at a value that is only being tried out.
    pub fn is_explored(&self) -> bool {
        self.is_moved.contains(&true)
    }

    /// Returns the same with the current fit's values, if other values are drawn.
    pub fn at_the_fit(&self) -> Option<Self> {
        let fit = self.current_fit().filter(|_| !self.is_fit_drawn)?;
        let mut values = self.values.to_vec();
        for (row, starts) in values.iter_mut().zip(self.start_values.rows.iter()) {
            (0..row.len()).filter(|&index| self.is_moved(index)).for_each(|index| row[index] = starts[index]);
        }
        fit.estimates().apply(self.model()?, self.experiments(), &mut values);
        Some(Self { values: values.into(), is_moved: Arc::default(), is_fit_drawn: true, ..self.clone() })
    }

    /// Returns the last fit, even if it is stale.
    pub fn fit(&self) -> Option<&Shared<Fit>> {
        self.fit.as_ref()
    }

    /// Returns the last fit, unless the model, data, solver or error model have changed since.
    pub fn current_fit(&self) -> Option<&Shared<Fit>> {
        self.fit().filter(|_| self.is_fit_current)
    }

    /// Returns the current fit if the curves are drawn at its estimates.
    /// Only then do its bands belong on them.
    pub fn drawn_fit(&self) -> Option<&Shared<Fit>> {
        self.current_fit().filter(|_| self.is_fit_drawn)
    }

    /// Returns a message that says why a fit cannot start, or `None` if it can.
    pub fn obstacle(&self) -> Option<String> {
        if self.text.as_deref().is_none_or(|text| text.trim().is_empty()) {
            Some("There is no model to fit. Type its equations, choose a template, or press Suggest.".into())
        } else if let Some(error) = self.errors.first() {
            Some(format!("The model has an error at {error}"))
        } else if self.request.data.is_empty() {
            Some(
                "There are no data to fit. Open a file, drop one on the window, or paste from a spreadsheet."
                    .into(),
            )
        } else {
            self.arranged.as_ref().err().map(|error| error.message.clone())
        }
    }

    /// Returns the times at which this experiment's curves begin and end.
    pub fn span(&self, experiment: usize) -> (f64, f64) {
        let measured = self.experiments().get(experiment).and_then(Experiment::time_range);
        let start = self.model().map_or(0.0, |model| start_time(model, self.experiments().get(experiment)));
        let mut ends = self.end_time.into_iter().chain(measured.map(|(_, last)| last));
        (start, ends.find(|&end| end > start && end.is_finite()).unwrap_or(start + DEFAULT_DURATION))
    }

    /// Returns the simulation that draws this experiment's curves.
    /// It is `None` without a model, or if there is no such experiment.
    pub fn simulation(&self, experiment: usize) -> Option<Simulation> {
        let (start, end) = self.span(experiment);
        Some(Simulation {
            system: self.system()?.clone(),
            parameters: self.values.get(experiment)?.clone(),
            experiments: self.shared_experiments(),
            experiment,
            start,
            end,
            solver: self.solver,
        })
    }

    fn shared_experiments(&self) -> Shared<[Experiment]> {
        Shared(self.arranged().map(|arranged| arranged.experiments.clone()).unwrap_or_default())
    }

    pub(super) fn refresh_model_and_data(&mut self, project: &Project) {
        let is_model_new = self.text.as_deref() != Some(&project.model) && self.parse(&project.model);
        let names = Arc::new(self.model().map(|model| Names::of_model(model)).unwrap_or_default());
        let request = ArrangeRequest { data: project.data.clone(), names };
        let is_data_new = self.request != request;
        if is_data_new {
            self.is_arranging = request.is_slow();
            if !self.is_arranging {
                self.arranged = request.run();
            } else if self.arranged.is_err() || !request.has_same_shape(&self.request) {
                self.arranged = Ok(Shared::new(Arrangement::default()));
            }
            self.request = request;
        }
        if is_model_new || is_data_new {
            self.refresh_start_values();
        }
        (self.solver, self.end_time) = (project.solver, project.view.end_time);
        self.refresh_fit(project);
    }

    /// Runs the request of [`Self::pending_arrangement`] on this thread.
    pub(super) fn finish_arranging(&mut self, project: &Project) {
        if let Some(arranged) = self.pending_arrangement().map(ArrangeRequest::run) {
            self.take_arrangement(arranged, project);
        }
    }

    pub(super) fn take_arrangement(&mut self, arranged: Arranged, project: &Project) {
        (self.arranged, self.is_arranging) = (arranged, false);
        self.refresh_start_values();
        self.refresh_fit(project);
    }

    pub(super) fn take_guesses(&mut self, request: &GuessRequest, guesses: Option<Guesses>) {
        self.start_values.take(request, guesses);
    }

    fn refresh_start_values(&mut self) {
        let Some(Parsed { model, equations, .. }) = &self.parsed else {
            self.start_values = StartValues::default();
            return;
        };
        let request = GuessRequest {
            model: Shared(model.clone()),
            equations: *equations,
            experiments: self.shared_experiments(),
        };
        // Guessing from no data while they are on their way would throw the last guesses away.
        if self.is_arranging && request.experiments.is_empty() {
            self.start_values.stand_in(&request);
        } else {
            self.start_values.refresh(request);
        }
    }

    fn refresh_fit(&mut self, project: &Project) {
        self.fit = project.result.clone();
        self.is_fit_current = self.fit.as_ref().is_some_and(|fit| self.has_problem_of(fit, project));
    }

    /// Returns whether the model changed.
    fn parse(&mut self, text: &str) -> bool {
        self.text = Some(text.into());
        self.errors = Arc::default();
        if text.trim().is_empty() {
            return self.parsed.take().is_some();
        }
        match model::parse(text) {
            Ok(model) => {
                let model = Arc::new(model);
                let (equations, problem) = (signature::of_equations(&model), signature::of_problem(&model));
                let kept = self.parsed.take().filter(|old| old.equations == equations);
                let system = kept.map_or_else(|| Shared::new(System::new(model.clone())), |old| old.system);
                self.parsed = Some(Parsed { model, system, equations, problem });
            }
            Err(errors) => self.errors = errors.into(),
        }
        self.errors.is_empty()
    }

    /// Returns whether `project` still has the model, data, solver and error model of `fit`.
    /// Start values may differ. `self` must be derived from `project`.
    pub fn has_problem_of(&self, fit: &Prepared, project: &Project) -> bool {
        self.has_signature(fit.signature)
            && (fit.setup.solver, fit.setup.options.errors) == (project.solver, project.fit.errors)
            && (fit.setup.data == project.data
                || (!self.is_arranging && *fit.experiments == *self.experiments()))
    }

    pub(super) fn has_signature(&self, signature: u64) -> bool {
        self.is_text_valid() && self.parsed.as_ref().is_some_and(|parsed| parsed.problem == signature)
    }

    pub(super) fn refresh_values(&mut self, project: &Project, preview: Option<&Estimates>) {
        let mut values = self.start_values.rows.to_vec();
        let estimates = preview.or((!project.view.shows_start_values).then_some(&project.estimates));
        let applied = self
            .model()
            .zip(estimates)
            .map(|(model, estimates)| estimates.apply(model, self.experiments(), &mut values));
        self.is_estimated = applied.unwrap_or_default().into();
        let explored = self.model().filter(|_| preview.is_none() && !project.view.shows_start_values);
        let moved = explored.map(|model| project.explored.apply(model, self.experiments(), &mut values));
        self.is_moved = moved.unwrap_or_default().into();
        self.is_fit_drawn = self.current_fit().filter(|_| !self.is_explored()).is_some_and(|fit| {
            let mut estimates = fit.problem.unknowns().iter().zip(&fit.outcome.estimates);
            estimates.all(|(unknown, &value)| {
                unknown.is_typical || values[unknown.experiment.unwrap_or(0)][unknown.parameter] == value
            })
        });
        self.values = values.into();
    }
}
