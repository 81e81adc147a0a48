//! A population as tables and figures: its spreads, its predictions, its effects and its predictive check.

use phasefit_base::Cancel;
use phasefit_base::number::counted;
use phasefit_data::Covariate;
use phasefit_figure::{Axis, Cell, Color, Column, Figure, Layer, Marker, Panel, Points, Table};
use phasefit_fit::Objective;
use phasefit_project::Fit;
use phasefit_stats::{Estimate, Findings, PredictiveCheck, Variation, mean};

use super::figures::styled;
use super::tables::without_empty_notes;
use crate::Section;
use crate::time_series::censored;

/// The middle 95% of a normal distribution reaches this many standard deviations.
const NORMAL_REACH: f64 = 1.96;
/// Measurements that span this factor get logarithmic axes.
const LOG_AXIS_RATIO: f64 = 300.0;
/// A report draws this many panels of effects.
const MAX_REPORTED: usize = 24;
/// About a twentieth of the percentiles leave their bands by chance, and neighbours do so together.
const MANY_MISSES: f64 = 0.2;

fn error_cells(estimate: &Estimate) -> [Cell; 4] {
    let value = Cell::number(estimate.value).digits(3);
    let [low, high] = [0, 1].map(|end| Cell::from(estimate.ci95.map(|ends| ends[end])).digits(3));
    [
        if estimate.is_determined { value.strong() } else { value.color(Color::Muted) },
        Cell::from(estimate.std_error).digits(2),
        low,
        high,
    ]
}

fn note(estimate: &Estimate, at_limit: &str) -> Cell {
    Cell::text(if estimate.is_at_limit {
        at_limit
    } else if estimate.is_determined {
        ""
    } else {
        "not determined"
    })
    .color(Color::Warning)
}

/// Tabulates how each value varies between the experiments, and then any correlations.
pub(super) fn tables(findings: Findings) -> Vec<Table> {
    let Some(variability) = &findings.analysis.variability else { return Vec::new() };
    let errors = || [Column::new("Std. error"), Column::new("95% from"), Column::new("to")];
    let range = "Where the values of 95 in 100 experiments lie";
    let first = [
        Column::new("Name"),
        Column::new("Between SD").tip(
            "The standard deviation between experiments: of the logarithm, unless the value varies normally",
        ),
    ];
    let last = [
        Column::new("CV, %").tip("The standard deviation of the values as a share of their mean"),
        Column::new("Most lie from").tip(range),
        Column::new("to").tip(range),
        Column::new("Shrinkage, %").tip(
            "How much less the experiments' estimates vary than the population does. Over 30 they say little",
        ),
        Column::new("Note"),
    ];
    let mut spreads = Table::new("Spread between experiments", first.into_iter().chain(errors()).chain(last));
    for Variation { unknown, is_normal, deviation, shrinkage, .. } in &variability.variations {
        let (typical, spread) = (&findings.analysis.estimates[*unknown], deviation.value);
        let cv = if *is_normal { spread / typical.value.abs() } else { spread.powi(2).exp_m1().sqrt() };
        let mut ends = [-NORMAL_REACH, NORMAL_REACH].map(|reach| {
            if *is_normal { typical.value + reach * spread } else { typical.value * (reach * spread).exp() }
        });
        ends.sort_by(f64::total_cmp);
        let rest = [100.0 * cv, ends[0], ends[1]].map(|value| Cell::number(value).digits(3));
        let shrunk = Cell::number((100.0 * shrinkage).round());
        let name = Cell::text(&typical.label).tip(if *is_normal {
            "Varies normally"
        } else {
            "Varies log-normally"
        });
        spreads.push(
            [name]
                .into_iter()
                .chain(error_cells(deviation))
                .chain(rest)
                .chain([shrunk, note(deviation, "went to 0")]),
        );
    }
    let mut links = Table::new(
        "Correlations between experiments",
        [Column::new("Of"), Column::new("r")].into_iter().chain(errors()).chain([Column::new("Note")]),
    );
    for (pair, own) in &variability.correlations {
        let [a, b] = pair.map(|unknown| &findings.analysis.estimates[unknown].label);
        links.push(
            [Cell::text(format!("{a} with {b}"))]
                .into_iter()
                .chain(error_cells(own))
                .chain([note(own, "at its limit")]),
        );
    }
    [spreads, links].into_iter().filter(|table| !table.rows.is_empty()).map(without_empty_notes).collect()
}

