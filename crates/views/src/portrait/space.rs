//! Three of the model's states in a box that turns.

use phasefit_base::number::rounded;
use phasefit_dynamics::{Coordinate, Ending, Path};
use phasefit_figure::{Color, Figure, Layer, Point, Points, Space};
use phasefit_project::portrait::Picture;

use super::auto_range::reading;
use super::picture::{best_orbit, equilibrium_mark};
use super::{PortraitPlot, Trajectory};
use crate::time_series::{series_axis, time_axis};

/// The most measurements that are drawn, since each is projected in every frame.
const MAX_POINTS: usize = 5000;
/// The room between what is drawn and the walls, as a share of its size.
const MARGIN: f64 = 0.04;

fn places(path: &Path, axes: [Coordinate; 3]) -> impl DoubleEndedIterator<Item = [f64; 3]> {
    path.points().map(move |(time, state)| axes.map(|axis| axis.of(time, state)))
}

impl PortraitPlot<'_> {
    /// Returns the measurements at the times when everything on the axes was measured.
    fn measured_places(&self, axes: [Coordinate; 3]) -> Vec<[f64; 3]> {
        let simulation = &self.context.simulation;
        let own = simulation.experiments.get(simulation.experiment).filter(|_| self.portrait.shows_data);
        let Some((own, first)) = own.and_then(|own| Some((own, own.series_of(axes[2].state()?)?))) else {
            return Vec::new();
        };
        let place = |point: usize| {
            let time = first.times[point];
            // The second reading of one state at a time goes with the second of another.
            let replicate = point - first.times.partition_point(|&own| own < time);
            let [x, y, z] = axes.map(|axis| {
                let Some(state) = axis.state() else { return Some(time) };
                let series = own.series_of(state)?;
                let index = series.times.partition_point(|&own| own < time) + replicate;
                series.times.get(index).filter(|&&own| own == time).and_then(|_| reading(series, index))
            });
            Some([x?, y?, z?])
        };
        (0..first.times.len()).step_by(first.times.len() / MAX_POINTS + 1).filter_map(place).collect()
    }

    /// Returns a box that holds the measurements, and every orbit that stays bounded.
    fn space(&self, axes: [Coordinate; 3], measured: &[[f64; 3]]) -> Option<Space> {
        let orbits = self.own.into_iter().chain(self.best).chain(self.orbits().map(|(.., own)| own));
        let drawn = orbits.flat_map(|own| {
            let has_run_away = matches!(own.forward.ending, Ending::Escaped | Ending::Failed(_));
            let count = own.forward.points().len();
            places(&own.forward, axes).take(if has_run_away { count.div_ceil(10) } else { count })
        });
        let is_log = [self.home.log[0], self.home.log[1], false];
        let mut ranges = [[f64::INFINITY, f64::NEG_INFINITY]; 3];
        for place in drawn.chain(measured.iter().copied()) {
            for (([low, high], value), is_log) in ranges.iter_mut().zip(place).zip(is_log) {
                if value.is_finite() && (value > 0.0 || !is_log) {
                    (*low, *high) = (low.min(value), high.max(value));
                }
            }
        }
        let titled = [0, 1, 2].map(|index| {
            let [low, high] = with_margin(ranges[index], is_log[index]);
            let axis = axes[index]
                .state()
                .map_or_else(|| time_axis(self.derived), |own| series_axis(self.derived, own));
            axis.range(low, high).log(is_log[index])
        });
        let angle = |degrees: f64| if degrees.is_finite() { degrees } else { 0.0 };
        Space::new(
            titled,
            angle(self.portrait.space.azimuth),
            angle(self.portrait.space.elevation).clamp(0.0, 90.0),
        )
    }

    pub(super) fn space_figure(&self) -> Option<Figure> {
        let [across, deep] = self.context.axes;
        let axes = [across, deep, Coordinate::State(self.context.upright(self.portrait)?)];
        let measured = self.measured_places(axes);
        let space = self.space(axes, &measured)?;
        let mut figure = space.figure(self.context.title(Picture::Space));
        let seen = |time: f64, state: &[f64]| space.project(axes.map(|axis| axis.of(time, state)));
        let line = |own: &Trajectory, project: fn(&Space, [f64; 3]) -> Point| -> Points {
            let whole = places(&own.backward, axes).rev().chain(places(&own.forward, axes));
            whole.map(|place| project(&space, place)).collect()
        };
        if let Some(own) = self.model_orbit() {
            let shadow = Layer::line(line(own, Space::shadow)).color(Color::Muted).width(0.8).dimmed();
            figure.add(shadow.name("shadow").hint("The model's orbit, seen on the floor"));
        }
        self.best.into_iter().for_each(|best| figure.add(best_orbit(line(best, Space::project))));
        let added = self.orbits().map(|(index, orbit, own)| {
            (
                own,
                Color::Series(orbit.color),
                orbit.name.as_str(),
                orbit.label(index),
                self.context.start_of(orbit),
            )
        });
        let start = (self.context.simulation.start, self.context.initial.clone());
        let of_model = self
            .model_orbit()
            .map(|own| (own, Color::Ink, self.model_name(), "The model's orbit".into(), start));
        for (own, color, name, label, (time, state)) in added.chain(of_model) {
            figure.add(
                Layer::line(line(own, Space::project))
                    .color(color)
                    .width(1.2)
                    .arrows()
                    .name(name)
                    .hint(&label),
            );
            figure.add(
                Layer::points([seen(time, &state)])
                    .hollow()
                    .size(4.0)
                    .color(color)
                    .hint(label + " starts here"),
            );
            if let Some((time, now)) = self.cursor.and_then(|time| Some((time, own.forward.at(time)?))) {
                let hint = format!("At t = {}", rounded(time, 6));
                figure.add(Layer::points([seen(time, &now)]).size(5.5).color(color).hint(hint));
            }
        }
        if !measured.is_empty() {
            let points: Points = measured.into_iter().map(|place| space.project(place)).collect();
            figure.add(Layer::points(points).color(Color::Series(2)).name("data"));
        }
        if let Some(found) =
            self.invariant_sets.filter(|_| self.portrait.shows_equilibria && across != Coordinate::Time)
        {
            let marked = found.equilibria.points.iter().map(|point| seen(0.0, &point.state)).enumerate();
            for (index, at) in marked.filter(|(_, at)| at[0].is_finite()) {
                figure.add(equilibrium_mark(&found.equilibria, index, at));
            }
        }
        Some(figure)
    }
}

fn with_margin([low, high]: [f64; 2], is_log: bool) -> [f64; 2] {
    let size = low.abs().max(high.abs());
    match high - low {
        span if span < 0.0 || size == 0.0 => [if is_log { 0.1 } else { -1.0 }, 1.0],
        span if span < 1e-9 * size => [low - 0.5 * size, high + 0.5 * size],
        _ if is_log => [low.max(1e-12 * high) / 1.5, high * 1.5],
        span => [low - MARGIN * span, high + MARGIN * span],
    }
}
