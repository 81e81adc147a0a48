//! Whatever is past a stated limit is refused, in little memory and time.

use crate::sandbox::{EXECUTABLE, Run, Sandbox, words};

/// 500 MB and 60 seconds of processor time, which leaves room for an unoptimised build.
const CAPPED: &str = r#"ulimit -d 500000 && ulimit -t 60 && exec "$0" "$@""#;

fn run_capped(sandbox: &Sandbox, arguments: &str) -> Run {
    let mut shell = sandbox.command("sh");
    shell
        .args(["-c", CAPPED, EXECUTABLE])
        .args(words(arguments))
        .args(["--threads", "2"])
        .output()
        .unwrap()
        .into()
}

#[test]
fn models_past_the_limits_are_refused() {
    let doubling: String =
        (1..60).map(|level| format!("f{level}(s) = f{0}(s + 1)*f{0}(2*s)\n", level - 1)).collect();
    for (text, limit) in [
        (format!("x' = 1{}", " + x".repeat(300_000)), "1,000,000"),
        ((0..5001).map(|state| format!("x{state}' = 1\n")).collect(), "5,000"),
        (format!("x' = {}x{}", "(".repeat(100_000), ")".repeat(100_000)), "64"),
        (format!("x' = {}x", "-".repeat(100_000)), "64"),
        (format!("f0(s) = sin(s)\n{doubling}x' = f59(x)"), "1,000,000"),
    ] {
        run_capped(&Sandbox::new().with("big.model", text), "simulate big.model --to 1")
            .assert_refused(limit);
    }
}

#[test]
fn data_past_the_limits_are_refused() {
    let sandbox = Sandbox::new().with("line.model", "y = a*t");
    let sandbox = sandbox.with("wide.csv", format!("{}1\n", "1,".repeat(17_000)).repeat(3));
    std::fs::File::create(sandbox.path("huge.csv")).unwrap().set_len(500_000_000).unwrap();
    for (file, limit) in [("wide.csv", "16,384"), ("huge.csv", "400,000,000")] {
        run_capped(&sandbox, &format!("fit line.model {file}")).assert_refused(limit);
    }
    let sandbox = sandbox.with("y.csv", "t,y\n1,2\n2,4");
    run_capped(&sandbox, &format!("fit line.model{}", " y.csv".repeat(1001))).assert_refused("1,000 files");
}

#[test]
fn work_that_would_take_hours_is_refused_with_its_count() {
    let sandbox = Sandbox::new()
        .with("decay.model", "x' = -k*x\nk in [0, 2]\nx(0) in [0, 2]")
        .with("decay.csv", "t,x\n0,1\n1,0.4\n2,0.1");
    for (arguments, count) in [
        ("simulate decay.model --to 1 --solver euler --step 1e-12", "1,000,000,000,000 steps"),
        ("simulate decay.model --to 1 --max-step 1e-12", "1,000,000,000,000 steps"),
        ("simulate decay.model --to 1 --points 1e11", "100,000,000,000"),
        ("fit decay.model decay.csv --solver rk4 --steps 1e8", "100,000,000 steps"),
        ("fit decay.model decay.csv --grid 1000000", "1,000,000,000,000 points"),
        ("fit decay.model decay.csv --starts 1e9", "1,000,000,000"),
        ("fit decay.model decay.csv --optimizer trust-region --bootstrap 1e12", "1,000,000,000,000"),
        ("study solvers decay.model --to 1 --solver euler,rk4 --steps 6e8", "1,200,000,000 steps"),
        ("study accuracy decay.model decay.csv --solver euler --steps 3e7", "30,000,000 steps"),
    ] {
        run_capped(&sandbox, arguments).assert_refused(count);
    }
}
