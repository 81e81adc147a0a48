//! Warns of `==` and `!=` with time, which pick out an instant that no solver step has to land on.

use rustc_hash::FxHashSet;

use super::event_rewrite::{dose_fix, schedule};
use super::symbols::Symbols;
use crate::capacity;
use crate::checked::{Model, Trigger};
use crate::derivative::Differentiator;
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{Expr, Graph, Node, Variable};
use crate::operator::{Binary, Unary};

/// One `==` or `!=` of the text, as it stands after formulas and functions are written out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Equality {
    /// The test for equality, also where the text has `!=`.
    pub test: Expr,
    /// The place of the comparison with its two sides.
    pub span: Span,
    pub is_negated: bool,
}

/// How an expression changes as time passes, with the states held still.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Motion {
    Still,
    /// It may keep one value for a while, as `floor(t)` and `min(t, 5)` do.
    Pausing,
    Running,
}

/// Returns the warnings about the equalities that the rates and the conditions of events use.
pub fn find(
    text: &str,
    symbols: &Symbols,
    model: &Model,
    in_rates: &[Equality],
    in_conditions: &[Equality],
) -> Vec<Diagnostic> {
    if in_rates.is_empty() && in_conditions.is_empty() {
        return Vec::new();
    }
    let mut roots = model.rates();
    roots.extend(model.events.iter().filter_map(|event| match event.trigger {
        Trigger::When(condition) => Some(condition),
        _ => None,
    }));
    let instants = instant_tests(&model.graph, &roots);
    let mut warned = FxHashSet::default();
    let uses = in_rates.iter().map(|used| (used, true)).chain(in_conditions.iter().map(|used| (used, false)));
    uses.filter(|(equality, _)| instants.contains(&equality.test) && warned.insert(equality.span))
        .take(capacity::DIAGNOSTICS)
        .map(|(equality, is_in_rate)| warning(text, symbols, &model.graph, equality, is_in_rate))
        .collect()
}

fn warning(
    text: &str,
    symbols: &Symbols,
    graph: &Graph,
    equality: &Equality,
    is_in_rate: bool,
) -> Diagnostic {
    let cause = match (equality.is_negated, is_in_rate) {
        (false, true) => "This holds only for an instant, so it has no effect on a rate",
        (true, true) => "This is false only for an instant, so in a rate it is always true",
        (false, false) => "This holds only for an instant, which “when” can miss",
        (true, false) => "This is false only for an instant, which “when” can miss",
    };
    let warning = Diagnostic::warning(equality.span, cause);
    if let Some((event, fix)) = dose_fix(text, symbols, graph, equality) {
        return warning
            .advise(format!("For a sudden change, write “{event}”"))
            .fix(fix.span, fix.replacement);
    }
    let repeats = graph.needed_by(&[equality.test]).into_iter().any(|expr| {
        matches!(graph.node(expr), Node::Unary(Unary::Floor | Unary::Sin | Unary::Cos | Unary::Tan, _))
    });
    let stated = symbols.states.iter().filter_map(|state| state.rate).find_map(|rate| {
        let mut found = None;
        rate.walk(&mut |term| {
            found = found.take().or_else(|| schedule(text, symbols, graph, term, equality))
        });
        found
    });
    let timing = stated.unwrap_or_else(|| if repeats { "every 24" } else { "at 5" }.into());
    warning.advise(format!(
        "For a sudden change, write an event such as “{timing}: …”. For a stretch of time, use < and >"
    ))
}

/// Returns the tests for equality in `roots` that hold only at isolated times.
fn instant_tests(graph: &Graph, roots: &[Expr]) -> FxHashSet<Expr> {
    use Motion::{Pausing, Running, Still};
    let (mut scratch, mut differentiator) = (graph.clone(), Differentiator::default());
    let mut motions = vec![Still; graph.node_count()];
    let mut instants = FxHashSet::default();
    for expr in graph.needed_by(roots) {
        let node = graph.node(expr);
        let has = |motion| node.operands().any(|operand| motions[operand.index()] == motion);
        let both_run = |a: Expr, b: Expr| motions[a.index()] == Running && motions[b.index()] == Running;
        // Time can cancel out, as in `t - mod(t, 24)`.
        let mut has_slope =
            |expr, graph: &mut Graph| differentiator.derivative(graph, expr, Variable::Time) != Expr::ZERO;
        if let Node::Binary(Binary::Equal, a, b) = node {
            let gap = scratch.subtract(a, b);
            instants.extend((has(Running) && has_slope(gap, &mut scratch)).then_some(expr));
        }
        motions[expr.index()] = match node {
            Node::Variable(Variable::Time) => Running,
            _ if !has(Running) && !has(Pausing) => Still,
            Node::Binary(Binary::Add | Binary::Subtract, ..) if has(Running) => Running,
            Node::Binary(Binary::Min | Binary::Max, a, b) | Node::Select(_, a, b) if both_run(a, b) => {
                Running
            }
            Node::Unary(Unary::Floor | Unary::Sign | Unary::Not, _) => Pausing,
            Node::Unary(..)
            | Node::Binary(Binary::Multiply | Binary::Divide | Binary::Power | Binary::Atan2, ..)
                if !has(Pausing) =>
            {
                Running
            }
            _ => Pausing,
        };
    }
    instants
}
