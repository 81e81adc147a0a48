//! How far a quantity that should stay constant moves, and how fine a solve keeps it within a bound.

use std::ops::ControlFlow;

use phasefit_base::Cancel;
use phasefit_base::number::{grouped, rounded, sentence};
use phasefit_solve::eval::{Evaluator, Function};
use phasefit_solve::{
    FixedStep, Integrator, MAX_FIXED_STEPS, Method, Observer, SolverSettings, Step, Work, evenly_spaced,
};

use super::sweep::check_steps;
use super::{Quantity, Subject, Sweep, budget, check_has_states};

/// The curve keeps the lowest and highest point of each of this many stretches of time.
const STRETCHES: f64 = 1500.0;
const TABULATED_TIMES: usize = 11;
/// The search tries tolerances from 1e-2 to 1e-13.
const TOLERANCES: [f64; 12] = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12, 1e-13];

/// Which solver settings a study of drift tries.
#[derive(Clone, Debug, PartialEq)]
pub enum DriftPlan {
    /// Every setting of a sweep.
    Each(Sweep),
    /// For each method, ten times the steps or a tenth of the tolerance until the drift stays under the bound.
    Search {
        /// The methods to try.
        methods: Vec<Method>,
        /// The drift to stay under.
        bound: f64,
        /// The most fixed steps to try.
        most_steps: u64,
    },
}

/// The drift with one solver setting.
#[derive(Clone, Debug)]
pub struct DriftRun {
    /// The solver and its step or tolerance.
    pub setting: SolverSettings,
    /// The quantity at the start.
    pub start_value: f64,
    /// Time and drift, with every peak.
    pub curve: Vec<[f64; 2]>,
    /// Time and value at a few even times, as far as the solve came.
    pub values: Vec<[f64; 2]>,
    /// The largest distance from the start value at any step, or why the solve has none.
    pub largest: Result<f64, String>,
    /// What the solve took.
    pub work: Work,
}

impl DriftRun {
    /// Whether the solve succeeded with a drift under `bound`.
    pub fn stays_under(&self, bound: f64) -> bool {
        self.largest.as_ref().is_ok_and(|&largest| largest < bound)
    }
}

impl DriftPlan {
    /// The drift to stay under, if the plan is a search.
    pub fn bound(&self) -> Option<f64> {
        if let Self::Search { bound, .. } = self { Some(*bound) } else { None }
    }

    fn settings(&self, subject: Subject) -> Result<Vec<SolverSettings>, String> {
        match self {
            Self::Each(sweep) => {
                let settings = sweep.settings(subject.solver)?;
                check_steps(&settings, &[subject.scenario], MAX_FIXED_STEPS).map(|()| settings)
            }
            Self::Search { bound, .. } if !(bound.is_finite() && *bound > 0.0) => {
                Err("The bound must be above 0.".into())
            }
            Self::Search { most_steps, .. } if !(10..=MAX_FIXED_STEPS).contains(most_steps) => {
                Err(format!("The search can go up to between 10 and {} steps.", grouped(MAX_FIXED_STEPS)))
            }
            Self::Search { methods, most_steps, .. } => {
                let steps =
                    (1..=most_steps.ilog10()).map(|power| FixedStep::Count(10_u64.pow(power))).collect();
                Sweep { methods: methods.clone(), steps, tolerances: TOLERANCES.into() }
                    .settings(subject.solver)
            }
        }
    }
}

/// Measures the drift of `quantity` with each setting of the plan.
pub fn follow_drift(
    subject: Subject,
    quantity: &Quantity,
    plan: &DriftPlan,
    cancel: &Cancel,
    emit: &dyn Fn(DriftRun),
) -> Result<(), String> {
    check_has_states(subject.system.model())?;
    let function = subject.system.function(quantity.graph.clone(), &[quantity.value]);
    for of_one_method in plan.settings(subject)?.chunk_by(|a, b| a.method == b.method) {
        for &solver in of_one_method {
            let run = measure(Subject { solver, ..subject }, &function, cancel);
            if cancel.is_requested() {
                return Ok(());
            }
            if let (false, Err(cause)) = (run.start_value.is_finite(), &run.largest) {
                return Err(sentence(format!("there is no start value to drift from: {cause}")));
            }
            let is_found = plan.bound().is_some_and(|bound| run.stays_under(bound));
            emit(run);
            if is_found {
                break;
            }
        }
    }
    Ok(())
}

