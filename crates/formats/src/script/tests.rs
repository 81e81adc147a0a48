//! The tests that run scripts need the interpreters, so they are ignored unless asked for:
//! `cargo test -p phasefit-formats script -- --ignored`. `PYTHON` names a Python that has SciPy.
//! `.ci/run` asks for those of Python and R.

use std::process::Command;
use std::sync::Arc;

use phasefit_base::Signal;
use phasefit_model::parse;
use phasefit_solve as solve;
use phasefit_solve::eval::System;
use phasefit_solve::{Budget, Scenario, SolverSettings, Trace};

use super::*;

/// Enough steps for every case, and few enough that a solve that stalls is soon over.
const MAX_STEPS: u64 = 200_000;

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

/// A model, an end time, and its last state as a function of time.
type Exact = (&'static str, f64, fn(f64) -> f64);

const DRAIN: &str = "h' = -sqrt(h)\nh(0) = 4";
const BUMP: &str = "y' = 10*exp(-((t - 6.32)/0.005)^2)\ny(0) = 0";
const ROOT_PI: f64 = 1.772_453_850_905_516;

fn drained(t: f64) -> f64 {
    (2.0 - t / 2.0).max(0.0).powi(2)
}

fn after(time: f64, t: f64) -> f64 {
    f64::from(t > time)
}

/// Models that other solvers fail on or step over, with their exact solutions.
const HARD_CASES: [Exact; 24] = [
    (DRAIN, 10.0, drained),
    (DRAIN, 1000.0, drained),
    ("h' = -q\nq = h^n\nn = 0.25; h(0) = 1", 10.0, |t| (1.0 - 0.75 * t).max(0.0).powf(4.0 / 3.0)),
    ("h' = -sqrt(h)\nh(0) = 0\nevery 5: h += 4", 19.0, |t| drained(t % 5.0)),
    ("b' = q\na' = -q\nq = sqrt(a - b)/2\na(0) = 5; b(0) = 1", 10.0, |t| 3.0 + drained(t) / 2.0),
    ("b' = q\na' = -q\nq = sign(a - b)*sqrt(abs(a - b))/2\na(0) = 5; b(0) = 1", 100.0, |t| {
        3.0 + drained(t) / 2.0
    }),
    ("C' = if(C > 0, -0.15, 0)\nC(0) = 1", 10.0, |t| (1.0 - 0.15 * t).max(0.0)),
    ("C' = -0.15*step(C)\nC(0) = 1", 1000.0, |t| (1.0 - 0.15 * t).max(0.0)),
    ("C' = 0.1 - if(C > 0, 0.25, 0)\nC(0) = 1", 10.0, |t| (1.0 - 0.15 * t).max(0.0)),
    ("v' = 0.5 - 2*sign(v)\nv(0) = 4", 10.0, |t| (4.0 - 1.5 * t).max(0.0)),
    ("x' = (t - 10)*x\nx(0) = 1", 20.0, |t| (t * t / 2.0 - 10.0 * t).exp()),
    (BUMP, 10.0, |t| 0.05 * ROOT_PI * after(6.32, t)),
    ("y' = 10*exp(-((t - 6.3)/0.05)^2)\ny(0) = 0", 1000.0, |t| 0.5 * ROOT_PI * after(6.3, t)),
    ("x' = 1\ny' = exp(-((x - 52)/0.3)^2)\nx(0) = 0; y(0) = 0", 1000.0, |t| 0.3 * ROOT_PI * after(52.0, t)),
    ("x' = 1\ny' = if(x > 5.1 and x < 5.2, 10, 0)\nx(0) = 0; y(0) = 0", 100.0, |t| after(5.1, t)),
    ("x' = 1\ny' = max(0, 1 - abs(x - 5.25)*10)\nx(0) = 0; y(0) = 0", 100.0, |t| 0.1 * after(5.2, t)),
    ("y' = if(8.1 < mod(t, 25) < 8.101, 1000, 0)\ny(0) = 0", 1000.0, |t| ((t + 16.8) / 25.0).floor()),
    ("y' = if(sin(2*pi*t) > 0.99, 1, 0)\ny(0) = 0", 200.0, |t| t * 0.99_f64.acos() / std::f64::consts::PI),
    ("y' = exp(-((mod(t, 1) - 0.5)/0.05)^2)\ny(0) = 0", 200.0, |t| 0.05 * ROOT_PI * t),
    ("x' = 0\nx(0) = 0\nevery 0.1: x += 1", 20.0, |t| (10.0 * t).round() + 1.0),
    ("x' = 0\nx(0) = 0\nat 0.1*3: x += 1\nat 0.3: x = 2*x", 0.3, |t| 2.0 * after(0.2999, t)),
    (
        "a' = 1\nb' = 0\na(0) = 0; b(0) = 0\nwhen a > 1.003: a = 0\nwhen a > 1.003: b += 1\nwhen a > 1.003: b = 2*b",
        4.0,
        |t| 2.0 * (t / 1.003).floor().exp2() - 2.0,
    ),
    (
        "n' = 0\nb' = 0\nn(0) = 0; b(0) = 0\nevery 1: n += 1\nwhen n >= 3: b += 1\nwhen n > 3: b += 2",
        5.0,
        |t| after(1.99, t) + 2.0 * after(2.99, t),
    ),
    ("p' = 1\nn' = 0\np(0) = 0; n(0) = 0\nwhen sin(2*pi*p) > 0.5: n += 1", 200.0, f64::round),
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
    let (system, settings) = (System::new(model.clone()), SolverSettings::default());
    let budget = Budget { steps: MAX_STEPS, ..Budget::default() };
    let sample = |times: &[f64]| solve::sample(&system, &scenario, &settings, &budget, times);
    let (curves, probes) =
        (solve::trace(&system, &scenario, &settings, &budget), sample(&probe_times(start, end)));
    let solved = Solved {
        parameters: &parameters,
        inputs,
        start,
        end,
        curves: Points { times: &curves.times, series: &curves.series },
        probes: Points { times: &probes.times, series: &probes.series },
        steps: curves.work.steps,
        is_stiff: curves.work.is_stiff,
        is_complete: curves.failure.is_none(),
    };
    (write(language, &model, &solved), sample(&solve::evenly_spaced(start, end, POINTS)))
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
        assert!(!script.contains("{{") && !script.contains("\n@") && script.len() < 8000, "{script}");
    }
}

