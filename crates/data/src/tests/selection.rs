//! Which columns and rows are measurements: look-alike headers, dose rows, comparisons, and members.

use super::blocks::read;
use super::*;

fn filtered(text: &str, filters: &[&str]) -> Series {
    let mut data = dataset(text);
    data.mapping.filters = filters.iter().map(|filter| filter.parse().unwrap()).collect();
    series(&data.arrange(&states("n")).unwrap(), 0).clone()
}

#[test]
fn headers_that_only_resemble_time_or_a_replicate_are_neither() {
    let arrangement = arranged("day,T,T_sd\n0,1,0.5\n1,2,0.25", "T");
    assert_eq!(series(&arrangement, 0).deviations, Some(vec![0.5, 0.25]));
    assert_eq!(read(&dataset("TimeZoneID,SurveyYear,n\n4,1960,1\n5,1961,2"), "n").0, [1960.0, 1961.0]);
    assert_eq!(series(&arranged("t,[A],[A]_0\n0,9,10\n1,5,10", "A"), 0).values, [9.0, 5.0]);
    assert_eq!(series(&arranged("t,A_0,A_1\n0,9,10\n1,5,6", "A"), 0).values.len(), 4);
}

#[test]
fn rows_that_nonmem_marks_are_no_measurements_but_still_give_inputs() {
    for (header, dose, sample) in [("EVID", "1", "0"), ("mdv", "1", "0"), ("AMT", "200", ".")] {
        let text = format!("TIME,DV,WT,{header}\n0,0,70,{dose}\n1,6,,{sample}\n24,0,,{dose}\n25,7,,{sample}");
        let arrangement =
            dataset(&text).arrange(&Names { inputs: vec!["WT".into()], ..states("DV") }).unwrap();
        assert_eq!(series(&arrangement, 0).values, [6.0, 7.0], "{header}");
        assert_eq!(arrangement.experiments[0].inputs[0].values, [70.0]);
        assert_notes(&arrangement, "lines 2 and 4");
    }
}

#[test]
fn filters_compare() {
    let text = "hour,n,pH,tube\n0,1,6,a\n4,2,7,b\n8,3,8,\n12,OVER,9,a";
    assert_eq!(filtered(text, &["time<12"]).values, [1.0, 2.0, 3.0]);
    assert_eq!(filtered(text, &["hour >= 4", "t<=8"]).values, [2.0, 3.0]);
    assert_eq!(filtered(text, &["tube!=a"]).values, [2.0, 3.0]);
    assert_eq!(filtered(text, &["pH>6", "pH<9", "pH!=7"]).values, [3.0]);
    assert_eq!("age=<5".parse::<Filter>().unwrap().value, "<5");
}

#[test]
fn a_window_keeps_the_origin_of_time_and_the_start_of_its_first_interval() {
    let clocks = "Time,n\n9:00,1\n10:00,2\n11:00,3\n12:00,4";
    for filter in ["time>=2", "Time>10:30"] {
        let series = filtered(clocks, &[filter]);
        assert_eq!((series.times, series.gaps), (vec![2.0, 3.0], vec![1.0]), "{filter}");
    }
    assert_eq!(
        filtered("date,n\n2024-02-28,1\n2024-03-01,2\n2024-03-02,3", &["date<2024-03-02"]).times,
        [0.0, 2.0]
    );
}

#[test]
fn replicates_are_offered_together() {
    let text = "Time,OD Rep 1 (au),OD Rep 2 (au),OD Rep 3 (au),Temp\n0,1,2,3,37\n1,4,5,6,37";
    assert_eq!(series(&answered(dataset(text), &states("N"), "All three as replicates"), 0).values.len(), 6);
    assert_eq!(dataset(text).replicates()[0].0, "OD");
    let alone = answered(dataset(text), &states("N"), "N is OD Rep 2");
    assert!(
        alone.notes.iter().flat_map(|note| &note.choices).any(|choice| choice.label.starts_with("All three"))
    );
}

#[test]
fn members_are_the_wells_or_the_experiments() {
    let mut plate = dataset("Time,T° 600,A1,A2\n0,37,1,2\n1,37,3,4\n\nTime,T° 600,B1\n0,37,5\n1,37,6");
    plate.mapping.each = Some(Each::Column { name: "N".into(), columns: Vec::new() });
    assert_eq!(plate.members(&states("N")).unwrap(), ["A1", "A2", "B1"]);
    plate.mapping.each = Some(Each::Column { name: "N".into(), columns: vec!["H12".into()] });
    assert_says(&plate.members(&states("N")).unwrap_err(), &["H12"]);

    let mut long = dataset("id,t,n\na,0,1\nb,0,oops\nc,0,\nd,0,4");
    long.answer(&Answer::EachGroup("id".into()));
    assert_eq!(long.members(&states("n")).unwrap(), ["a", "b", "c", "d"]);
    let mut labelled = dataset("Well,t,OD\nA1,0,1\nA1,1,2\nA2,0,3\nA2,1,4");
    labelled.mapping.each = Some(Each::Column { name: "n".into(), columns: Vec::new() });
    assert_eq!(labelled.members(&states("n")).unwrap(), ["A1", "A2"]);
    let mut shown = |member: &str| {
        long.mapping.show_member(member);
        long.arrange(&states("n")).map(|arrangement| series(&arrangement, 0).values.clone())
    };
    assert_eq!(shown("d"), Ok(vec![4.0]));
    assert!(shown("c").unwrap_err().is_about_no_values && shown("b").unwrap_err().message.contains("oops"));
}
