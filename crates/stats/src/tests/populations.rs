use std::f64::consts::TAU;

use super::*;
use crate::{Grade, Variation, mean};

const LEVELS: &str = "y = a + 0*t\na varies normal";

/// `count` experiments, each with the curve that `draw` makes of two normal effects, and normal noise.
fn subjects<C: Fn(f64) -> f64>(
    count: usize,
    times: &[f64],
    noise: f64,
    draw: impl Fn([f64; 2]) -> C,
) -> Vec<Experiment> {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let mut normal = || random.sample::<f64, _>(StandardNormal);
    let subject = |index: usize| {
        let curve = draw([normal(), normal()]);
        let values = times.iter().map(|&time| curve(time) + noise * normal()).collect();
        let series = vec![Series { times: times.to_vec(), values, ..Series::default() }];
        Experiment { name: index.to_string(), series, ..Experiment::default() }
    };
    (0..count).map(subject).collect()
}

fn decays(count: usize, correlation: f64) -> Vec<Experiment> {
    subjects(count, &[0.0, 1.0, 2.0, 4.0, 6.0, 9.0], 1.5, |[a, b]| {
        let b = correlation * a + (1.0 - correlation * correlation).sqrt() * b;
        move |time| 80.0 * (0.2 * b).exp() * (-0.2 * (0.3 * a).exp() * time).exp()
    })
}

fn population(model: &str, experiments: Vec<Experiment>) -> Fitted {
    Fitted::with(model, experiments, FitOptions::default())
}

fn variations(fit: &Fitted) -> &[Variation] {
    &fit.analysis.variability.as_ref().unwrap().variations
}

#[test]
fn a_one_way_layout_has_its_exact_estimates_errors_and_likelihood() {
    let data = subjects(15, &[0.0, 1.0, 2.0, 3.0], 1.0, |[a, _]| move |_| 10.0 + 2.0 * a);
    let means: Vec<f64> = data.iter().map(|own| mean(own.series[0].values.iter().copied())).collect();
    let centre = mean(means.iter().copied());
    let within = data
        .iter()
        .zip(&means)
        .flat_map(|(own, mean)| own.series[0].values.iter().map(move |value| (value - mean).powi(2)));
    let (noise, of_means) =
        (within.sum::<f64>() / 45.0, mean(means.iter().map(|own| (own - centre).powi(2))));
    let spread = (of_means - noise / 4.0).sqrt();
    let exact = -0.5 * (60.0 * (TAU.ln() + 1.0) + 45.0 * noise.ln() + 15.0 * (4.0 * of_means).ln());

    let fit = population(LEVELS, data);
    let (own, value) = (&variations(&fit)[0], |label| fit.analysis.estimates[fit.unknown(label)].value);
    assert!((fit.analysis.goodness.log_likelihood - exact).abs() < 1e-4);
    assert_near(value("a"), centre, 1e-3);
    assert_near(value("sd(y)"), noise.sqrt(), 2e-3);
    assert_near(own.deviation.value, spread, 2e-3);
    assert_near(fit.error("a"), (of_means / 15.0).sqrt(), 0.01);
    let variance_of_the_square = 2.0 * of_means.powi(2) / 15.0 + 2.0 * (noise / 4.0).powi(2) / 45.0;
    assert_near(own.deviation.std_error.unwrap(), variance_of_the_square.sqrt() / (2.0 * spread), 0.02);
    assert_near(value("a[0]"), centre + spread.powi(2) / of_means * (means[0] - centre), 1e-3);
    assert_near(own.shrinkage, 1.0 - spread / of_means.sqrt(), 0.05);
    assert_eq!((fit.analysis.goodness.score.k, fit.analysis.goodness.score.noise_values), (2, Some(1)));
}

#[test]
fn a_variance_that_goes_to_0_is_said_and_leaves_the_pooled_likelihood() {
    let mut data = subjects(8, &[0.0, 1.0, 2.0, 3.0], 1.0, |_| |_| 10.0);
    for values in data.iter_mut().map(|own| &mut own.series[0].values) {
        let excess = mean(values.iter().copied()) - 10.0;
        values.iter_mut().for_each(|value| *value -= 0.8 * excess);
    }
    let (fit, pooled) = (population(LEVELS, data.clone()), population("y = a + 0*t", data));
    fit.warning(WarningKind::NoSpread, "variance of a between experiments went to 0");
    assert_eq!((variations(&fit)[0].deviation.value, variations(&fit)[0].deviation.std_error), (0.0, None));
    assert!((fit.analysis.goodness.log_likelihood - pooled.analysis.goodness.log_likelihood).abs() < 1e-3);
}

#[test]
fn correlated_effects_of_an_equation_are_found_alike_on_any_number_of_threads() {
    let on = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| population("y' = -k*y\nk and y(0) vary together", decays(60, 0.7)))
    };
    let (fit, other) = (on(1), on(3));
    assert_eq!(Outcome { seconds: other.outcome.seconds, ..fit.outcome.clone() }, other.outcome);
    let variability = fit.analysis.variability.as_ref().unwrap();
    let all = [&fit.analysis.estimates[fit.unknown("k")]].into_iter().chain(variability.estimates());
    for (estimate, truth) in all.zip([0.2, 0.3, 0.2, 0.7]) {
        let error = estimate.std_error.unwrap();
        assert!((estimate.value - truth).abs() < 3.0 * error && error < 0.15 * truth, "{estimate:?}");
    }
    assert_eq!(fit.analysis.verdict.grade, Grade::Good, "{:?}", fit.analysis.warnings);
}

