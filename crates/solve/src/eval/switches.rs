//! The places where a formula jumps or has a corner.
//!
//! A switch has a *mode*, such as the truth of a comparison, which stays the same until its *level* crosses a
//! threshold. During a step every mode is *locked*: it is read from the constants. The rates are then smooth, and
//! the first crossing can be found from the step afterwards.

use phasefit_model::{Binary, Expr, Graph, Node, Unary, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::{Builder, rebuild};
use super::enclosure::Levels;
use super::function::{Function, Pattern};
use super::singularities::{denominators, varying_factors};

/// The smallest positive number, which closes a range that is open at 0.
const TINY: f64 = f64::from_bits(1);

/// How a mode follows from its level.
#[derive(Clone, Copy, PartialEq)]
enum Rule {
    Negative,
    NotPositive,
    Sign,
    Floor,
}

/// One comparison, sign, floor, absolute value, minimum or maximum that can change during a solve.
#[derive(Clone)]
pub struct Switch {
    pub(super) node: Expr,
    mode: Expr,
    pub(super) level: Expr,
    rule: Rule,
    /// False for a corner, across which the rates are continuous.
    pub is_jump: bool,
    /// False for one that stands only in formulas that no rate or condition uses.
    pub is_watched: bool,
    pub is_in_condition: bool,
    /// The states in its level.
    pub states: Vec<usize>,
}

impl Switch {
    /// The lowest and highest level that has this mode.
    pub fn range(&self, mode: f64) -> [f64; 2] {
        match (self.rule, mode) {
            (Rule::Floor, _) => [mode, (mode + 1.0).next_down()],
            (Rule::Negative, 1.0) | (Rule::Sign, -1.0) => [f64::NEG_INFINITY, -TINY],
            (Rule::Negative, _) => [0.0, f64::INFINITY],
            (Rule::NotPositive, 1.0) => [f64::NEG_INFINITY, 0.0],
            (Rule::Sign, 0.0) => [0.0, 0.0],
            _ => [TINY, f64::INFINITY],
        }
    }

    /// The threshold that is nearest to this level.
    pub fn threshold_near(&self, level: f64) -> f64 {
        if self.rule == Rule::Floor { level.round() } else { 0.0 }
    }
}

/// All switches of a model: those of time alone, then those of the states. Inner ones come first in each.
#[derive(Clone)]
pub(super) struct Locks {
    pub of_time: Vec<Switch>,
    pub of_state: Vec<Switch>,
    /// The place of the first mode among the constants.
    first_slot: usize,
}

impl Locks {
    pub fn find(builder: &mut Builder, [rates, conditions, series]: [&[Expr]; 3], first_slot: usize) -> Self {
        let needed = |roots: &[Expr]| builder.graph.needed_by(roots).into_iter().collect::<FxHashSet<_>>();
        let (in_rates, in_conditions) = (needed(rates), needed(conditions));
        let divisors = denominators(&mut builder.graph, rates);
        let divisors = varying_factors(&builder.graph, &divisors);
        let (mut of_time, mut of_state) = (Vec::new(), Vec::new());
        for node in builder.graph.needed_by(&[rates, conditions, series].concat()) {
            let Some((rule, level, is_jump)) = rule_of(&mut builder.graph, node) else { continue };
            let mode = if is_jump { node } else { corner_mode(&mut builder.graph, level) };
            // In v/abs(v) a corner makes a jump.
            let is_jump = is_jump || divisors.contains(&level);
            let (states, is_in_condition) = (builder.states_in(level), in_conditions.contains(&node));
            let is_watched = is_in_condition || in_rates.contains(&node);
            let switch = Switch { node, mode, level, rule, is_jump, is_watched, is_in_condition, states };
            if !switch.states.is_empty() {
                of_state.push(switch);
            } else if is_watched && builder.graph.variables_in(&[level]).contains(&Variable::Time) {
                of_time.push(switch);
            }
        }
        // The others matter only for the value of a formula while the solution slides along a watched one.
        if !of_state.iter().any(|switch| switch.is_watched) {
            of_state.clear();
        }
        Self { of_time, of_state, first_slot }
    }

    /// The place among the constants of the mode of a state's switch.
    pub fn slot(&self, switch: usize) -> usize {
        self.first_slot + self.of_time.len() + switch
    }

    /// `roots` with the modes read from the constants: all those of time, and those of the states that `is_locked`.
    pub fn locked(&self, graph: &mut Graph, roots: &[Expr], is_locked: impl Fn(usize) -> bool) -> Vec<Expr> {
        let of_state = self.of_state.iter().enumerate().filter(|&(index, _)| is_locked(index));
        let slots: FxHashMap<Expr, usize> =
            (self.of_time.iter().map(|switch| switch.node).zip(self.first_slot..))
                .chain(of_state.map(|(index, switch)| (switch.node, self.slot(index))))
                .collect();
        rebuild(graph, roots, |graph, original, node| {
            let mode = graph.variable(Variable::Parameter(*slots.get(&original)?));
            let (when_negative, otherwise) = match node {
                Node::Unary(Unary::Abs, a) => (graph.negate(a), a),
                Node::Binary(Binary::Min, a, b) => (a, b),
                Node::Binary(Binary::Max, a, b) => (b, a),
                _ => return Some(mode),
            };
            let (value, undefined) = (graph.select(mode, when_negative, otherwise), graph.constant(f64::NAN));
            let is_defined = graph.binary(Binary::Equal, mode, mode);
            Some(graph.select(is_defined, value, undefined))
        })
    }

    /// `roots` with every watched mode read from the constants.
    pub fn all_locked(&self, graph: &mut Graph, roots: &[Expr]) -> Vec<Expr> {
        self.locked(graph, roots, |switch| self.of_state[switch].is_watched)
    }

    /// The functions of the switches of time and of those of the states, where there are any.
    pub fn compile(&self, builder: &mut Builder, pattern: &Pattern) -> [Option<Switches>; 2] {
        [(&self.of_time, self.first_slot), (&self.of_state, self.slot(0))].map(|(switches, first_slot)| {
            if switches.is_empty() {
                return None;
            }
            let modes: Vec<Expr> = switches.iter().map(|switch| switch.mode).collect();
            let level = |switch: &Switch| if switch.is_watched { switch.level } else { Expr::ZERO };
            let levels = self.all_locked(&mut builder.graph, &switches.iter().map(level).collect::<Vec<_>>());
            let rates = builder.states_from(builder.state_count, builder.state_count);
            let speeds: Vec<Expr> =
                levels.iter().map(|&level| builder.rate_of_change(level, &rates)).collect();
            Some(Switches {
                all: switches.clone(),
                first_slot,
                modes: builder.plain(&modes),
                levels: builder.levels(&levels),
                sensitivities: builder.function(&levels, pattern),
                speeds: builder.plain(&speeds),
            })
        })
    }
}

/// The rule and the level of a node that is a switch, and whether it jumps.
fn rule_of(graph: &mut Graph, node: Expr) -> Option<(Rule, Expr, bool)> {
    Some(match graph.node(node) {
        Node::Binary(Binary::Less, a, b) => (Rule::Negative, graph.subtract(a, b), true),
        Node::Binary(Binary::LessOrEqual, a, b) => (Rule::NotPositive, graph.subtract(a, b), true),
        Node::Unary(Unary::Sign, a) => (Rule::Sign, a, true),
        Node::Unary(Unary::Floor, a) => (Rule::Floor, a, true),
        Node::Unary(Unary::Abs, a) => (Rule::Negative, a, false),
        Node::Binary(Binary::Min | Binary::Max, a, b) => (Rule::Negative, graph.subtract(a, b), false),
        _ => return None,
    })
}

/// Whether a corner's level is negative. It is undefined with the level, so that locking hides no undefined value.
fn corner_mode(graph: &mut Graph, level: Expr) -> Expr {
    let (is_negative, is_defined) =
        (graph.binary(Binary::Less, level, Expr::ZERO), graph.binary(Binary::Equal, level, level));
    graph.select(is_defined, is_negative, level)
}

/// The functions of some switches.
pub struct Switches {
    pub all: Vec<Switch>,
    /// The place of the first mode among the constants.
    pub first_slot: usize,
    /// The modes that a time and a state really have.
    pub modes: Function,
    pub levels: Levels,
    /// The levels with their sensitivities.
    pub sensitivities: Function,
    /// How fast the levels change, from the states followed by their rates.
    pub speeds: Function,
}
