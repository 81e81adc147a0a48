//! The functions that the solves of a problem call, with only the sensitivities that each experiment needs.

use std::sync::Arc;

use phasefit_base::Experiment;
use phasefit_model::{Expr, Variable};
use phasefit_solve::eval::{Dynamics, Function, System};

use crate::design::Design;

/// Each set of columns is compiled by itself, so with more sets than this all experiments share one.
const MAX_VARIANTS: usize = 40;

/// The functions of all experiments.
pub(crate) struct Compiled {
    pub variants: Vec<Variant>,
    /// For each experiment, the index of its variant.
    pub variant_of: Vec<usize>,
}

/// The functions that one solve and its samples call.
pub(crate) struct Variant {
    pub dynamics: Arc<Dynamics>,
    /// The design's outputs, unless they are all states.
    pub outputs: Option<Function>,
    /// The design's column behind each of theirs. Those that the states carry come first.
    pub columns: Vec<usize>,
}

impl Compiled {
    pub fn plain(system: &System, design: &Design) -> Self {
        let variants = vec![Variant::new(system, design, Vec::new(), Vec::new())];
        Self { variants, variant_of: vec![0; design.blocks.len()] }
    }

    /// A state carries no sensitivity to a value that only scales an output, or that belongs to other experiments.
    pub fn with_sensitivities(system: &System, design: &Design, experiments: &[Experiment]) -> Self {
        let (model, all) = (system.model(), || 0..design.columns.len());
        // While a solution slides, its outputs come from the solver, which knows only the columns that it carries.
        let must_carry_all =
            system.plain().may_slide() || !model.delays().is_empty() || model.states.is_empty();
        let mut graph = model.graph.clone();
        let roots = [model.laws(), model.states.iter().map(|state| state.initial).collect()].concat();
        let is_set = |input| {
            model.settlings.iter().flat_map(|own| &own.settings).any(|own| own.0 == Variable::Input(input))
        };
        let mut moving = |experiment: Option<&Experiment>| -> Vec<usize> {
            let mut constants: Vec<Option<Expr>> = vec![None; model.inputs.len()];
            for &input in model.constant_inputs.iter().filter(|&&input| !is_set(input)) {
                constants[input] = experiment.map(|own| graph.constant(own.inputs[input].values[0]));
            }
            let own = graph.substitute(&roots, |variable| match variable {
                Variable::Input(input) => constants[input],
                _ => None,
            });
            let used = graph.variables_in(&own);
            let is_used =
                |&column: &usize| used.binary_search(&Variable::Parameter(design.columns[column])).is_ok();
            all().filter(|column| must_carry_all || is_used(column)).collect()
        };
        let (mut sets, mut variant_of) = (Vec::<Vec<usize>>::new(), Vec::new());
        for experiment in experiments.iter().filter(|_| !model.constant_inputs.is_empty()) {
            let own = moving(Some(experiment));
            variant_of.push(sets.iter().position(|known| *known == own).unwrap_or(sets.len()));
            sets.extend((!sets.contains(&own)).then_some(own));
            if sets.len() > MAX_VARIANTS {
                break;
            }
        }
        if !(1..=MAX_VARIANTS).contains(&sets.len()) {
            (sets, variant_of) = (vec![moving(None)], vec![0; experiments.len()]);
        }
        let outputs =
            design.outputs.iter().filter_map(|&output| match output.checked_sub(model.series_count()) {
                Some(part) => Some(model.parts[part]),
                None => Some(model.formulas[output.checked_sub(model.states.len())?].value),
            });
        let read = model.graph.variables_in(&outputs.collect::<Vec<_>>());
        let variant = |carried: Vec<usize>| {
            let is_read = |&column: &usize| read.contains(&Variable::Parameter(design.columns[column]));
            let direct = all().filter(|column| !carried.contains(column) && is_read(column)).collect();
            Variant::new(system, design, carried, direct)
        };
        Self { variants: sets.into_iter().map(variant).collect(), variant_of }
    }
}

impl Variant {
    fn new(system: &System, design: &Design, carried: Vec<usize>, direct: Vec<usize>) -> Self {
        let parameters =
            |columns: &[usize]| columns.iter().map(|&own| design.columns[own]).collect::<Vec<_>>();
        let dynamics = system.dynamics(&parameters(&carried));
        let has_formulas = design.outputs.iter().any(|&series| series >= system.model().states.len());
        let outputs = has_formulas.then(|| system.series(&dynamics, &design.outputs, &parameters(&direct)));
        Self { dynamics, outputs, columns: [carried, direct].concat() }
    }
}
