//! The form that styles a figure: its text, legend and axes. `series_form` has the page for its series.

use eframe::egui::{Grid, ScrollArea, TextEdit, Ui};
use phasefit_figure::style::{FONT_SIZES, FigureStyle, LegendPlace, Replicates, Styles};
use phasefit_figure::{Axis, Figure, Panel};

use super::series_form;
use crate::app::plot::TITLE_LETTERS;
use crate::app::widgets::NumberField;
use crate::app::{styles, theme, widgets};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Page {
    #[default]
    Figure,
    Series,
    Axes,
}

const PAGES: [(Page, &str, &str); 3] = [
    (Page::Figure, "Figure", "The title, legend, text size, grid and black and white"),
    (Page::Series, "Series", "Each series' name, colour, marker and line"),
    (Page::Axes, "Axes", "Their titles and ranges"),
];

const PLACES: [(LegendPlace, &str, &str); 8] = [
    (LegendPlace::Above, "Above", "In rows over the plot"),
    (LegendPlace::Below, "Below", "In rows under the plot"),
    (LegendPlace::Right, "At the right", "In a column beside the plot"),
    (LegendPlace::TopLeft, "Inside, top left", "In the first panel"),
    (LegendPlace::TopRight, "Inside, top right", "In the first panel"),
    (LegendPlace::BottomLeft, "Inside, bottom left", "In the first panel"),
    (LegendPlace::BottomRight, "Inside, bottom right", "In the first panel"),
    (LegendPlace::Nowhere, "None", "For a figure whose caption names the series"),
];

const REPLICATES: [(Replicates, &str, &str); 3] = [
    (Replicates::Points, "Points", "Draw every reading"),
    (
        Replicates::MeanAndSd,
        "Mean ± SD",
        "Draw the mean at each time, with the readings' standard deviation. The fit still uses every reading",
    ),
    (
        Replicates::MeanAndSem,
        "Mean ± SEM",
        "Draw the mean at each time, with its standard error. The fit still uses every reading",
    ),
];

/// The form, which remembers its open page.
#[derive(Default)]
pub(super) struct StyleForm {
    page: Page,
}

impl StyleForm {
    pub fn ui(&mut self, ui: &mut Ui, figure: &Figure) {
        widgets::tabs_ui(ui, &mut self.page, &PAGES);
        let before = styles::current(ui.ctx());
        let mut edited = Styles::clone(&before);
        ScrollArea::vertical().id_salt(self.page).auto_shrink(false).show(ui, |ui| match self.page {
            Page::Figure => figure_ui(ui, figure, &mut edited),
            Page::Series => series_form::ui(ui, figure, &mut edited),
            Page::Axes => edited.change_figure(&figure.title, |style| axes_ui(ui, figure, style)),
        });
        if edited != *before {
            styles::change(ui.ctx(), |styles| *styles = edited);
        }
    }
}

/// Shows a field for a title or a name. Empty, it shows the one that is used instead.
pub(super) fn text_ui(ui: &mut Ui, name: &str, text: &mut String, usual: &str) {
    // A text that equals the usual one is not kept in the style, but must stay in the field while it is typed.
    let id = ui.scope_id().with(name);
    let mut typed = ui.data_mut(|data| data.remove_temp::<String>(id)).unwrap_or_else(|| text.clone());
    let field = TextEdit::singleline(&mut typed).id(id).hint_text(usual).char_limit(TITLE_LETTERS);
    let response = ui.add(field.desired_width(f32::INFINITY)).accessible_name(name).on_hover_text(name);
    if response.changed() {
        text.clone_from(&typed);
    }
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, typed));
    }
}

fn figure_ui(ui: &mut Ui, figure: &Figure, styles: &mut Styles) {
    let grid = |name: &str| Grid::new(name.to_owned()).num_columns(2).min_col_width(70.0).spacing([8.0, 8.0]);
    grid("this figure").show(ui, |ui| {
        styles.change_figure(&figure.title, |style| {
            ui.label("Title");
            text_ui(ui, "Title of the figure", &mut style.heading, "None");
            ui.end_row();
            ui.label("Legend");
            widgets::list_ui(ui, "Place of the legend", 150.0, &mut style.legend, &PLACES);
            ui.end_row();
        });
        if figure.has_replicates {
            ui.label("Replicates");
            widgets::segmented_ui(ui, &mut styles.replicates, &REPLICATES);
        }
    });
    ui.add_space(10.0);
    ui.label(theme::strong("All figures of this project"));
    grid("all figures").show(ui, |ui| {
        ui.label("Text size");
        ui.horizontal(|ui| {
            let size = NumberField::new("Text size in points", &mut styles.font_size).range(FONT_SIZES);
            ui.add(size.width(48.0)).on_hover_text("Of titles and legends. Tick labels are a little smaller");
            ui.label("points");
        });
    });
    ui.checkbox(&mut styles.has_grid, "Grid lines").on_hover_text("A faint line at each tick");
    ui.checkbox(&mut styles.is_black_and_white, "Black and white")
        .on_hover_text("Dashes and markers tell the series apart, in place of colours");
    ui.add_space(10.0);
    let reset = widgets::button_ui(
        ui,
        "Reset this figure",
        "Forget its title, legend and axes, and how its series look",
    );
    if reset.clicked() {
        styles.figures.remove(&figure.title);
        figure.series().iter().for_each(|series| _ = styles.series.remove(&series.name));
    }
}

fn axes_ui(ui: &mut Ui, figure: &Figure, style: &mut FigureStyle) {
    let mut seen: Vec<String> = Vec::new();
    for panel in &figure.panels {
        for (dimension, axis) in panel.titled_axes().enumerate() {
            let scale = (dimension < 2).then(|| panel.axis_key(dimension)).flatten();
            let name = scale.clone().unwrap_or_else(|| axis.original_title());
            if name.is_empty() || seen.contains(&name) {
                continue;
            }
            let mut title = style.titles.get(&name).cloned().unwrap_or_default();
            let usual =
                if title.is_empty() && !axis.title().is_empty() { axis.title() } else { name.clone() };
            text_ui(ui, &format!("Title of {name}"), &mut title, &usual);
            style.titles.insert(name.clone(), title);
            if scale.is_some() && !figure.has_own_ranges {
                ui.horizontal(|ui| scale_ui(ui, &name, axis, style));
            }
            ui.add_space(8.0);
            seen.push(name);
        }
    }
    if figure.has_own_ranges {
        ui.label(theme::weak("Its ranges are under Options > Axes, above the plot."));
    } else if figure.panels.iter().any(Panel::is_navigable) {
        ui.label(theme::weak(
            "An empty end is automatic. Panning the plot overrides both, until you reset it.",
        ));
    }
}

fn scale_ui(ui: &mut Ui, name: &str, axis: &Axis, style: &mut FigureStyle) {
    let scale = style.axes.entry(name.into()).or_default();
    ui.label("From");
    widgets::range_ui(ui, name, scale.ends.each_mut(), None);
    let mut is_log = axis.log;
    let log = ui.checkbox(&mut is_log, "Log").accessible_name(format!("Logarithmic {name}"));
    if log.on_hover_text("Values of zero or less cannot be drawn then").changed() {
        scale.log = Some(is_log).filter(|_| scale.log.is_none() || scale.log == Some(is_log));
    }
}
