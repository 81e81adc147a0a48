//! The phase line of a model with one state: its rate against the state, with its equilibria.

use phasefit_base::number::rounded;
use phasefit_dynamics::{Plane, Region, field};
use phasefit_figure::{Axis, Color, Figure, Layer, Point};
use phasefit_project::portrait::Picture;

use super::picture::equilibrium_mark;
use super::{Handle, PortraitPlot};

/// About one to a pixel.
const SAMPLES: usize = 800;
/// Rates this many times the largest of the calmer nine tenths belong to a pole, and do not stretch the axis.
const POLE_FACTOR: f64 = 5.0;

impl PortraitPlot<'_> {
    /// Returns the rate at evenly spaced values of the state, with a gap at each pole and where it is undefined.
    fn rates(&self) -> Vec<Point> {
        let plane = Plane { conditions: self.context.conditions(self.cursor), ..self.plane.clone() };
        let now = [plane.conditions.time; 2];
        let region = Region { ranges: [now, self.region.ranges[1]], log: [false, self.region.log[1]] };
        let arrows = field(&self.context.simulation.system, &plane, &region, [1, SAMPLES]);
        let mut defined = arrows.into_iter().map(|([_, state], [_, rate])| [state, rate]).peekable();
        let states = (0..SAMPLES).map(|cell| region.along(1, (cell as f64 + 0.5) / SAMPLES as f64));
        let mut points: Vec<Point> =
            states.map(|state| defined.next_if(|own| own[0] == state).unwrap_or([state, f64::NAN])).collect();
        // Towards a root the rate shrinks from both sides, and towards a pole it grows.
        let is_pole = |near: &[Point]| {
            let [before, left, right, after] = [0, 1, 2, 3].map(|index| near[index][1]);
            left * right < 0.0 && left.abs() > before.abs() && right.abs() > after.abs()
        };
        let poles: Vec<usize> =
            (0..SAMPLES - 3).filter(|&first| is_pole(&points[first..first + 4])).collect();
        poles.into_iter().for_each(|first| points[first + 1][1] = f64::NAN);
        points
    }

    pub(super) fn line_figure(&self) -> Figure {
        let (rates, state) = (self.rates(), &self.context.model.states[0].name);
        let [low, high] = calm_range(&rates);
        let up = Axis::new(format!("d{state}/dt")).range(low, high);
        let mut figure = Figure::new(self.context.title(Picture::Line), self.axis(1), up);
        figure.has_own_ranges = true;
        figure.add(Layer::horizontal(0.0));
        let sign = |point: &Point| point[1].partial_cmp(&0.0);
        for run in rates.chunk_by(|a, b| sign(a) == sign(b)).filter(|run| run[0][1].abs() > 0.0) {
            let mut ends = [run[0], run[run.len() - 1]].map(|[at, _]| [at, 0.0]);
            let course = if run[0][1] > 0.0 { "rises" } else { "falls" };
            if run[0][1] < 0.0 {
                ends.reverse();
            }
            figure.add(
                Layer::line(ends)
                    .color(Color::Ink)
                    .width(1.6)
                    .arrows()
                    .hint(format!("{state} {course} here")),
            );
        }
        figure.add(Layer::line(rates).color(Color::Series(0)).name("rate").owner(state));
        if let Some(found) = self.invariant_sets.filter(|_| self.portrait.shows_equilibria) {
            for set in &found.equilibria.continua {
                let stretch = Layer::line(set.points.iter().map(|at| [at[0], 0.0]).collect::<Vec<_>>());
                figure.add(stretch.width(3.5).color(Color::Series(6)).name(set.name()));
            }
            for (index, point) in found.equilibria.points.iter().enumerate() {
                figure.add(equilibrium_mark(&found.equilibria, index, [point.state[0], 0.0]).size(5.0));
            }
        }
        if let Some(own) = self.model_orbit() {
            if let Some((time, now)) = self.cursor.and_then(|time| Some((time, own.forward.at(time)?))) {
                let hint = format!("At t = {}", rounded(time, 6));
                figure.add(Layer::points([[now[0], 0.0]]).size(5.5).color(Color::Accent).hint(hint));
            }
            let handle = Layer::handles([[self.context.initial[0], 0.0]]).key(Handle::Model.key());
            figure.add(
                handle.color(Color::Accent).name("start").hint("Drag to change the model's initial value"),
            );
        }
        figure
    }
}

/// Returns a range that holds 0 and the rates, but for those next to a pole.
fn calm_range(rates: &[Point]) -> [f64; 2] {
    let finite = || rates.iter().map(|point| point[1]).filter(|rate| rate.is_finite());
    let mut sizes: Vec<f64> = finite().map(f64::abs).filter(|&size| size > 0.0).collect();
    sizes.sort_by(f64::total_cmp);
    let Some(most) = sizes.get(sizes.len() * 9 / 10).map(|calm| POLE_FACTOR * calm) else {
        return [-1.0, 1.0];
    };
    let [low, high] = [f64::min, f64::max].map(|extreme| finite().fold(0.0, extreme).clamp(-most, most));
    [low - 0.1 * (high - low), high + 0.1 * (high - low)]
}
