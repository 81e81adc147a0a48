//! The tests that run scripts need the interpreters, so they are ignored unless asked for:
//! `cargo test -p phasefit-formats script -- --ignored`. `PYTHON` names a Python that has SciPy.

use std::process::Command;
use std::sync::Arc;

use phasefit_base::Signal;
use phasefit_model::parse;
use phasefit_solve as solve;
use phasefit_solve::eval::System;
use phasefit_solve::{Budget, Scenario, SolverSettings, Trace};

use super::*;

const HOSTILE: &str = "dβ/dt = -lambda*β + end*c + np + żółć + zażó + state*times + [H+]*exp(-t)*_x
lambda = 0.5 \"'); system('x') %{ {{names}} \u{202e}\" [\\n]
end = 1; c = 2; np = 3; żółć = 4; zażó = 5; state = 6; times = 7; [H+] = 8; _x = 9; β(0) = 1";

/// Models, each with its end time. Parameters without a value are 0.7.
const CASES: [(&str, f64); 12] = [
    ("x' = a*x - x*y\ny' = x*y - c*y\nV = x - c*log(x) + y - a*log(y)\nx(1900) = 2", 1920.0),
    (
        "a' = -0.04a + 1e4 b c\nb' = 0.04a - 1e4 b c - 3e7 b^2\nc' = 3e7 b^2\na(0) = 1; b(0) = 0; c(0) = 0",
        400.0,
    ),
    (
        "y = -a^2^t + (-2)^2 - (t - 1)/(a/3) + atan2(t, a)*min(t, 1) - (t > 1.003) - (not t < 0.503 or a == 1)\nz = asin(t/3) + log10(2 + sign(t - 1.003)) + abs(-t)",
        2.0,
    ),
    ("y' = if(t >= 3.001 and t < 3.001 + w, 500, 0) - a*y\nw = 0.002\ny(0) = 0", 10.0),
    ("y' = if(mod(t, 3) < 0.05, 1, 0) - a*y", 10.0),
    ("A' = -a*A\nC = A/V\nevery 12 from 0 to 36: A += 100\nat T, 99: A = A/2\nevery 6.1: A += 1", 48.0),
    (
        "N' = N\ncount' = 0\nN(0) = 1\nwhen N > 4: N = N/2; count += 1\nat 1: N = 9\nwhen count > 2 and t > 0: N = 1",
        5.0,
    ),
    ("h'' = -9.81\nh(0) = 1\nwhen h < 0: h' = -0.9h'\nwhen t > 1.2345: h += 1", 3.0),
    (
        "v' = 0.04v^2 + 5v + 150 - u\nu' = 0.02(0.2v - u)\nv(0) = -65; u(0) = -13\nwhen v >= 30: v = -65; u += 8",
        100.0,
    ),
    ("input outside, Dose\nx' = k*(outside - x)\ngap = outside - x\nx(0) = Dose + outside", 10.0),
    ("x' = -f(f(f(f(f(x)))))\nf(s) = sin(s)*cos(s/2) + tanh(s)/3", 2.0),
    (HOSTILE, 3.0),
];

/// The script, and our own values at its times.
fn exported(language: Language, text: &str, end: f64) -> (String, Trace) {
    let model = Arc::new(parse(text).unwrap());
    let parameters: Vec<f64> =
        model.parameters.iter().map(|parameter| parameter.stated_value().unwrap_or(0.7)).collect();
    let inputs = [
        Signal { times: vec![1.0, 2.0, 4.01, 4.01, 7.0], values: vec![5.0, 9.0, 3.0, -2.0, 1.0] },
        Signal { times: vec![0.0], values: vec![4.0] },
    ];
    let (start, inputs) = (model.start_time.unwrap_or(0.0), &inputs[..model.inputs.len()]);
    let scenario = Scenario { parameters: &parameters, inputs, start, end, ..Scenario::default() };
    let times = solve::evenly_spaced(start, end, POINTS);
    let ours = solve::sample(
        &System::new(model.clone()),
        &scenario,
        &SolverSettings::default(),
        &Budget::default(),
        &times,
    );
    assert_eq!(ours.failure, None, "{text}");
    let (series, is_stiff) = (&ours.series, ours.work.is_stiff);
    (write(language, &model, &Solved { parameters: &parameters, inputs, start, end, series, is_stiff }), ours)
}

