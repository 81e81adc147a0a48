//! Parses text into statements.

pub mod characters;
mod event;
mod expression;
mod leibniz;
mod lexer;
mod measure;
mod network;
mod parser;
mod prior;
mod reaction;
mod species;
mod split;
mod statement;
pub mod token;
pub mod tree;
mod vocabulary;

pub use measure::is_measure_word;
use parser::Parser;
use phasefit_base::number::grouped;
use rustc_hash::FxHashMap;
pub use split::{is_dose, is_noise_prior, is_together, phrase_words};
use token::{Kind, Token};
use tree::Statement;
pub use vocabulary::Vocabulary;

use super::capacity;
use super::diagnostic::{Diagnostic, Span};

/// The words of the language. Most of them are ordinary names outside their own phrases.
pub const KEYWORDS: [&str; 17] = [
    "and",
    "at",
    "data",
    "every",
    "experiment",
    "from",
    "in",
    "inf",
    "input",
    "not",
    "or",
    "per",
    "scale",
    "shared",
    "start",
    "to",
    "when",
];

#[derive(Default)]
pub struct Syntax {
    /// The statements that parsed without an error.
    pub statements: Vec<Statement>,
    /// The tokens of every statement, whether it parsed or not.
    pub tokens: Vec<Vec<Token>>,
    pub comments: Vec<Span>,
    pub vocabulary: Vocabulary,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

pub fn read(text: &str) -> Syntax {
    let mut syntax = Syntax::default();
    if text.len() > capacity::TEXT_BYTES {
        let [size, most] = [text.len(), capacity::TEXT_BYTES].map(|bytes| grouped(bytes as u64));
        let cause = format!("The text has {size} bytes, and a model may have at most {most}");
        syntax
            .errors
            .push(Diagnostic::error(Span::at(0), cause).advise("Check that this is the model's file"));
        return syntax;
    }
    let tokens = lexer::tokens(text);
    syntax.comments =
        tokens.iter().filter(|token| token.kind == Kind::Comment).map(|token| token.span).collect();
    let mut statements = split::statements(tokens);
    let time = read_derivatives(text, &mut statements, &mut syntax.errors);
    statements.iter_mut().for_each(split::read_arrow_as_equals);
    unify_spellings(&mut statements);
    syntax.vocabulary = Vocabulary::new(text, &statements, time);
    for tokens in &statements {
        let mut parser = Parser::new(text, tokens, &syntax.vocabulary);
        match parser.statement() {
            Ok(statement) => syntax.statements.push(statement),
            Err(error) if syntax.errors.len() < capacity::DIAGNOSTICS => syntax.errors.push(*error),
            Err(_) => {}
        }
        syntax.warnings.append(&mut parser.warnings);
    }
    syntax.errors.extend(network::add_equations(&mut syntax.statements).err().map(|error| *error));
    syntax.tokens = statements;
    syntax
}

/// Parses `text`, and returns its statements and the name of its independent variable.
///
/// Statements with syntax errors are left out, and names are not checked.
pub fn statements(text: &str) -> (Vec<Statement>, String) {
    let syntax = read(text);
    (syntax.statements, syntax.vocabulary.independent.unwrap_or("t".into()))
}

/// Returns whether `text` is exactly one plain name that the language does not reserve.
///
/// Keywords, built-in functions, `t` and `pi` are reserved.
pub fn is_free_name(text: &str) -> bool {
    let is_reserved =
        KEYWORDS.contains(&text) || ["t", "pi", "π"].contains(&text) || super::Builtin::named(text).is_some();
    !is_reserved && matches!(&lexer::tokens(text)[..], [only] if only.word() == Some(text))
}

/// Turns each `dx/dt` into `x'`, and returns the independent variable if it is named.
fn read_derivatives(
    text: &str,
    statements: &mut [Vec<Token>],
    errors: &mut Vec<Diagnostic>,
) -> Option<String> {
    let mut time: Option<String> = None;
    for tokens in statements.iter_mut() {
        let Some(found) = leibniz::derivative(text, tokens) else { continue };
        let first = time.get_or_insert_with(|| found.variable.clone());
        if *first != found.variable {
            let cause = format!("This derivative is by {}, but an earlier one is by {first}", found.variable);
            errors.push(Diagnostic::error(found.token.span, cause).advise("Use one independent variable"));
        }
        tokens.splice(..found.length, [found.token]);
    }
    // Elsewhere in a statement, `dx/dt` is a derivative only if x is a state. Otherwise it is a quotient.
    let heads = statements.iter().filter_map(|tokens| tokens[0].name()).filter(|name| name.order() > 0);
    let heads = heads.chain(statements.iter().flat_map(|tokens| reaction::species_in(tokens)));
    let states: rustc_hash::FxHashSet<String> = heads.map(|name| characters::folded(name.base())).collect();
    for tokens in statements {
        let mut read = Vec::with_capacity(tokens.len());
        let mut rest = tokens.as_slice();
        while let Some(next) = rest.first() {
            let found = leibniz::derivative(text, rest).filter(|found| {
                found.variable == time.as_deref().unwrap_or("t")
                    && found
                        .token
                        .name()
                        .is_some_and(|name| states.contains(&characters::folded(name.base())))
            });
            let (token, length) =
                found.map_or_else(|| (next.clone(), 1), |found| (found.token, found.length));
            read.push(token);
            rest = &rest[length..];
        }
        *tokens = read;
    }
    time
}

/// Gives names that look the same, such as `k₁` and `k1`, the spelling that appears first.
fn unify_spellings(statements: &mut [Vec<Token>]) {
    let mut spellings: FxHashMap<String, String> = FxHashMap::default();
    for token in statements.iter_mut().flatten() {
        if let Kind::Name(name) = &mut token.kind {
            let spelling =
                spellings.entry(characters::folded(name.base())).or_insert_with(|| name.base().into());
            name.text.replace_range(..name.base().len(), spelling);
        }
    }
}
