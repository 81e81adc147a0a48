//! Solves orbits and makes them ready to draw.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use phasefit_base::Cancel;
use phasefit_base::number::rounded;
use phasefit_dynamics::{Coordinate, Ending, Launch, Path, Region, Tracer};
use phasefit_figure::Points;
use phasefit_project::portrait::{Direction, MAX_ORBITS, Orbit, Portrait};
use phasefit_project::{Derived, Simulation};
use phasefit_solve::{Budget, FixedStep, Scenario, SolverSettings};

use super::PortraitContext;

/// Orbits run for this many spans of the time series, so that they show where they end up.
const SPANS: f64 = 4.0;
/// The relative tolerance that replaces the default, which is meant for fits and finer than a plot needs.
const PICTURE_TOLERANCE: f64 = 1e-6;
/// An orbit has escaped at this many times the size of the view, forwards and then backwards.
/// The backward limit is tight because most orbits diverge in that direction.
const ESCAPE_FACTORS: [f64; 2] = [100.0, 2.0];
/// Fewer orbits than these are solved sooner than a thread starts.
const ORBITS_PER_THREAD: usize = 6;
const MAX_STEPS: u64 = 20_000;
const MAX_STEPS_OF_THE_MODEL: u64 = 500_000;

/// The inputs of one orbit's [`Trajectory`], which also serve as its cache key.
#[derive(Clone, Debug, PartialEq)]
pub struct TrajectoryRequest {
    simulation: Simulation,
    initial: Vec<f64>,
    direction: Direction,
    axes: [Coordinate; 2],
    /// The largest magnitude in view for each state, which sets where it escapes. Empty means no limit.
    sizes: Vec<f64>,
    can_close: bool,
    /// The span of the time series.
    first_time: f64,
    last_time: f64,
}

/// A solved orbit, with its points in the plane and how it ends.
pub struct Trajectory {
    trajectory_request: TrajectoryRequest,
    pub(super) forward: Path,
    pub(super) backward: Path,
    /// The backward and forward paths joined, in the order of time.
    pub(super) line: Points,
    /// The cycles that it reaches, forwards and backwards.
    pub(super) cycles: [Option<Points>; 2],
    /// Each state against time with its largest magnitude, computed when first needed.
    series: Vec<OnceLock<(Points, f64)>>,
}

/// The inputs for solving each of the portrait's orbits that is not hidden.
#[derive(Clone, Debug, PartialEq)]
pub struct TrajectoriesRequest(Vec<Option<TrajectoryRequest>>);

/// The solution of each of the portrait's orbits, in their order, with `None` for a hidden one.
pub type Trajectories = Vec<Option<Arc<Trajectory>>>;

impl TrajectoryRequest {
    /// Creates the request for the model's own orbit, over the span of the time series.
    pub fn of_model(context: &PortraitContext) -> Self {
        Self {
            simulation: context.simulation.clone(),
            initial: context.initial.clone(),
            direction: Direction::Forward,
            axes: context.axes,
            sizes: Vec::new(),
            can_close: context.is_autonomous && !context.model.has_jumps() && !context.has_time_axis(),
            first_time: context.simulation.start,
            last_time: context.simulation.end,
        }
    }

    /// Creates the request for the current fit's orbit, if the model's is drawn at other values.
    pub fn of_the_fit(portrait: &Portrait, derived: &Derived, experiment: usize) -> Option<Self> {
        let is_whole = derived.current_fit()?.setup.options.only.is_none();
        let at_the_fit = derived.at_the_fit().filter(|_| is_whole && portrait.shows_model_orbit)?;
        Some(Self::of_model(&PortraitContext::new(portrait, &at_the_fit, experiment)?))
    }

    fn of(orbit: &Orbit, portrait: &Portrait, context: &PortraitContext, region: &Region) -> Self {
        let mut trajectory_request = Self::of_model(context);
        let (start, initial) = context.start_of(orbit);
        let span = context.simulation.end - context.simulation.start;
        let to_the_edge = (region.ranges[0][1] - start).max(start - region.ranges[0][0]);
        let usual = if context.has_time_axis() {
            span.max(to_the_edge)
        } else if trajectory_request.can_close {
            SPANS * span
        } else {
            span
        };
        let simulation = &mut trajectory_request.simulation;
        if simulation.solver.relative_tolerance == SolverSettings::default().relative_tolerance {
            simulation.solver.relative_tolerance = PICTURE_TOLERANCE;
        }
        // Keep the step size of the time series, although the span differs.
        simulation.solver.step = match simulation.solver.step {
            FixedStep::Count(count) => FixedStep::Size(span / count.max(1) as f64),
            FixedStep::Data => FixedStep::Size(
                span / context.simulation.with_scenario(|own| own.data_times.len().max(2) - 1) as f64,
            ),
            size => size,
        };
        (simulation.start, simulation.end) =
            (start, start + portrait.duration.filter(|&time| time > 0.0).unwrap_or(usual));
        simulation.parameters = context.parameters_of(orbit);
        trajectory_request.sizes = vec![f64::INFINITY; initial.len()];
        for (axis, [low, high]) in context.axes.into_iter().zip(region.ranges) {
            if let Some(state) = axis.state() {
                // Round up to a power of two, so that panning and zooming seldom change the request.
                trajectory_request.sizes[state] =
                    low.abs().max(high.abs()).max(initial[state].abs()).log2().ceil().exp2();
            }
        }
        // A model with events cannot be solved backwards.
        let direction = if context.can_reverse() { orbit.direction } else { Direction::Forward };
        Self { initial, direction, ..trajectory_request }
    }

