//! Sheets as instruments write them: blocks, tables with time across, and grids of a plate.

use super::*;

const X: [f64; 4] = [0.1, 0.25, 0.5, 0.75];

/// Returns the times and values of `column`, fed to the one state.
#[track_caller]
pub(super) fn read(data: &Dataset, column: &str) -> (Vec<f64>, Vec<f64>) {
    let mut data = data.clone();
    data.mapping.columns.insert("n".into(), vec![column.into()]);
    let arrangement =
        data.arrange(&states("n")).unwrap_or_else(|error| panic!("{error}\n{}", data.sources()[0].text));
    assert_eq!(arrangement.experiments.len(), 1);
    (series(&arrangement, 0).times.clone(), series(&arrangement, 0).values.clone())
}

fn blocks(text: &str) -> Vec<String> {
    dataset(text).sources().iter().filter_map(Source::part).collect()
}

#[test]
fn blocks_are_told_apart_by_their_headers_and_titles() {
    let block = |header: &str, level: u8| format!("{header}\n0,{level}\n1,{level}.5\n2,{level}.75\n");
    for gap in ["", "\n", ",\n", "\nNext\n\n"] {
        let data = dataset(&format!("{}{gap}{}", block("Time,A1", 1), block("Time,E1", 7)));
        assert_eq!(
            [read(&data, "A1").1, read(&data, "E1").1],
            [[1.0, 1.5, 1.75], [7.0, 7.5, 7.75]],
            "{gap:?}"
        );
    }
    let reads = format!("600\n\n{}\nGFP\n\n{}", block("Time,n", 1), block("Time,n", 7));
    assert_says(&refusal(&reads, "n"), &["\"600\" and \"GFP\"", "--block NAME"]);
    assert_eq!(series(&answered(dataset(&reads), &states("n"), "GFP"), 0).values, [7.0, 7.5, 7.75]);
    assert_eq!(read(&dataset(&reads), "600:n").1, [1.0, 1.5, 1.75]);
    let titled = format!("Time,n\n{}{}", block("Warm", 1), block("Cold", 7));
    assert_eq!(answered(dataset(&titled), &states("n"), "All").experiments[1].name, "Cold");
}

#[test]
fn a_table_that_is_only_interrupted_stays_one() {
    for gap in
        ["\n", "\n\nt,n\n", "lid opened\n", "lid,opened\n", "\nlid,opened\n", "\nPage 2\nt,n\n", "# pause\n"]
    {
        let data = dataset(&format!("t,n\n0,0.1\n1,0.25\n{gap}2,0.5\n3,0.75\n"));
        assert_eq!(read(&data, "n").1, X, "{gap:?}");
    }
    let subjects = "id,t,n\n1,0,4\n1,1,3\n\nid,t,n\n2,0,5\n2,1,4\n";
    assert!(blocks(subjects).is_empty() && read(&dataset(subjects), "n").1.len() == 4);
}

#[test]
fn settings_maps_and_summaries_around_a_table_are_noted_and_not_read() {
    let table = "Time,n\n0,0.1\n1,0.25\n2,0.5\n3,0.75\n";
    let map =
        format!(",1,2,3,4,5,6\n{}", ["A", "B", "C", "D"].map(|row| format!("{row},9,9,9,9,9,9\n")).concat());
    for other in [
        &map,
        "Filter,600,nm\nFlashes,10\nSettle,0,ms\n",
        "Results\n,n,m\nMax V,3,4\nLag,5,6\n",
        "Plate\n,7,8,9\n,4,5,6\n",
    ] {
        for text in [format!("{other}\n{table}"), format!("{table}\n{other}")] {
            assert_eq!(read(&dataset(&text), "n").1, X, "{text}");
            assert_notes(&arranged(&text, "n"), "not read as data");
        }
    }
}

#[test]
fn time_may_run_across_in_every_usual_way() {
    let rows = |labels: [&str; 2]| format!("{},9,8,7,6\n{},0.1,0.25,0.5,0.75\n", labels[0], labels[1]);
    for (top, labels, name, step) in [
        (",0,60,120,180", ["B1", "B2"], "B2", 60.0),
        ("Well,0s,60s,120s,180s", ["B1", "B2"], "B2", 60.0),
        ("Cycle,1,2,3,4\nTime [s],0,60,120,180\nTemp,30,30,30,30", ["B1", "B2"], "B2", 60.0),
        ("Row,Col,Content,0 h,0 h 30 min,1 h,1 h 30 min", ["B,1,Blank", "B,2,Sample"], "B2", 0.5),
        (",,Raw,Raw,Raw,Raw\nWell,Time (h),0,2,4,6", ["B1,x", "B2,x"], "B2", 2.0),
        ("State,Land,Lat,12/30/20,12/31/20,1/1/21,1/2/21", ["North,Isle,4.5", ",Isle,5.5"], "Isle", 1.0),
        ("Name,0:00,0:15,0:30,0:45", ["wt", "% left"], "% left", 0.25),
        ("Taxon,0,10,20,30", ["hare", "lynx"], "lynx", 10.0),
    ] {
        let text = format!("Reader,9\n\n{top}\n{}\nEnd,18:00\n", rows(labels));
        assert_eq!(
            read(&dataset(&text), name),
            ([0.0, step, 2.0 * step, 3.0 * step].into(), X.into()),
            "{text}"
        );
    }
}

