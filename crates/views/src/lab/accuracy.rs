//! The accuracy study, and its figures and tables.

use std::sync::Arc;

use phasefit_base::Cancel;
use phasefit_base::number::{duration, sentence};
use phasefit_figure::{Cell, Color, Column, Figure, Panel, Table};
use phasefit_fit::study::{
    AccuracyStudy, Baseline, Refit, RefitResult, StudyError, Sweep, TIMED_FITS, Truth, describe_setting,
};
use phasefit_fit::{Optimizer, Problem};
use phasefit_project::lab::LabSettings;
use phasefit_project::{Derived, FitSetup};
use phasefit_solve::{FixedStep, SolverSettings};

use super::presentation::{error_cell, log_panel, milliseconds};
use super::{Study, presentation};
use crate::Section;

/// The most equations that get a panel, so that the panels stay readable. The table has them all.
const DRAWN_EQUATIONS: usize = 8;
/// An error within this factor of the smallest is as good, since the data's noise decides the rest.
const ERROR_TIE_FACTOR: f64 = 1.5;

/// The study that repeats a fit with each solver setting, and measures the errors of its estimates.
#[derive(Clone, Debug, PartialEq)]
pub struct Accuracy {
    /// The fit to repeat. Its solver gives the settings that the sweep does not vary.
    pub setup: FitSetup,
    /// The methods, steps and tolerances to fit with.
    pub sweep: Sweep,
    /// The parameter values that the estimates are measured against.
    pub truth: Truth,
}

impl Study for Accuracy {
    type Basis = (Arc<Problem>, Baseline);
    type Run = Refit;

    const ACTIVITY: &str = "Studying accuracy";

    fn basis(&self, cancel: &Cancel) -> Result<Self::Basis, StudyError> {
        let settings = self.sweep.settings(self.setup.solver)?;
        let problem = self.setup.clone().prepare().map_err(sentence)?.problem;
        let baseline = AccuracyStudy::new(&problem, &settings)?.baseline(&self.truth, cancel)?;
        Ok((problem, baseline))
    }

    fn run(
        &self,
        (problem, baseline): &Self::Basis,
        cancel: &Cancel,
        emit: &dyn Fn(Refit),
    ) -> Result<(), StudyError> {
        let settings = self.sweep.settings(self.setup.solver)?;
        AccuracyStudy::new(problem, &settings)?.run(baseline, cancel, emit);
        Ok(())
    }

    fn run_count(&self) -> Option<usize> {
        self.sweep.settings(self.setup.solver).ok().map(|settings| settings.len())
    }

    fn section(
        &self,
        (problem, baseline): &Self::Basis,
        runs: &[Refit],
        _: &Derived,
        _: &LabSettings,
    ) -> Section {
        let scenario = problem.scenario(&[], 0);
        let step = |run: &Refit| match run.setting.step {
            _ if run.setting.method.is_adaptive() => None,
            FixedStep::Size(size) => Some(size),
            FixedStep::Count(count) => Some((scenario.end - scenario.start) / count as f64),
            FixedStep::Data => Some(
                (scenario.end - scenario.start) / scenario.data_times.len().saturating_sub(1).max(1) as f64,
            ),
        };
        let tolerance =
            |run: &Refit| run.setting.method.is_adaptive().then_some(run.setting.relative_tolerance);
        let time = |run: &Refit| Some(run.result.as_ref().ok()?.mean_seconds * 1e3);
        let mut figures = Vec::new();
        for (title, label, x) in [
            ("Error by step", "Step", &step as &dyn Fn(&Refit) -> Option<f64>),
            ("Error by tolerance", "Tolerance", &tolerance),
        ] {
            if runs.iter().any(|run| x(run).is_some()) {
                let timing =
                    log_panel([label, "Mean time (ms)"], runs, setting, |run| Some([x(run)?, time(run)?]));
                let panels = error_panels(baseline, runs, label, x).chain([timing.title("Time of a fit")]);
                figures.push(Figure::grid(title, panels.collect()).shared_x());
            }
        }
        figures.push(Figure::grid(
            "Error by run time",
            error_panels(baseline, runs, "Mean time (ms)", &time).collect(),
        ));
        Section {
            title: "Accuracy study".into(),
            paragraphs: vec![finding(runs), self.method(baseline)],
            figures,
            tables: vec![error_table(baseline, runs), self.estimate_table(baseline, runs)],
        }
    }
}