#[test]
fn a_script_gets_only_the_help_that_its_model_needs() {
    let python = |text, end| exported(Language::Python, text, end).0;
    let plain = python(CASES[0].0, CASES[0].1);
    assert!(
        !plain.contains("stretches") && !plain.contains("stops") && plain.contains("expected = np.array([")
    );
    let bump = python(BUMP, 10.0);
    assert!(bump.contains("stretches = np.array([\n    [6."), "{bump}");
    assert!(python(DRAIN, 1.0).contains("[-np.sqrt(np.maximum(h, 0))]"));
    assert!(python(DRAIN, 10.0).contains("[-(np.maximum(h, 0)/np.sqrt(np.maximum(h, 4e-7)))]"));
    assert!(python("x' = -x\ny' = (x > 0)", 100.0).contains("float(0 < x)"));
    assert!(python("x' = -1\ny = sqrt(x)", 10.0).contains("y = np.sqrt(x)"));
    let train = python("y' = if(mod(t, P) < 0.01, 1, 0)", 100.0);
    assert!(train.contains("def cycles") && !train.contains("stretches"), "{train}");
}

#[test]
fn a_script_says_where_our_own_solve_failed() {
    for language in Language::ALL {
        assert!(exported(language, "x' = x^2\nx(0) = 1", 2.0).0.contains("Warning: Phasefit failed at t = "));
        assert!(!exported(language, "x' = x^2\nx(0) = 1", 0.5).0.contains("Phasefit failed"));
    }
}

/// Runs `script`, and returns its rows of numbers and what it wrote to stderr.
fn run(language: Language, program: &str, arguments: &[&str], script: &str) -> (Vec<Vec<f64>>, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(language.file_name()), script).unwrap();
    let run =
        Command::new(program).args(arguments).current_dir(&folder).env("MPLBACKEND", "Agg").output().unwrap();
    let numbers = |line: &str| line.split(',').map(|cell| cell.parse().ok()).collect::<Option<Vec<f64>>>();
    let rows = String::from_utf8_lossy(&run.stdout).lines().filter_map(numbers).collect();
    (rows, String::from_utf8_lossy(&run.stderr).into())
}

/// The largest difference between `values` and this series of `rows`, as a share of the largest value.
fn worst_gap(values: &[f64], rows: &[Vec<f64>], series: usize) -> f64 {
    let size = largest(values);
    let gaps = values.iter().zip(rows).map(|(value, row)| ((value - row[series + 1]) / size).abs());
    gaps.max_by(f64::total_cmp).filter(|gap| rows.len() == POINTS && !gap.is_nan()).unwrap_or(f64::INFINITY)
}

fn assert_reproduces_our_curves(language: Language, program: &str, arguments: &[&str]) {
    const WARNING: &str = "does not reproduce Phasefit";
    let allowed = language.pick(1e-5, 1e-5, language.allowed_error());
    let run = |script: &str| run(language, program, arguments, script);
    let mut faults = Vec::new();
    let mut judge = |text: &str, gap: f64, complaints: &str, should_be_quiet: bool| {
        if gap > allowed || should_be_quiet && complaints.contains("Warning") {
            faults.push(format!("{text}\nis off by {gap}\n{complaints}"));
        }
    };
    for (text, end) in CASES {
        let (script, ours) = exported(language, text, end);
        let (rows, complaints) = run(&script);
        let gaps = ours.series.iter().enumerate().map(|(series, values)| worst_gap(values, &rows, series));
        judge(text, gaps.fold(0.0, f64::max), &complaints, ours.failure.is_none());
    }
    for (text, end, exact) in HARD_CASES {
        let (script, ours) = exported(language, text, end);
        let ((rows, complaints), last) = (run(&script), parse(text).unwrap().states.len() - 1);
        let values: Vec<f64> = solve::evenly_spaced(0.0, end, POINTS).into_iter().map(exact).collect();
        let agrees = ours.failure.is_none() && worst_gap(&ours.series[last], &rows, last) <= allowed;
        judge(text, worst_gap(&values, &rows, last), &complaints, agrees);
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));

    let (rows, complaints) =
        run(&exported(language, "x' = -k*x\nk = 0.125", 10.0).0.replace("0.125", "0.126"));
    assert!(
        rows.len() == POINTS && complaints.contains(WARNING) && complaints.contains("x is "),
        "{complaints}"
    );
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
