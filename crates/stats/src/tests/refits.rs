//! Profiles and the bootstrap.

use std::sync::atomic::{AtomicUsize, Ordering};

use phasefit_fit::ErrorModel;

use super::*;
use crate::profile::End;
use crate::{Bootstrap, Grade, Profiles};

fn profiles(fit: &Fitted) -> Profiles {
    fit.findings().profile(&Cancel::default(), &|_| {}).unwrap()
}

fn resample(fit: &Fitted, count: usize, seed: u64) -> Bootstrap {
    fit.findings().resample(count, seed, &Cancel::default(), &|_| {}).unwrap()
}

#[test]
fn profiles_of_hare_and_lynx_agree_with_scipy() {
    let fit = Fitted::new(HARE_LYNX, pelts());
    let found = profiles(&fit);
    for (label, wanted) in [
        ("alpha", [0.410146, 0.566423]),
        ("gamma", [0.777711, 1.101404]),
        ("lynx(start)", [2.683729, 5.307855]),
    ] {
        let ends = found.of(fit.unknown(label)).unwrap().ends;
        (0..2).for_each(|side| assert_near(ends[side].crossing().unwrap(), wanted[side], 2e-4));
    }
    assert_eq!(found.better(), None);
}

#[test]
fn a_linear_model_has_one_interval_by_every_method() {
    let fit = Fitted::new("y = a + b*t\na ~ 1\nb ~ 1", vec![noisy(0, (10.0, 30), 0.3, |t| 2.0 + t)]);
    let (profiles, bootstrap) = (profiles(&fit), resample(&fit, 3000, 1));
    let spread = Findings { bootstrap: Some(&bootstrap), ..fit.findings() }.spread(1).unwrap();
    let (wald, value) = (fit.analysis.estimates[1].ci95.unwrap(), fit.outcome.estimates[1]);
    for (side, end) in wald.into_iter().enumerate() {
        assert_near(profiles.of(1).unwrap().ends[side].crossing().unwrap() - value, end - value, 1e-4);
        assert_near(spread.interval[side] - value, end - value, 0.1);
    }
    assert_near(spread.deviation, fit.error("b"), 0.06);
}

#[test]
fn open_sides_are_reported_as_open() {
    let slowing = vec![noisy(0, (5.0, 25), 0.05, |t| 4.0 / (1.0 + 0.03 * t).powi(20))];
    let saturating = Fitted::new("x' = -V*x/(K + x)\nV ~ 3\nK ~ 2", slowing.clone());
    let found = profiles(&saturating);
    let ends = found.of(saturating.unknown("K")).unwrap().ends;
    assert!(matches!(ends, [End::Crossed(5.0..1e4), End::Open]), "{ends:?}");
    let json = Findings { profiles: Some(&found), ..saturating.findings() }.to_json();
    assert!(
        json["parameters"]["K"]["profile95"][1].is_null()
            && json["parameters"]["K"]["profile_ends"][1] == "open"
    );

    let product = Fitted::new("x' = -a*b*x\na ~ 1\nb ~ 2", slowing.clone());
    assert_eq!(profiles(&product).of(0).unwrap().ends, [End::Limit(0.0), End::Open]);
    let difference = Fitted::new("x' = (a - b)*x\na ~ 1\nb ~ 2", slowing);
    let found = profiles(&difference);
    assert_eq!(found.of(0).unwrap().ends, [End::Limit(0.0), End::Open]);
    assert!(matches!(found.of(1).unwrap().ends, [End::Crossed(0.5..0.65), End::Open]));
    let bootstrap = resample(&difference, 50, 1);
    let findings = Findings { bootstrap: Some(&bootstrap), ..difference.findings() };
    assert!(findings.spread(0).is_none() && findings.spread(2).is_some());
}

#[test]
fn a_better_optimum_is_offered() {
    let fit = Fitted::with(HARE_LYNX, experiment(pelts()), FitOptions { max_iterations: Some(1), ..local() });
    let found = profiles(&fit);
    let findings = Findings { profiles: Some(&found), ..fit.findings() };
    assert!(findings.warnings().iter().any(|warning| warning.kind == WarningKind::BetterOptimum));
    assert!(found.better().unwrap().rss < fit.outcome.rss && findings.verdict().grade == Grade::Doubtful);
}

