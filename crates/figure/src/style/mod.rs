//! The user's choices of how figures look, as a project saves them.
//!
//! A view builds its [`crate::Figure`] with no regard to them, and [`Styles::applied_to`] then changes it. Series,
//! figures and axes are known by the names that the views give them, so a choice outlives edits to the model.

mod applying;
mod monochrome;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

pub use applying::SeriesLook;
use serde::{Deserialize, Serialize};

use crate::{Color, Dash, Marker};

/// The sizes in points that text may have. Journals ask for 6 to 12, and a slide for more.
pub const FONT_SIZES: RangeInclusive<f64> = 5.0..=18.0;
/// The widths in pixels that a line may have.
pub const LINE_WIDTHS: RangeInclusive<f64> = 0.3..=8.0;
/// The radii in pixels that a marker may have.
pub const MARKER_SIZES: RangeInclusive<f64> = 1.0..=12.0;
/// The widths and heights in millimetres that a figure may be given.
pub const PAGE_SIZES: [RangeInclusive<f64>; 2] = [40.0..=1000.0, 30.0..=1000.0];
pub(crate) const USUAL_FONT_SIZE: f64 = 9.0;

/// How the figures of one project look.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Styles {
    /// The size of titles and legends, in points. Tick labels are a little smaller.
    pub font_size: f64,
    /// Whether panels have grid lines.
    pub has_grid: bool,
    /// Whether dashes and markers take the place of colours.
    pub is_black_and_white: bool,
    /// How several readings at one time are drawn.
    pub replicates: Replicates,
    /// The changes to each series, by its name in the legend. They hold in every figure.
    pub series: BTreeMap<String, SeriesStyle>,
    /// The changes to each figure, by [`crate::Figure::title`].
    pub figures: BTreeMap<String, FigureStyle>,
}

/// How several readings at one time are drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Replicates {
    /// Each reading is a point.
    #[default]
    Points,
    /// Their mean, with bars of one standard deviation.
    MeanAndSd,
    /// Their mean, with bars of one standard error of the mean.
    MeanAndSem,
}

/// The changes to one series. Whatever is `None` is left to the view.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SeriesStyle {
    /// Its name in legends and on axes.
    pub name: Option<String>,
    /// Its colour, which its bands and nullcline share.
    pub color: Option<Color>,
    /// The shape of its markers.
    pub marker: Option<Marker>,
    /// Whether its markers are outlines.
    pub is_hollow: Option<bool>,
    /// The radius of its markers, in pixels.
    pub marker_size: Option<f64>,
    /// The pattern of its lines.
    pub dash: Option<Dash>,
    /// The width of its lines, in pixels.
    pub width: Option<f64>,
}

/// The changes to one figure.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FigureStyle {
    /// The title above it, or empty for none.
    pub heading: String,
    /// The titles that replace those of axes and panels, by the title that they replace.
    pub titles: BTreeMap<String, String>,
    /// The scale of each axis, by [`crate::Panel::axis_key`].
    pub axes: BTreeMap<String, AxisStyle>,
    /// Where the legend goes.
    pub legend: LegendPlace,
    /// The names of the series that are switched off.
    pub hidden: BTreeSet<String>,
    /// Its width and height on paper, in millimetres.
    pub size: Option<[f64; 2]>,
}

/// The changes to the scale of one axis. Whatever is `None` is left to the view.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct AxisStyle {
    /// The lower and the upper end.
    pub ends: [Option<f64>; 2],
    /// Whether it is logarithmic.
    pub log: Option<bool>,
}

/// Where a figure's legend goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LegendPlace {
    /// In rows above the panels.
    #[default]
    Above,
    /// In rows under them.
    Below,
    /// In a column beside them.
    Right,
    /// Inside the first panel, at the top left.
    TopLeft,
    /// Inside the first panel, at the top right.
    TopRight,
    /// Inside the first panel, at the bottom left.
    BottomLeft,
    /// Inside the first panel, at the bottom right.
    BottomRight,
    /// There is no legend.
    Nowhere,
}

impl FigureStyle {
    /// Switches the series with this name on or off.
    pub fn show(&mut self, name: &str, is_shown: bool) {
        if is_shown {
            self.hidden.remove(name)
        } else {
            self.hidden.insert(name.into())
        };
    }
}

impl Default for Styles {
    fn default() -> Self {
        Self {
            font_size: USUAL_FONT_SIZE,
            has_grid: true,
            is_black_and_white: false,
            replicates: Replicates::default(),
            series: BTreeMap::new(),
            figures: BTreeMap::new(),
        }
    }
}

impl Styles {
    /// Changes the style of the figure with this title. Entries that change nothing are not kept.
    pub fn change_figure(&mut self, title: &str, change: impl FnOnce(&mut FigureStyle)) {
        let style = self.figures.entry(title.into()).or_default();
        change(style);
        style.titles.retain(|old, new| !new.is_empty() && old != new);
        style.axes.retain(|_, axis| *axis != AxisStyle::default());
        self.figures.retain(|_, style| *style != FigureStyle::default());
    }

    /// Changes the style of the series with this name. Entries that change nothing are not kept.
    pub fn change_series(&mut self, name: &str, change: impl FnOnce(&mut SeriesStyle)) {
        let style = self.series.entry(name.into()).or_default();
        change(style);
        style.name.take_if(|new| new.is_empty() || new == name);
        self.series.retain(|_, style| *style != SeriesStyle::default());
    }

    /// Returns the colour that the user gave this series, if any.
    pub fn color_of(&self, name: &str) -> Option<Color> {
        self.series.get(name)?.color
    }
}
