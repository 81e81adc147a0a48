//! The portrait as a figure, and its orbits as curves for the time series.

use phasefit_base::number::rounded;
use phasefit_dynamics::{Ending, Equilibria, Kind, Plane, Region};
use phasefit_figure::{Axis, Color, Field, FieldColor, FieldLength, Figure, Layer, Marker, Point, Points};
use phasefit_project::portrait::{Orbit, Picture, Portrait};
use phasefit_project::{Derived, portrait};

use super::trajectories::fate;
use super::{FlowField, InvariantSets, Measured, PortraitContext, Trajectories, Trajectory};
use crate::time_series::{BEST_FIT, series_axis, time_axis};

/// With more orbits than this, only the selected one is labelled with its period.
const MAX_LABELS: usize = 6;

/// The draggable point at which an orbit starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Handle {
    /// The start of the model's own orbit, which is its initial values.
    Model,
    /// The start of the portrait's orbit with this index.
    Orbit(usize),
}

impl Handle {
    pub(super) fn key(self) -> u64 {
        if let Self::Orbit(index) = self { index as u64 + 1 } else { 0 }
    }

    /// Returns the handle that the layer with this key draws in [`PortraitPlot::figure`].
    pub fn from_key(key: u64) -> Self {
        (key as usize).checked_sub(1).map_or(Self::Model, Self::Orbit)
    }
}

/// The settings and computed parts from which the portrait's figure is made.
/// The parts must match the context's axes, but may be from earlier values. One that is `None` is not drawn.
pub struct PortraitPlot<'a> {
    /// The portrait's settings and the user's orbits.
    pub portrait: &'a Portrait,
    /// The state computed from the project, which gives the axes their names and units.
    pub derived: &'a Derived,
    /// The settings as resolved against the model.
    pub context: &'a PortraitContext,
    /// The slice of the state space in which the field and nullclines are drawn.
    pub plane: &'a Plane,
    /// The ranges that the plot opens on.
    pub home: Region,
    /// The ranges that the plot shows after panning and zooming.
    pub region: Region,
    /// The model's own orbit, from its initial values.
    pub own: Option<&'a Trajectory>,
    /// The fit's orbit, while the model is drawn at other values.
    pub best: Option<&'a Trajectory>,
    /// The solutions of the user's orbits.
    pub trajectories: Option<&'a Trajectories>,
    /// The vector field and the nullclines.
    pub flow_field: Option<&'a FlowField>,
    /// The equilibria and the separatrices.
    pub invariant_sets: Option<&'a InvariantSets>,
    /// The measurements, as points of the plane.
    pub measured: Option<&'a Measured>,
    /// The time of the time cursor, if there is one, which is marked on each orbit.
    pub cursor: Option<f64>,
    /// The index of the selected orbit, if there is one.
    pub selected: Option<usize>,
}

