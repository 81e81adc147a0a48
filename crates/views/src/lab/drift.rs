//! Following a conserved quantity, and its figures and tables.

use phasefit_base::Cancel;
use phasefit_base::number::rounded;
use phasefit_figure::{Axis, Cell, Color, Column, Figure, Layer, Table};
use phasefit_fit::study;
use phasefit_fit::study::{DriftPlan, DriftRun, Quantity, StudyError, describe_fineness, describe_setting};
use phasefit_project::lab::LabSettings;
use phasefit_project::{Derived, Simulation};
use phasefit_solve::SolverSettings;

use super::presentation::{by_method, dashed_by_rank, log_panel, span_phrase};
use super::{Study, presentation};
use crate::Section;
use crate::time_series::time_axis;

/// The study that measures how far each solver setting lets a conserved quantity drift.
#[derive(Clone, Debug, PartialEq)]
pub struct Drift {
    /// The problem to solve. Its solver gives the settings that the plan does not vary.
    pub simulation: Simulation,
    /// The model's text, which gives the formula's names their meaning.
    pub model: String,
    /// The formula of the conserved quantity, or empty for the invariant of Lotka-Volterra.
    pub formula: String,
    /// The solver settings to try, or the bound to search for.
    pub plan: DriftPlan,
}

impl Study for Drift {
    type Basis = Quantity;
    type Run = DriftRun;

    const ACTIVITY: &str = "Following the drift";

    fn basis(&self, _: &Cancel) -> Result<Quantity, StudyError> {
        let model = self.simulation.system.model();
        if !self.formula.trim().is_empty() {
            return Ok(Quantity::parse(&self.model, model, &self.formula)?);
        }
        Quantity::lotka_volterra(model, &self.simulation.parameters).ok_or_else(|| {
            StudyError::Refused(
                "This model is not Lotka-Volterra, so give the formula that it should keep constant.".into(),
            )
        })
    }

    fn run(&self, quantity: &Quantity, cancel: &Cancel, emit: &dyn Fn(DriftRun)) -> Result<(), StudyError> {
        Ok(self
            .simulation
            .with_subject(|subject| study::follow_drift(subject, quantity, &self.plan, cancel, emit))?)
    }

    fn run_count(&self) -> Option<usize> {
        let DriftPlan::Each(sweep) = &self.plan else { return None };
        sweep.settings(self.simulation.solver).ok().map(|settings| settings.len())
    }

    fn section(&self, quantity: &Quantity, runs: &[DriftRun], derived: &Derived, _: &LabSettings) -> Section {
        let bound = self.plan.bound();
        let method = format!(
            "{} was read at every step {}. Its drift is the distance from its value at the start.",
            quantity.definition(),
            span_phrase(self.simulation.start, self.simulation.end)
        );
        let mut against_work = log_panel(["Steps", "Largest drift"], runs, setting, |run| {
            Some([run.work.steps as f64, *run.largest.as_ref().ok()?])
        });
        against_work.layers.extend(bound.map(bound_line));
        Section {
            title: "Conserved quantity".into(),
            paragraphs: vec![finding(quantity, runs, bound), method],
            figures: vec![
                in_time(quantity, runs, bound, derived),
                Figure::grid("Drift against steps", vec![against_work]),
            ],
            tables: vec![run_table(runs, bound), value_table(quantity, runs, bound)],
        }
    }
}

fn setting(run: &DriftRun) -> &SolverSettings {
    &run.setting
}

/// Yields the runs to show, each with its method's number and its rank within that method.
/// A search shows only each method's last run.
fn shown_runs(runs: &[DriftRun], bound: Option<f64>) -> impl Iterator<Item = (usize, usize, &DriftRun)> {
    by_method(runs, setting).flat_map(move |(index, _, group)| {
        let first = if bound.is_some() { group.len() - 1 } else { 0 };
        group[first..].iter().enumerate().map(move |(rank, run)| (index, rank, run))
    })
}

