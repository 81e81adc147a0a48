//! SBML and PEtab, in and out.

use std::f64::consts::{LN_10, TAU};

use crate::sandbox::{Sandbox, assert_near};

const SOURCE: &str = "-> x : s\nx -> : k\ns = 4\nk = 2\nx(0) = 0";
const YAML: &str = "format_version: 1\nparameter_file: p.tsv\nproblems:\n- sbml_files: [m.xml]\n  condition_files: [c.tsv]\n  \
                    observable_files: [o.tsv]\n  measurement_files: [d.tsv]\n";
const HEADER: &str = "observableId\tpreequilibrationConditionId\tsimulationConditionId\ttime\tmeasurement\tobservableParameters\tnoiseParameters\n";

/// A problem whose x rises to s/k, with these rows of measurements.
fn problem(rows: &str) -> Sandbox {
    let parameters = "parameterId\tparameterScale\tlowerBound\tupperBound\tnominalValue\testimate\n\
                      k\tlog10\t0.001\t1000\t2\t1\ngain\tlin\t0\t100\t3\t0\nsd\tlog10\t0.01\t10\t0.5\t0\n";
    let observables = "observableId\tobservableFormula\tnoiseFormula\tobservableTransformation\n\
                       y\tobservableParameter1_y*x\tnoiseParameter1_y\tlin\nw\tx\tnoiseParameter1_w\tlog10\n";
    let sandbox =
        Sandbox::new().with("source.model", SOURCE).with("problem.yaml", YAML).with("p.tsv", parameters);
    sandbox.json("export source.model -o m.xml");
    sandbox
        .with("c.tsv", "conditionId\ts\nlow\t2\nhigh\t10\n")
        .with("o.tsv", observables)
        .with("d.tsv", format!("{HEADER}{rows}"))
}

fn normal(miss: f64, deviation: f64) -> f64 {
    -0.5 * ((TAU * deviation * deviation).ln() + (miss / deviation).powi(2))
}

#[test]
fn a_problem_has_the_likelihood_of_its_definition_and_keeps_it_when_exported() {
    let sandbox = problem(
        "y\tlow\thigh\t0.5\t10\tgain\tsd\ny\t\tlow\t1\t1\t1\t0.2\ny\t\thigh\tinf\t14\tgain\tsd\nw\t\thigh\t1\t4\t\t0.1\n",
    );
    let fall = |time: f64| (-2.0 * time).exp();
    let exact = normal(10.0 - 3.0 * (5.0 - 4.0 * fall(0.5)), 0.5)
        + normal(fall(1.0), 0.2)
        + normal(1.0, 0.5)
        + normal((4.0 / (5.0 - 5.0 * fall(1.0))).log10(), 0.1)
        - (4.0 * LN_10).ln();
    assert_near(&sandbox.json("fit problem.yaml --optimizer none")["log_likelihood"], exact, 1e-6);
    sandbox.json("export problem.yaml -o again.yaml");
    assert_near(&sandbox.json("fit again.yaml --optimizer none")["log_likelihood"], exact, 1e-6);
}

#[test]
fn data_may_begin_long_after_the_start() {
    let sandbox = problem("y\t\tlow\t500\t1.1\t1\t0.2\ny\t\tlow\t501\t1\t1\t0.2\n");
    let exact = normal(0.1, 0.2) + normal(0.0, 0.2);
    assert_near(&sandbox.json("fit problem.yaml --optimizer none")["log_likelihood"], exact, 1e-6);
}

#[test]
fn a_problem_is_fitted_through_its_steady_state_without_start_values() {
    let row =
        |time: f64| format!("y\tlow\thigh\t{time}\t{}\t1\t0.1\n", (10.0 - 8.0 * (-0.3 * time).exp()) / 0.3);
    let sandbox = problem(&[0.0, 1.0, 2.0, 5.0].map(row).concat());
    assert_near(
        &sandbox.json("fit problem.yaml --forget-starts")["log_likelihood"],
        4.0 * normal(0.0, 0.1),
        1e-6,
    );
}

#[test]
fn what_petab_cannot_hold_is_refused() {
    let sandbox = Sandbox::new()
        .with("counts.model", "x' = -k*x\nmeasure x as poisson")
        .with("counts.csv", "t,x\n0,20\n1,12\n2,8");
    sandbox.run("export counts.model counts.csv -o counts.yaml").assert_refused("PEtab has no Poisson noise");
    assert!(!sandbox.path("counts.yaml").exists());
}
