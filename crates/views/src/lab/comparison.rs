//! Comparing solvers, and its figures and table.

use phasefit_base::Cancel;
use phasefit_base::number::{listed, rounded, sentence};
use phasefit_figure::{Cell, Color, Column, Figure, Layer, Panel, Points, Table};
use phasefit_fit::study;
use phasefit_fit::study::{SolverRun, StudyError, Sweep, describe_setting, observed_order};
use phasefit_project::lab::{ComparisonSettings, LabSettings};
use phasefit_project::{Derived, Simulation};
use phasefit_solve::{SolverSettings, Trace};

use super::presentation::{by_method, dashed_by_rank, error_cell, log_panel, milliseconds, span_phrase};
use super::{Study, presentation};
use crate::Section;
use crate::time_series::{series_axis, time_axis};

/// The study that measures the error and cost of ODE solvers against a reference solution.
#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    /// The problem to solve. Its solver gives the settings that the sweep does not vary.
    pub simulation: Simulation,
    /// The methods, steps and tolerances to compare.
    pub sweep: Sweep,
}

impl Study for Comparison {
    type Basis = Trace;
    type Run = SolverRun;

    const ACTIVITY: &str = "Comparing solvers";

    fn basis(&self, cancel: &Cancel) -> Result<Trace, StudyError> {
        let settings = self.sweep.settings(self.simulation.solver)?;
        self.simulation.with_subject(|subject| study::reference(subject, &settings, cancel))
    }

    fn run(&self, reference: &Trace, cancel: &Cancel, emit: &dyn Fn(SolverRun)) -> Result<(), StudyError> {
        let settings = self.sweep.settings(self.simulation.solver)?;
        self.simulation.with_subject(|subject| study::compare(subject, reference, &settings, cancel, emit));
        Ok(())
    }

    fn run_count(&self) -> Option<usize> {
        self.sweep.settings(self.simulation.solver).ok().map(|settings| settings.len())
    }

    fn section(
        &self,
        reference: &Trace,
        runs: &[SolverRun],
        derived: &Derived,
        settings: &LabSettings,
    ) -> Section {
        let solutions =
            SolutionCurves { reference, runs, sweep: &self.sweep, settings: &settings.comparison };
        let drawn = runs.first().map_or(reference.series.len().min(2), |run| run.trace.series.len());
        let in_time = (0..drawn).map(|state| {
            let panel = Panel::new(time_axis(derived), series_axis(derived, state));
            solutions.fill(panel, |trace| Points::zip(&trace.times, &trace.series[state]))
        });
        let mut figures = vec![Figure::grid("Solutions", in_time.collect()).shared_x()];
        if drawn >= 2 {
            let plane = Panel::new(series_axis(derived, 0), series_axis(derived, 1));
            let orbits = solutions.fill(plane, |trace| Points::zip(&trace.series[0], &trace.series[1]));
            figures.push(Figure::grid("Orbits", vec![orbits]));
        }
        figures.push(error_against_work(runs));
        let method = format!(
            "Each solver ran {}. Its error is the largest difference, at its own steps, from a solve with a relative \
             tolerance of 1e-13, as a share of the state's largest size.",
            span_phrase(self.simulation.start, self.simulation.end)
        );
        let paragraphs = vec![finding(runs), method];
        Section { title: "Solver comparison".into(), paragraphs, figures, tables: vec![table(runs)] }
    }
}

fn setting(run: &SolverRun) -> &SolverSettings {
    &run.setting
}

fn finding(runs: &[SolverRun]) -> String {
    let solved = runs.iter().filter_map(|run| Some((run, run.errors?.largest)));
    let failures = presentation::failure_count(runs.len() - solved.clone().count());
    let by_error = |one: &(&SolverRun, f64), other: &(&SolverRun, f64)| one.1.total_cmp(&other.1);
    let described = |(run, error): (&SolverRun, f64)| {
        let size = if error < 1e-4 { rounded(error, 2) } else { format!("{}%", rounded(100.0 * error, 2)) };
        format!("{size} ({})", describe_setting(&run.setting))
    };
    let range = match [solved.clone().max_by(by_error), solved.min_by(by_error)].map(|end| end.map(described))
    {
        [Some(worst), Some(best)] if worst != best => format!("The errors run from {worst} down to {best}."),
        [Some(only), _] => format!("The error is {only}."),
        _ => String::new(),
    };
    (range + &orders(runs) + &failures).trim().into()
}

