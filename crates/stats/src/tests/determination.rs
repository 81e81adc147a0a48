//! What the data cannot tell, and no false alarms about what they can.

use super::*;
use crate::Remedy;
use crate::WarningKind::NotIdentifiable;

fn decay() -> Vec<Series> {
    vec![noisy(0, (5.0, 25), 0.05, |t| 4.0 * (-0.6 * t).exp())]
}

#[test]
fn sums_products_and_ratios_are_named_with_their_values() {
    let plain = Fitted::new("x' = -k*x\nk ~ 1", decay());
    let rate = phasefit_base::number::rounded(plain.outcome.estimates[0], 3);
    // Equal starts stay equal, and there a sum and a product look alike.
    let forms = [
        ("a + b", "a + b"),
        ("a - b", "a − b"),
        ("a*b", "a·b"),
        ("a/b", "a/b"),
        ("a + 2*b", "a + 2·b"),
        ("a/b^2", "a/b^2"),
        ("a + 0.15*b", "a + 0.15·b"),
        ("a*b^1.5", "a·b^1.5"),
    ];
    for (typed, named) in forms {
        let fit = Fitted::new(&format!("x' = -({typed})*x\na ~ 1\nb ~ 1"), decay());
        let warning = fit.warning(NotIdentifiable, &format!("Only {named} = {}", &rate[..3]));
        assert_eq!(warning.remedies, [Remedy::Fix(vec![(1, fit.outcome.estimates[1])])]);
        assert_eq!(fit.lacking(), "a b");
        let one_less = (23.0_f64 / 22.0).sqrt();
        assert_near(fit.error("x(start)"), plain.error("x(start)") * one_less, 1e-3);
        let json = fit.findings().to_json();
        assert_near(
            json["combinations"][named]["std_error"].as_f64().unwrap(),
            plain.error("k") * one_less,
            1e-3,
        );
        assert!(json["parameters"]["a"]["std_error"].is_null() && json["parameters"]["a"]["ci95"].is_null());
    }
}

#[test]
fn three_factors_leave_one_product_and_a_mixture_is_not_misnamed() {
    let product = Fitted::new("x' = -a*b/c*x\na ~ 1\nb ~ 2\nc ~ 3", decay());
    product.warning(NotIdentifiable, "Only a·b/c = ");
    let mixture = Fitted::new("x' = -(a + b)*c*x\na ~ 1\nb ~ 1\nc ~ 1", decay());
    mixture.warning(NotIdentifiable, "do not determine a, b and c separately");
}

#[test]
fn a_hidden_state_has_no_scale_and_no_band() {
    let fit = Fitted::new(HARE_LYNX, pelts()[..1].to_vec());
    fit.warning(NotIdentifiable, "Only beta·lynx(start) = ");
    assert_eq!(fit.lacking(), "beta lynx(start)");
    let bands = fit.findings().bands(0, &[1900.0, 1910.0, 1930.0], &Cancel::default());
    assert!(
        bands[0].curve[0].iter().all(|edge| edge.is_finite())
            && bands[1].curve[0].iter().all(|edge| edge.is_nan())
    );
}

#[test]
fn a_parameter_with_no_effect_is_named() {
    for unseen in
        ["x' = -k*x\nz' = -c*z\nz(0) = 1", "x' = -k*x*(c + 1)/(c + 1)", "x' = -k*x + if(t > 9, c, 0)"]
    {
        let fit = Fitted::new(&format!("{unseen}\nk ~ 1\nc ~ 0.3"), decay());
        fit.warning(NotIdentifiable, "c has no effect");
        assert_eq!(fit.lacking(), "c");
    }
}

#[test]
fn a_ratio_that_runs_off_is_caught_wherever_the_optimiser_stops() {
    let slowing = || vec![noisy(0, (5.0, 25), 0.02, |t| 4.0 / (1.0 + 0.15 * t).powi(5))];
    for (optimizer, tolerance) in
        [(Optimizer::TrustRegion, 1e-8), (Optimizer::TrustRegion, 1e-3), (Optimizer::NelderMead, 1e-6)]
    {
        let options = FitOptions { optimizer, rss_tolerance: tolerance, ..local() };
        let fit = Fitted::with("x' = -V*x/(K + x)\nV ~ 3\nK ~ 2", experiment(slowing()), options);
        fit.warning(NotIdentifiable, "Only V/K = 0.6");
        assert_eq!(fit.lacking(), "V K");
    }
}

#[test]
fn a_capacity_that_is_never_felt_runs_off() {
    for deviation in [0.05, 0.0] {
        let growth = noisy(0, (3.0, 20), deviation, |t| (0.8 * t + deviation * t * t).exp());
        let fit = Fitted::new("x' = r*x*(1 - x/K)\nr ~ 1\nK ~ 30", vec![growth]);
        fit.warning(NotIdentifiable, "K can run off to infinity");
        assert_eq!(fit.lacking(), "K");
    }
}

