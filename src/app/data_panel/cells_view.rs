//! A file's cells as they are, with the recognised tables outlined. A click chooses one, and a drag draws another.

use std::ops::RangeInclusive;

use eframe::egui::{self, Align2, FontId, Label, Pos2, Rect, Sense, Stroke, StrokeKind, Vec2, pos2, vec2};
use phasefit_data::{CellRange, Direction, Grid, Source, column_letters};
use phasefit_figure::Color;

use super::loading::Loader;
use crate::app::context::PanelContext;
use crate::app::uncertainty::Cached;
use crate::app::{theme, widgets};

const CELL: Vec2 = vec2(78.0, 20.0);
/// The room for the line numbers and the column letters.
const MARGIN: Vec2 = vec2(48.0, 20.0);
/// The lines that are shown. A drag to the last of them takes the rest of the file too.
const MAX_LINES: usize = 20_000;
/// The most letters that are laid out for one cell, which is more than it has room for.
const MAX_LETTERS: usize = 120;
/// The share of its distance beyond the edge by which a drag scrolls in each frame.
const SCROLL_RATE: f32 = 0.4;

/// A line from 1, and a column from 0.
type Place = (u32, usize);

#[derive(Default)]
pub struct CellsView {
    /// The cells, with the width of the widest row.
    cells: Cached<Source, (Grid, usize)>,
    /// Where the drag under way began.
    anchor: Option<Place>,
}

impl CellsView {
    /// Shows the controls that belong in the tab's top row.
    pub fn controls_ui(ui: &mut egui::Ui, cx: &PanelContext, loader: &mut Loader, source: &Source) {
        let mut options = source.options().clone();
        let directions = [
            (None, "Automatic", "Find out which way time runs"),
            (Some(Direction::Down), "Time ↓", "Each row is a time"),
            (Some(Direction::Across), "Time →", "Each column is a time"),
        ];
        widgets::segmented_ui(ui, &mut options.direction, &directions);
        let label = options
            .range
            .map(|range| format!("Forget {range}"))
            .or(options.as_one_table.then(|| "Look for blocks".into()));
        if label
            .is_some_and(|label| widgets::button_ui(ui, &label, "Find the tables automatically").clicked())
        {
            (options.range, options.as_one_table) = (None, false);
        }
        if options != *source.options() {
            reread(cx, loader, source, options.range, options.direction);
        }
        let hint = "Drag over the table, or just its header. Click an outlined block to use it.";
        ui.add(Label::new(theme::weak(hint)).truncate());
    }

    pub fn ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext, loader: &mut Loader, source: &Source) {
        let (grid, width) = self.cells.get(source.clone(), || {
            let grid = source.cells(MAX_LINES);
            let width = (0..grid.len()).map(|row| grid.width(row)).max().unwrap_or(0);
            (grid, width)
        });
        let last: Place =
            (grid.len().checked_sub(1).map_or(1, |row| grid.line(row)), width.saturating_sub(1));
        let area = egui::ScrollArea::both()
            .id_salt(("cells", source.file_name(), source.sheet()))
            .auto_shrink(false);
        area.show(ui, |ui| {
            let size = MARGIN + CELL * vec2(last.1 as f32 + 1.0, last.0 as f32);
            let (whole, response) = ui.allocate_exact_size(size, Sense::click_and_drag());
            let response =
                response.accessible_name("Cells of the file").on_hover_cursor(egui::CursorIcon::Cell);
            let sheet = Sheet { origin: whole.min + MARGIN, visible: ui.clip_rect().intersect(whole), last };
            let pointed = response.interact_pointer_pos().map(|pos| sheet.place_at(pos));
            if response.drag_started() {
                self.anchor = ui.input(|input| input.pointer.press_origin()).map(|pos| sheet.place_at(pos));
            }
            let drawn = self.anchor.zip(pointed).map(|(a, b)| CellRange::between(a, b));
            sheet.paint(ui, grid, &outlines(cx, source), drawn);
            if let Some(pos) = response.interact_pointer_pos().filter(|_| response.dragged()) {
                let beyond = pos - ui.clip_rect().shrink(CELL.y / 2.0).clamp(pos);
                if beyond != Vec2::ZERO {
                    ui.scroll_with_delta_animation(
                        -SCROLL_RATE * beyond,
                        egui::style::ScrollAnimation::none(),
                    );
                    ui.ctx().request_repaint();
                }
            }
            if response.drag_stopped() {
                self.anchor = None;
                if let Some(range) = drawn.filter(|range| range.columns().count() > 1) {
                    reread(cx, loader, source, Some(completed(range, grid)), source.options().direction);
                }
            } else if let Some(place) = pointed.filter(|_| response.clicked()) {
                choose_block(cx, source, place);
            }
        });
    }
}

fn reread(
    cx: &PanelContext,
    loader: &mut Loader,
    source: &Source,
    range: Option<CellRange>,
    direction: Option<Direction>,
) {
    let (file, sheet) = (source.file_name().to_owned(), source.sheet().map(str::to_owned));
    loader.read_again(cx, move |data| {
        let mut data = data.with_options((&file, sheet.as_deref()), |options| {
            (options.range, options.direction) = (range, direction)
        })?;
        // The cells that the user points at are the ones to use, whatever was chosen before.
        data.mapping.sheets = sheet.filter(|_| range.is_some()).into_iter().collect();
        Ok(data)
    });
}

