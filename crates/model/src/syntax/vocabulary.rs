//! Collects what the left-hand sides say about names, before any expression is parsed.
//!
//! The parser needs this: the meaning of `f(1 - x)^2` depends on whether `f` is a function, and that of
//! `k [A]` on whether `A` is a species or a unit.

use rustc_hash::FxHashSet;

use super::parser::Parser;
use super::split;
use super::token::{Kind, Token};
use super::tree::Form;

/// The function that gives the rise of a value since the series' previous time.
const CHANGE: &str = "change";

#[derive(Default)]
pub struct Vocabulary {
    /// The independent variable if a derivative names it, such as the `x` of `dy/dx`.
    pub independent: Option<String>,
    /// The names of the states, without primes.
    pub states: FxHashSet<String>,
    pub inputs: FxHashSet<String>,
    pub functions: FxHashSet<String>,
    /// The formulas written as `g(t) = …`, which can be called at other times too.
    pub functions_of_time: FxHashSet<String>,
    /// The names that appear in square brackets where no unit could, and so are chemical species.
    pub species: FxHashSet<String>,
    /// Whether the text uses `change` as a name of its own, so that it is not the built-in function.
    names_change: bool,
}

impl Vocabulary {
    pub fn new(text: &str, statements: &[Vec<Token>], independent: Option<String>) -> Self {
        let blank = Self { independent: independent.clone(), ..Self::default() };
        let mut found = Self { independent, ..Self::default() };
        for tokens in statements {
            for (index, token) in tokens.iter().enumerate() {
                let begins_operand = index == 0
                    || tokens[index - 1].is_operator()
                    || matches!(tokens[index - 1].kind, Kind::Equals | Kind::Open(_));
                let is_called =
                    index > 0 && tokens.get(index + 1).is_some_and(|next| next.kind == Kind::Open('('));
                found.names_change |= !is_called && token.name().is_some_and(|name| name.base() == CHANGE);
                if let Some(name) = token.name().filter(|name| name.bracketed && begins_operand) {
                    found.species.insert(name.base().into());
                }
            }
            if split::is_input(tokens) {
                found.inputs.extend(tokens[1..].iter().filter_map(Token::word).map(String::from));
                continue;
            }
            let mut parser = Parser::new(text, tokens, &blank);
            let Ok(head) = parser.head() else { continue };
            let names = match head.form {
                _ if !parser.is_at(&Kind::Equals) => continue,
                _ if head.is_derivative() => &mut found.states,
                Form::Function(_) => &mut found.functions,
                Form::OfTime => &mut found.functions_of_time,
                Form::Plain | Form::Initial(..) => continue,
            };
            names.insert(head.name.base().into());
        }
        found
    }

    /// Returns whether `name` is the function `change`.
    pub fn is_change(&self, name: &str) -> bool {
        name == CHANGE && !self.names_change
    }

    /// Returns whether `name` is the independent variable.
    pub fn is_time(&self, name: &str) -> bool {
        name == "t" || self.independent.as_deref() == Some(name)
    }
}
