//! The functions that say when each past value was, and what it was before the start.

use phasefit_model::{Expr, Model, Node, Variable};

use super::builder::{Builder, varies};
use super::function::{Function, Pattern};

/// Whose past is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    State(usize),
    Input(usize),
}

/// The past values of a model. A solve holds them as further states, which it looks up and does not integrate.
pub struct Delays {
    pub origins: Vec<Origin>,
    /// For each, whether its delay depends on time or on a state.
    pub is_varying: Vec<bool>,
    /// For each, whether a formula gives its state's history.
    pub has_history: Vec<bool>,
    /// The delays, and how fast they change.
    pub lags: Function,
    pub lag_speeds: Function,
    /// The histories, and their slopes.
    pub histories: Function,
    pub history_slopes: Function,
}

impl Delays {
    /// It is `None` for a model without past values.
    pub(super) fn new(
        builder: &mut Builder,
        model: &Model,
        rates: &[Expr],
        pattern: &Pattern,
    ) -> Option<Self> {
        let parts = |&past: &Expr| {
            let Node::Binary(_, present, lag) = model.graph.node(past) else { return None };
            match model.graph.node(present) {
                Node::Variable(Variable::State(state)) => Some((Origin::State(state), lag)),
                Node::Variable(Variable::Input(input)) => Some((Origin::Input(input), lag)),
                _ => None,
            }
        };
        let (origins, lags): (Vec<Origin>, Vec<Expr>) =
            builder.delays.iter().map(parts).collect::<Option<_>>()?;
        if origins.is_empty() {
            return None;
        }
        let lags = builder.without_inputs(&lags);
        let speeds: Vec<Expr> = lags.iter().map(|&lag| builder.rate_of_change(lag, rates)).collect();
        let history = |origin: &Origin| {
            if let Origin::State(state) = *origin { model.states[state].history } else { None }
        };
        let histories: Vec<Expr> =
            origins.iter().map(|origin| history(origin).unwrap_or(Expr::ZERO)).collect();
        let slopes: Vec<Expr> =
            histories.iter().map(|&own| builder.derivative(own, Variable::Time)).collect();
        Some(Self {
            is_varying: lags.iter().map(|&lag| varies(&builder.graph, lag)).collect(),
            has_history: origins.iter().map(|origin| history(origin).is_some()).collect(),
            origins,
            lags: builder.function(&lags, pattern),
            lag_speeds: builder.plain(&speeds),
            histories: builder.function(&histories, pattern),
            history_slopes: builder.plain(&slopes),
        })
    }
}
