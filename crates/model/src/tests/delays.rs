use crate::parse;
use crate::testing::model;

#[test]
fn a_bracket_after_a_formula_stays_a_product_unless_the_text_asks_for_delays() {
    let product = model("x' = -g(t - 1)\ng = 2x");
    assert!(!product.has_memory() && product.warnings[0].cause.contains("multiplies g"));
    for text in [
        "x' = -g(t - 1)\ng(t) = 2x",
        "x' = -g(t - 1)\ng = 2h\nh = x\nhistory x = 1",
        "x' = x(t - 1) - g(t - 1)\ng = 2x",
    ] {
        assert_eq!(model(text).delays().len(), 1, "{text}");
    }
    for text in ["x' = x (t - 1)", "x' = k(t - 1)\nk = 2", "x' = -history*x\nhistory = 2", "x' = x(t - 0)"] {
        assert!(model(text).delays().is_empty(), "{text}");
    }
    let observed = model("x' = -x\ny = x(t - 1)");
    assert!(observed.delays().len() == 1 && !observed.has_memory());
}

#[test]
fn a_history_gives_the_initial_value_unless_that_is_spoken_of() {
    let has_own_start = |rest: &str| model(&format!("x' = -x(t - 1)\n{rest}")).initial_parameter(0).is_some();
    assert!(!has_own_start("history x = cos(t)"));
    assert!(["", "history x = 0\nx(0) ~ 1", "history x = x(0)*exp(t)"].into_iter().all(has_own_start));
}

#[test]
fn misplaced_past_values_are_explained() {
    for (text, cause) in [
        ("x' = x(t + 1)", "later value"),
        ("x' = -x'(t - 1)", "itself"),
        ("x' = y'(t - 1)\ny' = x", "neutral"),
        ("x' = -x(t - 1)\nhistory x = x", "cannot depend on a state"),
        ("x' = -x(t - 1)\nhistory k = 1", "Only a state has a history"),
        ("x' = -x(t - 1)\nhistory x = 1\nhistory x = 2", "already has a history"),
        ("input u\nx' = -x\nx(0) = u(t - 1)", "past value"),
        ("x' = 1\nc(t) = change(x)\ny = c(t - 1)", "cannot be delayed"),
    ] {
        let errors = parse(text).unwrap_err();
        assert!(errors[0].cause.contains(cause), "{text}: {}", errors[0].cause);
    }
    assert!(model("x' = -x\nhistory x = 1").warnings[0].cause.contains("Nothing reads"));
}