fn measure(subject: Subject, function: &Function, cancel: &Cancel) -> DriftRun {
    let Subject { system, scenario, solver } = subject;
    let mut gauge = Gauge {
        quantity: function.evaluator(),
        start_value: None,
        largest: 0.0,
        undefined_at: None,
        envelope: Envelope {
            width: (scenario.end - scenario.start) / STRETCHES,
            open: None,
            points: Vec::new(),
        },
        table_times: evenly_spaced(scenario.start, scenario.end, TABULATED_TIMES),
        values: Vec::new(),
    };
    let mut integrator = Integrator::new(system.plain().clone());
    let largest = match (integrator.run(&scenario, &solver, &budget(cancel), &mut gauge), gauge.undefined_at)
    {
        (Err(failure), _) => Err(failure.to_string()),
        (Ok(()), Some(time)) => Err(format!("the quantity is undefined at t = {}", rounded(time, 6))),
        (Ok(()), None) => Ok(gauge.largest),
    };
    gauge.envelope.close_stretch();
    DriftRun {
        setting: solver,
        start_value: gauge.start_value.unwrap_or(f64::NAN),
        curve: gauge.envelope.points,
        values: gauge.values,
        largest,
        work: integrator.work(),
    }
}

/// Reads the quantity at every step, in memory that does not grow with their number.
struct Gauge {
    quantity: Evaluator,
    start_value: Option<f64>,
    largest: f64,
    undefined_at: Option<f64>,
    envelope: Envelope,
    table_times: Vec<f64>,
    values: Vec<[f64; 2]>,
}

impl Gauge {
    fn read(&mut self, step: &mut Step, time: f64) -> f64 {
        let mut value = [0.0];
        self.quantity.run(time, step.at(time), &mut value);
        value[0]
    }
}

impl Observer for Gauge {
    fn load(&mut self, constants: &[f64]) {
        self.quantity.load(constants);
    }

    fn step(&mut self, step: &mut Step) -> ControlFlow<()> {
        let value = self.read(step, step.from);
        if !value.is_finite() {
            self.undefined_at = Some(step.from);
            return ControlFlow::Break(());
        }
        let drift = value - *self.start_value.get_or_insert(value);
        self.largest = self.largest.max(drift.abs());
        self.envelope.add([step.from, drift]);
        while let Some(&time) = self.table_times.get(self.values.len()).filter(|&&time| step.covers(time)) {
            let value = self.read(step, time);
            self.values.push([time, value]);
        }
        ControlFlow::Continue(())
    }
}

struct Envelope {
    width: f64,
    /// When the present stretch ends, and its lowest and highest point.
    open: Option<(f64, [f64; 2], [f64; 2])>,
    points: Vec<[f64; 2]>,
}

impl Envelope {
    fn add(&mut self, point: [f64; 2]) {
        match &mut self.open {
            Some((end, lowest, highest)) if point[0] < *end => {
                *lowest = if point[1] < lowest[1] { point } else { *lowest };
                *highest = if point[1] > highest[1] { point } else { *highest };
            }
            _ => {
                self.close_stretch();
                self.open = Some((point[0] + self.width, point, point));
            }
        }
    }

    fn close_stretch(&mut self) {
        match self.open.take() {
            Some((_, lowest, highest)) if lowest[0] < highest[0] => self.points.extend([lowest, highest]),
            Some((_, lowest, highest)) if highest[0] < lowest[0] => self.points.extend([highest, lowest]),
            Some((_, only, _)) => self.points.push(only),
            None => {}
        }
    }
}
