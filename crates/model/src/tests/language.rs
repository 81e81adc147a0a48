//! What valid text means.

use super::model;
use crate::testing::rates;
use crate::{Class, Expr, Limits, Role, Setting, Trigger, Variable, highlight};

fn labels(text: &str) -> Vec<String> {
    model(text).parameters.iter().map(|parameter| parameter.label()).collect()
}

#[test]
fn equations_alone_are_a_model() {
    let text = "x' = a*x - b*x*y\ny' = d*x*y - c*y";
    assert_eq!(labels(text), ["a", "b", "d", "c", "x(start)", "y(start)"]);
    let model = model(text);
    assert!(model.parameters.iter().all(|parameter| parameter.setting == Setting::Fitted { start: None }));
    assert!(
        model
            .parameters
            .iter()
            .all(|parameter| parameter.per_experiment == (parameter.role != Role::Coefficient))
    );
    assert_eq!((model.start_time, model.warnings.len()), (None, 0));
}

#[test]
fn every_way_to_write_one_decay() {
    for text in [
        "x' = -k*x",
        "dx/dt = −k·x",
        "dx / dt = -k × x;",
        "x′(t) = -k x(t),",
        "x’ = –k x.",
        "d/dt x = -k*x",
        "d/dt(x) <- -k*x",
        "d(x(t))/dt := -k.*x",
        "dx(t)/dt = -k * x",
        "∂x/∂t = -k⋅x",
        "d[x]/dt = -k[x]",
        "d[x]/dt = -k [x]",
        "[x]' = -[x]k",
        "ẋ = -k x",
        "x\u{307} = -k x",
        "𝑑𝑥/𝑑𝑡 = −𝑘 𝑥",
        "ｘ＇＝－ｋ＊（ｘ）",
        "\u{feff}x'\u{a0}=\u{2009}-k*x\r\n\r\n",
        "$$\\frac{dx}{dt} = -k \\cdot x$$",
        "\\begin{align*}\n\\dot{x} &= -\\left(k\\,x\\right) \\\\\n\\end{align*}",
        "\\frac{\\mathrm{d}x}{\\mathrm{d}t} = -\\frac{k x^{2}}{x}",
        "dx/dz = -k*x*z/z",
        "x' = k*x -\n  2k*x",
        "x' = k*x # gain\n  - 2k*x # loss",
        "x' = -(k*\n x\n)",
        "x' = -k*x [mg] \"Amount\"",
        "x' = -k [2x - x]",
        "x' = -np.sqrt(k**2)*√x²*√x²/x",
    ] {
        assert_eq!(rates(text, &[("k", 2.0), ("x", 4.0)]), [-8.0], "{text}");
        assert_eq!(labels(text), ["k", "x(start)"], "{text}");
        assert_eq!(model(text).warnings, [], "{text}");
    }
}

#[test]
fn precedence_and_numbers() {
    for (expression, value) in [
        ("-x^2", -9.0),
        ("2^x^2", 512.0),
        ("2^-1", 0.5),
        ("x⁻¹*6", 2.0),
        ("12/x/2", 2.0),
        ("1 - 2 - x", -4.0),
        ("2x^2", 18.0),
        ("x(1 - x)^2", 12.0),
        ("abs(1 - x)^2", 4.0),
        ("(x)(x)", 9.0),
        ("1e-3*1E3 + .5 + 5.", 6.5),
        ("2e", 10.0),
        ("2e-x", 7.0),
        ("2e−1", 0.2),
        ("1.5×10²", 150.0),
        ("1 < x <= 3", 1.0),
        ("5 > x > 4", 0.0),
        ("not x > 5 and x != 2 or 0", 1.0),
        ("if(x ≥ 3 && !(x == 4), 7, 8)", 7.0),
        ("mod(-1, x) + step(0) + min(4, x, 5) + sign(-x)", 5.0),
        ("log(exp(x)) + log10(100) + cos(pi)", 4.0),
    ] {
        let found = rates(&format!("x' = {expression}"), &[("x", 3.0), ("e", 5.0)])[0];
        assert!((found - value).abs() < 1e-12, "{expression} gave {found}");
    }
}

#[test]
fn keywords_are_names_elsewhere() {
    let text =
        "x' = in*at - from/to + input + when*data*inf - max\nat = 2\ninput ~ 1\nwhen in [0, 1]\nmax = 3";
    assert_eq!(labels(text), ["in", "at", "from", "to", "input", "when", "data", "inf", "max", "x(start)"]);
    assert_eq!(labels("x' = pi*x\npi ~ 0.1"), ["pi", "x(start)"]);
}

#[test]
fn names_that_read_the_same_are_the_same() {
    assert_eq!(
        labels("x₁' = k₂*x1 - k2 + µ*μ + k_{on} + k_on + p[0]"),
        ["k₂", "µ", "k_on", "p0", "x₁(start)"]
    );
    assert_eq!(labels("d[Ca2+]/dt = -k [E]_0 [Ca2+]"), ["k", "E_0", "Ca2+(start)"]);
}

