use crate::sandbox::{Sandbox, assert_near, warns};

/// Two runs of exact decay at the rate 0.5, in columns with these headers and multiples.
fn decays(columns: &[(&str, f64)]) -> String {
    let row = |(run, step): (u32, u32)| {
        let value = f64::from(4 * run) * (-0.25 * f64::from(step)).exp();
        let cells: String = columns.iter().map(|own| format!(",{:e}", own.1 * value)).collect();
        format!("{run},{}{cells}\n", 0.5 * f64::from(step))
    };
    let rows: String = (1..=2).flat_map(|run| (0..10).map(move |step| (run, step))).map(row).collect();
    format!("run,t{}\n{rows}", columns.iter().map(|own| format!(",{}", own.0)).collect::<String>())
}

#[test]
fn lotka_volterra_is_among_the_first_three_for_the_pelts_and_the_doubts_are_said() {
    let sandbox = Sandbox::new().with("pelts.csv", include_str!("../../data/hare-lynx.csv"));
    let result = sandbox.json("suggest pelts.csv");
    assert!((0..3).any(|rank| result["candidates"][rank]["name"] == "Lotka-Volterra"), "{result}");
    assert!(["alike", "misfit", "selection"].iter().all(|kind| warns(&result, kind)));
    assert!(result["measure_next"]["time"].is_number());
}

#[test]
fn a_suggestion_is_a_model_that_the_other_commands_take() {
    let sandbox = Sandbox::new().with("d.csv", decays(&[("Drug (mg/L)", 1.0), ("pH", 0.0)]));
    let result = sandbox.json("suggest d.csv --group run --map pH=none");
    assert_eq!(result["candidates"][0]["terms"], 1);
    let sandbox = sandbox.with("best.model", result["candidates"][0]["model"].as_str().unwrap());
    let curve = sandbox.json("simulate best.model --from 0 --to 2 --points 2 --set Drug=10");
    assert_near(&curve["series"]["Drug"][1], 10.0 / std::f64::consts::E, 1e-3);
    let again = sandbox.json("suggest d.csv --group run --model best.model");
    assert_eq!(again["candidates"][0]["changes"], serde_json::json!([]));
}

#[test]
fn numbered_columns_are_replicates_only_if_they_agree() {
    for (second, equations) in [(1.02, 1), (5.0, 2)] {
        let sandbox = Sandbox::new().with("d.csv", decays(&[("cells1", 1.0), ("cells2", second)]));
        let result = sandbox.json("suggest d.csv --group run --without cubes,hill,roots");
        assert_eq!(result["candidates"][0]["model"].as_str().unwrap().matches("' =").count(), equations);
        assert_eq!(result["notes"].to_string().contains("replicates of cells"), equations == 1);
    }
}
