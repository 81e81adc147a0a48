use std::sync::Mutex;

use phasefit_base::Cancel;
use phasefit_solve::SolverSettings;

use super::{
    BARE, BEST_RSS, PELTS, STARTS, assert_close, curve, fit, local, problem, scatter, try_fit, try_problem,
};
use crate::{Ending, ErrorModel, FitError, FitOptions, Objective, Progress};

#[test]
fn hare_and_lynx_take_few_evaluations() {
    let free = fit(&format!("{BARE}{STARTS}"), PELTS, local());
    assert_close(&[free.rss], &[BEST_RSS], 1e-6);
    assert!(free.ending.is_converged() && free.evaluations <= 12, "{free:?}");
    assert!(free.history.is_sorted_by(|a, b| a.rss > b.rss));
    let fixed = fit(&format!("{BARE}{STARTS}hare(start) = data\nlynx(start) = data"), PELTS, local());
    assert_close(&[fixed.rss], &[753.7164], 1e-6);
}

/// BoxBOD of NIST's Statistical Reference Datasets, from its far start, against the certified values.
#[test]
fn a_curve_fit_reaches_certified_digits() {
    let table = "t,y\n1,109\n2,149\n3,149\n5,191\n7,213\n10,224\n";
    let outcome = fit("y = a*(1 - exp(-b*t))\na ~ 1\nb ~ 1", table, local());
    assert_close(&outcome.estimates, &[213.809_408_89, 0.547_237_485_42], 1e-7);
    assert_close(&[outcome.rss], &[1_168.008_876_6], 1e-9);
}

#[test]
fn exact_data_give_the_exact_values() {
    let table = curve(20, 0.5, |t| 10.0 / (1.0 + 9.0 * (-0.8 * t).exp()));
    let outcome = fit("y' = r*y*(1 - y/K)\nr ~ 0.3\nK ~ 20", &table, local());
    assert_close(&outcome.estimates, &[0.8, 10.0, 1.0], 1e-6);
    assert!(outcome.ending.is_converged() && outcome.evaluations < 25, "{outcome:?}");
}

#[test]
fn limits_are_met_exactly_and_never_crossed() {
    let outcome =
        fit(&format!("{BARE}alpha ~ 0.35 in [0, 0.4]\nbeta ~ 0.02\ngamma ~ 1\ndelta ~ 0.03"), PELTS, local());
    assert_eq!(outcome.estimates[0], 0.4);
    assert!(outcome.ending.is_converged() && outcome.history.iter().all(|step| step.estimates[0] <= 0.4));
    let growing = curve(10, 1.0, |t| 5.0 + 0.1 * t);
    assert_eq!(fit("y' = -k*y\nk ~ 1", &growing, local()).estimates[0], 0.0);
}

#[test]
fn a_log_scale_crosses_decades_and_keeps_the_sign() {
    let table = curve(12, 1e4, |t| 3.0 * (-2e-5 * t).exp());
    let outcome = fit("y' = k*y\nk ~ -1e-9 in [-inf, inf] log scale", &table, local());
    assert_close(&outcome.estimates, &[-2e-5, 3.0], 1e-6);
    assert!(outcome.history.iter().all(|step| step.estimates[0] < 0.0));
}

#[test]
fn a_failed_solve_is_a_rejected_step_but_a_failed_start_is_an_error() {
    let table = curve(20, 0.049, |t| 1.0 / (1.0 - t));
    assert_close(&fit("y' = k*y^2\ny(0) = 1\nk ~ 0.7", &table, local()).estimates, &[1.0], 1e-6);
    let error = try_fit(&problem("y' = k*y^2\ny(0) = 1\nk ~ 2", &table, local())).unwrap_err();
    assert_eq!(
        error,
        FitError::Failed("the fit cannot start from these values: the solution blows up at t = 0.5".into())
    );
}

#[test]
fn a_stiff_model_is_fitted() {
    // x follows 2y within a microsecond, so y decays at the rate 2k.
    let table = curve(15, 0.3, |t| (-1.4 * t).exp());
    let outcome = fit("x' = 1e6*(2*y - x)\ny' = -k*x\nx(0) = 0\nk ~ 0.2", &table, local());
    assert_close(&outcome.estimates, &[0.7, 1.0], 1e-4);
}

#[test]
fn a_dose_and_its_time_are_fitted() {
    let table = curve(25, 0.4, |t| if t < 2.1 { 0.0 } else { 5.0 * (1.0 - (-(t - 2.1)).exp()) });
    let outcome = fit(
        "x' = -x\ny' = x\nx(0) = 0\ny(0) = 0\nat lag: x = x + dose\nlag ~ 1.3\ndose ~ 3",
        &table,
        local(),
    );
    assert_close(&outcome.estimates, &[2.1, 5.0], 1e-6);
}

#[test]
fn experiments_share_parameters_but_not_initial_values() {
    let row = |(group, t): (u32, u32)| {
        format!("g{group},{t},{:e}\n", f64::from(group + 1) * (-0.3 * f64::from(t)).exp() + 0.5)
    };
    let table: String = (0..30).flat_map(|group| (0..8).map(move |t| (group, t))).map(row).collect();
    let problem = problem(
        "y' = -k*(y - rest)\nk ~ 1\nrest ~ 1\nrest per experiment",
        &format!("group,t,y\n{table}"),
        local(),
    );
    let outcome = try_fit(&problem).unwrap();
    assert_eq!((problem.unknowns().len(), problem.unknowns()[3].label.as_str()), (61, "rest[g2]"));
    assert_close(&problem.parameter_values(&outcome.estimates, 29), &[0.3, 0.5, 30.5], 1e-5);
    assert!(outcome.evaluations < 20, "{}", outcome.evaluations);
}