impl Accuracy {
    fn truth_name(&self) -> &'static str {
        if self.truth == Truth::TightFit {
            "a fit with a relative tolerance of 1e-12"
        } else {
            "the true values"
        }
    }

    fn method(&self, baseline: &Baseline) -> String {
        let optimizer = if self.setup.options.optimizer == Optimizer::NelderMead {
            "Nelder-Mead"
        } else {
            "trust-region"
        };
        let truth = self.truth_name();
        let start = if baseline.uses_start_values { "the model's start values" } else { truth };
        format!(
            "Each setting made a {optimizer} fit from {start}. An equation's error is the root mean square of the \
             relative errors of its fitted parameters against {truth}; initial values, and parameters that are truly \
             0, do not count. The time is the mean of {TIMED_FITS} fits after one to warm up."
        )
    }

    fn estimate_table(&self, baseline: &Baseline, runs: &[Refit]) -> Table {
        let labels = baseline.true_values.iter().map(|(label, _)| label.as_str());
        let mut table = Table::new("Estimates of each setting", ["Setting"].into_iter().chain(labels));
        let precise = |value: f64| Cell::number(value).digits(7);
        let name = if self.truth == Truth::TightFit { "Tight fit" } else { "True values" };
        table.push(
            [Cell::text(name).strong()]
                .into_iter()
                .chain(baseline.true_values.iter().map(|&(_, value)| precise(value))),
        );
        for (run, result) in fitted(runs) {
            table.push(
                [describe_setting(&run.setting).into()]
                    .into_iter()
                    .chain(result.estimates.iter().copied().map(precise)),
            );
        }
        table
    }
}

fn setting(run: &Refit) -> &SolverSettings {
    &run.setting
}

fn fitted(runs: &[Refit]) -> impl Iterator<Item = (&Refit, &RefitResult)> {
    runs.iter().filter_map(|run| Some((run, run.result.as_ref().ok()?)))
}

fn finding(runs: &[Refit]) -> String {
    let worst = |result: &RefitResult| result.errors.iter().copied().fold(0.0, f64::max);
    let smallest = fitted(runs).map(|(_, result)| worst(result)).fold(f64::INFINITY, f64::min);
    let good = fitted(runs).filter(|(_, result)| worst(result) <= ERROR_TIE_FACTOR * smallest);
    let quickest =
        good.min_by(|one, other| one.1.mean_seconds.total_cmp(&other.1.mean_seconds)).map(|(run, result)| {
            let (setting, time) = (describe_setting(&run.setting), duration(result.mean_seconds));
            format!(
                "The quickest way to the smallest errors ({:.1e}) is {setting}, in {time}.",
                worst(result)
            )
        });
    (quickest.unwrap_or_default() + &presentation::failure_count(runs.len() - fitted(runs).count()))
        .trim()
        .into()
}

fn error_panels(
    baseline: &Baseline,
    runs: &[Refit],
    label: &str,
    x: &dyn Fn(&Refit) -> Option<f64>,
) -> impl Iterator<Item = Panel> {
    baseline.equations.iter().take(DRAWN_EQUATIONS).enumerate().map(move |(equation, (name, _))| {
        let point = |run: &Refit| Some([x(run)?, run.result.as_ref().ok()?.errors[equation]]);
        log_panel([label, "RMS relative error"], runs, setting, point).title(format!("Equation of {name}"))
    })
}

fn error_table(baseline: &Baseline, runs: &[Refit]) -> Table {
    let of_equation = |(name, _): &(String, _)| {
        Column::new(format!("Error for {name}"))
            .tip("The root mean square of the relative errors of this equation's parameters")
    };
    let time = Column::new("Time (ms)").tip(format!("The mean of {TIMED_FITS} fits, after one to warm up"));
    let middle = baseline
        .equations
        .iter()
        .map(of_equation)
        .chain([Column::new("RSS").tip("Under a likelihood, this is −2 log L"), time]);
    let mut table = Table::new("Errors and times", presentation::columns(middle));
    for run in runs {
        let fit = run.result.as_ref().ok();
        let errors =
            (0..baseline.equations.len()).map(|equation| error_cell(fit.map(|fit| fit.errors[equation])));
        let rest = [
            Cell::from(fit.map(|fit| fit.outcome.rss)).digits(7),
            milliseconds(fit.map(|fit| fit.mean_seconds)),
        ];
        let result = match run.result.as_ref().map(|fit| fit.outcome.ending) {
            Ok(ending) if ending.is_converged() => "Converged".into(),
            Ok(ending) => Cell::text("Not converged").tip(ending.description()).color(Color::Warning),
            Err(cause) => presentation::failed(cause),
        };
        table.push(presentation::row(&run.setting, errors.chain(rest), result));
    }
    table
}
