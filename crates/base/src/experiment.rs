//! Measurements in the form that a fit uses.

/// One run of the system. Every number in it is finite.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Experiment {
    /// The value of the grouping column, or a file's name. It keys results, as in `ka[5]`.
    pub name: String,
    /// At most one for each of the model's series, in the model's order, and none of them empty.
    pub series: Vec<Series>,
    /// One for each of the model's inputs, in the model's order.
    pub inputs: Vec<Signal>,
}

/// The measurements of one state or formula, in time order. Times may repeat.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Series {
    /// The model's series number: states first, then formulas.
    pub target: usize,
    pub times: Vec<f64>,
    pub values: Vec<f64>,
    /// Given standard deviations, all positive.
    pub deviations: Option<Vec<f64>>,
    /// Where each point came from.
    pub origins: Vec<Origin>,
}

/// The cell that holds a measurement.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub struct Origin {
    pub table: u16,
    pub column: u16,
    /// Its index among the table's data rows.
    pub row: u32,
    /// Its row in the file, counted from 1, for messages.
    pub line: u32,
}

/// A measured input: linear between its rows and constant beyond them. Times ascend, and a repeated time
/// is a jump. It has at least one row.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Signal {
    pub times: Vec<f64>,
    pub values: Vec<f64>,
}

impl Experiment {
    /// The first and last time of a measurement.
    pub fn time_range(&self) -> Option<(f64, f64)> {
        let first = self.series.iter().filter_map(|series| series.times.first()).copied().reduce(f64::min)?;
        let last = self.series.iter().filter_map(|series| series.times.last()).copied().reduce(f64::max)?;
        Some((first, last))
    }

    pub fn series_of(&self, target: usize) -> Option<&Series> {
        self.series.iter().find(|series| series.target == target)
    }
}
