//! A posterior as tables and figures: its summary, its draws, each marginal beside its prior, pairs and traces.

use phasefit_base::number::{counted, rounded};
use phasefit_figure::{Axis, Cell, Color, Column, Figure, Layer, Panel, Points, Table};
use phasefit_stats::{Findings, Sampled, Summary};

use super::PANELS_PER_PAGE;
use super::tables::parameter_of;
use crate::Section;

const BINS: usize = 36;
/// A histogram reaches this share of its 95% interval beyond each end of that, so that a long tail does not squeeze it.
const MARGIN: f64 = 0.45;
const PRIOR_POINTS: usize = 120;
const MAX_PAIRED_POINTS: usize = 2000;
const MAX_TRACED_POINTS: usize = 500;
/// Pairs are sought among this many values, and a report draws as many.
const MAX_DRAWN: usize = 48;
/// A value whose 95% interval spans this factor gets a logarithmic axis.
const LOG_AXIS_RATIO: f64 = 50.0;

/// Tabulates each value's posterior beside its prior, if there is one.
pub fn summary_table(findings: Findings) -> Option<Table> {
    let posterior = findings.posterior?;
    let interval = "The value lies between these with a probability of 95%, given the model and the priors";
    let columns = [
        Column::new("Name"),
        Column::new("Median"),
        Column::new("95% from").tip(interval),
        Column::new("to").tip(interval),
        Column::new("Mean"),
        Column::new("SD"),
        Column::new("ESS")
            .tip("How many independent draws these are worth. Under 400, the ends of the interval are rough"),
        Column::new("R-hat").tip("1 where the chains agree. Over 1.05, do not trust the draws"),
        Column::new("Prior"),
    ];
    let mut table =
        Table::new(format!("Posterior, from {}", counted(posterior.draws.len(), "draw")), columns);
    for (own, &Summary { mean, sd, quantiles: [low, _, median, _, high], ess, rhat }) in
        findings.sampled().iter().zip(&posterior.summaries)
    {
        let digits = digits_between(low, high);
        let values = [low, high, mean].map(|value| Cell::number(value).digits(digits));
        let prior = format!("{}{}", own.prior.prior, if own.is_stated { "" } else { ", by default" });
        let rest = [
            Cell::number(sd).digits(2),
            Cell::from(ess as usize),
            Cell::number(rhat).shown(format!("{rhat:.3}")),
            Cell::text(prior).color(Color::Muted),
        ];
        table.push(
            [Cell::text(&own.estimate.label), Cell::number(median).digits(digits).strong()]
                .into_iter()
                .chain(values)
                .chain(rest),
        );
    }
    Some(table)
}

/// Returns enough significant digits to tell two ends apart.
fn digits_between(low: f64, high: f64) -> usize {
    3 + (low.abs().max(high.abs()) / (high - low)).log10().clamp(0.0, 8.0) as usize
}

/// Tabulates every draw with its chain, for another program.
pub fn draws_table(findings: Findings) -> Option<Table> {
    let posterior = findings.posterior?;
    let labels = findings.sampled().into_iter().map(|own| own.estimate.label);
    let mut table =
        Table::new("Posterior draws", ["chain".to_owned(), "draw".to_owned()].into_iter().chain(labels));
    let length = posterior.draws.len() / posterior.chains;
    for (index, draw) in posterior.draws.iter().enumerate() {
        table.push(
            [index / length + 1, index % length + 1]
                .map(Cell::from)
                .into_iter()
                .chain(draw.iter().map(|&value| Cell::number(value))),
        );
    }
    Some(table)
}

fn axis_of(findings: Findings, sampled: &[Sampled], index: usize) -> Axis {
    let [low, .., high] = findings.posterior.map_or([0.0; 5], |own| own.summaries[index].quantiles);
    Axis::new(&sampled[index].estimate.label)
        .unit(parameter_of(findings, index).map_or("", |own| &own.unit))
        .log(low > 0.0 && high > LOG_AXIS_RATIO * low)
}

