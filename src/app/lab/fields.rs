//! The rows of the lab's forms.

use eframe::egui::{self, ComboBox, PopupCloseBehavior, TextEdit};
use phasefit_base::number::{counted, exact, round_to};
use phasefit_figure::Color;
use phasefit_fit::study::Sweep;
use phasefit_solve::{FixedStep, Method};

use crate::app::theme;
use crate::app::widgets::NumberField;

pub const FIELD_WIDTH: f32 = 164.0;

/// A value, its label and its tooltip.
pub type Choice<'a, T> = (T, &'a str, &'a str);

pub fn row_ui(
    ui: &mut egui::Ui,
    label: &str,
    tip: &str,
    field_ui: impl FnOnce(&mut egui::Ui) -> egui::Response,
) {
    ui.add(egui::Label::new(label).truncate()).on_hover_text(tip);
    ui.push_id(label, field_ui).inner.on_hover_text(tip);
    ui.end_row();
}

pub fn number_ui(ui: &mut egui::Ui, label: &str, tip: &str, field: NumberField) {
    row_ui(ui, label, tip, |ui| ui.add(field.width(100.0)));
}

pub fn choice_ui<T: Clone + PartialEq>(ui: &mut egui::Ui, label: &str, value: &mut T, choices: &[Choice<T>]) {
    let (text, tip) =
        choices.iter().find(|(own, ..)| own == value).map_or(("", label), |&(_, text, tip)| (text, tip));
    row_ui(ui, label, tip, |ui| {
        let shown = combo_box(label, text).show_ui(ui, |ui| {
            for (choice, text, tip) in choices {
                ui.selectable_value(value, choice.clone(), *text).on_hover_text(*tip);
            }
        });
        shown.response.accessible_name(label)
    });
}

/// Shows a drop-down list of check boxes that stays open while they are clicked. `summary` labels its button.
pub fn multi_select_ui(
    ui: &mut egui::Ui,
    label: &str,
    (summary, tip): (&str, &str),
    boxes_ui: impl FnOnce(&mut egui::Ui),
) {
    row_ui(ui, label, tip, |ui| {
        let list = combo_box(label, summary).close_behavior(PopupCloseBehavior::CloseOnClickOutside);
        list.show_ui(ui, boxes_ui).response.accessible_name(label)
    });
}

fn combo_box<'a>(label: &'a str, text: &'a str) -> ComboBox<'a> {
    ComboBox::from_id_salt(label).selected_text(text).width(FIELD_WIDTH).height(400.0).truncate()
}

pub fn methods_ui(ui: &mut egui::Ui, chosen: &mut Vec<Method>) {
    let names: Vec<&str> = chosen.iter().map(|method| method.label()).collect();
    let summary = if let [only] = names[..] { only.into() } else { counted(names.len(), "solver") };
    multi_select_ui(ui, "Solvers", (&summary, "Tick the solvers to run"), |ui| {
        // Fixed-step methods come first, as courses teach them.
        let mut all = Method::ALL;
        all.sort_by_key(|method| method.is_adaptive());
        for method in all {
            let mut is_chosen = chosen.contains(&method);
            if ui.checkbox(&mut is_chosen, method.label()).on_hover_text(method.description()).changed() {
                *chosen = all
                    .into_iter()
                    .filter(|other| if *other == method { is_chosen } else { chosen.contains(other) })
                    .collect();
            }
        }
    });
    if names.len() > 1 {
        ui.label("");
        ui.add(egui::Label::new(theme::weak(names.join(", ")).small()).wrap());
        ui.end_row();
    }
}

#[derive(Clone, Copy, PartialEq)]
enum StepKind {
    Count,
    Size,
    Data,
}

const STEP_KINDS: [Choice<StepKind>; 3] = [
    (StepKind::Count, "By count", "So many equal steps over the whole span"),
    (StepKind::Size, "By size", "Steps of these lengths. Only the last is shortened"),
    (StepKind::Data, "At the data's times", "One step from each measurement to the next"),
];

