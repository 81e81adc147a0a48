//! Shows a [`Table`], with its decimal points in line.

use eframe::egui::{
    Align, FontId, Label, Layout, Rect, RichText, ScrollArea, Sense, Stroke, Ui, UiBuilder, pos2, vec2,
};
use phasefit_figure::{Cell, Color, Content, Table, fonts, split_at_point};

use super::{flat_button_ui, with_tooltip};
use crate::app::{export, theme};

const ROW_HEIGHT: f32 = 22.0;
const TEXT_SIZE: f32 = 13.0;
const HEADING_SIZE: f32 = 12.0;
const PADDING: f32 = 9.0;
/// The narrowest gap between columns. A table that is a little too wide closes its gaps rather than scroll.
const MIN_GAP: f32 = 7.0;
/// The widest that a column gets. Longer text is cut short, and shown whole in its tooltip.
const MAX_COLUMN_WIDTH: f32 = 520.0;
/// The most rows that are measured to find a column's width.
const SAMPLED_ROWS: usize = 200;

struct ColumnLayout {
    left: f32,
    width: f32,
    /// The room to the right of the decimal point, in a column of numbers.
    fraction: Option<f32>,
}

/// Shows a table at its full height, scrolling sideways if it must. Returns the row that was clicked.
pub fn table_ui(ui: &mut Ui, table: &Table) -> Option<usize> {
    let (spans, width) = fitted_layouts(ui, table);
    let column = ui.vertical(|ui| {
        title_ui(ui, table, width);
        ui.add_space(-ui.spacing().item_spacing.y);
        let area = ScrollArea::horizontal().id_salt(("table", &table.title));
        let grid_ui = |ui: &mut Ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            headings_ui(ui, table, &spans, width);
            rows_ui(ui, table, &spans, width, None)
        };
        area.show(ui, grid_ui).inner
    });
    column.inner
}

/// Shows a table in the room that is left, with its headings held above its rows as they scroll.
/// It marks the `selected` row, scrolls to the `revealed` one, and returns the one that was clicked.
pub fn long_table_ui(
    ui: &mut Ui,
    table: &Table,
    selected: Option<usize>,
    revealed: Option<usize>,
) -> Option<usize> {
    let (spans, width) = fitted_layouts(ui, table);
    title_ui(ui, table, width);
    let (id, top) = (ui.scope_id().with("headings"), ui.available_rect_before_wrap());
    let mut headings = ui.new_child(UiBuilder::new().id_salt(id).max_rect(top));
    ui.add_space(ROW_HEIGHT);
    let mut area = ScrollArea::both().id_salt(("long table", &table.title)).auto_shrink(false);
    if let Some(row) = revealed {
        area = area.vertical_scroll_offset((row as f32 * ROW_HEIGHT - ui.available_height() / 2.0).max(0.0));
    }
    let rows = area.show(ui, |ui| (ui.max_rect().left(), rows_ui(ui, table, &spans, width, selected)));
    let (left, clicked) = rows.inner;
    headings.shrink_clip_rect(top);
    let shifted = UiBuilder::new().max_rect(top.translate(vec2(left - top.left(), 0.0)));
    headings_ui(&mut headings.new_child(shifted), table, &spans, width);
    clicked
}

/// Lays the columns out, and returns the table's width too.
fn fitted_layouts(ui: &Ui, table: &Table) -> (Vec<ColumnLayout>, f32) {
    let mut spans = column_layouts(table);
    let natural = spans.last().map_or(0.0, |last| last.left + last.width + PADDING);
    let gaps = spans.len().saturating_sub(1).max(1) as f32;
    let (wanted, most) = ((natural + 1.0 - ui.available_width()) / gaps, 2.0 * PADDING - MIN_GAP);
    // A table that must scroll a long way anyway gains nothing from closing its gaps.
    let squeeze = if wanted > 3.0 * most { most / 3.0 } else { wanted.clamp(0.0, most) };
    spans.iter_mut().enumerate().for_each(|(index, span)| span.left -= squeeze * index as f32);
    (spans, natural - squeeze * gaps)
}

fn title_ui(ui: &mut Ui, table: &Table, width: f32) {
    ui.horizontal(|ui| {
        ui.add(Label::new(theme::strong(&table.title)).truncate());
        let room = (width - ui.min_rect().width() - 6.0).min(ui.available_width()).max(100.0);
        ui.allocate_ui_with_layout(vec2(room, ROW_HEIGHT), Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().item_spacing.x = 0.0;
            let save = flat_button_ui(ui, "Save…", "Save the table as CSV, with every digit");
            if save.accessible_name(format!("Save {} as CSV", table.title)).clicked() {
                export::save_table(ui.ctx(), table.clone());
            }
            let copy = flat_button_ui(ui, "Copy", "Copy the table, to paste into a spreadsheet");
            if copy.accessible_name(format!("Copy {}", table.title)).clicked() {
                export::copy_table(ui.ctx(), table);
            }
        });
    });
}

fn text_width(text: &str, strong: bool) -> f32 {
    fonts::width(text, TEXT_SIZE.into()) as f32 * if strong { 1.05 } else { 1.0 }
}