#[test]
fn one_seed_gives_one_result_on_any_number_of_threads() {
    let fit = Fitted::new(HARE_LYNX, pelts());
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| resample(&fit, 25, 5))
    };
    assert_eq!(on(1), on(3));
    assert_ne!(on(1), resample(&fit, 25, 6));
}

#[test]
fn the_bootstrap_follows_each_error_model() {
    let mut growth = noisy(0, (5.0, 40), 0.1, |t| t);
    growth.values.iter_mut().for_each(|value| *value = value.exp());
    let given = Series {
        deviations: Some(growth.times.iter().map(|time| 0.1 * time.exp()).collect()),
        ..growth.clone()
    };
    for (errors, series) in
        [(ErrorModel::Log, &growth), (ErrorModel::Proportional, &growth), (ErrorModel::Constant, &given)]
    {
        let fit = Fitted::with(
            "y = a*exp(r*t)\na ~ 1\nr ~ 1",
            experiment(vec![series.clone()]),
            FitOptions { errors, ..local() },
        );
        let bootstrap = resample(&fit, 400, 1);
        assert_near(
            Findings { bootstrap: Some(&bootstrap), ..fit.findings() }.spread(1).unwrap().deviation,
            fit.error("r"),
            0.12,
        );
    }
}

#[test]
fn a_stop_keeps_what_was_streamed() {
    let fit = Fitted::new(HARE_LYNX, pelts());
    let (cancel, streamed) = (Cancel::default(), AtomicUsize::new(0));
    let report = |more: &Bootstrap| {
        streamed.fetch_add(more.attempts(), Ordering::Relaxed);
        cancel.request();
    };
    let kept = fit.findings().resample(100_000, 1, &cancel, &report).unwrap();
    assert!(
        (10..10_000).contains(&kept.samples.len())
            && kept.failed == 0
            && kept.attempts() == streamed.into_inner()
    );
    assert!(fit.findings().resample(usize::MAX, 1, &cancel, &|_| {}).is_err());

    let cancel = Cancel::default();
    let kept = fit.findings().profile(&cancel, &|_| cancel.request()).unwrap();
    assert!(kept.all().iter().any(|profile| profile.ends.iter().all(|end| end.crossing().is_some())));
}

#[test]
fn a_capacity_that_ran_off_comes_back_where_it_helps() {
    let growth = || vec![noisy(0, (3.0, 20), 0.1, |t| (0.8 * t + 0.01 * t * t).exp())];
    let rate_interval = |model: &str| {
        let fit = Fitted::new(model, growth());
        (fit.lacking(), profiles(&fit).of(0).unwrap().ends.map(|end| end.crossing().unwrap()))
    };
    let (lacking, ran_off) = rate_interval("x' = r*x*(1 - x/K)\nr ~ 1\nK ~ 30");
    let (_, at_limit) = rate_interval("x' = r*x*(1 - c*x)\nr ~ 1\nc ~ 0.03");
    assert_eq!(lacking, "K");
    (0..2).for_each(|side| assert_near(ran_off[side], at_limit[side], 1e-4));
}

#[test]
fn a_profile_that_never_rises_on_one_side_takes_the_good_verdict_away() {
    // The rise is all but over by the first measurement, so any faster rate does nearly as well.
    let errors = [-9.0, 8.0, -12.0, 4.0, 15.0, -3.0, -7.0, 1.0, 10.0, -16.0, 2.0, -5.0, 6.0];
    let times: Vec<f64> = (0..=12).map(f64::from).collect();
    let values = times.iter().zip(errors).map(|(time, error)| 1.0 - (-3.8 * time).exp() + error / 1000.0);
    let series = Series { target: 0, values: values.collect(), times, ..Series::default() };
    let fit = Fitted::new("y' = k*(top - y)\ny(0) = 0\nk ~ 3\ntop ~ 1", vec![series]);
    assert_eq!(fit.findings().verdict().grade, Grade::Good);
    let found = profiles(&fit);
    let findings = Findings { profiles: Some(&found), ..fit.findings() };
    assert_eq!(findings.verdict().grade, Grade::Fair);
    assert!(findings.warnings()[0].message.starts_with("k is only loosely determined"));
}
