use phasefit_model::testing::{mutated, rates};
use rand::{RngExt, SeedableRng};

use super::*;

const CHAIN: &str = "%\nA chain\n%\n2 equations\ndifferential equation\n4 parameters\n%
begin{expression}
A = P(1)y(1)^2
f(2) = a - 2p(2)y(2)exp(-x)
f(1) = -A + 1.0D-1
end{expression}
%
begin{expression}
j(1) = -2p(1)y(1)
j(2) = -j(1)
j(3) = 0
j(4) = -2p(2)exp(-x)
end{expression}
%
begin{limits}
0 2.0D0 3
-1, 0.5, 1
4 4 4
0 1 10
end{limits}
begin{range}
11
0
5
end{range}
";

#[test]
fn becomes_ordinary_text() {
    assert!(is_simfit_model(CHAIN) && !is_simfit_model("% note\nx' = -x"));
    let file = convert(CHAIN).unwrap();
    let expected = "# A chain\nA = p1*y1^2\ny1' = -A + 1.0e-1\ny2' = A - 2*p2*y2*exp(-t)
y1(0) = 4 \"SimFit's p(3)\"\ny2(0) ~ 1 in [0, 10] \"SimFit's p(4)\"\np1 ~ 2 in [0, 3]\np2 ~ 0.5 in [-1, 1]\n";
    assert_eq!(file.text, expected);
    assert_eq!(file.notes, Vec::<String>::new());
    assert_eq!(file.range, Some(TimeRange { points: 11, from: 0.0, to: 5.0 }));
}

#[test]
fn a_wrong_jacobian_is_named() {
    let transposed = CHAIN.replace("j(2) = -j(1)\nj(3) = 0", "j(3) = -j(1)\nj(2) = 0");
    let notes = convert(&transposed).unwrap().notes;
    assert!(notes[0].contains("j(2), the derivative of f(2) by y(1) and j(3)"), "{notes:?}");
}

#[test]
fn curves_and_reassigned_variables() {
    let header = "%\nLine\n%\n1 equation\n1 variable\n2 parameters\n%\nbegin{expression}\n";
    let file =
        convert(&format!("{header}t = p(1)x\nT = t + p(2)\nf(1) = arctan(t)\nend{{expression}}")).unwrap();
    assert_eq!(file.text, "# Line\nT = p1*t\nT_v2 = T + p2\ny1 = atan(T_v2)\n");
}

#[test]
fn initial_values_can_stand_in_equations() {
    let text = convert(&CHAIN.replace("1.0D-1", "p(4)")).unwrap().text;
    assert_eq!(rates(&text, &[("y1", 0.0), ("y2(start)", 7.0)])[0], 7.0);
}

#[test]
fn faults_are_named() {
    let polish = "%\nOld\n%\n1 equation\n1 variable\n1 parameter\n%\np(1)\nx\nmultiply\nf(1)\n%";
    assert!(convert(polish).unwrap_err().contains("reverse-Polish"));
    for (from, to, cause) in [
        ("P(1)", "p(9)", "line 9: p(9) is not between"),
        ("exp(-x)", "bessel(x)", "line 10: “bessel”"),
        ("f(1) = -A + 1.0D-1\n", "", "does not define f(1)"),
        ("4 4 4\n", "", "3 rows of limits for 4 parameters"),
        ("0 1 10", "10 1 0", "rising order"),
        ("end{range}", "", "has no end{range}"),
    ] {
        let found = convert(&CHAIN.replace(from, to)).unwrap_err();
        assert!(found.contains(cause), "{found}");
    }
}

#[test]
fn limits_from_a_data_file_need_a_matching_model() {
    let rows = [[0.0, 1.0, 2.0], [3.0, 3.0, 3.0]];
    let with_limits = |text| with_simfit_limits(text, &parse(text).unwrap(), &rows);
    assert_eq!(with_limits("y1' = p1").unwrap(), "y1' = p1\np1 ~ 1 in [0, 2]\ny1(start) = 3");
    assert_eq!(with_limits("y1' = k"), None);
}

#[test]
fn whatever_converts_parses() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(7);
    for _ in 0..1500 {
        let edits = random.random_range(1..4);
        let damaged = mutated(CHAIN, edits, &mut random);
        if let Ok(file) = convert(&damaged) {
            assert!(parse(&file.text).is_ok(), "{damaged}");
        }
    }
}
