use std::sync::{Arc, Mutex};

use phasefit_base::{Cancel, Censoring, Experiment, Series};
use phasefit_model::{Model, parse};
use phasefit_solve::eval::System;
use phasefit_solve::{Budget, Scenario, SolverSettings, evenly_spaced, sample};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::pieces::Source;
use crate::{Answer, Candidate, Family, Probe, Request, Start, suggest};

fn solved(model: Model, parameters: &[f64], times: &[f64]) -> Vec<Vec<f64>> {
    let scenario = Scenario { parameters, end: times[times.len() - 1], ..Scenario::default() };
    sample(&System::new(Arc::new(model)), &scenario, &SolverSettings::default(), &Budget::default(), times)
        .series
}

/// One experiment for each start, with noise that is `share` of each value and a tenth of that of the peak.
fn request(
    truth: &str,
    measured: &[&str],
    starts: &[&[f64]],
    (span, points): (f64, usize),
    share: f64,
) -> Request {
    let (model, times) = (parse(truth).expect("a valid model"), evenly_spaced(0.0, span, points));
    let mut random = ChaCha8Rng::seed_from_u64(7);
    let experiment = |(index, start): (usize, &&[f64])| {
        let all = solved(model.clone(), start, &times);
        let series = |(target, name): (usize, &&str)| {
            let exact = &all[model.series_names().position(|own| own == *name).expect("a series")];
            let peak = exact.iter().fold(0.0, |peak: f64, value| peak.max(value.abs()));
            let noisy = |value: &f64| {
                value + share * value.hypot(0.1 * peak) * random.sample::<f64, _>(StandardNormal)
            };
            Series {
                target,
                times: times.clone(),
                values: exact.iter().map(noisy).collect(),
                ..Series::default()
            }
        };
        Experiment {
            name: index.to_string(),
            series: measured.iter().enumerate().map(series).collect(),
            ..Experiment::default()
        }
    };
    Request {
        names: measured.iter().map(|&name| name.into()).collect(),
        experiments: starts.iter().enumerate().map(experiment).collect(),
        start: Start::Afresh(Vec::new()),
        without: Vec::new(),
        seed: 1,
    }
}

fn given(text: &str, request: Request) -> Request {
    Request { start: Start::Model(text.into()), ..request }
}

fn answer(request: &Request) -> Answer {
    suggest(request, &Cancel::default(), &|_| ()).expect("a request that can be searched")
}

fn rates(candidate: &Candidate) -> String {
    candidate.model.lines().filter(|line| line.contains("' =")).collect::<Vec<_>>().join("; ")
}

fn assert_value(candidate: &Candidate, name: &str, truth: f64) {
    let value = candidate.estimates.iter().find(|own| own.0 == name).expect("an estimate").2;
    assert!((value / truth - 1.0).abs() < 0.1, "{name} is {value}, not {truth}");
}

fn says(answer: &Answer, kind: &str) -> bool {
    answer.caveats.iter().any(|own| own.kind == kind)
}

fn saturated_step() -> Request {
    let truth = "s' = -2e-6*s/(3e-4 + s); p' = 2e-6*s/(3e-4 + s)";
    request(truth, &["s", "p"], &[&[1e-3, 0.0], &[4e-4, 1e-4]], (1000.0, 14), 0.02)
}

#[test]
fn a_saturating_flow_is_found_with_one_coefficient_in_any_units() {
    let request = saturated_step();
    let best = &answer(&request).candidates[0];
    assert_eq!((rates(best).as_str(), best.terms), ("s' = -k1*s/(K + s); p' = k1*s/(K + s)", 2));
    assert_value(best, "k1", 2e-6);
    assert_value(best, "K", 3e-4);

    let model = parse(&best.model).expect("a valid suggestion");
    let rss_of = |experiment: &Experiment| {
        let is_here =
            |own: &&(String, Option<String>, f64)| own.1.as_ref().is_none_or(|name| *name == experiment.name);
        let values: Vec<f64> = best.estimates.iter().filter(is_here).map(|own| own.2).collect();
        let curves = solved(model.clone(), &values, &experiment.series[0].times);
        let pairs = experiment.series.iter().flat_map(|own| own.values.iter().zip(&curves[own.target]));
        pairs.map(|(a, b)| (a - b).powi(2)).sum::<f64>()
    };
    assert!((request.experiments.iter().map(rss_of).sum::<f64>() / best.rss - 1.0).abs() < 1e-4);
}