#[test]
fn rows_of_times_may_wrap_or_serve_several_titles() {
    let wrapped = arranged("Time,0,1,2\nn,1,2,3\n\nTime,3,4,5\nn,4,5,6", "n");
    assert_eq!((wrapped.experiments.len(), series(&wrapped, 0).values.len()), (1, 6));
    assert!(arranged("Time,n/a,1,2,3\nn,1,2,3,4", "n").notes[0].text.contains("column B have no time"));
    let titled = "Time,0,1,2\nOD\nn,1,2,3\nm,1,1,1\n\nGFP\nn,7,8,9\nm,2,2,2";
    assert_eq!(series(&answered(dataset(titled), &states("n"), "GFP"), 0).values, [7.0, 8.0, 9.0]);
    let well = |name: &str| format!("{name},1,2,3\nTime [s],0,5,9\nMean,1,2,3\nStDev,1,1,1\n\n");
    assert_eq!(blocks(&(well("A1") + &well("A2"))), ["A1", "A2"]);
}

#[test]
fn another_title_parts_blocks_even_if_time_goes_on_but_a_faulty_row_does_not() {
    assert_eq!(blocks("OD\nTime,n\n0,1\n1,2\n\nGFP\nTime,n\n1.5,7\n2.5,8"), ["OD", "GFP"]);
    assert_says(&refusal("t,n\n0,1\n1,2\nDay,2\n2,3\n3,4", "n"), &["line 4"]);
    assert!(
        arranged("Time,n\n0:00,1\n8:00,2\n16:00,3\n0:00,\n0:00,", "n")
            .notes
            .iter()
            .all(|note| !note.is_warning)
    );
}

#[test]
fn labels_and_numeric_headers_do_not_turn_a_table() {
    assert_eq!(read(&dataset("strain,rep,t,n\nT,1,2,3\nT,1,3,4\nD,1,4,5"), "n").1, [3.0, 4.0, 5.0]);
    assert_eq!(read(&dataset("Time,1,2,4,8\n0,5,6,7,8\n1,6,7,8,9"), "8").1, [8.0, 9.0]);
    assert_eq!(read(&dataset("Time,10,20,30\n0 h,5,6,7\n1 h,6,7,8"), "30").1, [7.0, 8.0]);
}

#[test]
fn wells_without_times_are_refused_until_their_readings_are_counted() {
    let mut data = dataset("A1\t0.1\t0.2\t0.3\t0.4\nA2\t0.1\t0.25\t0.5\t0.75\n");
    data.mapping.columns.insert("n".into(), vec!["A2".into()]);
    assert_says(&data.arrange(&states("n")).unwrap_err(), &["no column of times", "--time-step"]);
    for text in ["n\n5\n4\n3", "wt,9,8,7,6,5,4\nn,8,7,6,5,4,3"] {
        assert_says(&refusal(text, "n"), &["no column of times"]);
    }
    assert_eq!(series(&answered(data, &states("n"), "Number"), 0).times, [0.0, 1.0, 2.0, 3.0]);
}

/// Writes a plate of 4 by 6 wells, in which well C5 reads `value` and the others 9.
fn grid(value: f64, margin: impl Fn(usize) -> String) -> String {
    (0..4).map(|row| format!("{},9,9,9,9,{},9\n", margin(row), if row == 2 { value } else { 9.0 })).collect()
}

