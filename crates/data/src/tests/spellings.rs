//! One table, written in the many ways that people write tables.

use super::*;

#[test]
fn a_clean_table_needs_no_notes() {
    let arrangement = arranged(PELTS, "hare lynx");
    assert_pelts(&arrangement, "clean");
    assert_eq!(arrangement.notes, []);
    assert_eq!((arrangement.time.title().as_str(), arrangement.time.unit.as_str()), ("Year", "year"));
    assert_eq!(series(&arrangement, 1).origins[2], Origin { table: 0, column: 2, row: 2, line: 4 });
}

#[test]
fn ordinary_variants_give_the_same_numbers() {
    let body = PELTS.split_once('\n').unwrap().1;
    let continental = PELTS.replace(',', ";").replace('.', ",");
    let each_line =
        |change: &dyn Fn(&str) -> String| PELTS.lines().map(change).collect::<Vec<_>>().join("\n");
    for text in [
        PELTS.replace('\n', "\r\n"),
        PELTS.replace('\n', "\r"),
        PELTS.replace('\n', "\n  \n"),
        PELTS.replace(',', "\t"),
        PELTS.replace(',', ",\t"),
        PELTS.replace(',', "   "),
        PELTS.replace(',', " | "),
        PELTS.replacen(',', "\t\t", 1).replace(',', "\t"),
        continental.replace(';', " "),
        continental.replace(';', "\t"),
        format!("\u{feff}sep=;\n{continental};;\n;;\n"),
        format!("```csv\n{PELTS}```"),
        format!("# From Hewitt, 1921\n{PELTS}"),
        format!("# Year,Hare,Lynx\n{body}"),
        format!("Pelts, 1900 to 1903\n\n{PELTS}\nSource: Hewitt,1921\n"),
        format!("Exported,2024-01-31\nRows,4\n{PELTS}Total,224.8,55.1\n"),
        format!("When,Pelts,Pelts\n{PELTS}"),
        format!("Year,Hare,Lynx\n,skins,skins\n{body}"),
        format!("Year,Hare,Lynx\n[a],[1000],[k]\n{body}"),
        format!("YEAR ,\"Hare\n(thousands)\",lynx [k]\n{body}"),
        format!("Pelts by year\nTime (yr) Hare (k) Lynx (k)\n{}", body.replace(',', " ")),
        each_line(&|line| format!(",,{},,", line.replace(',', ",,"))),
        each_line(&|line| format!("\"{}\"", line.replace(',', "\", \""))),
        each_line(&|line| format!("\"{}\"", line.replace(',', "\",\"").replace('.', ","))),
        each_line(&|line| line.rsplit(',').collect::<Vec<_>>().join(",")),
        each_line(&|line| format!("|{}|", line.replace(',', "|"))).replacen('\n', "\n|---|---|---|\n", 1),
        "Year,1900,1901,1902,1903\nHare,30,47.2,70.2,77.4\nLynx,4,6.1,9.8,35.2".to_owned(),
        "\"Year\" \"Hare\" \"Lynx\"\n\"1\" 1900 30 4\n\"2\" 1901 47.2 6.1\n\"3\" 1902 70.2 9.8\n\"4\" 1903 77.4 35.2".to_owned(),
        continental,
    ] {
        assert_pelts(&arranged(&text, "hare lynx"), &text);
    }
}

#[test]
fn units_come_from_headers_and_unit_rows() {
    let arrangement = arranged("Time / h,A (mg/L),B\n,,mM\n0,1,2\n1,2,3", "A B");
    assert_eq!(
        (arrangement.time.title(), arrangement.units),
        ("Time (h)".into(), vec!["mg/L".into(), "mM".into()])
    );
}

#[test]
fn without_a_header_columns_are_taken_in_order_and_that_is_said() {
    let arrangement = arranged(PELTS.split_once('\n').unwrap().1, "x y");
    assert_pelts(&arrangement, "no header");
    assert_notes(&arrangement, "column 1 is time, column 2 is x and column 3 is y");
}

#[test]
fn missing_cells_are_skipped_and_their_lines_named() {
    let arrangement = arranged("t;x;y\n0;;1\n1;NA;2\n\n2;#DIV/0!;3\n3;4,5\n;7;7", "x y");
    assert_eq!(series(&arrangement, 0).values, [4.5]);
    assert_eq!(series(&arrangement, 1).times, [0.0, 1.0, 2.0]);
    assert_notes(&arrangement, "x has no value on lines 2, 3 and 5");
    assert_notes(&arrangement, "no time: line 7");
}

