use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use phasefit_base::Cancel;
use phasefit_model::parse;
use phasefit_solve::eval::System;
use phasefit_solve::{Budget, Method, Scenario, SolverSettings};

use super::*;

const XY: [Coordinate; 2] = [Coordinate::State(0), Coordinate::State(1)];

fn system(text: &str) -> System {
    System::new(Arc::new(parse(text).unwrap()))
}

fn plane(system: &System, axes: [Coordinate; 2]) -> Plane {
    let parameters = vec![1.0; system.model().parameters.len()];
    Plane {
        axes,
        held: vec![5.0; system.model().states.len()],
        conditions: Conditions { parameters, ..Conditions::default() },
    }
}

fn follow_with(text: &str, initial: &[f64], end: f64, solver: &SolverSettings) -> Path {
    let system = system(text);
    let parameters = &vec![1.0; system.model().parameters.len()];
    let scenario = Scenario { parameters, end, initial: Some(initial), ..Scenario::default() };
    let launch = Launch { scenario, solver, reach: &[1e9; 2], can_close: !system.plain().is_forced };
    Tracer::new(&system, Budget { steps: 20_000, ..Budget::default() }).follow(&launch)
}

fn follow(text: &str, initial: &[f64], end: f64) -> Path {
    follow_with(text, initial, end, &SolverSettings::default())
}

/// Of the rate `x'`.
fn branches(rate: &str, ranges: [[f64; 2]; 2]) -> Vec<Vec<[f64; 2]>> {
    let system = system(&format!("x' = {rate}\ny' = 1"));
    nullcline(&system, &Factors::new(&system), &plane(&system, XY), &Region { ranges, log: [false; 2] }, 0)
}

fn lies_on(branch: &[[f64; 2]], curve: impl Fn(f64, f64) -> f64) -> bool {
    branch.iter().all(|&[x, y]| curve(x, y).abs() < 1e-4)
}

#[test]
fn a_closed_orbit_ends_after_one_turn() {
    let path = follow("x' = 1000y\ny' = -x/1000", &[1000.0, 0.0], 100.0);
    assert!(
        matches!(path.ending, Ending::Closed(period) if (period - TAU).abs() < 1e-6),
        "{:?}",
        path.ending
    );
    assert!((path.at(50.0).unwrap()[0] - 1000.0 * 50_f64.cos()).abs() < 2.0);
    let series = path.series(1, 40.0);
    assert!(
        series.last().unwrap()[0] >= 40.0 && series.iter().all(|[time, y]| (y + time.sin()).abs() < 1e-5)
    );
    // 4K(1/2), for a swing to the horizontal.
    let period = follow("x' = y\ny' = -sin(x)", &[PI / 2.0, 0.0], 100.0).ending.period().unwrap();
    assert!((period - 7.416_298_709).abs() < 1e-5);
}

#[test]
fn a_limit_cycle_is_recognised_and_a_spiral_is_not() {
    let ending = follow("x' = y\ny' = (1 - x^2)*y - x", &[0.01, 0.0], 500.0).ending;
    assert!(matches!(ending, Ending::Cycle(period) if (period - 6.663_286_86).abs() < 1e-4), "{ending:?}");
    let inwards = follow("x' = x*(1 - x^2 - y^2) - y\ny' = y*(1 - x^2 - y^2) + x", &[3.0, 0.0], 100.0);
    assert!(lies_on(&inwards.cycle(XY).unwrap(), |x, y| x.hypot(y) - 1.0));
    let damped = |damping: f64| follow(&format!("x' = y\ny' = 1 - x - {damping}*y"), &[2.0, 0.0], 600.0);
    assert_eq!(damped(0.001).ending, Ending::OutOfTime);
    let settled = damped(0.5);
    assert_eq!(settled.ending, Ending::AtRest);
    assert!((settled.at(600.0).unwrap()[0] - 1.0).abs() < 2e-3);
}

#[test]
fn orbits_around_a_centre_close_at_a_rough_tolerance() {
    let solver = SolverSettings { relative_tolerance: 1e-6, ..SolverSettings::default() };
    for start in [[1.0, 1.01], [0.3, 0.3], [1.0, 6.0], [12.0, 9.0], [1e-3, 4.0], [1e-4, 1e-4]] {
        let ending = follow_with("x' = x - x*y\ny' = x*y - y", &start, 300.0, &solver).ending;
        assert!(matches!(ending, Ending::Closed(_)), "{start:?}: {ending:?}");
    }
    for angle in [0.01, 1.0, 3.0] {
        let ending = follow_with("x' = y\ny' = -sin(x)", &[angle, 0.0], 300.0, &solver).ending;
        assert!(matches!(ending, Ending::Closed(_)), "{angle}: {ending:?}");
    }
}

