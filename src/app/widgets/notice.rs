//! A sentence that needs attention, with the buttons that answer it.

use eframe::egui::{Frame, Label, Margin, RichText, Stroke, TextStyle, Ui, Vec2};
use phasefit_figure::{Color, fonts};

use super::button_ui;
use crate::app::theme;

/// The severity of a message, which decides its colour and icon.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Info,
    Good,
    Warning,
    Danger,
}

/// Shows a message with a button for each action, which is a label and a tooltip. Returns the index of the
/// one that was clicked.
pub fn notice_ui(ui: &mut Ui, tone: Tone, text: &str, actions: &[(&str, &str)]) -> Option<usize> {
    let (icon, color) = match tone {
        Tone::Info => ("ℹ", Color::Accent),
        Tone::Good => ("✔", Color::Good),
        Tone::Warning => ("⚠", Color::Warning),
        Tone::Danger => ("✖", Color::Danger),
    };
    let color = theme::color(ui, color);
    let frame = Frame::new()
        .fill(color.gamma_multiply(0.09))
        .stroke(Stroke::new(1.0, color.gamma_multiply(0.3)))
        .corner_radius(theme::RADIUS + 1)
        .inner_margin(Margin::symmetric(9, 5));
    let mut clicked = None;
    let mut actions_ui = |ui: &mut Ui| {
        for (index, (label, tip)) in actions.iter().enumerate() {
            if button_ui(ui, label, tip).clicked() {
                clicked = Some(index);
            }
        }
    };
    frame.show(ui, |ui| {
        ui.set_width(ui.available_width());
        let size = f64::from(TextStyle::Body.resolve(ui.style()).size);
        let buttons: f64 = actions.iter().map(|(label, _)| fonts::width(label, size) + 26.0).sum();
        let icon = RichText::new(icon).color(color);
        if fonts::width(text, size) + buttons + 30.0 < f64::from(ui.available_width()) && !text.contains('\n')
        {
            if actions.is_empty() {
                ui.spacing_mut().interact_size = Vec2::ZERO;
            }
            ui.horizontal(|ui| {
                ui.label(icon);
                ui.label(text);
                actions_ui(ui);
            });
            return;
        }
        ui.horizontal_top(|ui| {
            ui.label(icon);
            ui.vertical(|ui| {
                ui.add(Label::new(text).wrap());
                if !actions.is_empty() {
                    ui.horizontal_wrapped(actions_ui);
                }
            });
        });
    });
    clicked
}
