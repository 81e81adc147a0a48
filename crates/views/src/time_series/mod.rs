//! The time-series figure, for the window, the report and the command line.
//!
//! A [`Plan`] says what is shown. The parts change at different rates, so the window caches each: the
//! [`Marks`] change with the data, and the [`Curves`] with the parameters. [`TimeSeries`] puts them together
//! without copying their points. [`still`] shows the whole sequence.

mod curves;
mod marks;
mod plan;
#[cfg(test)]
mod tests;
mod unmatched;

pub use curves::{CurveRequest, Curves};
pub use marks::{Marks, censored};
use phasefit_base::Cancel;
use phasefit_data::Arrangement;
use phasefit_figure::{Axis, Color, Dash, Figure, Layer, Marker, Panel};
use phasefit_project::{Derived, Grouping, Project};
pub use plan::Plan;
pub use unmatched::unmatched;

/// A curve further from its data than this many times their size does not stretch the axis.
const FARTHEST: f64 = 3.0;

/// With more points than this in one series, curves are drawn on top of them in the foreground colour.
const CROWDED_POINTS: usize = 2000;

/// The name in the legend of the fit's curves, while other values are drawn.
pub(crate) const BEST_FIT: &str = "best fit";

/// Curves that are drawn faintly behind the model's, to compare them with.
#[derive(Clone, Copy)]
pub enum Backdrop<'a> {
    /// The curves from the start values, behind a fit.
    Start(&'a Curves),
    /// The fit's curves, behind those from other values.
    Fit(&'a Curves),
}

/// A layer that another view adds under the curves. It is left out when its series is not shown.
#[derive(Clone)]
pub struct Overlay {
    /// The index of the experiment that the layer belongs to.
    pub experiment: usize,
    /// The index of the model's series that the layer belongs to.
    pub series: usize,
    /// What is drawn in the panel of that experiment and series.
    pub layer: Layer,
    /// Whether it gets the colour of the curve that it belongs to, as a band should.
    pub takes_curve_color: bool,
}

/// The settings and computed parts from which the time-series figure is made.
pub struct TimeSeries<'a> {
    /// The project, whose view settings apply.
    pub project: &'a Project,
    /// The state computed from that project.
    pub derived: &'a Derived,
    /// Which series and experiments are shown, and in which panels.
    pub plan: &'a Plan,
    /// The measurements, or `None` to draw none.
    pub marks: Option<&'a Marks>,
    /// The model's curves, or `None` to draw none.
    pub curves: Option<&'a Curves>,
    /// The curves to draw behind those, if any.
    pub backdrop: Option<Backdrop<'a>>,
    /// The layers that other views add, such as bands and earlier fits.
    pub overlays: Vec<Overlay>,
    /// Whether the user can drag the measurements that are not left out.
    pub are_points_draggable: bool,
}

/// Solves the model on this thread and returns the time-series figure, as for an export.
/// Of many experiments, it shows the first page. A sentence comes with it if its curves end early or are in doubt.
pub fn still(project: &Project, derived: &Derived, overlays: Vec<Overlay>) -> (Figure, Option<String>) {
    let plan = &Plan::new(&project.view, derived, 0);
    let curves = CurveRequest::drawn(derived, plan).solve(&Cancel::default());
    let marks =
        derived.arranged().ok().map(|arranged| Marks::new(arranged.clone(), project.styles.replicates));
    let of_fit = derived.at_the_fit().map(|fit| CurveRequest::drawn(&fit, plan).solve(&Cancel::default()));
    let (marks, failure, curves) = (marks.as_ref(), curves.failure.clone(), Some(&curves));
    let figure = TimeSeries {
        project,
        derived,
        plan,
        marks,
        curves,
        backdrop: of_fit.as_ref().map(Backdrop::Fit),
        overlays,
        are_points_draggable: false,
    }
    .figure();
    (figure, failure)
}