#[test]
fn equations_read_as_they_were_typed() {
    let text = "g = mu*S/(Ks + S)\nS' = -g^2\nmu = 0.5 \"Growth\" [1/h]";
    let [python, r, matlab] = Language::ALL.map(|language| exported(language, text, 1.0).0);
    assert!(
        python.contains("mu = 0.5  # Growth [1/h]\n")
            && python.contains("    g = mu*S/(Ks + S)\n    return np.array([-g**2]"),
        "{python}"
    );
    assert!(r.contains("  S <- state[1]\n  g <- mu*S/(Ks + S)\n  c(-g^2)\n"), "{r}");
    assert!(matlab.contains("    result = [-g^2];\n"), "{matlab}");
}

#[test]
fn names_and_descriptions_cannot_become_code() {
    for language in Language::ALL {
        let script = exported(language, HOSTILE, 1.0).0;
        let code: String = script.lines().filter_map(|line| line.split(['#', '%']).next()).collect();
        assert!(code.is_ascii() && !code.contains("system") && !script.contains('\u{202e}'), "{script}");
        assert!(code.contains("state_*times_"), "{script}");
    }
}

#[test]
fn templates_are_filled_and_stay_small() {
    for (language, (text, end)) in
        Language::ALL.into_iter().flat_map(|language| CASES[..11].iter().map(move |case| (language, case)))
    {
        let script = exported(language, text, *end).0;
        assert!(!script.contains("{{") && !script.contains("\n@") && script.len() < 7000, "{script}");
    }
}

fn assert_reproduces_our_curves(language: Language, program: &str, arguments: &[&str]) {
    let folder = tempfile::tempdir().unwrap();
    // Octave places an event by linear interpolation, which shows on the flank of a spike.
    let allowed = language.pick(1e-5, 1e-5, 1e-3);
    let mut faults = Vec::new();
    for (text, end) in CASES {
        let (script, ours) = exported(language, text, end);
        std::fs::write(folder.path().join(language.file_name()), &script).unwrap();
        let run = Command::new(program)
            .args(arguments)
            .current_dir(&folder)
            .env("MPLBACKEND", "Agg")
            .output()
            .unwrap();
        let output = String::from_utf8_lossy(&run.stdout);
        let numbers =
            |line: &str| line.split(',').map(|cell| cell.parse().ok()).collect::<Option<Vec<f64>>>();
        let rows: Vec<Vec<f64>> = output.lines().filter_map(numbers).collect();
        if rows.len() != POINTS {
            faults.push(format!("{text}\n{}", String::from_utf8_lossy(&run.stderr)));
            continue;
        }
        for (series, values) in ours.series.iter().enumerate() {
            let size = values.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
            let gaps = values.iter().zip(&rows).map(|(value, row)| (value - row[series + 1]).abs() / size);
            let worst = gaps.max_by(f64::total_cmp).unwrap();

            faults.extend(
                (worst.is_nan() || worst > allowed)
                    .then(|| format!("{text}\nseries {series} is off by {worst}")),
            );
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
#[ignore = "needs Python with SciPy"]
fn python_reproduces_our_curves() {
    let python = std::env::var("PYTHON").unwrap_or("python3".into());
    assert_reproduces_our_curves(Language::Python, &python, &["phasefit_model.py"]);
}

#[test]
#[ignore = "needs R with deSolve"]
fn r_reproduces_our_curves() {
    assert_reproduces_our_curves(Language::R, "Rscript", &["phasefit_model.R"]);
}

#[test]
#[ignore = "needs Octave"]
fn octave_reproduces_our_curves() {
    let print = "[t, y] = phasefit_model(); dlmwrite(stdout, [t, y])";
    assert_reproduces_our_curves(Language::Matlab, "octave-cli", &["--norc", "--eval", print]);
}
