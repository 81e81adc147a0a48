//! The parameter table. Every change goes into the model's text, but for values that are tried out after a fit.

use eframe::egui::{Align, CollapsingHeader, Label, Layout, Rect, ScrollArea, Ui, UiBuilder, vec2};
use phasefit_base::number::rounded;
use phasefit_figure::fonts;
use phasefit_model::edit::Change;
use phasefit_model::{Limits, Model, Parameter, Role, edit};
use phasefit_project::portrait::{Picture, SweepSettings};
use phasefit_stats::Grade;
use phasefit_views::bifurcations::Choices;

use super::row::{ROW_HEIGHT, Row, SHARING_WIDTH, VALUE_WIDTH};
use super::slider::slider_ui;
use crate::app::context::{Action, PanelContext};
use crate::app::widgets::Tone;
use crate::app::{theme, widgets};

const ROW_GAP: f32 = 2.0;
/// The width from which a parameter's description, unit and limits go beside its row, rather than under it.
const WIDE: f32 = 540.0;
const NOTE_HEIGHT: f32 = 11.0;
const NOTE_INDENT: f32 = 28.0;
const NOTE_SIZE: f32 = 11.5;
/// The most rows shown at once. A longer table scrolls, and builds only the rows in view.
const MAX_ROWS: usize = 12;
/// The parts of a long table, which fold. They go by role, so that a tick moves no row.
const GROUPS: [&str; 2] = ["Constants", "Initial values"];

/// The table with a row of controls for each parameter.
#[derive(Default)]
pub struct ParameterTable {
    /// The label of the parameter whose details are expanded.
    expanded: Option<String>,
    /// Limits that were typed the wrong way round for the expanded parameter.
    reversed: Option<Limits>,
    /// Whether the last value came from a field, and not from a slider.
    is_typed: bool,
    /// What narrows a long table.
    search: widgets::Search,
    only_ticked: bool,
    is_folded: [bool; GROUPS.len()],
}

fn diagram_button_ui(ui: &mut Ui, cx: &mut PanelContext, label: &str) {
    let tip = "Open the bifurcation diagram: where the model settles or cycles at each value";
    if widgets::flat_button_ui(ui, &format!("What if {label} changes?"), tip).clicked() {
        cx.edit("change view", |project| {
            project.portrait.picture = Picture::Bifurcations;
            let sweep = &mut project.portrait.bifurcations.sweeps[0];
            if sweep.parameter.as_deref() != Some(label) {
                *sweep = SweepSettings { parameter: Some(label.into()), ends: [None; 2] };
            }
        });
        cx.request(Action::ShowPhasePlane);
    }
}

impl ParameterTable {
    pub fn ui(&mut self, ui: &mut Ui, cx: &mut PanelContext) {
        let Some(model) = cx.derived.model().filter(|model| !model.parameters.is_empty()) else { return };
        ui.add_space(6.0);
        let fitted = model.parameters.iter().filter(|parameter| parameter.is_fitted()).count();
        let is_own = model.parameters.iter().any(|own| own.effect.is_some() || own.per_experiment);
        let experiments = cx.derived.experiments();
        let title = match experiments.get(cx.selection.experiment).filter(|_| is_own && experiments.len() > 1)
        {
            Some(own) if own.name.len() <= 4 => format!("Parameters of experiment {}", own.name),
            Some(own) => format!("Parameters of {:.14}", own.name),
            None => "Parameters".into(),
        };
        widgets::section_header_ui(ui, &title, |ui| {
            ui.label(theme::weak(format!("{fitted} of {} ticked to fit", model.parameters.len())).small());
        });
        // While the text has errors the table is disabled, since it shows the last good model, whose places
        // in the text are no longer known.
        let rows = ui.add_enabled_ui(cx.derived.is_text_valid(), |ui| {
            ui.spacing_mut().item_spacing.y = ROW_GAP;
            if model.parameters.len() <= MAX_ROWS {
                let all: Vec<usize> = (0..model.parameters.len()).collect();
                return self.rows_ui(ui, cx, model, &all);
            }
            ui.horizontal(|ui| {
                self.search.ui(ui, "Find a parameter", ui.available_width() - 116.0);
                ui.checkbox(&mut self.only_ticked, "Ticked only")
                    .on_hover_text("List only the parameters to fit");
            });
            let height = (MAX_ROWS as f32 - 2.5) * (ROW_HEIGHT + ROW_GAP);
            let area =
                ScrollArea::vertical().id_salt("parameters").max_height(height).min_scrolled_height(height);
            area.show(ui, |ui| self.groups_ui(ui, cx, model)).inner
        });
        match rows.inner {
            Some((_, Change::Limits(Some(limits)))) if limits.lower >= limits.upper => {
                self.reversed = Some(limits)
            }
            Some((index, Change::Value(value))) => {
                let label = format!("change {}", model.parameters[index].label());
                cx.move_values(&label, &[(index, value)], self.is_typed);
            }
            Some((index, change)) => {
                self.reversed = None;
                let text = edit::apply(&cx.project.model, model, &[(index, change)]);
                cx.edit(&format!("change {}", model.parameters[index].label()), |project| {
                    project.model = text
                });
            }
            None => {}
        }
    }

