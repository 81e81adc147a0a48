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
    /// The doses from its table, in the order in which they act. It is empty unless the model has a `dose` line.
    pub doses: Vec<Dose>,
}

/// One dose from a table, or a reset with none.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Dose {
    /// When it is given, before any lag.
    pub time: f64,
    /// The amount in the table, which is not negative.
    pub amount: f64,
    /// The index of its route among the model's.
    pub route: usize,
    /// The rate of an infusion, or 0 for a bolus.
    pub rate: f64,
    /// What happens to the states just before it.
    pub prelude: Prelude,
}

impl Dose {
    /// Returns whether anything enters, which it does not at a bare reset.
    pub fn is_given(&self) -> bool {
        self.amount > 0.0 || self.rate > 0.0
    }

    /// Returns whether it drops whatever is still to come of earlier doses.
    pub fn resets(&self) -> bool {
        matches!(self.prelude, Prelude::Reset | Prelude::SteadyState { is_added: false, .. })
    }
}

/// What a row of a dose table does to the states before its own dose.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Prelude {
    /// They go on as they are.
    #[default]
    Nothing,
    /// They return to their initial values, and whatever is still to come of earlier doses is dropped.
    Reset,
    /// They become what this dose leads to when it has been repeated for ever.
    SteadyState {
        /// The time between the doses. With 0 it is an infusion that has always run, and ends now.
        interval: f64,
        /// Whether that is added to the states as they are, in place of a reset.
        is_added: bool,
    },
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
    /// How each value is meant. It is empty if none is censored.
    pub censoring: Vec<Censoring>,
    /// The times, ascending, at which the series' cell is blank or left out. Each still ends an interval.
    pub gaps: Vec<f64>,
}

/// Whether a measurement is a value, or only known to lie beyond a limit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Censoring {
    /// The value was measured.
    #[default]
    None,
    /// It is under the limit, as in `<5`.
    Below,
    /// It is at the limit or under it, as in `≤5`. That differs from `<5` only for counts.
    AtMost,
    /// It is over the limit, as in `>100`.
    Above,
    /// It is at the limit or over it, as in `≥100`.
    AtLeast,
}

impl Censoring {
    /// Returns −1 if the true value is under the limit, 1 if it is over, and 0 if it was measured.
    pub fn side(self) -> f64 {
        match self {
            Self::None => 0.0,
            Self::Below | Self::AtMost => -1.0,
            Self::Above | Self::AtLeast => 1.0,
        }
    }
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

impl Series {
    /// Returns how the value of this point is meant.
    pub fn censoring_of(&self, point: usize) -> Censoring {
        self.censoring.get(point).copied().unwrap_or_default()
    }

    /// Returns the series' last time before `time`, whether it has a value there or a gap.
    pub fn time_before(&self, time: f64) -> Option<f64> {
        let last = |times: &[f64]| times[..times.partition_point(|&own| own < time)].last().copied();
        [last(&self.times), last(&self.gaps)].into_iter().flatten().reduce(f64::max)
    }

    /// Returns the series' first time after `time`, whether it has a value there or a gap.
    pub fn time_after(&self, time: f64) -> Option<f64> {
        let first = |times: &[f64]| times.get(times.partition_point(|&own| own <= time)).copied();
        [first(&self.times), first(&self.gaps)].into_iter().flatten().reduce(f64::min)
    }

    /// Returns the length of the series' interval that holds `time`, where the first begins at `start`.
    /// The last length goes on beyond the data.
    pub fn interval_length(&self, time: f64, start: f64) -> f64 {
        let end = self.time_after(time.max(start.next_up()).next_down()).or(self.time_before(time));
        end.map_or(0.0, |end| end - self.time_before(end).unwrap_or(start).max(start))
    }

    /// Returns only the points for which `is_kept` holds, without their origins. The intervals stay as they are.
    pub fn thinned(&self, is_kept: impl Fn(usize) -> bool) -> Self {
        let kept: Vec<usize> = (0..self.times.len()).filter(|&point| is_kept(point)).collect();
        let mut gaps: Vec<f64> =
            kept.iter().filter_map(|&point| self.time_before(self.times[point])).collect();
        // The length of the second interval says when the first began.
        gaps.extend(self.times.first().and_then(|&first| self.time_after(first)));
        gaps.sort_by(f64::total_cmp);
        Self { origins: Vec::new(), gaps, ..self.picked(&kept) }
    }

    /// Returns these points, in this order.
    pub fn picked(&self, points: &[usize]) -> Self {
        fn pick<T: Copy>(items: &[T], points: &[usize]) -> Vec<T> {
            points.iter().filter_map(|&point| items.get(point).copied()).collect()
        }
        Self {
            target: self.target,
            times: pick(&self.times, points),
            values: pick(&self.values, points),
            deviations: self.deviations.as_ref().map(|deviations| pick(deviations, points)),
            origins: pick(&self.origins, points),
            censoring: pick(&self.censoring, points),
            gaps: self.gaps.clone(),
        }
    }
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
