use std::f64::consts::PI;

use phasefit_model::parse;

use super::Kind::{Center, Degenerate, Saddle, StableNode, StableSpiral, UnstableNode, UnstableSpiral};
use super::*;

fn search(text: &str, ranges: &[[f64; 2]], effort: Effort) -> Equilibria {
    let model = parse(text).unwrap();
    let parameters =
        model.parameters.iter().map(|parameter| parameter.stated_value().unwrap_or(1.0)).collect();
    find_equilibria(
        &model,
        &Conditions { parameters, ..Conditions::default() },
        ranges,
        effort,
        &Cancel::default(),
    )
}

/// A value of 0 must be exactly that.
#[track_caller]
fn check<const N: usize>(text: &str, ranges: [[f64; 2]; N], expected: &[([f64; N], Kind)]) {
    for effort in [Effort::Thorough, Effort::Quick] {
        let found = search(text, &ranges, effort);
        let seen: Vec<_> = found.points.iter().map(|point| (&point.state, point.kind)).collect();
        let agrees = |(point, (state, kind)): (&Equilibrium, &([f64; N], Kind))| {
            point.kind == *kind && point.state.iter().zip(state).all(|(a, b)| (a - b).abs() <= 2e-7 * b.abs())
        };
        let is_right = seen.len() == expected.len() && found.points.iter().zip(expected).all(agrees);
        assert!(
            is_right && found.continua.is_empty(),
            "{text} ({effort:?}): {seen:?}, {} sets",
            found.continua.len()
        );
    }
}

#[test]
fn roots_on_edges_and_corners_are_included() {
    let expected = [
        ([0.0, 0.0], UnstableNode),
        ([0.0, 2.0], StableNode),
        ([1.0, 1.0], Saddle),
        ([3.0, 0.0], StableNode),
    ];
    check("x' = x*(3 - x - 2y)\ny' = y*(2 - x - y)", [[0.0, 3.0], [0.0, 2.0]], &expected);
    check("x' = sin(x)", [[0.0, PI]], &[([0.0], UnstableNode), ([PI], StableNode)]);
    check("x' = x + 0.5", [[0.0, 1e9]], &[]);
}

#[test]
fn a_centre_survives_rounding_and_faint_damping_is_seen() {
    let text = "x' = 0.37x - 0.013x*y\ny' = 0.0071x*y - 0.83y";
    check(
        text,
        [[0.0, 500.0], [0.0, 90.0]],
        &[([0.0, 0.0], Saddle), ([0.83 / 0.0071, 0.37 / 0.013], Center)],
    );
    check("x' = y\ny' = -x - 1e-10*y", [[-1.0, 1.0]; 2], &[([0.0, 0.0], StableSpiral)]);
    check("x' = y\ny' = -0.01x - 0.2y", [[-1.0, 1.0]; 2], &[([0.0, 0.0], StableNode)]);
    check("x' = 1 - 4x + x^2*y\ny' = 3x - x^2*y", [[0.0, 5.0]; 2], &[([1.0, 3.0], UnstableSpiral)]);
    check("x' = 1 - 3x + x^2*y\ny' = 2x - x^2*y", [[0.0, 5.0]; 2], &[([1.0, 2.0], Center)]);
}

#[test]
fn scales_may_be_very_unequal() {
    let text = "x' = x*(1 - x/1e9) - 1e6*x*y\ny' = y*(2e-9*x - 1)";
    check(
        text,
        [[0.0, 2e9], [0.0, 1e-5]],
        &[([0.0, 0.0], Saddle), ([5e8, 5e-7], StableSpiral), ([1e9, 0.0], Saddle)],
    );
    check(
        "x' = x*(x - 1e-4)*(1e8 - x)",
        [[0.0, 1e9]],
        &[([0.0], StableNode), ([1e-4], UnstableNode), ([1e8], StableNode)],
    );
    check("x' = -1e-9*x + 1e-9*y\ny' = 1e9*(x - 2y)", [[-1.0, 1.0]; 2], &[([0.0, 0.0], StableNode)]);
    check("x' = (x - 1)*(x - 1.000001)", [[0.0, 100.0]], &[([1.0], StableNode), ([1.000001], UnstableNode)]);
}

#[test]
fn multiple_roots_are_found_once_and_called_degenerate() {
    check("x' = x^2", [[-1.0, 2.0]], &[([0.0], Degenerate)]);
    check("x' = x^2 - 0.2x + 0.01", [[-1.0, 2.0]], &[([0.1], Degenerate)]);
    check("x' = x^3 - 3x^2 + 3x - 1", [[-1.0, 3.0]], &[([1.0], Degenerate)]);
    check("x' = 1 - cos(x)", [[-1.0, 7.0]], &[([0.0], Degenerate), ([2.0 * PI], Degenerate)]);
    check("x' = x^2*(x - 1)", [[0.0, 100.0]], &[([0.0], Degenerate), ([1.0], UnstableNode)]);
    check("x' = y - x^2\ny' = y - 2x + 1", [[-3.0, 3.0]; 2], &[([1.0, 1.0], Degenerate)]);
    check("x' = y\ny' = -x^3", [[-2.0, 2.0]; 2], &[([0.0, 0.0], Degenerate)]);
    check("x' = x^2 - y^2\ny' = 2x*y", [[-2.0, 2.0]; 2], &[([0.0, 0.0], Degenerate)]);
    check(
        "x' = (x^2 - 2)^2\ny' = y^2 - 1",
        [[0.0, 2.0], [-2.0, 2.0]],
        &[-1.0, 1.0].map(|y| ([2_f64.sqrt(), y], Degenerate)),
    );
    check("x' = x^2 + 1e-12", [[-1.0, 1.0]], &[]);
}

