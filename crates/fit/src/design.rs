//! How the unknowns and the measurements of each experiment are laid out for a fit.

use std::ops::Range;

use phasefit_base::number::{exact, largest_size, rounded};
use phasefit_base::{Censoring, Experiment, Series};
use phasefit_model::{Limits, Model, Parameter, Prior, Reading, Role, Setting};

use crate::intervals::{Joined, first_interval_start, readings_of};
use crate::outcome::{FitError, Unknown};
use crate::prior::TruncatedPrior;
use crate::swings::widest_stride;
use crate::tuning::stages::{MAX_NUDGES, NUDGES_PER_SWING};

/// A start time further before the data than this many of their spans is taken for a slip, unless the table has a
/// blank cell then.
const MAX_SPANS_BEFORE_DATA: f64 = 10.0;

/// When the model starts in this experiment. Unless it says so, that is with the data, their first interval or the first dose.
pub fn start_time(model: &Model, experiment: Option<&Experiment>) -> f64 {
    let of_data = |experiment: &Experiment| {
        let intervals = experiment.series.iter().filter_map(|series| first_interval_start(model, series));
        let doses = experiment.doses.first().map(|dose| dose.time);
        Some(intervals.chain(doses).fold(experiment.time_range()?.0, f64::min))
    };
    model.start_time.or_else(|| of_data(experiment?)).unwrap_or(0.0)
}

/// The mean of the measurements at the first time that is not before `start`, with that time.
pub(crate) fn first_measurement(series: &Series, start: f64) -> Option<(f64, f64)> {
    let first = series.times.partition_point(|&time| time < start);
    let time = *series.times.get(first)?;
    let replicates = &series.values[first..series.times.partition_point(|&other| other <= time)];
    Some((time, replicates.iter().sum::<f64>() / replicates.len() as f64))
}

/// Names a measurement for a message.
pub(crate) fn describe_point(model: &Model, series: &Series, point: usize) -> String {
    let row = series.origins.get(point).map_or_else(String::new, |origin| format!(" in row {}", origin.line));
    format!("{}{row} (t = {})", model.series_name(series.target), exact(series.times[point]))
}

/// One experiment, ready to be solved.
pub(crate) struct Block {
    pub start: f64,
    /// Its residuals among all.
    pub rows: Range<usize>,
    /// The fixed values. The fitted ones are overwritten.
    pub parameters: Vec<f64>,
    /// The unknown behind each column of sensitivities.
    pub unknowns: Vec<usize>,
    /// The times of its measurements, distinct and ascending.
    pub times: Vec<f64>,
    /// The measurements in time order. Those at `times[i]` end at `observation_ends[i]`.
    pub observations: Vec<Observation>,
    pub observation_ends: Vec<usize>,
    /// The largest measurement of each state, or 0.
    pub state_sizes: Vec<f64>,
    /// The most times from one nudge to the next that still follow the swings of the states.
    pub widest_nudging: usize,
    /// The values that are joined from samples. Those are read into further rows, after the block's own.
    pub joined: Vec<Joined>,
    /// The block's rows, with those of the samples.
    pub sampled_rows: usize,
    /// Each initial value that is held at the data, with the rows of the block whose mean it is.
    pub starts_from_data: Vec<(usize, Range<usize>)>,
}

/// Where one measurement stands among the residuals and the outputs.
#[derive(Clone, Copy)]
pub(crate) struct Observation {
    /// Its row within the block.
    pub row: u32,
    /// Its place in [`Design::outputs`].
    pub output: u32,
}

/// The residuals of one series in one experiment.
pub(crate) struct ResidualBlock {
    pub rows: Range<usize>,
    pub output: usize,
    pub has_deviations: bool,
    pub experiment: usize,
    /// Its place among the experiment's series.
    place: usize,
}

impl ResidualBlock {
    pub fn data<'a>(&self, experiments: &'a [Experiment]) -> &'a Series {
        &experiments[self.experiment].series[self.place]
    }
}

