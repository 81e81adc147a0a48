//! Tells a comment from a row whose label merely starts with `#`, `%` or `//`.

use std::collections::BTreeSet;

use crate::cell::Content;
use crate::grid::{Grid, Marked};
use crate::{DataError, Separator, heading};

/// Splits text into rows. It also returns the lines that look like rows but are commented out.
pub fn split(text: &str, separator: Separator, is_workbook: bool) -> Result<(Grid, Vec<u32>), DataError> {
    let grid = Grid::split(text, separator, Marked::None)?;
    let (mut labelled, mut commented_out) = (BTreeSet::new(), Vec::new());
    for (line, below, comment) in &grid.numeric_comments {
        match Grid::split(comment, separator, Marked::All).ok().and_then(|own| meaning(&grid, *below, &own)) {
            Some(Meaning::Label) => drop(labelled.insert(*line)),
            // Nobody comments a row out in a workbook.
            Some(Meaning::CommentedOut)
                if is_workbook
                    && !grid.is_empty()
                    && heading::time_rank_of_header(grid.cell(0, 0)).is_none() =>
            {
                labelled.insert(*line);
            }
            Some(Meaning::CommentedOut) => commented_out.push(*line),
            None => {}
        }
    }
    let grid =
        if labelled.is_empty() { grid } else { Grid::split(text, separator, Marked::Lines(&labelled))? };
    Ok((grid, commented_out))
}

enum Meaning {
    Label,
    CommentedOut,
}

/// Judges the one row of `own`, which lies above row `below` of `grid`. It is `None` for a plain comment.
fn meaning(grid: &Grid, below: usize, own: &Grid) -> Option<Meaning> {
    if own.is_empty() || own.value_width(0) < 2 {
        return None;
    }
    let beside = || [below.checked_sub(1), Some(below)].into_iter().flatten().filter(|&row| row < grid.len());
    let mut neighbours: Vec<usize> = beside().filter(|&row| grid.value_width(row) > 1).collect();
    let fits = |row: usize| {
        let clashes = |column| {
            Content::of(grid.cell(row, column)).is_value()
                && Content::of(own.cell(0, column)) == Content::Text
        };
        own.value_width(0) <= grid.width(row)
            && 2 * own.width(0) > grid.value_width(row)
            && !(1..own.width(0)).any(clashes)
    };
    let label = own.cell(0, 0).trim_start_matches(['#', '%', '/', ' ']);
    if neighbours.is_empty() {
        // Every row of the table is marked, so only its header can tell.
        let is_under_header = below > 0 && grid.filled(below - 1).count() >= own.value_width(0);
        return (is_under_header && !label.is_empty()).then_some(Meaning::Label);
    }
    neighbours.retain(|&row| fits(row));
    if below == 0 || neighbours.is_empty() {
        return None;
    }
    let stem = |label: &str| label.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
    let is_like_its_neighbour = |&row: &usize| {
        let other = grid.cell(row, 0);
        Content::of(other).is_value() || (!other.is_empty() && stem(other) == stem(label))
    };
    let is_commented_out = label.is_empty() || neighbours.iter().any(is_like_its_neighbour);
    Some(if is_commented_out { Meaning::CommentedOut } else { Meaning::Label })
}
