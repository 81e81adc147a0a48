//! Collects what the left-hand sides say about names, before any expression is parsed.
//!
//! The parser needs this: the meaning of `f(1 - x)^2` depends on whether `f` is a function, and that of
//! `k [A]` on whether `A` is a species or a unit.

use rustc_hash::{FxHashMap, FxHashSet};

use super::parser::Parser;
use super::split;
use super::token::{Kind, Name, Token};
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
    /// The formulas written as `g = …` that depend on a state or an input.
    pub varying_formulas: FxHashSet<String>,
    /// Whether the text has a `history` line, or a state or an input at an earlier time.
    pub has_delays: bool,
    /// The names that appear in square brackets where no unit could, and so are chemical species.
    pub species: FxHashSet<String>,
    /// Whether the text gives `varies` a value, so that it can be a factor in a start value.
    pub defines_varies: bool,
    /// Whether the text uses `change` as a name of its own, so that it is not the built-in function.
    names_change: bool,
}

impl Vocabulary {
    pub fn new(text: &str, statements: &[Vec<Token>], independent: Option<String>) -> Self {
        let blank = Self { independent: independent.clone(), ..Self::default() };
        let mut found = Self { independent, ..Self::default() };
        let mut plain = Vec::new();
        for tokens in statements {
            found.has_delays |= split::is_history(tokens);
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
            if split::is_reaction(tokens) {
                found.states.extend(super::reaction::species_in(tokens).map(|name| name.base().into()));
                continue;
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
                Form::Plain => {
                    found.defines_varies |= head.name.text == "varies";
                    plain.push((head.name.text, &tokens[parser.at..]));
                    continue;
                }
                Form::Initial(..) => continue,
            };
            names.insert(head.name.base().into());
        }
        found.has_delays |= statements.iter().flat_map(|tokens| tokens.windows(4)).any(|four| {
            four[0].name().is_some_and(|name| found.is_recorded(name)) && found.opens_delay(four)
        });
        found.note_varying(&plain);
        found
    }

    /// Finds the formulas among the `plain` definitions that read a state or an input, directly or not.
    fn note_varying(&mut self, plain: &[(String, &[Token])]) {
        let mut readers: FxHashMap<&str, Vec<&str>> = FxHashMap::default();
        for (formula, body) in plain {
            body.iter()
                .filter_map(Token::name)
                .for_each(|name| readers.entry(name.base()).or_default().push(formula));
        }
        let mut pending: Vec<&str> = self.states.iter().chain(&self.inputs).map(String::as_str).collect();
        while let Some(name) = pending.pop() {
            for reader in readers.remove(name).unwrap_or_default() {
                self.varying_formulas.insert(reader.into());
                pending.push(reader);
            }
        }
    }

    /// Returns whether `name` is a state or an input, whose past a solve has.
    pub fn is_recorded(&self, name: &Name) -> bool {
        self.states.contains(name.base()) || self.inputs.contains(&name.text)
    }

    /// Returns whether `tokens` are a name, a bracket right after it, time, and a sign.
    pub fn opens_delay(&self, tokens: &[Token]) -> bool {
        matches!(tokens, [name, bracket, time, sign, ..] if bracket.kind == Kind::Open('(')
            && name.span.end == bracket.span.start
            && time.word().is_some_and(|word| self.is_time(word))
            && matches!(sign.kind, Kind::Minus | Kind::Plus))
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
