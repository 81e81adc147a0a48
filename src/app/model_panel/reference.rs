//! The syntax card: a summary of the model language, beside the editor.

use eframe::egui::{Context, Grid, Pos2, ScrollArea, Window, vec2};
use phasefit_model as model;

use super::highlighting::colored;
use crate::app::{theme, widgets};

const WIDTH: f32 = 480.0;
/// The height that the card's heading and its functions take, with a margin. In a low window the rest scrolls.
const FRAME_HEIGHT: f32 = 210.0;

/// Lines of model text, each with its meaning. Together they are one valid model, but that a steady state
/// and a delay exclude each other.
pub const EXAMPLES: [(&str, &str); 29] = [
    ("x' = r*x*(1 - x/K)", "A rate; dx/dt works too. Time is t"),
    ("y'' = -k*y", "A second-order equation"),
    ("E + S <-> C : k1, k2", "Reactions, by mass action"),
    ("C -> E + 2 P : rate v*C", "A reaction with its own rate law"),
    ("compartment V: E, S, C", "Its size divides their rates"),
    ("g = a*hill(x) + u", "A formula, to use, plot or fit"),
    ("hill(s) = s^2/(1 + s^2)", "A function"),
    ("K = 763", "A fixed parameter"),
    ("r ~ 0.5", "A start value, if you want to give one"),
    ("r in [0, 2]", "Limits; [-inf, inf] allows either sign"),
    ("k log scale", "Fitted by factors"),
    ("r \"Growth\" [1/day]", "A description and a unit"),
    ("x(0) = 30", "An initial value; with ~ it is fitted"),
    ("y(start) = data", "Fixed at the first measurement"),
    ("a per experiment", "Or shared, as parameters are by default"),
    ("k varies", "Around a typical value, in a population"),
    ("a prior normal(1, 0.5)", "Or lognormal, gamma, uniform, and more"),
    ("input u", "A data column used in the equations"),
    ("at 12: x = x + 100", "A dose"),
    ("every 8 from 0 to 48: x += 5", "Repeated doses"),
    ("dose AMT into x", "Doses from the rows of the table"),
    ("when x > 400: x = x/2", "A reset"),
    ("start at steady state with k = 0", "Settle first, as before a stimulus"),
    ("z' = -z(t - tau)", "A delay, which can be fitted"),
    ("history z = cos(t)", "The past; otherwise the initial value"),
    ("cases = change(x)", "The rise since the last measurement"),
    ("measure cases as poisson", "Or negative_binomial, or binomial of N"),
    ("measure g as lognormal", "Or normal, combined, student, and more"),
    ("# A comment", ""),
];

const FUNCTIONS: &str = "+ - * / ^  < <= > >= ==  and or not  if(t < 5, a, b)  pi\n\
                         exp log log10 sqrt abs sign min max floor mod step\n\
                         sin cos tan asin acos atan atan2 sinh cosh tanh";

pub fn show(ctx: &Context, is_open: &mut bool, beside: Pos2) {
    if !*is_open {
        return;
    }
    let window = Window::new("Writing a model").title_bar(false).resizable(false);
    window.default_pos(beside + vec2(24.0, 0.0)).show(ctx, |ui| {
        ui.set_width(WIDTH);
        let close = widgets::section_header_ui(ui, "Writing a model", |ui| {
            widgets::icon_button_ui(ui, "×", "Close the syntax card")
        });
        *is_open = !close.clicked();
        ui.label("One statement a line, in any order. Every other name is a parameter to fit.");
        ui.separator();
        let room = ctx.content_rect().height() - FRAME_HEIGHT;
        ScrollArea::vertical().max_height(room).min_scrolled_height(room).show(ui, |ui| {
            Grid::new("examples").spacing([18.0, 2.0]).min_row_height(18.0).show(ui, |ui| {
                for (example, meaning) in EXAMPLES {
                    ui.label(colored(ui, example, &model::highlight(example)));
                    ui.label(theme::weak(meaning));
                    ui.end_row();
                }
            });
        });
        ui.separator();
        ui.monospace(FUNCTIONS);
    });
}
