//! Follows one orbit, forwards or backwards, until it closes, escapes, fails or runs out of time.

use std::ops::ControlFlow;

use phasefit_base::Signal;
use phasefit_model::Model;
use phasefit_solve::eval::System;
use phasefit_solve::{Budget, Cause, Integrator, Observer, Scenario, SolveError, SolverSettings, Step};

use super::plane::Coordinate;
use super::recurrence::{Extents, PoincareSection, Spiral, UnpaddedStep};

/// A drawn chord may stray from the orbit by this share of the orbit's size.
const SMOOTHNESS: f64 = 8e-4;
const MAX_PIECES: f64 = 16.0;
const MAX_POINTS: usize = 200_000;
const MAX_REPEATED_POINTS: usize = 20_000;

/// The reason why an orbit was followed no further.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Ending {
    /// The orbit reached the end of the requested time.
    #[default]
    OutOfTime,
    /// The orbit came back to its start after this period.
    Closed(f64),
    /// The orbit settled on a limit cycle with this period.
    Cycle(f64),
    /// The orbit spiralled into an equilibrium. Its last point stands for all later times.
    AtRest,
    /// A state grew beyond its bound in [`Launch::reach`].
    Escaped,
    /// The solver failed, or the orbit needed too many points.
    Failed(SolveError),
}

impl Ending {
    /// Returns the period of a closed orbit or a limit cycle, and `None` for any other ending.
    pub fn period(&self) -> Option<f64> {
        if let Self::Closed(period) | Self::Cycle(period) = self { Some(*period) } else { None }
    }
}

/// The points of an orbit, in the order in which they were reached. Times descend in a backward orbit.
#[derive(Clone, Debug, Default)]
pub struct Path {
    times: Vec<f64>,
    /// The state vectors at those times, laid end to end.
    states: Vec<f64>,
    /// The reason why the path ends where it does.
    pub ending: Ending,
}

impl Path {
    /// Iterates over the points, each as a time and the values of all states.
    pub fn points(&self) -> impl DoubleEndedIterator<Item = (f64, &[f64])> + ExactSizeIterator + Clone {
        let count = (self.states.len() / self.times.len().max(1)).max(1);
        self.times.iter().copied().zip(self.states.chunks_exact(count))
    }

    /// Iterates over the points as coordinates on two axes.
    pub fn projected(&self, axes: [Coordinate; 2]) -> impl DoubleEndedIterator<Item = [f64; 2]> + Clone {
        self.points().map(move |(time, state)| axes.map(|axis| axis.of(time, state)))
    }

    /// Returns the last turn of a limit cycle, in ascending time, or `None` for any other ending.
    pub fn cycle(&self, axes: [Coordinate; 2]) -> Option<Vec<[f64; 2]>> {
        let (Ending::Cycle(period), Some(last)) = (&self.ending, self.times.last()) else { return None };
        let first = self.times.partition_point(|time| (last - time).abs() > *period).saturating_sub(1);
        let mut turn: Vec<[f64; 2]> = self.projected(axes).skip(first).collect();
        if *last < self.times[0] {
            turn.reverse();
        }
        Some(turn)
    }

    /// Returns one state of a forward path as `[time, value]` points, repeating a cycle until `end`.
    pub fn series(&self, state: usize, end: f64) -> Vec<[f64; 2]> {
        let mut points: Vec<[f64; 2]> =
            self.projected([Coordinate::Time, Coordinate::State(state)]).collect();
        if let (Some(period), Some(&last)) = (self.ending.period(), self.times.last()) {
            let mut source = self.times.partition_point(|&time| time <= last - period);
            while points[points.len() - 1][0] < end && source < points.len().min(MAX_REPEATED_POINTS) {
                points.push([points[source][0] + period, points[source][1]]);
                source += 1;
            }
        }
        points.truncate(points.partition_point(|point| point[0] < end) + 1);
        points
    }

    /// Interpolates the states of a forward path at `time`, repeating a cycle as needed.
    /// It returns `None` for a time that the path does not reach.
    pub fn at(&self, mut time: f64) -> Option<Vec<f64>> {
        let (&first, &last) = self.times.first().zip(self.times.last())?;
        if let Some(period) = self.ending.period().filter(|_| time > last) {
            time = (last - (last - time).rem_euclid(period)).max(first);
        }
        let next = self.times.partition_point(|&own| own < time);
        let ((before, from), (after, to)) =
            self.points().nth(next.saturating_sub(1)).zip(self.points().nth(next))?;
        let share = if after > before { (time - before) / (after - before) } else { 0.0 };
        (time >= first).then(|| from.iter().zip(to).map(|(from, to)| from + (to - from) * share).collect())
    }
}

