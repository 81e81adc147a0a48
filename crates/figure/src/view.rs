//! The ranges that a panel shows, and the map between values and the page.

use super::layer::Kind;
use super::points::Extent;
use super::{Axis, Figure, Layer, Panel, Point, Pos, Rect};

/// Lines may reach this far below the lowest marker on an automatic log axis.
const LOG_DEPTH_BELOW_MARKERS: f64 = 1e-2;
/// Beyond this, differences between values overflow.
const LARGEST: f64 = 1e300;
/// When a steadied range must grow, it grows by this fraction more than it needs.
const HEADROOM: f64 = 0.25;
/// A steadied range is abandoned when the layers fill less than this fraction of it.
const MIN_SHARE: f64 = 0.1;

/// The ranges that a panel shows and its size, without its position on the page.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    /// The lowest and highest value on the horizontal axis.
    pub x: [f64; 2],
    /// The lowest and highest value on the vertical axis.
    pub y: [f64; 2],
    /// Whether the horizontal and the vertical axis are logarithmic.
    pub log: [bool; 2],
    /// The width and height of the area inside the axes, in pixels.
    pub size: [f32; 2],
}

/// The area inside a panel's axes, with the scales that map values onto it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    /// The area on the page, in pixels.
    pub rect: Rect,
    /// The horizontal scale and then the vertical one.
    pub scales: [Scale; 2],
}

/// A linear or logarithmic map from an axis's range onto the interval from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    /// The lowest and highest value, which are positive on a logarithmic scale.
    pub range: [f64; 2],
    /// Whether the scale is logarithmic.
    pub log: bool,
    start: f64,
    span: f64,
}

impl Scale {
    /// Creates a scale, or returns `None` for a range that cannot be drawn.
    pub(super) fn new(range: [f64; 2], log: bool) -> Option<Self> {
        let [start, end] = if log { range.map(f64::log10) } else { range };
        let span = end - start;
        let resolved = span > 1e-13 * start.abs().max(end.abs()).max(if log { 1.0 } else { 1e-280 });
        (span.is_finite() && resolved && (!log || start > -300.0)).then_some(Self { range, log, start, span })
    }

    /// Maps a value to 0 at the low end and 1 at the high end.
    /// The result is not finite for a value that a log axis cannot show.
    pub(super) fn share(&self, value: f64) -> f64 {
        // Inlined, the logarithm would be computed on linear axes too, and thrown away.
        #[inline(never)]
        #[cold]
        fn decades(value: f64) -> f64 {
            value.log10()
        }
        ((if self.log { decades(value) } else { value }) - self.start) / self.span
    }

    fn value(&self, share: f64) -> f64 {
        let place = self.start + share * self.span;
        if self.log { 10_f64.powf(place) } else { place }
    }

    /// Returns the range between two fractions of this one, or `None` if it cannot be drawn.
    /// Fractions outside 0 to 1 reach beyond this range, as in panning and zooming out.
    pub fn part(&self, shares: [f64; 2]) -> Option<[f64; 2]> {
        Self::new(shares.map(|share| self.value(share)), self.log).map(|scale| scale.range)
    }

    /// Returns the next range to show while `needed` keeps changing. That is this range if it holds `needed`,
    /// or else a wider one with room to spare. It is `None` once `needed` would be too small to read in it.
    fn steadied(&self, needed: &Self) -> Option<[f64; 2]> {
        let [low, high] = needed.range.map(|end| self.share(end));
        let shares =
            [if low < 0.0 { low - HEADROOM } else { 0.0 }, if high > 1.0 { high + HEADROOM } else { 1.0 }];
        let is_readable = self.log == needed.log && high - low > MIN_SHARE * (shares[1] - shares[0]);
        let [first, last] = if shares == [0.0, 1.0] { self.range } else { self.part(shares)? };
        let first = if needed.range[0] >= 0.0 && self.range[0] >= 0.0 { first.max(0.0) } else { first };
        is_readable.then_some([first, last])
    }

    /// The share of the range that a unit step covers at `value`.
    fn slope(&self, value: f64) -> f64 {
        1.0 / if self.log { value * std::f64::consts::LN_10 * self.span } else { self.span }
    }

    fn unit(log: bool) -> Self {
        Self { range: if log { [1.0, 10.0] } else { [0.0, 1.0] }, log, start: 0.0, span: 1.0 }
    }

    /// The range with the ends that the user chose, where that can be drawn.
    fn chosen(axis: &Axis, layers: &[&Layer], dimension: usize) -> Self {
        let usual = Self::fitting(axis, layers, dimension);
        let end =
            |side: usize| axis.ends[side].filter(|&end| end > 0.0 || !axis.log).unwrap_or(usual.range[side]);
        Self::new([end(0), end(1)], axis.log).unwrap_or(usual)
    }

