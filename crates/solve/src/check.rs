//! Checks a solve by another that takes different steps, for the faults that nothing else foresees.

use std::ops::ControlFlow;

use phasefit_base::number::rounded;

use super::error::Cause;
use super::eval::System;
use super::integrator::Integrator;
use super::observer::{Observer, Step};
use super::scenario::{Budget, Scenario};
use super::settings::SolverSettings;

/// Settings are tightened at most this often, which takes the usual tolerance down to rounding.
pub const MAX_TIGHTENINGS: u8 = 3;
/// Two solves agree within this share of a state: less than any plot or measurement shows.
const AGREEMENT: f64 = 1e-5;
/// A user who asks for a loose tolerance gets this many times that instead, as errors add up over the steps.
const ERROR_GROWTH: f64 = 100.0;
/// A tighter solve takes this many times the steps, at the most.
const BUDGET_GROWTH: u64 = 4;
/// Solves are compared at no more times than this.
const MAX_CHECKPOINTS: usize = 1000;
/// A state that changes sign is judged by this many times its change in the last step, which is about its amplitude.
const STEPS_IN_A_SWING: f64 = 20.0;
/// Below this share of its peak, a state is not worth a warning. One that runs out has no right digit there.
const INVISIBLE: f64 = 1e-12;

/// The point from which a curve cannot be trusted.
#[derive(Clone, Debug, PartialEq)]
pub struct Doubt {
    /// The first time at which the check failed.
    pub time: f64,
    /// The state whose solves differ, or `None` if the tighter solve could go no further.
    pub state: Option<String>,
    /// A sentence for the user, with the time and the state.
    pub message: String,
}

/// The result of checking a solve.
#[derive(Clone, Debug, PartialEq)]
pub struct Checked {
    /// The loosest settings that a tighter solve confirms, or else the tightest that could be solved.
    pub settings: SolverSettings,
    /// Set when no settings were confirmed.
    pub doubt: Option<Doubt>,
}

/// The share of a value within which two solves must agree, given the user's settings.
fn agreement(settings: &SolverSettings) -> f64 {
    AGREEMENT.max(ERROR_GROWTH * settings.relative_tolerance).min(0.1)
}

/// Solves ever more tightly until two solves agree at `times`, which ascend. A fixed-step method is left as it is,
/// and so is a solve that fails, since its failure is reported.
pub fn check(
    system: &System,
    scenario: &Scenario,
    settings: &SolverSettings,
    budget: &Budget,
    times: &[f64],
) -> Checked {
    let mut checked = Checked { settings: *settings, doubt: None };
    if !settings.method.is_adaptive() || system.model().states.is_empty() {
        return checked;
    }
    let stride = times.len().div_ceil(MAX_CHECKPOINTS).max(1);
    let mut times: Vec<f64> = times.iter().rev().step_by(stride).copied().collect();
    times.reverse();
    let mut integrator = Integrator::new(system.plain().clone());
    let mut solve = |settings: &SolverSettings| {
        let mut checkpoints =
            Checkpoints { times: &times, states: system.model().states.len(), points: Vec::new() };
        integrator
            .run(scenario, settings, &budget_for(settings, budget), &mut checkpoints)
            .map(|()| checkpoints.points)
    };
    let Ok(mut looser) = solve(settings) else { return checked };
    let (share, absolute) = (agreement(settings), ERROR_GROWTH * settings.absolute_tolerance.unwrap_or(0.0));
    for round in 0..MAX_TIGHTENINGS {
        let next = checked.settings.tightened();
        let tighter = match solve(&next) {
            Ok(points) => points,
            Err(error) if error.cause == Cause::Stopped => break,
            Err(error) => {
                let message =
                    format!("The curves could not be confirmed: in a more accurate solve, {error}.");
                checked.doubt = checked.doubt.or((round == 0).then_some(Doubt {
                    time: error.time,
                    state: None,
                    message,
                }));
                break;
            }
        };
        let differs = |(a, b): (&Point, &Point)| (a.value - b.value).abs() > share * b.size + absolute;
        let is_visible = |(a, b): (&Point, &Point)| a.value.abs().max(b.value.abs()) > INVISIBLE * b.peak;
        let pairs = || looser.iter().zip(&tighter);
        let Some(place) = pairs().position(|pair| differs(pair) && is_visible(pair)) else {
            // The tighter solve follows a decay further down, which shows on a log axis.
            let settings = if round == 0 && pairs().any(differs) { next } else { checked.settings };
            return Checked { settings, doubt: None };
        };
        let states = &system.model().states;
        let (time, name) = (times[place / states.len()], &states[place % states.len()].name);
        let [when, one, other] = [(time, 4), (looser[place].value, 7), (tighter[place].value, 7)]
            .map(|(value, digits)| rounded(value, digits));
        let message = format!(
            "Do not trust the curves from t = {when} on: two accurate solves give {name} = {one} and {other} there. The model \
             magnifies the smallest error, as a chaotic one does."
        );
        checked = Checked { settings: next, doubt: Some(Doubt { time, state: Some(name.clone()), message }) };
        looser = tighter;
    }
    checked
}

/// `budget` with the further steps that tightened settings need.
pub fn budget_for(settings: &SolverSettings, budget: &Budget) -> Budget {
    let growth = if settings.tightening > 0 { BUDGET_GROWTH } else { 1 };
    Budget { steps: budget.steps.saturating_mul(growth), cancel: budget.cancel.clone() }
}

/// One state at one time.
struct Point {
    value: f64,
    /// The size that a difference is judged by.
    size: f64,
    peak: f64,
}

struct Checkpoints<'a> {
    times: &'a [f64],
    states: usize,
    /// Every state at the first time, then at the next.
    points: Vec<Point>,
}

impl Observer for Checkpoints<'_> {
    fn step(&mut self, step: &mut Step) -> ControlFlow<()> {
        let Some(tolerance) = step.tolerance else { return ControlFlow::Break(()) };
        while let Some(&time) =
            self.times.get(self.points.len() / self.states).filter(|&&time| step.covers(time))
        {
            let first = self.points.len();
            self.points.extend(step.at(time)[..self.states].iter().enumerate().map(|(state, &value)| {
                Point {
                    value,
                    size: tolerance.allowed(state, value) / tolerance.level,
                    peak: tolerance.peak(state),
                }
            }));
            for (state, point) in
                self.points[first..].iter_mut().enumerate().filter(|(state, _)| tolerance.is_signed(*state))
            {
                point.size =
                    point.size.max((STEPS_IN_A_SWING * tolerance.last_change(state)).min(point.peak));
            }
        }
        ControlFlow::Continue(())
    }
}