fn finding(quantity: &Quantity, runs: &[DriftRun], bound: Option<f64>) -> String {
    let Some(first) = runs.first() else { return String::new() };
    let opening = format!("{} starts at {}.", quantity.name, rounded(first.start_value, 6));
    if let Some(limit) = bound {
        let need = |(.., run): (usize, usize, &DriftRun)| {
            let short = if run.stays_under(limit) { "" } else { "more than " };
            format!("{}: {short}{}", run.setting.method.label(), describe_fineness(&run.setting))
        };
        let needs: Vec<String> = shown_runs(runs, bound).map(need).collect();
        return format!("{opening} For a drift under {}, {}.", rounded(limit, 6), needs.join("; "));
    }
    let solved = runs.iter().filter_map(|run| Some((run, *run.largest.as_ref().ok()?)));
    let failures = presentation::failure_count(runs.len() - solved.clone().count());
    let best = solved.min_by(|one, other| one.1.total_cmp(&other.1));
    let best = best.map(|(run, drift)| {
        format!(" It drifts least, by {}, with {}.", rounded(drift, 3), describe_setting(&run.setting))
    });
    opening + &best.unwrap_or_default() + &failures
}

fn bound_line(level: f64) -> Layer {
    Layer::horizontal(level).color(Color::Muted).dashed().name("Bound")
}

fn in_time(quantity: &Quantity, runs: &[DriftRun], bound: Option<f64>, derived: &Derived) -> Figure {
    let mut figure = Figure::new(
        "Drift",
        time_axis(derived),
        Axis::new(format!("Drift of {}", quantity.name)).with_zero(),
    );
    let is_any_solved = shown_runs(runs, bound).any(|(.., run)| run.largest.is_ok());
    for (index, rank, run) in shown_runs(runs, bound) {
        let line =
            Layer::line(run.curve.clone()).color(Color::Series(index)).name(describe_setting(&run.setting));
        // A curve that runs away must not squeeze the others flat.
        figure.add(dashed_by_rank(
            if run.largest.is_err() && is_any_solved { line.unbounded() } else { line },
            rank,
        ));
    }
    bound
        .into_iter()
        .flat_map(|bound| [bound, -bound])
        .fold(figure, |figure, level| figure.with(bound_line(level)))
}

fn run_table(runs: &[DriftRun], bound: Option<f64>) -> Table {
    let middle = [
        Column::new("Largest drift")
            .tip("The farthest that the quantity is from its start value, at any step"),
        Column::new("Drift at the end").tip("The last value less the first"),
        Column::new("Evaluations").tip("How often the rates were computed"),
    ];
    let mut table = Table::new("Drift of each setting", presentation::columns(middle));
    for run in runs {
        let at_end =
            run.values.last().filter(|_| run.largest.is_ok()).map(|[_, value]| value - run.start_value);
        let cells = [run.largest.clone().ok().into(), at_end.into(), (run.work.evaluations as usize).into()];
        let result = match (&run.largest, bound) {
            (Err(cause), _) => presentation::failed(cause),
            (_, Some(bound)) if run.stays_under(bound) => {
                Cell::text("Under the bound").color(Color::Good).strong()
            }
            (_, Some(_)) => "Over the bound".into(),
            (_, None) => "Solved".into(),
        };
        table.push(presentation::row(&run.setting, cells, result));
    }
    table
}

fn value_table(quantity: &Quantity, runs: &[DriftRun], bound: Option<f64>) -> Table {
    let shown: Vec<&DriftRun> = shown_runs(runs, bound).map(|(.., run)| run).collect();
    let headings = ["t".to_owned()].into_iter().chain(shown.iter().map(|run| describe_setting(&run.setting)));
    let mut table = Table::new(format!("{} over time", quantity.name), headings);
    let longest =
        shown.iter().map(|run| run.values.as_slice()).max_by_key(|values| values.len()).unwrap_or_default();
    for (index, &[time, _]) in longest.iter().enumerate() {
        let values = shown.iter().map(|run| run.values.get(index).map(|&[_, value]| value));
        table.push([Some(time)].into_iter().chain(values).map(|value| Cell::from(value).digits(7)));
    }
    table
}
