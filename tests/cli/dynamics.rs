use crate::sandbox::{Sandbox, assert_near};

const CYCLE: &str = "bifurcations data/limit-cycle.model --parameter K";

#[test]
fn a_diagram_needs_no_ranges_for_the_states_and_is_the_same_on_any_number_of_threads() {
    let sandbox = Sandbox::new();
    let [one, several] =
        [1, 5].map(|threads| sandbox.json(&format!("{CYCLE} --from 0.5 --to 9 --at 9 --threads {threads}")));
    assert_eq!(one, several);
    assert_near(&one["points"]["hopf"][0]["parameter"], 3.0, 1e-9);
    assert_eq!(one["points"]["hopf"][0]["criticality"], "supercritical");
    assert_eq!(one["cycles"][0]["stable"], true);
    sandbox
        .json(&format!("{CYCLE} --from 1 --to 5 --second m --second-from 0.1 --second-to 0.9 -o chart.svg"));
    assert!(sandbox.read("chart.svg").contains("Hopf, supercritical"));
}

#[test]
fn a_diagram_that_would_rest_on_a_guess_is_refused() {
    let sandbox = Sandbox::new()
        .with("sis.model", "S' = I - b*S*I\nI' = b*S*I - I")
        .with("forced.model", "x' = sin(t) - k*x\nk = 1");
    sandbox.run(&format!("{CYCLE} --from 5 --to 1")).assert_refused("K cannot run from 5 to 1");
    sandbox.run(&format!("{CYCLE} --from 1 --to 5 --at 6")).assert_refused("--at must lie");
    sandbox
        .run("bifurcations data/limit-cycle.model --parameter k --from 1 --to 5")
        .assert_refused("no parameter called k");
    sandbox
        .run("bifurcations sis.model --parameter b --from 1 --to 5")
        .assert_refused("no value for S(start) and I(start)");
    sandbox.run("bifurcations forced.model --parameter k --from 1 --to 5").assert_refused("--orbit-diagram");
}

#[test]
fn a_delay_is_fitted_with_no_start_values_and_what_does_not_apply_says_so() {
    let sandbox = Sandbox::new();
    let fit = sandbox.json("fit data/hutchinson.model data/hutchinson.csv --save fitted.phasefit");
    assert_near(&fit["parameters"]["tau"]["value"], 4.2, 0.01);
    sandbox
        .run("equilibria fitted.phasefit --range N=0:1000")
        .assert_refused("not offered for a model with a delay");
    sandbox.run("export fitted.phasefit -o model.py").assert_refused("not offered for a model with a delay");
    sandbox
        .run("bifurcations fitted.phasefit --parameter tau --from 1 --to 5")
        .assert_refused("--orbit-diagram");
    sandbox.json("export fitted.phasefit -o report.html");
    assert!(sandbox.read("report.html").contains("arrows and equilibria are not offered"));
}

#[test]
fn an_xppaut_file_is_simulated_over_its_own_span() {
    let sandbox =
        Sandbox::new().with("decay.ode", "par K=.5\ndx/dt=-k*X\ninit x=2\n@ t0=1,total=4,dt=1\ndone\n");
    let result = sandbox.json("simulate decay.ode");
    assert_eq!(result["time"], serde_json::json!([1.0, 2.0, 3.0, 4.0, 5.0]));
    assert_near(&result["series"]["x"][4], 2.0 * (-2.0_f64).exp(), 1e-7);
}

#[test]
fn equilibria_come_with_a_status() {
    let result =
        Sandbox::new().json("equilibria data/bistable-competition.model --range x=0:10 --range y=0:10");
    assert_eq!(
        (result["status"].as_str(), result["equilibria"].as_array().map(Vec::len)),
        (Some("done"), Some(4))
    );
}
