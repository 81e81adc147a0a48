//! Gives the series that only colour told apart their own dashes and markers.

use crate::layer::Kind;
use crate::{Color, Dash, Figure, Layer, Marker};

/// Changes as few series as it can, so that what is dashed or hollow for a reason stays so.
pub(super) fn tell_apart(figure: &mut Figure) {
    // A faint line is already told from a strong one.
    for is_faint in [false, true] {
        let dash_of = |layer: &Layer| {
            (matches!(layer.kind, Kind::Line) && layer.dimmed == is_faint && !layer.keeps_dash)
                .then_some(layer.dash)
        };
        reassign(figure, &Dash::ALL[usize::from(is_faint)..], dash_of, |layer, dash| layer.dash = dash);
    }
    figure.layers_mut().filter(|layer| layer.keeps_dash).for_each(|layer| layer.color = Color::Muted);
    // A line that the legend does not name must not pass for one that it does.
    if figure.layers().any(|layer| matches!(layer.kind, Kind::Line) && !layer.name.is_empty()) {
        let unnamed =
            figure.layers_mut().filter(|layer| matches!(layer.kind, Kind::Line) && layer.name.is_empty());
        unnamed.for_each(|layer| layer.color = Color::Muted);
    }
    let shapes = [false, true].map(|hollow| Marker::PLAIN.map(|marker| (marker, hollow)));
    reassign(
        figure,
        shapes.as_flattened(),
        |layer| matches!(layer.kind, Kind::Markers).then_some((layer.marker, layer.hollow)),
        |layer, shape| (layer.marker, layer.hollow) = shape,
    );
}

/// Gives each series that shares its pattern with an earlier one the least used of `patterns`.
fn reassign<P: Copy + PartialEq>(
    figure: &mut Figure,
    patterns: &[P],
    pattern_of: impl Fn(&Layer) -> Option<P>,
    set: impl Fn(&mut Layer, P),
) {
    let mut layers: Vec<&Layer> = figure.layers().filter(|layer| !layer.name.is_empty()).collect();
    // What was black is the main result, and keeps its pattern.
    layers.sort_by_key(|layer| layer.color != Color::Ink);
    let look_of = |layer: &Layer| Some((layer.name.clone(), pattern_of(layer)?));
    let mut looks: Vec<(String, P)> = Vec::new();
    for look in layers.into_iter().filter_map(look_of) {
        if !looks.contains(&look) {
            looks.push(look);
        }
    }
    let mut given: Vec<P> = looks.iter().map(|&(_, pattern)| pattern).collect();
    for index in 0..given.len() {
        if given[..index].contains(&given[index]) {
            let uses = |pattern: &&P| given.iter().filter(|own| own == pattern).count();
            given[index] = *patterns.iter().min_by_key(uses).unwrap_or(&given[index]);
        }
    }
    for layer in figure.layers_mut() {
        if let Some(index) = look_of(layer).and_then(|look| looks.iter().position(|known| *known == look)) {
            set(layer, given[index]);
        }
    }
}
