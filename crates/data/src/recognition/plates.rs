//! Recognises grids in the shape of a plate, and joins those that are read at several times into one table.

use std::collections::BTreeMap;
use std::ops::Range;

use super::layout::Layout;
use crate::cell::{self, Content};
use crate::grid::Grid;
use crate::table::Placing;
use crate::{DataError, Note, calendar, heading};

/// The columns of plates of 24, 96 and 384 wells. Each has two rows for every three columns.
const USUAL_WIDTHS: [usize; 3] = [6, 12, 24];
/// How many rows above a grid may give its time or its title.
const CAPTION_ROWS: usize = 6;

/// One reading of a plate, or a map of it.
pub struct Plate {
    /// Its rows, with the one that numbers the columns if it has its own.
    pub rows: Range<usize>,
    /// For each row of wells, its index on the plate and in the grid.
    wells: Vec<(usize, usize)>,
    numbers: Numbers,
    time: Option<Caption>,
    title: Option<String>,
}

/// The cells that number a plate's columns.
#[derive(Clone, Copy)]
struct Numbers {
    row: usize,
    left: usize,
    first: usize,
    count: usize,
}

/// A time as it is written, with the header for a column of such times.
struct Caption {
    header: String,
    text: String,
    value: f64,
}

impl Numbers {
    fn of(grid: &Grid, row: usize) -> Option<Self> {
        let number = |column: usize| grid.cell(row, column).parse::<usize>().ok();
        let count = |left: usize, first: usize| {
            (0..48).take_while(|at| number(left + at) == Some(first + at)).count()
        };
        let (left, first) = (1..grid.width(row).min(8)).find_map(|left| {
            number(left)
                .filter(|&first| (1..48).contains(&first) && count(left, first) > 2)
                .map(|first| (left, first))
        })?;
        // A row of measurements has its time before the numbers.
        (number(0).is_none() || left > 1).then(|| Self { row, left, first, count: count(left, first) })
    }
}

fn letter(text: &str) -> Option<usize> {
    match text.as_bytes() {
        &[letter @ b'A'..=b'Z'] => Some(usize::from(letter - b'A')),
        _ => None,
    }
}

/// Returns whether a row numbers the columns of a whole plate, above its row A.
pub fn looks_like_one(grid: &Grid, row: usize) -> bool {
    Numbers::of(grid, row).is_some_and(|numbers| {
        numbers.first == 1
            && USUAL_WIDTHS.contains(&numbers.count)
            && grid.cell(row + 1, numbers.left - 1) == "A"
    })
}

/// Finds the rows of wells that begin at `row`: by their letters, or else by a time beside only the first of them.
fn wells_from(grid: &Grid, row: usize, numbers: Numbers) -> Option<Vec<(usize, usize)>> {
    let side = |row: usize| grid.cell(row, numbers.left - 1);
    let wells: Vec<(usize, usize)> = if let Some(first) = letter(side(row)) {
        // `Time,1,2,3` above the species A and B is a table with time across.
        let corner = side(numbers.row);
        if heading::time_rank_of_header(corner).is_some() && time_within(corner).is_none() {
            return None;
        }
        (first..).zip(row..grid.len()).take_while(|&(index, row)| letter(side(row)) == Some(index)).collect()
    } else {
        let (top, height) = (grid.line(row), numbers.count as u32 * 2 / 3);
        let margin = |row: usize| grid.row(row).take(numbers.left);
        let others = (row + 1..grid.len()).take_while(|&below| grid.line(below) < top + height);
        let is_grid = USUAL_WIDTHS.contains(&numbers.count)
            && margin(row).any(|text| cell::time_value(text).is_some())
            && others.clone().all(|below| margin(below).all(str::is_empty));
        let rows = [row].into_iter().chain(others).filter(|_| is_grid);
        rows.map(|row| ((grid.line(row) - top) as usize, row)).collect()
    };
    (wells.len() > 1).then_some(wells)
}