    /// Shows the rows that the search leaves, under their headings.
    fn groups_ui(&mut self, ui: &mut Ui, cx: &mut PanelContext, model: &Model) -> Option<(usize, Change)> {
        let mut groups = GROUPS.map(|_| Vec::new());
        for (index, own) in model.parameters.iter().enumerate() {
            let is_found = self.search.is_empty() || self.search.finds(&[&own.label(), &own.description]);
            if is_found && (own.is_fitted() || !self.only_ticked) {
                groups[usize::from(own.role != Role::Coefficient)].push(index);
            }
        }
        if groups.iter().all(Vec::is_empty) {
            ui.label(theme::weak("No parameter matches."));
        }
        let mut changed = None;
        for (group, rows) in groups.iter().enumerate().filter(|own| !own.1.is_empty()) {
            // A search looks inside a folded group too.
            let is_open = !self.is_folded[group] || !self.search.is_empty();
            let title = theme::weak(format!("{} ({})", GROUPS[group], rows.len()));
            let header = CollapsingHeader::new(title).id_salt(group).open(Some(is_open));
            if header.show_unindented(ui, |_| {}).header_response.clicked() {
                self.is_folded[group] = is_open;
            }
            if is_open {
                changed = self.rows_ui(ui, cx, model, rows).or(changed);
            }
        }
        changed
    }

    fn rows_ui(
        &mut self,
        ui: &mut Ui,
        cx: &mut PanelContext,
        model: &Model,
        rows: &[usize],
    ) -> Option<(usize, Change)> {
        let labels: Vec<String> = rows.iter().map(|&index| model.parameters[index].label()).collect();
        let longest = labels
            .iter()
            .max_by_key(|label| label.chars().count())
            .map_or(0.0, |label| fonts::width(label, 14.0));
        let name_width = (longest as f32 + 4.0).min(0.3 * ui.available_width());
        let is_wide = ui.available_width() >= WIDE;
        let mut changed = None;
        for (&index, label) in rows.iter().zip(labels) {
            let parameter = &model.parameters[index];
            let row = Row {
                parameter,
                label,
                value: cx.values().get(index).copied().unwrap_or(f64::NAN),
                is_estimated: cx.derived.is_estimated(index),
                is_moved: cx.derived.is_moved(index),
                has_no_effect: has_no_effect(cx, index),
                is_measured: is_measured_at_start(cx, parameter),
                has_experiments: cx.derived.experiments().len() > 1,
            };
            let note = row.note();
            let is_expanded = self.expanded.as_ref() == Some(&row.label);
            let has_second_line = !is_wide && !note.is_empty() && !is_expanded;
            let size =
                vec2(ui.available_width(), ROW_HEIGHT + if has_second_line { NOTE_HEIGHT } else { 0.0 });
            let place = Rect::from_min_size(ui.cursor().min, size);
            // The margin lets Tab reach the next row.
            let is_in_view = ui.is_rect_visible(place.expand(2.0 * ROW_HEIGHT));
            if model.parameters.len() > MAX_ROWS && !is_in_view && !is_expanded {
                ui.allocate_space(size);
                continue;
            }
            let change = ui.push_id(&row.label, |ui| {
                let width = if is_wide { 0.62 * size.x } else { size.x };
                let (controls, beside) = place.split_left_right_at_x(place.left() + width);
                let in_row = ui.horizontal(|ui| {
                    ui.set_max_width(width);
                    self.row_ui(ui, &row, name_width)
                });
                if has_second_line {
                    let line = controls
                        .with_min_y(in_row.response.rect.bottom() - 3.0)
                        .with_max_y(in_row.response.rect.bottom() + NOTE_HEIGHT);
                    note_ui(ui, line.with_min_x(line.left() + NOTE_INDENT), &note);
                    ui.add_space(NOTE_HEIGHT);
                } else if is_wide && !note.is_empty() {
                    note_ui(ui, beside.shrink2(vec2(4.0, 0.0)), &note);
                }
                let detail = is_expanded.then(|| self.details_ui(ui, &row)).flatten();
                if is_expanded && Choices::offered(model).contains(&index) {
                    diagram_button_ui(ui, cx, &row.label);
                }
                detail.or(in_row.inner)
            });
            changed = change.inner.map(|change| (index, change)).or(changed);
        }
        changed
    }

