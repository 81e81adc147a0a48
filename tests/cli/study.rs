use crate::sandbox::{Sandbox, assert_near};

#[test]
fn solvers_are_compared_with_the_exact_solution() {
    let sandbox = Sandbox::new().with("decay.model", "x' = -x\nx(0) = 1");
    let study = sandbox
        .json("study solvers decay.model --to 1 --solver euler,rk4 --step 0.1,0.05 --report study.html");
    assert_near(&study["runs"][0]["end_error"], (-1_f64).exp() - 0.9_f64.powi(10), 1e-8);
    assert_near(&study["runs"][3]["order"], 4.0, 0.03);
    assert!(sandbox.read("study.html").contains("Solver comparison"));
}

#[test]
fn the_drift_search_stops_at_the_first_count_under_the_bound() {
    let study = Sandbox::new()
        .json("study drift data/conserved-quantity.model --to 250 --solver rk4 --bound 1 --formula V");
    assert_near(&study["start_value"], 3.22741, 1e-6);
    let runs = study["runs"].as_array().unwrap();
    assert!(
        runs.len() == 3
            && runs[0]["status"] == "failed"
            && runs[2]["steps"] == 1000
            && runs[2]["under_bound"] == true
    );
}

#[test]
fn the_accuracy_study_shows_a_failed_setting_as_failed() {
    let sandbox = Sandbox::new().with("root.model", "x' = -k*sqrt(x)\nx(0) = 1\nk ~ 1.1");
    let sandbox = sandbox.with("root.csv", "t,x\n0,1\n0.5,0.5625\n1,0.25\n1.5,0.0625");
    let study =
        sandbox.json("study accuracy root.model root.csv --solver euler,rk4 --steps 1,100 --truth k=2");
    assert!(study["runs"][0]["status"] == "failed" && study["runs"][0]["errors"].is_null());
    assert_near(&study["runs"][3]["errors"]["x"], 0.5, 1e-6);
}
