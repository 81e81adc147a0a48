//! The buttons that make simulated data the project's data, or save them.

use std::collections::BTreeMap;
use std::convert::Infallible;

use eframe::egui;
use phasefit_base::jobs::{Job, News};
use phasefit_data::{DataError, Dataset};
use phasefit_fit::study::Samples;
use phasefit_views::lab::{Results, SimulatedData};
use phasefit_views::write_samples;

use crate::app::context::PanelContext;
use crate::app::widgets;
use crate::app::widgets::Tone;

const FILE_NAME: &str = "simulated.csv";

/// Makes simulated samples the project's data. They go through CSV text, which may be long, so a job does it.
#[derive(Default)]
pub struct SampleImport {
    job: Job<Infallible, Result<Dataset, DataError>>,
    /// The values that the samples came from, for the accuracy study.
    true_values: BTreeMap<String, f64>,
}

impl SampleImport {
    pub fn buttons_ui(&mut self, ui: &mut egui::Ui, cx: &PanelContext, results: &Results<SimulatedData>) {
        let Some(basis) = results.basis.clone() else { return };
        let label = results.study.sampling.label(results.study.simulation.system.model());
        let tip =
            "Put these samples in place of the project's data, ready to fit. Undo brings the old data back";
        if widgets::button_ui(ui, "Use as data", tip).clicked() {
            let simulation = &results.study.simulation;
            let labels = simulation.system.model().parameters.iter().map(|parameter| parameter.label());
            self.true_values = labels.zip(simulation.parameters.iter().copied()).collect();
            self.job.start_quietly(cx.workers, move |_| {
                Dataset::from_text(FILE_NAME, &csv_text(&basis.0, &label))
            });
        } else if widgets::button_ui(
            ui,
            "Save as CSV…",
            "Save every sample, under a line that says how it was made",
        )
        .clicked()
        {
            crate::app::export::save(
                ui.ctx(),
                FILE_NAME,
                move || Ok(csv_text(&basis.0, &label).into_bytes()),
            );
        }
    }

    pub fn update(&mut self, cx: &mut PanelContext) {
        for news in self.job.poll() {
            match news {
                News::Finished(Ok(data)) => {
                    cx.edit("use simulated data", |project| {
                        project.data = data;
                        project.lab.accuracy.true_values = std::mem::take(&mut self.true_values);
                        project.lab.accuracy.knows_truth = true;
                    });
                    cx.notify(Tone::Good, "The simulated data are ready to fit.");
                }
                News::Finished(Err(error)) => cx.notify(Tone::Danger, error.message),
                News::Crashed(_) => {}
            }
        }
    }
}

fn csv_text(samples: &Samples, label: &str) -> String {
    let mut bytes = Vec::new();
    write_samples(samples, Some(label), None, &mut bytes).expect("writing to memory cannot fail");
    String::from_utf8_lossy(&bytes).into_owned()
}
