//! Syntax highlighting for model text.

use eframe::egui::text::{LayoutJob, TextFormat};
use eframe::egui::{Color32, Context, Frame, Stroke, TextStyle, Ui};
use phasefit_figure::Color;
use phasefit_model::{Class, Span};

use super::pause::Pause;
use crate::app::theme;

/// The highlighted spans of a text that is being edited.
#[derive(Default)]
pub struct Highlights {
    text: String,
    spans: Vec<(Span, Class)>,
    /// Whether the spans come from reading this very text, and are not only carried along from an earlier one.
    is_exact: bool,
    pause: Pause,
}

impl Highlights {
    pub fn of(&mut self, ctx: &Context, text: &str) -> &[(Span, Class)] {
        if self.text != text {
            carry(&mut self.spans, &self.text, text);
            (self.text, self.is_exact) = (text.into(), false);
        }
        if self.pause.has_come(ctx, text) && !self.is_exact {
            (self.spans, self.is_exact) = (phasefit_model::highlight(text), true);
        }
        &self.spans
    }
}

/// Moves the spans of `old` to their places in `new`. One that holds the whole change stretches, and others that
/// touch it are dropped.
fn carry(spans: &mut Vec<(Span, Class)>, old: &str, new: &str) {
    let alike = |pairs: &mut dyn Iterator<Item = (char, char)>| -> usize {
        pairs.take_while(|(old, new)| old == new).map(|(own, _)| own.len_utf8()).sum()
    };
    let head = alike(&mut old.chars().zip(new.chars()));
    let tail = old.len() - alike(&mut old[head..].chars().rev().zip(new[head..].chars().rev()));
    let moved = |place: usize| place + new.len() - old.len();
    spans.retain_mut(|(span, _)| {
        if span.start >= tail {
            *span = Span::new(moved(span.start), moved(span.end));
        } else if span.start <= head && span.end >= tail {
            span.end = moved(span.end);
        } else {
            return span.end <= head;
        }
        true
    });
}

fn color(ui: &Ui, class: Class) -> Color32 {
    // These are darker than the series' colours, to be legible as small text.
    let themed =
        |light, dark| theme::color(ui, Color::Rgb(if ui.visuals().dark_mode { dark } else { light }));
    match class {
        Class::Variable => theme::color(ui, Color::Accent),
        Class::Function | Class::Keyword => themed([0x85, 0x3d, 0xa8], [0xd0, 0xa2, 0xf0]),
        Class::Number => themed([0xa3, 0x4d, 0x00], [0xf0, 0xb0, 0x70]),
        Class::Label => theme::color(ui, Color::Good),
        Class::Comment => theme::color(ui, Color::Muted),
    }
}

/// Returns the frame that model text is shown in.
pub fn text_frame(ui: &Ui) -> Frame {
    let outline = Stroke::new(1.0, theme::surfaces(ui).outline);
    Frame::new().fill(ui.visuals().text_edit_bg_color()).stroke(outline).corner_radius(theme::RADIUS)
}

/// Lays out `text` in the colours of its highlighted `spans`.
pub fn colored(ui: &Ui, text: &str, spans: &[(Span, Class)]) -> LayoutJob {
    let format = |color| TextFormat::simple(TextStyle::Monospace.resolve(ui.style()), color);
    let ink = theme::color(ui, Color::Ink);
    let (mut job, mut done) = (LayoutJob::default(), 0);
    for (span, class) in spans {
        job.append(&text[done..span.start], 0.0, format(ink));
        job.append(&text[span.range()], 0.0, format(color(ui, *class)));
        done = span.end;
    }
    job.append(&text[done..], 0.0, format(ink));
    job
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn carried_spans_stay_in_order_and_on_their_words() {
        let old = "α' = -2.5*α + exp(β) # größe\nβ' = 7";
        let carried = |new: &str| {
            let mut spans = phasefit_model::highlight(old);
            carry(&mut spans, old, new);
            assert!(spans.windows(2).all(|pair| pair[0].0.end <= pair[1].0.start), "{new}");
            spans.iter().map(|(span, _)| &new[span.range()]).collect::<Vec<_>>().join("|")
        };
        assert_eq!(carried(&old.replace("2.5", "2.75")), carried(old).replace("2.5", "2.75"));
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(5);
        (0..2000)
            .for_each(|round| _ = carried(&phasefit_model::testing::mutated(old, round % 4, &mut random)));
    }
}
