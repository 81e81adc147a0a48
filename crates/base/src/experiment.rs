//! The types that hold measurements in the form that a fit uses.

/// The measurements and inputs of one run of the system. Every number in it is finite.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Experiment {
    /// The name that labels its results, as in `ka[5]`: a value of the grouping column, or a file's name.
    pub name: String,
    /// The measured series, in the model's order. None is empty, and no two have the same target.
    pub series: Vec<Series>,
    /// The signal of each of the model's inputs, in the model's order.
    pub inputs: Vec<Signal>,
}

/// The measurements of one state or formula, in time order. Times may repeat.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Series {
    /// The index of the model's series that is measured, counting states first and then formulas.
    pub target: usize,
    /// The time of each point, ascending, in the model's unit of time.
    pub times: Vec<f64>,
    /// The measured value at each of `times`.
    pub values: Vec<f64>,
    /// The standard deviation of each point, always positive, or `None` if the data give none.
    pub deviations: Option<Vec<f64>>,
    /// The cell that each point was read from.
    pub origins: Vec<Origin>,
}

/// The address of the cell that holds a measurement.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub struct Origin {
    /// The index of the cell's table among the dataset's sources.
    pub table: u16,
    /// The index of the cell's column in its table.
    pub column: u16,
    /// The index of the cell's row among the table's data rows.
    pub row: u32,
    /// The cell's line in the file, counted from 1, for messages.
    pub line: u32,
}

/// A measured input, interpolated linearly between its points and held constant beyond them.
///
/// It has at least one point.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Signal {
    /// The time of each point, ascending. A repeated time is a jump.
    pub times: Vec<f64>,
    /// The input's value at each of `times`.
    pub values: Vec<f64>,
}

impl Experiment {
    /// Returns the times of the first and the last measurement, or `None` if nothing is measured.
    pub fn time_range(&self) -> Option<(f64, f64)> {
        let first = self.series.iter().filter_map(|series| series.times.first()).copied().reduce(f64::min)?;
        let last = self.series.iter().filter_map(|series| series.times.last()).copied().reduce(f64::max)?;
        Some((first, last))
    }

    /// Returns the measurements of the model's series with index `target`, or `None` if it has none.
    pub fn series_of(&self, target: usize) -> Option<&Series> {
        self.series.iter().find(|series| series.target == target)
    }
}
