//! Each warning, and the verdict that goes with it.

use phasefit_fit::ErrorModel;

use super::*;
use crate::{Grade, Remedy};

const LINE: &str = "y = a + b*t\na ~ 1\nb ~ 1";

fn line() -> Series {
    noisy(0, (10.0, 40), 0.2, |t| 2.0 + t)
}

#[test]
fn a_limit_that_binds_is_reported_by_either_optimiser() {
    for optimizer in [Optimizer::TrustRegion, Optimizer::NelderMead] {
        let fit = Fitted::with(
            "y = a + b*t\na ~ 1\nb ~ 0.5 in [0, 0.98]",
            experiment(vec![line()]),
            FitOptions { optimizer, ..local() },
        );
        let warning = fit.warning(WarningKind::AtLimit, "b is at its upper limit, 0.98");
        assert_eq!(warning.remedies, [Remedy::Fix(vec![(1, 0.98)]), Remedy::Release(vec![1])]);
        assert_eq!(fit.analysis.verdict.grade, Grade::Fair);
    }
}

#[test]
fn a_changed_sign_is_reported() {
    let fit = Fitted::with(
        "y = a + b*t",
        experiment(vec![noisy(0, (10.0, 20), 0.2, |t| 12.0 - t)]),
        FitOptions::default(),
    );
    assert_eq!(fit.warning(WarningKind::SignChanged, "b came out negative").unknowns, [1]);
}

#[test]
fn a_fit_no_better_than_the_mean_is_poor() {
    let fit = Fitted::new(LINE, vec![noisy(0, (25.0, 60), 0.1, |t| 5.0 + t.cos())]);
    fit.warning(WarningKind::PoorFit, "the data");
    assert_eq!(fit.analysis.verdict.grade, Grade::Poor);

    let two = |second: fn(f64) -> f64| {
        Fitted::new(&format!("{LINE}\nz = c + 0*t"), vec![line(), noisy(1, (10.0, 40), 0.2, second)])
    };
    two(|t| 5.0 + t.cos()).warning(WarningKind::PoorFit, "describes z");
    assert_eq!(two(|_| 5.0).kinds(), []);
}

#[test]
fn a_fit_that_misses_the_shape_is_poor_but_a_noisy_one_is_not() {
    let hump = Fitted::new(LINE, vec![noisy(0, (10.0, 40), 0.1, |t| 1.0 + t * (13.0 - t))]);
    hump.warning(WarningKind::PoorFit, "misses the shape of y");
    let scattered = Fitted::new(LINE, vec![noisy(0, (10.0, 40), 2.5, |t| 5.0 + t)]);
    assert!(scattered.analysis.goodness.r_squared < 0.75 && scattered.kinds().is_empty());
}

#[test]
fn a_pattern_lowers_the_verdict() {
    let verdict =
        Fitted::new(LINE, vec![noisy(0, (10.0, 40), 0.05, |t| 2.0 + t + 0.5 * t.sin())]).analysis.verdict;
    assert!(verdict.grade == Grade::Fair && verdict.sentence.contains("pattern"), "{verdict:?}");
    assert_eq!(Fitted::new(LINE, vec![line()]).analysis.verdict.grade, Grade::Good);
}

#[test]
fn too_few_points_give_no_errors_and_no_refits() {
    for model in [LINE, "y = a + b*t + c*t^2\na ~ 1\nb ~ 1\nc ~ 0.1"] {
        let fit = Fitted::new(model, vec![noisy(0, (1.0, 2), 0.1, |t| 2.0 + t)]);
        fit.warning(WarningKind::TooFewPoints, "With 2 measurements");
        assert!(fit.analysis.estimates.iter().all(|estimate| estimate.std_error.is_none()));
        assert!(fit.findings().to_json()["statistics"]["residual_sd"].is_null());
        assert!(fit.findings().profile(&Cancel::default(), &|_| {}).is_err());
    }
}

#[test]
fn an_unfinished_fit_says_so() {
    let fit = Fitted::with(HARE_LYNX, experiment(pelts()), FitOptions { max_iterations: Some(1), ..local() });
    fit.warning(WarningKind::NotConverged, "cap on iterations");
    assert_eq!(fit.analysis.verdict.grade, Grade::Doubtful);
}

#[test]
fn a_rival_optimum_and_an_unsettled_search_are_reported() {
    let mut fit = Fitted::new(
        "y = exp(-p*t) + exp(-q*t)\np ~ 0.3\nq ~ 4",
        vec![noisy(0, (5.0, 30), 0.01, |t| (-0.3 * t).exp() + (-4.0 * t).exp())],
    );
    let swapped: Vec<f64> = fit.outcome.estimates.iter().rev().copied().collect();
    let rival = phasefit_fit::Optimum { rss: fit.outcome.rss, estimates: swapped.clone(), starts: 1 };
    fit.outcome.search =
        Some(phasefit_fit::Search { agreed: 1, failed: 9, alternatives: vec![rival], ..Default::default() });
    fit.analysis = analyse(&fit.problem, &fit.outcome);
    assert_eq!(
        fit.warning(WarningKind::OtherOptimum, "equally well").remedies,
        [Remedy::RefineFrom(swapped), Remedy::Limit(0, phasefit_model::Limits { lower: 0.0, upper: 1.1 })]
    );
    fit.warning(WarningKind::SearchUnsettled, "Only 1 of 9 starts");
}

