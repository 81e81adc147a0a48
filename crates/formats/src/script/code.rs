//! Prints expressions as source code.

use phasefit_model::{Binary, Builtin, Expr, Graph, Node, Unary, Variable};
use rustc_hash::FxHashMap;

use super::Language;
use super::names::Identifiers;

/// A subexpression that is used twice gets a variable if it is longer than this.
///
/// Without such variables, the text could grow exponentially.
const SHARED_LENGTH: usize = 40;
/// Any subexpression gets a variable if it is longer than this.
const LONGEST: usize = 200;

/// The precedence of an expression's outermost operator, from lowest to highest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    /// A boolean, which must be converted before it is used as a number.
    Condition,
    Sum,
    Product,
    Sign,
    Power,
    Atom,
}

struct Code(String, Precedence);

pub struct Printer {
    pub language: Language,
    pub identifiers: Identifiers,
    pub variables: FxHashMap<Variable, String>,
    /// The names of the model's formulas, keyed by their values, so that the script keeps those names.
    pub formulas: FxHashMap<Expr, String>,
    /// The variable that holds the times and values of each input that varies.
    pub tables: FxHashMap<usize, String>,
    pub temporaries: usize,
}

impl Printer {
    /// Prints a function of `arguments` that returns the values of `results`.
    pub fn function(&mut self, graph: &Graph, name: &str, arguments: &str, results: &[Expr]) -> String {
        let language = self.language;
        let order = graph.needed_by(results);
        let mut uses: FxHashMap<Expr, usize> = FxHashMap::default();
        for used in order.iter().flat_map(|&expr| graph.node(expr).operands()).chain(results.iter().copied())
        {
            *uses.entry(used).or_default() += 1;
        }
        let mut lines: Vec<String> =
            graph.variables_in(results).into_iter().filter_map(|variable| self.fetch(variable)).collect();
        let mut codes: FxHashMap<Expr, Code> = FxHashMap::default();
        for expr in order {
            let node = graph.node(expr);
            let mut code = self.code(node, &codes);
            let name = match self.formulas.get(&expr) {
                _ if node.operands().next().is_none() => None,
                Some(name) => Some(name.clone()),
                None if code.0.len() > if uses[&expr] > 1 { SHARED_LENGTH } else { LONGEST } => {
                    self.temporaries += 1;
                    Some(self.identifiers.claim(&format!("part{}", self.temporaries)))
                }
                None => None,
            };
            if let Some(name) = name {
                lines.push(language.assignment(&name, &self.number(&code, Precedence::Sum)));
                code = Code(name, Precedence::Atom);
            }
            codes.insert(expr, code);
        }
        let values: Vec<String> =
            results.iter().map(|result| self.number(&codes[result], Precedence::Sum)).collect();
        language.function(name, arguments, &lines, &language.vector(&values))
    }

    /// Returns the line that gives a state or a varying input its value at time t.
    fn fetch(&self, variable: Variable) -> Option<String> {
        let value = match variable {
            Variable::State(index) => self.language.state_element(index),
            Variable::Input(index) if self.language == Language::Python => {
                format!("np.interp(t, *{})", self.tables.get(&index)?)
            }
            Variable::Input(index) => format!("measured({}, t)", self.tables.get(&index)?),
            Variable::Time | Variable::Parameter(_) => return None,
        };
        Some(self.language.assignment(&self.variables[&variable], &value))
    }

    /// Prints `code` as a number, in brackets if its precedence is below `least`.
    fn number(&self, Code(text, precedence): &Code, least: Precedence) -> String {
        match precedence {
            Precedence::Condition => {
                format!("{}({text})", self.language.pick("float", "as.numeric", "double"))
            }
            _ if *precedence < least => format!("({text})"),
            _ => text.clone(),
        }
    }

    fn code(&self, node: Node, codes: &FxHashMap<Expr, Code>) -> Code {
        use Precedence::{Atom, Condition, Power, Product, Sign, Sum};
        let language = self.language;
        let number = |expr: Expr, least| self.number(&codes[&expr], least);
        let condition = |expr: Expr| match &codes[&expr] {
            Code(text, Condition) => text.clone(),
            Code(text, _) => format!("{text} {} 0", language.pick("!=", "!=", "~=")),
        };
        let call = |name: &str, operands: &[Expr]| {
            let arguments: Vec<String> = operands.iter().map(|&operand| number(operand, Sum)).collect();
            let numpy = match name {
                "min" | "max" => format!("np.{name}imum"),
                "asin" | "acos" | "atan" | "atan2" => format!("np.arc{}", &name[1..]),
                _ => format!("np.{name}"),
            };
            Code(format!("{}({})", language.pick(numpy.as_str(), name, name), arguments.join(", ")), Atom)
        };
        match node {
            Node::Constant(bits) => {
                let value = f64::from_bits(bits);
                Code(language.number(value), if value < 0.0 { Sign } else { Atom })
            }
            Node::Variable(variable) => Code(self.variables[&variable].clone(), Atom),
            Node::Unary(Unary::Negate, a) => Code(format!("-{}", number(a, Power)), Sign),
            Node::Unary(Unary::Not, a) => {
                Code(format!("{}({})", language.pick("not ", "!", "~"), condition(a)), Condition)
            }
            Node::Unary(operator, a) => call(Builtin::Unary(operator).name(), &[a]),
            Node::Binary(operator, a, b) => {
                let infix = |sign: &str, left, right, precedence| {
                    Code(format!("{}{sign}{}", number(a, left), number(b, right)), precedence)
                };
                let logic =
                    |sign: &str| Code(format!("({}) {sign} ({})", condition(a), condition(b)), Condition);
                match operator {
                    Binary::Add => infix(" + ", Sum, Product, Sum),
                    Binary::Subtract => infix(" - ", Sum, Product, Sum),
                    Binary::Multiply => infix("*", Product, Power, Product),
                    Binary::Divide => infix("/", Product, Power, Product),
                    // The languages disagree on how powers associate, so any compound operand gets brackets.
                    Binary::Power => infix(language.pick("**", "^", "^"), Atom, Atom, Power),
                    Binary::Less => infix(" < ", Sum, Sum, Condition),
                    Binary::LessOrEqual => infix(" <= ", Sum, Sum, Condition),
                    Binary::Equal => infix(" == ", Sum, Sum, Condition),
                    Binary::And => logic(language.pick("and", "&&", "&&")),
                    Binary::Or => logic(language.pick("or", "||", "||")),
                    Binary::Min => call("min", &[a, b]),
                    Binary::Max => call("max", &[a, b]),
                    Binary::Delayed => unreachable!("no script is written for a model with delays"),
                    Binary::Atan2 => call("atan2", &[a, b]),
                }
            }
            Node::Select(test, a, b) => {
                let (test, a, b) = (condition(test), number(a, Sum), number(b, Sum));
                let text = match language {
                    Language::Python => format!("({a} if {test} else {b})"),
                    Language::R => format!("(if ({test}) {a} else {b})"),
                    Language::Matlab => format!("choose({test}, {a}, {b})"),
                };
                Code(text, Atom)
            }
        }
    }
}
