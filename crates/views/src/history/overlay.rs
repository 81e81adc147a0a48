//! The curves of earlier fits, drawn over the time series.

use std::sync::Arc;

use phasefit_base::Cancel;
use phasefit_data::Dataset;
use phasefit_figure::{Color, Dash, Layer, Points};
use phasefit_project::history::Entry;
use phasefit_project::{Derived, Project, ViewSettings};

use super::differences::key;
use crate::time_series::{Overlay, Plan};

/// Each overlaid fit takes one of the first so many series' colours that no curve has.
const OWN_COLORS: usize = 12;

/// The inputs of the overlaid fits' curves, which also serve as their cache key.
#[derive(Clone, Debug, PartialEq)]
pub struct OverlayRequest {
    entries: Vec<Arc<Entry>>,
    /// The fit whose model and settings the project has, or else the newest. A key says how its fit differs from it.
    present: Arc<Entry>,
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
        let all = project.history.entries();
        let is_present = |entry: &&Arc<Entry>| entry.estimates == project.estimates;
        let present = all.iter().rfind(is_present).or(all.last())?.clone();
        (!entries.is_empty()).then(|| Self {
            entries,
            present,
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
        let is_taken = |color: &Color| {
            let mut drawn = self
                .plan
                .experiments
                .clone()
                .flat_map(|own| self.plan.series.iter().map(move |&series| (own, series)));
            drawn.any(|(experiment, series)| self.plan.color(experiment, series) == *color)
        };
        let mut colors = (0..OWN_COLORS).map(Color::Series).filter(|color| !is_taken(color)).cycle();
        for (entry, &dash) in self.entries.iter().zip(Dash::ALL[1..].iter().cycle()) {
            let (name, color) = (key(entry, &self.present), colors.next().unwrap_or(Color::Muted));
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
                    let layer = line.dash(dash).color(color).name(&name).hint(format!(
                        "{}, {}",
                        self.names[series],
                        entry.title()
                    ));
                    overlays.push(Overlay {
                        experiment: simulation.experiment,
                        series,
                        layer,
                        takes_curve_color: false,
                    });
                }
            }
        }
        overlays
    }
}
