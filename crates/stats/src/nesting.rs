//! Decides whether one model is nested in another, as an F-test requires.

use phasefit_base::number::rounded;
use phasefit_model::{
    Binary, EventOptions, Expr, Model, Node, Parameter, Setting, Settling, Trigger, Variable,
};

/// Stands in for infinity, as when a carrying capacity drops out.
const PRACTICALLY_INFINITE: f64 = 1e13;
/// The values at which a parameter usually drops out of a model.
const NEUTRAL: [f64; 3] = [0.0, 1.0, PRACTICALLY_INFINITE];
/// Only this many extra parameters are tried at every neutral value. The rest are tried only at 0.
const MAX_VARIED: u32 = 5;
const TRIALS: usize = 3;

/// Finds the conditions, such as `c = 0`, under which `larger` becomes `simpler`.
///
/// It returns `None` if it finds none, or the models are the same. Names must match, and the equations are
/// compared by their values at arbitrary points.
pub fn special_case(simpler: &Model, larger: &Model) -> Option<Vec<String>> {
    // A mode with priors is no maximum of the likelihood, so no test between likelihoods holds for it.
    let pairs =
        matching_expressions(simpler, larger).filter(|_| !simpler.has_priors() && !larger.has_priors())?;
    let mut held: Vec<Option<f64>> = Vec::new();
    let (mut conditions, mut extra) = (Vec::new(), Vec::new());
    for (index, parameter) in larger.parameters.iter().enumerate() {
        let twin = simpler.parameters.iter().find(|twin| twin.label() == parameter.label());
        held.push(fixed_value(parameter).or(twin.and_then(fixed_value)));
        match (twin, parameter.is_fitted()) {
            (Some(twin), true)
                if twin.is_fitted() && twin.per_experiment && !differs_alike(twin, parameter) =>
            {
                return None;
            }
            (Some(twin), true) => conditions.extend(restriction(twin, parameter)),
            (Some(twin), false) if twin.is_fitted() => return None,
            (None, true) => extra.push(index),
            (_, false) => {}
        }
    }
    let own: Vec<Option<f64>> = simpler.parameters.iter().map(fixed_value).collect();
    let (left, right): (Vec<Expr>, Vec<Expr>) = pairs.into_iter().unzip();
    let ((simpler, left), (larger, right)) =
        (with_past_apart(simpler, &left), with_past_apart(larger, &right));
    let pairs: Vec<(Expr, Expr)> = left.into_iter().zip(right).collect();
    let choices = NEUTRAL.len().pow(MAX_VARIED.min(extra.len() as u32));
    let held = (0..choices).find_map(|mut choice| {
        for &index in &extra {
            held[index] = Some(NEUTRAL[choice % NEUTRAL.len()]);
            choice /= NEUTRAL.len();
        }
        agree(&pairs, (&simpler, &own), (&larger, &held)).then(|| held.clone())
    })?;
    let condition = |&index: &usize| {
        let value = held[index]
            .filter(|&value| value != PRACTICALLY_INFINITE)
            .map_or("∞".into(), |value| rounded(value, 6));
        format!("{} = {value}", larger.parameters[index].label())
    };
    conditions.extend(extra.iter().map(condition));
    (!conditions.is_empty()).then_some(conditions)
}

/// Whether the larger model lets a value differ between experiments as the simpler one does, or with correlations too.
fn differs_alike(simpler: &Parameter, larger: &Parameter) -> bool {
    let kind = |own: &Parameter| (own.per_experiment, own.effect.map(|effect| effect.is_normal));
    kind(simpler) == kind(larger) && (is_correlated(larger) || !is_correlated(simpler))
}

fn is_correlated(parameter: &Parameter) -> bool {
    parameter.effect.is_some_and(|effect| effect.group.is_some())
}

fn fixed_value(parameter: &Parameter) -> Option<f64> {
    parameter.stated_value().filter(|_| !parameter.is_fitted())
}

