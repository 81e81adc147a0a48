//! The diagram's settings, resolved against the model as it stands.

use phasefit_base::number::round_to;
use phasefit_bifurcation::Sweep;
use phasefit_model::{Limits, Model, Parameter, Role};
use phasefit_project::portrait::{BifurcationSettings, DiagramKind};

use crate::portrait::PortraitContext;

/// A parameter without limits runs between these multiples of its value. At 0 most models are degenerate.
const USUAL_RANGE: [f64; 2] = [0.05, 3.0];

/// The automatic ranges, remembered from frame to frame, so that they hold still while the parameter moves in them.
#[derive(Default)]
pub struct AutoSweeps([Option<(Parameter, [f64; 2])>; 2]);

impl AutoSweeps {
    fn range(&mut self, axis: usize, parameter: &Parameter, value: f64) -> [f64; 2] {
        let suits = |(own, [low, high]): &(Parameter, [f64; 2])| {
            (own.label(), own.limits) == (parameter.label(), parameter.limits)
                && (*low..=*high).contains(&value)
                && (value == 0.0 || value.abs() > 1e-2 * (high - low) || parameter.log_scale)
        };
        let kept = self.0[axis].take().filter(suits);
        self.0[axis].insert(kept.unwrap_or_else(|| (parameter.clone(), usual_range(parameter, value)))).1
    }
}

fn usual_range(parameter: &Parameter, value: f64) -> [f64; 2] {
    let limits = parameter.limits.unwrap_or(Limits::NONE);
    let round = |factor: f64| round_to(factor * value.abs().min(1e300), 1);
    let [a, b] = match value {
        _ if (limits.upper - limits.lower).is_finite() => [limits.lower, limits.upper],
        _ if !value.is_normal() => [-2.0, 2.0],
        _ if parameter.log_scale => [0.01, 100.0].map(|factor| round(factor).copysign(value)),
        _ if parameter.limits.is_some() => [-round(USUAL_RANGE[1]), round(USUAL_RANGE[1])],
        _ => USUAL_RANGE.map(|factor| round(factor).copysign(value)),
    };
    [a.min(b), a.max(b)].map(|end| limits.clamp(end))
}

/// The diagram that the settings come to.
#[derive(Clone, Debug, PartialEq)]
pub struct Choices {
    /// Which diagram, among those that the model allows.
    pub kind: DiagramKind,
    /// The parameter across, and the one up a chart if the model has two. A range may be backwards as typed.
    pub sweeps: Vec<Sweep>,
    /// The index of the state that is drawn.
    pub state: usize,
}

impl Choices {
    /// It is `None` if the model has no coefficient.
    pub fn new(
        settings: &BifurcationSettings,
        context: &PortraitContext,
        auto: &mut AutoSweeps,
    ) -> Option<Self> {
        let (model, mut sweeps) = (&context.model, Vec::<Sweep>::new());
        let offered = Self::offered(model);
        for (axis, own) in settings.sweeps.iter().enumerate() {
            let free = || {
                (0..model.parameters.len())
                    .filter(|&index| sweeps.iter().all(|sweep| sweep.parameter != index))
            };
            let named = free().find(|&index| own.parameter == Some(model.parameters[index].label()));
            // Limits show that the author means the parameter to be varied.
            let is_open = |&index: &usize| {
                model.parameters[index].limits.is_none_or(|own| !(own.upper - own.lower).is_finite())
            };
            let usual = || free().filter(|index| offered.contains(index)).min_by_key(is_open);
            let Some(parameter) = named.or_else(usual) else { break };
            let mut range =
                auto.range(axis, &model.parameters[parameter], context.simulation.parameters[parameter]);
            if named.is_some() || own.parameter.is_none() {
                range = [0, 1].map(|end| own.ends[end].unwrap_or(range[end]));
            }
            sweeps.push(Sweep { parameter, range });
        }
        let named = model.states.iter().position(|state| settings.state.as_ref() == Some(&state.name));
        let state = named.or(context.axes.iter().find_map(|axis| axis.state())).unwrap_or_default();
        let mut choices = Self { kind: settings.kind, sweeps, state };
        let kinds = choices.kinds(context);
        if !kinds.contains(&choices.kind) {
            choices.kind = kinds[0];
        }
        (!choices.sweeps.is_empty()).then_some(choices)
    }

    /// Returns the indices of the parameters that the window offers to vary.
    pub fn offered(model: &Model) -> Vec<usize> {
        let mut roots = model.laws();
        roots.extend(model.states.iter().flat_map(|state| state.history.into_iter().chain([state.initial])));
        let mentioned = model.graph.variables_in(&roots);
        let can_vary = |&index: &usize| {
            model.parameters[index].role == Role::Coefficient
                && mentioned.contains(&phasefit_model::Variable::Parameter(index))
        };
        (0..model.parameters.len()).filter(can_vary).collect()
    }

    /// Returns the diagrams that the model allows, the usual one first.
    pub fn kinds(&self, context: &PortraitContext) -> &'static [DiagramKind] {
        match (context.is_autonomous, self.sweeps.len()) {
            (false, _) => &[DiagramKind::Orbits],
            (true, 2) => &[DiagramKind::Branches, DiagramKind::TwoParameters, DiagramKind::Orbits],
            (true, _) => &[DiagramKind::Branches, DiagramKind::Orbits],
        }
    }

    /// Returns the sweeps that the diagram uses.
    pub fn varied(&self) -> &[Sweep] {
        &self.sweeps[..if self.kind == DiagramKind::TwoParameters { 2 } else { 1 }]
    }
}
