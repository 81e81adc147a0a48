//! Solves one experiment and reads the model at each of its measurements.

use std::ops::ControlFlow;

use phasefit_solve::eval::{Evaluator, Joiner, Layout};
use phasefit_solve::{Budget, Integrator, Observer, Scenario, SolveError, SolverSettings, Step};

use super::compiled::{Compiled, Variant};
use super::definition::Problem;
use crate::design::Block;
use crate::intervals::Gives;
use crate::tuning::stages::{MIN_KEPT, NOISE_AROUND_ZERO};

/// Ways to make the RSS smoother than it is, for the early stages of a search.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Relaxation {
    /// At each measurement, move its state this share of the way there. A cycle then cannot drift out of
    /// step, and the measured states drive the hidden ones.
    pub gain: f64,
    /// The share of the measurement times that pass before the first nudge.
    pub free_run: f64,
    /// The share of the measurement times that count.
    pub horizon: f64,
    /// Weigh every series by its own spread, instead of by the error model.
    pub is_balanced: bool,
    /// Residuals beyond this count only by their logarithm, so that a few points on the wrong side of a jump
    /// do not outweigh the rest.
    pub cauchy_scale: f64,
    /// Balanced values beyond this count only by their logarithm, as they do where noise grows with the value.
    pub log_above: f64,
}

impl Relaxation {
    pub const NONE: Self = Self {
        gain: 0.0,
        free_run: 0.0,
        horizon: 1.0,
        is_balanced: false,
        cauchy_scale: f64::INFINITY,
        log_above: f64::INFINITY,
    };

    /// How many of the block's times count.
    fn counted(self, block: &Block) -> usize {
        ((self.horizon * block.times.len() as f64).ceil() as usize).clamp(1, block.times.len())
    }
}

/// What every experiment of one evaluation shares.
pub(crate) struct Request<'a> {
    pub problem: &'a Problem,
    pub estimates: &'a [f64],
    pub measured: &'a [f64],
    pub settings: SolverSettings,
    pub budget: &'a Budget,
    pub relaxation: Relaxation,
    /// The length of a row of the Jacobian.
    pub stride: usize,
}

/// Where the values of some rows go, each with its padded row of sensitivities.
#[derive(Default)]
pub(crate) struct Rows<'a> {
    pub values: &'a mut [f64],
    pub jacobian: &'a mut [f64],
}

impl<'a> Rows<'a> {
    /// Takes the first `count` rows, or none if there are none.
    pub fn split_off(&mut self, count: usize, stride: usize) -> Self {
        let values = self.values.split_off_mut(..count).unwrap_or_default();
        Self { jacobian: self.jacobian.split_off_mut(..values.len() * stride).unwrap_or_default(), values }
    }
}

/// Solves experiments one at a time, in memory of its own.
pub(crate) struct Sampler<'p> {
    compiled: &'p Compiled,
    /// For each variant. They are made when first needed.
    solvers: Vec<Option<Solver>>,
    parameters: Vec<f64>,
    joiners: Vec<Joiner>,
    /// The values and the Jacobian of an experiment's rows with those of its samples.
    sampled: (Vec<f64>, Vec<f64>),
    /// The work done, in rough nanoseconds. It is counted rather than timed, so that results repeat.
    pub work: u64,
    pub most_steps: u64,
}

/// The memory for the solves of one variant.
struct Solver {
    integrator: Integrator,
    outputs: Option<(Evaluator, Vec<f64>)>,
    /// The costs of one call of the rates and of one sample.
    costs: (u64, u64),
}

impl Solver {
    fn new(Variant { dynamics, outputs, .. }: &Variant) -> Self {
        let (length, outputs) = (dynamics.layout().length(), outputs.as_ref());
        let sample_cost = 30 + length + outputs.map_or(0, |outputs| 3 * outputs.cost());
        Self {
            integrator: Integrator::new(dynamics.clone()),
            outputs: outputs.map(|outputs| (outputs.evaluator(), vec![0.0; outputs.layout().length()])),
            costs: (20 + (dynamics.rates().cost() / 4 + length / 2) as u64, sample_cost as u64),
        }
    }
}

