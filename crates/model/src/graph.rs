//! An arena of expressions that folds constants and shares subexpressions as it is built.

use rustc_hash::{FxHashMap, FxHashSet};

use super::operator::{Binary, Unary};

/// A node of one [`Graph`]. Operands always precede their users, so ascending order is evaluation order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Expr(u32);

impl Expr {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What an expression can depend on. The numbers index the model's lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Variable {
    Time,
    State(usize),
    Parameter(usize),
    Input(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of an `f64`, so that nodes can be hashed.
    Constant(u64),
    Variable(Variable),
    Unary(Unary, Expr),
    Binary(Binary, Expr, Expr),
    /// The second operand where the first is not 0, else the third.
    Select(Expr, Expr, Expr),
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Expr> {
        let (operands, count) = match self {
            Self::Constant(_) | Self::Variable(_) => ([Expr::ZERO; 3], 0),
            Self::Unary(_, a) => ([a; 3], 1),
            Self::Binary(_, a, b) => ([a, b, b], 2),
            Self::Select(condition, a, b) => ([condition, a, b], 3),
        };
        operands.into_iter().take(count)
    }
}

#[derive(Clone, Debug)]
pub struct Graph {
    nodes: Vec<Node>,
    known: FxHashMap<Node, Expr>,
}

impl Default for Graph {
    fn default() -> Self {
        let mut graph = Self { nodes: Vec::new(), known: FxHashMap::default() };
        graph.constant(0.0);
        graph.constant(1.0);
        graph
    }
}

impl Graph {
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, expr: Expr) -> Node {
        self.nodes[expr.index()]
    }

    pub fn as_constant(&self, expr: Expr) -> Option<f64> {
        match self.node(expr) {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    fn intern(&mut self, node: Node) -> Expr {
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            Expr(self.nodes.len() as u32 - 1)
        })
    }

    pub fn constant(&mut self, value: f64) -> Expr {
        // Adding 0 turns -0 into 0.
        self.intern(Node::Constant((value + 0.0).to_bits()))
    }

    pub fn variable(&mut self, variable: Variable) -> Expr {
        self.intern(Node::Variable(variable))
    }

    pub fn unary(&mut self, operator: Unary, a: Expr) -> Expr {
        match (operator, self.node(a)) {
            (_, Node::Constant(bits)) => self.constant(operator.apply(f64::from_bits(bits))),
            (Unary::Negate, Node::Unary(Unary::Negate, inner)) => inner,
            _ => self.intern(Node::Unary(operator, a)),
        }
    }

    pub fn binary(&mut self, operator: Binary, a: Expr, b: Expr) -> Expr {
        use Binary::{Add, Divide, Multiply, Power, Subtract};
        match (operator, self.as_constant(a), self.as_constant(b)) {
            (_, Some(x), Some(y)) => self.constant(operator.apply(x, y)),
            (Add, Some(0.0), _) | (Multiply, Some(1.0), _) => b,
            (Add | Subtract, _, Some(0.0)) | (Multiply | Divide | Power, _, Some(1.0)) => a,
            (Multiply | Divide, Some(0.0), _) | (Multiply, _, Some(0.0)) => Expr::ZERO,
            (Subtract, ..) if a == b => Expr::ZERO,
            (Subtract, Some(0.0), _) | (Multiply, Some(-1.0), _) => self.negate(b),
            (Multiply | Divide, _, Some(-1.0)) => self.negate(a),
            (Power, _, Some(0.0)) => Expr::ONE,
            (Add | Subtract, ..) if matches!(self.node(b), Node::Unary(Unary::Negate, _)) => {
                let positive = self.negate(b);
                self.binary(if operator == Add { Subtract } else { Add }, a, positive)
            }
            _ => self.intern(Node::Binary(operator, a, b)),
        }
    }

    pub fn select(&mut self, condition: Expr, when_true: Expr, when_false: Expr) -> Expr {
        match self.as_constant(condition) {
            Some(0.0) => when_false,
            Some(_) => when_true,
            None if when_true == when_false => when_true,
            None => self.intern(Node::Select(condition, when_true, when_false)),
        }
    }

