//! Standard errors, statistics and bands against exact values and against SciPy's.

use nalgebra::DMatrix;
use phasefit_fit::{ErrorModel, Objective};

use super::*;
use crate::Grade;
use crate::distributions::t95;

#[test]
fn hare_and_lynx_agree_with_scipy() {
    let fit = Fitted::new(HARE_LYNX, pelts());
    let json = serde_json::Value::Object(fit.findings().to_json());
    let expected = [
        ("/parameters/alpha/std_error", 0.035088),
        ("/parameters/gamma/ci95/1", 1.074298),
        ("/initial/lynx/std_error", 0.589117),
        ("/statistics/dof", 36.0),
        ("/statistics/r_squared", 0.967813),
        ("/statistics/aic", 123.3194),
        ("/statistics/mse", 28.32117),
        ("/statistics/fpe", 316.6693),
        ("/statistics/durbin_watson", 0.900767),
        ("/statistics/shapiro_w", 0.972699),
        ("/statistics/shapiro_p", 0.405061),
        ("/statistics/runs_p", 0.043631),
        ("/statistics/fit_percent/hare", 79.5408),
    ];
    for (path, wanted) in expected {
        assert_near(json.pointer(path).and_then(|value| value.as_f64()).unwrap(), wanted, 1e-3);
    }
    assert_eq!((fit.analysis.verdict.grade, fit.kinds()), (Grade::Fair, vec![WarningKind::Pattern]));
}

#[test]
fn units_change_nothing() {
    let plain = Fitted::new(HARE_LYNX, pelts());
    for (time, size) in [(1e7, 1e-9), (1e-6, 1e12)] {
        let mut data = pelts();
        for series in &mut data {
            series.times.iter_mut().for_each(|value| *value *= time);
            series.values.iter_mut().for_each(|value| *value *= size);
        }
        let rates = [("alpha", 0.5), ("gamma", 0.9), ("beta", 0.025 / size), ("delta", 0.027 / size)];
        let mut model: Vec<String> = HARE_LYNX.lines().take(2).map(String::from).collect();
        model.extend(rates.map(|(name, value)| format!("{name} ~ {:e}", value / time)));
        let scaled = Fitted::new(&model.join("\n"), data);
        assert_eq!(scaled.kinds(), plain.kinds());
        assert_near(scaled.error("beta") * time * size, plain.error("beta"), 1e-3);
    }
}

#[test]
fn a_straight_line_has_its_textbook_errors_and_bands() {
    let fit = Fitted::new("y = a + b*t\na ~ 1\nb ~ 1", vec![noisy(0, (10.0, 11), 0.3, |t| 2.0 + t)]);
    let sigma = (fit.outcome.rss / 9.0).sqrt();
    assert_near(fit.error("b"), sigma / 110_f64.sqrt(), 1e-10);
    assert_near(fit.analysis.correlation(0, 1), -5.0 / 35_f64.sqrt(), 1e-10);
    let band = fit.findings().bands(0, &[5.0, 20.0], &Cancel::default()).remove(0);
    let reach =
        |[low, high]: &[Vec<f64>; 2], place: usize| (high[place] - low[place]) / 2.0 / (t95(9) * sigma);
    assert_near(reach(&band.curve, 0).powi(2), 1.0 / 11.0, 1e-9);
    assert_near(reach(&band.measurement.unwrap(), 1).powi(2), 1.0 + 1.0 / 11.0 + 225.0 / 110.0, 1e-9);
}

#[test]
fn bands_under_log_errors_stay_positive() {
    let options = FitOptions { errors: ErrorModel::Log, ..local() };
    let fit = Fitted::with(HARE_LYNX, experiment(pelts()), options);
    let band = fit.findings().bands(0, &[1905.0, 1990.0], &Cancel::default()).remove(1);
    let [low, high] = band.measurement.unwrap();
    assert!(
        (0..2).all(|time| 0.0 < low[time]
            && low[time] < band.curve[0][time]
            && band.curve[1][time] < high[time])
    );
    assert!(high[0] / low[0] > (2.0 * t95(36) * fit.analysis.goodness.score.residual_sd()).exp());
}

#[test]
fn eliminating_experiments_gives_the_dense_inverse() {
    let culture = |index: usize| {
        let series = noisy(0, (4.0, 600 - 290 * index), 0.05, |t| {
            (2.0 + index as f64) * (-0.7 * t).exp() + 0.4 * index as f64 + 0.1 * t
        });
        Experiment { name: index.to_string(), series: vec![series], ..Experiment::default() }
    };
    let model = "y = a*exp(-k*t) + c + d*t\na per experiment\nc per experiment\na ~ 1\nk ~ 1\nc ~ 1 in [-9, 9]\nd ~ 1";
    let fit = Fitted::with(model, (0..3).map(culture).collect(), local());
    let mut jacobian = DMatrix::zeros(fit.problem.measured().len(), 8);
    for block in Objective::new(&fit.problem, &Cancel::default()).linearize(&fit.outcome.estimates).unwrap() {
        for (column, &unknown) in block.matrix.column_iter().zip(&block.unknowns) {
            jacobian.view_mut((block.rows.start, unknown), (block.rows.len(), 1)).copy_from(&column);
        }
    }
    let dense = jacobian.tr_mul(&jacobian).try_inverse().unwrap();
    let covariance = fit.analysis.covariance.as_ref().unwrap();
    for (a, b) in (0..8).flat_map(|a| (0..8).map(move |b| (a, b))) {
        assert_near(
            covariance.correlation(a, b) * covariance.deviation(a) * covariance.deviation(b),
            dense[(a, b)],
            1e-7,
        );
    }
    assert_near(covariance.times(&[1.0; 8])[2], dense.row(2).sum(), 1e-7);
    assert_near(fit.analysis.residuals.leverages.iter().sum(), 8.0, 1e-9);
    assert!(fit.findings().to_json()["parameters"]["a[2]"]["std_error"].is_f64());
}

#[test]
fn series_at_different_times_have_no_final_prediction_error() {
    let mut data = pelts();
    data[1].times[3] += 0.25;
    let goodness = Fitted::new(HARE_LYNX, data).analysis.goodness;
    assert!(goodness.fpe.is_nan() && goodness.samples == 22);
}