/// Describes how the simpler model restricts a parameter that the larger one fits.
fn restriction(simpler: &Parameter, larger: &Parameter) -> Option<String> {
    let label = simpler.label();
    match simpler.setting {
        Setting::Fixed(value) => Some(format!("{label} = {}", rounded(value, 6))),
        Setting::FromData => Some(format!("{label} = data")),
        Setting::Fitted { .. } if simpler.effect.is_some() => {
            (is_correlated(larger) && !is_correlated(simpler)).then(|| format!("{label} uncorrelated"))
        }
        Setting::Fitted { .. } => {
            (larger.per_experiment && !simpler.per_experiment).then(|| format!("{label} shared"))
        }
    }
}

/// Pairs the expressions that must be equal, or returns `None` if the states, events or start differ.
fn matching_expressions(simpler: &Model, larger: &Model) -> Option<Vec<(Expr, Expr)>> {
    let mut pairs = Vec::new();
    for state in &simpler.states {
        let twin = larger.states.iter().find(|twin| twin.name == state.name)?;
        pairs.extend([(state.rate, twin.rate), (state.initial, twin.initial)]);
        pairs.push((state.history.unwrap_or(state.initial), twin.history.unwrap_or(twin.initial)));
    }
    for formula in &simpler.formulas {
        pairs.extend(
            larger
                .formulas
                .iter()
                .find(|twin| twin.name == formula.name)
                .map(|twin| (formula.value, twin.value)),
        );
    }
    for measure in &simpler.measures {
        let name = simpler.series_name(measure.series);
        let twin = larger.measures.iter().find(|twin| larger.series_name(twin.series) == name)?;
        pairs.extend(measure.formula().zip(twin.formula()).map(|(own, twin)| (own.stand_in, twin.stand_in)));
    }
    for (event, twin) in simpler.events.iter().zip(&larger.events) {
        match (event.trigger, twin.trigger) {
            (Trigger::At(a), Trigger::At(b)) | (Trigger::When(a), Trigger::When(b)) => pairs.push((a, b)),
            (
                Trigger::Every { period, from, to },
                Trigger::Every { period: other, from: since, to: until },
            ) if (from.is_some(), to.is_some()) == (since.is_some(), until.is_some()) => {
                pairs.extend([Some((period, other)), from.zip(since), to.zip(until)].into_iter().flatten());
            }
            _ => return None,
        }
        let targets = |model: &Model, assignments: &[(usize, Expr)]| -> Vec<String> {
            assignments.iter().map(|&(state, _)| model.states[state].name.clone()).collect()
        };
        if targets(simpler, &event.assignments) != targets(larger, &twin.assignments) {
            return None;
        }
        let form = |own: &EventOptions<Expr>| own.with(own.delay.map(drop), own.priority.map(drop));
        (form(&event.options) == form(&twin.options)).then_some(())?;
        pairs.extend(event.options.expressions().copied().zip(twin.options.expressions().copied()));
        pairs.extend(event.assignments.iter().zip(&twin.assignments).map(|(a, b)| (a.1, b.1)));
    }
    for (route, twin) in simpler.routes().iter().zip(larger.routes()) {
        (simpler.states[route.state].name == larger.states[twin.state].name).then_some(())?;
        pairs.extend([(route.amount, twin.amount), (route.lag, twin.lag)]);
    }
    (simpler.settlings.len() == larger.settlings.len()).then_some(())?;
    for (own, twin) in simpler.settlings.iter().zip(&larger.settlings) {
        let form = |model: &Model, own: &Settling| {
            let name = |&(variable, _): &(Variable, Expr)| match variable {
                Variable::Parameter(index) => Some(model.parameters[index].name.clone()),
                Variable::Input(input) => Some(model.inputs[input].clone()),
                _ => None,
            };
            (own.time.is_some(), own.time_runs, own.settings.iter().map(name).collect::<Vec<_>>())
        };
        (form(simpler, own) == form(larger, twin)).then_some(())?;
        pairs.extend(own.time.zip(twin.time).into_iter().chain([(own.condition, twin.condition)]));
        pairs.extend(own.settings.iter().zip(&twin.settings).map(|(a, b)| (a.1, b.1)));
    }
    let shape =
        |model: &Model| (model.states.len(), model.events.len(), model.routes().len(), model.start_time);
    (shape(simpler) == shape(larger) && !pairs.is_empty()).then_some(pairs)
}