impl<'p> Sampler<'p> {
    pub fn new(problem: &'p Problem, with_sensitivities: bool) -> Self {
        let compiled = if with_sensitivities { &problem.with_sensitivities } else { &problem.plain };
        Self {
            compiled,
            solvers: compiled.variants.iter().map(|_| None).collect(),
            parameters: Vec::new(),
            joiners: problem.joiners.clone(),
            sampled: Default::default(),
            work: 0,
            most_steps: 0,
        }
    }

    /// Writes the experiment's predictions and spreads, and their Jacobians if this sampler has sensitivities.
    pub fn solve(
        &mut self,
        request: &Request,
        experiment: usize,
        sizes: &[f64],
        mut outputs: [Rows; 2],
    ) -> Result<(), SolveError> {
        let (block, stride) = (&request.problem.design.blocks[experiment], request.stride);
        if block.joined.is_empty() {
            let [Rows { values, jacobian }, _] = outputs;
            return self.sample(request, experiment, sizes, (values, jacobian));
        }
        let (mut values, mut jacobian) = std::mem::take(&mut self.sampled);
        values.resize(block.sampled_rows, 0.0);
        jacobian.resize(block.sampled_rows * stride, 0.0);
        let result = self.sample(request, experiment, sizes, (&mut values, &mut jacobian));
        outputs[0].values.copy_from_slice(&values[..block.rows.len()]);
        outputs[0].jacobian.copy_from_slice(&jacobian[..block.rows.len() * stride]);
        let end = block.times[request.relaxation.counted(block) - 1];
        for joined in &block.joined {
            let (joiner, out) =
                (&mut self.joiners[joined.reading], &mut outputs[usize::from(joined.gives == Gives::Spread)]);
            let times = &request.problem.experiments()[experiment].series[joined.place].times;
            for (point, row) in joined.rows.clone().enumerate().take_while(|&(point, _)| times[point] <= end)
            {
                let first = joined.first_sample + point * joiner.samples().len();
                out.values[row] = joiner.value(|place, _| values[first + place]);
                joiner.chain(&mut out.jacobian[row * stride..][..stride], |place, _| {
                    &jacobian[(first + place) * stride..][..stride]
                });
            }
        }
        self.sampled = (values, jacobian);
        result
    }

    fn sample(
        &mut self,
        request: &Request,
        experiment: usize,
        sizes: &[f64],
        (predicted, jacobian): (&mut [f64], &mut [f64]),
    ) -> Result<(), SolveError> {
        let design = &request.problem.design;
        let block = &design.blocks[experiment];
        block.write_parameters(&design.columns, request.estimates, &mut self.parameters);
        let index = self.compiled.variant_of[experiment];
        let (variant, solver) = (&self.compiled.variants[index], &mut self.solvers[index]);
        let (solver, layout) =
            (solver.get_or_insert_with(|| Solver::new(variant)), variant.dynamics.layout());
        let scales = solver.integrator.scales_mut();
        scales.states.clone_from(&block.state_sizes);
        scales.columns.clear();
        scales.columns.extend(
            variant.columns[..layout.columns]
                .iter()
                .map(|&column| block.unknowns[column])
                .map(|unknown| request.estimates[unknown].abs().max(1e-2 * sizes[unknown])),
        );

        let measured = &request.measured[block.rows.clone()];
        for (parameter, rows) in &block.starts_from_data {
            self.parameters[*parameter] = measured[rows.clone()].iter().sum::<f64>() / rows.len() as f64;
        }
        let counted = request.relaxation.counted(block);
        if counted < block.times.len() {
            predicted[..measured.len()].copy_from_slice(measured);
        }
        let is_whole = variant.columns.iter().copied().eq(0..design.columns.len());
        if counted < block.times.len() || !is_whole {
            jacobian.fill(0.0);
        }
        let nudge_every = block.nudging_stride(counted);
        let mut reader = Reader {
            block,
            observed: &design.outputs,
            layout,
            columns: (!is_whole).then_some(&variant.columns),
            outputs: solver.outputs.as_mut(),
            times: &block.times[..counted],
            next: 0,
            next_nudge: if request.relaxation.gain > 0.0 {
                nudge_every.max((request.relaxation.free_run * counted as f64) as usize)
            } else {
                usize::MAX
            },
            nudge_every,
            gain: request.relaxation.gain,
            measured,
            predicted,
            jacobian,
            stride: request.stride,
        };
        let scenario = Scenario {
            end: block.times[counted - 1],
            ..request.problem.scenario(&self.parameters, experiment)
        };
        let result = solver.integrator.run(&scenario, &request.settings, request.budget, &mut reader);
        let work = solver.integrator.work();
        let stiffness = match work.factorizations {
            0 => 1,
            _ if work.is_multistep && layout.columns > 0 => 2,
            _ => 3,
        };
        // Later experiments mostly share the steady state of the first.
        let evaluations = work.evaluations + if experiment == 0 { work.settling_evaluations } else { 0 };
        self.work +=
            500 + stiffness * evaluations * solver.costs.0 + (counted as u64 + work.looks) * solver.costs.1;
        self.most_steps = self.most_steps.max(work.steps);
        result
    }
}

