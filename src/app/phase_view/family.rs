//! Adds a family of orbits that differ in one initial value.

use eframe::egui::{self, Key, TextEdit};
use phasefit_base::number::rounded;
use phasefit_dynamics::Coordinate;
use phasefit_figure::Color;
use phasefit_views::portrait::PortraitContext;

use super::orbit_edits::has_room;
use super::settings::coordinate_ui;
use crate::app::context::PanelContext;
use crate::app::{theme, widgets};

/// The form that adds one orbit for each of a list of initial values.
#[derive(Default)]
pub struct FamilyForm {
    state: Option<usize>,
    text: String,
    error: Option<String>,
}

impl FamilyForm {
    pub fn ui(&mut self, ui: &mut egui::Ui, cx: &mut PanelContext, context: &PortraitContext) {
        let mut varied = self
            .state
            .filter(|&state| state < context.initial.len())
            .map_or(context.axes[1], Coordinate::State);
        ui.horizontal(|ui| {
            ui.label("Family");
            if coordinate_ui(ui, "State that the family varies", context, &mut varied, false) {
                self.state = varied.state();
            }
            let usual = default_values(varied.of(0.0, &context.initial));
            let field = ui.add(TextEdit::singleline(&mut self.text).hint_text(&usual).desired_width(130.0));
            let field = widgets::with_accessible_name(field, "Initial values of the family").on_hover_text(
                "One orbit starts at each. The other states start at the model's initial values",
            );
            let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
            if widgets::button_ui(ui, "Add family", "Add an orbit for each value").clicked() || is_entered {
                self.add(cx, context.name(varied), &usual);
            }
        });
        if let Some(error) = &self.error {
            ui.colored_label(theme::color(ui, Color::Danger), error);
        }
    }

    fn add(&mut self, cx: &mut PanelContext, state: &str, usual: &str) {
        let values = parse_numbers(if self.text.trim().is_empty() { usual } else { &self.text });
        self.error = values.as_ref().err().cloned();
        if let Ok(values) = values
            && has_room(cx, values.len())
        {
            cx.edit("add family", |project| project.portrait.add_family(state, &values));
            self.text.clear();
        }
    }
}

/// Returns the list that an empty field stands for: values around the model's `own` initial value.
fn default_values(own: f64) -> String {
    let unit = if own.is_normal() { own } else { 1.0 };
    [0.25, 0.5, 1.5, 2.0].map(|factor| rounded(factor * unit, 2)).join(", ")
}

fn parse_numbers(text: &str) -> Result<Vec<f64>, String> {
    let words = text.split([',', ';', ' ', '\t']).filter(|word| !word.is_empty());
    let number = |word: &str| {
        let value = word.replace('−', "-").parse().ok().filter(|value: &f64| value.is_finite());
        value.ok_or_else(|| format!("\"{word}\" is not a number."))
    };
    let values = words.map(number).collect::<Result<Vec<f64>, String>>()?;
    if values.is_empty() {
        Err("Type the initial values, with commas between them.".into())
    } else {
        Ok(values)
    }
}
