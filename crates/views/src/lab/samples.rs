//! Simulated data, and its figure and table.

use std::convert::Infallible;

use phasefit_base::Cancel;
use phasefit_base::number::{counted, sentence};
use phasefit_figure::{Cell, Color, Figure, Layer, Marker, Panel, Points, Table};
use phasefit_fit::study::{Samples, Sampling, StudyError};
use phasefit_project::lab::LabSettings;
use phasefit_project::{Derived, Simulation};
use phasefit_solve::Trace;

use super::Study;
use super::presentation::span_phrase;
use crate::Section;
use crate::time_series::{series_axis, time_axis};

const DRAWN_SERIES: usize = 12;
const SHOWN_ROWS: usize = 1000;

/// The study that samples the model's solution and adds noise. It has a basis but no runs.
#[derive(Clone, Debug, PartialEq)]
pub struct SimulatedData {
    /// The solve that gives the values without noise.
    pub simulation: Simulation,
    /// Which series are sampled, how often, and with what noise.
    pub sampling: Sampling,
}

impl Study for SimulatedData {
    /// The samples, and the curves that they scatter around.
    type Basis = (Samples, Trace);
    type Run = Infallible;

    const ACTIVITY: &str = "Simulating data";

    fn basis(&self, cancel: &Cancel) -> Result<Self::Basis, StudyError> {
        if self.sampling.series.is_empty() {
            return Err(StudyError::Refused("Choose at least one series.".into()));
        }
        let samples = self.simulation.with_subject(|subject| self.sampling.take(subject, cancel))?;
        match &samples.failure {
            Some(failure) if samples.times.len() < 2 => Err(StudyError::Failed(sentence(failure))),
            _ => Ok((samples, self.simulation.trace(cancel))),
        }
    }

    fn run(&self, _: &Self::Basis, _: &Cancel, _: &dyn Fn(Infallible)) -> Result<(), StudyError> {
        Ok(())
    }

    fn run_count(&self) -> Option<usize> {
        None
    }

    fn section(
        &self,
        (samples, curves): &Self::Basis,
        _: &[Infallible],
        derived: &Derived,
        _: &LabSettings,
    ) -> Section {
        let panel = |(&series, (name, values)): (&usize, &(String, Vec<f64>))| {
            let curve = Layer::line(Points::zip(&curves.times, &curves.series[series])).dimmed();
            let points = Layer::points(Points::zip(&samples.times, values)).marker(Marker::of_series(series));
            let layers = [curve, points].map(|layer| layer.color(Color::Series(series)).hint(name));
            layers.into_iter().fold(Panel::new(time_axis(derived), series_axis(derived, series)), Panel::with)
        };
        let panels = self.sampling.series.iter().zip(&samples.series).take(DRAWN_SERIES).map(panel);
        let (rows, label) = (samples.times.len(), self.sampling.label(self.simulation.system.model()));
        let finding = match &samples.failure {
            Some(failure) => format!("Only {}: {failure}. {label}.", counted(rows, "row")),
            None => format!(
                "{label}: {} {}.",
                counted(rows, "row"),
                span_phrase(self.simulation.start, self.simulation.end)
            ),
        };
        let mut table = first_rows(samples);
        if rows > SHOWN_ROWS {
            table.title = format!("The first {}", counted(SHOWN_ROWS, "row"));
        }
        let figures = vec![Figure::grid("Samples", panels.collect()).shared_x()];
        Section {
            title: "Simulated data".into(),
            paragraphs: [finding]
                .into_iter()
                .chain(samples.doubt.as_ref().map(|doubt| doubt.message.clone()))
                .collect(),
            figures,
            tables: vec![table],
        }
    }
}

fn first_rows(samples: &Samples) -> Table {
    let mut table = Table::new("Simulated data", samples.headings());
    for row in 0..samples.times.len().min(SHOWN_ROWS) {
        table.push(samples.row(row).map(|value| Cell::number(value).digits(7)));
    }
    table
}
