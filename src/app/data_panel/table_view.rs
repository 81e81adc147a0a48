//! The data as a table, to inspect and correct. Its selected cell is the plots' selected point.

use eframe::egui::{self, Align, Key, Label, Layout, RichText, Sense, TextEdit};
use egui_extras::{Column, TableBuilder};
use phasefit_base::Origin;
use phasefit_base::number::counted;
use phasefit_data::{Kind, Source};
use phasefit_figure::Color;

use super::cells_view::CellsView;
use super::combo_box::combo_box_ui;
use super::loading::Loader;
use super::roles::{self, ColumnUsage, usage_of};
use crate::app::context::{Action, PanelContext};
use crate::app::{theme, widgets};

const ROW_HEIGHT: f32 = 22.0;
const HEADER_HEIGHT: f32 = 36.0;
/// How many columns are shown at a time. Rows are drawn on demand, but columns are not.
const COLUMNS_PER_PAGE: usize = 40;
/// The most text that a cell shows. None is wide enough for more, and a huge text would stall the window.
const MAX_CELL_BYTES: usize = 200;

/// The Table tab's grid of cells.
#[derive(Default)]
pub struct TableView {
    /// The table and the page of its columns that the user turned to.
    shown: Option<(usize, usize)>,
    /// The selection in the last frame. One that differs was made in another view, and is scrolled to.
    last_selection: Option<Origin>,
    editing: Option<Editing>,
    /// The columns whose headers are selected, in the order of the clicks.
    picked: Vec<usize>,
    /// Whether the file's own cells are shown in place of the table.
    pub shows_cells: bool,
    cells: CellsView,
}

struct Editing {
    cell: Origin,
    text: String,
    has_begun: bool,
}