/// A constant has a known best value under each error model.
#[test]
fn error_models_give_their_textbook_means() {
    let mean = |table, errors| fit("y = a + 0*t\na ~ 1", table, FitOptions { errors, ..local() }).estimates;
    let table = "t,y\n1,1\n2,2\n3,32\n";
    assert_close(&mean(table, ErrorModel::Log), &[4.0], 1e-7);
    assert_close(&mean(table, ErrorModel::Proportional), &[35.0 / 3.0], 1e-6);
    assert_close(&mean("t,y,y_sd\n1,1,1\n2,6,2\n", ErrorModel::Constant), &[2.0], 1e-7);
}

#[test]
fn per_series_errors_maximise_the_likelihood() {
    let rows: String = (1..30)
        .map(f64::from)
        .map(|t| format!("{t},{},{}\n", t + 0.1 * scatter(t), t + 5.0 * scatter(t + 0.5)))
        .collect();
    let problem = problem(
        "x = a*t\ny = a*t\na ~ 2",
        &format!("t,x,y\n{rows}"),
        FitOptions { errors: ErrorModel::PerSeries, ..local() },
    );
    let best = try_fit(&problem).unwrap().estimates[0];
    let deviance = |slope: f64| {
        let rss = |values: &[f64]| {
            values.iter().zip(1..).map(|(value, t)| (value - slope * f64::from(t)).powi(2)).sum::<f64>()
        };
        problem.measured().chunks(29).map(|values| rss(values).ln()).sum::<f64>()
    };
    assert!(deviance(best) < deviance(best + 1e-6).min(deviance(best - 1e-6)));
}

#[test]
fn unusable_input_is_named() {
    let message =
        |text: &str, table, options| match try_problem(text, table, SolverSettings::default(), options) {
            Err(FitError::BadInput(message)) => message,
            _ => panic!("{text} was accepted"),
        };
    let far = message(&format!("{BARE}hare(0) = 30"), PELTS, local());
    assert!(far.contains("t = 0") && far.contains("t = 1900") && far.contains("hare(start)"), "{far}");
    assert!(message("y' = -k*y\ny(2) = 1", "t,y\n1,1\n3,2\n", local()).contains("after the data begin"));
    assert!(message("y' = -y\ny(0) = 1", "t,y\n1,1\n3,2\n", local()).contains("nothing to fit"));
    let log = FitOptions { errors: ErrorModel::Log, ..local() };
    assert!(message("y' = -k*y", "t,y\n1,1\n2,0\n3,2\n", log).contains("y in row 3"));
}

#[test]
fn stop_keeps_the_best_so_far() {
    let (cancel, streamed) = (Cancel::default(), Mutex::new(Vec::new()));
    let outcome = problem(&format!("{BARE}{STARTS}"), PELTS, local()).fit(None, &cancel, &|progress| {
        let (Progress::Improved(iteration), mut streamed) = (progress, streamed.lock().unwrap()) else {
            return;
        };
        streamed.push(iteration);
        if streamed.len() == 2 {
            cancel.request();
        }
    });
    let (outcome, streamed) = (outcome.unwrap(), streamed.into_inner().unwrap());
    assert_eq!((outcome.ending, &outcome.estimates), (Ending::Stopped, &streamed[1].estimates));
}

#[test]
fn equal_limits_hold_an_unknown_in_a_refit() {
    let problem = problem(&format!("{BARE}{STARTS}"), PELTS, local());
    let mut limits = problem.limits(false);
    for (index, value) in [(4, 30.0), (5, 4.0)] {
        (limits[index].lower, limits[index].upper) = (value, value);
    }
    let refit = Objective::new(&problem, &Cancel::default()).refit(problem.start(), &limits).unwrap();
    assert_close(&[refit.rss], &[753.7164], 1e-6);
}

#[test]
fn predictions_carry_exact_gradients_past_the_data() {
    let problem = problem("y' = -k*y\nz = y^2\nk ~ 1", &curve(5, 1.0, |t| 2.0 * (-t).exp()), local());
    let prediction = problem.predict(&[0.5, 2.0], 0, &[6.0], &Cancel::default());
    let z = 4.0 * (-6.0_f64).exp();
    assert_close(&prediction.values[1], &[z], 1e-6);
    assert_close(prediction.gradients[1].as_slice(), &[-12.0 * z, z], 1e-5);
}

#[test]
fn the_lag_before_an_infinite_rate_is_fitted() {
    let table = curve(21, 0.5, |t| 10.0 * (-((t - 1.3).max(0.0) / 3.0).powf(0.6)).exp());
    let text = "y' = if(t > lag, -b/s*((t - lag)/s)^(b - 1)*y, 0)\nlag ~ 1.1\nb ~ 0.7\ns ~ 2\ny(0) ~ 9";
    assert_close(&fit(text, &table, local()).estimates, &[1.3, 0.6, 3.0, 10.0], 1e-3);
}
