//! A preview of the data's columns, for while they are not matched to a model.

use phasefit_data::{Dataset, FileRole, Names};
use phasefit_figure::{Axis, Color, Figure, Layer, Marker, Panel, Points};

use super::axis_of_time;

const MAX_COLUMNS: usize = 4;

/// Plots each of the first few numeric columns against time, in a panel of its own.
/// It is `None` if the data cannot be arranged even without a model.
pub fn unmatched(data: &Dataset) -> Option<Figure> {
    let is_plate = data.is_plate();
    let is_shown = |column: &String| match is_plate {
        true => phasefit_data::well(column).is_some(),
        // A dose table's amounts are on the rows that are not drawn.
        false => !column.eq_ignore_ascii_case("amt"),
    };
    let columns: Vec<String> = data.column_names().into_iter().filter(is_shown).take(MAX_COLUMNS).collect();
    let mut data = data.clone();
    data.mapping.columns = columns.iter().map(|column| (column.clone(), vec![column.clone()])).collect();
    data.mapping.deviations.clear();
    // A preview asks no questions, and so draws rival sheets and blocks together.
    data.mapping.files.get_or_insert(FileRole::Experiments);
    let names = Names { states: columns.len(), series: columns, ..Names::default() };
    let arranged = data.arrange(&names).ok()?;
    let panel = |(target, column): (usize, &String)| {
        let mut panel = Panel::new(axis_of_time(&arranged), Axis::new("")).title(column);
        for series in arranged.experiments.iter().filter_map(|experiment| experiment.series_of(target)) {
            let points = Layer::points(Points::zip(&series.times, &series.values));
            panel.add(points.color(Color::Series(target)).marker(Marker::of_series(target)).hint(column));
        }
        panel
    };
    (!names.series.is_empty()).then_some(())?;
    Some(Figure::grid("Data", names.series.iter().enumerate().map(panel).collect()).shared_x())
}
