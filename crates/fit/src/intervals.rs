//! Lays out the values that are joined from several samples: a `change`, or a formula for the size of the noise.

use std::ops::Range;

use phasefit_base::{Experiment, Series};
use phasefit_model::{Model, NoiseKind, Reading};

use crate::design::{Design, Observation};

/// What a reading gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Gives {
    Prediction,
    Spread,
}

/// One reading of one series in one experiment.
pub(crate) struct Joined {
    /// Its place in [`Design::readings`].
    pub reading: usize,
    pub gives: Gives,
    /// The place of its series in the experiment, and the series' rows in the block.
    pub place: usize,
    pub rows: Range<usize>,
    /// The row of the first point's first sample. The rest follow, point by point.
    pub first_sample: usize,
}

/// The readings that a fit needs of this series. The total of a binomial count is known without a solve.
pub(crate) fn readings_of(model: &Model, series: usize) -> impl Iterator<Item = (Gives, &Reading)> {
    let measure = model.measure_of(series).filter(|measure| measure.kind != NoiseKind::Binomial);
    let spread = measure.and_then(|measure| measure.formula()).map(|reading| (Gives::Spread, reading));
    model.per_interval(series).map(|reading| (Gives::Prediction, reading)).into_iter().chain(spread)
}

/// Where the first interval of a series of changes begins, unless the model says: at a blank cell before it, or
/// else as long before as the second is. It is `None` for a series without intervals.
pub(crate) fn first_interval_start(model: &Model, series: &Series) -> Option<f64> {
    readings_of(model, series.target).find(|(_, reading)| reading.spans_an_interval())?;
    let first = *series.times.first()?;
    Some(
        series
            .time_before(first)
            .unwrap_or_else(|| first - (series.time_after(first).unwrap_or(first) - first)),
    )
}

impl Design {
    /// Adds the samples of an experiment's readings to `timed`. Returns the readings, and the rows with theirs.
    pub(crate) fn join(
        &self,
        model: &Model,
        experiment: &Experiment,
        start: f64,
        timed: &mut Vec<(f64, Observation)>,
    ) -> (Vec<Joined>, usize) {
        let (mut joined, mut first_row) = (Vec::new(), 0);
        let mut next_row: usize = experiment.series.iter().map(|series| series.values.len()).sum();
        for (place, series) in experiment.series.iter().enumerate() {
            let rows = first_row..first_row + series.values.len();
            first_row = rows.end;
            let earlier = self.observed.iter().take_while(|&&other| other < series.target);
            let first_reading = earlier.flat_map(|&other| readings_of(model, other)).count();
            for (reading, (gives, own)) in (first_reading..).zip(readings_of(model, series.target)) {
                joined.push(Joined { reading, gives, place, rows: rows.clone(), first_sample: next_row });
                for &time in &series.times {
                    let before = series.time_before(time).map_or(start, |before| before.max(start));
                    for sample in &own.samples {
                        let output = self.outputs.partition_point(|&output| output < sample.output) as u32;
                        timed.push((
                            if sample.is_earlier { before } else { time },
                            Observation { row: next_row as u32, output },
                        ));
                        next_row += 1;
                    }
                }
            }
        }
        (joined, next_row)
    }
}
