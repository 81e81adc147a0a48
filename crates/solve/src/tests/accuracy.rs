use super::{assert_close, first_series_at, fixed, solve, stated_values, system, with};
use crate::{
    Budget, FixedStep, Interpolation, Method, Scenario, SolverSettings, evenly_spaced, sample, trace,
};

/// Nonlinear and forced, with the solution 1/(2 − sin t).
const SMOOTH: &str = "y' = cos(t)*y^2\ny(0) = 0.5";
const ROBERTSON: &str =
    "a' = -0.04*a + 1e4*b*c\nb' = 0.04*a - 1e4*b*c - 3e7*b^2\nc' = 3e7*b^2\na(0) = 1\nb(0) = 0\nc(0) = 0";

fn smooth(time: f64) -> f64 {
    1.0 / (2.0 - time.sin())
}

fn worst_error(settings: SolverSettings, times: &[f64]) -> f64 {
    let trace = solve(SMOOTH, settings, times);
    assert_eq!(trace.times, times);
    times.iter().zip(&trace.series[0]).map(|(&time, value)| (value - smooth(time)).abs()).fold(0.0, f64::max)
}

#[test]
fn each_fixed_scheme_has_its_order() {
    use Method::*;
    let orders =
        [(Euler, 1), (ImplicitEuler, 1), (Heun, 2), (Ab2, 2), (Bdf2, 2), (Ab3, 2), (Ab3Rk4, 3), (Rk4, 4)];
    let times = evenly_spaced(0.0, 2.0, 5);
    for (method, order) in orders {
        let measured =
            (worst_error(fixed(method, 200), &times) / worst_error(fixed(method, 400), &times)).log2();
        assert!((measured - f64::from(order)).abs() < 0.15, "{method:?} has order {measured}");
    }
}

#[test]
fn multistep_schemes_keep_their_order_on_uneven_steps() {
    let system = system(SMOOTH);
    let error = |method, count: usize| {
        let data_times: Vec<f64> = evenly_spaced(0.0, 1.0, count + 1)
            .iter()
            .enumerate()
            .map(|(index, time)| time - (index % 2) as f64 * 0.4 / count as f64)
            .collect();
        let scenario =
            Scenario { parameters: &[0.5], end: 1.0, data_times: &data_times, ..Scenario::default() };
        let settings = SolverSettings { step: FixedStep::Data, ..with(method) };
        (sample(&system, &scenario, &settings, &Budget::default(), &[1.0]).series[0][0] - smooth(1.0)).abs()
    };
    for (method, order) in [(Method::Ab2, 2.0), (Method::Bdf2, 2.0), (Method::Ab3Rk4, 3.0)] {
        let measured = (error(method, 200) / error(method, 400)).log2();
        assert!((measured - order).abs() < 0.2, "{method:?} has order {measured}");
    }
}

#[test]
fn the_adaptive_methods_have_order_five() {
    for method in [Method::Rk45, Method::Stiff] {
        let error = |step| {
            let settings =
                SolverSettings { relative_tolerance: 0.5, largest_step: Some(step), ..with(method) };
            (first_series_at("x' = v\nv' = -x\nx(0) = 1\nv(0) = 0", settings, 40.0) - 40_f64.cos()).abs()
        };
        let measured = (error(0.1) / error(0.05)).log2();
        assert!((measured - 5.0).abs() < 0.4, "{method:?} has order {measured}");
    }
}

#[test]
fn only_the_last_fixed_step_is_shortened() {
    let settings = SolverSettings { step: FixedStep::Size(0.4), ..with(Method::Euler) };
    assert_close(first_series_at("y' = y\ny(0) = 1", settings, 1.0), 1.4 * 1.4 * 1.2, 1e-14);
    let tenths = SolverSettings { step: FixedStep::Size(0.1), ..settings };
    assert_eq!(solve("y' = y\ny(0) = 1", tenths, &[0.3 + 1e-16]).work.steps, 3);
}

#[test]
fn interpolation_between_fixed_steps_has_its_order() {
    let times = evenly_spaced(0.0, 1.2, 998);
    for (interpolation, order) in
        [(Interpolation::Linear, 2.0), (Interpolation::Pchip, 3.0), (Interpolation::Hermite, 4.0)]
    {
        let error =
            |count| worst_error(SolverSettings { interpolation, ..fixed(Method::Rk4, count) }, &times);
        let measured = (error(30) / error(60)).log2();
        assert!((measured - order).abs() < 0.35, "{interpolation:?} has order {measured}");
    }
}

#[test]
fn pchip_does_not_overshoot() {
    let settings = SolverSettings { interpolation: Interpolation::Pchip, ..fixed(Method::Euler, 5) };
    let trace = solve("y' = 1 - y\ny(0) = 0", settings, &evenly_spaced(0.0, 5.0, 101));
    assert!(trace.series[0].is_sorted() && trace.series[0][100] == 1.0);
}

