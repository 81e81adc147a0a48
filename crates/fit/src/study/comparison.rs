//! Solvers side by side: the error of each against a tight solve, and what it cost.

use std::ops::ControlFlow;
use std::time::Instant;

use phasefit_base::Cancel;
use phasefit_solve as solve;
use phasefit_solve::{Budget, Integrator, MAX_FIXED_STEPS, Method, Observer, SolverSettings, Step, Trace};

use super::sweep::check_steps;
use super::{StudyError, Subject, budget, check_has_states};

const REFERENCE_TOLERANCE: f64 = 1e-13;
/// An error this small may be the reference's own, so it says nothing about a method's order.
const ERROR_FLOOR: f64 = 1e-11;
/// Errors are measured at the ends of at most about this many steps.
const CHECKPOINTS: f64 = 4000.0;
/// A change between two steps is a jump when it exceeds this share of the state's size.
const SMALLEST_JUMP: f64 = 1e-6;
/// Only the first states are kept for drawing, which bounds the memory of a study of a large model.
const DRAWN_STATES: usize = 12;
const MAX_TIMED_SOLVES: u32 = 10;
/// A solve is repeated for its shortest time only until this much has passed.
const ENOUGH_SECONDS: f64 = 0.02;

/// The solve with one solver setting.
#[derive(Clone, Debug)]
pub struct SolverRun {
    /// The solver and its step or tolerance.
    pub setting: SolverSettings,
    /// The first states, thinned for drawing, with the work done and any failure.
    pub trace: Trace,
    /// Its distance from the reference, or `None` if it failed.
    pub errors: Option<Errors>,
    /// The shortest time that the solve took.
    pub seconds: f64,
}

/// The errors of the worst state, each as a share of that state's largest size.
#[derive(Clone, Copy, Debug)]
pub struct Errors {
    /// The largest error at any step.
    pub largest: f64,
    /// The error at the last time.
    pub at_end: f64,
}

fn tight() -> SolverSettings {
    SolverSettings {
        method: Method::Auto,
        relative_tolerance: REFERENCE_TOLERANCE,
        ..SolverSettings::default()
    }
}

/// Checks the study, and makes the solve that stands for the exact solution.
pub fn reference(
    subject: Subject,
    settings: &[SolverSettings],
    cancel: &Cancel,
) -> Result<Trace, StudyError> {
    check_has_states(subject.system.model())?;
    check_steps(settings, &[subject.scenario], MAX_FIXED_STEPS)?;
    let mut trace = solve::trace(subject.system, &subject.scenario, &tight(), &budget(cancel));
    trace.series.truncate(subject.system.model().states.len());
    match &trace.failure {
        Some(failure) => {
            Err(StudyError::Failed(format!("There is no reference to compare with: {failure}.")))
        }
        None => Ok(trace),
    }
}

/// Solves with each setting, and measures it against `reference`.
pub fn compare(
    subject: Subject,
    reference: &Trace,
    settings: &[SolverSettings],
    cancel: &Cancel,
    emit: &dyn Fn(SolverRun),
) {
    let largest =
        |values: &Vec<f64>| values.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
    let sizes: Vec<f64> = reference.series.iter().map(largest).collect();
    // Otherwise the first settings would be timed in the interpreter.
    for is_adaptive in [false, true] {
        subject.system.plain().compile_rates(is_adaptive);
        subject.system.plain().compile_jacobian(is_adaptive);
    }
    for &solver in settings {
        let run = measure(Subject { solver, ..subject }, &sizes, &budget(cancel));
        if cancel.is_requested() {
            break;
        }
        emit(run);
    }
}

fn measure(subject: Subject, sizes: &[f64], budget: &Budget) -> SolverRun {
    let Subject { system, scenario, solver } = subject;
    let mut trace = solve::stepped_trace(system, &scenario, &solver, budget);
    trace.series.truncate(sizes.len().min(DRAWN_STATES));

    let errors = trace.failure.is_none().then(|| errors(subject, sizes, budget)).flatten();

    let mut integrator = Integrator::new(system.plain().clone());
    let (mut seconds, mut spent) = (f64::INFINITY, 0.0);
    for _ in 0..MAX_TIMED_SOLVES {
        let began = Instant::now();
        integrator.run(&scenario, &solver, budget, &mut Unobserved).ok();
        let taken = began.elapsed().as_secs_f64();
        (seconds, spent) = (seconds.min(taken), spent + taken);
        if spent > ENOUGH_SECONDS {
            break;
        }
    }
    SolverRun { setting: solver, trace, errors, seconds }
}

