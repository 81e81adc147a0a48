//! A model, its data and the options, checked against each other and ready to fit.

use std::sync::{Arc, OnceLock};

use phasefit_base::Experiment;
use phasefit_base::number::grouped;
use phasefit_model::{Family, Limits, Model};
use phasefit_solve::eval::{Function, Joiner, System};
use phasefit_solve::{MAX_TIGHTENINGS, Scenario, SolverSettings, fixed_step_count};
use rand::Rng;

use super::compiled::{Compiled, Variant};
use super::one_equation;
use crate::design::{Design, describe_point, start_time};
use crate::guess::{Draw, Guesser};
use crate::likelihood::{Criterion, NoiseGroup, NoiseModel};
use crate::options::{FitOptions, Optimizer};
use crate::outcome::{FitError, Unknown};
use crate::prior::TruncatedPrior;

/// The most entries of the Jacobian: 2 GB.
const MAX_JACOBIAN_ENTRIES: usize = 250_000_000;
/// A fit makes dozens of solves, so it allows fewer fixed steps in each than a simulation does.
const MAX_FIXED_STEPS_IN_A_FIT: u64 = 50_000_000;
/// Less of a prior than this is lost in the rounding of its distribution function.
const LEAST_PRIOR_SHARE: f64 = 1e-12;

/// A model with its data and options, checked and compiled. Threads can share it.
pub struct Problem {
    system: Arc<System>,
    experiments: Arc<[Experiment]>,
    solver: SolverSettings,
    options: FitOptions,
    pub(crate) design: Design,
    pub(crate) noise: NoiseModel,
    pub(crate) plain: Compiled,
    pub(crate) with_sensitivities: Compiled,
    /// One for each of the design's readings.
    pub(super) joiners: Vec<Joiner>,
    start: Vec<f64>,
    guesser: OnceLock<Guesser>,
}

impl Problem {
    /// Checks that the model can be fitted to the experiments, and guesses the start values that are missing.
    pub fn new(
        system: Arc<System>,
        experiments: Arc<[Experiment]>,
        solver: SolverSettings,
        options: FitOptions,
    ) -> Result<Self, FitError> {
        let (system, experiments) = match &options.only {
            Some(state) => {
                one_equation::reduce(system.model(), &experiments, state).map_err(FitError::BadInput)?
            }
            None => (system, experiments),
        };
        if experiments.is_empty() {
            return Err(FitError::BadInput("there are no measurements to fit".into()));
        }
        let design = Design::new(system.model(), &experiments, options.is_pooled)?;
        let joiners: Vec<Joiner> =
            design.readings.iter().map(|reading| Joiner::new(&system, reading)).collect();
        check(system.model(), &experiments, &design, &solver, &options).map_err(FitError::BadInput)?;
        let noise = NoiseModel::new(system.model(), &experiments, &design, options.errors)
            .map_err(FitError::BadInput)?;
        noise.check(system.model(), &experiments, &design, options.errors).map_err(FitError::BadInput)?;
        let plain = Compiled::plain(&system, &design);
        let with_sensitivities = Compiled::with_sensitivities(&system, &design, &experiments);
        let (start, guesser) = Default::default();
        let mut problem = Self {
            system,
            experiments,
            solver,
            options,
            design,
            noise,
            plain,
            with_sensitivities,
            joiners,
            start,
            guesser,
        };
        // The middle of a wide range says less than the data do.
        let is_informative = |own: &TruncatedPrior| own.prior.family != Family::Uniform;
        let stated = problem.unknowns().iter().map(|unknown| {
            problem.model().parameters[unknown.parameter]
                .stated_value()
                .or_else(|| unknown.prior.filter(is_informative)?.centre())
        });
        let start =
            stated.enumerate().map(|(index, value)| value.unwrap_or_else(|| problem.central_guess(index)));
        problem.start =
            start.zip(problem.unknowns()).map(|(value, unknown)| unknown.limits.clamp(value)).collect();
        Ok(problem)
    }

    /// The same problem with its solver's settings tightened this many times. An outcome says how many it needs.
    pub fn tightened(&self, times: u8) -> Result<Self, FitError> {
        let solver = (0..times.min(MAX_TIGHTENINGS)).fold(self.solver, |solver, _| solver.tightened());
        // The system is already that of one equation, if it is to be.
        let options = FitOptions { only: None, ..self.options.clone() };
        let problem = Self::new(self.system.clone(), self.experiments.clone(), solver, options)?;
        Ok(Self { options: self.options.clone(), ..problem })
    }

    /// The equations that are solved. When one is fitted alone, the other states are its inputs.
    pub fn system(&self) -> &Arc<System> {
        &self.system
    }

    /// The model of [`Self::system`].
    pub fn model(&self) -> &Model {
        self.system.model()
    }