/// Finds all grids in the shape of a plate.
pub fn find(grid: &Grid) -> Vec<Plate> {
    let (mut plates, mut row) = (Vec::<Plate>::new(), 0);
    while row + 1 < grid.len() {
        let headed = Numbers::of(grid, row).and_then(|own| Some((own, wells_from(grid, row + 1, own)?)));
        let bare =
            || plates.last().and_then(|last| Some((last.numbers, wells_from(grid, row, last.numbers)?)));
        let Some((numbers, wells)) = headed.or_else(bare) else {
            row += 1;
            continue;
        };
        let (first, end) = (wells[0].1, wells[wells.len() - 1].1 + 1);
        let above = (plates.last().map_or(0, |last| last.rows.end)..row)
            .rev()
            .take(CAPTION_ROWS)
            .take_while(|&row| is_caption(grid, row));
        let margin = |row: usize| grid.row(row).take(numbers.left).collect::<Vec<_>>();
        let captions: Vec<Vec<&str>> =
            (row..=first).rev().map(margin).chain(above.clone().map(|row| grid.row(row).collect())).collect();
        let time = match letter(grid.cell(first, numbers.left - 1)) {
            None => time_in_margin(grid, first, numbers),
            // A date that every grid repeats must not hide a clock time.
            Some(_) => captions
                .iter()
                .filter_map(|cells| time_among(cells))
                .min_by_key(|time| calendar::moment(&time.text).is_some_and(|moment| moment.clock.is_none())),
        };
        let is_title = |&row: &usize| {
            grid.filled(row).count() == 1 && grid.filled(row).all(|text| time_within(text).is_none())
        };
        let title = above.clone().find(is_title).and_then(|row| grid.filled(row).next());
        plates.push(Plate { rows: row..end, wells, numbers, time, title: title.map(str::to_owned) });
        row = end;
    }
    // A few letters and numbers may be something else, unless they recur or have a plate's proportions.
    let is_series = plates.iter().filter(|plate| plate.time.is_some()).count() > 1;
    plates.retain(|plate| {
        is_series
            || (USUAL_WIDTHS.contains(&plate.numbers.count)
                && 3 * plate.wells.len() == 2 * plate.numbers.count)
    });
    plates
}

/// Returns whether a row could describe the grid under it. Values side by side belong to a table.
fn is_caption(grid: &Grid, row: usize) -> bool {
    let are_values = grid.row(row).map(|text| cell::time_value(text).is_some());
    !are_values.clone().zip(are_values.skip(1)).any(|(a, b)| a && b)
}

fn time_in_margin(grid: &Grid, row: usize, numbers: Numbers) -> Option<Caption> {
    let rank =
        |&column: &usize| heading::time_rank_of_header(grid.cell(numbers.row, column)).unwrap_or(u8::MAX);
    let times = (0..numbers.left).filter(|&column| cell::time_value(grid.cell(row, column)).is_some());
    let column = times.min_by_key(rank)?;
    let header = if rank(&column) == u8::MAX { "Time" } else { grid.cell(numbers.row, column) };
    Caption::new(header, grid.cell(row, column))
}

impl Caption {
    fn new(header: &str, text: &str) -> Option<Self> {
        Some(Self { value: cell::time_value(text)?, header: header.to_owned(), text: text.to_owned() })
    }
}

/// Finds a time in a row: in the cell after a word for time, or within one cell.
fn time_among(cells: &[&str]) -> Option<Caption> {
    let filled: Vec<&str> = cells.iter().copied().filter(|text| !text.is_empty()).collect();
    let labelled = |pair: &[&str]| {
        let label = pair[0].trim_end_matches([':', '=', ' ']);
        Some((heading::time_rank_of_header(label).filter(|&rank| rank <= 2)?, Caption::new(label, pair[1])?))
    };
    let best = filled.windows(2).filter_map(labelled).min_by_key(|(rank, _)| *rank).map(|(_, time)| time);
    best.or_else(|| filled.iter().find_map(|text| time_within(text)))
}

/// Finds a time in a text such as `Cycle 2 (0 h 10 min)` or `t = 5`.
fn time_within(text: &str) -> Option<Caption> {
    if let Some((label, time)) = text.split_once('=').or_else(|| text.split_once(": "))
        && heading::time_rank_of_header(label.trim()).is_some_and(|rank| rank <= 2)
        && let Some(caption) = Caption::new(label.trim(), time.trim())
    {
        return Some(caption);
    }
    let words: Vec<&str> =
        text.split([' ', '(', ')', '[', ']', '=', ';']).filter(|word| !word.is_empty()).take(20).collect();
    let longest_first = (1..=words.len().min(6)).rev().flat_map(|length| words.windows(length));
    let mut phrases =
        longest_first.map(|words| words.join(" ")).filter(|phrase| Content::of(phrase) != Content::Number);
    phrases.find_map(|phrase| Caption::new("Time", &phrase))
}

