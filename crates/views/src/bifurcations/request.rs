//! Computes a diagram, in ranges of the states that it chooses itself unless they are given.

use phasefit_base::Cancel;
use phasefit_base::number::{largest_size, round_to, rounded};
use phasefit_bifurcation::{
    Chart, Diagram, End, OrbitDiagram, Refusal, Request, Stability, Sweep, chart, find_bifurcations,
    orbit_diagram,
};
use phasefit_dynamics::Conditions;
use phasefit_figure::Layer;
use phasefit_project::Simulation;
use phasefit_project::portrait::{BifurcationSettings, DiagramKind};
use phasefit_solve::{Budget, Scenario, SolverSettings, trace};

use super::{Choices, layers};
use crate::portrait::PortraitContext;

/// The states are searched to this many times the largest size that they reach in [`TRIALS`] simulations.
const REACH: f64 = 3.0;
/// A range that proves too small is made this many times as large, once.
const WIDENING: f64 = 10.0;
/// The simulations run for this many times the time span, which may show only the start.
const TRIAL_SPANS: f64 = 10.0;
const TRIALS: usize = 7;
const TRIAL_STEPS: u64 = 3000;
/// A simulation this many times larger than the middle one is running away, and does not count.
const RUNAWAY: f64 = 100.0;

/// The inputs of a diagram, which also serve as its cache key. It does not hold the values that vary.
#[derive(Clone, Debug, PartialEq)]
pub struct BifurcationRequest {
    simulation: Simulation,
    conditions: Conditions,
    kind: DiagramKind,
    sweeps: Vec<Sweep>,
    region: Vec<[Option<f64>; 2]>,
    /// A value of the parameter at which to list the cycles.
    pub at: Option<f64>,
}

/// One of the three diagrams.
pub enum Outcome {
    /// The equilibria and cycles.
    Branches(Diagram),
    /// The curves in two parameters.
    Chart(Chart),
    /// The peaks of simulations.
    Orbits(OrbitDiagram),
}

/// A diagram, with what draws it.
pub struct Found {
    /// What was computed.
    pub outcome: Outcome,
    /// The parameters that vary.
    pub sweeps: Vec<Sweep>,
    simulation: Simulation,
    /// For each state, the layers of its diagram.
    pub(super) layers: Vec<Vec<Layer>>,
}

impl BifurcationRequest {
    /// Creates the request for the model's present values.
    pub fn new(settings: &BifurcationSettings, choices: &Choices, context: &PortraitContext) -> Self {
        let mut simulation = context.simulation.clone();
        choices
            .varied()
            .iter()
            .for_each(|sweep| simulation.parameters[sweep.parameter] = sweep.value_at(0.5));
        let states = context.model.states.iter();
        Self {
            conditions: Conditions { parameters: simulation.parameters.clone(), ..context.conditions(None) },
            simulation,
            kind: choices.kind,
            sweeps: choices.varied().to_vec(),
            region: states
                .map(|state| settings.region.get(&state.name).copied().unwrap_or_default())
                .collect(),
            at: None,
        }
    }

    /// Computes the diagram, or says in lower case why there is none.
    pub fn solve(&self, cancel: &Cancel) -> Result<Found, String> {
        let (Self { simulation, sweeps, .. }, model) = (self, self.simulation.system.model());
        for sweep in sweeps {
            check(&model.parameters[sweep.parameter].label(), sweep.range)?;
        }
        let request = || {
            let (conditions, region) = (self.conditions.clone(), self.region(cancel)?);
            Ok::<_, String>(Request {
                model: model.clone(),
                conditions,
                sweep: sweeps[0],
                region,
                at: self.at,
            })
        };
        let outcome = match self.kind {
            DiagramKind::Branches => self.widened(request()?, cancel).map(Outcome::Branches),
            DiagramKind::TwoParameters => chart(&request()?, sweeps[1], cancel).map(Outcome::Chart),
            DiagramKind::Orbits => Ok(Outcome::Orbits(simulation.with_scenario(|scenario| {
                orbit_diagram(&simulation.system, &scenario, &simulation.solver, sweeps[0], cancel)
            }))),
        };
        let outcome = outcome.map_err(|refusal| refusal.to_string())?;
        let layers = (0..model.states.len()).map(|state| layers::of(&outcome, state)).collect();
        Ok(Found { outcome, sweeps: sweeps.clone(), simulation: simulation.clone(), layers })
    }

