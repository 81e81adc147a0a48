//! The things that a panel can show, and their styles.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::points::Extent;
use super::{Cell, Color, Point, Points, Pos};

/// One thing drawn in a panel, such as a line, a set of markers or a band, with its style.
#[derive(Clone, Debug)]
pub struct Layer {
    /// The name in the legend, or empty to stay out of it. Layers of one name share an entry.
    pub name: String,
    /// Whether the layer is switched off. It is then not drawn, but keeps a faded entry in the legend.
    pub hidden: bool,
    /// The number that identifies the layer when one of its points is clicked or dragged.
    pub key: Option<u64>,
    /// Whether the user can drag the layer's points.
    pub draggable: bool,
    pub(super) kind: Kind,
    pub(super) points: Points,
    pub(super) hint: String,
    /// What the legend calls it, if not by its name.
    pub(super) label: Option<String>,
    /// The name of the series whose colour it follows, or empty.
    pub(super) owner: String,
    pub(super) color: Color,
    pub(super) dash: Dash,
    pub(super) width: f64,
    pub(super) marker: Marker,
    pub(super) radius: Option<f64>,
    pub(super) hollow: bool,
    pub(super) arrows: bool,
    pub(super) dimmed: bool,
    pub(super) bounded: bool,
    pub(super) keeps_dash: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Line,
    Markers,
    Handles,
    /// The layer's own points are the lower ends.
    ErrorBars {
        upper: Points,
    },
    /// The layer's own points are the lower edge.
    Band {
        upper: Points,
    },
    Bars {
        width: f64,
    },
    /// A line across the panel, where coordinate `dimension` equals `value`.
    Rule {
        dimension: usize,
        value: f64,
    },
    /// Short upright marks on the panel's bottom edge. Only the points' first coordinates count.
    Rug,
    Label(String),
    /// A tick's label on an edge of a space, which stands off from its point in this direction.
    Tick(String, Pos),
    /// The edges of a space's walls, or their grid lines.
    Mesh {
        is_grid: bool,
    },
    Field(Arc<Field>),
    HeatMap(Arc<HeatMap>),
}

/// The pattern of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Dash {
    /// An unbroken line.
    Solid,
    /// Short dashes.
    Dashed,
    /// Dots.
    Dotted,
    /// Dashes and dots in turn.
    DashDot,
    /// Long dashes.
    LongDashed,
    /// Two dots after each dash.
    DashDotDot,
}

impl Dash {
    /// Every pattern, the most distinct first.
    pub const ALL: [Self; 6] =
        [Self::Solid, Self::Dashed, Self::Dotted, Self::DashDot, Self::LongDashed, Self::DashDotDot];

    /// The lengths in pixels of each dash and the gap after it.
    pub(super) fn lengths(self) -> &'static [[f64; 2]] {
        match self {
            Self::Solid => &[],
            Self::Dashed => &[[6.0, 4.0]],
            Self::Dotted => &[[1.8, 3.0]],
            Self::DashDot => &[[7.0, 3.0], [1.8, 3.0]],
            Self::LongDashed => &[[13.0, 4.0]],
            Self::DashDotDot => &[[7.0, 2.5], [1.8, 2.5], [1.8, 2.5]],
        }
    }
}

/// The shape that marks each point of a layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Marker {
    /// A circle, which a layer has unless it is given another shape.
    Circle,
    /// A square with level sides.
    Square,
    /// A square that stands on a corner.
    Diamond,
    /// A triangle that points up.
    Triangle,
    /// A triangle that points down.
    TriangleDown,
    /// A diagonal cross, like ×.
    Cross,
    /// A circle whose left half is filled.
    HalfCircle,
}

impl Marker {
    /// The shapes that can be either filled or hollow.
    pub const PLAIN: [Self; 5] =
        [Self::Circle, Self::Square, Self::Triangle, Self::Diamond, Self::TriangleDown];

    /// Returns the shape for the series with this index, so that series differ in more than colour.
    pub fn of_series(index: usize) -> Self {
        Self::PLAIN[index % 4]
    }
}

/// A vector field, drawn as a grid of arrows.
/// Their lengths and heads are set in pixels, so they look right on any axes.
#[derive(Clone, Debug)]
pub struct Field {
    /// The position of each arrow and the rate of change there, both in the axes' units.
    pub arrows: Vec<(Point, Point)>,
    /// The number of arrows across and up the grid.
    pub cells: [usize; 2],
    /// What the length of an arrow shows.
    pub length: FieldLength,
    /// A factor that multiplies the length of every arrow.
    pub scale: f64,
    /// What the colour of an arrow shows.
    pub color: FieldColor,
    /// Whether the arrows have heads. Without them it is a slope field.
    pub heads: bool,
}

/// What the length of a vector field's arrows shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum FieldLength {
    /// All arrows are equally long, and show only the direction.
    #[default]
    Equal,
    /// The length is proportional to the speed on the page, up to a limit.
    Proportional,
}