/// Plots each series' measurements against the typical curves and against each experiment's own.
pub fn predictions_figure(findings: Findings, cancel: &Cancel) -> Option<Figure> {
    let (problem, residuals) = (findings.problem, &findings.analysis.residuals);
    let typical =
        Objective::new(problem, cancel).curves(&findings.typical_estimates()?).map(|curves| curves.0);
    let mut panels = Vec::new();
    for observed in &residuals.observed {
        let name = problem.model().series_name(observed.series);
        let [low, high] =
            [f64::min, f64::max].map(|pick| observed.pick(problem.measured()).fold(f64::NAN, pick));
        let is_wide = low > 0.0 && high > LOG_AXIS_RATIO * low;
        for (title, predicted) in [
            ("Typical values", typical.as_ref()),
            ("Each experiment's own values", Some(&residuals.predicted)),
        ] {
            let Some(predicted) = predicted else { continue };
            let mut panel = Panel::new(
                Axis::new(format!("Predicted {name}")).log(is_wide),
                Axis::new(format!("Measured {name}")).log(is_wide),
            );
            panel.add(
                Layer::line(vec![[low, low], [high, high]])
                    .color(Color::Muted)
                    .width(1.0)
                    .hint("measured = predicted"),
            );
            for side in [0.0, -1.0, 1.0] {
                let rows = observed.censoring(problem).filter(|own| own.1.side() == side);
                let points: Vec<_> = rows.map(|(row, _)| [predicted[row], problem.measured()[row]]).collect();
                if !points.is_empty() {
                    panel.add(censored(styled(findings, Layer::points(points), observed), side));
                }
            }
            panels.push(panel.title(title));
        }
    }
    (!panels.is_empty()).then(|| Figure::grid("Measured against predicted", panels).columns(2))
}

/// Returns a panel for each effect against each covariate, the most related first, and then a histogram of each effect.
pub fn effect_panels(fit: &Fit) -> Vec<Panel> {
    let variations = || {
        fit.analysis
            .variability
            .iter()
            .flat_map(|own| &own.variations)
            .filter(|own| own.deviation.value > 0.0)
    };
    let axis = |own: &Variation| {
        let label = &fit.analysis.estimates[own.unknown].label;
        Axis::new(if own.is_normal { format!("{label} − typical") } else { format!("ln({label}/typical)") })
    };
    let covariates = fit.setup.data.covariates(&fit.experiments);
    let mut panels: Vec<(f64, Panel)> = variations()
        .flat_map(|own| covariates.iter().map(move |covariate| against(covariate, &own.effects, axis(own))))
        .collect();
    panels.sort_by(|a, b| b.0.total_cmp(&a.0));
    let histogram = |own: &Variation| {
        Panel::new(axis(own), Axis::new("Experiments").with_zero().whole_numbers())
            .with(Layer::histogram(&own.effects).color(Color::Accent).hint("experiments"))
    };
    panels.into_iter().map(|own| own.1).chain(variations().map(histogram)).collect()
}

/// Plots effects against a covariate with their trend, and returns the share of their variance that it explains.
fn against(covariate: &Covariate, effects: &[f64], axis: Axis) -> (f64, Panel) {
    let points: Vec<[f64; 2]> =
        covariate.values.iter().zip(effects).filter(|own| own.0.is_finite()).map(|(&x, &y)| [x, y]).collect();
    let [middle, level] = [0, 1].map(|side| mean(points.iter().map(|point| point[side])));
    let slope = mean(points.iter().map(|[x, y]| (x - middle) * (y - level)))
        / mean(points.iter().map(|[x, _]| (x - middle).powi(2)));
    let group_means: Vec<f64> = (0..covariate.labels.len())
        .map(|label| mean(points.iter().filter(|own| own[0] == label as f64).map(|own| own[1])))
        .collect();
    let trend = |x: f64| group_means.get(x as usize).copied().unwrap_or(level + slope * (x - middle));
    let explained = mean(points.iter().map(|&[x, _]| (trend(x) - level).powi(2)))
        / mean(points.iter().map(|[_, y]| (y - level).powi(2)));
    let (mut across, line): (_, Points) = if group_means.is_empty() {
        let ends = [f64::min, f64::max].map(|pick| points.iter().map(|own| own[0]).fold(f64::NAN, pick));
        (Axis::default(), ends.into_iter().map(|x| [x, trend(x)]).collect())
    } else {
        let bars = (0..)
            .zip(&group_means)
            .flat_map(|(x, &y)| [-0.3, 0.3, f64::NAN].map(|side| [f64::from(x) + side, y]));
        (Axis::categories(covariate.labels.clone()), bars.collect())
    };
    across.label.clone_from(&covariate.title);
    let panel = Panel::new(across, axis.with_zero())
        .title(format!("{} explains {:.0}%", covariate.title, 100.0 * explained.max(0.0)))
        .with(Layer::horizontal(0.0))
        .with(Layer::line(line).color(Color::Ink).width(1.2).hint("trend"))
        .with(Layer::points(points).color(Color::Accent).hint("one experiment"));
    (explained.max(0.0), panel)
}

