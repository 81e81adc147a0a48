//! Expressions as a list of instructions on numbered slots, and their interpreter.

use phasefit_model::{Binary, Expr, Graph, Node, Unary, Variable};
use rustc_hash::FxHashMap;

pub type Slot = u32;

#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    Time {
        to: Slot,
    },
    /// Reads the constants in the prelude, and the state in the body.
    Read {
        to: Slot,
        index: u32,
    },
    Unary {
        operator: Unary,
        to: Slot,
        a: Slot,
    },
    Binary {
        operator: Binary,
        to: Slot,
        a: Slot,
        b: Slot,
    },
    Select {
        to: Slot,
        condition: Slot,
        a: Slot,
        b: Slot,
    },
    Write {
        index: u32,
        from: Slot,
    },
}

#[derive(Debug)]
pub struct Tape {
    /// Every slot, with the literal numbers in place.
    pub blank_slots: Vec<f64>,
    /// What depends on parameters alone. It runs once for a whole solve.
    pub prelude: Vec<Instruction>,
    pub body: Vec<Instruction>,
    /// The body reads no state at or past this index.
    pub state_length: usize,
    pub output_length: usize,
}

impl Tape {
    /// The tape of `outputs`, in which inputs must have been replaced by formulas of parameters and time.
    pub fn new(graph: &mut Graph, outputs: &[Expr]) -> Self {
        let outputs = graph.rewrite(outputs, cheaper_power);
        Self::as_written(graph, &outputs)
    }

    /// The same with powers left as they are, which interval arithmetic bounds better than products.
    pub fn as_written(graph: &Graph, outputs: &[Expr]) -> Self {
        let mut tape = Self {
            blank_slots: Vec::new(),
            prelude: Vec::new(),
            body: Vec::new(),
            state_length: 0,
            output_length: outputs.len(),
        };
        let mut placed = FxHashMap::default();
        // Output by output, so that few values are alive at once.
        for (index, &output) in outputs.iter().enumerate() {
            for expr in graph.needed_beyond(&[output], |expr| placed.contains_key(&expr)) {
                let place = tape.push(graph.node(expr), &placed);
                placed.insert(expr, place);
            }
            tape.body.push(Instruction::Write { index: index as u32, from: placed[&output].slot });
        }
        tape
    }

    fn push(&mut self, node: Node, placed: &FxHashMap<Expr, Place>) -> Place {
        let to = self.blank_slots.len() as Slot;
        self.blank_slots.push(0.0);
        let slot = |expr| placed[&expr].slot;
        let varies = matches!(node, Node::Variable(Variable::Time | Variable::State(_)))
            || node.operands().any(|operand| placed[&operand].varies);
        let instruction = match node {
            Node::Constant(bits) => {
                self.blank_slots[to as usize] = f64::from_bits(bits);
                return Place { slot: to, varies };
            }
            Node::Variable(Variable::Time) => Instruction::Time { to },
            Node::Variable(Variable::State(index)) => {
                self.state_length = self.state_length.max(index + 1);
                Instruction::Read { to, index: index as u32 }
            }
            Node::Variable(Variable::Parameter(index)) => Instruction::Read { to, index: index as u32 },
            Node::Variable(Variable::Input(_)) => unreachable!("the system replaces inputs when it is made"),
            Node::Unary(operator, a) => Instruction::Unary { operator, to, a: slot(a) },
            Node::Binary(operator, a, b) => Instruction::Binary { operator, to, a: slot(a), b: slot(b) },
            Node::Select(condition, a, b) => {
                Instruction::Select { to, condition: slot(condition), a: slot(a), b: slot(b) }
            }
        };
        if varies { &mut self.body } else { &mut self.prelude }.push(instruction);
        Place { slot: to, varies }
    }
}

#[derive(Clone, Copy)]
struct Place {
    slot: Slot,
    varies: bool,
}

/// Small whole powers as products, and the power ½ as a root.
fn cheaper_power(graph: &mut Graph, node: Node) -> Option<Expr> {
    let Node::Binary(Binary::Power, base, exponent) = node else { return None };
    let exponent = graph.as_constant(exponent)?;
    let magnitude = if exponent.abs() == 0.5 {
        graph.unary(Unary::Sqrt, base)
    } else if exponent.fract() == 0.0 && exponent.abs() <= 8.0 {
        (0..exponent.abs() as u32).fold(Expr::ONE, |product, _| graph.multiply(product, base))
    } else {
        return None;
    };
    Some(if exponent < 0.0 { graph.divide(Expr::ONE, magnitude) } else { magnitude })
}

pub fn interpret(
    instructions: &[Instruction],
    slots: &mut [f64],
    time: f64,
    source: &[f64],
    out: &mut [f64],
) {
    for &instruction in instructions {
        let at = |slot: Slot| slots[slot as usize];
        let (to, value) = match instruction {
            Instruction::Time { to } => (to, time),
            Instruction::Read { to, index } => (to, source[index as usize]),
            Instruction::Unary { operator, to, a } => (to, operator.apply(at(a))),
            Instruction::Binary { operator, to, a, b } => (to, operator.apply(at(a), at(b))),
            Instruction::Select { to, condition, a, b } => {
                (to, if at(condition) != 0.0 { at(a) } else { at(b) })
            }
            Instruction::Write { index, from } => {
                out[index as usize] = at(from);
                continue;
            }
        };
        slots[to as usize] = value;
    }
}
