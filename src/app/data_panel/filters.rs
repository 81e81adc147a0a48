//! The rows that keep only some of the data: the filters, and the window of time.

use eframe::egui;
use phasefit_base::number::exact;
use phasefit_data::{Comparison, Filter, Mapping};

use super::columns::row_ui;
use super::combo_box::{LIST_WIDTH, MAX_LIST_ENTRIES, column_combo_box_ui, combo_box_ui};
use super::options::{ANY_KIND, FIELD_WIDTH};
use crate::app::context::PanelContext;
use crate::app::widgets::{self, NumberField};

const SIGN_WIDTH: f32 = 48.0;
/// The ends of the window, each with the name of its field and what stands there without one.
const ENDS: [(Comparison, &str, &str); 2] = [
    (Comparison::AtLeast, "Start of the window", "first"),
    (Comparison::AtMost, "End of the window", "last"),
];

pub fn ui(ui: &mut egui::Ui, cx: &PanelContext, mapping: &mut Mapping) {
    let data = &cx.project.data;
    let mut removed = None;
    for (index, filter) in
        mapping.filters.iter_mut().enumerate().filter(|(_, filter)| end_of_window(filter).is_none())
    {
        if ui.push_id(index, |ui| filter_ui(ui, cx, filter)).inner {
            removed = Some(index);
        }
    }
    if let Some(index) = removed {
        mapping.filters.remove(index);
    }
    let mut added = None;
    row_ui(ui, "Keep rows by", None, |ui| {
        let tip =
            "Keep only the rows with one value in a column. Add the column again to allow another value";
        column_combo_box_ui(ui, "Add a filter", tip, &mut added, "Choose a column", || data.titles(ANY_KIND));
    });
    if let Some(column) = added {
        let is_new = |value: &String| {
            !mapping.filters.iter().any(|filter| filter.column == column && filter.value == *value)
        };
        let value = data.values_in(&column, mapping.filters.len() + 1).into_iter().find(is_new);
        mapping.filters.extend(value.map(|value| Filter { column, value, ..Filter::default() }));
    }
    window_ui(ui, mapping);
}

/// Shows one filter. It returns whether the user removed it.
fn filter_ui(
    ui: &mut egui::Ui,
    cx: &PanelContext,
    Filter { column, comparison, value }: &mut Filter,
) -> bool {
    let mut is_removed = false;
    row_ui(ui, column, None, |ui| {
        let (name, tip) = (format!("Comparison for {column}"), "How a row must compare with the value");
        combo_box_ui(ui, &name, Comparison::ALL[*comparison as usize].1, tip, SIGN_WIDTH, |ui| {
            Comparison::ALL
                .into_iter()
                .for_each(|(own, sign)| drop(ui.selectable_value(comparison, own, sign)));
        });
        let (name, tip) = (format!("Value of {column}"), "The value to compare with");
        combo_box_ui(ui, &name, value.clone(), tip, LIST_WIDTH - SIGN_WIDTH - 10.0, |ui| {
            for other in cx.project.data.values_in(column, MAX_LIST_ENTRIES) {
                ui.selectable_value(value, other.clone(), other);
            }
        });
        is_removed = widgets::icon_button_ui(ui, "×", &format!("Remove the filter on {column}")).clicked();
    });
    is_removed
}

/// Returns the comparison and the time of a filter that the window's two fields stand for.
fn end_of_window(filter: &Filter) -> Option<(Comparison, f64)> {
    let is_end = filter.column == "time" && ENDS.iter().any(|(own, ..)| *own == filter.comparison);
    filter.value.parse().ok().filter(|_| is_end).map(|time| (filter.comparison, time))
}

fn window_ui(ui: &mut egui::Ui, mapping: &mut Mapping) {
    row_ui(ui, "Fit only from", None, |ui| {
        for (comparison, name, placeholder) in ENDS {
            let time_of = |filter: &Filter| {
                end_of_window(filter).filter(|(own, _)| *own == comparison).map(|(_, time)| time)
            };
            let before = mapping.filters.iter().find_map(time_of);
            let mut time = before;
            let field = NumberField::optional(name, &mut time).placeholder(placeholder).width(FIELD_WIDTH);
            ui.add(field)
                .on_hover_text("Leave out the measurements beyond this time, as the table counts it");
            if time != before {
                mapping.filters.retain(|filter| time_of(filter).is_none());
                mapping.filters.extend(time.map(|time| Filter {
                    column: "time".into(),
                    comparison,
                    value: exact(time),
                }));
            }
            if comparison == Comparison::AtLeast {
                ui.label("to");
            }
        }
    });
}
