//! What the studies' figures and tables have in common.

use phasefit_base::number::{counted, rounded, sentence};
use phasefit_figure::{Axis, Cell, Color, Column, Layer, Marker, Panel};
use phasefit_fit::study::describe_fineness;
use phasefit_solve::{Method, SolverSettings};

/// Groups consecutive runs by method, and numbers the groups for their colours and markers.
pub fn by_method<R>(
    runs: &[R],
    setting: fn(&R) -> &SolverSettings,
) -> impl Iterator<Item = (usize, Method, &[R])> {
    let groups = runs.chunk_by(move |one, other| setting(one).method == setting(other).method);
    groups.enumerate().map(move |(index, group)| (index, setting(&group[0]).method, group))
}

/// Plots the runs on log-log axes, joined by a line for each method. A run without a point is left out.
pub fn log_panel<R>(
    [x, y]: [&str; 2],
    runs: &[R],
    setting: fn(&R) -> &SolverSettings,
    point: impl Fn(&R) -> Option<[f64; 2]>,
) -> Panel {
    let mut panel = Panel::new(Axis::new(x).log(true), Axis::new(y).log(true));
    for (index, method, group) in by_method(runs, setting) {
        let points: Vec<[f64; 2]> =
            group.iter().filter_map(&point).filter(|&[x, y]| x > 0.0 && y > 0.0).collect();
        if !points.is_empty() {
            let marks = Layer::points(points.clone()).marker(Marker::of_series(index));
            for layer in [Layer::line(points), marks] {
                panel.add(layer.color(Color::Series(index)).name(method.label()));
            }
        }
    }
    panel
}

/// Makes a line solid, dashed or dotted by its rank, to tell apart the curves of one method.
pub fn dashed_by_rank(layer: Layer, rank: usize) -> Layer {
    match rank % 3 {
        0 => layer,
        1 => layer.dashed(),
        _ => layer.dotted(),
    }
}

/// Returns the columns of a table of runs: the solver and its setting, then `middle`, then the result.
pub fn columns(middle: impl IntoIterator<Item = Column>) -> impl Iterator<Item = Column> {
    [Column::new("Solver"), Column::new("Setting")].into_iter().chain(middle).chain([Column::new("Result")])
}

pub fn row(
    setting: &SolverSettings,
    middle: impl IntoIterator<Item = Cell>,
    result: Cell,
) -> impl Iterator<Item = Cell> {
    [setting.method.label().into(), describe_fineness(setting).into()]
        .into_iter()
        .chain(middle)
        .chain([result])
}

pub fn failed(cause: impl std::fmt::Display) -> Cell {
    Cell::text(format!("Failed: {cause}")).tip(sentence(cause)).color(Color::Danger)
}

/// Shows an error with an exponent always, so that a column of them can be read at a glance.
pub fn error_cell(error: Option<f64>) -> Cell {
    error.map_or(Cell::from(None), |error| Cell::number(error).shown(format!("{error:.2e}")))
}

pub fn milliseconds(seconds: Option<f64>) -> Cell {
    Cell::from(seconds.map(|seconds| seconds * 1e3)).digits(2)
}

/// Returns a sentence, after a space, that counts the failed settings. It is empty if none failed.
pub fn failure_count(failed: usize) -> String {
    if failed == 0 { String::new() } else { format!(" {} failed.", counted(failed, "setting")) }
}

/// Returns a phrase such as "from t = 0 to 250".
pub fn span_phrase(start: f64, end: f64) -> String {
    format!("from t = {} to {}", rounded(start, 7), rounded(end, 7))
}
