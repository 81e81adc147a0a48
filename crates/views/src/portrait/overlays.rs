//! The user's orbits as curves in the time series.

use phasefit_figure::{Color, Layer};

use super::PortraitPlot;
use crate::time_series::Overlay;

/// With more orbits than these in the time series, the legend has one entry for each, and not one for each state.
const MAX_KEYED_BY_STATE: usize = 2;

impl PortraitPlot<'_> {
    /// Returns the user's orbits as curves for the time series, each named in its legend.
    /// The first state on the axes is drawn in full colour, and the second faint.
    pub fn overlays(&self) -> Vec<Overlay> {
        let on_axes = self.context.axes.into_iter().zip(self.home.ranges);
        let states: Vec<(usize, [f64; 2])> =
            on_axes.filter_map(|(axis, range)| Some((axis.state()?, range))).collect();
        let shown = || {
            self.orbits().filter(|(index, orbit, _)| orbit.in_time_series || self.selected == Some(*index))
        };
        let is_keyed_by_state = states.len() > 1 && shown().count() <= MAX_KEYED_BY_STATE;
        let mut overlays = Vec::new();
        for (index, orbit, trajectory) in shown() {
            for &(state, [low, high]) in &states {
                let (points, peak) = trajectory.series(state);
                let hint = format!("{}, {}", self.context.model.states[state].name, orbit.label(index));
                let name = if is_keyed_by_state { hint.clone() } else { orbit.label(index) };
                let line = Layer::line(points.clone()).color(Color::Series(orbit.color)).width(1.2);
                let line = line.name(name).owner(&orbit.name).hint(hint);
                let line = if state == states[0].0 { line } else { line.dimmed() };
                let line = if orbit.frozen.is_some() { line.dotted() } else { line };
                let layer = if *peak > 1.5 * low.abs().max(high.abs()) { line.unbounded() } else { line };
                let experiment = self.context.simulation.experiment;
                overlays.push(Overlay { experiment, series: state, layer, takes_curve_color: false });
            }
        }
        overlays
    }
}
