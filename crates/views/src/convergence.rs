//! Figures and tables of how a fit reached its optimum.

use phasefit_figure::{Axis, Cell, Color, Column, Figure, Layer, Panel, Points, Table};
use phasefit_fit::{Criterion, Iteration, Problem, Search, Unknown};

/// The number of unknowns that one convergence figure shows. More would make the panels unreadable.
pub const PANELS_PER_PAGE: usize = 11;

/// Starts whose final RSS differ by less than this fraction cannot be told apart in a plot.
const RSS_TIE: f64 = 1e-3;
/// A start whose final RSS is this many times the upper quartile is left off the top of the plot.
const OFF_SCALE_FACTOR: f64 = 1e3;

/// Plots the RSS, and one page of the unknowns from place `first` on, against iteration. Shared ones come first.
/// Without `numbers`, the iteration of each point, they are plotted against the count of improvements.
pub fn path(problem: &Problem, (history, numbers): (&[Iteration], Option<&[usize]>), first: usize) -> Figure {
    let (unknowns, criterion) = (problem.unknowns(), problem.criterion());
    // The best points of a grid all come before the first iteration, which starts from the last of them.
    let before = numbers.map_or(0, |numbers| numbers.partition_point(|&own| own == 0).saturating_sub(1));
    let place = |index: usize| numbers.map_or(index, |numbers| numbers[before + index]) as f64;
    let (history, steps) = (&history[before..], if numbers.is_some() { "Iteration" } else { "Improvement" });
    let panel = |title: &str, is_log: bool, color, value: &dyn Fn(&Iteration) -> f64| {
        let points: Points =
            history.iter().zip(0..).map(|(step, index)| [place(index), value(step)]).collect();
        // The best point stays as it is through the iterations that do not improve it.
        let held =
            points.windows(2).flat_map(|pair| [pair[0], [(pair[1][0] - 1.0).max(pair[0][0]), pair[0][1]]]);
        let mut line: Vec<_> = held.chain(points.last().copied()).collect();
        line.dedup();
        let mut panel = Panel::new(Axis::new(steps).whole_numbers(), Axis::new("").log(is_log)).title(title);
        panel.add(Layer::line(line).color(color).hint(title));
        if history.len() <= 40 {
            panel.add(Layer::points(points).color(color).size(2.2).hint(title));
        }
        panel
    };
    let mut panels = vec![panel(criterion.name(), spans_decades(history), Color::Accent, &|step| step.rss)];
    let mut order: Vec<_> = unknowns.iter().enumerate().collect();
    order.sort_by_key(|(_, unknown)| unknown.experiment.is_some());
    for (index, unknown) in order.into_iter().skip(first).take(PANELS_PER_PAGE) {
        panels.push(panel(&unknown.label, false, Color::Ink, &|step| step.estimates[index]));
    }
    Figure::grid("Convergence", panels).shared_x()
}

/// Counts the starts that ended at the best RSS.
/// Unlike [`Search::agreed`], it includes those that began from a variation of an earlier result.
pub fn at_the_best(search: &Search, criterion: Criterion) -> usize {
    let best = search.ends.first().map_or(0.0, |end| end.rss);
    let level = search.ends.partition_point(|end| end.rss <= best + criterion.margin(best, RSS_TIE));
    level.max(search.agreed).min(search.ends.len())
}

/// Plots the RSS at which each start ended, best first (a waterfall plot).
/// A flat beginning means that starts agree.
pub fn sorted_rss(search: &Search, criterion: Criterion) -> Figure {
    let points: Vec<[f64; 2]> =
        search.ends.iter().zip(1..).map(|(end, rank)| [f64::from(rank), end.rss]).collect();
    let best = at_the_best(search, criterion);
    let typical = search.ends.get(search.ends.len() * 3 / 4).map_or(0.0, |end| end.rss);
    let shown = search
        .ends
        .partition_point(|end| end.rss <= typical + criterion.margin(typical, OFF_SCALE_FACTOR))
        .max(best);
    let mut values = Axis::new(criterion.name()).log(spans_decades(&search.ends[..shown]));
    if !values.log {
        // Otherwise the rounding errors among starts that agree would fill the plot.
        values = values.with_zero();
    }
    let mut figure = Figure::new(
        format!("{} of each start", criterion.name()),
        Axis::new("Starts, best first").whole_numbers(),
        values,
    );
    let layer = |ranks: std::ops::Range<usize>, color, name: &str| {
        (!ranks.is_empty()).then(|| Layer::points(points[ranks].to_vec()).color(color).name(name))
    };
    let far = format!("{} far higher", points.len() - shown);
    let layers = [
        layer(0..best, Color::Accent, "reached the best"),
        layer(best..shown, Color::Muted, "ended higher"),
        layer(shown..points.len(), Color::Warning, &far).map(Layer::unbounded),
    ];
    for layer in layers.into_iter().flatten() {
        figure.add(layer);
    }
    figure
}

/// Tabulates each unknown's `best` value, and its mean and standard deviation over all starts' results.
pub fn spread(unknowns: &[Unknown], best: &[f64], search: &Search) -> Table {
    let deviation = Column::new("Standard deviation")
        .tip("Of the ends of the starts. It is not the estimate's uncertainty.");
    let mut table = Table::new(
        "Over all starts",
        [Column::new("Name"), Column::new("Best"), Column::new("Mean"), deviation],
    );
    for (index, unknown) in unknowns.iter().enumerate() {
        let (mean, deviation) = mean_and_deviation(search.ends.iter().map(|end| end.estimates[index]));
        table.push([Cell::from(unknown.label.as_str()), best[index].into(), mean.into(), deviation.into()]);
    }
    table
}

/// Tabulates the best optimum, which has the values `best` and this `rss`, beside the other local optima.
pub fn optima(problem: &Problem, best: &[f64], rss: f64, search: &Search) -> Table {
    let (unknowns, criterion) = (problem.unknowns(), problem.criterion());
    let others = (2..).take(search.alternatives.len()).map(|rank| Column::new(format!("Optimum {rank}")));
    let mut table =
        Table::new("Optima", [Column::new("Name"), Column::new("Best")].into_iter().chain(others));
    let all = || search.alternatives.iter();
    table.push(
        [Cell::from(criterion.name()), rss.into()].into_iter().chain(all().map(|other| other.rss.into())),
    );
    table.push(
        [Cell::from("Starts"), at_the_best(search, criterion).into()]
            .into_iter()
            .chain(all().map(|other| other.starts.into())),
    );
    for (index, unknown) in unknowns.iter().enumerate() {
        let values = all().map(|other| other.estimates[index].into());
        table.push([Cell::from(unknown.label.as_str()), best[index].into()].into_iter().chain(values));
    }
    table
}

fn mean_and_deviation(values: impl Iterator<Item = f64> + Clone) -> (Option<f64>, Option<f64>) {
    use statrs::statistics::Statistics;
    let known = |value: f64| value.is_finite().then_some(value);
    (known(values.clone().mean()), known(values.std_dev()))
}

fn spans_decades(steps: &[Iteration]) -> bool {
    let all = || steps.iter().map(|step| step.rss).filter(|rss| rss.is_finite());
    let lowest = all().fold(f64::INFINITY, f64::min);
    lowest > 0.0 && all().any(|rss| rss > 20.0 * lowest)
}
