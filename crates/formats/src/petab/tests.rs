use phasefit_model::testing::mutated;
use rand::SeedableRng;

use super::*;
use crate::sbml::tests::decay;

const YAML: &str = "format_version: 1\nparameter_file: p.tsv\nproblems:\n- sbml_files: [m.xml]\n  condition_files: [c.tsv]\n  \
                    observable_files: [o.tsv]\n  measurement_files: [d.tsv]\n";
const TABLES: [(&str, &str); 4] = [
    (
        "p.tsv",
        "parameterId\tparameterScale\tlowerBound\tupperBound\tnominalValue\testimate\nk\tlog10\t0.01\t10\t1\t1\ns\tlin\t0\t9\t2\t1\n",
    ),
    ("c.tsv", "conditionId\tS\nlow\t3\nhigh\ts\n"),
    (
        "o.tsv",
        "observableId\tobservableFormula\tnoiseFormula\ny\tobservableParameter1_y*S^2\tnoiseParameter1_y\n",
    ),
    (
        "d.tsv",
        "observableId\tpreequilibrationConditionId\tsimulationConditionId\ttime\tmeasurement\tobservableParameters\tnoiseParameters\n\
         y\t\tlow\t1\t2\ts\t0.5\ny\tlow\thigh\t2\t1\t3\ts\ny\t\tlow\tinf\t0\t1\t0.1\n",
    ),
];

/// Converts the problem after `change` has seen the name and the text of each file.
fn converted(mut change: impl FnMut(&str, &str) -> String) -> Result<ModelFile, String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in TABLES.into_iter().chain([("m.xml", decay("").as_str())]) {
        std::fs::write(folder.path().join(name), change(name, text)).unwrap();
    }
    convert(&folder.path().join("problem.yaml"), &change("problem.yaml", YAML))
}

#[test]
fn mistakes_are_refused_with_their_place() {
    for (from, to, cause) in [
        ("[m.xml]", "[https://example.org/m.xml]", "fetches nothing"),
        ("[m.xml]", "[gone.xml]", "gone.xml"),
        ("[c.tsv]", "&a [c.tsv]\n  more: [*a, *a]", "alias"),
        ("format_version: 1", "format_version: 3", "version"),
        ("*S^2", "*Q^2", "o.tsv"),
        ("y\t\tlow\t1", "y\t\tnone\t1", "d.tsv"),
        ("y\t\tlow\t1\t2\ts", "y\t\tlow\t1\t2\t", "d.tsv"),
        ("0.01\t10", "10\t0.01", "p.tsv"),
    ] {
        let error =
            converted(|_, text| text.replace(from, to)).err().unwrap_or_else(|| panic!("accepted: {to}"));
        assert!(error.contains(cause), "{to}: {error}");
    }
}

#[test]
fn a_value_that_no_formula_uses_gets_a_note() {
    let notes = |to: &str| converted(|_, text| text.replace("2\ts\t0.5", to)).unwrap().notes;
    assert_eq!(notes("2\ts\t0.5"), [""; 0]);
    assert!(notes("2\ts;s\t0.5")[0].starts_with("d.tsv, line 2: a value has no placeholder"));
}

#[test]
fn a_damaged_problem_gets_a_valid_model_or_a_message() {
    let (mut random, mut accepted) = (rand_chacha::ChaCha8Rng::seed_from_u64(22), 0);
    for round in 0..2500 {
        let damaged = ["problem.yaml", "p.tsv", "c.tsv", "o.tsv", "d.tsv"][round % 5];
        match converted(|name, text| {
            mutated(text, if name == damaged { 1 + round % 2 } else { 0 }, &mut random)
        }) {
            Ok(file) => accepted += usize::from(phasefit_model::parse(&file.text).map(|_| true).unwrap()),
            Err(error) => assert!(!error.is_empty()),
        }
    }
    assert!((50..2000).contains(&accepted), "{accepted}");
}
