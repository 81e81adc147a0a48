//! What a workbook hides or only shows: hidden cells, merges, formulas and formats.

use super::files::{ods, saved, sheet_rows, xlsx};
use super::*;

fn book(rows: String) -> Dataset {
    saved("a.xlsx", &xlsx(&[("One", rows)])).unwrap()
}

fn arrange(data: &Dataset) -> Arrangement {
    data.arrange(&states("x")).unwrap()
}

#[test]
fn hidden_rows_are_warned_of_and_can_be_left_out_even_after_saving() {
    let row = |attributes: &str, cells: [&str; 2]| {
        let cell = |text: &str| match text.parse::<f64>() {
            Ok(_) => format!("<table:table-cell office:value-type='float' office:value='{text}'/>"),
            Err(_) => format!(
                "<table:table-cell office:value-type='string'><text:p>{text}</text:p></table:table-cell>"
            ),
        };
        format!("<table:table-row {attributes}>{}</table:table-row>", cells.map(cell).concat())
    };
    let rows = [
        row("", ["t", "x"]),
        row("", ["0", "1"]),
        row("table:visibility='collapse'", ["1", "50"]),
        row("", ["2", "3"]),
    ];
    let open_document = saved("a.ods", &ods(&rows.concat())).unwrap();
    let excel = book(sheet_rows("t,x\n0,1\n1,50\n2,3").replace("<row r='4'", "<row r='4' hidden='1'"));
    for data in [open_document, excel] {
        let mut data: Dataset = serde_json::from_str(&serde_json::to_string(&data).unwrap()).unwrap();
        let warning = arrange(&data).notes.remove(0);
        assert!(warning.is_warning && warning.text.contains("hidden"), "{warning}");
        data.answer(&warning.choices[0].answer);
        assert_eq!(series(&arrange(&data), 0).values, [1.0, 3.0]);
    }
}

#[test]
fn a_hidden_sheet_is_used_only_when_it_is_named() {
    let sheets = |shown: &str| {
        saved("a.xlsx", &xlsx(&[("New", sheet_rows(shown)), ("old", sheet_rows("t,x\n0,7\n1,8"))])).unwrap()
    };
    assert_eq!(series(&arrange(&sheets("t,x\n0,1\n1,2")), 0).values, [1.0, 2.0]);
    let renamed = sheets("t,conc\n0,1\n1,2");
    assert_says(&renamed.arrange(&states("x")).unwrap_err(), &["hidden", "old"]);
    assert_eq!(series(&answered(renamed, &states("x"), "Use old"), 0).values, [7.0, 8.0]);
}

#[test]
fn merged_times_and_headers_keep_their_replicates_but_a_merged_measurement_counts_once() {
    let merged = |table: &str, ranges: &[&str]| {
        let merges: String = ranges.iter().map(|range| format!("<mergeCell ref='{range}'/>")).collect();
        let arrangement = arrange(&book(format!("{}<mergeCells>{merges}</mergeCells>", sheet_rows(table))));
        (series(&arrangement, 0).times.clone(), series(&arrangement, 0).values.clone())
    };
    let replicates = (vec![0.0, 0.0, 1.0, 1.0], vec![1.0, 2.0, 3.0, 4.0]);
    assert_eq!(merged("t,x\n0,1\n,2\n1,3\n,4", &["B3:B4", "B5:B6"]), replicates);
    assert_eq!(merged("Assay,,\nt,x,\n0,1,2\n1,3,4", &["B2:D2", "C3:D3"]), replicates);
    assert_eq!(merged("t,x,\n,rep 1,rep 2\n0,1,2\n1,3,4", &["B2:B3", "C2:D2"]), replicates);
    assert_eq!(merged("t,x\n0,1\n,\n1,3\n,", &["B3:B4", "C3:C4", "B5:B6", "C5:C6"]).1, [1.0, 3.0]);
}

#[test]
fn formulas_that_were_never_computed_are_missing_but_a_computed_zero_is_a_value() {
    let formulas = |last: &str| {
        let rows = sheet_rows(&format!("t,x\n0,5\n1,0\n2,{last}"));
        arrange(&book(rows.replace("'C4' s='0'>", "'C4'><f>B4</f>").replace("'C5' s='0'>", "'C5'><f>B5</f>")))
    };
    assert_eq!(series(&formulas("0"), 0).values, [5.0]);
    assert_notes(&formulas("0"), "2 formulas, from C4 on");
    assert_eq!(series(&formulas("3"), 0).values, [5.0, 0.0, 3.0]);
}

#[test]
fn formats_tell_hours_past_a_day_and_percentages() {
    let styled = |rows: String, line: u8| {
        rows.replace(&format!("'B{line}' s='0'"), &format!("'B{line}' s='2'"))
            .replace(&format!("'C{line}' s='0'"), &format!("'C{line}' s='3'"))
    };
    let arrangement = arrange(&book((3..6).fold(sheet_rows("t,x\n1,0.45\n1.5,0.3\n3,0.1"), styled)));
    assert_eq!(
        (&series(&arrangement, 0).times[..], series(&arrangement, 0).values[0]),
        (&[0.0, 12.0, 48.0][..], 0.45)
    );
    assert_notes(&arrangement, "50% is 0.5");
    assert_notes(&arranged("t,x\n0,45%\n1,30%", "x"), "50% is 50");
}
