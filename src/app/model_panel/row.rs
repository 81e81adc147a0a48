//! The controls of one parameter. Each returns the change that the user asked for.

use eframe::egui::{Button, Checkbox, Frame, Grid, RichText, TextEdit, Ui, vec2};
use phasefit_base::number::{round_to, rounded};
use phasefit_figure::Color;
use phasefit_model::edit::Change;
use phasefit_model::{Limits, Parameter, Setting};

use crate::app::theme;
use crate::app::widgets::NumberField;

pub const ROW_HEIGHT: f32 = 22.0;
pub const VALUE_WIDTH: f32 = 72.0;
pub const SHARING_WIDTH: f32 = 54.0;
const FIXED_DIGITS: usize = 6;

/// One parameter as it is drawn.
pub struct Row<'a> {
    pub parameter: &'a Parameter,
    pub label: String,
    pub value: f64,
    pub is_estimated: bool,
    /// Whether it is drawn at a value that is only being tried out.
    pub is_moved: bool,
    /// Whether it is drawn at an estimate that has no effect on the data, and so means nothing.
    pub has_no_effect: bool,
    /// Whether it is an initial value, and every experiment measures it at the start.
    pub is_measured: bool,
    pub has_experiments: bool,
}

impl Row<'_> {
    /// Returns whichever of the parameter's description, unit, limits and prior are stated, as one line.
    pub fn note(&self) -> String {
        let Parameter { description, unit, limits, .. } = self.parameter;
        let limits = limits.map(|Limits { lower, upper }| {
            let [from, to] = [lower, upper].map(|limit| rounded(limit, FIXED_DIGITS));
            match (lower.is_finite(), upper.is_finite()) {
                (true, true) => format!("{from} to {to}"),
                (true, false) => format!("at least {from}"),
                (false, true) => format!("at most {to}"),
                (false, false) => "either sign".into(),
            }
        });
        let prior =
            self.parameter.prior.filter(|_| self.parameter.is_fitted()).map(|prior| format!("prior {prior}"));
        let parts = [
            description.as_str(),
            unit.as_str(),
            limits.as_deref().unwrap_or_default(),
            prior.as_deref().unwrap_or_default(),
        ];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" · ")
    }

    fn fixed_as_drawn(&self) -> Setting {
        let short = round_to(self.value, FIXED_DIGITS);
        let drawn = self.parameter.limits.unwrap_or(Limits::NONE).clamp(short);
        Setting::Fixed(
            self.parameter.stated_value().filter(|_| !self.is_estimated && !self.is_moved).unwrap_or(drawn),
        )
    }

    pub fn fit_box_ui(&self, ui: &mut Ui) -> Option<Change> {
        let mut is_fitted = self.parameter.is_fitted();
        let tip = if is_fitted { "Fitted. Untick to hold it fixed" } else { "Fixed. Tick to fit it" };
        let response =
            ui.add(Checkbox::without_text(&mut is_fitted)).accessible_name(format!("Fit {}", self.label));
        response.on_hover_text(tip).changed().then(|| {
            let stated = self.parameter.stated_value();
            // One fixed number would not suit experiments that start at different values.
            let follows_data =
                self.is_measured && stated.is_none() && (!self.is_estimated || self.has_experiments);
            Change::Setting(match is_fitted {
                true => Setting::Fitted { start: stated },
                false if follows_data => Setting::FromData,
                false => self.fixed_as_drawn(),
            })
        })
    }

    /// Shows the field for the value. One that was neither typed nor fitted is only a faint placeholder.
    pub fn value_ui(&self, ui: &mut Ui) -> Option<Change> {
        let is_given = !self.has_no_effect
            && (self.is_estimated || self.is_moved || self.parameter.stated_value().is_some());
        let guess = if self.has_no_effect { "no effect".into() } else { rounded(self.value, 3) };
        let mut value = is_given.then_some(self.value);
        let field = NumberField::optional(format!("Value of {}", self.label), &mut value);
        let color = self.is_moved.then(|| theme::color(ui, Color::Warning));
        let response = ui.add(field.width(VALUE_WIDTH).placeholder(&guess).color(color));
        let origin = match self.parameter.setting {
            _ if self.has_no_effect => "The data say nothing about this value",
            _ if self.is_moved => "A value that you are trying. The fit and the model's text are unchanged",
            _ if self.is_estimated && self.has_experiments && self.parameter.effect.is_some() => {
                "The estimate for the selected experiment. The typical value is under Results"
            }
            _ if self.is_estimated => "The estimate. Type or drag to try another value",
            Setting::Fixed(_) => "Fixed at this value",
            Setting::FromData => "Fixed at the first measurement",
            Setting::Fitted { start: Some(_) } => "The start value. Clear it to let Fit find its own",
            Setting::Fitted { start: None } => "A rough guess, only for drawing. Fit needs no start value",
        };
        response.on_hover_text(origin).changed().then_some(())?;
        value
            .map(Change::Value)
            .or(self.parameter.is_fitted().then_some(Change::Setting(Setting::Fitted { start: None })))
    }

    pub fn sharing_button_ui(&self, ui: &mut Ui) -> Option<Change> {
        let size = vec2(SHARING_WIDTH, ROW_HEIGHT);
        if !self.parameter.is_fitted() {
            ui.allocate_space(size);
            return None;
        }
        let is_separate = self.parameter.per_experiment;
        let (text, tip, next) = match (is_separate, self.parameter.effect) {
            (false, _) => (
                "shared",
                "All experiments share one value. Click to give each its own",
                Change::PerExperiment(true),
            ),
            (true, None) => (
                "each",
                "Each experiment has its own value. Click to let them vary around a typical one",
                Change::Varies,
            ),
            (true, Some(_)) => (
                "varies",
                "The experiments vary around a typical value, as a population. Click to share one",
                Change::PerExperiment(false),
            ),
        };
        let button = Button::new(RichText::new(text).small()).selected(is_separate);
        let response = ui.add(button.min_size(size));
        let response = response.accessible_name(format!("{} per experiment", self.label)).on_hover_text(tip);
        response.clicked().then_some(next)
    }

    pub fn details_ui(&self, ui: &mut Ui) -> Option<Change> {
        let frame = Frame::new().fill(theme::surfaces(ui).sunken.gamma_multiply(0.45));
        let details =
            frame.corner_radius(theme::RADIUS).inner_margin(8).outer_margin(vec2(0.0, 2.0)).show(ui, |ui| {
                ui.set_width(ui.available_width());
                let grid = Grid::new("details").num_columns(2).spacing([8.0, 5.0]).show(ui, |ui| {
                    ui.label("Limits");
                    let limits = ui.horizontal(|ui| self.limits_ui(ui)).inner;
                    ui.end_row();
                    let description = self.text_ui(
                        ui,
                        "Description",
                        &self.parameter.description,
                        "Shown in tables and reports",
                    );
                    let unit = self.text_ui(ui, "Unit", &self.parameter.unit, "Such as 1/day");
                    limits.or(description.map(Change::Description)).or(unit.map(Change::Unit))
                });
                ui.add_space(3.0);
                ui.horizontal_wrapped(|ui| self.options_ui(ui)).inner.or(grid.inner)
            });
        details.inner
    }

    fn limits_ui(&self, ui: &mut Ui) -> Option<Change> {
        let stated = self.parameter.limits;
        let (mut lower, mut upper) = (stated.map(|limits| limits.lower), stated.map(|limits| limits.upper));
        let limit_ui = |ui: &mut Ui, side: &str, value: &mut Option<f64>| {
            let field = NumberField::optional(format!("{side} limit of {}", self.label), value)
                .range(f64::NEG_INFINITY..=f64::INFINITY);
            let tip = "Without limits a value keeps its sign. Type -inf and inf to allow both signs";
            ui.add(field.placeholder("auto")).on_hover_text(tip).changed()
        };
        let is_lower_new = limit_ui(ui, "Lower", &mut lower);
        ui.label("to");
        let is_upper_new = limit_ui(ui, "Upper", &mut upper);
        (is_lower_new || is_upper_new).then(|| {
            let is_open = |limit: Option<f64>| limit.is_none_or(f64::is_infinite);
            if is_open(lower) && is_open(upper) && stated.is_some() && (lower.is_none() || upper.is_none()) {
                return Change::Limits(None);
            }
            // Giving one limit should not also lift the sign rule on the other side.
            let keeps_sign = |other: Option<f64>, sign: f64| {
                stated.is_none() && other.is_some_and(|other| other * sign > 0.0) && self.value * sign >= 0.0
            };
            Change::Limits(Some(Limits {
                lower: lower.unwrap_or(if keeps_sign(upper, 1.0) { 0.0 } else { f64::NEG_INFINITY }),
                upper: upper.unwrap_or(if keeps_sign(lower, -1.0) { 0.0 } else { f64::INFINITY }),
            }))
        })
    }

    /// Shows a text field as a row of the grid. The model's text drops a trailing space, so the field keeps
    /// its own copy of what is being typed.
    fn text_ui(&self, ui: &mut Ui, title: &str, current: &str, hint: &'static str) -> Option<String> {
        ui.label(title);
        let id = ui.scope_id().with(title);
        let draft = ui.data_mut(|data| data.remove_temp::<String>(id));
        let mut text = draft.unwrap_or_else(|| current.into());
        let field = TextEdit::singleline(&mut text).id(id).hint_text(hint).desired_width(f32::INFINITY);
        let response =
            ui.add(field).accessible_name(format!("{title} of {}", self.label)).on_hover_text(hint);
        if response.has_focus() {
            ui.data_mut(|data| data.insert_temp(id, text.clone()));
        }
        ui.end_row();
        response.changed().then_some(text)
    }

    fn options_ui(&self, ui: &mut Ui) -> Option<Change> {
        let mut option_ui = |label: &str, mut is_set: bool, tip: &str| {
            ui.checkbox(&mut is_set, label).on_hover_text(tip).changed().then_some(is_set)
        };
        let parameter = self.parameter;
        let scale =
            option_ui("Log scale", parameter.log_scale, "Fit and slide by factors. The value keeps its sign");
        let sharing =
            option_ui("Per experiment", parameter.per_experiment, "Fit a separate value for each experiment");
        let is_from_data = parameter.setting == Setting::FromData;
        let from_data = (self.is_measured || is_from_data)
            .then(|| option_ui("From data", is_from_data, "Fix it at the first measurement"));
        let setting = from_data
            .flatten()
            .map(|is_set| if is_set { Setting::FromData } else { Setting::Fitted { start: None } });
        scale.map(Change::LogScale).or(sharing.map(Change::PerExperiment)).or(setting.map(Change::Setting))
    }
}
