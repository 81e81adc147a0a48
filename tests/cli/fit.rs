use crate::sandbox::{Sandbox, assert_near, warns};

const PELTS: &str = "fit data/hare-lynx.model data/hare-lynx.csv --optimizer trust-region";
const LINE: &str = "fit line.model line.csv --optimizer trust-region";

/// The least-squares line is 0.6 + 0.8t, with an RSS of 3.6.
fn line() -> Sandbox {
    Sandbox::new().with("line.model", "y = a + b*t").with("line.csv", "t,y\n1,1\n2,3\n3,2\n4,5\n5,4")
}

#[test]
fn hare_and_lynx_reach_the_known_optimum() {
    let sandbox = Sandbox::new();
    let fit = sandbox.json(PELTS);
    assert_eq!(fit["status"], "converged");
    assert_near(&fit["rss"], 594.7446, 1e-6);
    assert_near(&fit["initial"]["hare"]["value"], 34.914, 1e-3);
    assert_eq!(fit["statistics"]["dof"], 36);
    assert!(fit["timing"]["optimize"].as_f64() < fit["timing"]["total"].as_f64());
    assert_near(&sandbox.json(&format!("{PELTS} --set hare=30 --set lynx(1900)=4"))["rss"], 753.7164, 1e-6);
    let text = sandbox.run(PELTS);
    assert!(text.output.contains("594.744") && text.output.contains("hare(start)"), "{}", text.output);
}

#[test]
fn a_straight_line_has_the_intervals_of_linear_regression() {
    let fit = line().json(&format!("{LINE} --limits a=-inf:inf --profile --bootstrap 200"));
    let (slope, error) = (&fit["parameters"]["b"], (3.6_f64 / 3.0 / 10.0).sqrt());
    assert_near(&slope["std_error"], error, 1e-6);
    assert_near(&slope["ci95"][1], 0.8 + 3.182_446 * error, 1e-5);
    assert_near(&slope["profile95"][1], 0.8 + 3.182_446 * error, 1e-3);
    assert_near(&slope["bootstrap_std_error"], error, 0.3);
}

#[test]
fn every_way_to_start_finds_the_line() {
    let sandbox = line();
    for options in [
        "--grid 3,b=5 --limits a=-2:2 --limits b=0:4",
        "--starts 4",
        "--guess b=7 --log-scale b --rss-tolerance 1e-12",
    ] {
        assert_near(&sandbox.json(&format!("{LINE} {options}"))["rss"], 3.6, 1e-6);
    }
    assert_eq!(sandbox.json(&format!("{LINE} --starts 4"))["search"]["rss"].as_array().unwrap().len(), 4);
    let capped = sandbox.json("fit line.model line.csv --optimizer nelder-mead --max-iterations 2");
    assert!(capped["status"] == "out_of_budget" && warns(&capped, "not_converged"));
    assert!(warns(&sandbox.json(&format!("{LINE} --limits b=0:0.5")), "at_limit"));
}

#[test]
fn one_seed_gives_one_result_with_any_number_of_threads() {
    let sandbox = line();
    let [one, three] = [1, 3].map(|threads| {
        sandbox.json(&format!("fit line.model line.csv --seed 7 --bootstrap 50 --threads {threads}"))
    });
    assert_eq!((&one["parameters"], &one["search"]), (&three["parameters"], &three["search"]));
}

#[test]
fn equations_are_fitted_alone_and_then_together() {
    let sandbox = Sandbox::new();
    let alone = sandbox.json(&format!("{PELTS} --only hare --save pelts.phasefit"));
    assert_eq!(alone["parameters"].as_object().unwrap().keys().collect::<Vec<_>>(), ["alpha", "beta"]);
    assert_near(&sandbox.json("fit pelts.phasefit --refine")["rss"], 594.7446, 1e-6);
    assert_near(&sandbox.json(&format!("{PELTS} --one-at-a-time"))["rss"], 594.7446, 1e-6);
}

#[test]
fn a_saved_project_needs_no_other_file() {
    let sandbox = line().with("long.csv", "site;when;height\nA;1;1\nA;2;3\nA;3;2\nA;4;5\nA;5;4\nB;1;9");
    let first = sandbox.json(
        "fit line.model long.csv --time when --map y=height --where site=A --set a=0.6 --save line.phasefit",
    );
    std::fs::remove_file(sandbox.path("long.csv")).unwrap();
    assert_eq!(sandbox.json("fit line.phasefit")["parameters"], first["parameters"]);
    assert_near(&sandbox.json("simulate line.phasefit --to 10")["series"]["y"][100], 8.6, 1e-6);
}

#[test]
fn reports_figures_and_scripts_are_written() {
    let sandbox = Sandbox::new();
    sandbox.json(&format!("{PELTS} --save pelts.phasefit --report report.html"));
    assert!(sandbox.read("report.html").contains("594.7"));
    for (name, content) in
        [("a.svg", "<svg"), ("a.py", "0.481"), ("a.R", "deSolve"), ("a.tex", "alpha"), ("a.csv", "77.4")]
    {
        sandbox.json(&format!("export pelts.phasefit --output {name}"));
        assert!(sandbox.read(name).contains(content), "{name}");
    }
    sandbox.run("export pelts.phasefit -o a.svg --figure pie").assert_refused("phase-plane");
    sandbox.run("export pelts.phasefit -o a.doc").assert_refused(".svg");
}

