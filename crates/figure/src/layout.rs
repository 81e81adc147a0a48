//! Places a figure's legend, panels and ticks in a rectangle.

use super::fonts::Lettering;
use super::legend::Entry;
use super::style::LegendPlace;
use super::ticks::Ticks;
use super::view::Scale;
use super::{Caption, Figure, Frame, Panel, Rect, captions, fonts, legend, space, view};

const PADDING: f64 = 4.0;
pub(super) const TICK_GAP: f64 = 7.0;
/// The height of the buttons that a window puts at the top right.
const CORNER_HEIGHT: f64 = 15.0;
/// The gap between a legend inside a panel and the panel's axes.
const INSET: f64 = 9.0;

/// The positions of a figure's legend, panels and ticks within a rectangle.
#[derive(Clone, Debug)]
pub struct Layout {
    /// The layout of each panel, in the figure's order.
    pub panels: Vec<PanelLayout>,
    /// The entries of the legend that fit, in reading order.
    pub legend: Vec<Entry>,
    /// The titles of the figure, its panels and their axes.
    pub captions: Vec<Caption>,
    /// The height in pixels of the legend and all else above the panels.
    pub header_height: f64,
}

/// The position, scales and ticks of one panel.
#[derive(Clone, Debug)]
pub struct PanelLayout {
    /// The area inside the axes, with the ranges that it shows.
    pub frame: Frame,
    /// The panel's cell in the grid, which holds the frame and its labels.
    pub(super) cell: Rect,
    pub(super) ticks: [Ticks; 2],
    /// Whether the category names are rotated to read upwards, because they are too wide.
    pub(super) upright_labels: bool,
    /// Whether the horizontal axis shows its title. It does not if the panel below has the same one.
    pub(super) x_title: bool,
}

impl Layout {
    /// Lays out `figure` in `rect`. `corner` is the width to keep free at the top right, for buttons.
    pub fn new(figure: &Figure, rect: Rect, corner: f64) -> Self {
        Self::below_header(figure, rect, corner, [0.0, f64::INFINITY])
    }

    /// Lays out like [`Self::new`], with at least and, as far as it can, at most these pixels above the panels.
    pub fn below_header(figure: &Figure, rect: Rect, corner: f64, [least, most]: [f64; 2]) -> Self {
        let (inner, place) = (rect.expanded(-PADDING), figure.look.legend);
        let heading = captions::heading(figure, Rect { right: inner.right - corner, ..inner });
        let mut area = Rect { top: heading.as_ref().map_or(inner.top, |own| own.rect.bottom), ..inner };
        let rows_height = inner.height() * if corner > 0.0 { 0.25 } else { 0.4 };
        let rows = Rect { left: area.left + 4.0, bottom: area.top + rows_height, ..area };
        let mut legend = Vec::new();
        if place == LegendPlace::Above {
            let room = Rect { bottom: rows.bottom.min(inner.top + most), ..rows };
            legend = legend::in_rows(figure, room, if heading.is_some() { 0.0 } else { corner });
            area.top = legend::bounds(&legend).map_or(area.top, |all| all.bottom);
        }
        if corner > 0.0 && (!has_titles(figure) || place == LegendPlace::Right) {
            area.top = area.top.max(inner.top + CORNER_HEIGHT);
        }
        area.top = area.top.max(inner.top + least);
        if place == LegendPlace::Below {
            legend = legend::in_rows(figure, rows, 0.0);
            area.bottom = legend::align(&mut legend, area, [0.5, 1.0]).map_or(area.bottom, |all| all.top);
        } else if place == LegendPlace::Right {
            legend = legend::in_a_column(figure, Rect { left: area.right - 0.35 * area.width(), ..area });
            area.right =
                legend::align(&mut legend, area, [1.0, 0.0]).map_or(area.right, |all| all.left - 2.0);
        }
        let panels = Self::grid(figure, area);
        if let Some((corner, first)) = place.corner().zip(panels.first()) {
            let room = first.frame.rect.expanded(-INSET);
            legend = legend::in_a_column(figure, room);
            legend::align(&mut legend, room, corner);
        }
        let of_panels = figure.panels.iter().zip(&panels);
        let titles =
            of_panels.flat_map(|(panel, placed)| captions::of_panel(panel, placed, figure.look.lettering));
        let captions = heading.into_iter().chain(titles).collect();
        Self { panels, legend, captions, header_height: area.top - inner.top }
    }