    fn details_ui(&self, ui: &mut Ui, row: &Row) -> Option<Change> {
        let change = row.details_ui(ui);
        let Some(Limits { lower, upper }) = self.reversed else { return change };
        let [from, to] = [lower, upper].map(|limit| rounded(limit, 6));
        let text = format!("Limits cannot run from {from} to {to}, so they stay as they were.");
        let mend = format!("Use {to} to {from}");
        let choices = [(mend.as_str(), "Put the lower limit first")];
        let is_mended =
            widgets::notice_ui(ui, Tone::Warning, &text, &choices[..usize::from(upper < lower)]).is_some();
        change.or(is_mended.then_some(Change::Limits(Some(Limits { lower: upper, upper: lower }))))
    }

    fn row_ui(&mut self, ui: &mut Ui, row: &Row, name_width: f32) -> Option<Change> {
        let ticked = row.fit_box_ui(ui);
        ui.allocate_ui_with_layout(
            vec2(name_width, ROW_HEIGHT),
            Layout::left_to_right(Align::Center),
            |ui| {
                ui.set_min_width(name_width);
                ui.add(Label::new(&row.label).truncate());
            },
        );
        let gap = ui.spacing().item_spacing.x;
        let sharing_width = if row.has_experiments { SHARING_WIDTH + gap } else { 0.0 };
        let slider_width =
            (ui.available_width() - VALUE_WIDTH - sharing_width - ROW_HEIGHT - 2.0 * gap - 1.0).max(24.0);
        let slid = slider_ui(ui, row.parameter, row.value, slider_width).map(Change::Value);
        let typed = row.value_ui(ui);
        if slid.is_some() || typed.is_some() {
            self.is_typed = typed.is_some();
        }
        let shared = row.has_experiments.then(|| row.sharing_button_ui(ui)).flatten();
        let is_expanded = self.expanded.as_ref() == Some(&row.label);
        let name = format!("Limits and more for {}", row.label);
        if widgets::icon_button_ui(ui, if is_expanded { "▾" } else { "⋯" }, &name).clicked() {
            (self.expanded, self.reversed) = ((!is_expanded).then(|| row.label.clone()), None);
        }
        ticked.or(slid).or(typed).or(shared)
    }
}

/// Draws a parameter's note in `place`, without taking room in the layout.
fn note_ui(ui: &mut Ui, place: Rect, note: &str) {
    let mut ui = ui.new_child(UiBuilder::new().max_rect(place).layout(Layout::left_to_right(Align::Center)));
    ui.add(Label::new(theme::weak(note).size(NOTE_SIZE)).truncate().selectable(false));
}

/// Whether the parameter is drawn at an estimate that has no effect on the data of the selected experiment.
fn has_no_effect(cx: &PanelContext, parameter: usize) -> bool {
    let Some(fit) = cx.derived.drawn_fit().filter(|fit| fit.analysis.verdict.grade != Grade::Good) else {
        return false;
    };
    let mut estimates = fit.problem.unknowns().iter().zip(&fit.analysis.estimates);
    estimates.any(|(unknown, estimate)| {
        estimate.has_no_effect
            && unknown.parameter == parameter
            && unknown.experiment.is_none_or(|own| own == cx.selection.experiment)
    })
}

fn is_measured_at_start(cx: &PanelContext, parameter: &Parameter) -> bool {
    let Role::Initial(state) = parameter.role else { return false };
    let experiments = cx.derived.experiments();
    let first_times =
        experiments.iter().map(|experiment| experiment.series_of(state)?.times.first().copied());
    !experiments.is_empty()
        && first_times.enumerate().all(|(index, time)| time == Some(cx.derived.span(index).0))
}