/// Extends a range of one line down to the next empty line, and one that ends with the shown lines to the file's end.
fn completed(range: CellRange, grid: &Grid) -> CellRange {
    let (top, mut bottom) = range.lines().into_inner();
    if top == bottom {
        bottom += (grid.row_from(top + 1)..grid.len())
            .zip(top + 1..)
            .take_while(|&(row, line)| grid.line(row) == line)
            .count() as u32;
    }
    let bottom = if bottom as usize >= MAX_LINES { u32::MAX } else { bottom };
    CellRange::between((top, *range.columns().start()), (bottom, *range.columns().end()))
}

/// Returns the outlines of the tables in the sheet of `source`, each with whether its table is in use.
fn outlines(cx: &PanelContext, source: &Source) -> Vec<(CellRange, bool)> {
    let is_used = |index: usize| cx.derived.arranged().is_ok_and(|arranged| arranged.tables.contains(&index));
    let blocks = cx.project.data.sources().iter().enumerate().filter(|(_, own)| own.is_beside(source));
    blocks
        .flat_map(|(index, own)| own.table().outlines().iter().map(move |&range| (range, is_used(index))))
        .collect()
}

fn choose_block(cx: &mut PanelContext, source: &Source, place: Place) {
    let mut blocks = cx.project.data.sources().iter().filter(|own| own.is_beside(source));
    let clicked = blocks.find(|own| own.table().outlines().iter().any(|range| range.contains(place)));
    if let Some(part) = clicked.and_then(Source::part) {
        cx.edit("choose a block", |project| project.data.mapping.sheets = vec![part]);
    }
}

/// Where the cells are on the screen.
struct Sheet {
    origin: Pos2,
    visible: Rect,
    last: Place,
}

impl Sheet {
    fn place_at(&self, pos: Pos2) -> Place {
        let cells = (pos - self.origin) / CELL;
        ((cells.y as u32 + 1).min(self.last.0), (cells.x as usize).min(self.last.1))
    }

    fn rect(&self, lines: RangeInclusive<u32>, columns: RangeInclusive<usize>) -> Rect {
        let corner =
            |column: usize, line: u32| self.origin + CELL * vec2(column as f32, line.min(self.last.0) as f32);
        Rect::from_min_max(
            corner(*columns.start(), lines.start() - 1),
            corner(columns.end() + 1, *lines.end()),
        )
    }

    fn paint(&self, ui: &egui::Ui, grid: &Grid, outlines: &[(CellRange, bool)], drawn: Option<CellRange>) {
        let (painter, surfaces, font) = (ui.painter(), theme::surfaces(ui), FontId::proportional(12.5));
        let [ink, muted, accent] =
            [Color::Ink, Color::Muted, Color::Accent].map(|color| theme::color(ui, color));
        let shown = CellRange::between(self.place_at(self.visible.min), self.place_at(self.visible.max));
        let area = |range: CellRange| self.rect(range.lines(), range.columns());
        for &(range, _) in outlines.iter().filter(|(_, is_used)| *is_used) {
            painter.rect_filled(area(range), 2.0, accent.gamma_multiply(0.1));
        }
        if let Some(range) = drawn {
            painter.rect_filled(area(range), 2.0, surfaces.selection);
        }
        let rows = grid.row_from(*shown.lines().start())..grid.row_from(shown.lines().end() + 1);
        for (row, column) in rows.flat_map(|row| shown.columns().map(move |column| (row, column))) {
            let (text, line) = (grid.cell(row, column), grid.line(row));
            // As in a spreadsheet, text runs on over empty cells.
            let free = (column + 1..=*shown.columns().end())
                .take_while(|&next| !text.is_empty() && grid.cell(row, next).is_empty());
            let room = self.rect(line..=line, column..=free.last().unwrap_or(column)).shrink2(vec2(5.0, 0.0));
            let color =
                if outlines.iter().any(|(range, _)| range.contains((line, column))) { ink } else { muted };
            let text: String =
                text.chars().take(MAX_LETTERS).map(|c| if c.is_control() { ' ' } else { c }).collect();
            painter.with_clip_rect(room).text(
                room.left_center(),
                Align2::LEFT_CENTER,
                text,
                font.clone(),
                color,
            );
        }
        for &(range, is_used) in outlines {
            painter.rect_stroke(
                area(range),
                2.0,
                Stroke::new(1.5, if is_used { accent } else { muted }),
                StrokeKind::Inside,
            );
        }
        let corner = self.visible.min + MARGIN;
        painter.rect_filled(self.visible.with_max_x(corner.x), 0.0, surfaces.chrome);
        painter.rect_filled(self.visible.with_max_y(corner.y), 0.0, surfaces.chrome);
        for line in shown.lines() {
            let at = pos2(corner.x - 8.0, self.rect(line..=line, 0..=0).center().y);
            painter.with_clip_rect(self.visible.with_min_y(corner.y)).text(
                at,
                Align2::RIGHT_CENTER,
                line,
                font.clone(),
                muted,
            );
        }
        for column in shown.columns() {
            let at = pos2(self.rect(1..=1, column..=column).left() + 5.0, corner.y - MARGIN.y / 2.0);
            let letters = column_letters(column);
            painter.with_clip_rect(self.visible.with_min_x(corner.x)).text(
                at,
                Align2::LEFT_CENTER,
                letters,
                font.clone(),
                muted,
            );
        }
    }
}
