//! Makes a sheet's text say what its user sees: merged cells are filled, and uncomputed formulas are emptied.

use std::collections::BTreeMap;

use super::marks::{Marks, Uncomputed};
use super::markup::Markup;
use crate::cell::Content;
use crate::{CellRange, DataError, limits};

/// The most cells that merges may fill in one sheet.
const MAX_FILLED: usize = 1_000_000;
/// So many formulas that all give 0 are suspect, even if the workbook does not admit to them.
const SUSPECT_ZEROS: usize = 3;

/// Returns the mended text of a sheet, and what must be remembered about its cells.
pub fn mend(text: String, markup: Markup) -> Result<(String, Marks), DataError> {
    let Markup { mut marks, mut merged, empty_formulas, zero_formulas, .. } = markup;
    let column_range =
        |(column, [first, last]): (usize, [u32; 2])| CellRange::between((first, column), (last, column));
    marks.percentages = markup.percentages.into_iter().map(column_range).collect();
    let zeros = if markup.has_other_formulas { Vec::new() } else { zero_formulas };
    let mut uncomputed =
        [&empty_formulas[..], if markup.asks_to_be_computed { &zeros } else { &[] }].concat();
    uncomputed.sort_unstable();
    marks.uncomputed = Uncomputed::new(&uncomputed, true)
        .or_else(|| Uncomputed::new(&zeros, false).filter(|_| zeros.len() >= SUSPECT_ZEROS));
    if merged.is_empty() && uncomputed.is_empty() {
        return Ok((text, marks));
    }

    let lines: Vec<&str> = text.split('\n').collect();
    let mut rows = BTreeMap::<u32, Vec<&str>>::new();
    let cells = |line: u32| {
        lines.get((line as usize).wrapping_sub(1)).map_or_else(Vec::new, |text| text.split('\t').collect())
    };
    for &(line, column) in &uncomputed {
        if let Some(cell) = rows.entry(line).or_insert_with(|| cells(line)).get_mut(column) {
            *cell = "";
        }
    }
    merged.sort_by_key(|range| *range.lines().start());
    let (mut filled, mut bytes) = (0_usize, text.len());
    for range in merged {
        let (top, left) = (*range.lines().start(), *range.columns().start());
        let first = rows.entry(top).or_insert_with(|| cells(top));
        let Some(value) = first.get(left).copied().filter(|value| !value.is_empty()) else { continue };
        // A title that is merged across the sheet would otherwise become a row of names.
        if first.iter().enumerate().all(|(column, text)| text.is_empty() || range.columns().contains(&column))
        {
            continue;
        }
        let (own, right) = (top..=(*range.lines().end()).min(lines.len() as u32), *range.columns().end());
        limits::check(right, limits::COLUMNS, "columns")?;
        let count = own.clone().count() * range.columns().count();
        (filled, bytes) = (filled + count, bytes + count * value.len() + own.clone().count() * right);
        limits::check(filled, MAX_FILLED, "merged cells")?;
        limits::check(bytes, limits::BYTES, "bytes of text")?;
        for line in own {
            let row = rows.entry(line).or_insert_with(|| cells(line));
            row.resize(row.len().max(right + 1), "");
            row[left..=right].fill(value);
        }
        if Content::of(value) != Content::Text {
            marks.copied.push(range);
        }
    }
    let line = |(text, line): (&&str, u32)| {
        rows.get(&line).map_or_else(|| (*text).to_owned(), |cells| cells.join("\t"))
    };
    Ok((lines.iter().zip(1..).map(line).collect::<Vec<_>>().join("\n"), marks))
}
