//! Puts the user's styles into a figure, and reads back what a figure offers to style.

use std::ops::RangeInclusive;

use super::{
    FONT_SIZES, FigureStyle, LINE_WIDTHS, MARKER_SIZES, PAGE_SIZES, Styles, USUAL_FONT_SIZE, monochrome,
};
use crate::fonts::Lettering;
use crate::layer::Kind;
use crate::{Axis, Color, Dash, Figure, Layer, Look, Marker, Panel};

/// How one entry of a figure's legend is drawn.
#[derive(Clone, Debug, PartialEq)]
pub struct SeriesLook {
    /// The name that the view gave it, by which its style is kept.
    pub name: String,
    /// The colour of its first layer.
    pub color: Color,
    /// The shape of its markers and whether they are hollow, if it has any.
    pub marker: Option<(Marker, bool)>,
    /// The pattern and width of its lines, if it has any.
    pub line: Option<(Dash, f64)>,
}

/// A file may hold any number, so one outside its range counts as not given.
fn within(value: Option<f64>, range: &RangeInclusive<f64>) -> Option<f64> {
    value.filter(|value| range.contains(value))
}

impl Styles {
    /// Returns the figure as the user wants it.
    pub fn applied_to(&self, mut figure: Figure) -> Figure {
        let unchanged = FigureStyle::default();
        let style = self.figures.get(&figure.title).unwrap_or(&unchanged);
        let font_size = within(Some(self.font_size), &FONT_SIZES).unwrap_or(USUAL_FONT_SIZE);
        figure.look = Look {
            heading: style.heading.clone(),
            lettering: Lettering::scaled(font_size / USUAL_FONT_SIZE),
            has_grid: self.has_grid,
            is_grey: self.is_black_and_white,
            legend: style.legend,
            size: style.size.filter(|size| size.iter().zip(&PAGE_SIZES).all(|(own, all)| all.contains(own))),
        };
        for panel in &mut figure.panels {
            if !figure.has_own_ranges {
                scale_axes(panel, style);
            }
            panel.custom_title = style.titles.get(&panel.title).cloned();
            for axis in panel.titled_axes_mut() {
                axis.custom_title = style.titles.get(&axis.original_title()).cloned().or(self.renamed(axis));
            }
        }
        if self.is_black_and_white {
            monochrome::tell_apart(&mut figure);
        }
        for layer in figure.layers_mut() {
            layer.hidden |= style.hidden.contains(&layer.name);
            self.style_layer(layer);
        }
        figure
    }

    /// Returns the title of an axis that names a series which the user has renamed.
    fn renamed(&self, axis: &Axis) -> Option<String> {
        let new_name = |series: &String| self.series.get(series)?.name.as_deref();
        axis.series.iter().find_map(|(series, _)| new_name(series))?;
        let labels: Vec<&str> =
            axis.series.iter().map(|(series, label)| new_name(series).unwrap_or(label)).collect();
        Some(Axis::new(labels.join(", ")).unit(&axis.unit).title())
    }

    fn style_layer(&self, layer: &mut Layer) {
        let color = self.color_of(&layer.name).or_else(|| self.color_of(&layer.owner));
        layer.color = color.unwrap_or(layer.color);
        let Some(style) = self.series.get(&layer.name) else { return };
        layer.label.clone_from(&style.name);
        match layer.kind {
            Kind::Markers => {
                layer.marker = style.marker.unwrap_or(layer.marker);
                layer.hollow = style.is_hollow.unwrap_or(layer.hollow);
                layer.radius = within(style.marker_size, &MARKER_SIZES).or(layer.radius);
            }
            Kind::Line | Kind::Rule { .. } => {
                layer.dash = style.dash.unwrap_or(layer.dash);
                layer.width = within(style.width, &LINE_WIDTHS).unwrap_or(layer.width);
            }
            _ => {}
        }
    }
}

fn scale_axes(panel: &mut Panel, style: &FigureStyle) {
    let scales = [0, 1].map(|dimension| style.axes.get(&panel.axis_key(dimension)?));
    for (axis, scale) in panel.axes_mut().into_iter().zip(scales) {
        if let Some(scale) = scale {
            (axis.ends, axis.log) = (scale.ends, scale.log.unwrap_or(axis.log));
        }
    }
}

impl Panel {
    /// Returns the name by which the style of the horizontal (0) or the vertical (1) axis is kept.
    /// It is `None` for an axis that has no scale to change.
    pub fn axis_key(&self, dimension: usize) -> Option<String> {
        let own = Some(self.axes()[dimension].original_title()).filter(|title| !title.is_empty());
        Some(own.unwrap_or_else(|| self.title.clone())).filter(|key| self.is_navigable() && !key.is_empty())
    }
}

impl Figure {
    /// Returns how each named series is drawn, in the legend's order.
    pub fn series(&self) -> Vec<SeriesLook> {
        let mut all: Vec<SeriesLook> = Vec::new();
        for layer in self.layers().filter(|layer| !layer.name.is_empty()) {
            let place = all.iter().position(|known| known.name == layer.name).unwrap_or_else(|| {
                all.push(SeriesLook {
                    name: layer.name.clone(),
                    color: layer.color,
                    marker: None,
                    line: None,
                });
                all.len() - 1
            });
            match layer.kind {
                Kind::Markers => _ = all[place].marker.get_or_insert((layer.marker, layer.hollow)),
                Kind::Line | Kind::Rule { .. } => {
                    _ = all[place].line.get_or_insert((layer.dash, layer.width))
                }
                _ => {}
            }
        }
        all
    }
}
