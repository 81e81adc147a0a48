//! The model's curves, solved for the series and experiments that are shown.

use phasefit_base::Cancel;
use phasefit_figure::Points;
use phasefit_project::{Derived, Shared, Simulation};
use phasefit_solve::Trace;

use super::Plan;
use super::marks::value_range;

/// The fraction of the time before a failure in which a curve may diverge without stretching the axis.
const RUNAWAY_SHARE: f64 = 0.05;

/// The inputs of a set of [`Curves`], which also serve as its cache key.
#[derive(Clone, Debug, PartialEq)]
pub struct CurveRequest {
    simulations: Vec<Simulation>,
    series: Vec<usize>,
}

/// The model's curves for the series and experiments that are shown.
pub struct Curves {
    pub(super) lines: Vec<Curve>,
    /// A sentence about the first solve that ended early or cannot be trusted, if there is one.
    pub failure: Option<String>,
}

pub(super) struct Curve {
    pub experiment: usize,
    pub series: usize,
    pub points: Points,
    /// The lowest and highest value.
    pub range: [f64; 2],
    pub is_runaway: bool,
}

impl CurveRequest {
    /// Creates the request for the curves at the values that every view shows.
    /// An equation that was fitted alone is drawn as it was fitted, against the other states' measurements.
    pub fn drawn(derived: &Derived, plan: &Plan) -> Self {
        let mut request = Self::whole_model(derived, plan);
        if let Some(fit) = derived.drawn_fit()
            && let Some(only) = &fit.setup.options.only
        {
            request.series.retain(|&series| fit.model.series_name(series) == only);
            for simulation in &mut request.simulations {
                simulation.system = Shared(fit.problem.system().clone());
                simulation.experiments = Shared(fit.problem.experiments().clone());
            }
        }
        request
    }

    fn whole_model(derived: &Derived, plan: &Plan) -> Self {
        let simulations = plan.experiments.clone().filter_map(|experiment| derived.simulation(experiment));
        Self { simulations: simulations.collect(), series: plan.series.clone() }
    }

    /// Creates the request for the curves at the start values, whatever the estimates are.
    pub fn starting(derived: &Derived, plan: &Plan) -> Self {
        let mut request = Self::whole_model(derived, plan);
        for simulation in &mut request.simulations {
            simulation.parameters = derived.start_values(simulation.experiment).to_vec();
        }
        request
    }

    /// Solves the model for each experiment. A solve that fails keeps its curves up to the failure.
    pub fn solve(&self, cancel: &Cancel) -> Curves {
        let mut curves = Curves { lines: Vec::new(), failure: None };
        for simulation in &self.simulations {
            let trace = simulation.trace(cancel);
            curves.lines.extend(self.series.iter().flat_map(|&series| lines(simulation, &trace, series)));
            curves.failure = curves.failure.or_else(|| failure(simulation, &trace));
        }
        curves
    }
}

fn lines(simulation: &Simulation, trace: &Trace, series: usize) -> Vec<Curve> {
    let (times, values) = (&trace.times, &trace.series[series]);
    let line = |part: std::ops::Range<usize>, is_runaway| Curve {
        experiment: simulation.experiment,
        series,
        points: Points::zip(&times[part.clone()], &values[part.clone()]),
        range: value_range(values[part].iter().copied()),
        is_runaway,
    };
    let Some(failure) = &trace.failure else { return vec![line(0..times.len(), false)] };
    let calm_until = failure.time - RUNAWAY_SHARE * (failure.time - simulation.start);
    let calm = times.partition_point(|&time| time <= calm_until);
    vec![line(0..calm, false), line(calm.saturating_sub(1)..times.len(), true)]
}

fn failure(simulation: &Simulation, trace: &Trace) -> Option<String> {
    let experiment =
        simulation.experiments.get(simulation.experiment).filter(|_| simulation.experiments.len() > 1);
    let Some(error) = &trace.failure else {
        let place = experiment.map(|own| format!("Experiment {}. ", own.name)).unwrap_or_default();
        return trace.doubt.as_ref().map(|doubt| place + &doubt.message);
    };
    let place = experiment.map(|own| format!(" for {}", own.name)).unwrap_or_default();
    let what = if trace.times.len() > 1 { "The curves end early" } else { "There are no curves" };
    Some(format!("{what}{place}: {}.", error.to_string().trim_end_matches('.')))
}