    /// Finds the diagram, and again in a wider range if something stable runs out of one that was not given.
    fn widened(&self, mut request: Request, cancel: &Cancel) -> Result<Diagram, Refusal> {
        let diagram = find_bifurcations(&request, cancel)?;
        for branch in &diagram.branches {
            let lasts = [branch.samples.first(), branch.samples.last()].into_iter().flatten();
            for (end, last) in
                branch.ends.into_iter().zip(lasts).filter(|(_, last)| last.stability == Stability::Stable)
            {
                let End::Region(state) = end else { continue };
                let ([low, high], [least, most]) = (diagram.request.region[state], last.extent[state]);
                let side = usize::from(high - most < least - low || (branch.is_cycles && low == 0.0));
                if self.region[state][side].is_none() {
                    request.region[state][side] = WIDENING * diagram.request.region[state][side];
                }
            }
        }
        if request.region == diagram.request.region {
            Ok(diagram)
        } else {
            find_bifurcations(&request, cancel)
        }
    }

    fn region(&self, cancel: &Cancel) -> Result<Vec<[f64; 2]>, String> {
        let is_given = self.region.iter().flatten().all(Option::is_some);
        let trials: Vec<_> =
            (0..TRIALS).filter(|_| !is_given).map(|trial| self.trial(trial, cancel)).collect();
        let states = self.simulation.system.model().states.iter().zip(&self.region).enumerate();
        let range = |(index, (state, given)): (usize, (&phasefit_model::State, &[Option<f64>; 2]))| {
            let usual = usual_range(trials.iter().map(|trial| trial[index]).collect());
            let range = [0, 1].map(|end| given[end].unwrap_or(usual[end]));
            check(&state.name, range).map(|()| range)
        };
        states.map(range).collect()
    }

    /// Returns the least and the greatest value of each state, and 0, in one simulation.
    fn trial(&self, trial: usize, cancel: &Cancel) -> Vec<[f64; 2]> {
        let mut parameters = self.simulation.parameters.clone();
        for (sweep, stride) in self.sweeps.iter().zip([1, 3]) {
            parameters[sweep.parameter] =
                sweep.value_at(0.02 + 0.98 * (trial * stride % TRIALS) as f64 / (TRIALS - 1) as f64);
        }
        let solver = SolverSettings { relative_tolerance: 1e-5, ..SolverSettings::default() };
        let budget = Budget { steps: TRIAL_STEPS, cancel: cancel.clone() };
        let solved = self.simulation.with_scenario(|scenario| {
            trace(
                &self.simulation.system,
                &Scenario {
                    parameters: &parameters,
                    end: scenario.start + TRIAL_SPANS * (scenario.end - scenario.start),
                    ..scenario
                },
                &solver,
                &budget,
            )
        });
        // An orbit may diverge just before the solver fails.
        let last = solved.failure.map_or(f64::INFINITY, |error| error.time.midpoint(self.simulation.start));
        let tame = solved.times.partition_point(|&time| time <= self.simulation.end.min(last));
        // Past the span, a state that still grows by such a factor is running away.
        let runs_away = |values: &Vec<f64>| {
            largest_size(values)
                > RUNAWAY
                    * RUNAWAY
                    * largest_size(&values[..tame]).max(largest_size(&values[..values.len() / 2]))
        };
        let calm = if solved.series.iter().any(runs_away) { self.simulation.end.min(last) } else { last };
        let calm = solved.times.partition_point(|&time| time <= calm);
        let extent = |values: &Vec<f64>| {
            [f64::min, f64::max].map(|extreme| values[..calm].iter().copied().fold(0.0, extreme))
        };
        solved.series.iter().map(extent).collect()
    }
}

