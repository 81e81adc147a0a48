//! Names, long tables, replicates, experiments and inputs.

use super::*;

const SUBJECTS: &str = "Subject,Dose,Time,conc\nA,4,0,1\nA,4,1,2\nB,5,0,3\nB,5,2,4\n";

fn files(texts: &[(&str, &str)]) -> Dataset {
    Dataset::new(texts.iter().flat_map(|(name, text)| Source::from_text(name, text).unwrap()).collect())
}

fn with_dose() -> Names {
    Names { inputs: vec!["Dose".into()], ..states("gut conc") }
}

#[test]
fn exact_case_wins_and_time_is_not_mistaken_for_a_state() {
    let arrangement = arranged("s,t,S,In bed\n1,0,2,3\n4,1,5,6", "S s T in_bed");
    let values: Vec<_> = arrangement.experiments[0].series.iter().map(|s| (s.target, s.values[0])).collect();
    assert_eq!(values, [(0, 2.0), (1, 1.0), (3, 3.0)]);
    assert_notes(&arrangement, "Not measured: T");
}

#[test]
fn other_names_are_paired_only_when_the_user_says_so() {
    let polish = PELTS.replace("Year,Hare,Lynx", "Rok,Zające,Rysie");
    assert_says(&refusal(&polish, "x y"), &["x and y", "Rok, Zające and Rysie", "--map x=Zające"]);
    assert_pelts(&answered(dataset(&polish), &states("x y"), "Pair in order"), "paired");
    assert_eq!(dataset(&polish).column_names(), ["Zające", "Rysie"]);
    let plural = PELTS.replace("Hare", "Hares");
    assert_pelts(&answered(dataset(&plural), &states("hare lynx"), "hare is Hares"), "plural");
}

#[test]
fn a_chosen_column_must_exist() {
    let mut data = dataset(PELTS);
    data.mapping.columns.insert("hare".into(), vec!["Rabbit".into()]);
    assert_says(&data.arrange(&states("hare lynx")).unwrap_err(), &["Rabbit", "Year, Hare and Lynx"]);
    assert_pelts(&answered(data, &states("hare lynx"), "Choose automatically"), "forgotten");
}

#[test]
fn long_tables_are_recognised_in_any_order() {
    let pair = |i: usize| format!("HARE,{},{year}\nLynx,{},{year}\n", HARES[i], LYNXES[i], year = YEARS[i]);
    let rows = [2, 0, 3, 1].map(pair).concat();
    let text = format!("Species,Pelts,Year\n{rows}");
    assert_pelts(&arranged(&text, "hare lynx"), "long");
    assert_pelts(&answered(dataset(&text), &states("x y"), "Pair in order"), "long, unmatched");
    let wider = "t,kind,a,b\n0,x,1,2\n1,x,3,4";
    assert_says(&refusal(wider, "x"), &["a and b", "--values"]);
    assert_eq!(series(&answered(dataset(wider), &states("x"), "b"), 0).values, [2.0, 4.0]);
}

#[test]
fn replicates_in_rows_and_columns_are_all_kept() {
    for text in ["t,x\n1,3\n0,1\n1,4\n0,2", "t,x,x\n0,1,2\n1,3,4", "t,x_1,x rep 2\n0,1,2\n1,3,4"] {
        let arrangement = arranged(text, "x");
        assert_eq!(series(&arrangement, 0).times, [0.0, 0.0, 1.0, 1.0], "{text}");
        assert_eq!(series(&arrangement, 0).values, [1.0, 2.0, 3.0, 4.0], "{text}");
    }
    assert_says(&refusal("t,x1,x2\n0,1,2\n1,3,4", "x"), &["No column matches x"]);
    assert_says(&refusal("t,x (g),x (mol)\n0,1,2\n1,3,4", "x"), &["could each be x"]);
}

#[test]
fn standard_deviations_are_found_by_header() {
    for header in ["t,x,x_sd,y,y_sd", "t,x,sd,y,sd", "t,x,SD(x),y,y (s.d.)", "t,x,,y,\n,mean,sd,mean,sd"] {
        let arrangement = arranged(&format!("{header}\n1,5,0.5,6,0.6\n0,1,0.1,2,0.2"), "x y");
        assert_eq!(series(&arrangement, 0).deviations, Some(vec![0.1, 0.5]), "{header}");
        assert_eq!(series(&arrangement, 1).deviations, Some(vec![0.2, 0.6]), "{header}");
    }
    let zero = "t,x,sd\n0,1,0\n1,2,1";
    assert_says(&refusal(zero, "x"), &["line 2", "above 0", "--sd x=none"]);
    assert_eq!(series(&answered(dataset(zero), &states("x"), "Fit without"), 0).deviations, None);
}