#[test]
fn a_value_near_zero_is_still_determined() {
    for deviation in [0.1, 1e-9] {
        let mut line = noisy(0, (10.0, 21), deviation, |t| 2.0 * t);
        let offset = Fitted::new("y = a + b*t\na in [-inf, inf]", vec![line.clone()]).outcome.estimates[0];
        line.values.iter_mut().for_each(|value| *value -= 0.999 * offset);
        assert_eq!(Fitted::new("y = a + b*t\na in [-inf, inf]", vec![line]).lacking(), "");
    }
}

#[test]
fn ill_conditioned_fits_keep_their_errors() {
    // Three close exponentials, as in Lanczos's problems, by formula and by integration.
    let sum = |t: f64| 0.1 * (-t).exp() + 0.9 * (-3.0 * t).exp() + 1.5 * (-5.0 * t).exp();
    let rates = "p ~ 1\nq ~ 3\nr ~ 5";
    let formula = format!("y = a*exp(-p*t) + b*exp(-q*t) + c*exp(-r*t)\na ~ 0.1\nb ~ 0.9\nc ~ 1.5\n{rates}");
    let states = format!(
        "a' = -p*a\nb' = -q*b\nc' = -r*c\ny = a + b + c\na(0) ~ 0.1\nb(0) ~ 0.9\nc(0) ~ 1.5\n{rates}"
    );
    let mut data = noisy(0, (1.15, 24), 1e-5, sum);
    let exact = Fitted::new(&formula, vec![data.clone()]);
    data.target = 3;
    let solved = Fitted::new(&states, vec![data]);
    assert_eq!((exact.kinds(), solved.kinds()), (vec![], vec![]));
    assert_near(solved.error("p"), exact.error("p"), 0.02);

    // A parabola in calendar years has the curvature, and its error, of one in years from the start.
    let parabola = noisy(0, (20.0, 21), 0.1, |t| 3.0 + 0.5 * t + 0.1 * t * t);
    let free = "a in [-inf, inf]\nb in [-inf, inf]\na ~ 4e5\nb ~ -400\nc ~ 0.1";
    let [near, far] = ["t", "(t + 2000)"]
        .map(|t| Fitted::new(&format!("y = a + b*{t} + c*{t}^2\n{free}"), vec![parabola.clone()]));
    assert_near(far.error("c"), near.error("c"), 1e-5);
}

#[test]
fn experiments_with_their_own_unknowns_make_one_warning() {
    let subjects = |count: usize| -> Vec<Experiment> {
        let series = |index: usize| {
            vec![noisy(0, (5.0, 8), 0.02, move |t| (2.0 + index as f64 * 0.1) * (-0.6 * t).exp())]
        };
        (0..count)
            .map(|index| Experiment {
                name: index.to_string(),
                series: series(index),
                ..Experiment::default()
            })
            .collect()
    };
    let starts = "a ~ 1\nb ~ 3\nk ~ 1\na per experiment";
    let shared = Fitted::with(&format!("y = a*b*exp(-k*t)\n{starts}"), subjects(200), local());
    assert!(
        matches!(&shared.warning(NotIdentifiable, "a[0]·b = ").remedies[0], Remedy::Fix(fixed) if fixed[0].0 == shared.unknown("b"))
    );
    let own =
        Fitted::with(&format!("y = (a + b)*exp(-k*t)\n{starts}\nb per experiment"), subjects(20), local());
    own.warning(NotIdentifiable, "a[0] + b[0] = ");
    for fit in [shared, own] {
        assert_eq!(fit.kinds().iter().filter(|&&kind| kind == NotIdentifiable).count(), 1);
        assert_eq!(fit.analysis.estimates.iter().filter(|estimate| estimate.std_error.is_some()).count(), 1);
        assert!(fit.error("k") < 0.01);
    }
}

#[test]
fn a_series_in_small_units_calls_for_another_error_model_and_no_alarm() {
    let mut data = pelts();
    data[1].values.iter_mut().for_each(|value| *value *= 1e-3);
    let fit = Fitted::new(&HARE_LYNX.replace("0.025", "25").replace("~ 4", "~ 0.004"), data);
    fit.warning(WarningKind::WrongNoise, "residuals of hare");
    fit.warning(WarningKind::WeaklyDetermined, "beta and lynx(start)");
    assert_eq!(fit.lacking(), "");
}

#[test]
fn a_ratio_that_happens_to_be_whole_is_not_taken_for_a_difference() {
    let fit =
        Fitted::new("x' = -a/b*x\na ~ 1\nb ~ 1", vec![noisy(0, (2.0, 25), 1e-4, |t| (-2.001 * t).exp())]);
    fit.warning(NotIdentifiable, "Only a/b = 2.00");
}
