//! Divides a sheet into blocks that lie above one another.
//!
//! A run is a stretch of rows with numbers, on successive lines. A block is a run with the text above it, and
//! every later run that merely carries it on.

use std::ops::Range;

use super::sideways;
use crate::cell::{self, Content};
use crate::grid::Grid;
use crate::{Separator, heading};

/// The most rows that a header has: names, units, kinds and a title.
const HEADER_ROWS: usize = 4;
/// How many rows above a table its title may stand, since instruments list their settings in between.
const TITLE_ROWS: usize = 30;
/// In a longer sheet, a header with numbers in it parts blocks only after an empty line, since looking is slow.
const MAX_ROWS_SEARCHED: usize = 100_000;

/// Rows that belong together.
#[derive(Clone, Debug)]
pub struct Block {
    /// All its rows, with the text above its numbers.
    pub rows: Range<usize>,
    /// Its first row with numbers.
    pub body: usize,
    /// The rows that name its columns. They are an earlier block's if it has only a title of its own.
    pub header: Range<usize>,
}

struct Run {
    /// The first of the rows of text above it.
    lead: usize,
    rows: Range<usize>,
}

impl Run {
    fn is_across(&self, grid: &Grid) -> bool {
        // Times with units are text, and so stand above the run.
        let top = self.rows.start.saturating_sub(HEADER_ROWS).max(self.lead);
        sideways::find(grid, top..self.rows.end).is_some()
    }
}

/// The block that is being extended.
struct Open {
    block: Block,
    /// Its first row of data.
    first: usize,
    time: usize,
    width: usize,
    /// The columns that say whose row it is, such as a subject's.
    labels: Vec<usize>,
    /// Whether time runs across it.
    is_across: bool,
}

/// Finds the blocks among `rows`. The last one takes the text at the end.
pub fn find(grid: &Grid, rows: Range<usize>, separator: Separator) -> Vec<Block> {
    let (mut blocks, mut open) = (Vec::new(), None::<Open>);
    for run in runs(grid, rows.clone()) {
        let header = header_of(grid, &run, separator);
        let borrowed = match open.as_mut().map(|open| (open.relation(grid, &run, &header), open)) {
            Some((Relation::CarriesOn, open)) => {
                open.block.rows.end = run.rows.end;
                continue;
            }
            Some((Relation::StartsOver(header), _)) => Some(header),
            _ => None,
        };
        blocks.extend(open.replace(Open::new(grid, &run, borrowed.unwrap_or(header))).map(|open| open.block));
    }
    blocks.extend(open.map(|open| Block { rows: open.block.rows.start..rows.end, ..open.block }));
    blocks
}

fn runs(grid: &Grid, rows: Range<usize>) -> Vec<Run> {
    // A number alone on its line is a title, as a wavelength is.
    let is_title = |row: usize| {
        !grid.follows(row)
            && grid.filled(row).count() == 1
            && row + 1 < rows.end
            && (!grid.follows(row + 1) || grid.value_width(row + 1) == 0)
    };
    let begins_anew = |row: usize| {
        grid.len() <= MAX_ROWS_SEARCHED
            && grid.cell(row, 0) != grid.cell(row - 1, 0)
            && heads_with_time(grid, row)
    };
    let (mut runs, mut lead, mut start) = (Vec::new(), rows.start, None);
    for row in rows.clone() {
        let has_values = grid.value_width(row) > 0 && !is_title(row);
        if let Some(start) = start.take_if(|_| !has_values || !grid.follows(row) || begins_anew(row)) {
            runs.push(Run { lead, rows: start..row });
            lead = row;
        }
        start = start.or(has_values.then_some(row));
    }
    runs.extend(start.map(|start| Run { lead, rows: start..rows.end }));
    runs
}

/// Returns whether a row starts with a plain word for time, as `Time,1,2,3` does.
fn heads_with_time(grid: &Grid, row: usize) -> bool {
    grid.filled(row).next().is_some_and(|text| {
        text.starts_with(char::is_alphabetic)
            && heading::time_rank_of_header(text).is_some_and(|rank| rank <= 1)
    })
}

fn header_of(grid: &Grid, run: &Run, separator: Separator) -> Range<usize> {
    let first = run.rows.start;
    if run.rows.len() > 1 && heads_with_time(grid, first) {
        return first..first + 1;
    }
    let width = grid.value_width(first);
    let could_be = |&row: &usize| {
        grid.filled(row).count() > 1
            && 2 * grid.width(row) > width
            // With spaces as separators any sentence has several cells.
            && (separator != Separator::Space || grid.width(row).abs_diff(grid.width(first)) <= 1)
            && grid.row(row).any(|text| Content::of(text) == Content::Text)
    };
    let Some(last) = (run.lead..first).rev().take(HEADER_ROWS).find(could_be) else { return first..first };
    (run.lead..=last).rev().take(HEADER_ROWS).take_while(could_be).last().unwrap_or(last)..last + 1
}

enum Relation {
    CarriesOn,
    /// The run begins again under a title of its own, and these rows are its header too.
    StartsOver(Range<usize>),
    Apart,
}