#[test]
fn declarations() {
    let model = model(
        "x' = a*x - b + c*N\nN = 2*pi\na ~ 0.5 in [0, N/pi] log scale \"Rate # 1\" [1/year]\n\
         b in (-∞, inf); b per experiment\nc log scale\nc [#/m²]\nx(1900) ~ 30 [thousands]\nx(1900) shared",
    );
    let [a, b, c, n, x] = model.parameters.as_slice() else { panic!() };
    assert_eq!(
        (a.setting, a.limits),
        (Setting::Fitted { start: Some(0.5) }, Some(Limits { lower: 0.0, upper: 2.0 }))
    );
    assert_eq!((a.log_scale, a.description.as_str(), a.unit.as_str()), (true, "Rate # 1", "1/year"));
    assert_eq!((b.limits, b.per_experiment, b.log_scale), (Some(Limits::NONE), true, false));
    assert_eq!((c.log_scale, c.unit.as_str()), (true, "#/m²"));
    assert_eq!(n.setting, Setting::Fixed(std::f64::consts::TAU));
    assert_eq!((x.role, x.per_experiment, model.start_time), (Role::Initial(0), false, Some(1900.0)));
    assert_eq!(model.states[0].unit, "thousands");
}

#[test]
fn initial_values() {
    let text = "input Dose\nS' = 0; I' = 0; R' = 0; A' = 0; B' = 0\n\
                S(0) = N - I(0), I(t = 0) ~ 3, R(start) = data, A(0) = Dose, B(0) = x0";
    assert_eq!(labels(text), ["N", "x0", "I(start)", "R(start)"]);
    let model = model(text);
    assert_eq!(model.parameters[3].setting, Setting::FromData);
    let variables = |state: usize| model.graph.variables_in(&[model.states[state].initial]);
    assert_eq!(variables(0), [Variable::Parameter(0), Variable::Parameter(2)]);
    assert_eq!(variables(3), [Variable::Input(0)]);
}

#[test]
fn formulas_and_functions_in_any_order() {
    let text = "x' = g + swap(x, 10) + u(-t)\ng = ka*hill(x, 1)\nka = exp(lKa)\n\
                hill(x, k) = x^2/(k^2 + x^2)\nswap(a, b) = minus(b, a)\nminus(a, b) = a - b\nu(t) = -t";
    assert_eq!(rates(text, &[("x", 2.0), ("lKa", 0.0), ("t", 100.0)]), [0.8 + 8.0 + 100.0]);
    assert_eq!(model(text).series_names().collect::<Vec<_>>(), ["x", "g", "ka", "u"]);
    assert_eq!(labels(text), ["lKa", "x(start)"]);
    assert!(model("C(t) = a*exp(-k*t)").states.is_empty());
}

#[test]
fn second_order_and_rates_on_the_right() {
    for head in ["x''", "x″", "x\"", "d²x/dt²", "d^2x/dt^2", "d2x/dt2", "\\frac{d^2 x}{dt^2}", "ẍ"] {
        let text = format!("{head} = -x - 3*dx/dt\nx'(0) = 1\ny' = 2x'' + x'");
        assert_eq!(rates(&text, &[("x", 2.0), ("x'", 5.0)]), [5.0, -17.0, -29.0], "{head}");
        assert_eq!(labels(&text), ["x(start)", "x'(start)", "y(start)"]);
    }
}

#[test]
fn events() {
    let mut model = model(
        "A' = -A\nB' = A\nat 1, t = 2: A += D\nevery tau from 0 to 48: A = A + 100;\nevery 3: B = 0\nwhen A > 4: A = A/2; B = 0",
    );
    let [two, last] = [2.0, 48.0].map(|value| model.graph.constant(value));
    let summary: Vec<_> = model.events.iter().map(|event| (event.line, event.assignments.len())).collect();
    assert_eq!(summary, [(3, 1), (3, 1), (4, 1), (5, 1), (6, 2)]);
    assert!(matches!(model.events[1].trigger, Trigger::At(time) if time == two));
    assert!(
        matches!(model.events[2].trigger, Trigger::Every { from: Some(Expr::ZERO), to, .. } if to == Some(last))
    );
    assert!(matches!(model.events[3].trigger, Trigger::Every { from: None, to: None, .. }));
    assert_eq!(model.graph.evaluate(model.events[0].assignments[0].1, |_| 3.0), 6.0);
}

#[test]
fn highlighting_survives_errors() {
    let text = "dx/dt = at*exp(2x # why\nk in [0, 1] [1/h]";
    let found: Vec<_> =
        highlight(text).into_iter().map(|(span, class)| (&text[span.range()], class)).collect();
    for expected in [
        ("dx/dt", Class::Variable),
        ("exp", Class::Function),
        ("# why", Class::Comment),
        ("in", Class::Keyword),
        ("[1/h]", Class::Label),
    ] {
        assert!(found.contains(&expected), "{found:?}");
    }
}

#[test]
fn a_chemical_name_with_a_hyphen_is_one_name_only_where_the_text_defines_it() {
    let model =
        crate::parse("d[7-ADCA]/dt = -k*[7-ADCA]\n[2,3-DPG]' = k*[7-ADCA]*[1-x]\n[7-ADCA](0) = 1").unwrap();
    assert_eq!(model.series_names().collect::<Vec<_>>(), ["7-ADCA", "2,3-DPG"]);
    assert!(model.parameters.iter().any(|parameter| parameter.name == "x"));
}

#[test]
fn matlab_vectors_are_explained_and_rewritten() {
    let text = "dcdt(1) = -k(1)*c(1); % first\ndcdt(2,1) = k(1)*c(1) - exp(1)*c(2);";
    let [error] = &crate::parse(text).unwrap_err()[..] else { panic!("one error is enough") };
    assert!(error.message().contains("MATLAB") && error.message().contains("c1' = -k1*c1"), "{error}");
    let mended = error.fix.as_ref().unwrap().apply(text);
    assert_eq!(mended, "c1' = -k1*c1; # first\nc2' = k1*c1 - exp(1)*c2;");
    assert_eq!(crate::parse(&mended).unwrap().states.len(), 2);
}