/// A request to follow one orbit.
pub struct Launch<'a> {
    /// The parameters, inputs, initial state and time span.
    /// If its end is before its start, the orbit runs backwards and without events.
    pub scenario: Scenario<'a>,
    /// The integration method and its tolerances.
    pub solver: &'a SolverSettings,
    /// The absolute value of each state beyond which the orbit has escaped.
    /// States past the end of the slice have no bound.
    pub reach: &'a [f64],
    /// Whether the system is autonomous, so that an orbit that returns must repeat and can be stopped.
    pub can_close: bool,
}

/// Follows the orbits of one system, reusing its integrators from one orbit to the next.
pub struct Tracer<'a> {
    system: &'a System,
    budget: Budget,
    /// The forward and the backward integrator, each made when first needed.
    integrators: [Option<Integrator>; 2],
}

impl<'a> Tracer<'a> {
    /// Creates a tracer that solves every orbit under `budget`.
    pub fn new(system: &'a System, budget: Budget) -> Self {
        Self { system, budget, integrators: [None, None] }
    }

    /// Integrates one orbit until it ends. After a failure the path keeps the points up to there.
    pub fn follow(&mut self, launch: &Launch) -> Path {
        let is_backward = launch.scenario.end < launch.scenario.start;
        let system = if is_backward { self.system.reversed() } else { self.system };
        let integrator = self.integrators[usize::from(is_backward)]
            .get_or_insert_with(|| Integrator::new(system.plain().clone()));
        let inputs: Vec<Signal> =
            launch.scenario.inputs.iter().filter(|_| is_backward).map(time_reversed).collect();
        let mut scenario = launch.scenario;
        // An orbit that starts later has missed the doses before it.
        scenario.doses = &scenario.doses[scenario.doses.partition_point(|dose| dose.time < scenario.start)..];
        if is_backward {
            scenario = Scenario { start: -scenario.start, end: -scenario.end, inputs: &inputs, ..scenario };
        }
        let mut recorder = Recorder::new(launch, scenario.end, system.model());
        let result = integrator.run(&scenario, launch.solver, &self.budget, &mut recorder);
        let mut path = recorder.path;
        let sign = if is_backward { -1.0 } else { 1.0 };
        path.times.iter_mut().for_each(|time| *time *= sign);
        if let Err(error) = result {
            path.ending = Ending::Failed(SolveError { time: sign * error.time, ..error });
        }
        path
    }
}

fn time_reversed(signal: &Signal) -> Signal {
    Signal {
        times: signal.times.iter().rev().map(|time| -time).collect(),
        values: signal.values.iter().rev().copied().collect(),
    }
}

/// Watches the solver's steps, keeps enough points for a smooth curve, and decides when to stop.
struct Recorder<'a> {
    launch: &'a Launch<'a>,
    /// The end time of the system that is solved, which is negated for a backward orbit.
    end: f64,
    states: usize,
    is_continuous: bool,
    accuracy: f64,
    path: Path,
    extents: Extents,
    /// The states at the two ends of the present step.
    ends: [Vec<f64>; 2],
    spiral: Spiral,
    /// The section through the orbit's first point, which detects a closed orbit.
    start: Option<PoincareSection>,
    /// The gap by which the orbit missed its start on its first return.
    first_gap: Option<f64>,
    /// A section that is renewed along the orbit, to detect a limit cycle that it only approaches.
    recent: Option<PoincareSection>,
    /// The number of steps without a return after which `recent` is replaced.
    section_lifetime: usize,
}

impl<'a> Recorder<'a> {
    fn new(launch: &'a Launch, end: f64, model: &Model) -> Self {
        let accuracy =
            if launch.solver.method.is_adaptive() { launch.solver.relative_tolerance } else { 0.0 };
        let (path, extents, ends, spiral) = Default::default();
        Self {
            launch,
            end,
            states: model.states.len(),
            is_continuous: !model.has_jumps(),
            accuracy,
            path,
            extents,
            ends,
            spiral,
            start: None,
            first_gap: None,
            recent: None,
            section_lifetime: 64,
        }
    }

    fn keep(&mut self, step: &mut UnpaddedStep, time: f64) {
        self.path.times.push(time);
        self.path.states.extend_from_slice(step.at(time));
    }

