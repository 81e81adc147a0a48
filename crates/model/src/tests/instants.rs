//! Tests for one instant of time, which a rate cannot feel.

use super::model;
use crate::parse;

#[test]
fn a_dose_written_into_a_rate_becomes_an_event() {
    for (text, mended) in [
        ("x' = if(t == T, D, 0) - k*x", "x' = -k*x\nat T: x += D"),
        ("x' = -k*x + (t == 5)*D # dose\n", "x' = -k*x # dose\nat 5: x += D\n"),
        ("x' = 1 - D*(0.5 == t)/V; y' = x", "x' = 1; y' = x\nat 0.5: x -= D/V"),
        ("x' = -(t == 5)/V + 1", "x' = 1\nat 5: x -= 1/V"),
        ("x' = 2*if(t != 5, 0, a + b)", "x' = 0\nat 5: x += 2*(a + b)"),
        ("x' = t == 5", "x' = 0\nat 5: x += 1"),
        ("x'' = -x + J*(t == 1)", "x'' = -x\nat 1: x' += J"),
        ("x' = D*(mod(t, 24) == 0) - x\nx(0) = 0", "x' = -x\nx(0) = 0\nevery 24: x += D"),
        ("x' = if(mod(t, P) == 8, D, 0)", "x' = 0\nevery P from 8: x += D"),
    ] {
        let warnings = model(text).warnings;
        assert_eq!(warnings.len(), 1, "{text}");
        assert_eq!(warnings[0].fix.as_ref().expect(text).apply(text), mended);
        assert_eq!(model(mended).warnings, [], "{mended}");
    }
}

#[test]
fn other_forms_are_marked_where_they_stand_and_get_no_fix() {
    for (text, marked, offered) in [
        ("x' = if(t == 2, D, -x)", "t == 2", "“at 2: …”"),
        ("x' = -x*(t != 2)", "t != 2", "“at 2: …”"),
        ("x' = (t == 2 and x < 1)", "t == 2", "“at 2: …”"),
        ("x' = (t - T == 0)", "t - T == 0", "“at "),
        ("x' = 1 + (t == x)", "t == x", "“at "),
        ("x' = (0 < t == 2)", "t == 2", "“at "),
        ("x' = (floor(t) == t)", "floor(t) == t", "“every "),
        ("x' = (mod(t - 3, 12) == 0)", "mod(t - 3, 12) == 0", "“every "),
        ("x' = u\ny' = u\nu = D*(t == 2)", "t == 2", "“at "),
        ("x' = (clock == 0)\nclock = mod(t, 24)", "clock == 0", "“every "),
        ("x' = g(t) + g(t - 1)\ng(s) = hit(s, 2)\nhit(a, b) = if(a == b, 1, 0)", "a == b", "“at "),
        ("x' = u(t - 1)\nu(t) = (t == 2)", "t == 2", "“at "),
        ("x' = 1\nwhen t == 2 and x > 1: x = 0", "t == 2", "“at "),
        ("x' = 1\nwhen t != 2: x = 0", "t != 2", "“at "),
    ] {
        let warnings = model(text).warnings;
        let [warning] = warnings.as_slice() else { panic!("{text}: {warnings:?}") };
        assert_eq!(&text[warning.span.range()], marked);
        assert!(
            warning.cause.contains("only for an instant") && warning.advice.contains(offered),
            "{warning}"
        );
        assert_eq!(warning.fix, None, "{text}");
    }
}

#[test]
fn an_equality_that_lasts_or_that_no_rate_uses_is_left_alone() {
    for text in [
        "x' = if(a == 1, 1, t)",
        "input group\nx' = (group == 2)*t",
        "x' = (floor(t) == 3) + (mod(floor(t/24), 7) != 0) + (sign(t - 1) == 1) + ((t > 1) == 1)",
        "x' = (min(t, 5) == 5) + (t - mod(t, 24) == 48) + (t*(t > 2) == 0)",
        "x' = -x\nmark = (t == 2)",
        "x' = hit(a, 2)\ny = hit(t, 2)\nhit(p, q) = (p == q)",
        "x' = -x\nat 1, 2: x += if(t == 1, 5, 3)",
    ] {
        assert_eq!(model(text).warnings, [], "{text}");
    }
    let lines: Vec<usize> =
        model("y = (t == 2)\nx' = (t == 2)").warnings.iter().map(|own| own.line).collect();
    assert_eq!(lines, [2]);
}

#[test]
fn when_at_an_instant_is_an_error_with_a_fix() {
    for (timing, mended) in [("when t == 0.5", "at 0.5"), ("when mod(t, 24) == 0", "every 24 from 0")] {
        let text = format!("x' = -x\n{timing}: x += 1");
        let errors = parse(&text).unwrap_err();
        assert_eq!(errors[0].fix.as_ref().unwrap().apply(&text), format!("x' = -x\n{mended}: x += 1"));
    }
}