#[test]
fn a_faulty_cell_is_named_wherever_it_stands() {
    for (good, line) in [("30.0", 2), ("70.2", 4), ("77.4", 5), ("1900", 2), ("1902", 4), ("1903", 5)] {
        let error = refusal(&PELTS.replace(good, "about 3"), "hare lynx");
        assert_says(&error, &[&format!("line {line},"), "\"about 3\" is not a number", "--skip-unreadable"]);
    }
    let skipped = answered(dataset(&PELTS.replace("70.2", "inf")), &states("hare lynx"), "Skip");
    assert_eq!(series(&skipped, 0).values, [30.0, 47.2, 77.4]);
    assert_notes(&skipped, "skipped on line 4");
}

#[test]
fn thousands_separators_are_told_from_decimal_marks_or_asked_about() {
    for (text, values) in [
        ("t,x\n0,\"1,200\"\n1,950", [1200.0, 950.0]),
        ("t;x\n0;1.200\n1;2.350,5", [1200.0, 2350.5]),
        ("t;x\n0,5;1.200\n1;950", [1200.0, 950.0]),
        ("t;x\n0;1,200\n1;0,95", [1.2, 0.95]),
        ("t;x\n0;1 200\n1;950", [1200.0, 950.0]),
        ("t\tx\n0\t1.200\n1\t2.350", [1.2, 2.35]),
    ] {
        assert_eq!(series(&arranged(text, "x"), 0).values, values, "{text}");
    }
    let doubtful = "t;x\n0;950\n1;1.200";
    assert_says(&refusal(doubtful, "x"), &["line 3", "1.2 or 1200", "--decimal"]);
    assert_eq!(series(&answered(dataset(doubtful), &states("x"), "1200"), 0).values, [950.0, 1200.0]);
}

#[test]
fn rows_that_cannot_be_told_apart_are_refused() {
    assert_says(&refusal(&PELTS.replace('.', ","), "hare lynx"), &["3 columns", "line 2 has 5"]);
    assert_says(&refusal("t x y\n0 1 2\n1   3\n2 4 5", "x y"), &["line 3", "NA"]);
    assert_says(&refusal("t,x\n0,1\n1,\"2\n2,3\n3,4", "x"), &["line 3", "never closed"]);
    assert_says(&refusal("t,x\n", "x"), &["no rows of numbers"]);
    assert_says(&refusal(" \n", "x"), &["empty"]);
}

#[test]
fn a_placeholder_such_as_minus_999_is_pointed_out() {
    assert_notes(&arranged(&PELTS.replace("70.2", "-999"), "hare lynx"), "line 4, column Hare: -999");
    assert_eq!(arranged("t,x\n0,-999\n1,-870", "x").notes, []);
}

#[test]
fn text_among_the_rows_is_a_warning() {
    let arrangement = arranged(&PELTS.replace("1902", "Second trapper\n1902"), "hare lynx");
    assert_pelts(&arrangement, "interrupted");
    assert!(arrangement.notes[0].is_warning);
    assert_notes(&arrangement, "line 4: \"Second trapper\"");
}

#[test]
fn percentages_are_read_as_written() {
    let arrangement = arranged("t;x\n0;100%\n1;45,5 %\n2;3%", "x");
    assert_eq!(series(&arrangement, 0).values, [100.0, 45.5, 3.0]);
    assert_notes(&arrangement, "per cent");
    assert_says(&refusal("t,x\n0,1\n1,45%\n2,0.3", "x"), &["line 3"]);
}

#[test]
fn censored_cells_keep_their_limit_and_their_side() {
    use phasefit_base::Censoring::*;
    let arranged = arranged("t;x\n3;> 1,5e3\n0;<0,5\n1;≤2\n2;7,25\n4;\n5;<0,5\n", "x");
    let read = series(&arranged, 0);
    assert_eq!((&read.values[..], &read.gaps[..]), (&[0.5, 2.0, 7.25, 1500.0, 0.5][..], &[4.0][..]));
    assert_eq!(read.censoring, [Below, AtMost, None, Above, Below]);
    assert_notes(&arranged, "censored on lines");
    assert_says(&refusal("t,x\n0,<LOD\n1,2\n2,3\n", "x"), &["line 2", "Write its limit"]);
}

#[test]
fn readings_at_one_time_can_be_averaged() {
    let mut data = dataset("t,x\n0,1\n0,2\n1,5\n2,<1\n2,3\n");
    data.mapping.averages_replicates = true;
    assert_eq!(series(&data.arrange(&states("x")).unwrap(), 0).values, [1.5, 5.0, 1.0, 3.0]);
}
