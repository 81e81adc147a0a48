//! Reads from a workbook's XML what its reader does not report: hidden rows, merges, formulas and formats.
//!
//! The names are those of ECMA-376 for xlsx, and of OpenDocument 1.3 for ods.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufReader, Cursor};

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::marks::{Marks, extend};
use crate::CellRange;
use crate::range::cell_named;

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

/// What the markup says about one sheet.
#[derive(Default)]
pub struct Markup {
    /// The hidden lines and columns.
    pub marks: Marks,
    pub merged: Vec<CellRange>,
    /// The formulas with no saved value, and those whose saved value is 0.
    pub empty_formulas: Vec<(u32, usize)>,
    pub zero_formulas: Vec<(u32, usize)>,
    pub has_other_formulas: bool,
    /// Whether the workbook asks to be computed when it is opened, as those that programs write do.
    pub asks_to_be_computed: bool,
    /// The first and last line with a percentage, by column.
    pub percentages: BTreeMap<usize, [u32; 2]>,
    /// The columns with cells whose format shows a time of day and no date.
    pub clock_columns: BTreeSet<usize>,
}

impl Markup {
    fn add_percentage(&mut self, (line, column): (u32, usize)) {
        self.percentages.entry(column).or_insert([line; 2])[1] = line;
    }
}

enum Piece<'a> {
    Open(&'a str, &'a BytesStart<'a>),
    Text(&'a str),
    Close(&'a str),
}

/// Visits the pieces of one file of the archive. A fault ends it quietly, since the main reader reports those.
fn visit(archive: &mut Archive, path: &str, mut each: impl FnMut(Piece)) {
    let Ok(entry) = archive.by_name(path) else { return };
    let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(BufReader::new(entry)), Vec::new());
    reader.config_mut().expand_empty_elements = true;
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(tag)) => each(Piece::Open(tag.local_name().as_ref(), &tag)),
            Ok(Event::Text(text)) => each(Piece::Text(&text)),
            Ok(Event::End(tag)) => each(Piece::Close(tag.local_name().as_ref())),
            Ok(Event::Eof) | Err(_) => return,
            Ok(_) => {}
        }
    }
}

fn attribute<'a>(tag: &'a BytesStart, name: &str) -> Option<std::borrow::Cow<'a, str>> {
    let mut all = tag.attributes();
    let found = all.with_checks(false).flatten().find(|own| own.key.local_name().as_ref() == name)?;
    found.normalized_value(XmlVersion::Implicit1_0).ok()
}

fn number(tag: &BytesStart, name: &str) -> Option<u32> {
    attribute(tag, name)?.parse().ok()
}

fn is_set(tag: &BytesStart, name: &str) -> bool {
    attribute(tag, name).is_some_and(|value| value == "1" || value == "true")
}

/// Returns the markup of each sheet by its name. It is empty for formats that are not XML.
pub fn of_sheets(bytes: &[u8]) -> BTreeMap<String, Markup> {
    let Ok(mut archive) = ZipArchive::new(Cursor::new(bytes)) else { return BTreeMap::new() };
    let mut sheets = open_document(&mut archive);
    let (mut names, mut asks_to_be_computed) = (BTreeMap::new(), false);
    visit(&mut archive, "xl/workbook.xml", |piece| match piece {
        Piece::Open("sheet", tag) => {
            names.extend(
                attribute(tag, "id")
                    .zip(attribute(tag, "name"))
                    .map(|(id, name)| (id.into_owned(), name.into_owned())),
            );
        }
        Piece::Open("calcPr", tag) => asks_to_be_computed = is_set(tag, "fullCalcOnLoad"),
        _ => {}
    });
    let mut paths = BTreeMap::new();
    visit(&mut archive, "xl/_rels/workbook.xml.rels", |piece| {
        if let Piece::Open("Relationship", tag) = piece
            && let Some(name) = attribute(tag, "Id").and_then(|id| names.remove(id.as_ref()))
            && let Some(target) = attribute(tag, "Target")
        {
            paths
                .insert(target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), str::to_owned), name);
        }
    });
    let formats = formats(&mut archive);
    for (path, name) in paths.into_iter().take(crate::limits::TABLES) {
        sheets.insert(name, Markup { asks_to_be_computed, ..worksheet(&mut archive, &path, &formats) });
    }
    sheets
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Percentage,
    Clock,
    Other,
}

