//! One description of a table, for the window, the terminal, files and the report.

use phasefit_base::number;

use super::Color;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    pub title: String,
    pub columns: Vec<Column>,
    /// Each has a cell for every column.
    pub rows: Vec<Vec<Cell>>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Column {
    pub heading: String,
    pub tip: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cell {
    pub content: Content,
    pub tip: String,
    pub color: Option<Color>,
    pub strong: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Content {
    #[default]
    Blank,
    Text(String),
    /// Read rounded or as `shown`, but saved in full. NaN is a value that is missing.
    Number {
        value: f64,
        digits: usize,
        shown: Option<String>,
    },
}

impl Table {
    pub fn new(title: impl Into<String>, columns: impl IntoIterator<Item = impl Into<Column>>) -> Self {
        Self { title: title.into(), columns: columns.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    /// A short row ends in blank cells.
    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        let cells = row.into_iter().chain(std::iter::repeat_with(Cell::default));
        self.rows.push(cells.take(self.columns.len()).collect());
    }

    /// Columns with numbers in them are aligned to the right.
    pub fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().take(1000).any(|row| matches!(row[column].content, Content::Number { .. }))
    }

    /// Headings and rows in aligned columns, without the title.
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

/// A number's whole part and the rest, for lining up decimal points.
pub fn split_at_point(text: &str) -> (&str, &str) {
    let last_digit = text.rfind(|character: char| character.is_ascii_digit());
    let point = text.find(['.', 'e']).filter(|&point| Some(point) < last_digit);
    text.split_at(point.or(last_digit.map(|digit| digit + 1)).unwrap_or(text.len()))
}

impl Column {
    pub fn new(heading: impl Into<String>) -> Self {
        Self { heading: heading.into(), tip: String::new() }
    }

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
    pub fn text(text: impl Into<String>) -> Self {
        Self { content: Content::Text(text.into()), ..Self::default() }
    }

    pub fn number(value: f64) -> Self {
        Self { content: Content::Number { value, digits: 4, shown: None }, ..Self::default() }
    }

    /// How many significant digits to read.
    pub fn digits(mut self, count: usize) -> Self {
        if let Content::Number { digits, .. } = &mut self.content {
            *digits = count;
        }
        self
    }

    /// What to read in place of the number.
    pub fn shown(mut self, text: impl Into<String>) -> Self {
        if let Content::Number { shown, .. } = &mut self.content {
            *shown = Some(text.into());
        }
        self
    }

    pub fn tip(self, tip: impl Into<String>) -> Self {
        Self { tip: tip.into(), ..self }
    }

    pub fn color(self, color: Color) -> Self {
        Self { color: Some(color), ..self }
    }

    pub fn strong(self) -> Self {
        Self { strong: true, ..self }
    }

    /// What a person reads.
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