/// The layout of all unknowns and measurements.
pub(crate) struct Design {
    pub unknowns: Vec<Unknown>,
    /// The parameter behind each column: first the `own_columns` that each experiment has for itself.
    pub columns: Vec<usize>,
    pub own_columns: usize,
    /// The model's series that have measurements.
    pub observed: Vec<usize>,
    /// The model's outputs that a solve must give: the observed series, then the parts of their readings.
    pub outputs: Vec<usize>,
    /// The readings of the observed series.
    pub readings: Vec<Reading>,
    pub blocks: Vec<Block>,
    pub residual_blocks: Vec<ResidualBlock>,
    pub measured: Vec<f64>,
    /// The standard deviation of each measurement, or 1 where none is given.
    pub deviations: Vec<f64>,
    /// How each measurement is meant. It is empty if none is censored.
    pub censoring: Vec<Censoring>,
}

impl Design {
    /// With `is_pooled`, the values that vary are shared.
    pub fn new(model: &Model, experiments: &[Experiment], is_pooled: bool) -> Result<Self, FitError> {
        let is_own = |parameter: &Parameter| {
            parameter.per_experiment && experiments.len() > 1 && !(is_pooled && parameter.effect.is_some())
        };
        let fitted = || model.parameters.iter().enumerate().filter(|(_, parameter)| parameter.is_fitted());
        let mut unknowns = Vec::new();
        let mut first_unknown = vec![0; model.parameters.len()];
        for (index, parameter) in fitted() {
            let mut shared = unknown_for(index, parameter, experiments);
            if !is_own(parameter) {
                first_unknown[index] = unknowns.len();
                unknowns.push(shared);
                continue;
            }
            if parameter.effect.is_some() {
                unknowns.push(Unknown { is_typical: true, ..shared.clone() });
                shared = Unknown { limits: Limits::NONE, has_stated_limits: true, prior: None, ..shared };
            }
            first_unknown[index] = unknowns.len();
            unknowns.extend(experiments.iter().enumerate().map(|(own, experiment)| Unknown {
                experiment: Some(own),
                label: format!("{}[{}]", shared.label, experiment.name),
                ..shared.clone()
            }));
        }
        let mut columns: Vec<usize> = fitted().map(|(index, _)| index).collect();
        columns.sort_by_key(|&index| !is_own(&model.parameters[index]));
        let own_columns = fitted().filter(|(_, parameter)| is_own(parameter)).count();
        let mut observed: Vec<usize> =
            experiments.iter().flat_map(|one| &one.series).map(|series| series.target).collect();
        observed.sort_unstable();
        observed.dedup();

        let readings: Vec<Reading> = observed
            .iter()
            .flat_map(|&series| readings_of(model, series))
            .map(|(_, reading)| reading.clone())
            .collect();
        let mut outputs = observed.clone();
        outputs.extend(readings.iter().flat_map(|reading| &reading.samples).map(|sample| sample.output));
        outputs.sort_unstable();
        outputs.dedup();

        let (blocks, residual_blocks, measured, deviations, censoring) = Default::default();
        let mut design = Self {
            unknowns,
            columns,
            own_columns,
            observed,
            outputs,
            readings,
            blocks,
            residual_blocks,
            measured,
            deviations,
            censoring,
        };
        for (index, experiment) in experiments.iter().enumerate() {
            let unknown_of = |(column, &parameter)| {
                first_unknown[parameter] + if column < own_columns { index } else { 0 }
            };
            let unknowns = design.columns.iter().enumerate().map(unknown_of).collect();
            let place = if experiments.len() > 1 {
                format!(" in experiment {}", experiment.name)
            } else {
                String::new()
            };
            design.add_block(model, experiment, unknowns, &place).map_err(FitError::BadInput)?;
        }
        if !design.censoring.is_empty() {
            design.censoring.resize(design.measured.len(), Censoring::None);
        }
        Ok(design)
    }

    /// Whether some values vary around typical ones.
    pub fn is_population(&self) -> bool {
        self.unknowns.len() > self.own_columns * (self.blocks.len() - 1) + self.columns.len()
    }

