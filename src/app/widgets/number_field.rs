//! A field for a number in any notation, which takes effect on Enter or on leaving the field.

use std::ops::RangeInclusive;

use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{Align2, Color32, Key, Margin, Response, TextEdit, Ui, Widget, vec2};
use phasefit_base::number;
use phasefit_figure::Color;

use crate::app::theme;

/// A text field that edits a number.
///
/// Its response is `changed` only when the value is. Text that is not a number in range leaves the value
/// alone.
pub struct NumberField<'a> {
    name: String,
    target: Target<'a>,
    range: RangeInclusive<f64>,
    width: f32,
    placeholder: &'a str,
    color: Option<Color32>,
}

enum Target<'a> {
    Real(&'a mut f64),
    Optional(&'a mut Option<f64>),
    Count(&'a mut usize),
}

impl<'a> NumberField<'a> {
    fn of(name: impl Into<String>, target: Target<'a>) -> Self {
        Self {
            name: name.into(),
            target,
            range: f64::MIN..=f64::MAX,
            width: 72.0,
            placeholder: "",
            color: None,
        }
    }

    pub fn new(name: impl Into<String>, value: &'a mut f64) -> Self {
        Self::of(name, Target::Real(value))
    }

    /// Makes a field that may be left empty, which gives `None`.
    pub fn optional(name: impl Into<String>, value: &'a mut Option<f64>) -> Self {
        Self::of(name, Target::Optional(value))
    }

    pub fn count(name: impl Into<String>, value: &'a mut usize) -> Self {
        Self::of(name, Target::Count(value)).range(0.0..=1e15)
    }

    /// Sets the allowed range. Infinity can be typed only if the range holds it.
    pub fn range(self, range: RangeInclusive<f64>) -> Self {
        Self { range, ..self }
    }

    pub fn width(self, width: f32) -> Self {
        Self { width, ..self }
    }

    pub fn placeholder(self, placeholder: &'a str) -> Self {
        Self { placeholder, ..self }
    }

    /// Sets the colour of the digits, if not the usual one.
    pub fn color(self, color: Option<Color32>) -> Self {
        Self { color, ..self }
    }

    fn value(&self) -> Option<f64> {
        match &self.target {
            Target::Real(value) => Some(**value),
            Target::Optional(value) => **value,
            Target::Count(count) => Some(**count as f64),
        }
    }

    /// Formats the value with as many digits as the field has room for.
    fn text(&self) -> String {
        let Some(value) = self.value() else { return String::new() };
        if matches!(self.target, Target::Count(_)) {
            return value.to_string();
        }
        let room = ((self.width - 8.0) / 8.0) as usize;
        let texts = (2..=6).rev().map(|digits| number::rounded(value, digits));
        texts.clone().find(|text| text.len() <= room).unwrap_or_else(|| number::rounded(value, 2))
    }

    fn read(&self, text: &str) -> Result<Option<f64>, String> {
        let text: String = text.split_whitespace().collect();
        if text.is_empty() && matches!(self.target, Target::Optional(_)) {
            return Ok(None);
        }
        let whole = matches!(self.target, Target::Count(_));
        // A comma separates thousands in a count and decimals elsewhere, where 1,000 could mean either.
        let ambiguous = text.split_once(',').is_some_and(|(before, after)| {
            after.len() == 3 && !matches!(before.trim_start_matches(['-', '−']), "" | "0")
        });
        if ambiguous && !whole {
            return Err("Use a point for decimals, and nothing between thousands".into());
        }
        let text = text.replace('−', "-").replace('∞', "inf").replace(',', if whole { "" } else { "." });
        match text.parse::<f64>().ok().filter(|value| !value.is_nan()) {
            None => Err("Type a number, such as 0.5 or 1e-6".into()),
            Some(value) if value < *self.range.start() => {
                Err(format!("The least allowed is {}", number::rounded(*self.range.start(), 6)))
            }
            Some(value) if value > *self.range.end() => {
                Err(format!("The most allowed is {}", number::rounded(*self.range.end(), 6)))
            }
            Some(value) if whole && value.fract() != 0.0 => Err("Type a whole number".into()),
            Some(value) => Ok(Some(value)),
        }
    }

    fn store(self, value: Option<f64>) {
        match (self.target, value) {
            (Target::Optional(target), value) => *target = value,
            (Target::Real(target), Some(value)) => *target = value,
            (Target::Count(target), Some(value)) => *target = value as usize,
            (_, None) => {}
        }
    }
}

impl Widget for NumberField<'_> {
    fn ui(self, ui: &mut Ui) -> Response {
        let id = ui.next_auto_id().with("number");
        // Text is kept only once it has been edited, so that a visit to the field never rounds its value.
        let mut typed: Option<String> = ui.data_mut(|data| data.remove_temp(id));
        let mut text = typed.clone().unwrap_or_else(|| self.text());
        let invalid = typed.is_some() && self.read(&text).is_err();
        let mut output = TextEdit::singleline(&mut text)
            .id(id)
            .desired_width(self.width)
            // A field that shrank with its grid would hide digits.
            .min_size(vec2(self.width, 0.0))
            .margin(Margin::symmetric(4, 3))
            .align(Align2::RIGHT_CENTER)
            .hint_text(self.placeholder)
            .text_color_opt(invalid.then(|| theme::color(ui, Color::Danger)).or(self.color))
            .show(ui);
        let mut response = Response::clone(&output.response).accessible_name(&self.name);
        if response.changed() {
            typed = Some(text);
        } else if response.gained_focus() {
            let all = CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()));
            output.state.cursor.set_char_range(Some(all));
            output.state.store(ui.ctx(), id);
        }
        response.flags.remove(eframe::egui::response::Flags::CHANGED);
        let Some(typed) = typed else { return response };
        match self.read(&typed) {
            outcome if response.has_focus() => {
                outcome.err().into_iter().for_each(|problem| response.show_tooltip_text(problem));
                ui.data_mut(|data| data.insert_temp(id, typed));
            }
            Ok(value) if value != self.value() && !ui.input(|input| input.key_pressed(Key::Escape)) => {
                self.store(value);
                response.mark_changed();
            }
            _ => {}
        }
        response
    }
}

/// Shows the fields for the two ends of a range. An empty one stands for its `automatic` value, which is shown if it is known.
pub fn range_ui(ui: &mut Ui, subject: &str, [low, high]: [&mut Option<f64>; 2], automatic: Option<[f64; 2]>) {
    let [usual_low, usual_high] =
        [0, 1].map(|end| automatic.map_or("auto".into(), |ends| number::rounded(ends[end], 3)));
    let below = f64::MIN..=high.map_or(f64::MAX, f64::next_down);
    let field =
        NumberField::optional(format!("Lower end of {subject}"), low).range(below).placeholder(&usual_low);
    ui.add(field.width(60.0)).on_hover_text("Empty is automatic");
    ui.label("to");
    let above = low.map_or(f64::MIN, f64::next_up)..=f64::MAX;
    let field =
        NumberField::optional(format!("Upper end of {subject}"), high).range(above).placeholder(&usual_high);
    ui.add(field.width(60.0)).on_hover_text("Empty is automatic");
}