#[test]
fn the_predictive_check_passes_the_right_model_and_fails_one_of_the_wrong_shape() {
    let share = |model: &str| {
        let (outside, all) =
            population(model, decays(60, 0.0)).findings().predictive_checks(&Cancel::default())[0].misses();
        outside as f64 / all as f64
    };
    assert!(share("y' = -k*y\nk varies; y(0) varies") < 0.15);
    assert!(share("y' = -k\nk varies; y(0) varies") > 0.25);
}

#[test]
fn typical_values_that_only_matter_together_are_not_determined() {
    let fit = population("y' = -a*b*y\na varies; y(0) varies", decays(12, 0.0));
    fit.warning(WarningKind::NotIdentifiable, "do not determine a and b");
    assert!(fit.error("y(start)") > 0.0 && fit.analysis.estimates[fit.unknown("a[0]")].std_error.is_none());
}

#[test]
fn a_limit_binds_the_typical_value_alone_and_a_prior_moves_it() {
    let limited = population("y' = -k*y\nk in [0.25, 1] varies; y(0) varies", decays(12, 0.0));
    limited.warning(WarningKind::AtLimit, "k is at its lower limit");
    assert!(variations(&limited)[0].effects.iter().any(|&effect| effect < -0.2));
    let believed = population("y' = -k*y\nk varies prior normal(0.3, 0.001); y(0) varies", decays(12, 0.0));
    assert_near(believed.analysis.estimates[0].value, 0.3, 0.01);
}

#[test]
fn free_values_can_stand_beside_effects_with_a_warning() {
    let fit = population("y' = -k*y\nk varies", decays(12, 0.0));
    fit.warning(WarningKind::WrongNoise, "12 values are fitted freely");
    assert_near(fit.analysis.estimates[0].value, 0.2, 0.25);
}

#[test]
fn a_lag_that_varies_converges_although_modes_rest_on_its_samples() {
    let data = subjects(20, &[0.5, 1.0, 1.5, 2.0, 3.0, 5.0], 0.3, |[a, b]| {
        move |time| 3.0 * (0.2 * b).exp() * (time - (0.3 * a).exp()).max(0.0)
    });
    let fit = population("y = a*max(t - lag, 0)\na varies; lag varies", data);
    assert!(fit.outcome.ending.is_converged() && fit.error("lag") < 0.1);
    assert_near(fit.analysis.estimates[fit.unknown("lag")].value, 1.0, 0.2);
}

#[test]
fn a_negative_value_varies_by_factors_too_and_one_experiment_is_no_population() {
    let mut data = decays(10, 0.0);
    data.iter_mut().flat_map(|own| &mut own.series[0].values).for_each(|value| *value = -*value);
    let model = "y' = -k*y\nk varies; y(0) varies";
    let fit = population(model, data.clone());
    assert_near(fit.analysis.estimates[fit.unknown("y(start)")].value, -80.0, 0.15);
    population(model, data[..1].to_vec()).warning(WarningKind::OneExperiment, "nothing varies");
}

#[test]
fn absorption_and_elimination_that_can_change_places_are_named() {
    let mut data = subjects(10, &[0.3, 0.7, 1.5, 3.0, 6.0, 12.0, 24.0], 0.2, |[a, b]| {
        let (ka, ke) = (1.5 * (0.3 * a).exp(), 0.1 * (0.3 * b).exp());
        move |time| 10.0 * ka / (ka - ke) * ((-ke * time).exp() - (-ka * time).exp())
    });
    data.iter_mut().for_each(|own| own.series[0].target = 2);
    let model = "gut' = -ka*gut\nblood' = ka*gut - ke*blood\ny = blood/V\ngut(0) = 100; blood(0) = 0\nka varies; ke varies; V varies";
    let is_named = |model: &str| {
        population(model, data.clone())
            .analysis
            .warnings
            .iter()
            .any(|own| own.message.contains("gut and blood empty have changed places"))
    };
    assert!(is_named(model) && !is_named(&format!("{model}\nka in [0.5, inf]")));
}

#[test]
fn many_subjects_do_not_hide_that_absorption_and_elimination_can_change_places() {
    // The search sees only some of so many subjects, and each optimum of those must be fitted to them all.
    let data = subjects(24, &[0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 12.0, 24.0], 0.1, |[a, b]| {
        let (volume, ke) = (35.0 * (0.25 * a).exp(), 0.11 * (0.35 * b).exp());
        move |time| 200.0 * 1.3 / volume / (1.3 - ke) * ((-ke * time).exp() - (-1.3 * time).exp())
    });
    let model = "C' = ka*gut/V - ke*C\ngut' = -ka*gut\ngut(0) = 200\nC(0) = 0";
    let pooled = population(model, data.clone());
    let rival = &pooled.outcome.search.as_ref().unwrap().alternatives[0];
    assert_near(rival.rss, pooled.outcome.rss, 1e-5);

    let fit = population(&format!("{model}\nV varies\nke varies"), data);
    assert_near(fit.analysis.estimates[fit.unknown("ka")].value, 1.3, 0.05);

    let remedies = &pooled.warning(WarningKind::OtherOptimum, "changed places").remedies;
    let [_, crate::Remedy::Limit(unknown, limits)] = remedies[..] else { panic!("{remedies:?}") };
    let is_allowed = |values: &[f64]| limits.clamp(values[unknown]) == values[unknown];
    assert!(is_allowed(&pooled.outcome.estimates) && !is_allowed(&rival.estimates));
}
