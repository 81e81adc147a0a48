//! What faulty text is told.

use super::model;
use crate::{Diagnostic, Severity, parse};

fn first_message(text: &str) -> Diagnostic {
    parse(text).map_or_else(|errors| errors, |model| model.warnings).into_iter().next().expect(text)
}

#[test]
fn a_message_gives_line_column_cause_and_remedy() {
    let found = first_message("\u{feff}# α\r\nβ' = δ*(β - 1");
    assert_eq!(found.to_string(), "line 2, column 8: This bracket “(” is never closed. Add the missing “)”.");
    assert_eq!(
        parse("x' = *\ny' = 1\nz' = )").unwrap_err().iter().map(|error| error.line).collect::<Vec<_>>(),
        [1, 3]
    );
}

fn assert_mended(severity: Severity, cases: &[(&str, &str)]) {
    for (text, mended) in cases {
        let found = first_message(text);
        assert_eq!(found.severity, severity, "{text}: {found}");
        assert_eq!(found.fix.as_ref().map(|fix| fix.apply(text)).as_deref(), Some(*mended), "{found}");
        assert_eq!(model(mended).warnings, [], "{mended}");
    }
}

#[test]
fn errors_come_with_their_fix() {
    assert_mended(
        Severity::Error,
        &[
            ("x' = (1 - x # note", "x' = (1 - x) # note"),
            ("x' = 1 - x)", "x' = 1 - x"),
            ("x' = (1 - x]", "x' = (1 - x)"),
            ("x' = r(1 - x)", "x' = r*(1 - x)"),
            ("x' = sqr(x)", "x' = sqrt(x)"),
            ("x' = Exp(x)", "x' = exp(x)"),
            ("x' = ifelse(x > 1, 1, 0)", "x' = if(x > 1, 1, 0)"),
            ("x' = if(x = 1, 1, 0)", "x' = if(x == 1, 1, 0)"),
            ("x' = 0,5*x", "x' = 0.5*x"),
            ("x' = x 2", "x' = x*2"),
            ("x' = x(1 - x),   (2)", "x' = x(1 - x),   # (2)"),
            ("x' ~ -x", "x' = -x"),
            ("x' = -x // note", "x' = -x # note"),
            ("% note\nx' = -x", "# note\nx' = -x"),
            ("Simple decay\nx' = -x", "# Simple decay\nx' = -x"),
            ("x' = -x\nx = 5", "x' = -x\nx(start) = 5"),
            ("x' = -x\nx(t0) = 5", "x' = -x\nx(start) = 5"),
            ("hare' = 1\nhrae(0) = 5", "hare' = 1\nhare(0) = 5"),
            ("x' = 1\ny' = 1\nx(0) = 1\ny(1) = 1", "x' = 1\ny' = 1\nx(0) = 1\ny(0) = 1"),
            ("x' = 1\ny' = 1\nx(0) = 9 - y", "x' = 1\ny' = 1\nx(0) = 9 - y(0)"),
            ("x' = k\nk in [2, -1]", "x' = k\nk in [-1, 2]"),
            ("x' = k\nk ~ 5 in [0, 2]", "x' = k\nk ~ 2 in [0, 2]"),
            ("x' = k\nk ~ 1 [0, 2]", "x' = k\nk ~ 1 in [0, 2]"),
            ("x' = k\n0 < k <= 2", "x' = k\nk in [0, 2]"),
            ("x' = k\nk > 0", "x' = k\nk in [0, inf]"),
            ("x' = k\nk \"Rate", "x' = k\nk \"Rate\""),
            ("N = r*N", "N' = r*N"),
            ("x' = 1\nwhen x = 4: x = 0", "x' = 1\nwhen x >= 4: x = 0"),
        ],
    );
}

