use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use phasefit_base::Cancel;
use phasefit_dynamics::Conditions;
use phasefit_model::parse;
use phasefit_solve::eval::System;
use phasefit_solve::{Scenario, SolverSettings};

use super::*;

/// Varies the parameter `p`. Values that are not stated are 1.
fn request(text: &str, range: [f64; 2], region: &[[f64; 2]]) -> Request {
    let model = parse(text).unwrap();
    let parameters = model.parameters.iter().map(|own| own.stated_value().unwrap_or(1.0)).collect();
    let sweep = Sweep { parameter: model.parameters.iter().position(|own| own.name == "p").unwrap(), range };
    let conditions = Conditions { parameters, ..Conditions::default() };
    Request { model: Arc::new(model), conditions, sweep, region: region.into(), at: None }
}

fn diagram(text: &str, range: [f64; 2], region: &[[f64; 2]], at: Option<f64>) -> Diagram {
    find_bifurcations(&Request { at, ..request(text, range, region) }, &Cancel::default()).unwrap()
}

#[track_caller]
fn assert_points(diagram: &Diagram, expected: &[(Kind, f64)], tolerance: f64) {
    let found: Vec<(Kind, f64)> =
        diagram.points.iter().map(|point| (point.kind, point.sample.parameter)).collect();
    let agrees = |(a, b): (&(Kind, f64), &(Kind, f64))| a.0 == b.0 && (a.1 - b.1).abs() <= tolerance;
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(agrees), "{found:?}");
}

#[track_caller]
fn assert_close(found: f64, exact: f64, tolerance: f64) {
    assert!((found - exact).abs() <= tolerance * exact.abs(), "{found} for {exact}");
}

const GENTLE: Kind = Kind::Hopf(Criticality::Supercritical);
const ABRUPT: Kind = Kind::Hopf(Criticality::Subcritical);

#[test]
fn a_closed_loop_of_equilibria_is_found_in_any_units() {
    for unit in [1.0, 1e-9, 1e12] {
        let text = format!("x' = 0.25 - (x/{unit} - 2)^2 - (p - 3)^2");
        let found = diagram(&text, [0.0, 10.0], &[[0.0, 5.0 * unit]], None);
        assert_points(&found, &[(Kind::Fold, 2.5), (Kind::Fold, 3.5)], 1e-9);
        assert_eq!(found.branches.iter().map(|branch| branch.ends).collect::<Vec<_>>(), [[End::Loop; 2]]);
        assert!(found.describe(&found.points[0]).contains("vanish as p falls"));
        assert!(found.describe(&found.points[1]).contains("vanish as p rises"));
    }
}

#[test]
fn two_hopf_points_a_thousandth_of_the_range_apart_do_not_cancel() {
    let text = "x' = g*x - y\ny' = x + g*y\ng = 1e-6 - (p - 0.4)^2 - x^2 - y^2";
    let found = diagram(text, [-1.0, 1.0], &[[-1.0, 1.0]; 2], None);
    assert_points(&found, &[(GENTLE, 0.399), (GENTLE, 0.401)], 1e-7);
    // Their cycles turn within the shortest step, and are said to be given up. Twice as far apart, they are one family.
    let found = diagram(&text.replace("1e-6", "4e-6"), [-1.0, 1.0], &[[-1.0, 1.0]; 2], None);
    let cycles: Vec<_> =
        found.branches.iter().filter(|branch| branch.is_cycles).map(|branch| branch.ends).collect();
    assert_eq!(cycles, [[End::Hopf; 2]]);
}

#[test]
fn both_cycles_between_a_fold_and_a_subcritical_hopf_point_are_listed() {
    // The cycles have R = 1 ± sqrt(1 + p), and turn at the speed 1 + R.
    let text = "x' = g*x - (1 + R)*y\ny' = (1 + R)*x + g*y\nR = x^2 + y^2\ng = p + 2R - R^2";
    let found = diagram(text, [-2.0, 1.0], &[[-3.0, 3.0]; 2], Some(-0.75));
    assert_points(&found, &[(Kind::CycleFold, -1.0), (ABRUPT, 0.0)], 1e-6);
    let expected = [(1.5, Stability::Stable), (0.5, Stability::Unstable)];
    assert_eq!(found.cycles_at.len(), 2);
    for (cycle, (square, stability)) in found.cycles_at.iter().zip(expected) {
        assert_close(cycle.period.unwrap(), TAU / (1.0 + square), 1e-7);
        assert_close(cycle.extent[0][1], square.sqrt(), 1e-5);
        assert_eq!(cycle.stability, stability);
    }
}