#[test]
fn a_family_that_is_ruled_out_never_appears() {
    let found = answer(&Request {
        without: vec![Family::Saturating, Family::Hill, Family::Flows],
        ..saturated_step()
    });
    assert!(!found.candidates.is_empty());
    for own in &found.candidates {
        assert!(
            !rates(own).contains("/(K")
                && !rates(own).contains("/(1")
                && rates(own).matches("k1").count() == 1,
            "{}",
            own.model
        );
    }
}

#[test]
fn the_list_is_the_same_on_any_number_of_threads() {
    let on = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads");
        pool.install(|| answer(&saturated_step()))
    };
    assert_eq!(on(1), on(5));
}

#[test]
fn a_lone_cycle_gets_an_equation_of_the_second_order() {
    let best =
        &answer(&request("x'' = -9*x - 0.4*x'", &["x"], &[&[2.0, 0.0]], (9.0, 36), 0.03)).candidates[0];
    assert_eq!(
        (rates(best).as_str(), best.name.as_deref()),
        ("x'' = -k*x - c*x'", Some("Damped oscillator"))
    );
    assert_value(best, "k", 9.0);
    assert_value(best, "c", 0.4);
}

#[test]
fn noise_gets_no_model() {
    let found =
        answer(&request("x' = 0; y' = 0", &["x", "y"], &[&[3.0, 40.0], &[5.0, 10.0]], (10.0, 20), 0.1));
    assert!(found.candidates.is_empty() && says(&found, "no_dynamics"));
}

#[test]
fn a_needless_flow_goes_with_its_line_and_the_rest_of_the_text_stays() {
    let data = request("a' = -0.7*a; b' = 0.7*a", &["a", "b"], &[&[5.0, 0.0], &[2.0, 1.0]], (6.0, 15), 0.02);
    let text = "# Isomers\na' = -kf*a + kr*b\nb' = kf*a - b*kr\nkr \"Back\" # unsure\nkf \"Forth\"\nmeasure a as normal";
    let found = answer(&given(text, data));
    let best = &found.candidates[0];
    assert_eq!(best.title().as_deref(), Some("Drops kr*b"));
    assert!(
        best.model.starts_with("# Isomers\na' = -kf*a\nb' = kf*a\nkf ~ 0.")
            && best.model.contains("measure a as normal"),
        "{}",
        best.model
    );
    assert!(says(&found, "own_noise") && found.candidates.iter().any(Candidate::is_unchanged));
}

#[test]
fn a_missing_term_is_found_through_a_formula_and_a_dose() {
    let truth = "a' = -0.3*a - 0.05*a^2; c = a/4; at 5: a += 12";
    let data = request(truth, &["c"], &[&[20.0]], (12.0, 40), 0.02);
    let best = &answer(&given("a' = -k*a; c = a/4; at 5: a += 12", data)).candidates[0];
    assert_eq!(best.title().as_deref(), Some("Adds - k1*a^2 to a'"));
    assert_value(best, "k1", 0.05);
}

#[test]
fn models_that_fit_alike_are_said_to_and_do_part_where_the_advice_says() {
    let found = answer(&request("x' = 0.1*x", &["x"], &[&[10.0]], (5.0, 12), 0.03));
    let parting = found.parting.as_ref().expect("a place where they part");
    assert!(says(&found, "alike") && found.candidates[1].fits_alike());
    let predicted = |own: &Candidate| {
        let mut values: Vec<f64> = own.estimates.iter().map(|own| own.2).collect();
        if let (Probe::Start(_, value), Some(start)) = (parting.probe, values.last_mut()) {
            *start = value;
        }
        solved(parse(&own.model).expect("a valid suggestion"), &values, &[parting.time])[0].first().copied()
    };
    let all: Vec<f64> =
        found.candidates.iter().filter(|own| own.fits_alike()).filter_map(predicted).collect();
    assert!(all.iter().any(|value| (value / all[0] - 1.0).abs() > 0.09), "{all:?}");
}