    /// Solves this one orbit, with the larger budget of steps that the model's own orbit gets.
    pub fn solve(&self, cancel: &Cancel) -> Trajectory {
        let budget = Budget { steps: MAX_STEPS_OF_THE_MODEL, cancel: cancel.clone() };
        self.follow(&mut Tracer::new(&self.simulation.system, budget))
    }

    fn follow(&self, tracer: &mut Tracer) -> Trajectory {
        let Simulation { start, end, solver, .. } = &self.simulation;
        let mut follow = |end: f64| {
            let reach: Vec<f64> =
                self.sizes.iter().map(|size| size * ESCAPE_FACTORS[usize::from(end < *start)]).collect();
            self.simulation.with_scenario(|scenario| {
                let scenario = Scenario { end, initial: Some(&self.initial), ..scenario };
                tracer.follow(&Launch { scenario, solver, reach: &reach, can_close: self.can_close })
            })
        };
        let forward = if self.direction == Direction::Backward { Path::default() } else { follow(*end) };
        let is_whole = self.direction == Direction::Forward || matches!(forward.ending, Ending::Closed(_));
        let backward = if is_whole { Path::default() } else { follow(start - (end - start)) };
        let line = backward.projected(self.axes).rev().chain(forward.projected(self.axes)).collect();
        let cycles = [&forward, &backward].map(|path| path.cycle(self.axes).map(Points::from));
        Trajectory {
            trajectory_request: self.clone(),
            cycles,
            forward,
            backward,
            line,
            series: vec![OnceLock::new(); self.initial.len()],
        }
    }
}

impl TrajectoriesRequest {
    /// Creates the request for the portrait's orbits. `region` sets how far they are followed.
    pub fn new(portrait: &Portrait, context: &PortraitContext, region: &Region) -> Self {
        let trajectory_request =
            |orbit: &Orbit| (!orbit.hidden).then(|| TrajectoryRequest::of(orbit, portrait, context, region));
        Self(portrait.orbits.iter().take(MAX_ORBITS).map(trajectory_request).collect())
    }

    /// Solves the orbits, and reuses any in `known` whose inputs are the same.
    pub fn solve(&self, known: &Trajectories, cancel: &Cancel) -> Trajectories {
        let same = |request: &TrajectoryRequest| {
            known.iter().flatten().find(|own| own.trajectory_request == *request)
        };
        let solved: Vec<OnceLock<Arc<Trajectory>>> = (self.0.iter())
            .map(|request| {
                request.as_ref().and_then(same).cloned().map_or_else(OnceLock::new, OnceLock::from)
            })
            .collect();
        let open: Vec<(&TrajectoryRequest, &OnceLock<_>)> = (self.0.iter().zip(&solved))
            .filter_map(|(request, slot)| Some((request.as_ref()?, slot)).filter(|_| slot.get().is_none()))
            .collect();
        let next = AtomicUsize::new(0);
        let work = || {
            let mut tracer = None;
            while let Some((request, slot)) = open.get(next.fetch_add(1, Ordering::Relaxed)) {
                let budget = || Budget { steps: MAX_STEPS, cancel: cancel.clone() };
                let tracer = tracer.get_or_insert_with(|| Tracer::new(&request.simulation.system, budget()));
                slot.get_or_init(|| Arc::new(request.follow(tracer)));
            }
        };
        // These are threads of their own, since a running fit keeps the shared pool busy. One core is left to draw.
        let cores = std::thread::available_parallelism().map_or(1, |cores| cores.get() - 1);
        std::thread::scope(|scope| {
            (1..cores.min(open.len() / ORBITS_PER_THREAD)).for_each(|_| _ = scope.spawn(work));
            work();
        });
        solved.into_iter().map(OnceLock::into_inner).collect()
    }
}

impl Trajectory {
    /// Returns whether it matches the axes and states of `context`, and so can be drawn until renewed.
    pub fn suits(&self, context: &PortraitContext) -> bool {
        self.trajectory_request.axes == context.axes
            && self.trajectory_request.initial.len() == context.initial.len()
    }

    /// Returns the forward path, or the backward one for an orbit that runs only backwards.
    pub(super) fn main_path(&self) -> &Path {
        if self.trajectory_request.direction == Direction::Backward { &self.backward } else { &self.forward }
    }

    /// Returns how the orbit ends forwards in time, or backwards if it runs only that way.
    pub fn ending(&self) -> &Ending {
        &self.main_path().ending
    }

    /// Describes how the orbit ends, as in "closed, period 6.28".
    /// It is `None` if the orbit came to rest or ran out of time.
    pub fn fate(&self) -> Option<String> {
        fate(self.main_path())
    }

    /// Returns a state against time, and the largest magnitude that it reaches.
    pub(super) fn series(&self, state: usize) -> &(Points, f64) {
        self.series[state].get_or_init(|| {
            let earlier = self
                .backward
                .projected([Coordinate::Time, Coordinate::State(state)])
                .take_while(|point| point[0] >= self.trajectory_request.first_time);
            let mut points: Vec<[f64; 2]> = earlier.collect();
            points.reverse();
            points.extend(self.forward.series(state, self.trajectory_request.last_time));
            let peak = points.iter().fold(0.0, |peak: f64, point| peak.max(point[1].abs()));
            (points.into(), peak)
        })
    }
}

pub(super) fn fate(path: &Path) -> Option<String> {
    let last_time = path.points().next_back().map_or(0.0, |(time, _)| time);
    Some(match &path.ending {
        Ending::OutOfTime | Ending::AtRest => return None,
        Ending::Closed(period) => format!("closed, period {}", rounded(*period, 4)),
        Ending::Cycle(period) => format!("reaches a cycle of period {}", rounded(*period, 4)),
        Ending::Escaped => format!("escapes, well out of view by t = {}", rounded(last_time, 5)),
        Ending::Failed(error) => format!("ends early: {error}"),
    })
}