/// Returns the horizontal axis of any plot against the model's time, with its unit or its dates.
pub fn time_axis(derived: &Derived) -> Axis {
    derived.arranged().map_or_else(|_| Axis::new("Time"), |arranged| axis_of_time(arranged))
}

pub(crate) fn axis_of_time(Arrangement { time, .. }: &Arrangement) -> Axis {
    match time.calendar.filter(|calendar| calendar.has_dates) {
        _ if time.label.is_empty() => Axis::new("Time"),
        Some(calendar) => Axis::new("Date").dates(calendar.origin, calendar.seconds_per_unit),
        None if time.title() == time.label && time.calendar.is_none() => Axis::new(capitalised(&time.label)),
        None => Axis::new(capitalised(&time.label)).unit(&time.unit),
    }
}

/// Capitalises a word such as `year` for an axis, but not a symbol such as `t`.
fn capitalised(label: &str) -> String {
    let mut label = label.to_owned();
    if label.len() > 3 && label.bytes().all(|byte| byte.is_ascii_lowercase()) {
        label[..1].make_ascii_uppercase();
    }
    label
}

/// Returns an axis for one of the model's series. It has the title of the series' column, or else its name, and
/// the unit that the model or else the data give it.
pub fn series_axis(derived: &Derived, series: usize) -> Axis {
    let Some(model) = derived.model() else { return Axis::default() };
    let stated = match model.states.get(series) {
        Some(state) => &state.unit,
        None => &model.formulas[series - model.states.len()].unit,
    };
    let measured = derived.arranged().ok().and_then(|arranged| arranged.units.get(series));
    let name = model.series_name(series);
    let title = derived.arranged().ok().and_then(|arranged| arranged.feeds.get(series)?.quantity());
    Axis::of_series([(name, title.unwrap_or(name))])
        .unit(measured.filter(|_| stated.is_empty()).unwrap_or(stated))
}

