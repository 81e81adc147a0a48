//! Warns about text that is a valid model, but probably not the one that was meant.

use rustc_hash::FxHashSet;

use super::nearest;
use super::symbols::{Symbol, SymbolInfo, Symbols};
use crate::capacity;
use crate::checked::Model;
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::Variable;
use crate::operator::{Binary, Unary};
use crate::syntax::tree::{Kinetics, Name, Statement, Term, TermKind};

/// The search for misspellings is quadratic, so it is skipped above this many pairs of names.
const MAX_COMPARISONS: usize = 20_000;
const LONGEST_RUN: usize = 24;
/// The names of Greek letters that are short enough to be mistaken for products, such as `m*u`.
const SHORT_GREEK: [&str; 4] = ["mu", "nu", "xi", "tau"];

pub fn find(text: &str, statements: &[Statement], symbols: &Symbols, model: &Model) -> Vec<Diagnostic> {
    let mut lone_terms = FxHashSet::default();
    for rate in symbols.states.iter().filter(|state| !state.is_from_reactions).filter_map(|state| state.rate)
    {
        note_lone_terms(rate, symbols, &mut |name| _ = lone_terms.insert(name));
    }
    let mut multiplied = FxHashSet::default();
    for term in statements.iter().flat_map(Statement::terms) {
        note_multiplied(term, symbols, &mut Vec::new(), &mut multiplied);
    }
    let of_coefficients = symbols.coefficients.iter().filter_map(|info| match info.declaration {
        Some(_) => unused(info, symbols),
        None if info.name == "varies" => Some(
            Diagnostic::warning(info.span, "Here “varies” is read as a parameter")
                .advise("To let a value vary, write ~ in place of ="),
        ),
        None => missing_multiplication(info, symbols, lone_terms.contains(info.name.as_str()))
            .filter(|_| !multiplied.contains(info.name.as_str()))
            .or_else(|| misspelt(info, symbols)),
    });
    let of_functions = symbols.functions.iter().filter_map(|info| unused(info, symbols));
    let of_formulas = symbols.formulas.iter().filter_map(|info| rate_written_as_formula(info, symbols));
    let mut warnings: Vec<Diagnostic> =
        of_coefficients.chain(of_functions).chain(of_formulas).take(capacity::DIAGNOSTICS).collect();
    for term in statements.iter().flat_map(Statement::terms) {
        term.walk(&mut |term| warnings.extend(power_of_e(text, term, symbols)));
    }
    warnings.extend(statements.iter().filter_map(|statement| law_as_constant(statement, symbols)));
    if warnings.is_empty() {
        warnings.extend(constant_curve(symbols, model));
    }
    warnings
}

/// Calls `note` with each factor of the terms of a rate that are products of coefficients alone.
fn note_lone_terms<'a>(term: &'a Term, symbols: &Symbols, note: &mut impl FnMut(&'a str)) {
    match &term.kind {
        TermKind::Name { name, .. } => note(&name.text),
        TermKind::Unary(Unary::Negate, operand) => note_lone_terms(operand, symbols, note),
        TermKind::Chain(first, rest) => {
            let is_sum = matches!(rest[0].0, Binary::Add | Binary::Subtract);
            let kept = rest.iter().filter(|(operator, _)| is_sum || *operator == Binary::Multiply);
            let parts = std::iter::once(&**first).chain(kept.map(|(_, operand)| operand));
            if is_sum {
                parts.for_each(|part| note_lone_terms(part, symbols, note));
                return;
            }
            let names = parts.filter_map(leading_name);
            if names.clone().all(|name| matches!(symbols.get(name), Some(Symbol::Coefficient(_)))) {
                names.for_each(note);
            }
        }
        _ => {}
    }
}