#[test]
fn poles_jumps_and_underflow_are_no_roots() {
    check("x' = 1/(x - 1)\ny' = -y", [[0.0, 3.0], [-1.0, 1.0]], &[]);
    check("x' = tan(x)", [[1.0, 4.0]], &[([PI], UnstableNode)]);
    check("x' = if(x < 1, 1, -1)", [[0.0, 3.0]], &[]);
    check("x' = x*exp(-x^2)", [[-100.0, 100.0]], &[([0.0], UnstableNode)]);
    check("x' = (x - 2)/(x - y)\ny' = (y - 1)/(x - y)", [[0.0, 3.0]; 2], &[([2.0, 1.0], UnstableNode)]);
}

#[test]
fn double_roots_and_shared_poles_do_not_exhaust_the_search() {
    let cases = [
        ("x' = x*(1 - x) - 0.25\ny' = -y", 1),
        ("x' = x*(1 - x - y)\ny' = y*(1 - y - 0.5x)", 3),
        ("x' = x*(1 - x/2) - 2x*y/(1 + x)\ny' = x*y/(1 + x) - 0.5y", 3),
    ];
    for (text, count) in cases {
        let found = search(text, &[[-3.0, 3.0]; 2], Effort::Quick);
        assert_eq!((found.points.len(), found.is_exhaustive), (count, true), "{text}");
    }
}

#[test]
fn endless_roots_are_reported_as_incomplete() {
    let found = search("x' = sin(1/x)", &[[0.0, 1.0]], Effort::Quick);
    assert!(!found.is_exhaustive && (found.points.last().unwrap().state[0] - 1.0 / PI).abs() < 1e-12);
}

#[test]
fn roots_beside_undefined_regions_are_kept() {
    check("x' = log(x)\ny' = 1 - sqrt(y)", [[-5.0, 5.0]; 2], &[([1.0, 1.0], Saddle)]);
    check("x' = sqrt(x) - x", [[-1.0, 2.0]], &[([0.0], Degenerate), ([1.0], StableNode)]);
    check("x' = x^2.5 - x", [[0.0, 2.0]], &[([0.0], StableNode), ([1.0], UnstableNode)]);
    check("x' = -sign(x - 0.3)", [[0.0, 2.0]], &[([0.3], Degenerate)]);
    check("x' = abs(x)", [[-1.0, 2.0]], &[([0.0], Degenerate)]);
    check(
        "x' = x^n - x\nn = 3",
        [[-2.0, 2.0]],
        &[([-1.0], UnstableNode), ([0.0], StableNode), ([1.0], UnstableNode)],
    );
}

#[test]
fn many_roots_come_sorted() {
    let found = search("x' = sin(x + y) + sin(x - y)\ny' = sin(y)", &[[-20.0, 20.0]; 2], Effort::Thorough);
    assert!(found.is_exhaustive);
    assert_eq!(found.points.len(), 169);
    for (index, point) in found.points.iter().enumerate() {
        let expected = [index / 13, index % 13].map(|place| (place as f64 - 6.0) * PI);
        assert!(
            point.state.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9),
            "{index}: {:?}",
            point.state
        );
    }
}

#[test]
fn three_states() {
    let arm = 72_f64.sqrt();
    let lorenz = "x' = 10(y - x)\ny' = x*(28 - z) - y\nz' = x*y - 8/3*z";
    let ranges = [[-30.0, 30.0], [-30.0, 30.0], [0.0, 50.0]];
    check(lorenz, ranges, &[([-arm, -arm, 27.0], Saddle), ([0.0; 3], Saddle), ([arm, arm, 27.0], Saddle)]);
    // The roots of λ³ + (41/3)λ² + (304/3)λ + 1440.
    assert_eq!(
        search(lorenz, &ranges, Effort::Quick).points[0].eigenvalue_text(4),
        "0.09396 ± 10.19i, -13.85"
    );
    check("x' = -2x - z\ny' = -2y - x\nz' = -2z - y", [[-1.0, 1.0]; 3], &[([0.0; 3], StableSpiral)]);
    check("x' = z\ny' = x\nz' = y", [[-1.0, 1.0]; 3], &[([0.0; 3], Saddle)]);
    check("x' = y\ny' = z\nz' = -x - 3y - 3z", [[-1.0, 1.0]; 3], &[([0.0; 3], StableNode)]);
}