#[test]
fn no_input_is_overwritten_and_the_result_is_not_lost() {
    let sandbox = line().with("notes.phasefit", "my notes");
    for (option, message) in
        [("--report line.csv", "is an input"), ("--save notes.phasefit", "not a Phasefit project")]
    {
        let run = sandbox.run(&format!("{LINE} {option} --json"));
        run.assert_refused(message);
        assert_near(&run.json()["rss"], 3.6, 1e-6);
    }
    assert!(sandbox.read("line.csv").starts_with("t,y") && sandbox.read("notes.phasefit") == "my notes");
}

#[test]
fn bad_input_is_named_and_still_gives_one_json_object() {
    let sandbox = line().with("broken.model", "x' = 1\ny' = (x");
    for (arguments, message) in [
        ("broken.model line.csv", "broken.model, line 2"),
        ("line.model absent.csv", "absent.csv"),
        ("absent.model line.csv", "absent.model"),
        ("line.model", "no data"),
        ("line.model data/hare-lynx.csv", "--map y="),
        ("line.model line.csv --map z=y", "called z; it has y"),
        ("line.model line.csv --set c=1", "called c; it has a and b"),
        ("line.model line.csv --grid 5", "limit"),
    ] {
        let run = sandbox.run(&format!("fit {arguments} --json"));
        run.assert_refused(message);
        assert_eq!(run.json()["status"], "bad_input");
    }
    sandbox.run("fit line.model line.csv --rtol -1e-3").assert_refused("above 0");
}

#[test]
fn what_was_assumed_goes_to_standard_error_and_into_the_json() {
    let sandbox =
        line().with("typo.model", "x' = a*x - bxy\ny' = b*x*y").with("bare.csv", "1,1\n2,3\n3,2\n4,5\n5,4");
    let run = sandbox.run("simulate typo.model --to 0.1 --json");
    assert!(run.errors.contains("b*x*y") && warns(&run.json(), "model"));
    let run = sandbox.run("fit line.model bare.csv --optimizer trust-region --json");
    assert!(run.errors.contains("header") && run.output.contains("header"), "{}", run.errors);
}

#[test]
fn a_column_is_used_only_as_an_input_and_a_slip_is_named() {
    let sandbox = line().with("line.csv", "x,y\n1,1\n2,3\n3,2\n4,5\n5,4").with("line.model", "y = a + b*x");
    assert!(sandbox.run(LINE).errors.contains("“input x”"));
    let sandbox = sandbox.with("line.model", "input x\ny = a + b*x");
    assert_near(&sandbox.json(LINE)["rss"], 3.6, 1e-6);
    sandbox.run("fit line.csv line.model").assert_refused("name the model first");
    sandbox.with("line.csv", "t,x\n1,1\n2,3").run(LINE).assert_refused("no measurements");
}

#[test]
fn each_column_or_experiment_gets_its_own_line_and_an_empty_one_is_marked() {
    let wide = "t,=up,down,none\n1,1,9,\n2,3,7.5,\n3,2,5,\n4,5,3,\n5,4,1,";
    let sandbox =
        line().with("wide.csv", wide).with("long.csv", "id,t,y\na,1,1\na,2,3\na,3,4\nb,1,2\nb,2,6\nb,3,8");
    let fits = sandbox.json(
        "fit line.model wide.csv --each y==up,down,none --table fits.csv --save all.phasefit --profile --limits a=-inf:inf",
    );
    assert_near(&fits["fits"][0]["parameters"]["b"]["profile95"][1], 0.8 + 3.182_446 * 0.12_f64.sqrt(), 1e-3);
    assert_near(&fits["fits"][1]["parameters"]["b"]["value"], -2.05, 1e-6);
    assert_eq!([&fits["fits"][2]["name"], &fits["fits"][2]["status"]], ["none", "empty"]);
    let table = sandbox.read("fits.csv");
    assert!(table.contains("b from") && table.lines().count() == 4 && !table.contains("\n=up"), "{table}");
    assert!(sandbox.run("fit all.phasefit").output.starts_with("3 columns, each fitted on its own"));
    let fits = sandbox.json("fit line.model long.csv --group id --each-experiment --limits a=-inf:inf");
    assert_near(&fits["fits"][1]["parameters"]["b"]["value"], 3.0, 1e-6);
}

#[test]
fn the_noise_that_the_window_would_offer_is_named_and_an_overruled_option_is_said() {
    let sandbox = Sandbox::new();
    let plain = sandbox.run("fit data/outbreak.model data/outbreak.csv");
    let line = plain.output.lines().find_map(|line| line.split_once("add to the model: ")).unwrap().1;
    let model = format!("{}\n{line}", sandbox.read("data/outbreak.model"));
    let counts =
        sandbox.with("counts.model", model).run("fit counts.model data/outbreak.csv --errors poisson");
    assert!(counts.output.contains("size(cases)") && counts.errors.contains("does not apply to cases"));
}
