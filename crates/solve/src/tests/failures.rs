use super::{assert_close, fixed, solve, system, with};
use crate::{Budget, Cause, FixedStep, Method, Scenario, SolveError, SolverSettings, sample};

fn failure(text: &str, settings: SolverSettings, end: f64) -> SolveError {
    solve(text, settings, &[end]).failure.expect(text)
}

#[test]
fn a_blow_up_is_reported_with_its_time_and_the_part_before_it() {
    for method in [Method::Auto, Method::Rk45, Method::Stiff] {
        let trace = solve("y' = y^2\ny(0) = 1", with(method), &[0.5, 2.0]);
        let error = trace.failure.unwrap();
        assert_eq!(error.to_string(), "the solution blows up at t = 1");
        assert_eq!(trace.times, [0.5]);
        assert_close(trace.series[0][0], 2.0, 1e-6);
    }
    assert_eq!(failure("y' = y\ny(0) = 1", SolverSettings::default(), 1000.0).cause, Cause::BlowUp);
}

#[test]
fn no_fixed_scheme_passes_a_blow_up() {
    for method in Method::ALL.into_iter().filter(|method| !method.is_adaptive()) {
        let error = failure("y' = y^2\ny(0) = 1", fixed(method, 2000), 2.0);
        assert!(matches!(error.cause, Cause::BlowUp | Cause::NoImplicitSolution), "{method:?}: {error}");
        assert_close(error.time, 1.0, 0.03);
    }
}

#[test]
fn an_undefined_rate_and_a_pole_end_the_solve() {
    let error = failure("y' = sqrt(1 - t)\ny(0) = 1", SolverSettings::default(), 2.0);
    assert_eq!(error.cause, Cause::Undefined);
    assert_close(error.time, 1.0, 1e-9);
    assert_close(failure("y' = -1/y\ny(0) = 1", SolverSettings::default(), 2.0).time, 0.5, 1e-6);
    assert_eq!(failure("y' = log(y)\ny(0) = -1", SolverSettings::default(), 2.0).cause, Cause::Undefined);
}

#[test]
fn endless_events_are_reported() {
    let counted = "h' = v\nv' = -1\nn' = 0\nh(0) = 0.5\nv(0) = 0\nn(0) = 0\nwhen h < 0: v = -v/2; n += 1";
    let ball = failure(counted, SolverSettings::default(), 10.0);
    assert_eq!(ball.cause, Cause::EndlessEvent { line: 7 });
    assert_close(ball.time, 3.0, 1e-5);
    let relay = "y' = u\nu' = 0\ny(0) = 1\nu(0) = 1\nwhen y > 2: u = -1\nwhen y < 2: u = 1";
    assert!(matches!(failure(relay, SolverSettings::default(), 5.0).cause, Cause::EndlessEvent { .. }));
    let too_often = "y' = 1\ny(0) = 1\nevery 1e-12 from 0: y = y + 1";
    assert_eq!(failure(too_often, SolverSettings::default(), 5.0).cause, Cause::EndlessEvent { line: 3 });
    let backwards =
        failure("y' = 1\ny(0) = 1\nevery gap from 0: y = 0\ngap = -1", SolverSettings::default(), 5.0);
    assert_eq!(backwards.cause, Cause::BadEventTime { line: 3 });
}

#[test]
fn hopeless_settings_are_refused_at_once() {
    let tiny = SolverSettings { step: FixedStep::Size(1e-9), ..with(Method::Euler) };
    assert!(failure("y' = 1\ny(0) = 0", tiny, 250.0).to_string().contains("250,000,000,000 steps"));
    let negative = SolverSettings { relative_tolerance: -1.0, ..SolverSettings::default() };
    assert!(failure("y' = 1\ny(0) = 0", negative, 1.0).to_string().contains("relative tolerance"));
}

#[test]
fn the_budget_and_stop_end_a_solve() {
    let system = system("y' = -1e6*y + cos(t)\ny(0) = 1");
    let scenario = Scenario { parameters: &[1.0], end: 100.0, ..Scenario::default() };
    let budget = Budget { steps: 500, ..Budget::default() };
    let cause = || sample(&system, &scenario, &with(Method::Rk45), &budget, &[100.0]).failure.unwrap().cause;
    assert_eq!(cause(), Cause::TooManySteps(500));
    budget.cancel.request();
    assert_eq!(cause(), Cause::Stopped);
}
