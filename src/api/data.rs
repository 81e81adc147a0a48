use std::path::Path;

use phasefit_data::{Dataset, ReadOptions, Source};

use super::Error;

/// A table of measurements. Its columns supply the states, formulas and inputs of the same names.
#[derive(Clone, Debug)]
pub struct Data(pub(super) Dataset);

impl Data {
    /// Reads delimited text, a workbook or a SimFit file.
    ///
    /// # Errors
    /// If the file cannot be read or holds no table.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let sources = Source::open(path.as_ref(), &ReadOptions::default());
        Ok(Self(Dataset::new(sources.map_err(Error::bad_input)?)))
    }

    /// Reads delimited text, such as CSV.
    ///
    /// # Errors
    /// If the text holds no table.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Dataset::from_text("data", text).map(Self).map_err(Error::bad_input)
    }

    /// Takes the times from this column, rather than from the one that is recognised.
    #[must_use]
    pub fn with_time(mut self, column: &str) -> Self {
        self.0.mapping.time = Some(column.into());
        self
    }

    /// Takes the values of the model's `name` from this column.
    #[must_use]
    pub fn with_column(mut self, name: &str, column: &str) -> Self {
        self.0.mapping.columns.insert(name.into(), vec![column.into()]);
        self
    }

    /// Makes one experiment for each value in this column.
    #[must_use]
    pub fn with_group(mut self, column: &str) -> Self {
        self.0.mapping.group = Some(column.into());
        self
    }
}