/// Returns the number format of each style.
fn formats(archive: &mut Archive) -> Vec<Format> {
    let (mut custom, mut styles, mut is_listing) = (BTreeMap::new(), Vec::new(), false);
    visit(archive, "xl/styles.xml", |piece| match piece {
        Piece::Open("numFmt", tag) => {
            let code = attribute(tag, "formatCode").unwrap_or_default().to_lowercase().replace("\\%", "");
            // Quoted text and bracketed locales are not part of the format.
            let bare: String =
                code.split('"').step_by(2).flat_map(|part| part.split(['[', ']']).step_by(2)).collect();
            let format = match () {
                () if bare.contains('%') => Format::Percentage,
                () if bare.contains(':') && !bare.contains(['d', 'y']) => Format::Clock,
                () => Format::Other,
            };
            custom.extend(number(tag, "numFmtId").map(|id| (id, format)));
        }
        Piece::Open("cellXfs", _) => is_listing = true,
        Piece::Close("cellXfs") => is_listing = false,
        Piece::Open("xf", tag) if is_listing => styles.push(match number(tag, "numFmtId").unwrap_or(0) {
            9 | 10 => Format::Percentage,
            18..=21 | 45..=47 => Format::Clock,
            id => custom.get(&id).copied().unwrap_or(Format::Other),
        }),
        _ => {}
    });
    styles
}

fn worksheet(archive: &mut Archive, path: &str, formats: &[Format]) -> Markup {
    let mut markup = Markup::default();
    let (mut cell, mut next_column) = ((0, 0), 0);
    let (mut is_formula, mut is_text, mut is_in_value, mut is_zero) = (false, false, false, None);
    visit(archive, path, |piece| match piece {
        Piece::Open("col", tag) if is_set(tag, "hidden") => {
            if let (Some(first @ 1..), Some(last @ 1..)) = (number(tag, "min"), number(tag, "max")) {
                extend(&mut markup.marks.hidden_columns, first - 1, last - 1);
            }
        }
        Piece::Open("row", tag) => {
            (cell.0, next_column) = (number(tag, "r").unwrap_or(u32::saturating_add(cell.0, 1)), 0);
            if is_set(tag, "hidden") {
                extend(&mut markup.marks.hidden_lines, cell.0, cell.0);
            }
        }
        Piece::Open("c", tag) => {
            cell = attribute(tag, "r").and_then(|name| cell_named(&name)).unwrap_or((cell.0, next_column));
            (next_column, is_formula, is_zero) = (cell.1 + 1, false, None);
            is_text = attribute(tag, "t").is_some_and(|kind| kind != "n");
            match number(tag, "s").and_then(|style| formats.get(style as usize)).filter(|_| !is_text) {
                Some(Format::Percentage) => markup.add_percentage(cell),
                Some(Format::Clock) => drop(markup.clock_columns.insert(cell.1)),
                _ => {}
            }
        }
        Piece::Open("f", _) => is_formula = true,
        Piece::Open("v", _) => is_in_value = true,
        Piece::Close("v") => is_in_value = false,
        Piece::Text(text) if is_formula && is_in_value => is_zero = Some(text.parse() == Ok(0.0)),
        Piece::Close("c") if is_formula => match is_zero {
            Some(true) if !is_text => markup.zero_formulas.push(cell),
            None if !is_text => markup.empty_formulas.push(cell),
            _ => markup.has_other_formulas = true,
        },
        Piece::Open("mergeCell", tag) => {
            markup.merged.extend(attribute(tag, "ref").and_then(|range| range.parse::<CellRange>().ok()))
        }
        _ => {}
    });
    markup
}

fn open_document(archive: &mut Archive) -> BTreeMap<String, Markup> {
    let mut sheets = Vec::<(String, Markup)>::new();
    let (mut line, mut next_line, mut column, mut declared) = (0, 1_u32, 0_usize, 0_u32);
    visit(archive, "content.xml", |piece| {
        let Piece::Open(name, tag) = piece else { return };
        if name == "table" {
            sheets.push((attribute(tag, "name").unwrap_or_default().into_owned(), Markup::default()));
            (next_line, declared) = (1, 0);
        }
        let Some((_, markup)) = sheets.last_mut() else { return };
        let count = |name| number(tag, name).unwrap_or(1).max(1);
        let is_hidden = || attribute(tag, "visibility").is_some_and(|value| value != "visible");
        match name {
            "table-column" => {
                let first = declared;
                declared = declared.saturating_add(count("number-columns-repeated"));
                if is_hidden() {
                    extend(&mut markup.marks.hidden_columns, first, declared - 1);
                }
            }
            "table-row" => {
                (line, next_line, column) =
                    (next_line, next_line.saturating_add(count("number-rows-repeated")), 0);
                if is_hidden() {
                    extend(&mut markup.marks.hidden_lines, line, next_line - 1);
                }
            }
            "table-cell" | "covered-table-cell" => {
                let (down, across) =
                    (count("number-rows-spanned") - 1, count("number-columns-spanned") as usize - 1);
                if down > 0 || across > 0 {
                    markup.merged.push(CellRange::between(
                        (line, column),
                        (line.saturating_add(down), column + across),
                    ));
                }
                match attribute(tag, "value-type").as_deref() {
                    Some("percentage") => markup.add_percentage((line, column)),
                    None if attribute(tag, "formula").is_some() && attribute(tag, "style-name").is_none() => {
                        markup.empty_formulas.push((line, column));
                    }
                    _ => {}
                }
                column = column.saturating_add(count("number-columns-repeated") as usize);
            }
            _ => {}
        }
    });
    sheets.into_iter().collect()
}
