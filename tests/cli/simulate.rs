use std::process::Stdio;

use serde_json::json;

use crate::sandbox::{EXECUTABLE, Run, Sandbox, assert_near, warns};

fn decay() -> Sandbox {
    Sandbox::new().with("decay.model", "x' = -k*x\ntwice = 2*x\nk = 1\nx(start) = 1")
}

#[test]
fn it_prints_states_and_formulas_with_both_ends() {
    let run = decay().run("simulate decay.model --to 1 --points 3 --solver euler --steps 2");
    assert_eq!((run.output.as_str(), run.errors.as_str()), ("t,x,twice\n0,1,2\n0.5,0.5,1\n1,0.25,0.5\n", ""));
}

#[test]
fn times_and_values_may_be_negative() {
    let result = decay().json("simulate decay.model --from -3 --to -1e0 --points 3 --set k=-0.5 --set x=-2");
    assert_eq!(result["time"], json!([-3.0, -2.0, -1.0]));
    assert_near(&result["series"]["x"][2], -2.0 * 1_f64.exp(), 1e-6);
}

#[test]
fn a_stated_start_time_holds_whatever_is_printed() {
    let sandbox = Sandbox::new().with("ramp.model", "x' = 1\nx(0) = 0");
    assert_near(&sandbox.json("simulate ramp.model --from 4 --to 5")["series"]["x"][0], 4.0, 1e-9);
    sandbox.run("simulate ramp.model --from -1 --to 5").assert_refused("start");
    sandbox.run("simulate ramp.model --to 0").assert_refused("after the start");
    sandbox.run("simulate ramp.model").assert_refused("--to");
}

#[test]
fn inputs_come_from_data() {
    let sandbox = Sandbox::new()
        .with("tank.model", "input flow\nx' = flow\nx(0) = 0")
        .with("flow.csv", "t,flow\n0,0\n1,2\n2,2");
    assert_near(&sandbox.json("simulate tank.model --data flow.csv --to 2")["series"]["x"][100], 3.0, 1e-7);
    sandbox.run("simulate tank.model --to 2").assert_refused("--data");
}

#[test]
fn the_part_before_a_blow_up_is_printed() {
    let run = Sandbox::new()
        .with("pole.model", "y' = y^2\ny(0) = 1")
        .run("simulate pole.model --to 2 --points 5 --json");
    assert!(run.status == Some(1) && run.errors.contains("t = 1"));
    assert_eq!(run.json()["time"], json!([0.0, 0.5]));
    assert_near(&run.json()["series"]["y"][1], 2.0, 1e-6);
}

#[test]
fn made_up_values_and_idle_options_are_warned_of() {
    let sandbox = decay().with("open.model", "x' = -k*x");
    assert!(warns(&sandbox.json("simulate open.model --to 1"), "no_value"));
    assert!(warns(&sandbox.json("simulate decay.model --to 1 --step 0.1"), "option"));
    assert_eq!(sandbox.json("simulate decay.model --to 1")["warnings"], json!([]));
}

#[test]
fn noisy_samples_are_labelled_repeatable_and_ready_to_fit() {
    let sandbox = decay().with("open.model", "x' = -k*x");
    let [first, again, other] = [1, 1, 2].map(|seed| {
        sandbox.run(&format!("simulate decay.model --to 3 --series x --noise 1% --seed {seed}")).output
    });
    assert!(
        first == again && first.lines().last() != other.lines().last() && first.starts_with("# Simulated")
    );
    let fit = sandbox
        .with("made.csv", first)
        .json("fit open.model made.csv --optimizer trust-region --errors proportional");
    assert_near(&fit["parameters"]["k"]["value"], 1.0, 0.01);
    assert_near(&fit["statistics"]["residual_sd"], 0.01, 0.25);
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let sandbox = decay();
    let mut command = sandbox.command(EXECUTABLE);
    command.args(["simulate", "decay.model", "--to", "1", "--points", "100000"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let run = Run::from(child.wait_with_output().unwrap());
    assert_eq!((run.status, run.errors.as_str()), (Some(0), ""));
}
