//! Completes a recorded solve with the values that need two times, such as `change(C)`.

use phasefit_base::Signal;
use phasefit_model::Reading;

use super::eval::{Joiner, System};
use super::inputs::input_at;
use super::scenario::Scenario;
use super::trace::Trace;

impl Scenario<'_> {
    /// Where the interval begins over which a drawn `change` in this series is taken at `time`. It is as long
    /// as the data's interval there, or else one unit of time, and `None` if that reaches back before the start.
    pub fn window_start(&self, series: usize, time: f64) -> Option<f64> {
        let own = self.measured.iter().find(|own| own.target == series);
        let length = own
            .map(|own| own.interval_length(time, self.start))
            .filter(|&length| length > 0.0)
            .unwrap_or(1.0);
        let rounding = 4.0 * f64::EPSILON * time.abs().max(length);
        (time - length + rounding >= self.start).then_some((time - length).max(self.start))
    }
}

/// Where the intervals of a trace begin.
#[derive(Clone, Copy)]
pub(super) enum Intervals<'a> {
    /// At the previous time of the trace. These are the outputs at the start, where the first begins.
    Successive(&'a [f64]),
    /// See [`Scenario::window_start`].
    Sliding(&'a Scenario<'a>),
}

/// Turns a trace of all the model's outputs into one of its series and spreads.
pub(super) fn complete(trace: &mut Trace, system: &System, intervals: Intervals) {
    let model = system.model();
    let parts: Vec<Signal> = (trace.series.drain(model.series_count()..))
        .map(|values| Signal { times: trace.times.clone(), values })
        .collect();
    let read = |reading: &Reading, series: usize| -> Vec<f64> {
        let mut joiner = Joiner::new(system, reading);
        let value = |(point, &time): (usize, &f64)| {
            joiner.value(|_, sample| {
                let part = &parts[sample.output - model.series_count()];
                match (sample.is_earlier, intervals) {
                    (false, _) => part.values[point],
                    (_, Intervals::Successive(first)) => {
                        point.checked_sub(1).map_or(first[sample.output], |before| part.values[before])
                    }
                    (_, Intervals::Sliding(scenario)) => {
                        scenario.window_start(series, time).map_or(f64::NAN, |from| input_at(part, from))
                    }
                }
            })
        };
        trace.times.iter().enumerate().map(value).collect()
    };
    for series in 0..model.series_count() {
        if let Some(reading) = model.per_interval(series) {
            trace.series[series] = read(reading, series);
        }
    }
    let formulas = model.measures.iter().filter_map(|measure| Some((measure.series, measure.formula()?)));
    trace.spreads = formulas.map(|(series, reading)| (series, read(reading, series))).collect();
}