    /// The measurements. The residuals run through them in order, series after series.
    pub fn experiments(&self) -> &Arc<[Experiment]> {
        &self.experiments
    }

    /// The settings of an accurate solve.
    pub fn solver(&self) -> &SolverSettings {
        &self.solver
    }

    /// The user's choices about the fit.
    pub fn options(&self) -> &FitOptions {
        &self.options
    }

    /// The fitted values, in the order that every list of estimates follows.
    pub fn unknowns(&self) -> &[Unknown] {
        &self.design.unknowns
    }

    /// The stated start values, and guesses from the data for the rest.
    pub fn start(&self) -> &[f64] {
        &self.start
    }

    /// The measurement behind each residual.
    pub fn measured(&self) -> &[f64] {
        &self.design.measured
    }

    /// What the fit minimises, and so what every `rss` of its outcome is.
    pub fn criterion(&self) -> Criterion {
        self.noise.criterion
    }

    /// The kinds of noise, with the series that have each.
    pub fn noise_groups(&self) -> &[NoiseGroup] {
        &self.noise.groups
    }

    /// The group of each fitted noise value, with its place in that group.
    pub fn noise_places(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.noise
            .groups
            .iter()
            .enumerate()
            .flat_map(|(group, own)| own.fitted_values().map(move |(place, _)| (group, place)))
    }

    /// Sorts a value for each of [`Self::noise_places`] into the groups.
    pub fn noise_by_group(&self, values: &[f64]) -> Vec<[f64; 2]> {
        let mut noise = vec![[1.0, 0.0]; self.noise.groups.len()];
        self.noise_places().zip(values).for_each(|((group, place), &value)| noise[group][place] = value);
        noise
    }

    /// Whether some values vary between the experiments around typical ones.
    pub fn is_population(&self) -> bool {
        self.design.is_population()
    }

    /// Whether the effects around this typical unknown are added to it, and not to its logarithm.
    pub fn varies_normally(&self, unknown: usize) -> bool {
        self.model().parameters[self.unknowns()[unknown].parameter]
            .effect
            .is_some_and(|effect| effect.is_normal)
    }

    /// The unknowns that one experiment's curves depend on, with its own first.
    pub fn unknowns_of(&self, experiment: usize) -> &[usize] {
        &self.design.blocks[experiment].unknowns
    }

    /// For each initial value that is held at the data, the rows whose mean it is in each experiment.
    pub fn starts_from_data(&self) -> Vec<Vec<std::ops::Range<usize>>> {
        let rows = |place: usize| {
            let own = |block: &crate::design::Block| {
                let rows = &block.starts_from_data[place].1;
                block.rows.start + rows.start..block.rows.start + rows.end
            };
            self.design.blocks.iter().map(own).collect()
        };
        (0..self.design.blocks[0].starts_from_data.len()).map(rows).collect()
    }

    /// The limits in force. Once a fit has changed a sign, only the stated ones are.
    pub fn limits(&self, are_signs_free: bool) -> Vec<Limits> {
        let limits = |unknown: &Unknown| {
            let is_free = are_signs_free
                && !unknown.has_stated_limits
                && !self.model().parameters[unknown.parameter].log_scale;
            if is_free { Limits::NONE } else { unknown.limits }
        };
        self.unknowns().iter().map(limits).collect()
    }

    /// A value for each of the model's parameters, in one experiment.
    pub fn parameter_values(&self, estimates: &[f64], experiment: usize) -> Vec<f64> {
        let mut values = Vec::new();
        self.design.blocks[experiment].write_parameters(&self.design.columns, estimates, &mut values);
        values
    }

    /// The solve of one experiment, from the start to its last measurement.
    pub fn scenario<'a>(&'a self, parameters: &'a [f64], experiment: usize) -> Scenario<'a> {
        let block = &self.design.blocks[experiment];
        let inputs = &self.experiments[experiment].inputs;
        Scenario {
            parameters,
            inputs,
            doses: &self.experiments[experiment].doses,
            start: block.start,
            end: block.end(),
            data_times: &block.times,
            measured: &self.experiments[experiment].series,
            initial: None,
        }
    }

    /// The size that an unknown would be expected to have, from its start value or else from the data.
    pub fn typical_size(&self, unknown: usize) -> f64 {
        Some(self.start[unknown].abs())
            .filter(|&size| size > 0.0)
            .unwrap_or_else(|| self.guesser().size(self.unknowns()[unknown].parameter))
    }

    fn central_guess(&self, unknown: usize) -> f64 {
        let Unknown { parameter, experiment, limits, .. } = self.unknowns()[unknown];
        self.guesser().central(self.model(), &self.experiments[experiment.unwrap_or(0)], parameter, limits)
    }