#[test]
fn dense_output_meets_the_tolerance() {
    let times = evenly_spaced(0.0, 10.0, 1001);
    for method in [Method::Rk45, Method::Stiff] {
        for tolerance in [1e-5, 1e-10] {
            let settings =
                SolverSettings { relative_tolerance: tolerance, largest_step: Some(10.0), ..with(method) };
            assert!(worst_error(settings, &times) < 30.0 * tolerance, "{method:?} at {tolerance}");
        }
    }
}

#[test]
fn a_stiff_state_is_right_between_steps_too() {
    let times = evenly_spaced(0.0, 20.0, 401);
    let settings = SolverSettings { largest_step: Some(20.0), ..SolverSettings::default() };
    let trace = solve("y' = -1e7*(y - sin(t)) + cos(t)\ny(0) = 0", settings, &times);
    assert!(times.iter().zip(&trace.series[0]).all(|(time, value)| (value - time.sin()).abs() < 1e-6));
}

/// The values at t = 40 agree with SciPy's Radau at a tolerance of 1e-12.
#[test]
fn automatic_notices_stiffness() {
    let trace = solve(ROBERTSON, SolverSettings::default(), &[40.0, 4e10]);
    assert_close(trace.series[0][0], 0.715_827_068_7, 1e-7);
    assert_close(trace.series[1][0], 9.185_534_765e-6, 1e-6);
    assert_close(trace.series.iter().map(|series| series[1]).sum(), 1.0, 1e-9);
    assert!(trace.work.is_stiff && trace.work.evaluations < 9000, "{:?}", trace.work);
}

#[test]
fn automatic_stays_explicit_on_a_cycle_and_units_change_nothing() {
    let run = |unit: f64| {
        let text = format!("x' = x - x*y/{unit}\ny' = x*y - y\nx(0) = 3\ny(0) = {unit}");
        solve(&text, SolverSettings::default(), &[50.0])
    };
    let (plain, tiny) = (run(1.0), run(2_f64.powi(-40)));
    assert_eq!((plain.work, &plain.series[0]), (tiny.work, &tiny.series[0]));
    assert!(!plain.work.is_stiff && plain.work.evaluations < 4500, "{:?}", plain.work);
}

#[test]
fn a_population_returns_from_a_deep_trough() {
    // y = exp(−30 sin t) sinks to 1e-13.
    let text = "y' = -30*cos(t)*y\ny(0) = 1";
    assert_close(first_series_at(text, SolverSettings::default(), std::f64::consts::PI), 1.0, 1e-5);
}

#[test]
fn a_decay_keeps_its_digits_and_a_tank_runs_empty() {
    assert_close(
        first_series_at("y' = -y\ny(0) = 1", SolverSettings::default(), 30.0),
        (-30_f64).exp(),
        1e-6,
    );
    for method in [Method::Auto, Method::Stiff] {
        let trace = solve("h' = -sqrt(h)\nout' = sqrt(h)\nh(0) = 1\nout(0) = 0", with(method), &[1.0, 3.0]);
        assert_eq!((trace.failure, trace.series[0][1]), (None, 0.0));
        assert_close(trace.series[0][0], 0.25, 1e-7);
        assert_close(trace.series[1][1], 1.0, 1e-7);
    }
}

#[test]
fn a_long_run_is_thinned_without_losing_its_peaks() {
    let system = system("x' = v\nv' = -x\nx(0) = 0\nv(0) = 1\nspike = exp(-((t - 77.7)*300)^2)");
    let scenario = Scenario { parameters: &stated_values(&system), end: 200.0, ..Scenario::default() };
    let drawn = trace(&system, &scenario, &fixed(Method::Heun, 200_000), &Budget::default());
    assert!(drawn.times.len() <= 24_001 && drawn.times.is_sorted());
    assert_eq!((drawn.times[0], drawn.times[drawn.times.len() - 1]), (0.0, 200.0));
    assert_close(drawn.series[2].iter().copied().fold(0.0, f64::max), 1.0, 1e-9);
}

#[test]
fn a_change_is_taken_since_the_last_time_or_over_the_datas_interval() {
    let system = crate::eval::System::new(
        phasefit_model::parse("C' = 2*t\nC(0) = 0\ny = 3*change(C)").unwrap().into(),
    );
    let weekly =
        [phasefit_base::Series { target: 1, times: vec![2.0, 8.0], gaps: vec![4.0], ..Default::default() }];
    let scenario = crate::Scenario { parameters: &[0.0], end: 10.0, measured: &weekly, ..Default::default() };
    let (settings, budget) = Default::default();
    let sampled = crate::sample(&system, &scenario, &settings, &budget, &[1.0, 3.0]).series;
    assert!(sampled.len() == 2 && (sampled[1][0] - 3.0).abs() < 1e-6 && (sampled[1][1] - 24.0).abs() < 1e-6);
    let drawn = crate::trace(&system, &scenario, &settings, &budget);
    for (&time, &value) in drawn.times.iter().zip(&drawn.series[1]) {
        let from = time - if time <= 4.0 { 2.0 } else { 4.0 };
        assert!(
            if from < -1e-9 {
                value.is_nan()
            } else {
                (value - 3.0 * (time * time - from * from)).abs() < 1e-3
            },
            "{time}"
        );
    }
}