impl PortraitPlot<'_> {
    /// Builds the figure of a picture, which is dimmed while the model's text has an error.
    pub fn figure(&self, picture: Picture) -> Figure {
        let figure = match picture {
            Picture::Plane | Picture::Bifurcations => None,
            Picture::Line => Some(self.line_figure()),
            Picture::Space => self.space_figure(),
        };
        let figure = figure.unwrap_or_else(|| self.plane_figure());
        if self.derived.is_text_valid() { figure } else { figure.dimmed() }
    }

    fn plane_figure(&self) -> Figure {
        let [across, up] = [0, 1].map(|axis| self.axis(axis));
        let mut figure = Figure::new(self.context.title(Picture::Plane), across, up);
        figure.has_own_ranges = true;
        let mut add = |layer| figure.add(layer);
        self.add_flow_field(&mut add);
        self.add_separatrices(&mut add);
        self.best.into_iter().for_each(|best| add(best_orbit(best.line.clone())));
        self.add_orbits(&mut add);
        self.add_cycles(&mut add);
        if let Some(points) = self.shown_data() {
            add(Layer::points(points.clone()).color(Color::Series(2)).name("data"));
        }
        if let Some(invariant_sets) = self.invariant_sets.filter(|_| self.portrait.shows_equilibria) {
            self.add_equilibria(&invariant_sets.equilibria, &mut add);
        }
        self.add_handles(&mut add);
        figure
    }

    /// Returns the solution of the user's orbit with this index.
    /// It is `None` if the orbit is hidden or has not yet been solved for these axes.
    pub fn trajectory(&self, index: usize) -> Option<&Trajectory> {
        self.trajectories?.get(index)?.as_deref().filter(|trajectory| trajectory.suits(self.context))
    }

    /// Iterates over the orbits that are shown and solved, with their indices in the list.
    pub(super) fn orbits(&self) -> impl Iterator<Item = (usize, &Orbit, &Trajectory)> {
        let shown = self.portrait.orbits.iter().enumerate().filter(|(_, orbit)| !orbit.hidden);
        shown.filter_map(|(index, orbit)| Some((index, orbit, self.trajectory(index)?)))
    }

    fn shown_data(&self) -> Option<&Points> {
        self.measured
            .map(|measured| &measured.points)
            .filter(|points| self.portrait.shows_data && !points.is_empty())
    }

    pub(super) fn model_orbit(&self) -> Option<&Trajectory> {
        self.own.filter(|_| self.portrait.shows_model_orbit)
    }

    /// Returns the name of the model's orbit in the legend.
    pub(super) fn model_name(&self) -> &'static str {
        // A fit of one equation never solved the whole model, so this orbit is not its result.
        let is_fitted = self.derived.drawn_fit().is_some_and(|fit| fit.setup.options.only.is_none());
        if is_fitted { "fitted" } else { "model" }
    }

    pub(super) fn axis(&self, axis: usize) -> Axis {
        let [low, high] = self.home.ranges[axis];
        let named = self.context.axes[axis]
            .state()
            .map_or_else(|| time_axis(self.derived), |state| series_axis(self.derived, state));
        named.range(low, high).log(self.home.log[axis])
    }

    fn add_flow_field(&self, add: &mut impl FnMut(Layer)) {
        let Some(flow_field) = self.flow_field else { return };
        // The nullclines fade when there are measurements, so that the fit stands out.
        let is_faint = self.shown_data().is_some();
        let settings = &self.portrait.field;
        if !flow_field.arrows.is_empty() {
            let length = match settings.length {
                portrait::FieldLength::Equal => FieldLength::Equal,
                portrait::FieldLength::Proportional => FieldLength::Proportional,
            };
            let color = match settings.color {
                portrait::FieldColor::Plain => FieldColor::Plain,
                portrait::FieldColor::Direction => FieldColor::Direction,
                portrait::FieldColor::Speed => FieldColor::Speed,
            };
            let scale = settings.scale.clamp(0.01, 100.0);
            let heads = !self.context.has_time_axis();
            add(Layer::field(Field {
                arrows: flow_field.arrows.clone(),
                cells: flow_field.counts,
                length,
                scale,
                color,
                heads,
            }));
        }
        for (state, points) in flow_field.nullclines.iter().filter(|(_, points)| !points.is_empty()) {
            let series = &self.context.model.states[*state].name;
            let name = format!("{series}' = 0");
            let line = Layer::line(points.clone()).color(Color::Series(*state)).width(1.2).dashed();
            add(if is_faint { line.dimmed() } else { line }
                .hint(format!("Nullcline {name}"))
                .name(name)
                .owner(series));
        }
    }

    fn add_separatrices(&self, add: &mut impl FnMut(Layer)) {
        for (points, is_stable) in
            self.invariant_sets.iter().flat_map(|invariant_sets| &invariant_sets.separatrices)
        {
            let (name, color) = if *is_stable {
                ("into saddle", Color::Series(3))
            } else {
                ("out of saddle", Color::Series(5))
            };
            add(Layer::line(points.clone())
                .color(color)
                .width(1.4)
                .arrows()
                .name(name)
                .hint(format!("Separatrix {name}")));
        }
    }

    fn add_orbits(&self, add: &mut impl FnMut(Layer)) {
        let mut add_track =
            |trajectory: &Trajectory, label: String, color: Color, style: &dyn Fn(Layer) -> Layer| {
                let hint = trajectory.fate().map_or(label.clone(), |fate| format!("{label}: {fate}"));
                let line = style(Layer::line(trajectory.line.clone()).color(color).hint(hint));
                add(if self.context.has_time_axis() { line } else { line.arrows() });
                for (at, fate) in self.early_ends(trajectory) {
                    add(Layer::points([at])
                        .marker(Marker::Cross)
                        .size(4.5)
                        .color(color)
                        .hint(format!("{label} {fate}")));
                }
            };
        for (index, orbit, trajectory) in self.orbits() {
            let width = if self.selected == Some(index) { 2.0 } else { 1.3 };
            let style = |line: Layer| {
                if orbit.frozen.is_some() { line.dotted().width(width + 0.4) } else { line.width(width) }
                    .name(&orbit.name)
            };
            add_track(trajectory, orbit.label(index), Color::Series(orbit.color), &style);
        }
        if let Some(own) = self.model_orbit() {
            add_track(own, "The model's orbit".into(), Color::Ink, &|line| {
                line.width(1.7).name(self.model_name())
            });
        }
    }

    /// Returns each distinct limit cycle that an orbit reaches, with whether it attracts and its period.
    /// Frozen orbits do not count, since they have other parameters.
    pub fn cycles(&self) -> Vec<(&Points, bool, f64)> {
        let live =
            self.orbits().filter(|(_, orbit, _)| orbit.frozen.is_none()).map(|(.., trajectory)| trajectory);
        let mut cycles: Vec<(&Points, bool, f64)> = Vec::new();
        for trajectory in self.model_orbit().into_iter().chain(live) {
            for ((points, path), attracts) in
                trajectory.cycles.iter().zip([&trajectory.forward, &trajectory.backward]).zip([true, false])
            {
                let Some((points, period)) = points.as_ref().zip(path.ending.period()) else { continue };
                if !cycles.iter().any(|&(known, ..)| are_same_cycle(known, points)) {
                    cycles.push((points, attracts, period));
                }
            }
        }
        cycles
    }

    fn add_cycles(&self, add: &mut impl FnMut(Layer)) {
        for (points, attracts, period) in self.cycles() {
            let name = if attracts { "limit cycle" } else { "unstable cycle" };
            let line = Layer::line(points.clone())
                .color(Color::Danger)
                .width(3.0)
                .name(name)
                .hint(format!("A cycle of period {}", rounded(period, 5)));
            add(if attracts { line.arrows() } else { line.dashed() });
        }
    }

    /// Returns the points at which an orbit fails or leaves the view, each with its explanation.
    /// Most orbits escape backwards in time, so that is marked only for one that runs backwards alone.
    fn early_ends(&self, trajectory: &Trajectory) -> Vec<(Point, String)> {
        let ends = [&trajectory.forward, &trajectory.backward].into_iter().filter_map(|path| {
            let mut places = path.projected(self.context.axes).rev();
            let is_visible = |point: &Point| self.region.contains(*point);
            let at = match path.ending {
                Ending::Escaped | Ending::Failed(_) if std::ptr::eq(path, trajectory.main_path()) => {
                    places.find(is_visible)
                }
                Ending::Failed(_) => places.next().filter(is_visible),
                _ => None,
            };
            Some((at?, fate(path)?))
        });
        ends.collect()
    }

    fn add_equilibria(&self, equilibria: &Equilibria, add: &mut impl FnMut(Layer)) {
        let place = |state: &Vec<f64>| self.context.place(0.0, state);
        for set in &equilibria.continua {
            let points: Points = set.points.iter().map(place).collect();
            let layer = if set.dimension == 1 {
                Layer::line(points).width(3.5)
            } else {
                Layer::points(points).size(2.0)
            };
            if !self.context.has_time_axis() {
                add(layer
                    .color(Color::Series(6))
                    .name(set.name())
                    .hint(set.description(&self.context.model)));
            }
        }
        for (index, point) in equilibria.points.iter().enumerate() {
            let at = place(&point.state);
            if self.context.has_time_axis() {
                let ends = self.region.ranges[0].map(|time| [time, at[1]]);
                let line = Layer::line(ends)
                    .color(Color::Series(6))
                    .width(1.3)
                    .hint(hint_on(equilibria, index))
                    .name(point.label());
                add(if point.is_stable() { line } else { line.dashed() });
                continue;
            }
            add(equilibrium_mark(equilibria, index, at));
        }
    }

    fn add_handles(&self, add: &mut impl FnMut(Layer)) {
        let context = self.context;
        let shown: Vec<_> =
            self.portrait.orbits.iter().enumerate().filter(|(_, orbit)| !orbit.hidden).collect();
        let are_labelled = shown.len() <= MAX_LABELS;
        let mut add_handle =
            |handle: Handle, at: Point, trajectory: Option<&Trajectory>, color: Color, hint: String| {
                let is_selected = self.selected.map(Handle::Orbit) == Some(handle);
                let is_labelled = is_selected || (are_labelled && self.shown_data().is_none());
                if let Some(Ending::Closed(period)) =
                    trajectory.map(Trajectory::ending).filter(|_| is_labelled)
                {
                    add(Layer::label(at, format!("period {}", rounded(*period, 3))).color(color));
                }
                if let Some((time, state)) =
                    self.cursor.and_then(|time| Some((time, trajectory?.forward.at(time)?)))
                {
                    add(Layer::points([context.place(time, &state)])
                        .size(5.5)
                        .color(color)
                        .hint(format!("At t = {}", rounded(time, 6))));
                }
                let size = if is_selected || handle == Handle::Model { 5.5 } else { 4.0 };
                add(Layer::handles([at]).key(handle.key()).size(size).color(color).hint(hint));
            };
        for &(index, orbit) in &shown {
            let (time, state) = context.start_of(orbit);
            let hint = format!("{}: drag to move it", orbit.label(index));
            add_handle(
                Handle::Orbit(index),
                context.place(time, &state),
                self.trajectory(index),
                Color::Series(orbit.color),
                hint,
            );
        }
        if self.portrait.shows_model_orbit {
            let at = context.place(context.simulation.start, &context.initial);
            add_handle(
                Handle::Model,
                at,
                self.own,
                Color::Ink,
                "Drag to change the model's initial values".into(),
            );
        }
    }
}

