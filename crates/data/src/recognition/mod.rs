//! Finds the tables in a text: first its blocks, and then each block's direction and header.
//!
//! | File | Its job |
//! |---|---|
//! | `comments.rs` | Which marked lines are rows |
//! | `plates.rs` | Grids in the shape of a plate, one for each time |
//! | `blocks.rs` | Where one block ends and the next begins |
//! | `sideways.rs` | A block with time across |
//! | `layout.rs` | The header and the rows of a block with time down |

mod blocks;
pub mod comments;
mod layout;
mod plates;
mod sideways;

use std::collections::BTreeSet;
use std::ops::Range;

use blocks::Block;
pub use layout::Layout;

use crate::error::{lines_phrase, some_of};
use crate::grid::{Grid, Marked};
use crate::table::Placing;
use crate::{CellRange, DataError, Direction, Note, ReadOptions, Separator, Table, heading, limits, simfit};

/// The most letters of a title that name a block.
const TITLE_LETTERS: usize = 40;

/// Finds the tables in `text`, from the top down. There is at least one, and several have names.
pub fn tables(text: &str, options: &ReadOptions, is_workbook: bool) -> Result<Vec<Table>, DataError> {
    if options.is_automatic()
        && let Some(grid) = simfit::data_rows(text)?
    {
        let layout = Layout { rows: (0..grid.len() as u32).collect(), ..Layout::default() };
        let mut table = Table::new((grid, layout, Placing::Upright { left: 0 }), Separator::Space);
        table.is_simfit = true;
        return Ok(vec![table]);
    }
    let separator = options.separator.unwrap_or_else(|| Separator::of(text));
    let (mut grid, commented_out) = match options.as_one_table {
        true => (Grid::split(text, separator, Marked::None)?, Vec::new()),
        false => comments::split(text, separator, is_workbook)?,
    };
    if let Some(range) = options.range {
        let rows =
            grid.row_from(*range.lines().start())..grid.row_from(range.lines().end().saturating_add(1));
        grid = grid.part(rows, range.columns())?;
    }
    let left = options.range.map_or(0, |range| *range.columns().start());
    let mut tables = Sheet { separator, left, options }.tables(grid)?;
    for table in &mut tables {
        let stretches = commented_out.chunk_by(|a, b| a + 1 == *b);
        let own: Vec<u32> = stretches
            .filter(|lines| lines.iter().any(|&line| table.touches(line)))
            .flatten()
            .copied()
            .collect();
        if !own.is_empty() {
            // Before a time the mark can mean nothing else, but before a label it may belong to it.
            let is_warning = table.has_header
                && table.columns().first().is_some_and(|own| own.meaning.time_rank.is_none());
            table.notes.push(Note {
                is_warning,
                ..Note::remark(format!("Commented out and not read: {}.", lines_phrase(&own)))
            });
        }
        let chosen = |range| Note::remark(format!("Only the cells {range} are read."));
        table.notes.extend(options.range.map(chosen));
    }
    Ok(tables)
}

#[derive(Clone, Copy)]
struct Sheet<'a> {
    separator: Separator,
    /// The columns of the file that are left of the grid.
    left: usize,
    options: &'a ReadOptions,
}

/// What one block holds, or why it cannot be read.
struct Candidate {
    table: Result<Table, DataError>,
    /// The rows that it accounts for.
    rows: Vec<Range<usize>>,
    title: Option<String>,
    /// Whether its header names time.
    promises_time: bool,
}

