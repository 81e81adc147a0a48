//! Defines what the user is told about their data: errors that stop a fit, and notes that do not.

use std::fmt;

use phasefit_base::Origin;
use phasefit_base::decode::DecodeError;
use phasefit_base::number::listed_up_to;

use super::Answer;

/// The reason why data cannot be used. If it has `choices`, it is a question for the user.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DataError {
    /// The cause and its place, in full sentences.
    pub message: String,
    /// The answers that the user can pick from to resolve it. There may be none.
    pub choices: Vec<Choice>,
    /// The command-line option that resolves it, or an empty string. `Display` adds it to the message.
    pub option: String,
    /// The cell that caused the error, if a single cell did.
    pub cell: Option<Origin>,
    /// Whether the data are past a limit, so that no other way of reading them would help.
    pub is_past_limit: bool,
    /// Whether all is in order but that the cells are empty, as those of an unused well are.
    pub is_about_no_values: bool,
}

/// One answer that is offered to the user for a question or a note.
#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    /// The text that the user sees for this choice, such as "Day first".
    pub label: String,
    /// The change to make if it is picked. Pass it to [`crate::Dataset::answer`].
    pub answer: Answer,
}

/// A remark on something that was assumed or skipped while reading data. It does not stop a fit.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Note {
    /// The remark, in full sentences.
    pub text: String,
    /// Whether it is a warning, which means that the fit may not be the one that the user meant.
    pub is_warning: bool,
    /// The alternatives that the user can pick instead. There may be none.
    pub choices: Vec<Choice>,
    /// The command-line option that changes it, or an empty string. `Display` adds it to the text.
    pub option: String,
}

impl DataError {
    /// Creates an error with only a message, which should be in full sentences.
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
    pub(super) const TIME_UNIT_OPTION: &str = "--time-unit UNIT";

    /// Returns whether it says how dates or times of day were turned into numbers.
    pub fn is_about_the_clock(&self) -> bool {
        self.option == Self::TIME_UNIT_OPTION
    }

    /// Creates a note that is no warning, and offers no choice.
    pub fn remark(text: impl Into<String>) -> Self {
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

/// Puts the user's text in quotation marks, shortened and without control characters.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 48;
    let shown: String = text.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("\"{shown}{}\"", if text.chars().nth(LONGEST).is_some() { "…" } else { "" })
}

/// Lists the first few of `items` as a sentence does, and says how many more there are.
pub fn some_of<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    listed_up_to(10, items)
}

/// Lists line numbers for a message, as in `line 4` or `lines 4, 7 and 9`.
pub fn lines_phrase(lines: &[u32]) -> String {
    format!("{} {}", if lines.len() == 1 { "line" } else { "lines" }, some_of(lines))
}
