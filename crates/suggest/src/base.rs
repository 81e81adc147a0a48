//! A text that suggestions are variants of: empty equations, a well-known model, or the user's own.

use phasefit_model::edit::written;
use phasefit_model::tree::Statement;
use phasefit_model::{Binary, Model, Node, Severity, Variable, parse};

use crate::data::Data;
use crate::pieces::Source;
use crate::request::{Family, Known, Request, Start};
use crate::tuning::limits::MAX_STATES;

/// Where a base comes from.
#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    Empty,
    Known(String),
    User,
}

/// A text whose pieces can be dropped, and whose equations can gain terms.
pub struct Base {
    pub origin: Origin,
    pub source: Source,
    pub model: Model,
    /// The states and then the inputs, as they are written.
    pub variables: Vec<String>,
    /// For each state, the target of its measurements if it has any.
    pub targets: Vec<Option<usize>>,
    /// For each state, whether it cannot be negative.
    pub amounts: Vec<bool>,
}

impl Base {
    /// The bases of a request. The first is the user's model, or else the empty one.
    pub fn all(request: &Request, data: &Data) -> Result<Vec<Self>, String> {
        let known = match &request.start {
            Start::Model(text) => return Ok(vec![Self::new(Origin::User, text, data)?]),
            Start::Afresh(known) => known,
        };
        let names: Vec<String> = data.measured().map(|target| written(&data.names[target])).collect();
        let empty: String = names.iter().map(|name| format!("{name}' = 0\n")).collect();
        let oscillators = if let [name] = names.as_slice() { oscillators(name) } else { Vec::new() };
        let known = known.iter().chain(&oscillators);
        let known = known.filter_map(|own| Self::new(Origin::Known(own.name.clone()), &own.text, data).ok());
        let allowed = known.filter(|base| !request.without.iter().any(|&family| base.uses(family)));
        Ok([Self::new(Origin::Empty, &empty, data)?].into_iter().chain(allowed).collect())
    }

    fn new(origin: Origin, text: &str, data: &Data) -> Result<Self, String> {
        let model = parse(text).map_err(|all| {
            let error = all.iter().find(|own| own.severity == Severity::Error);
            format!("the model has an error: {}", error.map_or("", |own| &own.cause))
        })?;
        let count = model.states.len();
        if let Some(cause) = obstacle(text, &model) {
            return Err(cause.into());
        }
        if count > MAX_STATES {
            let what = if origin == Origin::Empty { "the data have" } else { "the model has" };
            let each = if origin == Origin::Empty { "series" } else { "states" };
            return Err(format!("{what} {count} {each}, and Suggest takes at most {MAX_STATES}"));
        }
        let is_measured = |series: usize| data.target_of(model.series_name(series)).is_some();
        if let Some(series) =
            (0..model.series_count()).find(|&own| model.per_interval(own).is_some() && is_measured(own))
        {
            let name = model.series_name(series);
            return Err(format!(
                "{name} is measured as a change over each interval, which Suggest cannot search with"
            ));
        }
        let names = model.states.iter().map(|state| &state.name).chain(&model.inputs);
        let targets: Vec<_> = model.states.iter().map(|state| data.target_of(&state.name)).collect();
        let is_amount = |(target, state): (&Option<usize>, usize)| {
            target
                .map_or(!model.states[state].name.ends_with('\''), |target| data.extents[target].is_amount())
        };
        Ok(Self {
            origin,
            source: Source::new(text, &model),
            variables: names.map(|name| written(name)).collect(),
            amounts: targets.iter().zip(0..).map(is_amount).collect(),
            targets,
            model,
        })
    }

    /// The states that can gain a term. In `x'' = …` that is `x'`, and not `x`.
    pub fn equations(&self) -> Vec<usize> {
        self.source.equations.iter().map(|own| own.0).collect()
    }

    /// Whether the measured series are the states, no more and no fewer.
    pub fn is_measured_whole(&self, data: &Data) -> bool {
        self.targets.iter().all(Option::is_some) && data.measured().count() == self.targets.len()
    }

    /// Whether a state that is not measured acts on one that is.
    pub fn has_hidden_causes(&self) -> bool {
        let measured = self.model.states.iter().zip(&self.targets).filter(|own| own.1.is_some());
        let causes = self.model.graph.variables_in(&measured.map(|own| own.0.rate).collect::<Vec<_>>());
        causes.iter().any(|own| matches!(own, Variable::State(state) if self.targets[*state].is_none()))
    }

    /// Whether its rates have a term of this family. Well-known models have only these two.
    fn uses(&self, family: Family) -> bool {
        let graph = &self.model.graph;
        let varies = |expr| graph.has_state(&[expr]);
        graph.needed_by(&self.model.rates()).into_iter().any(|expr| match (family, graph.node(expr)) {
            (Family::Products, Node::Binary(Binary::Multiply, a, b)) => varies(a) && varies(b),
            (Family::Products, Node::Binary(Binary::Power, a, _)) => varies(a),
            (Family::Saturating, Node::Binary(Binary::Divide, _, b)) => varies(b),
            _ => false,
        })
    }
}

/// Second-order equations for a lone series, since one of the first order can never turn round.
fn oscillators(x: &str) -> Vec<Known> {
    let free = |name: &str| if name == x { format!("{name}1") } else { name.into() };
    let (k, c, rest) = (free("k"), free("c"), free("rest"));
    let labels = format!("{k} \"Stiffness\"\n{c} \"Damping\"\n");
    let about_zero = format!("{x}'' = -{k}*{x} - {c}*{x}'\n{labels}");
    let about_a_level =
        format!("{x}'' = -{k}*({x} - {rest}) - {c}*{x}'\n{labels}{rest} in [-inf, inf] \"Level at rest\"\n");
    [about_zero, about_a_level].map(|text| Known { name: "Damped oscillator".into(), text }).into()
}

/// Returns why no terms can be sought for `model`, which was parsed from `text`, if there is a reason.
pub fn obstacle(text: &str, model: &Model) -> Option<&'static str> {
    Some(if model.states.is_empty() {
        "the model has no differential equation to add terms to"
    } else if !model.delays().is_empty() {
        "the model has a delay, which Suggest cannot search with"
    } else if phasefit_model::statements(text).0.iter().any(Statement::is_from_reactions) {
        "the model has reactions, and Suggest changes only equations"
    } else if !model.settlings.is_empty() {
        "the model has a steady state, which Suggest cannot search with"
    } else if model.dosing.is_some() {
        "the model takes doses from the table, which Suggest cannot search with"
    } else if model.has_effects() || model.has_priors() {
        "the model has priors or values that vary, which Suggest cannot search with"
    } else {
        return None;
    })
}