impl Sheet<'_> {
    fn tables(self, grid: Grid) -> Result<Vec<Table>, DataError> {
        let ReadOptions { header_line, direction, as_one_table, range, .. } = *self.options;
        let plates = if header_line.is_none() && direction.is_none() && !as_one_table {
            plates::find(&grid)
        } else {
            Vec::new()
        };
        let is_told =
            as_one_table || header_line == Some(0) || range.is_some() || direction == Some(Direction::Across);
        let blocks = if is_told && plates.is_empty() { Vec::new() } else { self.blocks(&grid, &plates) };
        let whole = 0..grid.len();
        if plates.is_empty() && blocks.iter().all(|block| block.rows == whole) {
            let body = blocks.first().map_or(0, |block| block.body);
            return Ok(vec![self.table(grid, body)?]);
        }
        let mut candidates = Vec::new();
        for readings in plates::series(&plates) {
            let rows: Vec<_> = readings.rows().collect();
            let table = readings.joined(&grid, self.left).map(|parts| self.placed(parts, &grid, &rows));
            candidates.push(Candidate {
                table,
                rows,
                title: readings.title.map(str::to_owned),
                promises_time: true,
            });
        }
        for block in &blocks {
            let borrowed = block.header.clone().filter(|&row| row < block.rows.start);
            // A lone title names its block, and so needs no note that it was skipped.
            let is_titled =
                block.header.start == block.rows.start + 1 && grid.filled(block.rows.start).count() == 1;
            let top = block.rows.start + usize::from(is_titled && blocks.len() > 1);
            let table = grid.part(borrowed.clone().chain(top..block.rows.end), 0..=limits::COLUMNS);
            let body = borrowed.count() + block.body - top;
            let mut headers = block.header.clone().flat_map(|row| grid.row(row));
            candidates.push(Candidate {
                table: table
                    .and_then(|part| self.table(part, body))
                    .map(|table| table.starting_at(grid.line(block.rows.start))),
                rows: vec![block.rows.clone()],
                title: None,
                promises_time: headers.any(|text| heading::time_rank_of_header(text) == Some(0)),
            });
        }
        let mut chosen = chosen(candidates);
        if chosen.is_empty() {
            return if plates.is_empty() {
                Ok(vec![self.table(grid, 0)?])
            } else {
                Err(plates_without_times(plates.len()))
            };
        }
        limits::check(chosen.len(), limits::TABLES, "tables in one sheet")?;
        chosen.sort_by_key(|candidate| candidate.rows[0].start);
        finished(&grid, chosen)
    }

    /// Finds the blocks between the plates. A header that the user has stated picks one.
    fn blocks(self, grid: &Grid, plates: &[plates::Plate]) -> Vec<Block> {
        if let Some(line) = self.options.header_line {
            let blocks = blocks::find(grid, grid.row_from(line)..grid.len(), self.separator);
            let own = blocks.iter().find(|block| block.rows.end - block.body > 2).or(blocks.last());
            return own
                .map(|own| Block { rows: 0..own.rows.end, header: 0..0, body: own.body })
                .into_iter()
                .collect();
        }
        let starts = [0].into_iter().chain(plates.iter().map(|plate| plate.rows.end));
        let ends = plates.iter().map(|plate| plate.rows.start).chain([grid.len()]);
        starts.zip(ends).flat_map(|(start, end)| blocks::find(grid, start..end, self.separator)).collect()
    }

    /// Reads a whole grid as one table. `body` is its first row with numbers.
    fn table(self, grid: Grid, body: usize) -> Result<Table, DataError> {
        let ReadOptions { header_line, direction, .. } = *self.options;
        let all = 0..grid.len();
        let sideways = match direction {
            Some(Direction::Across) => {
                let from = header_line.map_or(0, |line| grid.row_from(line));
                let told = sideways::as_told(&grid, from..grid.len(), header_line != Some(0));
                Some(told.ok_or_else(|| {
                    DataError::new("There is no row of times with rows of numbers under it.")
                })?)
            }
            None if header_line.is_none() && !all.is_empty() => {
                sideways::find(&grid, all.clone()).or_else(|| {
                    let has_header = body > 0 && grid.filled(body - 1).count() >= grid.value_width(body);
                    sideways::wells_without_times(&grid, body..all.end).filter(|_| !has_header)
                })
            }
            _ => None,
        };
        let Some(sideways) = sideways else {
            let layout = Layout::of(&grid, self.separator, header_line)?;
            return Ok(Table::new((grid, layout, Placing::Upright { left: self.left }), self.separator));
        };
        let rows = sideways.rows();
        let mut table = self.placed(sideways.turned(&grid, self.left)?, &grid, std::slice::from_ref(&rows));
        for (side, rest) in [("Above", 0..rows.start), ("Below", rows.end..all.end)] {
            let lines: Vec<u32> = rest.map(|row| grid.line(row)).collect();
            let note =
                || Note::remark(format!("{side} the table and not read as data: {}.", lines_phrase(&lines)));
            table.notes.extend((!lines.is_empty()).then(note));
        }
        Ok(table)
    }

    /// Makes a table of cells that were rearranged from these rows of `grid`.
    fn placed(self, parts: (Grid, Layout, Placing), grid: &Grid, rows: &[Range<usize>]) -> Table {
        let outline = |rows: &Range<usize>| {
            let width = rows.clone().map(|row| grid.value_width(row)).max().unwrap_or(0);
            CellRange::between(
                (grid.line(rows.start), self.left),
                (grid.line(rows.end - 1), self.left + width.max(1) - 1),
            )
        };
        let mut table = Table::new(parts, self.separator);
        table.outlines = rows.iter().map(outline).collect();
        table
    }
}