#[test]
fn error_models_are_suggested() {
    let mut growth = noisy(0, (5.0, 60), 0.1, |t| t);
    growth.values.iter_mut().for_each(|value| *value = value.exp());
    let model = "y = a*exp(r*t)\na ~ 1\nr ~ 1";
    let fanning = Fitted::new(model, vec![growth.clone()]);
    assert_eq!(
        fanning.warning(WarningKind::WrongNoise, "fan out").remedies[0],
        Remedy::Measure(Default::default(), vec![(0, phasefit_model::NoiseKind::Lognormal)])
    );
    assert_eq!(
        Fitted::with(model, experiment(vec![growth]), FitOptions { errors: ErrorModel::Log, ..local() })
            .kinds(),
        []
    );

    let unlike =
        Fitted::new(&format!("{LINE}\nz = c*t"), vec![line(), noisy(1, (10.0, 40), 50.0, |t| 300.0 * t)]);
    assert_eq!(
        unlike.warning(WarningKind::WrongNoise, "residuals of z").remedies,
        [Remedy::Errors(ErrorModel::PerSeries)]
    );
}

#[test]
fn two_outliers_do_not_hide_each_other() {
    let mut data = line();
    data.values[7] += 3.0;
    data.values[30] -= 3.2;
    let fit = Fitted::new(LINE, vec![data]);
    let mut rows: Vec<usize> = fit.analysis.outliers.iter().map(|outlier| outlier.row).collect();
    rows.sort_unstable();
    assert_eq!(rows, [7, 30]);
    assert_eq!(fit.analysis.goodness.score.n, 40);
}

#[test]
fn given_deviations_are_tested() {
    let with = |deviation: f64| {
        Fitted::new(LINE, vec![Series { deviations: Some(vec![deviation; 40]), ..line() }]).analysis
    };
    assert!(
        with(0.2).goodness.p_values.chi_square > 0.01 && with(0.05).verdict.sentence.contains("scatter more")
    );
}

#[test]
fn a_slow_fit_that_was_stopped_is_not_solved_again() {
    let mut fit = Fitted::new(LINE, vec![line()]);
    (fit.outcome.ending, fit.outcome.seconds) = (phasefit_fit::Ending::Stopped, 60.0);
    fit.analysis = analyse(&fit.problem, &fit.outcome);
    assert_eq!(fit.kinds(), [WarningKind::NotConverged, WarningKind::NoStandardErrors]);
    assert_eq!(fit.lacking(), "a b");
    let findings = fit.findings();
    assert!(
        findings.to_json()["statistics"]["r_squared"].is_null()
            && findings.residuals_summary().contains("no residuals")
    );
    assert!(findings.bands(0, &[1.0], &Cancel::default()).is_empty());
}

#[test]
fn a_faster_cycle_through_the_same_points_is_no_rival() {
    let with_rival = |own: f64, other: f64| {
        let data = vec![noisy(0, (20.0, 21), 0.02, |t| 2.0 + (0.6 * t).cos())];
        let mut fit = Fitted::new(&format!("y = 2 + cos(w*t)\nw ~ {own}"), data);
        let rival = phasefit_fit::Optimum { rss: fit.outcome.rss, estimates: vec![other], starts: 1 };
        fit.outcome.search =
            Some(phasefit_fit::Search { is_settled: true, alternatives: vec![rival], ..Default::default() });
        fit.analysis = analyse(&fit.problem, &fit.outcome);
        fit
    };
    let fast = 0.6 + std::f64::consts::TAU;
    assert_eq!(with_rival(0.6, fast).kinds(), []);
    with_rival(fast, 0.6).warning(WarningKind::OtherOptimum, "the other is more plausible");
}

#[test]
fn cycles_between_the_measurements_are_doubted() {
    let searched = |w: f64| {
        let data = vec![noisy(0, (20.0, 21), 0.02, |t| (0.6 * t).cos())];
        let mut fit = Fitted::new(&format!("x'' = -w^2*x\nx(0) = 1\nx'(0) = 0\nw ~ {w}"), data);
        fit.outcome.search = Some(phasefit_fit::Search { is_settled: true, ..Default::default() });
        fit.analysis = analyse(&fit.problem, &fit.outcome);
        (fit.kinds(), fit.analysis.verdict.grade)
    };
    assert_eq!(searched(0.6).0, []);
    assert_eq!(searched(0.6 + std::f64::consts::TAU), (vec![WarningKind::UnseenCycles], Grade::Doubtful));
}

#[test]
fn noise_on_a_large_baseline_is_not_rounding() {
    let is_exact = |deviation| {
        let data = vec![noisy(0, (10.0, 40), deviation, |t| 1e6 + t)];
        Fitted::new(LINE, data).analysis.verdict.sentence.contains("rounding")
    };
    assert!(is_exact(1e-6) && !is_exact(0.2));
}

#[test]
fn a_saved_rss_that_a_new_solve_contradicts_is_not_passed_as_converged() {
    let Fitted { problem, mut outcome, analysis } = Fitted::new(LINE, vec![line()]);
    assert!(analysis.warnings.is_empty());
    outcome.rss /= 2.0;
    let stale = Fitted { analysis: analyse(&problem, &outcome), problem, outcome };
    stale.warning(WarningKind::NotConverged, "Solving again");
}