/// How fast the error falls with the number of steps between two runs of one fixed-step method.
pub fn observed_order(one: &SolverRun, other: &SolverRun) -> Option<f64> {
    let error = |run: &SolverRun| {
        run.errors.map(|errors| errors.largest).filter(|error| (ERROR_FLOOR..1.0).contains(error))
    };
    let is_pair = one.setting.method == other.setting.method && !one.setting.method.is_adaptive();
    let order = (error(one)? / error(other)?).ln()
        / (other.trace.work.steps as f64 / one.trace.work.steps as f64).ln();
    (is_pair && order.is_finite()).then_some(order)
}

struct Unobserved;

impl Observer for Unobserved {
    fn step(&mut self, _: &mut Step) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// The states at some of the solver's own points, so that no interpolation enters its error; or at listed times.
struct Checkpoints<'a> {
    listed: Option<&'a [f64]>,
    spacing: f64,
    sizes: &'a [f64],
    times: Vec<f64>,
    /// For each time, the states and how many jumps came before.
    points: Vec<(Vec<f64>, usize)>,
    /// Where the last step ended, in a model that has events.
    last_state: Option<Vec<f64>>,
    jumps: usize,
}

impl<'a> Checkpoints<'a> {
    fn take(subject: Subject, listed: Option<&'a [f64]>, sizes: &'a [f64], budget: &Budget) -> Option<Self> {
        let Subject { system, scenario, solver } = subject;
        let spacing = (scenario.end - scenario.start) / CHECKPOINTS;
        let last_state = system.model().has_jumps().then(Vec::new);
        let mut taken =
            Self { listed, spacing, sizes, times: Vec::new(), points: Vec::new(), last_state, jumps: 0 };
        Integrator::new(system.plain().clone()).run(&scenario, &solver, budget, &mut taken).ok()?;
        Some(taken)
    }

    fn keep(&mut self, step: &mut Step, time: f64) {
        self.times.push(time);
        self.points.push((step.at(time)[..self.sizes.len()].to_vec(), self.jumps));
    }
}

impl Observer for Checkpoints<'_> {
    fn step(&mut self, step: &mut Step) -> ControlFlow<()> {
        if let Some(last_state) = &mut self.last_state {
            self.jumps += usize::from(distance(last_state, step.at(step.from), self.sizes) > SMALLEST_JUMP);
            last_state.clear();
            last_state.extend_from_slice(step.at(step.to));
        }
        if let Some(listed) = self.listed {
            while let Some(&time) = listed.get(self.times.len()).filter(|&&time| step.covers(time)) {
                self.keep(step, time);
            }
        } else if step.is_last() || self.times.last().is_none_or(|last| step.from >= last + self.spacing) {
            self.keep(step, step.from);
        }
        ControlFlow::Continue(())
    }
}

fn distance(one: &[f64], other: &[f64], sizes: &[f64]) -> f64 {
    one.iter()
        .zip(other)
        .zip(sizes)
        .map(|((one, other), size)| (one - other).abs() / size)
        .fold(0.0, f64::max)
}

fn errors(subject: Subject, sizes: &[f64], budget: &Budget) -> Option<Errors> {
    let own = Checkpoints::take(subject, None, sizes, budget)?;
    let exact = Checkpoints::take(Subject { solver: tight(), ..subject }, Some(&own.times), sizes, budget)?;
    let pairs = || own.points.iter().zip(&exact.points);
    let at_end = pairs().next_back().map(|(own, exact)| distance(&own.0, &exact.0, sizes))?;
    // While only one of the two has passed a reset they differ by the whole jump, however good the solver is.
    let in_step = pairs().filter(|(own, exact)| own.1 == exact.1);
    Some(Errors {
        largest: in_step.map(|(own, exact)| distance(&own.0, &exact.0, sizes)).fold(at_end, f64::max),
        at_end,
    })
}
