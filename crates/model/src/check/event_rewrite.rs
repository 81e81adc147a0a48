//! Rewrites a test for an instant, such as `t == 5`, as the event that was meant.

use super::instants::Equality;
use super::symbols::{Symbol, Symbols};
use crate::diagnostic::{Fix, Span};
use crate::graph::{Graph, Node, Variable};
use crate::operator::{Binary, Unary};
use crate::syntax::tree::{Term, TermKind};

/// Returns `at T` for `t == T`, or `every P from T` for `mod(t, P) == T`, if `term` is that `equality`.
pub fn schedule(
    text: &str,
    symbols: &Symbols,
    graph: &Graph,
    term: &Term,
    equality: &Equality,
) -> Option<String> {
    let (left, right) = sides(term, equality)?;
    let Node::Binary(Binary::Equal, a, b) = graph.node(equality.test) else { return None };
    let has_state = graph.has_state(&[a, b]);
    let has_time = |side| graph.variables_in(&[side]).contains(&Variable::Time);
    let (clock, moment) = match (has_time(a), has_time(b)) {
        (true, false) if !has_state => (left, right),
        (false, true) if !has_state => (right, left),
        _ => return None,
    };
    let is_time = |term: &Term| matches!(&term.kind, TermKind::Name { name, .. } if symbols.get(&name.text) == Some(Symbol::Time));
    let written = |term: &Term| &text[term.span.range()];
    if is_time(clock) {
        return Some(format!("at {}", written(moment)));
    }
    let [time, period] = arguments(clock, "mod")? else { return None };
    let mut is_regular = is_time(time);
    period.walk(&mut |part| {
        let symbol = part.name().and_then(|name| symbols.get(&name.text));
        is_regular &= !matches!(symbol, Some(Symbol::Time | Symbol::Formula(_) | Symbol::Function(_)));
    });
    let begins_at_start = is_zero(moment) && symbols.start_time.is_some_and(|(start, _)| start == 0.0);
    let from = if begins_at_start { String::new() } else { format!(" from {}", written(moment)) };
    is_regular.then(|| format!("every {}{from}", written(period)))
}

/// Returns the event, and the edit that makes it, if `equality` only switches on one term of a rate.
pub fn dose_fix(text: &str, symbols: &Symbols, graph: &Graph, equality: &Equality) -> Option<(String, Fix)> {
    let holds = |term: &Term| term.span.start <= equality.span.start && equality.span.end <= term.span.end;
    let (state, rate) = symbols
        .states
        .iter()
        .filter(|state| !state.is_from_reactions)
        .find_map(|state| Some((state, state.rate.filter(|rate| holds(rate))?)))?;
    let terms = operands(rate, Binary::Add, Binary::Subtract);
    let place = terms.iter().position(|(_, term)| holds(term))?;
    let (sign, term) = terms[place];

    let mut dose =
        Dose { text, equality, is_negative: sign == Binary::Subtract, amount: String::new(), test: None };
    dose.read(term)?;
    let timing = schedule(text, symbols, graph, dose.test?, equality)?;
    let amount = if dose.amount.is_empty() { "1" } else { &dose.amount };
    let event =
        format!("{timing}: {} {}= {amount}", state.info.name, if dose.is_negative { '-' } else { '+' });

    let (removed, stand_in) = match (place, terms.get(1)) {
        (0, None) => (term.span, "0"),
        (0, Some((sign, next))) => {
            (Span::new(term.span.start, next.span.start), if *sign == Binary::Subtract { "-" } else { "" })
        }
        _ => (Span::new(terms[place - 1].1.span.end, term.span.end), ""),
    };
    // The event goes last, because it would swallow any statement that followed it on its line.
    let end = text.trim_end().len().max(removed.end);
    let replacement = format!("{stand_in}{}\n{event}", &text[removed.end..end]);
    Some((event, Fix { span: Span::new(removed.start, end), replacement }))
}

/// One term of a rate, taken apart into its test for an instant and its other factors.
struct Dose<'a> {
    text: &'a str,
    equality: &'a Equality,
    is_negative: bool,
    amount: String,
    test: Option<&'a Term>,
}

impl<'a> Dose<'a> {
    /// Takes in a product. Returns `None` if another factor has a condition, which an event might not keep.
    fn read(&mut self, product: &'a Term) -> Option<()> {
        let factors = operands(product, Binary::Multiply, Binary::Divide);
        if factors.len() > 1 {
            return factors.into_iter().try_for_each(|(operator, factor)| match operator {
                Binary::Multiply => self.read(factor),
                _ => self.append('/', factor),
            });
        }
        match (&product.kind, arguments(product, "if")) {
            (TermKind::Unary(Unary::Negate, operand), _) => {
                self.is_negative ^= true;
                self.read(operand)
            }
            (_, Some([test, yes, no])) if sides(test, self.equality).is_some() => {
                let (then, otherwise) = if self.equality.is_negated { (no, yes) } else { (yes, no) };
                self.test = Some(test);
                is_zero(otherwise).then_some(())?;
                self.read(then)
            }
            _ if !self.equality.is_negated && sides(product, self.equality).is_some() => {
                self.test = Some(product);
                Some(())
            }
            _ => self.append('*', product),
        }
    }

    fn append(&mut self, operator: char, factor: &Term) -> Option<()> {
        let mut has_condition = false;
        factor.walk(&mut |part| has_condition |= matches!(part.kind, TermKind::Comparisons(..)));
        let written = &self.text[factor.span.range()];
        let is_bare_sum = matches!(&factor.kind, TermKind::Chain(first, rest)
            if rest[0].0 != Binary::Power && first.span.start == factor.span.start);
        let written = if is_bare_sum { format!("({written})") } else { written.into() };
        self.amount = match (self.amount.as_str(), operator) {
            ("", '*') => written,
            ("", _) => format!("1/{written}"),
            (amount, _) => format!("{amount}{operator}{written}"),
        };
        (!has_condition).then_some(())
    }
}

/// Returns the two sides of `term`, if it is `equality` and no longer chain of comparisons.
fn sides<'a>(term: &'a Term, equality: &Equality) -> Option<(&'a Term, &'a Term)> {
    let TermKind::Comparisons(left, rest) = &term.kind else { return None };
    let [(_, right)] = rest.as_slice() else { return None };
    (left.span.to(right.span) == equality.span).then_some((left, right))
}

/// Splits a sum or a product into its operands, each with the operator before it. Any other term stays whole.
fn operands(term: &Term, operator: Binary, inverse: Binary) -> Vec<(Binary, &Term)> {
    match &term.kind {
        TermKind::Chain(first, rest) if [operator, inverse].contains(&rest[0].0) => {
            [(operator, &**first)].into_iter().chain(rest.iter().map(|(sign, next)| (*sign, next))).collect()
        }
        _ => vec![(operator, term)],
    }
}

fn arguments<'a>(term: &'a Term, function: &str) -> Option<&'a [Term]> {
    match &term.kind {
        TermKind::Call(name, arguments) if name.text == function => Some(arguments),
        _ => None,
    }
}

fn is_zero(term: &Term) -> bool {
    matches!(term.kind, TermKind::Number(0.0))
}