#[test]
fn five_competitors_have_an_equilibrium_for_every_subset() {
    let equation = |name| format!("{name}' = {name}*(1 - 0.8*{name} - 0.2*(a + b + c + d + f))\n");
    let found = search(&["a", "b", "c", "d", "f"].map(equation).concat(), &[[0.0, 2.0]; 5], Effort::Thorough);
    assert!(found.is_exhaustive);
    assert_eq!(found.points.len(), 32);
    let together = &found.points[found.coexistence().unwrap()];
    assert_eq!(together.kind, StableNode);
    assert!(together.state.iter().all(|value| (value - 1.0 / 1.8).abs() < 1e-12));
}

#[test]
fn lines_of_equilibria_are_called_that() {
    let remarks = |text: &str, ranges: &[[f64; 2]], isolated: usize| {
        let [quick, thorough] = [Effort::Quick, Effort::Thorough].map(|effort| search(text, ranges, effort));
        assert_eq!(
            (quick.points.len(), thorough.points.len()),
            (isolated, isolated),
            "{text}: {:?}",
            thorough.points
        );
        assert_eq!(quick.continua.len(), thorough.continua.len(), "{text}");
        thorough.remarks(&parse(text).unwrap())
    };
    let epidemic = "S' = -0.002S*I\nI' = 0.002S*I - 0.5I";
    assert_eq!(
        remarks(epidemic, &[[0.0, 800.0], [0.0, 300.0]], 0),
        ["A line of equilibria where I = 0, from (0, 0) to (800, 0)."]
    );
    let sharing = "x' = x*(1 - x - y)\ny' = 2y*(1 - x - y)";
    assert_eq!(remarks(sharing, &[[0.0, 2.0]; 2], 1), ["A line of equilibria, from (0, 1) to (1, 0)."]);
    assert_eq!(remarks("x' = x*y\ny' = -x*y", &[[-1.0, 1.0]; 2], 0).len(), 2);
    let ring = remarks("x' = x*(1 - x^2 - y^2)\ny' = y*(1 - x^2 - y^2)", &[[-2.0, 2.0]; 2], 1);
    assert!(ring.len() == 1 && ring[0].contains("in a loop"), "{ring:?}");
    let surface = remarks(&format!("{epidemic}\nR' = 0.5I"), &[[0.0, 800.0]; 3], 0);
    assert!(
        surface.len() == 1 && surface[0].starts_with("A surface of equilibria where I = 0"),
        "{surface:?}"
    );
    assert!(
        remarks("x' = max(0, x - 1)", &[[0.0, 2.0]], 0)[0]
            .starts_with("A line of equilibria, from (0) to (1)")
    );
}

fn found(text: &str, ranges: &[[f64; 2]]) -> Vec<super::Equilibrium> {
    let conditions = crate::Conditions { parameters: vec![0.0; 4], inputs: Vec::new(), time: 0.0 };
    let model = phasefit_model::parse(text).unwrap();
    super::find_equilibria(&model, &conditions, ranges, super::Effort::Thorough, &Default::default()).points
}

#[test]
fn a_fractional_power_leaves_the_slope_at_zero() {
    for theta in [0.1, 0.5, 1.5, 2.7] {
        let points = found(&format!("x' = 0.8x*(1 - (x/50)^{theta})"), &[[-1.0, 80.0]]);
        assert_eq!(points.iter().map(|point| point.kind).collect::<Vec<_>>(), [UnstableNode, StableNode]);
        assert!((points[0].eigenvalues[0].re - 0.8).abs() < 1e-9, "{points:?}");
        assert!((points[1].eigenvalues[0].re + 0.8 * theta).abs() < 1e-9);
    }
    let with_predator = found("x' = x*(1 - x^0.6) - x*y\ny' = y*(x - 2)", &[[0.0, 1.5]; 2]);
    assert_eq!((with_predator[0].kind, with_predator[0].eigenvalue_text(6)), (Saddle, "1, -2".into()));
    check("x' = -x^1.5", [[-1.0, 1.0]], &[([0.0], Degenerate)]);
    check("x' = x^0.7 - x", [[-1.0, 0.5]], &[([0.0], Degenerate)]);
}

#[test]
fn a_centre_may_attract_or_repel_in_further_directions() {
    for (rate, kind, words) in
        [("-z", Center, "settle onto a surface"), ("z", super::Kind::UnstableCenter, "Unstable")]
    {
        let point = &found(&format!("x' = y\ny' = -x\nz' = {rate}"), &[[-1.0, 1.0]; 3])[0];
        assert_eq!(point.kind, kind);
        assert!(point.description().contains(words) && point.description().contains("period 6.283"));
    }
    check("x' = y\ny' = -x\nz' = z^2", [[-1.0, 1.0]; 3], &[([0.0; 3], Degenerate)]);
}

#[test]
fn one_state_is_judged_by_the_signs_of_its_rate_where_the_slope_is_zero() {
    for (rate, attracts) in
        [("(x - 2)^2", [true, false]), ("-(x - 2)^3", [true; 2]), ("-abs(x)", [false, true])]
    {
        assert_eq!(found(&format!("x' = {rate}"), &[[-1.0, 5.0]])[0].attracts, Some(attracts), "{rate}");
    }
}