/// Returns a sentence, after a space, on each method's order from the last pair of runs that shows one.
fn orders(runs: &[SolverRun]) -> String {
    let of_method = by_method(runs, setting).filter_map(|(_, method, group)| {
        let order = group.windows(2).rev().find_map(|pair| observed_order(&pair[0], &pair[1]))?;
        Some(format!("{order:.1} for {}", method.label()))
    });
    let orders: Vec<String> = of_method.collect();
    if orders.is_empty() { String::new() } else { format!(" The measured order is {}.", listed(&orders)) }
}

struct SolutionCurves<'a> {
    reference: &'a Trace,
    runs: &'a [SolverRun],
    sweep: &'a Sweep,
    settings: &'a ComparisonSettings,
}

impl SolutionCurves<'_> {
    fn fill(&self, mut panel: Panel, points: impl Fn(&Trace) -> Points) -> Panel {
        panel.add(
            Layer::line(points(self.reference)).name("Reference").color(Color::Muted).width(4.0).dimmed(),
        );
        for (index, method, group) in by_method(self.runs, setting) {
            let listed =
                if method.is_adaptive() { self.sweep.tolerances.len() } else { self.sweep.steps.len() };
            let chosen = self.settings.overlaid.min(listed.saturating_sub(1));
            let shown =
                group.iter().enumerate().filter(|&(rank, _)| self.settings.overlays_all || rank == chosen);
            for (rank, (_, run)) in shown.enumerate() {
                let line = Layer::line(points(&run.trace)).name(describe_setting(&run.setting)).width(1.3);
                let line = dashed_by_rank(line.color(Color::Series(index)), rank);
                // A curve that runs away must not squeeze the others flat.
                let is_near = run.errors.is_some_and(|errors| errors.largest < 3.0);
                panel.add(if is_near { line } else { line.unbounded() });
            }
        }
        panel
    }
}

fn error_against_work(runs: &[SolverRun]) -> Figure {
    let panel = |label, work: fn(&SolverRun) -> f64| {
        log_panel([label, "Relative error"], runs, setting, |run| Some([work(run), run.errors?.largest]))
    };
    let evaluations = panel("Evaluations", |run| run.trace.work.evaluations as f64);
    Figure::grid("Error against work", vec![evaluations, panel("Run time (ms)", |run| run.seconds * 1e3)])
}

fn table(runs: &[SolverRun]) -> Table {
    let middle = [
        Column::new("Relative error")
            .tip("Of the worst state at any step, as a share of that state's largest size"),
        Column::new("At the end").tip("The same, at the last time"),
        Column::new("Order").tip("The power of the step with which the error fell since the row above"),
        Column::new("Steps"),
        Column::new("Evaluations").tip("How often the rates were computed"),
        Column::new("Time (ms)").tip("The shortest of up to ten solves, after one to warm up"),
    ];
    let mut table = Table::new("Errors and costs", presentation::columns(middle));
    for (index, run) in runs.iter().enumerate() {
        let order = index.checked_sub(1).and_then(|above| observed_order(&runs[above], run));
        let cells = [
            error_cell(run.errors.map(|errors| errors.largest)),
            error_cell(run.errors.map(|errors| errors.at_end)),
            order.map_or_else(Cell::default, |order| Cell::number(order).shown(format!("{order:.2}"))),
            (run.trace.work.steps as usize).into(),
            (run.trace.work.evaluations as usize).into(),
            milliseconds(run.errors.map(|_| run.seconds)),
        ];
        let result = match &run.trace.failure {
            None => "Solved".into(),
            // The reference was solved, so the model is not at fault.
            Some(cause) if !run.setting.method.is_adaptive() => {
                presentation::failed("steps too long").tip(sentence(cause))
            }
            Some(cause) => presentation::failed(cause),
        };
        table.push(presentation::row(&run.setting, cells, result));
    }
    table
}