/// Plots percentiles of the data over the bands that they have in populations drawn from the fit, and says how they agree.
pub fn predictive_check(findings: Findings, time: &Axis, cancel: &Cancel) -> Option<(Figure, String)> {
    let checks = findings.predictive_checks(cancel);
    let panel = |check: &PredictiveCheck| {
        let sizes = || {
            check
                .percentiles
                .iter()
                .flat_map(|own| own.expected.iter().chain([&own.measured]))
                .flatten()
                .copied()
        };
        let is_wide = sizes().all(|value| value > 0.0)
            && sizes().fold(0.0, f64::max) > LOG_AXIS_RATIO * sizes().fold(f64::INFINITY, f64::min);
        let mut panel = Panel::new(
            time.clone(),
            Axis::new(findings.problem.model().series_name(check.series)).log(is_wide),
        );
        let tails = format!(
            "{:.0}th and {:.0}th",
            100.0 * check.percentiles[0].share,
            100.0 * check.percentiles[2].share
        );
        for (own, is_median) in [0, 2, 1].map(|which| (&check.percentiles[which], which == 1)) {
            let (name, color) =
                if is_median { ("median", Color::Series(1)) } else { (tails.as_str(), Color::Series(0)) };
            panel.add(
                Layer::band(&check.times, &own.expected[0], &own.expected[1])
                    .color(color)
                    .name(format!("{name}, expected")),
            );
            let (points, name) = (Points::zip(&check.times, &own.measured), format!("{name}, measured"));
            let line = Layer::line(points.clone()).color(color).name(&name).width(1.4);
            panel.add(if is_median { line } else { line.dashed() });
            panel.add(
                Layer::points(points)
                    .color(color)
                    .name(name)
                    .marker(if is_median { Marker::Circle } else { Marker::Square })
                    .size(2.5),
            );
        }
        panel
    };
    let (outside, all) =
        checks.iter().map(PredictiveCheck::misses).fold((0, 0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
    let judgement = if outside as f64 > MANY_MISSES * all as f64 {
        "That is more than chance explains, so the model misses something"
    } else {
        "That is no more than chance explains"
    };
    let failed = Some(checks.first()?.failed).filter(|&failed| failed > 0);
    let failed = failed.map_or_else(String::new, |failed| {
        format!(" {} could not be solved.", counted(failed, "simulated population"))
    });
    let sentence = format!(
        "{outside} of {all} percentiles of the data lie outside the 95% bands of simulated populations. {judgement}.{failed}"
    );
    Some((Figure::grid("Visual predictive check", checks.iter().map(panel).collect()), sentence))
}

/// Returns the report's section on a population, or `None` for another fit.
pub fn section(fit: &Fit, time: &Axis) -> Option<Section> {
    fit.outcome.population.as_ref()?;
    let (findings, cancel) = (fit.findings(), &Cancel::default());
    let (check, sentence) = predictive_check(findings, time, cancel).unzip();
    let panels = effect_panels(fit);
    let effects = panels[..panels.len().min(MAX_REPORTED)]
        .chunks(super::PANELS_PER_PAGE)
        .map(|own| Figure::grid("Effects", own.to_vec()));
    let figures = check.into_iter().chain(predictions_figure(findings, cancel)).chain(effects).collect();
    Some(Section {
        title: "Population".into(),
        paragraphs: Vec::from_iter(sentence),
        figures,
        ..Section::default()
    })
}