#[test]
fn a_predator_invades_and_its_cycle_is_followed_to_vanishing_numbers() {
    let text = "x' = x*(1 - x/p) - 2x*y/(1 + x)\ny' = x*y/(1 + x) - y/2";
    let found = diagram(text, [0.5, 40.0], &[[0.0, 50.0], [0.0, 30.0]], Some(40.0));
    assert_points(&found, &[(Kind::Branch, 1.0), (GENTLE, 3.0)], 1e-8);
    assert_close(found.points[1].sample.period.unwrap(), TAU * 6.0_f64.sqrt(), 1e-7);
    assert!(
        found.describe(&found.points[0]).ends_with("Just above it, the stable equilibrium has y above 0.")
    );
    let least = found.cycles_at[0].extent[0][0];
    assert!(least > 0.0 && least < 1e-12 && found.warnings().is_empty(), "{least}");
}

#[test]
fn a_relaxation_cycle_with_no_hopf_point_is_found_by_simulation() {
    // Van der Pol's period at 100 is 162.837 (Dorodnitsyn's series, and SciPy's Radau).
    let found =
        diagram("x' = y\ny' = p*(1 - x^2)*y - x", [5.0, 120.0], &[[-4.0, 4.0], [-300.0, 300.0]], Some(100.0));
    assert!(found.points.is_empty() && found.cycles_at.len() == 1);
    assert_close(found.cycles_at[0].period.unwrap(), 162.837, 1e-5);
}

#[test]
fn a_cycle_ends_on_a_saddle_or_on_a_fold() {
    // The loop of the saddle at 0 is the level H = 0, which attracts or repels on its own for p = 0.
    let text = "x' = y\ny' = x - x^2 - y*(y^2/2 - x^2/2 + x^3/3 - p)";
    let found = diagram(text, [-0.3, 0.2], &[[-1.0, 2.0], [-2.0, 2.0]], None);
    assert_points(&found, &[(GENTLE, -1.0 / 6.0), (Kind::Homoclinic { at_fold: false }, 0.0)], 1e-5);
    // On the unit circle the angle moves at p - y.
    let text = "x' = x*(1 - R) - y*(p - y)\ny' = y*(1 - R) + x*(p - y)\nR = x^2 + y^2";
    let found = diagram(text, [0.5, 2.0], &[[-2.0, 2.0]; 2], Some(1.25));
    assert_points(&found, &[(Kind::Fold, 1.0), (Kind::Homoclinic { at_fold: true }, 1.0)], 1e-8);
    assert_close(found.cycles_at[0].period.unwrap(), TAU / 0.75, 1e-7);
}

/// A unit circle of period 2π, and two further states that it does not depend on.
const CARRIER: &str = "x' = x*(1 - x^2 - y^2) - y\ny' = y*(1 - x^2 - y^2) + x\nu(0) = 0.1; v(0) = 0.1\n";

#[test]
fn the_multipliers_tell_a_torus_from_a_doubling() {
    let region = [[-2.0, 2.0]; 4];
    let turning = format!("{CARRIER}u' = (p*(x^2 + y^2) - 1)*u - 0.3v\nv' = (p*(x^2 + y^2) - 1)*v + 0.3u");
    assert_points(&diagram(&turning, [0.2, 1.7], &region, None), &[(Kind::Torus, 1.0)], 1e-5);
    // In a frame that turns at half the speed, u grows at p - 1 and v at -p - 1.
    let twisted = format!(
        "{CARRIER}u' = (p*x - 1 - S)*u + (p*y - 0.5)*v\nv' = (p*y + 0.5)*u - (p*x + 1 + S)*v\nS = u^2 + v^2"
    );
    let found = diagram(&twisted, [0.2, 1.7], &region, Some(1.25));
    assert_points(&found, &[(Kind::PeriodDoubling, 1.0)], 1e-5);
    let [single, double] = &found.cycles_at[..] else { panic!("{:?}", found.cycles_at) };
    assert_eq!([single.stability, double.stability], [Stability::Unstable, Stability::Stable]);
    assert_close(double.period.unwrap(), 4.0 * PI, 1e-7);
    assert_close(double.extent[2][1], 0.5, 1e-4);
}

