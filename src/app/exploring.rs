//! Says when the curves are not the fit's, scores them beside it, and offers the ways back and on.

use eframe::egui;
use phasefit_base::jobs::Latest;
use phasefit_base::number::rounded;
use phasefit_fit::FitError;
use phasefit_project::DrawnCriterion;

use super::context::{Action, PanelContext};
use super::widgets::{self, Tone};

/// The significant digits of the two sums of squares, unless more are needed to tell them apart.
const DIGITS: usize = 4;

const CHOICES: [(&str, &str); 3] = [
    ("Back to the fit", "Draw the fitted values again"),
    ("Fit from here", "Make one local fit, starting from the curves as they are drawn"),
    ("Keep as start values", "Write the values that are drawn into the model's text"),
];

/// The state of trying other values than the fit's.
#[derive(Default)]
pub struct Exploring {
    criterion: Latest<DrawnCriterion, Result<f64, FitError>>,
    /// What to say of the curves in this frame. It is `None` while they are the fit's, or there is no fit.
    sentence: Option<String>,
}

impl Exploring {
    /// Scores the drawn values. It is called every frame, after drags have been applied.
    pub fn update(&mut self, ctx: &egui::Context, cx: &PanelContext) {
        let derived = cx.derived;
        let is_off_the_fit = derived.current_fit().is_some() && derived.drawn_fit().is_none();
        if cx.is_fitting || !(is_off_the_fit || derived.is_explored()) {
            return *self = Self::default();
        }
        let opening = if cx.project.view.shows_start_values { "At the start values" } else { "Exploring" };
        let scores =
            DrawnCriterion::new(cx.project, derived).zip(derived.current_fit()).and_then(|(request, fit)| {
                self.criterion.update(cx.workers, request, DrawnCriterion::solve);
                if !self.criterion.is_current() {
                    ctx.request_repaint_after_secs(0.1);
                }
                let part = if fit.outcome.population.is_some() { " of the curves alone" } else { "" };
                Some(scores(
                    &format!("{}{part}", fit.problem.criterion().name()),
                    self.criterion.value()?,
                    fit.outcome.criterion_of_curves(),
                ))
            });
        self.sentence =
            Some(format!("{opening}: {}.", scores.as_deref().unwrap_or("the curves are not the fit's")));
    }

    pub fn sentence(&self) -> Option<&str> {
        self.sentence.as_deref()
    }

    /// Shows the sentence with its buttons, at the top of a tab.
    pub fn notice_ui(&self, ui: &mut egui::Ui, cx: &mut PanelContext) {
        let Some(sentence) = &self.sentence else { return };
        if let Some(choice) = widgets::notice_ui(ui, Tone::Warning, sentence, choices(cx)) {
            choose(cx, choice);
        }
    }

    /// Shows the buttons alone, for while no tab has the notice.
    pub fn buttons_ui(&self, ui: &mut egui::Ui, cx: &mut PanelContext) {
        ui.spacing_mut().interact_size.y = 18.0;
        ui.spacing_mut().button_padding.y = 1.0;
        for (choice, (label, tip)) in choices(cx).iter().enumerate().filter(|_| self.sentence.is_some()) {
            if widgets::button_ui(ui, label, tip).clicked() {
                choose(cx, choice);
            }
        }
    }
}

fn scores(name: &str, drawn: &Result<f64, FitError>, best: f64) -> String {
    let Some(&drawn) = drawn.as_ref().ok().filter(|drawn| drawn.is_finite()) else {
        return format!("these values give no {name}; the fit's is {}", rounded(best, DIGITS));
    };
    let digits =
        (DIGITS..8).find(|&digits| rounded(drawn, digits) != rounded(best, digits)).unwrap_or(DIGITS);
    format!("{name} {} as drawn, {} for the fit", rounded(drawn, digits), rounded(best, digits))
}

fn choices(cx: &PanelContext) -> &'static [(&'static str, &'static str)] {
    &CHOICES[..if cx.project.view.shows_start_values { 2 } else { 3 }]
}

fn choose(cx: &mut PanelContext, choice: usize) {
    cx.request(match choice {
        0 => Action::BackToTheFit,
        1 => Action::Refine,
        _ => Action::UseAsStartValues,
    });
}
