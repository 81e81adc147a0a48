//! The parameter table. Every change goes into the model's text.

use eframe::egui::{Align, Label, Layout, Rect, ScrollArea, Ui, vec2};

use super::row::{ROW_HEIGHT, Row, SHARING_WIDTH, VALUE_WIDTH};
use super::slider::slider_ui;
use crate::app::context::PanelContext;
use crate::app::theme;
use crate::app::widgets;
use crate::figure::fonts;
use crate::model::edit::{self, Change};
use crate::model::{Model, Parameter, Role};

const ROW_GAP: f32 = 2.0;
/// A longer table scrolls, and builds only the rows in view.
const MOST_ROWS: usize = 12;

#[derive(Default)]
pub struct ParameterTable {
    /// The label of the parameter whose details are unfolded.
    unfolded: Option<String>,
}

impl ParameterTable {
    pub fn ui(&mut self, ui: &mut Ui, cx: &mut PanelContext) {
        let Some(model) = cx.derived.model().filter(|model| !model.parameters.is_empty()) else { return };
        ui.add_space(6.0);
        let fitted = model.parameters.iter().filter(|parameter| parameter.is_fitted()).count();
        widgets::section_with_ui(ui, "Parameters", |ui| {
            ui.label(theme::weak(format!("{fitted} of {} ticked to fit", model.parameters.len())).small());
        });
        // The table shows the last good model, whose places in the text are no longer known.
        let rows = ui.add_enabled_ui(cx.derived.is_text_valid(), |ui| {
            ui.spacing_mut().item_spacing.y = ROW_GAP;
            if model.parameters.len() <= MOST_ROWS {
                return self.rows_ui(ui, cx, model);
            }
            let height = (MOST_ROWS as f32 - 1.5) * (ROW_HEIGHT + ROW_GAP);
            let area =
                ScrollArea::vertical().id_salt("parameters").max_height(height).min_scrolled_height(height);
            area.show(ui, |ui| self.rows_ui(ui, cx, model)).inner
        });
        if let Some((index, change)) = rows.inner {
            let text = edit::apply(&cx.project.model, model, &[(index, change)]);
            cx.edit(&format!("change {}", model.parameters[index].label()), |project| project.model = text);
        }
    }

    fn rows_ui(&mut self, ui: &mut Ui, cx: &PanelContext, model: &Model) -> Option<(usize, Change)> {
        let labels: Vec<String> = model.parameters.iter().map(Parameter::label).collect();
        let longest = labels
            .iter()
            .max_by_key(|label| label.chars().count())
            .map_or(0.0, |label| fonts::width(label, 14.0));
        let name_width = (longest as f32 + 4.0).min(0.3 * ui.available_width());
        let mut changed = None;
        for (index, (parameter, label)) in model.parameters.iter().zip(labels).enumerate() {
            let size = vec2(ui.available_width(), ROW_HEIGHT);
            let is_unfolded = self.unfolded.as_ref() == Some(&label);
            // The margin lets Tab reach the next row.
            let is_in_view =
                ui.is_rect_visible(Rect::from_min_size(ui.cursor().min, size).expand(2.0 * ROW_HEIGHT));
            if model.parameters.len() > MOST_ROWS && !is_in_view && !is_unfolded {
                ui.allocate_space(size);
                continue;
            }
            let row = Row {
                parameter,
                label,
                value: cx.values().get(index).copied().unwrap_or(f64::NAN),
                is_estimated: cx.derived.is_estimated(index),
                is_measured: is_measured_at_start(cx, parameter),
                has_experiments: cx.derived.experiments().len() > 1,
            };
            let change = ui.push_id(&row.label, |ui| {
                let in_row = ui.horizontal(|ui| self.row_ui(ui, &row, name_width)).inner;
                is_unfolded.then(|| row.details_ui(ui)).flatten().or(in_row)
            });
            changed = change.inner.map(|change| (index, change)).or(changed);
        }
        changed
    }

    fn row_ui(&mut self, ui: &mut Ui, row: &Row, name_width: f32) -> Option<Change> {
        let ticked = row.fit_box_ui(ui);
        ui.allocate_ui_with_layout(
            vec2(name_width, ROW_HEIGHT),
            Layout::left_to_right(Align::Center),
            |ui| {
                ui.set_min_width(name_width);
                ui.add(Label::new(&row.label).truncate().show_tooltip_when_elided(false))
                    .on_hover_text(row.summary());
            },
        );
        let gap = ui.spacing().item_spacing.x;
        let sharing_width = if row.has_experiments { SHARING_WIDTH + gap } else { 0.0 };
        let slider_width =
            (ui.available_width() - VALUE_WIDTH - sharing_width - ROW_HEIGHT - 2.0 * gap - 1.0).max(24.0);
        let slid = slider_ui(ui, row.parameter, row.value, slider_width).map(Change::Value);
        let typed = row.value_ui(ui);
        let shared = row.has_experiments.then(|| row.sharing_button_ui(ui)).flatten();
        let is_unfolded = self.unfolded.as_ref() == Some(&row.label);
        let name = format!("Limits and more for {}", row.label);
        if widgets::icon_button_ui(ui, if is_unfolded { "▾" } else { "⋯" }, &name).clicked() {
            self.unfolded = (!is_unfolded).then(|| row.label.clone());
        }
        ticked.or(slid).or(typed).or(shared)
    }
}

fn is_measured_at_start(cx: &PanelContext, parameter: &Parameter) -> bool {
    let Role::Initial(state) = parameter.role else { return false };
    let experiments = cx.derived.experiments();
    let first_times =
        experiments.iter().map(|experiment| experiment.series_of(state)?.times.first().copied());
    !experiments.is_empty()
        && first_times.enumerate().all(|(index, time)| time == Some(cx.derived.span(index).0))
}