/// Notes each name that is multiplied by a state that it contains, as in `kx*x`. Its writer knows the sign, and
/// named it after the state. `factors` are the states that multiply `term`.
fn note_multiplied<'a>(
    term: &'a Term,
    symbols: &Symbols,
    factors: &mut Vec<&'a str>,
    found: &mut FxHashSet<&'a str>,
) {
    match &term.kind {
        TermKind::Name { name, .. } if name.text.len() <= LONGEST_RUN => {
            let is_named_after = |state: &&str| name.text != *state && name.text.contains(state);
            found.extend(factors.iter().take(LONGEST_RUN).any(is_named_after).then_some(name.text.as_str()));
        }
        TermKind::Unary(Unary::Negate, operand) => note_multiplied(operand, symbols, factors, found),
        TermKind::Chain(first, rest) => {
            let (parts, outer) =
                (std::iter::once(&**first).chain(rest.iter().map(|(_, operand)| operand)), factors.len());
            let names = parts
                .clone()
                .filter_map(leading_name)
                .filter(|_| matches!(rest[0].0, Binary::Multiply | Binary::Divide));
            factors.extend(names.filter(|name| matches!(symbols.get(name), Some(Symbol::State(_)))));
            parts.for_each(|part| note_multiplied(part, symbols, factors, found));
            factors.truncate(outer);
        }
        _ => {}
    }
}

/// Returns the `x` of `x`, `-x` or `x^2`.
fn leading_name(term: &Term) -> Option<&str> {
    match &term.kind {
        TermKind::Name { name, .. } => Some(&name.text),
        TermKind::Unary(Unary::Negate, operand) => leading_name(operand),
        TermKind::Chain(base, rest) if rest[0].0 == Binary::Power => leading_name(base),
        _ => None,
    }
}

fn unused(info: &SymbolInfo, symbols: &Symbols) -> Option<Diagnostic> {
    let (name, head) = (info.name.as_str(), &info.declaration?.head);
    if symbols.used.contains(name) {
        return None;
    }
    let warning = Diagnostic::warning(head.span, format!("{name} is not used in any equation"));
    let stem = name.strip_suffix(['0', '₀']).map(|stem| stem.trim_end_matches('_'));
    if let Some(state) = stem.filter(|stem| matches!(symbols.get(stem), Some(Symbol::State(_)))) {
        let label = symbols.initial_label(state);
        return Some(
            warning.advise(format!("For the initial value of {state}, write {label}")).fix(head.span, label),
        );
    }
    let undeclared = symbols.coefficients.iter().filter(|other| other.declaration.is_none());
    Some(match nearest(name, undeclared.map(|other| other.name.as_str())) {
        Some(meant) => warning.advise(format!("Did you mean {meant}?")).fix(head.name.core, meant),
        None => warning.advise("Use it or remove it"),
    })
}

/// Warns of a name that looks like a product without its signs, such as `bxy` for `b*x*y`.
fn missing_multiplication(info: &SymbolInfo, symbols: &Symbols, stands_alone: bool) -> Option<Diagnostic> {
    let name = info.name.as_str();
    if name.len() > LONGEST_RUN || SHORT_GREEK.contains(&name) {
        return None;
    }
    let varies = |piece: &&&str| matches!(symbols.get(piece), Some(Symbol::State(_) | Symbol::Time));
    let is_state = |piece: &&str| matches!(symbols.get(piece), Some(Symbol::State(_)));
    let pieces = known_pieces(name, symbols, name).or_else(|| {
        // The leading coefficient is often mentioned nowhere else, so try again without it.
        let index = name.chars().skip(1).take_while(|digit| digit.is_numeric());
        let digits: usize = index.map(char::len_utf8).sum();
        let (coefficient, rest) = name.split_at(name.chars().next()?.len_utf8() + digits);
        let mut pieces = known_pieces(rest, symbols, name).filter(|pieces| pieces.iter().any(is_state))?;
        let is_greek = !coefficient.is_ascii() && coefficient.starts_with(char::is_lowercase);
        (stands_alone || is_greek || pieces.iter().filter(varies).count() > 1).then_some(())?;
        pieces.insert(0, coefficient);
        Some(pieces)
    })?;
    let product = pieces.join("*");
    let warning = Diagnostic::warning(info.span, format!("{name} is read as one parameter"));
    Some(warning.advise(format!("To multiply, write {product}")).fix(info.span, product))
}

/// Splits `run` into the fewest known names, none of which may be `whole`.
fn known_pieces<'a>(run: &'a str, symbols: &Symbols, whole: &str) -> Option<Vec<&'a str>> {
    let mut best: Vec<Option<Vec<&str>>> = vec![None; run.len() + 1];
    best[0] = Some(Vec::new());
    for end in 1..=run.len() {
        let extend = |start: usize| {
            let before = best[start].as_ref()?;
            let piece =
                run.get(start..end).filter(|piece| *piece != whole && symbols.get(piece).is_some())?;
            Some([before.as_slice(), &[piece]].concat())
        };
        best[end] = (0..end).filter_map(extend).min_by_key(Vec::len);
    }
    best.pop().flatten()
}

