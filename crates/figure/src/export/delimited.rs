//! Tables as CSV, and as the text that a spreadsheet takes from the clipboard.

use phasefit_base::number;

use crate::{Cell, Content, Rows};

/// Returns the rows as CSV under a line of headings.
/// Numbers keep every digit, and a missing one is an empty cell.
pub fn csv(table: &impl Rows) -> String {
    delimited(table, b',')
}

/// Returns the same as [`csv()`] but separated by tabs, to be pasted into a spreadsheet.
pub fn spreadsheet(table: &impl Rows) -> String {
    delimited(table, b'\t')
}

fn delimited(table: &impl Rows, delimiter: u8) -> String {
    let write = || -> Result<Vec<u8>, csv::Error> {
        let mut writer =
            csv::WriterBuilder::new().delimiter(delimiter).flexible(true).from_writer(Vec::new());
        let mut outcome =
            writer.write_record(table.headings().iter().map(|heading| escape_formulas(heading)));
        table.for_each_row(&mut |row| {
            if outcome.is_ok() {
                outcome = writer.write_record(row.iter().map(field));
            }
        });
        outcome?;
        writer.into_inner().map_err(|error| error.into_error().into())
    };
    String::from_utf8_lossy(&write().expect("writing to memory cannot fail")).into_owned()
}

fn field(cell: &Cell) -> String {
    match &cell.content {
        Content::Text(text) => escape_formulas(text),
        Content::Number { value, .. } if value.is_finite() => number::exact(*value),
        Content::Number { value, .. } if value.is_infinite() => escape_formulas(&value.to_string()),
        Content::Number { .. } | Content::Blank => String::new(),
    }
}

/// Puts an apostrophe before whatever a spreadsheet would run as a formula. That includes the text after a
/// semicolon or tab, where a spreadsheet set up for another separator starts a new cell.
fn escape_formulas(text: &str) -> String {
    let piece = |piece: &str| {
        let start = piece.trim_start_matches(|character: char| character.is_whitespace() || character == '"');
        let formula = start.starts_with(['=', '+', '-', '@']) && !start.parse().is_ok_and(f64::is_finite);
        format!("{}{piece}", if formula { "'" } else { "" })
    };
    text.split_inclusive([';', '\t', '\n', '\r']).map(piece).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Table;

    #[test]
    fn numbers_keep_every_digit() {
        let mut table = Table::new("", ["name", "value"]);
        table.push(["a, \"b\"".into(), Cell::number(-1.0 / 3.0).digits(2)]);
        table.push(["c".into(), None.into()]);
        assert_eq!(csv(&table), "name,value\n\"a, \"\"b\"\"\",-0.3333333333333333\nc,\n");
        assert!(spreadsheet(&table).ends_with("\t-0.3333333333333333\nc\t\n"));
    }

    #[test]
    fn formulas_stay_text() {
        let mut table = Table::new("", ["=SUM(A1)"]);
        for text in [" +1+1", "@x", "-2", "a;=1", "-x"] {
            table.push([text.into()]);
        }
        assert_eq!(csv(&table), "'=SUM(A1)\n' +1+1\n'@x\n-2\na;'=1\n'-x\n");
    }
}