    fn grid(figure: &Figure, area: Rect) -> Vec<PanelLayout> {
        let (text, has_titles) = (figure.look.lettering, has_titles(figure));
        let count = figure.panels.len().max(1);
        let columns = figure.columns.unwrap_or_else(|| best_columns(count, area)).clamp(1, count);
        let rows = count.div_ceil(columns);
        let x_title = |index: usize| {
            let title = figure.panels[index].x.title();
            !title.is_empty()
                && figure.panels.get(index + columns).is_none_or(|below| below.x.title() != title)
        };
        let title_room = |row: usize| {
            let mut in_row = row * columns..figure.panels.len().min((row + 1) * columns);
            // A title above an empty cell of the last row uses that cell, and needs no room.
            if in_row.any(|index| x_title(index) && (row + 1 == rows || index + columns < count)) {
                text.line
            } else {
                0.0
            }
        };
        let height = (area.height() - (0..rows).map(title_room).sum::<f64>()) / rows as f64;
        // One title serves a row of vertical axes that all have the same.
        let shares_y_title = figure.panels.windows(2).all(|pair| pair[0].y.title() == pair[1].y.title());
        let gutter = if shares_y_title && figure.panels.iter().any(|panel| !panel.y.title().is_empty()) {
            text.line
        } else {
            0.0
        };
        let width = (area.width() - gutter) / columns as f64;
        let place = |(index, (panel, scales)): (usize, (&Panel, [Scale; 2]))| {
            let (row, column) = (index / columns, index % columns);
            let top = area.top + row as f64 * height + (0..row).map(title_room).sum::<f64>();
            let cell = Rect::sized(area.left + gutter + column as f64 * width, top, width, height);
            let cell = if column == 0 { Rect { left: area.left, ..cell } } else { cell };
            PanelLayout::new(
                panel,
                scales,
                cell,
                has_titles,
                [x_title(index), column == 0 || !shares_y_title],
                text,
            )
        };
        let mut panels: Vec<PanelLayout> =
            figure.panels.iter().zip(view::scales(figure)).enumerate().map(place).collect();
        for column in 0..columns {
            align(panels.iter_mut().skip(column).step_by(columns).collect());
        }
        panels
    }
}

fn has_titles(figure: &Figure) -> bool {
    figure.panels.iter().any(|panel| !panel.title.is_empty())
}

impl LegendPlace {
    /// The shares of a panel's width and height at which a legend inside it lies.
    pub(super) fn corner(self) -> Option<[f64; 2]> {
        match self {
            Self::TopLeft => Some([0.0, 0.0]),
            Self::TopRight => Some([1.0, 0.0]),
            Self::BottomLeft => Some([0.0, 1.0]),
            Self::BottomRight => Some([1.0, 1.0]),
            _ => None,
        }
    }
}

/// The number of columns that gives the largest panels of a pleasant shape.
fn best_columns(count: usize, area: Rect) -> usize {
    let size = |columns: usize| {
        let rows = count.div_ceil(columns);
        let size = ((area.width() / columns as f64 - 55.0) / 1.5).min(area.height() / rows as f64 - 40.0);
        size - (rows * columns - count) as f64
    };
    (1..=count).max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or(1)
}

/// Gives the panels of a column the same left and right edges.
fn align(column: Vec<&mut PanelLayout>) {
    let left = column.iter().map(|placed| placed.frame.rect.left).fold(f64::MIN, f64::max);
    let right = column.iter().map(|placed| placed.frame.rect.right).fold(f64::MAX, f64::min);
    for placed in column {
        (placed.frame.rect.left, placed.frame.rect.right) = (left, right.max(left + 1.0));
    }
}

impl PanelLayout {
    fn new(
        panel: &Panel,
        scales: [Scale; 2],
        cell: Rect,
        titled: bool,
        [x_title, y_title]: [bool; 2],
        text: Lettering,
    ) -> Self {
        let top = cell.top + if titled { text.line + 5.0 } else { 7.0 };
        let mut bottom = cell.bottom - text.line - 3.0;
        let mut y = Ticks::vertical(&panel.y, &scales[1], bottom - top, text);
        if !y_title {
            y.title.clear();
        }
        // Leave room for three digits at least, so that the frame seldom moves when the range does.
        let labels = y.widest().max(fonts::width("000", text.tick));
        let left = cell.left + labels + TICK_GAP + if y.title.is_empty() { 4.0 } else { text.line + 3.0 };
        let mut right = cell.right - 10.0 * text.scale;
        if !panel.x.is_continuous() {
            // Widen the cells rather than rotate the names, which would take height from the rows.
            let names = Ticks::horizontal(&panel.x, &scales[0], right - left, text);
            let flat = (names.widest() + 10.0) * names.marks.len() as f64;
            right =
                right.min(left + (1.8 * (bottom - top)).max(if flat <= right - left { flat } else { 0.0 }));
        }
        let x = Ticks::horizontal(&panel.x, &scales[0], right - left, text);
        let upright_labels = !panel.x.is_continuous() && !x.fit(&scales[0], right - left);
        if upright_labels {
            bottom = cell.bottom - x.widest() - TICK_GAP;
        }
        // Edges in the middle of a pixel draw sharp lines.
        let [left, top, right, bottom] =
            [left, top, right.max(left + 1.0), bottom.max(top + 1.0)].map(|edge| edge.floor() + 0.5);
        let frame = match panel.is_projection() {
            true => space::frame(cell, scales, text),
            false => Frame { rect: Rect { left, top, right, bottom }, scales },
        };
        Self { frame, cell, ticks: [x, y], upright_labels, x_title }
    }
}
