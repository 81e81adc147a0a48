use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_near, warns};

/// Saves a fit of a decay as `decay.phasefit`, with these keys put into its project.
fn saved_with(additions: Value) -> Sandbox {
    let sandbox = Sandbox::new()
        .with("decay.model", "x' = -k*x\nx(0) = 8")
        .with("decay.csv", "t,x\n0,8\n1,4\n2,2\n3,1");
    sandbox.json("fit decay.model decay.csv --save decay.phasefit");
    let mut file: Value = serde_json::from_str(&sandbox.read("decay.phasefit")).unwrap();
    file["project"].as_object_mut().unwrap().extend(additions.as_object().unwrap().clone());
    sandbox.with("decay.phasefit", file.to_string())
}

#[test]
fn a_figure_has_the_projects_style_and_a_missing_font_is_said() {
    let figure = json!({ "heading": "Decay \u{50001}", "size": [85.0, 70.0] });
    let sandbox = saved_with(
        json!({ "styles": { "series": { "x": { "name": "Drug" } }, "figures": { "Time series": figure } } }),
    );
    assert!(!warns(&sandbox.json("export decay.phasefit --output decay.svg"), "missing_font"));
    let svg = sandbox.read("decay.svg");
    assert!(svg.contains(">Decay \u{50001}<") && svg.contains(">Drug<") && svg.contains(r#"width="85mm""#));
    assert!(warns(&sandbox.json("export decay.phasefit --output decay.png --dpi 50"), "missing_font"));
    sandbox.json("export decay.phasefit --output line.svg --figure phase-line");
    assert!(sandbox.read("line.svg").contains(">dx/dt<"));
}

#[test]
fn values_that_were_only_tried_out_are_not_simulated() {
    let sandbox = saved_with(json!({ "explored": [{ "parameter": "k", "value": 5.0 }] }));
    let result = sandbox.json("simulate decay.phasefit --to 1 --points 2");
    assert_near(&result["series"]["x"][1], 4.0, 1e-4);
    assert!(result["notes"].to_string().contains("tried out"));
}