/// Keeps the blocks that hold measurements over time, and drops settings, maps and summaries.
fn chosen(mut candidates: Vec<Candidate>) -> Vec<Candidate> {
    let size = |candidate: &Candidate| candidate.rows.iter().map(Range::len).sum::<usize>();
    candidates.retain(|candidate| match &candidate.table {
        Ok(table) => table.row_count() > 1 && table.numeric_columns() > 1,
        Err(_) => size(candidate) > 2,
    });
    // A block that fails counts too, so that its fault is reported and no lesser block takes its place.
    let is_timed =
        |candidate: &Candidate| candidate.table.as_ref().map_or(candidate.promises_time, Table::names_time);
    let has_header = |candidate: &Candidate| candidate.table.as_ref().is_ok_and(|table| table.has_header);
    let rows = |candidate: &Candidate| candidate.table.as_ref().map_or(size(candidate) / 2, Table::row_count);
    let Some(largest) = (0..candidates.len()).rev().max_by_key(|&at| rows(&candidates[at])) else {
        return candidates;
    };
    let first_title = |candidate: &Candidate| Some(candidate.table.as_ref().ok()?.columns()[0].title.clone());
    let (any_timed, usual) = (candidates.iter().any(is_timed), first_title(&candidates[largest]));
    let is_kept = |(at, candidate): &(usize, Candidate)| match any_timed {
        true => is_timed(candidate) || (*at == largest && has_header(candidate)),
        false => *at == largest || (usual.is_some() && first_title(candidate) == usual),
    };
    candidates.into_iter().enumerate().filter(is_kept).map(|(_, candidate)| candidate).collect()
}

/// Names the tables if there are several, and notes the rows with numbers that belong to none.
fn finished(grid: &Grid, chosen: Vec<Candidate>) -> Result<Vec<Table>, DataError> {
    let mut is_used = vec![false; grid.len()];
    chosen.iter().flat_map(|candidate| &candidate.rows).for_each(|rows| is_used[rows.clone()].fill(true));
    let unread: Vec<usize> =
        (0..grid.len()).filter(|&row| !is_used[row] && grid.value_width(row) > 0).collect();
    let spans = unread.chunk_by(|a, b| a + 1 == *b).map(|rows| {
        match [rows[0], rows[rows.len() - 1]].map(|row| grid.line(row)) {
            [first, last] if first == last => first.to_string(),
            [first, last] => format!("{first} to {last}"),
        }
    });
    let text = format!(
        "Outside the table and not read as data: {} {}.",
        if unread.len() == 1 { "line" } else { "lines" },
        some_of(spans)
    );
    let (mut tables, mut floor) = (Vec::new(), 0);
    for Candidate { table, title, rows, .. } in chosen {
        let mut table = table?;
        let top = grid.row_from(table.first_line());
        // A title may also stand between the header and the numbers.
        let body = table.position(0, 1).map_or(top, |(line, _)| grid.row_from(line));
        // A reader that measures well after well names each one above its times.
        let well = top.checked_sub(1).filter(|&row| row >= floor).map(|row| grid.cell(row, 0));
        let well = well.filter(|&name| heading::well(name).is_some());
        let own =
            well.or_else(|| blocks::title(grid, floor.min(body)..body)).or_else(|| grid.comment_above(top));
        table.continues =
            tables.last().is_some_and(|last: &Table| {
                title.as_deref().or(own).is_none_or(|own| {
                    last.name.as_ref().is_some_and(|last| heading::are_same_title(last, own))
                }) && table.goes_on_from(last)
            });
        table.name = title
            .as_deref()
            .or(own)
            .map(|title| title.trim_end_matches(':').chars().take(TITLE_LETTERS).collect());
        floor = grid.row_from(table.last_line() + 1).min(rows[0].end);
        if !unread.is_empty() {
            let is_warning = unread.iter().take(1000).any(|&row| table.would_take(grid, row));
            table.notes.push(Note { is_warning, ..Note::remark(&text) }.changed_by("--cells RANGE"));
        }
        tables.push(table);
    }
    let titles: BTreeSet<_> = tables.iter().filter_map(|table| table.name.clone()).collect();
    let count = tables.len();
    for (table, number) in tables.iter_mut().zip(1..).filter(|_| count == 1 || titles.len() < count) {
        table.name = (count > 1).then(|| format!("block {number}"));
    }
    Ok(tables)
}

fn plates_without_times(count: usize) -> DataError {
    DataError::new(match count {
        1 => "It holds one grid of a plate, and no times. A fit needs readings at several times.".into(),
        _ => format!(
            "It holds {count} grids of a plate, but no times. Write each one's time above it, as in “Time: 10 min”."
        ),
    })
}
