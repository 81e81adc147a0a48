//! Expressions prepared so that interval arithmetic can bound them over a step.
//!
//! Within a step each state is a polynomial in time, and so is every affine part of an expression. Such a part
//! is bounded exactly, as one *atom*. Only what is built on the atoms suffers the overestimates of intervals.

use std::sync::Arc;

use phasefit_model::{Binary, Expr, Graph, Node, Unary, Variable};
use rustc_hash::FxHashMap;

use super::builder::{Builder, rebuild};
use super::function::Function;
use super::interval::Interval;
use super::tape::{Instruction, Tape, interpret};

/// How an expression depends on time and the states.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Degree {
    Constant,
    Affine,
    Higher,
}

/// The degree of everything that `roots` need.
pub(super) fn degrees(graph: &Graph, roots: &[Expr]) -> FxHashMap<Expr, Degree> {
    let mut of = FxHashMap::default();
    for expr in graph.needed_by(roots) {
        let node = graph.node(expr);
        let highest = node.operands().map(|operand| of[&operand]).max().unwrap_or(Degree::Constant);
        let is_constant = |operand| of[&operand] == Degree::Constant;
        let degree = match node {
            Node::Variable(Variable::Time | Variable::State(_)) => Degree::Affine,
            Node::Unary(Unary::Negate, _) | Node::Binary(Binary::Add | Binary::Subtract, ..) => highest,
            Node::Binary(Binary::Multiply, a, b) if is_constant(a) || is_constant(b) => highest,
            Node::Binary(Binary::Divide, _, fixed) | Node::Select(fixed, ..) if is_constant(fixed) => highest,
            _ if highest == Degree::Constant => highest,
            _ => Degree::Higher,
        };
        of.insert(expr, degree);
    }
    of
}

/// Some expressions as functions of their atoms.
pub struct Enclosure {
    /// The atoms, from time and the states.
    pub atoms: Function,
    /// The expressions, from the atoms.
    pub values: Function,
    /// The same over intervals.
    pub ranges: IntervalEvaluator,
    /// Their rates of change, from the atoms followed by the atoms' own rates. It is empty unless asked for.
    pub slopes: IntervalEvaluator,
}

/// Expressions whose crossings of thresholds are to be found.
pub struct Levels {
    /// The levels from time and the states, rounded as the model's own comparisons are.
    pub exact: Function,
    /// The same over intervals, to tell how far an error of the states can move them.
    pub spread: IntervalEvaluator,
    pub enclosure: Enclosure,
}

impl Builder {
    pub(super) fn enclosure(&mut self, roots: &[Expr], has_slopes: bool) -> Enclosure {
        let degrees = degrees(&self.graph, roots);
        let higher = degrees.iter().filter(|(_, degree)| **degree == Degree::Higher);
        let operands = higher.flat_map(|(&expr, _)| self.graph.node(expr).operands());
        let mut atoms: Vec<Expr> =
            operands.chain(roots.iter().copied()).filter(|expr| degrees[expr] == Degree::Affine).collect();
        atoms.sort_unstable();
        atoms.dedup();
        let values = rebuild(&mut self.graph, roots, |graph, original, _| {
            Some(graph.variable(Variable::State(atoms.binary_search(&original).ok()?)))
        });
        let rates = self.states_from(atoms.len(), atoms.len());
        let sloped = values.iter().filter(|_| has_slopes);
        let slopes: Vec<Expr> = sloped.map(|&value| self.rate_of_change(value, &rates)).collect();
        Enclosure {
            atoms: self.plain(&atoms),
            values: self.plain(&values),
            ranges: IntervalEvaluator::new(&self.graph, &values),
            slopes: IntervalEvaluator::new(&self.graph, &slopes),
        }
    }

    pub(super) fn levels(&mut self, levels: &[Expr]) -> Levels {
        let spread = IntervalEvaluator::new(&self.graph, levels);
        Levels { exact: self.plain(levels), spread, enclosure: self.enclosure(levels, true) }
    }
}

/// Evaluates expressions over intervals. Clones share the tape.
#[derive(Clone)]
pub struct IntervalEvaluator {
    tape: Arc<Tape>,
    constants: Vec<f64>,
    slots: Vec<Interval>,
    outputs: Vec<Interval>,
}

impl IntervalEvaluator {
    pub(super) fn new(graph: &Graph, outputs: &[Expr]) -> Self {
        let tape = Arc::new(Tape::as_written(graph, outputs));
        let (constants, outputs) = (tape.blank_slots.clone(), vec![Interval::ZERO; outputs.len()]);
        Self { slots: vec![Interval::ZERO; constants.len()], constants, outputs, tape }
    }

    pub fn load(&mut self, constants: &[f64]) {
        interpret(&self.tape.prelude, &mut self.constants, 0.0, constants, &mut []);
        self.slots.iter_mut().zip(&self.constants).for_each(|(slot, &value)| *slot = Interval::point(value));
    }

    pub fn run(&mut self, time: Interval, state: &[Interval]) -> &[Interval] {
        for &instruction in &self.tape.body {
            let at = |slot: u32| self.slots[slot as usize];
            let (to, value) = match instruction {
                Instruction::Time { to } => (to, time),
                Instruction::Read { to, index } => (to, state[index as usize]),
                Instruction::Unary { operator, to, a } => (to, at(a).unary(operator)),
                Instruction::Binary { operator: Binary::Multiply, to, a, b } if a == b => {
                    (to, at(a).binary(Binary::Power, Interval::point(2.0)))
                }
                Instruction::Binary { operator, to, a, b } => (to, at(a).binary(operator, at(b))),
                Instruction::Select { to, condition, a, b } => (to, at(condition).select(at(a), at(b))),
                Instruction::Write { index, from } => {
                    self.outputs[index as usize] = at(from);
                    continue;
                }
            };
            self.slots[to as usize] = value;
        }
        &self.outputs
    }

    /// The result of the last run.
    pub fn outputs(&self) -> &[Interval] {
        &self.outputs
    }
}
