//! The lines and marks of each diagram. Stable is solid, unstable is dashed, and neutral is dotted.

use phasefit_bifurcation::{Chart, Criticality, Diagram, Kind, OrbitDiagram, Sample, Stability};
use phasefit_figure::{Color, Layer, Marker, Point};

use super::Outcome;

const CYCLES: Color = Color::Series(1);
/// With more points than this, their labels would cover each other.
const MAX_LABELS: usize = 14;

pub fn of(outcome: &Outcome, state: usize) -> Vec<Layer> {
    match outcome {
        Outcome::Branches(diagram) => branches(diagram, state),
        Outcome::Chart(chart) => boundaries(chart),
        Outcome::Orbits(orbits) => vec![peaks(orbits, state)],
    }
}

fn branches(diagram: &Diagram, state: usize) -> Vec<Layer> {
    let mut layers = Vec::new();
    for is_cycles in [false, true] {
        let own = diagram.branches.iter().filter(|branch| branch.is_cycles == is_cycles);
        let stretches: Vec<_> = own.flat_map(|branch| branch.stretches()).collect();
        for stability in [Stability::Stable, Stability::Unstable, Stability::Neutral] {
            let mut points: Vec<Point> = Vec::new();
            for (_, samples) in stretches.iter().filter(|(own, _)| *own == stability) {
                for end in 0..=usize::from(is_cycles) {
                    points.extend(samples.iter().map(|sample| [sample.parameter, sample.extent[state][end]]));
                    points.push([f64::NAN; 2]);
                }
            }
            if points.pop().is_none() {
                continue;
            }
            let name = format!("{} {}", stability.key(), if is_cycles { "cycle" } else { "equilibrium" });
            let hint = if is_cycles {
                format!("The least or the greatest value on the {name}")
            } else {
                format!("The {name}")
            };
            let line = Layer::line(points).name(name).hint(hint);
            let line = if is_cycles { line.color(CYCLES).keeping_dash() } else { line.color(Color::Ink) };
            layers.push(match stability {
                Stability::Stable => line.width(2.2),
                Stability::Unstable => line.width(1.4).dashed(),
                Stability::Neutral => line.dotted(),
            });
        }
    }
    let place = |sample: &Sample| [sample.parameter, sample.extent[state][1]];
    let heights =
        || diagram.branches.iter().flat_map(|branch| &branch.samples).flat_map(|sample| sample.extent[state]);
    let height = heights().fold(f64::NEG_INFINITY, f64::max) - heights().fold(f64::INFINITY, f64::min);
    let mut labelled: Vec<Point> = Vec::new();
    for point in &diagram.points {
        let (at, marker) = (place(&point.sample), marker(point.kind));
        layers.push(
            Layer::points([at]).marker(marker).size(4.5).color(Color::Danger).hint(diagram.describe(point)),
        );
        let across =
            |other: &Point| diagram.request.sweep.share_of(other[0]) - diagram.request.sweep.share_of(at[0]);
        let is_crowded = labelled
            .iter()
            .any(|other| across(other).abs() < 0.12 && (other[1] - at[1]).abs() <= 0.06 * height);
        if diagram.points.len() <= MAX_LABELS && !is_crowded {
            labelled.push(at);
            layers.push(Layer::label(at, point.kind.mark()));
        }
    }
    for branch in &diagram.branches {
        for end in (0..2).filter(|&end| branch.ends[end].is_failure()) {
            let at = place(&branch.samples[end * (branch.samples.len() - 1)]);
            let hint = format!("Given up at {}", diagram.describe_end(branch, end));
            layers.push(
                Layer::points([at])
                    .marker(Marker::Cross)
                    .size(4.5)
                    .color(Color::Warning)
                    .name("given up")
                    .hint(hint),
            );
        }
    }
    layers
}

fn marker(kind: Kind) -> Marker {
    match kind {
        Kind::Fold | Kind::CycleFold | Kind::Border => Marker::Diamond,
        Kind::Branch | Kind::CycleBranch => Marker::Square,
        Kind::Hopf(_) | Kind::Torus => Marker::Circle,
        Kind::PeriodDoubling => Marker::Triangle,
        Kind::Homoclinic { .. } => Marker::TriangleDown,
    }
}

fn boundaries(chart: &Chart) -> Vec<Layer> {
    let mut layers = Vec::new();
    for boundary in &chart.boundaries {
        let line = Layer::line(boundary.points.clone()).name(boundary.kind.title());
        layers.push(match boundary.kind {
            Kind::Hopf(Criticality::Supercritical) => line.color(CYCLES),
            Kind::Hopf(Criticality::Subcritical) => line.color(CYCLES).dashed(),
            Kind::Hopf(Criticality::Degenerate) => line.color(CYCLES).dotted(),
            _ => line.color(Color::Ink),
        });
    }
    for junction in &chart.junctions {
        layers.push(
            Layer::points([junction.parameters])
                .size(4.5)
                .color(Color::Danger)
                .hint(chart.describe(junction)),
        );
        layers.extend(
            (chart.junctions.len() <= MAX_LABELS)
                .then(|| Layer::label(junction.parameters, junction.kind.title())),
        );
    }
    if !chart.loose_ends.is_empty() {
        layers.push(
            Layer::points(chart.loose_ends.clone())
                .marker(Marker::Cross)
                .size(4.5)
                .color(Color::Warning)
                .name("given up"),
        );
    }
    layers
}

fn peaks(orbits: &OrbitDiagram, state: usize) -> Layer {
    let columns =
        orbits.columns.iter().filter_map(|column| Some((column.parameter, column.heights.get(state)?)));
    let points =
        columns.flat_map(|(parameter, heights)| heights.iter().map(move |&height| [parameter, height]));
    Layer::points(points.collect::<Vec<_>>())
        .size(0.8)
        .color(Color::Ink)
        .hint("A late peak, or the last value")
}
