//! `measure` lines and `change`.

use crate::{Dependence, Model, NoiseKind, Spread, Variable, edit, parse};

const SIR: &str = "S' = -b*S*I\nI' = b*S*I - g*I\nC' = b*S*I\n";

fn model(rest: &str) -> Model {
    parse(&format!("{SIR}{rest}")).unwrap()
}

#[test]
fn every_kind_is_read() {
    for kind in NoiseKind::ALL {
        let total = if kind == NoiseKind::Binomial { " of 20" } else { "" };
        let model = model(&format!("measure I, C as {}{total}", kind.word()));
        let found: Vec<_> = model.measures.iter().map(|measure| (measure.series, measure.kind)).collect();
        assert_eq!(found, [(1, kind), (2, kind)]);
    }
    let model = model(
        "measure S as correlated lognormal; measure I as normal with sd = data\nmeasure C as normal with sd = a + 2C",
    );
    assert_eq!(model.measures[0].dependence, Dependence::Correlated);
    assert!(matches!(model.measures[1].spread, Spread::Data) && model.measures[2].formula().is_some());
    assert_eq!(model.unstated_names().collect::<Vec<_>>(), ["b", "g", "a"]);
}

#[test]
fn a_change_is_joined_from_values_at_two_times() {
    let model = model("y = p*(1 - exp(-change(2*C)))/change(t)^2");
    let reading = model.per_interval(3).unwrap();
    let sample = |place: usize| {
        let (total, time) = if reading.samples[place].is_earlier { (1.0, 4.0) } else { (1.5, 6.0) };
        model.graph.evaluate(model.parts[reading.samples[place].output - 4], |variable| match variable {
            Variable::Time => time,
            Variable::State(_) => total,
            _ => 3.0,
        })
    };
    let value = model.graph.evaluate(reading.value, |variable| match variable {
        Variable::State(place) => sample(place),
        _ => f64::NAN,
    });
    assert!((value - 3.0 * (1.0 - (-1_f64).exp()) / 4.0).abs() < 1e-15);
}

#[test]
fn the_new_words_keep_their_meaning_as_names() {
    for text in [
        "x' = change(1 - x)\nchange ~ 2",
        "x' = change*x + change(x)",
        "change(a) = 2*a\nx' = change(x)",
        "x' = measure*as*x\nmeasure log scale\nas = 2",
        "x' = measure*x\nmeasure [mg]",
        "x' = measure*x + normal\nmeasure in [0, 1], normal = 2",
    ] {
        let model = parse(text).unwrap();
        assert!(model.measures.is_empty() && model.parts.is_empty(), "{text}");
    }
}

#[test]
fn slips_get_a_message() {
    for (rest, words) in [
        ("measure I as Poisson", "no kind of noise called Poisson"),
        ("measure I poisson", "“as”"),
        ("measure J as poisson", "J is neither"),
        ("measure I as binomial", "needs its total"),
        ("measure I as binomial of N", "depends on N"),
        ("measure I as correlated poisson", "Only normal and lognormal"),
        ("measure I as laplace with sd = 2", "is called scale"),
        ("measure I as normal with sd = 0", "above 0"),
        ("measure I as poisson\nmeasure I as normal", "already has"),
        ("D' = change(C)", "known only at the measurements"),
        ("y = change(C)\nwhen y > 1: I = 0", "known only at the measurements"),
        ("y = change(change(C))", "inside another change"),
        ("f(a) = change(a)\ny = f(C)", "inside a function"),
    ] {
        let errors = parse(&format!("{SIR}{rest}")).unwrap_err();
        assert!(errors[0].to_string().contains(words), "{rest}: {}", errors[0]);
    }
}

#[test]
fn an_edit_replaces_only_that_series_line() {
    let edited = |rest: &str| {
        let text =
            edit::with_measure(&format!("{SIR}{rest}"), "I", Dependence::Cumulative, NoiseKind::Poisson);
        text[SIR.len()..].to_owned()
    };
    assert_eq!(edited(""), "measure I as cumulative poisson\n");
    assert_eq!(edited("measure I as normal with sd = 2 # why"), "measure I as cumulative poisson # why");
    assert_eq!(edited("measure S, I as gamma"), "measure S as gamma; measure I as cumulative poisson");
}