fn check(name: &str, [low, high]: [f64; 2]) -> Result<(), String> {
    // Narrower than this, the steps along it would be lost in rounding.
    if (high - low).is_finite() && high - low > 1e-7 * low.abs().max(high.abs()) {
        return Ok(());
    }
    let [low, high] = [low, high].map(|end| rounded(end, 9));
    Err(format!("{name} cannot run from {low} to {high}; give it a lower end clearly below its upper one"))
}

fn usual_range(mut extents: Vec<[f64; 2]>) -> [f64; 2] {
    let size = |[low, high]: &[f64; 2]| high.max(-low);
    extents.retain(|extent| size(extent).is_normal() && size(extent) < 1e150);
    extents.sort_by(|a, b| size(a).total_cmp(&size(b)));
    let Some(middle) = extents.get(extents.len().saturating_sub(1) / 2).map(size) else {
        return [-10.0, 10.0];
    };
    extents.retain(|extent| size(extent) <= RUNAWAY * middle);
    let largest = extents.last().map_or(middle, size);
    let reach = round_to(REACH * largest, 1);
    [if extents.iter().any(|[low, _]| *low < -1e-4 * largest) { -reach } else { 0.0 }, reach]
}

impl Found {
    /// Returns whether it is a diagram of this kind and these parameters, and so can be drawn until renewed.
    pub fn suits(&self, choices: &Choices, context: &PortraitContext) -> bool {
        let kind = match self.outcome {
            Outcome::Branches(_) => DiagramKind::Branches,
            Outcome::Chart(_) => DiagramKind::TwoParameters,
            Outcome::Orbits(_) => DiagramKind::Orbits,
        };
        let model = self.simulation.system.model();
        let is_same = |(own, chosen): (&Sweep, &Sweep)| {
            own.parameter == chosen.parameter
                && model.parameters[own.parameter].name == context.model.parameters[own.parameter].name
        };
        kind == choices.kind
            && model.states.iter().map(|state| &state.name).eq(context
                .model
                .states
                .iter()
                .map(|state| &state.name))
            && self.sweeps.iter().zip(choices.varied()).all(is_same)
    }

    /// Returns whether it is a diagram of branches without a bifurcation that a simulation would show.
    pub fn is_uneventful(&self) -> bool {
        matches!(&self.outcome, Outcome::Branches(diagram) if diagram.points.iter().all(|point| !point.is_visible))
    }

    /// Returns the range in which each state was searched. An orbit diagram has none.
    pub fn region(&self) -> Option<&[[f64; 2]]> {
        match &self.outcome {
            Outcome::Branches(Diagram { request, .. }) | Outcome::Chart(Chart { request, .. }) => {
                Some(&request.region)
            }
            Outcome::Orbits(_) => None,
        }
    }

    /// Returns a sentence for each way in which it may be incomplete.
    pub fn warnings(&self) -> Vec<String> {
        match &self.outcome {
            Outcome::Branches(diagram) => diagram.warnings(),
            Outcome::Chart(chart) => chart.warnings(),
            Outcome::Orbits(orbits) => orbits.warnings(),
        }
    }

    /// Returns sentences on how it was made.
    pub fn remarks(&self) -> Vec<String> {
        match &self.outcome {
            Outcome::Branches(diagram) => diagram.remarks(),
            Outcome::Chart(chart) => chart.remarks(),
            Outcome::Orbits(orbits) => orbits.remarks(),
        }
    }

    /// Returns the title and the sentence of each point, with the values of the parameters there.
    pub fn points(&self) -> Vec<(&'static str, String, Vec<f64>)> {
        match &self.outcome {
            Outcome::Branches(diagram) => {
                let points = diagram.points.iter();
                points
                    .map(|point| (point.kind.title(), diagram.describe(point), vec![point.sample.parameter]))
                    .collect()
            }
            Outcome::Chart(chart) => {
                let junctions = chart.junctions.iter();
                junctions
                    .map(|own| (own.kind.title(), chart.describe(own), own.parameters.to_vec()))
                    .collect()
            }
            Outcome::Orbits(_) => Vec::new(),
        }
    }
}
