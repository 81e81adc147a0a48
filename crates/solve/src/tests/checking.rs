//! The second solve.

use super::{assert_close, fixed, stated_values, system};
use crate::{Budget, Method, Scenario, SolverSettings, Trace, checked_sample, evenly_spaced, sample};

fn both(text: &str, settings: SolverSettings, end: f64) -> [Trace; 2] {
    let (system, times) = (system(text), evenly_spaced(0.0, end, 101));
    let scenario = Scenario { parameters: &stated_values(&system), end, ..Scenario::default() };
    [sample, checked_sample].map(|solve| solve(&system, &scenario, &settings, &Budget::default(), &times))
}

#[test]
fn a_sound_solve_is_left_as_it_is() {
    let models = [
        ("x' = x - x*y\ny' = x*y - y\nx(0) = 2\ny(0) = 1", 20.0),
        ("x'' = -x\nx(0) = 0\nx'(0) = 1", 10.0 * std::f64::consts::PI),
        ("x'' = 1 - x - x'\nx(0) = 0\nx'(0) = 0", 20.0),
    ];
    for (text, end) in models {
        let [plain, checked] = both(text, SolverSettings::default(), end);
        assert_eq!(plain, checked, "{text}");
    }
    let [plain, checked] = both(models[0].0, fixed(Method::Euler, 50), 5.0);
    assert_eq!(plain, checked);
}

#[test]
fn running_out_and_coming_to_rest_raise_no_doubt() {
    let models = [
        ("h' = -sqrt(h)\nh(0) = 4", 8.0),
        ("h'' = -9.81\nh(0) = 10\nh'(0) = 0\nwhen h < 0: h' = -0.8*h'", 20.0),
        ("x' = v\nv' = -2*sign(v)\nx(0) = 0\nv(0) = 4", 5.0),
        ("S' = -S/(1e-6 + S)\nS(0) = 10", 20.0),
        ("a' = -50*a\nb' = 50*a - b\na(0) = 0\nb(0) = 0\nevery 12: a += 1", 100.0),
        ("x'' = 1 - x - x'\nx(0) = 0\nx'(0) = 0", 200.0),
    ];
    for (text, end) in models {
        let [_, checked] = both(text, SolverSettings::default(), end);
        assert_eq!((checked.failure, checked.doubt), (None, None), "{text}");
    }
}

#[test]
fn a_wrong_solve_is_tightened() {
    // The growth hides behind a negative parameter, so the first solve does not follow x down.
    let text = "x' = -if(t < 80, 1, k)*x\nk = -1\nx(0) = 1";
    let [plain, checked] = both(text, SolverSettings::default(), 160.0);
    assert!((plain.series[0][100] - 1.0).abs() > 0.01 && checked.doubt.is_none());
    assert_close(checked.series[0][100], 1.0, 1e-6);
}

#[test]
fn chaos_is_reported_with_the_time_and_the_state() {
    let lorenz = "x' = 10*(y - x)\ny' = x*(28 - z) - y\nz' = x*y - 8/3*z\nx(0) = 1\ny(0) = 1\nz(0) = 20";
    assert_eq!(both(lorenz, SolverSettings::default(), 10.0)[1].doubt, None);
    let doubt = both(lorenz, SolverSettings::default(), 60.0)[1].doubt.clone().unwrap();
    assert!(
        (12.0..35.0).contains(&doubt.time)
            && doubt.message.contains(&format!("{} = ", doubt.state.as_ref().unwrap())),
        "{doubt:?}"
    );
}