#[test]
fn a_grid_for_each_time_becomes_one_table() {
    let lettered = |value| grid(value, |row| char::from(b'A' + row as u8).to_string());
    let shapes: [&dyn Fn(usize, f64) -> String; 4] = [
        &|at, x| format!("Cycle {} ({at} h 0 min)\n\n,1,2,3,4,5,6\n{}\n", at + 1, lettered(x)),
        &|at, x| format!("Date,2024-05-01\nTime [h],{at}\nTemp,37\n<>,1,2,3,4,5,6\n{}", lettered(x)),
        &|at, x| format!("t = {at}\n{}{}", if at == 0 { ",1,2,3,4,5,6\n" } else { "" }, lettered(x)),
        &|at, x| {
            let margin = |row| if row == 0 { format!("{at}:00:00,37") } else { ",".into() };
            format!("{}{}\n", if at == 0 { "Time,Temperature,1,2,3,4,5,6\n" } else { "" }, grid(x, margin))
        },
    ];
    for shape in shapes {
        let text: String = X.iter().enumerate().map(|(at, &x)| shape(at, x)).collect();
        assert_eq!(read(&dataset(&text), "C5"), (vec![0.0, 1.0, 2.0, 3.0], X.into()), "{text}");
    }
    let turns =
        |(at, &x): (usize, &f64)| format!("OD\n{}GFP\n{}", shapes[0](at, x), shapes[0](at, 100.0 * x));
    let both: String = X.iter().enumerate().map(turns).collect();
    assert_eq!(
        (blocks(&both), read(&dataset(&both), "OD:C5").1),
        (vec!["OD".into(), "GFP".into()], X.into())
    );
    assert_says(
        &refusal(&format!(",1,2,3,4,5,6\n{}\n", lettered(1.0)).repeat(2), "n"),
        &["2 grids", "no times"],
    );
}

#[test]
fn a_logger_writes_names_units_and_kinds() {
    let text = "TOA5,Pond,CR300,1.2\nTIMESTAMP,RECORD,n,Tair\nTS,RN,g/L,Deg C\n,,Avg,Smp\n2021-05-03 08:00,1,4,20\n2021-05-03 09:00,2,5,20";
    let arrangement = arranged(text, "n");
    assert_eq!((&arrangement.units[0][..], &series(&arrangement, 0).values[..]), ("g/L", &[4.0, 5.0][..]));
}

#[test]
fn a_hash_begins_a_label_unless_it_comments_a_row_out() {
    assert_eq!(read(&dataset("tube,t,n\nblank,0,1\n#2,1,2\n#3,2,3\n"), "n").1, [1.0, 2.0, 3.0]);
    assert_eq!(read(&dataset("tube;t;n\n#1;0;1\n#2;1;2\n"), "n").1, [1.0, 2.0]);
    for text in ["t,n\n0,1\n#1,99\n2,3\n", "tube,t,n\nS1,0,1\n#S2,1,99\nS3,2,3\n"] {
        assert_eq!(series(&arranged(text, "n"), 0).values, [1.0, 3.0]);
        assert_notes(&arranged(text, "n"), "Commented out and not read: line 3");
    }
}

#[test]
fn the_user_can_point_at_the_cells_and_turn_them() {
    let data = dataset("a,b,c,d,e\n7,h,0,1,2\n7,1,5,6,7\n7,2,8,9,10\n");
    let turned = data.with_options(("data.csv", None), |options| {
        (options.range, options.direction) = ("B2:E4".parse().ok(), Some(Direction::Across));
    });
    let turned = turned.unwrap();
    assert_eq!(read(&turned, "3"), (vec![0.0, 1.0, 2.0], vec![8.0, 9.0, 10.0]));
    assert_eq!(turned.sources()[0].table().outlines()[0].to_string(), "B2:E4");
}

#[test]
fn blocks_are_saved_with_their_text_once_and_format_1_keeps_its_rows() {
    let text = "Time,A1\n0,1\n1,2\n\nTime,B1\n0,3\n1,4";
    let mut data = dataset(text);
    data.correct(Origin { table: 1, column: 1, row: 0, line: 6 }, "3.5");
    let saved = serde_json::to_string(&data).unwrap();
    assert_eq!(saved.matches("Time,A1").count(), 1);
    assert_eq!(read(&serde_json::from_str(&saved).unwrap(), "B1").1, [3.5, 4.0]);

    let lines: Vec<&str> = text.lines().collect();
    let table = serde_json::json!({ "file": "a.csv", "lines": lines, "corrections": [{ "row": 3, "column": 1, "text": "9" }] });
    let old: Dataset = serde_json::from_value(serde_json::json!({ "tables": [table] })).unwrap();
    assert_eq!(read(&old, "A1").1, [1.0, 3.0, 2.0, 9.0]);
    assert_notes(&old.arrange(&states("A1")).unwrap(), "earlier version");
    assert_eq!(read(&old.reloaded().unwrap(), "A1").1, [1.0, 2.0]);
}

#[test]
fn a_web_page_and_json_are_called_what_they_are() {
    assert_says(&refusal("\n<!DOCTYPE html>\n<html><p>1,2</p>", "n"), &["web page"]);
    assert_says(&refusal("{\"t\": [1, 2], \"n\": [3, 4]}", "n"), &["JSON"]);
}