impl TableView {
    pub fn ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext, loader: &mut Loader) {
        let sources = cx.project.data.sources();
        let revealed = cx.selection.point.filter(|&point| Some(point) != self.last_selection);
        if let Some(point) = revealed {
            self.shown = Some((point.table.into(), usize::from(point.column) / COLUMNS_PER_PAGE));
        }
        self.last_selection = cx.selection.point;
        self.editing.take_if(|editing| Some(editing.cell) != cx.selection.point);
        let first_used = cx.derived.arranged().ok().and_then(|arranged| arranged.tables.first().copied());
        let exists = |&(table, page): &(usize, usize)| {
            sources
                .get(table)
                .is_some_and(|source| page * COLUMNS_PER_PAGE < source.table().columns().len().max(1))
        };
        let (table, page) = self.shown.filter(exists).unwrap_or((first_used.unwrap_or(0), 0));
        let Some(source) = sources.get(table) else { return };
        self.picked.retain(|&column| column < source.table().columns().len());
        self.shows_cells |= source.table().fault().is_some();
        ui.horizontal(|ui| {
            let views = [
                (false, "As read", "The table as it is understood"),
                (true, "File", "The file's cells as they are, to choose the table among them"),
            ];
            ui.push_id("view", |ui| widgets::segmented_ui(ui, &mut self.shows_cells, &views));
            self.chooser_ui(ui, sources, table, page);
            if self.shows_cells {
                return CellsView::controls_ui(ui, cx, loader, source);
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                bring_all_back_ui(ui, cx);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| self.actions_ui(ui, cx, table));
            });
        });
        if self.shows_cells || source.table().fault().is_some() {
            return self.cells.ui(ui, cx, loader, source);
        }
        let end = source.table().columns().len().min((page + 1) * COLUMNS_PER_PAGE);
        egui::ScrollArea::horizontal().id_salt("data table").auto_shrink(false).show(ui, |ui| {
            self.rows_ui(ui, cx, table, page * COLUMNS_PER_PAGE..end, revealed);
        });
    }

    fn chooser_ui(&mut self, ui: &mut egui::Ui, sources: &[Source], table: usize, page: usize) {
        if sources.len() > 1 {
            let is_one_file = sources.iter().all(|source| source.file_name() == sources[0].file_name());
            let name =
                |source: &Source| source.part().filter(|_| is_one_file).unwrap_or_else(|| source.name());
            combo_box_ui(
                ui,
                "Table to show",
                name(&sources[table]),
                "The file, sheet or block to show",
                200.0,
                |ui| {
                    for (index, source) in sources.iter().enumerate() {
                        if ui.selectable_value(&mut self.shown, Some((index, 0)), name(source)).changed() {
                            self.picked.clear();
                        }
                    }
                },
            );
        }
        let width = sources[table].table().columns().len();
        if width > COLUMNS_PER_PAGE && !self.shows_cells {
            let label = |page: usize| {
                format!(
                    "Columns {} to {}",
                    page * COLUMNS_PER_PAGE + 1,
                    width.min((page + 1) * COLUMNS_PER_PAGE)
                )
            };
            combo_box_ui(ui, "Columns to show", label(page), "The columns to show", 160.0, |ui| {
                for page in 0..width.div_ceil(COLUMNS_PER_PAGE) {
                    ui.selectable_value(&mut self.shown, Some((table, page)), label(page));
                }
            });
        }
    }

    fn actions_ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext, table: usize) {
        let data = &cx.project.data;
        let source = &data.sources()[table];
        let selected = cx.selection.point.filter(|cell| {
            usize::from(cell.table) == table && (cell.row as usize) < source.table().row_count()
        });
        let Some(cell) = selected else {
            let hint = "Click a header to say what its column is, with Shift for several. Double-click a cell to correct it.";
            ui.add(Label::new(theme::weak(hint)).truncate());
            return;
        };
        let (row, column) = (cell.row as usize, usize::from(cell.column));
        if widgets::button_ui(ui, "Correct", "Type another value. The file stays as it is").clicked() {
            self.begin_editing(cell, source);
        }
        let is_out = data.is_left_out(cell);
        let (label, tip) = if is_out {
            ("Bring back", "Fit this point again")
        } else {
            ("Leave out", "Keep this point, but do not fit it")
        };
        if (is_out || usage_of(cx, table, column).series.is_some())
            && widgets::button_ui(ui, label, tip).clicked()
        {
            cx.edit(if is_out { "bring a point back" } else { "leave a point out" }, |project| {
                project.data.set_left_out(cell, !is_out)
            });
            cx.request(Action::Refit);
        }
        let original = source.table().cell(row, column);
        if source.is_corrected(row, column)
            && widgets::button_ui(
                ui,
                "Restore",
                &format!("Go back to the file's \"{}\"", shortened(original)),
            )
            .clicked()
        {
            cx.edit("restore a cell", |project| project.data.correct(cell, original));
        }
        ui.add(Label::new(theme::weak(cell_name(source, cell))).truncate());
    }

    fn begin_editing(&mut self, cell: Origin, source: &Source) {
        let text = source.cell(cell.row as usize, cell.column.into()).to_owned();
        self.editing = Some(Editing { cell, text, has_begun: false });
    }

    fn rows_ui(
        &mut self,
        ui: &mut egui::Ui,
        cx: &mut PanelContext,
        index: usize,
        columns: std::ops::Range<usize>,
        revealed: Option<Origin>,
    ) {
        let source = &cx.project.data.sources()[index];
        let table = source.table();
        let uses: Vec<ColumnUsage> = columns.clone().map(|column| usage_of(cx, index, column)).collect();
        let side = |column: usize| match table.columns()[column].kind {
            Kind::Text => Layout::left_to_right(Align::Center),
            _ => Layout::right_to_left(Align::Center),
        };
        ui.spacing_mut().item_spacing.y = 0.0;
        ui.style_mut().interaction.selectable_labels = false;
        let mut builder = TableBuilder::new(ui)
            .id_salt((source.name(), columns.start, columns.len()))
            .striped(true)
            .min_scrolled_height(ROW_HEIGHT)
            .max_scroll_height(f32::INFINITY)
            .animate_scrolling(false)
            .cell_layout(Layout::right_to_left(Align::Center))
            .column(Column::exact(24.0 + 8.0 * table.line(table.row_count() - 1).to_string().len() as f32));
        for column in columns.clone() {
            let texts =
                (0..20).map(|row| table.cell(row, column)).chain([table.columns()[column].title.as_str()]);
            let letters = texts.map(|text| text.chars().take(28).count()).max().unwrap_or(0);
            builder = builder.column(
                Column::initial((16.0 + 8.0 * letters as f32).max(96.0))
                    .at_least(40.0)
                    .resizable(true)
                    .clip(true),
            );
        }
        if let Some(point) = revealed {
            builder = builder.scroll_to_row(point.row as usize, Some(Align::Center));
        }
        let body = builder.header(HEADER_HEIGHT, |mut header| {
            header.col(|ui| {
                drop(ui.with_layout(Layout::top_down(Align::Max), |ui| ui.label(theme::weak("Line"))))
            });
            for (column, used) in columns.clone().zip(&uses) {
                header.col(|ui| {
                    self.picker_ui(ui, cx, index, column);
                    let color = used.series.map(|series| cx.series_color(series));
                    header_ui(
                        ui,
                        &table.columns()[column].title,
                        used,
                        color,
                        side(column).horizontal_placement(),
                    )
                });
            }
        });
        body.body(|body| {
            body.rows(ROW_HEIGHT, table.row_count(), |mut row| {
                let (at, line) = (row.index(), table.line(row.index()));
                row.col(|ui| drop(ui.label(theme::weak(line.to_string()))));
                for (column, used) in columns.clone().zip(&uses) {
                    let cell = Origin { table: index as u16, column: column as u16, row: at as u32, line };
                    row.col(|ui| {
                        drop(ui.with_layout(side(column), |ui| self.cell_ui(ui, cx, source, cell, used)))
                    });
                }
            });
        });
    }

    /// Makes a header selectable, with the menu of uses for all the selected columns.
    fn picker_ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext, table: usize, column: usize) {
        let sources = cx.project.data.sources();
        let (source, rect) = (&sources[table], ui.max_rect());
        let name = format!("Use of {}", shortened(&source.table().columns()[column].title));
        let response =
            ui.interact(rect, ui.scope_id().with(("header", column)), Sense::click()).accessible_name(name);
        let modifiers = ui.input(|input| input.modifiers);
        if response.clicked() || response.secondary_clicked() {
            match self.picked.first() {
                Some(&first) if modifiers.shift => {
                    let between = (first.min(column)..=first.max(column)).filter(|&other| other != first);
                    self.picked = [first].into_iter().chain(between).collect();
                }
                _ if self.picked.contains(&column) => {
                    self.picked.retain(|&other| !modifiers.command || other != column)
                }
                _ if modifiers.command => self.picked.push(column),
                _ => self.picked = vec![column],
            }
        }
        if self.picked.contains(&column) || response.hovered() {
            let surfaces = theme::surfaces(ui);
            ui.painter().rect_filled(
                rect,
                3.0,
                if self.picked.contains(&column) { surfaces.selection } else { surfaces.hovered },
            );
        }
        let response = response.on_hover_text("Say what this column is. Shift or Ctrl selects several");
        let opens = (response.clicked() || response.secondary_clicked())
            .then_some(egui::SetOpenCommand::Bool(self.picked.contains(&column)));
        egui::Popup::menu(&response).open_memory(opens).show(|ui| {
            let mut picked = self.picked.clone();
            picked.sort_unstable();
            let title = |column: usize| {
                let title = &source.table().columns()[column].title;
                let has_twin = sources
                    .iter()
                    .filter(|own| own.table().columns().iter().any(|own| own.title == *title))
                    .count()
                    > 1;
                // One block of several is meant, unless the user has made an experiment of each.
                let part = source.part().filter(|_| {
                    has_twin
                        && cx.project.data.mapping.files.is_none()
                        && cx.project.data.mapping.sheets.is_empty()
                });
                part.filter(|_| source.table().columns()[column].kind == Kind::Numbers && column > 0)
                    .map_or_else(|| title.clone(), |part| format!("{part}:{title}"))
            };
            let titles: Vec<String> = picked.into_iter().map(title).collect();
            egui::ScrollArea::vertical().max_height(360.0).show(ui, |ui| roles::menu_ui(ui, cx, &titles));
        });
    }

    fn cell_ui(
        &mut self,
        ui: &mut egui::Ui,
        cx: &mut PanelContext,
        source: &Source,
        cell: Origin,
        used: &ColumnUsage,
    ) {
        if self.editing.as_ref().is_some_and(|editing| editing.cell == cell) {
            return self.editor_ui(ui, cx);
        }
        let (row, column) = (cell.row as usize, usize::from(cell.column));
        let is_selected = cx.selection.point == Some(cell);
        if is_selected {
            ui.painter().rect_filled(ui.max_rect(), 3.0, theme::surfaces(ui).selection);
        }
        let shown = shortened(source.cell(row, column));
        let (text, state) = match () {
            () if cx.project.data.is_left_out(cell) => {
                (theme::weak(shown).strikethrough(), "Left out of the fit")
            }
            () if source.is_corrected(row, column) => {
                (RichText::new(shown).color(theme::color(ui, Color::Accent)), "Corrected")
            }
            () if used.text.is_empty() => (theme::weak(shown), ""),
            () => (RichText::new(shown), ""),
        };
        let rect = ui.max_rect();
        ui.add_space(4.0);
        ui.add(Label::new(text).truncate());
        let response = ui
            .interact(rect, ui.scope_id().with(cell), Sense::click())
            .accessible_name(cell_name(source, cell));
        let response = if state.is_empty() { response } else { response.on_hover_text(state) };
        if response.double_clicked() || (response.clicked() && is_selected) {
            self.begin_editing(cell, source);
        }
        if response.clicked() {
            select(cx, cell);
            self.last_selection = Some(cell);
        }
    }

    fn editor_ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext) {
        let Some(editing) = &mut self.editing else { return };
        let field = TextEdit::singleline(&mut editing.text)
            .desired_width(f32::INFINITY)
            .align(egui::Align2::RIGHT_CENTER);
        let mut output = field.show(ui);
        let response = egui::Response::clone(&output.response).accessible_name("Value of the cell");
        if !std::mem::replace(&mut editing.has_begun, true) {
            let [start, end] = [0, editing.text.chars().count()].map(egui::text::CCursor::new);
            output.state.cursor.set_char_range(Some(egui::text::CCursorRange::two(start, end)));
            output.state.store(ui.ctx(), response.id);
            response.request_focus();
        } else if response.lost_focus() || response.clicked_elsewhere() {
            if !ui.input(|input| input.key_pressed(Key::Escape)) {
                cx.edit("correct a cell", |project| project.data.correct(editing.cell, &editing.text));
            }
            self.editing = None;
        }
    }
}