/// Plots the posterior of each of these values as a histogram, with the density of its prior.
pub fn marginals_figure(findings: Findings, indices: &[usize]) -> Option<Figure> {
    let (posterior, sampled) = (findings.posterior?, findings.sampled());
    let panel = |&index: &usize| {
        let ([low, .., high], prior) = (posterior.summaries[index].quantiles, sampled[index].prior);
        let [from, to] =
            [low - MARGIN * (high - low), high + MARGIN * (high - low)].map(|end| prior.limits.clamp(end));
        let width = (to - from) / BINS as f64;
        let mut tops: Vec<[f64; 2]> = (0..BINS).map(|bin| [from + (bin as f64 + 0.5) * width, 0.0]).collect();
        for value in posterior.values_of(index).into_iter().filter(|value| (from..to).contains(value)) {
            tops[(((value - from) / width) as usize).min(BINS - 1)][1] +=
                (width * posterior.draws.len() as f64).recip();
        }
        let places =
            (0..PRIOR_POINTS).map(|point| from + (point as f64 + 0.5) * (to - from) / PRIOR_POINTS as f64);
        let density: Points =
            places.map(|value| [value, prior.log_density(value).0.exp() / prior.kept_share()]).collect();
        let [from, to] = [low, high].map(|value| rounded(value, digits_between(low, high)));
        Panel::new(axis_of(findings, &sampled, index).log(false), Axis::new("Density").with_zero())
            .title(format!("{from} to {to}"))
            .with(Layer::bars(tops, width).color(Color::Accent).name("posterior"))
            .with(Layer::line(density).color(Color::Series(1)).name("prior").unbounded())
            .with(Layer::vertical(low).dashed().name("95% interval"))
            .with(Layer::vertical(high).dashed().name("95% interval"))
    };
    Some(Figure::grid("Posterior and prior", indices.iter().map(panel).collect()))
}

/// Plots the draws of up to `most` pairs of values, the most correlated first. It is `None` for a single value.
pub fn pairs_figure(findings: Findings, most: usize) -> Option<Figure> {
    let (posterior, sampled) = (findings.posterior?, findings.sampled());
    let count = sampled.len().min(MAX_DRAWN);
    let mut pairs: Vec<_> =
        (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b, posterior.correlation(a, b)))).collect();
    pairs.sort_by(|a, b| b.2.abs().total_cmp(&a.2.abs()));
    let panel = |&(a, b, correlation): &(usize, usize, f64)| {
        let cloud: Points = posterior
            .draws
            .iter()
            .step_by(posterior.draws.len().div_ceil(MAX_PAIRED_POINTS))
            .map(|draw| [draw[a], draw[b]])
            .collect();
        Panel::new(axis_of(findings, &sampled, a), axis_of(findings, &sampled, b))
            .title(format!("r = {correlation:.2}").replace('-', "−"))
            .with(Layer::points(cloud).size(1.3).color(Color::Accent).hint("draws"))
    };
    (!pairs.is_empty()).then(|| Figure::grid("Posterior pairs", pairs.iter().take(most).map(panel).collect()))
}

/// Plots each chain's draws of these values in their order.
pub fn traces_figure(findings: Findings, indices: &[usize]) -> Option<Figure> {
    let (posterior, sampled) = (findings.posterior?, findings.sampled());
    let length = posterior.draws.len() / posterior.chains;
    let panel = |&index: &usize| {
        let title = format!("R-hat {:.3}", posterior.summaries[index].rhat);
        let mut panel =
            Panel::new(Axis::new("Draw").whole_numbers(), axis_of(findings, &sampled, index)).title(title);
        for (chain, draws) in posterior.draws.chunks(length).enumerate() {
            let points: Points = (1..)
                .zip(draws)
                .step_by(length.div_ceil(MAX_TRACED_POINTS))
                .map(|(number, draw)| [f64::from(number), draw[index]])
                .collect();
            panel.add(
                Layer::line(points)
                    .color(Color::Series(chain))
                    .width(0.6)
                    .name(format!("chain {}", chain + 1)),
            );
        }
        panel
    };
    Some(Figure::grid("Traces of the chains", indices.iter().map(panel).collect()))
}

/// Returns the report's section on the posterior, if there is one. Its table stands with the results.
pub(super) fn section(findings: Findings) -> Option<Section> {
    let posterior = findings.posterior?;
    let indices: Vec<usize> = (0..posterior.summaries.len().min(MAX_DRAWN)).collect();
    let pages = |draw: fn(Findings, &[usize]) -> Option<Figure>| {
        indices.chunks(PANELS_PER_PAGE).filter_map(move |page| draw(findings, page))
    };
    let method = format!(
        "The posterior was sampled by the No-U-Turn sampler, in {} of {} after tuning, with {}. The bands in the time series are its middle 95%.",
        counted(posterior.chains, "chain"),
        counted(posterior.draws.len() / posterior.chains, "draw"),
        counted(posterior.divergences, "divergence")
    );
    let figures = pages(marginals_figure)
        .chain(pairs_figure(findings, PANELS_PER_PAGE))
        .chain(pages(traces_figure))
        .collect();
    Some(Section { title: "Posterior".into(), paragraphs: vec![method], figures, ..Section::default() })
}