/// What the colour of a vector field's arrows shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum FieldColor {
    /// All arrows have the layer's colour.
    #[default]
    Plain,
    /// The colour shows which of the two coordinates rise and which fall.
    Direction,
    /// The colour shows the speed on the page, on a logarithmic scale.
    Speed,
}

/// A labelled matrix whose values are shown as colours.
#[derive(Clone, Debug)]
pub struct HeatMap {
    /// The names of the rows, from the top.
    pub rows: Vec<String>,
    /// The names of the columns, from the left.
    pub columns: Vec<String>,
    /// The entries, row by row. NaN leaves a cell uncoloured.
    pub values: Vec<f64>,
    /// The values at the ends of the sequential colours. `None` is for correlations, from -1 to 1.
    pub range: Option<[f64; 2]>,
}

impl HeatMap {
    /// The row, column and value of each cell.
    pub(super) fn cells(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let size = self.columns.len();
        (0..size * self.rows.len())
            .zip(&self.values)
            .map(move |(index, &value)| (index / size, index % size, value))
    }
}

impl Layer {
    pub(super) fn new(kind: Kind, points: impl Into<Points>) -> Self {
        Self {
            name: String::new(),
            hidden: false,
            key: None,
            draggable: false,
            kind,
            points: points.into(),
            hint: String::new(),
            label: None,
            owner: String::new(),
            color: Color::Series(0),
            dash: Dash::Solid,
            width: 1.8,
            marker: Marker::Circle,
            radius: None,
            hollow: false,
            arrows: false,
            dimmed: false,
            bounded: true,
            keeps_dash: false,
        }
    }

    /// Creates a line through the points in order. A point that is not finite breaks it.
    pub fn line(points: impl Into<Points>) -> Self {
        Self::new(Kind::Line, points)
    }

    /// Creates a scatter plot, with a marker at each point.
    pub fn points(points: impl Into<Points>) -> Self {
        Self::new(Kind::Markers, points)
    }

    /// Creates handles, which are rings that the user can drag.
    pub fn handles(points: impl Into<Points>) -> Self {
        Self::new(Kind::Handles, points).draggable()
    }

    /// Creates error bars that reach one deviation above and below each point.
    pub fn error_bars(points: impl Into<Points>, deviations: &[f64]) -> Self {
        let points = points.into();
        let shifted = |sign: f64| -> Points {
            points.iter().zip(deviations).map(|(&[x, y], deviation)| [x, y + sign * deviation]).collect()
        };
        Self::new(Kind::ErrorBars { upper: shifted(1.0) }, shifted(-1.0)).width(1.0)
    }

    /// Creates a translucent band between `lower` and `upper`, which have a value for each of `xs`.
    pub fn band(xs: &[f64], lower: &[f64], upper: &[f64]) -> Self {
        Self::new(Kind::Band { upper: Points::zip(xs, upper) }, Points::zip(xs, lower))
    }

    /// Creates bars from zero to each point. `width` is in the units of the horizontal axis.
    pub fn bars(tops: impl Into<Points>, width: f64) -> Self {
        Self::new(Kind::Bars { width }, tops)
    }

    /// Creates a histogram of the finite samples, with equal bins whose number it chooses.
    pub fn histogram(samples: &[f64]) -> Self {
        let Extent { low, high, .. } = samples.iter().copied().fold(Extent::default(), Extent::with);
        let bins = if high > low { (samples.len().isqrt()).clamp(5, 40) } else { 1 };
        let width = if high > low { (high - low) / bins as f64 } else { low.abs().max(1e-300) * 0.01 };
        let mut tops: Vec<Point> = (0..bins).map(|bin| [low + (bin as f64 + 0.5) * width, 0.0]).collect();
        for sample in samples.iter().filter(|sample| sample.is_finite()) {
            tops[(((sample - low) / width) as usize).min(bins - 1)][1] += 1.0;
        }
        Self::bars(tops, width)
    }

    /// Creates a vertical reference line across the whole panel at `x`.
    pub fn vertical(x: f64) -> Self {
        Self::rule(0, x)
    }

    /// Creates a horizontal reference line across the whole panel at `y`.
    pub fn horizontal(y: f64) -> Self {
        Self::rule(1, y)
    }

    /// Creates a short mark on the horizontal axis at each of `xs`.
    pub fn rug(xs: &[f64]) -> Self {
        Self::new(Kind::Rug, Points::zip(xs, xs)).color(Color::Muted).width(1.6)
    }

    fn rule(dimension: usize, value: f64) -> Self {
        Self::new(Kind::Rule { dimension, value }, Points::default()).color(Color::Muted).width(1.0)
    }

    /// Creates a text label beside the point `at`.
    pub fn label(at: Point, text: impl Into<String>) -> Self {
        Self::new(Kind::Label(text.into()), [at]).color(Color::Ink).unbounded()
    }