    fn add_block(
        &mut self,
        model: &Model,
        experiment: &Experiment,
        unknowns: Vec<usize>,
        place: &str,
    ) -> Result<(), String> {
        let start = checked_start(model, experiment, place)?;
        let first_row = self.measured.len();
        let mut timed = Vec::new();
        for (own_place, series) in experiment.series.iter().enumerate() {
            let output = self.observed.partition_point(|&target| target < series.target);
            let rows = self.measured.len()..self.measured.len() + series.values.len();
            let observation =
                |row: usize| Observation { row: (row - first_row) as u32, output: output as u32 };
            if model.per_interval(series.target).is_none() {
                timed.extend(series.times.iter().copied().zip(rows.clone().map(observation)));
            }
            if series.censoring.iter().any(|&own| own != Censoring::None) {
                self.censoring.resize(rows.start, Censoring::None);
                self.censoring.extend(&series.censoring);
            }
            self.measured.extend(&series.values);
            self.deviations.extend(series.deviations.iter().flatten());
            self.deviations.resize(rows.end, 1.0);
            self.residual_blocks.push(ResidualBlock {
                rows,
                output,
                has_deviations: series.deviations.is_some(),
                experiment: self.blocks.len(),
                place: own_place,
            });
        }
        let (joined, sampled_rows) = self.join(model, experiment, start, &mut timed);
        timed.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut times, mut observation_ends) = (Vec::new(), Vec::new());
        for group in timed.chunk_by(|a, b| a.0 == b.0) {
            times.push(group[0].0);
            observation_ends.push(observation_ends.last().unwrap_or(&0) + group.len());
        }
        let value = |parameter: &Parameter| {
            match (parameter.setting, parameter.role) {
            (Setting::FromData, Role::Initial(state)) => experiment
                .series_of(state)
                .and_then(|series| first_measurement(series, start))
                .and_then(|(time, value)| (time == start).then_some(value))
                .ok_or_else(|| {
                    let (name, start) = (&parameter.name, exact(start));
                    format!("{name}(start) = data needs a measurement of {name} at t = {start}{place}; remove that line to fit it")
                }),
            _ => Ok(parameter.stated_value().unwrap_or(f64::NAN)),
        }
        };
        let parameters = model.parameters.iter().map(value).collect::<Result<_, _>>()?;
        let mut starts_from_data = Vec::new();
        for (index, parameter) in model.parameters.iter().enumerate() {
            let (Setting::FromData, Role::Initial(state)) = (parameter.setting, parameter.role) else {
                continue;
            };
            let Some(series) = experiment.series_of(state) else { continue };
            let earlier = experiment.series.iter().take_while(|other| other.target != state);
            let first: usize = earlier.map(|other| other.values.len()).sum();
            let count = series.times.partition_point(|&time| time <= start);
            if let Some(point) = (0..count).find(|&point| series.censoring_of(point) != Censoring::None) {
                let (name, point) = (&parameter.name, describe_point(model, series, point));
                return Err(format!(
                    "{name}(start) = data needs a value, but {point} is censored; remove that line to fit it"
                ));
            }
            starts_from_data.push((index, first..first + count));
        }
        let size = |state| experiment.series_of(state).map_or(0.0, |series| largest_size(&series.values));
        self.blocks.push(Block {
            start,
            rows: first_row..self.measured.len(),
            parameters,
            joined,
            sampled_rows,
            starts_from_data,
            unknowns,
            times,
            observations: timed.into_iter().map(|(_, observation)| observation).collect(),
            observation_ends,
            widest_nudging: (experiment.series.iter().filter(|series| series.target < model.states.len()))
                .map(|series| widest_stride(series, NUDGES_PER_SWING))
                .min()
                .unwrap_or(usize::MAX),
            state_sizes: (0..model.states.len()).map(size).collect(),
        });
        Ok(())
    }
}

impl Block {
    pub fn end(&self) -> f64 {
        self.times.last().copied().unwrap_or(self.start)
    }

    /// How many times apart the nudges are, when the first `counted` times are fitted.
    pub fn nudging_stride(&self, counted: usize) -> usize {
        counted.div_ceil(MAX_NUDGES).min(self.widest_nudging).max(1)
    }

    pub fn observations_at(&self, time_index: usize) -> &[Observation] {
        let first = time_index.checked_sub(1).map_or(0, |before| self.observation_ends[before]);
        &self.observations[first..self.observation_ends[time_index]]
    }