/// Rewrites `roots` in a copy of the model, so that a past value differs from the present one by how long ago it was.
fn with_past_apart(model: &Model, roots: &[Expr]) -> (Model, Vec<Expr>) {
    let mut model = model.clone();
    let roots = model.graph.rewrite(roots, |graph, node| {
        let Node::Binary(Binary::Delayed, present, lag) = node else { return None };
        let factor = graph.add(Expr::ONE, lag);
        Some(graph.multiply(present, factor))
    });
    (model, roots)
}

type Held<'a> = (&'a Model, &'a [Option<f64>]);

fn agree(pairs: &[(Expr, Expr)], simpler: Held, larger: Held) -> bool {
    pairs.iter().all(|&(a, b)| {
        let values = (0..TRIALS).map(|trial| (evaluate(simpler, a, trial), evaluate(larger, b, trial)));
        let mut defined = values.filter(|(a, _)| a.is_finite()).peekable();
        defined.peek().is_some() && defined.all(|(a, b)| (a - b).abs() <= 1e-9 * a.abs())
    })
}

fn evaluate((model, held): Held, expr: Expr, trial: usize) -> f64 {
    // A value between 0.5 and 1.5 that depends only on the name and the trial.
    let arbitrary = |name: &str| {
        0.5 + name
            .bytes()
            .fold(0.37 + trial as f64, |value, byte| (value * 97.31 + f64::from(byte).sqrt()).fract())
    };
    model.graph.evaluate(expr, |variable| match variable {
        Variable::Time => arbitrary("t"),
        Variable::State(state) => arbitrary(&model.states[state].name),
        Variable::Input(input) => arbitrary(&model.inputs[input]),
        Variable::Parameter(index) => {
            held[index].unwrap_or_else(|| arbitrary(&model.parameters[index].label()))
        }
    })
}

#[cfg(test)]
mod tests {
    use phasefit_model::parse;

    use super::*;

    fn conditions(simpler: &str, larger: &str) -> Option<String> {
        special_case(&parse(simpler).unwrap(), &parse(larger).unwrap()).map(|all| all.join(", "))
    }

    #[test]
    fn finds_the_values_at_which_parameters_drop_out() {
        assert_eq!(conditions("x' = r*x", "x' = r*x - c*x^2").unwrap(), "c = 0");
        assert_eq!(conditions("x' = r*x", "x' = r*x*(1 - x/K)").unwrap(), "K = ∞");
        assert_eq!(conditions("y = a*t", "y = a*t^n + b").unwrap(), "n = 1, b = 0");
        assert_eq!(conditions("x' = r*x\nr = 0.3", "x' = r*x").unwrap(), "r = 0.3");
        assert_eq!(conditions("x' = r*x", "x' = r*x\nr per experiment").unwrap(), "r shared");
    }

    #[test]
    fn sharing_names_is_not_enough() {
        assert_eq!(conditions("x' = r*x*log(K/x)", "x' = r*x*(1 - (x/K)^n)"), None);
        assert_eq!(conditions("x' = r*x - c*x^2", "x' = r*x"), None);
        assert_eq!(conditions("x' = r*x", "x' = r*x"), None);
        assert_eq!(conditions("x' = r*x\nat 1: x = 2*x", "x' = r*x + c\nat 2: x = 2*x"), None);
    }
}
