//! The collapsible data options: experiments, filters, standard deviations, time, and earlier answers.

use eframe::egui;
use phasefit_base::number::counted;
use phasefit_data::{DateOrder, DecimalMark, FileRole, Kind, Mapping};

use super::columns::row_ui;
use super::combo_box::{LIST_WIDTH, column_combo_box_ui, combo_box_ui};
use super::{columns, filters};
use crate::app::context::PanelContext;
use crate::app::widgets;
use crate::app::widgets::NumberField;

pub const ANY_KIND: &[Kind] = &[Kind::Text, Kind::Numbers, Kind::DateTimes];
pub const FIELD_WIDTH: f32 = 72.0;

pub fn ui(ui: &mut egui::Ui, cx: &PanelContext, mapping: &mut Mapping) {
    let folded =
        egui::CollapsingHeader::new(summary(cx, mapping)).id_salt("data options").show_unindented(ui, |ui| {
            experiments_ui(ui, cx, mapping);
            filters::ui(ui, cx, mapping);
            ui.separator();
            time_ui(ui, cx, mapping);
            ui.separator();
            for (target, name) in cx.derived.names().series.iter().enumerate() {
                if !columns::is_always_shown(cx, target) {
                    columns::column_choice_ui(ui, cx, mapping, target, name);
                }
            }
            deviations_ui(ui, cx, mapping);
            ui.checkbox(&mut mapping.averages_replicates, "Average the readings at each time")
                .on_hover_text("For repeated readings of one sample, which share most of their error");
            parsing_ui(ui, cx, mapping);
        });
    let header = folded.header_response.accessible_name("Data options");
    header.on_hover_text("Group or filter the rows, choose a window of time, shift or rescale time, and choose standard deviations");
}

/// Lists the options in force, so that the collapsed section hides no surprise.
fn summary(cx: &PanelContext, mapping: &Mapping) -> String {
    let experiments = cx.derived.experiments().len();
    let parts = [
        (experiments > 1).then(|| counted(experiments, "experiment")),
        (!mapping.filters.is_empty()).then(|| counted(mapping.filters.len(), "filter")),
        mapping.averages_replicates.then(|| "averaged".to_owned()),
        (mapping.time_origin.is_some() || mapping.time_scale.is_some()).then(|| "time changed".to_owned()),
    ];
    match parts.into_iter().flatten().collect::<Vec<_>>().join(" · ") {
        parts if parts.is_empty() => "Experiments, filters and time".to_owned(),
        parts => format!("Options: {parts}"),
    }
}

fn choice_ui<T: Clone + PartialEq>(
    ui: &mut egui::Ui,
    name: &str,
    tip: &str,
    value: &mut T,
    choices: &[(T, &str)],
) {
    let shown = choices.iter().find(|(own, _)| own == value).map_or("", |(_, label)| label);
    row_ui(ui, name, None, |ui| {
        combo_box_ui(ui, name, shown, tip, LIST_WIDTH, |ui| {
            for (choice, label) in choices {
                ui.selectable_value(value, choice.clone(), *label);
            }
        });
    });
}

fn experiments_ui(ui: &mut egui::Ui, cx: &PanelContext, mapping: &mut Mapping) {
    let data = &cx.project.data;
    row_ui(ui, "Group by", None, |ui| {
        let tip = "One experiment for each value in this column, all fitted together";
        let unchosen = if cx.derived.names().routes > 0 { "ID, if there is one" } else { "Nothing" };
        column_combo_box_ui(ui, "Group by", tip, &mut mapping.group, unchosen, || data.titles(ANY_KIND));
    });
    if data.sources().len() > 1 {
        let roles = [
            (None, "Automatic"),
            (Some(FileRole::Experiments), "An experiment"),
            (Some(FileRole::Series), "Part of one experiment"),
        ];
        choice_ui(ui, "Each table is", "What each file or sheet holds", &mut mapping.files, &roles);
    }
}