#[test]
fn what_is_left_aside_or_cannot_be_searched_is_said() {
    let mut long = request("x' = -0.5*x", &["x"], &[&[8.0]], (6.0, 3000), 0.03);
    long.experiments[0].series[0].censoring =
        (0..3000).map(|at| if at < 2990 { Censoring::None } else { Censoring::Below }).collect();
    let stop = Cancel::default();
    let reports = Mutex::new(0);
    let count_and_stop = |so_far: Answer| {
        if !so_far.candidates.is_empty() {
            reports.lock().iter_mut().for_each(|count| **count += 1);
            stop.request();
        }
    };
    let found = suggest(&long, &stop, &count_and_stop).expect("a request that can be searched");
    assert!(["censored", "thinned", "stopped"].iter().all(|kind| says(&found, kind)), "{:?}", found.caveats);
    assert_eq!((rates(&found.candidates[0]).as_str(), reports.into_inner().ok()), ("x' = -k1*x", Some(1)));

    let refusal =
        |text: &str| suggest(&given(text, long.clone()), &Cancel::default(), &|_| ()).expect_err(text);
    assert!(refusal("x = a*exp(-k*t)").contains("no differential equation"));
    assert!(refusal("y' = k; x = change(y)").contains("change over each interval"));
    assert!(
        refusal(&(0..9).map(|at| format!("x{at}' = -k*x{at}\n")).collect::<String>()).contains("at most 8")
    );
}

#[test]
fn dropping_and_adding_summands_changes_the_rate_by_just_those() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let summands =
        ["a*x", "x*(b - c*x)", "-d*x^2", "f*x/(g + x)", "2", "(h - x)*x", "exp(-m*x)", "n*x*(1 - p*x)/2"];
    let rate = |text: &str, zeroed: &[&str]| {
        let model = parse(text).unwrap_or_else(|errors| panic!("{text}: {}", errors[0]));
        model.graph.evaluate(model.states[0].rate, |variable| match variable {
            phasefit_model::Variable::Parameter(at)
                if zeroed.contains(&model.parameters[at].name.as_str()) =>
            {
                0.0
            }
            phasefit_model::Variable::Parameter(at) => {
                f64::from(model.parameters[at].name.as_bytes()[0]) / 70.0
            }
            _ => 1.3,
        })
    };
    for _ in 0..300 {
        let count = random.random_range(1..5);
        let chosen: Vec<&str> = summands.sample(&mut random, count).copied().collect();
        let joined = |text: String, own: &&str| {
            format!("{text}{}{own}", [" + ", " - ", "-", " +\n  "][random.random_range(0..4)])
        };
        let text = chosen[1..].iter().fold(format!("x' = {}", chosen[0]), joined) + " # rate\n";
        let source = Source::new(&text, &parse(&text).expect("a valid model"));
        // These pieces vanish with their first name, which gives the expected rate.
        let is_linear = |piece: &usize| {
            ["a*x", "b", "c*x", "d*x^2", "f*x/(g + x)", "h", "p*x"].contains(&source.pieces[*piece].as_str())
        };
        let dropped: Vec<usize> =
            (0..source.pieces.len()).filter(is_linear).filter(|_| random.random()).collect();
        let zeroed: Vec<&str> = dropped.iter().map(|&piece| &source.pieces[piece][..1]).collect();
        let (added, gain) = [("", 0.0), (" + 3*x", 3.9), (" - 3*x + 1", -2.9)][random.random_range(0..3)];
        let changed = source.rewritten(&dropped, &[added.into()], &[], true);
        assert!(
            (rate(&changed, &[]) - rate(&text, &zeroed) - gain).abs() < 1e-12,
            "{text} without {zeroed:?} is {changed}"
        );
    }
}
