//! What a workbook says about its cells besides their values.

use serde::{Deserialize, Serialize};

use crate::CellRange;

/// The cells of a sheet that are not what they seem in plain text. Lines count from 1, and columns from 0.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Marks {
    /// Whether the whole sheet is hidden.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_hidden: bool,
    /// The first and last of each stretch of hidden lines, in order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub hidden_lines: Vec<[u32; 2]>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub hidden_columns: Vec<[u32; 2]>,
    /// The merged cells whose number was copied into all of them, in order of their first lines.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub copied: Vec<CellRange>,
    /// For each column with percentages, the cells from its first one to its last.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub percentages: Vec<CellRange>,
    /// The formulas that have no saved value, or probably none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uncomputed: Option<Uncomputed>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Uncomputed {
    count: usize,
    first: String,
    /// Whether the workbook says so, and the cells were therefore emptied.
    is_certain: bool,
}

impl Marks {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn hides_any(&self) -> bool {
        !(self.hidden_lines.is_empty() && self.hidden_columns.is_empty())
    }

    pub fn hides(&self, (line, column): (u32, usize)) -> bool {
        let within = |stretches: &[[u32; 2]], index: u32| {
            stretches
                .get(stretches.partition_point(|[_, last]| *last < index))
                .is_some_and(|[first, _]| *first <= index)
        };
        within(&self.hidden_lines, line) || within(&self.hidden_columns, column as u32)
    }

    /// Returns whether a cell only repeats the number of the cell that it is merged with.
    pub fn is_copy(&self, cell: (u32, usize)) -> bool {
        let begun = self.copied.partition_point(|range| *range.lines().start() <= cell.0);
        // Only so many merged ranges can cross one line in a table of any usual width.
        self.copied[..begun]
            .iter()
            .rev()
            .take(1000)
            .any(|range| range.contains(cell) && cell != (*range.lines().start(), *range.columns().start()))
    }
}

impl Uncomputed {
    pub fn new(cells: &[(u32, usize)], is_certain: bool) -> Option<Self> {
        let &(line, column) = cells.first()?;
        Some(Self {
            count: cells.len(),
            first: format!("{}{line}", crate::column_letters(column)),
            is_certain,
        })
    }

    pub fn message(&self) -> String {
        let (formulas, first) = (phasefit_base::number::counted(self.count, "formula"), &self.first);
        let fault = match self.is_certain {
            true => format!(
                "No value was ever computed for {formulas}, from {first} on, so those cells count as empty."
            ),
            false => format!("All {formulas}, from {first} on, give 0, so perhaps they were never computed."),
        };
        format!("{fault} Open the workbook in a spreadsheet program and save it again.")
    }
}

/// Adds `first..=last` to stretches that are in order.
pub fn extend(stretches: &mut Vec<[u32; 2]>, first: u32, last: u32) {
    match stretches.last_mut() {
        Some([_, end]) if first <= end.saturating_add(1) => *end = last.max(*end),
        _ => stretches.push([first, last]),
    }
}
