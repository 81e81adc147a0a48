use super::*;
use crate::{Grade, Posterior};

fn draws(fit: &Fitted, count: usize) -> Posterior {
    fit.findings().sample(count, 1, &Cancel::default(), &|_| ()).unwrap()
}

fn kinds(fit: &Fitted, posterior: &Posterior) -> Vec<WarningKind> {
    Findings { posterior: Some(posterior), ..fit.findings() }
        .posterior_warnings()
        .iter()
        .map(|own| own.kind)
        .collect()
}

fn values(values: &[f64]) -> Vec<Series> {
    vec![Series {
        times: (1..=values.len()).map(|time| time as f64).collect(),
        values: values.to_vec(),
        ..Series::default()
    }]
}

#[test]
fn a_normal_prior_gives_the_conjugate_mode_error_and_draws() {
    let fit = Fitted::new(
        "y = a + 0*t\nmeasure y as normal with sd = 2\na prior normal(10, 1)",
        values(&[13.0, 15.0, 12.0, 16.0]),
    );
    let error = 0.5_f64.sqrt();
    assert_near(fit.outcome.estimates[0], 12.0, 1e-5);
    assert_near(fit.error("a"), error, 1e-6);
    // The likelihood, and so the AIC, is that of the data alone.
    assert_near(fit.analysis.goodness.score.rss, 4.0 * (8.0 * std::f64::consts::PI).ln() + 26.0 / 4.0, 1e-4);
    let posterior = draws(&fit, 4000);
    assert_near(posterior.summaries[0].mean, 12.0, 0.005);
    assert_near(posterior.summaries[0].sd, error, 0.07);
    let band =
        &Findings { posterior: Some(&posterior), ..fit.findings() }.bands(0, &[1.0], &Cancel::default())[0];
    assert_near(band.curve[1][0] - 12.0, 1.96 * error, 0.2);
    assert_near(band.measurement.as_ref().unwrap()[1][0] - 12.0, 1.96 * 4.5_f64.sqrt(), 0.1);
}

#[test]
fn a_gamma_prior_on_a_rate_gives_a_skewed_gamma() {
    let fit = Fitted::new("y = a + 0*t\nmeasure y as poisson\na prior gamma(2, 1)", values(&[0.0, 1.0, 0.0]));
    assert_near(fit.outcome.estimates[0], 0.5, 1e-3);
    // Gamma(3, 4), whose 5, 50 and 95% points are from R's qgamma.
    let summary = draws(&fit, 8000).summaries[0];
    summary.quantiles[1..4]
        .iter()
        .zip([0.204_42, 0.668_52, 1.573_95])
        .for_each(|(&found, exact)| assert_near(found, exact, 0.1));
}

#[test]
fn a_prior_on_the_noise_moves_its_mode_and_must_name_one_of_its_values() {
    let fit = Fitted::new("y = a + 0*t\nsd(y) prior exponential(4)", values(&[1.0, 3.0, 1.0, 3.0]));
    // −4 ln s − 2/s² − 4s is greatest where s³ + s² = 1.
    assert_near(fit.analysis.estimates[fit.unknown("sd(y)")].value, 0.754_877_7, 1e-5);
    let system = Arc::new(System::new(Arc::new(parse("y = a*t\nsize(y) prior gamma(2, 1)").unwrap())));
    let refusal =
        Problem::new(system, experiment(values(&[1.0, 2.0])).into(), SolverSettings::default(), local())
            .err()
            .unwrap();
    assert!(refusal.to_string().contains("has only sd"), "{refusal}");
}

#[test]
fn limits_that_cut_a_prior_are_said() {
    let data = || vec![noisy(0, (5.0, 12), 0.1, |time| 2.0 * time)];
    Fitted::new("y = a*t\na prior normal(0, 5)", data())
        .warning(WarningKind::PriorTruncated, "remove 50% of the prior of a");
    assert!(
        !Fitted::new("y = a*t\na in [-inf, inf] prior normal(0, 5)", data())
            .kinds()
            .contains(&WarningKind::PriorTruncated)
    );
    Fitted::new("y = a*t\na prior gamma(0.001, 0.001)", data())
        .warning(WarningKind::PriorTruncated, "infinite at an end");
}

#[test]
fn a_product_leaves_one_factor_its_prior_and_without_priors_no_confident_answer() {
    let data = || vec![noisy(0, (5.0, 20), 0.05, |time| 2.0 * time)];
    let fit = Fitted::new("y = a*b*t\na prior lognormal(0, 3); b prior uniform(1, 4)", data());
    let posterior = draws(&fit, 2000);
    assert_near(posterior.summaries[1].mean, 2.5, 0.05);
    assert_eq!(kinds(&fit, &posterior), [WarningKind::PriorDecides, WarningKind::DefaultPriors]);

    let bare = Fitted::new("y = a*b*t", data());
    let posterior = draws(&bare, 1000);
    let [low, .., high] = posterior.summaries[0].quantiles;
    assert!(high > 20.0 * low && kinds(&bare, &posterior).contains(&WarningKind::DefaultDecides));
    assert_eq!(Findings { posterior: Some(&posterior), ..bare.findings() }.verdict().grade, Grade::Doubtful);
}

#[test]
fn default_priors_give_the_usual_intervals_on_any_number_of_threads() {
    let fit = Fitted::new("y' = -k*y", vec![noisy(0, (5.0, 30), 0.1, |time| 4.0 * (-0.6 * time).exp())]);
    let on = |threads: usize| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| draws(&fit, 2000))
    };
    let posterior = on(1);
    assert_eq!(posterior, on(3));
    let ([low, .., high], [from, to]) =
        (posterior.summaries[0].quantiles, fit.analysis.estimates[0].ci95.unwrap());
    assert_near(high - low, to - from, 0.12);
    assert_eq!(kinds(&fit, &posterior), [WarningKind::DefaultPriors]);
}

#[test]
fn exact_data_need_a_prior_for_their_noise() {
    let refusal = Fitted::new("y = a*t", values(&[2.0, 4.0, 6.0])).findings().obstacle_to_sampling();
    assert!(refusal.unwrap().contains("size of their noise"));
}
