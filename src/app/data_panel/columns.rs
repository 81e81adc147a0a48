//! The rows that choose the sheet to read, and the column for time and for each of the model's names.

use eframe::egui::{self, Label, WidgetText};
use phasefit_data::{Kind, Mapping, Source};
use phasefit_figure::Color;
use phasefit_model::Variable;

use super::combo_box::{LIST_WIDTH, MAX_LIST_ENTRIES, combo_box_ui};
use crate::app::context::PanelContext;
use crate::app::{theme, widgets};

pub const NAME_WIDTH: f32 = 110.0;
/// The formulas of a larger model are not examined, since that is done in every frame.
const MAX_EXAMINED_SERIES: usize = 16;

pub fn ui(ui: &mut egui::Ui, cx: &mut PanelContext, mapping: &mut Mapping) {
    sheet_ui(ui, cx, mapping);
    time_ui(ui, cx, mapping);
    for (target, name) in cx.derived.names().all().enumerate() {
        if is_always_shown(cx, target) {
            ui.horizontal(|ui| {
                column_choice_ui(ui, cx, mapping, target, name);
                if target < cx.derived.names().series.len() && !columns_of(cx, target).is_empty() {
                    super::noise::button_ui(ui, cx, target);
                }
            });
        }
    }
}

/// Whether a name's row is always shown. Most formulas only shorten the equations, so those without data go
/// among the collapsed options.
pub fn is_always_shown(cx: &PanelContext, target: usize) -> bool {
    let names = cx.derived.names();
    let is_formula = (names.states..names.series.len()).contains(&target);
    !is_formula
        || names.states == 0
        || !columns_of(cx, target).is_empty()
        || is_meant_to_be_measured(cx, target)
}

/// Whether a formula has a fitted parameter that no equation has, as `OD = N + blank` has.
fn is_meant_to_be_measured(cx: &PanelContext, series: usize) -> bool {
    let Some(model) = cx.derived.model().filter(|model| model.series_count() <= MAX_EXAMINED_SERIES) else {
        return false;
    };
    let Some(formula) = model.formulas.get(series - model.states.len()) else { return false };
    let elsewhere = model.graph.variables_in(&model.laws());
    model.graph.variables_in(&[formula.value]).iter().any(|own| {
        matches!(*own, Variable::Parameter(index) if model.parameters[index].is_fitted())
            && !elsewhere.contains(own)
    })
}

/// Returns a name's columns as they were matched, or as the user chose them if the data cannot be matched.
pub fn columns_of<'a>(cx: &PanelContext<'a>, target: usize) -> &'a [String] {
    let recognised =
        cx.derived.arranged().ok().and_then(|arranged| Some(&arranged.feeds.get(target)?.columns));
    let chosen = || cx.project.data.mapping.columns.get(cx.derived.names().all().nth(target)?);
    recognised.or_else(chosen).map_or(&[], Vec::as_slice)
}

/// Shows a name, perhaps with its series' colour, and then its controls in line with those of other rows.
pub fn row_ui(ui: &mut egui::Ui, name: &str, color: Option<Color>, controls_ui: impl FnOnce(&mut egui::Ui)) {
    ui.horizontal(|ui| {
        let size = egui::vec2(NAME_WIDTH, ui.spacing().interact_size.y);
        ui.allocate_ui_with_layout(size, egui::Layout::left_to_right(egui::Align::Center), |ui| {
            ui.set_min_size(size);
            color.into_iter().for_each(|color| widgets::swatch_ui(ui, color));
            ui.add(Label::new(name).truncate());
        });
        controls_ui(ui);
    });
}

fn sheet_ui(ui: &mut egui::Ui, cx: &PanelContext, mapping: &mut Mapping) {
    let sources = cx.project.data.sources();
    if !sources.windows(2).any(|pair| pair[0].file_name() == pair[1].file_name()) {
        return;
    }
    let used = cx.derived.arranged().map_or(&[][..], |arranged| &arranged.tables);
    let used: Vec<String> = used.iter().filter_map(|&table| sources.get(table)?.part()).collect();
    let shown = if mapping.sheets.is_empty() { used.join(", ") } else { mapping.sheets.join(", ") };
    let name = if sources.iter().any(|source| source.block().is_some()) { "Block" } else { "Sheet" };
    row_ui(ui, name, None, |ui| {
        combo_box_ui(
            ui,
            name,
            or_weak(shown, "automatic"),
            "The sheet of the workbook, or the block of the file, to read",
            LIST_WIDTH,
            |ui| {
                ui.selectable_value(&mut mapping.sheets, Vec::new(), "Automatic");
                for sheet in sources.iter().filter_map(Source::part).take(MAX_LIST_ENTRIES) {
                    ui.selectable_value(&mut mapping.sheets, vec![sheet.clone()], sheet);
                }
            },
        );
    });
}