#[test]
fn a_centre_is_neutral_and_has_no_hopf_point_and_no_limit_cycle() {
    let found = diagram("x' = p*x - x*y\ny' = x*y - y\nx(0) = 2", [0.1, 3.0], &[[0.0, 9.0]; 2], Some(1.0));
    assert!(found.points.is_empty() && found.branches.iter().all(|branch| !branch.is_cycles));
    assert!(found.remarks().iter().any(|remark| remark.contains("neutral")));
}

#[test]
fn an_orbit_that_creeps_round_three_saddles_is_no_cycle() {
    let text = "x' = x*(1 - x - p*y - z/2)\ny' = y*(1 - y - p*z - x/2)\nz' = z*(1 - z - p*x - y/2)";
    let found = diagram(text, [1.52, 2.0], &[[0.0, 1.2]; 3], None);
    assert!(found.branches.iter().all(|branch| !branch.is_cycles));
}

#[test]
fn a_conserved_total_follows_the_initial_values() {
    let text = "S' = -S*I/2 + I/5\nI' = S*I/2 - I/5\nS(0) = p - 0.1\nI(0) = 0.1";
    let found = diagram(text, [0.2, 2.0], &[[0.0, 3.0]; 2], None);
    assert_points(&found, &[(Kind::Branch, 0.4)], 1e-8);
    assert_eq!(found.remarks()[0], "S + I keeps its initial total.");
    // A slow leak beside a fast exchange is no conservation.
    let leaky =
        diagram("A' = 1e6*(B - p*A)\nB' = 1e6*(p*A - B) - 1e-3*B", [0.2, 2.0], &[[0.0, 3.0]; 2], None);
    assert!(leaky.totals.is_empty());
}

#[test]
fn what_cannot_be_followed_is_said() {
    let cornered = diagram("x' = p - abs(x) + x/5", [-1.0, 1.0], &[[-2.0, 2.0]], None);
    assert!(cornered.points.is_empty() && cornered.warnings()[0].contains("given up"));
    let idle = request("x' = -x\ny = p*x", [0.0, 1.0], &[[0.0, 1.0]]);
    assert_eq!(find_bifurcations(&idle, &Cancel::default()).unwrap_err(), Refusal::NoEffect("p".into()));
}

fn junctions(text: &str, region: &[[f64; 2]]) -> Vec<(JunctionKind, [f64; 2])> {
    let request = request(text, [-1.0, 1.3], region);
    let parameter = request.model.parameters.iter().position(|own| own.name == "q").unwrap();
    let found = chart(&request, Sweep { parameter, range: [-1.2, 1.0] }, &Cancel::default()).unwrap();
    assert_eq!(found.warnings(), [""; 0]);
    found
        .junctions
        .iter()
        .map(|own| (own.kind, own.parameters.map(|value| (value * 1e6).round() / 1e6)))
        .collect()
}

#[test]
fn each_normal_form_of_codimension_two_has_its_one_point() {
    let (line, plane) = ([[-3.0, 3.0]], [[-3.0, 3.0]; 2]);
    assert_eq!(junctions("x' = p - 0.2 + (q + 0.3)*x - x^3", &line), [(JunctionKind::Cusp, [0.2, -0.3])]);
    let takens = "x' = y\ny' = p - 0.2 + (q + 0.3)*x + x^2 - x*y";
    assert_eq!(junctions(takens, &plane), [(JunctionKind::BogdanovTakens, [0.2, -0.3])]);
    let bautin = "x' = g*x - y\ny' = x + g*y\nR = x^2 + y^2\ng = p - 0.2 + (q + 0.3)*R - R^2";
    assert_eq!(junctions(bautin, &plane), [(JunctionKind::GeneralizedHopf, [0.2, -0.3])]);
}

#[test]
fn an_orbit_diagram_has_the_rest_state_below_a_hopf_point_and_the_radius_above() {
    let Request { model, conditions, sweep, .. } =
        request("x' = g*x - y\ny' = x + g*y\ng = p - x^2 - y^2", [-1.0, 1.0], &[]);
    let scenario = Scenario { parameters: &conditions.parameters, end: 3.0, ..Scenario::default() };
    let found =
        orbit_diagram(&System::new(model), &scenario, &SolverSettings::default(), sweep, &Cancel::default());
    for column in found.columns.iter().filter(|column| column.parameter.abs() > 0.1) {
        let radius = column.parameter.max(0.0).sqrt();
        assert!(
            !column.heights[0].is_empty()
                && column.heights[0].iter().all(|height| (height - radius).abs() < 1e-4),
            "{column:?}"
        );
    }
}