    /// A random value for each unknown, around its natural size and within `limits`.
    pub(crate) fn draw(&self, limits: &[Limits], draw: Draw<impl Rng>) -> Vec<f64> {
        self.guesser().draw(self.model(), &self.experiments, self.unknowns(), limits, draw)
    }

    /// Whether it is natural to change this unknown by factors.
    pub(crate) fn is_a_size(&self, unknown: usize) -> bool {
        self.guesser().is_a_size(self.unknowns()[unknown].parameter)
    }

    /// Whether this unknown sets the frequency of a wave in time.
    pub(crate) fn is_frequency(&self, unknown: usize) -> bool {
        self.guesser().is_frequency(self.model(), &self.experiments, self.unknowns()[unknown].parameter)
    }

    /// The unknowns whose estimates have another sign than the sign rule gave them.
    pub(crate) fn outside_sign_rule(&self, estimates: &[f64]) -> Vec<usize> {
        let is_outside = |&index: &usize| {
            let unknown = &self.unknowns()[index];
            !unknown.has_stated_limits && unknown.limits.clamp(estimates[index]) != estimates[index]
        };
        (0..estimates.len()).filter(is_outside).collect()
    }

    fn guesser(&self) -> &Guesser {
        self.guesser.get_or_init(|| Guesser::new(self.model(), &self.experiments))
    }

    pub(crate) fn log_scales(&self) -> Vec<bool> {
        self.unknowns().iter().map(|unknown| self.model().parameters[unknown.parameter].log_scale).collect()
    }

    /// Whether values come from formulas alone, with no solver error.
    pub(crate) fn is_curve_fit(&self) -> bool {
        self.model().states.is_empty()
    }

    /// Turns the hot functions into machine code now, rather than in the middle of a fit.
    pub fn compile(&self) {
        for Variant { dynamics, outputs, .. } in &self.with_sensitivities.variants {
            outputs.iter().for_each(Function::compile);
            if !self.is_curve_fit() {
                dynamics.compile_rates(self.solver.method.is_adaptive());
            }
        }
    }

    /// Names the measurement behind a residual.
    pub(crate) fn describe_row(&self, row: usize) -> String {
        let index = self.design.residual_blocks.partition_point(|block| block.rows.end <= row);
        let block = &self.design.residual_blocks[index];
        describe_point(self.model(), block.data(&self.experiments), row - block.rows.start)
    }
}

fn check(
    model: &Model,
    experiments: &[Experiment],
    design: &Design,
    solver: &SolverSettings,
    options: &FitOptions,
) -> Result<(), String> {
    solver.check()?;
    if design.unknowns.is_empty() && options.optimizer != Optimizer::None {
        return Err("every parameter and initial value is fixed, so there is nothing to fit; write ~ instead of = to fit one, or choose the optimiser “none” to evaluate the model".into());
    }
    if let Some(own) = design
        .unknowns
        .iter()
        .find(|own| own.prior.is_some_and(|prior| prior.kept_share() < LEAST_PRIOR_SHARE))
    {
        return Err(format!(
            "the limits of {} leave next to nothing of its prior; change one of the two",
            own.label
        ));
    }
    let is_free_with_prior = |own: &&Unknown| own.experiment.is_some() && own.prior.is_some();
    if let Some(own) = design.unknowns.iter().find(is_free_with_prior).filter(|_| design.is_population()) {
        let label = model.parameters[own.parameter].label();
        return Err(format!(
            "in a population, {label} cannot have a prior and a free value in each experiment; let it vary or share it"
        ));
    }
    if !(options.parameter_tolerance >= 0.0 && options.rss_tolerance >= 0.0) {
        return Err("the fit's tolerances must be numbers that are not negative".into());
    }
    if design.measured.len().saturating_mul(design.columns.len()) > MAX_JACOBIAN_ENTRIES {
        let (points, limit) = (grouped(design.measured.len() as u64), grouped(MAX_JACOBIAN_ENTRIES as u64));
        return Err(format!(
            "{points} measurements times {} fitted values is past the limit of {limit}",
            design.columns.len()
        ));
    }
    if design.measured.iter().any(|value| value.abs() > 1e150) {
        return Err("the measurements are too large to square; rescale them".into());
    }
    for (experiment, block) in experiments.iter().zip(&design.blocks).filter(|_| !solver.method.is_adaptive())
    {
        let (start, data_times) = (start_time(model, Some(experiment)), block.times.as_slice());
        let count = fixed_step_count(
            solver.step,
            &Scenario { start, end: block.end(), data_times, ..Scenario::default() },
        )?;
        if count > MAX_FIXED_STEPS_IN_A_FIT {
            let (count, limit) = (grouped(count), grouped(MAX_FIXED_STEPS_IN_A_FIT));
            return Err(format!(
                "each solve would take {count} steps, and a fit's limit is {limit}; use a larger step"
            ));
        }
    }
    Ok(())
}