fn time_ui(ui: &mut egui::Ui, cx: &PanelContext, mapping: &mut Mapping) {
    let recognised = cx.derived.arranged().ok().map(|arranged| arranged.time.column.clone());
    let shown = or_weak(
        mapping.time.clone().or(recognised).unwrap_or_default(),
        if mapping.time_step.is_some() { "the rows, counted" } else { "automatic" },
    );
    row_ui(ui, "Time", None, |ui| {
        combo_box_ui(
            ui,
            "Column for time",
            shown,
            "The column of times, dates or clock times",
            LIST_WIDTH,
            |ui| {
                ui.selectable_value(&mut mapping.time, None, "Automatic");
                for title in cx
                    .project
                    .data
                    .titles(&[Kind::Numbers, Kind::DateTimes])
                    .into_iter()
                    .take(MAX_LIST_ENTRIES)
                {
                    if ui.selectable_value(&mut mapping.time, Some(title.clone()), title).clicked() {
                        mapping.time_step = None;
                    }
                }
            },
        );
    });
}

pub fn column_choice_ui(
    ui: &mut egui::Ui,
    cx: &PanelContext,
    mapping: &mut Mapping,
    target: usize,
    name: &str,
) {
    let is_series = target < cx.derived.names().series.len();
    let columns = columns_of(cx, target);
    let nothing = match (is_series, cx.derived.arranged().is_ok() || mapping.columns.contains_key(name)) {
        (true, true) => "not measured",
        _ => "automatic",
    };
    let tip = format!("The column that holds {name}. Hold Shift to add another as a replicate");
    row_ui(ui, name, is_series.then_some(cx.series_color(target)), |ui| {
        combo_box_ui(
            ui,
            &format!("Column for {name}"),
            or_weak(columns.join(", "), nothing),
            &tip,
            LIST_WIDTH,
            |ui| {
                if ui.selectable_label(false, "Automatic").on_hover_text("Match it by name").clicked() {
                    mapping.columns.remove(name);
                }
                if is_series && ui.selectable_label(columns.is_empty(), "Not measured").clicked() {
                    mapping.columns.insert(name.to_owned(), Vec::new());
                }
                ui.separator();
                for column in cached_choices(ui, cx).iter().take(MAX_LIST_ENTRIES) {
                    if ui.selectable_label(columns.contains(column), column).clicked() {
                        let is_replicate =
                            ui.input(|input| input.modifiers.shift) && !columns.contains(column);
                        let kept = if is_replicate { columns } else { &[] };
                        choose(cx, mapping, name, [kept, std::slice::from_ref(column)].concat(), columns);
                    }
                }
            },
        );
    });
}

/// Returns the columns to offer. Finding the labels of a long table reads all its rows, so the list is cached
/// for as long as it stays open.
fn cached_choices(ui: &egui::Ui, cx: &PanelContext) -> Vec<String> {
    let (id, pass) = (ui.scope_id().with("offered"), ui.ctx().cumulative_pass_nr());
    let kept: Option<(u64, Vec<String>)> = ui.data(|data| data.get_temp(id));
    let names = kept
        .filter(|(last, _)| last + 1 >= pass)
        .map_or_else(|| cx.project.data.column_choices(), |(_, names)| names);
    ui.data_mut(|data| data.insert_temp(id, (pass, names.clone())));
    names
}

/// Assigns `columns` to `name`. A series that had them gets the `former` ones, so that one choice corrects
/// swapped columns.
fn choose(cx: &PanelContext, mapping: &mut Mapping, name: &str, columns: Vec<String>, former: &[String]) {
    for (target, other) in cx.derived.names().series.iter().enumerate() {
        if other != name && columns_of(cx, target) == columns {
            mapping.columns.insert(other.clone(), former.to_vec());
        }
    }
    mapping.columns.insert(name.to_owned(), columns);
}

fn or_weak(text: String, placeholder: &str) -> WidgetText {
    if text.is_empty() { theme::weak(placeholder).into() } else { text.into() }
}