fn time_ui(ui: &mut egui::Ui, cx: &PanelContext, mapping: &mut Mapping) {
    let units = ["s", "min", "h", "day", "week", "month", "year"];
    row_ui(ui, "Time unit", None, |ui| {
        let tip = "The unit of the time column. Dates and clock times are counted in it";
        column_combo_box_ui(ui, "Time unit", tip, &mut mapping.time_unit, "Automatic", || {
            units.map(String::from).to_vec()
        });
    });
    if let Some(step) = &mut mapping.time_step {
        row_ui(ui, "Time step", None, |ui| {
            let field =
                NumberField::new("Time step", step).range(f64::MIN_POSITIVE..=1e300).width(FIELD_WIDTH);
            ui.add(field).on_hover_text("The time from one reading to the next");
        });
    }
    let range = cx
        .derived
        .arranged()
        .ok()
        .map(|arranged| arranged.time.data_range)
        .filter(|[first, last]| first < last);
    let is_changed = mapping.time_origin.is_some() || mapping.time_scale.is_some();
    row_ui(ui, "Time runs from", None, |ui| {
        if let Some([first, last]) = range {
            let (origin, scale) = (mapping.time_origin.unwrap_or(0.0), mapping.time_scale.unwrap_or(1.0));
            let [mut from, mut to] = [first, last].map(|time| (time - origin) / scale);
            let start = ui.add(NumberField::new("First time", &mut from).width(FIELD_WIDTH));
            let is_shifted = start.on_hover_text("Type another number to shift all the times").changed();
            ui.label("to");
            let end = ui.add(
                NumberField::new("Last time", &mut to).range(from.next_up()..=f64::MAX).width(FIELD_WIDTH),
            );
            let is_scaled = end.on_hover_text("Type another number to rescale all the times").changed();
            if is_shifted || is_scaled {
                let scale = if is_scaled { (last - first) / (to - from) } else { scale };
                mapping.time_scale = Some(scale).filter(|&scale| scale != 1.0);
                mapping.time_origin = Some(first - from * scale).filter(|&origin| origin != 0.0);
            }
        }
        if is_changed && widgets::icon_button_ui(ui, "↺", "Use the times as they are in the table").clicked()
        {
            (mapping.time_origin, mapping.time_scale) = (None, None);
        }
    });
}

fn deviations_ui(ui: &mut egui::Ui, cx: &PanelContext, mapping: &mut Mapping) {
    let feeds = cx.derived.arranged().map_or(&[][..], |arranged| &arranged.feeds);
    for (target, name) in cx.derived.names().series.iter().enumerate() {
        let before = match (mapping.deviations.get(name), feeds.get(target)) {
            (Some(chosen), _) => chosen.clone(),
            (None, Some(feed)) if !feed.columns.is_empty() => feed.deviations.clone(),
            _ => continue,
        };
        let mut column = before.clone();
        row_ui(ui, &format!("SD of {name}"), None, |ui| {
            let tip = "The column of standard deviations. Each point is weighted by its own";
            let columns = || cx.project.data.titles(&[Kind::Numbers]);
            column_combo_box_ui(
                ui,
                &format!("Standard deviations of {name}"),
                tip,
                &mut column,
                "None",
                columns,
            );
        });
        if column != before {
            mapping.deviations.insert(name.clone(), column);
        }
    }
}

fn parsing_ui(ui: &mut egui::Ui, cx: &PanelContext, mapping: &mut Mapping) {
    if mapping.values.is_some() {
        row_ui(ui, "Values", None, |ui| {
            let (tip, columns) =
                ("The long table's column of measurements", || cx.project.data.titles(&[Kind::Numbers]));
            column_combo_box_ui(ui, "Values", tip, &mut mapping.values, "Automatic", columns);
        });
    }
    let marks = [
        (None, "Automatic"),
        (Some(DecimalMark::Point), "Point: 1,234.5"),
        (Some(DecimalMark::Comma), "Comma: 1.234,5"),
    ];
    choice_ui(ui, "Decimal mark", "How to read a number such as 1,234", &mut mapping.decimal, &marks);
    if mapping.date_order.is_some() {
        let orders = [
            (None, "Automatic"),
            (Some(DateOrder::DayFirst), "Day first"),
            (Some(DateOrder::MonthFirst), "Month first"),
        ];
        choice_ui(ui, "Dates", "How to read a date such as 01/02/2024", &mut mapping.date_order, &orders);
    }
    if mapping.skips_hidden {
        ui.checkbox(&mut mapping.skips_hidden, "Leave hidden cells out")
            .on_hover_text("Skip a workbook's hidden rows and columns");
    }
    ui.checkbox(&mut mapping.skip_unreadable, "Skip cells that are not numbers")
        .on_hover_text("Treat cells such as <0.5 as missing. A note lists them");
}