/// Returns the widths to the left and right of a cell's decimal point.
fn widths_around_point(cell: &Cell) -> (f32, f32) {
    let text = cell.to_text();
    let (whole, fraction) = if matches!(cell.content, Content::Number { .. }) {
        split_at_point(&text)
    } else {
        (text.as_str(), "")
    };
    // Digits are as wide in bold as they are plain.
    let is_wider = cell.strong && matches!(cell.content, Content::Text(_));
    (text_width(whole, is_wider), text_width(fraction, false))
}

fn column_layouts(table: &Table) -> Vec<ColumnLayout> {
    let mut left = PADDING;
    let span = |index: usize| {
        let sample = table.rows.iter().rev().step_by(table.rows.len().div_ceil(SAMPLED_ROWS).max(1));
        let (mut whole, mut fraction, mut words) =
            (0.0_f32, 0.0_f32, text_width(&table.columns[index].heading, false));
        for cell in sample.map(|row| &row[index]) {
            let (before, after) = widths_around_point(cell);
            match cell.content {
                Content::Number { .. } => (whole, fraction) = (whole.max(before), fraction.max(after)),
                _ => words = words.max(before),
            }
        }
        let width = words.max(whole + fraction).min(MAX_COLUMN_WIDTH) + 3.0;
        let span = ColumnLayout { left, width, fraction: table.is_numeric(index).then_some(fraction) };
        left += width + 2.0 * PADDING;
        span
    };
    (0..table.columns.len()).map(span).collect()
}

fn headings_ui(ui: &mut Ui, table: &Table, spans: &[ColumnLayout], width: f32) {
    let (_, line) = ui.allocate_space(vec2(width, ROW_HEIGHT));
    for (column, span) in table.columns.iter().zip(spans) {
        let heading = theme::weak(&column.heading).font(theme::strong_font(HEADING_SIZE));
        let centred = (span.width - text_width(&column.heading, false) - 3.0).max(0.0) / 2.0;
        text_ui(ui, line, span, centred, heading, &column.tip);
    }
    ui.painter().hline(line.x_range(), line.bottom() - 0.5, Stroke::new(1.0, theme::surfaces(ui).outline));
}

fn rows_ui(
    ui: &mut Ui,
    table: &Table,
    spans: &[ColumnLayout],
    width: f32,
    selected: Option<usize>,
) -> Option<usize> {
    let (id, rect) = ui.allocate_space(vec2(width, table.rows.len() as f32 * ROW_HEIGHT + 2.0));
    let line = |index: usize| {
        Rect::from_min_size(rect.min + vec2(0.0, index as f32 * ROW_HEIGHT), vec2(width, ROW_HEIGHT))
    };
    let surfaces = theme::surfaces(ui);
    let first = ((ui.clip_rect().top() - rect.top()) / ROW_HEIGHT - 2.0) as usize;
    // Rows just out of sight are laid out too, for screen readers.
    let count = ((ui.clip_rect().height() / ROW_HEIGHT) as usize).saturating_add(30);
    let mut clicked = None;
    for (index, row) in table.rows.iter().enumerate().skip(first).take(count) {
        let line = line(index);
        let response = ui.interact(line, id.with(index), Sense::CLICK);
        clicked = clicked.or(response.clicked().then_some(index));
        if selected == Some(index) {
            ui.painter().rect_filled(line, 3, surfaces.selection);
        } else if response.contains_pointer() || index % 2 == 1 {
            let fill = if response.contains_pointer() { surfaces.hovered } else { surfaces.stripe };
            ui.painter().rect_filled(line, 3, fill);
        }
        for (cell, span) in row.iter().zip(spans).filter(|(cell, _)| cell.content != Content::Blank) {
            let font =
                if cell.strong { theme::strong_font(TEXT_SIZE) } else { FontId::proportional(TEXT_SIZE) };
            let color = theme::color(ui, cell.color.unwrap_or(Color::Ink));
            let indent = match (&cell.content, span.fraction) {
                (Content::Number { .. }, Some(room)) => (room - widths_around_point(cell).1).max(0.0),
                _ => 0.0,
            };
            text_ui(ui, line, span, indent, RichText::new(cell.to_text()).font(font).color(color), &cell.tip);
        }
    }
    clicked
}

/// Draws one cell. Numbers end `indent` short of their column's right edge, and may overhang its left.
fn text_ui(ui: &mut Ui, line: Rect, span: &ColumnLayout, indent: f32, text: RichText, tip: &str) {
    let (left, right) = (line.left() + span.left, line.left() + span.left + span.width);
    let (left, right, layout) = match span.fraction {
        Some(_) => (left - PADDING, right - indent, Layout::right_to_left(Align::Center)),
        None => (left, right + PADDING, Layout::left_to_right(Align::Center)),
    };
    let rect = Rect::from_min_max(pos2(left, line.top()), pos2(right, line.bottom()));
    let mut cell = ui.new_child(UiBuilder::new().max_rect(rect).layout(layout));
    with_tooltip(cell.add(Label::new(text).truncate()), tip);
}
