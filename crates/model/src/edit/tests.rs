use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::*;

fn edited(text: &str, label: &str, change: Change) -> String {
    let model = parse(text).unwrap();
    let index = model.parameters.iter().position(|parameter| parameter.label() == label).unwrap();
    apply(text, &model, &[(index, change)])
}

const UNSET: Change = Change::Setting(Setting::Fitted { start: None });

#[test]
fn comments_and_layout_stay() {
    let text = "x' = -k*x  # decay\r\n  k   ~  2*pi  [1/h] # a guess\r\n";
    assert_eq!(edited(text, "k", Change::Value(3.5)), text.replace("2*pi", "3.5"));
    let fixed = Change::Setting(Setting::Fixed(std::f64::consts::TAU));
    assert_eq!(edited(text, "k", fixed), text.replace('~', "="));
    let limits = Change::Limits(Some(Limits { lower: 0.0, upper: f64::INFINITY }));
    assert_eq!(edited(text, "k", limits), text.replace("pi", "pi in [0, inf]"));
    assert_eq!(edited(text, "x(start)", Change::Value(1.0)), format!("{text}x(start) ~ 1\r\n"));
}

#[test]
fn an_emptied_line_goes_unless_it_is_needed() {
    assert_eq!(edited("x' = -k*x\nk ~ 1\nx(0) = 1", "k", UNSET), "x' = -k*x\nx(0) = 1");
    assert_eq!(edited("x' = a - k*x\nk ~ 1; a ~ 2 # both", "k", UNSET), "x' = a - k*x\na ~ 2 # both");
    assert_eq!(edited("x' = -x\nx(5) = 1", "x(start)", UNSET), "x' = -x\nx(5) per experiment");
    assert_eq!(edited("x' = r(1 - x)\nr ~ 1", "r", UNSET), "x' = r(1 - x)\nr shared");
}

#[test]
fn conflicts_give_way() {
    let text = "x' = -k*x\nk ~ 1 in [0, 2]";
    assert_eq!(edited(text, "k", Change::Value(5.0)), "x' = -k*x\nk ~ 5 in [0, 5]");
    assert_eq!(
        edited(text, "k", Change::Limits(Some(Limits { lower: 3.0, upper: 4.0 }))),
        "x' = -k*x\nk ~ 3 in [3, 4]"
    );
    assert_eq!(edited(text, "k", Change::Value(f64::NAN)), text);
}

#[test]
fn estimates_become_starts_of_fitted_parameters_only() {
    let text = "x' = a - k*x\na = 2\nk in [0, 0.123456789]\n";
    let model = parse(text).unwrap();
    let written = apply(text, &model, &start_values(&model, &[9.0, 0.123456789, 1.0 / 3.0]));
    assert_eq!(written, "x' = a - k*x\na = 2\nk ~ 0.123456789 in [0, 0.123456789]\nx(start) ~ 0.3333333\n");
}

#[test]
fn renaming_is_simultaneous_and_spares_arguments() {
    let text = "dx/dt = f(y) # x\nẏ = -[x]\nf(x) = x*y\nx(0) = 1 \"x\"\nat 1: y = x(0)";
    let expected = "dy/dt = f(x) # x\nx' = -[y]\nf(x) = x*x\ny(0) = 1 \"x\"\nat 1: x = y(0)";
    assert_eq!(rename(text, &[("x", "y"), ("y", "x")]), expected);
}

#[test]
fn any_run_of_changes_reads_back() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(3);
    let start = "d[H+]/dt = a(1 - [H+]) [mM] # acid\ny'' = -b*y + c \"Height\"\n\
                 a ~ 1, b = 2*pi in [0, 9]; b \"B\"\ny(3) = data\nc per experiment # varies\nc [m/s²]\n";
    let labels = ["", "plain", "a \"quoted\" # word", "two\nlines", "[1/h]", "µg/L", "%"];
    for _ in 0..40 {
        let mut text = start.to_owned();
        for _ in 0..25 {
            let model = parse(&text).unwrap();
            let index = random.random_range(0..model.parameters.len());
            let value = *[0.0, -1.5, 2.0, 1e-30, 3e20].choose(&mut random).unwrap();
            let label = labels.choose(&mut random).unwrap().to_string();
            let changes = [
                UNSET,
                Change::Setting(Setting::Fixed(value)),
                Change::Value(value),
                Change::Limits(
                    random.random_bool(0.5).then_some(Limits { lower: value, upper: f64::INFINITY }),
                ),
                Change::Description(label.clone()),
                Change::Unit(label),
                Change::PerExperiment(random.random()),
                Change::LogScale(random.random()),
            ];
            let change = changes.choose(&mut random).unwrap().clone();
            let mut expected = model.parameters.clone();
            change.make(&mut expected[index]);
            let next = apply(&text, &model, &[(index, change.clone())]);
            let found =
                parse(&next).unwrap_or_else(|errors| panic!("{text}\n{change:?}\n{next}\n{}", errors[0]));
            assert_eq!(
                (found.parameters, found.start_time),
                (expected, Some(3.0)),
                "{text}\n{change:?}\n{next}"
            );
            assert!(next.contains("# acid") && next.contains("# varies"));
            text = next;
        }
    }
}

#[test]
fn a_value_can_begin_and_cease_to_vary() {
    let rates = "x' = a - b - k*x\n";
    for (before, label, change, after) in [
        ("k ~ 2 per experiment", "k", Change::Varies, "k ~ 2 varies"),
        ("k in [-1, 1]", "k", Change::Varies, "k in [-1, 1] varies normal"),
        (
            "k ~ 2 varies prior normal(1, 1)",
            "k",
            Change::Setting(Setting::Fixed(2.0)),
            "k = 2 prior normal(1, 1)",
        ),
        ("a, b and k vary together", "b", Change::PerExperiment(false), "a and k vary together"),
        ("a and k vary together\n", "k", Change::PerExperiment(false), "a varies\n"),
    ] {
        let text = edited(&format!("{rates}{before}"), label, change);
        assert!(text == format!("{rates}{after}") && parse(&text).is_ok(), "{text}");
    }
}
