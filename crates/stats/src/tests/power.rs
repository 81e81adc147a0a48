//! How often the verdict is good on seeded data sets, with a right model and with each kind of fault.

use phasefit_fit::Distribution;
use phasefit_model::NoiseKind;

use super::*;
use crate::Grade;

const DRAWS: u64 = 60;
const SATURATING: &str = "y = top*t/(half + t)\ntop ~ 10\nhalf ~ 2";

fn saturating(time: f64) -> f64 {
    10.0 * time / (2.0 + time)
}

/// The fits to many data sets. `measure` gets the time, a normal deviate, and random numbers.
fn fits(
    model: &str,
    times: &[f64],
    mut measure: impl FnMut(f64, f64, &mut ChaCha8Rng) -> f64,
) -> Vec<Fitted> {
    let fit = |seed: u64| {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let values =
            times.iter().map(|&time| measure(time, random.sample(StandardNormal), &mut random)).collect();
        Fitted::new(model, vec![Series { times: times.to_vec(), values, ..Series::default() }])
    };
    (0..DRAWS).map(fit).collect()
}

fn share(fits: &[Fitted], holds: impl Fn(&Fitted) -> bool) -> f64 {
    fits.iter().filter(|fit| holds(fit)).count() as f64 / fits.len() as f64
}

fn warned(fits: &[Fitted], kind: WarningKind) -> f64 {
    share(fits, |fit| fit.kinds().contains(&kind))
}

fn good(fits: &[Fitted]) -> f64 {
    share(fits, |fit| fit.analysis.verdict.grade == Grade::Good)
}

fn steps(count: u32, replicates: usize) -> Vec<f64> {
    (1..=count).flat_map(|step| std::iter::repeat_n(f64::from(step), replicates)).collect()
}

#[test]
fn a_right_model_is_good_and_its_pattern_test_is_uniform() {
    for times in [steps(10, 1), steps(7, 3), steps(90, 1)] {
        let fits = fits(SATURATING, &times, |time, error, _| saturating(time) + 0.2 * error);
        let below_half = share(&fits, |fit| fit.analysis.goodness.p_values.pattern < 0.5);
        assert!(good(&fits) > 0.88 && (0.35..0.65).contains(&below_half), "{} {below_half}", good(&fits));
    }
}

#[test]
fn a_smooth_misfit_shows_on_twelve_points() {
    let fits =
        fits(SATURATING, &steps(12, 1), |time, error, _| 8.0 * (1.0 - (-0.4 * time).exp()) + 0.03 * error);
    assert!(warned(&fits, WarningKind::Pattern) > 0.9);
}

#[test]
fn readings_that_share_an_error_are_found() {
    let mut sample = (f64::NAN, 0.0);
    let fits = fits(SATURATING, &steps(6, 3), |time, error, random| {
        if sample.0 != time {
            sample = (time, random.sample(StandardNormal));
        }
        saturating(time) + 0.3 * sample.1 + 0.05 * error
    });
    assert!(
        share(&fits, |fit| fit
            .analysis
            .warnings
            .iter()
            .any(|own| own.remedies.contains(&crate::Remedy::Average)))
            > 0.9
    );
}

#[test]
fn a_running_total_is_found_and_its_increments_are_good() {
    let rise = |time: f64| 40.0 * (saturating(time) - saturating(time - 1.0));
    let totals = |model: &str| {
        let mut total = 0.0;
        fits(&model.replace("~ 10", "~ 400"), &steps(14, 1), move |time, _, random| {
            let count =
                Distribution { kind: NoiseKind::Poisson, centre: rise(time), shape: 0.0 }.sample(random);
            total = if time == 1.0 { count } else { total + count };
            total
        })
    };
    assert!(warned(&totals(SATURATING), WarningKind::RunningTotal) > 0.9);
    assert!(good(&totals(&format!("{SATURATING}\nmeasure y as cumulative poisson"))) > 0.88);
}

#[test]
fn noise_that_grows_with_the_value_is_found_on_fifteen_points() {
    let decay = "y = a*exp(-k*t)\na ~ 100\nk ~ 0.3";
    let measure = |time: f64, error: f64, _: &mut ChaCha8Rng| 100.0 * (0.1 * error - 0.3 * time).exp();
    assert!(warned(&fits(decay, &steps(15, 1), measure), WarningKind::WrongNoise) > 0.8);
    assert!(good(&fits(&format!("{decay}\nmeasure y as lognormal"), &steps(15, 1), measure)) > 0.88);
}

#[test]
fn correlated_errors_are_found_and_allowed_for() {
    let correlated = |model: &str| {
        let mut last = 0.0;
        fits(model, &steps(50, 1), move |time, error, _| {
            last = 0.7 * last + 0.1 * error;
            saturating(time) + last
        })
    };
    let covers =
        |fit: &Fitted| fit.analysis.estimates[0].ci95.is_some_and(|[low, high]| (low..high).contains(&10.0));
    let (plain, allowed) =
        (correlated(SATURATING), correlated(&format!("{SATURATING}\nmeasure y as correlated normal")));
    assert!(warned(&plain, WarningKind::Pattern) > 0.9 && share(&plain, covers) < 0.8);
    assert!(good(&allowed) > 0.85 && share(&allowed, covers) > 0.88);
}

#[test]
fn counts_that_scatter_too_much_for_poisson_are_found() {
    let counts = |kind: &str| {
        fits(&format!("y = a*t\na ~ 20\nmeasure y as {kind}"), &steps(15, 1), |time, _, random| {
            Distribution { kind: NoiseKind::NegativeBinomial, centre: 20.0 * time, shape: 0.05 }
                .sample(random)
        })
    };
    assert!(
        warned(&counts("poisson"), WarningKind::WrongNoise) > 0.95
            && good(&counts("negative_binomial")) > 0.88
    );
}

#[test]
fn a_start_that_is_truly_zero_is_no_fault_but_a_faint_inoculum_is_loose() {
    let filling =
        fits("y' = a - k*y\na ~ 2\nk ~ 0.3", &[&[0.0], &steps(11, 1)[..]].concat(), |time, error, _| {
            (5.0 * (1.0 - (-0.4 * time).exp()) + 0.1 * error).abs()
        });
    assert!(good(&filling) > 0.88);
    let growth = noisy(0, (12.0, 13), 6.0, |time| 20.0 + 100.0 / (1.0 + 1e5 * (-1.5 * time).exp()));
    let late = Fitted::new(
        "y = 20 + x\nx' = r*x*(1 - x/100)\nr ~ 1.5\nx(0) ~ 0.001",
        vec![Series { target: 1, ..growth }],
    );
    assert!(late.analysis.estimates[1].is_loose, "{:?}", late.analysis.estimates);
}

#[test]
fn a_small_series_that_is_missed_makes_the_fit_poor() {
    let large = noisy(0, (10.0, 12), 0.3, |time| 100.0 * (-0.3 * time).exp());
    let small = noisy(1, (10.0, 12), 0.01, |time| time * (-0.5 * time).exp());
    let fit = Fitted::new("A = a*exp(-k*t)\nB = b*t\na ~ 90\nk ~ 0.2\nb ~ 0.1", vec![large, small]);
    fit.warning(WarningKind::PoorFit, "B");
    assert!(fit.analysis.goodness.r_squared > 0.999);
}
