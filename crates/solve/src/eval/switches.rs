//! The places where a formula jumps or has a corner.

use phasefit_model::{Binary, Expr, Node, Unary, Variable};

use super::builder::Builder;
use super::function::{Function, Pattern, TimeDependent};

/// A switch has a mode, which stays the same until its level crosses a threshold.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Switch {
    mode: Expr,
    level: Expr,
}

/// Some switches, inner ones first.
pub struct Switches {
    pub modes: Function,
    pub levels: TimeDependent,
    /// The first and second derivative by time of each level that is not a straight line.
    pub curvatures: Function,
}

/// The switches in `roots` that follow time alone, and those that follow the states.
pub(super) fn find(builder: &mut Builder, roots: &[Expr]) -> (Vec<Switch>, Vec<Switch>) {
    let (mut of_time, mut of_state) = (Vec::new(), Vec::new());
    for expr in builder.graph.needed_by(roots) {
        let graph = &mut builder.graph;
        let (mode, level, is_jump) = match graph.node(expr) {
            Node::Binary(Binary::Less | Binary::LessOrEqual, a, b) => (expr, graph.subtract(a, b), true),
            Node::Unary(Unary::Sign | Unary::Floor, a) => (expr, a, true),
            Node::Unary(Unary::Abs, a) => (graph.binary(Binary::Less, a, Expr::ZERO), a, false),
            Node::Binary(Binary::Min | Binary::Max, a, b) => {
                (graph.binary(Binary::Less, a, b), graph.subtract(a, b), false)
            }
            _ => continue,
        };
        if !builder.states_in(level).is_empty() {
            // Error control copes with a corner, and it leaves the sensitivities continuous.
            of_state.extend(is_jump.then_some(Switch { mode, level }));
        } else if builder.graph.variables_in(&[level]).contains(&Variable::Time) {
            of_time.push(Switch { mode, level });
        }
    }
    (of_time, of_state)
}

impl Switches {
    pub(super) fn new(
        builder: &mut Builder,
        switches: &[Switch],
        rates: &[Expr],
        pattern: &Pattern,
    ) -> Option<Self> {
        if switches.is_empty() {
            return None;
        }
        let (modes, levels): (Vec<Expr>, Vec<Expr>) =
            switches.iter().map(|switch| (switch.mode, switch.level)).unzip();
        let speeds: Vec<Expr> = levels.iter().map(|&level| builder.rate_of_change(level, rates)).collect();
        let mut curvatures = Vec::new();
        for &speed in &speeds {
            let bend = builder.derivative(speed, Variable::Time);
            if bend != Expr::ZERO {
                curvatures.extend([speed, bend]);
            }
        }
        Some(Self {
            modes: builder.plain(&modes),
            levels: TimeDependent {
                values: builder.function(&levels, pattern),
                speeds: builder.plain(&speeds),
            },
            curvatures: builder.plain(&curvatures),
        })
    }
}
