//! The list in which the user ticks the series to draw.

use eframe::egui::{ScrollArea, Ui};
use phasefit_project::ViewSettings;

use super::context::PanelContext;
use super::widgets::Search;
use super::{theme, widgets};

/// A longer list scrolls by itself, under a search field.
const MOST_PLAIN: usize = 10;
const WIDTH: f32 = 260.0;
/// More curves than this can no longer be told apart, and slow the plot.
const MOST_AT_ONCE: usize = 64;

/// `shown` has the series that are drawn now.
pub fn series_list_ui(
    ui: &mut Ui,
    cx: &PanelContext,
    search: &mut Search,
    shown: &[usize],
    view: &mut ViewSettings,
) {
    let names = &cx.derived.names().series;
    let row_ui = |ui: &mut Ui, view: &mut ViewSettings, series: usize| {
        ui.horizontal(|ui| {
            let mut is_shown = shown.contains(&series);
            if ui.checkbox(&mut is_shown, &names[series]).on_hover_text("Draw this series").changed() {
                view.series.insert(names[series].clone(), is_shown);
            }
            widgets::swatch_ui(ui, cx.series_color(series));
        });
    };
    if names.len() <= MOST_PLAIN {
        return (0..names.len()).for_each(|series| row_ui(ui, view, series));
    }
    search.ui(ui, "Find a series", WIDTH);
    let found: Vec<usize> = (0..names.len()).filter(|&series| search.finds(&[&names[series]])).collect();
    ui.horizontal(|ui| {
        let mut set = |all: &[usize], is_shown| {
            view.series.extend(all.iter().map(|&own| (names[own].clone(), is_shown)))
        };
        let tip = format!("Draw the series in this list and no others, if they are at most {MOST_AT_ONCE}");
        let is_offered = (1..=MOST_AT_ONCE).contains(&found.len());
        if ui.add_enabled_ui(is_offered, |ui| widgets::button_ui(ui, "Only these", &tip)).inner.clicked() {
            set(shown, false);
            set(&found, true);
        }
        if widgets::button_ui(ui, "None", "Draw no series, and then tick some").clicked() {
            set(shown, false);
        }
        if widgets::button_ui(ui, "Reset", "Draw the measured series, or else the first few").clicked() {
            view.series.clear();
        }
        ui.label(theme::weak(format!("{} drawn", shown.len())));
    });
    let row = ui.spacing().interact_size.y;
    let height = (MOST_PLAIN as f32 - 2.5) * (row + ui.spacing().item_spacing.y);
    let area = ScrollArea::vertical().id_salt("series").max_height(height).min_scrolled_height(height);
    area.show_rows(ui, row, found.len(), |ui, rows| {
        ui.set_min_width(WIDTH);
        found[rows].iter().for_each(|&series| row_ui(ui, view, series));
    });
}
