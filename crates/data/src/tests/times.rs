//! Finding the time column, dates, and shifting and scaling.

use super::*;

fn times(text: &str) -> (Vec<f64>, String) {
    let arrangement = arranged(text, "x");
    (series(&arrangement, 0).times.clone(), arrangement.time.unit)
}

#[test]
fn time_is_found_wherever_it_stands() {
    for header in ["n,x,Time", "T,x,t", "id,x,czas [s]", "w,x,elapsed_days", "id,x,when"] {
        assert_eq!(times(&format!("{header}\n1,5,10\n2,6,30")).0, [10.0, 30.0], "{header}");
    }
    assert_says(
        &refusal("Year,Date,x\n2000,2000-01-15,1\n2000,2000-06-15,2\n2001,2001-01-15,3", "x"),
        &["Year or Date"],
    );
    let two = "Day,Hour,x\n1,1,5\n2,26,6";
    assert_says(&refusal(two, "x"), &["Day or Hour", "--time"]);
    assert_eq!(series(&answered(dataset(two), &states("x"), "Hour"), 0).times, [1.0, 26.0]);
}

#[test]
fn series_side_by_side_keep_their_own_times() {
    for header in ["Time,x,,Time,y", "t1,x,,t2,y", "t_x,x,,t_y,y"] {
        let arrangement = arranged(&format!("{header}\n0,1,,0.5,5\n1,3,,2,7\n2,2,,,"), "x y");
        assert_eq!(series(&arrangement, 0).times, [0.0, 1.0, 2.0], "{header}");
        assert_eq!(series(&arrangement, 1).times, [0.5, 2.0], "{header}");
        assert!(arrangement.notes.iter().all(|note| !note.is_warning), "{:?}", arrangement.notes);
    }
}

#[test]
fn year_month_and_day_columns_make_dates() {
    assert_eq!(times("Year,Month,Day,x\n2000,1,31,1\n2000,3,1,2"), (vec![0.0, 30.0], "day".into()));
    assert_eq!(times("Month,Year,x\n12,1999,1\n2,2000,2").0, [0.0, 62.0]);
    assert_says(&refusal("Year,Month,x\n2000,12,1\n2001,13,2", "x"), &["line 3", "month 13"]);
}

#[test]
fn dates_become_days_from_the_first() {
    for (first, second) in [
        ("1978-01-31", "1978-02-02"),
        ("31.01.1978", "02.02.1978"),
        ("1/31/1978", "2/2/1978"),
        ("31 Jan 1978", "2 Feb 1978"),
        ("19780131", "19780202"),
        ("28521", "28523"),
    ] {
        let arrangement = arranged(&format!("x,date\n2,{second}\n1,{first}"), "x");
        assert_eq!(
            (&series(&arrangement, 0).times[..], arrangement.time.unit.as_str()),
            (&[0.0, 2.0][..], "day")
        );
        assert_eq!(arrangement.time.calendar.unwrap().format(1.0), "1978-02-01", "{first}");
    }
}

#[test]
fn dates_with_two_readings_are_asked_about() {
    let text = "date,x\n01/02/2024,1\n01/03/2024,2";
    assert_says(&refusal(text, "x"), &["01/02/2024", "--dates"]);
    assert_eq!(series(&answered(dataset(text), &states("x"), "Day first"), 0).times, [0.0, 29.0]);
    assert_eq!(series(&answered(dataset(text), &states("x"), "Month first"), 0).times, [0.0, 1.0]);
    assert_says(&refusal("date,x\n13/02/2024,1\n02/14/2024,2", "x"), &["month first", "day first"]);
}

#[test]
fn clock_times_become_hours() {
    for text in [
        "time,x\n08:00,1\n10:30,2",
        "time,x\n23:00,1\n01:30,2",
        "Date,Time,x\n2024-02-28,23:00,1\n2024-02-29,01:30,2",
        "Day,Time,x\n1,23:00,1\n2,01:30,2",
        "stamp x\n2024-02-28 23:00 1\n2024-02-29 01:30 2",
    ] {
        assert_eq!(times(text), (vec![0.0, 2.5], "h".into()), "{text}");
    }
}

#[test]
fn time_can_be_shifted_and_rescaled() {
    let mut data = dataset("Year,x\n1845,1\n1890,2\n1935,3");
    (data.mapping.time_origin, data.mapping.time_scale) = (Some(1845.0), Some(30.0));
    let arrangement = data.arrange(&states("x")).unwrap();
    assert_eq!(series(&arrangement, 0).times, [0.0, 1.5, 3.0]);
    assert_eq!(
        (arrangement.time.title().as_str(), arrangement.time.data_range),
        ("Time (30 year)", [1845.0, 1935.0])
    );
    data.mapping.time_scale = Some(0.0);
    assert_says(&data.arrange(&states("x")).unwrap_err(), &["positive"]);
}

#[test]
fn leaving_out_the_first_point_does_not_move_time_zero() {
    let mut data = dataset("date,x\n2024-01-01,1\n2024-01-05,2");
    data.set_left_out(Origin { table: 0, column: 1, row: 0, line: 2 }, true);
    assert_eq!(series(&data.arrange(&states("x")).unwrap(), 0).times, [4.0]);
}

#[test]
fn cells_may_name_their_unit() {
    assert_eq!(times("when,x\nDay 1,5\nDay 10,6"), (vec![1.0, 10.0], "day".into()));
    assert_eq!(times("t,x\n0,4\n30 min,5\n1.5h,6"), (vec![0.0, 30.0, 90.0], "min".into()));
    assert_eq!(times("Time (h);x\n30 min;5\n1,5 h;6"), (vec![0.5, 1.5], "h".into()));
    assert_says(&refusal("t,x\n30 min,5\n45,5\n2 h,6", "x"), &["line 3", "\"45\""]);
    assert_eq!(times("sample,step,x\nS1,10,5\nS2,30,6").0, [10.0, 30.0]);
}

#[test]
fn dates_need_a_year_only_where_it_matters() {
    let arrangement = arranged("date,x\n22-Jan,3\n4-Feb,4", "x");
    assert_eq!(series(&arrangement, 0).times, [0.0, 13.0]);
    assert_notes(&arrangement, "no year");
    for (first, second) in [("27 Feb", "2 Mar"), ("Dec 30", "Jan 2"), ("3 May", "4 May 2020")] {
        assert_says(&refusal(&format!("date,x\n{first},3\n{second},4"), "x"), &["line 3", "year"]);
    }
}
