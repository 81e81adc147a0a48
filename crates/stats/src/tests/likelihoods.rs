//! The statistics of likelihood fits, against closed forms and against least squares.

use phasefit_base::Censoring;
use phasefit_fit::ErrorModel;

use super::*;
use crate::End;

const LINE: &str = "y = a + b*t\na ~ 1\nb ~ 1";

fn line() -> Series {
    noisy(0, (10.0, 9), 0.4, |time| 3.0 + 2.0 * time)
}

fn counts(values: &[f64]) -> Vec<Series> {
    vec![Series {
        times: (1..=values.len() as u32).map(f64::from).collect(),
        values: values.to_vec(),
        ..Series::default()
    }]
}

fn profile(fit: &Fitted, label: &str) -> [f64; 2] {
    let profiles = fit.findings().profile(&Cancel::default(), &|_| ()).unwrap();
    profiles.of(fit.unknown(label)).unwrap().ends.map(|end| End::crossing(end).unwrap())
}

#[test]
fn normal_noise_gives_the_intervals_of_least_squares() {
    let (squares, normal) =
        (Fitted::new(LINE, vec![line()]), Fitted::new(&format!("{LINE}\nmeasure y as normal"), vec![line()]));
    let exact = squares.analysis.estimates[1].ci95.unwrap();
    for found in [normal.analysis.estimates[1].ci95.unwrap(), profile(&normal, "b")] {
        assert_near(found[1] - found[0], exact[1] - exact[0], 1e-3);
    }
    let deviation = (squares.outcome.rss / 9.0).sqrt();
    assert_near(normal.analysis.estimates[normal.unknown("sd(y)")].value, deviation, 1e-6);
    assert_near(normal.error("sd(y)"), deviation / 18_f64.sqrt(), 1e-6);
    for fit in [squares, normal] {
        assert_near(
            fit.analysis.goodness.log_likelihood,
            -4.5 * (std::f64::consts::TAU * deviation * deviation).ln() - 4.5,
            1e-8,
        );
    }
}

#[test]
fn a_poisson_rate_has_its_exact_error_profile_bootstrap_and_bands() {
    let fit = Fitted::new("y = m*t\nm ~ 1\nmeasure y as poisson", counts(&[0.0, 3.0, 2.0, 6.0, 4.0]));
    assert_near(fit.error("m"), (1.0_f64 / 15.0).sqrt(), 1e-4);
    for end in profile(&fit, "m") {
        assert_near(30.0 * (end - 1.0 - end.ln()), 3.841_459, 1e-3);
    }
    let bootstrap = fit.findings().resample(800, 1, &Cancel::default(), &|_| ()).unwrap();
    assert!(
        bootstrap.samples.iter().all(|sample| (15.0 * sample[0] - (15.0 * sample[0]).round()).abs() < 0.01)
    );
    assert_near(
        Findings { bootstrap: Some(&bootstrap), ..fit.findings() }.spread(0).unwrap().deviation,
        fit.error("m"),
        0.08,
    );
    let [low, high] = fit.findings().bands(0, &[1.0, 5.0], &Cancel::default()).remove(0).measurement.unwrap();
    assert_eq!((low, high), (vec![0.0, 0.0], vec![3.0, 11.0]));
}

#[test]
fn a_detection_limit_removes_the_bias_of_taking_it_as_a_value() {
    let mut data = noisy(0, (10.0, 60), 0.3, |time| 3.0 - 0.5 * time);
    data.censoring = data
        .values
        .iter()
        .map(|&value| if value < 0.0 { Censoring::Below } else { Censoring::None })
        .collect();
    data.values.iter_mut().for_each(|value| *value = value.max(0.0));
    let fit = Fitted::new("y = a - b*t\na ~ 1\nb ~ 1", vec![data]);
    assert!(
        (fit.outcome.estimates[1] - 0.5).abs() < 2.5 * fit.error("b") && fit.kinds().is_empty(),
        "{:?}",
        fit.kinds()
    );
    let bootstrap = fit.findings().resample(300, 1, &Cancel::default(), &|_| ()).unwrap();
    assert_near(
        Findings { bootstrap: Some(&bootstrap), ..fit.findings() }.spread(1).unwrap().deviation,
        fit.error("b"),
        0.15,
    );
}

#[test]
fn a_start_held_at_the_data_passes_its_error_on() {
    let data = noisy(0, (4.0, 5), 0.1, |time| 1.0 + 2.0 * time);
    let held = Fitted::new("y' = b\nb ~ 1\ny(0) = data", vec![data.clone()]);
    let fixed = Fitted::new(&format!("y' = b\nb ~ 1\ny(0) = {}", data.values[0]), vec![data]);
    // The slope is Σt(y − y₀)/Σt², so its variance is σ²(Σt² + (Σt)²)/(Σt²)², where Σt = 10 and Σt² = 30.
    assert_near(held.error("b") / fixed.error("b"), (130.0_f64 / 30.0).sqrt(), 1e-3);
    let ([low, high], [from, to]) = (held.analysis.estimates[0].ci95.unwrap(), profile(&held, "b"));
    assert_near(to - from, high - low, 1e-3);
}

#[test]
fn a_variance_from_few_points_widens_what_rests_on_it() {
    let series =
        vec![noisy(0, (1.0, 4), 0.1, |time| 1.0 + time), noisy(1, (1.0, 40), 0.1, |time| 1.0 + time)];
    let options = FitOptions { errors: ErrorModel::PerSeries, ..local() };
    let both =
        Fitted::with(&format!("{LINE}\nz = c + d*t\nc ~ 1\nd ~ 1"), experiment(series.clone()), options);
    let alone = Fitted::new(LINE, series[..1].to_vec());
    assert_near(
        both.analysis.estimates[1].ci95.unwrap()[1],
        alone.analysis.estimates[1].ci95.unwrap()[1],
        1e-4,
    );
}

#[test]
fn counts_no_wider_than_poisson_leave_the_size_unbounded_without_a_fault() {
    let fit = Fitted::new(
        "y = m*t\nm ~ 1\nmeasure y as negative_binomial",
        counts(&[5.0, 9.0, 18.0, 17.0, 26.0, 29.0, 37.0]),
    );
    fit.warning(WarningKind::ErrorModel, "no more than Poisson");
    let profiles = fit.findings().profile(&Cancel::default(), &|_| ()).unwrap();
    assert!(
        matches!(profiles.of(1).unwrap().ends, [End::Crossed(_), End::Limit(_)]) && fit.kinds().len() == 1
    );
}

#[test]
fn the_band_of_a_positive_series_stays_positive() {
    let fit = Fitted::new(
        "y' = -k*y\nk ~ 1\ny(0) ~ 5",
        vec![noisy(0, (2.0, 6), 0.8, |time| 5.0 * (-time).exp() + 0.3)],
    );
    let band = fit.findings().bands(0, &[0.0, 2.0, 6.0], &Cancel::default()).remove(0);
    assert!(band.curve[0].iter().all(|&edge| edge > 0.0), "{band:?}");
}
