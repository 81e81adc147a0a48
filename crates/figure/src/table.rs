//! One description of a table, for the window, the terminal, files and the report.

use phasefit_base::number;

use super::Color;

/// A table of text and numbers, independent of where it is shown.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    /// The name of the table, as in a caption.
    pub title: String,
    /// The columns from left to right.
    pub columns: Vec<Column>,
    /// The rows from top to bottom, each of which has a cell for every column.
    pub rows: Vec<Vec<Cell>>,
}

/// The heading of a table's column, with its explanation.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Column {
    /// The text at the top of the column.
    pub heading: String,
    /// The tooltip that explains the column, or empty for none.
    pub tip: String,
}

/// One cell of a table, with its content and style.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cell {
    /// The text or number in the cell.
    pub content: Content,
    /// The cell's tooltip, or empty for none.
    pub tip: String,
    /// The colour of the text. `None` is the ordinary colour.
    pub color: Option<Color>,
    /// Whether the text is bold.
    pub strong: bool,
}

/// What a table's cell holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Content {
    /// The cell is empty.
    #[default]
    Blank,
    /// The cell holds plain text.
    Text(String),
    /// The cell holds a number, which is rounded for display but exported in full.
    Number {
        /// The exact value, or NaN if it is missing.
        value: f64,
        /// The number of significant digits to display.
        digits: usize,
        /// The text to display in place of the rounded value, if any.
        shown: Option<String>,
    },
}

impl Table {
    /// Creates a table with these columns and no rows.
    pub fn new(title: impl Into<String>, columns: impl IntoIterator<Item = impl Into<Column>>) -> Self {
        Self { title: title.into(), columns: columns.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    /// Appends a row, which is padded with blank cells or cut to the number of columns.
    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        let cells = row.into_iter().chain(std::iter::repeat_with(Cell::default));
        self.rows.push(cells.take(self.columns.len()).collect());
    }

    /// Returns whether a column has a number in its first 1000 rows, and so is aligned to the right.
    pub fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().take(1000).any(|row| matches!(row[column].content, Content::Number { .. }))
    }

    /// Returns the headings and rows as plain text in aligned columns, without the title.
    pub fn to_text(&self) -> String {
        let columns: Vec<Vec<String>> = (0..self.columns.len()).map(|column| self.padded(column)).collect();
        let line = |index: usize| {
            let cells: Vec<&str> = columns.iter().map(|column| column[index].as_str()).collect();
            format!("{}\n", cells.join("  ").trim_end())
        };
        (0..=self.rows.len()).map(line).collect()
    }

    /// A column's heading and cells, all of one width.
    fn padded(&self, column: usize) -> Vec<String> {
        let cells = self.rows.iter().map(|row| row[column].to_text());
        let texts: Vec<String> = std::iter::once(self.columns[column].heading.clone())
            .chain(cells)
            .map(|text| text.replace(char::is_control, " "))
            .collect();
        let width = texts.iter().map(|text| text.chars().count()).max().unwrap_or(0);
        let numeric = self.is_numeric(column);
        texts
            .iter()
            .map(|text| if numeric { format!("{text:>width$}") } else { format!("{text:width$}") })
            .collect()
    }
}

/// Splits a formatted number into its whole part and the rest, for lining up decimal points.
pub fn split_at_point(text: &str) -> (&str, &str) {
    let last_digit = text.rfind(|character: char| character.is_ascii_digit());
    let point = text.find(['.', 'e']).filter(|&point| Some(point) < last_digit);
    text.split_at(point.or(last_digit.map(|digit| digit + 1)).unwrap_or(text.len()))
}

impl Column {
    /// Creates a column with this heading and no tooltip.
    pub fn new(heading: impl Into<String>) -> Self {
        Self { heading: heading.into(), tip: String::new() }
    }

    /// Sets the tooltip that explains the column.
    pub fn tip(self, tip: impl Into<String>) -> Self {
        Self { tip: tip.into(), ..self }
    }
}

impl From<&str> for Column {
    fn from(heading: &str) -> Self {
        Self::new(heading)
    }
}

impl From<String> for Column {
    fn from(heading: String) -> Self {
        Self::new(heading)
    }
}

impl Cell {
    /// Creates a cell of plain text.
    pub fn text(text: impl Into<String>) -> Self {
        Self { content: Content::Text(text.into()), ..Self::default() }
    }

    /// Creates a cell that displays `value` to four significant digits, or a dash for NaN.
    pub fn number(value: f64) -> Self {
        Self { content: Content::Number { value, digits: 4, shown: None }, ..Self::default() }
    }

    /// Sets how many significant digits a number displays. Other cells are unchanged.
    pub fn digits(mut self, count: usize) -> Self {
        if let Content::Number { digits, .. } = &mut self.content {
            *digits = count;
        }
        self
    }

    /// Sets the text that is displayed in place of a number. Other cells are unchanged.
    pub fn shown(mut self, text: impl Into<String>) -> Self {
        if let Content::Number { shown, .. } = &mut self.content {
            *shown = Some(text.into());
        }
        self
    }

    /// Sets the tooltip that appears over the cell.
    pub fn tip(self, tip: impl Into<String>) -> Self {
        Self { tip: tip.into(), ..self }
    }

    /// Sets the colour of the cell's text.
    pub fn color(self, color: Color) -> Self {
        Self { color: Some(color), ..self }
    }

    /// Makes the cell's text bold.
    pub fn strong(self) -> Self {
        Self { strong: true, ..self }
    }

    /// Returns the cell as it is displayed, with a number rounded.
    pub fn to_text(&self) -> String {
        match &self.content {
            Content::Blank => String::new(),
            Content::Text(text) | Content::Number { shown: Some(text), .. } => text.clone(),
            Content::Number { value, .. } if value.is_nan() => "–".into(),
            Content::Number { value, digits, .. } => number::rounded(*value, *digits),
        }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::text(text)
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::text(text)
    }
}

impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        Self::number(value)
    }
}

impl From<Option<f64>> for Cell {
    fn from(value: Option<f64>) -> Self {
        Self::number(value.unwrap_or(f64::NAN))
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::number(count as f64).shown(number::grouped(count as u64))
    }
}