fn bring_all_back_ui(ui: &mut egui::Ui, cx: &mut PanelContext) {
    let count = cx.project.data.left_out_count();
    if count > 0 {
        let tip = format!("Fit the {} again", counted(count, "left-out point"));
        if widgets::button_ui(ui, "Bring all back", &tip).clicked() {
            cx.edit("bring all points back", |project| project.data.clear_left_out());
            cx.request(Action::Refit);
        }
    }
}

fn header_ui(ui: &mut egui::Ui, title: &str, used: &ColumnUsage, color: Option<Color>, side: Align) {
    ui.add_space(4.0);
    ui.with_layout(Layout::top_down(side), |ui| {
        ui.add(Label::new(theme::strong(shortened(title))).truncate());
        let text = theme::weak(&used.text).small();
        let text = color.map_or(text.clone(), |color| text.color(theme::color(ui, color)));
        ui.add(Label::new(text).truncate());
    });
}

/// Selects the cell, and turns the other views to its experiment.
fn select(cx: &mut PanelContext, cell: Origin) {
    cx.selection.point = Some(cell);
    let holds = |experiment: &phasefit_base::Experiment| {
        experiment.series.iter().any(|series| series.origins.contains(&cell))
    };
    if let Some(experiment) = cx.derived.experiments().iter().position(holds) {
        cx.selection.experiment = experiment;
    }
}

fn cell_name(source: &Source, cell: Origin) -> String {
    let title = source.table().columns().get(usize::from(cell.column)).map_or("", |column| &column.title);
    format!("{}, line {}", shortened(title), cell.line)
}

fn shortened(text: &str) -> &str {
    &text[..text.floor_char_boundary(MAX_CELL_BYTES)]
}
