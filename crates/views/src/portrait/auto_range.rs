//! The data in the plane, and the ranges that the plot opens on.

use phasefit_base::{Experiment, Series};
use phasefit_dynamics::{Coordinate, Ending, Region};
use phasefit_figure::{Point, Points};
use phasefit_project::Shared;
use phasefit_project::portrait::Portrait;

use super::{PortraitContext, Trajectory};

/// The model's orbit may stretch the view to this many times the data's size.
const FARTHEST: f64 = 2.5;
/// The most measured points to draw. More would blacken the plane, and each costs time in every frame.
const MAX_POINTS: usize = 20_000;

/// The inputs of a [`Measured`], which also serve as its cache key.
#[derive(Clone, Debug, PartialEq)]
pub struct MeasuredRequest {
    experiments: Shared<[Experiment]>,
    experiment: usize,
    axes: [Coordinate; 2],
}

/// The measurements as points of the plane, one for each time at which both axes were measured.
#[derive(Default)]
pub struct Measured {
    pub(super) points: Points,
    bounds: [Bounds; 2],
}

impl MeasuredRequest {
    /// Creates the request for the experiment and axes of `context`.
    pub fn new(context: &PortraitContext) -> Self {
        Self {
            experiments: context.simulation.experiments.clone(),
            experiment: context.simulation.experiment,
            axes: context.axes,
        }
    }

    /// Pairs the measurements of the two axes by time, and finds the range of each.
    pub fn solve(&self) -> Measured {
        let series = self.axes.map(|axis| self.experiments.get(self.experiment)?.series_of(axis.state()?));
        let points = match series {
            [Some(across), Some(up)] => {
                let stride = paired(across, up).count().div_ceil(MAX_POINTS).max(1);
                paired(across, up).step_by(stride).collect()
            }
            [None, Some(up)] if self.axes[0] == Coordinate::Time => {
                (0..up.times.len()).filter_map(|point| Some([up.times[point], reading(up, point)?])).collect()
            }
            _ => Points::default(),
        };
        Measured {
            points,
            bounds: series
                .map(|series| series.iter().flat_map(|series| series.values.iter().copied()).collect()),
        }
    }
}

/// Returns a measured value, unless it is only a limit that the true one lies beyond.
pub(super) fn reading(series: &Series, point: usize) -> Option<f64> {
    (series.censoring_of(point).side() == 0.0).then(|| series.values[point])
}

fn paired(across: &Series, up: &Series) -> impl Iterator<Item = Point> {
    let (mut first, mut second) = (0, 0);
    let pairs = std::iter::from_fn(move || {
        let (a, b) = across.times.get(first).zip(up.times.get(second))?;
        let point = reading(across, first).zip(reading(up, second)).filter(|_| a == b).map(Point::from);
        (first, second) = (first + usize::from(a <= b), second + usize::from(b <= a));
        Some(point)
    });
    pairs.flatten()
}

#[derive(Clone, Copy)]
struct Bounds {
    low: f64,
    high: f64,
    lowest_positive: f64,
}

impl Default for Bounds {
    fn default() -> Self {
        Self { low: f64::INFINITY, high: f64::NEG_INFINITY, lowest_positive: f64::INFINITY }
    }
}

impl Extend<f64> for Bounds {
    fn extend<I: IntoIterator<Item = f64>>(&mut self, values: I) {
        for value in values.into_iter().filter(|value| value.abs() < 1e150) {
            (self.low, self.high) = (self.low.min(value), self.high.max(value));
            if value > 0.0 {
                self.lowest_positive = self.lowest_positive.min(value);
            }
        }
    }
}

impl FromIterator<f64> for Bounds {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut bounds = Self::default();
        bounds.extend(values);
        bounds
    }
}

