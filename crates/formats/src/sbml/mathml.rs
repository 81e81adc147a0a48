//! Reads SBML's subset of content MathML.

use super::limits;
use super::math::{Math, Operator};
use super::xml::Element;

/// The value that SBML level 3 gives it.
const AVOGADRO: f64 = 6.022_141_79e23;

/// The formula in an element's `math`. Level 3 version 2 lets that be missing or empty.
pub fn formula(parent: Element) -> Result<Option<Math>, String> {
    content(parent).map(read).transpose()
}

/// The arguments and the body of a function.
pub fn lambda(parent: Element) -> Result<Option<(Vec<String>, Math)>, String> {
    let Some(lambda) = content(parent) else { return Ok(None) };
    if lambda.tag() != "lambda" {
        return Err(lambda.fault("a function must be a lambda"));
    }
    let (arguments, body): (Vec<_>, Vec<_>) = lambda.children().partition(|own| own.tag() == "bvar");
    let arguments = arguments.into_iter().map(|own| Ok(only_child(own)?.texts().concat()));
    let arguments = arguments.collect::<Result<_, String>>()?;
    body.first().map(|&body| Ok((arguments, read(body)?))).transpose()
}

fn content(parent: Element) -> Option<Element> {
    let mut content = parent.child("math")?.children().next()?;
    while content.tag() == "semantics" {
        content = content.children().next()?;
    }
    Some(content)
}

fn only_child(element: Element) -> Result<Element, String> {
    element.children().next().ok_or_else(|| element.fault(format!("this {} is empty", element.tag())))
}

fn symbol<'a>(element: Element<'a>) -> &'a str {
    element.get("definitionURL").and_then(|url| url.rsplit('/').next()).unwrap_or_default()
}

fn read(element: Element) -> Result<Math, String> {
    Ok(match element.tag() {
        "ci" => Math::Name(element.texts().concat()),
        "cn" => Math::Number(number(element).ok_or_else(|| element.fault("this is not a number"))?),
        "csymbol" if symbol(element) == "time" => Math::Time,
        "csymbol" if symbol(element) == "avogadro" => Math::Number(AVOGADRO),
        "true" => Math::Number(1.0),
        "false" => Math::Number(0.0),
        "pi" => Math::Pi,
        "exponentiale" => Math::Apply(Operator::Function("exp"), vec![Math::Number(1.0)]),
        "infinity" => Math::Number(f64::INFINITY),
        "notanumber" => Math::Number(f64::NAN),
        "semantics" => read(only_child(element)?)?,
        "piecewise" => piecewise(element)?,
        "apply" => application(element)?,
        other => return Err(element.fault(format!("the MathML element {other} has no meaning here"))),
    })
}

fn number(element: Element) -> Option<f64> {
    let base =
        element.get("base").map_or(Some(10), |own| own.parse().ok().filter(|own| (2..=36).contains(own)))?;
    match (element.get("type"), &element.texts()[..]) {
        (Some("e-notation"), [digits, power]) => {
            let product = || Some(digits.parse::<f64>().ok()? * 10_f64.powf(power.parse().ok()?));
            format!("{digits}e{power}").parse().ok().or_else(product)
        }
        (Some("rational"), [above, below]) => Some(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?),
        (_, [digits]) if base == 10 => digits.parse().ok(),
        (_, [digits]) => i64::from_str_radix(digits, base).ok().map(|own| own as f64),
        _ => None,
    }
}

fn piecewise(element: Element) -> Result<Math, String> {
    let (mut operands, mut otherwise) = (Vec::new(), None);
    for piece in element.children() {
        let mut parts = piece.children().map(read).collect::<Result<Vec<_>, _>>()?;
        match (piece.tag(), parts.len()) {
            ("piece", 2) => operands.append(&mut parts),
            ("otherwise", 1) => otherwise = parts.pop(),
            _ => return Err(piece.fault("a piece needs a value and a condition")),
        }
    }
    operands.extend(otherwise);
    Math::function("piecewise", operands).ok_or_else(|| element.fault("this piecewise is not valid"))
}

fn application(element: Element) -> Result<Math, String> {
    let (head, mut operands, mut qualifier) = (only_child(element)?, Vec::new(), None);
    for child in element.children().skip(1) {
        match child.tag() {
            "logbase" | "degree" => qualifier = Some(read(only_child(child)?)?),
            _ => operands.push(read(child)?),
        }
    }
    let name = if head.tag() == "csymbol" { symbol(head) } else { head.tag() };
    let truth = |own: Math| own.compared("!=", Math::Number(0.0));
    let operator = match (name, operands.len()) {
        ("ci", _) => return Ok(Math::Call(head.texts().concat(), operands)),
        // Some editors wrap a lone operand.
        ("apply" | "piecewise" | "cn", 0) => return read(head),
        ("plus", _) => Operator::Add,
        ("times", _) => Operator::Multiply,
        ("and", _) => Operator::And,
        ("or", _) => Operator::Or,
        ("minus", 1) => Operator::Negate,
        ("minus", 2) => Operator::Subtract,
        ("divide", 2) => Operator::Divide,
        ("not", 1) => Operator::Not,
        ("eq", 2..) => Operator::Compare("=="),
        ("neq", 2) => Operator::Compare("!="),
        ("lt", 2..) => Operator::Compare("<"),
        ("leq", 2..) => Operator::Compare("<="),
        ("gt", 2..) => Operator::Compare(">"),
        ("geq", 2..) => Operator::Compare(">="),
        ("delay", 2) => Operator::Delay,
        ("rateOf", 1) => Operator::RateOf,
        ("xor", ..=limits::DEPTH) => {
            let odd = operands.into_iter().map(truth).reduce(|a, b| a.compared("!=", b));
            return Ok(odd.unwrap_or(Math::Number(0.0)));
        }
        ("implies", 2) => {
            operands[0] = Math::apply(Operator::Not, vec![operands[0].clone()]);
            Operator::Or
        }
        ("root", 1) if qualifier.is_none() || qualifier == Some(Math::Number(2.0)) => {
            Operator::Function("sqrt")
        }
        ("root", 1) => {
            operands.extend(qualifier.map(|degree| Math::Number(1.0).over(degree)));
            Operator::Power
        }
        (_, count) => {
            operands.extend((name == "log" && count == 1).then(|| qualifier.unwrap_or(Math::Number(10.0))));
            let unknown =
                || head.fault(format!("there is no function {name} of {count} values in SBML's core"));
            // A remainder repeats its operands, so nested ones grow without bound.
            let is_small = |own: &Math| own.extent().0 <= limits::OPERATIONS;
            let called = Math::function(name, operands).ok_or_else(unknown)?;
            return Some(called).filter(is_small).ok_or_else(|| head.fault("this formula is too large"));
        }
    };
    let applied = Math::apply(operator, operands);
    let is_shallow = applied.extent().1 <= limits::DEPTH;
    is_shallow.then_some(applied).ok_or_else(|| head.fault("this formula is nested too deeply"))
}