impl Open {
    fn new(grid: &Grid, run: &Run, header: Range<usize>) -> Self {
        let first = run.rows.start.max(header.end);
        let sample = || (first..run.rows.end).take(20).chain(header.clone());
        let headed = |column: usize| header.clone().map(move |row| grid.cell(row, column));
        let width = sample().map(|row| grid.width(row)).max().unwrap_or(0);
        let times = (0..width).filter(|&column| cell::time_value(grid.cell(first, column)).is_some());
        let rank = |&column: &usize| {
            headed(column).filter_map(heading::time_rank_of_header).min().unwrap_or(u8::MAX)
        };
        let time = times.min_by_key(rank).unwrap_or(0);
        let is_label = |&column: &usize| {
            let is_named_so = |header| heading::is_among(&heading::key(header), heading::RUNS);
            let is_text = Content::of(grid.cell(first, column)) == Content::Text;
            column != time
                && (headed(column).any(is_named_so) || (is_text && column < grid.value_width(first)))
        };
        let labels = (0..width).filter(is_label).collect();
        let is_across = run.is_across(grid);
        Self {
            block: Block { rows: run.lead..run.rows.end, body: run.rows.start, header },
            first,
            time,
            width,
            labels,
            is_across,
        }
    }

    fn relation(&self, grid: &Grid, run: &Run, header: &Range<usize>) -> Relation {
        // A row that counts the cycles belongs to the times under it.
        let next = run.rows.end;
        let leads_times =
            run.rows.len() == 1 && next < grid.len() && grid.follows(next) && heads_with_time(grid, next);
        if run.is_across(grid) || (self.is_across && leads_times) {
            return Relation::Apart;
        }
        let (first, own) = (run.rows.start.max(header.end), &self.block.header);
        if self.is_across && !(header.is_empty() && 2 * grid.width(first) > self.width) {
            return Relation::Apart;
        }
        let time = |row: usize| cell::time_value(grid.cell(row, self.time));
        let has_same_labels =
            self.labels.iter().all(|&column| grid.cell(first, column) == grid.cell(self.first, column));
        let starts_over = match [time(self.first), time(self.block.rows.end - 1), time(first)] {
            [Some(start), Some(end), Some(next)] => {
                has_same_labels && (next - start).abs() < (next - end).abs()
            }
            _ => false,
        };
        let fits = grid.value_width(first) <= self.width;
        let is_titled = grid.comment_above(first).is_some()
            || (run.lead..first).any(|row| grid.row(row).any(|text| !cell::is_missing(text)));
        let has_times = (first..run.rows.end).take(5).any(|row| time(row).is_some());
        let carries_on = if header.is_empty() {
            if let Some(times) = is_titled.then(|| self.times_across_for(grid, first)).flatten() {
                return Relation::StartsOver(times..times + 1);
            }
            if fits && is_titled && starts_over && run.rows.len() > 1 {
                return Relation::StartsOver(own.clone());
            }
            fits && (has_times || !is_titled)
        } else if !own.is_empty()
            && own.clone().rev().zip(header.clone().rev()).all(|(a, b)| grid.filled(a).eq(grid.filled(b)))
        {
            let titles = title(grid, self.block.rows.start..self.first).zip(title(grid, run.lead..first));
            has_times && !starts_over && titles.is_none_or(|(a, b)| heading::are_same_title(a, b))
        } else {
            // Words among times that go on are a remark, such as `lid,opened`, or else a faulty row.
            let names_time = grid.row(header.start).any(|text| heading::time_rank_of_header(text).is_some());
            let has_same_corner = own.clone().any(|row| grid.cell(row, 0) == grid.cell(header.start, 0));
            let is_remark = (!names_time || header.start == run.rows.start) && !has_same_corner;
            let is_amid_rows =
                (grid.follows(run.lead) || run.rows.len() > 1) && (!own.is_empty() || self.time == 0);
            let has_moved = time(self.first) != time(first);
            fits && has_times && has_moved && is_amid_rows && !starts_over && is_remark
        };
        if carries_on { Relation::CarriesOn } else { Relation::Apart }
    }

    /// Returns the block's row of times, if time runs across it and the label of `row` has already had its turn.
    fn times_across_for(&self, grid: &Grid, row: usize) -> Option<usize> {
        let (label, Block { rows, header, body }) = (grid.cell(row, 0), &self.block);
        let mut labels = (*body..rows.end).take(crate::limits::COLUMNS).map(|own| grid.cell(own, 0));
        if Content::of(label) != Content::Text
            || grid.len() > MAX_ROWS_SEARCHED
            || !labels.any(|own| own == label)
        {
            return None;
        }
        let top = if header.is_empty() { rows.start } else { header.start.min(rows.start) };
        sideways::find(grid, top..rows.end).map(|table| table.rows().start)
    }
}

/// Returns the last of these rows that has only one cell.
pub fn title(grid: &Grid, rows: Range<usize>) -> Option<&str> {
    let row = rows.rev().take(TITLE_ROWS).find(|&row| grid.filled(row).count() == 1)?;
    grid.filled(row).next()
}
