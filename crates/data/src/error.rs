//! What the user is told about their data: problems that stop a fit, and notes that do not.

use std::fmt;

use phasefit_base::Origin;
use phasefit_base::decode::DecodeError;
use phasefit_base::number::listed;

use super::Answer;

/// Why data cannot be used. With `choices` it is a question.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DataError {
    /// The cause and its place, in full sentences.
    pub message: String,
    pub choices: Vec<Choice>,
    /// The command-line option that settles it, if one does. `Display` adds it to the message.
    pub option: String,
    /// The cell at fault, if it is one cell.
    pub cell: Option<Origin>,
}

/// One way to settle a question.
#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    pub label: String,
    pub answer: Answer,
}

/// Something that was assumed or skipped.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Note {
    pub text: String,
    /// Whether the fit may not be the one that the user meant.
    pub is_warning: bool,
    pub choices: Vec<Choice>,
    /// The command-line option that changes it, if one does. `Display` adds it to the text.
    pub option: String,
}

impl DataError {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), ..Self::default() }
    }

    pub(super) fn settled_by(self, option: impl Into<String>) -> Self {
        Self { option: option.into(), ..self }
    }

    pub(super) fn offering(mut self, choices: impl IntoIterator<Item = Choice>) -> Self {
        self.choices.extend(choices);
        self
    }

    pub(super) fn in_cell(self, cell: Origin) -> Self {
        Self { cell: Some(cell), ..self }
    }

    pub(super) fn within(self, place: &str) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }
}

impl From<DecodeError> for DataError {
    fn from(error: DecodeError) -> Self {
        match error {
            DecodeError::UnknownEncoding(label) => Self::new(format!("{label} is not a known encoding."))
                .settled_by("--encoding with a name such as utf-8 or windows-1250"),
            DecodeError::Binary => Self::new(
                "This is neither text nor a workbook. Phasefit reads CSV, TSV, xlsx, xls and ods files.",
            ),
        }
    }
}

impl Choice {
    pub(super) fn new(label: impl Into<String>, answer: Answer) -> Self {
        Self { label: label.into(), answer }
    }
}

impl Note {
    pub(super) fn remark(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    pub(super) fn warning(text: impl Into<String>) -> Self {
        Self { is_warning: true, ..Self::remark(text) }
    }

    pub(super) fn changed_by(self, option: impl Into<String>) -> Self {
        Self { option: option.into(), ..self }
    }

    pub(super) fn offering(mut self, choices: impl IntoIterator<Item = Choice>) -> Self {
        self.choices.extend(choices);
        self
    }
}

impl fmt::Display for DataError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.option.as_str() {
            "" => formatter.write_str(&self.message),
            option => write!(formatter, "{} Use {option}.", self.message),
        }
    }
}

impl std::error::Error for DataError {}

impl fmt::Display for Note {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.option.as_str() {
            "" => formatter.write_str(&self.text),
            option => write!(formatter, "{} To change that, use {option}.", self.text),
        }
    }
}

/// The user's text in quotation marks, cut short and without control characters.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 48;
    let shown: String = text.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("\"{shown}{}\"", if text.chars().nth(LONGEST).is_some() { "…" } else { "" })
}

/// The first few of `items` in a sentence, and how many more there are.
pub fn some_of<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(10).map(|item| item.to_string()).collect();
    match items.count() {
        0 => {}
        more => shown.push(format!("{more} more")),
    }
    listed(&shown)
}

/// `line 4`, or `lines 4, 7 and 9`.
pub fn lines_phrase(lines: &[u32]) -> String {
    format!("{} {}", if lines.len() == 1 { "line" } else { "lines" }, some_of(lines))
}
