//! A diagram together with the present values and the fit: its figure, its sentences and its part of the report.

use phasefit_base::Cancel;
use phasefit_base::number::rounded;
use phasefit_bifurcation::{Bifurcation, Sample, Stability};
use phasefit_figure::{Axis, Cell, Color, Figure, Layer, Point, Table, View};
use phasefit_project::portrait::{DiagramKind, Picture};
use phasefit_project::{Derived, Project};
use phasefit_stats::{End, Estimate, Findings};

use super::nearness::{nearest, nearness};
use super::{AutoSweeps, BifurcationRequest, Choices, Found, Outcome};
use crate::Section;
use crate::findings::interval_of;
use crate::portrait::PortraitContext;
use crate::time_series::series_axis;

/// A click this many pixels from a branch is on it.
const REACH: f64 = 8.0;
/// An orbit starts this share of the way off an equilibrium, since on it nothing would move.
const NUDGE: f64 = 0.03;

/// A state within this share of its range of 0 is 0, since a point is located no better.
const ROUNDING: f64 = 1e-11;

/// The parts from which a diagram's figure and words are made.
pub struct BifurcationPlot<'a> {
    /// The diagram, which must suit the context.
    pub found: &'a Found,
    /// The index of the state that is drawn.
    pub state: usize,
    /// The model and its present values.
    pub context: &'a PortraitContext,
    /// What gives the names and the units.
    pub derived: &'a Derived,
    /// The statistics of the fit, if it is that of the present model and data.
    pub findings: Option<Findings<'a>>,
}

/// Computes the diagrams that the project has chosen on this thread. There is none until the user has opened one.
pub fn section(project: &Project, derived: &Derived) -> Vec<Section> {
    let settings = &project.portrait.bifurcations;
    let is_wanted = project.portrait.picture == Picture::Bifurcations || !settings.is_untouched();
    let Some(context) = PortraitContext::new(&project.portrait, derived, 0).filter(|_| is_wanted) else {
        return Vec::new();
    };
    let Some(chosen) = Choices::new(settings, &context, &mut AutoSweeps::default()) else {
        return Vec::new();
    };
    let mut kinds = vec![chosen.kinds(&context)[0], chosen.kind];
    kinds.dedup();
    let findings = project.findings().filter(|_| derived.current_fit().is_some());
    let of_kind = |kind: DiagramKind| {
        let choices = Choices { kind, ..chosen.clone() };
        match BifurcationRequest::new(settings, &choices, &context).solve(&Cancel::default()) {
            Ok(found) => {
                BifurcationPlot { found: &found, state: choices.state, context: &context, derived, findings }
                    .section()
            }
            Err(reason) => Section {
                title: "Bifurcations".into(),
                paragraphs: vec![format!("There is no diagram, since {reason}.")],
                ..Section::default()
            },
        }
    };
    kinds.into_iter().map(of_kind).collect()
}