    /// Returns the time within `step` at which the orbit closes or comes to rest, and the ending.
    fn detect_recurrence(&mut self, step: &mut UnpaddedStep) -> Option<(f64, Ending)> {
        let ends = [&self.ends[0][..], &self.ends[1]];
        if self.spiral.has_converged(ends, &self.extents) {
            return Some((step.to, Ending::AtRest));
        }
        let start = self.start.get_or_insert_with(|| PoincareSection::new(step));
        // An orbit that closes does so on one of its first turns.
        if start.steps < 4000
            && let Some(pass) = start.pass(step, ends, &self.extents, self.accuracy)
        {
            if pass.is_closed {
                return Some((pass.time, Ending::Closed(pass.time - start.time)));
            }
            self.first_gap.get_or_insert(pass.gap);
        }
        if start.steps < 32 {
            return None;
        }
        let recent = self.recent.get_or_insert_with(|| PoincareSection::new(step));
        match recent.pass(step, ends, &self.extents, self.accuracy) {
            // The gap shrinks towards a limit cycle, but not on a drifting closed orbit or a slow spiral.
            Some(pass) if pass.is_closed && self.first_gap.is_none_or(|first| pass.gap < 0.05 * first) => {
                return Some((pass.time, Ending::Cycle(pass.time - recent.time)));
            }
            Some(_) => self.recent = None,
            None if recent.steps > self.section_lifetime => {
                (self.recent, self.section_lifetime) = (None, 2 * self.section_lifetime)
            }
            None => {}
        }
        None
    }

    /// Returns how many chords the step needs to look smooth, or 0 if it is too short to see.
    fn pieces(&self, step: &mut UnpaddedStep) -> usize {
        let ([from, to], states) = (&self.ends, &self.path.states);
        let kept = &states[states.len() - to.len()..];
        let since_kept = step.to - self.path.times[self.path.times.len() - 1];
        let mut is_visible =
            since_kept > 1e-2 * (self.launch.scenario.end - self.launch.scenario.start).abs();
        let mut bend: f64 = 0.0;
        for (index, middle) in step.at(step.from.midpoint(step.to)).iter().enumerate() {
            let size = self.extents.size(index).max(1e-2 * middle.abs());
            // Small values count too, for the sake of log axes.
            is_visible |= (to[index] - kept[index]).abs() > (4.0 * SMOOTHNESS * size).min(0.5 * middle.abs());
            bend = bend.max((middle - from[index].midpoint(to[index])).abs() / (SMOOTHNESS * size));
        }
        if bend > 1.0 { bend.sqrt().ceil().min(MAX_PIECES) as usize } else { usize::from(is_visible) }
    }
}

impl Observer for Recorder<'_> {
    fn step(&mut self, step: &mut Step) -> ControlFlow<()> {
        let is_last = step.is_last();
        let step = &mut UnpaddedStep::new(step, self.states);
        if self.path.times.is_empty() {
            self.ends = [(); 2].map(|()| step.at(step.from).to_vec());
            self.extents = Extents::of(&self.ends[0]);
            self.keep(step, step.from);
        }
        self.ends.swap(0, 1);
        if is_last || (!self.is_continuous && step.at(step.from) != self.ends[0]) {
            self.ends[0].copy_from_slice(step.at(step.from));
            self.keep(step, step.from);
        }
        self.ends[1].copy_from_slice(step.at(step.to));
        self.extents.include(&self.ends[1]);
        let has_escaped =
            self.ends[1].iter().zip(self.launch.reach).any(|(value, reach)| value.abs() > *reach);
        let last = if has_escaped {
            Some((step.to, Ending::Escaped))
        } else if self.path.times.len() > MAX_POINTS {
            Some((
                step.to,
                Ending::Failed(SolveError { time: step.to, cause: Cause::TooManySteps(MAX_POINTS as u64) }),
            ))
        } else if self.launch.can_close && step.to > step.from {
            self.detect_recurrence(step)
        } else {
            None
        };
        let end = last.as_ref().map_or(step.to, |(time, _)| *time);
        let pieces = self.pieces(step).max(usize::from(last.is_some() || !self.is_continuous));
        for piece in 1..pieces {
            self.keep(step, step.from + (end - step.from) * piece as f64 / pieces as f64);
        }
        match last {
            Some((time, ending)) => {
                self.keep(step, time);
                if ending == Ending::AtRest {
                    self.keep(step, self.end);
                }
                self.path.ending = ending;
                return ControlFlow::Break(());
            }
            None if pieces > 0 => {
                self.path.times.push(end);
                self.path.states.extend_from_slice(&self.ends[1]);
            }
            None => {}
        }
        ControlFlow::Continue(())
    }
}