impl Bounds {
    /// Returns the range that must be in view, and the same with a margin around it.
    fn ranges(self, is_log: bool) -> [[f64; 2]; 2] {
        let Self { low, high, lowest_positive } = self;
        if is_log {
            let [low, high] = if high > 0.0 { [lowest_positive.max(1e-12 * high), high] } else { [1.0; 2] };
            let room = (high / low).powf(0.15).max(1.5);
            // On a log axis, larger orbits reach much further down than up, so leave more room below.
            return [[low, high], [low / (3.0 * room), high * room]];
        }
        let size = low.abs().max(high.abs());
        let roomy = match high - low {
            _ if low > high || size < 1e-150 => [-1.0, 1.0],
            // Values that are never negative, such as populations, get a range from just below 0.
            span if low > -1e-6 * size && (span > 0.2 * size || span < 1e-6 * size) => {
                [-0.035 * size, 1.2 * size]
            }
            span if span < 1e-6 * size => [low - size, high + size],
            span => [low - 0.2 * span, high + 0.2 * span],
        };
        [[low, high], roomy]
    }
}

/// The portrait's automatic axis ranges, remembered from frame to frame.
/// They change only when they must, so that the plot holds still while a slider moves.
#[derive(Default)]
pub struct AutoRange {
    kept: [Option<(AxisKey, [f64; 2])>; 2],
}

/// The name of what an axis shows, and whether it is logarithmic.
type AxisKey = (String, bool);

impl AutoRange {
    /// Returns the region that the plot opens on, which holds the data, the starts and the model's orbit.
    ///
    /// `own` is the model's orbit. Ends that the user fixed take precedence. With `holds_still`, the
    /// automatic ranges change only along with the axes themselves.
    pub fn region(
        &mut self,
        portrait: &Portrait,
        context: &PortraitContext,
        own: Option<&Trajectory>,
        measured: Option<&Measured>,
        holds_still: bool,
    ) -> Region {
        let log = [0, 1].map(|axis| portrait.axes[axis].log && context.axes[axis] != Coordinate::Time);
        let ranges = [0, 1].map(|axis| {
            let Some(state) = context.axes[axis].state() else {
                let (start, end) = (context.simulation.start, context.simulation.end);
                return [start - 0.03 * (end - start), end];
            };
            let measured = measured.map_or_else(Bounds::default, |measured| measured.bounds[axis]);
            let [needed, roomy] = bounds(portrait, context, own, measured, state).ranges(log[axis]);
            let width = |[low, high]: [f64; 2]| if log[axis] { (high / low).ln() } else { high - low };
            let key = (context.name(context.axes[axis]).to_owned(), log[axis]);
            let still_fits = |kept: [f64; 2]| {
                kept[0] <= needed[0] && needed[1] <= kept[1] && width(roomy) > 0.6 * width(kept)
            };
            let kept = self.kept[axis]
                .take()
                .filter(|(shown, kept)| *shown == key && (holds_still || still_fits(*kept)));
            self.kept[axis].insert(kept.unwrap_or((key, roomy))).1
        });
        Region { ranges, log }.with_ends(portrait.axes.each_ref().map(|axis| [axis.low, axis.high]))
    }
}

fn bounds(
    portrait: &Portrait,
    context: &PortraitContext,
    own: Option<&Trajectory>,
    measured: Bounds,
    state: usize,
) -> Bounds {
    let mut bounds = measured;
    let name = &context.model.states[state].name;
    let starts =
        portrait.orbits.iter().filter(|orbit| !orbit.hidden).filter_map(|orbit| orbit.start.get(name));
    bounds.extend(starts.copied().chain([context.initial[state]]));
    if let Some(path) = own.map(|own| &own.forward) {
        // An orbit may diverge just before the solver fails, so its last tenth is ignored.
        let calm_until = if let Ending::Failed(error) = &path.ending {
            0.1 * context.simulation.start + 0.9 * error.time
        } else {
            f64::INFINITY
        };
        let farthest = FARTHEST * measured.low.abs().max(measured.high.abs());
        let calm = path.points().take_while(|(time, _)| *time <= calm_until);
        bounds.extend(calm.map(|(_, values)| values[state]).filter(|value| value.abs() <= farthest));
    }
    bounds
}