    pub fn negate(&mut self, a: Expr) -> Expr {
        self.unary(Unary::Negate, a)
    }

    pub fn add(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Add, a, b)
    }

    pub fn subtract(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Subtract, a, b)
    }

    pub fn multiply(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Multiply, a, b)
    }

    pub fn divide(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Divide, a, b)
    }

    /// Everything that `roots` need, themselves included, in evaluation order.
    pub fn needed_by(&self, roots: &[Expr]) -> Vec<Expr> {
        self.needed_beyond(roots, |_| false)
    }

    /// As [`Self::needed_by`], but it neither lists nor looks inside what is `done`.
    pub fn needed_beyond(&self, roots: &[Expr], done: impl Fn(Expr) -> bool) -> Vec<Expr> {
        let mut seen = FxHashSet::default();
        let mut pending = roots.to_vec();
        while let Some(expr) = pending.pop() {
            if !done(expr) && seen.insert(expr) {
                pending.extend(self.node(expr).operands());
            }
        }
        let mut order: Vec<Expr> = seen.into_iter().collect();
        order.sort_unstable();
        order
    }

    /// The variables that `roots` mention, sorted.
    pub fn variables_in(&self, roots: &[Expr]) -> Vec<Variable> {
        let as_variable = |expr| match self.node(expr) {
            Node::Variable(variable) => Some(variable),
            _ => None,
        };
        let mut variables: Vec<Variable> =
            self.needed_by(roots).into_iter().filter_map(as_variable).collect();
        variables.sort_unstable();
        variables
    }

    /// `roots` with every node that `replacement` answers for exchanged, and the rest folded again.
    pub fn rewrite(
        &mut self,
        roots: &[Expr],
        mut replacement: impl FnMut(&mut Self, Node) -> Option<Expr>,
    ) -> Vec<Expr> {
        let mut new = FxHashMap::default();
        for expr in self.needed_by(roots) {
            let rebuilt = match self.node(expr) {
                Node::Constant(_) | Node::Variable(_) => expr,
                Node::Unary(operator, a) => self.unary(operator, new[&a]),
                Node::Binary(operator, a, b) => self.binary(operator, new[&a], new[&b]),
                Node::Select(condition, a, b) => self.select(new[&condition], new[&a], new[&b]),
            };
            let node = self.node(rebuilt);
            // What it folds into has had its turn already.
            let is_folded = std::mem::discriminant(&node) != std::mem::discriminant(&self.node(expr))
                || self.node(expr).operands().any(|operand| new[&operand] == rebuilt);
            let replaced = if is_folded { None } else { replacement(self, node) };
            new.insert(expr, replaced.unwrap_or(rebuilt));
        }
        roots.iter().map(|root| new[root]).collect()
    }

    /// `roots` with the variables that `value_of` answers for exchanged.
    pub fn substitute(&mut self, roots: &[Expr], value_of: impl Fn(Variable) -> Option<Expr>) -> Vec<Expr> {
        self.rewrite(roots, |_, node| match node {
            Node::Variable(variable) => value_of(variable),
            _ => None,
        })
    }

    /// One value, slowly. Compile an `eval::Program` for anything repeated.
    pub fn evaluate(&self, root: Expr, value_of: impl Fn(Variable) -> f64) -> f64 {
        let mut values: FxHashMap<Expr, f64> = FxHashMap::default();
        for expr in self.needed_by(&[root]) {
            let value = match self.node(expr) {
                Node::Constant(bits) => f64::from_bits(bits),
                Node::Variable(variable) => value_of(variable),
                Node::Unary(operator, a) => operator.apply(values[&a]),
                Node::Binary(operator, a, b) => operator.apply(values[&a], values[&b]),
                Node::Select(condition, a, b) => values[if values[&condition] != 0.0 { &a } else { &b }],
            };
            values.insert(expr, value);
        }
        values[&root]
    }
}