pub(super) fn best_orbit(points: Points) -> Layer {
    Layer::line(points).color(Color::Ink).width(1.5).dimmed().name(BEST_FIT).hint("The fitted orbit")
}

fn hint_on(equilibria: &Equilibria, index: usize) -> String {
    format!("{}. {}", equilibria.points[index].title(), equilibria.description(index))
}

/// Returns the marker of the equilibrium with this index, which is filled if it is stable.
pub(super) fn equilibrium_mark(equilibria: &Equilibria, index: usize, at: Point) -> Layer {
    let point = &equilibria.points[index];
    let marker = match point.kind {
        Kind::StableNode | Kind::UnstableNode => Marker::Square,
        Kind::StableSpiral | Kind::UnstableSpiral => Marker::Circle,
        Kind::Saddle => Marker::HalfCircle,
        Kind::Center | Kind::UnstableCenter => Marker::Diamond,
        Kind::Degenerate if point.attracts.is_some_and(|[below, above]| below != above) => Marker::HalfCircle,
        Kind::Degenerate => Marker::Triangle,
    };
    let (color, size) =
        if equilibria.coexistence() == Some(index) { (Color::Danger, 5.0) } else { (Color::Ink, 4.0) };
    let layer = Layer::points([at]).marker(marker).size(size).color(color).name(point.label());
    let layer = layer.hint(hint_on(equilibria, index));
    if point.is_stable() { layer } else { layer.hollow() }
}

/// Returns whether two cycles are the same, judged by their bounding boxes.
fn are_same_cycle(a: &Points, b: &Points) -> bool {
    (0..2).all(|axis| {
        let [[low, high], [other_low, other_high]] = [a, b].map(|points| {
            [f64::min, f64::max].map(|extreme| points.iter().map(|point| point[axis]).fold(f64::NAN, extreme))
        });
        (low - other_low).abs() + (high - other_high).abs() <= 0.02 * (high - low)
    })
}