    pub fn write_parameters(&self, columns: &[usize], estimates: &[f64], out: &mut Vec<f64>) {
        out.clone_from(&self.parameters);
        for (&parameter, &unknown) in columns.iter().zip(&self.unknowns) {
            out[parameter] = estimates[unknown];
        }
    }
}

fn checked_start(model: &Model, experiment: &Experiment, place: &str) -> Result<f64, String> {
    let (first, last) =
        experiment.time_range().ok_or_else(|| format!("there are no measurements to fit{place}"))?;
    let first = experiment.doses.first().map_or(first, |dose| dose.time.min(first));
    let start = start_time(model, Some(experiment));
    let has_one_time = |series: &&Series| {
        model.start_time.is_none()
            && first_interval_start(model, series)
                .is_some_and(|from| from == series.times[0] && from == start)
    };
    if let Some(series) = experiment.series.iter().find(has_one_time) {
        return Err(format!(
            "{} is a change, but with one time{place} the length of its interval is unknown; add a row with a blank cell \
             where it begins",
            model.series_name(series.target)
        ));
    }
    let Some(state) = model.states.first() else { return Ok(start) };
    let problem = if start > first {
        "after the data begin"
    } else if model.start_time.is_some()
        && last > first
        && !experiment.series.iter().any(|own| own.gaps.contains(&start))
        && first - start > MAX_SPANS_BEFORE_DATA * (last - first)
    {
        "long before the data begin"
    } else {
        return Ok(start);
    };
    let (start, first, name) = (rounded(start, 10), rounded(first, 10), &state.name);
    Err(format!(
        "the model starts at t = {start}, {problem} at t = {first}{place}; write {name}(start) instead of {name}({start}) \
         to start at the first measurement"
    ))
}

/// The unknown of a parameter that all experiments share.
fn unknown_for(index: usize, parameter: &Parameter, experiments: &[Experiment]) -> Unknown {
    let mut limits = parameter.limits.unwrap_or_else(|| unstated_limits(parameter, experiments));
    let is_by_factors = parameter.effect.is_some_and(|effect| !effect.is_normal);
    if is_by_factors && limits == Limits::NONE {
        // It needs one sign, which the start value gives, or else the measurements.
        let measured = experiments
            .iter()
            .flat_map(|own| &own.series)
            .filter(|series| parameter.role == Role::Initial(series.target));
        let level = parameter
            .stated_value()
            .unwrap_or_else(|| measured.filter_map(|series| series.values.first()).sum());
        *(if level < 0.0 { &mut limits.upper } else { &mut limits.lower }) = 0.0;
    }
    let prior = parameter.prior.map(|prior| {
        let [low, high] = prior.support();
        // The sign rule gives way to a prior that it would leave nothing of.
        TruncatedPrior::new(
            prior,
            if low < limits.upper && high > limits.lower { limits } else { Limits::NONE },
        )
    });
    Unknown {
        parameter: index,
        experiment: None,
        label: parameter.label(),
        limits: prior.map_or(limits, TruncatedPrior::fitting_limits),
        has_stated_limits: parameter.limits.is_some() || prior.is_some() || is_by_factors,
        is_typical: false,
        prior,
    }
}

/// The limits of a parameter that states none: the sign rule.
fn unstated_limits(parameter: &Parameter, experiments: &[Experiment]) -> Limits {
    let is_measured_below_zero = |state| {
        experiments
            .iter()
            .filter_map(|experiment| experiment.series_of(state))
            .flat_map(|series| &series.values)
            .any(|&value| value < 0.0)
    };
    let starts_negative = parameter
        .stated_value()
        .map_or(parameter.prior.is_some_and(Prior::is_mostly_negative), |start| start < 0.0);
    match parameter.role {
        // The first derivative of a second-order equation is a velocity, which has no natural sign.
        Role::Initial(_) if parameter.name.ends_with('\'') => Limits::NONE,
        Role::Initial(state) if starts_negative || is_measured_below_zero(state) => Limits::NONE,
        _ if starts_negative => Limits { upper: 0.0, ..Limits::NONE },
        _ => Limits { lower: 0.0, ..Limits::NONE },
    }
}