/// Shows the fields for a sweep's steps and tolerances. The time `span` converts step sizes to counts and
/// back.
pub fn steps_and_tolerances_ui(ui: &mut egui::Ui, sweep: &mut Sweep, span: f64) {
    if sweep.methods.iter().any(|method| !method.is_adaptive()) {
        steps_ui(ui, &mut sweep.steps, span);
    }
    if sweep.methods.iter().any(|method| method.is_adaptive()) {
        let tip = "Relative tolerances for the adaptive solvers, with commas between them";
        let shown = sweep.tolerances.iter().map(|tolerance| format!("{tolerance:e}"));
        let typed =
            number_list_ui(ui, ("Tolerances", tip), shown, |tolerance| (1e-14..1.0).contains(&tolerance));
        typed.into_iter().for_each(|tolerances| sweep.tolerances = tolerances);
    }
}

fn steps_ui(ui: &mut egui::Ui, steps: &mut Vec<FixedStep>, span: f64) {
    let before = match steps.first() {
        Some(FixedStep::Size(_)) => StepKind::Size,
        Some(FixedStep::Data) => StepKind::Data,
        _ => StepKind::Count,
    };
    let mut kind = before;
    choice_ui(ui, "Fixed steps", &mut kind, &STEP_KINDS);
    let source = if before == StepKind::Data { Sweep::default().steps } else { steps.clone() };
    let in_kind = |step| match (step, kind) {
        (FixedStep::Size(size), StepKind::Size) => size,
        (FixedStep::Size(size), _) => (span / size).round().max(1.0),
        (FixedStep::Count(count), StepKind::Size) => round_to(span / count as f64, 2),
        (FixedStep::Count(count), _) => count as f64,
        (FixedStep::Data, _) => 1.0,
    };
    let numbers: Vec<f64> = source.into_iter().map(in_kind).collect();
    let shown = numbers.iter().copied().map(exact);
    let typed = match kind {
        StepKind::Count => {
            let tip = "Numbers of steps, with commas between them and none inside them. 1e6 is a million";
            number_list_ui(ui, ("Step counts", tip), shown, |count| count >= 1.0 && count.fract() == 0.0)
        }
        StepKind::Size => {
            number_list_ui(ui, ("Step sizes", "Lengths of a step, with commas between them"), shown, |size| {
                size > 0.0
            })
        }
        StepKind::Data => None,
    };
    match (typed.or((kind != before).then_some(numbers)), kind) {
        (None, _) => {}
        (Some(counts), StepKind::Count) => {
            *steps = counts.into_iter().map(|count| FixedStep::Count(count as u64)).collect()
        }
        (Some(sizes), StepKind::Size) => *steps = sizes.into_iter().map(FixedStep::Size).collect(),
        (Some(_), StepKind::Data) => *steps = vec![FixedStep::Data],
    }
}

/// Shows a field for a list of numbers, and returns them when the user has just typed a valid list. Invalid
/// text is red, and is dropped when the field loses the focus.
fn number_list_ui(
    ui: &mut egui::Ui,
    (label, tip): (&str, &str),
    shown: impl Iterator<Item = String>,
    is_valid: fn(f64) -> bool,
) -> Option<Vec<f64>> {
    let read = |text: &str| -> Option<Vec<f64>> {
        let words = text.split([',', ';', ' ']).filter(|word| !word.is_empty());
        words
            .map(|word| word.parse().ok().filter(|&number: &f64| number.is_finite() && is_valid(number)))
            .collect()
    };
    let mut typed = None;
    row_ui(ui, label, tip, |ui| {
        let id = ui.next_auto_id().with("list");
        let kept: Option<String> = ui.data_mut(|data| data.remove_temp(id));
        let mut text = kept.unwrap_or_else(|| shown.collect::<Vec<_>>().join(", "));
        let color = read(&text).is_none().then(|| theme::color(ui, Color::Danger));
        let field = TextEdit::singleline(&mut text).id(id).desired_width(FIELD_WIDTH).text_color_opt(color);
        let response = ui.add(field).accessible_name(label);
        typed = read(&text).filter(|_| response.changed());
        if response.has_focus() {
            ui.data_mut(|data| data.insert_temp(id, text));
        }
        response
    });
    typed
}