#[test]
fn orbits_run_backwards_through_time() {
    let path = follow("x' = t", &[1.0], -2.0);
    let (time, state) = path.points().next_back().unwrap();
    assert!(time == -2.0 && (state[0] - 3.0).abs() < 1e-9);
}

#[test]
fn escapes_and_stiffness_end_an_orbit() {
    let path = follow("x' = x^2", &[1.0], 5.0);
    assert_eq!(path.ending, Ending::Escaped);
    assert!((path.points().next_back().unwrap().0 - 1.0).abs() < 1e-6);
    let explicit = SolverSettings { method: Method::Rk45, ..SolverSettings::default() };
    assert!(matches!(
        follow_with("x' = -1e7*(x - cos(t))", &[0.0], 5.0, &explicit).ending,
        Ending::Failed(_)
    ));
    assert_eq!(follow("x' = -1e7*(x - cos(t))", &[0.0], 5.0).ending, Ending::OutOfTime);
}

#[test]
fn the_field_holds_other_states_and_can_run_over_time() {
    let system = system("x' = z*t\ny' = x\nz' = 0");
    let region = Region { ranges: [[0.0, 4.0], [1.0, 100.0]], log: [false, true] };
    let arrows = field(&system, &plane(&system, [Coordinate::Time, Coordinate::State(0)]), &region, [2, 1]);
    assert_eq!(arrows, [([1.0, 10.0], [1.0, 5.0]), ([3.0, 10.0], [1.0, 15.0])]);
}

#[test]
fn crossing_branches_stay_apart_even_along_an_axis() {
    let found = branches("2x - x*y - x^2", [[0.0, 3.0]; 2]);
    assert_eq!(found.len(), 2);
    assert!(found.iter().any(|branch| lies_on(branch, |x, _| x) && branch.len() > 90));
    assert!(found.iter().any(|branch| lies_on(branch, |x, y| 2.0 - x - y)));
}

#[test]
fn poles_and_jumps_make_no_nullcline() {
    assert!(branches("1/(x - 1)", [[0.0, 3.0]; 2]).is_empty());
    assert!(branches("(x - 1)^(-1)", [[0.0, 3.0]; 2]).is_empty());
    assert!(branches("if(x < 1, 1, -1)", [[0.0, 3.0]; 2]).is_empty());
    let found = branches("y - 1/(x - 1)", [[-2.0, 4.0], [-3.0, 3.0]]);
    assert!(found.len() == 2 && found.iter().all(|branch| lies_on(branch, |x, y| y * (x - 1.0) - 1.0)));
}

#[test]
fn nullclines_survive_undefined_regions_and_squares() {
    let found = branches("sqrt(x) - y", [[-1.0, 1.0]; 2]);
    assert!(
        found.len() == 1
            && lies_on(&found[0], |x, y| x - y * y)
            && found[0].iter().any(|point| point[1] < 0.03)
    );
    let found = branches("x*log(y)", [[-2.0, 2.0]; 2]);
    assert!(found.len() == 2 && found.concat().iter().all(|point| point[1] > 0.0));
    let found = branches("(x^2 + y^2 - 1)^2", [[-2.0, 2.0]; 2]);
    assert!(
        found.len() == 1
            && found[0].first() == found[0].last()
            && lies_on(&found[0], |x, y| x.hypot(y) - 1.0)
    );
}

#[test]
fn separatrices_follow_the_exact_manifolds() {
    // The unstable manifold is y = x²/3, and the stable one is x = 0.
    let system = system("x' = x\ny' = -y + x^2");
    let conditions = plane(&system, XY).conditions;
    let found =
        find_equilibria(system.model(), &conditions, &[[-1.0, 1.0]; 2], Effort::Quick, &Cancel::default());
    let scenario = Scenario { parameters: &conditions.parameters, ..Scenario::default() };
    let paths =
        separatrices(&mut Tracer::new(&system, Budget::default()), scenario, &found.points[0], [2.0; 2]);
    assert_eq!(paths.iter().map(|(_, is_stable)| *is_stable).collect::<Vec<_>>(), [false, false, true, true]);
    for (path, is_stable) in paths {
        let points: Vec<_> = path.projected(XY).collect();
        assert!(lies_on(&points, |x, y| if is_stable { x } else { (y - x * x / 3.0) / (1.0 + y) }));
        assert_eq!(path.ending, Ending::Escaped);
    }
}