impl TimeSeries<'_> {
    /// Builds the figure, with the panels that the plan asks for.
    pub fn figure(mut self) -> Figure {
        let mut panels: Vec<Panel> = (0..self.plan.panel_count()).map(|index| self.panel(index)).collect();
        let overlays = std::mem::take(&mut self.overlays);
        let mut add = |experiment, series, layer| {
            if let Some(panel) = self.plan.panel(experiment, series) {
                panels[panel].add(layer);
            }
        };
        for Overlay { experiment, series, layer, takes_curve_color } in overlays {
            add(
                experiment,
                series,
                if takes_curve_color { self.colored(layer, experiment, series) } else { layer },
            );
        }
        self.add_doses(&mut add);
        if self.is_crowded() {
            self.add_marks(&mut add);
            self.add_curves(&mut add);
        } else {
            self.add_curves(&mut add);
            self.add_marks(&mut add);
        }
        let mut figure = Figure::grid("Time series", panels);
        figure.has_replicates = self.marks.is_some_and(|marks| marks.has_replicates);
        match self.plan.grouping {
            Grouping::BySeries if self.plan.series.len() <= 3 => figure.shared_x().columns(1),
            Grouping::BySeries => figure.shared_x(),
            _ => figure,
        }
    }

    /// Marks each dose on the time axis, in every panel of its experiment.
    fn add_doses(&self, add: &mut impl FnMut(usize, usize, Layer)) {
        let Plan { series, experiments, grouping, .. } = self.plan;
        let panels =
            if *grouping == Grouping::BySeries { &series[..] } else { &series[..series.len().min(1)] };
        for (experiment, own) in
            self.derived.experiments().iter().enumerate().filter(|(own, _)| experiments.contains(own))
        {
            let given = own.doses.iter().filter(|dose| dose.is_given());
            let times: Vec<f64> = given.map(|dose| dose.time).collect();
            for &series in panels.iter().filter(|_| !times.is_empty()) {
                add(experiment, series, Layer::rug(&times).name("dose"));
            }
        }
    }

    /// Whether the points would bury a curve of their own colour.
    fn is_crowded(&self) -> bool {
        self.marks.iter().flat_map(|marks| &marks.sets).any(|set| set.points.len() > CROWDED_POINTS)
    }

    fn panel(&self, index: usize) -> Panel {
        let Plan { series, experiments, grouping, .. } = self.plan;
        let (series, experiments) = match grouping {
            Grouping::Overlaid => (&series[..], experiments.clone()),
            Grouping::BySeries => (series.get(index..=index).unwrap_or_default(), experiments.clone()),
            Grouping::ByExperiment => (&series[..], experiments.start + index..experiments.start + index + 1),
        };
        let title =
            self.derived.experiments().get(experiments.start).filter(|_| *grouping == Grouping::ByExperiment);
        let ends = experiments.flat_map(|experiment| {
            let measured = self.derived.experiments().get(experiment).and_then(|own| own.time_range());
            let (start, end) = self.derived.span(experiment);
            let (first, last) = measured.unwrap_or((start, end));
            [start, end, first, last]
        });
        let [first, last] = marks::value_range(ends);
        let margin = 0.02 * (last - first);
        let time = time_axis(self.derived);
        let time = if first < last { time.range(first - margin, last + margin) } else { time };
        let panel = Panel::new(time, self.value_axis(series).log(self.project.view.log_values));
        panel.title(title.map(|experiment| experiment.name.as_str()).unwrap_or_default())
    }

    fn value_axis(&self, series: &[usize]) -> Axis {
        let axes: Vec<Axis> = series.iter().map(|&series| series_axis(self.derived, series)).collect();
        let names = series.iter().map(|&series| self.derived.names().series[series].as_str());
        let labelled = Axis::of_series(names.zip(axes.iter().map(|axis| axis.label.as_str())));
        let axis = if (1..=3).contains(&axes.len()) { labelled } else { Axis::new("Value") };
        let unit =
            axes.first().map(|axis| &axis.unit).filter(|&unit| axes.iter().all(|axis| axis.unit == *unit));
        axis.unit(unit.cloned().unwrap_or_default())
    }

    /// Returns the name of a series, and that of the experiment if there are several.
    fn names(&self, experiment: usize, series: usize) -> (&str, Option<&str>) {
        let all = self.derived.experiments();
        let own = all.get(experiment).filter(|_| all.len() > 1).map(|own| own.name.as_str());
        (self.derived.names().series.get(series).map_or("", String::as_str), own)
    }

    /// Returns the entry in the legend of a series in an experiment.
    fn entry(&self, experiment: usize, series: usize) -> &str {
        match self.names(experiment, series) {
            (_, Some(_)) if self.plan.is_coloured_by_experiment() && self.plan.experiments.len() > 16 => "",
            (_, Some(own)) if self.plan.is_coloured_by_experiment() => own,
            (name, _) => name,
        }
    }

    fn colored(&self, layer: Layer, experiment: usize, series: usize) -> Layer {
        layer.color(self.plan.color(experiment, series)).owner(self.entry(experiment, series))
    }

    /// Gives a layer its colour, its entry in the legend and its tooltip.
    fn styled(&self, layer: Layer, experiment: usize, series: usize, what: &str) -> Layer {
        let (name, own) = self.names(experiment, series);
        let hint = own.map_or_else(|| format!("{name}, {what}"), |own| format!("{name} in {own}, {what}"));
        self.colored(layer, experiment, series).name(self.entry(experiment, series)).hint(hint)
    }

    fn add_backdrop(&self, add: &mut impl FnMut(usize, usize, Layer)) {
        let (curves, name, what, dash, width) = match self.backdrop {
            Some(Backdrop::Start(curves)) => {
                (curves, "before the fit", "from the start values", Dash::Dashed, 1.2)
            }
            Some(Backdrop::Fit(curves)) => (curves, BEST_FIT, "fitted", Dash::Solid, 1.5),
            None => return,
        };
        let faint = |layer: Layer| layer.name(name).dash(dash).dimmed().width(width).unbounded();
        if let Some(first) = curves.lines.first() {
            // An empty grey line comes first, so that the legend's swatch has no one series' colour.
            add(first.experiment, first.series, faint(Layer::line([]).color(Color::Ink)));
        }
        for curve in &curves.lines {
            let layer = self.styled(Layer::line(curve.points.clone()), curve.experiment, curve.series, what);
            add(curve.experiment, curve.series, faint(layer));
        }
    }

    fn add_curves(&self, add: &mut impl FnMut(usize, usize, Layer)) {
        let is_dimmed = !self.derived.is_text_valid();
        self.add_backdrop(add);
        let what = if self.derived.drawn_fit().is_some() { "fitted" } else { "model" };
        let (measured, is_crowded) = (self.measured_ranges(), self.is_crowded());
        for curve in self.curves.iter().flat_map(|curves| &curves.lines) {
            let is_near = measured.get(curve.series).is_none_or(|&[low, high]| {
                let reach = FARTHEST * (high - low).max(high.abs()).max(low.abs());
                low > high || (curve.range[0] >= low - reach && curve.range[1] <= high + reach)
            });
            let mut layer =
                self.styled(Layer::line(curve.points.clone()), curve.experiment, curve.series, what);
            if is_crowded {
                layer = layer.color(Color::Ink);
            }
            if curve.is_runaway || !is_near {
                layer = layer.unbounded();
            }
            add(curve.experiment, curve.series, if is_dimmed { layer.dimmed() } else { layer });
        }
    }

    fn measured_ranges(&self) -> Vec<[f64; 2]> {
        let mut ranges = vec![[f64::INFINITY, f64::NEG_INFINITY]; self.derived.names().series.len()];
        for set in self.marks.iter().flat_map(|marks| &marks.sets) {
            if let Some([low, high]) = ranges.get_mut(set.series) {
                (*low, *high) = (low.min(set.range[0]), high.max(set.range[1]));
            }
        }
        ranges
    }

    fn add_marks(&self, add: &mut impl FnMut(usize, usize, Layer)) {
        for (key, set) in (0..).zip(self.marks.iter().flat_map(|marks| &marks.sets)) {
            let (experiment, series) = (set.experiment, set.series);
            if self.plan.panel(experiment, series).is_none() {
                continue;
            }
            if let Some(bars) = set.error_bars.clone().filter(|_| !set.is_left_out) {
                let (entry, what) = set.summary.unwrap_or(("", "standard deviation"));
                let bars = self.styled(bars, experiment, series, what);
                add(experiment, series, if entry.is_empty() { bars } else { bars.name(entry) });
            }
            let is_mixed = self.plan.grouping == Grouping::Overlaid && self.plan.experiments.len() > 1;
            let marker = Marker::of_series(if is_mixed && !self.plan.is_coloured_by_experiment() {
                experiment
            } else {
                series
            });
            let points = Layer::points(set.points.clone()).marker(marker);
            if set.summary.is_some() {
                // A mean is no cell of the table, so it cannot be clicked or dragged.
                add(experiment, series, self.styled(points, experiment, series, "mean"));
                continue;
            }
            let points = points.key(key);
            let layer = if set.is_left_out {
                self.styled(points, experiment, series, "left out")
                    .marker(Marker::Cross)
                    .color(Color::Muted)
                    .name("left out")
            } else if set.side != 0.0 {
                let what = if set.side < 0.0 { "below the limit" } else { "above the limit" };
                censored(self.styled(points, experiment, series, what), set.side)
            } else {
                let layer = self.styled(points, experiment, series, "measured");
                if self.are_points_draggable { layer.draggable() } else { layer }
            };
            add(experiment, series, layer);
        }
    }
}
