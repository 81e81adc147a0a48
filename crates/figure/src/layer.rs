//! The things that a panel can show, and their styles.

use std::sync::Arc;

use super::points::Extent;
use super::{Cell, Color, Point, Points};

#[derive(Clone, Debug)]
pub struct Layer {
    /// Layers of one name share an entry in the legend. Those without stay out of it.
    pub name: String,
    /// Switched off in the legend.
    pub hidden: bool,
    /// Identifies the layer when one of its points is clicked or dragged.
    pub key: Option<u64>,
    pub draggable: bool,
    pub(super) kind: Kind,
    pub(super) points: Points,
    pub(super) hint: String,
    pub(super) color: Color,
    pub(super) dash: Dash,
    pub(super) width: f64,
    pub(super) marker: Marker,
    pub(super) radius: Option<f64>,
    pub(super) hollow: bool,
    pub(super) arrows: bool,
    pub(super) dimmed: bool,
    pub(super) bounded: bool,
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
    Label(String),
    Field(Arc<Field>),
    HeatMap(Arc<HeatMap>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dash {
    Solid,
    Dashed,
    Dotted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Marker {
    Circle,
    Square,
    Diamond,
    Triangle,
    Cross,
    HalfCircle,
}

impl Marker {
    /// Shapes tell series apart where colour cannot.
    pub fn of_series(index: usize) -> Self {
        [Self::Circle, Self::Square, Self::Triangle, Self::Diamond][index % 4]
    }
}

/// Arrows whose lengths and heads are settled on the page, so they look right on any axes.
#[derive(Clone, Debug)]
pub struct Field {
    /// Where each stands, and the rate there in the axes' units.
    pub arrows: Vec<(Point, Point)>,
    /// How many stand across and up their grid.
    pub cells: [usize; 2],
    pub length: FieldLength,
    /// Multiplies every length.
    pub scale: f64,
    pub color: FieldColor,
    /// Without heads it is a slope field.
    pub heads: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum FieldLength {
    #[default]
    Equal,
    Proportional,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum FieldColor {
    #[default]
    Plain,
    Direction,
    Speed,
}

/// A square matrix of values from -1 to 1, row after row. NaN leaves a cell blank.
#[derive(Clone, Debug)]
pub struct HeatMap {
    pub labels: Vec<String>,
    pub values: Vec<f64>,
}

impl HeatMap {
    /// The row, column and value of each cell.
    pub(super) fn cells(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let size = self.labels.len();
        (0..size * size).zip(&self.values).map(move |(index, &value)| (index / size, index % size, value))
    }
}

impl Layer {
    fn new(kind: Kind, points: impl Into<Points>) -> Self {
        Self {
            name: String::new(),
            hidden: false,
            key: None,
            draggable: false,
            kind,
            points: points.into(),
            hint: String::new(),
            color: Color::Series(0),
            dash: Dash::Solid,
            width: 1.8,
            marker: Marker::Circle,
            radius: None,
            hollow: false,
            arrows: false,
            dimmed: false,
            bounded: true,
        }
    }

    pub fn line(points: impl Into<Points>) -> Self {
        Self::new(Kind::Line, points)
    }

    pub fn points(points: impl Into<Points>) -> Self {
        Self::new(Kind::Markers, points)
    }

    /// Rings to drag.
    pub fn handles(points: impl Into<Points>) -> Self {
        Self::new(Kind::Handles, points).draggable()
    }

    /// One deviation above and below each point.
    pub fn error_bars(points: impl Into<Points>, deviations: &[f64]) -> Self {
        let points = points.into();
        let shifted = |sign: f64| -> Points {
            points.iter().zip(deviations).map(|(&[x, y], deviation)| [x, y + sign * deviation]).collect()
        };
        Self::new(Kind::ErrorBars { upper: shifted(1.0) }, shifted(-1.0)).width(1.0)
    }

    pub fn band(xs: &[f64], lower: &[f64], upper: &[f64]) -> Self {
        Self::new(Kind::Band { upper: Points::zip(xs, upper) }, Points::zip(xs, lower))
    }

    /// Bars from zero up to each point.
    pub fn bars(tops: impl Into<Points>, width: f64) -> Self {
        Self::new(Kind::Bars { width }, tops)
    }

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

    pub fn vertical(x: f64) -> Self {
        Self::rule(0, x)
    }

    pub fn horizontal(y: f64) -> Self {
        Self::rule(1, y)
    }

    fn rule(dimension: usize, value: f64) -> Self {
        Self::new(Kind::Rule { dimension, value }, Points::default()).color(Color::Muted).width(1.0)
    }

    /// Text beside a point.
    pub fn label(at: Point, text: impl Into<String>) -> Self {
        Self::new(Kind::Label(text.into()), [at]).color(Color::Ink).unbounded()
    }

    pub fn field(field: Field) -> Self {
        Self::new(Kind::Field(Arc::new(field)), Points::default()).color(Color::Muted).width(1.0)
    }

    pub(super) fn heat_map(map: HeatMap) -> Self {
        Self::new(Kind::HeatMap(Arc::new(map)), Points::default())
    }

    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Describes the layer under the pointer, in place of its name.
    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: hint.into(), ..self }
    }

    pub fn color(self, color: Color) -> Self {
        Self { color, ..self }
    }

    pub fn dashed(self) -> Self {
        Self { dash: Dash::Dashed, ..self }
    }

    pub fn dotted(self) -> Self {
        Self { dash: Dash::Dotted, ..self }
    }

    pub fn dimmed(self) -> Self {
        Self { dimmed: true, ..self }
    }

    pub fn width(self, width: f32) -> Self {
        Self { width: width.into(), ..self }
    }

    /// Arrowheads along a line show the order of its points.
    pub fn arrows(self) -> Self {
        Self { arrows: true, ..self }
    }

    pub fn marker(self, marker: Marker) -> Self {
        Self { marker, ..self }
    }

    pub fn hollow(self) -> Self {
        Self { hollow: true, ..self }
    }

    /// Without it, markers shrink as they grow in number.
    pub fn size(self, radius: f32) -> Self {
        Self { radius: Some(radius.into()), ..self }
    }

    /// Automatic ranges ignore the layer, unless there is nothing else.
    pub fn unbounded(self) -> Self {
        Self { bounded: false, ..self }
    }

    pub fn key(self, key: u64) -> Self {
        Self { key: Some(key), ..self }
    }

    pub fn draggable(self) -> Self {
        Self { draggable: true, key: self.key.or(Some(0)), ..self }
    }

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
            _ => own,
        }
    }

    /// Gives the kind and coordinates of each value that is worth a row in a table.
    pub(super) fn for_each_value(&self, row: &mut dyn FnMut(&str, Cell, Cell)) {
        let mut each = |kind: &str, points: &Points| {
            points.iter().for_each(|&[x, y]| row(kind, x.into(), y.into()));
        };
        match &self.kind {
            Kind::Line => each("curve", &self.points),
            Kind::Markers | Kind::Handles => each("point", &self.points),
            Kind::Bars { .. } => each("bar", &self.points),
            Kind::ErrorBars { upper } | Kind::Band { upper } => {
                each("lower", &self.points);
                each("upper", upper);
            }
            Kind::HeatMap(map) => map.cells().for_each(|(down, across, value)| {
                row(&map.labels[down], map.labels[across].as_str().into(), value.into());
            }),
            Kind::Rule { .. } | Kind::Label(_) | Kind::Field(_) => {}
        }
    }
}
