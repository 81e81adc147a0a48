//! The curves of earlier fits, drawn over the time series.

use std::sync::Arc;

use phasefit_base::Cancel;
use phasefit_data::Dataset;
use phasefit_figure::{Layer, Points};
use phasefit_project::history::Entry;
use phasefit_project::{Derived, Project, ViewSettings};

use crate::time_series::{Overlay, Plan};

/// The inputs of the overlaid fits' curves, which also serve as their cache key.
#[derive(Clone, Debug, PartialEq)]
pub struct OverlayRequest {
    entries: Vec<Arc<Entry>>,
    data: Dataset,
    end_time: Option<f64>,
    plan: Plan,
    names: Vec<String>,
}

impl OverlayRequest {
    /// Creates the request, or returns `None` when no fit is overlaid.
    pub fn new(project: &Project, derived: &Derived, plan: &Plan) -> Option<Self> {
        let entries: Vec<_> = project
            .history
            .entries()
            .iter()
            .filter(|entry| entry.is_overlaid && entry.can_be_overlaid())
            .cloned()
            .collect();
        let (data, end_time) = (project.data.clone(), project.view.end_time);
        (!entries.is_empty()).then(|| Self {
            entries,
            data,
            end_time,
            plan: plan.clone(),
            names: derived.names().series.clone(),
        })
    }

    /// Solves each overlaid fit's own model at its estimates, and returns the curves.
    /// A series is matched by name, and skipped if that model lacks it.
    pub fn solve(&self, cancel: &Cancel) -> Vec<Overlay> {
        let mut overlays = Vec::new();
        for entry in &self.entries {
            let view = ViewSettings { end_time: self.end_time, ..ViewSettings::default() };
            let mut project = Project { data: self.data.clone(), view, ..Project::default() };
            entry.restore(&mut project);
            let then = Derived::new(&project);
            for simulation in
                self.plan.experiments.clone().filter_map(|experiment| then.simulation(experiment))
            {
                let trace = simulation.trace(cancel);
                for &series in &self.plan.series {
                    let Some(own) = then.names().series.iter().position(|name| *name == self.names[series])
                    else {
                        continue;
                    };
                    let line =
                        Layer::line(Points::zip(&trace.times, &trace.series[own])).width(1.5).unbounded();
                    let line = if entry.number.is_multiple_of(2) { line.dashed() } else { line.dotted() };
                    let layer =
                        line.name(entry.title()).hint(format!("{}, {}", self.names[series], entry.title()));
                    overlays.push(Overlay {
                        experiment: simulation.experiment,
                        series,
                        layer,
                        takes_curve_color: true,
                    });
                }
            }
        }
        overlays
    }
}
