//! Stores expressions in an arena that folds constants and shares subexpressions as it is built.

use rustc_hash::{FxHashMap, FxHashSet};

use super::operator::{Binary, Unary};

/// A handle to an expression in one [`Graph`].
///
/// Operands always precede their users, so ascending order is evaluation order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Expr(u32);

impl Expr {
    /// The constant 0, which has this handle in every graph.
    pub const ZERO: Self = Self(0);
    /// The constant 1, which has this handle in every graph.
    pub const ONE: Self = Self(1);

    /// Returns the node's position in its graph, which is below [`Graph::node_count`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A quantity that an expression can depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Variable {
    /// The independent variable, usually called `t`.
    Time,
    /// The state with this index in [`crate::Model::states`].
    State(usize),
    /// The parameter with this index in [`crate::Model::parameters`].
    Parameter(usize),
    /// The input with this index in [`crate::Model::inputs`].
    Input(usize),
}

/// One operation in a [`Graph`], with handles to its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// A number, stored as the bits of an `f64` so that nodes can be hashed.
    Constant(u64),
    /// The value of time, a state, a parameter or an input.
    Variable(Variable),
    /// An operator applied to one operand.
    Unary(Unary, Expr),
    /// An operator applied to a left and a right operand.
    Binary(Binary, Expr, Expr),
    /// A conditional, which is its second operand where the first is not 0, and its third elsewhere.
    Select(Expr, Expr, Expr),
}

impl Node {
    /// Returns the node's operands in order. Constants and variables have none.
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

/// A directed acyclic graph of expressions, in which equal nodes are stored once (hash consing).
///
/// Nodes are never removed, so an [`Expr`] stays valid as the graph grows, and in later clones of it.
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
    /// Returns the number of nodes, including those that nothing uses any more.
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// Returns the operation that `expr` stands for. `expr` must belong to this graph.
    pub fn node(&self, expr: Expr) -> Node {
        self.nodes[expr.index()]
    }

    /// Returns the value of `expr` if it is a constant node.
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

    /// Returns the expression for the number `value`. Negative zero becomes zero.
    pub fn constant(&mut self, value: f64) -> Expr {
        // Adding 0 turns -0 into 0.
        self.intern(Node::Constant((value + 0.0).to_bits()))
    }

    /// Returns the expression that reads `variable`.
    pub fn variable(&mut self, variable: Variable) -> Expr {
        self.intern(Node::Variable(variable))
    }

    /// Returns the expression for `operator` applied to `a`, folding constants and double negation.
    pub fn unary(&mut self, operator: Unary, a: Expr) -> Expr {
        match (operator, self.node(a)) {
            (_, Node::Constant(bits)) => self.constant(operator.apply(f64::from_bits(bits))),
            (Unary::Negate, Node::Unary(Unary::Negate, inner)) => inner,
            _ => self.intern(Node::Unary(operator, a)),
        }
    }

    /// Returns the expression for `operator` applied to `a` and `b`, folding constants and identities.
    ///
    /// The identities are those of algebra, not of floating point: `0*x` and `x - x` become 0 even though `x`
    /// might be infinite or NaN.
    pub fn binary(&mut self, operator: Binary, a: Expr, b: Expr) -> Expr {
        use Binary::{Add, Delayed, Divide, Multiply, Power, Subtract};
        match (operator, self.as_constant(a), self.as_constant(b)) {
            (_, Some(x), Some(y)) => self.constant(operator.apply(x, y)),
            (Add, Some(0.0), _) | (Multiply, Some(1.0), _) => b,
            (Delayed, Some(_), _) => a,
            (Add | Subtract | Delayed, _, Some(0.0)) | (Multiply | Divide | Power, _, Some(1.0)) => a,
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

    /// Returns the expression that is `when_true` where `condition` is not 0, and `when_false` elsewhere.
    pub fn select(&mut self, condition: Expr, when_true: Expr, when_false: Expr) -> Expr {
        match self.as_constant(condition) {
            Some(0.0) => when_false,
            Some(_) => when_true,
            None if when_true == when_false => when_true,
            None => self.intern(Node::Select(condition, when_true, when_false)),
        }
    }

    /// Returns the expression for `-a`, simplified as in [`Self::unary`].
    pub fn negate(&mut self, a: Expr) -> Expr {
        self.unary(Unary::Negate, a)
    }

    /// Returns the expression for `a + b`, simplified as in [`Self::binary`].
    pub fn add(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Add, a, b)
    }

    /// Returns the expression for `a - b`, simplified as in [`Self::binary`].
    pub fn subtract(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Subtract, a, b)
    }

    /// Returns the expression for `a * b`, simplified as in [`Self::binary`].
    pub fn multiply(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Multiply, a, b)
    }

    /// Returns the expression for `a / b`, simplified as in [`Self::binary`].
    pub fn divide(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Divide, a, b)
    }

    /// Returns `roots` and every expression that they depend on, each once and in evaluation order.
    pub fn needed_by(&self, roots: &[Expr]) -> Vec<Expr> {
        self.needed_beyond(roots, |_| false)
    }

    /// Works like [`Self::needed_by`], but neither lists nor looks inside expressions that are `done`.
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

    /// Returns whether any of `roots` depends on a state.
    pub fn has_state(&self, roots: &[Expr]) -> bool {
        self.variables_in(roots).iter().any(|used| matches!(used, Variable::State(_)))
    }

    /// Returns the variables that `roots` depend on, sorted and each once.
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

    /// Returns the past values that `roots` depend on, in evaluation order.
    pub fn delays_in(&self, roots: &[Expr]) -> Vec<Expr> {
        let mut needed = self.needed_by(roots);
        needed.retain(|&expr| matches!(self.node(expr), Node::Binary(Binary::Delayed, ..)));
        needed
    }

    /// Rebuilds `roots` from the bottom up, replacing each node for which `replacement` returns `Some`.
    ///
    /// `replacement` sees a node after its operands have been rebuilt. The result is simplified again.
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
            // A node that simplified to an operand or to another kind of node is not offered for replacement.
            let is_folded = std::mem::discriminant(&node) != std::mem::discriminant(&self.node(expr))
                || self.node(expr).operands().any(|operand| new[&operand] == rebuilt);
            let replaced = if is_folded { None } else { replacement(self, node) };
            new.insert(expr, replaced.unwrap_or(rebuilt));
        }
        roots.iter().map(|root| new[root]).collect()
    }

    /// Rebuilds `roots`, replacing each variable for which `value_of` returns `Some`.
    pub fn substitute(&mut self, roots: &[Expr], value_of: impl Fn(Variable) -> Option<Expr>) -> Vec<Expr> {
        self.rewrite(roots, |_, node| match node {
            Node::Variable(variable) => value_of(variable),
            _ => None,
        })
    }

    /// Evaluates `root` once, taking the value of each variable from `value_of`.
    ///
    /// This is slow. For repeated evaluation, compile a `Program` with the `phasefit-solve` crate.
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