    /// The axis's own range where that can be drawn, or else one that holds the layers.
    fn fitting(axis: &Axis, layers: &[&Layer], dimension: usize) -> Self {
        if let Some(scale) = axis.range.and_then(|range| Self::new(range, axis.log)) {
            return scale;
        }
        let extent_of = |keep: fn(&Layer) -> bool| {
            let kept = layers.iter().filter(|layer| !layer.hidden && keep(layer));
            kept.map(|layer| layer.extent(dimension)).fold(Extent::default(), Extent::union)
        };
        let bounded = extent_of(|layer| layer.bounded);
        let extent = if bounded.low <= bounded.high { bounded } else { extent_of(|_| true) };
        let margin = if dimension == 0 { 0.03 } else { 0.06 };
        let range = if axis.log {
            let markers = extent_of(|layer| matches!(layer.kind, Kind::Markers) && layer.bounded);
            let floor = Some(markers.lowest_positive * LOG_DEPTH_BELOW_MARKERS).filter(|low| low.is_finite());
            match axis.range {
                // The axis has a fixed range from zero or below, which a log scale cannot show.
                Some([_, high]) if high > 0.0 => [high * 1e-3, high],
                _ => log_range(extent.lowest_positive.max(floor.unwrap_or(0.0)), extent.high, margin),
            }
        } else {
            linear_range(if axis.with_zero { extent.with(0.0) } else { extent }, margin)
        };
        Self::new(range, axis.log).unwrap_or(Self::unit(axis.log))
    }
}

fn linear_range(extent: Extent, margin: f64) -> [f64; 2] {
    let (low, high) = (extent.low.max(-LARGEST), extent.high.min(LARGEST));
    let size = low.abs().max(high.abs());
    let pad = match high - low {
        span if span > 1e-12 * size => span * margin,
        _ if size > 0.0 => size * 0.1,
        _ => return [-1.0, 1.0],
    };
    // Values that come near zero but are never negative get an axis that starts at zero.
    [if (0.0..=2.5 * pad).contains(&low) { 0.0 } else { low - pad }, high + pad]
}

fn log_range(low: f64, high: f64, margin: f64) -> [f64; 2] {
    let high = high.min(LARGEST);
    let low = low.max(high * 1e-40);
    let pad = if high > low * (1.0 + 1e-9) { (high / low).powf(margin) } else { 2.0 };
    [low / pad, high * pad]
}

/// The horizontal and vertical scale of each panel.
pub(super) fn scales(figure: &Figure) -> Vec<[Scale; 2]> {
    let all: Vec<&Layer> = figure.layers().collect();
    let shared =
        figure.panels.first().filter(|_| figure.shared_x).map(|first| Scale::chosen(&first.x, &all, 0));
    let of_panel = |panel: &Panel| {
        let own: Vec<&Layer> = panel.layers.iter().collect();
        [shared.unwrap_or_else(|| Scale::chosen(&panel.x, &own, 0)), Scale::chosen(&panel.y, &own, 1)]
    };
    figure.panels.iter().map(of_panel).collect()
}

impl Figure {
    /// Keeps the automatic ranges as they were in `frames`, as far as the layers allow.
    /// A curve that grows then visibly grows, instead of the axis shrinking around it.
    pub fn steady(&mut self, frames: &[Frame]) {
        let needed = scales(self);
        for ((panel, needed), frame) in self.panels.iter_mut().zip(needed).zip(frames) {
            for ((axis, needed), last) in panel.axes_mut().into_iter().zip(needed).zip(frame.scales) {
                axis.range = axis.range.or_else(|| last.steadied(&needed));
            }
        }
    }
}

impl Frame {
    /// Converts a point in the axes' units to a position on the page.
    pub fn pos(&self, [x, y]: Point) -> Pos {
        Pos::new(
            self.rect.left + self.scales[0].share(x) * self.rect.width(),
            self.rect.bottom - self.scales[1].share(y) * self.rect.height(),
        )
    }

    /// Converts a position on the page to a point in the axes' units.
    pub fn point(&self, pos: Pos) -> Point {
        [
            self.scales[0].value((pos.x - self.rect.left) / self.rect.width()),
            self.scales[1].value((self.rect.bottom - pos.y) / self.rect.height()),
        ]
    }

    /// Converts like `pos`, but keeps y within ten frame heights, even for a value that a log axis lacks.
    pub(super) fn pos_near(&self, [x, y]: Point) -> Pos {
        let pos = self.pos([x, if self.scales[1].log && y <= 0.0 { f64::MIN_POSITIVE } else { y }]);
        let reach = 10.0 * self.rect.height();
        Pos::new(pos.x, pos.y.clamp(self.rect.top - reach, self.rect.bottom + reach))
    }

    /// The velocity on the page of something that moves through `at` with `rate`.
    pub(super) fn velocity(&self, at: Point, rate: Point) -> Pos {
        Pos::new(
            rate[0] * self.scales[0].slope(at[0]) * self.rect.width(),
            -rate[1] * self.scales[1].slope(at[1]) * self.rect.height(),
        )
    }

    /// Returns the frame's ranges and size, without its position on the page.
    pub fn view(&self) -> View {
        let [x, y] = self.scales;
        let size = [self.rect.width() as f32, self.rect.height() as f32];
        View { x: x.range, y: y.range, log: [x.log, y.log], size }
    }
}

impl Default for View {
    fn default() -> Self {
        Self { x: [0.0, 1.0], y: [0.0, 1.0], log: [false; 2], size: [1.0; 2] }
    }
}
