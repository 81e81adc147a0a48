//! Reading from disk: encodings, workbooks, SimFit's files, limits and reloading.

use std::io::{Cursor, Write};
use std::path::Path;

use super::*;

fn open(path: &Path) -> Result<Dataset, DataError> {
    Source::open(path, &ReadOptions::default()).map(Dataset::new)
}

pub(super) fn saved(name: &str, bytes: &[u8]) -> Result<Dataset, DataError> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    open(&folder.path().join(name))
}

fn zipped(entries: &[(String, String)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in entries {
        archive.start_file(name.as_str(), zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Rows of an xlsx sheet, from B2 on. A number that ends in `d` is formatted as a date.
pub(super) fn sheet_rows(table: &str) -> String {
    let row = |(line, row): (&str, u32)| {
        let cell = |(text, column): (&str, char)| match text.trim_end_matches('d').parse::<f64>() {
            Ok(number) => {
                format!("<c r='{column}{row}' s='{}'><v>{number}</v></c>", u8::from(text.ends_with('d')))
            }
            Err(_) => format!("<c r='{column}{row}' t='inlineStr'><is><t>{text}</t></is></c>"),
        };
        format!("<row r='{row}'>{}</row>", line.split(',').zip('B'..).map(cell).collect::<String>())
    };
    table.lines().zip(2..).map(row).collect()
}

/// A workbook whose sheets are hidden if their names begin with `old`. Its styles are plain, date, clock and per cent.
pub(super) fn xlsx(sheets: &[(&str, String)]) -> Vec<u8> {
    const RELATION: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let (mut list, mut links, mut entries) = (String::new(), String::new(), Vec::new());
    for (id, (name, rows)) in sheets.iter().enumerate() {
        let state = if name.starts_with("old") { "hidden" } else { "visible" };
        list += &format!("<sheet name='{name}' state='{state}' sheetId='{}' r:id='r{id}'/>", id + 1);
        links +=
            &format!("<Relationship Id='r{id}' Type='{RELATION}/worksheet' Target='worksheets/{id}.xml'/>");
        let (rows, rest) = rows.split_at(rows.find("<mergeCells").unwrap_or(rows.len()));
        entries.push((
            format!("xl/worksheets/{id}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData>{rest}</worksheet>"),
        ));
    }
    let root = format!("<Relationship Id='r' Type='{RELATION}/officeDocument' Target='xl/workbook.xml'/>");
    entries.extend([
        ("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")),
        (
            "xl/workbook.xml".into(),
            format!("<workbook xmlns:r='{RELATION}'><sheets>{list}</sheets><calcPr fullCalcOnLoad='1'/></workbook>"),
        ),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
        (
            "xl/styles.xml".into(),
            "<styleSheet><cellXfs><xf numFmtId='0'/><xf numFmtId='14'/><xf numFmtId='20'/><xf numFmtId='9'/></cellXfs></styleSheet>".into(),
        ),
    ]);
    zipped(&entries)
}

pub(super) fn ods(rows: &str) -> Vec<u8> {
    let content = format!(
        "<office:spreadsheet><table:table table:name='One'>{rows}</table:table></office:spreadsheet>"
    );
    zipped(&[
        ("mimetype".into(), "application/vnd.oasis.opendocument.spreadsheet".into()),
        ("META-INF/manifest.xml".into(), "<manifest:manifest/>".into()),
        ("content.xml".into(), content),
    ])
}

#[test]
fn encodings_are_recognised() {
    let text = format!("Liczba skór zajęcy i rysiów, według źródeł\n{}", PELTS.replace("Hare", "Zające"));
    let utf16 =
        |bytes: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    for bytes in [
        utf16(u16::to_le_bytes, &format!("\u{feff}{text}")),
        utf16(u16::to_be_bytes, &text),
        encoding_rs::WINDOWS_1250.encode(&text).0.into_owned(),
    ] {
        assert_pelts(
            &saved("pelts.txt", &bytes).unwrap().arrange(&states("zające lynx")).unwrap(),
            "encoded",
        );
    }
}

#[test]
fn the_signs_of_units_mean_windows_1252() {
    for unit in ["µg/L", "°C", "µmol/m²", "µg·h"] {
        let bytes = encoding_rs::WINDOWS_1252.encode(&format!("t (µs),x ({unit})\n0,1\n1,2")).0.into_owned();
        assert_eq!(saved("a.csv", &bytes).unwrap().arrange(&states("x")).unwrap().units, [unit]);
    }
}

#[test]
fn unreadable_files_are_named_with_the_cause() {
    assert_says(&open(Path::new("absent.csv")).unwrap_err(), &["absent.csv", "no such file"]);
    assert_says(&open(tempfile::tempdir().unwrap().path()).unwrap_err(), &["folder"]);
    assert_says(
        &saved("a.png", &(0..=255).collect::<Vec<u8>>()).unwrap_err(),
        &["a.png", "neither text nor"],
    );
    assert_says(&saved("a.xlsx", b"PK\x03\x04cut short").unwrap_err(), &["a.xlsx", "workbook"]);
}

#[test]
fn the_sheet_that_matches_is_used_and_rivals_are_asked_about() {
    let names = states("hare lynx");
    let book = xlsx(&[
        ("Notes", sheet_rows("Read me")),
        ("Prices", sheet_rows("t,p\n1,2")),
        ("Pelts", sheet_rows(PELTS)),
    ]);
    let arrangement = saved("book.xlsx", &book).unwrap().arrange(&names).unwrap();
    assert_pelts(&arrangement, "xlsx");
    assert_eq!(series(&arrangement, 0).origins[0].line, 3);
    let rivals = xlsx(&[("Draft", sheet_rows("t,hare\n1,2")), ("Final", sheet_rows(PELTS))]);
    let rivals = saved("book.xlsx", &rivals).unwrap();
    assert_says(&rivals.arrange(&names).unwrap_err(), &["\"Draft\" and \"Final\"", "--sheet"]);
    assert_pelts(&answered(rivals.clone(), &names, "Final"), "chosen");
    assert_eq!(answered(rivals, &names, "All").experiments[0].name, "Draft");
}

#[test]
fn workbook_dates_and_numbers_are_taken_as_they_are() {
    let book = xlsx(&[("One", sheet_rows("when,x\n28521d,950\n28523d,1.234"))]);
    let arrangement = saved("book.xlsx", &book).unwrap().arrange(&states("x")).unwrap();
    assert_eq!(series(&arrangement, 0).values, [950.0, 1.234]);
    assert_eq!(arrangement.time.calendar.unwrap().format(series(&arrangement, 0).times[1]), "1978-02-02");
}

#[test]
fn open_document_sheets_are_read() {
    let cell = |text: &str| match text.parse::<f64>() {
        Ok(number) => format!("<table:table-cell office:value-type='float' office:value='{number}'/>"),
        Err(_) => {
            format!("<table:table-cell office:value-type='string'><text:p>{text}</text:p></table:table-cell>")
        }
    };
    let row = |line: &str| {
        format!("<table:table-row>{}</table:table-row>", line.split(',').map(cell).collect::<String>())
    };
    let padding = "<table:table-row table:number-rows-repeated='1000000'>\
        <table:table-cell table:number-columns-repeated='1024'/></table:table-row>";
    let book = ods(&(PELTS.lines().map(row).collect::<String>() + padding));
    assert_pelts(&saved("book.ods", &book).unwrap().arrange(&states("hare lynx")).unwrap(), "ods");
}

#[test]
fn workbooks_that_are_huge_inside_are_refused() {
    let repeated = ods("<table:table-row table:number-rows-repeated='90000'><table:table-cell \
        table:number-columns-repeated='1000' office:value-type='float' office:value='1'/></table:table-row>");
    assert_says(&saved("book.ods", &repeated).unwrap_err(), &["more than 10,000,000 cells"]);

    let far_right: String =
        (1..4000).map(|row| format!("<row r='{row}'><c r='XFD{row}'><v>1</v></c></row>")).collect();
    assert_says(
        &saved("book.xlsx", &xlsx(&[("One", far_right)])).unwrap_err(),
        &["more than 50,000,000 cells"],
    );

    let mut inflated = xlsx(&[("One", sheet_rows(PELTS))]);
    let directory = inflated.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    inflated[directory + 24..directory + 28].copy_from_slice(&2_000_000_000_u32.to_le_bytes());
    assert_says(&saved("book.xlsx", &inflated).unwrap_err(), &["unpacked workbook"]);
}

#[test]
fn oversized_text_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(limits::BYTES as u64 + 1).unwrap();
    assert_says(&open(file.path()).unwrap_err(), &["400,000,000 bytes"]);
    assert_says(&refusal(&"1,".repeat(20_000), "x"), &["16,384 columns"]);
    let mut data = dataset(&(0..10_002).map(|row| format!("{row},1\n")).collect::<String>());
    data.mapping.group = Some("1".into());
    data.mapping.time = Some("1".into());
    assert_says(&data.arrange(&states("x")).unwrap_err(), &["10,000 experiments"]);
}

#[test]
fn simfit_libraries_give_each_file_to_its_state() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    write(
        "a.tf1",
        "First\n2 3\n 0.0E+00, 1.5E+00, 1.0E-01\n 1.0E+00, 2.5E+00, 2.0E-01\n3\nbegin{limits}\n0, 1, 3\nend{limits}\n",
    );
    write("b.tf1", "Third\n 3 2\n0.5 7\n1.5 8\n2.5 9\n");
    write("all.tfl", "Library\r\nC:\\Data\\a.tf1\r\n%\r\nb.tf1\r\n");
    let data = open(&folder.path().join("all.tfl")).unwrap();
    let arrangement = data.arrange(&states("y1 y2 y3")).unwrap();
    assert_eq!(series(&arrangement, 0).deviations, Some(vec![0.1, 0.2]));
    assert_eq!(arrangement.experiments[0].series_of(1), None);
    assert_eq!(series(&arrangement, 2).values, [7.0, 8.0, 9.0]);
    assert_eq!(data.simfit_limits(), Some(vec![[0.0, 1.0, 3.0]]));
    assert_says(&data.arrange(&states("y1 y2")).unwrap_err(), &["state 3", "2 states"]);
    write("broken.tfl", "Library\nc.tf1\n");
    assert_says(&open(&folder.path().join("broken.tfl")).unwrap_err(), &["Line 2", "c.tf1"]);
    assert_says(&refusal("Title\n3 3\n0 1 1\n1 2 1\n", "x"), &["promises 3 rows", "2 follow"]);
    assert_says(&refusal("Title\n3 2\n0 1\n1 2\n", "x"), &["promises 3 rows"]);
}

#[test]
fn a_first_row_that_looks_like_simfit_counts_is_still_data() {
    for text in ["t x\n2 2\n3 4\n5 6", "when,x\n2,2\n3,4\n5,6"] {
        assert_eq!(series(&arranged(text, "x"), 0).values, [2.0, 4.0, 6.0]);
    }
}

#[test]
fn reloading_keeps_the_mapping_and_the_edits_to_unchanged_rows() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), PELTS).unwrap();
    let mut data = open(file.path()).unwrap();
    data.mapping.columns.insert("x".into(), vec!["Lynx".into()]);
    let origins = series(&data.arrange(&states("x")).unwrap(), 0).origins.clone();
    data.correct(origins[0], "5");
    data.correct(origins[1], "7");
    data.set_left_out(origins[2], true);
    std::fs::write(file.path(), PELTS.replace("6.1", "6.5") + "1904,36.3,59.4\n").unwrap();
    let arrangement = data.reloaded().unwrap().arrange(&states("x")).unwrap();
    assert_eq!(series(&arrangement, 0).values, [5.0, 6.5, 35.2, 59.4]);
}
