//! The figures of a search for equations: a suggestion over the data, and where the suggestions part.

use phasefit_base::number::largest_size;
use phasefit_figure::{Axis, Color, Dash, Figure, Layer, Marker, Panel, Points};
use phasefit_project::suggesting::Inquiry;
use phasefit_suggest::{Answer, Candidate, Curves, Probe};

use crate::time_series::axis_of_time;

/// More experiments than this cannot be told apart in one panel.
pub const MAX_EXPERIMENTS_DRAWN: usize = 12;
/// A prediction is drawn up to this many times the best model's size, or one that runs away would flatten the rest.
const FARTHEST: f64 = 3.0;

fn series_axis(inquiry: &Inquiry, target: usize) -> Axis {
    Axis::new(&inquiry.request.names[target]).unit(&inquiry.arranged.units[target])
}

fn line(curves: &Curves, target: usize) -> Layer {
    let values = &curves.series[target];
    Layer::line(Points::zip(&curves.times[..values.len()], values))
}

/// Plots each measured series, with the curves of the suggestion at `shown` and, faintly, those of the best.
pub fn over_the_data(inquiry: &Inquiry, candidates: &[Candidate], shown: usize) -> Figure {
    let experiments = &inquiry.arranged.experiments;
    let panel = |target: usize| {
        let mut panel = Panel::new(axis_of_time(&inquiry.arranged), series_axis(inquiry, target));
        for (index, experiment) in experiments.iter().enumerate().take(MAX_EXPERIMENTS_DRAWN) {
            let Some(series) = experiment.series_of(target) else { continue };
            let style = if experiments.len() > 1 { index } else { target };
            let curve = |rank: usize| {
                let curves = candidates.get(rank)?.curves.iter().find(|own| own.0 == experiment.name)?;
                Some(line(&curves.1, target).hint(format!("suggestion {}", rank + 1)))
            };
            let best =
                curve(0).filter(|_| shown > 0).map(|layer| layer.color(Color::Muted).dashed().unbounded());
            let points = Layer::points(Points::zip(&series.times, &series.values));
            let points = points.color(Color::Series(style)).marker(Marker::of_series(style));
            let points =
                if experiments.len() > 1 { points.name(&experiment.name) } else { points.hint("measured") };
            panel.layers.extend(
                best.into_iter()
                    .chain(curve(shown).map(|own| own.color(Color::Series(style))))
                    .chain([points]),
            );
        }
        Some(panel).filter(|panel| !panel.layers.is_empty())
    };
    Figure::grid("Suggestion", (0..inquiry.request.names.len()).filter_map(panel).collect()).shared_x()
}

/// Plots what the suggestions that fit alike predict for the experiment that would tell them apart.
pub fn where_they_part(inquiry: &Inquiry, answer: &Answer) -> Option<(String, Figure)> {
    let parting = answer.parting.as_ref()?;
    let size = largest_size(&parting.curves[0].series[parting.series]);
    let mut figure =
        Figure::new("Where they part", axis_of_time(&inquiry.arranged), series_axis(inquiry, parting.series));
    for (rank, curves) in parting.curves.iter().enumerate() {
        let layer = line(curves, parting.series).name(format!("{}", rank + 1)).color(Color::Series(rank));
        let is_near = curves.series[parting.series].iter().all(|value| value.abs() <= FARTHEST * size);
        let layer = layer.dash(Dash::ALL[rank % Dash::ALL.len()]);
        figure.add(if is_near { layer } else { layer.unbounded() });
    }
    figure.add(Layer::vertical(parting.time).color(Color::Ink).dotted().hint("measure here"));
    let how = match parting.probe {
        Probe::Longer => "in a longer run".into(),
        Probe::Start(target, value) => {
            format!(
                "if {} starts at {}",
                inquiry.request.names[target],
                phasefit_base::number::rounded(value, 2)
            )
        }
    };
    Some((format!("They part {how}"), figure))
}