#[test]
fn groups_become_experiments_with_their_own_inputs() {
    for text in [SUBJECTS, "Subject,Dose,Time,conc\nA,4,0,1\n,,1,2\nB,5,0,3\n,,2,4\n"] {
        let arrangement = answered(dataset(text), &with_dose(), "One experiment for each Subject");
        let [a, b] = &arrangement.experiments[..] else { panic!("{arrangement:?}") };
        assert_eq!(
            (a.name.as_str(), &a.inputs[0].values[..], &a.series[0].values[..]),
            ("A", &[4.0][..], &[1.0, 2.0][..])
        );
        assert_eq!(
            (b.name.as_str(), &b.inputs[0].values[..], &b.series[0].times[..]),
            ("B", &[5.0][..], &[0.0, 2.0][..])
        );
    }
    assert_notes(&arranged(SUBJECTS, "conc"), "Times repeat for each Subject");
    assert_says(&dataset("t,conc\n0,1\n1,2").arrange(&with_dose()).unwrap_err(), &["input Dose"]);
}

#[test]
fn filters_keep_rows_by_text_or_number() {
    let filtered = |pairs: &[(&str, &str)]| {
        let mut data = dataset(SUBJECTS);
        data.mapping.filters = pairs
            .iter()
            .map(|&(column, value)| Filter {
                column: column.into(),
                value: value.into(),
                ..Filter::default()
            })
            .collect();
        data.arrange(&states("conc")).map(|arrangement| series(&arrangement, 0).values.clone())
    };
    assert_eq!(filtered(&[("subject", "b")]), Ok(vec![3.0, 4.0]));
    assert_eq!(filtered(&[("Dose", "4.0"), ("Time", "1"), ("Time", "2")]), Ok(vec![2.0]));
    assert_says(&filtered(&[("Subject", "C")]).unwrap_err(), &["\"C\"", "A and B"]);
}

#[test]
fn several_files_are_series_or_experiments() {
    let names = states("x y");
    for texts in [
        [("a.csv", "t,x\n0,1\n1,2"), ("b.csv", "t,y\n0.5,3\n2,4")],
        [("y.csv", "t,count\n0.5,3\n2,4"), ("x.csv", "t,count\n0,1\n1,2")],
        [("a.txt", "0 1\n1 2"), ("b.txt", "0.5 3\n2 4")],
        [("a.csv", "hours,x\n0,1\n1,2"), ("b.csv", "Time (min),y\n30,3\n120,4")],
    ] {
        let arrangement = files(&texts).arrange(&names).unwrap();
        assert_eq!(arrangement.experiments.len(), 1);
        assert_eq!(
            (&series(&arrangement, 0).values[..], &series(&arrangement, 1).times[..]),
            (&[1.0, 2.0][..], &[0.5, 2.0][..])
        );
    }
    let runs =
        files(&[("warm.csv", "t,x\n0,1\n1,2"), ("cold.csv", "t,x\n0,3\n1,4"), ("air.csv", "t,u\n0,7\n9,8")]);
    let arrangement = runs.arrange(&Names { inputs: vec!["u".into()], ..names }).unwrap();
    let found: Vec<_> =
        arrangement.experiments.iter().map(|run| (run.name.as_str(), run.inputs[0].times[1])).collect();
    assert_eq!(found, [("warm", 9.0), ("cold", 9.0)]);
}

#[test]
fn subjects_of_one_name_in_two_files_stay_apart() {
    let mut data = files(&[("first.csv", SUBJECTS), ("second.csv", &SUBJECTS.replace('B', "C"))]);
    data.mapping.group = Some("Subject".into());
    let arrangement = data.arrange(&with_dose()).unwrap();
    let names: Vec<&str> = arrangement.experiments.iter().map(|run| run.name.as_str()).collect();
    assert_eq!(names, ["A", "B", "second/A", "C"]);
}

#[test]
fn the_header_line_can_be_stated() {
    let data = dataset(&PELTS.replace("Lynx\n", "Lynx\nwhich year,how many,how few\n"));
    let stated = data.with_options(("data.csv", None), |options| options.header_line = Some(1)).unwrap();
    assert_pelts(&stated.arrange(&states("hare lynx")).unwrap(), "stated");
}

#[test]
fn corrections_and_left_out_points_survive_saving() {
    let names = states("hare lynx");
    let mut data = dataset(PELTS);
    let origins = series(&data.arrange(&names).unwrap(), 0).origins.clone();
    data.correct(origins[0], "31,5");
    data.set_value(origins[3], 77.125);
    data.set_left_out(origins[1], true);
    let saved = serde_json::to_string(&data).unwrap();
    assert!(saved.contains("\"1901,47.2,6.1\""), "{saved}");
    let restored: Dataset = serde_json::from_str(&saved).unwrap();
    assert_eq!(restored, data);
    let arrangement = restored.arrange(&names).unwrap();
    assert_eq!(series(&arrangement, 0).values, [31.5, 70.2, 77.125]);
    assert_eq!(arrangement.left_out[0][0].values, [47.2]);
}

#[test]
fn a_long_table_may_name_its_series_by_codes() {
    let mut data = dataset("ID,time,cmt,dv\n1,0,2,5\n1,0,1,7\n2,4,2,6\n2,4,1,8");
    data.mapping.values = Some("dv".into());
    data.answer(&Answer::Columns(vec![("a".into(), vec!["1".into()]), ("b".into(), vec!["2".into()])]));
    let arrangement = data.arrange(&states("a b")).unwrap();
    assert_eq!([0, 1].map(|target| series(&arrangement, target).values.clone()), [[7.0, 8.0], [5.0, 6.0]]);
    assert_notes(&arrangement, "cmt names the series");
}