struct Reader<'a> {
    block: &'a Block,
    observed: &'a [usize],
    layout: Layout,
    /// The design's column behind each of the solve's, unless they are the same.
    columns: Option<&'a [usize]>,
    outputs: Option<&'a mut (Evaluator, Vec<f64>)>,
    times: &'a [f64],
    next: usize,
    next_nudge: usize,
    nudge_every: usize,
    gain: f64,
    measured: &'a [f64],
    predicted: &'a mut [f64],
    jacobian: &'a mut [f64],
    stride: usize,
}

impl Reader<'_> {
    #[inline(always)]
    fn read_next(&mut self, state: &[f64]) {
        let mut outputs = self.outputs.take();
        match &mut outputs {
            Some((function, values)) => {
                function.run(self.times[self.next], state, values);
                self.copy_next(values, function.layout(), false);
            }
            None => self.copy_next(state, self.layout, true),
        }
        self.outputs = outputs;
    }

    /// Takes the next time's measurements from `values`, which are the observed series or else go by series number.
    #[inline(always)]
    fn copy_next(&mut self, values: &[f64], layout: Layout, is_by_series: bool) {
        for observation in self.block.observations_at(self.next) {
            let (row, output) = (observation.row as usize, observation.output as usize);
            let value = if is_by_series { self.observed[output] } else { output };
            self.predicted[row] = values[value];
            let (slopes, out) = (&values[layout.row(value)], &mut self.jacobian[row * self.stride..]);
            match self.columns {
                Some(columns) => columns.iter().zip(slopes).for_each(|(&column, &slope)| out[column] = slope),
                None => out[..layout.columns].copy_from_slice(slopes),
            }
        }
        self.next += 1;
    }
}

impl Observer for Reader<'_> {
    fn load(&mut self, constants: &[f64]) {
        if let Some((outputs, _)) = &mut self.outputs {
            outputs.load(constants);
        }
    }

    #[inline]
    fn step(&mut self, step: &mut Step) -> ControlFlow<()> {
        while let Some(&time) = self.times.get(self.next).filter(|&&time| step.covers(time)) {
            match step.sliding_series(time) {
                Some((series, layout)) => self.copy_next(series, layout, true),
                None => self.read_next(step.at(time)),
            }
        }
        ControlFlow::Continue(())
    }

    fn next_stop(&self) -> f64 {
        self.times.get(self.next_nudge).copied().unwrap_or(f64::INFINITY)
    }

    fn stop(&mut self, _: f64, state: &mut [f64]) {
        while self.next <= self.next_nudge {
            self.read_next(state);
        }
        for observation in self.block.observations_at(self.next_nudge) {
            let index = self.observed[observation.output as usize];
            let Some(&size) = self.block.state_sizes.get(index) else { continue };
            let (value, target) = (state[index], self.measured[observation.row as usize]);
            // Noise around 0 must not push a population negative, where its equations run away.
            let is_noise = target * value <= 0.0 && target.abs() < NOISE_AROUND_ZERO * size;
            let kept = if is_noise { (1.0 - self.gain).max(MIN_KEPT) } else { 1.0 - self.gain };
            state[index] = kept * value + if is_noise { 0.0 } else { self.gain * target };
            state[self.layout.row(index)].iter_mut().for_each(|sensitivity| *sensitivity *= kept);
        }
        self.next_nudge += self.nudge_every;
    }
}
