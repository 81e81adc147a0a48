//! Columns that drive a model.

use super::*;

fn driven() -> Names {
    Names { inputs: vec!["u".into()], ..states("x") }
}

#[test]
fn inputs_alone_are_an_experiment_unless_a_column_is_left_over() {
    let arrangement = dataset("t,u\n1,0\n3,2").arrange(&driven()).unwrap();
    let experiment = &arrangement.experiments[0];
    assert_eq!((experiment.series.len(), &experiment.inputs[0].times[..]), (0, &[1.0, 3.0][..]));
    assert_eq!(experiment.inputs[0].values, [0.0, 2.0]);
    assert_eq!(arrangement.feeds[1].columns, ["u"]);
    assert_says(&dataset("t,u,level\n1,0,5\n3,2,6").arrange(&driven()).unwrap_err(), &["--map x="]);
    assert_says(&dataset("t,u,x\n1,0,low\n3,2,high").arrange(&driven()).unwrap_err(), &["low"]);
}

#[test]
fn an_input_that_ends_early_is_mentioned() {
    assert_notes(&dataset("t,u,x\n0,1,5\n1,2,6\n2,,7").arrange(&driven()).unwrap(), "from t = 0 to 1");
    assert_eq!(dataset("t,u,x\n0,1,5\n1,,6\n2,,7").arrange(&driven()).unwrap().notes, []);
}

#[test]
fn a_curve_may_run_over_its_input() {
    let curve = Names { states: 0, ..driven() };
    let arrangement = dataset("x,u\n7,4\n5,1\n6,1").arrange(&curve).unwrap();
    assert_eq!(series(&arrangement, 0).times, [1.0, 1.0, 4.0]);
    assert_eq!(arrangement.experiments[0].inputs[0].values, [1.0, 4.0]);
}