#[test]
fn likely_slips_are_warned_of() {
    assert_mended(
        Severity::Warning,
        &[
            ("x' = b*x - bxy\ny' = 1", "x' = b*x - b*x*y\ny' = 1"),
            ("x' = 2*βxy\ny' = 1", "x' = 2*β*x*y\ny' = 1"),
            ("x' = -k₁x", "x' = -k₁*x"),
            ("x' = -kx", "x' = -k*x"),
            ("N' = rN*(1 - N/K)", "N' = r*N*(1 - N/K)"),
            ("lynx' = -k*lynz", "lynx' = -k*lynx"),
            ("x' = sin(time)", "x' = sin(t)"),
            ("x' = alpha\nalpah ~ 1", "x' = alpha\nalpha ~ 1"),
            ("x' = 1\nx_0 = 5", "x' = 1\nx(start) = 5"),
            ("dxdt = -k*x", "x' = -k*x"),
            ("y = a*e^-t", "y = a*exp(-t)"),
            ("x' = 1/2x", "x' = 1/(2x)"),
        ],
    );
    for text in [
        "x' = rx*x",
        "x' = -kx*x^2",
        "u' = mu - u",
        "x' = exp (2)",
        "S' = -Vmax*S/(Ks + S)",
        "prey1' = prey2",
        "v' = 1/2 m v^2",
        "hare' = hare/Khare",
        "x' = kx\nkx ~ 1",
    ] {
        assert_eq!(model(text).warnings, [], "{text}");
    }
}

#[test]
fn causes_are_named() {
    for (text, cause) in [
        ("", "no equation"),
        ("k = 1", "no equation"),
        ("y = a*x + b", "does not change with time"),
        ("x' = 1 +", "The line ends after “+”"),
        ("x' = 1\nx' = 2", "already has an equation, on line 1"),
        ("x' = k\nk = 1\nk ~ 2", "already given a value on line 2"),
        ("x' = g\ng = x\ng ~ 1", "already given a value"),
        ("x' = g\ng = x\ng in [0, 1]", "given by a formula"),
        ("x' = a\na = b + x\nb = c\nc = a", "a is defined in terms of itself, through b and c"),
        ("x' = f(x)\nf(s) = f(s)", "f is defined in terms of itself"),
        ("x' = x'", "x' is defined in terms of itself"),
        ("x' = y'", "y' is not the rate of a state"),
        ("m*x'' + x = 0", "stand alone on the left"),
        ("birth rate = 1", "one name"),
        ("t' = 1", "t is time"),
        ("dx/dt = 1\ndy/dz = 1", "by z"),
        ("x' = sin x", "needs brackets"),
        ("x' = atan2(x)", "does not take 1 argument"),
        ("x' = f(x)\nf(a, b) = a", "Write f(a, b)"),
        ("x' = u(t)", "input u"),
        ("x' = x/0", "divides by zero"),
        ("x' = sqrt(-1)", "no real value"),
        ("x' = 1e999", "too large"),
        ("x' = x(2)", "at the start"),
        ("x' = k\nk ~ x", "must be a number"),
        ("x' = k\nk in [1, 1]", "equal"),
        ("x' = k\nk ~ 0 log scale", "log scale"),
        ("input u\nx' = u\nu = 2", "is an input"),
        ("x' = k\nat 1: k = 2", "only states"),
        ("x' = 1\nat x: x = 2", "cannot depend on the state x"),
        ("x' = 1\nat 1 x = 2", "needs a colon"),
        ("x' = 1\nevery 0: x = 2", "positive"),
        ("x' = 1\nwhen x: x = 2", "not a condition"),
        ("x' = 1 @ 2", "“@”"),
        ("x' = a*b\na, b in [0, 1]", "Nothing is said about a"),
    ] {
        let found = first_message(text).to_string();
        assert!(found.contains(cause), "{text}: {found}");
    }
}

#[test]
fn a_coefficient_that_is_named_after_its_state_is_no_slip() {
    for text in ["G' = -(SG + X)*G + SG*Gb\nX' = -p*X", "x' = r*x - rxy*x*y\ny' = -y", "hex' = -khex*hex + k"]
    {
        assert_eq!(crate::parse(text).unwrap().warnings.len(), 0, "{text}");
    }
    assert_eq!(crate::parse("x' = r*x - rxy\ny' = -y").unwrap().warnings.len(), 1);
}