/// The readings of one quantity, in order of time.
pub struct Readings<'a> {
    pub title: Option<&'a str>,
    plates: Vec<&'a Plate>,
}

/// Sorts the grids that have times by what they measure. Their titles tell, and a time that comes again.
pub fn series(plates: &[Plate]) -> Vec<Readings<'_>> {
    // A title that counts the readings is the same title, but wavelengths have three digits.
    let key = |title: Option<&str>| {
        let is_count = |word: &String| {
            word.len() < 3 && word.parse::<u8>().is_ok()
                || word.len() == 3
                    && plates.len() > 99
                    && word.parse::<u16>().is_ok_and(|count| usize::from(count) <= plates.len())
        };
        heading::words(title.unwrap_or_default())
            .into_iter()
            .filter(|word| !is_count(word))
            .collect::<Vec<_>>()
    };
    let (mut all, mut title, mut take_turns) = (Vec::<Readings>::new(), None, false);
    let value = |plate: &Plate| plate.time.as_ref().map_or(f64::NAN, |time| time.value);
    for plate in plates.iter().filter(|plate| plate.time.is_some()) {
        title = plate.title.as_deref().or(title);
        let last = |readings: &Readings| readings.plates.last().map_or(f64::NAN, |last| value(last));
        let mut alike = all.iter_mut().filter(|readings| key(readings.title) == key(title)).peekable();
        take_turns |=
            alike.peek().is_some_and(|first| first.plates.len() == 1 && last(first) == value(plate));
        let earlier = if take_turns { alike.find(|own| last(own) < value(plate)) } else { alike.last() };
        match earlier.filter(|own| last(own) < value(plate)) {
            Some(readings) => readings.plates.push(plate),
            None => all.push(Readings { title, plates: vec![plate] }),
        }
        if all.len() > crate::limits::TABLES {
            break;
        }
    }
    all.retain(|readings| readings.plates.len() > 1);
    all
}

impl Readings<'_> {
    /// Iterates over the rows of its grids.
    pub fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        self.plates.iter().map(|plate| plate.rows.clone())
    }

    /// Makes a table with a row for each grid and a column for each well. `left` columns precede the grid.
    pub fn joined(&self, grid: &Grid, left: usize) -> Result<(Grid, Layout, Placing), DataError> {
        let mut places = BTreeMap::new();
        for Plate { wells, numbers, .. } in &self.plates {
            for (&(letter, row), at) in
                wells.iter().flat_map(|well| (0..numbers.count).map(move |at| (well, at)))
            {
                let offset = grid.line(row) - grid.line(wells[0].1);
                places.entry((letter, numbers.first + at)).or_insert((offset, left + numbers.left + at));
            }
        }
        let mut joined = Grid::default();
        for Plate { wells, numbers, time, .. } in &self.plates {
            let reading = |&(letter, number): &(usize, usize)| {
                let row = wells.iter().find(|(own, _)| *own == letter)?.1;
                let at = number.checked_sub(numbers.first).filter(|&at| at < numbers.count)?;
                Some(grid.cell(row, numbers.left + at))
            };
            let readings = places.keys().map(|well| reading(well).unwrap_or_default());
            joined.push_row(
                time.iter().map(|time| time.text.as_str()).chain(readings),
                grid.line(wells[0].1),
            )?;
        }
        let names =
            places.keys().map(|&(letter, number)| format!("{}{number}", char::from(b'A' + letter as u8)));
        let time = self.plates[0].time.iter().map(|time| time.header.clone());
        let note = format!(
            "{} grids of a plate are read as one table, with a column for each well.",
            self.plates.len()
        );
        let layout = Layout {
            headers: time.chain(names).collect(),
            rows: (0..joined.len() as u32).collect(),
            notes: vec![Note::remark(note)],
            ..Layout::default()
        };
        Ok((joined, layout, Placing::Plates { places: places.into_values().collect() }))
    }
}