    /// Creates a layer that draws the arrows of a vector field.
    pub fn field(field: Field) -> Self {
        Self::new(Kind::Field(Arc::new(field)), Points::default()).color(Color::Muted).width(1.0)
    }

    pub(super) fn heat_map(map: HeatMap) -> Self {
        Self::new(Kind::HeatMap(Arc::new(map)), Points::default())
    }

    /// Sets the name under which the legend lists the layer.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Sets the text that describes the layer under the pointer, in place of its name.
    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: hint.into(), ..self }
    }

    /// Sets the colour, which is otherwise that of the first series for most kinds of layer.
    pub fn color(self, color: Color) -> Self {
        Self { color, ..self }
    }

    /// Names the series that the layer belongs to, as a band does to its curve, so that they are recoloured together.
    pub fn owner(self, series: impl Into<String>) -> Self {
        Self { owner: series.into(), ..self }
    }

    /// Sets the pattern of the layer's lines.
    pub fn dash(self, dash: Dash) -> Self {
        Self { dash, ..self }
    }

    /// Draws the layer's lines dashed.
    pub fn dashed(self) -> Self {
        Self { dash: Dash::Dashed, ..self }
    }

    /// Draws the layer's lines dotted.
    pub fn dotted(self) -> Self {
        Self { dash: Dash::Dotted, ..self }
    }

    /// Fades the layer, so that it stands back from the others.
    pub fn dimmed(self) -> Self {
        Self { dimmed: true, ..self }
    }

    /// Sets the width of the layer's lines, in pixels.
    pub fn width(self, width: f32) -> Self {
        Self { width: width.into(), ..self }
    }

    /// Adds arrowheads along a line, to show the order of its points.
    pub fn arrows(self) -> Self {
        Self { arrows: true, ..self }
    }

    /// Sets the shape of the markers.
    pub fn marker(self, marker: Marker) -> Self {
        Self { marker, ..self }
    }

    /// Draws the markers as outlines, filled with the background colour.
    pub fn hollow(self) -> Self {
        Self { hollow: true, ..self }
    }

    /// Fixes the radius of the markers, in pixels. Otherwise they shrink as they grow in number.
    pub fn size(self, radius: f32) -> Self {
        Self { radius: Some(radius.into()), ..self }
    }

    /// Makes automatic axis ranges ignore the layer, unless there is nothing else.
    pub fn unbounded(self) -> Self {
        Self { bounded: false, ..self }
    }

    /// Keeps its pattern in black and white, where it is grey instead. It is for a dash that has a meaning.
    pub fn keeping_dash(self) -> Self {
        Self { keeps_dash: true, ..self }
    }

    /// Sets the number that identifies the layer when one of its points is clicked or dragged.
    pub fn key(self, key: u64) -> Self {
        Self { key: Some(key), ..self }
    }

    /// Lets the user drag the layer's points. A layer without a key gets the key 0.
    pub fn draggable(self) -> Self {
        Self { draggable: true, key: self.key.or(Some(0)), ..self }
    }

    /// Returns the layer's hint, or its name if it has no hint.
    pub fn description(&self) -> &str {
        if self.hint.is_empty() { &self.name } else { &self.hint }
    }

    pub(super) fn extent(&self, dimension: usize) -> Extent {
        let own = self.points.extent(dimension);
        match &self.kind {
            Kind::ErrorBars { upper } | Kind::Band { upper } => own.union(upper.extent(dimension)),
            Kind::Bars { width } if dimension == 0 => {
                own.with(own.low - width / 2.0).with(own.high + width / 2.0)
            }
            Kind::Bars { .. } => own.with(0.0),
            Kind::Rule { dimension: along, value } if *along == dimension => own.with(*value),
            Kind::Rug => Extent::default(),
            _ => own,
        }
    }

    /// Calls `row` with the kind and coordinates of each value that belongs in the figure's table.
    pub(super) fn for_each_value(&self, row: &mut dyn FnMut(&str, Cell, Cell)) {
        let mut each = |kind: &str, points: &Points| {
            points.iter().for_each(|&[x, y]| row(kind, x.into(), y.into()));
        };
        match &self.kind {
            Kind::Line => each("curve", &self.points),
            Kind::Markers | Kind::Handles => each("point", &self.points),
            Kind::Bars { .. } => each("bar", &self.points),
            Kind::Rug => self.points.iter().for_each(|&[x, _]| row("mark", x.into(), f64::NAN.into())),
            Kind::ErrorBars { upper } | Kind::Band { upper } => {
                each("lower", &self.points);
                each("upper", upper);
            }
            Kind::HeatMap(map) => map.cells().for_each(|(down, across, value)| {
                row(&map.rows[down], map.columns[across].as_str().into(), value.into());
            }),
            Kind::Rule { .. } | Kind::Label(_) | Kind::Tick(..) | Kind::Mesh { .. } | Kind::Field(_) => {}
        }
    }
}