fn misspelt(info: &SymbolInfo, symbols: &Symbols) -> Option<Diagnostic> {
    let name = info.name.as_str();
    let letters = |name: &str| name.chars().filter(|letter| letter.is_alphabetic()).collect::<String>();
    let is_close = |state: &&str| {
        let length = state.chars().count();
        letters(state) != letters(name)
            && (length >= 3 && state.to_lowercase() == name.to_lowercase()
                || length >= 4 && !name.ends_with(state) && strsim::osa_distance(state, name) == 1)
    };
    let meant = match name {
        "time" | "Time" => "t",
        _ if symbols.states.len() * symbols.coefficients.len() > MAX_COMPARISONS => return None,
        _ => symbols.state_names().find(is_close)?,
    };
    let warning = Diagnostic::warning(info.span, format!("{name} is read as a parameter to fit"));
    Some(warning.advise(format!("Did you mean {meant}?")).fix(info.span, meant))
}

/// Warns of `dxdt = …` or `dx = …`, which is how programs write a rate but which defines a formula here.
fn rate_written_as_formula(info: &SymbolInfo, symbols: &Symbols) -> Option<Diagnostic> {
    let rest = info.name.strip_prefix('d')?;
    let state = match rest.strip_suffix("dt") {
        Some(state) => state.trim_end_matches('_'),
        None if symbols.states.is_empty() && symbols.used.contains(rest) => rest,
        None => return None,
    };
    let is_free = !state.is_empty() && matches!(symbols.get(state), None | Some(Symbol::Coefficient(_)));
    let warning =
        Diagnostic::warning(info.span, format!("{} is read as a formula, not as a rate", info.name));
    is_free.then(|| warning.rewrite(format!("{state}'")))
}

/// Warns of `A -> B : k*A`, which is how other programs write a rate law, but which is of second order here.
fn law_as_constant(statement: &Statement, symbols: &Symbols) -> Option<Diagnostic> {
    let Statement::Reaction(rule) = statement else { return None };
    let Kinetics::MassAction(constants) = &rule.kinetics else { return None };
    let is_reactant = |name: &&Name| rule.reactants.iter().any(|own| own.species.text == name.text);
    let (mut found, constant) = (None, constants.first()?);
    constant.walk(&mut |term| {
        let is_present = matches!(term.kind, TermKind::Name { .. });
        found = found.or(term.name().filter(|name| is_present && is_reactant(name)));
    });
    let name = &found.filter(|name| matches!(symbols.get(&name.text), Some(Symbol::State(_))))?.text;
    let warning = Diagnostic::warning(
        constant.span,
        format!("This is a rate constant, so it is multiplied by {name} again"),
    )
    .advise("If it is the whole rate, put “rate” before it");
    Some(if rule.is_reversible { warning } else { warning.fix(Span::at(constant.span.start), "rate ") })
}

fn power_of_e(text: &str, term: &Term, symbols: &Symbols) -> Option<Diagnostic> {
    let TermKind::Chain(base, rest) = &term.kind else { return None };
    let [(Binary::Power, exponent)] = rest.as_slice() else { return None };
    let Symbol::Coefficient(index) = symbols.get("e").filter(|_| base.is_word("e"))? else { return None };
    if symbols.coefficients[index].declaration.is_some() || matches!(exponent.kind, TermKind::Number(_)) {
        return None;
    }
    let span = base.span.to(exponent.span);
    let warning = Diagnostic::warning(span, "e is read as a parameter to fit")
        .advise("For the exponential, write exp(…)");
    Some(warning.fix(span, format!("exp({})", &text[exponent.span.range()])))
}

fn constant_curve(symbols: &Symbols, model: &Model) -> Option<Diagnostic> {
    let first = symbols.formulas.first().filter(|_| model.states.is_empty())?;
    let values: Vec<_> = model.formulas.iter().map(|formula| formula.value).collect();
    let is_flat = model.graph.variables_in(&values).iter().all(|used| matches!(used, Variable::Parameter(_)));
    let warning = Diagnostic::warning(first.span, format!("{} does not change with time", first.name));
    is_flat.then(|| {
        warning.advise(format!("Call the independent variable t, or write {}' = … for a rate", first.name))
    })
}