impl BifurcationPlot<'_> {
    fn title(&self) -> &'static str {
        match self.found.outcome {
            Outcome::Branches(_) => "Bifurcation diagram",
            Outcome::Chart(_) => "Two-parameter chart",
            Outcome::Orbits(_) => "Orbit diagram",
        }
    }

    /// Returns the present value of each parameter that varies.
    pub fn values(&self) -> Vec<f64> {
        self.found.sweeps.iter().map(|sweep| self.context.simulation.parameters[sweep.parameter]).collect()
    }

    fn name(&self, sweep: usize) -> String {
        self.context.model.parameters[self.found.sweeps[sweep].parameter].label()
    }

    fn axis(&self, sweep: usize) -> Axis {
        let own = self.found.sweeps[sweep];
        let parameter = &self.context.model.parameters[own.parameter];
        let title = match parameter.description.as_str() {
            "" => parameter.label(),
            description => format!("{description}, {}", parameter.label()),
        };
        Axis::new(title).unit(&parameter.unit).range(own.range[0], own.range[1]).log(own.is_logarithmic())
    }

    /// Returns the estimate of a parameter that varies, and its interval as the results show it. An end that the
    /// data do not set is infinite.
    fn estimate(&self, sweep: usize) -> Option<(f64, [f64; 2])> {
        let (findings, name) = (self.findings?, self.name(sweep));
        let is_own = |estimate: &Estimate| estimate.label == name && !estimate.has_no_effect;
        let index = findings.analysis.estimates.iter().position(is_own)?;
        let ends = interval_of(findings, index).unwrap_or([End::Open; 2]);
        let end = |side: usize| match ends[side] {
            End::Crossed(value) | End::Limit(value) => value,
            End::Open | End::Unfinished => [f64::NEG_INFINITY, f64::INFINITY][side],
        };
        Some((findings.analysis.estimates[index].value, [0, 1].map(end)))
    }

    /// Builds the figure, which is dimmed while the model's text has an error.
    pub fn figure(&self) -> Figure {
        let is_chart = matches!(self.found.outcome, Outcome::Chart(_));
        let up = if is_chart { self.axis(1) } else { series_axis(self.derived, self.state) };
        let mut figure = Figure::new(self.title(), self.axis(0), up);
        for sweep in 0..self.found.sweeps.len() {
            let Some((estimate, ends)) = self.estimate(sweep) else { continue };
            let rule = if sweep == 0 { Layer::vertical } else { Layer::horizontal };
            figure.add(rule(estimate).color(Color::Accent).width(1.6).name("estimate"));
            ends.into_iter().filter(|end| end.is_finite()).for_each(|end| {
                figure.add(rule(end).color(Color::Accent).dotted().width(1.4).name("95% interval"))
            });
        }
        self.found.layers[self.state].iter().for_each(|layer| figure.add(layer.clone()));
        if let [across, up] = self.values()[..] {
            figure.add(
                Layer::handles([[across, up]])
                    .color(Color::Accent)
                    .name("values")
                    .hint("Drag to change both parameters"),
            );
        }
        if self.derived.is_text_valid() { figure } else { figure.dimmed() }
    }

    /// Says what happens at the point nearest to the present values, or that there is none.
    pub fn headline(&self) -> String {
        let values = self.values();
        match &self.found.outcome {
            Outcome::Branches(diagram) => match nearest(diagram, values[0]) {
                Some(point) => diagram.describe(point),
                None if diagram.branches.is_empty() => "No isolated equilibrium and no cycle was found in these ranges.".into(),
                None => format!("No bifurcation was found over this range of {}.", self.name(0)),
            },
            Outcome::Chart(chart) if chart.boundaries.is_empty() => "No fold and no Hopf point was found in these ranges.".into(),
            Outcome::Chart(chart) => {
                let has = |key: &str| chart.boundaries.iter().any(|own| own.kind.key() == key);
                let meanings = [("fold", "Across a fold two equilibria appear or vanish."), ("hopf", "Across a Hopf curve cycles begin.")];
                meanings.iter().filter(|own| has(own.0)).map(|own| own.1).collect::<Vec<_>>().join(" ")
            }
            Outcome::Orbits(_) => "One dot is a steady state or a simple cycle, several are a longer cycle, and a smear is chaos or a slow approach.".into(),
        }
    }

    /// Returns the value of the parameter and the state at which a click on a branch starts an orbit.
    pub fn start_at(&self, clicked: Point, view: View) -> Option<(f64, Vec<f64>)> {
        let Outcome::Branches(diagram) = &self.found.outcome else { return None };
        let pixels = |point: Point| {
            [0, 1].map(|axis| {
                let scaled = |value: f64| if view.log[axis] { value.ln() } else { value };
                let [low, high] = [view.x, view.y][axis].map(scaled);
                (scaled(point[axis]) - scaled(clicked[axis])) / (high - low) * f64::from(view.size[axis])
            })
        };
        let steps = diagram
            .branches
            .iter()
            .flat_map(|branch| branch.samples.windows(2).map(move |ends| (branch, ends)));
        let chords = steps.flat_map(|(branch, ends)| {
            [0, 1].map(|edge| {
                let [[x, y], [u, v]] =
                    [0, 1].map(|end| pixels([ends[end].parameter, ends[end].extent[self.state][edge]]));
                let share =
                    ((x * (x - u) + y * (y - v)) / ((x - u).powi(2) + (y - v).powi(2))).clamp(0.0, 1.0);
                (
                    (x + (u - x) * share).hypot(y + (v - y) * share),
                    branch.is_cycles,
                    &ends[usize::from(share > 0.5)],
                )
            })
        });
        // Where branches overlap in this view, the stable one is the one that is seen.
        let rank = |&(distance, _, sample): &(f64, bool, &Sample)| {
            distance + f64::from(sample.stability != Stability::Stable)
        };
        let (_, is_cycle, sample) =
            chords.filter(|own| own.0 <= REACH).min_by(|a, b| rank(a).total_cmp(&rank(b)))?;
        let nudge = if is_cycle { 0.0 } else { NUDGE };
        // Towards the initial values, which keeps the conserved totals and the signs.
        let start = sample
            .state
            .iter()
            .zip(&self.context.initial)
            .map(|(&at, &initial)| if initial.is_finite() { at + nudge * (initial - at) } else { at });
        Some((sample.parameter, start.collect()))
    }

    /// Returns the points as a table, with this many significant digits.
    pub fn table(&self, digits: usize) -> Table {
        let names = (0..self.found.sweeps.len()).map(|sweep| self.name(sweep));
        let states = self.context.model.states.iter().map(|state| state.name.clone());
        let has_period = matches!(self.found.outcome, Outcome::Branches(_));
        let columns = ["Kind".to_owned()]
            .into_iter()
            .chain(names)
            .chain(states)
            .chain(has_period.then(|| "Period".into()));
        let mut table = Table::new("Bifurcations", columns.map(phasefit_figure::Column::new));
        let number = |value: f64| Cell::number(value).digits(digits);
        match &self.found.outcome {
            Outcome::Branches(diagram) => {
                diagram.points.iter().for_each(|Bifurcation { kind, sample, .. }| {
                    let ranges = sample.extent.iter().zip(&diagram.request.region);
                    let values = ranges.map(|(&[low, high], [from, to])| match low == high {
                        true => number(if low.abs() < ROUNDING * (to - from) { 0.0 } else { low }),
                        false => Cell::text(format!("{} to {}", rounded(low, 4), rounded(high, 4))),
                    });
                    let period = sample.period.map_or_else(|| Cell::text(""), number);
                    table.push(
                        [Cell::text(kind.title()), number(sample.parameter)]
                            .into_iter()
                            .chain(values)
                            .chain([period]),
                    );
                })
            }
            Outcome::Chart(chart) => chart.junctions.iter().for_each(|junction| {
                let values = junction.parameters.iter().chain(&junction.state).map(|&value| number(value));
                table.push([Cell::text(junction.kind.title())].into_iter().chain(values));
            }),
            Outcome::Orbits(_) => {}
        }
        table
    }

    /// Returns a sentence for each point or else the headline, and then one for each branch.
    pub fn sentences(&self) -> Vec<String> {
        let mut sentences: Vec<String> =
            self.found.points().into_iter().map(|(_, sentence, _)| sentence).collect();
        sentences.dedup();
        if sentences.is_empty() {
            sentences.push(self.headline());
        }
        let at_the_fit = self.findings.filter(|_| self.derived.drawn_fit().is_some());
        sentences.extend(at_the_fit.and_then(|findings| nearness(self.found, findings, &Cancel::default())));
        sentences.extend(self.branch_sentences());
        sentences
    }

    /// Says where each branch runs, and why it ends.
    pub fn branch_sentences(&self) -> Vec<String> {
        let Outcome::Branches(diagram) = &self.found.outcome else { return Vec::new() };
        diagram.branches.iter().map(|branch| diagram.describe_branch(branch)).collect()
    }

    /// Returns the figure, the words and the table as a section of the report.
    pub fn section(&self) -> Section {
        let paragraphs = [self.sentences(), self.found.warnings(), self.found.remarks()].concat();
        Section {
            title: self.title().into(),
            paragraphs,
            figures: vec![self.figure()],
            tables: vec![self.table(6)],
        }
    }
}
